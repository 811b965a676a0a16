"""Depth-first branch and bound, with dominance and a transposition table."""

cimport cython
from libc.math cimport INFINITY, floor
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from vmcol._core.base.common cimport random_bits, sort_by
from vmcol._core.bounds.bound cimport ruled_out
from vmcol._core.vector.kernels cimport simd


@cython.final
cdef class Dominance(Arena):
    def __init__(self, Windows windows not None):
        self.windows, self.bound, self.data = windows, windows.choices.bound, windows.choices.data

    cdef int prepare(self) except -1 nogil:
        cdef Int depth, elder
        self.release()
        self.family = <Family*> self.take(self.windows.depths * sizeof(Family))
        for depth in range(self.windows.depths):
            elder = depth - 1
            while elder != NOBODY and not self.alike(self.windows.product[elder], self.windows.product[depth]):
                elder -= 1
            self.family[depth].elder = elder
            self.windows.choices.budget.spend(3 * (depth - elder))
        return 0

    cdef bint alike(self, Int a, Int b) noexcept nogil:
        cdef Int g
        for g in range(self.data.groups):
            if self.data.capacity[a, g] != self.data.capacity[b, g]:
                return False
            if self.data.current[a, g] != self.data.current[b, g]:
                return False
        if self.data.least[a] != self.data.least[b] or self.data.most[a] != self.data.most[b]:
            return False
        if self.data.fresh[a] != self.data.fresh[b] or self.data.category[a] != self.data.category[b]:
            return False
        if self.bound.exchanges and self.data.rate[a] and self.data.rate[b]:
            return True
        return self.data.rate[a] == self.data.rate[b] and self.data.margin[a] == self.data.margin[b]

    cdef bint dominated(self, Int depth, Int stock) noexcept nogil:
        cdef Int elder = self.family[depth].elder
        if elder == NOBODY or self.family[elder].stock == UNSTOCKED:
            return False
        if stock == UNSTOCKED:
            return self.bound.revenue(self.windows.product[depth]) >= self.family[elder].poorest
        return stock > self.family[elder].stock

    cdef void note(self, Int depth, Int stock) noexcept nogil:
        cdef Family* family = self.family + depth
        if family.elder == NOBODY:
            family.stock, family.poorest = UNSTOCKED, INFINITY
        else:
            family.stock, family.poorest = self.family[family.elder].stock, self.family[family.elder].poorest
        if stock != UNSTOCKED:
            family.stock = stock
            family.poorest = min(family.poorest, self.bound.revenue(self.windows.product[depth]))


cdef Int FEWEST_SLOTS = 256
cdef Int MOST_SLOTS = 32768
cdef double SLOT_WORK = 300  # a search fills about one slot for this much work
cdef double MOST_CODES = 1e18  # so that the use of all resources fits in one whole number
cdef uint64_t LABEL_FACTOR = 1000003  # a prime, to mix a label with a key


@cython.final
cdef class TranspositionTable(Arena):
    def __init__(self, ChoiceSets choices not None):
        self.choices = choices

    cdef int prepare(self, Int depths) except -1 nogil:
        cdef Int r
        cdef double codes = 1
        for r in range(self.choices.resources):
            codes *= self.choices.high[r] + 1
        self.release()
        self.label, self.slots = self.ints(depths + 1), 0
        self.can_meet = codes < MOST_CODES and self.any_stock_shared()
        return 0

    cdef bint any_stock_shared(self) noexcept nogil:
        cdef Int i, option
        for i in range(self.choices.data.products):
            for option in range(self.choices.first[i] + 1, self.choices.first[i] + self.choices.size[i]):
                if self.choices.stock[option] == self.choices.stock[option - 1]:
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
        for r in range(self.choices.resources):
            code = code * (self.choices.high[r] + 1) + used[r]
        self.choices.bound.work += 30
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


