"""Choosing a day's machines and their order together, and the rehearsal that finds what each machine's visit costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vmcol._progress import Advance
from vmcol.demand.weekdays import WEEK
from vmcol.model.checks import Floats, Ints
from vmcol.model.notes import Note, warning
from vmcol.model.text import counted, listed
from vmcol.model.value import Value
from vmcol.visits.due import StockModel
from vmcol.visits.routing.prizes import Prizes, full_margins, full_values, prizes
from vmcol.visits.routing.territory import DEPOT, Territory
from vmcol.visits.routing.tours import Tour, cost_shares, detours, is_reachable, own_trips, tour_of
from vmcol.visits.routing.vrp import Search, Stops, best_tours
from vmcol.visits.workdays import days_off_notes, days_to_next

_THOROUGH = Search(starts=8, iterations=100)  # for routes that will be driven
_ROUGH = Search(starts=2, iterations=0)  # for those that are only rehearsed, or tried for their fit
_REHEARSAL_WEEKS = (4, 6)  # of each round. The first corrects the guess, and the second is played by corrected costs.
_GUESSED_STOPS = 8  # on a route, among which its driving is shared before anything is known
_LOOK_AHEAD = 2 * WEEK  # days, in which the visits that a longest interval forces are checked for room in the vans
_STRANDED_DAYS = (WEEK, 4 * WEEK)  # ahead, at which it is checked that a route will pass a machine that runs low
_LARGE_FLEET = 200  # machines, beyond which a rehearsal skips that check, since it would take most of the time
_NAMED = 10  # machines in a note
_EARLY, _FORCED = 1, 3  # priorities: of a forced visit that is made early for lack of room, and of one for today


class Morning(NamedTuple):
    """What is known when a working day's routes are chosen. Each sequence has an entry for each machine."""

    weekday: int
    stock: Sequence[Ints]
    traffic_before: Floats  # in average days, from the time of that stock to the visit
    age: Floats  # days from the last fill to the visit, or −∞ if that is not known
    units: Ints  # that a visit would bring
    wanted: NDArray[np.bool_]  # to be visited whatever it costs
    passed_over: NDArray[np.bool_]  # not to be visited unless it is wanted


class Dispatch(NamedTuple):
    """A day's choice."""

    tours: list[Tour]
    machines: list[list[int]]  # of each tour, as places among the dispatcher's
    prizes: Prizes
    forced: NDArray[np.bool_]  # wanted, or at the end of its longest interval
    is_early: NDArray[np.bool_]  # since there will be no room at the end of its longest interval
    fits_van: NDArray[np.bool_]


