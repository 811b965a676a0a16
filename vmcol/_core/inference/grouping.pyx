"""Groups of a log's rows, each found in one pass and with no sort."""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport isnan
from libc.stdint cimport INT64_MIN, uint64_t

from vmcol._core.base.common cimport Int, random_bits

cdef enum:
    ROWS_AT_ONCE = 1 << 20  # between two looks for Ctrl-C
    FIRST_BUCKETS = 1 << 12  # a power of two
    # The columns of a hash table, and the number in a bucket that is free.
    KEY = 0
    NUMBER = 1
    FREE = -1


def factorize(Int[::1] keys):
    """Replaces each key by a number, given out as the keys first occur. Returns each number's first and last row."""
    cdef Int[:, ::1] table = np.full((FIRST_BUCKETS, 2), FREE, dtype=np.int64)
    cdef Int[:, ::1] ends = np.empty((FIRST_BUCKETS // 2, 2), dtype=np.int64)  # so the table is at most half full
    cdef Int row = 0, count = 0, stop
    cdef Int* bucket
    while row < keys.shape[0]:
        if count == ends.shape[0]:
            table = doubled(table)
            ends = np.concatenate([ends, ends])
        stop = min(row + ROWS_AT_ONCE, keys.shape[0])
        with nogil:
            while row < stop and count < ends.shape[0]:
                bucket = bucket_for(keys[row], &table[0, 0], table.shape[0])
                if bucket[NUMBER] == FREE:
                    bucket[KEY], bucket[NUMBER] = keys[row], count
                    ends[count, 0] = row
                    count += 1
                keys[row] = bucket[NUMBER]
                ends[bucket[NUMBER], 1] = row
                row += 1
        PyErr_CheckSignals()
    return tuple(np.asarray(ends)[:count].T)


cdef inline Int* bucket_for(Int key, Int* table, Int buckets) noexcept nogil:
    # The one that has the key, or else a free one, by linear probing. `buckets` is a power of two.
    cdef uint64_t seed = key
    cdef Int place = random_bits(&seed) & (buckets - 1)
    while table[2 * place + NUMBER] != FREE and table[2 * place + KEY] != key:
        place = (place + 1) & (buckets - 1)
    return &table[2 * place]


cdef Int[:, ::1] doubled(Int[:, ::1] old):
    cdef Int[:, ::1] table = np.full((2 * old.shape[0], 2), FREE, dtype=np.int64)
    cdef Int* bucket
    cdef Int place
    for place in range(old.shape[0]):
        if old[place, NUMBER] != FREE:
            bucket = bucket_for(old[place, KEY], &table[0, 0], table.shape[0])
            bucket[KEY], bucket[NUMBER] = old[place, KEY], old[place, NUMBER]
    return table


def latest_figures(const double[:] figure, const Int[:] time, const Int[::1] group, Int groups, Int most):
    """A row for each group, of its `most` latest figures that are not NaN, and NaN where it has fewer.

    Of two figures with one time, that of the later row is the later.
    """
    result = np.full((groups, most), np.nan)
    cdef double[:, ::1] figures = result
    cdef Int[:, ::1] times = np.full((groups, most), INT64_MIN, dtype=np.int64)  # from the latest down
    cdef Int row, own, place
    with nogil:
        for row in reversed(range(group.shape[0])):  # most logs run forward, and then few rows need be inserted
            if row % ROWS_AT_ONCE == 0:
                with gil:
                    PyErr_CheckSignals()
            own, place = group[row], most - 1
            if isnan(figure[row]) or time[row] <= times[own, place]:
                continue
            while place > 0 and time[row] > times[own, place - 1]:
                times[own, place], figures[own, place] = times[own, place - 1], figures[own, place - 1]
                place -= 1
            times[own, place], figures[own, place] = time[row], figure[row]
    return result
