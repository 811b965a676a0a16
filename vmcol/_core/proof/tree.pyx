"""Branching."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from vmcol._core.base.common cimport sort_by
from vmcol._core.bounds.bound cimport ruled_out
from vmcol._core.proof.likeness cimport UNSTOCKED
from vmcol._core.vector.kernels cimport simd

cdef Int REPORT_STEPS = 1024  # nodes between two calls of the callback
cdef double LOOK_FURTHER = 3e5  # work, for still better leaves, before an anchored bound is made again


@cython.final
cdef class Tree(Arena):
    def __init__(self, Knapsack knapsack not None, Incumbent incumbent not None):
        self.knapsack, self.windows, self.menu, self.incumbent = knapsack, knapsack.windows, knapsack.menu, incumbent
        self.bound, self.budget = self.menu.bound, self.menu.budget
        self.likeness, self.paths = Likeness(self.windows), Paths(self.menu)

    cdef int plant(self) except -1 nogil:
        cdef Int i, depths = self.windows.depths, lanes = self.bound.lanes
        self.release()
        self.path = <Node*> self.take((depths + 1) * sizeof(Node))
        self.sums, self.row = self.floats((depths + 1) * lanes), self.floats(lanes)
        self.used = self.ints((depths + 1) * self.menu.resources)
        self.child, self.doubt = self.ints(self.menu.options), self.floats(self.menu.options)
        self.allocation = self.ints(self.menu.space.products * self.menu.space.groups)
        memcpy(self.sums, self.knapsack.base, lanes * sizeof(double))
        memcpy(self.used, self.windows.used, self.menu.resources * sizeof(Int))
        for i in range(self.menu.space.products):
            self.write(i, self.menu.first[i])
        self.likeness.plant()
        return self.paths.plant(depths)

    cdef Row root(self) noexcept nogil:
        simd.add(self.sums, 1, self.knapsack.rest(0, self.used), self.bound.lanes, self.row)
        return self.row

    cdef bint follow(self, Int lane) noexcept nogil:
        cdef Int depth, option, i, chosen
        cdef double best
        cdef Row rest
        for depth in range(self.windows.depths):
            i, chosen, best = self.windows.product[depth], -1, -INFINITY
            for option in range(self.menu.first[i], self.menu.first[i] + self.menu.size[i]):
                rest = self.rest_after(depth, option)
                if rest != NULL and self.knapsack.value[option][lane] + rest[lane] > best:
                    chosen, best = option, self.knapsack.value[option][lane] + rest[lane]
            if chosen < 0:
                return False
            self.rest_after(depth, chosen)
            self.write(i, chosen)
        return True

    cdef int search(self, double level, double work) except -1 nogil:
        cdef double target = max(level, self.incumbent.target), end = self.budget.work + work
        cdef bint outdated = False
        cdef int outcome
        if not self.windows.depths:
            self.incumbent.offer(self.allocation)
            return True
        self.begin(target, work)
        while True:
            outcome = self.next_leaf(target, end)
            if outcome != AT_LEAF:
                return outcome == EXHAUSTED and not outdated
            if self.incumbent.offer(self.allocation):
                target = max(target, self.incumbent.target)
                self.budget.report()
                if self.bound.anchored:  # the lanes must be made again for the new target
                    outdated, end = True, min(end, self.budget.work + LOOK_FURTHER)

    cdef int begin(self, double target, double work) except -1 nogil:
        self.depth = self.path[0].changes = 0
        self.expand(0, target)
        return self.paths.begin(work)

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
            option = self.child[self.menu.first[self.windows.product[self.depth]] + node.tried]
            node.tried += 1
            self.take_option(self.depth, option)
            used = self.used + (self.depth + 1) * self.menu.resources
            node[1].changes = node.changes + self.menu.changes_of(self.windows.product[self.depth], option)
            if self.paths.repeated(self.depth, self.stock_or_none(option), used, node[1].changes):
                continue
            if self.depth + 1 == self.windows.depths:
                return AT_LEAF
            self.depth += 1
            self.expand(self.depth, target)
        return EXHAUSTED

    cdef Row rest_after(self, Int depth, Int option) noexcept nogil:
        # Sets the use of resources after this option, and returns the table's row for the rest.
        cdef Int r, count = self.menu.resources
        cdef const Int* before = self.used + depth * count
        cdef Int* after = self.used + (depth + 1) * count
        for r in range(count):
            after[r] = before[r] + self.windows.use[option * count + r]
        self.bound.work += 10 + 3 * count
        return self.knapsack.rest(depth + 1, after)

    cdef Int stock_or_none(self, Int option) noexcept nogil:
        cdef Int g
        for g in range(self.menu.space.groups):
            if self.windows.use[option * self.menu.resources + g]:
                return self.menu.stock[option]
        return UNSTOCKED

    cdef void expand(self, Int depth, double target) noexcept nogil:
        cdef Int option, i = self.windows.product[depth], lanes = self.bound.lanes
        cdef Int* child = self.child + self.menu.first[i]
        cdef Node* node = self.path + depth
        cdef double promise
        cdef Row rest
        node.children = node.tried = 0
        for option in range(self.menu.first[i], self.menu.first[i] + self.menu.size[i]):
            rest = self.rest_after(depth, option)
            if rest == NULL or self.likeness.dominated(depth, self.stock_or_none(option)):
                continue
            simd.add(self.sums + depth * lanes, 1, self.knapsack.value[option], lanes, self.row)
            simd.add(self.row, 1, rest, lanes, self.row)
            self.bound.work += 0.4 * lanes
            promise = self.bound.promise(self.row, target)
            if not ruled_out(promise):
                child[node.children], self.doubt[option] = option, -promise
                node.children += 1
        sort_by(child, node.children, self.doubt)

    cdef void take_option(self, Int depth, Int option) noexcept nogil:
        cdef Int lanes = self.bound.lanes
        self.rest_after(depth, option)
        simd.add(self.sums + depth * lanes, 1, self.knapsack.value[option], lanes, self.sums + (depth + 1) * lanes)
        self.write(self.windows.product[depth], option)
        self.likeness.note(depth, self.stock_or_none(option))
        self.bound.work += 30 + 0.2 * lanes

    cdef void write(self, Int product, Int option) noexcept nogil:
        cdef Int g, groups = self.menu.space.groups
        for g in range(groups):
            self.allocation[product * groups + g] = self.windows.use[option * self.menu.resources + g]
