"""Which slots are alike, and what goes in them."""

import polars as pl
import pytest
from fleets import DAYS, FIRST_DAY, ROWS, STYLES, rows_where, sales_of, slots_in, with_sales

from vmcol import infer_setup, plan_sales, plan_visits
from vmcol.setup.slot_types.rows import rows_in

OPTIONS = {"visit_cost": 15, "margin": 0.5, "capacity": 10}


def types_in(log):
    slots = infer_setup(log).slots
    return dict(zip(zip(slots["machine"], slots["slot"], strict=True), slots["type"], strict=True))


def misplaced(fleet, machines):
    sheet = fleet.loading_sheet()
    rows = zip(sheet["machine"], sheet["column"], sheet["product"], strict=True)
    return [row for row in rows if not row[2].startswith(machines[row[0]][row[1]])]


@pytest.mark.parametrize("style", STYLES)
def test_labels_give_rows_and_widths(style):
    rows = rows_in(tuple(slots_in(style)))
    assert [(row.places, row.width.value) for row in rows] == [(5, "wide"), (5, "wide"), (10, "narrow"), (9, "narrow")]


@pytest.mark.parametrize(
    ("labels", "widths"),
    [
        (range(1, 41), []),
        (range(101, 131), []),
        ([number for number in range(1, 41) if number not in (7, 22, 23, 36)], []),
        (["left", "middle", "right"], []),
        (["A1", "B1", "C1", "D1"], []),
        ([110, 111, 114, 130, 132, 133, 139], ["wide", "narrow"]),  # slots that never sold still take room
        (["A1", "A2", "A3", *(f"B{place}" for place in range(1, 7))], ["wide", "narrow"]),
        ([*range(10, 18), *range(20, 30)], ["medium", "narrow"]),
    ],
)
def test_what_labels_show(labels, widths):
    assert [row.width.value for row in rows_in(tuple(map(str, labels)))] == widths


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
    picks = plan_visits(log, **OPTIONS, fills=fills).pick_list(["new"])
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
    rows = [(f"2024-01-{day:02}", slot, f"p{slot}", 1 + 9 * (slot == 1)) for day in (1, 9) for slot in range(1, 41)]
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
