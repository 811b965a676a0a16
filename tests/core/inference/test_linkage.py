"""Flows and joins, against a walk over single placements that is counted anew after every join."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from vmcol._core.inference.linkage import Graph, flows

SEGMENTS = 24


def walked(cluster, key):
    flow = np.zeros((SEGMENTS, SEGMENTS))
    for start in range(len(key)):
        ends = [end for end in np.flatnonzero(key == key[start]) if end != start]
        np.add.at(flow[cluster[start]], cluster[ends], 1 / max(len(ends), 1))
    return flow


def compiled(cluster, key):
    counts = Counter(zip(cluster, key, strict=True))
    return flows(*np.array(list(counts), dtype=np.int64).T.copy(), np.array(list(counts.values()), float), SEGMENTS)


def joined(flow, hint_flow, novelty, width, earlier):
    sizes = np.minimum(flow.sum(axis=1), novelty)
    target = np.arange(SEGMENTS)

    def lift(one, other):
        a, b = target == one, target == other
        if len(set(width[a | b]) - {0}) > 1:
            return 0
        hinted = min(hint_flow[a][:, b].sum() * hint_flow.sum() / max(hint_flow[a].sum() * hint_flow[b].sum(), 1), 1.5)
        between, expected = flow[a][:, b].sum(), sizes[a].sum() * sizes[b].sum() / sizes.sum()
        own = [min(flow[c][:, c].sum(), sizes[c].sum()) / (sizes[c].sum() ** 2 / sizes.sum() + 1) for c in (a, b)]
        is_alike = (between + hinted) / (expected + 1) >= 0.45 * max(min(own), 1)
        return round((between + 0.2 * hinted) / (expected + 0.2), 9) if is_alike else 0

    attached = target.copy()
    for segment in range(earlier, SEGMENTS) if earlier else ():
        known = max(range(earlier), key=lambda known, segment=segment: lift(known, segment))
        if lift(known, segment) >= 1 and width[segment] in (0, width[known]):
            attached[segment] = known
    target[:] = attached
    while pair := max([p for p in combinations(np.unique(target), 2) if lift(*p)], key=lambda p: lift(*p), default=()):
        target[target == pair[1]] = pair[0]
    return target


@pytest.mark.parametrize(("seed", "earlier"), [(0, 0), (1, 3), (2, 6)])
def test_clusters_are_joined_in_the_order_of_their_lift(seed, earlier):
    rng = np.random.default_rng(seed)
    segment = np.repeat(np.arange(SEGMENTS), 5)
    size = np.where(rng.random(len(segment)) < 0.1, 0, segment % 3)
    product, hint = 15 * size + rng.integers(15, size=len(size)), size + rng.integers(2, size=len(size))
    novelty, width = rng.uniform(3, 6, SEGMENTS), rng.integers(3, size=SEGMENTS, dtype=np.int64)
    flow, hint_flow = compiled(segment, product), compiled(segment, hint)
    assert flow == pytest.approx(walked(segment, product))
    assert hint_flow == pytest.approx(walked(segment, hint))
    expected = joined(flow, hint_flow, novelty, width, earlier)
    assert 1 < len(set(expected)) < SEGMENTS / 2
    assert Graph(flow, hint_flow, novelty, width, 0.45, 0).agglomerate(earlier).tolist() == expected.tolist()
