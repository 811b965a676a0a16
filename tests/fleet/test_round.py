"""The round, against machines whose contents are known."""

import json
from datetime import date, timedelta

import numpy as np
import pytest

import vmcol
from vmcol.examples import FOLDER
from vmcol.model.problem import given_layout_of

RATES = {"Cola": 2.5, "Water": 1.5, "Tea": 1.0, "Mints": 0.1, "Gum": 0.05}
CAPACITY = 12
OPTIONS = {"capacity": CAPACITY, "margin": 0.5, "visit_cost": 6}
START = date(2024, 3, 1)


class World:
    """Generated machines, whose customers buy from the fullest slot that has their product."""

    def __init__(self):
        self.random = np.random.default_rng(0)
        self.layout, self.stock, self.rows = {}, {}, []
        for machine in ("Depot", "Gym"):
            self.install(machine)

    def install(self, machine):
        self.layout[machine] = {f"A{number}": name for number, name in enumerate(RATES, start=1)}
        self.fill(machine)

    def fill(self, machine):
        self.stock[machine] = dict.fromkeys(self.layout[machine], CAPACITY)

    def trade(self, day):
        for machine, stock in self.stock.items():
            for product, rate in RATES.items():
                for second in self.random.choice(36_000, self.random.poisson(rate), replace=False):
                    slots = [slot for slot, name in self.layout[machine].items() if name == product and stock[slot]]
                    if slots:
                        slot = max(slots, key=stock.get)
                        stock[slot] -= 1
                        self.rows.append(
                            (day, f"{np.datetime64(f'{day}T08:00:00') + second},{machine},{slot},{product},2")
                        )

    def export(self, path, since):
        lines = sorted(line for day, line in self.rows if day >= since)
        path.write_text("\n".join(["time,machine,slot,product,price", *lines, ""]), "utf-8")


def test_a_month_on_the_command_line_keeps_to_the_truth(run, tmp_path, monkeypatch):
    def command(*words):
        status, out, err = run(*words, "--json")
        assert status == 0, err
        return json.loads(out)

    world = World()
    for day in range(-90, 0):
        world.trade(START + timedelta(day))
        if day % 4 == 0:
            list(map(world.fill, world.layout))
    world.export(tmp_path / "first.csv", since=date.min)
    command(
        "init",
        tmp_path / "ours",
        tmp_path / "first.csv",
        "--capacity",
        CAPACITY,
        "--margin",
        "50%",
        "--visit-cost",
        6,
        "--workdays",
        "Mon-Fri",
    )
    monkeypatch.chdir(tmp_path / "ours" / "sales")
    known, accepted, made = set(), set(), set()
    for number in range(30):
        today = START + timedelta(number)
        if number == 3:
            command("plan")
            accepted = {(row["machine"], row["slot"], row["product"]) for row in command("accept")["rows"]}
        answer = command("visits", "--today", today, "--lead-time", 0)
        stops = [row["machine"] for row in answer["machines"] if row["visit"]]
        assert {machine for machine in world.layout if machine not in known and number != 15} <= set(stops)
        for pick in answer["pick_list"]:
            machine, slot = pick["machine"], pick["column"]
            assert pick["take_out" if pick["changed"] else "product"] == world.layout[machine][slot]
            assert pick["changed"] == ((machine, slot, pick["product"]) in accepted - made)
            if machine in known and not pick["changed"]:
                assert pick["on_hand"] == world.stock[machine][slot]
        visited = stops[:1] if number % 2 else stops  # every other day the driver gets to only one
        if visited and answer["arrival"] == str(today):
            for pick in answer["pick_list"]:
                if pick["machine"] in visited and pick["changed"]:
                    world.layout[pick["machine"]][pick["column"]] = pick["product"]
                    made.add((pick["machine"], pick["column"], pick["product"]))
            list(map(world.fill, visited))
            known |= set(visited)
            command("done", *(visited if number % 2 else ()))
        if number == 14:
            world.install("School")
        world.trade(today)
        world.export(tmp_path / "ours" / "sales" / "latest.csv", since=START - timedelta(2))
    assert made == accepted != set()
    assert known == {"Depot", "Gym", "School"}
    for outcome in vmcol.Fleet("..").plan():
        problem = outcome.plan.problem
        assert dict(zip(problem.machine.labels, given_layout_of(problem), strict=True)) == world.layout[outcome.name]
        assert outcome.demand.units.sum() == sum(f",{outcome.name}," in line for _, line in world.rows)


