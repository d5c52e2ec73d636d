"""The integrals over every cell at once, by Green's theorem.

1. Follow the region's boundary from cell to cell, skipping the runs that stay within one. Its
   running sums give the integral from each crossing to the next.
2. The crossings tell how often the boundary winds round each vertex of the diagram.
3. Integrate along the parts of the cells' sides that it winds round, once for both cells.

The boundary's path is a closed one among neighbouring cells, so each cell's path closes too,
however rounding decides a close call.
"""

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.stdlib cimport free
from libc.string cimport memset

from ..support.arrays cimport reserve
from ..support.bits cimport prefetch
from ..support.geometry cimport (
    Box, Edge, Moments, Point, add_shifted, add_times, add_wedge, along, box_around, box_at,
    distance2, dot, encloses, from_wedges, longer_side, middle, minus, no_moments,
)
from ..support.hilbert cimport sort_along_curve
from ..support.threads cimport poll
from .diagram cimport side_along
from .domain cimport Domain
from .polygon cimport HalfPlane, Ring, nearest_on
from .triangulation cimport Triangle, after, next_spoke

# A point of the boundary, in its cell.
ctypedef struct Stop:
    Point at
    Part* part
    double clearance

cdef enum:
    UNKNOWN = 0x40404040  # a winding, made of one byte
    FEW_EDGES = 4  # are added one by one

cdef double TOLERANCE = 1e-13  # how far out of its cell a point may be, in sizes of the domain
cdef double ROUND_UP = 1 + 1e-6  # more than single precision takes away
# Rounding in the running sums goes with the ring's size. It spoils the inertia of a small cell
# long before its mass, so it counts for this much more.
cdef double NOISE_WEIGHT = 300


cdef int add_run(
    BoundaryTree self, const Point* at, int size, Point end, double unit
) except -1 nogil:
    """Add the run through `size` vertices and on to `end`, and its halves."""
    cdef int i, half = 1, run = self.n_runs
    cdef double stray, widest = 0, farthest = -1
    poll(run)
    for i in range(1, size):
        stray = distance2(at[i], nearest_on(Edge(at[0], end), at[i]))
        widest = max(widest, stray)
        if stray > farthest and size // 4 <= i <= size - size // 4:  # keeps the tree shallow
            half, farthest = i, stray
    self.runs[run] = Run(end, ROUND_UP * sqrt(widest) / unit, run + 2 * size - 1)
    self.n_runs += 1
    if size > 1:
        add_run(self, at, half, at[half], unit)
        add_run(self, at + half, size - half, end, unit)
    return 0


cdef inline void add_compensated(double* total, double* lost, double term) noexcept nogil:
    """Kahan's sum, so that rounding does not grow along a ring."""
    cdef double before = total[0]
    term += lost[0]
    total[0] += term
    lost[0] = term - (total[0] - before)


cdef int add_ring(BoundaryTree self, Domain domain, Ring ring, Vertex* vertices) except -1 nogil:
    cdef const Point* at = domain.boundary.vertices.at + ring.start
    cdef Box box = box_around(at, ring.size)
    cdef Moments edge, sums = no_moments(), lost = sums
    cdef Point end
    cdef int i
    self.rings[self.n_rings] = TreeRing(self.n_runs, vertices, middle(box))
    self.n_rings += 1
    if domain.raster is None:
        sums.noise = NOISE_WEIGHT * longer_side(box) * longer_side(box)
    vertices[0] = Vertex(at[0], sums)
    for i in range(ring.size):
        poll(i)
        end, edge = at[i + 1 if i + 1 < ring.size else 0], no_moments()
        if domain.raster is None:
            add_wedge(&edge, minus(at[i], middle(box)), minus(end, middle(box)))
        else:
            edge = domain.raster.integrate_along(at[i], end, domain.origin)
        add_compensated(&sums.mass, &lost.mass, edge.mass)
        add_compensated(&sums.x, &lost.x, edge.x)
        add_compensated(&sums.y, &lost.y, edge.y)
        add_compensated(&sums.square, &lost.square, edge.square)
        sums.noise += edge.noise
        vertices[i + 1] = Vertex(end, sums)
    return add_run(self, at, ring.size, at[0], longer_side(domain.tiles.box))


