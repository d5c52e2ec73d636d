"""Runs a kernel over a range, on one thread or several, and lets Ctrl-C through.

The range is cut into the same chunks for any number of threads, and a chunk writes only its own
results, so the answer has the same bits. There is no OpenMP, which hangs in a forked child.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.pythread cimport (
    NOWAIT_LOCK,
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
    PyThread_type_lock,
)
from libc.stdlib cimport free

from .arrays cimport zeros

from threading import Thread

cdef enum:
    CHUNKS_BETWEEN_POLLS = 8
    # Waking a thread takes as long as a short task, so it keeps trying for a few milliseconds.
    TRIES_BEFORE_SLEEP = 1 << 20

ctypedef struct Worker:
    int first  # the chunks left of its own share
    int end
    PyThread_type_lock go  # released to start its thread
    PyThread_type_lock done


cdef int check_interrupt() except -1 nogil:
    with gil:
        return PyErr_CheckSignals()


cdef PyThread_type_lock held_lock() except NULL:
    cdef PyThread_type_lock lock = PyThread_allocate_lock()
    if lock == NULL:
        raise MemoryError
    PyThread_acquire_lock(lock, WAIT_LOCK)
    return lock


cdef void wait_for(PyThread_type_lock lock) noexcept nogil:
    cdef int _try
    for _try in range(TRIES_BEFORE_SLEEP):
        if PyThread_acquire_lock(lock, NOWAIT_LOCK):
            return
    PyThread_acquire_lock(lock, WAIT_LOCK)


@cython.final
cdef class Pool:
    """What the workers share. They hold this and not their `Threads`, so that it can end them."""

    cdef Worker* workers
    cdef PyThread_type_lock lock
    cdef int size, count, chunk
    cdef Task task  # NULL tells the threads to end
    cdef void* context
    cdef object error

    def __cinit__(self, int size):
        self.workers = <Worker*>zeros(size, sizeof(Worker))
        self.lock = held_lock()
        PyThread_release_lock(self.lock)
        while self.size < size:
            self.workers[self.size].go, self.workers[self.size].done = held_lock(), held_lock()
            self.size += 1

    def __dealloc__(self):
        cdef int k
        for k in range(self.size):
            PyThread_free_lock(self.workers[k].go)
            PyThread_free_lock(self.workers[k].done)
        if self.lock != NULL:
            PyThread_free_lock(self.lock)
        free(self.workers)

    cdef int take(self, int worker) noexcept nogil:
        """A chunk of its own share, which is in its cache, or else the last of another's."""
        cdef int k, taken = -1
        cdef Worker* other
        PyThread_acquire_lock(self.lock, WAIT_LOCK)
        for k in range(self.size):
            other = &self.workers[(worker + k) % self.size]
            if other.first < other.end:
                taken = other.end - 1 if k else other.first
                other.first += k == 0
                other.end -= k != 0
                break
        PyThread_release_lock(self.lock)
        return taken

    cdef int work(self, int worker) except -1 nogil:
        cdef int done = 0, taken = self.take(worker)
        while taken >= 0:
            self.task(self.context, taken * self.chunk, min((taken + 1) * self.chunk, self.count))
            done += 1
            if worker == 0 and done % CHUNKS_BETWEEN_POLLS == 0:
                check_interrupt()
            taken = self.take(worker)
        return 0

    def serve(self, int worker):
        while True:
            try:
                with nogil:
                    while True:
                        wait_for(self.workers[worker].go)
                        if self.task == NULL:
                            break
                        self.work(worker)
                        PyThread_release_lock(self.workers[worker].done)
                return
            except MemoryError as error:
                self.error = error
                PyThread_release_lock(self.workers[worker].done)

    cdef int run(self, Task task, void* context, int count, int chunk) except -1 nogil:
        cdef int k, n_chunks = (count + chunk - 1) // chunk
        self.task, self.context, self.count, self.chunk = task, context, count, chunk
        for k in range(self.size):
            self.workers[k].first = n_chunks * k // self.size
            self.workers[k].end = n_chunks * (k + 1) // self.size
        for k in range(1, self.size):
            PyThread_release_lock(self.workers[k].go)
        try:
            self.work(0)
        finally:
            # The context dies with the caller's frame, so no thread may work past this call.
            while self.take(0) >= 0:
                pass
            for k in range(1, self.size):
                if not PyThread_acquire_lock(self.workers[k].go, NOWAIT_LOCK):  # it did wake
                    wait_for(self.workers[k].done)
        if self.error is not None:
            with gil:
                raise self.error
        return 0


@cython.final
@cython.no_gc_clear
cdef class Threads:
    """The calling thread, and `workers - 1` more that start when first needed."""

    def __cinit__(self, int workers=1):
        self.workers = workers

    def __dealloc__(self):
        cdef Pool pool = self.pool
        cdef int k
        if pool is not None:
            pool.task = NULL
            for k in range(1, pool.size):
                PyThread_release_lock(pool.workers[k].go)

    cdef int run(self, Task task, void* context, int count, int chunk) except -1 nogil:
        cdef int worker
        if count <= chunk:
            return task(context, 0, count)
        if self.pool is None:
            with gil:
                self.pool = Pool(self.workers)
                for worker in range(1, self.workers):
                    Thread(target=self.pool.serve, args=(worker,), name="wasn", daemon=True).start()
        return (<Pool>self.pool).run(task, context, count, chunk)
