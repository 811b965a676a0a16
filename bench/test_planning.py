"""`vmcol plan` on a large fleet, from the file to the printed answer."""

import time
from collections import Counter
from functools import partial

from baselines import numpy_tabu
from workloads import plain, write_fleet

import vmcol
import vmcol.cli.options.fleet
from vmcol.cli import main
from vmcol.planning import workflow

# Each stage's function. The time in one that is called from another counts for the inner one alone.
STAGES = {
    "reading": (vmcol.cli.options.fleet, "read_log"),
    "slot types and layouts": (workflow, "resolve"),
    "rates": (workflow, "fit"),
    "problems": (workflow, "build_problem"),
    "solving": (workflow, "solve"),
    "cautious gains and outlooks": (vmcol, "plan_sales"),
}


def test_a_thousand_machines(race, hold, report, timed, tmp_path, monkeypatch, capsys):
    machines, seconds = 1000 if timed else 5, Counter()

    def timing(stage, function):
        def run(*arguments, **options):
            began, inside = time.perf_counter(), seconds.total()
            result = function(*arguments, **options)
            seconds[stage] += time.perf_counter() - began - (seconds.total() - inside)
            return result

        return run

    for stage, (owner, name) in STAGES.items():
        monkeypatch.setattr(owner, name, timing(stage, getattr(owner, name)))
    write_fleet(path := tmp_path / "sales.csv", machines)
    command = ["plan", str(path), "--capacity=10", "--margin=55%", "--visit-cost=15", "--workers=1"]
    searches = 10

    def baseline():
        return [numpy_tabu(plain(60, 36)) for _ in range(searches)]

    [status], [ratio] = race([(partial(timing("steps and printing", main), command), baseline)], rounds=1)
    assert status == 0
    assert f"{machines:,} machines" in capsys.readouterr().out
    hold(f"vmcol plan, 1,000 machines ({seconds.total():.0f} s), for each machine", ratio * machines / searches, 7)
    for stage, spent in seconds.items():
        report(f"    {stage}: {spent / seconds.total():.0%}")
