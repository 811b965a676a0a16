"""Rows that are not sales are set aside and counted, or asked about."""

import pytest
from forms import PRICES, ROWS, UNITS, any_of, codes, form, of_machine, of_product, prices, read, units

from vmcol import InputError


def ledger(header, sale, *entries):
    others = [f"2025-03-{14 + k},Fizz Cola,{entry},24,2" for k, entry in enumerate(entries)]
    return form(f"Date,Product,{header},Quantity,Price", f"{{day}},{{name}},{sale},{{units}},{{price}}", *others)


@pytest.mark.parametrize(
    "words",
    [
        "Type|Sale|Restock|Spoilage|Transfer Out",
        "Movement|SOLD|STOCK_IN|WRITE_OFF",
        "Entry|Vend|Refill|Waste|Adjustment",
        "Transaction Type|Sale|Purchase",
        "Activity|Cash|Fill|Damaged",
        "Bewegungsart|Verkauf|Auffüllung|Schwund|Umlagerung",
        "Movimiento|Venta|Reposición|Merma|Compra",
        "Operação|Venda|Abastecimento|Perda",
        "Mouvement|Vente|Réassort|Casse",
        "Операция|Продажа|Загрузка|Списание",
        "区分|販売|補充|廃棄",
        "业务|销售|补货|报损",
        "구분|판매|입고|폐기",
    ],
)
def test_movements_of_stock(words):
    header, sale, *entries = words.split("|")
    log = read(ledger(header, sale, *entries))
    assert units(log) == UNITS
    assert log.set_aside == {"stock movement": (len(entries), 24 * len(entries))}


@pytest.mark.parametrize("words", ["Soort|Verkoop|Bijvulling", "Type|S|R", "Type|Sale|Inbound", "Laji|Myynti|Täyttö"])
def test_unknown_words_are_asked_about(words):
    header, sale, entry = words.split("|")
    with pytest.raises(InputError, match=rf"sold=\['{sale}'\]") as error:
        read(ledger(header, sale, entry))
    assert error.value.fields["statuses"] == [entry]
    assert units(read(ledger(header, sale, entry), sold=[sale])) == UNITS


def test_rows_that_take_no_money_are_asked_about():
    text = form(
        "Date,Item,Soort,Qty,Total", "{day},{name},Verkoop,{units},{total}", *["2025-03-14,Oat Bar,Derving,1,"] * 3
    )
    with pytest.raises(InputError, match="Derving"):
        read(text)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Payment Method", any_of("Cash", "Debit", "Bank transfer", "Swish")),
        ("Type", any_of("Cash", "Credit", "Transfer")),
        ("Type", any_of("Credit", "Debit")),
        ("Type", any_of("Purchase")),
        ("Type", of_product("Drink", "Snack", "Snack")),
        ("Site", of_machine("Loading dock", "Test lab")),
        ("Notes", any_of("", "", "latest flavour", "not a test", "asked when we would restock it")),
    ],
)
def test_sales_that_only_sound_like_other_things(header, cells):
    log = read(form(f"Date,Item,Qty,{header}", "{day},{name},{units},{x}", x=cells))
    assert (units(log), log.set_aside) == (UNITS, {})


@pytest.mark.parametrize(
    ("header", "usual", "remark"),
    [
        ("Remarks", "", "Test vend"),
        ("Comment", "ok", "TEST VEND by the technician after a repair"),
        ("Opmerking", "", "test"),
        ("備考", "", "テスト販売"),
        ("Info", "-", "Testverkauf"),
        ("Notes", "", "Engineer did a test vend here"),
        ("Mode", "Live", "Test"),
    ],
)
def test_a_remark_marks_a_test(header, usual, remark):
    log = read(form(f"Time,Item,{header}", f"{{at}},{{name}},{usual}", f"2025-03-14 09:00:00,Oat Bar,{remark}"))
    assert (units(log), log.set_aside) == (ROWS, {"test vend": (1, 1)})


