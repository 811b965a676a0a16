"""A list of visits in words, for the terminal and for the driver's page."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from typing import TypeAlias

from vmcol.model import fleet_notes
from vmcol.model.display import Block, Paragraph, TextTable
from vmcol.model.notes import Severity, as_note
from vmcol.model.option_names import option
from vmcol.model.text import NameList, counted, listed, money, money_column, price_text, spelling
from vmcol.visits.values import Itinerary, MachineVisit, Pick, Reason, Status, VisitList
from vmcol.visits.workdays import DAY_NAMES, EVERY_DAY

Texts: TypeAlias = dict[str, list[str]]  # a table to show

WORDS = (  # headers that align left
    *("machine", "machines", "site", "last fill", "due", "visit", "why", "sold out"),
    *("column", "product", "take out", "cases"),
)
LOST = "lost by\nwaiting"
PRINTED_CODES = ("distances_estimated", "changeover_pending")  # of the fleet's assumptions that the answer itself says

_STOPS, _WAITING, _PRODUCTS, _COLUMNS, _WARNINGS, _ROUTES = 25, 8, 20, 60, 5, 3  # the most of each that printing shows
_PRODUCTS_WITH_ROUTES = 10  # since the driver's page has each van's own load
_NAMED = 6  # machines in a sentence
_SOLD_OUT_WIDTH = 48


def blocks(visits: VisitList) -> list[Block]:
    """The short answer."""
    stops = visits.stops
    parts: list[Block] = [Paragraph([headline(visits)], strong=True)]
    if visits.itineraries:
        parts += _route_tables(visits, visits.itineraries)
    elif stops:
        parts.append(TextTable(stop_table(stops), WORDS).first_rows(_STOPS, "machine"))
    parts.append(Paragraph(explanations(visits)))
    load = van(visits, stops)
    if len(stops) == 1:  # one machine's columns are short enough to print
        parts.append(TextTable(picks(stops[0]), WORDS, title="Bring:").first_rows(_COLUMNS))
    if len(stops) > 1 or "cases" in load:
        title = "Load the vans with:" if len(visits.itineraries or ()) > 1 else "Load the van with:"
        most = _PRODUCTS_WITH_ROUTES if visits.itineraries else _PRODUCTS
        parts.append(TextTable(load, WORDS, title=title).first_rows(most, "product"))
    parts.append(TextTable(waiting(visits), WORDS, title="Not due yet:").first_rows(_WAITING, "machine"))
    return [*parts, Paragraph([*others(visits), *assumptions(visits, PRINTED_CODES), *_chief_warnings(visits)])]


def day(when: date) -> str:
    """Such as "Mon 2025-06-30"."""
    return f"{DAY_NAMES[when.weekday()][:3]} {when:%Y-%m-%d}"


def time_of_day(minutes: float) -> str:
    """Such as "08:05", from the minutes since midnight."""
    hours, rest = divmod(round(minutes), 60)
    return f"{hours % 24:02}:{rest:02}"


def headline(visits: VisitList) -> str:
    """How many machines are due, and when to go."""
    stops, due = visits.stops, len(visits.having(Status.DUE))
    text = _how_many_are_due(visits)
    if not stops:
        is_best_at_home = visits.itineraries is not None and visits.having(Status.NOT_DUE) and not due
        return f"{text} Stay at home on {day(visits.arrival)}." if is_best_at_home else text
    if not all(stop.due for stop in stops):
        which = counted(len(stops), "machine")
    elif len(stops) < due:
        which = f"the top {len(stops):,}"
    else:
        which = "it" if due == 1 else "them"
    units = counted(sum(stop.units for stop in stops), "unit")
    return f"{text} Visit {which} on {day(visits.arrival)}, with {units}."


def _how_many_are_due(visits: VisitList) -> str:
    due = len(visits.having(Status.DUE))
    known = due + len(visits.having(Status.NOT_DUE))
    if not known:
        return f"On {day(visits.today)} it is not known which machines are due."
    qualifier = " whose stock is known" if known < len(visits.machines) else ""
    if known == 1:
        return f"On {day(visits.today)}, the machine{qualifier} is {'due' if due else 'not due'}."
    return f"On {day(visits.today)}, {due:,} of {known:,} machines{qualifier} {'is' if due == 1 else 'are'} due."


def explanations(visits: VisitList) -> list[str]:
    """What waiting costs, and on routes what a visit does."""
    sentences = []
    if any(_lost(visits.stops)):
        following = day(visits.next_arrival)
        when = f"coming on {following} instead" if visits.itineraries is None else "waiting for a later route"
        sentences.append(f"“Lost by waiting” is the profit that you would give up by {when}.")
    stops = {machine.name for machine in visits.stops}
    not_due = [machine for machine in visits.having(Status.NOT_DUE) if machine.name not in stops]
    running_low = [machine.name for machine in not_due if (machine.cost_of_waiting or 0) > 0]
    if visits.itineraries is not None and running_low:
        sentences.append(f"Running low, but left for a later route: {listed(running_low, most=_NAMED)}.")
    costs = [machine.visit_cost for machine in visits.machines if machine.visit_cost is not None]
    if visits.itineraries is not None and costs:
        mean, least, most = money_column([sum(costs) / len(costs), min(costs), max(costs)])
        spread = "" if least == most else f", from {least} to {most}"
        sentences.append(f"With its share of the driving, a visit costs {mean} on average{spread}.")
    return sentences


def others(visits: VisitList, *, with_advice: bool = True) -> list[str]:
    """Sentences on the machines that no table has."""
    stops = {machine.name for machine in visits.stops}
    left_out = "Due, but past the limit" if visits.itineraries is None else "Due, but on no route"
    records = f"Give a fill ({option('fills')}) or a count of each slot ({option('stock')})."
    sentences = []
    for status, title, advice in (
        (Status.DUE, left_out, ""),
        (Status.UNKNOWN, "Stock unknown", records if with_advice else ""),
        (Status.FAILED, "Failed", ""),
    ):
        names = [machine.name for machine in visits.having(status) if machine.name not in stops]
        if names:
            sentences.append(f"{title}: {listed(names, most=_NAMED)}. {advice}".strip())
    return sentences


def assumptions(visits: VisitList, codes: Sequence[str]) -> list[str]:
    """The fleet's notes that have these codes."""
    return [note for note in visits.fleet_notes if as_note(note).code in codes]


