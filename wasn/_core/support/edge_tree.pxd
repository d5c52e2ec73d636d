"""Boxes within boxes, which lead to the few edges near a point, a line or a cell."""

from .arrays cimport Arena
from .geometry cimport Box, Edge, box_at, joined, no_box

cdef enum:
    LEAF_EDGES = 4

ctypedef struct EdgeTree:
    const Edge* edges
    Box* boxes  # box 1 holds all, and box k holds 2k and 2k + 1. The leaves are the later half.
    int n_edges
    int n_leaves


cdef inline EdgeTree tree_over(const Edge* edges, int n_edges, Arena arena) except *:
    """The edges must outlive the tree, and each should be near the one before."""
    cdef int i, k, n_leaves = 1
    while n_leaves * LEAF_EDGES < n_edges:
        n_leaves *= 2
    cdef Box* boxes = <Box*>arena.take_aligned(2 * n_leaves, sizeof(Box))
    for k in range(2 * n_leaves):
        boxes[k] = no_box()
    for i in range(n_edges):
        k = n_leaves + i // LEAF_EDGES
        boxes[k] = joined(joined(boxes[k], box_at(edges[i].start)), box_at(edges[i].end))
    for k in range(n_leaves - 1, 0, -1):
        boxes[k] = joined(boxes[2 * k], boxes[2 * k + 1])
    return EdgeTree(edges, boxes, n_edges, n_leaves)


cdef inline int first_edge(const EdgeTree* tree, int leaf) noexcept nogil:
    return min((leaf - tree.n_leaves) * LEAF_EDGES, tree.n_edges)
