"""A first allocation within the limits, or the certainty that there is none.

Columns flow from products to groups. Every limit but `max_products` is a bound or a cost in that flow, and
`max_products` is met by branching on which products are in.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vmcol._core.base.budget import Budget
from vmcol._core.search.flow import cheapest_flow
from vmcol.model.checks import Ints
from vmcol.solver.arrays import Limits
from vmcol.solver.interrupt import out_of_time

Mask = NDArray[np.bool_]

_MOST_WORK = 3e9  # after which the question is given up
_BRANCH_WORK = 3e5  # of the NumPy calls in one branch,
_CELL_WORK = 100  # and for each pair of a product and a group

# The nodes of the flow. A product's first column comes by a node of its own, so that products can be counted.
_SOURCE, _SINK, _SELLING, _IDLE, _FIRST_SELLING, _FIRST_IDLE, _PRODUCTS = range(7)
_CHANGE = 1  # the cost of a column that the product does not have today
_REQUIRED = -10_000  # a cost that outweighs all changes, so that the flow takes such an arc wherever it can


class UndecidedError(Exception):
    """The branching ran out of work or time."""


def first_allocation(limits: Limits, idle: Mask, budget: Budget) -> Ints | None:
    """An allocation that gives the `idle` products, which never sell, as few columns as the limits allow."""
    flags = idle.tolist()  # `argmin` would release the GIL
    best = _all_to_one(limits, flags.index(min(flags)))
    if best is not None:
        return best
    low = int(limits.least[idle].sum())
    high = min(int(limits.columns.sum()), int(limits.most[idle].sum()))
    allowed = low  # the likeliest answer first; then the most, which tells whether there is any; then bisection
    while low <= high:
        found = _branch(limits._replace(max_idle=allowed), idle, budget)
        if found is None:
            low = allowed + 1
        else:
            best, high = found, int(found[idle].sum()) - 1
        allowed = high if best is None else (low + high) // 2
    return best


def _all_to_one(limits: Limits, product: int) -> Ints | None:
    """The machine filled with one product, which the limits of most machines with one kind of column allow."""
    total = sum(limits.columns.tolist())
    if limits.min_products > 1 or limits.max_changes < total or np.count_nonzero(limits.least):
        return None
    if np.count_nonzero(limits.current):  # changes are charged, and the flow makes few
        return None
    if limits.most[product] < total or not all(limits.capacity[product].tolist()):
        return None
    allocation = np.zeros(limits.capacity.shape, dtype=np.int64)
    allocation[product] = limits.columns
    return allocation


def _branch(limits: Limits, idle: Mask, budget: Budget) -> Ints | None:
    """Depth first. A branch is the products that are chosen to be in, and those that are allowed to be."""
    stack = [(limits.least > 0, (limits.most > 0) & limits.capacity.any(axis=1))]
    while stack:
        chosen, allowed = stack.pop()
        if np.count_nonzero(chosen) == limits.max_products:
            allowed = allowed & chosen
        if not _enough_products(limits, chosen, allowed):
            continue
        narrowed = limits._replace(least=np.maximum(limits.least, chosen), most=limits.most * allowed)
        allocation = _any_flow(narrowed, idle, budget)
        if allocation is None:
            continue
        columns = allocation.sum(axis=1)
        if np.count_nonzero(columns) <= limits.max_products:
            return allocation
        _count_step(limits, budget)
        undecided = np.flatnonzero((columns > 0) & ~chosen)
        widest = max(undecided.tolist(), key=lambda i: (columns[i], limits.most[i]))
        with_widest = chosen.copy()
        with_widest[widest] = True
        # If no allocation has this product, none has one that it could stand in for.
        stack.append((chosen, allowed & ~(_replaceable_by(widest, limits, idle) & ~chosen)))
        stack.append((with_widest, allowed))
    return None


def _count_step(limits: Limits, budget: Budget) -> None:
    if out_of_time(budget, _BRANCH_WORK + _CELL_WORK * limits.capacity.size) or budget.work > _MOST_WORK:
        raise UndecidedError


def _replaceable_by(product: int, limits: Limits, idle: Mask) -> Mask:
    """The products whose columns this one could take over within the limits. It is one of them."""
    fits = limits.capacity > 0
    replaceable: Mask = (fits <= fits[product]).all(axis=1)
    replaceable &= (limits.current <= limits.current[product]).all(axis=1)
    replaceable &= limits.most <= limits.most[product]
    replaceable &= idle >= idle[product]
    return replaceable


def _enough_products(limits: Limits, chosen: Mask, allowed: Mask) -> bool:
    """False if even the most useful `max_products` products cannot fill the groups, or keep enough columns."""
    spare = limits.max_products - np.count_nonzero(chosen)
    if spare < 0:
        return False
    room = np.minimum((limits.capacity > 0) * limits.columns, limits.most[:, None])
    anywhere = np.minimum(room.sum(axis=1), limits.most)
    kept = np.minimum(limits.current.sum(axis=1), limits.most)
    offers = np.column_stack([room, anywhere, kept])
    total = limits.columns.sum()
    needs = np.append(limits.columns, [total, total - limits.max_changes])
    most_useful = np.sort(offers[allowed & ~chosen], axis=0)[::-1][:spare]
    return bool((offers[chosen].sum(axis=0) + most_useful.sum(axis=0) >= needs).all())


def _any_flow(limits: Limits, idle: Mask, budget: Budget) -> Ints | None:
    """An allocation within every limit but `max_products`. Any number of idle products may help to `min_products`."""
    optional = (limits.least == 0) & (limits.most > 0)
    wanted = max(limits.min_products - int(np.count_nonzero(limits.least)), 0)
    most_idle_wanted = min(wanted, limits.max_idle, int(np.count_nonzero(idle & optional)))
    for idle_wanted in range(most_idle_wanted + 1):
        allocation = _flow(limits, idle, optional, [wanted - idle_wanted, idle_wanted], budget)
        columns = allocation.sum(axis=1)
        if (
            columns.sum() == limits.columns.sum()
            and (columns >= limits.least).all()
            and np.count_nonzero(columns) >= limits.min_products
            and np.maximum(allocation - limits.current, 0).sum() <= limits.max_changes
        ):
            return allocation
        _count_step(limits, budget)
    return None


def _flow(limits: Limits, idle: Mask, optional: Mask, wanted: list[int], budget: Budget) -> Ints:
    """The fewest changes that bring in the `wanted` numbers of optional products that sell, and that do not."""
    n, groups = limits.capacity.shape
    product = _PRODUCTS + np.arange(n)
    group = _PRODUCTS + n + np.arange(groups)
    hubs, first_hubs = [_SELLING, _IDLE], [_FIRST_SELLING, _FIRST_IDLE]
    hub = np.where(idle, _IDLE, _SELLING)
    first_hub = np.where(idle, _FIRST_IDLE, _FIRST_SELLING)
    room = (limits.capacity > 0) * limits.columns
    arcs = np.concatenate(
        [
            _arcs(_SOURCE, hubs, capacity=[int(limits.columns.sum()), limits.max_idle]),
            _arcs(hubs, first_hubs, capacity=wanted, cost=_REQUIRED),
            _arcs(hubs, first_hubs, capacity=n),
            _arcs(first_hub, product, capacity=optional),
            _arcs(hub, product, capacity=limits.least, cost=_REQUIRED),
            _arcs(hub, product, capacity=limits.most - limits.least - optional),
            _arcs(product[:, None], group, capacity=limits.current),
            _arcs(product[:, None], group, capacity=room, cost=_CHANGE),
            _arcs(group, _SINK, capacity=limits.columns),
        ]
    )
    arcs = arcs[arcs[:, 2] > 0]
    flow = np.empty(len(arcs), dtype=np.int64)
    cheapest_flow(arcs, _PRODUCTS + n + groups, flow, budget)
    tail, head = arcs[:, 0], arcs[:, 1]
    placed = (head >= group[0]) & (flow > 0)
    allocation: Ints = np.zeros_like(room)
    np.add.at(allocation, (tail[placed] - product[0], head[placed] - group[0]), flow[placed])
    return allocation


def _arcs(tail: ArrayLike, head: ArrayLike, *, capacity: ArrayLike, cost: int = 0) -> Ints:
    """A row (tail, head, capacity, cost) for each element of the arguments, which broadcast."""
    arcs = np.empty((*np.broadcast(tail, head, capacity).shape, 4), dtype=np.int64)
    for field, values in enumerate((tail, head, capacity, cost)):
        arcs[..., field] = values
    return arcs.reshape(-1, 4)
