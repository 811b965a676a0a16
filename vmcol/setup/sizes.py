"""Products' sizes for a products file, named for the kind of slot that they sold from."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from vmcol.setup.placements import commonest, slotted
from vmcol.setup.slot_types.stretch import Slot
from vmcol.setup.slot_types.without_rows import with_odd_ones_apart
from vmcol.setup.slots import SlotEvidence


def sizes_in(evidence: SlotEvidence, machine: str, products: Sequence[str]) -> list[str | None]:
    """Each product's size: the category of the slots that it mostly sold from, or their type if they have none."""
    sold = slotted(evidence.placements[machine])
    if not sold:
        return [None] * len(products)
    kinds = evidence.kinds.slot
    slots = [
        Slot(label, frozenset(one.product for one in placed), kinds.get((machine, label)))
        for label, placed in sold.items()
    ]
    sales: dict[str, Counter[str]] = defaultdict(Counter)
    for slot in with_odd_ones_apart(slots):
        kind = slot.kind or evidence.types.types[machine][slot.label]
        for one in sold[slot.label]:
            sales[one.product][kind] += one.sales
    fitted = {product: [commonest(counts)] for product, counts in sales.items()}
    for kind in dict.fromkeys(kind for counts in sales.values() for kind in counts):
        if not any(kind in own for own in fitted.values()):  # every column must be filled, so its best seller fits too
            fitted[max(sales, key=lambda product: sales[product].get(kind, -1))].append(kind)
    return [" + ".join(fitted.get(product, ["unknown"])) for product in products]