def warnings_among(notes: Sequence[str]) -> list[str]:
    """The notes that call for care."""
    return [note for note in notes if as_note(note).severity is Severity.WARNING]


def _chief_warnings(visits: VisitList) -> list[str]:
    """The fleet's warnings, and one of each kind of the machines'. The last line counts what is left out."""
    found = [
        entry for entry in fleet_notes.one_of_each_code(visits.machine_notes) if entry.note.severity is Severity.WARNING
    ]
    warnings = warnings_among(visits.fleet_notes)
    warnings += [fleet_notes.in_words(entry, len(visits.machines)) for entry in found[:_WARNINGS]]
    if len(found) > _WARNINGS:
        warnings.append(f"There are {len(found) - _WARNINGS:,} more warnings, which the workbook and the JSON list.")
    return warnings


def route_summary(itinerary: Itinerary, *, with_cost: bool = True) -> str:
    """Such as "08:00 to 11:25, 5 stops, 42 km, costing 119"."""
    times = f"{time_of_day(itinerary.start)} to {time_of_day(itinerary.end)}"
    text = f"{times}, {counted(len(itinerary.stops), 'stop')}, {itinerary.km:,.0f} km"
    return f"{text}, costing {money(itinerary.cost)}" if with_cost else text


def _route_tables(visits: VisitList, itineraries: Sequence[Itinerary]) -> list[TextTable]:
    """Each route's stops, or where there are many routes a row for each."""
    stops = sum(len(route.stops) for route in itineraries)
    if len(itineraries) > _ROUTES or (len(itineraries) > 1 and stops > _STOPS):
        rows: Texts = {
            "route": [str(number) for number in range(1, len(itineraries) + 1)],
            "start": [time_of_day(route.start) for route in itineraries],
            "end": [time_of_day(route.end) for route in itineraries],
            "stops": [str(len(route.stops)) for route in itineraries],
            "km": [f"{route.km:,.0f}" for route in itineraries],
            "cost": money_column([route.cost for route in itineraries]),
            "machines": [NameList([stop.machine for stop in route.stops], "machine") for route in itineraries],
        }
        return [TextTable(rows, WORDS).first_rows(_STOPS, "route")]
    tables = []
    for number, route in enumerate(itineraries, start=1):
        times = {"arrive": [time_of_day(stop.arrival) for stop in route.stops]}
        columns = times | stop_table(visits.machines_on(route), on_route=True)
        title = f"Route {number}: {route_summary(route)}."
        tables.append(TextTable(columns, WORDS, title=title).first_rows(_STOPS, "stop"))
    return tables


