"""The joining of clusters in the order of their lift. `setup/slot_types/clustering.py` explains the terms."""

import numpy as np

cimport cython
from libc.math cimport rint

from vmcol._core.base.common cimport Int, square

# The steps that the hints' lift counts for, when it is decided whether two may be joined, and when it is decided which
# are next. More there would let one cluster grow ahead of the rest.
cdef double HINTS_IN_RATIO = 1.0
cdef double HINTS_IN_ORDER = 0.2
cdef double MOST_HINTED_LIFT = 1.5  # so that a rare hint cannot outweigh the products


def flows(const Int[::1] cluster, const Int[::1] key, const double[::1] count, Int clusters):
    """Between clusters that have each `key` some `count` of times. Each of those takes one step, to any other."""
    result = np.zeros((clusters, clusters))
    cdef double[:, ::1] flow = result
    cdef const double[::1] total = np.bincount(key, count).astype(np.float64)
    # The entries so far with each key, as linked lists.
    cdef Int[::1] newest = np.full(total.shape[0], -1, dtype=np.int64), older = np.empty_like(key)
    cdef Int entry, other
    cdef double steps
    for entry in range(key.shape[0]):
        if total[key[entry]] == 1:
            continue
        steps = count[entry] / (total[key[entry]] - 1)
        flow[cluster[entry], cluster[entry]] += steps * (count[entry] - 1)
        other = older[entry] = newest[key[entry]]
        newest[key[entry]] = entry
        while other >= 0:
            flow[cluster[entry], cluster[other]] += steps * count[other]
            flow[cluster[other], cluster[entry]] += steps * count[other]
            other = older[other]
    return result


cdef inline double rounded(double value) noexcept:
    # To the digits that are compared, so that a tie falls the same way on every processor.
    return rint(value * 1e9) / 1e9


@cython.final
cdef class Graph:
    """The flows between clusters, by product and by hint, as the clusters are joined. It writes to the flows."""

    cdef double[:, ::1] flow, hint_flow
    cdef double[::1] size, hint_size  # the steps that could lead elsewhere
    cdef Int[::1] width
    cdef Int[::1] target  # the cluster that each one has joined, or else itself
    cdef double total, hint_total, least_ratio, least_lift
    cdef Int count

    def __init__(self, flow, hint_flow, novelty, width, double least_ratio, double least_lift):
        size, hint_size = np.minimum(flow.sum(axis=1), novelty), hint_flow.sum(axis=1)
        self.flow, self.size, self.total = flow, size, max(size.sum(), 1.0)
        self.hint_flow, self.hint_size, self.hint_total = hint_flow, hint_size, hint_size.sum()
        self.width = width.copy()
        self.count = len(width)
        self.target = np.arange(self.count, dtype=np.int64)
        self.least_ratio, self.least_lift = least_ratio, least_lift

    def agglomerate(self, Int earlier):
        """The cluster that each one ends in. The first few come from `earlier` batches."""
        self.attach_to_earlier(earlier)
        self.join_best_pairs()
        return np.asarray(self.target)

    cdef int attach_to_earlier(self, Int earlier) except -1:
        # A short cut for large fleets: a segment that clearly belongs to a known cluster need not meet the others.
        cdef Int[::1] keeper = np.arange(self.count, dtype=np.int64)
        cdef Int segment, known, best = 0
        cdef double lift, most
        for segment in range(earlier, self.count):
            most = 0
            for known in range(earlier):
                lift = self.lift(known, segment)
                if lift > most:
                    best, most = known, lift
            if most >= 1 and self.width[segment] in (0, self.width[best]):
                keeper[segment] = best
        for segment in range(earlier, self.count):
            if keeper[segment] != segment:
                self.join(keeper[segment], segment)
        return 0

    cdef int join_best_pairs(self) except -1:
        # `lifts` has a row and a column for each cluster that is left. Only those above its diagonal are used.
        cdef const Int[::1] left = np.unique(self.target)
        cdef Int count = left.shape[0], first, second, k
        table = np.zeros((count, count))
        cdef double[:, ::1] lifts = table
        for first in range(count):
            for second in range(first + 1, count):
                lifts[first, second] = self.lift(left[first], left[second])
        while True:
            first, second = divmod(table.argmax(), count)
            if lifts[first, second] == 0:
                return 0
            self.join(left[first], left[second])
            for k in range(count):
                lifts[k, second] = lifts[second, k] = 0
                if k != first and self.target[left[k]] == left[k]:
                    lifts[min(k, first), max(k, first)] = self.lift(left[first], left[k])

    cdef double lift(self, Int a, Int b) noexcept:
        # It is 0 where they may not be joined.
        if self.width[a] and self.width[b] and self.width[a] != self.width[b]:
            return 0
        cdef double hinted = self.hint_flow[a, b] * self.hint_total / max(self.hint_size[a] * self.hint_size[b], 1.0)
        hinted = min(hinted, MOST_HINTED_LIFT)
        cdef double expected = self.size[a] * self.size[b] / self.total
        cdef double own = max(min(self.own_lift(a), self.own_lift(b)), 1.0)
        cdef double ratio = (self.flow[a, b] + HINTS_IN_RATIO * hinted) / (expected + HINTS_IN_RATIO) / own
        cdef double lift = rounded((self.flow[a, b] + HINTS_IN_ORDER * hinted) / (expected + HINTS_IN_ORDER))
        return lift if rounded(ratio) >= self.least_ratio and lift >= self.least_lift else 0

    cdef double own_lift(self, Int a) noexcept:
        return min(self.flow[a, a], self.size[a]) / (square(self.size[a]) / self.total + HINTS_IN_RATIO)

    cdef void join(self, Int keeper, Int other) noexcept:
        cdef Int k
        for k in range(self.count):
            self.flow[keeper, k] += self.flow[other, k]
            self.hint_flow[keeper, k] += self.hint_flow[other, k]
        for k in range(self.count):
            if self.target[k] == k:
                self.flow[k, keeper] += self.flow[k, other]
                self.hint_flow[k, keeper] += self.hint_flow[k, other]
            if self.target[k] == other:
                self.target[k] = keeper
        self.size[keeper] += self.size[other]
        self.hint_size[keeper] += self.hint_size[other]
        self.width[keeper] = max(self.width[keeper], self.width[other])
