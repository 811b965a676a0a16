"""`Fleet`, through which a program uses a folder."""

from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any, Self

import numpy as np

from vmcol.fleet import creating, recording
from vmcol.fleet.folder import VISIT_COSTS, Folder, lead_time_in
from vmcol.fleet.options import FLEET_FILES, LOG_KEYS, TERRITORY_FILES, TERRITORY_KEYS, VISIT_KEYS
from vmcol.io.formats.table_source import ReadOptions
from vmcol.io.paths import FilePath
from vmcol.io.readers.setup import read_setup
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.options import names_of, refuse_unknown
from vmcol.model.setup import Setup
from vmcol.planning.results import FleetPlan, MachinePlan
from vmcol.planning.workflow import plan_sales
from vmcol.replaying.results import Replay
from vmcol.replaying.workflow import replay
from vmcol.setup.inputs import LogSource
from vmcol.setup.journal import JournaledLog
from vmcol.visits.results import Visits, list_in, visit_costs
from vmcol.visits.routing.kept_costs import keep_costs, kept_costs
from vmcol.visits.words import warnings_among
from vmcol.visits.workflow import plan_visits

_READING = ("name", *names_of(ReadOptions), *LOG_KEYS)


class Fleet:
    """A fleet's folder: its options, its setup, its exports in `sales`, and a journal of visits and changes.

    The files are read afresh at each call, so they may be edited at any time, and several programs may share a folder.

    Parameters
    ----------
    folder
        One that `Fleet.create` or `vmcol init` made.

    Attributes
    ----------
    folder
        Its absolute path.

    Raises
    ------
    InputError
        If it is not a fleet's folder, or its options are wrong.

    Examples
    --------
    >>> import tempfile
    >>> from vmcol.examples import FOLDER
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fleet = Fleet.create(folder, FOLDER / "sales.csv", capacity=10, margin=0.55, visit_cost=15)
    ...     fleet.accept(fleet.plan(), top=1)["event"]
    ...     sum(fleet.visits().pick_list()["changed"])
    ...     fleet.done()["machine"]
    ['accept']
    1
    ['Library', 'Station']
    """

    def __init__(self, folder: FilePath) -> None:
        self.folder: Path = Folder(folder).path.absolute()

    def __repr__(self) -> str:
        return f"Fleet({str(self.folder)!r})"

    @classmethod
    def create(cls, folder: FilePath, log: LogSource, **options: Any) -> Self:
        """Make a folder, whole or not at all, with a copy of the log and of every other table that is given.

        Parameters
        ----------
        folder
            A new folder, or an empty one.
        log
            A `SalesLog`, or anything that `read_sales` takes.
        options
            Those of `infer_setup`, which go into the setup. The folder also keeps those of `read_sales` and of
            `Territory`, and the `workdays`, `lead_time`, `max_interval`, `review`, `limit` and `seed` of `plan_visits`.

        Returns
        -------
        Fleet

        Raises
        ------
        InputError
            If the folder has files in it, an option is wrong, or a file cannot be read or written.
        """
        refuse_unknown("create", creating.KEYWORDS, options)
        creating.create(folder, log, options)
        return cls(folder)

    def plan(self, **options: Any) -> FleetPlan:
        """`plan_sales`, from what is in the machines today.

        Parameters
        ----------
        options
            Those of `plan_sales` and `read_sales`, which override the folder's for this call.

        Returns
        -------
        FleetPlan
            The folder remembers it as the last plan.

        Raises
        ------
        InputError
            If an option is wrong, or one of the folder's files cannot be read or written.
        """
        folder = Folder(self.folder)
        log, keywords, _ = _inputs(folder, options)
        plan = plan_sales(log, **keywords)
        folder.keep_plan(plan)
        return plan

    def replay(self, **options: Any) -> Replay:
        """`replay` of the folder's sales.

        Parameters
        ----------
        options
            Those of `replay` and `read_sales`, which override the folder's for this call.

        Returns
        -------
        Replay

        Raises
        ------
        InputError
            If an option is wrong, or one of the folder's files cannot be read or written.
        """
        log, keywords, _ = _inputs(Folder(self.folder), {"rates": None, **options})
        return replay(log, **keywords)

    def visits(self, **options: Any) -> Visits:
        """`plan_visits`, with the journal's visits as fills.

        A machine with no fill or count is put on the list, and each machine's pick list has its pending changes.

        Parameters
        ----------
        options
            Those of `plan_visits`, `Territory` and `read_sales`, which override the folder's for this call.

        Returns
        -------
        Visits
            The folder remembers it as the last list.

        Raises
        ------
        InputError
            If an option is wrong, or one of the folder's files cannot be read or written.
        """
        folder = Folder(self.folder)
        kept = {key: value for key, value in folder.options.values.items() if key in (*VISIT_KEYS, *TERRITORY_KEYS)}
        log, keywords, last_entry = _inputs(folder, kept | folder.sources(TERRITORY_FILES) | options)
        if "lead_time" not in keywords and (lead_time := lead_time_in(keywords["setup"])):
            keywords["lead_time"] = lead_time
        if "territory" not in keywords:
            keywords["territory"] = creating.territory_in(keywords)
        keywords = {key: value for key, value in keywords.items() if key not in (*TERRITORY_KEYS, *TERRITORY_FILES)}

        territory, costs = keywords["territory"], folder.path / VISIT_COSTS
        keeps_costs = territory is not None and keywords.get("visit_costs") is None
        if keeps_costs:
            keywords["visit_costs"] = kept_costs(costs, territory)
        visits = plan_visits(log, **keywords)
        if keeps_costs and options.get("only") is None:  # a part of a fleet shares its driving among fewer
            keep_costs(costs, territory, visit_costs(list_in(visits)))
        is_dated = options.get("today") is not None or options.get("until") is not None
        folder.keep_list(visits, last_entry, is_dated=is_dated)
        return visits

    def accept(
        self,
        plan: FleetPlan | None = None,
        *,
        only: str | Iterable[str] | None = None,
        top: int | None = None,
        undo: bool = False,
    ) -> dict[str, list[Any]]:
        """Make a plan's changes pending. They replace any that their machines had pending.

        Parameters
        ----------
        plan
            By default the last that was made in the folder.
        only
            The machines whose changes to take, by default all.
        top
            Take only the first so many of their rows of `FleetPlan.steps`.
        undo
            Instead, take back the last changes that were accepted and are still pending.

        Returns
        -------
        dict
            The journal's rows that were added or undone, as a dict of columns.

        Raises
        ------
        InputError
            If the plan did not start from what is in the machines, or the journal cannot be read or written.
        """
        if undo and (plan is not None or top is not None):
            raise InputError("undo takes no plan and no top; leave them out", code="clashing_options")
        if undo:
            return recording.undo_accept(Folder(self.folder), only).table()
        if isinstance(plan, MachinePlan):
            plan = FleetPlan([plan])
        if plan is not None:
            checks.instance("plan", plan, FleetPlan)
        return recording.accept(Folder(self.folder), plan, only, top).table()

    def done(
        self,
        machines: str | Iterable[str] | None = None,
        *,
        at: date | np.datetime64 | str | None = None,
        undo: bool = False,
    ) -> dict[str, list[Any]]:
        """Record that machines were filled, and that the changes now pending in them were made. A repeat adds nothing.

        Parameters
        ----------
        machines
            By default, those on the last list.
        at
            The date or time of the visit. By default it is the start of the day that the last list was for, or now if
            that is yet to come or the machine was not on it. In an old log, the day after its end stands for now.
        undo
            Instead, take back the last visits that were recorded. Their changes are pending again.

        Returns
        -------
        dict
            The journal's rows that were added or undone, as a dict of columns.

        Raises
        ------
        InputError
            If a machine is unknown, or the journal cannot be read or written.
        """
        if undo and at is not None:
            raise InputError("undo takes no time; leave at out", code="clashing_options")
        if undo:
            return recording.undo_done(Folder(self.folder), machines).table()
        return recording.done(Folder(self.folder), machines, at).table()


def _inputs(folder: Folder, options: Mapping[str, Any]) -> tuple[JournaledLog, dict[str, Any], int]:
    """The log, the keywords for a workflow, and the journal's last entry."""
    keywords: dict[str, Any] = {"only": folder.options.values.get("only"), **folder.sources(FLEET_FILES), **options}
    setup = Setup() if keywords.get("setup") is None else read_setup(keywords["setup"])
    sales = folder.log(setup, options)
    log, last_entry = folder.with_journal(sales, setup, notes=tuple(warnings_among(sales.notes)))
    return log, {key: value for key, value in keywords.items() if key not in _READING} | {"setup": setup}, last_entry
