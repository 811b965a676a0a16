"""Branching."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from vmcol._core.base.common cimport random_bits, sort_by
from vmcol._core.vector.kernels cimport simd

cdef enum:
    MEMORIES = 32768


@cython.final
cdef class Tree(Arena):
    def __init__(self, Knapsack knapsack not None, Incumbent incumbent not None):
        self.knapsack, self.incumbent, self.menu = knapsack, incumbent, knapsack.menu
        self.space, self.bound, self.budget = self.menu.space, self.menu.bound, self.menu.budget

    cdef int plant(self) except -1 nogil:
        cdef Int i, depth, kin, depths = self.knapsack.depths, lanes = self.bound.lanes
        self.release()
        self.path = <Node*> self.take((depths + 1) * sizeof(Node))
        self.sums, self.row = self.floats((depths + 1) * lanes), self.floats(lanes)
        self.used = self.ints((depths + 1) * self.menu.resources)
        self.child, self.doubt = self.ints(self.menu.options), self.floats(self.menu.options)
        self.allocation = self.ints(self.space.products * self.space.groups)
        memcpy(self.sums, self.knapsack.base, lanes * sizeof(double))
        memcpy(self.used, self.knapsack.used, self.menu.resources * sizeof(Int))
        for i in range(self.space.products):
            self.write(i, self.menu.first[i])
        for depth in range(depths):
            kin = depth - 1
            while kin >= 0 and not self.alike(self.knapsack.product[kin], self.knapsack.product[depth]):
                kin -= 1
            self.path[depth].kin = kin
            self.budget.spend(3 * (depth - kin))
        self.memories = <Memory*> self.ints(3 * MEMORIES) if self.paths_can_meet() else NULL
        return 0

    cdef Row root(self) noexcept nogil:
        simd.add(self.sums, 1, self.knapsack.rest(0, self.used), self.bound.lanes, self.row)
        return self.row

    def path_ceilings(self, const Int[:, ::1] allocation):
        """The bound at each node on the way to an allocation, up to where the tree loses it. For tests of the bound."""
        cdef Int depth, i, o, g, lanes = self.bound.lanes
        cdef Row rest
        ceilings = [self.bound.ceiling(self.root(), self.incumbent.target, self.incumbent.scale)]
        for depth in range(self.knapsack.depths):
            i, rest = self.knapsack.product[depth], NULL
            for o in range(self.menu.first[i], self.menu.first[i] + self.menu.size[i]):
                self.take_option(depth, o)
                taken = [self.allocation[i * self.space.groups + g] for g in range(self.space.groups)]
                if taken == list(allocation[i]):
                    rest = self.rest_after(depth, o)
                    break
            if rest == NULL:
                return [*ceilings, -INFINITY]
            simd.add(self.sums + (depth + 1) * lanes, 1, rest, lanes, self.row)
            ceilings.append(self.bound.ceiling(self.row, self.incumbent.target, self.incumbent.scale))
        return ceilings

    cdef bint paths_can_meet(self) noexcept nogil:
        # Whether two options of a product share a stock, and the use of all resources can be coded in one number.
        cdef Int i, o, other, r
        cdef double codes = 1
        for r in range(self.menu.resources):
            codes *= self.menu.high[r] + 1
        for i in range(self.space.products if codes < 1e18 else 0):
            for o in range(self.menu.first[i], self.menu.first[i] + min(self.menu.size[i], 64)):
                for other in range(self.menu.first[i], o):
                    if self.menu.stock[o] == self.menu.stock[other]:
                        return True
        return False

    cdef bint follow(self, Int lane) noexcept nogil:
        cdef Int depth, o, i, chosen
        cdef double best
        cdef Row rest
        for depth in range(self.knapsack.depths):
            i, chosen, best = self.knapsack.product[depth], -1, -INFINITY
            for o in range(self.menu.first[i], self.menu.first[i] + self.menu.size[i]):
                rest = self.rest_after(depth, o)
                if rest != NULL and self.knapsack.value[o][lane] + rest[lane] > best:
                    chosen, best = o, self.knapsack.value[o][lane] + rest[lane]
            if chosen < 0:
                return False
            self.rest_after(depth, chosen)
            self.write(i, chosen)
        return True

    cdef Row rest_after(self, Int depth, Int option) noexcept nogil:
        # Sets the use of resources after this option, and returns the table's row for the rest.
        cdef Int r, count = self.menu.resources
        cdef Int* used = self.used + (depth + 1) * count
        for r in range(count):
            used[r] = used[r - count] + self.knapsack.use[option * count + r]
        self.bound.work += 10 + 3 * count
        return self.knapsack.rest(depth + 1, used)

    cdef bint alike(self, Int a, Int b) noexcept nogil:
        # Whether the two can swap their columns within the limits, and the exchange arguments can compare them.
        cdef Int g
        for g in range(self.space.groups):
            if self.space.capacity[a, g] != self.space.capacity[b, g]:
                return False
            if self.space.current[a, g] != self.space.current[b, g]:
                return False
        if self.space.least[a] != self.space.least[b] or self.space.most[a] != self.space.most[b]:
            return False
        if self.space.fresh[a] != self.space.fresh[b] or self.space.category[a] != self.space.category[b]:
            return False
        if self.bound.exchanges and self.space.rate[a] and self.space.rate[b]:
            return True
        return self.space.rate[a] == self.space.rate[b] and self.space.margin[a] == self.space.margin[b]

    cdef bint dominated(self, Int depth, Int option) noexcept nogil:
        # Some best allocation has, among like products: every product stocked that is no faster and earns no less than
        # a stocked one; and no more stock for a slower product than for a faster.
        cdef Int kin = self.path[depth].kin, count = self.menu.resources
        if kin < 0 or self.path[kin].narrowest < 0:
            return False
        cdef Int other = self.path[kin].narrowest
        cdef const Int* use = self.knapsack.use
        if is_empty(use + option * count, self.space.groups):
            return self.bound.revenue(self.knapsack.product[depth]) >= self.path[kin].poorest
        return self.menu.stock[option] > self.menu.stock[other]

    cdef bint repeated(self, Int depth, Int option) noexcept nogil:
        # Equal columns of different groups, or a shelf life, let several paths give the same stocks and leave the same
        # resources. Only the first needs exploring. A label names the stocks so far, and keys are compared in full.
        cdef Int r, code = 0, count = self.menu.resources
        cdef Int stock = 2 * self.menu.stock[option] + is_empty(self.knapsack.use + option * count, self.space.groups)
        self.recall(self.path[depth].label, stock, &self.path[depth + 1].label)
        for r in range(count):
            code = code * (self.menu.high[r] + 1) + self.used[(depth + 1) * count + r]
        self.bound.work += 30
        return self.recall(self.path[depth + 1].label, ~code, &code)

    cdef bint recall(self, Int label, Int key, Int* found) noexcept nogil:
        # Whether the pair is remembered. If not, it gets a new label. Forgetting a pair only costs time.
        cdef uint64_t mixed = <uint64_t> label * 1000003 + <uint64_t> key
        cdef Memory* memory = self.memories + random_bits(&mixed) % MEMORIES
        cdef bint known = memory.label == label and memory.key == key
        if not known:
            self.labels += 1
            memory[0] = Memory(label, key, self.labels)
        found[0] = memory.found
        return known

    cdef int search(self, double level, double work) except -1 nogil:
        cdef Int depth = 0, first, last = self.knapsack.depths
        cdef double target = max(level, self.incumbent.target), began = self.budget.work, end = began + work
        cdef bint valid = True
        cdef Node* node
        if not last:
            self.incumbent.offer(self.allocation)
            return True
        self.labels += 1
        self.path[0].label = self.labels
        self.expand(0, target)
        while depth >= 0:
            node, first = self.path + depth, self.menu.first[self.knapsack.product[depth]]
            if node.tried == node.children:
                depth -= 1
                continue
            self.budget.steps += 1
            if self.budget.spend(self.bound.work) or self.budget.work > end:
                return False
            self.bound.work = 0
            self.take_option(depth, self.child[first + node.tried])
            node.tried += 1
            if self.memories != NULL and self.repeated(depth, self.child[first + node.tried - 1]):
                continue
            if depth + 1 < last:
                depth += 1
                self.expand(depth, target)
            elif self.incumbent.offer(self.allocation):
                target = max(target, self.incumbent.target)
                self.budget.report()
                if self.bound.anchored and valid:  # the lanes must be made again; look a little further first
                    valid, end = False, min(end, self.budget.work + 3e5)
            if self.budget.steps % 1024 == 0:
                self.budget.report()
        return valid

    cdef void expand(self, Int depth, double target) noexcept nogil:
        cdef Int o, i = self.knapsack.product[depth], lanes = self.bound.lanes
        cdef Int* child = self.child + self.menu.first[i]
        cdef Node* node = self.path + depth
        cdef Row rest
        node.children = node.tried = 0
        for o in range(self.menu.first[i], self.menu.first[i] + self.menu.size[i]):
            rest = self.rest_after(depth, o)
            if rest != NULL and not self.dominated(depth, o):
                simd.add(self.sums + depth * lanes, 1, self.knapsack.value[o], lanes, self.row)
                simd.add(self.row, 1, rest, lanes, self.row)
                self.doubt[o] = -self.bound.promise(self.row, target)
                self.bound.work += 0.4 * lanes
                if self.doubt[o] < INFINITY:
                    child[node.children] = o
                    node.children += 1
        sort_by(child, node.children, self.doubt)

    cdef void take_option(self, Int depth, Int option) noexcept nogil:
        cdef Int i = self.knapsack.product[depth], count = self.menu.resources, lanes = self.bound.lanes
        cdef const Int* use = self.knapsack.use + option * count
        cdef Node* node = self.path + depth
        self.rest_after(depth, option)
        simd.add(self.sums + depth * lanes, 1, self.knapsack.value[option], lanes, self.sums + (depth + 1) * lanes)
        self.write(i, option)
        node.narrowest = self.path[node.kin].narrowest if node.kin >= 0 else -1
        node.poorest = self.path[node.kin].poorest if node.kin >= 0 else INFINITY
        if not is_empty(use, self.space.groups):
            node.narrowest, node.poorest = option, min(node.poorest, self.bound.revenue(i))
        self.bound.work += 30 + 0.2 * lanes

    cdef void write(self, Int product, Int option) noexcept nogil:
        cdef Int g, groups = self.space.groups
        for g in range(groups):
            self.allocation[product * groups + g] = self.knapsack.use[option * self.menu.resources + g]


cdef inline bint is_empty(const Int* columns, Int groups) noexcept nogil:
    cdef Int g
    for g in range(groups):
        if columns[g]:
            return False
    return True
