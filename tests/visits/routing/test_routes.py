"""`route_rule`, against enumeration and by driving its routes minute by minute."""

import itertools
import math
import pickle
import sys
from datetime import date, timedelta

import numpy as np
import pytest

from vmcol import InputError, Machine, Periodic, Problem, Products, Territory, evaluate, route_rule
from vmcol.visits.routing import dispatch
from vmcol.visits.routing.tours import cost_shares, tour_of
from vmcol.visits.routing.vrp import Search, Stops, best_tours

pytest.importorskip("pyvrp")

MONDAY = date(2025, 1, 6)


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    """These territories are tiny."""
    monkeypatch.setattr(dispatch, "_THOROUGH", Search(starts=2, iterations=10))
    monkeypatch.setattr(dispatch, "_ROUGH", Search(starts=1, iterations=0))


class Plain:
    """Machines in a plane, at these km from the depot, with a km in a minute."""

    def __init__(self, points, *, money=1, policy=None, columns=None, **options):
        self.names = [f"M{k}" for k in range(len(points))]
        self.at = dict(zip([*self.names, "depot"], [*points, (0, 0)], strict=True))
        pairs = list(itertools.permutations(self.at, 2))
        km = [math.dist(self.at[start], self.at[end]) for start, end in pairs]
        travel = {"from": [pair[0] for pair in pairs], "to": [pair[1] for pair in pairs], "minutes": km, "km": km}
        sites = {"machine": self.names, **(columns or {})}
        self.territory = Territory(sites, travel=travel, hourly_cost=30 * money, km_cost=0.4 * money, **options)
        products = Products(rate=[6, 3], margin=[money, 1.5 * money])
        self.plans = [
            evaluate(Problem(products, Machine(3, 40), 15, policy=policy or Periodic(), name=name), [2, 1])
            for name in self.names
        ]

    def rule(self, **options):
        return route_rule(self.plans, self.territory, **options)

    def quick_rule(self, **options):
        return self.rule(visit_cost=dict.fromkeys(self.names, 20), **options)

    def stock(self, units=(0, 0), **others):
        return dict.fromkeys(self.names, units) | others

    def drive(self, machines):
        """The minutes, km and cost of a route without waiting."""
        legs = [math.dist(self.at[a], self.at[b]) for a, b in itertools.pairwise(["depot", *machines, "depot"])]
        minutes = 20 + sum(legs) + 12 * len(machines) + 6 * np.count_nonzero(legs[:-1])
        return minutes, sum(legs), minutes / 2 + 0.4 * sum(legs)


def scattered(seed, count, width=30):
    return [tuple(point) for point in np.random.default_rng(seed).uniform(-width, width, (count, 2))]


def stops_of(routes):
    return sorted(name for route in routes for name in route.machines)


@pytest.mark.parametrize("seed", range(8))
def test_the_tour_is_the_best_of_all_subsets_and_orders(seed):
    plain = Plain(scattered(seed, 6), shift=3)
    prize = np.random.default_rng(seed).uniform(10, 60, 6)

    def gain(order):
        minutes, _, cost = plain.drive([plain.names[k] for k in order])
        return prize[list(order)].sum() - cost if minutes <= 180 else -math.inf

    best = max(0, *(gain(order) for size in range(1, 7) for order in itertools.permutations(range(6), size)))
    nothing = np.zeros(6, dtype=np.int64)
    tours = best_tours(plain.territory, Stops(np.arange(6), prize, nothing, nothing), Search(8, 100), seed=0)
    assert sum(map(gain, tours)) == pytest.approx(best, abs=0.2)


def test_routes_keep_the_shift_the_vans_and_their_capacity():
    plain = Plain([*scattered(0, 12, 15), (5, 5), (5, 5)], vans=2, shift=2.5, van_capacity=400)
    routes = plain.quick_rule().routes(plain.stock(), MONDAY + timedelta(4))
    assert [len(route.machines) for route in routes] == [3, 3]
    assert len(set(stops_of(routes))) == 6
    for route in routes:
        assert (60 * route.hours, route.km, route.cost) == pytest.approx(plain.drive(route.machines))
        assert route.hours <= 2.5


