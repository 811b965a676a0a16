"""Plans on the terminal: a short answer for a fleet of any size, or every machine in full."""

from collections.abc import Sequence

from vmcol.model.fleet_notes import FleetNote, in_words, one_of_each_code
from vmcol.model.plan import Plan, rows_of
from vmcol.model.text import LINE_WIDTH, aligned, counted, shortened, width_of, wrap
from vmcol.planning import summary
from vmcol.planning.outcome import planned, ranked
from vmcol.planning.results import FleetPlan, MachinePlan
from vmcol.report import tables
from vmcol.report.plans import shared_and_own_notes

_LINES = 68  # of the short answer. With the account of what was read, it stays within 80.
_TITLE_WIDTH = LINE_WIDTH - 1  # of a machine's name before its colon
_MACHINES = 8  # rows of the short answer's table of machines
_LEAST_STEPS, _MOST_STEPS = 5, 12  # that it shows
_STEP_FRAME = 6  # lines around them: an empty one, the title, the table's header and rule, and a footnote
_NOTE_LINES = 16  # that the changes leave for the notes, if those need them
# These give way, in this order, before a machine's name is shortened: people paste it after --only.
_DISPENSABLE = ("sales lost", "next 4 weeks", "days between visits", "changes")
_HEADERS = {
    "cautious gain a year": "cautious\ngain a year",
    "model's gain a year": "model's\ngain a year",
    "profit a year": "profit\na year",
    "next 4 weeks": "profit, next\n4 weeks",
    "days between visits": "days between\nvisits",
    "gain a year": "gain\na year",
    "sales a month": "sales\na month",
    "sales lost": "sales\nlost",
    "days of stock": "days of\nstock",
}
_ALL_STEPS = "The changes, best first. You can stop after any of them."
_REST = "--only NAME shows one machine in full, and --details all. --report and --output write them."


def short_answer(fleet: FleetPlan) -> list[str]:
    """The summary, the machines that gain most, the best changes and the notes, in a bounded number of lines."""
    machines = ranked(fleet)
    lines = _summary(machines)
    if len(machines) > 1:
        lines += ["", *_machines(machines, most=_MACHINES)]
    ending = ["", _REST]
    remarks = one_of_each_code(summary.fleet_notes(machines))
    note_lines = len(_notes(remarks, len(machines), room=_NOTE_LINES))
    spare = _LINES - len(lines) - len(ending) - note_lines
    lines += _best_steps(machines, room=spare)
    lines += _notes(remarks, len(machines), room=_LINES - len(lines) - len(ending))
    return lines + ending


def full_answer(fleet: FleetPlan) -> list[str]:
    """The summary, every machine with all its changes and columns, and every note."""
    machines = ranked(fleet)
    lines = _summary(machines)
    shared, own = shared_and_own_notes(machines)
    if len(machines) > 1:
        lines += ["", *_machines(machines, most=len(machines))]
    for (outcome, plan), own_notes in zip(planned(machines), own, strict=True):
        if len(machines) > 1:
            lines += ["", "=" * LINE_WIDTH, *_summary([outcome], explain=False)]
        lines += _one_machine(outcome, plan)
        lines += _bullets("Notes on this machine:", own_notes)
    return lines + _bullets("Assumptions and warnings:", shared)


def _summary(machines: Sequence[MachinePlan], *, explain: bool = True) -> list[str]:
    first, *rest = summary.in_brief(machines, explain=explain)
    if len(machines) == 1:
        first = f"{shortened(machines[0].name, _TITLE_WIDTH)}: {first}"
    return [line for sentence in (first, *rest) for line in wrap(sentence)]


def _machines(machines: Sequence[MachinePlan], most: int) -> list[str]:
    table = tables.as_text(tables.machines_table(machines[:most]))
    del table["proved"]  # which the summary says
    for header in _DISPENSABLE:
        if max(map(width_of, _table(table, width=None))) > LINE_WIDTH:
            table.pop(header, None)
    lines = _table(table)
    if len(machines) > most:
        lines.append(f"… and {counted(len(machines) - most, 'more machine')}.")
    return lines


def _best_steps(machines: Sequence[MachinePlan], room: int) -> list[str]:
    table = tables.steps_table(machines)
    total = len(table["step"])
    if not total:
        return []
    fitting = (room - _STEP_FRAME) // 2
    count = min(max(fitting, _LEAST_STEPS), _MOST_STEPS)
    title = _ALL_STEPS if total <= count else f"The best {count} changes:"
    return ["", title, *_steps(tables.first_rows(table, count), with_machine=len(machines) > 1)]


def _steps(table: tables.Table, *, with_machine: bool) -> list[str]:
    """Each change on two lines, which leaves room for its products' whole names."""
    rows = []
    for step in rows_of(tables.as_text(table)):
        place = (step["machine"], f"  column {step['column']}") if with_machine else (step["column"], "")
        rows.append((place[0], f"out: {step['take out']}", step["old sales a month"], "", ""))
        figures = (step["new sales a month"], step.get("last sold", ""), step["gain a year"])
        rows.append((place[1], f"in:  {step['put in']}", *figures))
    headers = ("machine" if with_machine else "column", "product", "sales a month", "last sold", "gain a year")
    columns = dict(zip(headers, map(list, zip(*rows, strict=True)), strict=True))
    return _table(columns) + tables.footnotes(table)


def _one_machine(outcome: MachinePlan, plan: Plan) -> list[str]:
    lines = []
    if plan.changes:
        lines += ["", _ALL_STEPS, *_steps(tables.steps_table([outcome]), with_machine=False)]
    return [*lines, "", "What to load:", *_table(tables.as_text(tables.layout_table(outcome, plan)))]


def _table(table: tables.Table, width: int | None = LINE_WIDTH) -> list[str]:
    text = {_HEADERS.get(header, header): cells for header, cells in table.items() if any(cells)}
    return aligned(text, tables.WORDS, width=width).split("\n")


def _notes(remarks: Sequence[FleetNote], fleet_size: int, room: int) -> list[str]:
    """As many whole notes as fit, in their order."""
    lines = ["", "Assumptions and warnings:"]
    for shown, remark in enumerate(remarks):
        bullet = _bullet(in_words(remark, fleet_size))
        left_after = len(remarks) - shown - 1
        closing_line = 1 if left_after else 0
        if len(lines) + len(bullet) + closing_line > room:
            return [*lines, f"- … and {counted(left_after + 1, 'more note')}."]
        lines += bullet
    return lines


def _bullets(title: str, sentences: Sequence[str]) -> list[str]:
    return ["", title, *(line for sentence in sentences for line in _bullet(sentence))] if sentences else []


def _bullet(sentence: str) -> list[str]:
    return wrap(f"- {sentence}", indent="  ")
