ctypedef int (*Task)(void* context, int start, int stop) except -1 nogil

cdef int check_interrupt() except -1 nogil


cdef class Team:
    cdef readonly int workers
    cdef object crew

    cdef int run(self, Task task, void* context, int count, int chunk) except -1 nogil
