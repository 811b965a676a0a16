"""Speed as a ratio to a baseline that is timed in turn with it, so that a noisy machine slows both alike."""

import time

import pytest
from threadpoolctl import threadpool_limits

RESULTS = []


@pytest.fixture
def timed(benchmark):
    """False under --benchmark-disable, which runs everything once and checks no speed."""
    return not benchmark.disabled


@pytest.fixture
def race(benchmark, timed):
    """Runs pairs (ours, baseline) on one BLAS thread. Returns our results, and for each pair how many times faster."""

    def run(pairs, rounds=5):
        best = [[float("inf")] * 2 for _ in pairs]

        def lap(side):
            results = []
            for pair, times in zip(pairs, best, strict=True):
                began = time.perf_counter()
                results.append(pair[side]())
                times[side] = min(times[side], time.perf_counter() - began)
            return results

        def baseline():
            lap(1)

        with threadpool_limits(1):
            results = benchmark.pedantic(lap, (0,), setup=baseline, rounds=rounds)
        return results, [theirs / ours for ours, theirs in best]

    return run


@pytest.fixture
def hold(timed):
    """Records a figure, and fails if it is below its floor."""

    def check(name, figure, floor):
        if timed:
            RESULTS.append(f"{name:<72} {figure:>8.2f}   floor {floor:g}")
            assert figure >= floor, f"{name}: {figure:.2f} is below its floor of {floor}"

    return check


@pytest.fixture
def report(timed):
    """Records a line that has no floor."""
    return RESULTS.append if timed else lambda line: None


def pytest_terminal_summary(terminalreporter):
    if RESULTS:
        from vmcol._core.vector import kernels

        terminalreporter.section(f"times as fast as the baseline ({kernels.NAME} kernels)")
        for line in RESULTS:
            terminalreporter.line(line)
