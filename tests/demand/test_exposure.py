"""The time for which a product counts as on offer."""

from dataclasses import replace

import numpy as np
import pytest
from logs import by_number, customers, day, log_of, stacked, table_of

from vmcol import estimate_demand, read_sales
from vmcol._core.forecast.timeline import coverage
from vmcol.demand.availability import Periods, union, without


def daily(days, slots=False, machine="m"):
    """Six of p0 and three of p1 on each of these days."""
    count = len(days)
    table = table_of(np.repeat(days, 2), [0, 1] * count, machine, quantity=[6, 3] * count)
    return table | {"slot": [11, 12] * count} if slots else table


def test_a_product_in_two_slots_is_in_the_machine_once():
    demand = estimate_demand(log_of([(1, "a", "", 2, 0, 200), (2, "a", "", 2, 0, 200)]), half_life=None)
    assert demand.exposure.tolist() == [200]
    assert demand.rate[0] == pytest.approx(demand.units[0] / 200)


def test_a_long_absence_is_not_exposure():
    log = log_of([(1, "a", "", 2, 0, 50), (1, "a", "", 2, 150, 200), (2, "b", "", 2, 0, 200)], slots=False)
    assert estimate_demand(log).exposure == pytest.approx([100, 200], abs=3)


def test_products_that_share_a_slot_are_all_on_offer():
    demand = estimate_demand(log_of([(1, name, "", 2, 0, 100) for name in "abcd"]))
    assert demand.exposure == pytest.approx([100] * 4)
    assert demand.offered.all()


@pytest.mark.parametrize("slots", [True, False])
@pytest.mark.parametrize("closed", [7, 56, 3000])
def test_a_silent_machine_is_closed(slots, closed):
    demand = estimate_demand(daily([*range(30), *range(30 + closed, 35 + closed)], slots))
    assert by_number(demand) == pytest.approx([6, 3], rel=0.02)
    assert demand.exposure == pytest.approx([35, 35])
    assert "sold nothing from 2024-01-31 to" in demand.notes[-1]
    assert (demand.last_sold == day(34 + closed)).all()


@pytest.mark.parametrize("broken", [3, 6])
def test_a_busy_machines_breakdown_is_a_closure(broken):
    traffic = np.repeat([1, 0, 1], [80, broken, 2])
    demand = estimate_demand(table_of(*customers(np.random.default_rng(0), [20, 10], traffic)))
    assert by_number(demand) == pytest.approx([20, 10], rel=0.06)
    assert demand.exposure == pytest.approx([82, 82])


@pytest.mark.parametrize("open_days", [1, 2, 4])
def test_days_that_are_closed_every_week_are_no_breakdown(open_days):
    traffic = np.arange(84) % 7 < open_days
    demand = estimate_demand(table_of(*customers(np.random.default_rng(0), [70, 35], traffic)))
    assert by_number(demand) == pytest.approx(open_days * np.array([10, 5]), rel=0.1)
    assert not any("closed" in note for note in demand.notes)


@pytest.mark.parametrize("days", [[0], [0, 150], [0, 1, 150]])
def test_a_few_sales_do_not_make_the_time_between_them_a_closure(days):
    log = stacked(table_of(np.add(days, 0.5), [0] * len(days)), table_of([150.5], [0], "other"))
    demand = estimate_demand(log, machine="m")
    assert demand.rate[0] < 0.2
    assert not any("sold nothing" in note for note in demand.notes)


def test_a_day_without_times_counts_whole_wherever_it_is_cut():
    assert by_number(estimate_demand(daily(range(30)), until=day(2.04))) == pytest.approx([6, 3], rel=0.1)


def test_an_outsized_row_is_named():
    table = daily(range(60))
    assert not any("One row" in note for note in estimate_demand(table).notes)
    table["quantity"][100] = 600
    assert "One row, on 2024-02-20, has 600 units of p0" in estimate_demand(table).notes[-1]


def test_several_closures_are_all_found():
    days = [start + offset for start in range(0, 400, 40) for offset in range(10)]
    assert estimate_demand(daily(days)).exposure == pytest.approx([100, 100])
    assert estimate_demand(daily([*range(10), *range(40, 50), *range(900, 910)])).exposure == pytest.approx([30, 30])


def test_rows_of_no_units_do_not_keep_a_machine_open():
    table = daily(range(90))
    table["quantity"] = np.array(table["quantity"]) * np.repeat([0, 1, 0], 60)
    demand = estimate_demand(table)
    assert by_number(demand) == pytest.approx([6, 3], rel=0.02)
    assert demand.offered.all()


