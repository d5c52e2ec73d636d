"""Runs a kernel over a range, on one thread or several, and lets Ctrl-C through.

The range is cut into the same chunks for any number of threads, and a chunk writes only its own
results, so the answer has the same bits. There is no OpenMP, which hangs in a forked child.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.pythread cimport (
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
    PyThread_type_lock,
)

from concurrent.futures import ThreadPoolExecutor

cdef enum:
    CHUNKS_BETWEEN_POLLS = 16


cdef int check_interrupt() except -1 nogil:
    with gil:
        return PyErr_CheckSignals()


@cython.final
cdef class Job:
    """A range whose chunks go to whichever thread is free."""

    cdef Task task
    cdef void* context
    cdef int count, chunk, taken
    cdef PyThread_type_lock lock

    def __cinit__(self):
        self.lock = PyThread_allocate_lock()
        if self.lock == NULL:
            raise MemoryError

    def __dealloc__(self):
        if self.lock != NULL:
            PyThread_free_lock(self.lock)

    cdef int take(self, int size) noexcept nogil:
        PyThread_acquire_lock(self.lock, WAIT_LOCK)
        cdef int start = self.taken
        self.taken = min(start + size, self.count)
        PyThread_release_lock(self.lock)
        return start

    def work(self, bint polls):
        cdef int start, done = 0
        with nogil:
            start = self.take(self.chunk)
            while start < self.count:
                self.task(self.context, start, min(start + self.chunk, self.count))
                done += 1
                if polls and done % CHUNKS_BETWEEN_POLLS == 0:
                    check_interrupt()
                start = self.take(self.chunk)


@cython.final
cdef class Team:
    """The calling thread, and `workers - 1` more that start when first needed."""

    def __cinit__(self, int workers=1):
        self.workers = workers

    cdef int run(self, Task task, void* context, int count, int chunk) except -1 nogil:
        if count <= chunk:
            return task(context, 0, count)
        with gil:
            return self.share(task, context, count, chunk)

    cdef int share(self, Task task, void* context, int count, int chunk) except -1:
        cdef Job job = Job()
        job.task, job.context, job.count, job.chunk = task, context, count, chunk
        if self.pool is None and self.workers > 1:
            self.pool = ThreadPoolExecutor(self.workers - 1, "wasn")
        try:
            helpers = []
            for _ in range(min(self.workers - 1, count // chunk)):
                helpers.append(self.pool.submit(job.work, False))
            job.work(True)
            for helper in helpers:
                helper.result()
        except BaseException:
            # The context dies with the caller's frame, so no thread may outlive this call.
            job.take(count)
            if self.pool is not None:
                self.pool.shutdown()
                self.pool = None
            raise
        return 0
