"""Machine files and layouts."""

import pytest

from vmcol import ColumnGroup, InputError, Machine, Problem, read_layout, read_machine, read_products, solve
from vmcol.examples import FOLDER

GOOD = 'format_version = 1\nrow_width = 2\n[[groups]]\nname = "é"\ncapacity = {can = 9}\nlabels = ["01", "02", "A3"]\n'
MACHINE = Machine.from_groups([ColumnGroup("é", 3, {"can": 9}, labels=["01", "02", "A3"])], row_width=2)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_machine_file(file, encoding):
    assert read_machine(file(GOOD.replace("\n", "\r\n"), encoding=encoding)) == MACHINE


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("capacity", "capcity", "unknown key 'capcity'; did you mean 'capacity'"),
        ("row_width", "rowwidth", "did you mean 'row_width'"),
        ("format_version = 1", "", "no format_version"),
        ("format_version = 1", "format_version = 2\nnovel = 1", "upgrade vmcol"),
        ("[[groups]]", "[groups]", r"\[\[groups\]\]"),
        ("= 9", "= 9.5", "is 9.5"),
        ("labels", "count = 4\nlabels", "4 columns but 3 labels"),
        ('"02"', '"01"', "'01' is used 2 times"),
        ("= 2", "= ", "not valid TOML.*line 2"),
    ],
)
def test_bad_machine_files(file, old, new, message):
    with pytest.raises(InputError, match=message):
        read_machine(file(GOOD.replace(old, new)))


@pytest.mark.parametrize(
    ("machine", "products"), [("combo", "snacks"), ("stack", "drinks"), ("hot_and_cold", "drinks")]
)
def test_the_example_machines_are_proved(machine, products):
    goods = read_products(FOLDER / f"{products}.csv")
    assert solve(Problem(goods, read_machine(FOLDER / f"{machine}.toml"), 30 * goods.margin.mean())).optimal


def test_layouts(file):
    for text in ("Slot,Item\na3,Tea\n1,Cola\n", "column,product\n01,Cola\n02,\nA3,Tea", "product\nCola\n-\nTea"):
        assert read_layout(file(text), MACHINE) == ["Cola", None, "Tea"]
    for text, message in (
        ("column,product\nA4,Tea", "row 2.*not a column of the machine"),
        ("column,product\n01,Tea\n1,Tea", "row 3.*listed twice"),
        ("product\nCola\n\nTea", "lists 2 products for 3 columns"),
    ):
        with pytest.raises(InputError, match=message):
            read_layout(file(text), MACHINE)
