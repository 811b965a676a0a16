"""One machine's allocation problem."""

import math
from dataclasses import dataclass, fields
from typing import Any, TypedDict, Unpack

import numpy as np

from vmcol.model import checks
from vmcol.model.allocation import AllocationLike, Layout, read_allocation
from vmcol.model.checks import MAX_STOCK, Floats, Ints
from vmcol.model.errors import InfeasibleError, InputError
from vmcol.model.machine import Machine
from vmcol.model.policy import OnSellout, Periodic, Policy
from vmcol.model.products import Products, distinct
from vmcol.model.value import Value

_AGELESS = 1e200  # a shelf life that stands for infinity, which times a rate of 0 would be NaN
_ROUNDED_UP = 1 + 4e-16  # since a product such as 0.29 × 100 falls just short of the whole number that it stands for


class ProblemOptions(TypedDict, total=False):
    """The keywords of `Problem` that do not depend on its products, for the functions that pass them on."""

    policy: Policy
    substitution: float
    min_products: int | None
    max_products: int | None
    max_changes: int | None


class ProblemArguments(ProblemOptions, total=False):
    """All the arguments of `Problem`."""

    products: Products
    machine: Machine
    visit_cost: float
    current: AllocationLike | None
    min_gain: float
    name: str | None


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem(Value):
    """Products, a machine, and what a visit costs.

    Parameters
    ----------
    products, machine
        What could be sold, and where.
    visit_cost
        The cost c of one restocking visit, in the money of the margins.
    policy
        When the machine is visited.
    substitution
        The chance δ, from 0 to 1, that a customer whose product is not offered picks again within its category.
    min_products, max_products
        Limits on the number of products stocked.
    current
        Today's layout: an allocation as `evaluate` takes it, or a list with a name or None for each column.
    max_changes
        The most columns that may get a different product from `current`. Filling an empty column is a change.
    min_gain
        What a change must gain per unit time to be worth making. With `current`, `solve` maximises
        `profit_rate − min_gain × changes`, counting changes as `max_changes` does. Without it, nothing is charged.
    name
        What plans and errors call the machine.

    Raises
    ------
    InputError
        If a value is out of range, or `current` does not fit the products and the machine. Limits that conflict
        are found by `solve`.

    Examples
    --------
    >>> problem = Problem(Products(rate=[6.1, 3.4], margin=60), Machine(columns=10, capacity=22), visit_cost=2500)
    >>> problem.replace(policy=Periodic(7)).policy
    Periodic(interval=7.0)
    """

    products: Products
    machine: Machine
    visit_cost: float
    policy: Policy
    substitution: float
    min_products: int | None
    max_products: int | None
    current: Ints | None
    max_changes: int | None
    name: str | None
    _layout: Layout | None
    _capacity: Ints
    _fresh: Ints
    _category: Ints
    min_gain: float = 0.0  # also for pickles that were saved without one

    def __init__(
        self,
        products: Products,
        machine: Machine,
        visit_cost: float,
        *,
        policy: Policy = OnSellout(),  # noqa: B008 (it is frozen)
        substitution: float = 0.0,
        min_products: int | None = None,
        max_products: int | None = None,
        current: AllocationLike | None = None,
        max_changes: int | None = None,
        min_gain: float = 0.0,
        name: str | None = None,
    ) -> None:
        checks.instance("products", products, Products)
        checks.instance("machine", machine, Machine)
        checks.instance("policy", policy, OnSellout, Periodic)
        least = None if min_products is None else checks.count("min_products", min_products)
        most = None if max_products is None else checks.count("max_products", max_products, least=1)
        if least is not None and most is not None and least > most:
            raise InfeasibleError(
                f"min_products is {least}, above max_products {most}; change one of them",
                code="products_limits_cross",
                min_products=least,
                max_products=most,
            )
        if max_changes is not None and current is None:
            raise InputError(
                f"max_changes is {max_changes} but there is no layout to change; give current too",
                code="no_current_layout",
            )
        visit_cost = checks.number("visit_cost", visit_cost)
        if policy == Periodic() and not visit_cost:
            raise InputError(
                "visit_cost is 0, so shorter intervals are always better; give Periodic an interval", code="free_visits"
            )
        capacity = _capacities(products, machine)
        counts = layout = None
        if current is not None:
            counts, layout = read_allocation("current", current, products, machine, capacity)
        self._set(
            products=products,
            machine=machine,
            visit_cost=visit_cost,
            policy=policy,
            substitution=checks.number("substitution", substitution, most=1),
            min_products=least,
            max_products=most,
            current=counts,
            max_changes=None if max_changes is None else checks.count("max_changes", max_changes),
            min_gain=checks.number("min_gain", min_gain),
            name=None if name is None else str(name),
            _layout=layout,
            _capacity=capacity,
            _fresh=_fresh_units(products, machine, capacity),
            _category=distinct(products.category)[1],
        )

    def replace(self, **changes: Unpack[ProblemArguments]) -> "Problem":
        """A copy with some of the arguments changed.

        Parameters
        ----------
        changes
            Any of the arguments of `Problem`.

        Returns
        -------
        Problem
            The copy. This problem stays as it is.

        Raises
        ------
        InputError
            If a new value is wrong, as for `Problem`.
        """
        arguments: dict[str, Any] = {
            field.name: getattr(self, field.name) for field in fields(self) if field.name[0] != "_"
        }
        arguments["current"] = self._layout or self.current
        return Problem(**{**arguments, **changes})

    def __repr__(self) -> str:
        size = f"{len(self.products)} products, {self.machine.columns} columns, visit cost {self.visit_cost:g}"
        title = f"Problem {self.name!r}" if self.name else "Problem"
        return f"<{title}: {size}, {self.policy!r}>"


