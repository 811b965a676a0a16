"""What an estimate assumed, in words."""

import numpy as np

from vmcol.demand.evidence import Items
from vmcol.demand.history import DAY, History
from vmcol.demand.restocks import Restocking
from vmcol.demand.timeline import ratio
from vmcol.model.notes import Note, warning
from vmcol.model.text import counted

_SUBSTANTIAL = 0.2  # of a machine's days, for the time before its first fill or after its last to be worth a word
_MANY_UNITS, _MANY_ROWS = 50, 20  # in a row, and of its product, for the row to seem out of place

TOO_SHORT = Note(
    "The log holds too little to measure how much sales vary, so an outlook partly assumes it.", code="short_log"
)


def about_closures(history: History) -> list[Note]:
    """The silences that were not counted as time on offer."""
    closures = history.closures
    notes: list[Note] = []
    if len(closures) and closures[-1, 1] >= history.days:
        last = history.first_day + (closures[-1, 0] - 1) * DAY
        text = f"The machine has sold nothing since {last}. Its rates are those that it had then."
        notes.append(warning(text, code="machine_silent", since=str(last)))
        closures = closures[:-1]
    if len(closures):
        days = closures[:, 1] - closures[:, 0]
        first, after = history.first_day + closures[days.argmax()] * DAY
        more = f", and for {counted(days.sum() - days.max(), 'day')} at other times" if len(closures) > 1 else ""
        lack = "sold nothing" if history.covered is None else "has no totals"
        text = f"The machine {lack} from {first} to {after - DAY}{more}. It is taken to have been closed."
        notes.append(Note(text, code="machine_closed", first=str(first), last=str(after - DAY), days=int(days.sum())))
    return notes


def about_outsized_rows(history: History) -> list[Note]:
    """A warning if one row, such as a slip of the keys or a bulk order, all but sets its product's rate."""
    row = history.quantity.argmax()
    units = int(history.quantity[row])
    if units < _MANY_UNITS or history.covered is not None:
        return []
    own = history.quantity[history.product == history.product[row]]
    others = int(own.sum()) - units
    if len(own) < _MANY_ROWS or units <= others:
        return []
    name = history.product_names[history.products[history.product[row]]]
    day = history.first_day + int(history.time[row]) * DAY
    return [
        warning(
            f"One row, on {day}, has {units:,} units of {name}, and its other {len(own) - 1:,} rows have {others:,} in "
            "all. It counts in full toward the rate, so take it out of the log if it is a slip or a bulk order.",
            code="outsized_row",
            product=name,
            day=str(day),
            units=units,
        )
    ]


def about_sellouts(history: History, restocking: Restocking, items: Items) -> list[Note]:
    """How the time sold out was found, for a fleet whose fills or counts were given."""
    if history.covered is not None:
        text = "Totals do not show when a product sold out, so the fills and counts were not used for rates."
        return [warning(text, code="totals_hide_sellouts")]
    fills = restocking.fills
    if not len(fills) and not len(restocking.empty):
        text = "No fill or empty count falls within this machine's sales, so no time is left out as sold out."
        return [Note(text, code="no_fills_in_log")]
    notes = [_about_time_sold_out(items)]
    if not len(fills):
        text = "Without times of fills, only the sell-outs that a count shows are known."
        return [*notes, Note(text, code="sellouts_from_counts")]
    unknown = "Past loads were" if restocking.loads.any() else "The loads are not given, so they were"
    notes.append(Note(f"{unknown} read from where each product's sales stop between fills.", code="loads_inferred"))
    beyond = max(fills[0], history.days - fills[-1]) - np.diff(fills).max(initial=0)
    if beyond > _SUBSTANTIAL * history.days:
        first, last = history.first_day + fills[[0, -1]].astype(np.int64)
        text = f"The fills run only from {first} to {last}, so sell-outs at other times count as time on offer."
        notes.append(Note(text, code="fills_cover_part", first=str(first), last=str(last)))
    return notes


def _about_time_sold_out(items: Items) -> Note:
    products = int((items.sold_out > 0).sum())
    if not products:
        return Note("No product was found to have sold out.", code="no_sellouts")
    share = float(ratio(items.sold_out, items.sold_out + items.exposure).max())
    text = (
        f"Rates leave out the time that {counted(products, 'product')} spent sold out, at most {share:.0%} of the days."
    )
    return Note(text, code="time_sold_out", products=products, share=share)
