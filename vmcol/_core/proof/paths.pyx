"""Paths through a tree that come to the same thing."""

cimport cython
from libc.stdint cimport uint64_t

from vmcol._core.base.common cimport random_bits
from vmcol._core.proof.likeness cimport UNSTOCKED

cdef Int FEWEST_SLOTS = 256
cdef Int MOST_SLOTS = 32768
cdef double SLOT_WORK = 300  # a search fills about one slot for this much work
cdef double MOST_CODES = 1e18  # so that the use of all resources fits in one whole number
cdef uint64_t LABEL_FACTOR = 1000003  # a prime, to mix a label with a key


@cython.final
cdef class Paths(Arena):
    def __init__(self, Menu menu not None):
        self.menu = menu

    cdef int plant(self, Int depths) except -1 nogil:
        cdef Int r
        cdef double codes = 1
        for r in range(self.menu.resources):
            codes *= self.menu.high[r] + 1
        self.release()
        self.label, self.slots = self.ints(depths + 1), 0
        self.can_meet = codes < MOST_CODES and self.any_stock_shared()
        return 0

    cdef bint any_stock_shared(self) noexcept nogil:
        cdef Int i, option
        for i in range(self.menu.space.products):
            for option in range(self.menu.first[i] + 1, self.menu.first[i] + self.menu.size[i]):
                if self.menu.stock[option] == self.menu.stock[option - 1]:
                    return True
        return False

    cdef int begin(self, double work) except -1 nogil:
        cdef Int slots = FEWEST_SLOTS
        while slots < MOST_SLOTS and slots * SLOT_WORK < work:
            slots *= 2
        if self.can_meet and slots > self.slots:
            self.memories, self.slots = <Memory*> self.ints(slots * sizeof(Memory) // sizeof(Int)), slots
        self.labels += 1  # nothing is remembered under a new label
        self.label[0] = self.labels
        return 0

    cdef bint repeated(self, Int depth, Int stock, const Int* used, Int changes) noexcept nogil:
        # Stocks have keys from 0 up, and uses have negative ones.
        cdef Int r, unused, code = 0
        if not self.can_meet:
            return False
        self.recall(self.label[depth], stock - UNSTOCKED, 0, &self.label[depth + 1])
        for r in range(self.menu.resources):
            code = code * (self.menu.high[r] + 1) + used[r]
        self.menu.bound.work += 30
        return self.recall(self.label[depth + 1], -1 - code, changes, &unused)

    cdef bint recall(self, Int label, Int key, Int changes, Int* found) noexcept nogil:
        # Whether the pair is remembered with no more changes. If not, it gets a new label.
        cdef uint64_t mixed = <uint64_t> label * LABEL_FACTOR + <uint64_t> key
        cdef Memory* memory = self.memories + (random_bits(&mixed) & <uint64_t> (self.slots - 1))
        cdef bint known = memory.label == label and memory.key == key and memory.changes <= changes
        if not known:
            self.labels += 1
            memory[0] = Memory(label, key, self.labels, changes)
        found[0] = memory.found
        return known
