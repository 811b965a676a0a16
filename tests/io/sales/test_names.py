"""The names of products and machines: placeholders, codes, counts after a name, and sources."""

import pytest
from forms import PRICES, ROWS, UNITS, any_of, codes, form, of_product, prices, read, units

from vmcol import InputError, read_sales
from vmcol.demand.log import machine_aliases_of, product_aliases_of

LAYOUT = {"slot": [1, 2, 3], "product": list(PRICES)}


@pytest.mark.parametrize("name", ["100", "Snack", "Producto", "默认商品", "Unknown", "N/A", "-", "", "Selection {k}"])
@pytest.mark.parametrize("money", ["Price", "Receipt"])
def test_a_placeholder_gives_way_to_the_layout(name, money):
    text = form(f"Time,Slot,Product,{money}", "{at},{k}," + name + (",{price}" if money == "Price" else ",{n}"))
    assert units(read(text, layout=LAYOUT)) == ROWS


@pytest.mark.parametrize("name", ["100", "Vara", "Unknown", ""])
def test_a_placeholder_without_a_layout_asks_for_one(name):
    with pytest.raises(InputError, match="layout="):
        read(form("Time,Slot,Product,Price", "{at},{k}," + name + ",{price}"))


@pytest.mark.parametrize("name", ["", "Vara"])
def test_one_machine_without_names(name):
    text = form(
        "Time,Machine,Slot,Product,Price", "{at},M{m},{k},{x},{price}", x=lambda s: name if s["m"] else s["name"]
    )
    assert units(read(text, layout=LAYOUT)) == ROWS
    without = read(text)
    assert (without.machines, codes(without)) == (("M0",), ["slots_without_products"])
    assert read(text, layout={"product": list(PRICES)}).machines == ("M0",)


def test_a_machine_may_sell_one_product():
    text = form("Time,Slot,Product,Price", "{at},{k},Water,{x}", x=lambda sale: 1 if sale["day"].day < 16 else 1.5)
    for layout in (None, {"slot": [1, 2, 3], "product": ["Water", "Tea", "Cola"]}):
        assert units(read(text, layout=layout)) == {"Water": 42}


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ("SKU,Title", "SKU000{k}"),
        ("Item,Description", "A-10{k}"),
        ("product_id,label_text", "490123456789{k}"),
        ("商品コード,内容", "000{k}"),
        ("Artikel,Omschrijving", "71{k}"),
        ("Product,Product Name", "P{k}"),
        ("Barcode,Item", "490123456789{k}"),
    ],
)
def test_a_name_is_shown_and_its_code_is_kept(headers, code):
    log = read(form(f"Time,{headers},Qty", "{at}," + code + ",{name},{units}"))
    assert units(log) == UNITS
    assert dict(product_aliases_of(log)) == {code.format(k=k): name for k, name in enumerate(PRICES, 1)}


def test_codes_keep_products_apart_and_together():
    shared = read(
        form("Time,SKU,Title", "{at},C{k}0,{x}", x=of_product("Cola", "Cola", "Nuts")) + "2025-03-14 09:00:00,C40,Gum\n"
    )
    assert set(shared.product) == {"Cola (C10)", "Cola (C20)", "Nuts", "Gum"}
    renamed = form(
        "Time,SKU,Title", "{at},C{k}0,{name}", "2025-03-20 09:00:00,C10,Fizz Classic", "2025-03-20 10:00:00,C20,"
    )
    assert units(read(renamed)) == {"Fizz Classic": 15, "Oat Bar": 15, "Nut Mix": 14}


def test_a_family_beside_a_code_is_not_its_name():
    log = read(form("Time,SKU,Soort", "{at},C{k}00,{x}", x=of_product("Drank", "Eten", "Eten")))
    assert set(log.product) == {"C100", "C200", "C300"}


def test_a_column_that_the_user_names_is_shown():
    log = read(form("Time,SKU,Title", "{at},C{k}00,{name}"), columns={"product": "SKU"})
    assert dict(product_aliases_of(log)) == {name: f"C{k}00" for k, name in enumerate(PRICES, 1)}


def test_an_export_of_codes_alone_takes_the_names_of_another(file):
    both = file(form("Time,SKU,Title", "{at},C{k}00,{name}"))
    assert units(read_sales([both, {"Time": ["2025-03-20 09:00:00"], "SKU": ["C100"]}])) == ROWS | {"Fizz Cola": 15}