def steady(first, last, slots, *, without=()):
    """One sale from each slot at noon on each day."""
    days = [f"{START + timedelta(day)} 12:00" for day in range(first, last)]
    rows = [(day, "Hall", slot, name, 2) for day in days for slot, name in slots.items()]
    table = zip(("time", "machine", "slot", "product", "price"), zip(*rows, strict=True), strict=True)
    return {header: list(cells) for header, cells in table if header not in without}


def add_export(fleet, table):
    lines = [table, *zip(*table.values(), strict=True)]
    name = f"{len(list((fleet.folder / 'sales').iterdir()))}.csv"
    (fleet.folder / "sales" / name).write_text("".join(",".join(map(str, line)) + "\n" for line in lines), "utf-8")


def changed_hall(folder, at, without=(), product="Juice"):
    """After 40 days, Mints in A2 give way to another product."""
    current = {"column": ["A1", "A2"], "product": ["Cola", "Mints"]}
    setup = vmcol.Setup(products={"product": ["Juice"], "price": [2], "fits": ["any"]})
    sales = steady(0, 40, {"A1": "Cola", "A2": "Mints"}, without=without)
    fleet = vmcol.Fleet.create(folder, sales, current=current, setup=setup, **OPTIONS)
    with (folder / "journal.csv").open("a", encoding="utf-8") as journal:
        journal.write(f",accept,Hall,,A2,Mints,{product},,,\n")
    fleet.done("Hall", at=at)
    return fleet


def layout(fleet, **options):
    return list(given_layout_of(fleet.plan(**options)[0].plan.problem))


@pytest.mark.parametrize("without", [(), ("slot",), ("product",)], ids=["whole", "no slots", "no products"])
def test_rates_know_the_date_of_a_change_even_if_the_new_product_never_sells(tmp_path, without):
    fleet = changed_hall(tmp_path, START + timedelta(40), without)
    assert layout(fleet) == ["Cola", "Juice"]
    add_export(fleet, steady(40, 50, {"A1": "Cola"}, without=without))
    demand = fleet.plan(candidates="all")[0].demand
    assert dict(zip(demand.name, demand.exposure, strict=True)) == pytest.approx(
        {"Cola": 50, "Mints": 40, "Juice": 10}, abs=0.6
    )
    assert demand.rate[demand.name.index("Juice")] < 0.5 * demand.rate[demand.name.index("Mints")]
    assert fleet.plan(until=START + timedelta(39))[0].demand.name == ("Cola", "Mints")


def test_a_log_of_slots_takes_the_new_product_from_the_change_on(tmp_path):
    fleet = changed_hall(tmp_path, START + timedelta(40), ("product",))
    add_export(fleet, steady(40, 45, {"A1": "", "A2": ""}, without=("product",)))
    demand = fleet.plan()[0].demand
    assert dict(zip(demand.name, demand.units, strict=True)) == {"Cola": 45, "Mints": 40, "Juice": 5}


@pytest.mark.parametrize("day", [30, 39, 40, 60])
def test_a_change_holds_whatever_its_time_until_a_later_day_sells_something_else(tmp_path, day):
    fleet = changed_hall(tmp_path, START + timedelta(day))
    add_export(fleet, steady(39, max(day, 39) + 1, {"A1": "Cola", "A2": "Mints"}))
    assert layout(fleet) == ["Cola", "Juice"]
    assert fleet.visits(include="Hall").pick_list()["on_hand"][1] == CAPACITY
    add_export(fleet, steady(max(day, 39) + 1, 63, {"A1": "Cola", "A2": "Mints"}))
    [outcome] = fleet.plan()
    assert list(given_layout_of(outcome.plan.problem)) == ["Cola", "Mints"]
    assert "sold_since_change" in [note.code for note in outcome.notes]


def test_one_sale_without_a_name_does_not_rename_the_others(tmp_path):
    fleet = changed_hall(tmp_path, START + timedelta(40))
    later = steady(41, 45, {"A1": "Cola", "A2": "Mints"})
    later["product"][0] = ""
    add_export(fleet, later)
    assert layout(fleet) == ["Cola", "Mints"]


def test_a_new_folder_plans_as_its_options_would(fleet, tmp_path):
    expected = vmcol.plan_sales(FOLDER / "sales.csv", 15, capacity=10, margin=0.55).steps()
    copy = vmcol.Fleet.create(tmp_path / "copy", vmcol.read_sales(FOLDER / "sales.csv"), setup=fleet.folder / "setup")
    assert fleet.plan().steps() == copy.plan().steps() == expected
    rows = fleet.accept(top=3)
    assert (rows["machine"], rows["slot"]) == (expected["machine"][:3], expected["column"][:3])
    for today in ("2025-05-01", "2026-01-01"):
        assert sum(fleet.visits(today=today).pick_list()["changed"]) == 3
    fleet.done()
    assert fleet.accept(top=3)["slot"] == []
    assert len(fleet.replay(cuts=1, only="Library").table()["strategy"]) > 0
    with pytest.raises(vmcol.InputError, match="exists already"):
        vmcol.Fleet.create(fleet.folder, FOLDER / "sales.csv")


