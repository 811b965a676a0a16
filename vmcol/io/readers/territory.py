"""Tables of where machines stand, and of the driving between them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import polars as pl

from vmcol.io.cells import values as cells
from vmcol.io.cells.times import read_clock
from vmcol.io.formats.table_source import Source, labelled
from vmcol.io.schema import vocabulary
from vmcol.io.schema.roles import Role, Roles
from vmcol.io.tables.reading import read_table
from vmcol.io.tables.table import Table
from vmcol.model.checks import Floats, Ints
from vmcol.model.errors import InputError, suggestion
from vmcol.model.text import spelling
from vmcol.model.value import Value

DEPOT = "depot"
DAY_MINUTES = 24 * 60

_LONGEST_LEG = 1e6  # minutes or km, which is far enough to mark a road that does not exist
_MACHINE = Role(f"{vocabulary.MACHINE.names} name", words="machine", required=True)
_COORDINATES = ("latitude", "longitude")

SITES: Roles = {
    "latitude": Role("latitude lat 緯度 纬度 위도 широта latitud breitengrad", words="latitude lat"),
    "longitude": Role("longitude lon lng long 経度 经度 경도 долгота longitud längengrad", words="longitude lon lng"),
    "opens": Role("opens open opening opensat openfrom openingtime", words="opens"),
    "closes": Role("closes close closing closesat openuntil closingtime", words="closes"),
    "machine": _MACHINE,
    "site": Role("site sitename siteid location building"),
}
TRAVEL: Roles = {
    "from": Role("from origin start source", words="from origin", required=True),
    "to": Role("to destination end target", words="to destination", required=True),
    "minutes": Role("minutes mins min drivingminutes", words="minutes", required=True),
    "km": Role("km kilometres kilometers", words="km kilometres kilometers"),
}
VISIT_COSTS: Roles = {
    "visit_cost": Role("visitcost", required=True),
    "territory": Role("territory"),
    "machine": _MACHINE,
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Sites(Value):
    """A row for each machine."""

    name: str  # of the table, for messages
    rows: Ints  # their numbers in messages
    machines: tuple[str, ...]
    site: tuple[str | None, ...]
    coordinates: Floats | None  # latitude and longitude, in degrees
    opens: Floats  # in minutes from midnight, or −∞
    closes: Floats  # or ∞

    def refuse(self, place: int, problem: str, *, code: str) -> InputError:
        """The error about a row."""
        row, machine = int(self.rows[place]), self.machines[place]
        return InputError(f"{self.name}, row {row}: {machine!r} {problem}", code=code, row=row, machine=machine)


@dataclass(frozen=True, eq=False, kw_only=True)
class Travel(Value):
    """The driving from each place to each other."""

    place: Ints  # of each row of the sites, and last of the depot
    minutes: Floats
    km: Floats | None
    is_mirrored: bool  # the table gave each pair one way only


def read_sites(source: Source) -> Sites:
    """Read a table with each `machine`, and perhaps its `site`, `latitude`, `longitude`, `opens` and `closes`."""
    table = read_table(labelled(source, "sites"), SITES)
    machines = _machines(table)
    site = table.texts("site") if "site" in table else [None] * len(machines)
    opens, closes = _opening_hours(table, site)
    return Sites(
        name=table.name,
        rows=table.frame["row"].to_numpy().astype(np.int64),
        machines=machines,
        site=tuple(site),
        coordinates=_coordinates(table),
        opens=opens,
        closes=closes,
    )


def read_visit_costs(source: Source) -> tuple[dict[str, float], set[str | None]]:
    """Each `machine`'s `visit_cost`, where it has one, and the marks of the `territory` that they were found for."""
    table = read_table(labelled(source, "visit_costs"), VISIT_COSTS)
    costs = table.numbers("visit_cost", blank=math.nan)
    table.require("visit_cost", ~(costs < 0), "is not a cost; give a number of 0 or more")
    known = {name: cost for name, cost in zip(_machines(table), costs.tolist(), strict=True) if not math.isnan(cost)}
    return known, set(table.texts("territory")) if "territory" in table else {None}


