"""What an estimate assumed, in words."""

import numpy as np

from vmcol.demand.evidence import Items
from vmcol.demand.history import DAY, History
from vmcol.demand.log import SalesLog, coded
from vmcol.demand.restocking import Restocking
from vmcol.demand.timeline import ratio
from vmcol.model.notes import warning
from vmcol.model.text import counted

_SUBSTANTIAL = 0.2  # of a machine's days, for the time before its first fill or after its last to be worth a word
_MANY_UNITS, _MANY_ROWS = 50, 20  # in a row, and of its product, for the row to seem out of place

TOO_SHORT = "The log holds too little to measure how much sales vary, so an outlook partly assumes it."


def about_closures(history: History) -> list[str]:
    """The silences that were not counted as time on offer."""
    closures = history.closures
    notes: list[str] = []
    if len(closures) and closures[-1, 1] >= history.days:
        last = history.first_day + (closures[-1, 0] - 1) * DAY
        notes.append(warning(f"The machine has sold nothing since {last}. Its rates are those that it had then."))
        closures = closures[:-1]
    if len(closures):
        days = closures[:, 1] - closures[:, 0]
        first, after = history.first_day + closures[days.argmax()] * DAY
        more = f", and for {counted(days.sum() - days.max(), 'day')} at other times" if len(closures) > 1 else ""
        lack = "sold nothing" if history.covered is None else "has no totals"
        notes.append(f"The machine {lack} from {first} to {after - DAY}{more}. It is taken to have been closed.")
    return notes


def about_outsized_rows(log: SalesLog, history: History) -> list[str]:
    """A warning if one row, such as a slip of the keys or a bulk order, all but sets its product's rate."""
    row = history.quantity.argmax()
    units = int(history.quantity[row])
    if units < _MANY_UNITS or history.covered is not None:
        return []
    own = history.quantity[history.product == history.product[row]]
    others = int(own.sum()) - units
    if len(own) < _MANY_ROWS or units <= others:
        return []
    name = coded(log).product.names[history.products[history.product[row]]]
    day = history.first_day + int(history.time[row]) * DAY
    return [
        warning(
            f"One row, on {day}, has {units:,} units of {name}, and its other {len(own) - 1:,} rows have {others:,} in "
            "all. It counts in full toward the rate, so take it out of the log if it is a slip or a bulk order."
        )
    ]


def about_sellouts(history: History, restocking: Restocking, items: Items) -> list[str]:
    """How the time sold out was found, for a fleet whose fills or counts were given."""
    if history.covered is not None:
        return [warning("Totals do not show when a product sold out, so the fills and counts were not used for rates.")]
    fills = restocking.fills
    if not len(fills) and not len(restocking.empty):
        return ["No fill or empty count falls within this machine's sales, so no time is left out as sold out."]
    notes = ["No product was found to have sold out."]
    if out := int((items.sold_out > 0).sum()):
        share = ratio(items.sold_out, items.sold_out + items.exposure).max()
        notes = [
            f"Rates leave out the time that {counted(out, 'product')} spent sold out, at most {share:.0%} of the days."
        ]
    if not len(fills):
        return [*notes, "Without times of fills, only the sell-outs that a count shows are known."]
    unknown = "Past loads were" if restocking.loads.any() else "The loads are not given, so they were"
    notes.append(f"{unknown} read from where each product's sales stop between fills.")
    beyond = max(fills[0], history.days - fills[-1]) - np.diff(fills).max(initial=0)
    if beyond > _SUBSTANTIAL * history.days:
        first, last = history.first_day + fills[[0, -1]].astype(np.int64)
        notes.append(f"The fills run only from {first} to {last}, so sell-outs at other times count as time on offer.")
    return notes
