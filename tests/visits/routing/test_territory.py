"""Reading a territory, and the driving in it."""

import itertools
import pickle
from datetime import time

import numpy as np
import pytest

from vmcol import InputError, Territory
from vmcol.visits.routing.territory import CIRCUITY, DEPOT, fingerprint, great_circle, legs, sites_of
from vmcol.visits.workdays import as_workdays

SITES = {"machine": ["A", "B", "C"], "latitude": [40.73, 40.73, 40.80], "longitude": [-74.16, -74.16, -74.30]}
USUAL = {"hourly_cost": 30, "depot": (40.70, -74.20)}


def travel(pairs):
    rows = [(start, end, 10 + len(start) + 2 * len(end), 5) for start, end in pairs]
    return dict(zip(["from", "to", "minutes", "km"], map(list, zip(*rows, strict=True)), strict=True))


BOTH_WAYS = list(itertools.permutations(["depot", "A", "B", "C"], 2))


def leg(territory, start, end):
    return tuple(map(float, legs(territory, np.array(start), np.array(end))))


def test_the_great_circle_is_a_quarter_meridian_from_the_equator_to_the_pole():
    assert great_circle(np.array([0, 20]), np.array([90, 0])) == pytest.approx(10_002, rel=1e-3)
    assert great_circle(np.array([60, 179.5]), np.array([60, -179.5])) == pytest.approx(111.2 / 2, rel=1e-3)


def test_legs_from_coordinates_have_loading_and_parking():
    territory = Territory({"machine": ["A", "B"], "lat": [50.1, 50.1], "lon": [8, 8]}, depot=(50, 8), hourly_cost=30)
    km = CIRCUITY * 11.119
    assert leg(territory, DEPOT, 0) == pytest.approx((20 + 1.5 * km + 6, km), rel=1e-4)
    assert leg(territory, 0, 1) == (0, 0)
    assert leg(territory, 1, DEPOT) == pytest.approx((1.5 * km, km), rel=1e-4)
    assert [note.code for note in territory.notes] == ["distances_estimated"]
    assert pickle.loads(pickle.dumps(territory)) == territory


def test_a_table_of_driving_names_machines_or_sites_one_way_or_both():
    sites = {"machine": ["A", "B", "C"], "site": ["Mall", "mall", None]}
    territory = Territory(sites, hourly_cost=30, travel=travel(itertools.permutations(["Depot", "Mall", "c"], 2)))
    assert [leg(territory, 1, 2), leg(territory, 2, 0), leg(territory, 0, 1)] == [(16 + 6, 5), (19 + 6, 5), (0, 0)]
    assert territory.notes == ()
    mirrored = Territory(sites, hourly_cost=30, travel=travel(itertools.combinations(["depot", "B", "C"], 2)))
    assert leg(mirrored, 2, 0) == leg(mirrored, 0, 2) == (13 + 6, 5)
    assert [note.code for note in mirrored.notes] == ["travel_mirrored"]


def test_a_file_with_decimal_commas_and_opening_hours(file):
    text = (
        "Machine;Site;Lat;Lng;Opens;Closes\nA;S;40,731;-74,160;;\nB;S;40,731;-74,160;9 am;17:30\nC;;40,8;-74,3;7;0:00\n"
    )
    sites = sites_of(Territory(file(text), **USUAL))
    assert sites.coordinates[0].tolist() == [40.731, -74.16]
    assert (sites.opens.tolist(), sites.closes.tolist()) == ([540, 540, 420], [1050, 1050, 1440])
    assert sites_of(Territory(SITES | {"opens": [time(8, 15), None, 9.5]}, **USUAL)).opens[::2].tolist() == [495, 570]


def test_the_fingerprint_changes_with_what_routes_cost():
    marks = [
        fingerprint(Territory(sites, **USUAL | options))
        for sites, options in [(SITES, {}), (SITES, {}), (SITES, {"vans": 2}), (SITES | {"latitude": [40.7] * 3}, {})]
    ]
    assert marks[0] == marks[1]
    assert len(set(marks)) == 3


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"latitude": [40.73, 139.7, 40.8]}, {}, "row 2.*139.7.*swapped"),
        ({"latitude": [40.73, 40.73, -74.3], "longitude": [-74.16, -74.16, 40.8]}, {}, "row 3: 'C'.*its lat.*swapped"),
        ({"latitude": SITES["longitude"], "longitude": SITES["latitude"]}, {}, "row 1.*or the depot's.*swapped"),
        ({}, {"depot": (-74.2, 40.7)}, "or the depot's.*swapped"),
        ({}, {"depot": (139.7, 35.7)}, "depot is.*swapped"),
        ({}, {"depot": None}, "need a depot"),
        ({"latitude": [40.73, None, 40.8]}, {}, "row 2, column 'latitude': an empty cell"),
        ({"longitude": [-74.16, "west", -74.3]}, {}, "row 2.*'west' is not a longitude"),
        ({"latitude": [40.73, 0, 40.8], "longitude": [-74.16, 0, -74.3]}, {}, "row 2: 'B' is at 0, 0"),
        ({"machine": ["A", "B", "a"]}, {}, "row 3.*listed twice"),
        ({"site": ["S", None, "S"]}, {}, "row 3: 'C' is 14.1 km from 'A' at the same site"),
        ({"opens": ["8:00", "soon", None]}, {}, "row 2.*not a time of day"),
        ({"opens": [8, 18, 8], "closes": [17, 2, 17]}, {}, "row 2.*not after it opens"),
        ({}, {"travel": travel(pair for pair in BOTH_WAYS if pair != ("C", "B"))}, "no row from 'C' to 'B'.*row 2"),
        ({}, {"travel": travel(pair for pair in BOTH_WAYS if "C" not in pair)}, "row 3: 'C' is not in"),
        ({}, {"travel": travel([*BOTH_WAYS, ("A", "Z")])}, "row 13.*'Z' is no machine or site"),
        ({}, {"travel": travel(pair for pair in BOTH_WAYS if "depot" not in pair)}, "no place called 'depot'"),
        ({}, {"travel": travel(BOTH_WAYS) | {"minutes": [5] * 11 + [-5]}}, "row 12.*no length of a drive"),
        ({}, {"travel": travel(BOTH_WAYS * 2) | {"km": list(range(24))}}, "row 13.*differs from another row"),
        ({}, {"hourly_cost": -1}, "hourly_cost is -1"),
        ({}, {"vans": 0}, "vans is 0"),
        ({}, {"shift": 480}, "shift is 480"),
        ({}, {"shift_start": "dawn"}, "start is 'dawn'"),
        ({}, {"workdays": []}, "workdays is"),
    ],
)
def test_bad_input_is_named(columns, options, message):
    with pytest.raises(InputError, match=message):
        Territory(SITES | columns, **USUAL | options)


@pytest.mark.parametrize("given", ["Mon-Wed", "mon, tues; WE", "Monday to Wednesday", range(3), ["Wed", 0, np.int8(1)]])
def test_workdays(given):
    assert as_workdays(given) == (0, 1, 2)


@pytest.mark.parametrize("given", ["", "1-5", "T", "Mon-Fri-Sat", [7], [True], 5, [1.5]])
def test_what_is_no_workday(given):
    with pytest.raises(InputError, match="workdays"):
        as_workdays(given)
