"""Where the machines stand, and what it takes to drive to them."""

import copy
import hashlib
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import time
from typing import NamedTuple

import numpy as np

from vmcol.io.formats.table_source import Source
from vmcol.io.readers.territory import Sites, Travel, minutes_from_midnight, read_sites, read_travel
from vmcol.model import checks
from vmcol.model.checks import Floats, Ints
from vmcol.model.errors import InputError, suggestion
from vmcol.model.notes import Note
from vmcol.model.option_names import option
from vmcol.model.text import counted, spelling
from vmcol.model.value import Value
from vmcol.visits.workdays import MONDAY_TO_FRIDAY, Workdays, WorkdaysLike, as_workdays

CIRCUITY = 1.3  # the length of a drive over that of the straight line, as is usual for road networks

_EARTH_RADIUS = 6371.0  # km
_WIDEST_SITE = 2.0  # km. Machines that are further apart are no walk from one parking place.
_FAR = 200.0  # km from the depot, beyond which coordinates are checked for the usual mistakes
_MUCH_NEARER = 0.25  # than it is as given, for a place to have had its coordinates swapped
_MOST_VANS = 1000
_LONGEST_SHIFT = 24  # hours
_SLOWEST, _FASTEST = 1, 1000  # km an hour
_MOST_MINUTES = 24 * 60


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Territory(Value):
    """The machines' places, the vans, and what driving costs. `route_rule` and `plan_visits` take it.

    Give coordinates and a `depot`, or a table of `travel`. Driving that is worked out from coordinates is an estimate:
    1.3 times the straight line, at `speed`. No outside service is called.

    Parameters
    ----------
    sites
        A table with a row for each `machine`, and perhaps its `site`, `latitude`, `longitude`, `opens` and `closes`.
        Machines at one site share a parking place. The work on a machine must fall within its opening hours.
    hourly_cost, km_cost
        What an hour of a route costs, with loading, work and waiting, and what each km adds.
    depot
        The latitude and longitude at which routes start and end.
    travel
        A table of driving, with `from`, `to`, `minutes` and `km`. Its places are machines or sites, and "depot". Give
        every pair both ways, or every pair one way. Coordinates then serve only to draw the map.
    vans
        The most routes on one day.
    shift
        The longest route, in hours.
    van_capacity
        The most units that a route can bring, or None for no limit.
    speed
        In km an hour.
    workdays
        When the vans go out: a text such as "Mon-Fri" or "Mon,Thu", or numbers from 0 for Monday.
    shift_start
        The earliest time of day at which a shift starts. By default it starts as near 8:00 as opening hours allow.
    load_minutes, site_minutes, machine_minutes
        The time to load for a route, to park at a site, and to fill a machine.

    Attributes
    ----------
    machines
        The names in `sites`. The other arguments are attributes too, but for the tables.
    notes
        What had to be assumed.

    Raises
    ------
    InputError
        If a table or a value is wrong, such as swapped or missing coordinates, or a hole in `travel`. It names the row.

    Examples
    --------
    >>> sites = {"machine": ["Station", "Library"], "latitude": [40.73, 40.75], "longitude": [-74.16, -74.19]}
    >>> Territory(sites, depot=(40.70, -74.20), hourly_cost=30, km_cost=0.4)
    <Territory: 2 machines at 2 sites, 1 van>
    """

    hourly_cost: float
    depot: tuple[float, float] | None
    km_cost: float
    vans: int
    shift: float
    van_capacity: int | None
    speed: float
    workdays: Workdays
    shift_start: float | None  # in hours from midnight
    load_minutes: float
    site_minutes: float
    machine_minutes: float
    _sites: Sites
    _travel: Travel | None
    _site: Ints  # for each row of the sites, the first row at the same site

    def __init__(
        self,
        sites: Source,
        *,
        hourly_cost: float,
        depot: Sequence[float] | None = None,
        travel: Source | None = None,
        km_cost: float = 0,
        vans: int = 1,
        shift: float = 8,
        van_capacity: int | None = None,
        speed: float = 40,
        workdays: WorkdaysLike | None = MONDAY_TO_FRIDAY,
        shift_start: str | time | float | None = None,
        load_minutes: float = 20,
        site_minutes: float = 6,
        machine_minutes: float = 12,
    ) -> None:
        self._set(
            hourly_cost=checks.number("hourly_cost", hourly_cost),
            depot=None if depot is None else _checked_depot(depot),
            km_cost=checks.number("km_cost", km_cost),
            vans=checks.count("vans", vans, least=1, most=_MOST_VANS),
            shift=checks.number("shift", shift, positive=True, most=_LONGEST_SHIFT),
            van_capacity=None if van_capacity is None else checks.count("van_capacity", van_capacity, least=1),
            speed=checks.number("speed", speed, positive=True, most=_FASTEST),
            workdays=MONDAY_TO_FRIDAY if workdays is None else as_workdays(workdays),
            shift_start=None if shift_start is None else _checked_start(shift_start),
            load_minutes=checks.number("load_minutes", load_minutes, most=_MOST_MINUTES),
            site_minutes=checks.number("site_minutes", site_minutes, most=_MOST_MINUTES),
            machine_minutes=checks.number("machine_minutes", machine_minutes, most=_MOST_MINUTES),
        )
        if self.speed < _SLOWEST:
            raise InputError(f"speed is {self.speed:g}; give it in km an hour, such as 40", code="bad_speed")
        table = read_sites(sites)
        if travel is None:
            _require_coordinates(table, self.depot)
        if table.coordinates is not None and self.depot is not None:
            _refuse_misplaced(table, table.coordinates, self.depot)
        driving = None if travel is None else read_travel(travel, table)
        if driving is not None and driving.km is None and self.km_cost:
            fix = f"add one, or leave out {option('km_cost')}"
            raise InputError(f"the table of driving has no column of km; {fix}", code="no_km")
        self._set(_sites=table, _travel=driving, _site=_sites_shared(table, driving))

    @property
    def machines(self) -> tuple[str, ...]:
        return self._sites.machines

    @property
    def notes(self) -> tuple[str, ...]:
        if self._travel is None:
            text = f"Distances and times are estimates: {CIRCUITY:g} times the straight line, at {self.speed:g} km/h."
            return (Note(text, code="distances_estimated", circuity=CIRCUITY, speed=self.speed),)
        notes = []
        if self._travel.is_mirrored:
            text = "The table of driving has each pair of places one way, so the way back was taken to be the same."
            notes.append(Note(text, code="travel_mirrored"))
        if self._travel.km is None:
            text = f"The table of driving has no km, so distances are estimates, at {self.speed:g} km/h."
            notes.append(Note(text, code="distances_estimated", speed=self.speed))
        return tuple(notes)

    def __repr__(self) -> str:
        sites = counted(len(np.unique(self._site)), "site")
        return f"<Territory: {counted(len(self.machines), 'machine')} at {sites}, {counted(self.vans, 'van')}>"


