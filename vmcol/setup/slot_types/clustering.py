"""Agglomerative clustering of segments, which are runs of neighbouring slots, by the products that they share.

Think of a random walk that steps from a placement of a product to another placement of the same product. The *flow*
between two clusters is how many such steps lead from one to the other, and their *lift* is that flow over what chance
would give. Two clusters of one size of product have as much lift with each other as each has with itself, and two of
different sizes have next to none. So pairs are joined in the order of their lift, where the ratio of the two is high
enough. A misfiled product cannot link drinks to snacks, since it is outweighed by all that they do not share.

Where few products recur there is little flow to expect, and the lift is shrunk towards that of the placements' hints.
"""

from typing import NamedTuple

import numpy as np

from vmcol.model.checks import Floats, Ints

_HINTS_IN_RATIO = 1.0  # the steps that the hints' lift counts for, when it is decided whether two may be joined,
_HINTS_IN_ORDER = 0.2  # and when it is decided which are next. More would let one cluster grow ahead of the rest
_MOST_HINTED_LIFT = 1.5  # so that a rare hint cannot outweigh the products
_BATCH = 200  # segments that meet the clusters found so far at a time, which keeps the work linear
_MOST_OPEN = 100  # clusters, the largest, that later batches may join
_DIGITS = 9  # that are compared, so that a tie falls the same way on every processor


class Segments(NamedTuple):
    """The placements of some segments, in the order of the segments."""

    segment: Ints
    product: Ints
    hint: Ints  # negative where there is none
    novelty: Floats  # the share of the product's other placements that are no copies of this one
    width: Ints  # by segment. Those of two widths are never joined, but 0 goes with any


class Linkage(NamedTuple):
    """What it takes to join two clusters."""

    least_ratio: float
    least_lift: float = 0.0


class _Clusters(NamedTuple):
    products: Floats  # how often each cluster has each product
    hints: Floats  # and each hint
    novelty: Floats  # the sum over its placements
    width: Ints


def clusters_of(segments: Segments, linkage: Linkage) -> Ints:
    """Each segment's cluster. They are numbered from the one with most placements."""
    count = len(segments.width)
    shape = int(segments.product.max()) + 1, int(segments.hint.max()) + 1
    leader = np.arange(count, dtype=np.int64)  # a segment that each one has joined, or else itself
    leaders = leader[:0]
    found = _singletons(segments, 0, 0, shape)
    for first in range(0, count, _BATCH):
        stop = min(first + _BATCH, count)
        batch = _singletons(segments, first, stop, shape)
        both = _Clusters._make(map(np.concatenate, zip(found, batch, strict=True)))
        numbers = np.concatenate([leaders, np.arange(first, stop, dtype=np.int64)])
        target = _Graph(both, linkage).agglomerate(earlier=len(leaders))
        leader[numbers] = numbers[target]
        kept, found = _largest(both, target)
        leaders = numbers[kept]
    while (leader != leader[leader]).any():
        leader = leader[leader]
    sizes = np.bincount(leader[segments.segment], minlength=count)
    rank = np.argsort(np.argsort(-sizes, kind="stable")).astype(np.int64)
    return rank[leader]


def _singletons(segments: Segments, first: int, stop: int, shape: tuple[int, int]) -> _Clusters:
    """A cluster for each of a run of segments. `shape` is the number of products and of hints."""
    placed = slice(*np.searchsorted(segments.segment, [first, stop]))
    row = segments.segment[placed] - first

    def table(keys: Ints, columns: int) -> Floats:
        counts = np.zeros((stop - first, columns))
        has_key = keys[placed] >= 0
        np.add.at(counts, (row[has_key], keys[placed][has_key]), 1)
        return counts

    return _Clusters(
        products=table(segments.product, shape[0]),
        hints=table(segments.hint, shape[1]),
        novelty=np.bincount(row, segments.novelty[placed]).astype(np.float64),
        width=segments.width[first:stop],
    )


def _largest(clusters: _Clusters, target: Ints) -> tuple[Ints, _Clusters]:
    """The numbers and the sums of the largest clusters, once each has joined its target."""
    sizes = np.bincount(target, clusters.products.sum(axis=1))
    kept = np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), _MOST_OPEN)].astype(np.int64)
    members = kept[:, None] == target
    return kept, _Clusters(
        products=members @ clusters.products,
        hints=members @ clusters.hints,
        novelty=members @ clusters.novelty,
        width=(members * clusters.width).max(axis=1),
    )


