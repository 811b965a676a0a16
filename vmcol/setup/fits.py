"""The types of slot that each product fits: what the setup says, and where the product has sold."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from operator import attrgetter

from vmcol.model.machine import label_key
from vmcol.model.setup_rows import ANY_TYPE, OPEN_SHELF, UNCLEAR, SlotRow
from vmcol.model.text import spelling
from vmcol.setup.inputs import Inputs
from vmcol.setup.placements import NO_SLOT, Placement
from vmcol.setup.slots import MachineSlots, SlotEvidence

_SIZEABLE = 0.25  # of a product's sales. That many from one type are no strays, however they are spread


class FitEvidence:
    """All that can tell what fits where. `name_of` gives the log's spelling of a product's name."""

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
        logged = {one.product for own in evidence.placements.values() for sold in own.values() for one in sold}
        self._is_sheet_full = len(stated) > len(logged) / 2
        self._categories_held = self._find_categories_held()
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

    def is_credible(self, row: SlotRow, placement: Placement) -> bool:
        """Whether sales show that a product was in a slot. Strays do not, nor does a category new to the type."""
        if placement.stray:
            return False
        category = self._evidence.categories.get(placement.product)
        return category is None or row.slot == NO_SLOT or (row.type, category) in self._categories_held

    def placed(self) -> Iterator[tuple[SlotRow, Placement]]:
        """Every placement with its slot. In a machine of one type, a sale need not name the slot."""
        for name, machine in self._slots.items():
            for row in machine.rows:
                for placement in machine.sold.get(row.slot, ()):
                    yield row, placement
            if len({row.type for row in machine.rows}) == 1:
                any_slot = machine.rows[0]._replace(slot=NO_SLOT)
                for label, placed in self._evidence.placements[name].items():
                    if label == NO_SLOT or not machine.sold:
                        yield from ((any_slot, one._replace(stray=False)) for one in placed)

    def _find_categories_held(self) -> set[tuple[str | None, str | None]]:
        """Each type, with the category of the best seller of each of its slots."""
        categories = self._evidence.categories
        return {
            (row.type, categories.get(max(machine.sold[row.slot], key=attrgetter("sales")).product))
            for machine in (self._slots.values() if categories else ())
            for row in machine.rows
            if row.slot in machine.sold
        }

    def _find_sold_from(self) -> dict[str, list[str]]:
        """The types that each product has sold from, anywhere in the fleet, with most sales first."""
        sales: dict[str, Counter[str]] = defaultdict(Counter)
        shown: set[tuple[str, str]] = set()
        silent = {UNCLEAR, OPEN_SHELF} if self._has_open_shelves else {UNCLEAR}
        for row, placement in self.placed():
            if row.type is not None and row.type not in silent:
                sales[placement.product][row.type] += placement.sales
                if self.is_credible(row, placement):
                    shown.add((placement.product, row.type))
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
        for row, placement in self.placed():
            as_of = days.get(spelling(row.machine), latest)
            is_later = as_of is not None and placement.last_day > as_of
            if is_later and self._name_of(row.product or "") != placement.product and self.is_credible(row, placement):
                tried.add((placement.product, row.type))
        return tried

    def _find_withdrawn(self) -> set[tuple[str, str]]:
        """The fits that only a machine shows which has since been marked as open shelves, by product and spelling."""
        opened = {spelling(name): machine.sold for name, machine in self._slots.items() if machine.is_open}
        by_key = {(name, label_key(label)): placed for name, sold in opened.items() for label, placed in sold.items()}
        withdrawn = set()
        for row in self._inputs.setup.slots if opened else ():
            if row.type and row.type != OPEN_SHELF:
                for placement in by_key.get((spelling(row.machine), label_key(row.slot)), ()):
                    if row.type not in self._sold_from.get(placement.product, ()):
                        withdrawn.add((placement.product, spelling(row.type)))
        return withdrawn
