"""Cheapest paths to any sink over the complete graph, without visiting all of it.

This is Bellman-Ford with a work queue, on blocks of sixteen nearby nodes. A tree over the blocks
bounds what any link between two of its boxes can cost, and a pair is skipped only when that
bound proves that no link can help.

Blocks push their new offers, cheapest first: to near blocks at once, and to far ones only when the
queue is well past what that would cost, by when most need it no longer. From cold, only the sinks
have offers. From the last routes, every block has. While those change little, each block first
pulls its best offers, in one pass that threads can share, and only those that gained then push.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcmp

from ..support.arrays cimport Arena, doubles, ints, new_doubles, new_ints, points
from ..support.bits cimport lowest_bit
from ..support.heap cimport Entry, Heap, pop_first, schedule
from ..support.threads cimport Threads, check_interrupt, poll
from .graph cimport Graph
from .link_cost cimport LinkCost, link_cost_of, stretch_cost
from .route_blocks cimport (
    ALL_LANES, LANES, NODE_BITS, Block, Group, Law, Loops, Span, Summary, Window, highest, law_of,
    lowest, pick_loops, put_summary, relax, sources, summary_in, takers,
)
from .tiling cimport Item, sort_into_tiles

cdef enum:
    MAX_LEVELS = 8
    CHUNK = 128  # blocks
    OFFERS_BETWEEN_POLLS = 1 << 15

cdef double RESORT_AT = 1.3  # sort again when the blocks' boxes have grown by this much
cdef double NEAR = 0.3  # the squared length of a near link, as a share of the block's area
cdef double DEFERRAL = 3  # far offers wait until the queue is this many links' cost past them

ctypedef struct Unsent:
    unsigned fresh  # lanes whose offers no block has seen
    unsigned deferred  # lanes whose offers far blocks have not seen
    double reach  # the cost of link up to which they have

# One block's offers on their way out.
ctypedef struct Push:
    int block
    unsigned lanes
    Summary about
    Window window
    int n_offers


cdef inline Summary summary_of(Router self, int b) noexcept nogil:
    return summary_in(&self.levels[0][b // LANES], b % LANES)


cdef inline const double* prices_in(Router self, int b) noexcept nogil:
    return self.price + LANES * b if self.given_prices else self.ones


cdef inline unsigned offer(
    Router self, int to, const Summary* about, int source, unsigned lanes
) noexcept nogil:
    return relax(
        &self.law, &self.blocks[to], about, prices_in(self, to), &self.blocks[source], lanes
    )


cdef inline double best_in(const Block* block, unsigned lanes) noexcept nogil:
    cdef double best = INFINITY
    while lanes:
        best = min(best, block.onward[lowest_bit(lanes)])
        lanes &= lanes - 1
    return best


cdef inline double renew(Router self, int b, unsigned lanes) noexcept nogil:
    """Turn a block's lowered costs into offers, and return the best of them."""
    cdef Span span = self.loops.renew(
        &self.blocks[b], self.law.link.receive, prices_in(self, b), lanes if self.relays else 0
    )
    self.levels[0][b // LANES].worst[b % LANES] = span.worst
    return span.best


cdef inline void lower_worst(Router self, int k) noexcept nogil:
    """Tell the levels above a group of blocks that its worst cost may have fallen."""
    cdef double worst
    cdef int level
    for level in range(1, self.n_levels):
        worst = highest(self.levels[level - 1][k].worst)
        if self.levels[level][k // LANES].worst[k % LANES] == worst:
            break
        self.levels[level][k // LANES].worst[k % LANES] = worst
        k //= LANES


cdef inline void publish(Router self, int b, unsigned lanes) noexcept nogil:
    cdef double best = renew(self, b, lanes)
    if best < INFINITY:
        self.unsent[b].fresh |= lanes
        self.n_published += 1
        schedule(&self.queue, b, best)


cdef inline void load_range(Router self, int start, int stop) noexcept nogil:
    cdef int b, lane, slot, i, n = self.n_sensors
    cdef int64_t hops
    cdef double price
    cdef Block* block
    cdef unsigned offering
    for b in range(start, stop):
        block, offering = &self.blocks[b], 0
        for lane in range(LANES):
            slot = LANES * b + lane
            i = self.index[min(slot, self.n_nodes - 1)]
            block.x[lane], block.y[lane] = self.law.at[i].x, self.law.at[i].y
            block.cost[lane], block.onward[lane], block.rank[lane] = -INFINITY, INFINITY, 0
            price, hops = self.given_prices[i] if self.given_prices and i < n else 1, 0
            if slot >= self.n_nodes:
                pass
            elif i >= n:
                block.onward[lane] = self.exits[i - n] if self.exits else 0
            elif self.old_costs and self.old_costs[i] < INFINITY:
                hops = self.old_hops[i]
                block.cost[lane] = self.old_costs[i]
                block.rank[lane] = hops << 32 | self.old_next[i]
                if self.relays:
                    block.onward[lane] = self.old_costs[i] + price * self.law.link.receive
            else:
                block.cost[lane] = INFINITY
            block.offer[lane] = (hops + 1) << 32 | i
            offering |= (block.onward[lane] < INFINITY) << lane
            if self.given_prices:
                self.price[slot] = price
        put_summary(&self.levels[0][b // LANES], b % LANES, Summary(
            lowest(block.x), lowest(block.y), highest(block.x), highest(block.y),
            highest(block.cost), lowest(block.onward), lowest(prices_in(self, b)),
        ))
        self.unsent[b] = Unsent(offering, 0, 0)
        self.queue.place[b] = -1


cdef int load_blocks(void* context, int start, int stop) except -1 nogil:
    load_range(<Router>context, start, stop)
    return 0


cdef double load(Router self) except -1 nogil:
    """Fill the blocks and the tree. Returns the summed size of the blocks' boxes."""
    cdef int level, k
    cdef const Group* g
    cdef Summary own
    cdef double size = 0
    self.threads.run(load_blocks, <void*>self, self.counts[0], 2 * CHUNK)
    for k in range(self.counts[0]):
        own = summary_of(self, k)
        size += (own.x1 - own.x0) + (own.y1 - own.y0)
    for level in range(1, self.n_levels):
        for k in range(self.counts[level]):
            g = &self.levels[level - 1][k]
            put_summary(&self.levels[level][k // LANES], k % LANES, Summary(
                lowest(g.x0), lowest(g.y0), highest(g.x1), highest(g.y1),
                highest(g.worst), lowest(g.best), lowest(g.price),
            ))
    return size


cdef unsigned pull_from(Router self, int level, int group, int b, Summary* own) noexcept nogil:
    """Let block b take the offers under a group. Returns its lanes that changed."""
    cdef const Group* lanes = &self.levels[level][group]
    cdef unsigned taken, changed = 0
    cdef unsigned mask = sources(&self.law, lanes, own)
    cdef int i
    while mask:
        i = lowest_bit(mask)
        mask &= mask - 1
        if level:
            changed |= pull_from(self, level - 1, LANES * group + i, b, own)
            continue
        taken = offer(self, b, own, LANES * group + i, ALL_LANES)
        if taken:
            changed |= taken
            own.worst = highest(self.blocks[b].cost)
    return changed


cdef inline void pull_range(Router self, int start, int stop) noexcept nogil:
    cdef Summary own
    cdef int b
    for b in range(start, stop):
        own = summary_of(self, b)
        self.unsent[b].fresh = pull_from(self, self.n_levels - 1, 0, b, &own)


cdef int pull_offers(void* context, int start, int stop) except -1 nogil:
    pull_range(<Router>context, start, stop)
    return 0


cdef void push_to(Router self, int level, int group, Push* push) noexcept nogil:
    cdef const Group* lanes = &self.levels[level][group]
    cdef double done = push.window.done
    if level:
        push.window.done = -1
    cdef unsigned taken, mask = takers(&self.law, lanes, &push.about, &push.window)
    push.window.done = done
    cdef Summary senders
    cdef int i
    if not level and group == push.block // LANES:
        mask &= ~(1U << push.block % LANES)
    while mask:
        i = lowest_bit(mask)
        mask &= mask - 1
        if level:
            push_to(self, level - 1, LANES * group + i, push)
        else:
            push.n_offers += 1
            senders = summary_in(lanes, i)
            taken = offer(self, LANES * group + i, &senders, push.block, push.lanes)
            if taken:
                publish(self, LANES * group + i, taken)
    if not level:
        lower_worst(self, group)


cdef inline double near_cost(const LinkCost* link, const Summary* block) noexcept nogil:
    """The most that a near link costs, which is one that is likely to be used."""
    cdef double length2 = NEAR * (block.x1 - block.x0) * (block.y1 - block.y0)
    length2 = min(length2, link.max_range * link.max_range)
    return block.price * (stretch_cost(link, length2) + 2 * (link.transmit + link.receive))


cdef int push_offers(Router self, int b, double now) noexcept nogil:
    """Push some of a block's offers, and queue the rest. Returns how many blocks got them."""
    cdef Unsent* unsent = &self.unsent[b]
    cdef Push push = Push(b, unsent.fresh, summary_of(self, b), Window(-1, 0, INFINITY), 1)
    cdef Window* window = &push.window
    cdef unsigned taken = unsent.fresh
    cdef double best
    while taken:  # settle the block itself first, so that its neighbours hear of it only once
        taken = offer(self, b, &push.about, b, taken)
        if taken and renew(self, b, taken) < INFINITY:
            push.lanes |= taken
    window.reach = near_cost(&self.law.link, &push.about)
    if not unsent.fresh:
        push.lanes, window.done = unsent.deferred, unsent.reach
    push.about.best = best_in(&self.blocks[b], push.lanes)
    if not unsent.fresh:
        window.reach += 2 * max(now - push.about.best, unsent.reach)
    push_to(self, self.n_levels - 1, 0, &push)

    if unsent.fresh and unsent.deferred:
        window.next_cost = window.reach  # older offers may be due sooner than these
    unsent.fresh = 0
    unsent.deferred = unsent.deferred | push.lanes if window.next_cost < INFINITY else 0
    if unsent.deferred:
        unsent.reach = max(window.reach, 0.999999 * window.next_cost)  # nothing is due before that
        best = best_in(&self.blocks[b], unsent.deferred)
        schedule(&self.queue, b, best + DEFERRAL * window.next_cost)
    return push.n_offers


cdef inline void store_range(Router self, int start, int stop) noexcept nogil:
    cdef const Block* block
    cdef int64_t rank
    cdef int slot, i
    for slot in range(start, stop):
        i, block = self.index[slot], &self.blocks[slot // LANES]
        if i < self.n_sensors:
            rank = block.rank[slot % LANES]
            self.next_hop[i] = <int>(rank & NODE_BITS) if rank else -1
            self.path_cost[i] = block.cost[slot % LANES]


cdef int store_routes(void* context, int start, int stop) except -1 nogil:
    store_range(<Router>context, start, stop)
    return 0


cdef int queue_first_offers(Router self) except -1 nogil:
    cdef int b
    cdef unsigned taken
    cdef bint pulls = self.old_costs and self.is_steady and self.n_levels > 1
    self.queue.size = self.n_published = 0
    if pulls:
        self.threads.run(pull_offers, <void*>self, self.counts[0], CHUNK)
    for b in range(self.counts[0]):
        poll(b)
        if not pulls:
            if summary_of(self, b).best < INFINITY:
                schedule(&self.queue, b, summary_of(self, b).best)
            continue
        taken, self.unsent[b].fresh = self.unsent[b].fresh, 0
        if taken:
            publish(self, b, taken)
            lower_worst(self, b // LANES)
    return 0


cdef int find_routes(Router self) except -1 nogil:
    cdef int offers = 0
    cdef Entry first
    if self.sorted_size < 0 or load(self) > RESORT_AT * self.sorted_size:
        self.sorted_size = -1
        # Until they are loaded, the blocks are scratch: a lane is as large as two items.
        sort_into_tiles(self.law.at, self.index, self.n_nodes, <Item*>self.blocks)
        self.sorted_size = load(self)
    queue_first_offers(self)
    while self.queue.size:
        first = pop_first(&self.queue)
        offers += push_offers(self, first.item, first.key)
        if offers > OFFERS_BETWEEN_POLLS:
            offers = check_interrupt()
    self.is_steady = not self.old_costs or self.n_published < self.counts[0]
    return self.threads.run(store_routes, <void*>self, self.n_nodes, 4 * LANES * CHUNK)


@cython.final
cdef class Router:
    """Routes `n_sensors` to `n_sinks`, again and again. Without `relays`, in one hop."""

    cdef Arena arena
    cdef Threads threads
    cdef int n_sensors, n_nodes, n_levels
    cdef bint relays
    cdef const Loops* loops
    cdef double sorted_size
    cdef int* index
    cdef double* price
    cdef double ones[16]
    cdef Block* blocks
    cdef Group* levels[MAX_LEVELS]  # level 0 sums up the blocks, and the last is one group
    cdef int counts[MAX_LEVELS]  # of the lanes in use on each level
    cdef Unsent* unsent
    cdef Heap queue
    cdef int64_t n_published
    cdef bint is_steady  # the last routes changed few costs
    cdef readonly object path_costs  # g along the last routes
    # The arguments of the call under way.
    cdef Law law
    cdef const double* exits
    cdef const double* given_prices
    cdef const double* old_costs
    cdef const int* old_hops
    cdef const int* old_next
    cdef int* next_hop
    cdef double* path_cost

    def __cinit__(
        self, int n_sensors, int n_sinks, Threads threads not None,
        bint relays=True, int vector_bits=512,
    ):
        self.n_sensors, self.n_nodes = n_sensors, n_sensors + n_sinks
        self.threads, self.relays, self.sorted_size = threads, relays, -1
        self.loops = pick_loops(vector_bits)
        self.arena, self.ones = Arena(), [1] * 16
        cdef int k, n_blocks = (self.n_nodes + LANES - 1) // LANES, count = n_blocks
        self.index = <int*>self.arena.take(self.n_nodes, sizeof(int))
        self.price = <double*>self.arena.take(LANES * n_blocks, sizeof(double))
        self.blocks = <Block*>self.arena.take_aligned(n_blocks, sizeof(Block))
        self.unsent = <Unsent*>self.arena.take(n_blocks, sizeof(Unsent))
        self.queue.entry = <Entry*>self.arena.take(n_blocks, sizeof(Entry))
        self.queue.place = <int*>self.arena.take(n_blocks, sizeof(int))
        while self.n_levels == 0 or count > 1:
            self.counts[self.n_levels], count = count, (count + LANES - 1) // LANES
            self.levels[self.n_levels] = <Group*>self.arena.take_aligned(count, sizeof(Group))
            for k in range(LANES):
                put_summary(&self.levels[self.n_levels][count - 1], k, Summary(
                    INFINITY, INFINITY, -INFINITY, -INFINITY, -INFINITY, INFINITY, INFINITY
                ))
            self.n_levels += 1

    def route(self, positions, terms, Graph last=None, exits=None, prices=None):
        """The tree of cheapest routes. Ties go to the fewest hops, then to the lowest index.

        `last` is any earlier tree to start from. For the rest see `Graph.path_costs`.
        """
        cdef int n = self.n_sensors
        self.law = law_of(
            link_cost_of(terms), prices is not None, points(positions, self.n_nodes), self.loops
        )
        self.exits = NULL if exits is None else doubles(exits, self.n_nodes - n)
        self.given_prices = NULL if prices is None else doubles(prices, n)
        self.old_costs = NULL
        if last is not None and last.start == NULL:
            costs = last.path_costs(positions, terms, exits, prices, self.threads)
            self.old_costs, self.old_hops = doubles(costs, n), ints(last.hops, self.n_nodes)
            self.old_next = last.target
        targets, self.path_costs = new_ints(n), new_doubles(n)
        self.next_hop, self.path_cost = ints(targets, n), doubles(self.path_costs, n)
        with nogil:
            find_routes(self)
        if self.old_costs and not memcmp(self.next_hop, self.old_next, n * sizeof(int)):
            return last
        return Graph(self.n_nodes, targets)
