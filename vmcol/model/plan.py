"""A scored allocation, as users get it: it prints, and goes to JSON."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from vmcol.model import summary
from vmcol.model.display import Block, Displayed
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
    """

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
