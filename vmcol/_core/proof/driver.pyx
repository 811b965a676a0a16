"""The usual course of a solve, in one release of the GIL: a start, a quick proof, ties, and the plan's figures.

Each release that ends may have to wait for another thread, so threads gain most where there are few.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX
from libc.string cimport memcpy

from vmcol._core.base.common cimport Int
from vmcol._core.exact.cycle cimport Evaluation
from vmcol._core.search.engine cimport Engine
from vmcol._core.search.ties cimport Ties

cdef double SEARCH_SHARE = 0.5  # of a first round's work, for a short search after it


cdef class Prover(Arena):
    def __init__(self, Engine engine not None):
        self.budget, self.incumbent = engine.budget, engine.incumbent

    @property
    def upper_bound(self):
        """No plan earns more, net of the charge for changes."""
        return self.incumbent.with_rounding(self.proved_bound())

    @property
    def finished(self):
        """Whether the best plan is proved optimal."""
        return self.is_finished()

    def advance(self, double work):
        """Lowers the bound as far as this much work allows. It may find better plans on the way."""
        with nogil:
            self.run(work)

    cdef bint is_finished(self) noexcept nogil:
        return self.incumbent.proved_by(self.incumbent.with_rounding(self.proved_bound()))

    # Cython has no abstract methods. Each proof overrides these.

    cdef int run(self, double work) except -1 nogil:
        return 0

    cdef double proved_bound(self) noexcept nogil:
        return INFINITY


@cython.final
cdef class Driver(Arena):
    cdef Engine engine
    cdef Ties ties
    cdef Evaluation planned, today
    cdef bint concluded

    def __init__(self, Engine engine not None, Ties ties, Evaluation planned not None, Evaluation today):
        """`planned` will get the best allocation. Without a current layout, `ties` and `today` are None."""
        self.engine, self.ties, self.planned, self.today = engine, ties, planned, today

    def solve_quickly(self, const Int[:, ::1] start, bint keep, Prover proof, rounds, bint searching):
        """Finds a good allocation, no worse than a start that is to be kept, and gives the proof rounds of this work.

        If `searching`, a short search comes between them. Returns whether they have finished the proof or stopped the
        budget, and then the solve is concluded too.
        """
        cdef Int k, count = len(rounds)
        cdef double* work = self.floats(count)
        for k in range(count):
            work[k] = rounds[k]
        with nogil:
            if proof is not None and proof.finds_its_own_start:
                self.engine.incumbent.submit(&start[0, 0])
            else:
                self.engine.find_start(&start[0, 0], keep)
            if proof is not None and self.prove(proof, work, count, searching):
                self.finish()
        return self.concluded

    def conclude(self):
        """Settles the ties of the best allocation and measures it, unless that has been done."""
        if not self.concluded:
            with nogil:
                self.finish()

    cdef int prove(self, Prover proof, const double* work, Int rounds, bint searching) except -1 nogil:
        cdef double began
        cdef Int k
        for k in range(rounds):
            began = proof.budget.work
            proof.run(work[k])
            if proof.is_finished() or proof.budget.stopped:
                return True
            if searching and k + 1 < rounds:  # a better plan shrinks the next round
                self.engine.search_on(SEARCH_SHARE * (proof.budget.work - began), INT64_MAX)
        return False

    cdef int finish(self) except -1 nogil:
        cdef Int* best = &self.planned.cells[0, 0]
        cdef Int cells = self.engine.data.products * self.engine.data.groups
        memcpy(best, self.engine.incumbent.allocation, cells * sizeof(Int))
        if self.ties is not None:
            self.ties.settle(best)
        if self.today is not None:
            self.today.run()
        self.planned.run()
        self.concluded = True
        return 0
