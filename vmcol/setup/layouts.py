"""What is in each slot today."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from vmcol.demand.restocks import Count
from vmcol.io.readers.layout import Layouts
from vmcol.model.machine import ColumnGroup, Machine, label_key
from vmcol.model.notes import Note
from vmcol.model.setup_rows import EMPTY, SlotRow
from vmcol.model.text import listed
from vmcol.setup.catalogue import Catalogue, fits, takes_size
from vmcol.setup.inputs import counts_of
from vmcol.setup.placements import Placement, slotted
from vmcol.setup.products import ProductEvidence


def layout_in(layouts: Layouts, name: str, slots: Sequence[SlotRow], catalogue: Catalogue) -> dict[str, str]:
    """Each slot's product in a layout table."""
    labels = [row.slot for row in slots]
    machine = Machine.from_groups([ColumnGroup("all", len(labels), 1, labels=labels)])
    products = layouts.of(machine, name)
    return {
        label: EMPTY if product is None else catalogue.name_of(product)
        for label, product in zip(machine.labels, products, strict=True)
    }


def with_todays_products(
    name: str, products: ProductEvidence, catalogue: Catalogue, as_of: date | None, *, trust_setup: bool
) -> tuple[list[SlotRow], list[str]]:
    """A machine's slots with their products, and notes on where those come from.

    A given layout comes first, then a count of stock, a sale after `as_of`, the setup, and the latest sale.
    """
    inputs = products.inputs
    slots, sold = products.slots[name].rows, products.slots[name].sold
    if inputs.current is not None and slots:
        layout = layout_in(inputs.current, name, slots, catalogue)
        return [row._replace(product=layout[row.slot]) for row in slots], []
    counted = {label_key(count.slot): count for count in counts_of(inputs, name) if count.slot and count.product}
    rows: list[SlotRow] = []
    sources: dict[str, list[str]] = defaultdict(list)
    for row in slots:
        latest = _latest(row, sold.get(row.slot, ()), products, catalogue, as_of)
        stated = catalogue.name_of(row.product) if row.product and trust_setup else None
        count = counted.get(label_key(row.slot)) if counted else None
        product: str | None
        if count and not _has_sold_since(latest, _day_of(count)):
            source, product = "count", catalogue.name_of(str(count.product))
        elif stated is None:
            source, product = "sale", latest.product if latest else None
        elif latest and _has_sold_since(latest, as_of) and latest.product != stated:
            source, product = "later sale", latest.product
        else:
            source, product = "setup", stated
        sources["nothing" if product is None else source].append(row.slot)
        rows.append(row._replace(product=product))
    if len(sources["nothing"]) < len(rows):
        return rows, _notes(sources)
    if slotted(products.evidence.placements[name]):
        text = "The machine's labels are not the log's slots, so the current layout is unknown."
        return rows, [Note(text, code="labels_not_in_log")]
    return rows, []


def _has_sold_since(latest: Placement | None, day: date | None) -> bool:
    return latest is not None and day is not None and latest.last_day > day


def _day_of(count: Count) -> date | None:
    return None if count.time is None else count.time.astype("datetime64[D]").item()


def _latest(
    slot: SlotRow, placed: Sequence[Placement], products: ProductEvidence, catalogue: Catalogue, as_of: date | None
) -> Placement | None:
    """A slot's latest product. A sale that looks misfiled is passed over only where the slot shows something else.

    A sale since the setup is believed, for it may be a product's first.
    """
    for placement in reversed(placed):
        product = catalogue.row(placement.product)
        is_believed = _has_sold_since(placement, as_of) or products.fit_evidence.is_credible(slot, placement)
        if fits(product, slot) or (is_believed and takes_size(slot, product)):
            return placement
    return placed[-1] if placed else None


def _notes(sources: dict[str, list[str]]) -> list[str]:
    notes: list[str] = []
    if sources["count"]:
        notes.append(Note("The current layout is that of the count of stock.", code="layout_from_count"))
    if slots := sources["later sale"]:
        text = f"Sales since the setup show another product in slots {listed(slots, most=10)}."
        notes.append(Note(text, code="layout_changed_since_setup", slots=slots))
    if sources["sale"] and not sources["count"] and not sources["setup"]:
        notes.append(Note("The current layout is each slot's latest product.", code="layout_from_sales"))
    elif slots := sources["sale"]:
        text = f"Slots {listed(slots)} are taken to hold their latest product."
        notes.append(Note(text, code="slots_from_sales", slots=slots))
    if slots := sources["nothing"]:
        text = f"Nothing tells what is in slots {listed(slots)}, so they count as empty."
        notes.append(Note(text, code="slots_assumed_empty", slots=slots))
    return notes
