"""The problem as a multiple-choice knapsack: each product takes one option from its choice set."""

cimport cython
from libc.math cimport INFINITY, ceil, sqrt
from libc.stdint cimport INT64_MAX
from libc.string cimport memcpy, memmove

from vmcol._core.base.common cimport fill, sort_by
from vmcol._core.base.problem_data cimport stock_of

cdef double SAFETY = 3  # standard deviations of demand that a product's stock seldom covers more than


cdef Int fitting_groups(ProblemData data, Int product) noexcept nogil:
    cdef Int g, fitting = 0
    for g in range(data.groups):
        if data.capacity[product, g]:
            fitting += 1
    return fitting


cdef Int shallowest(ProblemData data, Int product) noexcept nogil:
    cdef Int g, units = deepest(data, product)
    for g in range(data.groups):
        if data.capacity[product, g]:
            units = min(units, data.capacity[product, g])
    return units


cdef Int deepest(ProblemData data, Int product) noexcept nogil:
    cdef Int g, units = 0
    for g in range(data.groups):
        units = max(units, data.capacity[product, g])
    return units


cdef Int widest(ProblemData data, Int product) noexcept nogil:
    cdef Int g, fitting = 0, today = 0
    for g in range(data.groups):
        today += data.current[product, g]
        if data.capacity[product, g]:
            fitting += data.count[g]
    cdef Int columns = min(fitting, data.most[product], today + data.max_changes)
    return columns if data.rate[product] else min(columns, data.max_idle)


cdef double count_options(ProblemData data, Int product, Int columns) noexcept nogil:
    # The counts in the groups lie in a simplex, by their sum, and in a box, by the groups' sizes.
    cdef double simplex = 1, box = 1
    cdef Int g, fitting = 0
    for g in range(data.groups):
        if data.capacity[product, g]:
            fitting += 1
            simplex *= (columns + fitting) / <double> fitting
            box *= min(data.count[g], columns) + 1
    return ceil(min(simplex, box))


cdef Int likely_width(ProblemData data, Int product, double horizon, double slack) noexcept nogil:
    cdef Int most = widest(data, product)
    if not most or not data.rate[product]:
        return most
    cdef double demand = data.rate[product] * horizon
    cdef double stock = slack * (demand + SAFETY * sqrt(demand))
    return <Int> min(stock / deepest(data, product) + 1, <double> most)


# The first range's ratio. A product that fits many groups has few columns listed exactly, so its first ranges must be
# finer, up to FINE_REACH times the most units of its narrowest unlisted options.
cdef double RATIO = 1.6
cdef double FINE_RATIO = 1.08
cdef double FINE_REACH = 1.5
cdef Int MANY_GROUPS = 3
cdef double GROWTH = 40  # later ranges are less and less likely to matter


cdef Ladder ladder_for(ProblemData data, Int product, Int columns, Span span, double ease) noexcept nogil:
    cdef Ladder ladder
    cdef Int g, most = widest(data, product)
    ladder.step = 0
    for g in range(data.groups):
        ladder.step = common_divisor(ladder.step, data.capacity[product, g])
    ladder.top = min(span.high, most * deepest(data, product)) if columns <= most else -1
    ladder.rung.low = max(span.low, columns * shallowest(data, product))
    ladder.rung.high = ladder.rung.low - ladder.step
    ladder.flat = data.fresh[product] if data.rate[product] else 0
    ladder.growth = 1 + GROWTH * ease
    if fitting_groups(data, product) < MANY_GROUPS:
        ladder.ratio, ladder.fine_until = RATIO, 0
    else:
        ladder.ratio, ladder.fine_until = FINE_RATIO, <Int> (FINE_REACH * columns * deepest(data, product))
    return ladder


cdef bint climb(Ladder* ladder) noexcept nogil:
    cdef Int low = ladder.rung.high + ladder.step
    if low > ladder.top:
        return False
    cdef Int high = <Int> (low * ladder.ratio) // ladder.step * ladder.step
    if high >= ladder.flat or high > ladder.top:
        high = ladder.top
    if low > ladder.fine_until:
        ladder.ratio = 1 + (ladder.ratio - 1) * ladder.growth
    ladder.rung = Span(low, high)
    return True


cdef inline Int common_divisor(Int a, Int b) noexcept nogil:
    while b:
        a, b = b, a % b
    return a


