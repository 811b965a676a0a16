"""Planograms, counts of stock and cost sheets, as operators' systems keep them."""

import re
import shlex

import pytest

import vmcol
from vmcol import InputError, Machine, TableSource, infer_setup, read_layout
from vmcol.io.readers.costs import read_costs
from vmcol.io.readers.restocks import read_stock


def lines(text):
    return text.replace("|", "\n") + "\n"


def log_of(*slots, days=8):
    rows = [(f"2025-03-{day + 1:02}", "Lobby", *slot, 2) for day in range(days) for slot in slots]
    return dict(zip(["date", "machine", "slot", "product", "price"], map(list, zip(*rows, strict=True)), strict=True))


def slots_of(setup, *headers):
    return list(zip(*(setup.slots[header] for header in ("slot", *headers)), strict=True))


@pytest.mark.parametrize(
    ("header", "cola", "old", "tea"),
    [
        ("active", "TRUE", "FALSE", "TRUE"),
        ("is_active", "1", "0", "1"),
        ("Current?", "x", "", "x"),
        ("Aktiv", "WAHR", "FALSCH", "WAHR"),
        ("Status", "Active", "Retired", "Active"),
        ("Row status", "", "superseded", "Sold out"),
        ("状态", "启用", "停用", "启用"),
        ("deleted", "no", "yes", ""),
        ("Retired on", "", "2024-05-01", ""),
        ("deleted_at", "NULL", "2024-05-01 10:00:00", "NULL"),
        ("valid_to", "9999-12-31", "2024-05-01", "9999-12-31"),
        ("End date", "31/12/2024", "13/05/2024", "31/12/2024"),
        ("Effective from", "2023-01-01", "2023-01-01", "2024-05-01"),
        ("Effective from", "2023-01-01", "2098-01-01", "2024-05-01"),
        ("updated_at", "2024-05-01 09:00", "2024-05-01 09:00", "2024-05-01 10:00"),
        ("Version", "1", "1", "2"),
    ],
)
def test_only_the_rows_in_force_are_read(file, header, cola, old, tea):
    for rows in (f"2,Mints,{old}|2,Tea,{tea}", f"2,Tea,{tea}|2,Mints,{old}"):
        assert read_layout(file(lines(f"slot,product,{header}|1,Cola,{cola}|{rows}")), Machine(2, 5)) == ["Cola", "Tea"]


@pytest.mark.parametrize(
    "text",
    [
        "slot,product,Status|1,Cola,OK|2,Tea,Sold out",
        "slot,product,Best before|1,Cola,2020-01-01|2,Tea,2090-01-01",
        "slot,product,Start date|1,Cola,2020-01-01|2,Tea,2021-01-01",
        "slot,product,Current|1,Cola,0|2,Tea,4",
        "slot,product,Status|1,Cola,0|2,Tea,1",
        "slot,product,Status|1,Cola,Discontinued|2,Tea,Active",
        "slot,product,Current stock|1,Cola,0|2,Tea,1",
        "slot,product,Cabinet|1,Cola,Left|2,Tea,Right",
    ],
)
def test_other_columns_retire_nothing(file, text):
    assert read_layout(file(lines(text)), Machine(2, 5)) == ["Cola", "Tea"]


@pytest.mark.parametrize(
    "text",
    [
        "slot,product,ok|A1,Cola,Y|A2,Mints,N|A2,Tea,Y",
        "slot,product,Status|A1,Cola,0|A2,Mints,1|A2,Tea,0",
        "slot,product,gone|A1,Cola,|A2,Mints,yes|A2,Tea,",
        "bank,slot,product,date|L,A1,Cola,2024-01-01|L,A2,Tea,2024-01-02|R,A1,Gum,2024-01-03|R,A2,Nuts,2024-01-04",
    ],
)
def test_every_option_that_is_offered_for_repeated_labels_works(run, file, text):
    log = file(lines("date,product,price|2025-03-01,Cola,2|2025-03-02,Tea,2"), "log.csv")
    layout = file(lines(text))
    command = ["setup", file(lines("date,slot,price|2025-03-01,A1,2"), "slots.csv"), "--current", layout]
    status, _, messages = run(*command)
    options = re.findall(r"--columns \S+", messages)
    assert (status, bool(options)) == (2, True)
    for option in options:
        assert run("setup", log, "--current", layout, *shlex.split(option))[0] == 0


@pytest.mark.parametrize("header", ["maxquantity", "Capacity", "Max Qty", "PAR", "Coil capacity", "货道容量"])
def test_a_planogram_gives_capacities(file, header):
    planogram = file(lines(f"slot,{header},product|A1,25,Cola|A2,15,Tea|A3,15,Gum|A4,,Gum"))
    setup = infer_setup(log_of(("A1", "Cola"), ("A2", "Tea"), ("A3", "Gum")), current=planogram)
    assert slots_of(setup, "capacity") == [("A1", 25), ("A2", 15), ("A3", 15), ("A4", 15)]


