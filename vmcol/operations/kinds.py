"""Which slots are alike, from what they have sold.

Categories in real logs are sometimes blank or wrong, and are finer than the hardware: water and cola share coils. So:

1. Categories that often take turns in the same slots are one kind.
2. A product's kind is voted on by the other products in its slots, and by its own category.
3. A slot's kind is that of most units sold from it.
4. Slots that this leaves open are alike only if they have sold the same product.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple, TypeAlias, TypeVar

import polars as pl
from numpy.typing import NDArray

from vmcol.demand.log import SalesLog, coded, once_per_log

Slot: TypeAlias = tuple[int, int]  # the codes of its machine and its label
_Key = TypeVar("_Key", bound=Hashable)

_OFTEN = 0.1  # the share of each category's slots that two must have had in common


class Kinds(NamedTuple):
    """Each slot's kind, and each product's category with slips mended. Products are their codes."""

    slot: dict[Slot, str]
    category: dict[int, str]


@once_per_log
def kinds_of(log: SalesLog) -> Kinds:
    """The kinds of all the log's slots."""
    codes = (coded(log).machine.codes, coded(log).slot.codes, coded(log).product.codes, coded(log).category.codes)
    return find_kinds(*codes, log.quantity, coded(log).category.names)


def categories_of(log: SalesLog) -> dict[int, str]:
    """Each product's category, with slips mended. It is empty where the log has none."""
    return kinds_of(log).category if len(coded(log).category.names) > 1 else {}


def find_kinds(
    machine: NDArray[Any],
    slot: NDArray[Any],
    product: NDArray[Any],
    category: NDArray[Any],
    quantity: NDArray[Any],
    category_names: Sequence[str],
) -> Kinds:
    """Works on a whole log's codes at once, since every machine is evidence about the products."""
    rows = pl.DataFrame({"machine": machine, "slot": slot, "product": product, "category": category, "units": quantity})
    totals = rows.group_by(pl.exclude("units")).agg(pl.sum("units")).sort(pl.all())
    sold: dict[Slot, Counter[int]] = defaultdict(Counter)
    filed: dict[int, Counter[str]] = defaultdict(Counter)
    for m, s, p, c, units in totals.iter_rows():
        if s:
            sold[m, s][p] += units
        if c:
            filed[p][category_names[c]] += units
    own = {p: _commonest(counts) for p, counts in filed.items()}
    kind_of = _merge_categories(sold, own)
    kind = _vote(sold, {p: kind_of[label] for p, label in own.items()})
    slots = {place: _commonest(tally) for place, units in sold.items() if (tally := _tally(units, kind))}
    leaders = _join((place, ("product", place[0], p)) for place in sold if place not in slots for p in sold[place])
    numbers: dict[int, dict[Hashable, int]] = defaultdict(dict)
    for place in (place for place in sold if place not in slots):
        seen = numbers[place[0]]
        slots[place] = f"kind {seen.setdefault(leaders[place], len(seen) + 1)}"
    return Kinds(slots, own | {p: found for p, found in kind.items() if p not in own or kind_of[own[p]] != found})


def _merge_categories(sold: Mapping[Slot, Counter[int]], category: Mapping[int, str]) -> dict[str, str]:
    """Each category's kind. A wrong merger would put drinks in snack coils, so the evidence must be broad.

    A misfiled product lives only among the other category. So each side needs a product that has also sold from a
    slot where the other category never was, and two that have shared a slot with it.
    """
    sizes, slots, shared = Counter(category.values()), Counter[str](), Counter[tuple[str, str]]()
    witnesses: dict[tuple[str, str], set[int]] = defaultdict(set)
    always_with: dict[int, set[str]] = {}
    for units in sold.values():
        here = {category[p] for p in units if p in category}
        slots.update(here)
        for p in units:
            always_with[p] = always_with.get(p, here) & here
        for pair in combinations(sorted(here), 2):
            shared[pair] += 1
            witnesses[pair].update(p for p in units if category.get(p) in pair)
    links = [(label, label) for label in sizes]
    for pair, count in shared.items():
        sides = Counter(category[p] for p in witnesses[pair])
        at_home = {category[p] for p in witnesses[pair] if not always_with[p].issuperset(pair)}
        often = count >= max(2, _OFTEN * max(slots[label] for label in pair))
        if often and len(at_home) == 2 and all(sides[label] >= min(2, sizes[label]) for label in pair):
            links.append(pair)
    leaders = _join(links)
    return {label: " / ".join(sorted(o for o in sizes if leaders[o] == leaders[label])) for label in sizes}


def _vote(sold: Mapping[Slot, Counter[int]], own: Mapping[int, str]) -> dict[int, str]:
    """Each product's kind, where anything speaks for one. Its own category wins a tie.

    The most contradicted products are mended first, so that they mislead no others.
    """
    kind, homes = dict(own), defaultdict(list)
    for units in sold.values():
        for p in units:
            homes[p].append(units)

    def votes(p: int) -> Counter[str]:
        mates = (Counter(kind[other] for other in units if other != p and other in kind) for units in homes[p])
        ballots = Counter({own[p]: 1}) if p in own else Counter[str]()
        for others in filter(None, mates):
            ballots[_commonest(others)] += min(others.total(), 2)  # one slot-mate alone only balances the category
        return ballots

    def support(p: int) -> int:
        ballots = votes(p)
        return 2 * ballots[own.get(p, "")] - ballots.total()

    for p in sorted(homes, key=support):
        if ballots := votes(p):
            kind[p] = _commonest(ballots)
    return kind


def _tally(units: Mapping[int, int], kind: Mapping[int, str]) -> Counter[str]:
    tally = Counter[str]()
    for p, count in units.items():
        if p in kind:
            tally[kind[p]] += count
    return tally


def _commonest(counts: Counter[_Key]) -> _Key:
    return max(counts, key=counts.__getitem__)


def _join(links: Iterable[tuple[Hashable, Hashable]]) -> dict[Hashable, Hashable]:
    """For each linked thing, the one that leads its connected group."""
    leader: dict[Hashable, Hashable] = {}

    def find(thing: Hashable) -> Hashable:
        while leader.setdefault(thing, thing) != thing:
            leader[thing] = leader[leader[thing]]
            thing = leader[thing]
        return thing

    for a, b in links:
        first, second = find(a), find(b)
        leader[first] = second
    return {thing: find(thing) for thing in list(leader)}
