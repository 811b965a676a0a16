"""Groups of rows, against plain loops."""

import numpy as np
import pytest

from vmcol._core.inference.grouping import factorize, latest_figures


@pytest.mark.parametrize(("rows", "different"), [(0, 1), (1, 1), (500, 7), (30_000, 20_000)])
def test_keys_are_numbered_as_they_first_occur(rows, different):
    keys = (np.random.default_rng(0).integers(different, size=rows, dtype=np.int64) << 40) - 1
    rows_of = {}
    for row, key in enumerate(keys.tolist()):
        rows_of.setdefault(key, []).append(row)
    numbers = keys.copy()
    first, last = factorize(numbers)
    assert first.tolist() == [own[0] for own in rows_of.values()]
    assert last.tolist() == [own[-1] for own in rows_of.values()]
    assert (keys[first[numbers]] == keys).all()


def test_the_latest_figures_go_by_time_and_then_by_row():
    rng = np.random.default_rng(0)
    time, group = rng.integers(-3, 3, 200, dtype=np.int64), rng.integers(30, size=200, dtype=np.int64)
    figure = np.where(rng.random(200) < 0.3, np.nan, rng.random(200))
    for own, found in enumerate(latest_figures(figure, time, group, 31, 4)):
        rows = sorted(np.flatnonzero((group == own) & ~np.isnan(figure)), key=lambda row: (time[row], row))
        np.testing.assert_array_equal(found, [*figure[rows[::-1]], *[np.nan] * 4][:4])
