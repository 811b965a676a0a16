"""The many ways of wording a basket, a status, a period, a case and a date."""

import io
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from vmcol import InputError, read_sales
from vmcol.demand.log import costs_of, covered_days_of, margins_of
from vmcol.io.readers.costs import read_costs
from vmcol.io.schema.statuses import Event, outcome_of


def read(text, **options):
    return read_sales(io.StringIO(text), **options)


def daily(header, *rows):
    return f"Date,{header}\n" + "".join(f"2025-03-{day},{row}\n" for day, row in enumerate(rows, 13))


def units(log):
    return Counter(np.repeat(log.product, log.quantity).tolist())


def days(log):
    return sorted(set(log.time.astype("datetime64[D]").astype(str)))


@pytest.mark.parametrize(
    "basket", ["Cola+Bar", "Cola/Bar", "Cola & Bar", "Cola and Bar", "['Cola', 'Bar']", "Cola:1;Bar:1", "1xCola, 1xBar"]
)
def test_a_basket_is_split_where_its_prices_add_up(basket):
    assert units(read(daily("Item,Total", "Cola,2", "Bar,1.5", f'"{basket}",3.5'))) == {"Cola": 2, "Bar": 2}


def test_a_name_with_a_joiner_stays_whole():
    names = ["Gin", "Tonic", "Gin & Tonic", "Vitamin C+", "Half/Half", "2XL Bar"]
    assert units(read(daily("Item,Total", *(f"{name},2" for name in names)))) == Counter(names)


def test_a_basket_may_list_its_slots():
    log = read(daily("Item,Slot,Total", "Cola,11,2", "Bar,12,1.5", '"Cola, Bar","11, 12",3.5'))
    assert units(log) == {"Cola": 2, "Bar": 2}


@pytest.mark.parametrize(
    "status",
    [
        *("Sold out", "Awaiting payment", "Payment pending", "Do not honor", "Non distribué", "Agotado", "売切"),
        *(
            "Pendiente de pago",
            "Aguardando pagamento",
            "En attente de paiement",
            "Ожидает оплаты",
            "결제대기",
            "待支付",
        ),
    ],
)
def test_unpaid_and_sold_out_are_not_sales(status):
    assert outcome_of(status) is Event.FAILED


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [("Success", 1, 0), ("Approved", "Y", "N"), ("Dispensed", "Yes", "No"), ("Failed", 0, 1), ("Error code", "", "E3")],
)
def test_a_flag_marks_failed_vends(header, good, bad):
    log = read(daily(f"Item,{header}", f"Cola,{good}", f"Bar,{good}", f"Cola,{bad}"))
    assert units(log) == {"Cola": 1, "Bar": 1}


def test_a_count_of_failures_does_not_undo_the_days_sales():
    assert units(read(daily("Item,Sold,Failed", "Cola,5,1", "Cola,2,0", "Cola,1,0"))) == {"Cola": 8}


@pytest.mark.parametrize(
    ("title", "first", "length"),
    [
        ("Mar 2 - Mar 30, 2025", "2025-03-02", 29),
        ("Sales March 2-30, 2025", "2025-03-02", 29),
        ("2 Mar - 1 Apr 2025", "2025-03-02", 31),
        ("Zeitraum 02.03. - 30.03.2025", "2025-03-02", 29),
        ("Du 1er au 30 mars 2025", "2025-03-01", 30),
        ("Ventas del 2 al 30 de marzo de 2025", "2025-03-02", 29),
        ("2025年3月2日~30日", "2025-03-02", 29),
        ("2025/03/02 - 03/30", "2025-03-02", 29),
        ("02-Mar-25 to 30-Mar-25", "2025-03-02", 29),
        ("Report date: 2025-04-02\n2025-03-02 to 2025-03-30", "2025-03-02", 29),
        ("Jan - Mar 2025", "2025-01-01", 90),
        ("Sales 2025-01 - 2025-03", "2025-01-01", 90),
        ("Sales Q2 2025", "2025-04-01", 91),
    ],
)
def test_the_ends_of_a_period_may_share_a_month_or_a_year(title, first, length):
    log = read(f"{title}\nProduct;Sold;Price\nCola;60;2\nBar;30;1\n")
    assert (days(log), set(covered_days_of(log))) == ([first], {length})


@pytest.mark.parametrize("headers", ["13-Mar,14-Mar", "3/13,3/14", "3月13日,3月14日"])
def test_dates_across_take_their_year_from_the_title(headers):
    log = read(f"Sales 2025\nProduct,Price,{headers},Total\nCola,2,3,2,5\nBar,1,1,1,2\n")
    assert (units(log), days(log)) == ({"Cola": 5, "Bar": 2}, ["2025-03-13", "2025-03-14"])


def test_numbered_days_take_their_month_from_the_period():
    assert units(read("Product,13,14\nCola,3,2\n", period="2025-03-13:2025-03-14")) == {"Cola": 5}


def test_dates_across_that_pass_new_year_are_refused():
    with pytest.raises(InputError, match="no year"):
        read("Sales 2025\nProduct,Price,31-Dec,1-Jan\nCola,2,3,2\nBar,1,1,1\n")


