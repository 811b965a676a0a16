"""Known rates from generated logs."""

import os
import subprocess
import sys
from datetime import date

import numpy as np
import pytest
from logs import log_of

from vmcol import InputError, estimate_demand, plan_sales


def changing(seed):
    rng = np.random.default_rng([seed, 1])
    cuts = [[0, rng.uniform(40, 160), rng.uniform(200, 320), 360] for _ in range(20)]
    return [(s, f"p{s}-{k}", "", rng.gamma(3, 0.4), *cuts[s][k : k + 2]) for s in range(20) for k in range(3)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("slots", [True, False])
def test_rates_are_recovered_and_intervals_cover_them(slots):
    errors, covered, days = [], [], []
    for seed in range(12):
        truth = {name: (rate, last - first) for _, name, _, rate, first, last in changing(seed)}
        demand = estimate_demand(log_of(changing(seed), seed, slots))
        rate, exposure = np.array([truth[name] for name in demand.name]).T
        errors += list(demand.rate / rate - 1)
        covered += list((demand.low <= rate) & (rate <= demand.high))
        days += list(demand.exposure - exposure)
    assert abs(np.median(errors)) < 0.02
    assert np.median(np.abs(errors)) < 0.09
    assert np.median(np.abs(days)) < 2
    assert 0.92 < np.mean(covered) < 0.98


def test_a_product_in_two_slots_is_in_the_machine_once():
    demand = estimate_demand(log_of([(1, "a", "", 2, 0, 200), (2, "a", "", 2, 0, 200)]), half_life=None)
    assert demand.exposure.tolist() == [200]
    assert demand.rate[0] == pytest.approx(demand.units[0] / 200)


def test_a_long_absence_is_not_exposure():
    log = log_of([(1, "a", "", 2, 0, 50), (1, "a", "", 2, 150, 200), (2, "b", "", 2, 0, 200)], slots=False)
    assert estimate_demand(log).exposure == pytest.approx([100, 200], abs=3)


def test_recent_sales_count_more_and_later_ones_not_at_all():
    log = log_of([(1, "a", "", 1, 0, 200), (1, "a", "", 5, 200, 300)])
    assert estimate_demand(log, half_life=None).rate[0] == pytest.approx(7 / 3, rel=0.1)
    assert estimate_demand(log).rate[0] == pytest.approx(5, rel=0.1)
    for until in (date(2024, 7, 1), "2024-07-01", np.datetime64("2024-07-01")):
        assert estimate_demand(log, until=until).rate[0] == pytest.approx(1, rel=0.2)
    for options, message in (({"until": "1/7/2024"}, "until is"), ({"until": "2020-01-01"}, "no sales before")):
        with pytest.raises(InputError, match=message):
            estimate_demand(log, **options)


def test_thin_evidence_is_shrunk():
    steady = [(s, f"p{s}", "", 0.5, 0, 100) for s in range(12)]
    demand = estimate_demand(log_of([*steady, (0, "lucky", "", 5, 100, 101)]))
    lucky = demand.name.index("lucky")
    assert demand.rate[lucky] < 0.5 * demand.units[lucky] / demand.exposure[lucky]


def test_bunching_is_measured():
    demand = estimate_demand(log_of(changing(0), bunch=4))
    assert demand.bunching == pytest.approx(4, rel=0.1)
    assert demand.dispersion == pytest.approx(4, rel=0.3)


def test_switchers_are_counted_once():
    log = log_of(changing(1))
    plain, switching = (plan_sales(log, 20, margin=0.5, capacity=12, substitution=share)[0].plan for share in (0, 0.8))
    assert switching.current_profit_rate == pytest.approx(plain.current_profit_rate, rel=1e-9)
    assert switching.problem.products.rate.sum() < 0.6 * plain.problem.products.rate.sum()


def test_the_backtest(real_data):
    script = real_data.parent / "backtest.py"
    if not script.is_file():
        pytest.skip("there is no backtest.py beside the public sales logs")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    assert float(subprocess.check_output([sys.executable, "-W", "ignore", script], env=environment)) <= 4.5
