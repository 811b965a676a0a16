"""A setup stands in for the options, and its corrections reach the plans."""

from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import pytest
from fleets import DAYS, FIRST_DAY, rows_where, sales_of, slots_in, with_sales

import vmcol
from vmcol import InputError, Periodic, Setup, infer_setup, plan_sales, read_sales, read_setup, write_setup
from vmcol.examples import FOLDER
from vmcol.replaying.workflow import fleet_at
from vmcol.setup.fitting import fit
from vmcol.setup.inputs import load
from vmcol.setup.problems import build_problems
from vmcol.setup.resolving import resolve

OPTIONS = {"visit_cost": 15, "margin": 0.5, "capacity": 10}
MACHINES = {"Gym": slots_in("A1"), "Hall": slots_in("110")}
SALES = sales_of(MACHINES, categories=True)
LOG = read_sales(SALES)


@pytest.fixture
def setup():
    return infer_setup(LOG, **OPTIONS)


def edit(table, where, **cells):
    """Changes the rows whose cells are those of `where`."""
    rows = [k for k in range(len(table[next(iter(table))])) if all(table[h][k] == cell for h, cell in where.items())]
    assert rows
    for header, cell in cells.items():
        for k in rows:
            table[header][k] = cell


def cell(table, header, **where):
    [value] = rows_where(table, lambda row: where.items() <= row.items())[header]
    return value


def problems(log, **options):
    inputs = load(log, options.pop("visit_cost", None), options)
    return [built.problem for built in build_problems(list(fit(inputs, resolve(inputs)).values()))]


def past_problems(cut, **options):
    inputs = load(LOG, options.pop("visit_cost", None), options)
    return [built.problem for built in build_problems(list(fleet_at(inputs, np.datetime64(cut, "us")).values()))]


COSTS = {"item": ["mints", "Cola", "Unsold"], "cost": [0.25, 0.7, 1], "max_columns": [None, 2, None]}
CURRENT = {
    "machine": ["Library", "Library", "Station"],
    "slot": ["A1", "D2", "B1"],
    "product": ["Cola", "Cola", "Mints"],
}


@pytest.mark.parametrize(
    "options",
    [
        {"margin": 0.55, "capacity": 10},
        {"margin": 0.5, "capacity": 8, "costs": COSTS, "current": CURRENT, "half_life": None, "row_width": 4},
        {"margin": 0.5, "machine": vmcol.Machine(12, 9), "policy": Periodic(), "substitution": 0.3, "shelf_life": 40},
        {"costs": FOLDER / "snacks.csv", "machine": vmcol.read_machine(FOLDER / "combo.toml"), "max_changes": 3},
        {"margin": 0.5, "capacity": 9, "policy": vmcol.OnSellout(lead_time=1), "candidates": "fleet", "half_life": 9},
    ],
)
def test_an_unedited_setup_gives_the_problems_of_its_options(options, tmp_path):
    log = read_sales(FOLDER / "sales.csv")
    setup = infer_setup(log, visit_cost=15, **options)
    assert problems(log, setup=setup) == problems(log, visit_cost=15, **options)
    frames = {"machines": pd.DataFrame(setup.machines), "slots": pl.DataFrame(setup.slots)}
    assert read_setup(frames | {"products": pd.DataFrame(setup.products).set_index("product")}) == setup
    for name in ("folder", "fleet.xlsx"):
        write_setup(setup, tmp_path / name)
        assert read_setup(tmp_path / name) == setup


def test_a_given_machine_reaches_the_problem_as_it_is():
    machine = vmcol.read_machine(FOLDER / "combo.toml")
    log = pl.read_csv(FOLDER / "sales.csv").drop("slot")
    for problem in problems(log, visit_cost=15, costs=FOLDER / "snacks.csv", machine=machine):
        assert problem.machine == machine


def test_a_slot_holds_what_it_sells_though_a_given_machine_says_that_it_does_not_fit():
    machine = vmcol.read_machine(FOLDER / "combo.toml")
    fleet = vmcol.plan_sales(FOLDER / "sales.csv", 15, costs=FOLDER / "snacks.csv", machine=machine)
    emptied = {
        step.column for outcome in fleet if outcome.name == "Library" for step in outcome.plan.steps if not step.before
    }
    assert emptied == {"C5", "C6", "D6"}  # which never sold. C1 to C3 have sold bags


