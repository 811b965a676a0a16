"""One day's prize-collecting vehicle routing problem. Only this file knows PyVRP, whose interface changes often."""

import math
import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from vmcol._extras import require
from vmcol.model.checks import Floats, Ints
from vmcol.visits.routing.territory import DEPOT, Territory, legs, sites_of

if TYPE_CHECKING:
    from pyvrp import ProblemData, Route, Solution

LARGEST_SEED = 2**32 - 1  # that PyVRP takes

_ITERATIONS_A_START = 10
_NEIGHBOURS = 20  # of each machine, in the local search. PyVRP's 50 take twice as long, for no better routes here.
_SECONDS = 60  # in a minute. PyVRP takes integers, and times are rounded against us so that its routes really fit.
_ROUNDING = 1e-7  # seconds, that a float may lie above the whole number that it stands for
_UNITS_A_SECOND = 100  # of cost, in a second of driving: so the currency does not matter
_LARGEST_PRIZE = 10**8  # in those units: weeks of driving, and yet no sum of penalties overflows
_LONGEST_DAY = 48 * 60  # minutes from midnight by which every route has ended


class Search(NamedTuple):
    """How hard to search. Local search seldom adds or drops a whole town, so several short starts beat a long run."""

    starts: int
    iterations: int  # from the best of those; a large problem gets one for each machine


class Stops(NamedTuple):
    """The machines to choose from."""

    rows: Ints  # in the territory's sites
    prize: Floats
    priority: Ints  # above 0 for a machine that is visited whatever it costs. A higher one comes first.
    units: Ints  # to bring


def require_pyvrp() -> None:
    """Raise, with what to install, unless routes can be made."""
    require("routes", "pyvrp", purpose="choosing routes")


def best_tours(territory: Territory, stops: Stops, search: Search, *, seed: int, days: int = 1) -> list[list[int]]:
    """Tours that collect the most prizes for their cost, as places in `stops`. Each machine must be reachable alone.

    Each van can make a tour on each of `days` days.
    """
    if not len(stops.rows):
        return []
    require_pyvrp()
    import pyvrp
    from pyvrp.exceptions import PenaltyBoundWarning
    from pyvrp.search import NeighbourhoodParams
    from pyvrp.stop import MaxIterations

    data, penalty = _problem(territory, stops, territory.vans * days)
    params = pyvrp.SolveParams(
        penalty=pyvrp.PenaltyParams(min_penalty=penalty, max_penalty=penalty),
        neighbourhood=NeighbourhoodParams(num_neighbours=_NEIGHBOURS),
    )

    def paying_routes(iterations: int, start: "Solution | None", attempt: int) -> "list[Route]":
        own_seed = (seed + attempt) % (LARGEST_SEED + 1)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PenaltyBoundWarning)
            result = pyvrp.solve(
                data, MaxIterations(iterations), own_seed, collect_stats=False, params=params, initial_solution=start
            )
        return [route for route in result.best.routes() if route.is_feasible() and _gain([route]) > 0]

    routes = max((paying_routes(_ITERATIONS_A_START, None, attempt) for attempt in range(search.starts)), key=_gain)
    if routes and search.iterations:
        iterations = max(search.iterations, len(stops.rows))
        routes = paying_routes(iterations, pyvrp.Solution(data, routes), search.starts)
    return [[stop.idx for stop in route if stop.is_client()] for route in routes]


def _gain(routes: "list[Route]") -> int:
    return sum(route.prizes() - route.distance_cost() - route.duration_cost() for route in routes)


def _problem(territory: Territory, stops: Stops, most_tours: int) -> tuple["ProblemData", float]:
    """The problem in integers, and a penalty for a second or a unit too many that passes every prize."""
    import pyvrp

    sites = sites_of(territory)
    service = int(_seconds_up(np.array(territory.machine_minutes)))
    shift = -int(_seconds_up(np.array(-60 * territory.shift)))
    earliest = _seconds_up(np.maximum(sites.opens[stops.rows], 0))
    latest = -_seconds_up(-np.minimum(sites.closes[stops.rows], _LONGEST_DAY)) - service
    places = np.append(DEPOT, stops.rows)
    trips = legs(territory, places[:, None], places)
    duration = np.minimum(_seconds_up(trips.minutes), shift + 1)

    hour_of_driving = territory.hourly_cost + territory.km_cost * territory.speed
    scale = 60 * _SECONDS * _UNITS_A_SECOND / (hour_of_driving or 1)
    wage = scale * territory.hourly_cost / (60 * _SECONDS)
    cost = np.minimum(scale * territory.km_cost * trips.km, _LARGEST_PRIZE)
    dearest_trip = math.ceil(wage * shift + cost[0].max() + cost[:, 0].max())
    may_wait = bool(earliest.any())
    if not may_wait:  # the arcs can then bear the wage, which makes the search several times quicker
        cost += wage * (duration + service * (places != DEPOT))
        np.fill_diagonal(cost, 0)

    prize = np.rint(np.clip(scale * stops.prize, 0, _LARGEST_PRIZE)).astype(np.int64)
    prize += stops.priority * min(int(prize.sum()) + 2 * dearest_trip + 1, 10 * _LARGEST_PRIZE)
    clients = [
        pyvrp.Client(
            location=place + 1,
            delivery=[] if territory.van_capacity is None else [int(stops.units[place])],
            service_duration=service,
            tw_early=int(earliest[place]),
            tw_late=int(max(latest[place], earliest[place])),
            prize=int(prize[place]),
            required=False,
        )
        for place in range(len(stops.rows))
    ]
    vans = pyvrp.VehicleType(
        num_available=min(most_tours, len(clients)),
        capacity=[] if territory.van_capacity is None else [territory.van_capacity],
        tw_early=int(_seconds_up(np.array(60 * (territory.shift_start or 0.0)))),
        shift_duration=shift,
        unit_duration_cost=round(wage) if may_wait else 0,
    )
    locations = [pyvrp.Location(0, 0) for _ in places]  # the matrices say all
    distances: list[Any] = [np.rint(cost).astype(np.int64)]  # PyVRP's stubs mistype its matrices
    durations: list[Any] = [duration]
    data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], [vans], distances, durations)
    return data, float(prize.max() + dearest_trip)


def _seconds_up(minutes: Floats) -> Ints:
    seconds: Ints = np.ceil(_SECONDS * minutes - _ROUNDING).astype(np.int64)
    return seconds
