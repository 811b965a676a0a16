"""Which slots are alike, and what goes in them."""

from itertools import count
from itertools import product as every

import numpy as np
import polars as pl
import pytest
from fleets import ANYTHING, DAYS, FIRST_DAY, ROWS, STYLES, rows_where, sales_of, slots_in, with_sales

from vmcol import Machine, OnSellout, Setup, infer_setup, plan_sales, plan_visits
from vmcol.model.machine import label_order
from vmcol.setup.placements import Placements
from vmcol.setup.slot_types import slot_types_of
from vmcol.setup.slot_types.labels import rows_in
from vmcol.setup.slot_types.segmentation import _forward_backward

OPTIONS = {"visit_cost": 15, "margin": 0.5, "capacity": 10, "policy": OnSellout(), "min_gain": 0}


def types_in(log):
    slots = infer_setup(log).slots
    return dict(zip(zip(slots["machine"], slots["slot"], strict=True), slots["type"], strict=True))


def misplaced(fleet, machines):
    sheet = fleet.loading_sheet()
    rows = zip(sheet["machine"], sheet["column"], sheet["product"], strict=True)
    return [row for row in rows if not row[2].startswith(machines[row[0]][row[1]])]


def misfits_allowed(setup, machines):
    """Each slot, and each product of another true type that the setup says fits it."""
    fits = dict(zip(setup.products["product"], setup.products["fits"], strict=True))
    slots = zip(setup.slots["machine"], setup.slots["slot"], setup.slots["type"], strict=True)
    return [
        (machine, label, product)
        for machine, label, slot_type in slots
        for product, types in fits.items()
        if slot_type in (types or "").split("; ") and not product.startswith(machines[machine][label])
    ]


def open_machines(setup):
    return {name for name, cell in zip(setup.machines["machine"], setup.machines["open_shelves"], strict=True) if cell}


def cooler(labels):
    return dict.fromkeys(map(str, labels), ANYTHING)


def with_open_shelves(setup, **cells):
    column = [
        cells.get(name, old)
        for name, old in zip(setup.machines["machine"], setup.machines["open_shelves"], strict=True)
    ]
    return Setup(setup.machines | {"open_shelves": column}, setup.slots, setup.products)


COOLERS = {
    "counted": cooler(range(1, 41)),
    "with gaps": cooler(number for number in range(1, 56) if number % 7 and number % 9),
    "item numbers": cooler(number**2 + 1000 for number in range(1, 31)),
    "shelves": cooler(f"{shelf}{place}" for shelf in "ABCDE" for place in range(1, 9)),
}


@pytest.mark.parametrize("style", STYLES)
def test_labels_give_rows_and_widths(style):
    rows = rows_in(tuple(slots_in(style)))
    assert [(row.places, row.width.name.lower()) for row in rows] == [
        (5, "wide"),
        (5, "wide"),
        (10, "narrow"),
        (9, "narrow"),
    ]


@pytest.mark.parametrize(
    ("labels", "widths"),
    [
        (range(1, 41), []),
        (range(101, 131), []),
        ([number for number in range(1, 41) if number not in (7, 22, 23, 36)], []),
        ([12, 15, 19, 23, 31, 34, 38, 47, 52, 56, 63, 68, 75, 79], []),
        (["left", "middle", "right"], []),
        (["A1", "B1", "C1", "D1"], []),
        ([110, 111, 114, 130, 132, 133, 139], ["wide", "narrow"]),  # slots that never sold still take room
        (["A1", "A2", "A3", *(f"B{place}" for place in range(1, 7))], ["wide", "narrow"]),
        ([*range(10, 18), *range(20, 30)], ["medium", "narrow"]),
    ],
)
def test_what_labels_show(labels, widths):
    assert [row.width.name.lower() for row in rows_in(tuple(map(str, labels)), unsold=4)] == widths


@pytest.mark.parametrize("categories", [False, True])
def test_a_type_means_the_same_in_every_machine(categories):
    machines = {style: slots_in(style) for style in STYLES}
    found = types_in(sales_of(machines, categories=categories))
    assert len({(name, machines[machine][label]) for (machine, label), name in found.items()}) == 3
    assert len(set(found.values())) == 3


