"""Saves what the installed vmcol offers and writes, in a folder named for its version. Run it once, at a release."""

import contextlib
import json
import pickle
import warnings
from pathlib import Path

import surface

import vmcol
from vmcol.cli import main

MACHINE = """\
format_version = 1
row_width = 3

[[groups]]
name = "tall"
capacity = { can = 20, bottle = 12 }
labels = ["A1", "A2", "A10"]

[[groups]]
name = "short"
count = 3
capacity = 14
labels = ["007", "B2", "B3"]
"""
PRODUCTS = """\
name,rate,margin,size,category,min_columns,max_columns,shelf_life
緑茶,6.1,62,bottle,tea,1,,
=Water,3.4,55,bottle,water,,3,
007,1.2,80,can,tea,,,30
"Cola, diet",2.5,48,can,soda,,,
"""
LOG_OPTIONS = ["--capacity", "10", "--margin", "55%", "--visit-cost", "15"]
FORMATS = ("csv", "xlsx", "json")
SETUPS = ("setup.xlsx", "setup")
FILLS = """\
machine,date
Library,{day}
Station,{day}
"""


def run(*arguments):
    assert main(list(map(str, arguments))) == 0


def save_files(folder):
    (folder / "machine.toml").write_text(MACHINE, encoding="utf-8")
    (folder / "products.csv").write_text(PRODUCTS, encoding="utf-8")
    examples = Path(vmcol.__file__).parent / "examples"
    lines = (examples / "sales.csv").read_text(encoding="utf-8").splitlines(keepends=True)
    (folder / "sales.csv").write_text("".join(lines[:701]), encoding="utf-8")
    for suffix in FORMATS:
        solve = ["solve", folder / "products.csv", "--machine", folder / "machine.toml", "--visit-cost", 900]
        run(*solve, "--output", folder / f"sheet.{suffix}")
        run("plan", folder / "sales.csv", *LOG_OPTIONS, "--output", folder / f"fleet_sheet.{suffix}")
        estimate = ["estimate", folder / "sales.csv", "--margin", "55%"]
        run(*estimate, "--machine", "Station", "--output", folder / f"estimate.{suffix}")
        run(*estimate, "--output", folder / f"fleet_estimate.{suffix}")


def save_fleet_files(folder):
    """Setups, and what `setup`, `replay` and `visits` write. A replay needs the whole example log."""
    sales = folder / "long_sales.csv"
    sales.write_bytes((Path(vmcol.__file__).parent / "examples" / "sales.csv").read_bytes())
    a_week_before_the_end = vmcol.read_sales(sales).time.max().astype("datetime64[D]") - 7
    (folder / "fills.csv").write_text(FILLS.format(day=a_week_before_the_end), encoding="utf-8")
    for name in SETUPS:
        run("setup", sales, *LOG_OPTIONS, "--output", folder / name)
    with (folder / "setup.json").open("w", encoding="utf-8") as file, contextlib.redirect_stdout(file):
        run("setup", sales, *LOG_OPTIONS, "--json")
    with_setup = [sales, "--setup", folder / "setup"]
    run("plan", *with_setup, "--output", folder / "setup_plan.json")
    for suffix in FORMATS:
        run("replay", *with_setup, "--cuts", 2, "--output", folder / f"replay.{suffix}")
        run("visits", *with_setup, "--fills", folder / "fills.csv", "--output", folder / f"visits.{suffix}")


def save_folder(folder):
    """A fleet's folder, with a change that was made, one that is pending, and a visit that was undone."""
    ours = ("--folder", folder / "ours")
    costs = folder / "costs.csv"
    costs.write_text("product,cost\nWater,0.4\n", encoding="utf-8")
    run("init", folder / "ours", folder / "sales.csv", *LOG_OPTIONS, "--costs", costs, "--workdays", "Mon-Fri")
    run("plan", *ours, "--min-gain", 0)
    run("accept", *ours)
    run("visits", *ours)
    run("done", *ours)
    run("done", "Library", "--undo", *ours)
    run("visits", *ours, "--include", "Station", "--output", folder / "ours_visits.json")


