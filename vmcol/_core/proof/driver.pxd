from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.search.engine cimport Incumbent


cdef class Prover(Arena):
    # A proof that can be taken further. Its tolerances are the incumbent's.
    cdef Budget budget
    cdef Incumbent incumbent
    cdef bint finds_its_own_start  # so that it needs no search before it

    # Lowers the bound as far as this much work allows. It may find better allocations on the way.
    cdef int run(self, double work) except -1 nogil
    cdef double proved_bound(self) noexcept nogil  # nothing earns more, net of the charge for changes, but for rounding
    cdef bint is_finished(self) noexcept nogil  # whether the incumbent is proved optimal
