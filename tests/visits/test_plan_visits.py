"""Which machines are due, when, and what to bring, on logs whose stock can be counted on paper."""

import pickle
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

import vmcol
from vmcol import InputError, Machine, plan_visits
from vmcol.demand.log import rows_at
from vmcol.examples import FOLDER

START, TODAY = datetime(2025, 3, 3), date(2025, 4, 28)  # eight weeks, from a Monday to a Monday
DAILY = {("1", "Cola"): 2, ("2", "Tea"): 1, ("3", "Cola"): 1}  # units from each slot
USUAL = {"capacity": 10, "margin": 0.5, "today": TODAY}


def steady(machines="A", daily=DAILY, weekdays=(1,) * 7, days=56):
    rows = [
        (START + timedelta(days=day, hours=12, minutes=k), machine, slot, product, 2.0)
        for day in range(days)
        for machine in machines
        for (slot, product), units in daily.items()
        for k in range(units * weekdays[day % 7])
    ]
    return pl.DataFrame(rows, schema=["time", "machine", "slot", "product", "price"], orient="row")


LOG = steady()


def filled(**days_ago):
    return {"machine": list(days_ago), "time": [TODAY - timedelta(days=days) for days in days_ago.values()]}


def visits(log=LOG, visit_cost=6, **options):
    return plan_visits(log, visit_cost, **USUAL | options)


def picks(result, column, machine="A"):
    return result.pick_list([machine])[column]


def has_note(result, words):
    return any(words in note for note in result.notes)


@pytest.mark.parametrize(("lead_time", "bring"), [(0, [8, 4, 4]), (2, [10, 6, 8])])
def test_stock_is_the_load_less_the_sales_since_the_last_fill(lead_time, bring):
    fills = {"machine": ["A", "a"], "time": [TODAY - timedelta(days=4), TODAY - timedelta(days=8)]}
    result = visits(fills=fills, lead_time=lead_time)
    assert picks(result, "column") == ["1", "2", "3"]
    assert picks(result, "on_hand") == [2, 6, 6]
    assert picks(result, "bring") == bring


@pytest.mark.parametrize("days", [1, 3, 5])
def test_the_verdict_is_that_of_the_machines_visit_rule(days):
    fills = filled(A=days)
    [outcome] = vmcol.plan_sales(LOG, 6, capacity=10, margin=0.5, max_changes=0, fills=fills)
    rule = vmcol.visit_rule(outcome.plan, lead_time=1)
    stock, table = {"Cola": 20 - 3 * days, "Tea": 10 - days}, visits(fills=fills).table()
    assert table["due"] == [rule.due(stock)] == [days == 5]
    assert table["cost_of_waiting"][0] == pytest.approx(rule.cost_of_waiting(stock), abs=2e-4 * rule.profit_rate)


def test_machines_are_ranked_and_limited_and_the_unknown_are_never_full():
    log = steady("ABCDE", {("1", "Cola"): 2, ("2", "Tea"): 1})
    result = visits(log, fills=filled(A=1, B=4, C=5, E=0), limit=1)
    table = result.table()
    assert table["machine"] == ["C", "B", "A", "E", "D"]
    assert table["due"] == [True, True, False, False, None]
    assert table["visit"] == [True, False, False, False, False]
    assert table["sold_out"][:2] == ["Cola", None]
    assert table["due_date"][0] == TODAY < table["due_date"][2] < table["due_date"][3]
    assert (table["due_date"][4], table["cost_of_waiting"][4]) == (None, None)
    assert set(result.pick_list()["machine"]) == {"C"}
    assert "Due, but past the limit: B." in str(result)
    assert "Stock unknown: D." in str(result)
    with pytest.raises(InputError, match="stock of 'D' is unknown"):
        result.pick_list(["D"])
    assert pickle.loads(pickle.dumps(result)) == result
    assert visits(log).table()["status"] == ["unknown"] * 5


def test_the_due_date_is_when_the_machine_does_become_due():
    log, fills = steady(days=70), filled(A=1)
    [forecast] = visits(log, fills=fills).table()["due_date"]
    assert visits(log, fills=fills, today=forecast - timedelta(days=1)).table()["due"] == [False]
    assert visits(log, fills=fills, today=forecast + timedelta(days=1)).table()["due"] == [True]


