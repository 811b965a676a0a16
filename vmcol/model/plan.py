"""A scored allocation, as users get it: it prints, and goes to JSON."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from vmcol.model import summary
from vmcol.model.checks import shown
from vmcol.model.display import Block, Displayed
from vmcol.model.errors import InputError, suggestion
from vmcol.model.machine import places_of
from vmcol.model.scored import Change, Progress, Scored, Step

# Pickles from 0.1.0 look for `Change` and `Progress` here.
__all__ = ["FORMAT_VERSION", "Change", "Plan", "Progress", "Step", "finite_or_none", "rows_of"]

FORMAT_VERSION = 1  # of `to_dict`
_TOTALS = (
    *("profit_rate", "interval", "optimal", "upper_bound", "gap", "stop_reason"),
    *("gross_profit_rate", "visit_cost_rate", "lost_margin_rate", "current_profit_rate", "gain"),
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan(Scored, Displayed):
    """What `solve` and `evaluate` return. Arrays follow the order of the products, and rates are per unit time.

    Attributes
    ----------
    allocation
        Columns x by product and column group, (n, groups).
    stock
        Units q loaded at each visit.
    demand
        The rate at which customers ask for each stocked product, with those who switch to it.
    sales
        The rate at which each product sells.
    sellout_chance
        The chance that each product is sold out when a visit comes.
    interval
        The mean time E between visits. It is infinite where no visit is due or none pays.
    current_profit_rate
        The profit rate of the problem's current layout, or None without one.
    upper_bound
        A profit rate that no allocation passes, or None where none was proved. With `min_gain`, it is the bound on the
        objective plus this plan's own charge for changes.
    optimal
        True if the plan is proved best, after any charge for changes, to within 1e-9 of gross profit plus costs.
    stop_reason
        "proved", "iterations", "budget", "time_limit" or "callback"; "converged" where more search was unlikely to
        pay; "evaluated" where there was no search.
    layout
        Each column's product, or None. Unchanged columns stay put, and a product's columns stay together where
        they can.
    steps
        The changes, best first, each as a `Step`. Their gains add up to `gain`.
    """

    def swap(self, column: str | int, product: str | None) -> "Plan":
        """This plan with one column changed, evaluated. It answers "what if I put that there instead?".

        Parameters
        ----------
        column
            The column's label. Without labels of their own, a machine's columns are numbered from 1.
        product
            The name of one of the problem's products, or None to leave the column empty.

        Returns
        -------
        Plan
            It is not proved, and may break a limit; it says so when printed.

        Raises
        ------
        InputError
            If the column or the product is unknown, or the product does not fit there.

        Examples
        --------
        >>> from vmcol import Machine, Problem, Products, solve
        >>> products = Products(rate=[6.1, 3.4, 1.2], margin=[62, 55, 80], name=["Tea", "Water", "Juice"])
        >>> plan = solve(Problem(products, Machine(columns=10, capacity=22), visit_cost=2500))
        >>> plan.columns.tolist(), plan.swap(1, "Juice").columns.tolist()
        ([5, 3, 2], [4, 3, 3])
        """
        from vmcol.solver.evaluation import evaluate_as  # see `steps` for this import up the layers

        machine = self.problem.machine
        [place] = places_of(machine, [str(column)])
        if place is None:
            advice = suggestion(column, machine.labels)
            raise InputError(f"there is no column {shown(column)}; {advice}", code="unknown_column", name=str(column))
        if product is not None and not isinstance(product, str):
            message = f"product is {shown(product)}; give a product's name, or None for an empty column"
            raise InputError(message, code="wrong_type", argument="product", value=shown(product))
        layout = list(self.layout)
        layout[place] = product
        return evaluate_as("the swap", self.problem, layout)

    def to_dict(self) -> dict[str, Any]:
        """The whole plan, ready for JSON. An infinite time is None."""
        return {
            "format_version": FORMAT_VERSION,
            "name": self.problem.name,
            **{name: finite_or_none(getattr(self, name)) for name in _TOTALS},
            "min_gain": self.problem.min_gain,
            "summary": summary.sentences(self),
            "groups": [group.name for group in self.problem.machine.groups],
            "products": rows_of(self.table() | {"allocation": self.allocation.tolist()}),
            "loading_sheet": rows_of(self.loading_sheet()),
            "changes": [change._asdict() for change in self.changes],
            "steps": [step._asdict() for step in self.steps],
        }

    def _blocks(self) -> list[Block]:
        return summary.blocks(self)

    def __repr__(self) -> str:
        size = f"{np.count_nonzero(self.stock)} products, profit rate {self.profit_rate:.6g}"
        return f"<Plan: {size}, interval {self.interval:.4g}, {'optimal' if self.optimal else self.stop_reason}>"


def rows_of(table: dict[str, list[Any]]) -> list[dict[str, Any]]:
    """A dict of columns as rows for JSON."""
    return [dict(zip(table, map(finite_or_none, row), strict=True)) for row in zip(*table.values(), strict=True)]


def finite_or_none(value: object) -> object:
    """JSON has no infinity."""
    return None if value == math.inf else value
