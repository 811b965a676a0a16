"""Each step that discards plans from a schedule with substitution, alone and at any prices, against enumeration."""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest
from enumeration import Plans, rates_of, sold
from proofs import SCALE, engine_at
from tight import tight_problem

from vmcol import Problem
from vmcol._core.offers.closing import Closing
from vmcol._core.offers.options import Options
from vmcol._core.offers.relaxation import Relaxation
from vmcol._core.offers.tangents import Tangents
from vmcol.model.problem import category_codes_of
from vmcol.solver.arrays import limits_of
from vmcol.solver.spans import Span
from vmcol.solver.upper_bounds import intervals_that_pay

POLICIES = ("fixed interval by category", "best interval by category", "best interval with switching")
ROOMY = 1e6  # options, so that none is coarse


class Case(NamedTuple):
    """A span of intervals, the most that each plan earns in it, and a relaxation at each end."""

    seed: int
    problem: Problem
    plans: Plans
    profit: np.ndarray
    rounding: float
    ends: list[Relaxation]
    rng: np.random.Generator

    def level(self):
        """Just under the profit of one of the best plans."""
        return self.rng.choice(np.sort(self.profit)[-self.rng.choice([1, 3, 30]) :]) - 2 * self.rounding

    def boosts(self, row):
        """By category, for those that the plan offers."""
        stock, products = self.plans.stock[row : row + 1], self.problem.products
        rate, category = rates_of(self.problem, stock)[0], category_codes_of(self.problem)
        return {category[i]: rate[i] / products.rate[i] for i in np.flatnonzero(stock)}


@cache
def problem_for(seed):
    return tight_problem(seed, policy=POLICIES[seed % len(POLICIES)])


def profits(problem, stock, intervals):
    mean = rates_of(problem, stock)[..., None] * intervals
    earned = np.einsum("pit,i->pt", sold(stock[..., None], mean), problem.products.margin)
    return (earned - problem.visit_cost) / intervals


def cases(count, *, room=None, alone=False):
    """With `alone`, the limits leave only one plan, so that no other can cover for a bound that is too low."""
    for seed in range(count * SCALE):
        problem, plans = problem_for(seed)
        if not plans.stock.any():
            continue
        rng = np.random.default_rng(seed)
        row = rng.integers(plans.size)
        if alone:
            problem = problem.replace(current=plans.allocation[row], max_changes=0)
            plans, row = Plans(*(field[row : row + 1] for field in plans)), 0
        centre = 1 / plans.visits[0] if plans.visits[0] else plans.stock[0].sum() / problem.products.rate.sum()
        reach = rng.choice([0.01, 0.1, 1]) * (problem.policy.interval is None)
        low, touch, high = centre * np.exp(np.sort(rng.uniform(-reach, reach, 3)))
        engine = engine_at(problem, plans.allocation[row])
        narrowest = np.zeros_like(plans.allocation[row])
        options = Options(engine.data, engine.budget, narrowest, 1e9 * centre, room or rng.choice([1, 20, ROOMY]))
        scale = np.abs(problem.products.margin).max() * problem.products.rate.sum() + problem.visit_cost / low
        ends = [priced(options, engine, touch, end, scale, rng) for end in sorted({low, high})]
        profit = profits(problem, plans.stock, np.geomspace(low, high, 7)).max(axis=1)
        yield Case(seed, problem, plans, profit, 1e-11 * scale, ends, rng)


def priced(options, engine, touch, interval, scale, rng):
    """Prices are random, and half the time then improved."""
    relaxation = Relaxation(Tangents(options, options.boosts(), touch, interval), engine.stock())
    column = scale / engine.data.columns
    prices = rng.uniform(-0.3, 0.5, len(options.first_prices(0))) * column
    relaxation.improve(prices, step=0.1 * column, target=-math.inf, end=rng.choice([0, math.inf]))
    return relaxation


def test_no_plan_is_above_the_relaxation():
    excess = []
    for case in cases(60):
        excess.append((max(end.bound for end in case.ends) - case.profit.max()) / case.rounding)
        assert excess[-1] >= -1, case.seed
    assert np.quantile(excess, 0.1) < 1e9  # a hundredth of the scale, or the bound would say nothing


def test_the_tangents_and_the_toll_bound_a_single_plan():
    excess = []
    for case in cases(60, alone=True):
        excess.append((max(end.bound for end in case.ends) - case.profit[0]) / case.rounding)
        assert excess[-1] >= -1, case.seed
    assert np.quantile(excess, 0.1) < 1e7


def test_narrowed_ranges_keep_the_boosts_of_every_plan_above_the_level():
    narrowed = 0
    for case in cases(60):
        level, ranges = case.level(), np.tile([math.inf, 0], (category_codes_of(case.problem).max() + 1, 1))
        for end in case.ends:
            end.take_in(ranges, level)
        for row in np.flatnonzero(case.profit > level + case.rounding)[:40]:
            for category, boost in case.boosts(row).items():
                assert ranges[category, 0] * (1 - 1e-12) <= boost <= ranges[category, 1] * (1 + 1e-12), case.seed
        narrowed += (ranges[:, 0] > 1).any()
    assert narrowed > 10


def test_the_offers_of_every_plan_above_the_level_are_listed():
    left_out = 0
    for case in cases(60):
        level, category = case.level(), category_codes_of(case.problem)
        assert all(end.list_offers(level, math.inf) for end in case.ends)
        listed = {offer for end in case.ends for offer in end.listed()}
        for stock, profit in zip(case.plans.stock[:200], case.profit, strict=False):
            offers = {(c, frozenset(np.flatnonzero(stock * (category == c)).tolist())) for c in set(category.tolist())}
            assert offers <= listed or profit <= level + case.rounding, case.seed
            left_out += not offers <= listed
    assert left_out > 500


@pytest.mark.parametrize("room", [None, ROOMY])
def test_a_closing_finds_the_best_plan_or_stays_above_it(room):
    found = 0
    for case in cases(60, room=room):
        level = case.level()
        assert all(end.list_offers(level, math.inf) for end in case.ends)
        closings = [Closing(end, other, math.inf) for end, other in zip(case.ends, case.ends[::-1], strict=True)]
        ceiling = max(closing.ceiling(level) for closing in closings)
        assert ceiling >= case.profit.max() - case.rounding, case.seed
        if len(closings) == 1 and closings[0].complete:
            row = case.plans.index(closings[0].allocation())
            assert ceiling <= case.profit[row] + case.rounding, case.seed
            found += 1
    assert found > 5


def test_every_plan_that_beats_a_profit_has_an_interval_that_pays():
    for seed in range(60 * SCALE):
        problem, plans = problem_for(seed)
        if problem.policy.interval is None:
            for row in np.flatnonzero(plans.profit > 0)[::20]:
                for share in (0, 1 - 1e-9):
                    shortest, longest = intervals_that_pay(problem, limits_of(problem), share * plans.profit[row])
                    assert shortest <= 1 / plans.visits[row] <= longest, seed


@pytest.mark.parametrize("focus", [0.5, 1, 1.0001, 3, 49, 50, 100])
def test_the_parts_of_a_span_cover_it(focus):
    parts = sorted(Span(1, 50, np.ones((1, 2)), bound=7, touch=1).divided(focus), key=lambda span: span.low)
    assert len(parts) > 1
    assert (parts[0].low, parts[-1].high) == (1, 50)
    assert all(first.high == second.low for first, second in pairwise(parts))
    assert all(part.low <= part.touch <= part.high and part.bound == 7 for part in parts)
