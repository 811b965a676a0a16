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

from vmcol._core.inference.linkage import Graph, flows
from vmcol.model.checks import Floats, Ints
from vmcol.setup.tallies import NONE, grouped

_BATCH = 200  # segments that meet the clusters found so far at a time, which keeps the work linear
_MOST_OPEN = 100  # clusters, the largest, that later batches may join


class Segments(NamedTuple):
    """The placements of some segments, in the order of the segments."""

    segment: Ints
    product: Ints
    hint: Ints  # or NONE
    novelty: Floats  # the share of the product's other placements that are no copies of this one
    width: Ints  # by segment. Those of two widths are never joined, but 0 goes with any


class Linkage(NamedTuple):
    """What it takes to join two clusters."""

    least_ratio: float
    least_lift: float = 0.0


class _Counts(NamedTuple):
    """A sparse table of how often each cluster has each product, or each hint."""

    cluster: Ints
    key: Ints
    times: Floats

    def renumbered(self, number: Ints) -> "_Counts":
        """With a new number for each cluster. Those that get NONE are dropped."""
        cluster = number[self.cluster]
        is_kept = cluster != NONE
        return _Counts(cluster[is_kept], self.key[is_kept], self.times[is_kept])

    def extended(self, cluster: Ints, key: Ints) -> "_Counts":
        """With one more of each of these pairs whose key is not NONE, and with a single entry for each pair."""
        has_key = key != NONE
        cluster, key = np.concatenate([self.cluster, cluster[has_key]]), np.concatenate([self.key, key[has_key]])
        pairs = grouped(cluster, key)
        times = np.bincount(pairs.number, np.concatenate([self.times, np.ones(has_key.sum())]))
        return _Counts(cluster[pairs.first], key[pairs.first], times.astype(np.float64))


class _Clusters(NamedTuple):
    leader: Ints  # by cluster: one of its segments
    novelty: Floats  # the sum over its placements
    width: Ints
    products: _Counts
    hints: _Counts


def clusters_of(segments: Segments, linkage: Linkage) -> Ints:
    """Each segment's cluster. They are numbered from the one with most placements."""
    count = len(segments.width)
    leader = np.arange(count, dtype=np.int64)  # a segment that each one has joined, or else itself
    nothing = _Counts(cluster=leader[:0], key=leader[:0], times=np.zeros(0))
    found = _Clusters(leader=leader[:0], novelty=np.zeros(0), width=leader[:0], products=nothing, hints=nothing)
    for first in range(0, count, _BATCH):
        both = _with_singletons(found, segments, first, stop=min(first + _BATCH, count))
        flow, hint_flow = flows(*both.products, len(both.leader)), flows(*both.hints, len(both.leader))
        target = Graph(flow, hint_flow, both.novelty, both.width, *linkage).agglomerate(earlier=len(found.leader))
        leader[both.leader] = both.leader[target]
        found = _largest(both, target)
    while (leader != leader[leader]).any():
        leader = leader[leader]
    sizes = np.bincount(leader[segments.segment], minlength=count)
    rank = np.argsort(np.argsort(-sizes, kind="stable")).astype(np.int64)
    return rank[leader]


def _with_singletons(found: _Clusters, segments: Segments, first: int, stop: int) -> _Clusters:
    """With a further cluster for each of a run of segments."""
    placed = slice(*np.searchsorted(segments.segment, [first, stop]))
    place = segments.segment[placed] - first
    cluster = len(found.leader) + place
    return _Clusters(
        leader=np.concatenate([found.leader, np.arange(first, stop, dtype=np.int64)]),
        novelty=np.concatenate([found.novelty, np.bincount(place, segments.novelty[placed])]),
        width=np.concatenate([found.width, segments.width[first:stop]]),
        products=found.products.extended(cluster, segments.product[placed]),
        hints=found.hints.extended(cluster, segments.hint[placed]),
    )


def _largest(clusters: _Clusters, target: Ints) -> _Clusters:
    """The largest clusters, once each has joined its target."""
    sizes = np.bincount(target[clusters.products.cluster], clusters.products.times)
    kept = np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), _MOST_OPEN)]
    number = np.full_like(target, NONE)
    number[kept] = np.arange(len(kept))
    width = np.zeros_like(clusters.width)
    np.maximum.at(width, target, clusters.width)
    return _Clusters(
        leader=clusters.leader[kept],
        novelty=np.bincount(target, clusters.novelty).astype(np.float64)[kept],
        width=width[kept],
        products=clusters.products.renumbered(number[target]),
        hints=clusters.hints.renumbered(number[target]),
    )
