"""An allocation with what it earns."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from vmcol.model import planogram
from vmcol.model.allocation import Layout
from vmcol.model.checks import Floats, Ints
from vmcol.model.problem import Problem
from vmcol.model.value import Value

StopReason: TypeAlias = Literal["proved", "iterations", "converged", "budget", "time_limit", "callback", "evaluated"]


class Progress(NamedTuple):
    """A moment in a search: its steps (starts, moves, bounds and tree nodes), best profit rate, and bound if any."""

    step: int
    profit_rate: float
    upper_bound: float | None


def progress(step: int, profit_rate: float, bound: float) -> Progress:
    """A moment as the core gives it, with infinity for no bound."""
    return Progress(step, profit_rate, bound if bound < math.inf else None)


class Change(NamedTuple):
    """A column that gets a different product. None stands for an empty column."""

    column: str
    before: str | None
    after: str | None


class Step(NamedTuple):
    """A change, with the profit rate that it gains once the steps before it have been made.

    Attributes
    ----------
    column
        The column's label.
    before, after
        The product that it holds today, and the one that it gets. None stands for an empty column.
    gain
        The profit rate that the change adds.
    """

    column: str
    before: str | None
    after: str | None
    gain: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scored(Value):
    """The figures of a `Plan`, which documents them. They stand apart so that `summary` can put them in words."""

    problem: Problem
    allocation: Ints
    stock: Ints
    demand: Floats
    sales: Floats
    sellout_chance: Floats
    interval: float
    current_profit_rate: float | None = None
    upper_bound: float | None = None
    optimal: bool = False
    stop_reason: StopReason = "evaluated"
    _moments: tuple[tuple[int, float, float], ...] = ()  # of the search, as the core recorded them
    _layout: Layout | None = None  # where the allocation was given column by column

    @property
    def columns(self) -> Ints:
        """Each product's columns in all groups."""
        columns: Ints = self.allocation.sum(axis=1)
        return columns

    @property
    def gross_profit_rate(self) -> float:
        """Margin earned, before visits are paid for."""
        return float(self.problem.products.margin @ self.sales)

    @property
    def visit_cost_rate(self) -> float:
        """The cost of visits, c / E."""
        return self.problem.visit_cost / self.interval if self.problem.visit_cost else 0.0

    @property
    def profit_rate(self) -> float:
        """Long-run profit f, which is gross profit less the cost of visits."""
        return self.gross_profit_rate - self.visit_cost_rate

    @property
    def lost_sales(self) -> Floats:
        """The rate at which customers meet each stocked product sold out."""
        return self.demand - self.sales

    @property
    def lost_margin_rate(self) -> float:
        """The margin on the lost sales."""
        return float(self.problem.products.margin @ self.lost_sales)

    @property
    def fill_rate(self) -> Floats:
        """The share of each product's customers who are served; 0 for a product that is not stocked."""
        return np.divide(self.sales, self.demand, out=(self.stock > 0).astype(np.float64), where=self.demand > 0)

    @property
    def cover(self) -> Floats:
        """The time that each product's stock lasts on average, which is its days of cover if rates are per day."""
        return np.divide(self.stock, self.demand, out=np.where(self.stock > 0, math.inf, 0.0), where=self.demand > 0)

    @property
    def gap(self) -> float | None:
        """The most that the plan can fall short of the best, as a share of the larger of its profit and the bound."""
        if self.upper_bound is None:
            return None
        size = max(abs(self.profit_rate), abs(self.upper_bound))
        return 0.0 if self.optimal or not size else (self.upper_bound - self.profit_rate) / size

    @property
    def gain(self) -> float | None:
        """The model's estimate of the profit rate gained over the current layout, or None without one."""
        return None if self.current_profit_rate is None else self.profit_rate - self.current_profit_rate

    @property
    def history(self) -> tuple[Progress, ...]:
        """Each improvement of the best profit rate or of the bound."""
        best = self.profit_rate  # the search's own figures come from its grid, and may pass this by a hair
        return tuple(progress(step, min(profit, best), bound) for step, profit, bound in self._moments)

    @cached_property
    def layout(self) -> Layout:
        """Each column's product, in the order of `machine.labels`."""
        if self._layout:
            return self._layout
        before = planogram.current_layout(self.problem)
        layout = planogram.arrange(self.problem, self.allocation, before)
        return layout if before is None else planogram.place_newcomers(self.problem, layout, before)

    @property
    def changes(self) -> tuple[Change, ...]:
        """The columns whose product differs from the current layout."""
        before = planogram.current_layout(self.problem) or self.layout
        columns = zip(self.problem.machine.labels, before, self.layout, strict=True)
        return tuple(Change(label, old, new) for label, old, new in columns if old != new)

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """The changes, best first, so that one can stop after any of them. Their gains add up to `gain`."""
        from vmcol.solver.steps import ranked_steps  # the one import up the layers: a step's gain takes the evaluator

        return ranked_steps(self)

    def table(self) -> dict[str, list[Any]]:
        """A row for each product, stocked or not, as a dict of columns that pandas and Polars accept."""
        figures = ("columns", "stock", "cover", "demand", "sales", "lost_sales", "fill_rate", "sellout_chance")
        return {"product": list(self.problem.products.name)} | {name: getattr(self, name).tolist() for name in figures}

    def loading_sheet(self) -> dict[str, list[Any]]:
        """A row for each column: its product, the units to load, and what it held before."""
        machine, before = self.problem.machine, planogram.current_layout(self.problem)
        capacity, units = planogram.fill_levels(self.problem, self.layout, self.stock)
        return {
            "column": list(machine.labels),
            "group": [machine.groups[g].name for g in machine.column_group],
            "product": list(self.layout),
            "units": units,
            "capacity": capacity,
            "previous": list(before or [None] * machine.columns),
            "changed": [old != new for old, new in zip(before or self.layout, self.layout, strict=True)],
        }

    def __getstate__(self) -> dict[str, Any]:
        """The layout is saved too, so that no column of a saved plan ever moves."""
        return vars(self) | {"layout": self.layout}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if (
            "layout" not in state and not self._layout
        ):  # saved by 0.1.0, which filled the columns in the products' order
            self._set(layout=planogram.arrange(self.problem, self.allocation, planogram.current_layout(self.problem)))
