"""Moves one node at a time where the loss is not convex, and keeps a move by its true cost.

The cells stay as they are. The routes do not: a sensor whose link gets worse takes another.
"""

cimport cython
from libc.math cimport INFINITY, exp, log, pow
from libc.stdint cimport uint64_t

from ..positions.allowed_area cimport AllowedArea
from ..propagation.ground cimport Ground
from ..support.arrays cimport Arena, doubles, flags, ints, points
from ..support.geometry cimport Point, along, distance2, minus
from ..support.threads cimport check_interrupt
from .mode_table cimport Link, ModeTable, Nodes, least_cost, link_within
from .route_tree cimport Hop, Tree, attach, change_hop, onward_from, take_back

cdef enum:
    HALVINGS = 4
    MOST_OFFERS = 20000  # pairs of a sensor and a sink, below which any may come to a moved sink


cdef inline double uniform(uint64_t* state) noexcept nogil:
    """Above 0 and below 1, from Knuth's congruential generator, which is the same everywhere."""
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return (<double>(state[0] >> 12) + 0.5) / 4503599627370496.0


cdef inline double exponential(uint64_t* state) noexcept nogil:
    return -log(uniform(state))


cdef inline double any_scale(uint64_t* state, double least, double most) noexcept nogil:
    return least * pow(most / least, uniform(state))


cdef inline Point spot_near(uint64_t* state, Point centre, double radius) noexcept nogil:
    cdef double x = 1, y = 1
    while x * x + y * y > 1:
        x = 2 * uniform(state) - 1
        y = 2 * uniform(state) - 1
    return Point(centre.x + radius * x, centre.y + radius * y)


cdef inline Point high_spot_near(
    uint64_t* state, Ground ground, Point centre, double radius, int n_tried
) noexcept nogil:
    cdef Point spot, best = spot_near(state, centre, radius)
    cdef double height, highest = ground.height(best)
    cdef int _k
    for _k in range(n_tried - 1):
        spot = spot_near(state, centre, radius)
        height = ground.height(spot)
        if height > highest:
            best, highest = spot, height
    return best


cdef inline double attenuation(Link link) noexcept nogil:
    """A loss as a ratio of amplitudes. A sum of these, unlike one of dB, heeds the worst links."""
    return exp(0.115 * min(link.loss, 1000.0))


