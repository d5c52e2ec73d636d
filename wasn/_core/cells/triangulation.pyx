"""The regular triangulation, which is the power diagram's dual: built, and mended by flips.

In a build, each site replaces the triangles that it conflicts with by a fan (Bowyer and Watson). A
site with an empty cell is hidden: it is no corner of any triangle. Three far sites frame the rest,
so that every cell is closed.

After the sites have moved a little:

1. Sites that turned a triangle over go back to where they were, and are removed there.
2. Edges that are no longer regular are flipped. Where one cannot be, the site at the dent has
   an empty cell, and is removed. Each step lowers the lifted surface or takes a site away, so
   this ends.
3. Every hidden site is offered again.
"""

from libc.stdlib cimport free
from libc.string cimport memchr, memset

from ..support.arrays cimport reserve
from ..support.threads cimport poll
from .predicates cimport conflict, turn

cdef enum:
    ROUND_GROWTH = 8
    LONG_WALK = 64
    CACHED_SITES = 4096  # a mesh this small fits in a core's cache, so its order does not matter

ctypedef struct Stack:
    int* item
    int size
    int capacity


cdef class Mesh:
    def __cinit__(self, int n_sites, *_):
        self.n_sites, self.n_triangles = n_sites, 2 * n_sites + 1
        self.arena = Arena()
        self.sites = <Site*>self.arena.take(n_sites + 3, sizeof(Site))
        self.index = <int*>self.arena.take(n_sites, sizeof(int))
        self.spoke = <int*>self.arena.take(n_sites + 3, sizeof(int))
        self.triangles = <Triangle*>self.arena.take(self.n_triangles, sizeof(Triangle))
        self.state = <unsigned char*>self.arena.take(self.n_triangles, 1)

    def __dealloc__(self):
        free(self.rim)
        free(self.cavity)


cdef inline int new_triangle(Mesh mesh) noexcept nogil:
    cdef int triangle = mesh.first_dead
    mesh.first_dead = mesh.triangles[triangle].twin[0]
    return triangle


cdef inline void discard(Mesh mesh, int triangle) noexcept nogil:
    mesh.state[triangle] = DEAD
    mesh.triangles[triangle].twin[0] = mesh.first_dead
    mesh.first_dead = triangle


cdef void list_dead(Mesh mesh) noexcept nogil:
    """Make `new_triangle` hand out every dead slot, in order."""
    cdef int* link = &mesh.first_dead
    cdef const unsigned char* found = mesh.state
    cdef const unsigned char* end = found + mesh.n_triangles
    while True:
        found = <const unsigned char*>memchr(found, DEAD, end - found)
        if found == NULL:
            break
        link[0] = found - mesh.state
        link, found = &mesh.triangles[link[0]].twin[0], found + 1
    link[0] = -1


cdef inline int locate(Mesh mesh, const Site* target, int here) noexcept nogil:
    """Walk from a triangle to the one that holds the target."""
    cdef const Site* sites = mesh.sites
    cdef const Triangle* t = &mesh.triangles[here]
    cdef int k, first, second, edge = -1
    cdef unsigned int steps = 0
    for k in range(3):
        if turn(target, &sites[t.corner[k]], &sites[t.corner[after(k)]]) < 0:
            edge = t.twin[k]
            break
    while edge >= 0:
        here = edge >> 2
        t = &mesh.triangles[here]
        first, second = after(edge & 3), before(edge & 3)
        steps += 1
        # Ties can lead a fixed rule round in circles, so a long walk starts to choose at random.
        if steps > LONG_WALK and (steps * steps * 2654435761U) >> 31:
            first, second = second, first
        if turn(target, &sites[t.corner[first]], &sites[t.corner[after(first)]]) < 0:
            edge = t.twin[first]
        elif turn(target, &sites[t.corner[second]], &sites[t.corner[after(second)]]) < 0:
            edge = t.twin[second]
        else:
            break
    return here


cdef inline bint in_conflict(const Site* sites, const Triangle* t, int site) noexcept nogil:
    return conflict(&sites[t.corner[0]], &sites[t.corner[1]], &sites[t.corner[2]], &sites[site])


