"""Checked memory that is freed with its owner."""

from libc.stdlib cimport free, malloc
from libc.string cimport memset


cdef class Arena:
    def __dealloc__(self):
        Arena.release(self)

    cdef void* take(self, Int size) except NULL nogil:
        # Each block starts with the address of the one before it.
        cdef void** block = <void**> malloc(size + 64)
        if block == NULL:
            with gil:
                raise MemoryError("vmcol's core ran out of memory")
        block[0] = self.newest
        self.newest = block
        return <char*> block + 64 - <size_t> block % 64

    cdef double* floats(self, Int count) except NULL nogil:
        return <double*> self.take(count * sizeof(double))

    cdef Int* ints(self, Int count) except NULL nogil:
        return <Int*> memset(self.take(count * sizeof(Int)), 0, count * sizeof(Int))

    cdef void release(self) noexcept nogil:
        cdef void* block
        while self.newest != NULL:
            block = self.newest
            self.newest = (<void**> block)[0]
            free(block)
