"""A plan's steps, held against `evaluate` of the layout after each."""

import pickle

import numpy as np
import pytest

import vmcol
from vmcol import ColumnGroup, Machine, OnSellout, Periodic, Problem, Products, evaluate, solve
from vmcol.model.limits import broken_limits

POLICIES = [OnSellout(), OnSellout(sellouts=2, lead_time=1, max_interval=20), Periodic(7), Periodic()]


def drawn(seed):
    """Two kinds of column, some empty, products that never sell or lose money, and shelf lives."""
    random = np.random.default_rng(seed)
    products = Products(
        rate=random.lognormal(-0.5, 1, 16) * (random.random(16) > 0.1),
        margin=random.uniform(-0.2, 2, 16),
        category=random.choice(["a", "b"], 16).tolist(),
        shelf_life=random.choice([15, np.inf], 16),
    )
    machine = Machine.from_groups([ColumnGroup("wide", 5, 12), ColumnGroup("narrow", 7, 7)])
    names = [*products.name, None]
    current = [names[k] for k in random.integers(0, len(names), 12)]
    options = {"policy": POLICIES[seed % 4], "substitution": 0.6 * (seed // 4 % 2), "current": current}
    return Problem(products, machine, 8, **options), current


def after(problem, layout, change):
    changed = list(layout)
    place = problem.machine.labels.index(change.column)
    assert changed[place] == change.before
    changed[place] = change.after
    return changed


def layouts_along(plan, current):
    for step in plan.steps:
        current = after(plan.problem, current, step)
        yield current


@pytest.mark.parametrize("seed", range(16))
def test_each_step_is_the_best_one_left_and_gains_what_it_says(seed):
    problem, layout = drawn(seed)
    plan = solve(problem, effort=0.001)
    assert sorted(step[:3] for step in plan.steps) == sorted(plan.changes)
    assert sum(step.gain for step in plan.steps) == pytest.approx(plan.gain, rel=1e-14)
    profit = plan.current_profit_rate
    for done, step in enumerate(plan.steps):
        profits = [evaluate(problem, after(problem, layout, other)).profit_rate for other in plan.steps[done:]]
        assert step.gain == pytest.approx(profits[0] - profit, abs=1e-9)
        assert profits[0] == pytest.approx(max(profits), abs=1e-9)
        layout, profit = after(problem, layout, step), profits[0]
    assert tuple(layout) == plan.layout


def test_there_are_no_steps_without_changes():
    problem, current = drawn(0)
    assert evaluate(problem, current).steps == ()
    assert solve(problem.replace(current=None), effort=0.001).steps == ()


def test_filling_an_empty_machine_and_emptying_a_full_one():
    problem, full = drawn(0)
    empty = [None] * len(full)
    filling = evaluate(problem.replace(current=empty), full)
    emptying = evaluate(problem, empty)
    for plan, current in ((filling, empty), (emptying, full)):
        profits = [evaluate(problem, layout).profit_rate for layout in (current, *layouts_along(plan, current))]
        assert [step.gain for step in plan.steps] == pytest.approx(np.diff(profits))


def test_a_swap_of_places_gains_nothing():
    problem = Problem(Products([2, 1], 1, name=["a", "b"]), Machine(2, 5), 1, current=["a", "b"])
    first, second = evaluate(problem, ["b", "a"]).steps
    assert first.gain == -second.gain != 0


def test_a_product_that_must_be_stocked_moves_in_before_it_moves_out():
    machine = Machine.from_groups([ColumnGroup("deep", 1, 20), ColumnGroup("shallow", 1, 2)])
    current, planned = ["must", "slow"], ["fast", "must"]
    for least, order in ((0, ["fast", "must"]), (1, ["must", "fast"])):
        products = Products([0.1, 0.1, 5], 1, name=["must", "slow", "fast"], min_columns=[least, 0, 0])
        plan = evaluate(Problem(products, machine, 1, current=current), planned)
        assert [step.after for step in plan.steps] == order


@pytest.mark.parametrize("seed", range(6))
def test_no_step_breaks_a_limit_on_products(seed):
    random = np.random.default_rng(seed)
    products = Products(random.lognormal(0, 1, 14), 1)
    current = [name for name in products.name[:6] for _ in range(2)]
    problem = Problem(products, Machine(12, 8), 5, current=current, min_products=5, max_products=7)
    plan = solve(problem)
    assert plan.steps
    for layout in layouts_along(plan, current):
        assert broken_limits(problem, evaluate(problem, layout).allocation) == []


def test_the_best_newcomer_takes_the_worst_sellers_column():
    products = Products([3, 1, 2, 4, 6, 5], 1, name=list("abcxyz"))
    plan = solve(Problem(products, Machine(3, 50), 1, current=list("abc")))
    assert [step[1:3] for step in plan.steps] == [("b", "y"), ("c", "z"), ("a", "x")]
    assert pickle.loads(pickle.dumps(plan)).steps == plan.steps

    released = object.__new__(vmcol.Plan)  # 0.1.0 saved no layout, and filled gaps in the products' order
    released.__setstate__({name: getattr(plan, name) for name in plan.__dataclass_fields__})
    assert released.layout == ("x", "y", "z")
    assert sum(step.gain for step in released.steps) == pytest.approx(plan.gain)


def test_hundreds_of_changes():
    random = np.random.default_rng(0)
    products = Products(random.lognormal(0, 0.5, 420), 1)
    problem = Problem(products, Machine(210, 5), 10, current=products.name[:210], policy=Periodic(3))
    plan = evaluate(problem, products.name[210:])
    gains = [step.gain for step in plan.steps]
    assert (len(gains), sum(gains)) == (210, pytest.approx(plan.gain))
    assert np.diff(gains).max() < 1e-9  # on a fixed schedule no change bears on another


@pytest.mark.parametrize("seed", range(8))
def test_with_min_gain_the_steps_are_before_the_charge_and_pay_for_it(seed):
    problem, _ = drawn(seed)
    idle_today = problem.current[problem.products.rate == 0].sum()
    forced = problem.machine.columns - problem.current.sum() + idle_today
    plan = solve(problem.replace(min_gain=0.2), effort=0.01)
    assert sum(step.gain for step in plan.steps) == pytest.approx(plan.gain)
    if len(plan.steps) > forced:
        assert plan.steps[0].gain >= 0.2


def test_a_swap_is_the_plan_with_one_column_changed():
    problem, _ = drawn(1)
    plan = solve(problem, effort=0.001)
    for column, product in [(3, problem.products.name[0]), ("12", None)]:
        layout = list(plan.layout)
        layout[int(column) - 1] = product
        swapped = plan.swap(column, product)
        assert (list(swapped.layout), swapped.optimal) == (layout, False)
        assert swapped.profit_rate == pytest.approx(vmcol.reference.profit_rate(problem, layout))
        assert swapped.current_profit_rate == plan.current_profit_rate


@pytest.mark.parametrize(
    ("column", "product", "code"),
    [("A9", "can", "unknown_column"), (1, "cna", "unknown_product"), (1, "bar", "misfit"), (1, 0, "wrong_type")],
)
def test_a_bad_swap_is_refused(column, product, code):
    products = Products([1, 1], 1, name=["can", "bar"], size=["can", "bar"])
    with pytest.raises(vmcol.InputError) as raised:
        solve(Problem(products, Machine(2, {"can": 9}), 1)).swap(column, product)
    assert raised.value.code == code


@pytest.mark.parametrize("columns", [2, 3, 12])
def test_a_change_keeps_its_column_when_the_rates_move_a_little(columns):
    names = [f"p{i}" for i in range(2 * columns)]
    layouts = set()
    for seed in range(10):
        random = np.random.default_rng(seed)
        rate = np.repeat([1, 2], columns) * random.uniform(0.97, 1.03, 2 * columns)
        order = random.permutation(2 * columns)
        products = Products(rate[order], 1, name=[names[i] for i in order], max_columns=1)
        problem = Problem(products, Machine(columns, 50), 1, policy=Periodic(7), current=names[:columns])
        layout = solve(problem).layout
        assert sorted(layout) == sorted(names[columns:])
        layouts.add(layout)
    assert len(layouts) == 1