def test_a_closed_weekend_sells_nothing_before_the_visit_and_puts_off_the_due_date():
    office, saturday = steady(weekdays=(3, 3, 3, 3, 3, 0, 0), days=54), date(2025, 4, 26)
    counts = {"slot": [1, 2, 3], "on hand": [10, 10, 10]}
    result = visits(office, stock=counts, today=saturday, lead_time=1, visit_cost=12)
    assert picks(result, "bring") == [0, 0, 0]
    assert result.table()["due_date"][0] > saturday + timedelta(days=2)


def test_the_longest_interval_calls_a_visit():
    assert visits(fills=filled(A=2), max_interval=3).table()["due"] == [True]
    assert visits(fills=filled(A=0), max_interval=3).table()["due_date"] == [TODAY + timedelta(days=2)]
    assert has_note(visits(stock={"slot": [1, 2, 3], "stock": [9, 9, 9]}, max_interval=3), "was not applied")


def test_a_machine_that_does_not_pay_is_never_due():
    result = visits(visit_cost=31, fills=filled(A=5))
    assert (result.table()["due"], result.table()["due_date"]) == ([False], [None])
    assert "No way of visiting makes money" in str(result)


def test_a_longest_interval_that_loses_money_is_blamed_for_it():
    result = visits(visit_cost=15, fills=filled(A=0), max_interval=2)
    assert has_note(result, "Allow a longer one")
    assert not has_note(result, "a full load earns less")


def test_a_machine_that_had_not_started_on_a_past_day_is_unknown():
    log = steady("AB").filter((pl.col("machine") == "A") | (pl.col("time") > START + timedelta(days=54)))
    assert visits(log, fills=filled(A=5, B=5), today=TODAY - timedelta(days=4)).table()["status"][1] == "unknown"


def test_a_product_map_gives_the_layout_the_loads_and_the_stock(file):
    text = "Product,Product Group,PA Code,MDB Code,PAR,On Hand,Missing,Cash Price\n"
    path = file(text + "Tea,Drinks,2,2562,12,4,8,2.00\nCola,Drinks,1,2561,8,0,8,2.00\n")
    result = plan_visits(LOG.drop("slot"), 6, margin=0.5, stock=path, lead_time=0)
    rows = zip(*(picks(result, name) for name in ("column", "product", "on_hand", "bring")), strict=True)
    assert sorted(rows) == [("1", "Cola", 0, 8), ("2", "Tea", 4, 8)]
    assert (result.table()["due"], result.table()["sold_out"]) == ([True], ["Cola"])


def test_the_later_of_a_count_and_a_fill_stands():
    days = [TODAY - timedelta(days=ago) for ago in (2, 5, 9, 1)]
    counts = {"slot": [1, 2, 3, 3], "on hand": [5, 1, 9, 3], "date": days}
    assert picks(visits(stock=counts, fills=filled(A=3)), "on_hand") == [1, 7, 2]


def test_counts_and_sales_without_slots_are_spread_over_a_products_columns():
    assert picks(visits(stock={"product": ["cola", "Tea"], "stock": [7, 2]}), "on_hand") == [4, 2, 3]
    layout = {"column": [1, 2, 3], "product": ["Cola", "Tea", "Cola"]}
    result = visits(LOG.drop("slot"), machine=Machine(3, 10), capacity=None, current=layout, fills=filled(A=3))
    assert picks(result, "on_hand") == [5, 7, 6]


@pytest.mark.parametrize(("counts", "due"), [([0, None, 0], True), ([None, 10, 0], None), ([10, 10, None], False)])
def test_a_column_without_a_count_decides_nothing(counts, due):
    result = visits(stock={"slot": [1, 2, 3], "on hand": counts})
    assert result.table()["due"] == [due]
    assert picks(result, "on_hand") == counts
    assert picks(result, "bring")[counts.index(None)] == 10