@cython.final
cdef class BoundaryTree:
    """A domain's rings, with running sums, halved again and again as by Douglas and Peucker."""

    def __cinit__(self, Domain domain not None):
        cdef int r, n_rings = domain.boundary.size, n_vertices = domain.boundary.vertices.size
        cdef const Ring* rings = domain.boundary.ring
        self.arena = Arena()
        self.runs = <Run*>self.arena.take(2 * n_vertices, sizeof(Run))
        self.rings = <TreeRing*>self.arena.take(n_rings, sizeof(TreeRing))
        cdef Vertex* vertices = <Vertex*>self.arena.take(n_vertices + n_rings, sizeof(Vertex))
        cdef Point* starts = <Point*>self.arena.take(n_rings, sizeof(Point))
        cdef int* order = <int*>self.arena.take(n_rings, sizeof(int))
        with nogil:
            for r in range(n_rings):
                starts[r] = domain.boundary.vertices.at[rings[r].start]
            if n_rings:
                sort_along_curve(starts, order, n_rings)
            for r in range(n_rings):
                add_ring(self, domain, rings[order[r]], vertices)
                vertices += rings[order[r]].size + 1


cdef inline double clearance(const Part* part, Point p) noexcept nogil:
    """How far the point is within the cell."""
    cdef double most = most_over(part.sides, p.x, p.y)
    cdef int lane = LANES
    while lane < part.n_sides:
        most = max(most_over(part.sides + lane // LANES, p.x, p.y), most)
        lane += LANES
    return -most


cdef inline int way_out(const Part* part, Point a, Point b, double* share) noexcept nogil:
    """The side through which the line from a to b leaves the cell, or -1, and how far on it is."""
    cdef const Sides* sides
    cdef double behind, ahead
    cdef int edge = -1
    cdef Py_ssize_t i
    share[0] = 2
    for i in range(part.n_sides):
        sides = part.sides + i // LANES
        ahead = over(sides, i % LANES, b.x, b.y)
        if ahead > 0:
            behind = min(over(sides, i % LANES, a.x, a.y), 0.0)
            if behind / (behind - ahead) < share[0]:
                edge, share[0] = sides.edge[i % LANES], behind / (behind - ahead)
    return edge


cdef inline void add_moments(Moments* total, Moments more, double times) noexcept nogil:
    add_times(total, more, times)
    total.noise += more.noise  # which never cancels


cdef inline void add_chord(Part* part, Point a, Point b, double times) noexcept nogil:
    cdef Moments wedge = no_moments()
    a, b = minus(a, part.about), minus(b, part.about)
    add_wedge(&wedge, a, b)
    wedge.noise = dot(a, a) + dot(b, b)
    add_moments(&part.wedges, wedge, times)


cdef inline void add_segment(
    Domain domain, Part* left, Part* right, Point a, Point b, double times
) noexcept nogil:
    """Add a straight path to the cell on its left, and take it from that on its right, if any."""
    if domain.raster is None:
        add_chord(left, a, b, times)
        if right:
            add_chord(right, a, b, -times)
        return
    cdef Moments path = domain.raster.integrate_along(a, b, domain.origin)
    add_moments(&left.moments, path, times)
    if right:
        add_moments(&right.moments, path, -times)


cdef inline void add_path(
    Domain domain, Part* part, const Vertex* first, const Vertex* last, Point centre
) noexcept nogil:
    """Add the boundary between two vertices of a ring."""
    cdef Moments path = last.sums
    add_times(&path, first.sums, -1)
    if domain.raster is not None:
        if first != last:
            add_moments(&part.moments, path, 1)
    elif last - first <= FEW_EDGES:
        while first != last:
            add_chord(part, first.at, first[1].at, 1)
            first += 1
    else:
        add_wedge(&path, minus(last.at, centre), minus(first.at, centre))
        add_shifted(&part.moments, from_wedges(path), minus(centre, part.about))
        add_chord(part, first.at, last.at, 1)


cdef inline Part* part_with_sides(BoundaryWalk self, Diagram diagram, int slot) noexcept nogil:
    cdef Part* part = &self.parts[slot]
    if part.n_sides:
        return part
    cdef int k, lane, n_sides = 0, edge = diagram.spoke[slot]
    cdef double scale, size = longer_side(diagram.view)
    cdef Sides* sides = NULL
    cdef HalfPlane plane
    part.sides = self.sides + self.n_groups
    while n_sides == 0 or edge != diagram.spoke[slot]:
        lane = n_sides % LANES
        if lane == 0:
            sides = self.sides + self.n_groups
            self.n_groups += 1
            for k in range(LANES):
                sides.x[k], sides.y[k], sides.limit[k] = 0, 0, INFINITY
        plane = side_along(diagram, edge)
        scale = 1 / (size * sqrt(dot(plane.normal, plane.normal)))
        sides.x[lane], sides.y[lane] = scale * plane.normal.x, scale * plane.normal.y
        sides.limit[lane], sides.edge[lane] = scale * plane.limit, edge
        n_sides += 1
        edge = next_spoke(diagram.triangles, edge)
    part.n_sides = n_sides
    return part


cdef inline Part* first_part(BoundaryWalk self, Diagram diagram, Point p) noexcept nogil:
    cdef int slot, best = -1
    cdef double power, least = INFINITY
    p = along(diagram.origin, p, 1)
    for slot in range(diagram.n_sites):
        power = distance2(p, Point(diagram.sites[slot].x, diagram.sites[slot].y))
        power += diagram.sites[slot].offset
        if power < least and diagram.spoke[slot] >= 0:
            best, least = slot, power
    return part_with_sides(self, diagram, best) if best >= 0 else NULL


cdef inline void enter(BoundaryWalk self, Part* part, Point p) noexcept nogil:
    if not part.is_entered and self.domain.raster is None:
        part.about, part.is_entered = p, True


cdef inline int add_crossing(BoundaryWalk self, Crossing crossing) except -1 nogil:
    cdef int size = self.n_crossings
    poll(size)
    if size == self.crossing_capacity:
        reserve(<void**>&self.crossings, &self.crossing_capacity, size + 1, sizeof(Crossing))
    self.crossings[size] = crossing
    self.n_crossings += 1
    return 0


cdef int follow_line(
    BoundaryWalk self, Diagram diagram, Stop* here, Point end, bint is_boundary
) except -1 nogil:
    """Go straight to `end`, from cell to cell. False if rounding has led it astray."""
    cdef double share, done = 0
    cdef Part* part = here.part
    cdef Point last, start = here.at, p = start
    cdef int slot, edge, _step
    for _step in range(diagram.n_sites):
        here[0] = Stop(end, part, clearance(part, end))
        if here.clearance >= 0:
            if is_boundary:
                add_segment(self.domain, part, NULL, p, end, 1)
            return True
        edge = way_out(part, p, end, &share)
        if edge < 0:
            return False
        slot = diagram.triangles[edge >> 2].corner[after(edge & 3)]
        if slot >= diagram.n_sites:
            return False
        done += (1 - done) * share
        last, p = p, along(start, minus(end, start), done)
        if is_boundary:
            add_segment(self.domain, part, NULL, last, p, 1)
            add_crossing(self, Crossing(p, edge))
            enter(self, &self.parts[slot], p)
        part = part_with_sides(self, diagram, slot)
        if not clearance(part, p) >= -TOLERANCE:
            return False
    return False


cdef int follow_ring(BoundaryWalk self, Diagram diagram, TreeRing ring, Stop here) except -1 nogil:
    cdef const Run* runs = self.tree.runs
    cdef const Vertex* entry = ring.vertices  # the first in this cell
    cdef const Part* first = here.part
    cdef const Part* part = first
    cdef double ahead, behind = here.clearance
    cdef int run = ring.run, stop = runs[run].next, vertex = 0
    enter(self, here.part, here.at)
    while run < stop:
        # A cell is convex, so it holds a run whose ends are both farther in than its width.
        if behind >= runs[run].width:
            ahead = clearance(part, runs[run].end)
            if ahead >= runs[run].width:
                vertex += (runs[run].next - run + 1) >> 1
                behind, run = ahead, runs[run].next
                continue
        prefetch(runs + runs[run].next)
        if runs[run].next == run + 1:
            add_path(self.domain, here.part, entry, ring.vertices + vertex, ring.middle)
            here.at = ring.vertices[vertex].at
            if not follow_line(self, diagram, &here, runs[run].end, True):
                return False
            vertex += 1
            entry, part, behind = ring.vertices + vertex, here.part, here.clearance
        run += 1
    add_path(self.domain, here.part, entry, ring.vertices + vertex, ring.middle)
    return part == first


cdef int follow_boundary(BoundaryWalk self, Diagram diagram) except -1 nogil:
    cdef const TreeRing* rings = self.tree.rings
    cdef Stop here = Stop(rings.vertices.at, first_part(self, diagram, rings.vertices.at), 0)
    cdef int r
    if here.part == NULL or not clearance(here.part, here.at) >= -TOLERANCE:
        return False
    for r in range(self.tree.n_rings):
        if not (
            follow_line(self, diagram, &here, self.tree.runs[rings[r].run].end, False)
            and follow_ring(self, diagram, rings[r], here)
        ):
            return False
    return True


cdef int find_windings(BoundaryWalk self, Diagram diagram) noexcept nogil:
    """Spread in from the frame, which is outside. Count the borders listed as ending inside.

    The count is -1 if rounding took the boundary round the far tip of a sliver of a cell.
    """
    cdef const Triangle* triangles = diagram.triangles
    cdef Box box = self.domain.tiles.box
    cdef int* rises = self.rises
    cdef int* windings = self.windings
    cdef int* queue = self.queue
    cdef int i, k, edge, twin, triangle, winding, size = 1, n_inner = 0
    memset(rises, 0, 4 * diagram.n_triangles * sizeof(int))
    memset(windings, UNKNOWN & 0xFF, diagram.n_triangles * sizeof(int))
    for i in range(self.n_crossings):
        edge = self.crossings[i].edge
        rises[edge] += 1
        rises[triangles[edge >> 2].twin[edge & 3]] -= 1
    queue[0] = diagram.spoke[diagram.n_sites] >> 2
    windings[queue[0]], i = 0, 0
    while i < size:
        triangle = queue[i]
        winding = windings[triangle]
        if (winding != 0) & (not encloses(box, box_at(diagram.centres[triangle]))):
            return -1
        i += 1
        for k in range(3):
            edge, twin = 4 * triangle + k, triangles[triangle].twin[k]
            if twin < 0:
                continue
            # Each list is written to and then perhaps lengthened, which needs no branch.
            queue[size] = twin >> 2
            size += windings[twin >> 2] == UNKNOWN
            self.inner_edges[n_inner] = edge
            n_inner += (winding != 0) & (edge > twin)
            windings[twin >> 2] = winding - rises[edge]
            self.borders[edge] = Border(diagram.centres[twin >> 2], winding - rises[edge])
    return n_inner


cdef inline void extend_border(
    BoundaryWalk self, Diagram diagram, int edge, Point end
) noexcept nogil:
    cdef const int* corner = diagram.triangles[edge >> 2].corner
    cdef Border* border = &self.borders[edge]
    if border.winding:
        add_segment(
            self.domain,
            &self.parts[corner[edge & 3]],
            &self.parts[corner[after(edge & 3)]],
            border.reached,
            end,
            border.winding,
        )
    border.reached = end


cdef bint follow_borders(BoundaryWalk self, Diagram diagram) noexcept nogil:
    """Crossings may come in any order, as a stretch that is covered twice too often cancels."""
    cdef int i, edge, twin, n_inner = find_windings(self, diagram)
    if n_inner < 0:
        return False
    for i in range(self.n_crossings):
        edge = self.crossings[i].edge
        twin = diagram.triangles[edge >> 2].twin[edge & 3]
        extend_border(self, diagram, max(edge, twin), self.crossings[i].at)
        self.borders[max(edge, twin)].winding += 1 if edge > twin else -1
    for i in range(n_inner):
        edge = self.inner_edges[i]
        extend_border(self, diagram, edge, diagram.centres[edge >> 2])
    return True


@cython.final
cdef class BoundaryWalk:
    def __cinit__(self, int n_sites, Domain domain not None):
        if domain.boundary_tree is None:
            domain.boundary_tree = BoundaryTree(domain)
        self.domain, self.tree, self.arena = domain, domain.boundary_tree, Arena()
        cdef int n_triangles = 2 * n_sites + 1
        self.parts = <Part*>self.arena.take(n_sites, sizeof(Part))
        self.sides = <Sides*>self.arena.take_aligned(
            n_sites + 3 * n_triangles // LANES, sizeof(Sides)
        )
        self.borders = <Border*>self.arena.take(4 * n_triangles, sizeof(Border))
        self.rises = <int*>self.arena.take(4 * n_triangles, sizeof(int))
        self.windings = <int*>self.arena.take(n_triangles, sizeof(int))
        self.queue = <int*>self.arena.take(n_triangles + 1, sizeof(int))
        self.inner_edges = <int*>self.arena.take(3 * n_triangles, sizeof(int))

    def __dealloc__(self):
        free(self.crossings)

    cdef int integrate(self, Diagram diagram) except -1 nogil:
        """Find the moments of every part. False if the boundary could not be followed."""
        cdef int slot
        cdef Part* part
        self.n_groups = self.n_crossings = 0
        memset(self.parts, 0, diagram.n_sites * sizeof(Part))
        if self.domain.raster is None:
            for slot in range(diagram.n_sites):
                self.parts[slot].about = diagram.centres[max(diagram.spoke[slot], 0) >> 2]
        if not (self.tree.n_rings and follow_boundary(self, diagram)):
            return False
        if not follow_borders(self, diagram):
            return False
        for slot in range(diagram.n_sites):
            part = &self.parts[slot]
            add_moments(&part.moments, from_wedges(part.wedges), 1)
        return True