# The package's own view of a territory. These are functions, so that they stay out of the interface.

DEPOT = -1  # in place of a machine's row


class Legs(NamedTuple):
    """Trips from one stop to the next. Their time includes loading and parking, but not the work on a machine."""

    minutes: Floats
    km: Floats


def sites_of(territory: Territory) -> Sites:
    """The table of machines, as it was read."""
    return territory._sites


def with_workdays(territory: Territory, workdays: Workdays) -> Territory:
    """The same territory, with other working days."""
    changed = copy.copy(territory)
    changed._set(workdays=workdays)
    return changed


def legs(territory: Territory, start: Ints, end: Ints) -> Legs:
    """The trips between rows of the sites, or the DEPOT. The two arrays are broadcast."""
    travel = territory._travel
    site = np.append(territory._site, DEPOT)
    if travel is None:
        assert territory._sites.coordinates is not None
        assert territory.depot is not None
        places = np.vstack([territory._sites.coordinates, territory.depot])
        km = CIRCUITY * great_circle(places[site[start]], places[site[end]])
        driving = 60 * km / territory.speed
    else:
        pair = travel.place[start], travel.place[end]
        driving = travel.minutes[pair]
        km = driving / 60 * territory.speed if travel.km is None else travel.km[pair]
    parks = (end != DEPOT) & (site[start] != site[end])
    loads = (start == DEPOT) & (end != DEPOT)
    return Legs(minutes=driving + territory.site_minutes * parks + territory.load_minutes * loads, km=km)


def rows_of_machines(territory: Territory, names: Sequence[str], known: Collection[str]) -> Ints:
    """The row of each of these machines. Each row must be of a machine that is `known`."""
    sites = territory._sites
    spellings = set(map(spelling, known))
    for row, machine in enumerate(sites.machines):
        if spelling(machine) not in spellings:
            problem = f"is an unknown machine; delete the row, or correct it: {suggestion(machine, known)}"
            raise sites.refuse(row, problem, code="unknown_machine")
    rows = {spelling(machine): row for row, machine in enumerate(sites.machines)}
    missing = [name for name in names if spelling(name) not in rows]
    if missing:
        more = f", nor for {len(missing) - 1:,} more" if len(missing) > 1 else ""
        text = f"{sites.name} has no row for the machine {missing[0]!r}{more}; add one for each machine"
        raise InputError(text, code="machine_without_site", machines=missing)
    return np.array([rows[spelling(name)] for name in names], dtype=np.int64)


