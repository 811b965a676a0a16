"""Checked memory that is freed with its owner."""

from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

cdef extern from *:
    """
    /* The address sanitizer sees an overrun only at the end of a chunk, so under it each block gets its own. */
    #ifdef __SANITIZE_ADDRESS__
    #define CHUNK_SIZE 0
    #else
    #define CHUNK_SIZE 8192
    #endif
    """
    const Int CHUNK_SIZE  # bytes: small blocks are cut from chunks, since a quick solve takes hundreds of them

cdef enum:
    ALIGNMENT = 64  # bytes: a cache line


# glibc gives freed memory back to the system, and the next solve must then fault it in again, which takes a tenth of a
# quick one. Once a large block has been freed, glibc keeps up to twice its size instead.
bytes(4_000_000)


cdef struct Chunk:
    Chunk* older
    char* unused  # from here
    char* end


cdef inline char* aligned(char* address) noexcept nogil:
    return address + (ALIGNMENT - <size_t> address % ALIGNMENT) % ALIGNMENT


cdef class Arena:
    def __dealloc__(self):
        Arena.release(self)

    cdef void* take(self, Int size) except NULL nogil:
        cdef Chunk* chunk = <Chunk*> self.newest
        cdef Int room
        if chunk == NULL or chunk.end - aligned(chunk.unused) < size:
            room = sizeof(Chunk) + ALIGNMENT + max(size, CHUNK_SIZE)
            chunk = <Chunk*> malloc(room)
            if chunk == NULL:
                with gil:
                    raise MemoryError("vmcol's core ran out of memory")
            chunk[0] = Chunk(<Chunk*> self.newest, <char*> (chunk + 1), <char*> chunk + room)
            self.newest = chunk
        cdef char* block = aligned(chunk.unused)
        chunk.unused = block + size
        return block

    cdef double* floats(self, Int count) except NULL nogil:
        return <double*> self.take(count * sizeof(double))

    cdef Int* ints(self, Int count) except NULL nogil:
        return <Int*> memset(self.take(count * sizeof(Int)), 0, count * sizeof(Int))

    cdef void* copy(self, const void* source, Int size) except NULL nogil:
        return memcpy(self.take(size), source, size)

    cdef void release(self) noexcept nogil:
        cdef Chunk* chunk
        while self.newest != NULL:
            chunk = <Chunk*> self.newest
            self.newest = chunk.older
            free(chunk)

    cdef void swap(self, Arena other) noexcept nogil:
        self.newest, other.newest = other.newest, self.newest
