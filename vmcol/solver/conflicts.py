"""Words for why a problem's limits cannot all hold."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from vmcol._arrays import Limits
from vmcol.model.problem import Problem
from vmcol.solver.feasibility import first_allocation


def conflict(problem: Problem, limits: Limits) -> str:
    """The plainest conflict in limits that are known to be infeasible."""
    return next(_simple_conflicts(problem, limits), None) or _joint_conflict(problem, limits)


def _simple_conflicts(problem: Problem, limits: Limits) -> Iterator[str]:
    fits, total, names = limits.capacity > 0, problem.machine.columns, problem.products.name
    for i in np.flatnonzero((limits.least > 0) & ~fits.any(axis=1)):
        yield (
            f"{names[i]!r} must be stocked, but no column takes its size {problem.products.size[i]!r}; "
            "list that size in a group's capacity, or set its min_columns to 0"
        )
    groups = range(len(limits.columns))
    sizes = groups if len(groups) <= 10 else (0, 1, groups[-1])
    for subset in (list(subset) for size in sizes for subset in combinations(groups, size + 1)):
        inside, count = fits[:, subset].sum(axis=1), limits.columns[subset].sum()
        place = "group" + "s" * (len(subset) > 1) + " " + " and ".join(problem.machine.groups[g].name for g in subset)
        place = "the machine" if len(subset) == len(groups) else place
        has = "have" if place.startswith("groups ") else "has"
        if (needed := limits.least[inside == fits.sum(axis=1)].sum()) > count:
            yield f"must-stock products need {needed} columns of {place}, which {has} {count}; lower some min_columns"
        most = np.sort(limits.most[inside > 0])[::-1]
        if not len(most):
            yield f"no product fits {place}, and every column must be filled; add a product of a size that it takes"
        if most.sum() < count:
            yield f"max_columns lets products fill {most.sum()} columns of {place}, which {has} {count}; raise some"
        if (filled := most[: limits.max_products].sum()) < count:
            yield (
                f"max_products {limits.max_products} and max_columns let products fill {filled} columns of {place}, "
                f"which {has} {count}; raise one of them"
            )
    if (forced := np.count_nonzero(limits.least)) > limits.max_products:
        yield f"{forced} products must be stocked, but max_products is {limits.max_products}; raise it"
    if limits.min_products > (usable := np.count_nonzero(fits.any(axis=1) & (limits.most > 0))):
        yield f"min_products is {limits.min_products}, but only {usable} products can be stocked; lower it"
    if limits.min_products > total:
        yield f"min_products is {limits.min_products}, but the machine has {total} columns; lower it"
    if problem.current is not None and (empty := total - problem.current.sum()) > limits.max_changes:
        yield f"max_changes is {limits.max_changes}, but the current layout has {empty} empty columns to fill; raise it"


def _joint_conflict(problem: Problem, limits: Limits) -> str:
    """Lifts each limit that the conflict can do without, and names the rest."""
    total, needed = problem.machine.columns, []
    lifted = {
        f"max_changes {limits.max_changes}": {"max_changes": total},
        f"min_products {limits.min_products}": {"min_products": 0},
        f"max_products {limits.max_products}": {"max_products": total},
        "min_columns": {"least": np.zeros_like(limits.least)},
        "max_columns": {"most": np.full_like(limits.most, total)},
    }
    for name, change in lifted.items():
        looser = limits._replace(**change)  # type: ignore[arg-type]
        if first_allocation(looser, np.zeros(len(limits.least), dtype=bool)) is None:
            limits = looser
        else:
            needed.append(name)
    return f"no allocation fills every column within {' and '.join(needed)}; loosen {'one' if needed[1:] else 'it'}"
