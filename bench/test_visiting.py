"""The visit rule, and a fleet's list of visits, against their baselines."""

import copy
from functools import partial

import numpy as np
from baselines import numpy_tabu
from workloads import plain, write_log

import vmcol


def test_visit_rule(race, hold, timed):
    plans = [vmcol.solve(plain(60, 36, seed)) for seed in range(5 if timed else 1)]
    pairs = [(partial(vmcol.visit_rule, plan, lead_time=1), partial(numpy_tabu, plan.problem)) for plan in plans]
    rules, ratios = race(pairs)
    assert all(rule.error <= 1e-6 * rule.profit_rate for rule in rules)
    hold("visit_rule, 60 × 36, slowest of five", min(ratios), 10)


def test_a_fleets_visits(race, hold, timed, tmp_path):
    machines = 1000 if timed else 10
    write_log(path := tmp_path / "sales.csv", 2_000 * machines, machines=machines)
    log = vmcol.read_sales(path)
    # Every 40 days, and so that the last fills were from 4 to 40 days ago.
    days = np.arange(325, 0, -40) + 4 * (np.arange(machines)[:, None] % 10)
    fills = {"machine": np.repeat(log.machines, days.shape[1]), "time": np.datetime64("2024-01-01") + days.ravel()}
    options = {"capacity": 10, "margin": 0.5, "fills": fills}

    def afresh(function, **more):
        """A copy of the log has none of what an earlier run worked out from it."""
        return lambda: function(copy.copy(log), 15, **options, **more)

    pair = afresh(vmcol.plan_visits), afresh(vmcol.plan_sales, progress=False)
    [visits], [ratio] = race([pair], rounds=2)
    assert set(visits.table()["due"]) == {True, False}
    hold("plan_visits against plan_sales, 1,000 machines", ratio, 1)