def test_the_van_stays_at_home_when_that_pays_and_on_days_off():
    plain = Plain([(10, 0), (11, 0)])
    rule = plain.rule()
    assert rule.routes(plain.stock((60, 30)), MONDAY) == []
    assert rule.routes(plain.stock(), MONDAY + timedelta(5)) == []
    assert stops_of(rule.routes(plain.stock(), MONDAY)) == ["M0", "M1"]


def test_a_half_empty_machine_is_visited_only_beside_an_empty_one():
    plain = Plain([(10, 0), (10, 0), (-25, 0)])
    rule = plain.rule()
    assert stops_of(rule.routes(plain.stock((24, 12), M0=(0, 0)), MONDAY)) == ["M0", "M1"]
    assert rule.visit_cost["M2"] > 1.5 * rule.visit_cost["M0"]


def test_a_far_group_is_served_though_no_machine_of_it_pays_alone():
    plain = Plain([(90, 0), (90, 1), (91, 0), (91, 1), (90, 2)])
    assert plain.drive(["M0"])[2] > 80 + 60  # a full load's margin
    assert len(stops_of(plain.rule().routes(plain.stock(), MONDAY))) == 5


@pytest.mark.parametrize("costs", [None, {"M0": 25, "M1": 25}])
def test_a_busy_machine_does_not_stand_empty_waiting_for_a_slow_neighbour(costs):
    plain = Plain([(20, 0), (20, 0)])
    slow = plain.plans[1].problem.replace(products=Products(rate=[0.3, 0.15], margin=[1, 1.5]))
    plain.plans[1] = evaluate(slow, [2, 1])
    rule = plain.rule(visit_cost=costs)
    assert "M0" in stops_of(rule.routes({"M0": (0, 0), "M1": (78, 39)}, MONDAY))
    assert rule.routes({"M0": (60, 30), "M1": (78, 39)}, MONDAY) == []
    assert costs or rule.visit_cost["M0"] > 0.7 * plain.drive(["M0"])[2]


def test_a_lone_machine_costs_its_trip_and_one_out_of_reach_is_named():
    plain = Plain([(10, 0), (300, 0)])
    rule = plain.rule()
    assert rule.visit_cost == pytest.approx({name: plain.drive([name])[2] for name in plain.names})
    assert [(note.code, note.fields["machines"]) for note in rule.notes] == [("unreachable", ["M1"])]
    assert "No van can reach M1" in str(rule)
    assert stops_of(rule.routes(plain.stock(), MONDAY)) == ["M0"]


@pytest.mark.parametrize("seed", range(3))
def test_the_shares_add_up_to_the_cost_and_none_passes_a_trip_of_its_own(seed):
    plain = Plain(scattered(seed, 5))
    order = min(itertools.permutations(range(5)), key=lambda order: plain.drive([plain.names[k] for k in order])[2])
    tour = tour_of(plain.territory, np.array(order))
    shares = cost_shares(plain.territory, tour)
    assert shares.sum() == pytest.approx(tour.cost)
    assert all(0 < share < plain.drive([plain.names[k]])[2] for k, share in zip(order, shares, strict=True))


def test_opening_hours_set_the_order_and_waiting_is_paid():
    hours = {"opens": ["10:30", "6:00", None, "20:00"], "closes": ["12:00", "10:00", None, "20:05"]}
    plain = Plain([(5, 0), (6, 0), (7, 0), (5, 1)], columns=hours)
    rule = plain.quick_rule()
    [route] = rule.routes(plain.stock(M2=(80, 40)), MONDAY + timedelta(4))
    assert route.machines == ("M1", "M0")
    assert 60 * route.hours == pytest.approx(plain.drive(route.machines)[0] + 30 - 7)
    assert tour_of(plain.territory, np.array([1, 0])).arrivals.tolist() == [9 * 60 + 48, 10 * 60 + 30]
    assert rule.notes[0].fields["machines"] == ["M3"]
    late = Plain([(5, 0), (6, 0), (7, 0), (5, 1)], columns=hours, shift_start="9:45").quick_rule()
    assert late.notes[0].fields["machines"] == ["M1", "M3"]


