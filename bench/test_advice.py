"""What the steps and the report add to a plan's time."""

import dataclasses
import subprocess
import sys
import time
from functools import partial

from workloads import write_log

import vmcol
from vmcol.report.terminal import full_answer, short_answer

OPTIONS = ["--capacity=10", "--margin=55%", "--visit-cost=15", "--workers=1"]


def command(*arguments):
    subprocess.run([sys.executable, "-m", "vmcol", "plan", *arguments, *OPTIONS], check=True, capture_output=True)


def test_the_command_with_a_report(race, hold, timed, tmp_path):
    write_log(log := tmp_path / "sales.csv", 10_000, machines=5)
    report = tmp_path / "report.html"
    _, [ratio] = race([(partial(command, log, "--report", report), partial(command, log))], rounds=3 if timed else 1)
    assert report.read_text(encoding="utf-8").count("<article") == 5
    hold("vmcol plan --report for 5 machines, against the same without it", ratio, 1 / 3)


def test_a_large_fleets_report(race, hold, timed, tmp_path):
    machines = 200 if timed else 5
    write_log(path := tmp_path / "sales.csv", 2_000 * machines, machines=machines)
    log = vmcol.read_sales(path)

    def plan():
        return vmcol.plan_sales(log, 15, margin=0.55, capacity=10, workers=1, progress=False)

    def plan_and_report():
        fleet = plan()
        vmcol.write_report(fleet, tmp_path / "report.html")
        return fleet

    [fleet], [ratio] = race([(plan_and_report, plan)], rounds=3 if timed else 1)
    assert all(outcome.plan.steps for outcome in fleet)
    hold("plan_sales, steps and write_report for 200 machines, against plan_sales", ratio, 1 / 3)


def test_the_answer_for_a_large_fleet(race, hold, report, timed, tmp_path):
    write_log(path := tmp_path / "sales.csv", 20_000, machines=10)
    few = vmcol.plan_sales(path, 15, margin=0.55, capacity=10, workers=1, progress=False)
    copies = 100 if timed else 2
    fleet = vmcol.FleetPlan(dataclasses.replace(own, name=f"{own.name} {k}") for k in range(copies) for own in few)
    [lines], [ratio] = race([(partial(short_answer, fleet), partial(full_answer, fleet))], rounds=3 if timed else 1)
    assert len(lines) <= 80
    hold("the short answer for 1,000 machines, against every machine in full", ratio, 10)
    began = time.process_time()
    short_answer(fleet)
    report(f"    {1e3 * (time.process_time() - began) / len(fleet):.2f} ms a machine")
