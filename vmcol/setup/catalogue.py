"""Whether a product goes in a slot, and how many of it."""

from vmcol.model.setup_cells import Capacity
from vmcol.model.setup_rows import ANY_TYPE, ProductRow, SlotRow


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