@pytest.mark.parametrize(
    ("fills", "cause"), [([7, 11, 15, 19], "a later fill is missing"), ([7, 14, 21, 28], "the capacity is larger")]
)
def test_more_sales_than_fit_name_the_likely_cause(fills, cause):
    result = visits(fills={"time": [TODAY - timedelta(days=days) for days in fills]})
    [note] = [note for note in result.notes if "more than the 10 it held" in note]
    assert "Cola in 1 sold 14 since 2025-04-21" in note
    assert f"ikely {cause}" in note
    assert picks(result, "on_hand") == [0, 3, 3]


def test_counts_that_do_not_fit_are_warned_of():
    result = visits(stock={"slot": [1, 2, 3, None], "product": [None, None, None, "Soup"], "stock": [14, 2, 2, 5]})
    assert has_note(result, "More was counted in 1 than fits")
    assert has_note(result, "The counts of Soup fit no column")
    assert picks(result, "bring")[0] == 0


def test_a_days_total_is_split_at_the_fill():
    totals = LOG.group_by(pl.col("time").dt.date(), "slot", "product", "price").agg(quantity=2 * pl.len())
    result = visits(totals, fills={"time": [datetime(2025, 4, 26, 12)]})
    assert picks(result, "on_hand", "machine") == [4, 7, 7]
    assert has_note(result, "split in proportion")


def test_shelf_life_caps_the_load():
    costs = {"product": ["Cola", "Tea"], "cost": [1, 1], "shelf life": [3.2, None]}
    result = visits(stock={"slot": [1, 2, 3], "on hand": [7, 2, 0]}, costs=costs, lead_time=0)
    assert picks(result, "fill_to") == [5, 10, 4]
    assert picks(result, "bring") == [0, 8, 2]


def test_a_setup_gives_the_longest_interval_and_what_is_discontinued():
    setup = vmcol.infer_setup(LOG, visit_cost=6, margin=0.5, capacity=10, policy=vmcol.Periodic(3))
    products = setup.products | {"status": ["active", "discontinued"]}
    setup = vmcol.Setup(machines=setup.machines, slots=setup.slots, products=products)
    result = plan_visits(LOG, setup=setup, fills=filled(A=2))
    assert result.table()["due"] == [True]
    assert (picks(result, "on_hand")[1], picks(result, "bring")[1]) == (8, 0)
    assert has_note(result, "discontinued: Tea")


def test_a_setups_other_lead_time_is_named():
    setup = vmcol.infer_setup(LOG, visit_cost=6, margin=0.5, capacity=10, policy=vmcol.OnSellout(lead_time=3))
    assert has_note(plan_visits(LOG, setup=setup, fills=filled(A=2)), "lead time of 3 days, but this list allows 1 day")
    assert not has_note(plan_visits(LOG, setup=setup, fills=filled(A=2), lead_time=3), "lead time of")


def test_the_van_is_loaded_in_whole_cases():
    costs = {"product": ["Cola", "Tea"], "cost": [1, 1], "units in case": [24, None]}
    result = visits(steady("AB"), fills=filled(A=5, B=5), costs=costs)
    assert result.van() == {
        "product": ["Cola", "Tea"],
        "units": [36, 12],
        "cases": [2, None],
        "units_in_case": [24, None],
    }
    assert "2 × 24" in str(result)


def test_a_changeover_says_what_to_take_out_and_put_in():
    sheet = {"machine": ["A"] * 3, "column": [1, 2, 3], "product": ["cola", "Soup", None], "units": [10, 6, 0]}
    result = visits(steady("AB"), fills=filled(A=5, B=5), changeover=sheet)
    assert picks(result, "product") == ["Cola", "Soup", None]
    assert picks(result, "bring") == [10, 6, 0]
    assert picks(result, "take_out") == [None, "Tea", "Cola"]
    assert picks(result, "take_out_units") == [None, 4, 2]
    assert picks(result, "changed", "B") == [False] * 3
    assert dict(zip(result.van()["product"], result.van()["units"], strict=True)) == {"Cola": 28, "Soup": 6, "Tea": 6}