def test_machines_can_differ_and_an_option_overrides_them(setup):
    edit(setup.machines, {"machine": "Gym"}, visit_cost=40, interval=7, margin="25%")
    edit(setup.slots, {"machine": "Gym", "slot": "A2"}, capacity=17)
    gym, hall = problems(LOG, setup=setup)
    assert (gym.visit_cost, gym.policy, hall.visit_cost, hall.policy) == (40, Periodic(7), 15, vmcol.OnSellout())
    assert gym.products.margin.max() == hall.products.margin.max() / 2
    assert vmcol.solve(gym).loading_sheet()["capacity"][:3] == [10, 17, 10]
    assert problems(LOG, setup=setup, **OPTIONS, policy=vmcol.OnSellout()) == problems(LOG, **OPTIONS)


def test_empty_cells_are_inferred(setup):
    edit(setup.machines, {"machine": "Gym"}, visit_cost=None, margin=None)
    edit(setup.slots, {"machine": "Gym"}, type=None, capacity=None, product=None, lock=None)
    edit(setup.products, {}, fits=None, category=None, status=None)
    assert problems(LOG, setup=setup) == problems(LOG, **OPTIONS)


def test_a_products_cells(setup):
    name = cell(setup.slots, "product", machine="Gym", slot="A1")
    edit(setup.products, {"product": name}, price=3, cost=1.25, shelf_life=9, max_columns=2, units_in_case=24)
    [problem] = problems(LOG, setup=setup, only="Gym")
    products = problem.products
    i = products.name.index(name)
    assert (products.margin[i], products.shelf_life[i], products.max_columns[i]) == (1.75, 9, 2)
    assert resolve(load(LOG, None, {"setup": setup})).catalogue.row(name).units_in_case == 24
    [problem] = problems(LOG, setup=setup, only="Gym", costs={"product": [name], "margin": [0.1]})
    assert problem.products.margin[i] == 0.1


@pytest.mark.parametrize("whole_sheet", [False, True])
def test_what_a_product_fits_is_the_setups_word(setup, whole_sheet):
    name = next(name for name in problems(LOG, **OPTIONS, candidates="all")[0].products.name if name.startswith("bar"))
    edit(setup.products, {"product": name}, fits=cell(setup.slots, "type", slot="A1").upper())
    setup.slots["product"][:] = ["-" if product == name else product for product in setup.slots["product"]]
    products = rows_where(setup.products, lambda row: whole_sheet or row["product"] == name)
    rates = {"product": [name], "rate": [500]}
    [outcome] = plan_sales(LOG, setup=Setup(setup.machines, setup.slots, products), only="Gym", rates=rates)
    assert [product == name for product in outcome.plan.layout] == [True] * 10 + [False] * 19


def test_locks_hold_and_cost_no_more_than_they_must(setup):
    [free] = plan_sales(LOG, setup=setup, only="Gym")
    changed = [change.column for change in free.plan.changes]
    kept = next(label for label in MACHINES["Gym"] if label not in changed)
    edit(setup.slots, {"slot": kept}, lock="yes")
    assert plan_sales(LOG, setup=setup, only="Gym")[0].plan.profit_rate == pytest.approx(free.plan.profit_rate)
    for label in changed[:3]:
        edit(setup.slots, {"slot": label}, lock=True)
    [locked] = plan_sales(LOG, setup=setup, only="Gym")
    assert locked.plan.changes
    assert not {change.column for change in locked.plan.changes} & {kept, *changed[:3]}


def test_every_slot_of_a_large_machine_can_be_locked():
    log = sales_of({"Big": slots_in("A1", [("bar", 10)] * 5)}, range_of=300)
    setup = infer_setup(log, **OPTIONS, max_columns=1)
    edit(setup.slots, {}, lock=True)
    [outcome] = plan_sales(log, setup=setup)
    assert list(outcome.plan.layout) == setup.slots["product"]


