"""A fleet's folder: its files, and what it remembers of the last plan and the last list."""

import stat
from collections import Counter
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from vmcol.demand.log import SalesLog, renamed
from vmcol.fleet.journal import JOURNAL, last_entry, read_journal
from vmcol.fleet.lock import locked
from vmcol.fleet.matching import journaled
from vmcol.fleet.options import LOG_KEYS, OPTIONS, SALES, Options, read_options
from vmcol.fleet.tables import read_rows, write_rows
from vmcol.io.formats.table_source import LabelledSource, ReadOptions
from vmcol.io.paths import EXCEL_LOCK, FilePath, expanded
from vmcol.io.readers.setup import read_setup
from vmcol.io.sales.reading import read_sales
from vmcol.io.tables.periods import Period, as_period
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import worded
from vmcol.model.options import names_of
from vmcol.model.setup import Setup
from vmcol.model.setup_cells import whole
from vmcol.model.setup_rows import EMPTY
from vmcol.model.text import listed
from vmcol.planning.outcome import planned
from vmcol.planning.results import FleetPlan
from vmcol.setup.inputs import layout_of
from vmcol.setup.journal import JournaledLog
from vmcol.visits.results import Visits, list_in

LAST_PLAN, LAST_LIST, VISIT_COSTS = "last_plan.csv", "last_list.csv", "visit_costs.csv"

# A log or a list that is no older than this is of the present. An older one is being used to try things out.
LIVE = timedelta(days=14)

_SYSTEM_FILES = ("desktop.ini", "thumbs.db")
_UNFINISHED = (".crdownload", ".part", ".tmp")  # as a download is named while it lasts


class Proposal(NamedTuple):
    """A change of the last plan. A machine that needs none has a row without a slot."""

    machine: str
    step: int | None = None  # its row of `FleetPlan.steps()`, from 1. A machine whose layout is unknown has no steps.
    slot: str | None = None
    take_out: str | None = None
    product: str | None = None


class Listed(NamedTuple):
    """A machine on the last list."""

    machine: str
    time: datetime  # the start of the day that the list was for
    after_entry: int  # the journal's last, when the list was made


def find_folder(start: Path) -> Path | None:
    """The fleet's folder that this is, or is within."""
    return next((folder for folder in (start, *start.parents) if is_folder(folder)), None)


def is_folder(path: Path) -> bool:
    """Other programs have files of options too, so that alone does not make one."""
    try:
        return (path / OPTIONS).is_file() and ((path / JOURNAL).exists() or (path / SALES).is_dir())
    except OSError:
        return False


