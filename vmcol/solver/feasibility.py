"""A first allocation within the limits, or the certainty that there is none.

Columns flow from products to groups. Every limit but `max_products` is a bound or a cost in that flow, and
`max_products` is met by branching on which products are in.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from vmcol._arrays import Limits
from vmcol._core.base.budget import Budget
from vmcol._core.search.flow import cheapest_flow
from vmcol.model.checks import Ints
from vmcol.model.errors import InputError

Mask = NDArray[np.bool_]

_WORK = 3e9  # after which the question is given up
_SOURCE, _SINK, _SELLING, _IDLE, _FIRST_SELLING, _FIRST_IDLE, _PRODUCTS = range(7)
_REQUIRED = -10_000  # a cost that outweighs all changes, so that the flow takes such an arc wherever it can


def first_allocation(limits: Limits, idle: Mask) -> Ints | None:
    """An allocation that gives the `idle` products, which never sell, as few columns as the limits allow."""
    total = sum(limits.columns.tolist())
    if limits.min_products <= 1 and limits.max_changes == total and not np.count_nonzero(limits.least):
        i = idle.argmin()  # most machines can be filled with their first product
        if limits.most[i] == total and all(limits.capacity[i].tolist()):
            allocation = np.zeros(limits.capacity.shape, dtype=np.int64)
            allocation[i] = limits.columns
            return allocation
    budget = Budget()
    best, low, high = None, int(limits.least[idle].sum()), min(total, int(limits.most[idle].sum()))
    allowed = low
    while low <= high:
        found = _branch(limits._replace(max_idle=allowed), idle, budget)
        if found is None:
            low = allowed + 1
        else:
            best, high = found, int(found[idle].sum()) - 1
        allowed = high if best is None else (low + high) // 2
    return best


def _branch(limits: Limits, idle: Mask, budget: Budget) -> Ints | None:
    fits = limits.capacity > 0
    stack = [(limits.least > 0, (limits.most > 0) & fits.any(axis=1))]
    while stack:
        chosen, allowed = stack.pop()
        if chosen.sum() == limits.max_products:
            allowed = allowed & chosen
        if not _enough_products(limits, chosen, allowed):
            continue
        narrowed = limits._replace(least=np.maximum(limits.least, chosen), most=limits.most * allowed)
        allocation = next(_flows(narrowed, idle, budget), None)
        if allocation is None:
            continue
        columns = allocation.sum(axis=1)
        if np.count_nonzero(columns) <= limits.max_products:
            return allocation
        if budget.charge(3e5) > _WORK:
            raise InputError(
                f"could not tell whether max_products {limits.max_products} can hold with the other limits; "
                "loosen one, or give an allocation that meets them as start"
            )
        # If no allocation has this product, none has one that it could stand in for.
        i = int(np.argmax((columns > 0) * ~chosen * (columns * (limits.most.max() + 1) + limits.most)))
        weaker = (fits <= fits[i]).all(axis=1) & (limits.current <= limits.current[i]).all(axis=1)
        weaker &= (limits.most <= limits.most[i]) & (idle >= idle[i]) & ~chosen
        stack += [(chosen, allowed & ~weaker), (chosen | (np.arange(len(idle)) == i), allowed)]
    return None


def _enough_products(limits: Limits, chosen: Mask, allowed: Mask) -> bool:
    """False if even the most useful `max_products` products cannot fill the groups, or keep enough columns."""
    spare = limits.max_products - int(chosen.sum())

    def reach(amount: Ints) -> int:
        return int(amount[chosen].sum() + np.sort(amount[allowed & ~chosen])[::-1][:spare].sum())

    room = (limits.capacity > 0) * limits.columns
    kept = np.minimum(limits.current.sum(axis=1), limits.most)
    parts = [room.any(axis=0), *np.eye(len(limits.columns), dtype=bool)]
    return (
        spare >= 0
        and reach(kept) >= limits.columns.sum() - limits.max_changes
        and all(reach(np.minimum(room @ part, limits.most)) >= limits.columns @ part for part in parts)
    )


def _flows(limits: Limits, idle: Mask, budget: Budget) -> Iterator[Ints]:
    """Allocations within every limit but `max_products`: one for each number of idle products that serves."""
    n, groups = limits.capacity.shape
    optional = (limits.least == 0) & (limits.most > 0)
    wanted = max(limits.min_products - int((limits.least > 0).sum()), 0)
    product, group = _PRODUCTS + np.arange(n), _PRODUCTS + n + np.arange(groups)
    hub, first_hub = np.where(idle, _IDLE, _SELLING), np.where(idle, _FIRST_IDLE, _FIRST_SELLING)
    room = (limits.capacity > 0) * limits.columns
    for idle_wanted in range(min(wanted, limits.max_idle, int((idle & optional).sum())) + 1):
        arcs = np.concatenate(
            [
                _arcs(_SOURCE, [_SELLING, _IDLE], [limits.columns.sum(), limits.max_idle], 0),
                _arcs([_SELLING, _IDLE], [_FIRST_SELLING, _FIRST_IDLE], [wanted - idle_wanted, idle_wanted], _REQUIRED),
                _arcs([_SELLING, _IDLE], [_FIRST_SELLING, _FIRST_IDLE], n, 0),
                _arcs(first_hub, product, optional, 0),
                _arcs(hub, product, limits.least, _REQUIRED),
                _arcs(hub, product, np.maximum(limits.most - limits.least - optional, 0), 0),
                _arcs(product[:, None], group, limits.current, 0),
                _arcs(product[:, None], group, room, 1),
                _arcs(group, _SINK, limits.columns, 0),
            ]
        )
        flow = np.empty(len(arcs), dtype=np.int64)
        cheapest_flow(arcs, _PRODUCTS + n + groups, flow, budget)
        allocation = np.zeros_like(room)
        placed = (arcs[:, 1] >= group[0]) & (flow > 0)
        np.add.at(allocation, (arcs[placed, 0] - product[0], arcs[placed, 1] - group[0]), flow[placed])
        columns = allocation.sum(axis=1)
        if (
            columns.sum() == limits.columns.sum()
            and (columns >= limits.least).all()
            and np.count_nonzero(columns) >= limits.min_products
            and np.maximum(allocation - limits.current, 0).sum() <= limits.max_changes
        ):
            yield allocation


def _arcs(*tail_head_capacity_cost: object) -> Ints:
    arcs = np.stack(np.broadcast_arrays(*map(np.asarray, tail_head_capacity_cost)), axis=-1).reshape(-1, 4)
    return arcs[arcs[:, 2] > 0].astype(np.int64)
