ctypedef int (*Task)(void* context, int start, int stop) except -1 nogil

cdef int check_interrupt() except -1 nogil


cdef class Threads:
    cdef readonly int workers
    cdef object pool

    cdef int run(self, Task task, void* context, int count, int chunk) except -1 nogil


cdef inline int poll(int step) except -1 nogil:
    """Let Ctrl-C into a loop over millions of nodes."""
    return check_interrupt() if step & 0x1FFFF == 0x1FFFF else 0
