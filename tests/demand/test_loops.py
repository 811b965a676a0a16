"""The compiled loops over a log's rows and days, against plain Python and NumPy."""

import numpy as np
import pytest

from vmcol._core.base.grouping import counts_of, factorized, latest_figures, renumbered, sorted_rows
from vmcol._core.forecast.timeline import coverage, daily_squares, faded_within, latest_priced


@pytest.mark.parametrize(("rows", "size"), [(0, 1), (50, 3), (20_000, 150)])
def test_grouping(rows, size):
    a, b = np.random.default_rng(0).integers(size, size=(2, rows), dtype=np.uint32)
    order, ends = sorted_rows(a, size)
    assert order.tolist() == sorted(range(rows), key=a.__getitem__)
    assert ends.tolist() == [(a <= code).sum() for code in range(size)]
    assert counts_of(a, size).tolist() == np.bincount(a, minlength=size).tolist()
    codes, old_codes = renumbered(a, size)
    assert old_codes == list(dict.fromkeys(a.tolist()))
    assert [old_codes[code] for code in codes] == a.tolist()
    for columns in ([a], [a, b], [~a, ~b]):
        keys, first_row = list(zip(*columns, strict=True)), {}
        for row, key in enumerate(keys):
            first_row.setdefault(key, row)
        codes, first_rows = factorized(*columns)
        assert first_rows.tolist() == list(first_row.values())
        assert first_rows[codes].tolist() == [first_row[key] for key in keys]


def test_a_code_past_the_size_is_refused():
    with pytest.raises(IndexError):
        sorted_rows(np.array([0, 3], dtype=np.uint32), 3)


EDGES = np.array([0, 4, 11], dtype=np.int64)
FINE = 8  # parts of a day, at whose ends the periods start and stop


def periods(rng, count):
    stretch = rng.integers(2, size=count, dtype=np.int64)
    ends = rng.integers(FINE * EDGES[stretch], FINE * EDGES[stretch + 1], size=(2, count), endpoint=True)
    return stretch, ends.min(axis=0) / FINE, ends.max(axis=0) / FINE


def overlap(start, end, day):
    return max(min(end, day + 1) - max(start, day), 0)


@pytest.mark.parametrize("days", [11, 6])
def test_coverage(days):
    rng = np.random.default_rng(0)
    (_, start, end), height = periods(rng, 5), rng.random(5)
    expected = [sum(h * overlap(a, b, day) for a, b, h in zip(start, end, height, strict=True)) for day in range(days)]
    assert coverage(start, end, height, days) == pytest.approx(expected)


@pytest.mark.parametrize("keep", [1.0, 0.7])
def test_faded_within(keep):
    rng = np.random.default_rng(0)
    (stretch, start, end), values = periods(rng, 200), rng.random(11)
    last = np.minimum(np.floor(end), EDGES[stretch + 1] - 1)
    expected = [
        sum(values[day] * overlap(a, b, day) * keep ** (own - day) for day in range(11))
        for a, b, own in zip(start, end, last, strict=True)
    ]
    assert faded_within(values, EDGES, keep, stretch, start, end) == pytest.approx(expected)


def test_daily_squares():
    rng = np.random.default_rng(0)
    day, item = rng.integers(6, size=(2, 100), dtype=np.int64)
    day, units, table = np.sort(day), rng.random(100), np.zeros((7, 6))
    np.add.at(table, (day, item), units)
    assert daily_squares(day, item, units, 7, 6) == pytest.approx((table**2).sum(axis=1))


@pytest.mark.parametrize("least", [0, 5])
def test_latest_priced(least):
    rng = np.random.default_rng(0)
    item, time = rng.integers(6, size=100, dtype=np.int64), np.sort(rng.integers(50, size=100)).astype(float)
    price = rng.choice([0, np.nan, 1, 2], 100)
    expected = []
    for row in np.flatnonzero(price > 0):
        own = np.flatnonzero((item == item[row]) & (price > 0))
        if time[own[-1]] - time[row] < 10 or (own > row).sum() < least:
            expected.append(row)
    assert np.flatnonzero(latest_priced(item, time, price, 6, 10, least)).tolist() == expected


def test_the_latest_figures_go_by_time_and_then_by_row():
    rng = np.random.default_rng(0)
    time, group = rng.integers(-3, 3, 200, dtype=np.int64), rng.integers(30, size=200, dtype=np.int64)
    figure = np.where(rng.random(200) < 0.3, np.nan, rng.random(200))
    for own, found in enumerate(latest_figures(figure, time, group, 31, 4)):
        rows = sorted(np.flatnonzero((group == own) & ~np.isnan(figure)), key=lambda row: (time[row], row))
        np.testing.assert_array_equal(found, [*figure[rows[::-1]], *[np.nan] * 4][:4])
