"""Products' sizes for a products file, named for the slots that they sold from."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from vmcol.model.setup_rows import OPEN_SHELF, UNCLEAR
from vmcol.setup.placements import commonest, slotted
from vmcol.setup.slots import SlotEvidence


def sizes_in(evidence: SlotEvidence, machine: str, products: Sequence[str]) -> list[str | None]:
    """Each product's size: the categories in the type of slot that it mostly sold from, or else that type's name."""
    sold = slotted(evidence.placements[machine])
    if not sold:
        return [None] * len(products)
    types = evidence.types.types[machine]
    held: dict[str, set[str]] = defaultdict(set)
    for label, placed in sold.items():
        category = evidence.categories.get(max(placed, key=lambda one: one.sales).product)
        if category and types[label] not in (OPEN_SHELF, UNCLEAR):
            held[types[label]].add(category)
    sales: dict[str, Counter[str]] = defaultdict(Counter)
    for label, placed in sold.items():
        size = " / ".join(sorted(held[types[label]])) or types[label]
        for one in placed:
            sales[one.product][f"slot {label}" if size == UNCLEAR else size] += one.sales
    fitted = {product: [commonest(counts)] for product, counts in sales.items()}
    for size in dict.fromkeys(size for counts in sales.values() for size in counts):
        if not any(size in own for own in fitted.values()):  # every column must be filled, so its best seller fits too
            fitted[max(sales, key=lambda product: sales[product].get(size, -1))].append(size)
    return [" + ".join(fitted.get(product, ["unknown"])) for product in products]
