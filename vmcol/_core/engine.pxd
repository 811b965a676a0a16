from vmcol._core.budget cimport Budget
from vmcol._core.incumbent cimport Incumbent
from vmcol._core.search cimport Search
from vmcol._core.space cimport Space
from vmcol._core.tabu cimport Tabu


cdef class Engine:
    # The search for one problem, as the steps that the solver takes.
    cdef readonly Space space
    cdef readonly Budget budget
    cdef Tabu tabu
    cdef Search search
    cdef Incumbent incumbent