@pytest.mark.parametrize("locked", [0, 0.5, 1])
def test_no_mix_of_locks_capacities_and_products_is_refused(locked):
    log = sales_of({"Big": slots_in("110") | slots_in("A1")})
    setup = infer_setup(log, **OPTIONS)
    random, count = np.random.default_rng(0), len(setup.slots["slot"])
    setup.slots["lock"] = (random.random(count) < locked).tolist()
    setup.slots["capacity"] = random.integers(6, 30, count).tolist()
    setup.slots["product"] = random.choice(setup.products["product"], count).tolist()
    [outcome] = plan_sales(log, setup=setup, effort=0.001)
    assert any("stay as they are" in note for note in outcome.notes)
    sheet = outcome.plan.loading_sheet()
    for slot, lock, capacity in zip(*(setup.slots[header] for header in ("slot", "lock", "capacity")), strict=True):
        assert not (lock and cell(sheet, "changed", column=slot))
        assert cell(sheet, "units", column=slot) <= capacity


def test_a_slot_that_is_deleted_or_locked_empty_is_out_of_use(setup):
    edit(setup.slots, {"slot": "A1"}, product="-", lock=True)
    setup = Setup(setup.machines, rows_where(setup.slots, lambda row: row["slot"] != "A2"), setup.products)
    assert problems(LOG, setup=setup)[0].machine.labels[0] == "A3"


def test_statuses(setup):
    [free] = plan_sales(LOG, setup=setup, only="Gym")
    best = free.demand.name[free.plan.columns.argmax()]
    unwanted = free.demand.name[free.plan.columns.argmin()]
    edit(setup.products, {"product": best}, status="discontinued")
    edit(setup.products, {"product": unwanted}, status="must stock")
    new = {"product": "Novelty", "status": "must-stock", "price": 1, "fits": cell(setup.slots, "type", slot="A1")}
    for header, column in setup.products.items():
        column.append(new.get(header))
    for min_gain in (None, 1e6):
        [outcome] = plan_sales(LOG, setup=setup, only="Gym", candidates="offered", min_gain=min_gain)
        assert best not in outcome.plan.layout
        assert {unwanted, "Novelty"} <= set(outcome.plan.layout)


def test_last_months_setup_serves_this_months_log(setup):
    old_name = cell(setup.slots, "type", slot="C1")
    edit(setup.slots, {"type": old_name}, type="candy", capacity=18)
    edit(setup.slots, {"slot": "A1"}, product=cell(setup.slots, "product", slot="120"))
    log = sales_of(MACHINES | {"New": slots_in("101")}, categories=True)
    log = with_sales(log, 1, DAYS + 3, machine="Gym", slot="C2", product="bar 99")
    log = with_sales(log, 1, DAYS + 3, machine="Gym", slot="A6", product="crisps 99")
    later = infer_setup(log, setup=setup)
    assert cell(later.slots, "product", slot="C2") == "bar 99"
    assert cell(later.slots, "product", slot="A1") == cell(setup.slots, "product", slot="A1")
    assert cell(later.slots, "type", slot="A6") == cell(setup.slots, "type", slot="A1")
    assert [cell(later.slots, header, slot="301") for header in ("type", "capacity")] == ["candy", 18]
    assert cell(later.products, "fits", product="bar 99") == "candy"
    assert cell(later.machines, "visit_cost", machine="New") == 15
    gym, _, new = plan_sales(log, setup=setup)
    first_new = min(set(later.products["product"]) - set(setup.products["product"]))
    assert any("does not list" in note and first_new in note for note in gym.notes)
    assert any("does not list New" in note for note in new.notes)
    assert problems(log, setup=setup) == problems(log, setup=later)


def test_a_product_that_is_tried_in_another_type_after_the_setup_fits_it(setup):
    name = cell(setup.slots, "product", slot="C1")
    later = infer_setup(with_sales(SALES, 5, DAYS + 3, machine="Gym", slot="A1", product=name), setup=setup)
    assert cell(later.products, "fits", product=name) == "narrow snack; wide snack"


