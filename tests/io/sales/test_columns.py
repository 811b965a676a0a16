"""Columns and sheets that the headers miss are found from the cells, or asked about."""

from datetime import timedelta

import numpy as np
import pytest
from forms import PRICES, ROWS, SALES, UNITS, any_of, codes, form, of_machine, of_product, prices, read, units

from vmcol import InputError, read_sales


@pytest.mark.parametrize(
    ("header", "names"),
    [("Micro Market", "AB"), ("DA", ("7", "9")), ("Standplaats", ("Ulm", "Bonn")), ("Unit", ("40117", "40233"))],
)
def test_a_machine_that_tells_daily_totals_apart(header, names):
    log = read(form(f"{header},Date,Item,Qty", "{x},{day},{name},{units}", x=of_machine(*names)))
    assert set(log.machines) == set(names)


def test_a_machine_that_says_what_a_slot_holds():
    text = form(
        "Time,Laite,Slot,Item", "{at},{x},{y},{name}", x=of_machine("Aula", "Sali"), y=lambda s: (s["k"] + s["m"]) % 3
    )
    assert read(text).machines == ("Aula", "Sali")


@pytest.mark.parametrize("names", [("Main Lobby", "Gym"), ("VM-01", "VM-02"), ("本館1階", "駅前")])
def test_a_machine_whose_cells_are_places(names):
    assert set(read(form("Time,Where,Item", "{at},{x},{name}", x=of_machine(*names))).machines) == set(names)


@pytest.mark.parametrize(
    ("header", "names"), [("Laite", ("Aula", "Sali")), ("Kone", (101, 102)), ("Customer", ("Acme Office", "Hospital"))]
)
def test_a_column_that_could_be_the_machine_is_asked_about(header, names):
    text = form(f"Time,{header},Item", "{at},{x},{name}", x=of_machine(*names))
    with pytest.raises(InputError, match=f"could have its machine in '{header}'"):
        read(text)
    assert read(text, columns={"machine": None}).machines == ("machine",)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Tender", any_of("Cash", "Card")),
        ("Hoe", any_of("Cash", "Credit card")),
        ("Merk", of_product("Fizz", "Acme", "Acme")),
        ("Dag", lambda sale: sale["at"].strftime("%A")),
        ("Member", any_of("Ann", "Bo")),
        ("Promo", any_of("yes", "no")),
    ],
)
def test_columns_that_are_not_machines(header, cells):
    assert read(form(f"Time,Item,{header}", "{at},{name},{x}", x=cells)).machines == ("machine",)


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Value", "{total}"), ("Gross", "${total}"), ("Omzet", "{total}"), ("Prijs", "{price}"), ("实付", "{total}")],
)
def test_money_under_an_unknown_header(header, cell):
    text = form(
        f"Time,Item,Qty,Receipt,Weight,{header}", "{at},{name},{units},{n},{x}," + cell, x=of_product(0.33, 0.04, 0.1)
    )
    assert prices(read(text)) == PRICES


def test_money_in_round_yen_and_by_way_of_paying():
    yen = read(form("Time,Item,Qty,Hinta", "{at},{name},{units},{x}", x=lambda sale: int(100 * sale["total"])))
    assert prices(yen) == {name: 100 * price for name, price in PRICES.items()}
    parts = form(
        "Date,Item,Qty,Cash,Card",
        "{day},{name},{units},{x}",
        x=lambda s: ["{0},0", "0,{0}"][s["n"] % 2].format(s["total"]),
    )
    assert prices(read(parts)) == PRICES


def test_whole_sums_that_grow_with_the_units_are_money():
    log = read(form("Time,Item,Qty,Belopp", "{at},{name},{units},{x}", x=lambda sale: int(14 * sale["total"])))
    assert prices(log) == {name: 14 * price for name, price in PRICES.items()}


def test_a_bad_cell_does_not_hide_the_money():
    with pytest.raises(InputError, match="row 44, column 'Value'"):
        read(form("Time,Item,Value", "{at},{name},{price}", "2025-03-14 09:00:00,Oat Bar,about 2"))


def test_numbers_that_are_not_money():
    log = read(form("Time,Item,Nummer,Lat", "{at},{name},10{k},{x}", x=of_machine(40.71281, 40.71281)))
    assert np.isnan(log.price).all()


def test_two_columns_that_could_be_the_money_are_both_named():
    log = read(form("Time,Item,Inkoop,Prijs", "{at},{name},{x},{price}", x=of_product(0.8, 0.6, 1.1)))
    assert (np.isnan(log.price).all(), codes(log)) == (True, ["unused_column"] * 2)


@pytest.mark.parametrize("header", ["Fee", "Other"])
def test_a_net_sum_after_card_fees_is_not_the_price(header):
    def fee(sale):
        return 0.1 * (sale["n"] % 2)

    text = form(f"Time,Item,Amount,{header},Net", "{at},{name},{price},{x},{y}", x=fee, y=lambda s: s["price"] - fee(s))
    assert prices(read(text)) == PRICES


def later(**time):
    return lambda sale: sale["at"] + timedelta(**time)


@pytest.mark.parametrize(
    ("other", "own", "cells"),
    [
        ("hora del servidor", "tiempo de la máquina", later(hours=2)),
        ("Heure serveur", "Heure automate", later(hours=-1)),
        ("服务器时间", "机器时间", later(hours=8)),
        ("Время сервера", "Время продажи", later(hours=3)),
        ("Timestamp", "Local time", later(hours=5)),
        ("Time", "Lokale tijd", later(hours=9)),
        ("Upload Time", "Tid", later(minutes=3)),
        ("Mottaget", "Tid", lambda sale: sale["at"] + timedelta(minutes=sale["n"] % 900)),
    ],
)
@pytest.mark.parametrize("is_first", [False, True])
def test_the_machines_time_is_taken(other, own, cells, is_first):
    header, row = (f"{own},{other}", "{at},{x}") if is_first else (f"{other},{own}", "{x},{at}")
    log = read(form(f"{header},Item", row + ",{name}", x=cells))
    assert (log.time.tolist(), log.machines) == ([sale["at"] for sale in SALES], ("machine",))


def sheet(text):
    return [line.split(",") for line in text.splitlines()]


LOG = sheet(form("Stamp,Item,Qty", "{at},{name},{units}"))


@pytest.mark.parametrize(
    ("title", "header"),
    [
        ("Invoices", "Date,Product,Quantity,Price,Total"),
        ("Sheet2", "Date,Product,Quantity,Unit cost,Case"),
        ("Tabelle2", "Datum,Artikel,Menge,Preis,Lieferant"),
        ("Orders", "Date,Product,Quantity,Price,Total"),
    ],
)
def test_the_sheet_of_sales_beats_that_of_purchases(workbook, title, header):
    bought = sheet(f"{header}\n2025-03-13,Fizz Cola,24,0.8,1\n2025-03-15,Oat Bar,36,0.6,1")
    assert units(read_sales(workbook({title: bought, "Data": LOG}))) == UNITS


def test_two_sorts_of_sheet_that_fit_alike_are_asked_about(workbook):
    path = workbook({"A": LOG, "B": sheet(form("Time,Product", "{at},{name}"))})
    with pytest.raises(InputError, match="sheet="):
        read_sales(path)
    assert units(read_sales(path, sheet="B")) == ROWS