@pytest.mark.parametrize("seed", range(2))
def test_an_untidy_fleet_without_categories(seed):
    styles = [*STYLES, "counted"]
    machines = {f"M{k}": slots_in(styles[k % len(styles)]) for k in range(10)}
    machines["cans"] = slots_in("counted", [("drink", 8)])
    machines["upside down"] = slots_in("A1", [("drink", 5), ("bar", 10), ("crisps", 5)])
    fleet = plan_sales(sales_of(machines, seed, unsold=0.08, strays=10), **OPTIONS, candidates="fleet")
    assert not any(fleet.table()["error"])
    assert not misplaced(fleet, machines)
    assert all(fleet.table()["changes"])


@pytest.mark.parametrize("categories", [False, True])
def test_a_row_of_two_sorts_is_cut(categories):
    machines = {f"M{k}": slots_in("A1") for k in range(4)}
    machines["mixed"] = slots_in("A1") | {f"C{place}": "drink" for place in range(7, 11)}
    fleet = plan_sales(sales_of(machines, categories=categories), **OPTIONS, candidates="fleet")
    assert not misplaced(fleet, machines)


def test_a_number_that_may_end_a_row_or_start_one_goes_by_its_products():
    machines = {f"M{k}": slots_in("A1") for k in range(5)}
    machines["gaps"] = {label: sort for label, sort in slots_in("11").items() if label not in ("11", "38", "39")}
    found = types_in(sales_of(machines))
    assert found["gaps", "40"] == found["M0", "C1"] != found["gaps", "41"]


def test_a_row_whose_end_never_sold_is_still_narrow():
    machines = {f"M{k}": slots_in("A1") for k in range(5)}
    machines["short"] = slots_in("A1", [*ROWS[:2], ("bar", 5), ROWS[3]])
    found = types_in(sales_of(machines))
    assert found["short", "C1"] == found["M0", "C1"] != found["short", "A1"]


@pytest.mark.parametrize(("sales", "fits"), [(1, 1), (8, 2)])
def test_a_product_fits_what_it_has_sold_from_anywhere_but_for_a_stray(sales, fits):
    log = sales_of({"here": slots_in("A1"), "there": slots_in("110")})
    crisps = next(name for name in log["product"] if name.startswith("crisps"))
    setup = infer_setup(with_sales(log, sales, DAYS, machine="there", slot="133", product=crisps))
    assert len(setup.products["fits"][setup.products["product"].index(crisps)].split(";")) == fits
    assert (setup.slots["product"][setup.slots["slot"].index("133")] == crisps) == (fits == 2)


@pytest.mark.parametrize("categories", [False, True])
@pytest.mark.parametrize("sales", [1, 2])
@pytest.mark.parametrize("style", ["A1", "counted"])
def test_a_slot_that_has_sold_is_never_empty(style, sales, categories):
    log = sales_of({f"M{k}": slots_in("A1") for k in range(3)}, categories=categories)
    layout = {label: f"{sort} {number % 25}" for number, (label, sort) in enumerate(slots_in(style).items())}
    for label, product in layout.items():
        log = with_sales(log, sales, DAYS - int(label[-1]), machine="new", slot=label, product=product)
    slots = rows_where(infer_setup(log).slots, lambda row: row["machine"] == "new")
    assert dict(zip(slots["slot"], slots["product"], strict=True)) == layout
    [plan] = [outcome.plan for outcome in plan_sales(log, **OPTIONS) if outcome.name == "new"]
    assert all(step.before for step in plan.steps)
    fills = {"machine": ["new"], "time": [str(FIRST_DAY + DAYS - 10)]}
    picks = plan_visits(log, 15, margin=0.5, capacity=10, fills=fills).pick_list(["new"])
    assert dict(zip(picks["column"], picks["product"], strict=True)) == layout


def test_a_drink_filed_under_a_snack_slot_does_not_fit_there():
    machines = {"here": slots_in("A1"), "there": slots_in("110")}
    log = sales_of(machines, categories=True)
    drink = next(name for name in log["product"] if name.startswith("drink"))
    log = with_sales(log, 4, DAYS, machine="there", slot="133", product=drink, category="Beverage")
    assert not misplaced(plan_sales(log, **OPTIONS), machines)


def advice_on(log):
    """Each machine's slots that are alike, its loading and its profit."""
    return [
        ([group.labels for group in outcome.plan.problem.machine.groups], outcome.plan.layout, outcome.plan.profit_rate)
        for outcome in plan_sales(log, **OPTIONS, substitution=0.5)
    ]


