"""Grouping a log's rows by their codes, in one pass. NumPy would first copy the codes to 64 bits, or sort them."""

import numpy as np

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport isnan
from libc.stdint cimport INT64_MIN, int32_t, uint32_t, uint64_t

from vmcol._core.base.common cimport Int

cdef enum:
    FIRST_BITS = 12  # a hash table starts with 2¹² places, and doubles whenever it is a quarter full
    EMPTY = -1
    ROWS_AT_ONCE = 1 << 20  # between two looks for Ctrl-C


@cython.boundscheck(True)
def counts_of(const uint32_t[:] codes, Int size):
    """How many rows have each code below `size`."""
    result = np.zeros(size, dtype=np.int64)
    cdef Int[::1] counts = result
    cdef Int row
    for row in range(codes.shape[0]):
        counts[codes[row]] += 1
    return result


@cython.boundscheck(True)
def renumbered(const uint32_t[:] codes, Int size):
    """Codes below `size`, given out anew as they first occur, and the old code of each new one."""
    result = np.empty(len(codes), dtype=np.uint32)
    cdef uint32_t[::1] new_codes = result
    cdef Int[::1] new_code = np.full(size, -1, dtype=np.int64)
    cdef Int row
    old_codes = []
    for row in range(codes.shape[0]):
        if new_code[codes[row]] < 0:
            new_code[codes[row]] = len(old_codes)
            old_codes.append(codes[row])
        new_codes[row] = <uint32_t> new_code[codes[row]]
    return result, old_codes


def sorted_rows(const uint32_t[:] codes, Int size):
    """The rows in order of their codes, by a stable counting sort, and where those of each code below `size` end."""
    counts = counts_of(codes, size)
    result, ends = np.empty(len(codes), dtype=np.int64), np.cumsum(counts)
    cdef Int[::1] order = result, next_place = ends - counts
    cdef Int row
    for row in range(codes.shape[0]):
        order[next_place[codes[row]]] = row
        next_place[codes[row]] += 1
    return result, ends


def factorized(const uint32_t[:] keys, const uint32_t[:] second_keys=None):
    """Each row's index into the distinct keys, or pairs of keys, as they first appear. Also the first row of each."""
    if second_keys is None:
        second_keys = keys
    if len(second_keys) != len(keys):
        raise ValueError("the two columns of keys differ in length")
    all_codes, all_first_rows = np.empty(len(keys), dtype=np.uint32), np.empty(len(keys), dtype=np.int64)
    cdef uint32_t[::1] codes = all_codes
    cdef Int[::1] first_rows = all_first_rows
    cdef uint64_t[::1] known = np.empty(len(keys), dtype=np.uint64)  # by code
    cdef int bits = FIRST_BITS
    cdef int32_t[::1] table = np.full(1 << bits, EMPTY, dtype=np.int32)  # of codes
    cdef Int count = 0, row, place, code
    cdef uint64_t key
    for row in range(keys.shape[0]):
        if row % ROWS_AT_ONCE == 0:
            PyErr_CheckSignals()
        if 4 * count > table.shape[0]:
            bits += 1
            table = np.full(<Int> 1 << bits, EMPTY, dtype=np.int32)
            for code in range(count):
                table[place_of(known[code], &table[0], bits, &known[0])] = <int32_t> code
        key = <uint64_t> keys[row] << 32 | second_keys[row]
        place = place_of(key, &table[0], bits, &known[0])
        if table[place] == EMPTY:
            table[place] = <int32_t> count
            known[count], first_rows[count] = key, row
            count += 1
        codes[row] = table[place]
    return all_codes, all_first_rows[:count].copy()


cdef inline Int place_of(uint64_t key, const int32_t* table, int bits, const uint64_t* known) noexcept nogil:
    # Where a key's code is in the table, or else where it belongs, by Fibonacci hashing with linear probing.
    cdef Int place = (key * 0x9E3779B97F4A7C15ULL) >> (64 - bits)
    while table[place] != EMPTY and known[table[place]] != key:
        place = (place + 1) & ((<Int> 1 << bits) - 1)
    return place


def latest_figures(const double[:] figure, const Int[:] time, const Int[::1] group, Int groups, Int most):
    """A row for each group, of its `most` latest figures that are not NaN, and NaN where it has fewer.

    Of two figures with one time, that of the later row is the later.
    """
    result = np.full((groups, most), np.nan)
    cdef double[:, ::1] figures = result
    cdef Int[:, ::1] times = np.full((groups, most), INT64_MIN, dtype=np.int64)  # from the latest down
    cdef Int row, own, place
    for row in reversed(range(group.shape[0])):  # most logs run forward, and then few rows need be inserted
        if row % ROWS_AT_ONCE == 0:
            PyErr_CheckSignals()
        own, place = group[row], most - 1
        if isnan(figure[row]) or time[row] <= times[own, place]:
            continue
        while place > 0 and time[row] > times[own, place - 1]:
            times[own, place], figures[own, place] = times[own, place - 1], figures[own, place - 1]
            place -= 1
        times[own, place], figures[own, place] = time[row], figure[row]
    return result