@pytest.mark.parametrize("cell", ["about 9", "2.5", "-1", "#REF!"])
def test_a_bad_capacity_is_named_and_can_be_left_unused(file, cell):
    path = file(lines(f"slot,capacity,product|1,9,Cola|2,{cell},Tea|3,9,Gum"))
    with pytest.raises(InputError, match=r"row 3.*is not a capacity.*'capacity': None"):
        read_layout(path, Machine(3, 5))
    assert read_layout(TableSource(path, columns={"capacity": None}), Machine(3, 5)) == ["Cola", "Tea", "Gum"]


def test_whose_capacity_comes_first():
    log, setup = log_of(("A1", "Cola")), {"slots": {"machine": ["Lobby"], "slot": ["A1"], "capacity": [7]}}
    planogram = {"slot": ["A1"], "product": ["Cola"], "capacity": [25]}
    loading_sheet = planogram | {"previous": ["Cola"], "changed": ["no"]}
    volumes = planogram | {"capacity": [330]}
    capacities = [
        infer_setup(log, setup=setup, **options).slots["capacity"][0]
        for options in (
            {"current": planogram},
            {"current": planogram, "capacity": 9},
            {"current": loading_sheet},
            {"current": volumes},
        )
    ]
    assert capacities == [25, 9, 7, 7]


CABINETS = {"Cabinet": ["Left", "Left", "Right", "Right"], "slot": ["01", "02", "01", "02"]}
PRODUCTS = ["Cola", "Tea", "Gum", "Nuts"]
JOINED = list(zip(["Left-01", "Left-02", "Right-01", "Right-02"], PRODUCTS, strict=True))


@pytest.mark.parametrize("labels", [["1", "2", "1", "2"], [None] * 4, [label for label, _ in JOINED]])
@pytest.mark.parametrize("table", ["current", "stock"])
def test_cabinets_are_joined_to_their_labels(labels, table):
    log = log_of(*zip(labels, PRODUCTS, strict=True))
    setup = infer_setup(log, **{table: CABINETS | {"product": PRODUCTS, "On hand": [1] * 4}}, capacity=9)
    assert slots_of(setup, "product") == JOINED
    assert infer_setup(log, setup=setup) == setup


def test_a_log_of_cabinets_and_slots_gets_its_products_from_the_planogram():
    log = log_of(*zip(CABINETS["slot"], CABINETS["Cabinet"], strict=True))
    log["Cabinet"] = log.pop("product")
    setup = infer_setup(log, current=CABINETS | {"product": PRODUCTS})
    assert slots_of(setup, "product") == JOINED
    assert vmcol.read_sales(log, layout=CABINETS | {"product": PRODUCTS}).product.tolist()[:4] == PRODUCTS
    assert infer_setup(log, setup=setup) == setup


def test_only_a_machine_whose_cabinets_share_labels_gets_new_ones():
    table = {"machine": list("aabb"), "Door": [1, 2, 1, 2], "slot": [10, 10, 10, 11], "product": PRODUCTS}
    for name, labels, products in [("a", ["C1-10", "C2-10"], PRODUCTS[:2]), ("b", ["10", "11"], PRODUCTS[2:])]:
        machine = Machine.from_groups([vmcol.ColumnGroup("all", 2, 5, labels=labels)])
        assert read_layout(table, machine, name=name) == products


@pytest.mark.parametrize(
    "rows",
    [
        "A,Cola,7|A,Tea,4|,,11|B,Cola,2|B,Tea,-1|,,1|,,12",
        "A,Cola,7|A,Tea,4|A,,11|B,Cola,2|B,Tea,1-|B,,2",
        "A,,11|A,Cola,7|A,Tea,4|B,,1|B,Cola,2|B,Tea,(1)",
        "A,,|A,Cola,7|A,Tea,4|A,Subtotal,11|B,,|B,Cola,2|B,Tea,-1|B,Drinks total,1|,Grand Total,12",
        "A,Cola,7|A,Tea,4|A Total,,11|B,Cola,2|B,Tea,-1|B 小计,,1",
        ",,12|A,Cola,7|,,7|A,Tea,4|,,4|,,11|B,Cola,2|B,Tea,-1",
    ],
)
def test_subtotals_are_skipped_and_a_negative_count_is_none_left(file, rows):
    stock = read_stock(file(lines(f"Machine,Product,On Hand|{rows}")))
    counts = {name: [(count.product, count.on_hand) for count in own] for name, own in stock.machines.items()}
    assert counts == {"A": [("Cola", 7), ("Tea", 4)], "B": [("Cola", 2), ("Tea", 0)]}
    assert [note.code for note in stock.notes if note.startswith("Warning")] == ["negative_counts"]