def fingerprint(territory: Territory) -> str:
    """A short text that changes with whatever bears on the cost of routes."""
    sites, travel = territory._sites, territory._travel
    settings = [value for name, value in sorted(vars(territory).items()) if not name.startswith("_")]
    digest = hashlib.sha256(repr([settings, sites.machines]).encode())
    arrays = [territory._site, sites.opens, sites.closes]
    for array in arrays + ([sites.coordinates] if travel is None else [travel.place, travel.minutes, travel.km]):
        if array is not None:
            digest.update(array.tobytes())
    return f"t{digest.hexdigest()[:10]}"  # with a letter first, so that no spreadsheet takes it for a number


def great_circle(start: Floats, end: Floats) -> Floats:
    """The km between places, by the haversine formula. The last axis has their latitudes and longitudes."""
    start, end = np.radians(start), np.radians(end)
    half_north = np.sin((end[..., 0] - start[..., 0]) / 2)
    half_east = np.sin((end[..., 1] - start[..., 1]) / 2)
    haversine = half_north**2 + np.cos(start[..., 0]) * np.cos(end[..., 0]) * half_east**2
    km: Floats = 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return km


def _checked_depot(depot: object) -> tuple[float, float]:
    degrees = [checks.as_float(value) for value in depot] if isinstance(depot, Iterable) else []
    if len(degrees) != 2 or not (abs(degrees[0]) <= 90 and abs(degrees[1]) <= 180):
        fix = "give its latitude, from -90 to 90, and then its longitude; check that they are not swapped"
        raise InputError(f"depot is {checks.shown(depot)}; {fix}", code="bad_depot")
    return degrees[0], degrees[1]


def _checked_start(start: object) -> float:
    minutes = minutes_from_midnight(str(start))
    if math.isnan(minutes):
        raise InputError(f"shift_start is {checks.shown(start)}; give a time of day such as 7:30", code="bad_start")
    return minutes / 60


def _require_coordinates(sites: Sites, depot: tuple[float, float] | None) -> None:
    if sites.coordinates is None:
        fix = f"add columns of latitude and longitude, or give a table of driving with {option('travel')}"
        raise InputError(f"{sites.name} does not say where the machines are; {fix}", code="missing_coordinates")
    if depot is None:
        fix = f"give its latitude and longitude with {option('depot')}"
        raise InputError(f"routes from coordinates need a depot; {fix}", code="no_depot")


def _refuse_misplaced(sites: Sites, coordinates: Floats, depot: tuple[float, float]) -> None:
    """A far place is no error, unless swapping its coordinates brings it home, or they are 0 for unknown."""
    distance = great_circle(coordinates, np.array(depot))
    is_far = distance > _FAR
    is_zero = is_far & ~coordinates.any(axis=1)
    if is_zero.any():
        raise sites.refuse(int(is_zero.argmax()), "is at 0, 0; give its coordinates", code="missing_coordinates")
    if_swapped = np.minimum(
        great_circle(coordinates[:, ::-1], np.array(depot)), great_circle(coordinates, np.array(depot[::-1]))
    )
    is_swapped = is_far & (if_swapped < np.minimum(_MUCH_NEARER * distance, _FAR))
    if is_swapped.any():
        row = int(is_swapped.argmax())
        whose = "the table's coordinates, or the depot's," if is_far.all() else "its latitude and longitude"
        problem = f"is {distance[row]:,.0f} km from the depot; {whose} seem to be swapped. Give the latitude first"
        raise sites.refuse(row, problem, code="swapped_coordinates")


def _sites_shared(sites: Sites, travel: Travel | None) -> Ints:
    """For each row, the first at its site. Machines with no site's name share one if there is no drive between them."""
    first_rows: dict[object, int] = {}
    shared = []
    for row, name in enumerate(sites.site):
        if name is not None:
            key: object = spelling(name)
        elif travel is not None:
            key = int((travel.minutes[travel.place[row], travel.place[:-1]] == 0).argmax())
        else:
            assert sites.coordinates is not None
            key = tuple(sites.coordinates[row])
        shared.append(first_rows.setdefault(key, row))
    if travel is None and sites.coordinates is not None:
        apart = great_circle(sites.coordinates, sites.coordinates[shared])
        if apart.max() > _WIDEST_SITE:
            row = int(apart.argmax())
            other = sites.machines[shared[row]]
            problem = f"is {apart[row]:,.1f} km from {other!r} at the same site; correct it, or name another site"
            raise sites.refuse(row, problem, code="bad_site")
    return np.array(shared, dtype=np.int64)
