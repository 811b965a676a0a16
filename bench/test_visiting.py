"""The visit rule, and a fleet's list of visits, against their baselines."""

from functools import partial

from baselines import numpy_tabu
from workloads import plain

import vmcol


def test_visit_rule(race, hold, timed):
    plans = [vmcol.solve(plain(60, 36, seed)) for seed in range(5 if timed else 1)]
    pairs = [(partial(vmcol.visit_rule, plan, lead_time=1), partial(numpy_tabu, plan.problem)) for plan in plans]
    rules, ratios = race(pairs)
    assert all(rule.error <= 1e-6 * rule.profit_rate for rule in rules)
    hold("visit_rule, 60 × 36, slowest of five", min(ratios), 10)
