"""Setups in files and frames."""

import pytest

from vmcol import InputError, Setup, TableSource, read_setup, write_setup

SETUP = Setup(
    machines={
        "machine": ["007", "Total"],
        "margin": ["55%", None],
        "interval": ["Best", 7],
        "as_of": ["2024-03-01", ""],
    },
    slots={
        "machine": ["007"] * 2,
        "slot": ["010", 11],
        "capacity": ["can: 10; bottle: 8", 9],
        "product": ["-", "=1+1"],
    },
    products={"product": ["=1+1", "お茶"], "cost": [1.125, None], "fits": [["a, b", "c"], None]},
)


@pytest.mark.parametrize("name", ["fleet.xlsx", "fleet"])
@pytest.mark.parametrize("setup", [SETUP, Setup(), Setup(products={"product": ["Tea"]})])
def test_a_setup_reads_back(tmp_path, name, setup):
    write_setup(setup, tmp_path / name)
    assert read_setup(tmp_path / name) == setup


def test_cells_as_a_german_spreadsheet_saves_them(file, tmp_path):
    file("Machine;Visit cost;Margin;As of;Remarks\nA;12,50 €;55,5 %;31.03.2024;call first\n", "machines.csv", "cp1252")
    machines = read_setup(tmp_path).machines
    assert [machines["visit_cost"], machines["margin"], str(*machines["as_of"])] == [[12.5], [0.555], "2024-03-31"]


def test_a_folders_encoding_can_be_given(file, tmp_path):
    file("product\n绿茶\n", "products.csv", "gbk")
    assert read_setup(TableSource(tmp_path, encoding="gbk")).products["product"] == ["绿茶"]


@pytest.mark.parametrize(
    ("sheet", "text", "message"),
    [
        ("machines", "machine,margin\nA,0.5\n\nB,55", "row 4, column 'margin': 55 is not a share"),
        ("machines", "machine,visit_cost\nA,-1", "row 2, column 'visit_cost': -1 is not a number of 0 or more"),
        ("machines", "machine,interval,lead_time\nA,7,1", "row 2, column 'interval': 7 .* lead_time does not go"),
        ("machines", "machine,margin,format_version\nA,?,3", "row 2, column 'format_version': .* upgrade vmcol"),
        ("machines", "machine,visit_cots\nA,1", "unknown column 'visit_cots'; did you mean 'visit_cost'"),
        ("slots", "machine,slot,capacity\nA,1,ten", "row 2, column 'capacity': 'ten' is not a whole number"),
        ("slots", "machine,slot,lock\nA,1,maybe", "row 2, column 'lock': 'maybe' is neither yes nor no"),
        ("slots", "machine,slot\nA,a1\na,A1", "row 3, column 'slot': 'A1' is listed twice"),
        ("slots", "machine,slot,type\nA,,wide", "row 2, column 'slot': an empty cell names no slot"),
        ("products", "product,status\nTea,discontinud", "row 2, column 'status': .* did you mean 'discontinued'"),
        ("products", "product,min_columns,max_columns\nTea,3,2", "row 2, column 'min_columns': 3 is above"),
        ("products", "product,fits\nTea,wide\nMints,wied", "row 3, column 'fits': 'wied' .* did you mean 'wide'"),
    ],
)
def test_a_bad_cell_is_named(file, tmp_path, sheet, text, message):
    file("machine,slot,type\nA,1,wide\n", "slots.csv")
    file(text + "\n", f"{sheet}.csv")
    with pytest.raises(InputError, match=f"{sheet}.*{message}"):
        read_setup(tmp_path)


def test_a_bad_cell_in_a_workbook_is_named(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    write_setup(SETUP, tmp_path / "fleet.xlsx")
    book = openpyxl.load_workbook(tmp_path / "fleet.xlsx")
    book["slots"]["D3"] = 2.5
    book.save(tmp_path / "fleet.xlsx")
    with pytest.raises(InputError, match=r"sheet 'slots', row 3, column 'capacity': 2\.5"):
        read_setup(tmp_path / "fleet.xlsx")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"slot": {}}, "did you mean 'slots'"),
        ({"slots": {"machine": ["A"], "slot": []}}, "differ in length"),
        ({"slots": {"machine": "A"}}, "give a list"),
        ({"products": {"product": ["Tea"], "cost": [True]}}, "sheet 'products', row 1, column 'cost'"),
        ({"products": {"product": ["Tea"], "costs": [1]}}, "did you mean 'cost'"),
        ("machines.csv", "give the folder"),
        (3, "give a vmcol.Setup"),
    ],
)
def test_what_is_no_setup(source, message):
    with pytest.raises(InputError, match=message):
        read_setup(source)


@pytest.mark.parametrize("name", ["fleet.csv", "missing/fleet"])
def test_where_a_setup_cannot_go(tmp_path, name):
    with pytest.raises(InputError, match="folder"):
        write_setup(SETUP, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_spellings_of_a_type_a_category_or_a_size_are_one(file, tmp_path):
    file("machine,slot,type,capacity\nA,1,Wide,Can: 8\nA,2,wide,can: 9\nB,1,wide ,can: 9\n", "slots.csv")
    file("product,fits,category,size\nTea,WIDE; wide,Drink,CAN\nCola,Any,drink,\n", "products.csv")
    setup = read_setup(tmp_path)
    assert (setup.slots["type"], setup.slots["capacity"][0]) == (["wide"] * 3, "can: 8")
    assert [setup.products[header] for header in ("fits", "category", "size")] == [
        ["wide", "any"],
        ["Drink"] * 2,
        ["can", None],
    ]


@pytest.mark.parametrize("word", ["n/a", "N/A", " n.a. "])
def test_not_applicable_is_an_empty_cell_in_every_column(file, tmp_path, word):
    names = {"machines": {"machine": ["A"]}, "slots": {"machine": ["A"], "slot": ["1"]}, "products": {"product": ["B"]}}
    for sheet, table in names.items():
        headers = list(getattr(Setup(), sheet))
        row = [table.get(header, [word])[0] for header in headers]
        file(f"{','.join(headers)}\n{','.join(row)}\n", f"{sheet}.csv")
    assert read_setup(tmp_path).products == Setup(**names).products
    assert read_setup(tmp_path).slots == Setup(**names).slots
    assert read_setup(tmp_path).machines["as_of"] == read_setup(tmp_path).machines["interval"] == [None]


def test_a_dash_or_none_is_empty_only_where_it_means_nothing_else():
    setup = Setup(
        machines={"machine": ["NA"], "half_life": ["None"], "max_changes": ["none"], "visit_cost": ["-"]},
        slots={"machine": ["NA"], "slot": ["N/A"], "product": ["-"]},
    )
    cells = [setup.machines[header][0] for header in ("machine", "half_life", "max_changes", "visit_cost")]
    assert [*cells, *setup.slots["slot"], *setup.slots["product"]] == ["NA", "none", None, None, "N/A", "-"]
