"""The visit rule, a fleet's list of visits, and its routes, against their baselines."""

import copy
import time
from functools import partial

import numpy as np
import pytest
from baselines import numpy_tabu
from workloads import plain, write_log

import vmcol


def test_visit_rule(race, hold, timed):
    plans = [vmcol.solve(plain(60, 36, seed)) for seed in range(5 if timed else 1)]
    pairs = [(partial(vmcol.visit_rule, plan, lead_time=1), partial(numpy_tabu, plan.problem)) for plan in plans]
    rules, ratios = race(pairs)
    assert all(rule.error <= 1e-6 * rule.profit_rate for rule in rules)
    hold("visit_rule, 60 × 36, slowest of five", min(ratios), 10)


@pytest.fixture
def fleet(timed, tmp_path):
    """Its log, and a function that makes a run of a workflow on it."""
    machines = 1000 if timed else 10
    write_log(path := tmp_path / "sales.csv", 2_000 * machines, machines=machines)
    log = vmcol.read_sales(path)
    # Every 40 days, and so that the last fills were from 4 to 40 days ago.
    days = np.arange(325, 0, -40) + 4 * (np.arange(machines)[:, None] % 10)
    fills = {"machine": np.repeat(log.machines, days.shape[1]), "time": np.datetime64("2024-01-01") + days.ravel()}
    options = {"capacity": 10, "margin": 0.5, "fills": fills, "workers": 1, "progress": False}

    def afresh(workflow, **more):
        """A copy of the log has none of what an earlier run worked out from it."""
        return lambda: workflow(copy.copy(log), 15, **options, **more)

    return log, afresh


def test_a_fleets_visits(race, hold, fleet):
    _, afresh = fleet
    pair = afresh(vmcol.plan_visits), afresh(vmcol.plan_sales, policy=vmcol.OnSellout(), substitution=0, min_gain=0)
    [visits], [ratio] = race([pair], rounds=2)
    assert set(visits.table()["due"]) == {True, False}
    hold("plan_visits against plan_sales, 1,000 machines", ratio, 1)


def test_an_evenings_routes(benchmark, hold, report, fleet, monkeypatch):
    """Without PyVRP's own time, an evening with routes takes under 1.5 times as long as one without."""
    pyvrp = pytest.importorskip("pyvrp")
    log, afresh = fleet
    places = np.random.default_rng(0).uniform(-1, 1, (2, len(log.machines))) * len(log.machines) ** 0.5 / 130
    sites = {"machine": log.machines, "latitude": 40 + places[0], "longitude": -74 + places[1]}
    territory = vmcol.Territory(sites, depot=(40, -74), hourly_cost=30, km_cost=0.4, vans=1 + len(log.machines) // 70)
    solve, in_pyvrp = pyvrp.solve, []

    def seconds_of(work):
        began = time.perf_counter()
        return work(), time.perf_counter() - began

    def timed_solve(*arguments, **keywords):
        result, seconds = seconds_of(partial(solve, *arguments, **keywords))
        in_pyvrp.append(seconds)
        return result

    first, with_rehearsal = seconds_of(afresh(vmcol.plan_visits, territory=territory))
    monkeypatch.setattr(pyvrp, "solve", timed_solve)
    evening = afresh(vmcol.plan_visits, territory=territory, visit_costs=first.table())
    visits, with_routes = benchmark.pedantic(seconds_of, (evening,), rounds=1)
    _, without_routes = seconds_of(afresh(vmcol.plan_visits))
    assert visits.routes() == first.routes()
    assert visits.routes()["machine"]
    ratio = without_routes / (with_routes - sum(in_pyvrp))
    hold("plan_visits with routes, less PyVRP's time, against none", ratio, 1 / 1.5)
    report(
        f"  seconds: {without_routes:.1f} without routes, {with_routes:.1f} with, {with_rehearsal:.1f} with a rehearsal"
    )