def test_a_changeover_leaves_alone_the_columns_that_it_does_not_list():
    result = visits(fills=filled(A=5), changeover={"column": [2], "product": ["Soup"]})
    assert (picks(result, "product"), picks(result, "fill_to")) == (["Cola", "Soup", "Cola"], [10, 10, 10])


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_a_changeover_to_vmcols_own_loading_sheet(suffix, tmp_path):
    products = vmcol.Products([3, 1], 1, name=["Cola", "Soup"], shelf_life=[None, 7])
    plan = vmcol.evaluate(vmcol.Problem(products, Machine(3, 10), 6, name="A"), ["Soup", "Cola", "Cola"])
    vmcol.write_loading_sheet(plan, path := tmp_path / f"sheet.{suffix}")
    result = visits(fills=filled(A=5), changeover=path)
    assert picks(result, "product") == ["Soup", "Cola", "Cola"]
    assert picks(result, "fill_to") == [7, 10, 10]
    assert picks(result, "changed") == [True, True, False]


def test_an_unknown_layout_is_assumed_and_said():
    result = visits(LOG.drop("slot"), machine=Machine(4, 10), capacity=None, fills=filled(A=9))
    assert picks(result, "product") == ["Cola", "Cola", "Cola", "Tea"]
    assert picks(result, "on_hand") == [1, 1, 1, 1]
    assert "Today's layout is unknown" in str(result)


def test_today_is_the_day_after_the_log_and_a_stale_log_is_warned_of():
    default = visits(fills=filled(A=2), today=None)
    assert (default.today, default.to_dict()["arrival"]) == (TODAY, "2025-04-29")
    assert has_note(default, "The log is stale")
    assert not has_note(visits(fills=filled(A=2)), "stale")
    late = visits(fills=filled(A=2), today=TODAY + timedelta(days=4), lead_time=0)
    assert has_note(late, "4 days of sales had to be estimated")
    assert (late.table()["due"], picks(late, "on_hand"), sum(picks(late, "bring"))) == ([True], [6, 8, 8], 24)


def without(log, first, stop):
    """Less the days from `first` days ago up to `stop` days ago."""
    day = pl.col("time").dt.date()
    return log.filter((day < TODAY - timedelta(days=first)) | (day >= TODAY - timedelta(days=stop)))


def in_weeks(log):
    totals = log.group_by(pl.col("time").dt.truncate("1w"), "machine", "slot", "product", "price").agg(
        quantity=pl.len()
    )
    return vmcol.read_sales(totals.rename({"time": "start date"}).with_columns(**{"end date": WEEK_END}))


BUSY = steady("ABCDEF")
WEEK_END = pl.col("start date") + timedelta(days=6)
MONTH_AGO = TODAY - timedelta(days=28)
KNOWN = {
    "fill": {"fills": {"machine": ["A"], "time": [MONTH_AGO]}},
    "count": {"stock": {"machine": ["A"] * 3, "slot": [1, 2, 3], "on hand": [58, 50, 55], "date": [MONTH_AGO] * 3}},
}
CUTS = {
    "late start": (lambda: without(BUSY, 99, 14), "2025-03-31 to 2025-04-13"),
    "gap": (lambda: without(BUSY, 21, 7), "2025-04-07 to 2025-04-20"),
    "one day": (lambda: without(BUSY, 3, 2), "cover 2025-04-25,"),
    "gap over the fill": (lambda: without(BUSY, 35, 21), "2025-03-31 to 2025-04-06"),
    "early end": (lambda: without(BUSY, 14, 0), "14 days of sales had to be estimated"),
    "all three": (lambda: without(without(without(BUSY, 99, 25), 15, 8), 2, 0), "10 days of sales"),
    "own export": (lambda: pl.concat([without(LOG, 99, 14), steady("B")]), "2025-03-31 to 2025-04-13"),
    "totals": (lambda: in_weeks(without(BUSY, 21, 7)), "2025-04-07 to 2025-04-20"),
}


@pytest.mark.parametrize("known", KNOWN)
@pytest.mark.parametrize("cut", CUTS)
def test_the_sales_of_days_that_the_log_does_not_cover_are_estimated(cut, known):
    options = KNOWN[known] | {"capacity": 60, "only": "A"}
    log, words = CUTS[cut]
    whole, part = visits(BUSY, **options), visits(log(), **options)
    assert sum(picks(part, "bring")) == pytest.approx(sum(picks(whole, "bring")), abs=4)
    assert has_note(part, words)
    assert not has_note(whole, "estimated")


