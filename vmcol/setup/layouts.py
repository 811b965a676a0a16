"""What is in each slot today."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from vmcol.demand.changes import SlotChange
from vmcol.demand.restocks import Count
from vmcol.io.readers.layout import Layouts
from vmcol.model.machine import ColumnGroup, Machine, label_key
from vmcol.model.notes import Note, warning
from vmcol.model.setup_rows import EMPTY, SlotRow, with_cells
from vmcol.model.text import listed
from vmcol.setup.catalogue import Catalogue, fits, takes_size
from vmcol.setup.inputs import counts_of
from vmcol.setup.placements import Placement, slotted
from vmcol.setup.products import ProductEvidence
from vmcol.setup.tallies import first_largest, grouped, numbered


def layout_in(layouts: Layouts, name: str, slots: Sequence[SlotRow], catalogue: Catalogue) -> dict[str, str]:
    """Each slot's product in a layout table."""
    labels = [row.slot for row in slots]
    machine = Machine.from_groups([ColumnGroup("all", len(labels), 1, labels=labels)])
    products = layouts.of(machine, name)
    return {
        label: EMPTY if product is None else catalogue.name_of(product)
        for label, product in zip(machine.labels, products, strict=True)
    }


def latest_placements(
    products: ProductEvidence, catalogue: Catalogue, as_of: Mapping[str, date | None]
) -> dict[str, dict[str, Placement]]:
    """Each slot's latest product, by machine and label.

    A sale that looks misfiled is passed over only where the slot shows something else. A sale since the machine's
    `as_of` is believed, for it may be a product's first.
    """
    rows, placed = products.fit_evidence.rows, products.fit_evidence.placed
    is_believed = products.fit_evidence.is_credible | placed.are_later([as_of[row.machine] for row in rows])
    slot_class, _ = numbered([(row.type, row.capacity) for row in rows])
    cases = grouped(slot_class[placed.slot], placed.product, is_believed)  # one example decides for each

    def is_plausible(example: int) -> bool:
        slot, product = rows[placed.slot[example]], catalogue.row(placed.names[placed.product[example]])
        return fits(product, slot) or (is_believed[example] and takes_size(slot, product))

    plausible = np.array([is_plausible(example) for example in cases.first.tolist()], dtype=np.int64)[cases.number]
    preference = len(plausible) * plausible + np.arange(len(plausible))  # a plausible one, and then a later one
    latest: dict[str, dict[str, Placement]] = {name: {} for name in as_of}
    for row, placement in zip(rows, placed.at(first_largest(preference, placed.slot)).rows(), strict=True):
        latest[row.machine][row.slot] = placement
    return latest


def with_todays_products(
    name: str,
    products: ProductEvidence,
    catalogue: Catalogue,
    last_sold: Mapping[str, Placement],
    as_of: date | None,
    *,
    trust_setup: bool,
) -> tuple[list[SlotRow], list[str]]:
    """A machine's slots with their products, and notes on where those come from.

    A given layout comes first, then a count of stock, a sale after `as_of`, the setup, and the latest sale. A change
    in the journal comes before any of the last four that is not later than it.
    """
    inputs = products.inputs
    slots, sold = products.slots[name].rows, products.slots[name].sold
    if inputs.current is not None and slots:
        layout = layout_in(inputs.current, name, slots, catalogue)
        return with_cells(slots, product=[layout[row.slot] for row in slots]), []
    counted = {label_key(count.slot): count for count in counts_of(inputs, name) if count.slot and count.product}
    changes = defaultdict(list)
    for change in inputs.changes.get(name, ()):
        changes[label_key(change.slot)].append(change)
    held = []
    sources: dict[str, list[str]] = defaultdict(list)
    for row in slots:
        latest = last_sold.get(row.slot)
        stated = catalogue.name_of(row.product) if row.product and trust_setup else None
        count = counted.get(label_key(row.slot)) if counted else None
        product: str | None
        made = changes.get(label_key(row.slot)) if changes else None
        if made and _is_latest_word(made[-1], count, as_of if stated else None):
            placed = products.evidence.placements.in_slot(sold[row.slot]) if row.slot in sold else []
            source, product = _since_change(made[-1], placed, catalogue)
            if stated and stated not in _products_named(made, placed):
                sources["overruled"].append(row.slot)
        elif count and not _has_sold_since(latest, _day_of(count)):
            source, product = "count", catalogue.name_of(str(count.product))
        elif stated is None:
            source, product = "sale", latest.product if latest else None
        elif latest and _has_sold_since(latest, as_of) and latest.product != stated:
            source, product = "later sale", latest.product
        else:
            source, product = "setup", stated
        sources["nothing" if product is None else source].append(row.slot)
        held.append(product)
    rows = with_cells(slots, product=held)
    if len(sources["nothing"]) < len(rows):
        return rows, _notes(sources)
    if slotted(products.evidence.slots[name]):
        text = "The machine's labels are not the log's slots, so the current layout is unknown."
        return rows, [Note(text, code="labels_not_in_log")]
    return rows, []


def _is_latest_word(change: SlotChange, count: Count | None, setups_day: date | None) -> bool:
    """Whether a change is newer than both the slot's count and its cell in the setup."""
    if count is not None and (count.time is None or count.time > change.time):
        return False
    return setups_day is None or bool(np.datetime64(setups_day) < change.settled)


def _since_change(change: SlotChange, placed: Sequence[Placement], catalogue: Catalogue) -> tuple[str, str]:
    """A changed slot's product, after where that comes from. A sale on a later day is believed."""
    product = EMPTY if change.after is None else catalogue.name_of(change.after)
    if not placed or placed[-1].product == product:
        return "journal", product
    latest = placed[-1]
    day = np.datetime64(latest.last_day)
    is_later = day >= change.settled if latest.product == change.before else day > change.time
    return ("sale since change", latest.product) if is_later else ("journal", product)


def _products_named(changes: Sequence[SlotChange], placed: Sequence[Placement]) -> set[str]:
    """All that a slot is known to have held. Any other product in its cell of the setup was typed there."""
    in_journal = {name or EMPTY for change in changes for name in (change.before, change.after)}
    return in_journal | {placement.product for placement in placed}


def _has_sold_since(latest: Placement | None, day: date | None) -> bool:
    return latest is not None and day is not None and latest.last_day > day


def _day_of(count: Count) -> date | None:
    return None if count.time is None else count.time.astype("datetime64[D]").item()


def _notes(sources: dict[str, list[str]]) -> list[str]:
    notes: list[str] = []
    if sources["count"]:
        notes.append(Note("The current layout is that of the count of stock.", code="layout_from_count"))
    if slots := sources["journal"]:
        text = f"Slots {listed(slots, most=10)} hold what the journal says was put in them."
        notes.append(Note(text, code="layout_from_journal", slots=slots))
    if slots := sources["sale since change"]:
        text = (
            f"Slots {listed(slots, most=10)} have sold another product since the journal changed them, and are taken "
            "to hold that. If they do not, correct the product that the machine reports."
        )
        notes.append(warning(text, code="sold_since_change", slots=slots))
    if slots := sources["overruled"]:
        text = (
            f"The setup's product for slots {listed(slots)} was not used, since the journal changed them after the "
            "setup's as_of. Add a 'change' row to the journal instead."
        )
        notes.append(warning(text, code="setup_older_than_journal", slots=slots))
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