cdef class Resources(Arena):
    def __init__(self, ProblemData data not None):
        cdef Int i, g
        cdef bint any_idle = False, any_shared = False
        self.data = data
        for g in range(data.groups):
            self.add_resource(True, data.count[g], data.count[g])
        for i in range(data.products):
            any_idle |= data.rate[i] == 0
            any_shared |= fitting_groups(data, i) > 1
        cdef bint products_limited = data.min_products > 1 or data.max_products < min(data.products, data.columns)
        self.all_columns = self.add_resource(any_shared, data.columns, data.columns)
        self.stocked = self.add_resource(products_limited, data.min_products, data.max_products)
        # Every column ends up filled, so the changes are the empty columns plus those taken from their product.
        self.removed = self.add_resource(data.max_changes < data.columns, 0, data.max_changes - data.empty)
        self.idle = self.add_resource(any_idle and data.max_idle > 0, 0, data.max_idle)

    cdef Int add_resource(self, bint matters, Int low, Int high) noexcept nogil:
        if not matters:
            return UNUSED
        self.low[self.resources], self.high[self.resources] = low, high
        self.resources += 1
        return self.resources - 1

    cdef Int charged_columns(self, Int product, const double* use) noexcept nogil:
        cdef Int g, removed = 0
        if self.data.min_gain:
            for g in range(self.data.groups):
                removed += max(self.data.current[product, g] - <Int> use[g], 0)
        return removed