cdef void resolve_duplicate(Mesh mesh, int site, int triangle) noexcept nogil:
    """Of two identical sites, give the cell to the one that the caller listed first."""
    cdef const Site* a = &mesh.sites[site]
    cdef const Site* b
    cdef int k, other, edge
    for k in range(3):
        other = mesh.triangles[triangle].corner[k]
        b = &mesh.sites[other]
        if (a.x == b.x) & (a.y == b.y) & (a.offset == b.offset):
            if mesh.index[site] < mesh.index[other]:
                edge = mesh.spoke[site] = 4 * triangle + k
                mesh.spoke[other] = ~triangle
                while mesh.triangles[edge >> 2].corner[edge & 3] == other:
                    mesh.triangles[edge >> 2].corner[edge & 3] = site
                    edge = next_spoke(mesh.triangles, edge)
            return


cdef int reserve_cavity(Mesh mesh, int size) except -1 nogil:
    """Make room for this many triangles. The rim always has at least as much."""
    reserve(<void**>&mesh.rim, &mesh.rim_capacity, max(2 * size, 64), sizeof(Rim))
    return reserve(<void**>&mesh.cavity, &mesh.cavity_capacity, size, sizeof(int))


cdef inline bint is_west(const Site* a, const Site* b) noexcept nogil:
    return a.y < b.y if a.x == b.x else a.x < b.x


cdef inline int own_slot(Mesh mesh, int a, int b, int c) noexcept nogil:
    """A place for the triangle that no other can want, near its neighbours' in memory.

    From west to east, each site is the middle corner of just two triangles: one to its north, and
    one to its south. Of the frame's corners, one is the middle of one.
    """
    cdef const Site* at = mesh.sites
    cdef int ab = is_west(&at[a], &at[b]), bc = is_west(&at[b], &at[c])
    cdef int ca = is_west(&at[c], &at[a])
    cdef int middle = a * (ca == ab) + b * (ab == bc) + c * (bc == ca)
    return min(2 * middle + ((ab + bc + ca) >> 1), mesh.n_triangles - 1)


cdef int insert(Mesh mesh, int site, int near, bint in_own_slots) except -1 nogil:
    """Add a site, or leave it hidden. Returns a live triangle at it.

    Triangles can have their own slots only until a site moves.
    """
    cdef Triangle* triangles = mesh.triangles
    cdef const Site* sites = mesh.sites
    cdef unsigned char* state = mesh.state
    cdef int* spoke = mesh.spoke
    cdef int here = locate(mesh, &sites[site], near)
    if not in_conflict(sites, &triangles[here], site):
        spoke[site] = ~here
        resolve_duplicate(mesh, site, here)
        return here

    cdef int i = 0, k, far, n_cavity = 1, n_rim = 0, n_edges = 3
    cdef Triangle* t = &triangles[here]
    cdef Rim edge
    if mesh.cavity == NULL:
        reserve_cavity(mesh, n_edges)
    cdef int* cavity = mesh.cavity
    cdef Rim* rim = mesh.rim  # the edges that are known to be on it, and then those in doubt
    cavity[0], state[here] = here, IN_CAVITY
    for k in range(3):
        rim[k] = Rim(t.corner[k], t.corner[after(k)], t.twin[k])
    while i < n_edges:
        edge = rim[i]
        i += 1
        if edge.twin >= 0:
            if state[edge.twin >> 2] == IN_CAVITY:
                continue
            t, k = &triangles[edge.twin >> 2], edge.twin & 3
            far = t.corner[before(k)]
            if conflict(&sites[edge.end], &sites[edge.start], &sites[far], &sites[site]):
                if n_edges + 2 > mesh.cavity_capacity:
                    reserve_cavity(mesh, n_edges + 2)
                    cavity, rim = mesh.cavity, mesh.rim
                cavity[n_cavity], state[edge.twin >> 2] = edge.twin >> 2, IN_CAVITY
                rim[n_edges] = Rim(edge.start, far, t.twin[after(k)])
                rim[n_edges + 1] = Rim(far, edge.end, t.twin[before(k)])
                n_cavity, n_edges = n_cavity + 1, n_edges + 2
                continue
        rim[n_rim] = edge
        n_rim += 1

    if n_rim != n_cavity + 2:  # it swallowed sites, and the fan will restore only the rim's
        for i in range(n_cavity):
            for k in range(3):
                spoke[triangles[cavity[i]].corner[k]] = ~here
    if in_own_slots:
        for i in range(n_cavity):
            state[cavity[i]] = DEAD
    else:
        for i in range(n_rim, n_cavity):
            discard(mesh, cavity[i])
        for i in range(n_cavity, n_rim):
            cavity[i] = new_triangle(mesh)
    for i in range(n_rim):
        if in_own_slots:
            cavity[i] = own_slot(mesh, rim[i].start, rim[i].end, site)
        t = &triangles[cavity[i]]
        t.corner[0], t.corner[1], t.corner[2] = rim[i].start, rim[i].end, site
        pair(triangles, 4 * cavity[i], rim[i].twin)
        spoke[rim[i].start] = 4 * cavity[i]
        state[cavity[i]] = CHANGED
    for i in range(n_rim):
        pair(triangles, 4 * cavity[i] + 1, spoke[rim[i].end] + 2)
    spoke[site] = 4 * cavity[0] + 2
    return cavity[n_rim - 1]


