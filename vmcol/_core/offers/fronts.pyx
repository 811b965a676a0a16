"""Sparse dynamic programming over the use of resources."""

cimport cython
from libc.stdlib cimport qsort
from libc.string cimport memset


cdef enum:
    MOST_PARTS = 1 << 16
    MOST_FORKS = 1 << 22
    HASH_BITS = 16

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15ULL  # Fibonacci hashing


@cython.final
cdef class Fronts(Arena):
    def __init__(self, ChoiceSets choices not None, double end):
        cdef Int r
        self.choices, self.budget, self.end = choices, choices.budget, end
        for r in range(choices.resources):  # a field holds the sum of two uses that are within the limit
            self.shift[r + 1] = self.shift[r] + int(2 * choices.high[r]).bit_length() + 1
            if self.shift[r + 1] > 64:
                self.failed = True
                return
            self.guards |= 1ULL << (self.shift[r + 1] - 1)
        self.places = <int32_t*> memset(self.take(sizeof(int32_t) << HASH_BITS), 0, sizeof(int32_t) << HASH_BITS)
        self.forks = <int32_t*> self.take(2 * MOST_FORKS * sizeof(int32_t))

    cdef Front new_front(self) except * nogil:
        return Front(<Part*> self.take(MOST_PARTS * sizeof(Part)), 0)

    cdef uint64_t pack(self, const Int* amount) noexcept nogil:
        cdef uint64_t use = 0
        cdef Int r
        for r in range(self.choices.resources):
            use |= <uint64_t> amount[r] << self.shift[r]
        return use

    cdef Int amount(self, uint64_t use, Int resource) noexcept nogil:
        return (use >> self.shift[resource]) & ((1ULL << (self.shift[resource + 1] - self.shift[resource])) - 1)

    cdef Part part_for(self, Int option, double loss) noexcept nogil:
        cdef Int amount[MOST_RESOURCES]
        cdef Int r
        for r in range(self.choices.resources):
            amount[r] = <Int> self.choices.use[option * self.choices.resources + r]
        return Part(self.pack(amount), loss, ~option)

    cdef int join(self, Front left, Front right, Window window, Front* out) except -1 nogil:
        # Subtracting within a field borrows its guard bit exactly where the difference would be negative.
        cdef uint64_t use, guards = self.guards
        cdef double loss
        cdef Int a, b
        for a in range(left.size):
            for b in range(right.size):
                loss = left.part[a].loss + right.part[b].loss
                if loss >= window.slack:
                    break
                use = left.part[a].use + right.part[b].use
                if ((window.high | guards) - use) & ((use | guards) - window.low) & guards == guards:
                    self.put(out, use, loss, left.part[a].trail, right.part[b].trail)
            self.budget.work += 6 + 2 * b if right.size else 6
            if a % 64 == 0 and (self.budget.spend(0) or self.budget.work > self.end):
                self.failed = True
            if self.failed:
                break
        return 0

    cdef void put(self, Front* front, uint64_t use, double loss, int32_t left, int32_t right) noexcept nogil:
        # Where two uses share a hash, a part may be kept that is not needed. That only costs time.
        cdef int32_t* place = self.places + ((use * GOLDEN) >> (64 - HASH_BITS))
        cdef bint known = place[0] < front.size and front.part[place[0]].use == use
        self.budget.work += 8
        if known and front.part[place[0]].loss <= loss:
            return
        if front.size == MOST_PARTS or self.fork_count + 1 == MOST_FORKS:
            self.failed = True
            return
        if not known:
            place[0] = front.size
            front.size += 1
        self.fork_count += 1
        self.forks[2 * self.fork_count], self.forks[2 * self.fork_count + 1] = left, right
        front.part[place[0]] = Part(use, loss, self.fork_count)

    cdef void follow(self, int32_t trail, Int* taken) noexcept nogil:
        while trail > NO_TRAIL:
            self.follow(self.forks[2 * trail + 1], taken)
            trail = self.forks[2 * trail]
        if trail < NO_TRAIL:
            taken[~trail] = True


cdef int compare_losses(const void* first, const void* second) noexcept nogil:
    # Ties go by the trail, so that every C library gives the same order.
    cdef const Part* a = <const Part*> first
    cdef const Part* b = <const Part*> second
    if a.loss != b.loss:
        return -1 if a.loss < b.loss else 1
    return (a.trail > b.trail) - (a.trail < b.trail)


cdef void sort_by_loss(Front front) noexcept nogil:
    if front.size > 1:
        qsort(front.part, front.size, sizeof(Part), compare_losses)
