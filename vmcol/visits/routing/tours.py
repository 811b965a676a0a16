"""One van's tour of some machines: its times, its cost, and each machine's share of that."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.model.checks import Floats, Ints
from vmcol.visits.routing.territory import DEPOT, Legs, Territory, legs, sites_of

_USUAL_START = 8 * 60  # minutes from midnight
_ROUNDING = 1e-9  # minutes


class Tour(NamedTuple):
    """Times are in minutes from midnight."""

    rows: Ints  # of the territory's sites, in the order of the visits
    start: float  # of loading
    arrivals: Floats  # when the work on each machine starts
    end: float
    km: Floats  # of each leg, the way home included
    cost: float


def tour_of(territory: Territory, rows: Ints) -> Tour:
    """The timetable with the least waiting, and of those the one that starts nearest to the usual time."""
    trips = legs(territory, np.append(DEPOT, rows), np.append(rows, DEPOT))
    work = territory.machine_minutes
    offset = np.cumsum(trips.minutes[:-1] + work) - work  # of each arrival from the start, without waiting
    sites = sites_of(territory)
    start_without_waiting = np.maximum.accumulate(sites.opens[rows] - offset)
    latest_start = float((sites.closes[rows] - work - offset).min())
    preferred = _USUAL_START if territory.shift_start is None else 60 * territory.shift_start
    start = min(max(preferred, float(start_without_waiting[-1])), latest_start)
    arrivals = offset + np.maximum(start, start_without_waiting)
    end = float(arrivals[-1] + work + trips.minutes[-1])
    cost = territory.hourly_cost * (end - start) / 60 + territory.km_cost * float(trips.km.sum())
    return Tour(rows=rows, start=start, arrivals=arrivals, end=end, km=trips.km, cost=cost)


def is_reachable(territory: Territory, rows: Ints) -> NDArray[np.bool_]:
    """Whether a trip to each machine alone fits in a shift, and in the machine's opening hours."""
    out, back = legs(territory, np.array(DEPOT), rows), legs(territory, rows, np.array(DEPOT))
    work, sites = territory.machine_minutes, sites_of(territory)
    fits_shift = out.minutes + work + back.minutes <= 60 * territory.shift + _ROUNDING
    earliest = np.maximum(60 * (territory.shift_start or 0.0) + out.minutes, sites.opens[rows])
    fits_hours = earliest + work <= sites.closes[rows] + _ROUNDING
    return fits_shift & fits_hours


def detours(territory: Territory, before: Ints, rows: Ints, after: Ints) -> Floats:
    """What visiting each machine between two stops adds to the cost, but for waiting. The arrays are broadcast."""
    there = _cost(territory, legs(territory, before, rows))
    onward = _cost(territory, legs(territory, rows, after))
    direct = _cost(territory, legs(territory, before, after))
    return there + territory.hourly_cost * territory.machine_minutes / 60 + onward - direct


def own_trips(territory: Territory, rows: Ints) -> Floats:
    """The cost of a trip to each machine alone."""
    return detours(territory, np.array(DEPOT), rows, np.array(DEPOT))


def cost_shares(territory: Territory, tour: Tour) -> Floats:
    """Each machine's detour, and a share of the rest in proportion to what it saves against a trip of its own.

    This is the alternative cost avoided method of allocating a joint cost. The shares add up to the tour's cost.
    """
    stops = np.concatenate([[DEPOT], tour.rows, [DEPOT]])
    detour = np.maximum(detours(territory, stops[:-2], tour.rows, stops[2:]), 0)
    saving = np.maximum(own_trips(territory, tour.rows) - detour, 0)
    rest = tour.cost - detour.sum()
    if rest < 0:  # a table of driving need not keep the triangle inequality
        weight = detour
    elif saving.any():
        weight = saving
    else:
        weight = np.ones(len(tour.rows))
    shares: Floats = detour + rest * weight / weight.sum()
    return shares


def _cost(territory: Territory, trips: Legs) -> Floats:
    return territory.hourly_cost * trips.minutes / 60 + territory.km_cost * trips.km
