"""Prizes, against enumeration of weekly timetables and SciPy's Poisson distribution."""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import poisson

from vmcol.visits.due import StockModel
from vmcol.visits.routing.prizes import full_margins, full_values, prizes

OFFICE = (1.4, 1.4, 1.4, 1.4, 1.4, 0.0, 0.0)
WAITS = range(1, 64)


def earned(model, stock, weekday, days):
    traffic = sum(model.weekdays[(weekday + day) % 7] for day in range(days))
    sold = [poisson.sf(np.arange(units), rate * traffic).sum() for units, rate in zip(stock, model.rate, strict=True)]
    return model.margin @ sold


def average_reward(model, cost, workdays):
    """The best profit rate g over every cycle of weekdays, and the relative values h by value iteration."""
    waits = {w: [t for t in WAITS if (w + t) % 7 in workdays and t <= model.max_interval] for w in workdays}
    reward = {(w, t): earned(model, model.full, w, t) - cost for w in workdays for t in waits[w]}
    low, high = -cost, float(model.rate @ model.margin)
    for _ in range(45):
        g = (low + high) / 2
        arc = dict.fromkeys(itertools.product(workdays, repeat=2), -math.inf)
        for (w, t), money in reward.items():
            arc[w, (w + t) % 7] = max(arc[w, (w + t) % 7], money - g * t)
        cycles = (order for size in range(1, len(workdays) + 1) for order in itertools.permutations(workdays, size))
        gains = any(sum(arc[pair] for pair in itertools.pairwise((*order, order[0]))) > 0 for order in cycles)
        low, high = (g, high) if gains else (low, g)
    return g


def prize_of(model, cost, workdays, weekday, stock, age=-math.inf, before=0.0):
    costs = np.array([cost])
    values = full_values([model], full_margins([model], workdays), costs, workdays)
    keywords = {
        "stock": [np.array(stock, dtype=np.int64)],
        "age": np.array([age]),
        "traffic_before": np.array([before]),
    }
    found = prizes([model], values, costs, workdays, weekday=weekday, **keywords)
    return found.prize[0], found.best_wait[0], found.is_overdue[0]


def model_of(seed, **fields):
    rng = np.random.default_rng(seed)
    return StockModel(full=rng.integers(5, 30, 4), rate=rng.uniform(0.5, 4, 4), margin=rng.uniform(0.5, 2, 4), **fields)


@pytest.mark.parametrize("stock", [1, 7, 200, 3000])
def test_the_margin_curve_is_poissons(stock):
    model = StockModel(
        full=np.array([stock, 0], dtype=np.int64), rate=np.array([stock / 9, 1]), margin=np.array([1.5, 2])
    )
    expected = [earned(model, model.full, 0, days) for days in range(19)]
    assert model.earned(model.full, np.arange(19.0)) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("seed", "workdays", "fields"),
    [(0, (0, 1, 2, 3, 4), {}), (1, (0, 3), {"weekdays": OFFICE}), (2, (1, 2, 5), {"max_interval": 4}), (3, (6,), {})],
)
def test_the_values_are_those_of_the_best_weekly_cycle(seed, workdays, fields):
    model, costs = model_of(seed, **fields), np.array([12.0])
    values = full_values([model], full_margins([model], workdays), costs, workdays)
    assert 1e-5 * values[0] == pytest.approx(average_reward(model, 12, workdays), rel=3e-4)


@pytest.mark.parametrize("seed", range(3))
def test_with_a_van_every_day_the_prize_has_a_closed_form(seed):
    model, every_day = model_of(seed), tuple(range(7))
    g = max((earned(model, model.full, 0, t) - 12) / t for t in WAITS)
    stock = model.full // 2
    waiting = [earned(model, stock, 0, t) - g * t for t in WAITS]
    prize, wait, _ = prize_of(model, 12.0, every_day, 2, stock)
    assert prize == pytest.approx(12 - max(waiting), abs=5e-3)
    assert wait == WAITS[np.argmax(waiting)]
    assert prize_of(model, 12.0, every_day, 2, model.full)[0] == pytest.approx(0, abs=1e-6)


def test_an_empty_machine_is_worth_more_before_a_weekend_unless_it_closes_then():
    weekdays, empty = (0, 1, 2, 3, 4), [0] * 4
    thursday, friday = (prize_of(model_of(0), 12.0, weekdays, day, empty)[0] for day in (3, 4))
    assert friday - 12 > 2 * (thursday - 12) > 0
    thursday, friday = (prize_of(model_of(0, weekdays=OFFICE), 12.0, weekdays, day, empty)[0] for day in (3, 4))
    assert friday == pytest.approx(thursday, rel=0.02)


def test_sales_before_the_visit_raise_the_prize_and_the_longest_interval_forces_it():
    model, weekdays = model_of(0, max_interval=10), (0, 1, 2, 3, 4)
    assert prize_of(model, 12.0, weekdays, 0, model.full, before=3.0)[0] > 1
    assert not prize_of(model, 12.0, weekdays, 4, model.full, age=7)[2]
    assert prize_of(model, 12.0, weekdays, 4, model.full, age=8)[2]


def test_a_machine_that_never_pays_is_worth_just_its_missing_margin():
    model = model_of(0)
    assert prize_of(model, 1e4, (0, 3), 0, [0] * 4)[:2] == (pytest.approx(model.full @ model.margin), math.inf)
