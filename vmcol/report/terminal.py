"""Plans on the terminal: a short answer for a fleet of any size, or every machine in full."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from vmcol.model.display import Block, Bullets, Paragraph, TextTable, as_lines, without_blank_columns
from vmcol.model.fleet_notes import in_words, one_of_each_code
from vmcol.model.notes import Severity
from vmcol.model.plan import Plan
from vmcol.model.summary import STEPS_TITLE
from vmcol.model.text import (
    DAYS_A_MONTH,
    EMPTY,
    LINE_WIDTH,
    counted,
    price_text,
    rounded,
    shortened,
    span,
    yearly,
)
from vmcol.planning import summary
from vmcol.planning.outcome import Outcome, column_name, planned, prices_of, ranked, stated_gain, untried_in
from vmcol.report import changes
from vmcol.report.plans import shared_and_own_notes

SCREEN_LINES = 80  # that a command's short answer keeps within, with its messages

_NOTE_LINES = 12  # that the tables leave for the notes, if those need them
_MOST_ERRORS = 3
_NOTES_TITLE = "Assumptions and warnings:"
_SAID_IN_THE_SUMMARY = ("too_few_sales",)  # codes of notes
_CALLING_FOR_ACTION = ("old_setup_format", "not_a_trial")  # likewise. These come before routine assumptions.
_MORE_OF_A_FLEET = "--only NAME shows one machine in full, and --details all. --report and --output write them."
_MORE_OF_A_MACHINE = "--details shows the machine in full. --report and --output write it."


class _Rows(NamedTuple):
    """How many rows each table of the short answer has."""

    machines: int
    steps: int
    trials: int
    columns: int  # of a lone machine whose layout is not known


# The short answer is the first of these that fits.
_SIZES = (
    _Rows(machines=8, steps=12, trials=3, columns=60),
    _Rows(machines=8, steps=10, trials=2, columns=50),
    _Rows(machines=8, steps=8, trials=2, columns=45),
    _Rows(machines=8, steps=7, trials=2, columns=40),
    _Rows(machines=7, steps=6, trials=2, columns=35),
    _Rows(machines=6, steps=5, trials=1, columns=30),
    _Rows(machines=5, steps=4, trials=1, columns=20),
    _Rows(machines=3, steps=3, trials=1, columns=10),
    _Rows(machines=1, steps=1, trials=0, columns=5),
)


def short_answer(fleet: Sequence[Outcome], room: int = SCREEN_LINES) -> list[str]:
    """The summary, the machines that gain most, the best changes, what they call for and the notes, in `room` lines."""
    machines = ranked(fleet)
    lead = _summary(fleet)
    to_do = Paragraph([*changes.stock_in_words(fleet), *changes.prices_in_words(fleet)])
    steps = changes.shown_steps(fleet, most=_SIZES[0].steps)
    notes = _short_notes(machines)
    ending = Paragraph([_MORE_OF_A_MACHINE if len(fleet) == 1 else _MORE_OF_A_FLEET])
    note_lines = min(len(as_lines([Bullets(notes, _NOTES_TITLE)])) + 1, _NOTE_LINES)
    for rows in _SIZES:
        blocks: list[Block] = [lead]
        if len(fleet) > 1:
            blocks.append(summary.machine_table(machines, most=rows.machines))
        blocks += [_step_table(fleet, steps[: rows.steps]), to_do]
        if _layout_is_the_answer(fleet):
            blocks.append(_layout_table(*planned(fleet)[0]).first_rows(rows.columns))
        blocks.append(changes.trials_in_words(fleet, most=rows.trials))
        spare = room - len(as_lines([*blocks, ending]))
        if spare >= note_lines:
            break
    return as_lines([*blocks, _notes_within(notes, spare - 1), ending])


def chief_errors(errors: Sequence[str]) -> list[str]:
    """The errors that go with the short answer, and a count of the others."""
    if len(errors) <= _MOST_ERRORS:
        return list(errors)
    return [*errors[:_MOST_ERRORS], f"and {counted(len(errors) - _MOST_ERRORS, 'more error')}; --details lists them"]


def _layout_is_the_answer(fleet: Sequence[Outcome]) -> bool:
    """One machine whose layout is not known has no changes to show."""
    return len(fleet) == 1 and stated_gain(fleet[0]) is None


def full_answer(fleet: Sequence[Outcome]) -> list[str]:
    """The summary, every machine with all its changes and columns, and every note."""
    machines = ranked(fleet)
    shared, own = shared_and_own_notes(machines)
    blocks: list[Block] = [_summary(fleet)]
    if len(fleet) > 1:
        blocks += [summary.machine_table(machines), changes.assortment_table(fleet)]
    blocks.append(Paragraph([*changes.stock_in_words(fleet), *changes.prices_in_words(fleet)]))
    for (outcome, plan), own_notes in zip(planned(machines), own, strict=True):
        if len(fleet) > 1:
            blocks.append(Paragraph(["=" * LINE_WIDTH, *_named(outcome, _own_summary(outcome))]))
        blocks += [
            _step_table([outcome], changes.shown_steps([outcome])),
            _layout_table(outcome, plan),
            changes.trials_in_words([outcome]),
            Bullets(own_notes, "Notes on this machine:"),
        ]
    return as_lines([*blocks, Bullets(shared, _NOTES_TITLE)])


def _summary(fleet: Sequence[Outcome]) -> Paragraph:
    sentences = summary.in_brief(fleet)
    return Paragraph(_named(fleet[0], sentences) if len(fleet) == 1 else sentences)


def _own_summary(outcome: Outcome) -> list[str]:
    return [*(headline.text for headline in summary.headlines([outcome])), *summary.particulars([outcome])]


def _named(outcome: Outcome, sentences: Sequence[str]) -> list[str]:
    first, *rest = sentences
    return [f"{shortened(outcome.name, LINE_WIDTH - 1)}: {first}", *rest]


def _step_table(fleet: Sequence[Outcome], steps: Sequence[changes.ShownStep]) -> TextTable:
    """Each change on two lines under its machine's name, which leaves room for the products' whole names."""
    by_machine: dict[str, list[changes.StepText]] = {}
    for step in changes.steps_in_words(steps):
        by_machine.setdefault(step.machine, []).append(step)
    indent = "" if len(fleet) == 1 else "  "
    rows: list[tuple[str, ...]] = []
    headings = {}
    for machine, own in by_machine.items():
        if len(fleet) > 1:
            headings[len(rows)] = machine
        for step in own:
            figures = (step.after_sales, step.last_sold, step.new_price, step.chance, step.gain)
            rows.append((indent + step.column, f"out: {step.before}", step.before_sales, "", "", "", ""))
            rows.append(("", f"in:  {step.after}", *figures))
    headers = ("column", "product", "sales\na month", "last sold", "new\nprice", "chance", "gain\na year")
    table = without_blank_columns({header: [row[k] for row in rows] for k, header in enumerate(headers)})
    title, footnotes = STEPS_TITLE, changes.footnotes(steps)
    if others := sum(len(plan.steps) for _, plan in planned(fleet)) - len(steps):
        rest = sum(stated_gain(outcome) or 0 for outcome in fleet) - sum(step.gain for step in steps)
        title = f"The best {counted(len(steps), 'change')}:"
        footnotes = [f"… and {counted(others, 'more change')}, worth {yearly(rest)} a year.", *footnotes]
    words = ("column", "product", "last sold")
    return TextTable(table, words, title, footnotes, dispensable=["last sold"], headings=headings)


def _layout_table(outcome: Outcome, plan: Plan) -> TextTable:
    """What to load. Neighbouring columns with the same product share a row."""
    sheet = plan.loading_sheet()
    place = {name: i for i, name in enumerate(plan.problem.products.name)}
    untried, prices, cover = untried_in(outcome), prices_of(outcome), plan.cover
    rows = []
    for name, run in groupby(range(len(plan.layout)), key=plan.layout.__getitem__):
        columns = list(run)
        row = {"column": span([column_name(outcome, sheet["column"][c]) for c in columns]), "product": name or EMPTY}
        if name in untried:
            row["product"] += f" ({changes.UNTRIED})"
        if name is not None:
            i, units = place[name], sum(sheet["units"][c] for c in columns)
            days, share = float(cover[i]), units / max(int(plan.stock[i]), 1)
            row["price"] = price_text(prices.get(name))
            row["load"] = f"{units:,}"
            row["sales\na month"] = rounded(share * float(plan.sales[i]) * DAYS_A_MONTH)
            row["days of\ncover"] = "no sales" if days == math.inf else rounded(days)
        if any(sheet["changed"][c] for c in columns):
            row["changed"] = "yes"
        rows.append(row)
    headers = ("column", "product", "price", "load", "sales\na month", "days of\ncover", "changed")
    table = {header: [row.get(header, "") for row in rows] for header in headers}
    return TextTable(without_blank_columns(table), words=("column", "product", "changed"), title="What to load:")


def _short_notes(machines: Sequence[Outcome]) -> list[str]:
    """One example of each kind of note, warnings first."""
    examples = one_of_each_code(summary.fleet_notes(machines))
    examples.sort(
        key=lambda entry: entry.note.severity is not Severity.WARNING and entry.note.code not in _CALLING_FOR_ACTION
    )
    return [in_words(entry, len(machines)) for entry in examples if entry.note.code not in _SAID_IN_THE_SUMMARY]


def _notes_within(notes: Sequence[str], room: int) -> Bullets:
    """As many whole notes as fit, in their order, and a count of the others."""
    for count in range(min(len(notes), room), -1, -1):
        others = [f"… and {counted(len(notes) - count, 'more note')}."] if count < len(notes) else []
        bullets = Bullets([*notes[:count], *others], _NOTES_TITLE)
        if len(as_lines([bullets])) <= room:
            return bullets
    return Bullets([])
