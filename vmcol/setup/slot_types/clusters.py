"""Which stretches of a fleet are of one type, going by the products that they share.

The two most alike are joined first, and so on while any two are alike enough. Likeness is the cosine between the counts
of their products. A chain of shared products would not do: in a large fleet some misfiled product always links drinks
to snacks, whereas here it is outweighed by all the rows that have nothing in common.
"""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from vmcol.model.checks import Floats
from vmcol.setup.slot_types.stretch import Stretch

_ALIKE = 0.3  # from this likeness on, two are joined: three shared products in two rows of ten
_SAME_ROW = 0.22  # is added for the same row of the same model of machine, so that one shared product is enough,
_SAME_ROW_AND_KIND = 0.32  # or none, if categories agree too
_BATCH = 100  # stretches that meet the types found so far at a time, which keeps the work linear


def clusters_of(stretches: Sequence[Stretch]) -> list[list[int]]:
    """The numbers of the stretches that belong together, with the most stretches first."""
    kinds = [stretch.kind for stretch in stretches]
    products = _coded(sorted(stretch.products) for stretch in stretches)
    positions = _coded(_position(stretch, kind) for stretch, kind in zip(stretches, kinds, strict=True))
    bonus = _SAME_ROW_AND_KIND if None not in kinds else _SAME_ROW
    growing: list[_Cluster] = []
    closed: list[_Cluster] = []
    for first in range(0, len(stretches), _BATCH):
        numbers = range(first, min(first + _BATCH, len(stretches)))
        growing += [_Cluster(k, products[k], positions[k]) for k in numbers]
        growing = sorted(_joined(growing, bonus), key=lambda cluster: -len(cluster.members))
        closed += growing[_BATCH:]
        del growing[_BATCH:]
    return [sorted(cluster.members) for cluster in growing + closed]


class _Cluster:
    """Stretches, with how many of them have each product and each position."""

    def __init__(self, member: int, products: list[int], positions: list[int]) -> None:
        self.members = [member]
        self.products = dict.fromkeys(products, 1)
        self.positions = dict.fromkeys(positions, 1)

    def take(self, other: "_Cluster") -> None:
        self.members += other.members
        for mine, theirs in ((self.products, other.products), (self.positions, other.positions)):
            for code, count in theirs.items():
                mine[code] = mine.get(code, 0) + count


def _position(stretch: Stretch, kind: str | None) -> list[Hashable]:
    if stretch.width is None and kind is None:
        return []
    return [(stretch.row, stretch.places, kind)]


def _coded(lists: Iterable[Sequence[Hashable]]) -> list[list[int]]:
    codes: dict[Hashable, int] = {}
    return [[codes.setdefault(item, len(codes)) for item in items] for items in lists]


def _joined(clusters: list[_Cluster], bonus: float) -> list[_Cluster]:
    products = _inner_products([cluster.products for cluster in clusters])
    positions = _inner_products([cluster.positions for cluster in clusters])
    is_open = np.ones(len(clusters), dtype=bool)

    def likeness_to(k: int) -> Floats:
        row = np.where(is_open, _cosines(products, k) + bonus * _cosines(positions, k), 0.0)
        row[k] = 0
        return row

    likeness = np.array([likeness_to(k) for k in range(len(clusters))])
    while True:
        keeper, other = divmod(int(likeness.argmax()), len(clusters))
        if likeness[keeper, other] < _ALIKE:
            return [cluster for cluster, kept in zip(clusters, is_open, strict=True) if kept]
        clusters[keeper].take(clusters[other])
        is_open[other] = False
        for inner in (products, positions):
            inner[keeper] += inner[other]
            inner[:, keeper] += inner[:, other]
        likeness[other] = likeness[:, other] = 0
        likeness[keeper] = likeness[:, keeper] = likeness_to(keeper)


def _inner_products(counts: list[dict[int, int]]) -> Floats:
    """Of each pair of counts. They are whole numbers, so the result is the same on every processor."""
    places = _coded(list(count) for count in counts)
    vectors = np.zeros((len(counts), 1 + max(max(row, default=0) for row in places)))
    for vector, row, count in zip(vectors, places, counts, strict=True):
        vector[row] = list(count.values())
    return vectors @ vectors.T


def _cosines(inner: Floats, k: int) -> Floats:
    cosines: Floats = inner[k] / np.sqrt(np.maximum(inner.diagonal() * inner[k, k], 1))
    return cosines