def _machines(table: Table) -> tuple[str, ...]:
    machines: dict[str, str] = {}
    for place, name in enumerate(table.texts("machine")):
        if name is None:
            table.refuse("machine", place, "names no machine; fill it in, or delete the row")
        if spelling(name) in machines:
            table.refuse("machine", place, "is listed twice; keep one row for each machine")
        machines[spelling(name)] = name
    return tuple(machines.values())


def _coordinates(table: Table) -> Floats | None:
    missing = [role for role in _COORDINATES if role not in table]
    if len(missing) == len(_COORDINATES):
        return None
    if missing:
        raise InputError(f"{table.name} has no column of {missing[0]}; add one", code="missing_coordinates")
    latitude, longitude = (_degrees(table, role) for role in _COORDINATES)
    table.require("latitude", abs(latitude) <= 90, "is not from -90 to 90; check that the coordinates are not swapped")
    table.require("longitude", abs(longitude) <= 180, "is not from -180 to 180; give degrees, such as -74.006")
    return np.column_stack([latitude, longitude])


def _degrees(table: Table, role: str) -> Floats:
    """No angle has thousands, so a comma in one is its decimal mark."""
    points = table.frame[role].cast(pl.String).str.replace(",", ".", literal=True).str.strip_chars(" °")
    degrees = points.cast(pl.Float64, strict=False).fill_null(math.nan).to_numpy()
    table.require(role, np.isfinite(degrees), f"is not a {role}; give it in decimal degrees, such as 40.7128")
    return degrees


def _opening_hours(table: Table, site: Sequence[str | None]) -> tuple[Floats, Floats]:
    """A machine without hours of its own has those of the first at its site that has some."""
    opens = _times_of_day(table, "opens", blank=-math.inf)
    closes = _times_of_day(table, "closes", blank=math.inf)
    closes[closes == 0] = DAY_MINUTES
    if "closes" in table:
        table.require("closes", closes > opens, "is not after it opens; for a site open past midnight, give 24:00")
    has_hours = np.isfinite(opens) | np.isfinite(closes)
    first_with_hours = {spelling(name): k for k, name in reversed(list(enumerate(site))) if name and has_hours[k]}
    for place in np.flatnonzero(~has_hours).tolist():
        other = first_with_hours.get(spelling(site[place] or ""), place)
        opens[place], closes[place] = opens[other], closes[other]
    return opens, closes


def _times_of_day(table: Table, role: str, *, blank: float) -> Floats:
    if role not in table:
        return np.full(len(table.frame), blank)
    minutes = []
    for place, text in enumerate(table.texts(role)):
        time = blank if text is None else minutes_from_midnight(text)
        if math.isnan(time):
            table.refuse(role, place, "is not a time of day; write one such as 8:00 or 17:30")
        minutes.append(time)
    return np.array(minutes, dtype=np.float64)


def minutes_from_midnight(text: str) -> float:
    """A time of day such as "17:30", "5 pm" or 17.5, or NaN if the text is none."""
    if re.fullmatch(r"\d+(?:\.\d+)?", text):
        minutes = 60 * float(text)
    else:
        clock = re.sub(r"^\d{4}-\d\d-\d\d[ T]", "", text)  # a workbook gives a time with a date
        clock = re.sub(r"(?i)^(\d\d?) ?(?=[ap]\.? ?m)", r"\1:00 ", clock)
        try:
            minutes = float(read_clock(pl.Series([clock]), _unreadable)[0] / np.timedelta64(1, "m"))
        except ValueError:
            return math.nan
    return minutes if minutes <= DAY_MINUTES else math.nan


def _unreadable(place: int, problem: str) -> NoReturn:
    raise ValueError(problem)