# The package's own view of a problem. These are functions, and not attributes, so that they stay out of the interface.


def capacity_of(problem: Problem) -> Ints:
    """Units of product i in one column of group g, and 0 where it does not fit."""
    return problem._capacity


def fresh_limit_of(problem: Problem) -> Ints:
    """The most units of each product that its shelf life allows."""
    return problem._fresh


def category_codes_of(problem: Problem) -> Ints:
    """Each product's category, numbered from 0."""
    return problem._category


def given_layout_of(problem: Problem) -> Layout | None:
    """`current` column by column, where it was given so."""
    return problem._layout


def allocation_for(problem: Problem, what: str, allocation: AllocationLike) -> tuple[Ints, Layout | None]:
    """A caller's allocation as checked counts, and as a layout if it was one. Errors call it `what`."""
    return read_allocation(what, allocation, problem.products, problem.machine, problem._capacity)


def stock_of(problem: Problem, allocation: Ints) -> Ints:
    """The units of each product that a visit loads."""
    stock: Ints = np.minimum((allocation * problem._capacity).sum(axis=1), problem._fresh)
    return stock


def changes_in(problem: Problem, allocation: Ints) -> int:
    """The columns that get a different product from today's. Filling an empty one counts."""
    if problem.current is None:
        return 0
    return int(np.maximum(allocation - problem.current, 0).sum())


def charge_for(problem: Problem, allocation: Ints) -> float:
    """What the objective takes off the profit rate for the allocation's changes."""
    return problem.min_gain * changes_in(problem, allocation) if problem.min_gain else 0.0


def boosts_of(problem: Problem, offered: Floats) -> Floats:
    """The factor on each product's rate, where its category offers this much rate: 1 / (1 − δ · share not offered).

    It is 1 where the category offers nothing.
    """
    total = _category_totals(problem, problem.products.rate)
    # Written without 1 − share, which cancels when δ = 1 and little is on offer.
    staying = (1 - problem.substitution) * total + problem.substitution * offered
    factor: Floats = np.divide(total, staying, out=np.ones(staying.shape), where=offered > 0)
    return factor


def _category_totals(problem: Problem, rate: Floats) -> Floats:
    """For each product, the sum of these rates over its category."""
    return np.bincount(problem._category, rate).astype(np.float64)[problem._category]


def demand_of(problem: Problem, stock: Ints) -> Floats:
    """The stocked products' rates, with the customers who switch to them."""
    own = np.where(stock > 0, problem.products.rate, 0.0)
    if not problem.substitution:
        return own
    return own * boosts_of(problem, offered=_category_totals(problem, own))


def _capacities(products: Products, machine: Machine) -> Ints:
    sizes, codes = distinct(products.size)
    given = [group.capacity for group in machine.groups]
    by_size = [[units if isinstance(units, int) else units.get(size or "", 0) for units in given] for size in sizes]
    if None in sizes and not any(by_size[sizes.index(None)]):
        unsized = products.name[products.size.index(None)]
        known = sorted({size for units in given if isinstance(units, dict) for size in units})
        raise InputError(
            f"{unsized!r} has no size, and the machine needs one; give one of {known}",
            code="no_size",
            product=unsized,
            sizes=known,
        )
    return np.array(by_size, dtype=np.int64).take(codes, axis=0)


def _fresh_units(products: Products, machine: Machine, capacity: Ints) -> Ints:
    """The shelf-life cap on each product's stock. Refuses a problem in which stock could pass the size limit."""
    keeps = products.shelf_life == math.inf
    sold = products.rate * np.minimum(products.shelf_life, _AGELESS) * _ROUNDED_UP
    fresh = np.where(keeps, math.inf, np.maximum(1, np.floor(sold)))
    room = capacity @ np.array([group.count for group in machine.groups])
    units = np.minimum(fresh, np.maximum(room, 1))
    for i in (units > MAX_STOCK).nonzero()[0].tolist():
        most = min(units[i], products.max_columns[i] * capacity[i].max())
        if most > MAX_STOCK:
            raise InputError(
                f"the machine could hold {most:,.0f} units of {products.name[i]!r}, past the limit of {MAX_STOCK:,}; "
                "lower the capacity or set max_columns",
                code="too_much_stock",
                product=products.name[i],
                units=int(most),
            )
    return np.asarray(units, dtype=np.int64)
