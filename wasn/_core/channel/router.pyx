"""Cheapest paths by Dijkstra's method, which works out a loss only if the link could help."""

cimport cython
from libc.math cimport INFINITY, isnan

from ..routes.graph cimport Graph
from ..support.arrays cimport Arena, doubles, ints, new_doubles, new_ints, points
from ..support.geometry cimport Box, Point, box_around, clamped, distance2, longer_side
from ..support.heap cimport Entry, Heap, pop_first, schedule
from ..support.threads cimport check_interrupt
from .mode_table cimport Link, ModeTable, Nodes, least_cost, link_at, link_within

cdef enum:
    SQUARES_A_RADIUS = 2


@cython.final
cdef class ChannelRouter:
    cdef ModeTable table
    cdef Arena arena
    cdef Nodes nodes
    cdef Heap heap
    cdef bint relays, ties_by_loss
    cdef int n, n_nodes, side
    cdef double* known  # losses that have been worked out, by sender and target, or NULL
    cdef double* onward  # the cost from each node that is settled
    cdef double* path_cost
    cdef double* tie
    cdef int* target
    cdef unsigned char* is_settled
    # The sensors, listed by square of a grid, and by the node that each must try in any case.
    cdef Box box
    cdef double square
    cdef int* first_in
    cdef int* next_in
    cdef int* first_trying
    cdef int* next_trying

    def __cinit__(self, ModeTable table not None, int n_sensors, int n_sinks, bint relays):
        self.table, self.arena, self.relays = table, Arena(), relays
        self.n, self.n_nodes = n_sensors, n_sensors + n_sinks
        self.side = <int>(<double>n_sensors) ** 0.5 + 1
        self.heap = Heap(
            <Entry*>self.arena.take(self.n + 1, sizeof(Entry)),
            <int*>self.arena.take(self.n, sizeof(int)), 0,
        )
        self.onward = <double*>self.arena.take(self.n_nodes, sizeof(double))
        self.tie = <double*>self.arena.take(self.n, sizeof(double))
        self.is_settled = <unsigned char*>self.arena.take(self.n, 1)
        self.first_in = <int*>self.arena.take(self.side * self.side, sizeof(int))
        self.next_in = <int*>self.arena.take(self.n, sizeof(int))
        self.first_trying = <int*>self.arena.take(self.n_nodes, sizeof(int))
        self.next_trying = <int*>self.arena.take(self.n, sizeof(int))

    cdef inline int line_at(self, double offset) noexcept nogil:
        return <int>clamped(offset / self.square, self.side - 1)

    cdef void reset(self, double radius, const int* to_try) noexcept nogil:
        cdef int i, square
        cdef const Point* at = self.nodes.at
        self.box, self.heap.size = box_around(at, self.n), 0
        self.square = max(longer_side(self.box) / self.side, radius / SQUARES_A_RADIUS, 1e-9)
        for i in range(self.side * self.side):
            self.first_in[i] = -1
        for i in range(self.n_nodes):
            self.first_trying[i], self.onward[i] = -1, 0
        for i in range(self.n):
            self.path_cost[i], self.target[i] = INFINITY, -1
            self.heap.place[i], self.is_settled[i] = -1, False
            square = self.side * self.line_at(at[i].y - self.box.y0)
            square += self.line_at(at[i].x - self.box.x0)
            self.next_in[i], self.first_in[square] = self.first_in[square], i
            if to_try != NULL and 0 <= to_try[i] < self.n_nodes:
                self.next_trying[i], self.first_trying[to_try[i]] = self.first_trying[to_try[i]], i

    cdef inline void relax(self, int i, int j, double length2) noexcept nogil:
        """Of paths that cost the same, the link with the least loss wins, or else the shortest."""
        cdef double least = self.onward[j] + least_cost(self.table, &self.nodes, i, j)
        cdef double best = self.path_cost[i]
        cdef bint may_win_tie = self.ties_by_loss or length2 < self.tie[i]
        if least > best or least == best and not may_win_tie:
            return
        cdef Link link
        cdef double* loss
        if self.known != NULL:
            loss = &self.known[<Py_ssize_t>i * self.n_nodes + j]
            if isnan(loss[0]):
                loss[0] = link_within(self.table, &self.nodes, i, j, INFINITY).loss
            link = link_at(self.table, &self.nodes, i, j, loss[0])
        else:
            link = link_within(self.table, &self.nodes, i, j, best * (1 + 1e-15) - self.onward[j])
        cdef double total = self.onward[j] + link.cost
        cdef double tie = link.loss if self.ties_by_loss else length2
        if total < best or total == best < INFINITY and tie < self.tie[i]:
            self.path_cost[i], self.target[i], self.tie[i] = total, j, tie
            schedule(&self.heap, i, total)

    cdef void offer(self, int j, double radius) noexcept nogil:
        """Let the sensors near a settled node try it, and drop the settled ones from the grid."""
        cdef Point p = self.nodes.at[j]
        cdef double x = p.x - self.box.x0, y = p.y - self.box.y0, length2
        cdef int i = self.first_trying[j], row, column
        cdef int* entry
        while i >= 0:
            if not self.is_settled[i]:
                self.relax(i, j, distance2(self.nodes.at[i], p))
            i = self.next_trying[i]
        for row in range(self.line_at(y - radius), self.line_at(y + radius) + 1):
            for column in range(self.line_at(x - radius), self.line_at(x + radius) + 1):
                entry = &self.first_in[row * self.side + column]
                while entry[0] >= 0:
                    i = entry[0]
                    if self.is_settled[i]:
                        entry[0] = self.next_in[i]
                        continue
                    length2 = distance2(self.nodes.at[i], p)
                    if length2 <= radius * radius:
                        self.relax(i, j, length2)
                    entry = &self.next_in[i]

    def route(
        self, positions, heights, reserves, prices, double to_sensor, double to_sink,
        to_try=None, known=None, bint ties_by_loss=False,
    ):
        """The routes and their g, over links up to two lengths, and to the node in `to_try`.

        `known` keeps the losses at these positions from call to call, and starts as NaN.
        """
        cdef int j, count = 0, n = self.n, size = self.n_nodes
        self.nodes = Nodes(
            n, points(positions, size), doubles(heights, size), doubles(reserves, size),
            doubles(prices, n),
        )
        targets, costs = new_ints(n), new_doubles(n)
        self.target, self.path_cost = ints(targets, n), doubles(costs, n)
        self.known = NULL if known is None else doubles(known, <Py_ssize_t>n * size)
        self.ties_by_loss = ties_by_loss
        cdef const int* tried = NULL if to_try is None else ints(to_try, n)
        with nogil:
            self.reset(to_sensor if self.relays else to_sink, tried)
            for j in range(n, size):
                self.offer(j, to_sink)
            while self.relays and self.heap.size:
                j = pop_first(&self.heap).item
                self.is_settled[j], self.onward[j] = True, self.path_cost[j]
                self.offer(j, to_sensor)
                count += 1
                if count % 256 == 0:
                    check_interrupt()
        return Graph(size, targets), costs
