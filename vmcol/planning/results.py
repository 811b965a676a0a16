"""What `plan_sales` returns: each machine's outcome, and tidy tables for the fleet."""

from dataclasses import dataclass
from typing import Any, SupportsIndex, overload

from vmcol.model.display import Block, Displayed
from vmcol.model.errors import InputError, suggestion
from vmcol.model.text import counted, spelling
from vmcol.planning import summary, tables
from vmcol.planning.as_json import fleet_as_dict
from vmcol.planning.outcome import Outcome, planned, total


@dataclass(frozen=True, repr=False)
class MachinePlan(Outcome, Displayed):
    """One machine's outcome in `plan_sales`. It prints as its advice, with its changes.

    Attributes
    ----------
    name
        The machine's name in the log.
    plan, demand
        None where the machine failed before they were made. `demand` follows the order of `plan.problem.products`.
    notes
        What was assumed, and warnings.
    error
        Why the machine has no plan, or None.
    cautious_gain
        Money a day gained over today's layout, with a deduction for doubt about the rates and the substitution. A
        fleet should reach its machines' total about three times in four. None where today's layout is unknown.
    outlook
        What to expect of the plan, with the variability that the log shows.
    """

    def _blocks(self) -> list[Block]:
        return summary.machine_blocks(self)

    def __repr__(self) -> str:
        if self.plan is None:
            return f"<MachinePlan of {self.name!r}: no plan>"
        return f"<MachinePlan of {self.name!r}: {_totals([self])}>"


class UnknownMachineError(InputError, KeyError):
    """A fleet has no machine of this name. It is the KeyError that a look-up raises."""

    def __str__(self) -> str:
        return str(self.args[0])  # which a KeyError would put in quotes


class FleetPlan(list[MachinePlan], Displayed):
    """What `plan_sales` returns: a list with a `MachinePlan` for each machine.

    It prints as a short summary and a table. `fleet["name"]` is one machine, and a slice is a `FleetPlan`. Its tables
    are dicts of columns that pandas and Polars accept. Money and sales in them are per day.

    Attributes
    ----------
    gain, cautious_gain
        What all the changes add to the fleet's profit: by the model, and as the advice states it.

    Examples
    --------
    >>> import vmcol
    >>> from vmcol.examples import FOLDER
    >>> fleet = vmcol.plan_sales(FOLDER / "sales.csv", visit_cost=15, margin=0.55, capacity=10)
    >>> fleet["Station"] is fleet[1], fleet[:1].table()["machine"]
    (True, ['Library'])
    """

    @overload
    def __getitem__(self, key: SupportsIndex | str, /) -> MachinePlan: ...

    @overload
    def __getitem__(self, key: slice, /) -> "FleetPlan": ...

    def __getitem__(self, key: SupportsIndex | str | slice, /) -> "MachinePlan | FleetPlan":
        if isinstance(key, slice):
            return FleetPlan(super().__getitem__(key))
        if not isinstance(key, str):
            return super().__getitem__(key)
        outcome = self._named(key)
        if outcome is None:
            fix = suggestion(key, [each.name for each in self]) if self else "the fleet is empty"
            raise UnknownMachineError(f"there is no machine {key!r}; {fix}", code="unknown_machine", machine=key)
        return outcome

    def __contains__(self, item: object) -> bool:
        return self._named(item) is not None if isinstance(item, str) else super().__contains__(item)

    def _named(self, name: str) -> MachinePlan | None:
        """The machine of this name, or failing that, of this name in another spelling."""
        exact = (outcome for outcome in self if outcome.name == name)
        alike = (outcome for outcome in self if spelling(outcome.name) == spelling(name))
        return next(exact, None) or next(alike, None)

    @property
    def gain(self) -> float | None:
        """The sum of the plans' `gain`, the model's estimate. None where no machine's layout is known."""
        return total([plan.gain for _, plan in planned(self)])

    @property
    def cautious_gain(self) -> float | None:
        """The sum of the machines' `cautious_gain`, which the advice states. None where no machine has one."""
        return total([outcome.cautious_gain for outcome in self])

    def table(self) -> dict[str, list[Any]]:
        """A row for each machine.

        One that failed has only its name and its `error`. One with too few sales to judge has its `days_to_wait`.
        """
        return tables.machines(self)

    def steps(self) -> dict[str, list[Any]]:
        """A row for each change, the best first by the model's `gain`. Each machine's keep the order of `Plan.steps`.

        A machine's steps' `cautious_gain` add up to its own, and `chance` is the probability that a step gains.
        `before_rate` and `after_rate` are the two products' estimated sales a day in that machine, and the units are
        what the log shows them to have sold there. `last_sold`, `last_sold_anywhere` and `untried` are of the new one.
        """
        return tables.steps(self)

    def loading_sheet(self) -> dict[str, list[Any]]:
        """A row for each column of each planned machine, as in `Plan.loading_sheet`, with its product's `price`."""
        return tables.loading_sheet(self)

    def assortment(self) -> dict[str, list[Any]]:
        """What to buy and what leaves the fleet: a row for each `product` that the changes put in or take out.

        Its `action` is "buy" if no machine holds it today, "drop" if none will, and otherwise "keep". `units_in` is the
        load of its new columns. `units_out` is what its old columns hold when full, and so the most that comes out.
        `machines_before` and `machines_after` count the machines that hold it. Where a machine's layout is not known,
        its whole load goes in, and what comes out is not counted.
        """
        return tables.assortment(self)

    def trials(self) -> dict[str, list[Any]]:
        """Untried products that are worth a trial, the best first. They are outside the plans and their gains.

        Each row has the `machine`, the `product`, the `column` to try it in, the product that it `replaces` there, its
        expected `gain`, and the `days` to try it for.
        """
        return tables.trials(self)

    def to_dict(self) -> dict[str, Any]:
        """Everything, ready for JSON, as `vmcol plan --json` prints it for several machines."""
        return fleet_as_dict(self)

    def _blocks(self) -> list[Block]:
        return summary.blocks(self)

    def __repr__(self) -> str:
        return f"<FleetPlan: {counted(len(self), 'machine')}, {_totals(self)}>"


def _totals(fleet: list[MachinePlan]) -> str:
    changes = counted(sum(len(plan.changes) for _, plan in planned(fleet)), "change")
    gain = total([outcome.cautious_gain for outcome in fleet])
    return changes if gain is None else f"{changes}, cautious gain {gain:.4g} a day"
