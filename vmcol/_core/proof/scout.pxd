cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.proof.menu cimport Menu
from vmcol._core.proof.prices cimport Prices
from vmcol._core.proof.sieve cimport Sieve
from vmcol._core.proof.tree cimport Tree
from vmcol._core.search.engine cimport Engine


@cython.final
cdef class Scout(Arena):
    # Looks for a better incumbent where the bound points. It proves nothing, and changes none of the proof's state.
    cdef Engine engine

    # A small copy of the proof's menu, and the steps that work on it. They are made when first needed.
    cdef Menu menu
    cdef Prices prices
    cdef Sieve sieve
    cdef Tree tree

    cdef int follow_lanes(self, Tree tree) except -1 nogil
    # Solves what is left of the menu for a target near its `ceiling`, in about this work.
    cdef int dive(self, Prices prices, const Int* favourite, double ceiling, double work) except -1 nogil
    cdef int equip(self, Menu menu) except -1
