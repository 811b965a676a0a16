"""The kind of product that each slot holds, going by the log's categories.

Categories in real logs are sometimes blank or wrong, and are finer than the hardware: water and cola share coils. So:

1. Categories that often take turns in the same slots are one kind.
2. A product's kind is voted on by the other products in its slots, and by its own category.
3. A slot's kind is that of most sales from it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import NamedTuple, TypeAlias

import polars as pl

from vmcol.demand.log import SalesLog, coded
from vmcol.setup.placements import Placements, commonest, slotted

_Mates: TypeAlias = Counter[tuple[str, ...]]  # how many slots have sold just these products

_OFTEN = 0.1  # the share of each category's slots that two must have had in common
_WITNESSES = 2  # slots, and products on each side, that it takes to merge two categories
_MOST_VOTES = 2  # of one slot. A single slot-mate has one, which only balances the product's own category


class Kinds(NamedTuple):
    """The kinds that categories tell."""

    slot: dict[tuple[str, str], str]  # by machine and label
    category: dict[str, str]  # each product's, by its name, with slips mended
    product: dict[str, str]  # each product's kind, by its name


def kinds_of(log: SalesLog, fleet: Mapping[str, Placements]) -> Kinds:
    """Works on the whole log at once, since every machine is evidence about the products."""
    own = _filed_under(log)
    if not own:
        return Kinds({}, {}, {})
    sold = {
        (machine, label): placed
        for machine, placements in fleet.items()
        for label, placed in slotted(placements).items()
    }
    mates = Counter(tuple(sorted(one.product for one in placed)) for placed in sold.values())
    kind_of_category = _merge_categories(mates, own)
    own_kind = {product: kind_of_category[category] for product, category in own.items()}
    kind = _vote(mates, own_kind)
    slots: dict[tuple[str, str], str] = {}
    for place, placed in sold.items():
        sales: dict[str, int] = defaultdict(int)
        for one in placed:
            if one.product in kind:
                sales[kind[one.product]] += one.sales
        if sales:
            slots[place] = commonest(sales)
    mended = own | {product: voted for product, voted in kind.items() if own_kind.get(product) != voted}
    return Kinds(slots, mended, kind)


def _filed_under(log: SalesLog) -> dict[str, str]:
    """The category of most of each product's units. Of two with as many, it is the one that the log has first."""
    product, category = coded(log).product, coded(log).category
    if len(category.names) == 1:
        return {}
    rows = pl.DataFrame({"product": product.codes, "category": category.codes, "units": log.quantity}).with_row_index()
    totals = rows.filter(pl.col("category") > 0).group_by("product", "category").agg(pl.sum("units"), pl.min("index"))
    usual = totals.sort("product", -pl.col("units"), "index").unique("product", keep="first", maintain_order=True)
    return {product.names[code]: category.names[filed] for code, filed, *_ in usual.iter_rows()}


def _merge_categories(mates: _Mates, category: Mapping[str, str]) -> dict[str, str]:
    """Each category's kind. A wrong merger would put drinks in snack coils, so the evidence must be broad.

    A misfiled product lives only among the other category. So each side needs a product that has also sold from a
    slot where the other category never was, and two that have shared a slot with it.
    """
    sizes = Counter(category.values())
    slots = Counter[str]()
    shared = Counter[tuple[str, str]]()
    witnesses: dict[tuple[str, str], set[str]] = defaultdict(set)
    always_with: dict[str, set[str]] = {}
    for products, count in mates.items():
        here = {category[product] for product in products if product in category}
        for label in here:
            slots[label] += count
        for product in products:
            always_with[product] = always_with.get(product, here) & here
        for pair in combinations(sorted(here), 2):
            shared[pair] += count
            witnesses[pair].update(product for product in products if category.get(product) in pair)
    links = []
    for pair, count in shared.items():
        sides = Counter(category[product] for product in witnesses[pair])
        at_home = {category[product] for product in witnesses[pair] if not always_with[product].issuperset(pair)}
        often = count >= max(_WITNESSES, _OFTEN * max(slots[label] for label in pair))
        witnessed = all(sides[label] >= min(_WITNESSES, sizes[label]) for label in pair)
        if often and witnessed and at_home == set(pair):
            links.append(pair)
    return {label: " / ".join(sorted(merged)) for label, merged in linked(sizes, links).items()}


def linked(labels: Iterable[str], links: Iterable[tuple[str, str]]) -> dict[str, set[str]]:
    """For each label, all those that a chain of links joins to it."""
    joined = {label: {label} for label in labels}
    for first, second in links:
        if joined[first] is not joined[second]:
            both = joined[first] | joined[second]
            joined |= dict.fromkeys(both, both)
    return joined


def _vote(mates: _Mates, own: Mapping[str, str]) -> dict[str, str]:
    """Each product's kind, where anything speaks for one. Its own category wins a tie.

    The most contradicted products are mended first, so that they mislead no others.
    """
    kind = dict(own)
    homes: dict[str, list[tuple[dict[str, int], int]]] = defaultdict(list)  # products by kind, and how many such slots
    for products, slots in mates.items():
        tally: dict[str, int] = defaultdict(int)
        for product in products:
            homes[product].append((tally, slots))
            if product in kind:
                tally[kind[product]] += 1

    def count_in(product: str, change: int) -> None:
        if product in kind:
            for tally, _ in homes[product]:
                tally[kind[product]] += change

    def votes(product: str) -> Counter[str]:
        ballots = Counter[str]()
        if product in own:
            ballots[own[product]] = 1
        count_in(product, -1)
        for tally, slots in homes[product]:
            if others := sum(tally.values()):
                ballots[commonest(tally)] += min(others, _MOST_VOTES) * slots
        count_in(product, +1)
        return ballots

    def lead_of_own(product: str) -> int:
        ballots = votes(product)
        in_favour = ballots[own.get(product, "")]
        return in_favour - (ballots.total() - in_favour)

    for product in sorted(homes, key=lead_of_own):
        if ballots := votes(product):
            count_in(product, -1)
            kind[product] = commonest(ballots)
            count_in(product, +1)
    return kind
