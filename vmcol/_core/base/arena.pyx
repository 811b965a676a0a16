"""Checked memory that is freed with its owner."""

from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

cdef enum:
    ALIGNMENT = 64  # bytes: a cache line


cdef class Arena:
    def __dealloc__(self):
        Arena.release(self)

    cdef void* take(self, Int size) except NULL nogil:
        # Each block starts with the address of the one before it.
        cdef void** block = <void**> malloc(size + ALIGNMENT)
        if block == NULL:
            with gil:
                raise MemoryError("vmcol's core ran out of memory")
        block[0] = self.newest
        self.newest = block
        return <char*> block + ALIGNMENT - <size_t> block % ALIGNMENT

    cdef double* floats(self, Int count) except NULL nogil:
        return <double*> self.take(count * sizeof(double))

    cdef Int* ints(self, Int count) except NULL nogil:
        return <Int*> memset(self.take(count * sizeof(Int)), 0, count * sizeof(Int))

    cdef void* copy(self, const void* source, Int size) except NULL nogil:
        return memcpy(self.take(size), source, size)

    cdef void release(self) noexcept nogil:
        cdef void* block
        while self.newest != NULL:
            block = self.newest
            self.newest = (<void**> block)[0]
            free(block)

    cdef void swap(self, Arena other) noexcept nogil:
        self.newest, other.newest = other.newest, self.newest