cdef int build(Mesh mesh) except -1 nogil:
    """Insert the sites in rounds, each finer than the last, so that all work stays local."""
    cdef int k, site, stride = 1, n = mesh.n_sites, near = 2 * n
    cdef bint in_own_slots = n > CACHED_SITES
    memset(mesh.state, DEAD, mesh.n_triangles)
    mesh.state[near] = CHANGED
    for k in range(3):
        mesh.triangles[near].corner[k] = n + k
        mesh.triangles[near].twin[k] = -1
    if not in_own_slots:
        list_dead(mesh)
    while stride * ROUND_GROWTH < n:
        stride *= ROUND_GROWTH
    near = insert(mesh, 0, near, in_own_slots)
    while stride:
        site = k = 0
        while site + stride < n:
            site += stride
            k += 1
            poll(k)
            read_ahead(mesh, site)
            if k % ROUND_GROWTH:
                near = insert(mesh, site, near, in_own_slots)
        stride //= ROUND_GROWTH
    list_dead(mesh)
    return 0


cdef inline int push(Stack* stack, int item) except -1 nogil:
    if stack.size == stack.capacity:
        reserve(<void**>&stack.item, &stack.capacity, stack.size + 1, sizeof(int))
    stack.item[stack.size] = item
    stack.size += 1
    return 0


cdef inline int pop(Stack* stack) noexcept nogil:
    stack.size -= 1
    return stack.item[stack.size]


cdef inline int set_triangle(
    Mesh mesh, int triangle, int a, int b, int c, Stack* edges
) except -1 nogil:
    """Write a triangle, and queue its first two edges. The caller pairs all three."""
    cdef Triangle* t = &mesh.triangles[triangle]
    t.corner[0], t.corner[1], t.corner[2] = a, b, c
    mesh.spoke[a], mesh.spoke[b], mesh.spoke[c] = 4 * triangle, 4 * triangle + 1, 4 * triangle + 2
    mesh.state[triangle] = CHANGED
    push(edges, 4 * triangle)
    return push(edges, 4 * triangle + 1)


cdef int remove(Mesh mesh, int site, Stack* edges) except -1 nogil:
    """Hide a site, and fill its star by cutting off ears."""
    cdef Triangle* triangles = mesh.triangles
    cdef const Site* at = mesh.sites
    cdef int k, edge = mesh.spoke[site], size = 0, new = 0
    while size == 0 or edge != mesh.spoke[site]:
        reserve(<void**>&mesh.rim, &mesh.rim_capacity, size + 1, sizeof(Rim))
        k = after(edge & 3)
        mesh.rim[size].start = triangles[edge >> 2].corner[k]
        mesh.rim[size].twin = triangles[edge >> 2].twin[k]
        mesh.rim[size].end = size + 1  # here, the next edge of the rim
        size += 1
        k, edge = edge >> 2, next_spoke(triangles, edge)
        discard(mesh, k)
    mesh.rim[size - 1].end = 0

    cdef Rim* first = mesh.rim
    cdef Rim* second
    cdef int a, b, c
    while size > 2:
        second = &mesh.rim[first.end]
        a, b, c = first.start, second.start, mesh.rim[second.end].start
        if size == 3 or (turn(&at[a], &at[b], &at[c]) > 0 and turn(&at[a], &at[c], &at[site]) >= 0):
            new = new_triangle(mesh)
            set_triangle(mesh, new, a, b, c, edges)
            pair(triangles, 4 * new, first.twin)
            pair(triangles, 4 * new + 1, second.twin)
            first.twin, first.end = 4 * new + 2, second.end
            size -= 1
        first = &mesh.rim[first.end]
    pair(triangles, 4 * new + 2, first.twin)
    mesh.spoke[site] = ~new
    return push(edges, 4 * new + 2)


cdef inline double step2(const Site* a, const Site* b) noexcept nogil:
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y)


