"""The report's contents."""

from collections.abc import Sequence
from typing import Any

from vmcol.model.display import TextTable
from vmcol.model.fleet_notes import failures
from vmcol.model.notes import Note, Severity
from vmcol.model.plan import Plan
from vmcol.model.text import shortened
from vmcol.planning import summary
from vmcol.planning.outcome import Outcome, expected_profit, planned, ranked
from vmcol.report import changes, paper
from vmcol.report.plans import shared_and_own_notes
from vmcol.report.templates import fill
from vmcol.report.trays import trays_of

_BEST_STEPS, _BEST_TRIALS = 10, 5  # in a fleet's summary
_PRINTED_PRODUCTS = 30  # of its table of what goes in and comes out
_NAME_WIDTH = 80  # characters that a name keeps. No real one is longer.


def render(fleet: Sequence[Outcome]) -> str:
    """The page's HTML."""
    machines = ranked(fleet)
    shared, own = shared_and_own_notes(machines)
    is_alone = len(fleet) == 1
    if is_alone:
        own = [shared]
    sections = [
        _machine(outcome, plan, own_notes, is_alone=is_alone)
        for (outcome, plan), own_notes in zip(planned(machines), own, strict=True)
    ]
    return fill("page.html", {"summary": None if is_alone else _summary(fleet, shared), "machines": sections})


def _summary(fleet: Sequence[Outcome], shared: Sequence[Note]) -> dict[str, Any]:
    machines = ranked(fleet)
    return {
        "headlines": summary.headlines(fleet),
        "sentences": [*summary.particulars(fleet), *summary.meaning_of_gain(fleet)],
        "failures": failures((outcome.name, outcome.error) for outcome in fleet),
        "table": _with_short_names(summary.machine_table(machines)),
        "links": [f"machine-{place}" for place in range(len(machines))],
        "losing": {place for place, outcome in enumerate(machines) if expected_profit(outcome) < 0},
        **_steps(changes.shown_steps(fleet, most=_BEST_STEPS)),
        "to_do": changes.prices_in_words(fleet),
        "assortment": _with_short_names(changes.assortment_table(fleet)),
        "printed_products": _PRINTED_PRODUCTS,
        "trials": changes.trials_in_words(fleet, most=_BEST_TRIALS),
        **_notes(shared),
    }


def _machine(outcome: Outcome, plan: Plan, notes: Sequence[Note], *, is_alone: bool) -> dict[str, Any]:
    headlines = summary.headlines([outcome])
    sentences = summary.particulars([outcome])
    to_do = changes.prices_in_words([outcome])
    if is_alone:  # and so without a fleet's summary, which says these
        sentences += summary.meaning_of_gain([outcome])
        to_do = [*changes.stock_in_words([outcome]), *to_do]
    steps = _steps(changes.shown_steps([outcome]))
    trials = changes.trials_in_words([outcome])
    trays = trays_of(outcome, plan, name_width=_NAME_WIDTH)
    printed = paper.what_fits(
        headlines=[headline.text for headline in headlines],
        sentences=[*sentences, *to_do],
        notes=notes,
        trays=trays,
        step_names=[(step.before, step.after) for step in steps["steps"]],
        trials=trials.sentences,
    )
    return {
        "name": shortened(outcome.name, _NAME_WIDTH),
        "headlines": headlines,
        "sentences": sentences,
        **steps,
        "to_do": to_do,
        "trials": trials,
        "trays": trays,
        **_notes(notes),
        "printed": printed,
    }


def _steps(steps: Sequence[changes.ShownStep]) -> dict[str, Any]:
    texts = [
        changes.StepText(*(shortened(cell, _NAME_WIDTH) for cell in step)) for step in changes.steps_in_words(steps)
    ]
    filled = {field for step in texts for field, cell in step._asdict().items() if cell}
    return {"steps": texts, "step_fields": filled, "footnotes": changes.footnotes(steps)}


def _notes(notes: Sequence[Note]) -> dict[str, list[str]]:
    return {
        "warnings": [note.text for note in notes if note.severity is Severity.WARNING],
        "assumptions": [note.text for note in notes if note.severity is Severity.ASSUMPTION],
    }


def _with_short_names(table: TextTable) -> TextTable:
    columns = {header: [shortened(cell, _NAME_WIDTH) for cell in cells] for header, cells in table.columns.items()}
    return table._replace(columns=columns)
