from vmcol._core.base.budget cimport Budget
from vmcol._core.search.incumbent cimport Incumbent
from vmcol._core.search.search cimport Search
from vmcol._core.base.space cimport Space
from vmcol._core.search.tabu cimport Tabu


cdef class Engine:
    # The search for one problem, as the steps that the solver takes.
    cdef readonly Space space
    cdef readonly Budget budget
    cdef Tabu tabu
    cdef Search search
    cdef Incumbent incumbent