class _Graph:
    """The flows between clusters, by product and by hint, as the clusters are joined."""

    def __init__(self, clusters: _Clusters, linkage: Linkage) -> None:
        self.linkage = linkage
        self.flow = _flows(clusters.products)
        self.size = np.minimum(self.flow.sum(axis=1), clusters.novelty)  # the steps that could lead elsewhere
        self.total = max(float(self.size.sum()), 1.0)
        self.hint_flow = _flows(clusters.hints)
        self.hint_size = self.hint_flow.sum(axis=1)
        self.hint_total = float(self.hint_size.sum())
        self.width = clusters.width.copy()
        self.everyone = np.arange(len(self.width), dtype=np.int64)
        self.target = self.everyone.copy()

    def agglomerate(self, earlier: int) -> Ints:
        """The cluster that each one ends in. The first few come from `earlier` batches."""
        if earlier:
            self._attach_to_earlier(earlier)
        left = np.flatnonzero(self.target == self.everyone).astype(np.int64)
        lifts = np.zeros_like(self.flow)
        lifts[left] = self._lifts(left)
        while lifts.any():
            keeper, other = sorted(divmod(int(lifts.argmax()), len(lifts)))
            self._join(keeper, other)
            lifts[other] = lifts[:, other] = 0
            lifts[keeper] = lifts[:, keeper] = self._lifts(self.everyone[keeper : keeper + 1])[0]
        return self.target

    def _attach_to_earlier(self, earlier: int) -> None:
        """A short cut for large fleets: a segment that clearly belongs to a known cluster need not meet the others."""
        lifts = self._lifts(self.everyone[:earlier])
        keeper = lifts.argmax(axis=0)
        keeps_width = (self.width == 0) | (self.width == self.width[keeper])
        joins = (self.everyone >= earlier) & keeps_width & (lifts.max(axis=0) >= 1)
        members = ((keeper == self.everyone[:earlier, None]) & joins).astype(np.float64)
        for flow in (self.flow, self.hint_flow):
            flow[:earlier] += members @ flow
            flow[:, :earlier] += flow @ members.T
        for size in (self.size, self.hint_size):
            size[:earlier] += members @ size
        self.target[joins] = keeper[joins]

    def _lifts(self, some: Ints) -> Floats:
        """Of some clusters with every other. It is 0 where they may not be joined."""
        hinted = self.hint_flow[some] * self.hint_total / np.maximum(np.outer(self.hint_size[some], self.hint_size), 1)
        hinted = np.minimum(hinted, _MOST_HINTED_LIFT)
        expected = np.outer(self.size[some], self.size) / self.total

        def shrunk(steps: float) -> Floats:
            lifts: Floats = (self.flow[some] + steps * hinted) / (expected + steps)
            return lifts

        own = np.minimum(self.flow.diagonal(), self.size) / (self.size**2 / self.total + _HINTS_IN_RATIO)
        ratio = shrunk(_HINTS_IN_RATIO) / np.maximum(np.minimum(own[some, None], own), 1)
        lift = shrunk(_HINTS_IN_ORDER).round(_DIGITS)
        is_alike = (ratio.round(_DIGITS) >= self.linkage.least_ratio) & (lift >= self.linkage.least_lift)
        width = self.width[some, None]
        is_as_wide = (width == self.width) | (width * self.width == 0)
        is_other = (self.target == self.everyone) & (some[:, None] != self.everyone)
        return np.where(is_alike & is_as_wide & is_other, lift, 0.0)

    def _join(self, keeper: int, other: int) -> None:
        for flow in (self.flow, self.hint_flow):
            flow[keeper] += flow[other]
            flow[:, keeper] += flow[:, other]
        self.size[keeper] += self.size[other]
        self.hint_size[keeper] += self.hint_size[other]
        self.width[keeper] = max(self.width[keeper], self.width[other])
        self.target[self.target == other] = keeper


def _flows(counts: Floats) -> Floats:
    """Between the rows of a table of counts. Each thing counted takes one step, to any other in its column."""
    totals = counts.sum(axis=0)
    recurring = counts[:, totals > 1]
    steps = recurring / (totals[totals > 1] - 1)
    flows: Floats = steps @ recurring.T - np.diag(steps.sum(axis=1))
    return flows