cdef int hold_back(Mesh mesh, Site* old, Stack* inverted, Stack* held) except -1 nogil:
    """Swap sites with their old selves until no triangle is inverted. False if too many."""
    cdef Site* at = mesh.sites
    cdef const int* corner
    cdef int k, site, edge
    cdef double step, longest
    while inverted.size:
        corner = mesh.triangles[pop(inverted)].corner
        if turn(&at[corner[0]], &at[corner[1]], &at[corner[2]]) > 0:
            continue
        site, longest = -1, 0
        for k in range(3):
            step = step2(&at[corner[k]], &old[corner[k]])
            if step > longest and mesh.spoke[corner[k]] >= 0:
                site, longest = corner[k], step
        if site < 0 or held.size * REMOVAL_COST > mesh.n_sites:
            return False
        poll(held.size)
        at[site], old[site] = old[site], at[site]
        edge = mesh.spoke[site]
        while True:
            push(inverted, edge >> 2)
            edge = next_spoke(mesh.triangles, edge)
            if edge == mesh.spoke[site]:
                break
        mesh.spoke[site] = ~edge  # marks it as held
        push(held, site)
    return True


cdef int flip_until_regular(Mesh mesh, Stack* edges) except -1 nogil:
    """False if it gives up, because building afresh would be quicker."""
    cdef Triangle* triangles = mesh.triangles
    cdef const Site* at = mesh.sites
    cdef Triangle near, far
    cdef int edge, twin, k, j, a, b, c, d, flips = 0, tests = 0
    while edges.size:
        poll(tests)
        edge, tests = pop(edges), tests + 1
        if mesh.state[edge >> 2] == DEAD:
            continue
        near, k = triangles[edge >> 2], edge & 3
        twin = near.twin[k]
        if twin < 0:
            continue
        far, j = triangles[twin >> 2], twin & 3
        a, b, c = near.corner[k], near.corner[after(k)], near.corner[before(k)]
        d = far.corner[before(j)]
        if not conflict(&at[a], &at[b], &at[c], &at[d]):
            continue
        flips += 1
        if flips > 2 * mesh.n_sites:
            return False
        if turn(&at[a], &at[d], &at[c]) <= 0:
            remove(mesh, a, edges)
        elif turn(&at[b], &at[c], &at[d]) <= 0:
            remove(mesh, b, edges)
        else:
            edge, twin = edge & ~3, twin & ~3
            set_triangle(mesh, edge >> 2, c, a, d, edges)
            set_triangle(mesh, twin >> 2, d, b, c, edges)
            pair(triangles, edge, near.twin[before(k)])
            pair(triangles, edge + 1, far.twin[after(j)])
            pair(triangles, twin, far.twin[before(j)])
            pair(triangles, twin + 1, near.twin[after(k)])
            pair(triangles, edge + 2, twin + 2)
    return True


cdef int offer_hidden_sites(Mesh mesh) except -1 nogil:
    cdef int site, last, near = 0
    while mesh.state[near] == DEAD:
        near += 1
    list_dead(mesh)  # in the order of the sites, so that each takes slots near those that it left
    for site in range(mesh.n_sites):
        poll(site)
        if mesh.spoke[site] < 0:
            last = ~mesh.spoke[site]
            near = insert(mesh, site, near if mesh.state[last] == DEAD else last, False)
    return 0


cdef int mend(Mesh mesh, Site* old_sites) except -1 nogil:
    """Mend the triangles marked SUSPECT or INVERTED. False if the mesh must be built afresh."""
    cdef Stack edges = Stack(NULL, 0, 0), inverted = edges, held = edges
    cdef const unsigned char* state = mesh.state
    cdef int triangle, k, site
    try:
        for triangle in range(mesh.n_triangles):
            poll(triangle)
            if state[triangle] & INVERTED:
                push(&inverted, triangle)
            elif state[triangle] >= SUSPECT:
                for k in range(3):
                    if state[triangle] & SUSPECT << k:
                        push(&edges, 4 * triangle + k)
        if edges.size + REMOVAL_COST * inverted.size > mesh.n_sites:
            return False
        if not hold_back(mesh, old_sites, &inverted, &held):
            return False
        for k in range(held.size):
            mesh.spoke[held.item[k]] = ~mesh.spoke[held.item[k]]
        while held.size:
            poll(held.size)
            site = pop(&held)
            remove(mesh, site, &edges)
            mesh.sites[site] = old_sites[site]
        if not flip_until_regular(mesh, &edges):
            return False
        offer_hidden_sites(mesh)
        return True
    finally:
        free(edges.item)
        free(inverted.item)
        free(held.item)
