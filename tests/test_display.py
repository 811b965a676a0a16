"""Every public result prints, and shows in Jupyter, as a short summary and a table."""

import csv
import pickle
import re
from pathlib import Path

import pytest
from rich.cells import cell_len

import vmcol
from vmcol.examples import FOLDER
from vmcol.model.display import Displayed, in_full

RESULTS = [
    *("FleetPlan", "MachinePlan", "Plan", "Demand", "Setup", "SalesLog"),
    *("Replay", "VisitRule", "Outlook", "Simulation", "Visits"),
]
MARKUP = "<script>\x1b[2J"
OPTIONS = {"margin": 0.55, "capacity": 10}


@pytest.fixture(scope="module")
def results():
    """One of each, from a log in which every machine's and product's name has markup."""
    rows = list(csv.DictReader((FOLDER / "sales.csv").read_text("utf-8").splitlines()))
    table = {header: [row[header] for row in rows] for header in rows[0]}
    log = vmcol.read_sales(table | {role: [MARKUP + name for name in table[role]] for role in ("machine", "product")})
    fleet = vmcol.plan_sales(log, 15, **OPTIONS)
    machine, plan = fleet[1], fleet[1].plan
    found = [
        *(log, fleet, machine, plan, machine.demand, machine.outlook),
        vmcol.infer_setup(log, visit_cost=15, **OPTIONS),
        vmcol.replay(log, 15, cuts=1, only=machine.name, **OPTIONS),
        vmcol.plan_visits(log, 15, fills={"machine": [machine.name], "date": ["2025-06-15"]}, **OPTIONS),
        vmcol.visit_rule(plan),
        vmcol.simulate(plan.problem, plan.allocation, horizon=100),
    ]
    return {type(result).__name__: result for result in found}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_is_a_short_summary_and_a_table(results, name):
    text, page = str(results[name]), results[name]._repr_html_()
    assert len(text.splitlines()) <= 80
    assert max(map(cell_len, text.splitlines())) <= 100
    assert re.search(r"\.$", text, re.MULTILINE)
    assert re.search(r"^-{10,}$", text, re.MULTILINE)
    assert {"div", "p", "table", "td"} <= set(re.findall(r"<(\w+)", page))
    assert "<script" not in page
    assert "\x1b" not in text + page
    assert len(repr(results[name])) < 200


@pytest.mark.parametrize(
    "release", sorted(Path(__file__).parent.glob("released/*/values.pickle")), ids=lambda p: p.parent.name
)
def test_results_that_a_release_pickled_show_too(release):
    values = [value for value in pickle.loads(release.read_bytes()).values() if isinstance(value, Displayed)]
    assert len(values) >= 5
    for value in values:
        assert "<table>" in value._repr_html_()
        assert "-----" in str(value)


def test_a_long_table_is_cut_unless_it_is_asked_for_in_full():
    plan = vmcol.evaluate(vmcol.Problem(vmcol.Products([1] * 70, 1), vmcol.Machine(70, 5), 1), [1] * 70)
    assert "… and 10 more rows." in str(plan)
    assert len(in_full(plan).splitlines()) == len(str(plan).splitlines()) + 9


def test_a_setup_without_slots_shows_what_it_has():
    assert re.search(
        r"Mints +discontinued", str(vmcol.Setup(products={"product": ["Mints"], "status": ["Discontinued"]}))
    )
    assert str(vmcol.Setup()) == "The setup has 0 machines, 0 slots and 0 products."