def test_what_only_looks_like_a_subtotal_stays(file):
    text = "Slot,Product,On Hand,Counted at|1,Cola,4,{0}|2,Total Zero,4,{0}|,Tea,4,{0}|,,12,"
    [counts] = read_stock(file(lines(text.format("2025-03-14")))).machines.values()
    assert [count.product for count in counts] == ["Cola", "Total Zero", "Tea"]


@pytest.mark.parametrize(
    ("text", "costs"),
    [
        ("Master,Cost,Till,Reader|Cola,0.8,cola can,COLA|Tea,0.7,,tea 1", {"cola can": 0.8, "cola": 0.8, "tea 1": 0.7}),
        ("Name,Also known as,Cost|Cola,,0.8|Green tea,Tea 1,0.7", {"cola": 0.8, "tea 1": 0.7}),
        ("商品名,別名,原価|,tea 1,0.7|Cola,cola can,0.8", {"tea 1": 0.7, "cola": 0.8, "cola can": 0.8}),
        ("Name,SKU,Cost|Cola,11,0.8|Gum,12,0.2|Cola can,13,0.9", {"cola": 0.8, "12": 0.2, "cola can": 0.9}),
        ("Name,Ordered,Cost|Cola,11,0.8|Gum,12,0.2|Cola can,13,0.9", {"cola": 0.8, "cola can": 0.9}),
        ("Name,Range,Cost|Cola can,Cola,0.8|Tea 1,Tea,0.7|Fizz,Cola,0.1", {"cola can": 0.8, "tea 1": 0.7}),
        ("Name,Old name,Cost|Cola,Tea 1,0.8|Tea 1,,0.7", {"cola": 0.8, "tea 1": 0.7}),
    ],
)
def test_a_cost_sheet_matches_by_any_column_of_names(file, text, costs):
    prices = dict.fromkeys(["cola", "cola can", "tea 1", "12"], 2.0)
    rows = read_costs(file(lines(text)), {}, prices).rows
    assert {name: row["cost"] for name, row in rows.items() if name in prices} == costs


def test_a_named_column_is_the_only_one_and_two_costs_of_one_name_are_refused(file):
    path = file(lines("Name,Alias,Cost|Cola,,0.8|Green tea,Tea,0.7"))
    assert "tea" not in read_costs(TableSource(path, columns={"name": "Name"}), {}, {"cola": 2, "tea": 2}).rows
    others = "".join(f"|Item {k},Other {k},1" for k in range(9))
    with pytest.raises(InputError, match="also in row"):
        read_costs(file(lines(f"Name,Alias,Cost|Cola,,1|Green,Tea,0.7|Black,Tea,1{others}")), {}, {"cola": 2, "tea": 2})


NAYAX = log_of(("2560", "Cola"), ("2561", "Tea"), ("3593", "Gum"))
PRODUCT_MAP = {
    "Product": ["Cola", "Tea", "Gum"],
    "PA Code": [10, 11, 59],
    "MDB Code": [2560, 2561, 3593],
    "PAR": [9] * 3,
}


@pytest.mark.parametrize(
    ("options", "labels"),
    [
        ({"capacity": 9}, ["A00", "A01", "E09"]),
        ({"current": PRODUCT_MAP}, ["10", "11", "59"]),
        ({"stock": PRODUCT_MAP | {"On Hand": [0] * 3}}, ["10", "11", "59"]),
    ],
)
def test_a_machines_own_label_stands_beside_its_code(tmp_path, options, labels):
    setup = infer_setup(NAYAX, visit_cost=1, margin=0.5, **options)
    assert slots_of(setup, "label") == list(zip(["2560", "2561", "3593"], labels, strict=True))
    fleet = vmcol.plan_sales(NAYAX, setup=setup, max_changes=0, progress=False)
    assert fleet.loading_sheet()["label"] == labels
    vmcol.write_loading_sheet(fleet, tmp_path / "sheet.csv")
    assert read_layout(tmp_path / "sheet.csv", fleet[0].plan.problem.machine) == ["Cola", "Tea", "Gum"]
    visits = vmcol.plan_visits(NAYAX, setup=setup, fills={"date": ["2025-01-01"]}, today="2025-03-20")
    assert visits.pick_list()["label"] == labels
    vmcol.write_visits(visits, tmp_path / "driver.html")
    assert re.search(
        f"{labels[-1]}.{{1,30}}3593|3593.{{1,30}}{labels[-1]}", (tmp_path / "driver.html").read_text("utf-8")
    )


@pytest.mark.parametrize("codes", [["2560", "2561"], ["2560", "3000"], ["1010", "1020"], ["10", "A1"]])
def test_other_numbers_get_no_label(codes):
    assert "label" not in infer_setup(log_of(*zip(codes, PRODUCTS, strict=False))).slots
