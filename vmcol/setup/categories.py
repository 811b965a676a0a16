"""Each product's category. Those of real logs are sometimes blank or wrong, which the slots' types can mend."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from vmcol.demand.log import SalesLog, coded
from vmcol.model.setup_rows import OPEN_SHELF, UNCLEAR
from vmcol.setup.placements import LoggedSlots, Placements
from vmcol.setup.tallies import commonest, numbered, pair_sums

_WITNESSES = 3  # other products of a category, all of them elsewhere, that it takes to call one misfiled


def logged_categories(log: SalesLog) -> dict[str, str]:
    """The category of most of each product's units. Of two with as many, it is the one that the log has first."""
    product, category = coded(log).product, coded(log).category
    if len(category.names) == 1:
        return {}
    units: dict[str, dict[str, int]] = defaultdict(dict)  # by product and category
    for code, filed, count in pair_sums(product.codes, category.codes, log.quantity):
        if filed:
            units[product.names[code]][category.names[filed]] = count
    return {name: commonest(counts) for name, counts in units.items()}


def mended_categories(
    logged: Mapping[str, str],
    fleet: Mapping[str, LoggedSlots],
    placements: Placements,
    types: Mapping[str, Mapping[str, str]],
) -> dict[str, str]:
    """A product takes the usual category of its type of slot if it has none, or if its own is a stranger there."""
    if not logged:
        return {}
    typed = {
        fleet[machine][label]: slot_type
        for machine, own in types.items()
        for label, slot_type in own.items()
        if slot_type not in (OPEN_SHELF, UNCLEAR)
    }
    placed = placements.of_slots(list(typed))
    type_number, type_names = numbered(list(typed.values()))
    sales: dict[str, dict[str, int]] = defaultdict(dict)  # by product and type
    for code, number, count in pair_sums(placed.product, type_number[placed.slot], placed.sales):
        sales[placed.names[code]][type_names[number]] = count
    home = {product: commonest(counts) for product, counts in sales.items()}
    held: dict[str, Counter[str]] = defaultdict(Counter)  # products, by type and category
    for product, slot_type in home.items():
        if product in logged:
            held[slot_type][logged[product]] += 1
    usual = {product: commonest(held[slot_type]) for product, slot_type in home.items() if slot_type in held}
    pairs = Counter((logged.get(product), category) for product, category in usual.items())
    mended = dict(logged)
    for product, category in usual.items():
        filed = logged.get(product)
        is_stranger = pairs[filed, category] == 1 and pairs[filed, filed or ""] >= _WITNESSES
        if filed is None or is_stranger:
            mended[product] = category
    return mended
