"""Problems with known answers."""

import numpy as np
import pytest
from known import cases, problem_of

import vmcol
from vmcol.model.limits import broken_limits
from vmcol.model.problem import category_codes_of

CASES = {case["name"]: case for kind in ("base", "machines", "policies", "wide") for case in cases(kind)}
REALISTIC = {case["name"]: case for case in cases("realistic")}


def must_be_proved(problem):
    if len(problem.products) <= 6:
        return True
    if problem.policy == vmcol.OnSellout():
        return len(problem.machine.groups) <= 3 and not (problem.substitution and category_codes_of(problem).any())
    return isinstance(problem.policy, vmcol.Periodic) and (not problem.substitution or len(problem.machine.groups) <= 2)


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    case = CASES[name]
    problem, known = problem_of(case), case["profit_rate"]
    assert vmcol.evaluate(problem, case["allocation"]).profit_rate == pytest.approx(known, rel=1e-9)
    plan = vmcol.solve(problem)
    assert not broken_limits(problem, plan.allocation)
    assert plan.optimal or not must_be_proved(problem)
    if case["proved"]:
        assert plan.profit_rate == pytest.approx(known, rel=1e-8)
    else:
        assert plan.profit_rate >= known * (1 - 5e-4)
    if plan.profit_rate > known * (1 + 1e-8):
        assert plan.profit_rate == pytest.approx(vmcol.reference.profit_rate(problem, plan.allocation), rel=1e-9)
    if plan.upper_bound is not None:
        assert plan.upper_bound >= max(known * (1 - 1e-10), plan.profit_rate)
        assert plan.gap < 0.02


@pytest.mark.parametrize("name", REALISTIC)
def test_realistic_case(name):
    case = REALISTIC[name]
    problem, known = problem_of(case), case["profit_rate"]
    assert vmcol.evaluate(problem, case["allocation"]).profit_rate == pytest.approx(known, rel=1e-9)
    lead_time_alone = problem.policy == vmcol.OnSellout(lead_time=getattr(problem.policy, "lead_time", 0) or 1)
    bounded = isinstance(problem.policy, vmcol.Periodic) or (lead_time_alone and not problem.substitution)
    plan = vmcol.solve(problem, effort=0.3 if bounded else 1)  # the rest of the budget would only lower the bound
    assert not broken_limits(problem, plan.allocation)
    assert plan.optimal or not must_be_proved(problem)
    assert plan.profit_rate >= known - (0.01 if name.startswith("rugged") else 0.001) * abs(known)
    assert (plan.upper_bound is not None) == bounded
    if bounded:
        assert plan.upper_bound >= max(known * (1 - 1e-10), plan.profit_rate)
        assert plan.gap <= 0.015 or len(problem.machine.groups) > 2
    else:
        assert plan.stop_reason == "converged"


@pytest.mark.parametrize("unit", [1e-30, 1e-6, 86400, 1e30])
def test_the_units_of_time_and_money_do_not_matter(unit):
    problem = problem_of(CASES["base-22"])
    products = vmcol.Products(problem.products.rate * unit, problem.products.margin / unit**0.5)
    plan = vmcol.solve(problem.replace(products=products, visit_cost=problem.visit_cost / unit**0.5))
    assert plan.optimal
    assert np.array_equal(plan.columns, CASES["base-22"]["allocation"])