def test_one_later_sale_updates_its_slot_but_shows_nothing_of_others(setup):
    name = cell(setup.slots, "product", slot="C1")
    later = infer_setup(with_sales(SALES, 1, DAYS + 3, machine="Gym", slot="A1", product=name), setup=setup)
    assert cell(later.slots, "product", slot="A1") == name
    assert cell(later.products, "fits", product=name) == "narrow snack"


def test_a_product_fits_the_type_that_a_new_machine_sells_it_from(setup):
    name = cell(setup.slots, "product", slot="C1")
    log = with_sales(
        sales_of(MACHINES | {"New": slots_in("101")}, categories=True),
        5,
        DAYS + 3,
        machine="New",
        slot="101",
        product=name,
    )
    assert cell(infer_setup(log, setup=setup).products, "fits", product=name) == "narrow snack; wide snack"


def test_a_layout_makes_a_product_fit_that_slot_and_no_other(setup):
    sheet = rows_where(setup.slots, lambda row: row["machine"] == "Gym")
    crisps = sheet["product"][0]
    edit(sheet, {"slot": "C1"}, product=crisps)
    layout = {header: sheet[header] for header in ("slot", "product")}
    rates = {"product": [crisps], "rate": [500]}
    for role in ("current", "start"):
        [outcome] = plan_sales(LOG, **OPTIONS, only="Gym", rates=rates, **{role: layout})
        narrow = dict(zip(MACHINES["Gym"], outcome.plan.layout, strict=True))
        assert [label for label, name in narrow.items() if name == crisps and label >= "C"] == ["C1"]


def test_a_layout_serves_a_log_without_products_and_adds_its_slots():
    log = {header: SALES[header] for header in ("date", "machine", "slot", "price")}
    current = {"machine": ["Gym"] * 30, "slot": [*MACHINES["Gym"], "A6"], "product": [f"p{k % 29}" for k in range(30)]}
    [problem] = problems(log, **OPTIONS, current=current)
    assert problem.current.sum() == problem.machine.columns == 30
    assert problems(log, setup=infer_setup(log, **OPTIONS, current=current)) == [problem]


def test_a_count_of_stock_gives_the_layout_and_the_capacities():
    stock = {"slot": ["A1", "A6"], "product": ["Novelty", "Novelty"], "on hand": [1, 2], "par": [7, 7]}
    [outcome] = plan_sales(LOG, **OPTIONS, only="Gym", stock=stock)
    sheet = outcome.plan.loading_sheet()
    assert [cell(sheet, header, column="A6") for header in ("previous", "capacity")] == ["Novelty", 7]
    assert any("Nothing gives 'Novelty' a margin" in note for note in outcome.notes)


@pytest.mark.parametrize("with_setup", [False, True])
def test_nothing_after_until_reaches_a_problem(setup, with_setup):
    cut = FIRST_DAY + np.timedelta64(DAYS // 3, "D")
    early = rows_where(SALES, lambda row: row["date"] < cut)
    other = sales_of({"Gym": slots_in("11"), "Hall": slots_in("110", [("drink", 10)] * 4)}, seed=1, categories=True)
    late = rows_where(other | {"price": [9.0] * len(other["price"])}, lambda row: row["date"] >= cut)
    changed = {header: early[header] + late[header] for header in SALES}
    options = {"setup": setup} if with_setup else OPTIONS
    expected = problems(LOG, **options, until=cut)
    if with_setup:
        edit(setup.slots, {}, product="bar 1")
    assert problems(pd.DataFrame(changed), **options, until=cut) == expected
    assert past_problems(cut, **options) == expected


def test_the_past_knows_no_lock_or_status(setup):
    cut = date(2024, 3, 1)
    expected = past_problems(cut, setup=setup)
    edit(setup.slots, {}, lock=True)
    edit(setup.products, {}, status="discontinued")
    assert past_problems(cut, setup=setup) == expected


def test_all_that_is_missing_is_named_at_once():
    log = {header: SALES[header] for header in ("date", "machine", "slot", "product")}
    for setup in (None, infer_setup(log)):
        with pytest.raises(InputError, match=r"visit_cost=.*capacity=.*margin=.*price="):
            plan_sales(log, setup=setup)