@pytest.mark.parametrize("style", ["A1", "counted"])
@pytest.mark.parametrize("words", [("Zz", "Aa", "Mm"), ("菓子", "飲み物", "お茶"), ("Water", "еда", "Juice")])
def test_the_words_of_categories_change_nothing(style, words):
    log = sales_of({f"M{k}": slots_in(style) for k in range(2)}, categories=True, turns=1, strays=3)
    last_two = list(slots_in(style))[-2:]
    two = set(rows_where(log, lambda row: row["machine"] == "M0" and row["slot"] in last_two)["product"])

    def filed_under(snack, drink, odd):
        usual = {"Snack": snack, "Beverage": drink}
        pairs = zip(log["product"], log["category"], strict=True)
        return log | {"category": [odd if product in two else usual[category] for product, category in pairs]}

    snack, drink, odd = words
    assert advice_on(filed_under(snack, drink, drink)) == advice_on(log)
    assert advice_on(filed_under(snack, drink, odd)) == advice_on(filed_under("Snack", "Beverage", "Soda"))


@pytest.mark.parametrize("word", ["Coffee", "お茶"])
def test_two_products_of_another_category_do_not_split_their_row(word):
    log = sales_of({"M": slots_in("A1")}, categories=True, turns=1)
    two = set(rows_where(log, lambda row: row["slot"] in ("D8", "D9"))["product"])
    renamed = [word if product in two else old for product, old in zip(log["product"], log["category"], strict=True)]
    found = types_in(log | {"category": renamed})
    assert found["M", "D9"] == found["M", "D1"] != found["M", "C1"]


def test_slots_that_nothing_tells_apart_are_assumed_alike_and_it_is_said():
    rows = [
        (f"2024-01-{day:02}", slot, f"p{slot}", 1 + 29 * (slot == 1))
        for day in range(1, 29, 3)
        for slot in range(1, 41)
    ]
    log = pl.DataFrame(rows, schema=["date", "slot", "product", "quantity"], orient="row")
    [outcome] = plan_sales(log, **OPTIONS, price=2)
    assert outcome.plan.changes
    assert any(note.startswith("Warning: Slots 1 to 40 are assumed to be alike") for note in outcome.notes)


def test_too_many_types_are_neither_refused_nor_mixed():
    rows = [("2024-01-01", f"{row}-{place}", f"p{row} {place}") for row in range(1, 41) for place in (1, 2)]
    [outcome] = plan_sales(pl.DataFrame(rows, schema=["date", "slot", "product"], orient="row"), **OPTIONS, price=2)
    assert any("stay as they are" in note for note in outcome.notes)
    sheet = outcome.plan.loading_sheet()
    for label, product in zip(sheet["column"], sheet["product"], strict=True):
        assert product.startswith(f"p{label.split('-')[0]} ")


@pytest.mark.parametrize("categories", [False, True])
@pytest.mark.parametrize("styles", [("A1", "110", "counted"), ("counted",)])
def test_coolers_are_told_from_coils_and_carry_no_fit_to_them(styles, categories):
    machines = {f"M{k}": slots_in(styles[k % len(styles)]) for k in range(9)}
    machines |= {name: slots for name, slots in COOLERS.items() if name != "shelves" or len(styles) > 1}
    setup = infer_setup(sales_of(machines, categories=categories, turns=1, unsold=0.05))
    assert open_machines(setup) == machines.keys() & COOLERS.keys()
    assert not misfits_allowed(setup, machines)
    assert all("open shelf" in types for types in setup.products["fits"])
    assert len(set(setup.slots["type"]) - {"unclear"}) <= 7
    assert setup.slots["type"].count("unclear") <= 0.05 * len(setup.slots["type"])


@pytest.mark.parametrize("categories", [False, True])
def test_a_fleet_of_coolers_has_one_type(categories):
    machines = {f"M{k}": list(COOLERS.values())[k % 3] for k in range(15)}
    assert set(types_in(sales_of(machines, categories=categories, turns=1)).values()) == {"open shelf"}


def test_a_machine_of_one_size_is_no_cooler_and_may_be_one():
    """So it takes only drinks, and what it sells is not taken to fit the coils of others."""
    machines = {f"M{k}": slots_in("A1") for k in range(5)} | {"cans": slots_in("counted", [("drink", 24)])}
    log = with_sales(sales_of(machines), 9, DAYS, machine="cans", slot="12", product="drink 99")
    setup, found = infer_setup(log), types_in(log)
    assert not open_machines(setup)
    assert not misfits_allowed(setup, machines)
    assert rows_where(setup.products, lambda row: row["product"] == "drink 99")["fits"] == [found["cans", "12"]]
    assert found["cans", "12"] != found["M0", "D1"]


