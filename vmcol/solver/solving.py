"""`solve`: from a problem and its options to a plan."""

import math
from collections.abc import Callable
from typing import Literal

from vmcol._core.base.budget import Budget
from vmcol._core.bounds.bound import revenue_bound
from vmcol._core.proof.driver import Driver
from vmcol._core.search.engine import Engine
from vmcol._core.search.policy_gains import gains_for
from vmcol.model import checks
from vmcol.model.allocation import AllocationLike
from vmcol.model.plan import Plan
from vmcol.model.problem import Problem, charge_for
from vmcol.model.scored import Progress, StopReason, progress
from vmcol.solver.evaluation import evaluations_for, measured, plan_for, profit_rate_of
from vmcol.solver.interrupt import INTERRUPT
from vmcol.solver.options import check_search_options
from vmcol.solver.start import starting_point, with_fewest_changes
from vmcol.solver.strategy import search_and_prove
from vmcol.solver.task import NODES, Outcome, Task
from vmcol.solver.ties import ties_for

_TABU_ITERATIONS = 1000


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
    """Find the allocation with the highest long-run profit rate, less the problem's `min_gain` for each change.

    Parameters
    ----------
    problem
        The products, the machine, the cost of a visit and the limits.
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
        Both figures are net of any charge for changes. Returning a true value stops the search.
    effort
        A factor on the work budget of "auto". Work is counted, not timed, so results repeat.

    Returns
    -------
    Plan
        The best that was found. Its `optimal` says whether it is proved best, and its `gap` how far it could
        fall short.

    Raises
    ------
    InfeasibleError
        If the limits cannot all hold. The message names the conflict.
    InputError
        If an option is wrong, or `start` breaks a limit.

    References
    ----------
    竹内俊子, 伊藤一 and 福地純一郎 (Takeuchi, Ito and Fukuchi).
    自動販売機コラム割当最適化問題：需要がポアソン過程に従う場合
    (Vending machine column allocation optimisation: the case of Poisson demand).

    M. Kubo and K. Fujisawa (1998). The Life Span Method: a new variant of local search. Japan Journal of Industrial
    and Applied Mathematics 15(3), 363–393.

    M. L. Fisher (1981). The Lagrangian relaxation method for solving integer programming problems. Management Science
    27(1), 1–18.

    C. Barnhart, E. L. Johnson, G. L. Nemhauser, M. W. P. Savelsbergh and P. H. Vance (1998). Branch-and-price: column
    generation for solving huge integer programs. Operations Research 46(3), 316–329.

    Examples
    --------
    >>> from vmcol import Machine, Products
    >>> products = Products(rate=[6.1, 3.4, 1.2], margin=[62, 55, 80])
    >>> plan = solve(Problem(products, Machine(columns=10, capacity=22), visit_cost=2500))
    >>> plan.columns.tolist(), plan.optimal
    ([5, 3, 2], True)
    """
    checks.instance("problem", problem, Problem)
    check_search_options(
        {
            "method": method,
            "seed": seed,
            "time_limit": time_limit,
            "iterations": iterations,
            "tenure": tenure,
            "callback": callback,
            "effort": effort,
        }
    )
    seed, effort = int(seed), float(effort)
    iterations = None if iterations is None else int(iterations)
    tenure = _tenure(tenure, len(problem.products))
    budget = _budget(time_limit, callback)
    before_search, after_search = budget.aside(), budget.aside()

    limits, data, allocation = starting_point(problem, start, before_search)
    if limits.max_idle == problem.machine.columns:  # nothing that sells can be stocked, so all plans earn the same
        if data.min_gain:
            allocation = with_fewest_changes(problem, limits, allocation, before_search)
        evaluations = measured(problem, data, allocation)
        profit = profit_rate_of(problem, evaluations.planned)
        return plan_for(problem, evaluations, upper_bound=profit, optimal=True, stop_reason="proved")
    engine = Engine(gains_for(data, budget, NODES), tenure, method == "auto", seed)
    evaluations = evaluations_for(problem, data, allocation)
    driver = Driver(engine, ties_for(problem, limits, after_search), *evaluations)
    outcome = Outcome()
    if method == "tabu":
        engine.run_tabu(allocation, start is not None, _TABU_ITERATIONS if iterations is None else iterations)
    else:
        keep = start is not None or problem.current is not None
        outcome = search_and_prove(Task(problem, limits, engine, seed, effort, iterations), driver, allocation, keep)
    driver.conclude()
    upper_bound = outcome.upper_bound
    if upper_bound == math.inf:  # stopped before the proof had a bound
        upper_bound = revenue_bound(data)
    reason = _stop_reason(budget, outcome, counted=method == "tabu" or iterations is not None)
    # The core's figures are net of the charge, and a plan's are not.
    charge = charge_for(problem, evaluations.planned.allocation)
    return plan_for(
        problem,
        evaluations,
        upper_bound=None if upper_bound is None else upper_bound + charge,
        optimal=reason == "proved",
        stop_reason=reason,
        _moments=tuple((step, profit + charge, bound + charge) for step, profit, bound in budget.history()),
    )


def _tenure(tenure: int | None, products: int) -> int:
    if tenure is None:
        return min(math.isqrt(products), products // 3)  # most products must stay free to take a column
    return int(tenure)


def _budget(time_limit: float | None, callback: Callable[[Progress], object] | None) -> Budget:
    seconds = math.inf if time_limit is None else checks.as_float(time_limit)
    if callback is None:
        return Budget(seconds, None, INTERRUPT.get())
    return Budget(seconds, lambda step, profit, bound: callback(progress(step, profit, bound)), INTERRUPT.get())


def _stop_reason(budget: Budget, outcome: Outcome, counted: bool) -> StopReason:
    if outcome.proved:
        return "proved"
    if budget.timed_out:
        return "time_limit"
    if budget.called_off:
        return "callback"
    if counted and outcome.upper_bound is None:
        return "iterations"
    return "converged" if outcome.converged else "budget"
