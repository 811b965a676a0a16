"""What an analyst does with a `FleetPlan`."""

import heapq
import itertools
import json
import pickle
from unittest.mock import Mock

import pytest
from advised import FAILED, FLEET, GYM, LOBBY, PROBLEM, outcome
from hypothesis import given
from hypothesis import strategies as st

import vmcol
from vmcol import FleetPlan
from vmcol.model.notes import warning
from vmcol.model.plan import rows_of
from vmcol.planning.tables import best_first


def test_a_machine_is_found_by_its_name_and_a_slice_stays_a_fleet():
    assert FLEET["Lobby"] is FLEET["lobby "] is FLEET[1] is LOBBY
    assert ("Lobby" in FLEET, LOBBY in FLEET, "Loby" in FLEET) == (True, True, False)
    assert (type(FLEET[:2]), FLEET[:2].cautious_gain) == (FleetPlan, 6)
    with pytest.raises(KeyError, match=r"^there is no machine 'Loby'; did you mean 'Lobby'\?$") as caught:
        FLEET["Loby"]
    assert isinstance(pickle.loads(pickle.dumps(caught.value)), vmcol.InputError)


def test_the_totals():
    assert (FLEET.gain, FLEET.cautious_gain) == (pytest.approx(13), 6)
    assert (FleetPlan([FAILED]).gain, FleetPlan().cautious_gain) == (None, None)
    assert FLEET.table()["days_to_wait"] == [None, None, None, 5]


def test_steps_keep_the_models_order_and_gain_the_cautious_measure():
    steps = FLEET.steps()
    assert list(steps)[-3:] == ["untried", "cautious_gain", "chance"]
    assert (steps["machine"], steps["gain"]) == (["Lobby", "Gym", "Lobby"], pytest.approx([6, 4, 3]))
    assert (steps["cautious_gain"], steps["chance"]) == ([3, 2, 1], [0.95, 1, 0.7])


def test_the_loading_sheet_has_each_products_price():
    assert FLEET.loading_sheet()["price"] == [2, 2, 3.5, 2, 1, 2]
    assert FleetPlan([vmcol.MachinePlan("Lobby", LOBBY.plan)]).loading_sheet()["price"] == [None, None]


def test_the_assortment():
    assert [tuple(row.values()) for row in rows_of(FLEET[:2].assortment())] == [
        ("Cola", "buy", 200, 0, 0, 2),
        ("Nuts", "buy", 100, 0, 0, 1),
        ("Gum", "drop", 0, 200, 2, 0),
        ("Tea", "keep", 0, 100, 2, 1),
    ]


def test_a_product_does_not_leave_while_an_unplanned_machine_sells_it():
    unplanned = vmcol.MachinePlan("Roof", demand=LOBBY.demand, error=FAILED.error)
    assert "drop" not in FleetPlan([LOBBY, unplanned]).assortment()["action"]


def test_without_a_layout_the_whole_load_goes_in():
    unknown = outcome("Lobby", ["Tea", "Cola"], problem=PROBLEM.replace(current=None))
    table = FleetPlan([unknown]).assortment()
    assert (table["product"], table["action"]) == (["Cola", "Gum", "Tea"], ["buy", "drop", "keep"])
    assert table["units_in"] == [100, 0, 100]


def test_the_trials():
    expected = {"machine": "Gym", "product": "Mints", "column": "2", "replaces": "Tea", "gain": 0.5, "days": 21}
    assert rows_of(FLEET.trials()) == [expected]
    assert FleetPlan([LOBBY]).trials() == {header: [] for header in expected}


def test_to_dict_is_json_with_codes_beside_the_notes():
    noted = outcome("Lobby", ["Gum", "Tea"], notes=(warning("Tea is old.", code="old", product="Tea"),))
    saved = json.loads(json.dumps(FleetPlan([GYM, noted, FAILED]).to_dict(), allow_nan=False))
    gym, lobby = saved["machines"]
    assert lobby["notes"] == ["Warning: Tea is old."]
    assert lobby["note_details"] == [{"code": "old", "severity": "warning", "fields": {"product": "Tea"}}]
    assert saved["errors"] == [
        {"name": "Roof", "error": "it has no prices", "code": "no_price", "fields": {"product": "Tea"}}
    ]
    assert (gym["steps"][0]["chance"], gym["loading_sheet"][0]["price"], gym["trials"][0]["days"]) == (1, 2, 21)
    assert [row["product"] for row in saved["assortment"]] == ["Cola", "Gum"]


@pytest.mark.parametrize("fleet", [FleetPlan(), FleetPlan([FAILED] * 3)])
def test_a_fleet_without_a_plan_still_answers(fleet):
    assert fleet.to_dict()["machines"] == fleet.steps()["gain"] == fleet.assortment()["product"] == []
    assert "no " in str(fleet)


@given(st.lists(st.lists(st.integers(-3, 3), max_size=5), max_size=5))
def test_each_next_step_is_the_best_that_any_machine_has_next(gains):
    numbers = itertools.count()
    numbered = [[(gain, next(numbers)) for gain in own] for own in gains]
    fleet = [Mock(plan=Mock(steps=[vmcol.Step("1", "a", "b", gain) for gain in own])) for own in gains]
    assert best_first(fleet) == [number for _, number in heapq.merge(*numbered, key=lambda step: -step[0])]
