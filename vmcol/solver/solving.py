"""The best allocation: a search for it, and a proof that nothing is better."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from vmcol._arrays import Limits, limits_of, space_of
from vmcol._core.base.budget import Budget
from vmcol._core.proof.proof import Proof
from vmcol._core.search.engine import Engine
from vmcol._core.search.policies import gains_for
from vmcol.evaluation import plan_for
from vmcol.model import checks
from vmcol.model.allocation import AllocationLike
from vmcol.model.checks import Ints
from vmcol.model.errors import InfeasibleError, InputError, suggestion
from vmcol.model.limits import broken_limits
from vmcol.model.plan import Plan
from vmcol.model.problem import Problem, allocation_for, category_codes_of
from vmcol.model.scored import Progress, StopReason, progress
from vmcol.solver.conflicts import conflict
from vmcol.solver.feasibility import first_allocation
from vmcol.solver.interrupt import INTERRUPT
from vmcol.solver.proving import ENDLESS
from vmcol.solver.strategy import NODES, search_and_prove
from vmcol.solver.ties import with_fewer_changes


def solve(
    problem: Problem,
    *,
    method: Literal["auto", "tabu"] = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    tenure: int | None = None,
    start: AllocationLike | None = None,
    callback: Callable[[Progress], object] | None = None,
    effort: float = 1.0,
) -> Plan:
    """Find the allocation with the highest long-run profit rate.

    Parameters
    ----------
    method
        "auto" is the best that vmcol has, with a proof where one can be had. "tabu" is the Life Span Method alone.
    seed
        The same seed gives the same plan.
    time_limit
        Seconds after which the best plan so far is returned. A search that it cuts short does not repeat exactly.
    iterations
        The moves that "tabu" makes, by default 1,000. For "auto", the moves of its long search, which it makes only
        where a quick proof fails; by default the work budget decides.
    tenure
        The iterations TL for which a product that gave a column may not get one. The default is about √products.
    start
        An allocation within the limits to start from, in any form that `evaluate` takes.
    callback
        Called with the `step`, `profit_rate` and `upper_bound` so far, after every move and now and then in a proof.
        Returning a true value stops the search.
    effort
        A factor on the work budget of "auto". Work is counted, not timed, so results repeat.

    Examples
    --------
    >>> from vmcol import Machine, Products
    >>> products = Products(rate=[6.1, 3.4, 1.2], margin=[62, 55, 80])
    >>> plan = solve(Problem(products, Machine(columns=10, capacity=22), visit_cost=2500))
    >>> plan.columns.tolist(), plan.optimal
    ([5, 3, 2], True)
    """
    checks.instance("problem", problem, Problem)
    if method not in ("auto", "tabu"):
        raise InputError(f"method is {checks.shown(method)}; {suggestion(method, ['auto', 'tabu'])}")
    if callback is not None and not callable(callback):
        raise InputError(f"callback is {checks.shown(callback)}; give a function of one argument")
    seed = checks.count("seed", seed, most=2**64 - 1)
    effort = checks.number("effort", effort, positive=True)
    seconds = (
        math.inf
        if time_limit is None or checks.as_float(time_limit) == math.inf
        else checks.number("time_limit", time_limit)
    )
    if iterations is not None:
        iterations = checks.count("iterations", iterations, most=ENDLESS)
    n = len(problem.products)
    tenure = min(math.isqrt(n), n // 3) if tenure is None else checks.count("tenure", tenure, most=ENDLESS // 2)
    budget = Budget(seconds, callback and (lambda *moment: callback(progress(*moment))), INTERRUPT.get())

    limits, allocation = _first_allocation(problem, start)
    space = space_of(problem, limits)
    if limits.max_idle == problem.machine.columns:  # nothing that sells can be stocked, so all plans earn the same
        profit = plan_for(problem, space, allocation).profit_rate
        return plan_for(problem, space, allocation, upper_bound=profit, optimal=True, stop_reason="proved")
    engine = Engine(gains_for(space, budget, NODES), tenure, method == "auto", seed)
    proof = None
    if method == "tabu":
        engine.run_tabu(allocation, start is not None, 1000 if iterations is None else iterations)
    else:
        keep = start is not None or problem.current is not None
        proof = search_and_prove(problem, limits, engine, allocation, keep, effort, iterations)
    upper_bound = proof.upper_bound if proof else None
    if upper_bound == math.inf:  # stopped before the proof had a bound
        upper_bound = _revenue_bound(problem, limits)
    reason = _stop_reason(budget, proof, counted=method == "tabu" or iterations is not None)
    return plan_for(
        problem,
        space,
        with_fewer_changes(problem, engine.best()),
        upper_bound=upper_bound,
        optimal=reason == "proved",
        stop_reason=reason,
        _moments=tuple(budget.history()),
    )


def _stop_reason(budget: Budget, proof: Proof | None, counted: bool) -> StopReason:
    if proof and proof.finished:
        return "proved"
    if budget.timed_out or budget.called_off:
        return "time_limit" if budget.timed_out else "callback"
    return "iterations" if counted and not proof else "budget"


def _revenue_bound(problem: Problem, limits: Limits) -> float:
    """What the best earners would make if visits were free and each drew all the customers that it can."""
    products, total = (
        problem.products,
        np.bincount(category_codes_of(problem), problem.products.rate)[category_codes_of(problem)],
    )
    staying = (1 - problem.substitution) * total + problem.substitution * products.rate
    rate = np.divide(products.rate * total, staying, out=np.zeros(len(total)), where=products.rate > 0)
    return float(np.sort(np.maximum(rate * products.margin, 0))[-limits.max_products :].sum()) * (1 + 1e-12)


def _first_allocation(problem: Problem, start: AllocationLike | None) -> tuple[Limits, Ints]:
    """An allocation to start from, and the limits with as few columns as possible for products that never sell."""
    limits, idle = limits_of(problem), problem.products.rate == 0
    given = None if start is None else allocation_for(problem, "start", start)[0]
    if given is not None and (broken := broken_limits(problem, given)):
        raise InputError(f"start has {'; '.join(broken)}; give an allocation within the limits, or none")
    if given is None and problem.current is not None and not broken_limits(problem, problem.current):
        given = problem.current  # so that it stays unless something is better
    if given is not None and not given[idle].any():
        return limits._replace(max_idle=0), given
    found = first_allocation(limits, idle)
    if found is None:
        raise InfeasibleError(conflict(problem, limits))
    fewest = int(found[idle].sum())
    return limits._replace(max_idle=fewest), given if given is not None and given[idle].sum() == fewest else found
