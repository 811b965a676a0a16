from vmcol._core.base.common cimport Int


cdef class Arena:
    # The base of objects that own memory. It can be taken without the GIL; running out raises MemoryError.
    # Blocks are aligned for vector loads and live until `release`, or as long as the object.
    cdef void* newest

    cdef void* take(self, Int size) except NULL nogil  # not initialised
    cdef double* floats(self, Int count) except NULL nogil  # not initialised
    cdef Int* ints(self, Int count) except NULL nogil  # zeros
    cdef void* copy(self, const void* source, Int size) except NULL nogil
    cdef void release(self) noexcept nogil
    cdef void swap(self, Arena other) noexcept nogil  # each gets the other's blocks
