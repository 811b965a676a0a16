"""A replay against the plans that it is made of."""

from workloads import write_fleet

import vmcol

OPTIONS = {"margin": 0.55, "capacity": 10, "workers": 1, "progress": False}


def test_a_year_of_a_hundred_machines(race, hold, timed, tmp_path):
    machines, cuts = (100, 12) if timed else (3, 2)
    write_fleet(path := tmp_path / "sales.csv", machines)
    log = vmcol.read_sales(path)
    dates = sorted(set(vmcol.replay(log, 15, cuts=cuts, only=log.machines[0], **OPTIONS).table()["date"]))

    def plans():
        return [vmcol.plan_sales(log, 15, until=day, candidates="offered", **OPTIONS) for day in dates]

    [result], [ratio] = race([(lambda: vmcol.replay(log, 15, cuts=dates, **OPTIONS), plans)], rounds=1)
    assert result.table()["strategy"].count("plan") == machines * cuts
    hold("replay, 100 machines at 12 dates, against plan_sales at those dates", ratio, 1 / 2)
