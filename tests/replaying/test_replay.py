"""Replays, on generated logs."""

import json
import pickle
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from scipy import stats

import vmcol
from vmcol import ColumnGroup, InputError, Machine, Problem, Products, replay
from vmcol.examples import FOLDER
from vmcol.replaying import rules_of_thumb
from vmcol.replaying.comparison import compare, student_quantile
from vmcol.replaying.table import Row
from vmcol.replaying.verdict import verdict

SALES = pl.read_csv(FOLDER / "sales.csv", try_parse_dates=True)
OPTIONS = {"margin": 0.55, "capacity": 10}
CUT = datetime(2025, 5, 1)
STATED = ["machine", "strategy", "stated_profit", "stated_visits", "stated_lost_sales", "outlook_low"]


def table_of(sales, **options):
    return pl.DataFrame(replay(sales, 15, **OPTIONS | options).table())


@pytest.fixture(scope="module")
def played():
    return table_of(SALES, cuts=[CUT])


def test_nothing_after_a_date_reaches_its_plan(played):
    later = SALES.filter(pl.col("time") >= CUT)
    rng = np.random.default_rng(0)
    changed = later.with_columns(
        price=pl.col("price") * 3,
        slot=pl.Series(rng.choice([*later["slot"].unique().sort(), "A9", "F1"], len(later))),
        product=pl.Series(rng.choice([*later["product"].unique().sort(), "A novelty"], len(later))),
        category=pl.lit("Other"),
    )
    changed = changed.vstack(later.head(40).with_columns(time=pl.lit(CUT)))  # the date's very first moment
    newcomer = changed.with_columns(machine=pl.lit("Annex"))
    other = table_of(pl.concat([SALES.filter(pl.col("time") < CUT), changed, changed, newcomer]), cuts=[CUT])
    assert other.select(STATED).equals(played.select(STATED))
    assert (other["real_profit"] != played["real_profit"]).all()


def test_a_setup_brings_no_later_layout(played):
    setup = vmcol.infer_setup(SALES, visit_cost=15, **OPTIONS)
    table = pl.DataFrame(replay(SALES, setup=setup, cuts=[CUT]).table())
    really_there = pl.col("strategy") == "real layout"
    assert table.filter(really_there)["real_profit"].equals(played.filter(really_there)["real_profit"])


def test_the_plan_is_that_of_plan_sales_and_earns_what_a_plain_loop_says(played):
    model = {"policy": vmcol.OnSellout(), "min_gain": 0, "candidates": "offered"}
    for outcome in vmcol.plan_sales(SALES.filter(pl.col("time") < CUT), 15, **model, **OPTIONS):
        plan, products = outcome.plan, outcome.plan.problem.products
        left, gross, visits = plan.stock.copy(), 0, 0
        window = SALES.filter(pl.col("machine") == outcome.name, pl.col("time").is_between(CUT, CUT + timedelta(28)))
        for i in (products.name.index(name) for name in window["product"] if name in products.name):
            if plan.stock[i]:
                left[i] -= 1
                gross += products.margin[i]
                if not left[i]:
                    left, visits = plan.stock.copy(), visits + 1
        visits += (1 - left[plan.stock > 0] / plan.stock[plan.stock > 0]).max()
        row = played.row(by_predicate=(pl.col("machine") == outcome.name) & (pl.col("strategy") == "plan"), named=True)
        assert row["stated_profit"] == pytest.approx(28 * plan.profit_rate)
        assert (row["real_visits"], row["real_profit"]) == pytest.approx((visits, gross - 15 * visits))


@pytest.mark.parametrize("options", [{}, {"min_gain": 0.001}])
def test_the_advice_is_that_of_plan_sales_from_the_real_layout(options):
    table = table_of(SALES, cuts=[CUT], **options).filter(strategy="advice")
    fleet = vmcol.plan_sales(SALES.filter(pl.col("time") < CUT), 15, candidates="offered", **OPTIONS, **options)
    for outcome, row in zip(fleet, table.iter_rows(named=True), strict=True):
        assert row["changes"] == len(outcome.plan.changes)
        assert row["stated_profit"] == pytest.approx(28 * outcome.plan.profit_rate)
        assert row["real_visits"] == pytest.approx(28 / outcome.plan.interval)