@dataclass(frozen=True, eq=False, kw_only=True)
class Dispatcher(Value):
    """A fleet in a territory, with what each machine's future is worth at these visit costs."""

    territory: Territory
    rows: Ints  # of the machines, in the territory's sites
    models: tuple[StockModel, ...]
    reachable: NDArray[np.bool_]
    visit_cost: Floats
    values: Floats
    seed: int

    @classmethod
    def of(
        cls,
        territory: Territory,
        rows: Ints,
        models: Sequence[StockModel],
        visit_cost: Floats,
        *,
        seed: int,
        advance: Advance | None = None,
    ) -> Self:
        """Costs that are NaN are found by a rehearsal."""
        margins = full_margins(models, territory.workdays)
        reachable = is_reachable(territory, rows)
        is_unknown = np.isnan(visit_cost)
        costs = np.where(is_unknown, _guessed_costs(territory, rows, reachable), visit_cost)
        dispatcher = cls(
            territory=territory,
            rows=rows,
            models=tuple(models),
            reachable=reachable,
            visit_cost=costs,
            values=full_values(models, margins, costs, territory.workdays),
            seed=seed,
        )
        if not (is_unknown & reachable).any():
            return dispatcher
        rehearsal = _Rehearsal(dispatcher, advance)
        for weeks in _REHEARSAL_WEEKS:
            costs = np.where(is_unknown & reachable, rehearsal.mean_costs(dispatcher, weeks), costs)
            values = full_values(models, margins, costs, territory.workdays)
            dispatcher = replace(dispatcher, visit_cost=costs, values=values)
        return dispatcher

    def prizes(self, morning: Morning, least_wait: int = 1) -> Prizes:
        """What a visit to each machine is worth that day, if no other can come for so many days."""
        return prizes(
            self.models,
            self.values,
            self.visit_cost,
            self.territory.workdays,
            weekday=morning.weekday,
            stock=morning.stock,
            age=morning.age,
            traffic_before=morning.traffic_before,
            least_wait=least_wait,
        )

    def dispatch(self, morning: Morning, *, limit: int | None = None, rough: bool = False) -> Dispatch:
        """The day's tours, with at most `limit` stops. A `rough` choice is quicker, and assumes room on later days."""
        found = self.prizes(morning)
        forced = morning.wanted | (found.is_overdue & ~morning.passed_over)
        fits_van = morning.units <= (self.territory.van_capacity or math.inf)
        is_open = self.reachable & fits_van & (morning.wanted | ~morning.passed_over)
        priority = np.where(forced, _FORCED, 0).astype(np.int64)
        if not rough:
            priority[self._without_room_later(morning, is_open & ~forced)] = _EARLY

        stops = Stops(rows=self.rows, prize=found.prize, priority=priority, units=morning.units)
        search = _ROUGH if rough else _THOROUGH
        machines = self._tours_of(stops, is_open, search)
        if not rough or len(self.rows) <= _LARGE_FLEET:
            raised = self._prizes_if_stranded(morning, stops, is_open, machines)
            if (raised > stops.prize).any():
                stops = stops._replace(prize=raised)
                machines = self._tours_of(stops, is_open, search)
        if limit is not None and sum(map(len, machines)) > limit:
            is_best = np.isin(np.arange(len(self.rows)), self._best_of(stops, machines)[:limit])
            machines = self._tours_of(stops, is_best, search)
        return Dispatch(
            tours=[tour_of(self.territory, self.rows[tour]) for tour in machines],
            machines=machines,
            prizes=found,
            forced=forced,
            is_early=priority == _EARLY,
            fits_van=fits_van,
        )

    def _tours_of(self, stops: Stops, is_open: NDArray[np.bool_], search: Search, days: int = 1) -> list[list[int]]:
        """The best tours of some of the machines. One whose prize does not pay for the work on it is not tried."""
        work = self.territory.hourly_cost * self.territory.machine_minutes / 60
        candidates = np.flatnonzero(is_open & ((stops.prize > work) | (stops.priority > 0)))
        chosen = Stops._make(column[candidates] for column in stops)
        tours = best_tours(self.territory, chosen, search, seed=self.seed, days=days)
        return [candidates[tour].tolist() for tour in tours]

    def _prizes_if_stranded(
        self, morning: Morning, stops: Stops, is_open: NDArray[np.bool_], tours: Sequence[list[int]]
    ) -> Floats:
        """The prizes, raised for each machine that runs low and that no route would pass for weeks.

        A prize supposes that a visit can be had tomorrow at its usual cost. That cost may rest on a neighbour that will
        not be due for long, and then a busy machine would stand empty from one day to the next.
        """
        is_visited = _on_tours(tours, len(self.rows))
        is_stranded = is_open & ~is_visited & (stops.prize > self.visit_cost)
        stock = [self.models[m].full if is_visited[m] else units for m, units in enumerate(morning.stock)]
        prize = stops.prize
        for days in _STRANDED_DAYS:
            if not is_stranded.any():
                break
            traffic_before = np.where(is_visited, 0, morning.traffic_before) + days
            age = np.where(is_visited, 0, morning.age) + days
            later = self.prizes(morning._replace(stock=stock, traffic_before=traffic_before, age=age))
            later_stops = stops._replace(prize=later.prize, priority=later.is_overdue.astype(np.int64))
            passing = self._tours_of(later_stops, is_open, _ROUGH, days=len(self.territory.workdays))
            is_stranded &= ~_on_tours(passing, len(self.rows)) & ~later.is_overdue
            if is_stranded.any():
                prize = np.where(is_stranded, self.prizes(morning, least_wait=days).prize, prize)
        return prize

    def _best_of(self, stops: Stops, tours: Sequence[list[int]]) -> NDArray[np.intp]:
        """The machines of these tours, by priority and then by their prizes less their shares of the cost."""
        machines = np.concatenate(tours)
        shares = [cost_shares(self.territory, tour_of(self.territory, self.rows[tour])) for tour in tours]
        gain = stops.prize[machines] - np.concatenate(shares)
        return machines[np.lexsort((-gain, -stops.priority[machines]))]

    def _without_room_later(self, morning: Morning, is_free: NDArray[np.bool_]) -> NDArray[np.intp]:
        """The machines to visit today, since the vans cannot take all whose longest intervals end on the days to come.

        It works back from the last of those days, and moves what does not fit to the working day before.
        """
        days_left = np.array([model.max_interval for model in self.models]) - morning.age
        moved = np.zeros(0, dtype=np.intp)
        for day in range(_LOOK_AHEAD, 0, -1):
            weekday = (morning.weekday + day) % WEEK
            if weekday not in self.territory.workdays:
                continue
            is_last_day = (day <= days_left) & (days_left < day + days_to_next(self.territory.workdays, weekday))
            machines = np.concatenate([moved, np.flatnonzero(is_free & is_last_day)])
            units = [
                min(morning.units[m] + day * self.models[m].rate.sum(), self.models[m].full.sum()) for m in machines
            ]
            stops = Stops(
                rows=self.rows[machines],
                prize=np.zeros(len(machines)),
                priority=np.ones(len(machines), dtype=np.int64),
                units=np.ceil(units).astype(np.int64),
            )
            tours = best_tours(self.territory, stops, _ROUGH, seed=self.seed)
            moved = np.delete(machines, [place for tour in tours for place in tour])
        return moved