@pytest.mark.parametrize("limit", [{"policy": Periodic(7)}, {"max_interval": 7}])
def test_the_longest_interval_is_kept_though_all_fall_due_on_one_day(limit):
    plain = Plain(scattered(1, 9, 20), shift=2.5, policy=limit.get("policy"))
    rule = plain.quick_rule(max_interval=limit.get("max_interval"))
    last = dict.fromkeys(plain.names, -3)
    for day in range(15):
        age = {name: day - filled for name, filled in last.items()}
        assert max(age.values()) <= 7
        last |= dict.fromkeys(stops_of(rule.routes(plain.stock((80, 40)), MONDAY + timedelta(day), age=age)), day)


def test_what_cannot_be_done_is_warned_of():
    plain = Plain([(50, 0), (-50, 0)], shift=3)
    with pytest.warns(UserWarning, match="No route has room for M"):
        assert len(plain.quick_rule(max_interval=7).routes(plain.stock(), MONDAY, age={"M0": 7, "M1": 7})) == 1
    plain = Plain([(5, 0)], van_capacity=100)
    with pytest.warns(UserWarning, match="cannot hold what is needed at M0"):
        assert plain.quick_rule().routes(plain.stock(), MONDAY) == []
    assert [note.code for note in plain.quick_rule(max_interval=2).notes] == ["interval_below_days_off"]


def test_the_rule_repeats_pickles_and_ignores_the_currency(monkeypatch):
    plain, yen = Plain(scattered(2, 5)), Plain(scattered(2, 5), money=128)
    rule, stock = plain.rule(), plain.stock()
    routes = rule.routes(stock, MONDAY)
    assert routes == pickle.loads(pickle.dumps(rule)).routes(stock, MONDAY) != []
    assert yen.rule().visit_cost == pytest.approx({name: 128 * cost for name, cost in rule.visit_cost.items()})
    monkeypatch.delattr(dispatch, "_Rehearsal")
    assert plain.rule(visit_cost=rule.visit_cost).routes(stock, MONDAY) == routes


def test_bad_input():
    plain = Plain([(5, 0), (6, 0)])
    rule, stranger = plain.quick_rule(), evaluate(plain.plans[0].problem.replace(name="Z"), [2, 1])
    for call, message in [
        (lambda: route_rule([*plain.plans, stranger], plain.territory), "no row for the machine 'Z'"),
        (lambda: route_rule(plain.plans[:1], plain.territory), "row 2: 'M1' is an unknown machine"),
        (lambda: route_rule(plain.plans * 2, plain.territory), "two plans are named 'M0'"),
        (lambda: route_rule(plain.plans, {"machine": ["M0"]}), "give a vmcol.Territory"),
        (lambda: plain.rule(seed=-1), "seed is -1"),
        (lambda: rule.routes({"M0": [0, 0]}, MONDAY), "stock has nothing for 'M1'"),
        (lambda: rule.routes(plain.stock(Z=[0, 0]), MONDAY), "unknown machine 'Z'"),
        (lambda: rule.routes(plain.stock(M1=[81, 0]), MONDAY), "'M1': stock of .* is 81"),
        (lambda: rule.routes(plain.stock(), 3), "day is 3"),
        (lambda: rule.routes(plain.stock(), MONDAY, age={"M0": -1}), "age of 'M0' is -1"),
        (lambda: plain.quick_rule(max_interval=9).routes(plain.stock(), MONDAY), "give them as age="),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvrp", None)
    with pytest.raises(ImportError, match=r"pip install 'vmcol\[routes\]'"):
        Plain([(5, 0)]).rule()