def test_the_advice_is_set_against_the_real_layout_with_the_same_visits():
    table = table_of(SALES, cuts=[CUT], policy=vmcol.Periodic(8))
    real, advice = table.filter(strategy="real layout"), table.filter(strategy="advice")
    assert advice["unchanged_profit"].to_list() == real["real_profit"].to_list()


def test_every_layout_keeps_to_the_visit_policy():
    table = table_of(SALES, cuts=[CUT], policy=vmcol.Periodic(8), only="Station")
    assert (
        table.filter(pl.col("strategy").is_in(["plan", "top earners", "real layout"]))["real_visits"].to_list()
        == [3.5] * 3
    )
    assert table["real_lost_sales"].min() > 0


def test_the_dates_are_a_horizon_apart_and_end_with_the_log():
    assert sorted(set(table_of(SALES, only="Library")["date"])) == [
        date(2025, 4, 6),
        date(2025, 5, 4),
        date(2025, 6, 1),
    ]
    table = table_of(SALES, cuts=2, horizon=7, until="2025-05-01", only="Station")
    assert sorted(set(table["date"])) == [date(2025, 4, 17), date(2025, 4, 24)]
    assert table["outlook_low"].null_count() == len(table)
    assert set(table_of(SALES, cuts="2025-06-20")["days"]) == {9}


def test_closed_days_are_not_played():
    """Or else a schedule would visit a machine that sells nothing, and the visit rule would seem far better."""
    station = SALES.filter(pl.col("machine") == "Station")
    closes = CUT + timedelta(10)
    paused = station.with_columns(pl.col("time") + pl.duration(days=12 * (pl.col("time") >= closes).cast(int)))
    stopped = SALES.filter((pl.col("machine") == "Library") | (pl.col("time") < closes))
    for sales, days in ((paused, 16), (stopped, 10)):
        result = replay(sales, 15, cuts=[CUT], **OPTIONS)
        table = pl.DataFrame(result.table()).filter(pl.col("machine") == "Station")
        unbroken = sales.filter(pl.col("time") < CUT).vstack(station.filter(pl.col("time") >= CUT))
        expected = table_of(unbroken, cuts=[CUT], horizon=days, only="Station")
        assert set(table["days"]) == {days}
        assert table["real_profit"].to_list() == pytest.approx(expected["real_profit"].to_list())
        assert any("closed were not played, for Station" in note for note in result.notes)


def test_each_date_spreads_its_totals_afresh():
    weeks = [date(2024, 1, 1) + timedelta(7 * week) for week in range(12)]
    log = vmcol.read_sales({"date": weeks, "product": ["Tea"] * 12, "quantity": [70] * 12}, period="until-next")
    options = {"machine": Machine(1, 10), "price": 1, "margin": 1, "policy": vmcol.Periodic(1)}
    table = pl.DataFrame(replay(log, 1, horizon=7, **options).table())
    assert table.filter(pl.col("strategy") == "plan")["real_lost_sales"].n_unique() > 1


def test_plans_that_lose_money_are_not_said_to_have_paid():
    profits = {"plan": -5, "top earners": -50, "in proportion": -90}
    rows = [Row(name, CUT.date(), key, 28, 0, profits[key], 0, 0, 0, 0) for name in "abc" for key in profits]
    assert "lost money" in verdict(rows)[0]
    assert "paid" not in " ".join(verdict(rows))


