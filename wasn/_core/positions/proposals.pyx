"""The search's commonest moves. Each returns new positions, which may yet need confining."""

cimport cython
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport INFINITY, cos, exp, fabs, pow, sin, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from ..routes.graph cimport Graph, first_link
from ..routes.link_cost cimport LinkCost, link_cost_of
from ..support.arrays cimport doubles, flags, ints, new_doubles, new_ints, new_points, points
from ..support.geometry cimport Point, along, distance2, minus

cdef extern from "numpy/random/bitgen.h":
    ctypedef struct bitgen_t:
        void* state
        uint64_t (*next_uint64)(void* state) noexcept nogil
        double (*next_double)(void* state) noexcept nogil

cdef enum:
    MAX_SHAKEN = 12
    MAX_TWISTED = 16

cdef double GAIN_NOISE = 0.4  # in the logarithm of a gain, when a sensor, cell or link is picked
cdef double SPLIT_STEP = 0.1  # in radii of the cell that is split
cdef double ON_LINKS = 0.7  # how much a link's strain counts, against a cell's spread

NOISE = GAIN_NOISE


cdef inline double uniform(bitgen_t* rng) noexcept nogil:
    return rng.next_double(rng.state)


cdef inline int between(bitgen_t* rng, int least, int end) noexcept nogil:
    return least + <int>(uniform(rng) * (end - least))


cdef inline double bell(bitgen_t* rng) noexcept nogil:
    """Nearly a standard normal: the sum of four uniform draws."""
    cdef uint64_t bits = rng.next_uint64(rng.state)
    bits = (bits & 0xFFFF) + (bits >> 16 & 0xFFFF) + (bits >> 32 & 0xFFFF) + (bits >> 48)
    return (<int>bits - 2 * 65535) * (sqrt(3) / 65536)


cdef inline Point jolted(bitgen_t* rng, Point p, double size) noexcept nogil:
    p.x += size * bell(rng)
    p.y += size * bell(rng)
    return p


