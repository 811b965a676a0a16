"""Every workflow takes every form of input, with the same result."""

import dataclasses
import io

import pandas as pd
import polars as pl
import pytest

import vmcol

MONEY = {"visit_cost": 15, "margin": 0.55}
WORKFLOWS = {
    "infer_setup": lambda log, **options: vmcol.infer_setup(log, **options).slots,
    "plan_sales": lambda log, **options: vmcol.plan_sales(log, **options).loading_sheet(),
    "replay": lambda log, **options: vmcol.replay(log, cuts=1, horizon=14, **options).table(),
    "plan_visits": lambda log, **options: vmcol.plan_visits(log, **{"fills": FILLS} | options).pick_list(),
}
DAYS = [f"2025-{month:02}-{day:02}" for month in (3, 4) for day in range(1, 29)]
LAYOUT = {"machine": ["Hall"] * 3, "slot": ["A1", "A2", "A3"], "product": ["Tea", "Cola", "Water"]}
SALES = {
    "date": DAYS * 3,
    "machine": ["Hall"] * 3 * len(DAYS),
    "slot": [slot for slot in LAYOUT["slot"] for _ in DAYS],
    "product": [product for product in LAYOUT["product"] for _ in DAYS],
    "quantity": [units for units in (3, 2, 1) for _ in DAYS],
    "price": [2.0] * 3 * len(DAYS),
}
SLOTS_ONLY = {header: cells for header, cells in SALES.items() if header != "product"}
FILLS = {"machine": ["Hall"], "date": ["2025-04-26"]}
TABLES = {
    "fills": FILLS,
    "stock": {"machine": ["Hall"] * 3, "slot": LAYOUT["slot"], "on_hand": [1, 5, 8]},
    "rates": {"machine": ["Hall"], "product": ["Water"], "rate": [4.0]},
    "costs": {"product": LAYOUT["product"], "cost": [0.5, 0.8, 0.3]},
    "current": LAYOUT,
}


def forms_of(table, folder):
    """A dict of columns in each of the other forms that a table can take."""
    path = folder / "table.csv"
    pl.DataFrame(table).write_csv(path)
    files = [path, str(path), io.BytesIO(path.read_bytes()), vmcol.TableSource(path)]
    return [*files, pl.DataFrame(table), pd.DataFrame(table)]


@pytest.fixture(params=WORKFLOWS)
def workflow(request):
    return lambda log, **options: WORKFLOWS[request.param](log, **MONEY | options)


def test_every_form_of_log(workflow, tmp_path):
    expected = workflow(SALES, capacity=10)
    for log in [*forms_of(SALES, tmp_path), [SALES], vmcol.read_sales(SALES)]:
        assert workflow(log, capacity=10) == expected, log


def test_a_log_of_slots_with_every_form_of_setup(workflow, tmp_path):
    setup = vmcol.infer_setup(SALES, capacity=10)
    expected = workflow(SALES, setup=setup)
    for path in (tmp_path / "setup", tmp_path / "setup.xlsx"):
        vmcol.write_setup(setup, path)
    for form in (setup, tmp_path / "setup", str(tmp_path / "setup.xlsx"), dataclasses.asdict(setup)):
        assert workflow(SLOTS_ONLY, setup=form) == expected, form


def test_a_log_of_slots_with_every_form_of_layout(workflow, tmp_path):
    expected = workflow(SALES, capacity=10, current=LAYOUT)
    for form in forms_of(LAYOUT, tmp_path):
        assert workflow(SLOTS_ONLY, capacity=10, current=form) == expected, form


@pytest.mark.parametrize("keyword", TABLES)
def test_every_form_of_every_other_table(request, workflow, keyword, tmp_path):
    if keyword == "rates" and request.node.callspec.params["workflow"] == "replay":
        with pytest.raises(vmcol.InputError, match="later sales"):
            workflow(SALES, capacity=10, rates=TABLES["rates"])
        return
    expected = workflow(SALES, capacity=10, **{keyword: TABLES[keyword]})
    for form in forms_of(TABLES[keyword], tmp_path):
        assert workflow(SALES, capacity=10, **{keyword: form}) == expected, form


BAD_OPTIONS = [
    {"workers": 0},
    {"executor": "dask"},
    {"seed": -1},
    {"method": "x"},
    {"effort": 0},
    {"time_limit": -1},
    {"iterations": 1.5},
    {"tenure": -1},
    {"callback": 3},
    {"min_products": 3, "max_products": 2},
    {"min_columns": 3, "max_columns": 2},
    {"substitution": 2},
    {"policy": "weekly"},
]


@pytest.mark.parametrize("options", BAD_OPTIONS, ids=str)
@pytest.mark.parametrize("name", ["plan_sales", "replay"])
def test_a_bad_option_raises_once(name, options):
    with pytest.raises(vmcol.InputError, match=f"^{next(iter(options))}") as caught:
        WORKFLOWS[name](SALES, capacity=10, **MONEY, **options)
    assert not isinstance(caught.value, vmcol.FleetError)


@pytest.mark.parametrize("keyword", [*TABLES, "setup", "start"])
def test_a_missing_file_raises_once(keyword, tmp_path):
    with pytest.raises(vmcol.InputError, match="gone"):
        vmcol.plan_sales(SALES, capacity=10, **MONEY, **{keyword: tmp_path / "gone.xlsx"})
