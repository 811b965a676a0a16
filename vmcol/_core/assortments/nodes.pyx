"""The nodes of the tree, and the queue of those that are open."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from vmcol._core.assortments.formulation cimport Counts, Pair
from vmcol._core.base.common cimport fill
from vmcol._core.base.problem_data cimport ProblemData

cdef Int MOST_BYTES = 400_000_000  # for all nodes, which keeps a solve within 1 GB


@cython.final
cdef class Nodes(Arena):
    def __init__(self, Formulation form not None):
        self.form = form
        self.size = (
            sizeof(Node)
            + form.data.categories * sizeof(Range)
            + 2 * (form.rows + 1) * sizeof(double)
            + (form.data.products + form.pairs) * sizeof(Counts)
        )
        self.room = MOST_BYTES // self.size
        self.heap = <Node**> self.take((self.room + 1) * sizeof(Node*))

    cdef Node* blank(self) except NULL nogil:
        # A node's arrays follow it in one block.
        cdef Node* node = self.spare
        if node != NULL:
            self.spare = node.next_spare
            return node
        node = <Node*> self.take(self.size)
        node.boost = <Range*> (node + 1)
        node.multipliers = <double*> (node.boost + self.form.data.categories)
        node.level = <Counts*> (node.multipliers + 2 * (self.form.rows + 1))
        node.columns = node.level + self.form.data.products
        return node

    cdef Node* root(self, Range interval, double bound) except NULL nogil:
        cdef Node* node = self.blank()
        cdef Int c, i, p
        node.interval, node.bound = interval, bound
        fill(node.multipliers, 2 * (self.form.rows + 1), 0)
        for c in range(self.form.data.categories):
            node.boost[c] = Range(1, self.form.top_boost[c])
        for i in range(self.form.data.products):
            node.level[i] = Counts(self.form.data.least[i] > 0, 0)
        for p in range(self.form.pairs):
            i = self.form.pair[p].product
            node.columns[p] = Counts(0, most_columns(self.form.data, &self.form.pair[p]))
            if node.columns[p].high:
                node.level[i].high = self.form.full[i]
        return node

    cdef Node* duplicate(self, const Node* node) except NULL nogil:
        cdef Node* twin = self.blank()
        twin.interval, twin.bound = node.interval, node.bound
        memcpy(twin + 1, node + 1, self.size - sizeof(Node))
        return twin

    cdef void discard(self, Node* node) noexcept nogil:
        node.next_spare = self.spare
        self.spare = node

    cdef void push(self, Node* node) noexcept nogil:
        cdef Int place = self.open
        self.open += 1
        while place and self.heap[(place - 1) // 2].bound <= node.bound:  # among equals, the newest comes first
            self.heap[place] = self.heap[(place - 1) // 2]
            place = (place - 1) // 2
        self.heap[place] = node

    cdef Node* pop(self) noexcept nogil:
        cdef Node* top = self.heap[0]
        cdef Int place = 0, child = 1
        self.open -= 1
        cdef Node* last = self.heap[self.open]
        while child < self.open:
            if child + 1 < self.open and self.heap[child + 1].bound > self.heap[child].bound:
                child += 1
            if self.heap[child].bound < last.bound:
                break
            self.heap[place] = self.heap[child]
            place, child = child, 2 * child + 1
        self.heap[place] = last
        return top

    cdef double highest_bound(self) noexcept nogil:
        return self.heap[0].bound if self.open else -INFINITY


cdef Int most_columns(ProblemData data, const Pair* pair) noexcept nogil:
    cdef Int most = min(data.count[pair.group], data.most[pair.product], pair.current + data.max_changes)
    return most if data.rate[pair.product] > 0 else min(most, data.max_idle)