@cython.final
cdef class Proposals:
    """Changes to one layout. `pull` is each sensor's stiffness toward its centroid.

    `spread` and `strain` are what another sensor could save, in a sensor's cell and on its link.
    `onward` is what a bit still costs once it reaches each node.
    """

    cdef readonly object parent, spread, strain, onward
    cdef object kept  # the arrays behind the pointers
    cdef bitgen_t* rng
    cdef int n, n_nodes
    cdef const Point* at
    cdef const double* mass
    cdef const unsigned char* pinned
    cdef LinkCost link
    cdef double link_pull, link_share

    def __cinit__(
        self, rng, layout, pull, flow, pinned, terms, exits, double weight, double rate_per_mass,
        strain=None,
    ):
        cdef Graph graph = layout.graph
        cdef int i, n = graph.n_sensors, n_nodes = graph.n_nodes
        if not graph.is_whole:
            raise ValueError("every sensor needs a route")
        self.kept = rng, layout.positions, layout.mass, pinned
        self.rng = <bitgen_t*>PyCapsule_GetPointer(rng.bit_generator.capsule, "BitGenerator")
        self.n, self.n_nodes, self.link = n, n_nodes, link_cost_of(terms)
        self.at, self.mass = points(layout.positions, n_nodes), doubles(layout.mass, n)
        self.pinned = flags(pinned, n_nodes)
        self.link_pull = weight * rate_per_mass * self.link.amplifier
        self.parent, self.spread, self.onward = new_ints(n), new_doubles(n), new_doubles(n_nodes)
        self.strain = new_doubles(n) if strain is None else strain
        cdef const Point* centroid = points(layout.centroid, n)
        cdef const double* inertia = doubles(layout.inertia, n)
        cdef const double* g = doubles(layout.path_cost, n)
        cdef const double* stiffness = doubles(pull, n)
        cdef const double* sent = doubles(flow, n_nodes)
        cdef const double* exit_cost = NULL if exits is None else doubles(exits, n_nodes - n)
        cdef int* parent = ints(self.parent, n)
        cdef double* spread = doubles(self.spread, n)
        cdef double* onward = doubles(self.onward, n_nodes)
        cdef double* stretch = doubles(self.strain, n)
        cdef double of_cells = 0, of_links = 0
        for i in range(n_nodes):
            onward[i] = g[i] + self.link.receive if i < n else exit_cost[i - n] if exit_cost else 0
        for i in range(n):
            parent[i] = graph.target[first_link(graph, i)]
            spread[i] = fabs(inertia[i] - stiffness[i] * distance2(self.at[i], centroid[i]))
            if strain is None:
                stretch[i] = weight * sent[i] * fabs(g[i] - onward[parent[i]] - self.link.transmit)
            of_cells += spread[i]
            of_links += stretch[i]
        self.link_share = ON_LINKS * of_links / (of_cells + of_links) if of_links > 0 else 0

    cdef object unchanged(self):
        positions = new_points(self.n_nodes)
        memcpy(points(positions, self.n_nodes), self.at, self.n_nodes * sizeof(Point))
        return positions

    cdef int noisy_best(self, const double* gains) noexcept:
        cdef int i, best = 0
        cdef double gain, most = 0
        for i in range(self.n):
            gain = gains[i] * exp(GAIN_NOISE * bell(self.rng))
            if gain > most:
                best, most = i, gain
        return best

    cdef Point split_spot(self, int host, double spread) noexcept:
        """A sensor right beside another takes half of its cell, however far off that cell is."""
        cdef double radius = sqrt(spread / (self.mass[host] + 1e-300))
        # The dearer energy is, the less a sensor can step away before it loses its whole cell.
        cdef double pull = self.link_pull * pow(radius + 1e-300, self.link.exponent - 2)
        return jolted(self.rng, self.at[host], SPLIT_STEP * radius / (1 + SPLIT_STEP * pull))

    cdef int find_nearest(self, int centre, int count, int* nearest) noexcept:
        """Write the nodes nearest to one, in order. Returns how many."""
        cdef double squares[MAX_TWISTED + 1]
        cdef double square
        cdef int i, k, size = 0
        for i in range(self.n_nodes):
            square, k = distance2(self.at[i], self.at[centre]), size
            while k and square < squares[k - 1]:
                squares[k], nearest[k] = squares[k - 1], nearest[k - 1]
                k -= 1
            squares[k], nearest[k] = square, i
            size += size < count
        return size

    def beside(self, hosts):
        """A spot that splits the cell of each of these sensors."""
        cdef const double* spread = doubles(self.spread, self.n)
        spots = new_points(len(hosts))
        cdef Point* spot = points(spots, len(hosts))
        cdef int k, host
        for k, host in enumerate(hosts):
            if not 0 <= host < self.n:
                raise IndexError(f"there is no sensor {host}")
            spot[k] = self.split_spot(host, spread[host])
        return spots

    def relocate(self):
        """Take a sensor that does little to a cell or a link that has too much to do."""
        cdef const double* spread = doubles(self.spread, self.n)
        cdef const double* strain = doubles(self.strain, self.n)
        cdef int i, host, sensor = 0
        cdef double use, least = INFINITY
        for i in range(self.n):
            use = (spread[i] + strain[i]) * exp(GAIN_NOISE * bell(self.rng))
            if use < least and not self.pinned[i]:
                sensor, least = i, use
        positions = self.unchanged()
        cdef Point* out = points(positions, self.n_nodes)
        if uniform(self.rng) < self.link_share:
            host = self.noisy_best(strain)
            i = ints(self.parent, self.n)[host]
            out[sensor] = along(self.at[host], minus(self.at[i], self.at[host]), 0.5)
        else:
            host = self.noisy_best(spread)
            out[sensor] = self.split_spot(host, spread[host])
        return positions

    def shake(self):
        cdef int near[MAX_TWISTED + 1]
        cdef int k, centre = between(self.rng, 0, self.n)
        cdef int count = self.find_nearest(centre, between(self.rng, 3, MAX_SHAKEN), near)
        cdef double spacing = sqrt(distance2(self.at[centre], self.at[near[count - 1]]) / count)
        positions = self.unchanged()
        cdef Point* out = points(positions, self.n_nodes)
        for k in range(count):
            out[near[k]] = jolted(self.rng, out[near[k]], 0.7 * spacing)
        return positions

    def twist(self):
        """Turn the neighbourhood of a node, often a sink. It keeps its own shape."""
        cdef int near[MAX_TWISTED + 1]
        cdef int k, first = self.n if uniform(self.rng) < 0.5 else 0
        cdef int centre = between(self.rng, first, self.n_nodes)
        cdef int count = self.find_nearest(centre, between(self.rng, 4, MAX_TWISTED), near)
        cdef double angle = 2 * uniform(self.rng) - 1, cosine = cos(angle), sine = sin(angle)
        cdef Point arm
        positions = self.unchanged()
        cdef Point* out = points(positions, self.n_nodes)
        for k in range(count):
            arm = minus(self.at[near[k]], self.at[centre])
            out[near[k]] = along(along(self.at[centre], arm, cosine), Point(-arm.y, arm.x), sine)
        return positions