def test_a_date_may_be_in_three_columns_and_a_month_in_two():
    assert days(read("Day,Month,Year,Item\n13,3,2025,Cola\n2,4,2025,Cola\n")) == ["2025-03-13", "2025-04-02"]
    assert covered_days_of(read("Year,Month,Item,Sold\n2025,Jan,Cola,9\n2025,Feb,Cola,9\n")).tolist() == [31, 28]


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Cost,Pack", "19.2,case of 24"),
        ("Case $,Units/Case", "19.2,24"),
        ("Cost/cs,Ct/cs", "19.2,24"),
        ("Prix du carton,Unités par carton", "19.2,24"),
        ("Case Cost,Units", "19.2,24"),
        ("Cases bought,Case cost,Units in a case", "3,19.2,24"),
        ("Case cost,Case pack", "19.2,2x12"),
        ("Case cost,Case pack", "19.2,4 x 6 x 330 ml"),
        ("Case cost,Case pack", "19.2,24 x 12"),
        ("Case cost,Case pack", "4.8,6 x 12 oz"),
        ("Buy price,Sell price", "0.8,2"),
        ("Cost inc VAT,Cost ex VAT", "0.96,0.8"),
    ],
)
def test_a_units_cost(headers, cells):
    costs = read_costs(io.StringIO(f"Item,{headers}\nCola,{cells}\n"), {}, {"cola": 2.0})
    assert costs.rows["cola"]["cost"] == pytest.approx(0.8)


def test_a_column_that_holds_the_layouts_slots_is_the_slot():
    layout = {"column": ["A1", "A2"], "product": ["Cola", "Bar"]}
    assert units(read(daily("Button,Amount", "A1,2", "A2,1.5", "A1,2"), layout=layout)) == {"Cola": 2, "Bar": 1}


def test_a_group_is_named_in_its_first_row():
    log = read("Machine,Item,Sold\nGym,Cola,6\n,Bar,3\nHall,Cola,4\n,Bar,2\n", period="2025-03-01:2025-03-30")
    assert sorted(zip(log.machine, log.quantity, strict=True)) == [("Gym", 3), ("Gym", 6), ("Hall", 2), ("Hall", 4)]
    assert units(read("Date,Item\n2025-03-13,Cola\n,Bar\n2025-03-14,Cola\n,Bar\n")) == {"Cola": 2, "Bar": 2}


def test_a_sale_without_a_time_does_not_take_the_one_above():
    with pytest.raises(InputError, match="row 3"):
        read("Time,Item\n2025-03-13 10:05,Cola\n,Bar\n2025-03-14 11:30,Cola\n,Bar\n")


def test_totals_alone_prove_a_quantity_under_an_unknown_header():
    assert units(read(daily("Item,Aantal,Total", "Cola,1,2.5", "Cola,3,7.5", "Bar,1,1.5"))) == {"Cola": 4, "Bar": 1}


def test_an_amount_with_cents_is_money():
    assert read(daily("Item,Amount", "Cola,2.00", "Bar,1.00")).price.tolist() == [2, 1]


@pytest.mark.parametrize(
    ("header", "rate", "price"), [("Price incl. VAT", "10%", 2), ("Price incl. VAT", "10", 2), ("Price", "10%", 2.2)]
)
def test_a_rate_of_tax_comes_out_of_a_price_that_includes_it(header, rate, price):
    assert read(daily(f"Item,{header},VAT rate", f"Cola,2.2,{rate}")).price == pytest.approx([price])


def test_prices_far_below_the_logs_may_be_costs():
    assert "{'cost': 'Price'}" in " ".join(read_costs(io.StringIO("Item,Price\nCola,0.8\n"), {}, {"cola": 2.0}).notes)


@pytest.mark.parametrize(
    "summarise",
    [
        lambda sales: sales.groupby(["date", "machine", "product"]).size(),
        lambda sales: sales.groupby(["date", "machine", "product"]).agg({"qty": ["sum"]}),
        lambda sales: sales.pivot_table(index="date", columns=["machine", "product"], values="qty", aggfunc="sum"),
    ],
)
def test_a_summary_made_by_pandas_keeps_its_units_and_machines(summarise):
    sales = pd.DataFrame(
        {"date": ["2025-03-13"] * 2 + ["2025-03-14"], "machine": list("AAB"), "product": "Cola", "qty": 1}
    )
    log = read_sales(summarise(sales))
    assert sorted(zip(log.machine, log.quantity, strict=True)) == [("A", 2), ("B", 1)]


@pytest.mark.parametrize("cells", [("1 Cola", "2 Cola, 1 Bar"), ("Cola x1 ($2.00)", "Cola x2 ($4.00); Bar x1 ($1.50)")])
def test_every_entry_of_a_basket_has_a_count(cells):
    assert units(read(daily("Items", *(f'"{cell}"' for cell in cells)))) == {"Cola": 3, "Bar": 1}


def test_a_name_may_start_with_a_number():
    assert units(read(daily("Items", "7 Up", "1 Liter Water"))) == {"7 Up": 1, "1 Liter Water": 1}


def test_a_logs_margin_under_a_per_cent_sign_is_a_share():
    assert margins_of(read(daily("Item,Price,Margin %", "Cola,2,0.6"))) == pytest.approx([1.2])


def test_a_logs_cost_by_the_case():
    assert costs_of(read(daily("Item,Price,Case cost,Units per case", "Cola,2,19.2,24"))) == pytest.approx([0.8])


@pytest.mark.parametrize("top", ["", "When,,\n"])
def test_columns_named_by_letter_keep_their_first_row(top):
    log = read(f"{top}2025-03-13,Cola,2\n2025-03-14,Bar,1\n", columns={"time": "A", "product": "B", "quantity": "C"})
    assert units(log) == {"Cola": 2, "Bar": 1}


def test_euc_jp_with_rare_kanji_is_not_read_as_chinese():
    log = read_sales(io.BytesIO(daily("Item", "緑茶", "珈琲").encode("euc_jp")))
    assert units(log) == {"緑茶": 1, "珈琲": 1}