def test_closed_weekends_and_gaps_before_the_last_fill_are_not_estimated():
    office = steady("ABCDEF", weekdays=(3, 3, 3, 3, 3, 0, 0), days=57)
    assert not has_note(visits(office, fills=filled(A=20), capacity=99, today=None), "estimated")
    assert not has_note(visits(without(BUSY, 21, 7), fills=filled(A=4)), "estimated")


def test_a_column_that_was_counted_later_is_not_run_down():
    counts = {"slot": [2], "on hand": [9], "date": [TODAY]}
    result = visits(without(LOG, 99, 7), fills=filled(A=14), stock=counts, capacity=20)
    assert picks(result, "on_hand")[1] == 9


def test_new_jerseys_last_week_agrees_with_the_whole_log(real_data):
    log = vmcol.read_sales(real_data / "nj_2022_sales.csv")
    end = log.time.max().astype("datetime64[D]") + 1
    fills = {"machine": list(log.machines), "date": [str(end - 45)] * 5}
    tables = [
        plan_visits(part, 15, fills=fills, capacity=12, margin=0.55).table()
        for part in (log, rows_at(log, log.time >= end - 7))
    ]
    whole, week = ({name for name, due in zip(t["machine"], t["due"], strict=True) if due} for t in tables)
    assert len(whole) == 3
    assert week == whole


def test_a_past_day_knows_nothing_later():
    day = TODAY - timedelta(days=10)
    times = [datetime(2025, 4, 15), datetime(2025, 4, 18, 9), datetime(2025, 4, 25)]
    whole = visits(fills={"time": times}, today=day)
    cut = visits(LOG.filter(pl.col("time") < day), fills={"time": times[:1]}, today=day)
    assert (whole.table(), whole.pick_list(["A"])) == (cut.table(), cut.pick_list(["A"]))
    assert has_note(whole, "Left out 2 fills")


def test_a_fill_this_morning_counts():
    assert picks(visits(fills={"time": [datetime(2025, 4, 20), datetime(2025, 4, 28, 8)]}), "on_hand") == [10] * 3


def test_a_machine_that_has_gone_silent_is_warned_of():
    log = pl.concat([steady("A"), steady("B", days=46)])
    assert has_note(visits(log, fills=filled(A=2, B=11)), "B: It has sold nothing since 2025-04-17")


