"""The quadrature, against exact values, high-precision integration and its own theory."""

import itertools
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from vmcol import InputError, expected_interval, reference
from vmcol._core.bounds.lattice import lattice_step
from vmcol._core.exact.quadrature import panel_rule

KNOWN = {
    "best of seven": ([4, 4], [0.5, 0.5], 93 / 16),
    "two share a birthday": ([2] * 365, [1 / 365] * 365, 24.616585894598854),
    "three do": ([3] * 365, [1 / 365] * 365, 88.738917650604901),
    "ten do": ([10] * 365, [1 / 365] * 365, 1168.7567224714031),
    "Banach's matchboxes": ([20, 20], [0.5, 0.5], 34.985172495216830),
}
machines = st.lists(st.tuples(st.integers(1, 40), st.floats(1e-3, 1e3)), min_size=1, max_size=6)


@pytest.mark.parametrize("name", KNOWN)
def test_known_values(name):
    stock, rate, value = KNOWN[name]
    assert expected_interval(stock, rate) == pytest.approx(value, rel=1e-12)
    assert reference.simpson_interval(stock, rate, panels=20_000) == pytest.approx(value, rel=1e-8)
    if name != "ten do":  # which takes seconds
        assert float(reference.exact_interval(stock, rate)) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize("stock", [(1,), (3,), (2, 3), (1, 4, 2), (3, 3, 3)])
def test_equation_4_written_literally(stock):
    rate = [Fraction(2, 7), Fraction(5), Fraction(3, 2)][: len(stock)]
    literal = sum(
        math.factorial(sum(sales))
        * math.prod(r**s / math.factorial(s) for r, s in zip(rate, sales, strict=True))
        / sum(rate) ** (sum(sales) + 1)
        for sales in itertools.product(*map(range, stock))
    )
    assert reference.exact_interval(stock, rate) == literal
    assert expected_interval(stock, rate) == pytest.approx(float(literal), rel=1e-12)


@given(machines)
def test_against_exact_arithmetic(machine):
    stock, rate = zip(*machine, strict=True)
    assert expected_interval(stock, rate) == pytest.approx(float(reference.exact_interval(stock, rate)), rel=1e-11)


@given(machines, st.floats(-250, 250), st.randoms())
def test_properties(machine, power, random):
    stock, rate = map(np.array, zip(*machine, strict=True))
    interval, order = expected_interval(stock, rate), random.sample(range(len(stock)), len(stock))
    assert expected_interval(stock, rate * 10**power) * 10**power == pytest.approx(interval, rel=1e-11)
    assert expected_interval(stock[order], rate[order]) == pytest.approx(interval, rel=1e-12)
    assert expected_interval(stock + (np.array(order) == 0), rate) >= interval * (1 - 1e-12)
    assert expected_interval([*stock, 0, 5], [*rate, 9, 0]) == interval


@pytest.mark.parametrize("stock", [1, 2, 80, 81, 159, 160, 161, 162, 700, 10_000, 100_000])
def test_one_product_lasts_stock_over_rate(stock):
    assert expected_interval([stock], [3.7]) == pytest.approx(stock / 3.7, rel=1e-12)


@pytest.mark.parametrize(("stock", "slow"), [(10_000, 1e-4), (10_000, 1e-6), (300, 0.01), (161, 1)])
def test_a_deep_product_beside_a_single_unit(stock, slow):
    exact = -mpmath.expm1(-stock * mpmath.log1p(slow)) / slow  # (1 − E[exp(−slow·T)]) / slow, for a gamma T
    assert expected_interval([stock, 1], [1, slow]) == pytest.approx(float(exact), rel=1e-11)


@pytest.mark.parametrize("seed", range(12))
def test_extreme_machines_against_scipy(seed):
    rng = np.random.default_rng(seed)
    n = [2, 30, 1000][seed % 3]
    stock = np.ceil(10 ** rng.uniform([0, 3.9, 2, 0][seed % 4], 4, n))
    rate = stock * rng.lognormal(0, 0.02, n) if seed < 8 else 10 ** rng.uniform(-3, 3, n)
    edges = np.linspace(0, (special.gammainccinv(stock, 1e-17) / rate).min(), 151)
    node, weight = np.polynomial.legendre.leggauss(20)
    time = (edges[:-1, None] + edges[1] * (node + 1) / 2).ravel()
    curve = special.gammaincc(stock[:, None], rate[:, None] * time).prod(axis=0)
    assert expected_interval(stock, rate) == pytest.approx(curve @ np.tile(weight, 150) * edges[1] / 2, rel=1e-10)


@pytest.mark.parametrize("start", [0, 0.3, 4, 150])
def test_panels_integrate_every_poisson_term(start):
    for width in np.arange(0.25, 36, 0.5):
        end = (math.sqrt(start) + width) ** 2
        time, weight = map(np.array, panel_rule(start, end, 1))
        n = np.unique(np.arange(0, math.sqrt(end) + 3, 0.1) ** 2 // 1)
        terms = np.exp(special.xlogy(n[:, None], time) - time - special.gammaln(n + 1)[:, None])
        exact = special.gammaincc(n + 1, start) - special.gammaincc(n + 1, end)
        assert abs(terms @ weight - exact).max() < 1e-13 + 3e-15 * end  # the second is this test's own rounding


@pytest.mark.parametrize("error", [1e-4, 1e-6, 1e-11])
@pytest.mark.parametrize("units", [1, 2, 7, 60, 800])
def test_the_bounds_rule_keeps_its_error(units, error):
    step = lattice_step(units, error)
    for shift in np.linspace(0, step, 5):
        log_time = np.arange(-45 // step, 9 // step) * step + shift
        n = np.arange(1, units + 1)[:, None]
        sums = step * np.exp(n * log_time - np.exp(log_time) - special.gammaln(n)).sum(axis=1)
        assert abs(sums - 1).max() <= error


@pytest.mark.parametrize(
    ("stock", "rate", "message"),
    [
        ([1, 2.5], [1, 1], "stock of product 2 is 2.5"),
        ([1, -1], [1, 1], "stock of product 2 is -1"),
        ([10**30], [1], "100,000"),
        ([1, 1], [1, math.nan], "rate of product 2 is nan"),
        ([1, 1], [math.inf, 1], "rate of product 1 is inf"),
        ([1, 1], [1, "2"], "rate of product 2 is '2'"),
        ([1, 1], [1], "2 values"),
        ([], [], "no products"),
        ([0, 1], [1, 0], "nothing sells out"),
    ],
)
def test_bad_input(stock, rate, message):
    for function in (expected_interval, reference.exact_interval, reference.simpson_interval):
        with pytest.raises(InputError, match=message):
            function(stock, rate)


def test_every_kind_of_array_gives_the_same_interval():
    stock, rate = np.array([4, 9, 4, 9]), np.array([0.5, 7, 0.5, 7])
    unaligned = np.frombuffer(b"\0" + stock[::2].tobytes(), dtype=np.int64, offset=1)
    for units in (stock[::2], stock[::2].copy(), stock[::2].astype(">i8"), np.float32([4, 4]), unaligned, np.array(4)):
        assert expected_interval(units, rate[::2].copy()) == pytest.approx(93 / 16, rel=1e-12)
    for units in (stock, stock[:0], stock.reshape(2, 2), np.array([True, True])):
        with pytest.raises(InputError):
            expected_interval(units, rate[:2])