def territory_notes(dispatcher: Dispatcher, names: Sequence[str]) -> list[str]:
    """What holds on every day."""
    territory = dispatcher.territory
    notes = list(territory.notes)
    unreachable = list(compress(names, ~dispatcher.reachable))
    if unreachable:
        text = (
            f"No van can reach {listed(unreachable, most=_NAMED)} in opening hours and be back within a shift of "
            f"{counted(territory.shift, 'hour')}. Check the place and the hours, or allow a longer shift."
        )
        notes.append(warning(text, code="unreachable", machines=unreachable))
    longest = {name: model.max_interval for name, model in zip(names, dispatcher.models, strict=True)}
    return [*notes, *days_off_notes(longest, territory.workdays)]


def dispatch_notes(dispatcher: Dispatcher, dispatch: Dispatch, names: Sequence[str]) -> list[Note]:
    """Warnings about the machines that should be on the day's routes, and are not."""
    is_left = dispatcher.reachable & ~_on_tours(dispatch.machines, len(names))
    notes = []
    too_large = list(compress(names, is_left & ~dispatch.fits_van))
    if too_large:
        text = f"A van cannot hold what is needed at {listed(too_large, most=_NAMED)}. Check the van's capacity."
        notes.append(warning(text, code="exceeds_van", machines=too_large))
    no_room = list(compress(names, is_left & dispatch.fits_van & dispatch.forced))
    if no_room:
        text = f"No route has room for {listed(no_room, most=_NAMED)}, which should be visited. Add a van or hours."
        notes.append(warning(text, code="no_room", machines=no_room))
    return notes


def _on_tours(tours: Sequence[list[int]], machines: int) -> NDArray[np.bool_]:
    return np.isin(np.arange(machines), [place for tour in tours for place in tour])


