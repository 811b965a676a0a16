"""The report's contents."""

from collections.abc import Sequence
from typing import Any

from vmcol.model.fleet_notes import failures
from vmcol.model.notes import Level, Note
from vmcol.model.plan import Plan, rows_of
from vmcol.model.text import shortened
from vmcol.planning.outcome import expected_profit, planned, ranked, untried_in
from vmcol.planning.results import FleetPlan, MachinePlan
from vmcol.planning.summary import headlines, particulars, two_gains
from vmcol.report import paper, tables
from vmcol.report.plans import shared_and_own_notes
from vmcol.report.templates import fill
from vmcol.report.trays import trays_of

_BEST_STEPS = 10  # in a fleet's summary
_NAME_WIDTH = 80  # characters that a name keeps. No real one is longer.


def render(fleet: FleetPlan) -> str:
    """The page's HTML."""
    machines = ranked(fleet)
    shared, own = shared_and_own_notes(machines)
    if len(fleet) == 1:
        summary = None
        own = [[*shared, *map(Note, two_gains(machines))]]
    else:
        summary = _summary(machines, shared, failures((outcome.name, outcome.error) for outcome in fleet))
    sections = [
        _machine(outcome, plan, own_notes) for (outcome, plan), own_notes in zip(planned(machines), own, strict=True)
    ]
    return fill("page.html", {"summary": summary, "machines": sections, "words": tables.WORDS})


def _summary(machines: Sequence[MachinePlan], shared: Sequence[Note], failures: Sequence[str]) -> dict[str, Any]:
    table = tables.machines_table(machines)
    del table["proved"]
    steps = tables.first_rows(tables.steps_table(machines), _BEST_STEPS)
    return {
        "headlines": headlines(machines),
        "sentences": [*particulars(machines), *two_gains(machines)],
        "failures": failures,
        "table": _worded(table),
        "links": [f"machine-{place}" for place in range(len(machines))],
        "losing": {place for place, outcome in enumerate(machines) if expected_profit(outcome) < 0},
        "steps": rows_of(_worded(steps)),
        "footnotes": tables.footnotes(steps),
        "warnings": _texts(shared, Level.WARNING),
        "assumptions": _texts(shared, Level.ASSUMPTION),
    }


def _machine(outcome: MachinePlan, plan: Plan, own_notes: Sequence[Note]) -> dict[str, Any]:
    lead = headlines([outcome])
    sentences = particulars([outcome])
    steps_table = tables.steps_table([outcome])
    steps = rows_of(_worded(steps_table))
    trays = trays_of(plan, untried_in(outcome), name_width=_NAME_WIDTH)
    printed = paper.what_fits(
        headlines=[headline.text for headline in lead],
        sentences=sentences,
        notes=own_notes,
        trays=trays,
        step_names=[(step["take out"], step["put in"]) for step in steps],
    )
    return {
        "name": shortened(outcome.name, _NAME_WIDTH),
        "headlines": lead,
        "sentences": sentences,
        "steps": steps,
        "footnotes": tables.footnotes(steps_table),
        "trays": trays,
        "warnings": _texts(own_notes, Level.WARNING),
        "assumptions": _texts(own_notes, Level.ASSUMPTION),
        "printed": printed,
    }


def _texts(found: Sequence[Note], level: Level) -> list[str]:
    return [note.text for note in found if note.level is level]


def _worded(table: tables.Table) -> dict[str, list[str]]:
    text = tables.as_text(table)
    return {header: [shortened(cell, _NAME_WIDTH) for cell in cells] for header, cells in text.items()}
