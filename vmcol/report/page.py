"""The report's contents."""

import dataclasses
import io
import math
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import matplotlib as mpl
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vmcol._progress import progress_bar
from vmcol.io.writers.loading_sheet import machine_names
from vmcol.model import summary
from vmcol.model.errors import InputError
from vmcol.model.notes import Level, Note, as_note
from vmcol.model.plan import Plan
from vmcol.model.text import counted, figure, printable
from vmcol.plot import charts, grid

_CHARTED = 20  # machines with every picture. Each takes a second or two to draw, so the rest have the planogram alone.


def render(plans: list[Plan], notes: Mapping[str, Sequence[str]]) -> str:
    """The page's HTML."""
    names = machine_names(plans)
    if len(plans) > 1:
        named = zip(plans, names, strict=True)
        plans = summary.ranked(
            dataclasses.replace(plan, problem=plan.problem.replace(name=name)) for plan, name in named
        )
    machines = []
    with progress_bar("Drawing", None) as advance:
        for k, plan in enumerate(plans):
            own_notes = [as_note(note) for note in notes.get(plan.problem.name or names[0], ())]
            machines.append(_machine(plan, k, own_notes))
            advance(k + 1, len(plans))
    environment = Environment(
        loader=PackageLoader("vmcol.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(str(value)),
    )
    gains = [plan.gain for plan in plans if plan.gain is not None]
    return environment.get_template("page.html").render(
        machines=machines,
        fleet=summary.fleet_table(plans) if len(plans) > 1 else None,
        total_gain=figure(sum(gains), 3) if gains else None,
        total_profit=figure(sum(plan.profit_rate for plan in plans), 4),
    )


def _machine(plan: Plan, k: int, notes: Sequence[Note]) -> dict[str, Any]:
    sheet = plan.loading_sheet()
    loading = {
        "column": sheet["column"],
        "product": [name or "(empty)" for name in sheet["product"]],
        "load": sheet["units"],
    }
    if plan.changes:
        loading["replaces"] = [
            (old or "(empty)") * new for old, new in zip(sheet["previous"], sheet["changed"], strict=True)
        ]
    return {
        "name": plan.problem.name,
        "headline": _headline(plan),
        "sentences": summary.sentences(plan),
        "warnings": [note.text for note in notes if note.level is Level.WARNING],
        "changes": summary.change_table(plan) if plan.changes else None,
        "planogram": _svg(grid.planogram, plan, grid.planogram_size(plan), f"m{k}-grid"),
        "loading": loading,
        "products": summary.product_table(plan),
        "charts": _charts(plan, f"m{k}") if k < _CHARTED else [],
        "assumptions": [*_assumptions(plan), *(note for note in notes if note.level is Level.ASSUMPTION)],
    }


def _headline(plan: Plan) -> str:
    if plan.gain is None:
        return (
            f"Load {(plan.stock > 0).sum()} products, for an estimated profit of {figure(plan.profit_rate, 4)} a day."
        )
    if not (count := len(plan.changes)):
        return "Change nothing: keep the current layout."
    worth = f"{figure(abs(plan.gain), 3)} a day, or {figure(abs(plan.gain) * 365, 3)} a year"
    outcome = f"gain an estimated {worth}" if plan.gain >= 0 else f"follow this plan, at an estimated cost of {worth}"
    return f"Change {counted(count, 'column')} to {outcome}."


def _charts(plan: Plan, prefix: str) -> list[tuple[str, Markup]]:
    drawings: list[tuple[str, Callable[[Plan, Axes], Axes], tuple[float, float]]] = [
        ("What forces a visit", charts.cover, charts.cover_size(plan)),
        ("More products earn more, but need more visits", charts.variety, charts.SIZE),
        ("How the stock runs down", charts.stock_trace, charts.SIZE),
        ("How close the search came to the bound", charts.progress, charts.SIZE),
    ]
    pictures = []
    for number, (title, draw, size) in enumerate(drawings):
        try:
            pictures.append((title, _svg(draw, plan, size, f"{prefix}-{number}")))
        except InputError as error:  # such as a machine that is never visited, which has no stock trace
            pictures.append((title, Markup("<p>Not drawn: {}.</p>").format(printable(str(error).partition(";")[0]))))
    return pictures


def _svg(draw: Callable[[Plan, Axes], Axes], plan: Plan, size: tuple[float, float], prefix: str) -> Markup:
    """Text stays text, for the browser's fonts to draw. The prefix keeps ids apart from other pictures' on the page."""
    text = io.StringIO()
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": prefix}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        picture = Figure(figsize=size, layout="constrained")
        draw(plan, picture.subplots())
        picture.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = re.sub(r'<g id="[^"]*"', "<g", text.getvalue()[text.getvalue().index("<svg") :])
    svg = re.sub(r"<style.*?</style>", "", svg, count=1, flags=re.DOTALL)
    least = 0.65 * size[0] if size[0] > charts.SIZE[0] else 0  # a wide machine scrolls on a phone
    frame = f'<svg role="img" style="--width:{size[0]:.1f}in;--least:{least:.1f}in"'
    return Markup(re.sub(r"<svg [^>]*?(?= viewBox=)", frame, svg, count=1))


def _assumptions(plan: Plan) -> list[str]:
    problem = plan.problem
    switching = f"{problem.substitution:.0%} of the customers whose product is not offered pick again in its category."
    limits = {
        "At least {} products are stocked.": problem.min_products,
        "At most {} products are stocked.": problem.max_products,
        "At most {} columns change.": problem.max_changes,
        "{} of the products must be stocked.": int((problem.products.min_columns > 0).sum()) or None,
        "{} of the products have a limit on their columns.": int((problem.products.max_columns < math.inf).sum())
        or None,
        "{} of the products have a shelf life, which caps their load.": (
            int((problem.products.shelf_life < math.inf).sum()) or None
        ),
    }
    return [
        "Customers come at random, each product at a steady rate. Every figure here is the model's estimate.",
        f"A visit costs {problem.visit_cost:,g}, comes {problem.policy}, and refills every column.",
        "A customer who meets a sold-out product is lost.",
        switching if problem.substitution else "A customer whose product is not offered buys nothing.",
        *(text.format(value) for text, value in limits.items() if value is not None),
    ]
