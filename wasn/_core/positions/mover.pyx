"""The position update: where every node should stand, given the cells and the routes."""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from ..cells.domain cimport contains
from ..routes.graph cimport Graph, end_link, first_link, first_sink
from ..routes.link_cost cimport is_square_law, link_cost_of, near_law
from ..support.arrays cimport Arena, doubles, flags, new_points, points, zeros
from ..support.geometry cimport Point, along, distance2, minus
from ..support.threads cimport Threads, poll
from .allowed_area cimport AllowedArea
from .newton cimport Newton
from .springs cimport Springs, faint, flow_on, link_energy, working_range

cdef enum:
    MAX_SOLVES = 6
    MAX_HALVINGS = 16
    CHUNK = 8192
    STRAY = 2

cdef double FAINT_PULL = 1e-5  # against that of all the cells

# A node's subtree, seen as one spring. Once folded into its parent, the node's move is `force`
# plus `stiffness` times the parent's.
ctypedef struct Subtree:
    Point force
    double stiffness

ctypedef struct Forest:
    const Springs* springs
    void* graph
    Subtree* tree
    Point* out

ctypedef struct Masts:
    const Point* at
    int count

ctypedef struct Link:
    int other
    double flow

# One node, and the links in and out of it.
ctypedef struct Star:
    double mass
    Point centroid
    const Link* links
    int n_links


cdef inline double slope(const Springs* s, double length2) noexcept nogil:
    """The derivative of a link's cost by its squared length."""
    cdef double near = near_law(&s.link, length2), range2 = s.link.max_range * s.link.max_range
    cdef double result = s.link.amplifier
    if s.link.far_amplifier * length2 * length2 > near:
        result = 2 * s.link.far_amplifier * length2
    elif s.link.exponent != 2:
        result = 0.5 * s.link.exponent * near / length2 if length2 > 0 else 0
    if length2 > range2:
        result += 2 * s.link.penalty * (length2 / range2 - 1) / range2
    return result


cdef Point balance_point(const Springs* s, Star star, const Point* at, Point here) noexcept nogil:
    """Where the springs would balance, were they to keep their present stiffness."""
    cdef Point force = along(Point(0, 0), minus(star.centroid, here), star.mass), other
    cdef double stiffness, total = star.mass
    cdef int k
    for k in range(star.n_links):
        other = at[star.links[k].other]
        stiffness = star.links[k].flow * max(s.weight * slope(s, distance2(here, other)), faint())
        force = along(force, minus(other, here), stiffness)
        total += stiffness
    return Point(here.x + force.x / total, here.y + force.y / total) if total > 0 else here


cdef double cost_at(
    const Springs* s, Star star, const Point* at, Point here, Point there
) noexcept nogil:
    """The part of D that depends on this node, were it to move from here to there."""
    cdef double total = star.mass * distance2(there, star.centroid)
    cdef double limit = INFINITY if s.link.penalty > 0 else working_range(&s.link)
    cdef Point other
    cdef int k
    for k in range(star.n_links):
        other = at[star.links[k].other]
        if distance2(there, other) > max(limit * limit, distance2(here, other)):
            return INFINITY
        total += link_energy(s, star.links[k].flow, there, other)
    return total


cdef Point best_spot(
    const Springs* s, Star star, const Point* at, Point here, AllowedArea allowed
) noexcept nogil:
    cdef Point there, step = minus(balance_point(s, star, at, here), here)
    if step.x == 0 and step.y == 0:
        return here
    if is_square_law(&s.link):
        return allowed.nearest(along(here, step, 1))
    cdef double length = 1, cost = cost_at(s, star, at, here, here)
    cdef int _halving
    for _halving in range(MAX_HALVINGS):
        there = allowed.nearest(along(here, step, length))
        if cost_at(s, star, at, here, there) <= cost:
            return there
        length *= 0.5
    return here


cdef Point best_mast(
    const Springs* s, Graph graph, Star star, const Point* at, Point here, Masts masts
) noexcept nogil:
    """The free mast where the sink costs least, or is nearest its senders if all cost the same."""
    cdef Point there, best = here, ideal = balance_point(s, star, at, here)
    cdef double cost, least = cost_at(s, star, at, here, here)
    cdef int k, sink
    for k in range(masts.count):
        there = masts.at[k]
        if distance2(there, ideal) >= 4 * distance2(best, ideal):
            continue
        cost = cost_at(s, star, at, here, there)
        if cost < least or (cost == least and distance2(there, ideal) < distance2(best, ideal)):
            for sink in range(graph.n_sensors, graph.n_nodes):
                if at[sink].x == there.x and at[sink].y == there.y:
                    break
            else:
                best, least = there, cost
    return best


