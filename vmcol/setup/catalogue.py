"""A fleet's products, and which of them go in a slot."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

from vmcol.model.setup_cells import Capacity
from vmcol.model.setup_rows import ANY_TYPE, ProductRow, SlotRow
from vmcol.model.text import spelling


@dataclass(frozen=True, kw_only=True)
class Catalogue:
    """Every product that any input names, under one spelling of its name: the log's, where the log has it."""

    rows: dict[str, ProductRow]
    unlisted: ProductRow  # what is assumed of any other product
    spellings: dict[str, str]  # each product's name, by `spelling`
    by_type: dict[str | None, frozenset[str]]  # the products whose `fits` have a type; under None, those with no `fits`
    logged: frozenset[str]  # the products of the log,
    in_setup: frozenset[str]  # of the setup's sheet of products,
    in_costs: frozenset[str]  # and of the cost file
    with_money: frozenset[str]  # whose rows state a price, a cost or a margin
    with_limits: frozenset[str]  # of their own, on columns or shelf life, or by their status
    discontinued: frozenset[str]
    must_stock: tuple[str, ...]
    with_min_columns: frozenset[str]

    @property
    def known(self) -> frozenset[str]:
        """The products that the log, the setup or the cost file has, and not only a layout or a forecast."""
        return self.logged | self.in_setup | self.in_costs

    def name_of(self, name: str) -> str:
        """The one spelling of a product's name."""
        return name if name in self.rows else self.spellings.get(spelling(name), name)

    def row(self, name: str) -> ProductRow:
        """The row of a product whose name is spelt as here."""
        return self.rows.get(name) or self.unlisted._replace(product=name)

    def hint_for(self, name: str) -> str:
        """A sentence to add to a note about a product, if its name looks like a slip for one of the log's."""
        close = [] if name in self.logged else difflib.get_close_matches(name, self.logged, n=1)
        return f" Did you mean {close[0]!r}?" if close else ""

    def fitting(self, slots: Iterable[SlotRow]) -> frozenset[str]:
        """The products that fit any of these slots."""
        different = {(slot.type, slot.capacity): slot for slot in slots}
        return _union(map(self._fitting, different.values()))

    def _fitting(self, slot: SlotRow) -> frozenset[str]:
        of_type = _union([self.by_type.get(slot.type), self.by_type.get(ANY_TYPE)])
        if not isinstance(slot.capacity, tuple):
            return of_type
        return frozenset(name for name in _union([of_type, self.by_type.get(None)]) if fits(self.rows[name], slot))


def _union(sets: Iterable[frozenset[str] | None]) -> frozenset[str]:
    """It copies nothing where only one has members."""
    first, *others = [members for members in sets if members] or [frozenset[str]()]
    return first.union(*others) if others else first


def units_in(capacity: Capacity | None, size: str | None) -> int:
    """The units of a size that a slot holds, which is 0 if it does not take that size."""
    if isinstance(capacity, tuple):
        return dict(capacity).get(size or "", 0)
    return capacity or 0


def room_for(capacity: Capacity | None, product: ProductRow) -> int:
    """The units of a product that is in a slot. Of a size that the slot does not list, it holds its fewest."""
    if isinstance(capacity, tuple):
        return units_in(capacity, product.size) or min(units for _, units in capacity)
    return capacity or 0


def takes_size(slot: SlotRow, product: ProductRow) -> bool:
    """False only where a slot's capacity goes by size, and does not list the product's."""
    return not isinstance(slot.capacity, tuple) or units_in(slot.capacity, product.size) > 0


def fits(product: ProductRow, slot: SlotRow) -> bool:
    """Where nothing is known of the types that a product fits, its size alone can speak for it."""
    if product.fits is None:
        return isinstance(slot.capacity, tuple) and takes_size(slot, product)
    return (slot.type in product.fits or ANY_TYPE in product.fits) and takes_size(slot, product)
