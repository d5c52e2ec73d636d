"""Sort-Tile-Recursive packing: an order in which each run of 16, 16², ... points has a tight box.

Runs along a Hilbert curve have boxes that overlap, and would take half as much work again to route.
"""

from libc.math cimport sqrt
from libc.string cimport memset

from ..support.geometry cimport Box, Point, box_at, joined
from ..support.threads cimport check_interrupt

cdef enum:
    FAN_OUT = 16
    MAX_BUCKETS = 1024
    CROWDED = 8  # a bucket with more points than this is sorted again, if a cut falls in it
    MAX_DEPTH = 16
    POINTS_FOR_A_POLL = 1 << 15

ctypedef struct Item:
    Point at
    int index
    int bucket


cdef inline Box box_of_items(const Item* items, int count) noexcept nogil:
    cdef Box even = box_at(items[count - 1].at), odd = even
    cdef int i
    for i in range(count // 2):
        even = joined(even, box_at(items[2 * i].at))
        odd = joined(odd, box_at(items[2 * i + 1].at))
    return joined(even, odd)


cdef inline void sort_into_buckets(
    Item* items, Item* spare, int count, Box box, bint along_y
) noexcept nogil:
    cdef int starts[MAX_BUCKETS + 1]
    cdef int i, n_buckets = min(count // 2 + 1, <int>MAX_BUCKETS)
    cdef double low = box.y0 if along_y else box.x0, last = n_buckets - 1, place
    cdef double scale = n_buckets / ((box.y1 if along_y else box.x1) - low)
    memset(starts, 0, (n_buckets + 1) * sizeof(int))
    for i in range(count):
        place = ((items[i].at.y if along_y else items[i].at.x) - low) * scale
        items[i].bucket = <int>(place if place < last else last)  # a NaN goes last
        starts[items[i].bucket + 1] += 1
    for i in range(n_buckets):
        starts[i + 1] += starts[i]
    for i in range(count):
        spare[starts[items[i].bucket]] = items[i]
        starts[items[i].bucket] += 1


cdef inline void sharpen_cut(
    Item* items, Item* spare, int count, int cut, bint along_y, int depth
) noexcept nogil:
    """Sort again within the bucket that holds the cut, if that is crowded."""
    cdef int i, start = cut, stop = cut, bucket = items[cut].bucket
    while start and items[start - 1].bucket == bucket:
        start -= 1
    while stop < count and items[stop].bucket == bucket:
        stop += 1
    if start == cut or stop - start <= CROWDED or depth == MAX_DEPTH:
        return
    items, count = items + start, stop - start
    cdef Box box = box_of_items(items, count)
    if (box.y1 > box.y0) if along_y else (box.x1 > box.x0):
        sort_into_buckets(items, spare, count, box, along_y)
        sharpen_cut(spare, items, count, cut - start, along_y, depth + 1)
        for i in range(count):
            items[i] = Item(spare[i].at, spare[i].index, bucket)  # it may hold the next cut too


cdef inline int tile(Item* items, Item* spare, int* order, int count) except -1 nogil:
    """Cut the points across their longer side into slabs of whole runs, and then each slab."""
    cdef int i, start = 0, stop, run = FAN_OUT
    if count <= run:
        for i in range(count):
            order[i] = items[i].index
        return 0
    if count > POINTS_FOR_A_POLL:
        check_interrupt()
    while run * FAN_OUT < count:
        run *= FAN_OUT
    cdef Box box = box_of_items(items, count)
    cdef double width = box.x1 - box.x0, height = box.y1 - box.y0
    cdef int n_runs = (count + run - 1) // run, n_slabs = n_runs
    if max(width, height) < n_runs * min(width, height):  # so that the runs come out square
        n_slabs = max(<int>(sqrt(n_runs * max(width, height) / min(width, height)) + 0.5), 2)
    sort_into_buckets(items, spare, count, box, height > width)
    for i in range(1, n_slabs):
        stop = n_runs * i // n_slabs * run
        sharpen_cut(spare + start, items, count - start, stop - start, height > width, 0)
        start = stop
    for i in range(n_slabs):
        start, stop = n_runs * i // n_slabs * run, min(n_runs * (i + 1) // n_slabs * run, count)
        tile(spare + start, items + start, order + start, stop - start)
    return 0


cdef inline int sort_into_tiles(const Point* at, int* order, int count, Item* room) except -1 nogil:
    """`room` is scratch for twice `count` items."""
    cdef int i
    for i in range(count):
        room[i] = Item(at[i], i, 0)
    return tile(room, room + count, order, count)