cdef int sweep(
    const Springs* s, Graph graph, AllowedArea allowed, Masts masts,
    const unsigned char* chosen, Point* at,
) except -1 nogil:
    """Move the chosen nodes in place, one by one (eq 14 and 15). No such move can raise D."""
    cdef int i, j, link, start = 0, n = graph.n_sensors
    cdef int* ends = <int*>zeros(graph.n_nodes + 1, sizeof(int))
    cdef Link* links = NULL
    cdef Star star
    try:
        for i in range(n):
            poll(i)
            for link in range(first_link(graph, i), end_link(graph, i)):
                ends[i + 1] += chosen[i] != 0
                ends[graph.target[link] + 1] += chosen[graph.target[link]] != 0
        for i in range(graph.n_nodes):
            ends[i + 1] += ends[i]
        links = <Link*>zeros(ends[graph.n_nodes], sizeof(Link))
        for i in range(n):
            poll(i)
            for link in range(first_link(graph, i), end_link(graph, i)):
                j = graph.target[link]
                if chosen[i]:
                    links[ends[i]] = Link(j, flow_on(s, graph, i, link))
                    ends[i] += 1
                if chosen[j]:
                    links[ends[j]] = Link(i, flow_on(s, graph, i, link))
                    ends[j] += 1
        for i in range(graph.n_nodes):
            poll(i)
            if chosen[i]:
                star = Star(0, at[i], links + start, ends[i] - start)
                if i < n:
                    star.mass, star.centroid = s.mass[i], s.centroid[i]
                if i >= n and masts.count:
                    at[i] = best_mast(s, graph, star, at, at[i], masts)
                else:
                    at[i] = best_spot(s, star, at, at[i], allowed)
            start = ends[i]
        return 0
    finally:
        free(ends)
        free(links)


cdef inline int solve_groups(Graph graph, Forest forest, int start, int stop) except -1 nogil:
    """Solve eq 14 and 15 together, exactly: one pass from the leaves, and one back."""
    cdef Springs s = forest.springs[0]
    cdef double link, compliance, share, per_flow = max(s.weight * s.link.amplifier, faint())
    cdef int i, j, k, first = graph.group_start[start], end = graph.group_start[stop]
    cdef int sinks = first_sink(graph, start), end_sinks = first_sink(graph, stop)
    cdef const Point* at = s.at
    cdef Subtree* tree = forest.tree
    cdef Subtree own
    cdef Point span
    for k in range(first, end):
        poll(k)
        i = graph.upstream_first[k]
        tree[i] = Subtree(along(Point(0, 0), minus(s.centroid[i], at[i]), s.mass[i]), s.mass[i])
    for i in range(sinks, end_sinks):
        tree[i] = Subtree(Point(0, 0), 0)
    for k in range(first, end):
        poll(k)
        i = graph.upstream_first[k]
        j, own = graph.target[i], tree[i]
        link = per_flow * s.throughput[i]
        span = minus(at[j], at[i])
        if s.held[i] or own.stiffness + link < 1e-300:
            tree[j] = Subtree(along(tree[j].force, span, -link), tree[j].stiffness + link)
            tree[i] = Subtree(Point(0, 0), 0)
            continue
        compliance = 1 / (own.stiffness + link)
        share = link * compliance  # of its parent's move that it follows
        tree[i] = Subtree(along(Point(0, 0), along(own.force, span, link), compliance), share)
        tree[j].force = along(tree[j].force, along(own.force, span, -own.stiffness), share)
        tree[j].stiffness += own.stiffness * share
    for i in range(sinks, end_sinks):
        compliance = 0 if s.held[i] or tree[i].stiffness < 1e-300 else 1 / tree[i].stiffness
        tree[i].force = along(Point(0, 0), tree[i].force, compliance)
        forest.out[i] = along(at[i], tree[i].force, 1)
    for k in range(end - 1, first - 1, -1):
        poll(k)
        i = graph.upstream_first[k]
        tree[i].force = along(tree[i].force, tree[graph.target[i]].force, tree[i].stiffness)
        forest.out[i] = along(at[i], tree[i].force, 1)
    return 0


cdef int solve_trees(void* context, int start, int stop) except -1 nogil:
    return solve_groups(<Graph>(<Forest*>context).graph, (<Forest*>context)[0], start, stop)


cdef int mark_strays(void* context, int start, int stop) except -1 nogil:
    cdef const Point* old = (<Mover>context).old
    cdef const Point* new = (<Mover>context).new
    cdef int i
    for i in range(start, stop):
        if not contains((<Mover>context).allowed.area, new[i]):
            if (new[i].x != old[i].x) | (new[i].y != old[i].y):
                (<Mover>context).alone[i] = STRAY
    return 0


cdef inline void confine_range(Mover self, int start, int stop) noexcept nogil:
    cdef int i, n_free = self.n_sensors if self.masts.count else self.n_nodes
    for i in range(start, stop):
        if self.pinned[i] or i >= n_free:
            self.new[i] = self.old[i]
        elif not contains(self.allowed.area, self.new[i]):
            self.new[i] = self.allowed.nearest(self.new[i])


cdef int confine_nodes(void* context, int start, int stop) except -1 nogil:
    confine_range(<Mover>context, start, stop)
    return 0


