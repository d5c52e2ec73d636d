"""Better positions for any convex link cost, a maximum range, and split routes.

Damped Newton steps on the smoothed cost, each solved exactly on the tree of first links; other
links only stiffen their ends. The multipliers are kept from call to call, so one step is most
often enough.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdlib cimport free
from libc.string cimport memcpy

from ..routes.graph cimport end_link, first_link
from ..support.arrays cimport reserve, zeros
from ..support.geometry cimport along, distance2, dot, minus
from ..support.threads cimport check_interrupt
from .smoothed_links cimport Curve, stiffen, link_curve, smoothing_of, update_multipliers
from .springs cimport flow_on, link_energy

cdef enum:
    MAX_ROUNDS = 8
    MAX_STEPS = 16
    MAX_HALVINGS = 30
    LARGE = 10000

cdef double STIFFER = 4  # for the first round, and for each after it
# Stop when at most this many times the gain is left. The cells and routes are about to change.
cdef double ENOUGH = 3
cdef double MAX_VIOLATION = 4e-7  # of a limit that binds, as a share of the squared length


cdef inline Matrix plus(Matrix a, Matrix b, double times) noexcept nogil:
    return Matrix(a.xx + times * b.xx, a.xy + times * b.xy, a.yy + times * b.yy)


cdef inline Point apply(Matrix m, Point p) noexcept nogil:
    return Point(m.xx * p.x + m.xy * p.y, m.xy * p.x + m.yy * p.y)


cdef inline Matrix inverse(Matrix m) noexcept nogil:
    # Where a taut link dwarfs all else, rounding must not make the determinant negative.
    cdef double scale = 1 / max(m.xx * m.yy - m.xy * m.xy, 1e-14 * m.xx * m.yy)
    return Matrix(scale * m.yy, -scale * m.xy, scale * m.xx)


cdef double assemble(Newton self, const Springs* s, Graph graph, const Point* at) noexcept nogil:
    """The smoothed cost at these positions, with its derivatives left in the nodes."""
    cdef Node* nodes = self.nodes
    cdef Smoothing smoothing = self.smoothing
    cdef double mass, total = 0
    cdef int i, j, link
    cdef Point span
    cdef Curve curve
    cdef Matrix spring
    for i in range(graph.n_nodes):
        mass = s.mass[i] if i < graph.n_sensors else 0
        span = minus(at[i], s.centroid[i]) if mass > 0 else Point(0, 0)
        total += mass * dot(span, span)
        nodes[i].gradient = Point(2 * mass * span.x, 2 * mass * span.y)
        mass = 2 * mass + 1e-8 * smoothing.mean_mass  # a node that nothing pulls stays put
        nodes[i].stiffness, nodes[i].link = Matrix(mass, 0, mass), Matrix(0, 0, 0)
    for i in range(graph.n_sensors):
        for link in range(first_link(graph, i), end_link(graph, i)):
            j = graph.target[link]
            if s.held[i] and s.held[j]:
                continue
            span = minus(at[i], at[j])
            curve = link_curve(
                &smoothing, &self.multipliers[link], s.weight * flow_on(s, graph, i, link),
                dot(span, span),
            )
            total += curve.value
            nodes[i].gradient = along(nodes[i].gradient, span, 2 * curve.slope)
            nodes[j].gradient = along(nodes[j].gradient, span, -2 * curve.slope)
            spring = plus(
                Matrix(2 * curve.slope, 0, 2 * curve.slope),
                Matrix(span.x * span.x, span.x * span.y, span.y * span.y),
                4 * curve.bend,
            )
            if s.held[i] or s.held[j] or link != first_link(graph, i):
                mass = 1 if s.held[i] or s.held[j] else 2
                nodes[i].stiffness = plus(nodes[i].stiffness, spring, mass)
                nodes[j].stiffness = plus(nodes[j].stiffness, spring, mass)
            else:
                nodes[i].link = spring
    return total


cdef double solve(const Springs* s, Graph graph, Node* nodes) noexcept nogil:
    """Leave the Newton step in the nodes. Returns the decrement: twice the fall expected."""
    cdef int i, k
    cdef Node* node
    cdef Node* parent
    cdef Matrix compliance
    cdef Point first, second, force
    cdef double decrement = 0
    for i in range(graph.n_nodes):
        nodes[i].force = minus(Point(0, 0), nodes[i].gradient)
    for k in range(graph.n_sensors):
        i = graph.upstream_first[k]
        node, parent = &nodes[i], &nodes[graph.target[first_link(graph, i)]]
        compliance = inverse(plus(node.stiffness, node.link, 1))
        # The link and the node in series. As a product, nothing cancels when one dwarfs the other.
        first = apply(node.link, apply(compliance, Point(node.stiffness.xx, node.stiffness.xy)))
        second = apply(node.link, apply(compliance, Point(node.stiffness.xy, node.stiffness.yy)))
        parent.stiffness = plus(
            parent.stiffness,
            Matrix(max(first.x, 0.0), 0.5 * (first.y + second.x), max(second.y, 0.0)),
            1,
        )
        parent.force = along(parent.force, apply(node.link, apply(compliance, node.force)), 1)
        node.stiffness = compliance
    for k in range(graph.n_nodes - 1, -1, -1):
        i = graph.upstream_first[k] if k < graph.n_sensors else k
        node = &nodes[i]
        if s.held[i]:
            node.step = Point(0, 0)
        elif i >= graph.n_sensors:
            node.step = apply(inverse(node.stiffness), node.force)
        else:
            force = apply(node.link, nodes[graph.target[first_link(graph, i)]].step)
            node.step = apply(node.stiffness, along(node.force, force, 1))
        decrement -= dot(node.step, node.gradient)
    return decrement


cdef double true_cost(const Springs* s, Graph graph, const Point* at) noexcept nogil:
    cdef double total = 0
    cdef int i, j, link
    for i in range(graph.n_sensors):
        total += s.mass[i] * distance2(at[i], s.centroid[i])
        for link in range(first_link(graph, i), end_link(graph, i)):
            j = graph.target[link]
            if not (s.held[i] and s.held[j]):
                total += link_energy(s, flow_on(s, graph, i, link), at[i], at[j])
    return total


cdef void pull_into_range(const Springs* s, Graph graph, double range2, Point* at) noexcept nogil:
    """Draw each sender toward its first next hop, from the sinks outward, until it is in range."""
    cdef int i, k
    cdef Point parent, span
    for k in range(graph.n_sensors - 1, -1, -1):
        i = graph.upstream_first[k]
        parent = at[graph.target[first_link(graph, i)]]
        span = minus(at[i], parent)
        if dot(span, span) > range2 and not s.held[i]:
            at[i] = along(parent, span, sqrt(range2 / dot(span, span)))


cdef double update_all(Newton self, const Springs* s, Graph graph) noexcept nogil:
    """Update the multipliers, and return the largest violation."""
    cdef Smoothing smoothing = self.smoothing
    cdef double violation = 0
    cdef int i, j, link
    for i in range(graph.n_sensors):
        for link in range(first_link(graph, i), end_link(graph, i)):
            j = graph.target[link]
            if not (s.held[i] and s.held[j]):
                violation = max(violation, update_multipliers(
                    &smoothing, &self.multipliers[link], s.weight * flow_on(s, graph, i, link),
                    distance2(self.at[i], self.at[j]),
                ))
    return violation / smoothing.stiffness


cdef int prepare(Newton self, const Springs* s, Graph graph) except -1 nogil:
    cdef int i, j, link, n_known = min(self.n_links, graph.n_links)
    cdef double mass = 0
    for i in range(graph.n_sensors):
        mass += s.mass[i]
    self.smoothing = smoothing_of(s.link, mass / graph.n_sensors + 1e-12)
    stiffen(&self.smoothing, STIFFER)
    reserve(<void**>&self.multipliers, &self.capacity, graph.n_links, sizeof(Multipliers))
    self.n_links = graph.n_links
    for i in range(graph.n_sensors):
        for link in range(first_link(graph, i), end_link(graph, i)):
            j = graph.target[link]
            if link >= n_known or self.multipliers[link].target != j:
                self.multipliers[link] = Multipliers(
                    distance2(s.at[i], s.at[j]) > self.smoothing.corner2, 0, j
                )
    return 0


cdef inline void advance(Newton self, int n, double length) noexcept nogil:
    cdef int i
    for i in range(n):
        self.at[i] = along(self.base[i], self.nodes[i].step, length)


cdef bint descend(
    Newton self, const Springs* s, Graph graph, double before, double negligible, Point* out
) except -1 nogil:
    """Lower the smoothed cost, at fixed multipliers. True once `out` is good enough."""
    cdef double decrement, after, length, trial = 0, cost = assemble(self, s, graph, self.at)
    cdef int _step, _halving, n = graph.n_nodes
    for _step in range(MAX_STEPS):
        if n > LARGE:
            check_interrupt()
        decrement, length = solve(s, graph, self.nodes), 1
        self.at, self.base = self.base, self.at
        advance(self, n, 1)
        memcpy(out, self.at, n * sizeof(Point))
        if self.smoothing.range2 < INFINITY and s.link.penalty == 0:
            pull_into_range(s, graph, self.smoothing.range2, out)
        after = true_cost(s, graph, out)
        if after <= before and (
            after - (cost - 0.5 * decrement) <= ENOUGH * (before - after) + negligible
        ):
            return True
        for _halving in range(MAX_HALVINGS):
            trial = assemble(self, s, graph, self.at)
            if trial <= cost - 0.1 * length * decrement + 1e-4 * negligible + 1e-14 * fabs(cost):
                break
            length *= 0.4
            advance(self, n, length)
        else:
            self.at, self.base = self.base, self.at
            return False
        cost = trial
        # What smoothing hides now outweighs what a further step could gain.
        if length == 1 and decrement < negligible + (after - cost if after < INFINITY else 0):
            return False
    return False


@cython.final
cdef class Newton:
    def __dealloc__(self):
        free(self.nodes)
        free(self.at)
        free(self.base)
        free(self.multipliers)

    cdef int settle(
        self, const Springs* s, Graph graph, double negligible, Point* out
    ) except -1 nogil:
        """Write positions that cost no more than `s.at`. Every call has as many nodes."""
        cdef int i, _round, _halving, n = graph.n_nodes
        cdef bint is_done
        if self.nodes == NULL:  # the square law never needs them
            self.at, self.base = <Point*>zeros(n, sizeof(Point)), <Point*>zeros(n, sizeof(Point))
            self.nodes = <Node*>zeros(n, sizeof(Node))
        prepare(self, s, graph)
        cdef double before = true_cost(s, graph, s.at)
        memcpy(self.at, s.at, n * sizeof(Point))
        for _round in range(MAX_ROUNDS):
            is_done = descend(self, s, graph, before, negligible, out)
            if update_all(self, s, graph) < MAX_VIOLATION and not is_done:
                break
            if is_done:
                return 0
            stiffen(&self.smoothing, STIFFER)
        # The true cost is convex, so some part of the way is no worse, if only none of it.
        for _halving in range(MAX_HALVINGS):
            if true_cost(s, graph, out) <= before:
                return 0
            for i in range(n):
                out[i] = along(s.at[i], minus(out[i], s.at[i]), 0.5)
        memcpy(out, s.at, n * sizeof(Point))
        return 0