def fleet_values(folder):
    """The results of the workflows, each printed and tabulated first, so that its caches are full."""
    log, setup = vmcol.read_sales(folder / "long_sales.csv"), vmcol.read_setup(folder / "setup")
    fleet = vmcol.plan_sales(log, setup=setup)
    values = {
        "setup": setup,
        "inferred_setup": vmcol.infer_setup(log, visit_cost=15, margin=0.55, capacity=10),
        "setup_fleet": fleet,
        "replay": vmcol.replay(log, setup=setup, cuts=2),
        "visits": vmcol.plan_visits(log, setup=setup, fills=folder / "fills.csv"),
        "visit_rule": vmcol.visit_rule(fleet[0].plan, lead_time=1),
        "outlook": fleet[0].outlook,
        "table_source": vmcol.TableSource("costs.xlsx", sheet="2025", columns={"cost": "Net"}),
        "used_log": log,
    }
    for value in values.values():
        str(value)
    fleet_facts(values)
    return values


def fleet_facts(values):
    """What a program could read from those results, as JSON would hold it."""
    fleet, replay, visits, rule = (values[name] for name in ("setup_fleet", "replay", "visits", "visit_rule"))
    half_full = fleet[0].plan.stock // 2
    facts = {
        "setup": {sheet: dict(getattr(values["setup"], sheet)) for sheet in ("machines", "slots", "products")},
        "fleet": {"table": fleet.table(), "steps": fleet.steps(), "loading_sheet": fleet.loading_sheet()},
        "replay": {"table": replay.table(), "range": [replay.low, replay.gain, replay.high], "notes": replay.notes},
        "visits": {"table": visits.table(), "picks": visits.pick_list(), "van": visits.van(), "notes": visits.notes},
        "visit_rule": [rule.profit_rate, rule.interval, rule.due(half_full), rule.cost_of_waiting(half_full)],
        "outlook": [getattr(values["outlook"], name) for name in ("interval", "profit_rate", "low", "high")],
    }
    return json.loads(json.dumps(facts, default=str))


def public_values(folder):
    """One of each, used as a program would, so that whatever a value caches is in its pickle too."""
    products, machine = vmcol.read_products(folder / "products.csv"), vmcol.read_machine(folder / "machine.toml")
    current = ["007", "緑茶", "緑茶", None, "=Water", "Cola, diet"]
    problem = vmcol.Problem(products, machine, 900, substitution=0.3, current=current, max_changes=3, name="Lobby")
    plan, log = vmcol.solve(problem), vmcol.read_sales(folder / "sales.csv")
    fleet = vmcol.plan_sales(log, 15, margin=0.55, capacity=10)
    try:
        vmcol.solve_many([problem, problem.replace(min_products=5)])
    except vmcol.FleetError as error:
        failure = error
    assert len(log.product) == len(log.machine) == len(log.slot) == len(log.category)
    return {
        "products": products,
        "machine": machine,
        "group": machine.groups[0],
        "on_sellout": vmcol.OnSellout(sellouts=2, lead_time=1, max_interval=14),
        "periodic": vmcol.Periodic(7),
        "problem": problem,
        "plan": plan,
        "changes": plan.changes,
        "history": vmcol.solve(problem.replace(substitution=0)).history,
        "simulation": vmcol.simulate(problem, plan.allocation, horizon=3, trace=True),
        "log": log,
        "untidy_log": vmcol.read_sales({"date": ["2024-03-01", "2024-03-02"], "item": ["Tea", ""]}),
        "demand": vmcol.estimate_demand(log, machine="Station"),
        "fleet": fleet,
        "machine_plan": fleet[0],
        "input_error": vmcol.InputError("wrong"),
        "infeasible_error": failure.errors[1],
        "fleet_error": failure,
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder = Path(__file__).parent / vmcol.__version__
    folder.mkdir()
    save_files(folder)
    save_fleet_files(folder)
    save_folder(folder)
    values = public_values(folder) | fleet_values(folder)
    (folder / "values.pickle").write_bytes(pickle.dumps(values))
    facts = {
        "names": surface.python_names(),
        "flags": surface.flags(),
        "plan": values["plan"].to_dict(),
        "demand": values["demand"].table(),
        "notes": {outcome.name: outcome.notes for outcome in values["fleet"]},
        **fleet_facts(values),
    }
    (folder / "facts.json").write_text(json.dumps(facts, indent=1) + "\n", encoding="utf-8")