@cython.final
cdef class Mover:
    """Moves the nodes that are not `pinned`: within `allowed`, or sinks among any `masts`."""

    cdef Arena arena
    cdef Threads threads
    cdef AllowedArea allowed
    cdef Newton newton
    cdef Masts masts
    cdef object mast_positions
    cdef int n_sensors, n_nodes
    cdef unsigned char* pinned
    cdef unsigned char* held
    cdef unsigned char* alone  # nodes that move in the sweep
    cdef Subtree* tree
    cdef const Point* old
    cdef Point* new

    def __cinit__(
        self, int n_sensors, pinned, AllowedArea allowed not None, masts=None, Threads threads=None
    ):
        self.n_sensors, self.n_nodes, self.allowed = n_sensors, len(pinned), allowed
        self.arena, self.threads, self.newton = Arena(), threads or Threads(), Newton()
        self.pinned = <unsigned char*>self.arena.take(self.n_nodes, 1)
        self.held = <unsigned char*>self.arena.take(self.n_nodes, 1)
        self.alone = <unsigned char*>self.arena.take(self.n_nodes, 1)
        self.tree = <Subtree*>self.arena.take(self.n_nodes, sizeof(Subtree))
        memcpy(self.pinned, flags(pinned, self.n_nodes), self.n_nodes)
        if masts is not None:
            self.mast_positions, self.masts = masts, Masts(points(masts, len(masts)), len(masts))

    cdef int hold_strays(self, const Point* old, Point* new) except -1 nogil:
        self.old, self.new = old, new
        self.threads.run(mark_strays, <void*>self, self.n_nodes, CHUNK)
        cdef unsigned char* held = self.held
        cdef const unsigned char* alone = self.alone
        cdef int i, strays = 0, n_nodes = self.n_nodes
        for i in range(n_nodes):
            strays += (alone[i] == STRAY) & (held[i] == 0)
            held[i] |= alone[i] == STRAY
        return strays

    cdef int move_together(
        self, const Springs* s, Graph graph, double negligible, Point* out
    ) except -1 nogil:
        """Solve for all at once. False if that keeps sending nodes out of the area.

        Projecting the answer could raise D. So a node that strays is held where it was while the
        rest are solved again, and afterwards it moves alone.
        """
        cdef bint is_linear = graph.start == NULL and (
            is_square_law(&s.link) or s.weight == 0 and s.link.max_range == INFINITY
        )
        cdef Forest forest = Forest(s, <void*>graph, self.tree, out)
        cdef int i, _attempt
        cdef bint is_faint
        memcpy(self.held, self.pinned, self.n_nodes)
        memset(self.alone, 0, self.n_nodes)
        if self.masts.count or not is_linear:
            for i in range(self.n_sensors, self.n_nodes):
                self.held[i] |= self.masts.count > 0
                # Newton's steps leave a sink where it is if its links pull too faintly.
                is_faint = s.weight * s.link.amplifier * s.throughput[i] < FAINT_PULL
                self.alone[i] = not self.pinned[i] and (self.masts.count or is_faint)
        for _attempt in range(MAX_SOLVES):
            if is_linear:
                graph.for_each_group(solve_trees, &forest, self.threads)
            else:
                self.newton.settle(s, graph, negligible, out)
            if not self.hold_strays(s.at, out):
                return True
        return False

    def step(
        self, positions, mass, centroid, Graph graph not None, throughput, terms,
        double weight, double negligible, bint literal=False,
    ):
        """Positions that cost no more than these, for the same cells and routes.

        `weight` is λ, and `negligible` a gain that is not worth seeking. `literal` asks for the
        paper's single sweep, which only the square law has. Every sensor needs a route.
        """
        cdef int i, n = self.n_sensors
        cdef Springs s = Springs(
            points(positions, self.n_nodes), doubles(mass, n), points(centroid, n),
            doubles(throughput, self.n_nodes), self.held, weight, link_cost_of(terms),
        )
        if graph.n_nodes != self.n_nodes or graph.n_sensors != n or not graph.is_whole:
            raise ValueError("the routes must lead every sensor of this network to a sink")
        result = new_points(self.n_nodes)
        cdef Point* out = points(result, self.n_nodes)
        cdef unsigned char any_alone = False
        with nogil:
            literal &= is_square_law(&s.link)
            if literal or not self.move_together(&s, graph, negligible, out):
                for i in range(self.n_nodes):
                    out[i], self.alone[i] = s.at[i], not self.pinned[i]
            for i in range(self.n_nodes):
                any_alone |= self.alone[i]
            if any_alone:
                sweep(&s, graph, self.allowed, self.masts, self.alone, out)
        return result

    def confine(self, guess, safe):
        """Make a guess legal, in place. Nodes that cannot move freely go where `safe` has them."""
        self.old, self.new = points(safe, self.n_nodes), points(guess, self.n_nodes)
        with nogil:
            self.threads.run(confine_nodes, <void*>self, self.n_nodes, CHUNK)
        return guess