def read_travel(source: Source, sites: Sites) -> Travel:
    """Read a table of driving, with `from`, `to`, `minutes` and perhaps `km`. Its places are machines or sites.

    A table that has no pair of places both ways is taken to hold both ways.
    """
    table = read_table(labelled(source, "travel"), TRAVEL)
    names: dict[str, str] = {}  # of the places, by their spellings
    known = {spelling(name): name for name in (*filter(None, sites.site), *sites.machines, DEPOT)}
    start, end = (_places(table, role, known, names) for role in ("from", "to"))
    if DEPOT not in names:
        raise InputError(f"{table.name} has no place called {DEPOT!r}; add the driving to and from it", code="no_depot")
    place = _place_of_each_row(table, sites, list(names))

    is_given = np.zeros((len(names), len(names)), dtype=bool)
    is_given[start, end] = True
    np.fill_diagonal(is_given, False)
    is_mirrored = not (is_given & is_given.T).any()
    site = np.array([*map(_site_key, sites.site, sites.machines), DEPOT])
    site_of_place = np.full(len(names), -1, dtype=np.int64)
    site_of_place[place] = np.unique(site, return_inverse=True)[1]

    def matrix(role: str) -> Floats:
        legs = _legs(table, role, start, end, len(names))
        if is_mirrored:
            legs = np.where(np.isnan(legs), legs.T, legs)
        legs[np.isnan(legs) & (site_of_place[:, None] == site_of_place)] = 0
        np.fill_diagonal(legs, 0)
        _refuse_holes(table, sites, place, legs, list(names.values()))
        return legs

    return Travel(
        place=place, minutes=matrix("minutes"), km=matrix("km") if "km" in table else None, is_mirrored=is_mirrored
    )


def _site_key(site: str | None, machine: str) -> str:
    return f"machine {spelling(machine)}" if site is None else f"site {spelling(site)}"


def _places(table: Table, role: str, known: dict[str, str], names: dict[str, str]) -> Ints:
    """Each row's place, as an index into `names`, to which new ones are added."""
    codes, values = cells.distinct(table.frame[role])
    keys = [spelling(table.text(value)) for value in values]
    for code, key in enumerate(keys):
        if key not in known:
            problem = f"is no machine or site of the territory; {suggestion(values[code], known.values())}"
            table.refuse(role, int((codes == code).argmax()), problem)
    names.update({key: known[key] for key in sorted(keys)})
    index = {key: place for place, key in enumerate(names)}
    return np.array([index[key] for key in keys], dtype=np.int64)[codes]


def _place_of_each_row(table: Table, sites: Sites, keys: Sequence[str]) -> Ints:
    """A machine is found by its own name, or by its site's, or by that of another machine at its site."""
    index = {key: place for place, key in enumerate(keys)}
    rows = [
        (spelling(machine), site and spelling(site)) for machine, site in zip(sites.machines, sites.site, strict=True)
    ]
    by_site: dict[str | None, int] = {
        site: index[machine] for machine, site in reversed(rows) if site and machine in index
    }
    by_site |= {site: index[site] for _, site in rows if site in index}
    places = []
    for row, (machine, site) in enumerate(rows):
        if machine == DEPOT:
            raise sites.refuse(row, "is the name of the van's own place; rename the machine", code="bad_site")
        if machine not in index and site not in by_site:
            problem = f"is not in {table.name}; add the driving to and from it, or its site"
            raise sites.refuse(row, problem, code="travel_hole")
        places.append(index[machine] if machine in index else by_site[site])
    return np.array([*places, index[DEPOT]], dtype=np.int64)


def _legs(table: Table, role: str, start: Ints, end: Ints, size: int) -> Floats:
    """One column as a matrix, with NaN where the table has no row."""
    numbers = table.numbers(role)
    is_good = (numbers >= 0) & (numbers <= _LONGEST_LEG)
    table.require(role, is_good, f"is no length of a drive; give a number from 0 to {_LONGEST_LEG:,.0f}")
    legs = np.full((size, size), math.nan)
    first = np.unique(start * size + end, return_index=True)[1]
    legs[start[first], end[first]] = numbers[first]
    table.require(role, legs[start, end] == numbers, "differs from another row for the same drive; keep one of them")
    return legs


def _refuse_holes(table: Table, sites: Sites, place: Ints, legs: Floats, names: Sequence[str]) -> None:
    used = np.unique(place)
    holes = np.argwhere(np.isnan(legs[np.ix_(used, used)]))
    if not len(holes):
        return
    start, end = used[holes[0]].tolist()
    row = min(int((place == start).argmax()), int((place == end).argmax()))
    more = f", and {len(holes) - 1:,} more are missing" if len(holes) > 1 else ""
    raise InputError(
        f"{table.name} has no row from {names[start]!r} to {names[end]!r}{more}; add it, since row {sites.rows[row]} "
        f"of {sites.name} needs it",
        code="travel_hole",
        start=names[start],
        end=names[end],
    )