@cython.final
cdef class Walker:
    """`near` lists some nodes near each sensor, which are the next hops that it may change to."""

    cdef ModeTable table
    cdef AllowedArea allowed
    cdef Arena arena
    cdef Nodes nodes
    cdef Tree tree
    cdef object kept
    cdef uint64_t state
    cdef const unsigned char* pinned
    cdef const Point* masts
    cdef const double* mast_heights
    cdef const double* mass
    cdef const Point* centroid
    cdef const int* near
    cdef int* children
    cdef int n, n_nodes, n_masts, n_near
    cdef bint seeks_energy
    cdef double weight, spacing, width

    def __cinit__(
        self, ModeTable table not None, int n_sensors, pinned, AllowedArea allowed not None,
        masts=None, mast_heights=None,
    ):
        cdef int n = n_sensors, size = len(pinned)
        self.table, self.allowed, self.arena = table, allowed, Arena()
        self.n, self.n_nodes, self.kept = n, size, (pinned, masts, mast_heights)
        self.pinned = flags(pinned, size)
        if masts is not None and len(masts):
            self.n_masts = len(masts)
            self.masts = points(masts, self.n_masts)
            self.mast_heights = doubles(mast_heights, self.n_masts)
        self.children = <int*>self.arena.take(n, sizeof(int))
        self.tree = Tree(
            n, <Hop*>self.arena.take(n, sizeof(Hop)), NULL,
            <int*>self.arena.take(size, sizeof(int)), <int*>self.arena.take(n, sizeof(int)),
            <int*>self.arena.take(n, sizeof(int)), <Hop*>self.arena.take(2 * n, sizeof(Hop)), 0,
        )

    cdef double relink(self, int i, bint has_moved) noexcept nogil:
        """Work out a sensor's link again, perhaps to another node. Returns the rise in Σ gΓ."""
        cdef Hop old = self.tree.hop[i]
        cdef Hop best = Hop(i, old.target, link_within(
            self.table, &self.nodes, i, old.target, INFINITY
        ))
        cdef double before = onward_from(&self.tree, old.target, i), onward
        cdef double least = before + best.link.cost
        cdef bint got_worse = best.link.cost > old.link.cost
        cdef Link link
        cdef int j, k
        if best.link.misses or self.seeks_energy and (has_moved or got_worse):
            for k in range(self.n_near):
                j = self.near[i * self.n_near + k]
                onward = INFINITY if j == old.target else onward_from(&self.tree, j, i)
                if onward + least_cost(self.table, &self.nodes, i, j) < least:
                    link = link_within(self.table, &self.nodes, i, j, least - onward)
                    if onward + link.cost < least:
                        best, least = Hop(i, j, link), onward + link.cost
        if least == INFINITY:
            return INFINITY
        change_hop(&self.tree, best)
        return self.tree.flow[i] * (least - (before + old.link.cost))

    cdef double offer(self, int j, int i) noexcept nogil:
        """Let sensor i change to node j, which has moved, if that helps. Returns the rise."""
        cdef Hop old = self.tree.hop[i]
        if old.target == j or not (old.link.misses or self.seeks_energy):
            return 0
        cdef double most = onward_from(&self.tree, i, -1) - onward_from(&self.tree, j, i)
        if not least_cost(self.table, &self.nodes, i, j) < most * (1 - 1e-9):
            return 0
        cdef Link link = link_within(self.table, &self.nodes, i, j, most)
        if not link.cost < most:
            return 0
        change_hop(&self.tree, Hop(i, j, link))
        return self.tree.flow[i] * (link.cost - most)

    cdef double excess(self, int i) noexcept nogil:
        """What a sensor's link costs, above the least that it could."""
        cdef Hop hop = self.tree.hop[i]
        cdef double least = least_cost(self.table, &self.nodes, i, hop.target)
        return self.tree.flow[i] * (hop.link.cost - least)

    cdef bint try_move(self, int j, Point to, double height, double allowed) noexcept nogil:
        """Move a node if the cost rises by less than `allowed`."""
        cdef Point start = self.nodes.at[j]
        cdef double old_height = self.nodes.height[j], savable = 0, rise = 0, loss = 0
        cdef double weight = self.weight if self.weight > 0 or j < self.n else 1
        cdef int k, i = self.tree.first_child[j], count = 0
        while i >= 0:
            self.children[count], savable = i, savable + self.excess(i)
            loss -= attenuation(self.tree.hop[i].link) if j >= self.n else 0
            count, i = count + 1, self.tree.next_sibling[i]
        if j < self.n:
            rise = distance2(to, self.centroid[j]) - distance2(start, self.centroid[j])
            rise *= self.mass[j]
            savable += self.excess(j)
            if self.seeks_energy:
                savable += self.tree.flow[j] * onward_from(&self.tree, self.tree.hop[j].target, -1)
        if rise - weight * savable > allowed:
            return False

        self.nodes.at[j], self.nodes.height[j], self.tree.n_undo = to, height, 0
        cdef double energy = self.relink(j, True) if j < self.n else 0
        for k in range(count):
            if energy == INFINITY or rise + weight * (energy - savable) > allowed:
                energy = INFINITY
                break
            i = self.children[k]
            savable -= self.excess(i)
            energy += self.relink(i, False)
            loss += attenuation(self.tree.hop[i].link) if j >= self.n else 0
        if energy < INFINITY:
            if j < self.n:
                for k in range(self.n_near):
                    i = self.near[j * self.n_near + k]
                    energy += self.offer(j, i) if i < self.n and i != j else 0
            elif <double>self.n * (self.n_nodes - self.n) < MOST_OFFERS:
                for i in range(self.n):
                    energy += self.offer(j, i)
            rise += weight * energy
            # Where a sink's place costs nothing, it takes the one with the wider margins.
            if (loss < 0) if j >= self.n and rise == 0 else (rise < allowed):
                return True
        take_back(&self.tree)
        self.nodes.at[j], self.nodes.height[j] = start, old_height
        return False

    cdef bint try_spot(self, int j, Point spot, double temperature) noexcept nogil:
        cdef double allowed = temperature * exponential(&self.state)
        return self.try_move(j, self.allowed.nearest(spot), self.nodes.height[j], allowed)

    cdef void walk_sensor(self, int i, double temperature, int n_tries) noexcept nogil:
        cdef double radius, share = 1
        cdef Point spot, way = minus(self.centroid[i], self.nodes.at[i])
        cdef int _k
        for _k in range(HALVINGS if temperature == 0 else 0):
            if self.try_spot(i, along(self.nodes.at[i], way, share), 0):
                break
            share *= 0.5
        for _k in range(n_tries):
            # A sensor in a deep shadow may have to go far.
            radius = self.spacing * (4 if self.tree.hop[i].link.misses else 0.6)
            radius = any_scale(&self.state, 0.01 * self.spacing, radius)
            share = uniform(&self.state)
            spot = self.centroid[i] if share < 0.2 else self.nodes.at[i]
            if share < 0.1 or share > 0.8:
                spot = high_spot_near(&self.state, self.table.path.ground, spot, radius, 4)
            else:
                spot = spot_near(&self.state, spot, radius)
            self.try_spot(i, spot, temperature)

    cdef void walk_sink(self, int j, double temperature, int n_tries) noexcept nogil:
        cdef double radius
        cdef Point spot
        cdef int _k
        for _k in range(n_tries):
            radius = any_scale(&self.state, 0.02 * self.spacing, self.width)
            spot = high_spot_near(
                &self.state, self.table.path.ground, self.nodes.at[j], radius,
                1 + <int>(8 * uniform(&self.state)),
            )
            if self.n_masts:
                self.try_mast(j, spot, temperature)
            else:
                self.try_spot(j, spot, temperature)

    cdef void try_mast(self, int j, Point spot, double temperature) noexcept nogil:
        cdef int k, other, mast = -1
        cdef double least = INFINITY
        for k in range(self.n_masts):
            if distance2(self.masts[k], spot) < least:
                for other in range(self.n, self.n_nodes):
                    if distance2(self.nodes.at[other], self.masts[k]) == 0:
                        break
                else:
                    mast, least = k, distance2(self.masts[k], spot)
        if mast >= 0:
            self.try_move(
                j, self.masts[mast], self.mast_heights[mast], temperature * exponential(&self.state)
            )

    def walk(
        self, positions, heights, reserves, prices, mass, centroid, targets, flow, near,
        double weight, bint seeks_energy, double spacing, double width, double temperature,
        int sensor_tries, int sink_tries, uint64_t seed,
    ):
        """Change `positions`, `heights`, `targets` and `flow` in place. Every link must work."""
        cdef int i, n = self.n, size = self.n_nodes
        self.nodes = Nodes(
            n, points(positions, size), doubles(heights, size), doubles(reserves, size),
            doubles(prices, n),
        )
        self.mass, self.centroid = doubles(mass, n), points(centroid, n)
        self.n_near, self.tree.flow = near.shape[1], doubles(flow, size)
        self.near = ints(near, n * self.n_near)
        self.weight, self.seeks_energy, self.state = weight, seeks_energy, seed
        self.spacing, self.width = spacing, max(width, spacing)
        cdef int* target = ints(targets, n)
        if min(targets.min(), near.min()) < 0 or max(targets.max(), near.max()) >= size:
            raise ValueError("every sensor needs a next hop, and neighbours, in this network")
        with nogil:
            for i in range(size):
                self.tree.first_child[i] = -1
            for i in range(n):
                self.tree.hop[i] = Hop(
                    i, target[i], link_within(self.table, &self.nodes, i, target[i], INFINITY)
                )
                attach(&self.tree, i)
            for i in range(size):
                if i % 1024 == 1023:
                    check_interrupt()
                if self.pinned[i]:
                    continue
                if i < n:
                    self.walk_sensor(i, temperature, sensor_tries)
                else:
                    self.walk_sink(i, temperature, sink_tries)
            for i in range(n):
                target[i] = self.tree.hop[i].target
