"""The plan that is advised for one machine: the model that it is made for, and when it is too soon for changes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from vmcol.model.errors import InfeasibleError, InputError
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import on_command_line
from vmcol.model.plan import Plan
from vmcol.model.policy import Periodic
from vmcol.model.problem import Problem
from vmcol.model.setup_rows import FIRST_VERSION, FORMAT_VERSION, cells_of, policy_in
from vmcol.model.text import DAYS_A_YEAR, counted, money
from vmcol.setup.machine_data import MachineData
from vmcol.setup.problems import MachineProblem, build_problems
from vmcol.solver.options import SearchOptions
from vmcol.solver.solving import solve

# The middle of the published estimates. A plan for much more drops cheap products to push customers to dear ones.
USUAL_SUBSTITUTION = 0.5

# A working week, and about 50 sales. With less, the best seller of a machine is whatever happened to sell.
_LEAST_DAYS = 5
_LEAST_UNITS = 40


class Advice(NamedTuple):
    """What came of a machine's problem."""

    plan: Plan | InputError
    days_to_wait: int | None  # until it has sold enough to be judged
    notes: list[Note]


def problems_to_advise_on(batch: Sequence[MachineData]) -> list[MachineProblem | Exception]:
    """Each machine's problem, with the defaults for plans from a log."""
    return build_problems(list(map(_with_usual_model, batch)), list(map(_min_gain_of, batch)))


def advise(data: MachineData, built: MachineProblem, search: SearchOptions) -> Advice:
    """Solve that problem, unless it is too soon for changes."""
    days = None if built.problem.current is None else _days_to_wait(data)
    notes = [*_about_old_setup(data), *_about_large_charge(data, built.problem)]
    try:
        if days is None:
            return Advice(solve(built.problem, start=built.start, **search), None, notes)
        plan = _with_fewest_changes(built.problem, search)
    except InputError as error:
        return Advice(error, None, notes)
    return Advice(plan, days, [*notes, _about_waiting(data, days, forced=bool(plan.changes))])


def _has_old_setup(data: MachineData) -> bool:
    return data.setup.row.format_version == FIRST_VERSION


def _leaves_model_open(data: MachineData) -> bool:
    row = data.setup.row
    return policy_in(row) is None and row.substitution is None


def _with_usual_model(data: MachineData) -> MachineData:
    """The best fixed interval with substitution, unless a policy or a substitution was given."""
    if _has_old_setup(data) or not _leaves_model_open(data):
        return data
    row = data.setup.row._replace(substitution=USUAL_SUBSTITUTION)
    if row.visit_cost:  # free visits have no best interval
        row = row._replace(**cells_of(Periodic()))
    return data._replace(setup=data.setup._replace(row=row))


def _min_gain_of(data: MachineData) -> float:
    """Unless it is given, a change must earn the cost of one visit in a year."""
    if data.setup.min_gain is not None:
        return data.setup.min_gain
    if _has_old_setup(data):
        return 0.0
    return (data.setup.row.visit_cost or 0.0) / DAYS_A_YEAR


def _record_of(data: MachineData) -> tuple[float, int]:
    """The days for which a machine was watched, and the units that it sold."""
    items = data.rates.items
    return float((items.exposure + items.sold_out).max()), int(items.units.sum())


def _days_to_wait(data: MachineData) -> int | None:
    if data.forecast:  # the caller's own rates need no sales
        return None
    days, units = _record_of(data)
    needed = max(_LEAST_DAYS, days * _LEAST_UNITS / units)
    return math.ceil(needed - days) if round(days) < _LEAST_DAYS or units < _LEAST_UNITS else None


def _with_fewest_changes(problem: Problem, search: SearchOptions) -> Plan:
    """Today's layout, unless a limit or an empty column rules it out."""
    try:
        return solve(problem.replace(max_changes=0), **search)
    except InfeasibleError:
        products = problem.products
        all_earnings = float(products.rate @ abs(products.margin))
        return solve(problem.replace(min_gain=max(all_earnings, problem.min_gain)), **search)


def _about_waiting(data: MachineData, wait: int, *, forced: bool) -> Note:
    days, units = _record_of(data)
    changes = "only the changes that its limits and empty slots force" if forced else "no changes"
    text = (
        f"{counted(units, 'sale')} in {counted(max(round(days), 1), 'day')} are too few to judge by, so the machine "
        f"gets {changes}. Plan again in about {counted(wait, 'day')}."
    )
    return Note(text, code="too_few_sales", units=units, days=days, days_to_wait=wait)


def _about_old_setup(data: MachineData) -> list[Note]:
    if not _has_old_setup(data) or (data.setup.min_gain is not None and not _leaves_model_open(data)):
        return []
    text = (
        f"The setup is of format {FIRST_VERSION}, in which empty cells mean a visit at each sell-out, no substitution "
        f"and no charge for a change. For today's defaults, set format_version to {FORMAT_VERSION} in its sheet of "
        "machines."
    )
    return [Note(text, code="old_setup_format", format_version=FIRST_VERSION)]


def _about_large_charge(data: MachineData, problem: Problem) -> list[Note]:
    """In Python `min_gain` is money a day, while the flag and the setup's cell are money a year."""
    if on_command_line() or not data.setup.min_gain:
        return []
    products = problem.products
    a_column = float(products.rate @ products.margin.clip(0)) / problem.machine.columns
    if problem.min_gain <= a_column:
        return []
    text = (
        f"min_gain is {problem.min_gain:g} a day, which is {money(problem.min_gain * DAYS_A_YEAR)} a year and more "
        f"than a column earns here. For a year's money, give min_gain={problem.min_gain:g} / {DAYS_A_YEAR}."
    )
    return [warning(text, code="min_gain_looks_yearly", min_gain=problem.min_gain)]