class Folder:
    """A folder with its options, as they are when it is opened."""

    def __init__(self, path: FilePath) -> None:
        self.path = expanded(path)
        if not is_folder(self.path):
            maker = worded(python="Fleet.create", command_line="`vmcol init`")
            text = f"{path} is not a fleet's folder, which has {OPTIONS} and {JOURNAL}; {maker} makes one"
            raise InputError(text, code="not_a_fleet_folder", folder=str(path))
        self.options: Options = read_options(self.path)

    def exports(self) -> list[Path]:
        """The files in `sales` and any folders within it, but for those that programs keep there for themselves."""
        sales = self.path / SALES
        files = [file for file in sorted(sales.rglob("*")) if _is_export(file, sales)]
        if not files:
            raise InputError(f"there is no export in {sales}; put one there", code="no_exports", folder=str(sales))
        return files

    def sources(self, keywords: tuple[str, ...]) -> dict[str, LabelledSource]:
        """Those of these files that the folder has, with how to read them."""
        return {
            keyword: LabelledSource(
                self.options.path(self.path, keyword),
                label=keyword,
                **self.options.choices_for(keyword, is_export=False),
            )
            for keyword in keywords
            if keyword in self.options.files
        }

    def setup(self) -> Setup:
        """Its setup, which is empty if the options name none."""
        source = self.sources(("setup",)).get("setup")
        return Setup() if source is None else read_setup(source)

    def log(self, setup: Setup, overrides: Mapping[str, Any] = {}) -> SalesLog:
        """All of its exports as one log. `overrides` may have the keywords of `read_sales`, a `name` and `current`."""
        values = {**self.options.values, **overrides}
        choices = {key: overrides[key] for key in names_of(ReadOptions) if key in overrides}
        sources = []
        for file in self.exports():
            own = self.options.choices_for(file.name, is_export=True)
            columns = own["columns"] | dict(choices.get("columns") or {})
            sources.append(LabelledSource(file, **own | choices | {"columns": columns}))
        layout = layout_of(setup) if overrides.get("current") is None else overrides["current"]
        try:
            log = read_sales(sources, layout=layout, **{key: values[key] for key in LOG_KEYS if key in values})
        except InputError as error:
            if " --" not in str(error):
                raise
            text = f"{error}. In a fleet's folder, such an option is a key of {OPTIONS}"
            raise InputError(text, code=error.code, **error.fields) from None
        return renamed(log, values["name"]) if values.get("name") else log

    def with_journal(self, log: SalesLog, setup: Setup, notes: tuple[str, ...] = ()) -> tuple[JournaledLog, int]:
        """The log as the workflows take it, and the journal's last entry."""
        with locked(self.path, only_reads=True):
            rows = read_journal(self.path)
        return journaled(log, setup, rows, [*notes, *self._clashes(setup)]), last_entry(rows)

    def _clashes(self, setup: Setup) -> list[Note]:
        values, notes = self.options.values, []
        intervals = zip(setup.machines["machine"], setup.machines["max_interval"], strict=True)
        if names := [name for name, own in intervals if own and own != values.get("max_interval", own)]:
            text = f"For visits, max_interval in {OPTIONS} overrides the setup's for {listed(names)}. Keep only one."
            notes.append(warning(text, code="setup_overridden", cells=names))
        if isinstance(as_period(values.get("period")), Period) and len(self.exports()) > 1:
            text = f"The period in {OPTIONS} is taken for every export. Give each export its own dates instead."
            notes.append(warning(text, code="one_period_for_exports"))
        return notes

    def keep_plan(self, plan: FleetPlan) -> None:
        """Remember a plan, to be accepted."""
        with locked(self.path):
            write_rows(self.path / LAST_PLAN, Proposal._fields, (row._asdict() for row in proposals_in(plan)))

    def last_plan(self) -> list[Proposal]:
        """The caller holds the lock."""
        if not (self.path / LAST_PLAN).exists():
            fix = worded(python="call plan()", command_line="run `vmcol plan`")
            raise InputError(f"there is no plan to accept yet; {fix} first", code="no_plan")
        proposals = []
        for row in read_rows(self.path / LAST_PLAN, Proposal._fields):
            for header in ("machine", "product") if row.cells["slot"] else ("machine",):
                if not row.cells[header]:
                    row.refuse(header, "will not do; fill it in, or delete the row")
            names = (row.cells[header] or None for header in ("slot", "take_out", "product"))
            proposals.append(Proposal(row.cells["machine"], row.parsed("step", whole(1)), *names))
        return proposals

    def keep_list(self, visits: Visits, after_entry: int, *, is_dated: bool) -> None:
        """Remember a list, to be recorded as done. `is_dated` is whether the caller chose its day.

        A list from exports that lag is for a day that has passed, and is then taken to be for today.
        """
        day, today = list_in(visits).arrival, date.today()
        if not is_dated and day < today <= day + LIVE:
            day = today
        rows = [Listed(stop.name, datetime.combine(day, time()), after_entry) for stop in list_in(visits).stops]
        with locked(self.path):
            write_rows(self.path / LAST_LIST, Listed._fields, (row._asdict() for row in rows))

    def last_list(self) -> list[Listed] | None:
        """None if no list was ever made. The caller holds the lock."""
        if not (self.path / LAST_LIST).exists():
            return None
        return [
            Listed(
                machine=row.cells["machine"]
                or row.refuse("machine", "names no machine; fill it in, or delete the row"),
                time=row.time("time") or row.refuse("time", "is not a time; fill it in, or delete the row"),
                after_entry=row.parsed("after_entry", whole(0)) or 0,
            )
            for row in read_rows(self.path / LAST_LIST, Listed._fields)
        ]


def _is_export(file: Path, sales: Path) -> bool:
    if any(part.startswith((".", EXCEL_LOCK)) for part in file.relative_to(sales).parts) or not file.is_file():
        return False
    is_hidden_on_windows = getattr(file.stat(), "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN
    return not (is_hidden_on_windows or file.name.lower() in _SYSTEM_FILES or file.suffix.lower() in _UNFINISHED)


def lead_time_in(setup: Setup) -> float | None:
    """The one that most of a setup's machines have, which serves for visits where the options give none."""
    counts = Counter(filter(None, setup.machines["lead_time"]))
    return max(counts, key=counts.__getitem__, default=None)


def proposals_in(plan: FleetPlan) -> list[Proposal]:
    """The steps in order, and then the machines that have none."""
    steps = plan.steps()
    rows = zip(steps["machine"], steps["column"], steps["before"], steps["after"], strict=True)
    proposals = [
        Proposal(machine, number, slot, before or EMPTY, after or EMPTY)
        for number, (machine, slot, before, after) in enumerate(rows, start=1)
    ]
    for outcome, own in planned(plan):
        if own.problem.current is None:
            layout = zip(own.problem.machine.labels, own.layout, strict=True)
            proposals += [Proposal(outcome.name, slot=slot, product=product or EMPTY) for slot, product in layout]
        elif not own.steps:
            proposals.append(Proposal(outcome.name))
    return proposals
