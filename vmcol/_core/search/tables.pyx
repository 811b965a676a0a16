"""The survival tables: a hash table of rows."""

cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15ULL  # 2⁶⁴ over the golden ratio, for Fibonacci hashing


@cython.final
cdef class Tables(Arena):
    def __init__(self, Int room, Int width):
        cdef Int slots = 64
        while slots < 2 * room:
            slots *= 2
        self.width, self.room, self.mask, self.epoch = width, room, slots - 1, 1
        self.entries = <Entry*> memset(self.take(slots * sizeof(Entry)), 0, slots * sizeof(Entry))
        self.rows = self.floats(room * width)

    cdef bint find(self, double rate, Int stock, double** row) noexcept nogil:
        cdef uint64_t key
        memcpy(&key, &rate, sizeof(key))
        key ^= key >> 29  # so that the exponent reaches the low bits
        key = (key + <uint64_t> stock) * GOLDEN
        cdef Int slot = <Int> (key >> 40) & self.mask  # the high bits are the best mixed
        while self.entries[slot].epoch == self.epoch:
            if self.entries[slot].rate == rate and self.entries[slot].stock == stock:
                row[0] = self.entries[slot].row
                return True
            slot = (slot + 1) & self.mask
        row[0] = self.rows + self.used * self.width
        self.entries[slot] = Entry(rate, stock, self.epoch, row[0])
        self.used += 1
        return False

    cdef void reserve(self, Int count) noexcept nogil:
        if self.used + count > self.room:
            self.clear()

    cdef void clear(self) noexcept nogil:
        self.epoch += 1
        self.used = 0
