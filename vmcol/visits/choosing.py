"""From each machine's assessment to the day's stops: by their due checks and sites, or else on routes."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from vmcol.model.checks import Floats
from vmcol.model.text import spelling
from vmcol.visits.clock import Week
from vmcol.visits.due import DOES_NOT_PAY, DueCheck, Verdict
from vmcol.visits.machine import Assessment, with_verdict
from vmcol.visits.routing.dispatch import Dispatch, Dispatcher, Morning, dispatch_notes, territory_notes
from vmcol.visits.routing.territory import sites_of
from vmcol.visits.routing.tours import Tour, cost_shares, own_trips
from vmcol.visits.values import Itinerary, MachineVisit, Reason, Status, Stop, ranked
from vmcol.visits.workdays import Calendar, days_off_notes


class Choice(NamedTuple):
    """The machines with their verdicts, and the names of those to visit, in order."""

    machines: list[MachineVisit]
    stops: list[str]
    notes: list[str]
    itineraries: tuple[Itinerary, ...] | None = None


def site_groups(sites: Mapping[str, str | None]) -> list[list[str]]:
    """The machines of each site, given each machine's. One that has none is a site of its own."""
    groups = defaultdict(list)
    for name, site in sites.items():
        groups[(name, None) if site is None else (None, spelling(site))].append(name)
    return list(groups.values())


def choose_by_site(
    assessed: Mapping[str, Assessment],
    groups: Sequence[Sequence[str]],
    calendar: Calendar,
    *,
    include: Collection[str],
    limit: int | None,
) -> Choice:
    """The sites that are due, those whose waiting costs most first, and the sites of the machines to `include`."""
    visits = {name: assessment.visit for name, assessment in assessed.items()}
    site_of: dict[str, list[str]] = {}
    for group in groups:
        members = [name for name in group if name in assessed]
        site_of |= dict.fromkeys(members, members)
        known = [name for name in members if assessed[name].is_known]
        if len(group) > 1 and known:
            verdict = DueCheck([assessed[name].state for name in known], calendar).verdict()
            visits |= {name: with_verdict(visits[name], verdict) for name in known}

    due = [visit.name for visit in ranked(visits.values()) if visit.due]
    stops = _within_limit(list({site_of[name][0]: site_of[name] for name in due}.values()), limit)
    stops = list(dict.fromkeys([*stops, *(member for name in include for member in site_of[name])]))
    for name in stops:
        if not visits[name].due:
            visits[name] = replace(visits[name], reason=Reason.INCLUDED if name in include else Reason.SITE)
    longest = {name: assessment.state.model.max_interval for name, assessment in assessed.items()}
    return Choice(list(visits.values()), stops, [*days_off_notes(longest, calendar.workdays)])


def _within_limit(sites: Sequence[Sequence[str]], limit: int | None) -> list[str]:
    """The machines of as many whole sites as fit. Only the first site is ever split."""
    stops: list[str] = []
    for site in sites:
        if limit is None or len(stops) + len(site) <= limit:
            stops += site
        elif not stops:
            return list(site[:limit])
    return stops


def choose_routes(
    assessed: Mapping[str, Assessment],
    dispatcher: Dispatcher,
    calendar: Calendar,
    *,
    include: Collection[str],
    limit: int | None,
) -> Choice:
    """The best routes. A column whose stock is unknown counts as full, so that it sends no van out by itself."""
    names, machines = list(assessed), list(assessed.values())
    days = calendar.days_to_visit
    morning = Morning(
        weekday=calendar.arrival.weekday(),
        stock=[machine.state.most for machine in machines],
        traffic_before=np.array(
            [Week(model.weekdays, calendar.today).traffic_until(days) for model in dispatcher.models]
        ),
        age=np.array([machine.state.age + days for machine in machines]),
        units=np.array([machine.visit.units for machine in machines], dtype=np.int64),
        wanted=np.array([name in include for name in names]),
        passed_over=np.array([not machine.is_known for machine in machines]),
    )
    dispatch = dispatcher.dispatch(morning, limit=None if limit is None else limit + len(include))
    prize_if_empty = dispatch.prizes.prize
    if any((machine.state.least != machine.state.most).any() for machine in machines if machine.is_known):
        prize_if_empty = dispatcher.prizes(morning._replace(stock=[machine.state.least for machine in machines])).prize

    verdicts = _verdicts_on_routes(dispatcher, dispatch, morning, prize_if_empty, calendar)
    sites = sites_of(dispatcher.territory)
    visits = []
    for machine, verdict, row, cost in zip(machines, verdicts, dispatcher.rows, dispatcher.visit_cost, strict=True):
        place = (
            None if sites.coordinates is None else (float(sites.coordinates[row, 0]), float(sites.coordinates[row, 1]))
        )
        visit = with_verdict(machine.visit, verdict)
        visits.append(replace(visit, site=sites.site[row] or visit.site, visit_cost=float(cost), coordinates=place))
    itineraries = tuple(
        _itinerary(dispatcher, tour, [names[place] for place in places])
        for tour, places in zip(dispatch.tours, dispatch.machines, strict=True)
    )
    return Choice(
        machines=visits,
        stops=[stop.machine for itinerary in itineraries for stop in itinerary.stops],
        notes=[*territory_notes(dispatcher, names), *dispatch_notes(dispatcher, dispatch, names)],
        itineraries=itineraries,
    )


def _verdicts_on_routes(
    dispatcher: Dispatcher, dispatch: Dispatch, morning: Morning, prize_if_empty: Floats, calendar: Calendar
) -> list[Verdict]:
    """A machine is due if it is on a route. So is one that is left out, but is overdue or worth a trip of its own."""
    prizes, alone = dispatch.prizes, own_trips(dispatcher.territory, dispatcher.rows)
    routed = {place for tour in dispatch.machines for place in tour}

    def reason_for(place: int) -> Reason | None:
        usual_cost = dispatcher.visit_cost[place] if place in routed else alone[place]
        if prizes.prize[place] > usual_cost:
            return Reason.STOCK
        if prizes.is_overdue[place] or (place in routed and dispatch.is_early[place]):
            return Reason.INTERVAL
        return Reason.ON_THE_WAY if place in routed and not morning.wanted[place] else None

    def verdict_of(place: int) -> Verdict:
        included = Reason.INCLUDED if place in routed else None
        if morning.passed_over[place]:
            return Verdict(Status.UNKNOWN, reason=included)
        cost = float(prizes.prize[place] - dispatcher.visit_cost[place])
        reason = reason_for(place)
        if reason is not None:
            return Verdict(Status.DUE, calendar.today, cost, reason)
        if cost <= 0 < prize_if_empty[place] - dispatcher.visit_cost[place]:
            return Verdict(Status.UNKNOWN, reason=included)
        if prizes.best_wait[place] == math.inf:
            return Verdict(Status.NOT_DUE, None, cost, included, notes=(DOES_NOT_PAY,))
        due_date = calendar.today + timedelta(days=calendar.delay(0) + prizes.best_wait[place])
        return Verdict(Status.NOT_DUE, due_date, cost, included)

    return [verdict_of(place) for place in range(len(dispatcher.rows))]


def _itinerary(dispatcher: Dispatcher, tour: Tour, names: Sequence[str]) -> Itinerary:
    shares = cost_shares(dispatcher.territory, tour).tolist()
    stops = map(Stop, names, tour.arrivals.tolist(), tour.km.tolist(), shares)
    return Itinerary(stops=tuple(stops), start=tour.start, end=tour.end, km=float(tour.km.sum()), cost=tour.cost)