def test_copies_of_one_planogram_tell_no_more_than_one():
    one = sales_of({"M": slots_in("counted")}, categories=True, turns=1)
    log = {header: np.tile(column, 8) for header, column in one.items()}
    log["machine"] = np.repeat([f"M{k}" for k in range(8)], len(one["slot"]))
    found = types_in(log)
    assert {label: found["M7", label] for label in slots_in("counted")} == {
        label: slot_type for (_, label), slot_type in types_in(one).items()
    }


def test_one_cell_says_that_a_machine_is_a_cooler_and_takes_back_its_fits():
    machines = {"M0": slots_in("A1"), "M1": slots_in("A1"), "fridge": slots_in("A1")}
    log = with_sales(sales_of(machines), 9, DAYS, machine="fridge", slot="D3", product="sandwich 1")
    before = infer_setup(log)
    assert misfits_allowed(before, machines)
    after = infer_setup(log, setup=with_open_shelves(before, fridge="yes"))
    assert not misfits_allowed(after, machines | {"fridge": dict.fromkeys(machines["fridge"], ANYTHING)})
    assert infer_setup(log, setup=after) == after
    [outcome] = plan_sales(log, **OPTIONS, setup=with_open_shelves(before, fridge="yes"), only="fridge")
    assert outcome.plan.problem.machine.columns == outcome.plan.problem.machine.groups[0].count


def test_one_cell_says_that_a_machine_has_coils():
    log = sales_of({f"M{k}": slots_in("A1") for k in range(4)} | {"odd": COOLERS["shelves"]}, turns=1)
    before = infer_setup(log)
    assert open_machines(before) == {"odd"}
    after = infer_setup(log, setup=with_open_shelves(before, odd="no"))
    assert not open_machines(after)
    assert "open shelf" not in after.slots["type"]


def test_types_that_a_setup_gives_are_kept_in_what_looks_like_a_cooler():
    log = sales_of({f"M{k}": slots_in("A1") for k in range(4)} | {"odd": COOLERS["item numbers"]}, turns=1)
    labels = list(COOLERS["item numbers"])
    slots = {"machine": ["odd"] * 30, "slot": labels, "type": ["top"] * 10 + ["open shelf"] * 20}
    setup = infer_setup(log, setup=Setup(slots=slots))
    assert not open_machines(setup)
    assert rows_where(setup.slots, lambda row: row["machine"] == "odd")["type"] == slots["type"]
    sold_there = set(rows_where(log, lambda row: row["slot"] in labels[10:])["product"])
    assert set(rows_where(setup.products, lambda row: "open shelf" in row["fits"])["product"]) == sold_there


def test_a_slot_between_two_types_keeps_its_product():
    machines = {f"M{k}": slots_in("A1") for k in range(5)} | {"counted": slots_in("counted")}
    log = rows_where(sales_of(machines), lambda row: row["slot"] != "20")
    log = with_sales(log, 1, DAYS, machine="counted", slot="20", product="novelty 1")
    [outcome] = plan_sales(log, **OPTIONS, only="counted")
    sheet = outcome.plan.loading_sheet()
    assert rows_where(sheet, lambda row: row["product"] == "novelty 1")["column"] == ["20"]
    assert [note.fields for note in outcome.notes if note.code == "unclear_slots"] == [{"slots": ["20"]}]


@pytest.mark.parametrize(("columns", "is_warned"), [(5, True), (6, False), (9, True)])
def test_given_columns_that_are_not_the_logs_slots_are_warned_of(columns, is_warned):
    log = sales_of({"M": slots_in("counted", [("drink", 6)])})
    [outcome] = plan_sales(log, 15, margin=0.5, machine=Machine(columns, 10))
    assert any(note.code == "logged_slots_replaced" for note in outcome.notes) == is_warned


def test_a_blank_or_stray_category_is_mended_and_a_rare_one_is_not():
    log = sales_of({f"M{k}": slots_in("A1") for k in range(3)}, categories=True)
    filed = {"bar 1": "Beverage", "drink 2": None, "drink 3": "Tea"}
    log["category"] = [filed.get(name, old) for name, old in zip(log["product"], log["category"], strict=True)]
    found = rows_where(infer_setup(log).products, lambda row: row["product"] in filed)
    assert found["category"] == ["Snack", "Beverage", "Tea"]