def test_a_machine_whose_layout_is_unknown_gets_the_plans(tmp_path):
    sales = steady(0, 40, {"A1": "Cola", "A2": "Mints"}, without=("slot",))
    fleet = vmcol.Fleet.create(tmp_path, sales, machine=vmcol.Machine(3, 10), margin=0.5, visit_cost=6)
    plan = fleet.plan()
    fleet.accept(plan)
    assert fleet.visits().pick_list()["product"] == list(plan[0].plan.layout)
    fleet.done()
    assert layout(fleet) == list(plan[0].plan.layout)


def test_repeats_count_once_a_gap_is_named_and_other_programs_files_are_ignored(tmp_path):
    slots = {"A1": "Cola", "A2": "Mints"}
    fleet = vmcol.Fleet.create(tmp_path, steady(0, 40, slots), **OPTIONS)
    for first, last in ((30, 45), (30, 45), (48, 52)):
        add_export(fleet, steady(first, last, slots))
    for name in ("~$sales.xlsx", ".DS_Store", "Thumbs.db"):
        (tmp_path / "sales" / name).write_bytes(b"\x00\x01")
    [outcome] = fleet.plan()
    assert outcome.demand.units.tolist() == [49, 49]
    assert any(note.code == "export_gap" and "2024-04-15" in note for note in outcome.notes)


def test_reading_options_and_costs_live_in_one_place(run, file, tmp_path):
    lines = [f"{day:02}/03/2024,Hall,A1,Tea,Other,2" for day in range(1, 12)]
    sales = file("\n".join(["date,machine,slot,thing,product,price", *lines]), "export.csv")
    costs, folder = file("product,net\nTea,0.5\n", "prices.csv"), tmp_path / "ours"
    reading = ("--dayfirst", "--columns", "product=thing", "--costs", costs, "--columns", "costs.cost=net")
    assert run("init", folder, sales, *reading, "--capacity", 5, "--visit-cost", 1)[0] == 0
    sales.unlink(), costs.unlink()
    fleet = vmcol.Fleet(folder)
    assert fleet.plan()[0].plan.problem.products.margin.tolist() == [1.5]
    assert "2024-03-11" in run("plan", folder)[2]
    assert vmcol.read_setup(folder / "setup").products["cost"] == [None]
    (folder / "setup" / "products.csv").write_text("product,cost\nTea,0.9\n", "utf-8")
    assert "overrides the setup on the cost of Tea" in run("plan", "--folder", folder)[1]
    with (folder / "options.toml").open("a", encoding="utf-8") as options:
        options.write("margin = 0.4\n")
    assert "margin is not an option here; it belongs in the setup" in run("plan", folder)[2]


def test_a_territory_and_its_visit_costs_are_kept(run, tmp_path):
    pytest.importorskip("pyvrp")
    sites = ("--sites", FOLDER / "sites.csv", "--depot=52.1,5.1", "--hourly-cost", 30)
    assert run("init", tmp_path, FOLDER / "sales.csv", "--capacity", 10, "--margin", "55%", *sites)[0] == 0
    assert "Route 1" in run("visits", tmp_path)[1]
    kept = (tmp_path / "visit_costs.csv").read_text("utf-8")
    visits = vmcol.Fleet(tmp_path).visits()
    assert sorted(visits.routes()["machine"]) == ["Library", "Station"]
    assert all(str(cost) in kept for cost in visits.table()["visit_cost"])


def test_one_odd_row_in_a_days_export_is_weighed_against_the_whole_log(tmp_path):
    slots = {"A1": "Cola", "A2": "Mints"}
    fleet = vmcol.Fleet.create(tmp_path, steady(0, 150, slots) | {"status": ["Processed"] * 300}, **OPTIONS)
    add_export(fleet, steady(150, 151, slots) | {"status": ["Processed", "Unlinked"]})
    assert "ambiguous_status" in [note.code for note in fleet.visits().notes]
    add_export(fleet, steady(151, 156, slots) | {"status": ["Processed"] * 4 + ["Unlinked"] * 6})
    with pytest.raises(vmcol.InputError, match="6 rows with an unknown status"):
        fleet.visits()