@cython.final
cdef class OptionBuilder(Resources):
    cdef int begin(self, Int product, Int room) except -1 nogil:
        self.product, self.options = product, 0
        if room > self.room:
            self.release()
            self.room = 2 * room
            self.use, self.key = self.floats(self.room * self.resources), self.floats(self.room)
            self.stock, self.order = self.ints(self.room), self.ints(self.room)
            self.span = <Span*> self.take(self.room * sizeof(Span))
        return 0

    cdef void add(self, const double* use, Int stock, Span span) noexcept nogil:
        memcpy(self.append(0, stock, span), use, self.resources * sizeof(double))

    cdef void add_exact(self, Int fewest, Int most, Span wanted) noexcept nogil:
        self.fewest = max(fewest, self.data.least[self.product])
        self.most = min(most, widest(self.data, self.product))
        self.wanted = wanted
        self.try_group(0, 0, 0, 0, 0)

    cdef void try_group(self, Int group, Int columns, Int units, Int added, Int removed) noexcept nogil:
        # Tries every count for this group and the later ones. The other arguments are the earlier groups' totals.
        cdef Int g, x, today, capacity, most, stock
        cdef double* use
        if added > self.data.max_changes or (self.removed != UNUSED and removed > self.high[self.removed]):
            return
        if group < self.data.groups:
            today, capacity = self.data.current[self.product, group], self.data.capacity[self.product, group]
            most = min(self.data.count[group], self.most - columns) if capacity else 0
            for x in range(most + 1):
                self.trial[group] = x
                self.try_group(
                    group + 1, columns + x, units + x * capacity, added + max(x - today, 0), removed + max(today - x, 0)
                )
        elif columns >= self.fewest and self.wanted.low <= units <= self.wanted.high:
            stock = stock_of(self.data, self.product, units)
            use = self.append(columns, stock, Span(stock, stock))
            for g in range(self.data.groups):
                use[g] = self.trial[g]
            if self.removed != UNUSED:
                use[self.removed] = removed

    cdef void add_coarse(self, Int columns, Ladder ladder) noexcept nogil:
        # Room for q units costs at least q times the least cost of a unit, so some group's share alone is no dearer.
        cdef Int g, capacity, fewest
        cdef double* use
        while climb(&ladder):
            fewest = max(columns, ladder.rung.low // deepest(self.data, self.product))
            for g in range(self.data.groups):
                capacity = self.data.capacity[self.product, g]
                if capacity:
                    use = self.append(fewest, COARSE, ladder.rung)
                    use[g] = ladder.rung.low / <double> capacity

    cdef double* append(self, Int columns, Int stock, Span span) noexcept nogil:
        # Returns the new option's use of resources, in which the groups and the columns removed are still 0.
        cdef double* use = self.use + self.options * self.resources
        self.stock[self.options], self.span[self.options] = stock, span
        self.options += 1
        fill(use, self.resources, 0)
        if self.all_columns != UNUSED:
            use[self.all_columns] = columns
        if self.stocked != UNUSED:
            use[self.stocked] = columns > 0
        if self.idle != UNUSED and not self.data.rate[self.product]:
            use[self.idle] = columns
        return use

    cdef void sort(self) noexcept nogil:
        cdef Int option, removed
        for option in range(self.options):
            self.order[option], self.key[option] = option, INFINITY
            if self.stock[option] != COARSE:
                removed = self.charged_columns(self.product, self.use + option * self.resources)
                self.key[option] = self.stock[option] * (self.data.columns + 1) + removed
        sort_by(self.order, self.options, self.key)


cdef Int UNBUILT = -1
cdef double LADDER_OPTIONS = 4  # for each group, about: so few exact options are listed in place of coarse ones
cdef double OPTION_WORK = 30


@cython.final
cdef class ChoiceSets(Resources):
    def __init__(self, Bound bound not None, Budget budget not None):
        cdef Int n = bound.data.products
        super().__init__(bound.data)
        self.bound, self.budget, self.builder = bound, budget, OptionBuilder(bound.data)
        self.memory, self.old_memory = Arena(), Arena()
        self.listed, self.built, self.wish = self.ints(n), self.ints(n), self.ints(n)
        self.first, self.size, self.room = self.ints(n), self.ints(n), self.ints(n)
        self.reset()

    cdef void reset(self) noexcept nogil:
        cdef Int i
        for i in range(self.data.products):
            self.listed[i], self.built[i], self.size[i] = 0, UNBUILT, 0

    cdef void choose_listed(self, const Int* best, double slack, double limit) noexcept nogil:
        cdef Int i, g, held, most, n = self.data.products
        cdef double total = INFINITY, each = limit, unlisted
        for i in range(n):
            self.wish[i] = 0
            if self.built[i] == UNBUILT or self.has_coarse(i):
                held, most = 0, widest(self.data, i)
                for g in range(self.data.groups):
                    held += best[i * self.data.groups + g]
                self.wish[i] = max(likely_width(self.data, i, self.bound.horizon, slack), min(held + 1, most))
                unlisted = count_options(self.data, i, most) - count_options(self.data, i, self.wish[i])
                if unlisted <= LADDER_OPTIONS * fitting_groups(self.data, i):
                    self.wish[i] = most
        while total > limit and each >= 1:  # cut back the products with the most options first
            total = 0
            for i in range(n):
                while self.wish[i] and count_options(self.data, i, self.wish[i]) > each:
                    self.wish[i] -= 1 + self.wish[i] // 16
                total += count_options(self.data, i, self.wish[i])
            each /= 2
        for i in range(n):
            self.listed[i] = max(self.listed[i], self.wish[i])

    cdef bint widen(self, double limit) noexcept nogil:
        cdef Int i, factor
        cdef double total = self.remaining()
        for i in range(self.data.products):
            self.wish[i] = self.listed[i]
            if self.has_coarse(i):
                factor = 2 if fitting_groups(self.data, i) > 2 else 4
                self.wish[i] = min(factor * self.listed[i] + 1, widest(self.data, i))
                total += count_options(self.data, i, self.wish[i]) - count_options(self.data, i, self.listed[i])
        if total > limit or not self.any_coarse():
            return False
        memcpy(self.listed, self.wish, self.data.products * sizeof(Int))
        return True

    cdef Int remaining(self) noexcept nogil:
        cdef Int i, total = 0
        for i in range(self.data.products):
            total += self.size[i]
        return total

    cdef Int set_ranges(self, Int product, double* least, double* most) noexcept nogil:
        cdef Int option, r, differing = 0, count = self.resources
        fill(least, count, INFINITY)
        fill(most, count, 0)
        for option in range(self.first[product], self.first[product] + self.size[product]):
            for r in range(count):
                least[r] = min(least[r], self.use[option * count + r])
                most[r] = max(most[r], self.use[option * count + r])
        for r in range(count):
            differing += least[r] < most[r]
        return differing

    cdef bint may_be_negative(self, Int resource) noexcept nogil:
        # A coarse option understates the columns that it uses, which is safe only while they cost something.
        cdef Int i
        if resource >= self.data.groups:
            return resource == self.stocked
        for i in range(self.data.products):
            if self.data.capacity[i, resource] and self.has_coarse(i):
                return False
        return True

    cdef bint any_coarse(self) noexcept nogil:
        cdef Int i
        for i in range(self.data.products):
            if self.has_coarse(i):
                return True
        return False

    cdef bint has_coarse(self, Int product) noexcept nogil:
        return self.size[product] and self.stock[self.first[product] + self.size[product] - 1] == COARSE

    cdef Span unlisted(self, Int product) noexcept nogil:
        # A range that holds the units of every unlisted option that has not been discarded.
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
        cdef Int columns = max(self.listed[product] + 1, self.data.least[product])
        return ladder_for(self.data, product, columns, self.unlisted(product), self.bound.ease)

    cdef Int room_for(self, Int product) noexcept nogil:
        if not self.grows(product):
            return self.size[product]
        cdef Int bundles = 0, exact = <Int> count_options(self.data, product, self.listed[product])
        cdef Ladder ladder = self.ladder(product)
        while climb(&ladder):
            bundles += 1
        return exact + bundles * fitting_groups(self.data, product)

    cdef int draft(self, Int product) except -1 nogil:
        cdef Int option, first = self.first[product]
        cdef bint grows = self.grows(product)
        self.builder.begin(product, self.room[product])
        for option in range(first, first + self.size[product]):
            if self.stock[option] != COARSE or not grows:
                self.builder.add(self.use + option * self.resources, self.stock[option], self.span[option])
        if grows:
            self.builder.add_exact(self.built[product] + 1, self.listed[product], self.unlisted(product))
            self.builder.add_coarse(max(self.listed[product] + 1, self.data.least[product]), self.ladder(product))
        self.builder.sort()
        return 0

    cdef double size_after_build(self) noexcept nogil:
        cdef Int i
        cdef double room = 0
        for i in range(self.data.products):
            self.room[i] = self.room_for(i)
            room += self.room[i]
        return room

    cdef int build(self) except -1 nogil:
        # The drafts read the old arrays, so the new ones take their place only at the end.
        cdef Int i, k, drafted, place = 0, count = self.resources
        cdef Int room = <Int> self.size_after_build()
        self.memory.swap(self.old_memory)
        cdef double* use = self.memory.floats(room * count)
        cdef Int* stock = <Int*> self.memory.take(room * sizeof(Int))
        cdef Span* span = <Span*> self.memory.take(room * sizeof(Span))
        for i in range(self.data.products):
            self.draft(i)
            self.first[i], self.size[i], self.built[i] = place, self.builder.options, self.listed[i]
            for k in range(self.builder.options):
                drafted = self.builder.order[k]
                memcpy(use + place * count, self.builder.use + drafted * count, count * sizeof(double))
                stock[place], span[place] = self.builder.stock[drafted], self.builder.span[drafted]
                place += 1
            if self.budget.spend((OPTION_WORK + 3 * count) * self.size[i]):
                return 0
        self.use, self.stock, self.span, self.options = use, stock, span, place
        self.old_memory.release()
        self.value = <Row*> self.memory.take(place * sizeof(Row))
        for i in range(self.data.products):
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
        cdef Int option, low, high, changes, charged = 0, relaxations = self.bound.relaxations
        cdef Int first = self.first[product], end = first + self.size[product]
        cdef double* row = NULL
        for option in range(first, end):
            changes = self.changes_of(product, option)
            if option == first or not same_span(self.span[option], self.span[option - 1]) or changes < charged:
                row, charged = self.memory.floats(relaxations), 0
                low = stock_of(self.data, product, self.span[option].low)
                high = stock_of(self.data, product, self.span[option].high)
                self.bound.set_values(product, low, high, row)
            elif changes > charged:
                row = <double*> self.memory.copy(row, relaxations * sizeof(double))
            if changes > charged:
                self.bound.take_charge(self.data.min_gain * (changes - charged), row)
            self.value[option], charged = row, changes
        return 0

    cdef int copy_exact(self, ChoiceSets other) except -1 nogil:
        cdef Int i, first, size, place = 0, room = other.remaining(), count = self.resources
        self.memory.release()
        self.use = self.memory.floats(room * count)
        self.value = <Row*> self.memory.take(room * sizeof(Row))
        self.stock = <Int*> self.memory.take(room * sizeof(Int))
        self.span = <Span*> self.memory.take(room * sizeof(Span))
        for i in range(self.data.products):
            first, size = other.first[i], other.size[i]
            while size and other.stock[first + size - 1] == COARSE:
                size -= 1
            memcpy(self.use + place * count, other.use + first * count, size * count * sizeof(double))
            memcpy(self.value + place, other.value + first, size * sizeof(Row))
            memcpy(self.stock + place, other.stock + first, size * sizeof(Int))
            memcpy(self.span + place, other.span + first, size * sizeof(Span))
            self.first[i], self.size[i] = place, size
            place += size
        self.options = place
        return self.budget.spend(place * (10 + count))

    cdef Int least_stock(self, Int product) noexcept nogil:
        return self.stock[self.first[product]]

    cdef Int most_stock(self, Int product) noexcept nogil:
        return self.stock[self.first[product] + self.size[product] - 1]

    cdef void keep_stocks(self, Int product, Int least, Int most) noexcept nogil:
        while self.most_stock(product) > most:
            self.size[product] -= 1
        while self.least_stock(product) < least:
            self.first[product] += 1
            self.size[product] -= 1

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
