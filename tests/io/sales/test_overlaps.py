"""Exports cut from one generated log must give that log back, however they overlap, and name what they leave out."""

import pickle

import numpy as np
import polars as pl
import pytest
from forms import codes

from vmcol import read_sales
from vmcol.demand.log import before, covered_days_of, gaps_of

START = np.datetime64("2025-03-03", "us")  # a Monday
HOUR = np.timedelta64(1, "h")


def generated(seed=0, rows=1500, days=28):
    rng = np.random.default_rng(seed)
    return pl.DataFrame(
        {
            "time": START + np.sort(rng.integers(0, days * 86_400, rows)).astype("timedelta64[s]"),
            "machine": rng.choice(["Gym", "Lobby"], rows),
            "product": rng.choice(["Cola", "Bar", "Gum"], rows),
            "quantity": np.ones(rows, dtype=np.int64),
        }
    )


def cut(sales, first, end):
    """From the start of one day to some hour of another, as an export that is made during the day is."""
    return sales.filter(
        pl.col("time").is_between(START + 24 * first * HOUR, START + int(24 * end) * HOUR, closed="left")
    )


def dated(sales):
    return sales.with_columns(pl.col("time").dt.date())


def daily(sales):
    return dated(sales).group_by("time", "machine", "product", maintain_order=True).sum()


def to_the_minute(sales):
    return sales.with_columns(pl.col("time").dt.truncate("1m"))


def as_it_is(sales):
    return sales


def by_day(log):
    rows = pl.DataFrame(
        {"time": log.time, "machine": list(log.machine), "product": list(log.product), "n": log.quantity}
    )
    return sorted(daily(rows).rows())


FORMS = (as_it_is, to_the_minute, dated, daily)


@pytest.mark.parametrize("forms", [*([form] for form in FORMS), FORMS], ids=[*(f.__name__ for f in FORMS), "mixed"])
@pytest.mark.parametrize("seed", range(3))
def test_each_sale_counts_once(forms, seed):
    rng, sales = np.random.default_rng(seed), generated(seed, rows=[150, 1500, 6000][seed])
    ends = [*np.sort(rng.uniform(1, 28, 5)), 28]
    firsts = [0, *(max(int(end) - int(rng.integers(0, 4)), 0) for end in ends[:-1])]
    exports = [forms[k % len(forms)](cut(sales, *span)) for k, span in enumerate(zip(firsts, ends, strict=True))]
    exports.append(exports[2])
    log = read_sales([exports[k] for k in rng.permutation(len(exports))], period="day")
    assert by_day(log) == by_day(read_sales(sales))
    assert (gaps_of(log), "exports_differ" in codes(log)) == ((), False)


@pytest.mark.parametrize("form", FORMS)
def test_exports_of_cash_and_of_cards_both_count(form):
    cash, cards = generated(1, rows=200), generated(2, rows=300)
    log = read_sales([form(cash), form(cards)])
    assert (log.quantity.sum(), codes(log)) == (500, ["exports_differ"])


def test_a_sale_that_arrives_late_or_is_renamed_counts_once():
    sales = generated()
    early = cut(sales, 0, 14).filter(pl.int_range(pl.len()) % 7 > 0)
    renamed = sales.with_columns(pl.col("product").replace("Gum", "Mint Gum"))
    assert len(read_sales([early, renamed])) == len(sales)


def test_a_gap_is_named():
    sales = generated()
    log = read_sales([cut(sales, 17, 28), cut(sales, 0, 7), cut(sales, 8, 14)])
    spans = [("2025-03-10", "2025-03-10"), ("2025-03-17", "2025-03-19")]
    assert [(str(gap.first), str(gap.last)) for gap in gaps_of(log)] == spans
    assert [(note.code, note.fields["first"], note.fields["last"]) for note in log.notes] == [
        ("export_gap", *s) for s in spans
    ]
    assert len(gaps_of(before(log, START + 24 * 12 * HOUR))) == 1
    assert pickle.loads(pickle.dumps(log)) == log


def test_a_gap_in_one_machines_exports():
    gym, lobby = generated().sort("machine", "time").partition_by("machine")
    [gap] = gaps_of(read_sales([cut(gym, 0, 7), cut(gym, 14, 28), lobby]))
    assert gap.machines == ("Gym",)


def test_quiet_days_between_exports_are_no_gap(file):
    weekdays = generated().filter(pl.col("time").dt.weekday() < 6)
    assert gaps_of(read_sales([cut(weekdays, day, day + 7) for day in (0, 7, 14, 21)])) == ()
    assert len(gaps_of(read_sales([cut(weekdays, day, day + 7) for day in (0, 7, 21)]))) == 1
    sales = generated()
    titled = file("Sales 2025-03-03 to 2025-03-16\n" + cut(sales, 0, 10).write_csv())
    assert gaps_of(read_sales([titled, cut(sales, 14, 28)])) == ()


def test_an_export_without_rows_is_passed_over(file):
    log = read_sales([generated(), file("time,machine,product\n")])
    assert (len(log), codes(log)) == (1500, ["no_rows"])


def totals(first, last, sold):
    return {"From": [f"2025-03-{first:02}"], "To": [f"2025-03-{last:02}"], "Item": ["Cola"], "Qty": [sold]}


@pytest.mark.parametrize(
    ("reports", "units", "days", "gaps"),
    [
        ([(1, 10, 20), (1, 10, 20)], 20, 10, 0),
        ([(1, 10, 20), (1, 20, 40)], 40, 20, 0),
        ([(1, 10, 20), (6, 20, 30)], 40, 20, 0),
        ([(1, 10, 20), (1, 10, 7)], 27, 20, 0),
        ([(1, 10, 20), (12, 21, 20)], 40, 20, 1),
    ],
)
def test_totals(reports, units, days, gaps):
    log = read_sales([totals(*report) for report in reports])
    assert (log.quantity.sum(), covered_days_of(log).sum(), len(gaps_of(log))) == (units, days, gaps)