def stop_table(machines: Sequence[MachineVisit], *, on_route: bool = False) -> Texts:
    """The machines to visit."""
    table = {
        "machine": [machine.name for machine in machines],
        "site": [] if on_route else [machine.site or "" for machine in machines],
        LOST: _lost(machines, by_site=not on_route),
        "visit\ncost": money_column([machine.visit_cost for machine in machines]) if on_route else [],
        "last fill": [] if on_route else list(map(_last_fill, machines)),
        "bring": [f"{machine.units:,}" for machine in machines],
        "changes": [str(sum(pick.changed for pick in machine.picks) or "") for machine in machines],
        "why": ["" if machine.reason in (None, Reason.STOCK) else str(machine.reason) for machine in machines],
        "sold out": list(map(_sold_out, machines)),
    }
    return _without_blank_columns(table)


def _lost(machines: Sequence[MachineVisit], *, by_site: bool = False) -> list[str]:
    """Each cost of waiting that is a loss. Machines that were judged together have theirs once, beside the first."""
    losses: list[float | None] = []
    shown: set[str] = set()  # sites
    for machine in machines:
        cost, site = machine.cost_of_waiting, spelling(machine.site or "")
        losses.append(None if cost is None or cost < 0 or site in shown else cost)
        if by_site and site and cost is not None:
            shown.add(site)
    return money_column(losses)


def waiting(visits: VisitList) -> Texts:
    """The machines that are not due. Where the van has days off, the date is that of the visit and not of its list."""
    stops = {machine.name for machine in visits.stops}
    machines = [machine for machine in visits.having(Status.NOT_DUE) if machine.name not in stops]
    header, later = ("due", 0) if visits.workdays == EVERY_DAY else ("visit", math.floor(visits.lead_time))
    dates = [machine.due_date for machine in machines]
    table = {
        "machine": [machine.name for machine in machines],
        header: ["never" if due is None else day(due + timedelta(days=later)) for due in dates],
        "last fill": list(map(_last_fill, machines)),
        "sold out": list(map(_sold_out, machines)),
    }
    return _without_blank_columns(table)


def van(visits: VisitList, machines: Sequence[MachineVisit]) -> Texts:
    """What to load for some machines."""
    load = visits.van_for(machines)
    cases = zip(load["cases"], load["units_in_case"], strict=True)
    table = {
        "product": load["product"],
        "units": [f"{units:,}" for units in load["units"]],
        "cases": ["" if size is None else f"{count:,} × {size}" for count, size in cases],
    }
    return _without_blank_columns(table)


def jobs(machine: MachineVisit) -> list[Pick]:
    """The columns at which there is something to do. Where the layout was assumed, products stand for columns."""
    rows: Sequence[Pick] = machine.picks if machine.layout_known else _by_product(machine.picks)
    return [pick for pick in rows if pick.bring or pick.changed]


def picks(machine: MachineVisit) -> Texts:
    """What to do at one machine: a row for each of its `jobs`."""
    rows = jobs(machine)
    labelled = zip(rows, machine.labels_of(rows), strict=True)
    table = {
        "column": [pick.column if own is None else f"{own} ({pick.column})" for pick, own in labelled],
        "product": [pick.product or "(leave empty)" for pick in rows],
        "on hand": ["?" if pick.on_hand is None else f"{pick.on_hand:,}" for pick in rows],
        "bring": [f"{pick.bring:,}" for pick in rows],
        "fill to": [f"{pick.fill_to:,}" for pick in rows],
        "take out": list(map(_take_out, rows)),
        "new price": [price_text(pick.price) if pick.price_changed else "" for pick in rows],
    }
    return _without_blank_columns(table)


def _by_product(columns: Sequence[Pick]) -> list[Pick]:
    totals: dict[str | None, Pick] = {}
    for pick in columns:
        total = totals.get(pick.product, Pick(column="", product=pick.product, on_hand=0, bring=0, fill_to=0))
        totals[pick.product] = total._replace(
            on_hand=None if total.on_hand is None or pick.on_hand is None else total.on_hand + pick.on_hand,
            bring=total.bring + pick.bring,
            fill_to=total.fill_to + pick.fill_to,
        )
    return list(totals.values())


def _take_out(pick: Pick) -> str:
    if pick.take_out is None:
        return ""
    if pick.take_out_units is None:
        return pick.take_out
    return f"{pick.take_out} (about {pick.take_out_units:,})" if pick.take_out_units else f"{pick.take_out} (if any)"


def _sold_out(machine: MachineVisit) -> str:
    return NameList(machine.sold_out, "product", _SOLD_OUT_WIDTH)


def _last_fill(machine: MachineVisit) -> str:
    return "" if machine.last_fill is None else day(machine.last_fill)


def _without_blank_columns(table: Texts) -> Texts:
    """A table without rows keeps its `product`, so that it is still a table."""
    return {header: cells for header, cells in table.items() if any(cells) or header == "product"}