def test_a_rare_remark_is_found_beyond_the_sample():
    rows = ["2025-03-13,Cola,"] * 3000
    rows[1234] += "Test vend"
    assert read("\n".join(["Date,Item,Opmerking", *rows])).set_aside == {"test vend": (1, 1)}


def test_a_remark_about_a_visit_leaves_what_was_sold():
    assert (
        units(read(form("Date,Item,Units sold,Notes", "{day},{name},{units},{x}", x=any_of("", "refilled")))) == UNITS
    )


@pytest.mark.parametrize(
    "name", ["Top-up", "Account Top Up $20", "Deposit", "Guthaben-Aufladung", "账户充值", "Recarga de saldo"]
)
def test_account_entries(name):
    text = form("Time,Item,Price", "{at},{name},{price}", f"2025-03-14 09:00:00,{name},20")
    log = read(text)
    assert (units(log), log.set_aside) == (ROWS, {"account entry": (1, 1)})
    assert units(read(text, sold=[name])) == ROWS | {name: 1}


def test_a_category_marks_an_account_entry():
    log = read(form("Time,Category,Item", "{at},Snacks,{name}", "2025-03-14 09:00:00,Top-up,Money added"))
    assert (units(log), log.set_aside) == (ROWS, {"account entry": (1, 1)})


def test_products_that_only_sound_like_entries():
    names = ["Testarossa", "Recharge Berry", "Topo Chico", "Balance Bar", "Payday", "Gift Card", "Fully Loaded Fries"]
    assert list(units(read("Date,Item\n" + "".join(f"2025-03-13,{name}\n" for name in names)))) == names


def test_top_ups_under_an_unknown_name_are_warned_of():
    top_ups = (f"2025-03-14 09:00:00,Storting,{paid}" for paid in (10, 20, 50))
    log = read(form("Time,Item,Price", "{at},{name},{price}", *top_ups, *["2025-03-14 09:00:00,Earphones,20"] * 2))
    assert [note.fields["names"] for note in log.notes if note.code == "odd_products"] == [["Storting"]]


def test_a_ledger_may_write_sales_below_zero():
    stock = form("Date,Item,Type,Qty,Price", "{day},{name},Sale,-{units},{price}", "2025-03-14,Oat Bar,Restock,24,1.5")
    assert units(read(stock)) == UNITS
    account = read(form("Date,Item,Amount", "{day},{name},-{price}", "2025-03-14,Top-up,20.00"))
    assert (units(account), prices(account)) == (ROWS, PRICES)
    assert "negative_sales" in codes(account)
    with pytest.raises(InputError, match="mostly negative"):
        read(form("Date,Item,Qty", "{day},{name},-{units}", "2025-03-14,Oat Bar,24"))


@pytest.mark.parametrize(
    ("top", "cells", "says"),
    [
        ("Date,Item,Qty,Reason", any_of("Theft", "Damaged"), "Reason"),
        ("Date,Item,Qty,Reason", any_of("Expired", "Damaged", "Mice"), "Reason"),
        ("Date,Item,Qty,Change Type", any_of("Short", "Over"), "Change Type"),
        ("Date,Item,Qty,Event", any_of("Inventory Shrink", "Expired Product", "Manual Adjustment"), "Event"),
        ("Datum,Artikel,Menge,Grund", any_of("Schwund"), "Grund"),
        ("Date,Item,Qty Wasted,By", any_of("x"), "Qty Wasted"),
        ("Date,Item,Shrink Qty,By", any_of("x"), "Shrink Qty"),
        ("Shrinkage report\nDate,Item,Qty,By", any_of("x"), "Shrinkage report"),
    ],
)
def test_a_report_of_losses_is_refused(top, cells, says):
    with pytest.raises(InputError, match=says):
        read(form(top, "{day},{name},{units},{x}", x=cells))
