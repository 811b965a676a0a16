"""Reading a sales log and estimating every machine in it."""

import subprocess
import sys
from functools import partial

import polars as pl
import pytest
from workloads import write_log

import vmcol

MEASURE = """
import sys, time, vmcol, vmcol.io.sales.reading
began = time.perf_counter()
log = vmcol.read_sales(sys.argv[1])
for machine in log.machines:
    vmcol.estimate_demand(log, machine=machine)
print(time.perf_counter() - began, [line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line][0])
"""


def read_and_estimate(path):
    log = vmcol.read_sales(path)
    return [vmcol.estimate_demand(log, machine=machine) for machine in log.machines]


def test_a_million_rows(race, hold, tmp_path):
    write_log(path := tmp_path / "sales.csv", 1_000_000)
    [demands], [ratio] = race([(partial(read_and_estimate, path), partial(pl.read_csv, path, try_parse_dates=True))])
    assert sum(demand.units.sum() for demand in demands) == pl.read_csv(path)["quantity"].sum()
    hold("reading and estimating a million rows, against polars.read_csv", ratio, 1 / 10)


@pytest.mark.skipif(sys.platform != "linux", reason="peak memory is read from /proc")
def test_ten_million_rows(benchmark, hold, timed, tmp_path):
    def measure(rows):
        write_log(path := tmp_path / "sales.csv", rows)
        seconds, kilobytes = map(float, subprocess.check_output([sys.executable, "-c", MEASURE, path]).split())
        path.unlink()
        return seconds, kilobytes / 1e6

    rows = 1_000_000 if timed else 10_000
    small, large = measure(rows), benchmark.pedantic(measure, (10 * rows,), rounds=1)
    hold(f"ten million rows ({large[0]:.1f} s), speed a row against a million", 10 * small[0] / large[0], 0.7)
    hold("the same, memory a row: a million's over ten million's", 10 * small[1] / large[1], 0.9)
    hold(f"the same, 4 GB over the peak memory ({large[1]:.1f} GB)", 4 / large[1], 1)