@pytest.mark.parametrize(
    ("cell", "quantity"),
    [
        ("{name}-{units}", ""),
        ("{name} - {units}", ""),
        ("{name}_{units}", ""),
        ("{x}", ""),
        ("{name}-{units}", ",1"),
        ("{name}-{units}", ",{units}"),
    ],
)
def test_a_count_after_a_name(cell, quantity):
    def only_several(sale):
        return sale["name"] + ("-2" if sale["units"] > 1 else "")

    log = read(form("Time,Item,Amount" + (quantity and ",Qty"), "{at}," + cell + ",{total}" + quantity, x=only_several))
    assert (units(log), prices(log)) == (UNITS, PRICES)


def test_counts_are_read_beside_odd_cells():
    others = ["Gum-1,1", "Oat\xa0Bar-1\xa0,1.5", "Top-up,20"]
    log = read(
        form("Item,Amount,Time", "{name}-{units},{total},{at}", *(f"{row},2025-03-14 09:00:00" for row in others))
    )
    assert units(log) == UNITS | {"Gum": 1, "Oat Bar": UNITS["Oat Bar"] + 1}


def test_baskets_alone_may_bear_out_the_counts():
    rows = ["A-1,2", "A-2;B-1,7", "B-1,3", "B-3;A-1,11"]
    assert units(read("Date,Item,Amount\n" + "".join(f"2025-03-13,{row}\n" for row in rows))) == {"A": 4, "B": 5}


def test_names_with_digits_are_not_codes():
    text = form("Time,Product,Maker", "{at},{x},{name}", x=of_product("7Up", "V8", "5Gum"))
    assert set(read(text).product) == {"7Up", "V8", "5Gum"}


def test_a_machine_with_neither_products_nor_slots_is_named():
    log = read(form("Time,Machine,Product", "{at},M{m},{x}", x=lambda sale: "" if sale["m"] else sale["name"]))
    assert [note.fields for note in log.notes] == [{"machines": ["M1"]}]


def test_a_count_after_a_name_that_ends_in_a_number():
    log = read(form("Time,Item,Amount", "{at},{x}-{units},{total}", x=of_product("Omega-3", "WD-40", "7-Up")))
    assert units(log) == dict(zip(["Omega-3", "WD-40", "7-Up"], UNITS.values(), strict=True))


@pytest.mark.parametrize("names", [("Mix-1", "Mix-2", "Mix-3"), ("Omega-3", "B-12", "Tea"), ("Cola", "Cola-6", "Tea")])
def test_a_number_that_the_amounts_do_not_follow_is_part_of_the_name(names):
    assert set(read(form("Time,Item,Amount", "{at},{x},{price}", x=of_product(*names))).product) == set(names)


def test_an_order_at_twice_the_price_is_two_units():
    header = "Creation time,Product details,Items subtotal,Status"
    assert units(read(form(header, "{at},{name},{total},Paid"))) == UNITS
    doubled = form(header, "{at},{name},{x},Paid", x=lambda sale: sale["price"] * (2 if sale["day"].day > 17 else 1))
    assert units(read(doubled)) == ROWS


def test_baskets_whose_products_never_sell_alone():
    log = read(form("Time,Item", '{at},"{x}"', x=any_of("Cola, Bar", "Bar, Gum", "Gum, Tea")))
    assert set(log.product) == {"Cola", "Bar", "Gum", "Tea"}


def days(*numbers):
    return [["Date", "Item"], *([f"2025-03-{day}", "Cola"] for day in numbers)]


@pytest.mark.parametrize(
    ("books", "machines"),
    [
        ({"lobby": {"Sheet1": days(13, 14)}}, {"lobby"}),
        ({"lobby": {"Sheet1": days(13, 14)}, "gym": {"Sheet1": days(13, 14)}}, {"lobby", "gym"}),
        ({"lobby": {"Sales": days(13, 14), "Read me": [["Hello"]]}, "gym": {"Tabelle1": days(14)}}, {"lobby", "gym"}),
        ({name: {"Week 1": days(13, 14), "Week 2": days(20, 21)} for name in ("lobby", "gym")}, {"lobby", "gym"}),
        ({"all": {"Lobby": days(13), "Gym": days(14)}}, {"Lobby", "Gym"}),
        ({f"from {d}": {"Lobby": days(d, d + 1), "Gym": days(d, d + 1)} for d in (13, 15)}, {"Lobby", "Gym"}),
    ],
)
def test_machines_named_after_their_sources(workbook, books, machines):
    log = read_sales(
        [workbook(sheets, f"{name}.xlsx") for name, sheets in books.items()], columns={"machine": "@source"}
    )
    assert (set(log.machines), log.set_aside) == (machines, {})


def test_a_workbooks_title_is_another_name_for_its_machine(workbook):
    path = workbook({"Sheet1": days(13)}, "lobby.xlsx")
    assert machine_aliases_of(read_sales(path, columns={"machine": "@source"})) == (("Sheet1", "lobby"),)
