"""Where a route's stops go on its small map, which the driver's page draws."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_WIDTH, _TALLEST, _SHORTEST = 340, 300, 140  # pixels, which a phone has room for
_MARGIN = 26
_CROWDED = 24  # pixels between stops, within which their markers would cover each other
_KM_A_DEGREE = 111.2  # of latitude
_SMALLEST_SPAN = 0.5  # km


class Marker(NamedTuple):
    """One stop, or several that lie together."""

    x: float
    y: float
    label: str


class RouteMap(NamedTuple):
    """In pixels, with north at the top."""

    width: int
    height: int
    line: list[tuple[float, float]]
    depot: tuple[float, float] | None
    markers: list[Marker]
    scale_km: float
    scale_length: float


def route_map(depot: tuple[float, float] | None, stops: Sequence[tuple[float, float] | None]) -> RouteMap | None:
    """An equirectangular map of latitudes and longitudes, or None if the stops have none."""
    places = [place for place in (depot, *stops, depot) if place is not None]
    if None in stops:
        return None
    latitude, longitude = np.array(places).T
    east = ((longitude - longitude[0] + 180) % 360 - 180) * math.cos(math.radians(latitude.mean()))
    km = _KM_A_DEGREE * np.column_stack([east, -latitude])
    span = np.maximum(np.ptp(km, axis=0), _SMALLEST_SPAN)
    pixels_a_km = float(min((_WIDTH - 2 * _MARGIN) / span[0], (_TALLEST - 2 * _MARGIN) / span[1]))
    height = max(round(span[1] * pixels_a_km) + 2 * _MARGIN, _SHORTEST)
    middle = (km.min(axis=0) + km.max(axis=0)) / 2
    line = [(x, y) for x, y in ((km - middle) * pixels_a_km + (_WIDTH / 2, height / 2)).round(1).tolist()]
    scale_km = _round_length(_WIDTH / 3 / pixels_a_km)
    return RouteMap(
        width=_WIDTH,
        height=height + _MARGIN // 2,  # for the scale
        line=line,
        depot=None if depot is None else line[0],
        markers=_markers(line if depot is None else line[1:-1]),
        scale_km=scale_km,
        scale_length=round(scale_km * pixels_a_km, 1),
    )


def _markers(points: Sequence[tuple[float, float]]) -> list[Marker]:
    """Stops that lie together share the marker of the first."""
    groups: dict[tuple[float, float], list[int]] = {}
    for number, point in enumerate(points, start=1):
        near = next((first for first in groups if math.dist(first, point) < _CROWDED), point)
        groups.setdefault(near, []).append(number)
    return [Marker(x, y, _label(numbers)) for (x, y), numbers in groups.items()]


def _label(numbers: Sequence[int]) -> str:
    """Such as "3–5,9"."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ",".join(str(run[0]) if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)


def _round_length(most: float) -> float:
    """The longest of 1, 2 and 5 times a power of ten that is no longer."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step * power <= most or step == 1)