def _guessed_costs(territory: Territory, rows: Ints, reachable: NDArray[np.bool_]) -> Floats:
    """The work at each machine, and a share of a trip to it. A machine that cannot be reached bears its whole trip."""
    at_machine = territory.hourly_cost * territory.machine_minutes / 60
    sharing = np.where(reachable, min(_GUESSED_STOPS, max(int(reachable.sum()), 1)), 1)
    costs: Floats = at_machine + (own_trips(territory, rows) - at_machine) / sharing
    return costs


class _Rehearsal:
    """Weeks of Poisson sales, with the routes that a dispatcher would choose. All products lie in one array."""

    def __init__(self, dispatcher: Dispatcher, advance: Advance | None) -> None:
        models = dispatcher.models
        self.advance, self.days_played = advance, 0
        self.random = np.random.default_rng(dispatcher.seed)
        sizes = [len(model.full) for model in models]
        self.machine = np.repeat(np.arange(len(models)), sizes)  # of each product
        self.edges = np.cumsum(sizes, dtype=np.int64)[:-1]
        self.full = np.concatenate([model.full for model in models])
        self.rate = np.concatenate([model.rate for model in models])
        self.weekdays = np.array([model.weekdays for model in models])

        # Each machine starts at a random point of its cycle, so that no weeks are needed to settle down.
        self.stock, self.age = self.full.copy(), np.zeros(len(models))
        cycle = dispatcher.prizes(self._morning(dispatcher.territory.workdays[0])).best_wait
        self.age = np.floor(self.random.random(len(models)) * np.where(np.isfinite(cycle), cycle, 0))
        self._sell(self.age)

    def mean_costs(self, dispatcher: Dispatcher, weeks: int) -> Floats:
        """Each machine's mean share of its routes' costs. One that is never visited has its mean least detour."""
        territory = dispatcher.territory
        shares, visits = np.zeros((2, len(self.age)))
        days = []
        for day in range(weeks * WEEK):
            weekday = day % WEEK
            if weekday in territory.workdays:
                dispatch = dispatcher.dispatch(self._morning(weekday), rough=True)
                days.append(dispatch.tours)
                for tour, machines in zip(dispatch.tours, dispatch.machines, strict=True):
                    shares[machines] += cost_shares(territory, tour)
                    visits[machines] += 1
                    self._fill(machines)
            self._sell(self.weekdays[:, weekday])
            self.age += 1
            self.days_played += 1
            if self.advance is not None:
                self.advance(self.days_played, WEEK * sum(_REHEARSAL_WEEKS))
        costs = shares / np.maximum(visits, 1)
        unvisited = dispatcher.rows[visits == 0]
        costs[visits == 0] = np.mean([_least_detours(territory, tours, unvisited) for tours in days], axis=0)
        return costs

    def _morning(self, weekday: int) -> Morning:
        machines = len(self.age)
        return Morning(
            weekday=weekday,
            stock=np.split(self.stock, self.edges),
            traffic_before=np.zeros(machines),
            age=self.age,
            units=np.bincount(self.machine, self.full - self.stock, machines).astype(np.int64),
            wanted=np.zeros(machines, dtype=bool),
            passed_over=np.zeros(machines, dtype=bool),
        )

    def _sell(self, traffic: Floats) -> None:
        # A mean far beyond the stock sells it all, and NumPy refuses one that is huge.
        mean = np.minimum(self.rate * traffic[self.machine], 10 * self.full + 100)
        self.stock -= np.minimum(self.random.poisson(mean), self.stock)

    def _fill(self, machines: Sequence[int]) -> None:
        is_filled = np.isin(self.machine, machines)
        self.stock[is_filled] = self.full[is_filled]
        self.age[machines] = 0


def _least_detours(territory: Territory, tours: Sequence[Tour], rows: Ints) -> Floats:
    """The cost of adding each machine to one of a day's tours, or of a trip of its own."""
    before = np.concatenate([[DEPOT], *(np.append(DEPOT, tour.rows) for tour in tours)])
    after = np.concatenate([[DEPOT], *(np.append(tour.rows, DEPOT) for tour in tours)])
    least: Floats = detours(territory, before, rows[:, None], after).min(axis=1)
    return np.maximum(least, 0)
