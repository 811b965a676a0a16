"""The compiled loops over a log's rows and days, against plain Python and NumPy."""

import numpy as np
import pytest

from vmcol._core.forecast.grouping import counts_of, factorized, sorted_rows


@pytest.mark.parametrize(("rows", "size"), [(0, 1), (50, 3), (20_000, 150)])
def test_grouping(rows, size):
    a, b = np.random.default_rng(0).integers(size, size=(2, rows), dtype=np.uint32)
    order, ends = sorted_rows(a, size)
    assert order.tolist() == sorted(range(rows), key=a.__getitem__)
    assert ends.tolist() == [(a <= code).sum() for code in range(size)]
    assert counts_of(a, size).tolist() == np.bincount(a, minlength=size).tolist()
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
