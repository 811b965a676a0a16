"""A list of visits in words, for the terminal and for the driver's page."""

from collections.abc import Sequence
from datetime import date
from typing import TypeAlias

from vmcol.model.text import counted, listed, money_column, shortened, width_of
from vmcol.model.visits import MachineVisit, Pick, Status, VisitList

Texts: TypeAlias = dict[str, list[str]]  # a table to show

WORDS = ("machine", "last fill", "due", "sold out", "column", "product", "take out", "cases")  # headers that align left

_NAMED = 6  # machines in a sentence
_NAME_WIDTH, _SOLD_OUT_WIDTH = 26, 48
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def day(when: date) -> str:
    """Such as "Mon 2025-06-30"."""
    return f"{_DAYS[when.weekday()]} {when:%Y-%m-%d}"


def headline(visits: VisitList) -> str:
    """How many machines are due."""
    due, stops = len(visits.having(Status.DUE)), visits.stops
    known = due + len(visits.having(Status.NOT_DUE))
    if not known:
        return f"On {day(visits.today)} it is not known which machines are due."
    qualifier = " whose stock is known" if known < len(visits.machines) else ""
    if known == 1:
        verdict = f"the machine{qualifier} is {'due' if due else 'not due'}"
    else:
        verdict = f"{due:,} of {known:,} machines{qualifier} {'is' if due == 1 else 'are'} due"
    text = f"On {day(visits.today)}, {verdict}."
    if not stops:
        return text
    which = "it" if due == 1 else "them"
    if len(stops) < due:
        which = f"the top {len(stops):,}"
    units = counted(sum(stop.units for stop in stops), "unit")
    return f"{text} Visit {which} on {day(visits.arrival)}, with {units}."


def others(visits: VisitList) -> list[str]:
    """Sentences on the machines that neither table has."""
    groups = {
        "Due, but past the limit: {}.": visits.having(Status.DUE)[len(visits.stops) :],
        "Stock unknown: {}. Give a fill (--fills) or a count of each slot (--stock).": visits.having(Status.UNKNOWN),
        "Failed: {}.": visits.having(Status.FAILED),
    }
    return [
        sentence.format(listed([machine.name for machine in machines], most=_NAMED))
        for sentence, machines in groups.items()
        if machines
    ]


def stops(visits: VisitList) -> Texts:
    """The machines to visit."""
    machines, period = visits.stops, "a day" if visits.review == 1 else counted(visits.review, "day")
    table = {
        "machine": [machine.name for machine in machines],
        f"waiting\n{period} costs": money_column([machine.cost_of_waiting for machine in machines]),
        "last fill": list(map(_last_fill, machines)),
        "bring": [f"{machine.units:,}" for machine in machines],
        "changes": [str(sum(pick.changed for pick in machine.picks) or "") for machine in machines],
        "sold out": list(map(_sold_out, machines)),
    }
    return _without_blank_columns(table)


def waiting(visits: VisitList) -> Texts:
    """The machines that are not due."""
    machines = visits.having(Status.NOT_DUE)
    table = {
        "machine": [machine.name for machine in machines],
        "due": ["never" if machine.due_date is None else day(machine.due_date) for machine in machines],
        "last fill": list(map(_last_fill, machines)),
        "sold out": list(map(_sold_out, machines)),
    }
    return _without_blank_columns(table)


def van(visits: VisitList) -> Texts:
    """What to load."""
    load = visits.van_for(visits.stops)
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
    table = {
        "column": [pick.column for pick in rows],
        "product": [pick.product or "(leave empty)" for pick in rows],
        "on hand": ["?" if pick.on_hand is None else f"{pick.on_hand:,}" for pick in rows],
        "bring": [f"{pick.bring:,}" for pick in rows],
        "fill to": [f"{pick.fill_to:,}" for pick in rows],
        "take out": list(map(_take_out, rows)),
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
    return pick.take_out if pick.take_out_units is None else f"{pick.take_out} (about {pick.take_out_units:,})"


def _sold_out(machine: MachineVisit) -> str:
    """As many of the names as a table has room for."""
    names = [shortened(name, _NAME_WIDTH) for name in machine.sold_out]
    fitting = [text for most in (3, 2) if width_of(text := listed(names, most=most)) <= _SOLD_OUT_WIDTH]
    return fitting[0] if fitting else listed(names, most=1)


def _last_fill(machine: MachineVisit) -> str:
    return "" if machine.last_fill is None else day(machine.last_fill)


def _without_blank_columns(table: Texts) -> Texts:
    """A table without rows keeps its `product`, so that it is still a table."""
    return {header: cells for header, cells in table.items() if any(cells) or header == "product"}