cdef double SAFE_MARGIN = 1e-9  # relative to the scale: well above the rounding of any bound
cdef Int REPORT_STEPS = 1024  # nodes between two calls of the callback
cdef double LOOK_FURTHER = 3e5  # work, for still better leaves, before an anchored bound is made again


@cython.final
cdef class Tree(Arena):
    def __init__(self, Knapsack knapsack not None, Incumbent incumbent not None):
        self.knapsack, self.incumbent = knapsack, incumbent
        self.windows, self.choices = knapsack.windows, knapsack.choices
        self.bound, self.budget = self.choices.bound, self.choices.budget
        self.dominance, self.transpositions = Dominance(self.windows), TranspositionTable(self.choices)

    cdef int prepare(self) except -1 nogil:
        cdef Int i, depths = self.windows.depths, relaxations = self.bound.relaxations
        self.release()
        self.path = <Node*> self.take((depths + 1) * sizeof(Node))
        self.sums, self.row = self.floats((depths + 1) * relaxations), self.floats(relaxations)
        self.used = self.ints((depths + 1) * self.choices.resources)
        self.child, self.doubt = self.ints(self.choices.options), self.floats(self.choices.options)
        self.allocation = self.ints(self.choices.data.products * self.choices.data.groups)
        memcpy(self.sums, self.knapsack.base, relaxations * sizeof(double))
        memcpy(self.used, self.windows.used, self.choices.resources * sizeof(Int))
        for i in range(self.choices.data.products):
            self.write(i, self.choices.first[i])
        self.dominance.prepare()
        return self.transpositions.prepare(depths)

    cdef Row root(self) noexcept nogil:
        simd.add(self.sums, 1, self.knapsack.rest(0, self.used), self.bound.relaxations, self.row)
        return self.row

    cdef bint follow(self, Int relaxation) noexcept nogil:
        cdef Int depth, option, i, chosen
        cdef double best
        cdef Row rest
        for depth in range(self.windows.depths):
            i, chosen, best = self.windows.product[depth], -1, -INFINITY
            for option in range(self.choices.first[i], self.choices.first[i] + self.choices.size[i]):
                rest = self.rest_after(depth, option)
                if rest != NULL and self.knapsack.value[option][relaxation] + rest[relaxation] > best:
                    chosen, best = option, self.knapsack.value[option][relaxation] + rest[relaxation]
            if chosen < 0:
                return False
            self.rest_after(depth, chosen)
            self.write(i, chosen)
        return True

    cdef int search(self, double cutoff, double work) except -1 nogil:
        cdef double target = max(cutoff, self.incumbent.target), end = self.budget.work + work
        cdef bint outdated = False
        cdef int outcome
        if not self.windows.depths:
            self.incumbent.submit(self.allocation)
            return True
        cdef bint only_placing = self.stocks_settled()
        cdef double profit = 0  # of those stocks
        if only_placing:
            self.incumbent.evaluate(self.allocation)
            profit = self.incumbent.cycle.profit
            target = self.placing_target(profit, target)
            if target == INFINITY:
                return True
        self.begin(target, work)
        while True:
            outcome = self.next_leaf(target, end)
            if outcome != AT_LEAF:
                return outcome == EXHAUSTED and not outdated
            if self.incumbent.submit(self.allocation):
                target = max(target, self.incumbent.target)
                self.budget.report()
                if only_placing:
                    target = self.placing_target(profit, target)
                    if target == INFINITY:
                        return True
                if self.bound.anchored:  # the relaxations must be made again for the new target
                    outdated, end = True, min(end, self.budget.work + LOOK_FURTHER)

    cdef bint stocks_settled(self) noexcept nogil:
        cdef Int i
        for i in range(self.choices.data.products):
            if self.choices.least_stock(i) < self.choices.most_stock(i):
                return False
        return True

    cdef double placing_target(self, double profit, double target) noexcept nogil:
        # Allocations with the same stocks differ only by whole charges. So any that beats the target beats this one,
        # which is high enough to rule out the ties. It is infinite if none can.
        cdef double most_changes, min_gain = self.choices.data.min_gain
        if profit <= target:
            return INFINITY
        if not min_gain:
            return target
        most_changes = floor((profit - target) / min_gain)
        return max(target, profit - min_gain * (most_changes + 0.5) - SAFE_MARGIN * self.incumbent.cycle.scale)

    cdef int begin(self, double target, double work) except -1 nogil:
        self.depth = self.path[0].changes = 0
        self.expand(0, target)
        return self.transpositions.begin(work)

    cdef int next_leaf(self, double target, double end) except -1 nogil:
        cdef Int option
        cdef const Int* used
        cdef Node* node
        while self.depth >= 0:
            node = self.path + self.depth
            if node.tried == node.children:
                self.depth -= 1
                continue
            self.budget.steps += 1
            if self.budget.steps % REPORT_STEPS == 0:
                self.budget.report()
            if self.budget.spend(self.bound.take_work()) or self.budget.work > end:
                return OUT_OF_WORK
            option = self.child[self.choices.first[self.windows.product[self.depth]] + node.tried]
            node.tried += 1
            self.take_option(self.depth, option)
            used = self.used + (self.depth + 1) * self.choices.resources
            node[1].changes = node.changes + self.choices.changes_of(self.windows.product[self.depth], option)
            if self.transpositions.repeated(self.depth, self.stock_or_none(option), used, node[1].changes):
                continue
            if self.depth + 1 == self.windows.depths:
                return AT_LEAF
            self.depth += 1
            self.expand(self.depth, target)
        return EXHAUSTED

    cdef Row rest_after(self, Int depth, Int option) noexcept nogil:
        # Sets the use of resources after this option, and returns the table's row for the rest.
        cdef Int r, count = self.choices.resources
        cdef const Int* before = self.used + depth * count
        cdef Int* after = self.used + (depth + 1) * count
        for r in range(count):
            after[r] = before[r] + self.windows.use[option * count + r]
        self.bound.work += 10 + 3 * count
        return self.knapsack.rest(depth + 1, after)

    cdef Int stock_or_none(self, Int option) noexcept nogil:
        cdef Int g
        for g in range(self.choices.data.groups):
            if self.windows.use[option * self.choices.resources + g]:
                return self.choices.stock[option]
        return UNSTOCKED

    cdef void expand(self, Int depth, double target) noexcept nogil:
        cdef Int option, i = self.windows.product[depth], relaxations = self.bound.relaxations
        cdef Int* child = self.child + self.choices.first[i]
        cdef Node* node = self.path + depth
        cdef double promise
        cdef Row rest
        node.children = node.tried = 0
        for option in range(self.choices.first[i], self.choices.first[i] + self.choices.size[i]):
            rest = self.rest_after(depth, option)
            if rest == NULL or self.dominance.dominated(depth, self.stock_or_none(option)):
                continue
            simd.add(self.sums + depth * relaxations, 1, self.knapsack.value[option], relaxations, self.row)
            simd.add(self.row, 1, rest, relaxations, self.row)
            self.bound.work += 0.4 * relaxations
            promise = self.bound.promise(self.row, target)
            if not ruled_out(promise):
                child[node.children], self.doubt[option] = option, -promise
                node.children += 1
        sort_by(child, node.children, self.doubt)

    cdef void take_option(self, Int depth, Int option) noexcept nogil:
        cdef Int relaxations = self.bound.relaxations
        self.rest_after(depth, option)
        cdef double* before = self.sums + depth * relaxations
        simd.add(before, 1, self.knapsack.value[option], relaxations, before + relaxations)
        self.write(self.windows.product[depth], option)
        self.dominance.note(depth, self.stock_or_none(option))
        self.bound.work += 30 + 0.2 * relaxations

    cdef void write(self, Int product, Int option) noexcept nogil:
        cdef Int g, groups = self.choices.data.groups
        for g in range(groups):
            self.allocation[product * groups + g] = self.windows.use[option * self.choices.resources + g]
