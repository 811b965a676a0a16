"""The types of slot that each product fits: what the setup says, and where the product has sold."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from vmcol.model.machine import label_key
from vmcol.model.setup_rows import ANY_TYPE, OPEN_SHELF, UNCLEAR, SlotRow
from vmcol.model.text import spelling
from vmcol.setup.inputs import Inputs
from vmcol.setup.placements import NO_SLOT, Placements
from vmcol.setup.slots import MachineSlots, SlotEvidence
from vmcol.setup.tallies import NONE, first_largest, grouped, numbered, pair_sums

_SIZEABLE = 0.25  # of a product's sales. That many from one type are no strays, however they are spread


class FitEvidence:
    """All that can tell what fits where. `name_of` gives the log's spelling of a product's name.

    Attributes
    ----------
    rows, placed
        The slots that have sold, and their placements. In a machine of one type, a sale need not name the slot.
    is_credible
        By placement, whether its sales show that the product was in the slot.
    """

    def __init__(
        self,
        inputs: Inputs,
        evidence: SlotEvidence,
        slots: Mapping[str, MachineSlots],
        name_of: Callable[[str], str],
    ) -> None:
        self._inputs = inputs
        self._evidence = evidence
        self._slots = slots
        self._name_of = name_of
        in_use = dict.fromkeys(row.type for machine in slots.values() for row in machine.rows)
        self.types = {spelling(name): name for name in in_use if name}  # by their spelling
        self._has_open_shelves = any(machine.is_open for machine in slots.values())
        stated = [row.fits for row in inputs.setup.products if row.fits]
        self._mentioned = {spelling(name) for types in stated for name in types}
        logged = np.count_nonzero(np.bincount(evidence.placements.product))
        self._is_sheet_full = len(stated) > logged / 2
        self.rows, self.placed = self._find_placed()
        self._type_number, self._type_names = numbered([row.type for row in self.rows])
        self.is_credible = self._find_credible()
        self._sold_from = self._find_sold_from()
        self._tried_since_setup = self._find_tried_since_setup()
        self._withdrawn = self._find_withdrawn()

    def fits(self, product: str, stated: tuple[str, ...] | None, *, has_size: bool) -> tuple[str, ...] | None:
        """The types that a product's cell lists, or else those that it has sold from. None leaves it to its size."""
        is_all_any = self._is_sheet_full and self._mentioned == {ANY_TYPE}
        if self._inputs.machine is not None or ANY_TYPE in map(spelling, stated or ()) or is_all_any:
            return (ANY_TYPE,)
        sold_from = self._sold_from.get(product, [])
        if not stated and not sold_from and has_size:
            return None
        types = self._as_stated(product, stated) if stated else list(sold_from)
        is_left_out_on_purpose = bool(stated) and OPEN_SHELF in self._mentioned
        if self._has_open_shelves and not is_left_out_on_purpose:
            types.append(OPEN_SHELF)
        return tuple(dict.fromkeys(types)) or None

    def _as_stated(self, product: str, stated: tuple[str, ...]) -> list[str]:
        """The types of a product's cell, and those that the setup could not have known of."""
        types = [self.types.get(spelling(name), name) for name in stated]
        types = [name for name in types if (product, spelling(name)) not in self._withdrawn]
        sold_from = self._sold_from.get(product, [])
        # A type that a full products sheet never mentions is new, or was renamed, so the log speaks for it.
        new = [name for name in sold_from if self._is_sheet_full and spelling(name) not in self._mentioned]
        tried = [name for name in sold_from if (product, name) in self._tried_since_setup]
        return [*types, *new, *tried]

    def _find_placed(self) -> tuple[list[SlotRow], Placements]:
        rows, numbers = [], []
        for name, machine in self._slots.items():
            own = [row for row in machine.rows if row.slot in machine.sold]
            rows += own
            numbers += [machine.sold[row.slot] for row in own]
            if len({row.type for row in machine.rows}) == 1:
                logged = self._evidence.slots[name]
                unmatched = [number for label, number in logged.items() if label == NO_SLOT or not machine.sold]
                rows += [machine.rows[0]._replace(slot=NO_SLOT)] * len(unmatched)
                numbers += unmatched
        return rows, self._evidence.placements.of_slots(numbers)

    def _find_credible(self) -> NDArray[np.bool_]:
        """A stray is not credible. Nor is a product whose category has no best seller in any slot of the type."""
        placed = self.placed
        names_slot = np.array([row.slot != NO_SLOT for row in self.rows], dtype=np.bool_)[placed.slot]
        category = numbered([self._evidence.categories.get(name) for name in placed.names])[0][placed.product]
        pair = grouped(self._type_number[placed.slot], category).number
        best_sellers = first_largest(placed.sales, placed.slot)
        is_held = np.isin(pair, pair[best_sellers[names_slot[best_sellers]]])
        is_credible: NDArray[np.bool_] = ~names_slot | (~placed.is_stray & (is_held | (category == NONE)))
        return is_credible

    def _find_sold_from(self) -> dict[str, list[str]]:
        """The types that each product has sold from, anywhere in the fleet, with most sales first."""
        sales: dict[str, Counter[str]] = defaultdict(Counter)
        shown: set[tuple[str, str]] = set()
        silent = {UNCLEAR, OPEN_SHELF} if self._has_open_shelves else {UNCLEAR}
        type_number = self._type_number[self.placed.slot]
        sums = pair_sums(self.placed.product, type_number, self.placed.sales, self.is_credible)
        for code, number, count, credible in sums:
            product, name = self.placed.names[code], self._type_names[number]
            if name not in silent:
                sales[product][name] = count
                if credible:
                    shown.add((product, name))
        in_use = {name for _, name in shown}  # any other type has only strays to go by
        like = {} if self._inputs.setup.slots else self._evidence.types.like
        sold_from = {}
        for product, counts in sales.items():
            types = [
                name
                for name, count in counts.most_common()
                if (product, name) in shown or count >= _SIZEABLE * counts.total() or name not in in_use
            ]
            sold_from[product] = types + [name for name, in_rows in like.items() if in_rows in types]
        return sold_from

    def _find_tried_since_setup(self) -> set[tuple[str, str | None]]:
        """Products, and the types of the slots that they were put in after the setup's day."""
        tried: set[tuple[str, str | None]] = set()
        days = {spelling(row.machine): row.as_of for row in self._inputs.setup.machines}
        latest = max(filter(None, days.values()), default=None)  # which serves the machines that are new
        if latest is None:
            return tried
        as_of = [days.get(spelling(row.machine), latest) for row in self.rows]
        placed = self.placed.at(self.is_credible & self.placed.are_later(as_of))
        for slot, code in zip(placed.slot.tolist(), placed.product.tolist(), strict=True):
            row, product = self.rows[slot], placed.names[code]
            if self._name_of(row.product or "") != product:
                tried.add((product, row.type))
        return tried

    def _find_withdrawn(self) -> set[tuple[str, str]]:
        """The fits that only a machine shows which has since been marked as open shelves, by product and spelling."""
        opened = {spelling(name): machine.sold for name, machine in self._slots.items() if machine.is_open}
        by_key = {(name, label_key(label)): slot for name, sold in opened.items() for label, slot in sold.items()}
        withdrawn = set()
        for row in self._inputs.setup.slots if opened else ():
            slot = by_key.get((spelling(row.machine), label_key(row.slot)))
            if slot is not None and row.type and row.type != OPEN_SHELF:
                for placement in self._evidence.placements.in_slot(slot):
                    if row.type not in self._sold_from.get(placement.product, ()):
                        withdrawn.add((placement.product, spelling(row.type)))
        return withdrawn