def test_a_machine_that_stopped_keeps_its_last_rates():
    demand = estimate_demand(stacked(daily(range(30)), daily(range(90), machine="other")), machine="m")
    assert by_number(demand) == pytest.approx([6, 3], rel=0.02)
    assert demand.notes[-1].startswith("Warning: The machine has sold nothing since 2024-01-30.")


@pytest.mark.parametrize("every", [7, 14])
def test_a_regular_silence_is_not_a_closure(every):
    demand = estimate_demand(read_sales(daily(range(0, 30 * every, every)), period="day"), half_life=None)
    assert by_number(demand) == pytest.approx(np.array([6, 3]) / every, rel=0.05)


def test_a_slow_machine_is_not_closed_between_its_sales():
    time, product = customers(np.random.default_rng(0), [0.03, 0.03], np.ones(1500))
    assert estimate_demand(table_of(time, product), half_life=None).rate.sum() == pytest.approx(
        len(time) / 1500, rel=0.05
    )


def test_weekdays_are_measured_and_do_not_tilt_the_rate():
    week = np.array([1.5, 1.5, 1.5, 1.5, 1, 0, 0])
    for days in (68, 71):  # to a Friday, and to a Monday
        demand = estimate_demand(table_of(*customers(np.random.default_rng(0), [100, 50], np.resize(week, days))))
        assert demand.weekdays == pytest.approx(week, abs=0.07)
        assert by_number(demand) == pytest.approx([100, 50], rel=0.035)
    assert estimate_demand(daily(range(70))).weekdays == (1,) * 7


@pytest.mark.parametrize("half_life", [None, 45, 5])
def test_totals_count_for_the_days_that_they_cover(half_life):
    starts, days = np.array([0, 7, 17, 45, 80, 110]), np.array([7.0, 10, 28, 5, 30, 60])  # none covers days 50 to 79
    steady = table_of(np.repeat(starts, 2), [0, 1] * 6, quantity=np.outer(days, [20, 10]).ravel())
    late = table_of(starts[3:], [2] * 3, quantity=30 * days[3:])
    log = replace(
        read_sales(stacked(steady, late), period="day"), _covered_days=np.append(np.repeat(days, 2), days[3:])
    )
    demand = estimate_demand(log, half_life=half_life)
    assert by_number(demand, "exposure").tolist() == [140, 140, 95]
    assert by_number(demand) == pytest.approx([20, 10, 30], rel=0.03)
    assert demand.offered.all()


def test_a_sheet_of_weekly_visits_gives_daily_rates():
    sheet = table_of(np.repeat([7, 14, 21, 28], 2), [0, 1] * 4, quantity=[14, 7] * 4)
    assert by_number(estimate_demand(read_sales(sheet, period="since-last"))) == pytest.approx([2, 1], rel=0.04)


def test_periods_join_and_part_as_sets_of_days_do():
    def days_in(periods):
        return {(item, d) for item, start, end in zip(*periods, strict=True) for d in range(int(start), int(end))}

    for seed in range(30):
        rng = np.random.default_rng(seed)
        a, b = (Periods(rng.integers(0, 3, 8), *np.sort(rng.integers(0, 20, (2, 8)), axis=0) * 1.0) for _ in range(2))
        joined = union(a)
        assert days_in(joined) == days_in(a)
        assert (joined.end - joined.start).sum() == len(days_in(a))
        assert days_in(without(joined, b)) == days_in(a) - days_in(b)


def test_coverage_counts_parts_of_days():
    area = coverage(np.array([0.5, 1.25]), np.array([3.0, 1.5]), np.array([2.0, 4.0]), 4)
    assert area.tolist() == [1, 3, 2, 0]


def test_days_between_exports_are_no_time_on_offer():
    """Two days are too few to look like a closure, so only the exports' own dates can show them."""

    def export(first, last):
        days = np.arange(first, last, dtype="datetime64[D]")
        return {"date": np.repeat(days, 3), "product": ["Tea"] * 3 * len(days)}

    demand = estimate_demand([export("2025-03-01", "2025-03-19"), export("2025-03-21", "2025-04-02")])
    assert (demand.exposure[0], demand.rate[0]) == pytest.approx((30, 3), rel=0.01)


@pytest.mark.parametrize("stray_day", [101, 120])
def test_a_machine_whose_only_sales_have_a_stray_date_between_exports(stray_day):
    """Its one day is open, whether or not that is the first of the gap, and the other machine does not suffer."""
    first = stacked(daily(range(30)), table_of([stray_day] * 12, [0] * 12, "stray", quantity=[1] * 12))
    log = read_sales([first, daily(range(30, 101)), daily(range(150, 300))])
    assert estimate_demand(log, machine="stray").exposure.tolist() == [1]
    assert estimate_demand(log, machine="m").rate == pytest.approx([6, 3], rel=0.02)