def test_a_log_without_slots_or_times():
    sales = SALES.drop("slot").with_columns(pl.col("time").dt.date())
    result = replay(sales, 15, margin=0.55, machine=Machine(17, 10), cuts=[CUT])
    assert "real layout" not in result.table()["strategy"]
    assert any("at random" in note for note in result.notes)
    assert (result.low, result.high) == (None, None)
    assert "too few dates" in str(result)
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cuts": ["2026-01-01"]}, "give dates from 2025-03-02 to 2025-06-28"),
        ({"cuts": ["soon"]}, "give a date such as"),
        ({"cuts": []}, "cuts is empty"),
        ({"cuts": 0}, "cuts is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"horizon": 100}, "the log covers 120 days"),
        ({"candidates": "fleet"}, "on offer"),
        ({"rates": {"machine": ["Station"], "product": ["Cola"], "rate": [1]}}, "later sales"),
        ({"min_products": 99}, "nothing to replay.*Library at 2025-04-06.*min_products"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        table_of(SALES, **options)


def test_the_rules_of_thumb():
    problem = Problem(Products([1] * 4, 1), Machine(3, 5), 1)
    earned = np.array([10.0, 70, 0, 20])
    assert rules_of_thumb.top_earners(problem, earned).ravel().tolist() == [1, 1, 0, 1]
    ten = problem.replace(machine=Machine(10, 5))
    assert rules_of_thumb.top_earners(ten, earned).ravel().tolist() == [1, 6, 1, 2]
    assert rules_of_thumb.in_proportion(ten, earned).ravel().tolist() == [1, 7, 0, 2]
    products = Products([1] * 4, 1, size=["can", "bag", "can", "can"], min_columns=[0, 0, 1, 0], max_columns=2)
    machine = Machine.from_groups([ColumnGroup("bags", 1, {"bag": 5}), ColumnGroup("cans", 4, {"can": 5})])
    allocation = rules_of_thumb.in_proportion(Problem(products, machine, 1), earned)
    assert allocation.tolist() == [[0, 1], [1, 0], [0, 1], [0, 2]]


@pytest.mark.parametrize("freedom", [2, 3, 5.5, 11, 200])
def test_students_quantile(freedom):
    assert student_quantile(0.975, freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=0.01)


@pytest.mark.parametrize("spacing", [28, 14])
def test_the_interval_covers_the_true_gain(spacing):
    """Machines share each day's luck, and with dates 14 days apart every day is played twice."""
    rng, covered = np.random.default_rng(spacing), 0
    for _ in range(300):
        daily = 1 + rng.normal(0, 3, 12 * 28) + rng.normal(0, 1, (2, 12 * 28))
        rows = [
            Row(
                f"m{m}",
                date(2025, 1, 1) + timedelta(day),
                strategy,
                28,
                0,
                share * daily[m, day : day + 28].sum(),
                0,
                0,
                0,
                0,
            )
            for m in range(2)
            for day in range(0, 12 * spacing, spacing)
            for strategy, share in (("ours", 1), ("theirs", 0))
        ]
        comparison = compare(rows, "ours", "theirs")
        covered += comparison.low <= 1 <= comparison.high
    assert 0.91 < covered / 300 < 0.99


@pytest.mark.parametrize(
    ("rule_of_thumb", "real_layout", "words"),
    [
        (90, 90, "would have paid"),
        (90, 100, "cannot tell them from the real layout"),
        (90, 110, "the layout that was really there did better"),
        (100, 90, "cannot tell the plans from a rule of thumb"),
        (110, 90, "a rule of thumb did better"),
    ],
)
def test_the_verdict_claims_only_what_the_sales_show(rule_of_thumb, real_layout, words):
    rows = []
    for month, luck in zip(range(1, 5), (1, -1, 2, -2), strict=True):
        profits = {"plan": 100 + luck, "top earners": 50, "in proportion": rule_of_thumb, "real layout": real_layout}
        rows += [Row("m", date(2025, month, 1), name, 28, 0, profit, 0, 0, 0, 0) for name, profit in profits.items()]
    assert words in verdict(rows)[0]


def test_the_command(run, tmp_path):
    command = ("replay", FOLDER / "sales.csv", "--capacity", 10, "--margin", "55%", "--visit-cost", 15)
    status, out, _ = run(*command, "--output", tmp_path / "rows.csv", "--plot", tmp_path / "gain.svg")
    assert status == 0
    assert all(words in " ".join(out.split()) for words in ("95% interval", "on offer", "switched", "visit rule"))
    assert max(map(len, out.splitlines())) <= 100
    assert "<svg" in (tmp_path / "gain.svg").read_text(encoding="utf-8")
    answer = json.loads(run(*command, "--json")[1])
    assert answer["low"] < answer["gain"] < answer["high"]
    assert [row["real_profit"] for row in answer["rows"]] == pl.read_csv(tmp_path / "rows.csv")["real_profit"].to_list()


def test_the_plot_ends_at_the_total_gain():
    from matplotlib.figure import Figure

    result = replay(SALES, 15, **OPTIONS)
    profit = dict(pl.DataFrame(result.table()).group_by("strategy").agg(pl.sum("real_profit")).rows())
    _, top, *_ = vmcol.plot.replay(result, Figure().subplots()).lines
    assert top.get_ydata()[-1] == pytest.approx((profit["plan"] - profit["top earners"]) / 2)