@pytest.mark.parametrize("seed", range(3))
def test_every_slot_gets_a_type_whatever_its_label(seed):
    rng = np.random.default_rng(seed)
    labels = [
        *map(str, range(60)),
        *(f"{row}{k}" for row in "AB" for k in range(12)),
        "top",
        "٣",
        "9" * 30,
        "1-1",
        "棚1",
    ]
    for _ in range(30):
        products = [f"p;{k}" for k in range(rng.integers(1, 30))]
        numbers = count()
        fleet = {
            f"M{k}": {
                label: next(numbers) for label in sorted(set(rng.choice(labels, rng.integers(50))), key=label_order)
            }
            for k in range(rng.integers(1, 5))
        }
        sold = [(slot, code) for slot in range(next(numbers)) for code in np.unique(rng.choice(len(products), 2))]
        slot, product = np.array(sold, dtype=np.int64).reshape(-1, 2).T
        placements = Placements(
            slot=slot,
            product=product,
            sales=rng.integers(1, 5, len(sold)),
            last_day=np.zeros(len(sold), dtype="datetime64[D]"),
            is_stray=np.zeros(len(sold), dtype=bool),
            names=tuple(products),
        )
        categories = {name: str(rng.choice(["any", "unclear", "x"])) for name in products if rng.random() < seed / 2}
        found = slot_types_of(fleet, placements, categories, {"M1": False})
        assert {name: list(types) for name, types in found.types.items()} == {name: list(fleet[name]) for name in fleet}
        assert not any(";" in name or name == "any" for types in found.types.values() for name in types.values())


def test_the_chain_agrees_with_a_sum_over_all_paths():
    rng = np.random.default_rng(0)
    emission, share = rng.gamma(1, size=(7, 3)), np.array([0.5, 0.3, 0.2])
    change = np.array([1, 0.1, 0.7, 0.1, 1, 0.3, 0.01])
    weights = np.zeros((7, 3))
    for path in every(range(3), repeat=7):
        stays = np.diff(path, prepend=-1) == 0
        weights[range(7), path] += np.prod(
            (change * share[list(path)] + (1 - change) * stays) * emission[range(7), path]
        )
    posterior, evidence = _forward_backward(np.log(emission), change, share)
    assert evidence.sum() == pytest.approx(np.log(weights[0].sum()))
    assert posterior == pytest.approx(weights / weights[0].sum(), abs=1e-8)


def test_a_large_fleet_has_the_same_few_types():
    machines = {f"M{k}": slots_in("110") for k in range(60)}
    assert len(set(types_in(sales_of(machines, turns=1, strays=100)).values())) == 3


def sort_of(coil):
    return "wide" if coil < 130 else "narrow" if coil < 140 else "drinks" if coil < 150 else "cups"


@pytest.mark.parametrize(("months", "categories"), [(3, False), (12, False), (12, True)])
def test_the_real_log(real_data, months, categories):
    rows = pl.read_csv(real_data / "nj_2022_sales.csv").with_columns(pl.col("TransDate").str.to_date("%m/%d/%Y"))
    rows = rows.filter(pl.col("TransDate").dt.month() <= months).drop([] if categories else ["Category"])
    sold_from = {(product, sort_of(coil)) for product, coil in rows.select("Product", "RCoil").iter_rows()}
    fleet = plan_sales(rows, **OPTIONS, candidates="all")
    sheet = fleet.loading_sheet()
    assert {
        (name, sort_of(int(coil))) for name, coil in zip(sheet["product"], sheet["column"], strict=True)
    } <= sold_from
    assert fleet.table()["optimal"] == [True] * 5
    if months == 12:
        assert [len(outcome.plan.problem.machine.groups) for outcome in fleet] == [3, 3, 5, 3, 3]


@pytest.mark.parametrize("categories", [False, True])
def test_fortnights_of_the_real_log(real_data, categories):
    rows = pl.read_csv(real_data / "nj_2022_sales.csv").with_columns(pl.col("TransDate").str.to_date("%m/%d/%Y"))
    sold_from = {(product, sort_of(coil)) for product, coil in rows.select("Product", "RCoil").iter_rows()}
    for month in range(2, 13, 2):
        cut = rows.filter(pl.col("TransDate").dt.month() == month, pl.col("TransDate").dt.day() <= 14)
        setup = infer_setup(cut.drop([] if categories else ["Category"]))
        fits = zip(setup.products["product"], setup.products["fits"], strict=True)
        sorts = {
            (name, sort_of(int(coil))) for name, coil in zip(setup.slots["type"], setup.slots["slot"], strict=True)
        }
        allowed = {
            (product, sort) for product, types in fits for name, sort in sorts if name in (types or "").split("; ")
        }
        assert allowed <= sold_from
