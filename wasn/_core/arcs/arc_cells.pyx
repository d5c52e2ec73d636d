"""Mass, centroid and second moment of each cell of least scale·d² + offset, within a domain.

A cell can have holes and several parts, so none is built whole. The domain is halved again and
again, and each box keeps the sites that may win in it. One with a few sites, gentle arcs and one
value of the density is shared out among them by closed forms.
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor
from libc.stdlib cimport free
from libc.string cimport memcpy

from ..cells.domain cimport BOUNDARY, INSIDE, OUTSIDE, SPLIT, Domain, Tile, ring_moments
from ..cells.polygon cimport Polygon, Ring, clip_to_box, copy_into
from ..cells.raster cimport band_at, block_at
from ..support.arrays cimport (
    Arena, doubles, ints, new_doubles, new_ints, new_points, points, reserve,
)
from ..support.geometry cimport (
    Box, Moments, Point, add_shifted, dot, halve, list_corners, longer_side, middle, minus, moved,
    no_moments,
)
from ..support.threads cimport poll
from .arc_polygon cimport ArcPolygon, Corner, clip, make_room, moments_of
from .borders cimport Border, ScaledSite, border_between, cost_at, flipped, least_excess

cdef enum:
    FEW = 8  # sites in a box that is shared out

cdef double TINY_BOX = 1e-13  # of the domain's size: a box this small goes to one site
cdef double ROUNDING = 2e-15  # a mass below this share of the terms that made it is 0

# A box, and where in `stack` the sites are that may win in it.
ctypedef struct Patch:
    Box box
    int tile
    int first
    int count
    int stalls  # halvings since a site was last ruled out

ctypedef struct Piece:
    Box box
    int site


cdef inline Point half_sides(Box box) noexcept nogil:
    return Point(0.5 * (box.x1 - box.x0), 0.5 * (box.y1 - box.y0))


cdef inline Point raster_corner(Domain domain) noexcept nogil:
    return minus(Point(domain.raster.bounds.x0, domain.raster.bounds.y0), domain.origin)


cdef inline double pixel_edge(double near, double first, double size) noexcept nogil:
    return first + size * floor((near - first) / size + 0.5)


cdef inline bint halve_between_pixels(Domain domain, Box box, Box* halves) noexcept nogil:
    """Return False if the box is within one pixel."""
    cdef Point corner = raster_corner(domain)
    cdef double x = pixel_edge(middle(box).x, corner.x, domain.raster.pixel_size.x)
    cdef double y = pixel_edge(middle(box).y, corner.y, domain.raster.pixel_size.y)
    cdef bint upright = box.x0 < x < box.x1, level = box.y0 < y < box.y1
    halves[0] = halves[1] = box
    if upright and (not level or box.x1 - box.x0 >= box.y1 - box.y0):
        halves[0].x1 = halves[1].x0 = x
    elif level:
        halves[0].y1 = halves[1].y0 = y
    return upright or level


cdef inline double density_at(Domain domain, Point p) noexcept nogil:
    if domain.raster is None:
        return 1
    cdef Point size = domain.raster.pixel_size
    p = minus(p, raster_corner(domain))
    cdef int column = band_at(&domain.raster.columns, p.x / size.x)
    return block_at(domain.raster, band_at(&domain.raster.rows, p.y / size.y), column).value


cdef inline int winner_at(const ScaledSite* sites, const int* given, int n, Point p) noexcept nogil:
    cdef double cost, least = INFINITY
    cdef int k, best = given[0]
    for k in range(n):
        cost = cost_at(&sites[given[k]], p)
        best, least = given[k] if cost < least else best, min(cost, least)
    return best


cdef inline int narrow(
    const ScaledSite* sites, const int* given, int n, Box box, int* kept
) noexcept nogil:
    """List the sites that the winner at the middle does not beat all over, and count them."""
    cdef Point about = middle(box), half = half_sides(box), way
    cdef int k, count = 0, best = winner_at(sites, given, n, about)
    cdef ScaledSite site, winner = sites[best]
    cdef Point pull = minus(about, winner.at)
    cdef double least, cost = cost_at(&winner, about)
    cdef double doubt = 1e-12 * (
        winner.scale * (dot(pull, pull) + dot(half, half)) + fabs(winner.offset)
    )
    pull = Point(winner.scale * pull.x, winner.scale * pull.y)
    for k in range(n):
        site = sites[given[k]]
        way = minus(about, site.at)
        least = least_excess(
            Border(
                site.scale - winner.scale,
                Point(site.scale * way.x - pull.x, site.scale * way.y - pull.y),
                cost_at(&site, about) - cost,
            ),
            half,
        )
        if fabs(least) < doubt * (given[k] != best):  # the quick sums have too few digits left
            least = least_excess(border_between(&site, &winner, about), half)
        kept[count] = given[k]
        count += (least < 0) | (given[k] == best)
    return count


cdef inline bint narrow_by_pairs(
    const ScaledSite* sites, int* given, int* count, Box box
) noexcept nogil:
    """Drop each site that any other beats all over. Say if the circles left outsize the box."""
    cdef Point about = middle(box), half = half_sides(box)
    cdef double radius2 = 1.05 * dot(half, half)
    cdef int i, j, kept = 0
    cdef bint gentle = True
    cdef Border b
    for i in range(count[0]):
        for j in range(i + 1, count[0] if given[i] >= 0 else 0):
            if given[j] < 0:
                continue
            b = border_between(&sites[given[i]], &sites[given[j]], about)
            if least_excess(flipped(b), half) >= 0:
                given[j] = -1
            elif least_excess(b, half) >= 0:
                given[i] = -1
                break
            else:
                gentle &= dot(b.slope, b.slope) - b.bend * b.value >= b.bend * b.bend * radius2
        given[kept] = given[i]
        kept += given[i] >= 0
    count[0] = kept
    return gentle


cdef int divide(ArcCells self, Patch patch) except -1 nogil:
    cdef const Tile* tile = &self.domain.tiles[patch.tile]
    cdef Box halves[2]
    cdef int k
    if tile.kind == OUTSIDE:
        return 0
    self.steps = (self.steps + 1) & 0xFFFFFF
    poll(self.steps)
    cdef int n = patch.count
    reserve(<void**>&self.stack, &self.stack_capacity, patch.first + 2 * <long>n, sizeof(int))
    patch.first += n
    cdef int* given = self.stack + patch.first
    if longer_side(patch.box) < self.tiny_box:
        patch.count, given[0] = 1, winner_at(self.sites, given - n, n, middle(patch.box))
    elif n <= FEW:
        memcpy(given, given - n, n * sizeof(int))
    else:
        patch.count = narrow(self.sites, given - n, n, patch.box, given)
    patch.stalls = patch.stalls + 1 if patch.count == n else 0
    # Where many borders meet or run together, halving rules out no more.
    cdef bint ready = patch.count <= FEW << min(patch.stalls // 4, 24)
    if ready:
        ready = narrow_by_pairs(self.sites, given, &patch.count, patch.box)
    if tile.kind == SPLIT:
        for k in range(tile.first, tile.first + 2):
            patch.box, patch.tile, patch.stalls = self.domain.tiles[k].box, k, 0
            divide(self, patch)
        return 0
    if patch.count == 1:
        return share_out(self, &patch)
    if self.domain.raster is None or not halve_between_pixels(self.domain, patch.box, halves):
        if ready:
            return share_out(self, &patch)
        halve(patch.box, halves)
    for k in range(2):
        patch.box = halves[k]
        divide(self, patch)
    return 0


cdef int share_out(ArcCells self, const Patch* patch) except -1 nogil:
    cdef const Tile* tile = &self.domain.tiles[patch.tile]
    cdef Point corners[4]
    cdef Ring ring
    cdef int k
    if self.lists_pieces:
        reserve(<void**>&self.listed, &self.capacity, self.n_listed + patch.count, sizeof(Piece))
        for k in range(patch.count):
            self.listed[self.n_listed] = Piece(patch.box, self.stack[patch.first + k])
            self.n_listed += 1
    elif tile.kind == INSIDE:
        list_corners(patch.box, corners)
        share_ring(self, patch, corners, 4)
    elif tile.kind == BOUNDARY:
        for k in range(tile.first, tile.first + tile.n_rings):
            ring = self.domain.rings[k]
            copy_into(self.rings, self.domain.vertices.at + ring.start, ring.size)
            clip_to_box(self.rings, tile.box, patch.box, self.rings + 1)
            if self.rings.size >= 3:
                share_ring(self, patch, self.rings.at, self.rings.size)
    return 0


cdef int share_ring(ArcCells self, const Patch* patch, const Point* at, int n) except -1 nogil:
    cdef const int* given = self.stack + patch.first
    cdef Point about = middle(patch.box)
    if patch.count == 1:
        add_to(self, given[0], ring_moments(self.domain, at, n, about), about, 1)
        return 0
    cdef double density = density_at(self.domain, about)
    cdef ArcPolygon* piece = self.polygons
    cdef Border border
    cdef int i, j, rival, main = -1
    cdef Point half = half_sides(patch.box)
    cdef Moments part, rest = no_moments()
    if self.domain.tiles[patch.tile].kind == INSIDE:  # the middle's winner takes what is left
        main = winner_at(self.sites, given, patch.count, about)
        rest.mass, rest.noise = 4 * half.x * half.y, 4 * dot(half, half)
        rest.square = rest.mass * dot(half, half) / 3
    for i in range(patch.count if density else 0):
        if given[i] == main:
            continue
        make_room(piece, n)
        piece.size = n
        for j in range(n):
            piece.corners[j] = Corner(minus(at[j], about), 0)
        for j in range(-(main >= 0), patch.count):  # the main site first, as it cuts off the most
            rival = main if j < 0 else given[j]
            if piece.size and j != i and (j < 0 or rival != main):
                border = border_between(&self.sites[given[i]], &self.sites[rival], about)
                clip(piece, &border, piece + 1)
        if piece.size:
            part = moments_of(piece)
            add_to(self, given[i], part, about, density)
            rest = Moments(
                rest.mass - part.mass, rest.x - part.x, rest.y - part.y, rest.square - part.square,
                rest.noise,
            )
    if main >= 0:
        add_to(self, main, rest, about, density)
    return 0


cdef inline void add_to(ArcCells self, int i, Moments m, Point about, double f) noexcept nogil:
    if self.sums[i].noise == 0:
        self.anchors[i] = about  # not the site, which may be far from its cell
    m = Moments(f * m.mass, f * m.x, f * m.y, f * m.square, f * m.noise)
    if m.noise > 0:
        add_shifted(&self.sums[i], m, minus(about, self.anchors[i]))


@cython.final
cdef class ArcCells:
    """The cells in a domain of sites with these scales, which are positive."""

    cdef Domain domain
    cdef Arena arena
    cdef ScaledSite* sites
    cdef Moments* sums  # about the anchors
    cdef Point* anchors
    cdef int* stack
    cdef Piece* listed
    cdef Polygon rings[2]
    cdef ArcPolygon polygons[2]
    cdef int n_sites, stack_capacity, n_listed, capacity, steps
    cdef bint lists_pieces
    cdef double tiny_box

    def __cinit__(self, scales, Domain domain not None):
        self.domain, self.arena, self.n_sites = domain, Arena(), len(scales)
        self.tiny_box = TINY_BOX * longer_side(domain.tiles.box)
        self.sites = <ScaledSite*>self.arena.take(self.n_sites, sizeof(ScaledSite))
        self.sums = <Moments*>self.arena.take(self.n_sites, sizeof(Moments))
        self.anchors = <Point*>self.arena.take(self.n_sites, sizeof(Point))
        cdef const double* given = doubles(scales, self.n_sites)
        cdef int i
        for i in range(self.n_sites):
            self.sites[i].scale = given[i]

    def __dealloc__(self):
        free(self.stack)
        free(self.listed)
        for k in range(2):
            free(self.rings[k].at)
            free(self.polygons[k].corners)

    cdef int run(self, sites, offsets, bint lists_pieces) except -1:
        cdef int i, n = self.n_sites
        cdef const Point* positions = points(sites, n)
        cdef const double* given_offsets = doubles(offsets, n)
        self.lists_pieces, self.n_listed = lists_pieces, 0
        with nogil:
            reserve(<void**>&self.stack, &self.stack_capacity, n, sizeof(int))
            for i in range(n):
                self.sites[i].at = minus(positions[i], self.domain.origin)
                self.sites[i].offset = given_offsets[i]
                self.sums[i], self.stack[i] = no_moments(), i
            return divide(self, Patch(self.domain.tiles.box, 0, 0, n, 0)) if n else 0

    def integrate(self, sites, offsets):
        """Each cell's mass, centroid and second moment about its site, which is not scaled."""
        self.run(sites, offsets, False)
        cdef int i, n = self.n_sites
        results = new_doubles(n), new_points(n), new_doubles(n)
        cdef double* mass = doubles(results[0], n)
        cdef Point* centroid = points(results[1], n)
        cdef double* inertia = doubles(results[2], n)
        cdef const Point* positions = points(sites, n)
        cdef Moments own, sums
        for i in range(n):
            sums, own, centroid[i] = self.sums[i], no_moments(), positions[i]
            if sums.mass > ROUNDING * sums.noise:
                add_shifted(&own, sums, minus(self.anchors[i], self.sites[i].at))
                centroid[i].x = self.domain.origin.x + (self.anchors[i].x + sums.x / sums.mass)
                centroid[i].y = self.domain.origin.y + (self.anchors[i].y + sums.y / sums.mass)
            mass[i] = own.mass / self.domain.total
            inertia[i] = max(own.square, 0.0) / self.domain.total
        return results

    def pieces(self, sites, offsets):
        """Boxes that cover the domain, each given once for every site that may win in it."""
        self.run(sites, offsets, True)
        boxes, owners = new_doubles(4 * self.n_listed), new_ints(self.n_listed)
        cdef Box* box = <Box*>doubles(boxes, 4 * self.n_listed)
        cdef int* owner = ints(owners, self.n_listed)
        cdef int k
        for k in range(self.n_listed):
            box[k] = moved(self.listed[k].box, self.domain.origin.x, self.domain.origin.y)
            owner[k] = self.listed[k].site
        return boxes.reshape(-1, 4), owners