def test_one_machines_failure_costs_the_others_nothing():
    sheet = {"machine": ["A"], "column": [9], "product": ["Tea"]}
    table = visits(steady("AB"), fills=filled(A=5, B=5), changeover=sheet).table()
    assert (table["machine"], table["status"]) == (["B", "A"], ["due", "failed"])
    assert "is not a column" in table["error"][1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"today": "tomorrow"}, "today is 'tomorrow'"),
        ({"today": "2020-01-01"}, "the log starts on 2025-03-03"),
        ({"today": "9999-12-31"}, "years after the log"),
        ({"workdays": "Mon-Funday"}, "workdays has 'Funday'"),
        ({"include": ["Z"]}, "no machine 'Z'"),
        ({"include": "A", "only": "B"}, "only= leaves out"),
        ({"territory": "town"}, "give a vmcol.Territory"),
        ({"visit_costs": {"A": 3}}, "is for routes"),
        ({"limit": -1}, "limit is -1"),
        ({"lead_time": 1e9}, "lead_time is"),
        ({"max_interval": 0.5}, "below lead_time"),
        ({"policy": vmcol.Periodic(7)}, "policy does not apply"),
        ({"fills": {"time": ["2025-04-20"]}}, "which of the 2 machines"),
        ({"changeover": {"column": [1], "product": ["Tea"]}}, "which of the 2 machines"),
        ({"changeover": {"machine": ["Z"], "column": [1], "product": ["Tea"]}}, "is for Z"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        visits(steady("AB", days=14), **options)


SATURDAY, WEEKDAYS = TODAY - timedelta(days=2), "Mon-Fri"


def row_of(result, machine="A"):
    table = result.table()
    return {header: cells[table["machine"].index(machine)] for header, cells in table.items()}


@pytest.mark.parametrize(("ago", "review"), [(4, 1), (3, 3)])
@pytest.mark.parametrize("days", [2, 3, 4])
def test_a_machine_is_due_if_it_cannot_wait_for_the_next_working_day(ago, review, days):
    options = {"today": TODAY - timedelta(days=ago), "fills": filled(A=ago + days), "lead_time": 0}
    row, expected = row_of(visits(workdays=WEEKDAYS, **options)), row_of(visits(review=review, **options))
    assert (row["due"], row["cost_of_waiting"]) == (expected["due"], expected["cost_of_waiting"])
    assert row["due_date"].weekday() < 5


def test_friday_calls_what_thursday_would_not_and_says_what_waiting_costs():
    thursday, friday = (
        visits(today=TODAY - timedelta(days=ago), fills=filled(A=ago + 6), lead_time=0, workdays=range(5), visit_cost=9)
        for ago in (4, 3)
    )
    assert (row_of(thursday)["due"], row_of(thursday)["due_date"]) == (False, friday.today)
    assert row_of(friday)["due"]
    assert "give up by coming on Mon 2025-04-28 instead" in str(friday)


def test_a_visit_on_a_day_off_comes_on_the_next_working_day_with_more_to_bring():
    options = {"today": SATURDAY, "fills": filled(A=3), "include": "A"}
    result = visits(workdays=WEEKDAYS, **options)
    assert result.to_dict()["arrival"] == "2025-04-28"
    assert result.pick_list() == visits(lead_time=2, **options).pick_list()
    assert visits(workdays="Mon-Sun", **options).to_dict() == visits(**options).to_dict()


def test_a_site_that_closes_at_weekends_is_not_called_on_friday_for_them():
    office = steady(weekdays=(1, 1, 1, 1, 1, 0, 0))
    options = {"today": TODAY - timedelta(days=3), "lead_time": 0, "workdays": WEEKDAYS}
    always_open, closing = (
        visits(LOG, 9, fills=filled(A=9), **options),
        visits(office, 9, fills=filled(A=11), **options),
    )
    assert picks(always_open, "on_hand") == picks(closing, "on_hand")
    assert (row_of(always_open)["due"], row_of(closing)["due"]) == (True, False)


def test_the_longest_interval_allows_for_days_off():
    options = {"today": TODAY - timedelta(days=3), "lead_time": 0, "workdays": WEEKDAYS, "capacity": 99}
    rows = [row_of(visits(fills=filled(A=3 + age), max_interval=7, **options)) for age in (4, 5)]
    assert [(row["due_date"], row["reason"]) for row in rows] == [(TODAY, None), (options["today"], "longest interval")]
    assert has_note(visits(fills=filled(A=4), max_interval=2, **options), "cannot be kept")


def with_sites(log, *sites):
    setup = vmcol.infer_setup(log, visit_cost=6, margin=0.5, capacity=10)
    return vmcol.Setup(setup.machines | {"site": list(sites)}, setup.slots, setup.products)


def test_machines_at_one_site_are_judged_as_one_machine():
    log = steady("ABCD")
    setup, fills = with_sites(log, "Mall", "mall ", None, None), filled(A=7, B=3, C=7, D=3)
    result = visits(log, fills=fills, setup=setup)
    assert [row_of(result, name)["visit"] for name in "ABCD"] == [True, True, True, False]
    products = vmcol.Products(rate=[3, 1, 3, 1], margin=1)
    rule = vmcol.visit_rule(vmcol.evaluate(vmcol.Problem(products, Machine(6, 10), 12), [2, 1, 2, 1]), lead_time=1)
    assert row_of(result, "B")["cost_of_waiting"] == pytest.approx(rule.cost_of_waiting([3, 3, 11, 7]), rel=0.02)
    waiting = visits(log, fills=filled(A=4, B=0), setup=setup)
    assert row_of(waiting)["due_date"] == row_of(waiting, "B")["due_date"] > TODAY


def test_a_limit_takes_whole_sites_and_a_site_takes_its_unknown_machine():
    log = steady("ABCD")
    setup = with_sites(log, None, "Mall", "Mall", None)
    result = visits(log, fills=filled(A=12, B=5, C=5, D=5), setup=setup, limit=2)
    assert sorted(set(result.pick_list()["machine"])) in (["A", "D"], ["B", "C"])
    result = visits(log, fills=filled(B=9), setup=setup)
    assert (row_of(result, "C")["reason"], picks(result, "bring", "C")) == ("same site", [10, 10, 10])
    assert not row_of(visits(log, fills=filled(B=1), setup=setup), "C")["visit"]


@pytest.mark.parametrize("name", ["setup", "setup.xlsx"])
def test_a_setups_file_keeps_its_sites(name, tmp_path):
    vmcol.write_setup(with_sites(steady("AB", days=14), "Mall", None), tmp_path / name)
    updated = vmcol.infer_setup(steady("ABC", days=14), setup=tmp_path / name)
    assert updated.machines["site"] == ["Mall", None, None]


def test_included_machines_are_visited_beyond_the_limit_whatever_is_known():
    result = visits(steady("ABCD"), fills=filled(A=5, B=1, D=6), include=["b", "C"], limit=1)
    rows = [row_of(result, name) for name in "ABCD"]
    assert [(row["due"], row["visit"]) for row in rows] == [(True, False), (False, True), (None, True), (True, True)]
    assert (picks(result, "on_hand", "C"), picks(result, "bring", "C")) == ([None] * 3, [10] * 3)
    assert sum(result.van()["units"]) == sum(result.pick_list()["bring"]) > 30
    assert "Visit 3 machines" in str(result)
    assert "asked for" in str(result)
    assert result.routes()["machine"] == []


def test_a_changeover_names_the_machines_that_have_not_changed_and_gives_prices():
    sheet = {"machine": ["A", "A", "B", "C"], "column": [1, 2, 2, 2], "product": ["Soup", "Cola", "Tea", "Cake"]}
    costs = {"product": ["Soup"], "cost": [1], "price": [3.5]}
    result = visits(steady("ABC"), fills=filled(A=5, B=5, C=1), changeover=sheet, costs=costs)
    assert "It is assumed that A and C have not changed yet" in str(result)
    assert (picks(result, "price"), picks(result, "price_changed")) == ([3.5, 2, None], [True, False, False])
    assert picks(result, "price", "C") == [None] * 3


def test_a_gap_between_one_machines_exports_is_estimated_once():
    early, late = (without(LOG, *days) for days in ((3, 0), (99, 2)))
    result = visits([early, late, steady("B")], fills=filled(A=4), lead_time=0)
    assert picks(result, "on_hand") == [2, 6, 6]
    assert has_note(result, "1 day of sales had to be estimated")


def test_lists_of_sold_out_products_keep_whole_names():
    names = {(str(k), f"Salt and vinegar crisps, family size {k}"): 2 for k in range(6)}
    log = steady(["A machine with a rather long name in the east wing"], names)
    [line] = [line for line in str(visits(log, fills={"time": [TODAY - timedelta(9)]})).splitlines() if "wing" in line][
        :1
    ]
    assert line.endswith(("6 products", "family size 0 and 5 more"))


def test_the_example_fills_make_the_example_sales_possible():
    sales, fills = (pl.read_csv(FOLDER / name, try_parse_dates=True) for name in ("sales.csv", "fills.csv"))
    fills = fills.with_columns(fill="time").sort("time")
    cycles = sales.sort("time").join_asof(fills, on="time", by="machine", check_sortedness=False)
    assert cycles["fill"].null_count() == 0
    assert cycles.group_by("machine", "slot", "fill").len()["len"].max() == 10


def test_the_dispensers(real_data):
    fills = real_data / "dispensers_2022_restocks.csv"
    options = {"machine": Machine(30, 30), "price": 1, "margin": 1, "today": "2023-06-05"}
    result = plan_visits(real_data / "dispensers_2022.csv", 60, fills=fills, **options)
    table = result.table()
    assert set(table["status"]) <= {"due", "not due"}
    rows = result.pick_list(table["machine"])
    assert len(rows["bring"]) == 5 * 30
    assert (np.add(rows["on_hand"], rows["bring"]) >= 30).all()
    assert max(rows["bring"]) <= 30
