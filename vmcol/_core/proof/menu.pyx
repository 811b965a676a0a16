"""The problem as a choice of one option for each product."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX
from libc.string cimport memcpy, memmove

from vmcol._core.base.common cimport fill
from vmcol._core.base.space cimport stock_of
from vmcol._core.proof.ladder cimport climb, ladder_for
from vmcol._core.proof.listing cimport COARSE
from vmcol._core.proof.widths cimport count_options, fitting_groups, likely_width, widest
from vmcol._core.vector.kernels cimport SPARE

cdef Int UNBUILT = -1
cdef double LADDER_OPTIONS = 4  # for each group, about: so few exact options are listed in place of coarse ones
cdef double OPTION_WORK = 30


@cython.final
cdef class Menu(Resources):
    def __init__(self, Bound bound not None, Budget budget not None):
        cdef Int n = bound.space.products
        super().__init__(bound.space)
        self.bound, self.budget, self.listing = bound, budget, Listing(bound.space)
        self.memory, self.old_memory = Arena(), Arena()
        self.listed, self.built, self.wish = self.ints(n), self.ints(n), self.ints(n)
        self.first, self.size = self.ints(n), self.ints(n)
        self.reset()

    cdef void reset(self) noexcept nogil:
        cdef Int i
        for i in range(self.space.products):
            self.listed[i], self.built[i], self.size[i] = 0, UNBUILT, 0

    cdef void choose_listed(self, const Int* best, double slack, double limit) noexcept nogil:
        cdef Int i, g, held, most, n = self.space.products
        cdef double total = INFINITY, each = limit, unlisted
        for i in range(n):
            self.wish[i] = 0
            if self.built[i] == UNBUILT or self.has_coarse(i):
                held, most = 0, widest(self.space, i)
                for g in range(self.space.groups):
                    held += best[i * self.space.groups + g]
                self.wish[i] = max(likely_width(self.space, i, self.bound.horizon, slack), min(held + 1, most))
                unlisted = count_options(self.space, i, most) - count_options(self.space, i, self.wish[i])
                if unlisted <= LADDER_OPTIONS * fitting_groups(self.space, i):
                    self.wish[i] = most
        while total > limit and each >= 1:  # cut back the products with the most options first
            total = 0
            for i in range(n):
                while self.wish[i] and count_options(self.space, i, self.wish[i]) > each:
                    self.wish[i] -= 1 + self.wish[i] // 16
                total += count_options(self.space, i, self.wish[i])
            each /= 2
        for i in range(n):
            self.listed[i] = max(self.listed[i], self.wish[i])

    cdef bint widen(self, double limit) noexcept nogil:
        cdef Int i, factor
        cdef double total = self.remaining()
        for i in range(self.space.products):
            self.wish[i] = self.listed[i]
            if self.has_coarse(i):
                factor = 2 if fitting_groups(self.space, i) > 2 else 4
                self.wish[i] = min(factor * self.listed[i] + 1, widest(self.space, i))
                total += count_options(self.space, i, self.wish[i]) - count_options(self.space, i, self.listed[i])
        if total > limit or not self.any_coarse():
            return False
        memcpy(self.listed, self.wish, self.space.products * sizeof(Int))
        return True

    cdef Int remaining(self) noexcept nogil:
        cdef Int i, total = 0
        for i in range(self.space.products):
            total += self.size[i]
        return total

    cdef bint any_coarse(self) noexcept nogil:
        cdef Int i
        for i in range(self.space.products):
            if self.has_coarse(i):
                return True
        return False

    cdef bint has_coarse(self, Int product) noexcept nogil:
        return self.size[product] and self.stock[self.first[product] + self.size[product] - 1] == COARSE

    cdef Span unlisted(self, Int product) noexcept nogil:
        # A range that holds the units of every unlisted option that has not been struck out.
        cdef Int first = self.first[product], option = first + self.size[product] - 1
        if self.built[product] == UNBUILT:
            return Span(0, INT64_MAX)
        cdef Span span = self.span[option]
        while option >= first and self.stock[option] == COARSE:
            span.low = self.span[option].low
            option -= 1
        return span

    cdef bint grows(self, Int product) noexcept nogil:
        # Whether the next build lists options that coarse ones have stood for.
        if self.built[product] == UNBUILT:
            return True
        return self.listed[product] > self.built[product] and self.has_coarse(product)

    cdef Ladder ladder(self, Int product) noexcept nogil:
        cdef Int columns = max(self.listed[product] + 1, self.space.least[product])
        return ladder_for(self.space, product, columns, self.unlisted(product), self.bound.ease)

    cdef Int room_for(self, Int product) noexcept nogil:
        if not self.grows(product):
            return self.size[product]
        cdef Int bundles = 0, exact = <Int> count_options(self.space, product, self.listed[product])
        cdef Ladder ladder = self.ladder(product)
        while climb(&ladder):
            bundles += 1
        return exact + bundles * fitting_groups(self.space, product)

    cdef int draft(self, Int product) except -1 nogil:
        cdef Int option, first = self.first[product]
        cdef bint grows = self.grows(product)
        self.listing.begin(product, self.room_for(product))
        for option in range(first, first + self.size[product]):
            if self.stock[option] != COARSE or not grows:
                self.listing.add(self.use + option * self.resources, self.stock[option], self.span[option])
        if grows:
            self.listing.add_exact(self.built[product] + 1, self.listed[product], self.unlisted(product))
            self.listing.add_coarse(max(self.listed[product] + 1, self.space.least[product]), self.ladder(product))
        self.listing.sort()
        return 0

    cdef int build(self) except -1 nogil:
        # The drafts read the old arrays, so the new ones take their place only at the end.
        cdef Int i, k, drafted, room = 0, place = 0, count = self.resources
        for i in range(self.space.products):
            room += self.room_for(i)
        self.memory.swap(self.old_memory)
        cdef double* use = self.memory.floats(room * count + SPARE)
        cdef Int* stock = <Int*> self.memory.take(room * sizeof(Int))
        cdef Span* span = <Span*> self.memory.take(room * sizeof(Span))
        for i in range(self.space.products):
            self.draft(i)
            self.first[i], self.size[i], self.built[i] = place, self.listing.options, self.listed[i]
            for k in range(self.listing.options):
                drafted = self.listing.order[k]
                memcpy(use + place * count, self.listing.use + drafted * count, count * sizeof(double))
                stock[place], span[place] = self.listing.stock[drafted], self.listing.span[drafted]
                place += 1
            self.budget.spend(OPTION_WORK * self.size[i])
        fill(use + place * count, SPARE, 0)
        self.use, self.stock, self.span, self.options = use, stock, span, place
        self.old_memory.release()
        self.value = <Row*> self.memory.take(place * sizeof(Row))
        for i in range(self.space.products):
            if self.budget.spend(self.bound.take_work()):
                break
            self.set_values(i)
        return 0

    cdef Int changes_of(self, Int product, Int option) noexcept nogil:
        if self.stock[option] == COARSE:
            return 0
        return self.charged_columns(product, self.use + option * self.resources)

    cdef int set_values(self, Int product) except -1 nogil:
        # Neighbours with the same range of stocks share a row, if their charges are the same too.
        cdef Int option, low, high, changes, charged = 0, lanes = self.bound.lanes
        cdef Int first = self.first[product], end = first + self.size[product]
        cdef double* row = NULL
        for option in range(first, end):
            changes = self.changes_of(product, option)
            if option == first or not same_span(self.span[option], self.span[option - 1]) or changes < charged:
                row, charged = self.memory.floats(lanes), 0
                low = stock_of(self.space, product, self.span[option].low)
                high = stock_of(self.space, product, self.span[option].high)
                self.bound.set_values(product, low, high, row)
            elif changes > charged:
                row = <double*> self.memory.copy(row, lanes * sizeof(double))
            if changes > charged:
                self.bound.take_charge(self.space.min_gain * (changes - charged), row)
            self.value[option], charged = row, changes
        return 0

    cdef int copy_exact(self, Menu other) except -1 nogil:
        cdef Int i, count = self.resources
        self.memory.release()
        self.options = other.options
        self.use = <double*> self.memory.copy(other.use, (other.options * count + SPARE) * sizeof(double))
        self.value = <Row*> self.memory.copy(other.value, other.options * sizeof(Row))
        self.stock = <Int*> self.memory.copy(other.stock, other.options * sizeof(Int))
        self.span = <Span*> self.memory.copy(other.span, other.options * sizeof(Span))
        for i in range(self.space.products):
            self.first[i], self.size[i] = other.first[i], other.size[i]
            while self.has_coarse(i):
                self.size[i] -= 1
        return 0

    cdef void keep(self, Int option, Int place) noexcept nogil:
        self.stock[place], self.span[place] = self.stock[option], self.span[option]
        self.value[place] = self.value[option]
        memmove(self.use + place * self.resources, self.use + option * self.resources, self.resources * sizeof(double))

    cdef bint same_bundle(self, Int a, Int b) noexcept nogil:
        return self.stock[a] == COARSE and self.stock[b] == COARSE and same_span(self.span[a], self.span[b])

    cdef Int bundle_start(self, Int option, Int first) noexcept nogil:
        while option > first and self.same_bundle(option, option - 1):
            option -= 1
        return option

    cdef Int bundle_end(self, Int option, Int end) noexcept nogil:
        while option + 1 < end and self.same_bundle(option, option + 1):
            option += 1
        return option + 1


cdef inline bint same_span(Span a, Span b) noexcept nogil:
    return a.low == b.low and a.high == b.high
