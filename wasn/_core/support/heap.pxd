"""A priority queue of the numbers 0..n-1, in which an item's key can be lowered."""

ctypedef struct Entry:
    double key
    int item

ctypedef struct Heap:
    Entry* entry
    int* place  # of each item, or -1
    int size


cdef inline void sift_up(Heap* heap, int place, Entry entry) noexcept nogil:
    while place and entry.key < heap.entry[(place - 1) >> 1].key:
        heap.entry[place] = heap.entry[(place - 1) >> 1]
        heap.place[heap.entry[place].item] = place
        place = (place - 1) >> 1
    heap.entry[place] = entry
    heap.place[entry.item] = place


cdef inline void schedule(Heap* heap, int item, double key) noexcept nogil:
    """Add an item, or bring it forward."""
    if heap.place[item] < 0:
        heap.size += 1
        sift_up(heap, heap.size - 1, Entry(key, item))
    elif key < heap.entry[heap.place[item]].key:
        sift_up(heap, heap.place[item], Entry(key, item))


cdef inline Entry pop_first(Heap* heap) noexcept nogil:
    cdef Entry first = heap.entry[0]
    cdef int place = 0, child = 1
    heap.size -= 1
    while child < heap.size:
        child += heap.entry[child + 1].key < heap.entry[child].key
        heap.entry[place] = heap.entry[child]
        heap.place[heap.entry[place].item] = place
        place, child = child, 2 * child + 1
    if place < heap.size:
        sift_up(heap, place, heap.entry[heap.size])
    heap.place[first.item] = -1
    return first
