"""Which products a machine's plan may load."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from vmcol.demand.estimate import Demand
from vmcol.demand.rates import RECENT_DAYS
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import option
from vmcol.model.setup_rows import DISCONTINUED, EMPTY, Candidates, ProductRow, SlotRow
from vmcol.model.text import counted, listed
from vmcol.setup.catalogue import Catalogue


class Assortment(NamedTuple):
    """The candidates in the order of the estimate, the slots that they can fill, and what was left out."""

    products: list[ProductRow]
    slots: list[SlotRow]
    notes: list[str]


def products_in(slots: Iterable[SlotRow]) -> list[str]:
    """Today's products."""
    return [slot.product for slot in slots if slot.product and slot.product != EMPTY]


def choose(
    demand: Demand,
    slots: Sequence[SlotRow],
    catalogue: Catalogue,
    *,
    candidates: Candidates,
    recent: Collection[str],
    placed: Collection[str],
    required: Collection[str],
) -> Assortment:
    """The candidates among a machine's own products and any untried ones that `demand` has.

    Products that a layout has `placed` are always candidates, and `required` ones are wherever they fit.
    """
    rows = [catalogue.row(name) for name in demand.name]
    fitting = catalogue.fitting(slot for slot in slots if not slot.lock)
    knows_layout = any(slot.product for slot in slots)
    products: list[ProductRow] = []
    stale: list[str] = []
    misfits: list[str] = []
    for row, offered, untried in zip(rows, demand.offered.tolist(), demand.untried.tolist(), strict=True):
        name = row.product
        seems_here = offered and not knows_layout
        is_wanted = seems_here or untried or name in required or candidates == "all"
        if name in placed:
            products.append(row)
        elif row.status == DISCONTINUED or (candidates == "offered" and not is_wanted):
            continue
        elif not is_wanted and name not in recent:
            stale.append(name)
        elif name in fitting:
            products.append(row)
        elif not all(slot.lock for slot in slots):
            misfits.append(name)
    notes: list[str] = []
    if stale:
        text = (
            f"Left out {counted(len(stale), 'product')} that no machine has sold in the last {RECENT_DAYS} days; "
            f"{option('candidates', 'all')} takes them in."
        )
        notes.append(Note(text, code="stale_products", products=stale))
    if misfits:
        text = f"Left out what is not known to fit any slot: {listed(misfits)}. A setup says what fits."
        say = Note if set(misfits).isdisjoint(required) else warning
        notes.append(say(text, code="products_fit_nothing", products=misfits))
    usable, left_out = _usable(slots, products, catalogue)
    return Assortment(products, usable, notes + left_out)


def _usable(
    slots: Sequence[SlotRow], products: Sequence[ProductRow], catalogue: Catalogue
) -> tuple[list[SlotRow], list[str]]:
    """A plan fills every slot, so those that are out of use, or that nothing fits, are no part of it."""
    on_sale = {row.product for row in products if row.status != DISCONTINUED}
    usable: list[SlotRow] = []
    unused: list[str] = []
    unfillable: list[str] = []
    for slot in slots:
        if slot.lock and slot.product in (None, EMPTY):
            unused.append(slot.slot)
        elif slot.lock or slot.product in on_sale or not on_sale.isdisjoint(catalogue.fitting([slot])):
            usable.append(slot)
        else:
            unfillable.append(slot.slot)
    notes: list[str] = []
    if unused:
        text = f"Slots that are locked and empty are out of use: {listed(unused)}."
        notes.append(Note(text, code="slots_out_of_use", slots=unused))
    if unfillable:
        text = f"No product on sale is known to fit slots {listed(unfillable)}, so they have no plan."
        notes.append(warning(text, code="slots_unfillable", slots=unfillable))
    if held := sorted({str(slot.product) for slot in usable if slot.lock and slot.product not in on_sale}):
        notes.append(
            warning(f"A lock keeps what is discontinued: {listed(held)}.", code="lock_on_discontinued", products=held)
        )
    return usable, notes
