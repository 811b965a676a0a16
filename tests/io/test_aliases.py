"""Tables keyed by the codes and names that 0.2.0 showed."""

import pytest

from vmcol import TableSource, infer_setup, plan_sales, plan_visits, read_sales, read_setup, write_setup

LOG = {
    "date": [f"2025-03-{day:02}" for day in range(1, 9) for _ in range(2)],
    "slot": ["A1", "A2"] * 8,
    "Master_SKU": ["SKU1", "SKU2"] * 8,
    "Master_Name": ["Cola", "Tea"] * 8,
    "price": [2] * 16,
}


def test_a_setup_keyed_by_codes_keeps_its_corrections(file, tmp_path):
    file("product,cost,Supplier\nSKU1,0.5,Acme\nSKU2,9,\nTea,0.7,\n", "products.csv")
    file("machine,slot,product,lock\nmachine,A1,SKU2,yes\nmachine,A2,SKU1,\n", "slots.csv")
    setup = infer_setup(LOG, setup=tmp_path)
    assert (setup.products["product"], setup.products["cost"]) == (["Cola", "Tea"], [0.5, 0.7])
    assert setup.slots["product"] == ["Tea", "Cola"]
    write_setup(setup, tmp_path / "new")
    assert (tmp_path / "new" / "products.csv").read_text("utf-8").splitlines()[1].endswith(",Acme")
    assert read_setup(tmp_path / "new") == setup


@pytest.mark.parametrize("names", [{}, {"Description": ["Fizzy", "Leafy"]}])
def test_other_tables_keyed_by_codes(names):
    [machine] = plan_sales(
        LOG,
        1,
        capacity=9,
        costs={"SKU": ["SKU1", "SKU2"], "cost": [0.5, 1.5], **names},
        current={"slot": ["A1", "A2"], "product": ["SKU2", "SKU1"]},
        rates={"product": ["SKU1"], "rate": [7]},
        substitution=0,
        max_changes=0,
        progress=False,
    )
    products = machine.plan.problem.products
    assert (products.name, products.margin.tolist(), products.rate[0]) == (("Cola", "Tea"), [1.5, 0.5], 7)
    assert machine.plan.layout == ("Tea", "Cola")
    assert not [note for note in machine.notes if note.code == "costs_not_in_log"]


def test_a_loading_sheet_keyed_by_codes_is_a_changeover():
    sheet = {"column": ["A1", "A2"], "product": ["SKU1", "SKU1"]}
    visits = plan_visits(LOG, 1, capacity=9, margin=0.5, fills={"date": ["2025-01-01"]}, changeover=sheet)
    picks = visits.pick_list(["machine"])
    assert (picks["product"], picks["take_out"]) == (["Cola", "Cola"], [None, "Tea"])


def test_machines_that_were_read_as_one_share_its_rows(workbook):
    books = [
        workbook({"Sheet1": [["date", "slot", "product", "price"], ["2025-03-01", slot, product, 2]]}, f"{name}.xlsx")
        for name, slot, product in [("gym", "A1", "Cola"), ("lobby", "A2", "Tea")]
    ]
    log = read_sales([TableSource(book, columns={"machine": "@source"}) for book in books])
    old = {
        "machines": {"machine": ["Sheet1"], "visit_cost": [7]},
        "slots": {"machine": ["Sheet1"] * 2, "slot": ["A1", "A2"], "capacity": [5, 6]},
    }
    setup = infer_setup(
        log, setup=old, current={"machine": ["Sheet1"] * 2, "slot": ["A1", "A2"], "product": list("xy")}
    )
    assert (setup.machines["machine"], setup.machines["visit_cost"]) == (["gym", "lobby"], [7, 7])
    slots = zip(*(setup.slots[header] for header in ("machine", "slot", "capacity", "product")), strict=True)
    assert list(slots) == [("gym", "A1", 5, "x"), ("lobby", "A2", 6, "y")]
