"""Each step of the proof for schedules alone, against enumeration, on random nodes and at random multipliers."""

import math
from functools import cache
from itertools import product as every_choice
from typing import NamedTuple

import numpy as np
import pytest
from enumeration import Plans, capacities, every_plan, rates_of, sold, stocks_of
from proofs import SCALE, SCHEDULES, engine_at
from tight import tight_problem

from vmcol import ColumnGroup, Machine, Periodic, Problem, Products
from vmcol._core.assortments.formulation import Formulation
from vmcol._core.assortments.inspector import Inspector
from vmcol._core.assortments.schedule import ScheduleProof
from vmcol._core.assortments.tangents import Tangents
from vmcol.model.problem import category_codes_of
from vmcol.solver.arrays import limits_of

INTERVAL, BOOST, LEVEL, COLUMNS = range(1, 5)  # what a branch divides

_problem = cache(lambda seed: tight_problem(seed, policy=SCHEDULES[seed % len(SCHEDULES)]))


def inspector_at(problem, allocation, shortest, longest):
    engine = engine_at(problem, allocation)
    return Inspector(Tangents(Formulation(engine.data), engine, 1), shortest, longest)


class Case(NamedTuple):
    """A node of a tight problem, which holds at least one plan."""

    seed: int
    problem: Problem
    plans: Plans
    node: Inspector
    rng: np.random.Generator

    @property
    def category(self):
        return category_codes_of(self.problem) * bool(self.problem.substitution)

    @property
    def rounding(self):
        return 1e-11 * self.plans.scale.max()

    def boosts(self):
        """Plans × categories. A category with nothing in it has the boost of its slowest product alone."""
        rate, delta = self.problem.products.rate, self.problem.substitution
        boosts = np.ones((self.plans.size, len(self.node.boost)))
        for c in np.unique(self.category[rate > 0]):
            own = rate * (self.category == c)
            offered = np.maximum((self.plans.stock > 0) @ own, own[own > 0].min())
            boosts[:, c] = own.sum() / ((1 - delta) * own.sum() + delta * offered)
        return boosts

    def levels(self, allocation):
        """They stop where more columns add no stock, and a product that never sells has 1 if it has a column."""
        return np.maximum(-(-stocks_of(self.problem, allocation) // self.node.step), allocation.any(axis=-1))

    def inside(self):
        """For each plan, whether it is in the node."""
        node, boosts = self.node, self.boosts()
        levels, columns = self.levels(self.plans.allocation), self.plans.allocation[:, *np.transpose(node.pairs)]
        inside = ((node.boost[:, 0] <= boosts * (1 + 1e-13)) & (boosts * (1 - 1e-13) <= node.boost[:, 1])).all(axis=1)
        inside &= ((node.level[:, 0] <= levels) & (levels <= node.level[:, 1])).all(axis=1)
        return inside & ((node.columns[:, 0] <= columns) & (columns <= node.columns[:, 1])).all(axis=1)

    def profits(self):
        """Each plan's best at several intervals of the node, net of its charge, and −∞ outside the node."""
        rate, margin = rates_of(self.problem, self.plans.stock), self.problem.products.margin
        shortest, longest = self.node.interval
        times = np.geomspace(shortest, longest, 5 if shortest < longest else 1)
        profit = np.max(
            [(sold(self.plans.stock, rate * t) @ margin - self.problem.visit_cost) / t for t in times], axis=0
        )
        return np.where(self.inside(), profit - self.plans.charge, -math.inf)

    def random_branch(self):
        node, rng = self.node, self.rng
        variable = rng.choice([BOOST, LEVEL, COLUMNS])
        ranges = {BOOST: node.boost, LEVEL: node.level, COLUMNS: node.columns}[variable]
        index = rng.integers(len(ranges))
        low, high = ranges[index]
        if low >= high:
            return None
        return variable, index, rng.uniform(low, high) if variable == BOOST else rng.integers(low, min(high, low + 9))

    def stir_multipliers(self, size):
        node = self.node
        noise = self.rng.normal(0, size * self.plans.scale.max() / self.problem.machine.columns, node.multipliers.shape)
        node.multipliers[:, :-1] += noise[:, :-1]
        limits = node.multipliers[:, node.first_inequality : node.first_boost_row]
        limits[:] = abs(limits)


def cases(count, branches=4):
    """The incumbent is the worst plan, and each node is reached by random branches that keep one random plan."""
    for seed in range(count * SCALE):
        problem, plans = _problem(seed)
        if not plans.stock.any():
            continue
        rng = np.random.default_rng(seed)
        shortest = longest = problem.policy.interval
        if shortest is None:
            middle = 1 / (plans.visits[0] or problem.products.rate.sum())
            shortest, longest = middle * np.exp(np.sort(rng.normal(0, rng.choice([0.02, 0.3, 1]), 2)))
        case = Case(seed, problem, plans, inspector_at(problem, plans.allocation[-1], shortest, longest), rng)
        kept = rng.integers(min(plans.size, 20))
        for _ in range(rng.integers(branches + 1)):
            if branch := case.random_branch():
                saved = [array.copy() for array in ranges_of(case.node)]
                case.node.restrict(*branch, False)
                if not case.inside()[kept]:
                    restore(case.node, saved)
                    case.node.restrict(*branch, True)
        assert case.inside()[kept], seed
        yield case


def ranges_of(node):
    return node.boost, node.level, node.columns


def restore(node, saved):
    for array, values in zip(ranges_of(node), saved, strict=True):
        array[:] = values


def test_the_root_holds_every_plan():
    for case in cases(90, branches=0):
        assert case.inside().all(), case.seed


def test_the_children_of_a_branch_hold_every_plan_of_their_parent():
    divided = 0
    for case in cases(90):
        for branch in filter(None, (case.random_branch() for _ in range(4))):
            saved, held = [array.copy() for array in ranges_of(case.node)], []
            for upper in (False, True):
                case.node.restrict(*branch, upper)
                held.append(case.inside())
                restore(case.node, saved)
            assert np.array_equal(held[0] | held[1], case.inside()), case.seed
            divided += held[0].any() and held[1].any()
    assert divided > 40


def test_the_children_of_a_range_of_intervals_cover_it():
    problem, plans = _problem(SCHEDULES.index("best interval"))
    children = [inspector_at(problem, plans.allocation[0], 1, 50) for _ in range(2)]
    for upper, child in enumerate(children):
        child.restrict(INTERVAL, 0, 7, bool(upper))
    assert [child.interval for child in children] == [(1, 7), (7, 50)]


def test_every_plan_that_beats_a_profit_has_an_interval_that_pays():
    for case in cases(90):
        problem, plans = case.problem, case.plans
        if problem.policy.interval is None:
            proof = ScheduleProof(engine_at(problem, plans.allocation[0]))
            for row in np.flatnonzero(plans.profit > 0)[::20]:
                for share in (0, 1 - 1e-9):
                    shortest, longest = proof.intervals_that_pay(share * plans.profit[row])
                    assert shortest <= 1 / plans.visits[row] <= longest, case.seed


@pytest.mark.parametrize("mean", [1e-12, 0.05, 3, 80, 599, 601, 40_000])
@pytest.mark.parametrize("margin", [2, -2])
def test_the_lines_lie_above_what_each_stock_earns_and_touch_it(mean, margin):
    machine = Machine.from_groups([ColumnGroup("A", 900, 100), ColumnGroup("B", 1, 1)])
    products = Products([mean, 3 * mean], [margin, 1])
    problem = Problem(products, machine, 1, policy=Periodic(1), substitution=0.8)
    stock = np.unique(np.geomspace(1, 90_000, 300).astype(np.int64))
    for shortest, longest, lowest, highest in [(1, 1, 1, 1), (0.9, 1.1, 1, 1.01), (0.2, 2, 1, 2.5)]:
        node = inspector_at(problem, np.array([[899, 1], [1, 0]]), shortest, longest)
        node.boost[0] = lowest, highest
        lines = node.lines(0)
        intercept, slope = lines[np.minimum(stock, len(lines) - 1)].T
        for interval, boost in every_choice(np.linspace(shortest, longest, 4), np.linspace(lowest, highest, 4)):
            earned = margin * sold(stock, mean * boost * interval) / interval
            excess = (intercept / interval + slope * boost - earned) / abs(earned)
            assert excess.min() > -1e-11
            assert shortest < longest or excess.max() < 1e-11


@pytest.mark.parametrize("shelf_life", [1, 7, 40, math.inf])
def test_the_lines_touch_a_stock_that_a_shelf_life_cuts_short(shelf_life):
    problem = Problem(Products([0.3], [1], shelf_life=shelf_life), Machine(3, 30), 1, policy=Periodic(7))
    lines = inspector_at(problem, np.array([[3]]), 7, 7).lines(0)
    for columns in (1, 2, 3):
        earned = sold(stocks_of(problem, np.array([[columns]])), 0.3 * 7) / 7
        assert lines[min(columns, len(lines) - 1)] @ [1 / 7, 1] == pytest.approx(earned.item(), rel=1e-11)


def test_the_knapsack_finds_each_products_best_option():
    for case in cases(90):
        problem, node, limits = case.problem, case.node, limits_of(case.problem)
        groups, capacity = node.first_inequality, capacities(problem)
        node.multipliers[:, :groups] = (
            case.rng.normal(1, 1, groups) * case.plans.scale.max() / problem.machine.columns / 3
        )
        for i in np.flatnonzero(node.level[:, 1]):
            allowed = [range(1)] * groups
            for (product, group), (low, high) in zip(node.pairs, node.columns, strict=True):
                if product == i:
                    allowed[group] = range(low, high + 1)
            options = np.array(list(every_choice(*allowed)))
            alone = np.zeros((len(options), *capacity.shape), dtype=np.int64)
            alone[:, i] = options
            level, columns, lines = case.levels(alone)[:, i], options.sum(axis=1), node.lines(i)
            legal = (max(node.level[i, 0], 1) <= level) & (level <= node.level[i, 1])
            legal &= (limits.least[i] <= columns) & (columns <= limits.most[i])
            value = lines[np.minimum(level, len(lines) - 1)] @ [1 / node.interval[0], node.boost[case.category[i], 0]]
            value -= options @ node.multipliers[0, :groups]
            value -= (problem.min_gain or 0) * np.maximum(options - limits.current[i], 0).sum(axis=1)
            best = value[legal].max(initial=-math.inf)
            assert node.best_option(i) == pytest.approx(best, abs=case.rounding), case.seed


def test_narrowing_the_boosts_loses_no_plan():
    narrowed = 0
    for case in cases(90, branches=8):
        before, width = case.inside(), np.diff(case.node.boost).sum()
        assert case.node.narrow_boosts(), case.seed
        assert np.array_equal(case.inside(), before), case.seed
        narrowed += np.diff(case.node.boost).sum() < width
    assert narrowed > 10


def test_the_lagrangian_bound_holds_at_any_multipliers_and_is_tight_at_the_best():
    tight = []
    for case in cases(90):
        best = case.profits().max()
        case.node.narrow_boosts()
        bound = case.node.lagrangian_bound(improve=True)
        assert bound >= best - case.rounding, case.seed
        tight.append(bound < best + 1e-3 * case.plans.scale.max())
        for size in (1e-3, 0.1, 3):
            case.stir_multipliers(size)
            assert case.node.lagrangian_bound(improve=False) >= best - case.rounding, case.seed
    assert np.mean(tight) > 0.3


def test_probing_loses_no_plan_above_its_floor():
    narrowed = 0
    for case in cases(150):
        profits, before = case.profits(), case.inside().sum()
        case.node.narrow_boosts()
        case.node.lagrangian_bound(improve=True)
        case.stir_multipliers(case.rng.choice([0, 1e-3, 0.05, 1]))
        rank = min(case.rng.choice([0, 0, 1, 5]), before - 1)
        floor = np.sort(profits)[::-1][rank] - 10 * case.rounding
        assert case.node.probe(floor) >= profits.max() - case.rounding, case.seed
        assert case.inside()[profits > floor + case.rounding].all(), case.seed
        narrowed += case.inside().sum() < before
    assert narrowed > 30


def test_a_knapsack_that_gives_up_still_bounds_every_option():
    """Three large groups of negative cost leave nothing to prune, and take more steps than are allowed."""
    capacity, count = np.array([97, 100, 101]), 150
    machine = Machine.from_groups([ColumnGroup(f"G{g}", count, int(units)) for g, units in enumerate(capacity)])
    problem = Problem(Products([45_000, 1], [-1, 1]), machine, 1, policy=Periodic(1))
    node = inspector_at(problem, np.array([[count] * 3, [0] * 3]), 1, 1)
    costs = np.array([-99.0, -100.5, -90.0])
    node.multipliers[:, :3] = costs
    options = np.indices((count + 1,) * 3).reshape(3, -1)[:, 1:]
    earned = -sold(np.arange(count * capacity.sum() + 1), 45_000.0)
    best = (earned[capacity @ options] - costs @ options).max()
    assert node.best_option(0) > best + 1


def test_a_category_with_too_many_assortments_to_search_loses_no_plan():
    """With nothing to pay for, all of the thousands of assortments of like products are worth nearly the same."""
    for seed in range(6 * SCALE):
        rng = np.random.default_rng(seed)
        products = Products(rng.lognormal(0, 0.05, 20), rng.normal(1, 0.02, 20))
        problem = Problem(products, Machine(3, 4), 1, policy=Periodic(2), substitution=rng.choice([0.3, 0.9]))
        plans = every_plan(problem)
        case = Case(seed, problem, plans, inspector_at(problem, plans.allocation[-1], 2, 2), rng)
        case.node.narrow_boosts()
        case.node.lagrangian_bound(improve=True)
        case.stir_multipliers(rng.choice([0, 0.05]))
        floor = plans.profit[5] - 10 * case.rounding
        assert case.node.probe(floor) >= plans.profit[0] - case.rounding, seed
        assert case.inside()[:6].all(), seed
