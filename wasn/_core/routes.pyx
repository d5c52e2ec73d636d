"""Cheapest paths to any sink over the complete graph, without visiting all of it.

This is Bellman-Ford with a work queue, on blocks of sixteen nearby nodes. A tree over the blocks
bounds what any link between two of its boxes can cost, and a pair is skipped only when that
bound proves that no link can help.

From the last routes, one pass lets each block pull its best offers, which threads can share.
From cold, only the sinks have offers. Either way, blocks whose costs fell then push their new
offers, cheapest first: to near blocks at once, and to far ones only when the queue has reached
what that would cost, by when most need it no longer.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from .arrays cimport Arena, doubles, ints, new_ints, points
from .geometry cimport Box, Point, box_at, distance2, gap2, joined, no_box, point
from .graph cimport Graph
from .heap cimport Entry, Heap, pop_first, schedule
from .hilbert cimport sort_along_curve
from .links cimport LinkCost, is_square_law, link_cost_of, send_cost, stretch_cost
from .team cimport Team, check_interrupt

cdef extern from "relax.h" nogil:
    enum:
        LANES "WASN_LANES"

    ctypedef struct Block "wasn_block":
        double x[16]
        double y[16]
        double cost[16]
        double onward[16]
        int64_t rank[16]
        int64_t offer[16]

    ctypedef struct Senders "wasn_senders":
        double x0
        double y0
        double x1
        double y1
        double worst
        double amplifier
        double transmit

    ctypedef unsigned (*Relax "wasn_relax")(
        Block*, const Block*, unsigned, const Senders*
    ) noexcept nogil
    Relax pick_relax "wasn_pick_relax"(int max_bits)
    int lowest_bit "wasn_lowest_bit"(unsigned mask)

cdef enum:
    ALL_LANES = 0xFFFF
    NODE_BITS = 0x7FFFFFFF
    CHUNK = 128  # blocks
    OFFERS_BETWEEN_POLLS = 1 << 15

cdef double RESORT_AT = 1.3  # sort again when the blocks' boxes have grown by this much

# Node k of the tree has children 2k and 2k + 1. The last `n_leaves` are the blocks.
ctypedef struct Node:
    Box box
    double worst  # the highest g of a sender in it
    double best  # the lowest onward cost in it, before the pull
    double price  # the lowest

ctypedef struct Debt:
    unsigned fresh  # lanes whose offers no block has seen
    unsigned owed  # lanes whose offers far blocks have not seen
    double reach  # the cost of link up to which they have


cdef inline double least_cost(Router self, const Node* senders, const Node* relays) noexcept nogil:
    cdef double gap = gap2(senders.box, relays.box)
    if self.is_plain:
        return self.link.amplifier * gap + self.link.transmit
    return send_cost(&self.link, gap, senders.price)


cdef inline bint wins_tie(Router self, const Block* block, int lane, int64_t offer) noexcept nogil:
    cdef int64_t rank = block.rank[lane]
    if self.link.amplifier > 0 or offer >> 32 != rank >> 32:
        return offer < rank
    # At a fixed power, ties are the rule. The shorter link is safer, and leaves room to move.
    cdef Point here = point(block.x[lane], block.y[lane])
    cdef double new = distance2(here, self.at[offer & NODE_BITS])
    cdef double old = distance2(here, self.at[rank & NODE_BITS])
    return new < old or new == old and offer < rank


cdef unsigned relax_any_law(Router self, int to, const Block* relays, unsigned mask) noexcept nogil:
    cdef Block* block = &self.blocks[to]
    cdef const Node* node = &self.nodes[self.n_leaves + to]
    cdef const double* price = self.price + LANES * to
    cdef unsigned changed = 0
    cdef double via, x, y, least
    cdef int i, j
    while mask:
        j = lowest_bit(mask)
        mask &= mask - 1
        least = relays.onward[j] + send_cost(
            &self.link, gap2(node.box, box_at(point(relays.x[j], relays.y[j]))), node.price
        )
        if not least <= node.worst or least == INFINITY:
            continue
        for i in range(LANES):
            if least <= block.cost[i]:
                x, y = block.x[i] - relays.x[j], block.y[i] - relays.y[j]
                via = send_cost(&self.link, x * x + y * y, price[i]) + relays.onward[j]
                if via < block.cost[i] or (
                    via == block.cost[i] and wins_tie(self, block, i, relays.offer[j])
                ):
                    block.cost[i], block.rank[i] = via, relays.offer[j]
                    changed |= 1 << i
    return changed


cdef inline unsigned relax(Router self, int to, int source, unsigned mask) noexcept nogil:
    """Offer some nodes of one block to all of another. Returns the lanes that took an offer."""
    if not self.is_plain:
        return relax_any_law(self, to, &self.blocks[source], mask)
    cdef const Node* node = &self.nodes[self.n_leaves + to]
    cdef Senders senders = Senders(
        node.box.x0, node.box.y0, node.box.x1, node.box.y1,
        node.worst, self.link.amplifier, self.link.transmit,
    )
    return self.relax_square_law(&self.blocks[to], &self.blocks[source], mask, &senders)


cdef inline double worst_in(const Block* block) noexcept nogil:
    cdef double even = -INFINITY, odd = -INFINITY
    cdef int i
    for i in range(0, LANES, 2):
        even, odd = max(even, block.cost[i]), max(odd, block.cost[i + 1])
    return max(even, odd)


cdef inline double best_in(const Block* block, unsigned mask) noexcept nogil:
    cdef double best = INFINITY
    while mask:
        best = min(best, block.onward[lowest_bit(mask)])
        mask &= mask - 1
    return best


cdef inline void publish(Router self, int b, unsigned changed) noexcept nogil:
    """Turn a block's lowered costs into offers, and queue them."""
    cdef Block* block = &self.blocks[b]
    cdef Node* nodes = self.nodes
    cdef unsigned mask = changed
    cdef int i, k = self.n_leaves + b
    cdef double worst = worst_in(block)
    while k and nodes[k].worst != worst:
        nodes[k].worst = worst
        worst = max(worst, nodes[k ^ 1].worst)
        k >>= 1
    if not self.relays:
        return
    while mask:
        i = lowest_bit(mask)
        mask &= mask - 1
        block.onward[i] = block.cost[i] + self.link.receive * (
            1 if self.is_plain else self.price[LANES * b + i]
        )
        block.offer[i] = ((block.rank[i] >> 32) + 1) << 32 | self.index[LANES * b + i]
    self.debts[b].fresh |= changed
    schedule(&self.queue, b, best_in(block, changed))


cdef inline void load_range(Router self, int start, int stop) noexcept nogil:
    cdef int b, lane, slot, i, n = self.n_sensors
    cdef int64_t hops
    cdef double price
    cdef Block* block
    cdef Node node
    cdef unsigned sinks
    for b in range(start, stop):
        block = &self.blocks[b]
        node, sinks = Node(no_box(), -INFINITY, INFINITY, INFINITY), 0
        for lane in range(LANES):
            slot = LANES * b + lane
            i = self.index[min(slot, self.n_nodes - 1)]
            block.x[lane], block.y[lane] = self.at[i].x, self.at[i].y
            block.cost[lane], block.onward[lane], block.rank[lane] = -INFINITY, INFINITY, 0
            price, hops = self.given_prices[i] if self.given_prices and i < n else 1, 0
            if slot >= self.n_nodes:
                pass
            elif i >= n:
                block.onward[lane] = self.exits[i - n] if self.exits else 0
                sinks |= 1 << lane
            elif self.old_costs and self.old_costs[i] < INFINITY:
                hops = self.old_hops[i]
                block.cost[lane], block.rank[lane] = self.old_costs[i], hops << 32 | self.old_next[i]
                if self.relays:
                    block.onward[lane] = self.old_costs[i] + price * self.link.receive
            else:
                block.cost[lane] = INFINITY
            block.offer[lane] = (hops + 1) << 32 | i
            if not self.is_plain:
                self.price[slot] = price
            node.box = joined(node.box, box_at(self.at[i]))
            node.best, node.price = min(node.best, block.onward[lane]), min(node.price, price)
        node.worst = worst_in(block)
        self.nodes[self.n_leaves + b] = node
        self.debts[b] = Debt(0 if self.old_costs else sinks, 0, 0)
        self.queue.place[b] = -1


cdef int load_blocks(void* context, int start, int stop) except -1 nogil:
    load_range(<Router>context, start, stop)
    return 0


cdef double load(Router self) except -1 nogil:
    """Fill the blocks and the tree. Returns the summed size of the blocks' boxes."""
    cdef Node* nodes = self.nodes
    cdef double size = 0
    cdef int k
    self.team.run(load_blocks, <void*>self, self.n_blocks, 4 * CHUNK)
    for k in range(self.n_leaves, self.n_leaves + self.n_blocks):
        size += (nodes[k].box.x1 - nodes[k].box.x0) + (nodes[k].box.y1 - nodes[k].box.y0)
    for k in range(self.n_leaves - 1, 0, -1):
        nodes[k] = Node(
            joined(nodes[2 * k].box, nodes[2 * k + 1].box),
            max(nodes[2 * k].worst, nodes[2 * k + 1].worst),
            min(nodes[2 * k].best, nodes[2 * k + 1].best),
            min(nodes[2 * k].price, nodes[2 * k + 1].price),
        )
    return size


cdef inline int siblings_up_from(int k, int* stack) noexcept nogil:
    """Stack the subtrees that together hold every block, so that the nearest come off first."""
    cdef int depth = 0, i
    while k >> depth > 1:
        depth += 1
    for i in range(depth):
        stack[i] = k >> depth - 1 - i ^ 1
    stack[depth] = k
    return depth + 1


cdef inline void pull_range(Router self, int start, int stop) noexcept nogil:
    cdef const Node* nodes = self.nodes
    cdef Node own
    cdef int stack[64]
    cdef int b, k, size
    cdef unsigned changed, taken
    cdef double least
    for b in range(start, stop):
        own, changed = nodes[self.n_leaves + b], 0
        size = siblings_up_from(self.n_leaves + b, stack)
        while size:
            size -= 1
            k = stack[size]
            least = least_cost(self, &own, &nodes[k]) + nodes[k].best
            if not (least <= own.worst) & (least < INFINITY):
                continue
            if k < self.n_leaves:
                stack[size], stack[size + 1] = 2 * k, 2 * k + 1
                size += 2
                continue
            taken = relax(self, b, k - self.n_leaves, ALL_LANES)
            if taken:
                changed |= taken
                own.worst = worst_in(&self.blocks[b])
        self.debts[b].fresh = changed


cdef int pull_offers(void* context, int start, int stop) except -1 nogil:
    pull_range(<Router>context, start, stop)
    return 0


cdef int push_offers(Router self, int b, double now) noexcept nogil:
    """Pay some of a block's debt, and queue the rest. Returns how many blocks it offered to."""
    cdef const Node* nodes = self.nodes
    cdef const Node* own = &nodes[self.n_leaves + b]
    cdef Debt* debt = &self.debts[b]
    cdef double width = own.box.x1 - own.box.x0, height = own.box.y1 - own.box.y0
    cdef double near = own.price * (
        stretch_cost(&self.link, min(width * height, self.link.max_range * self.link.max_range))
        + 2 * (self.link.transmit + self.link.receive)
    )
    cdef bint is_fresh = debt.fresh != 0
    cdef unsigned taken, mask = debt.fresh if is_fresh else debt.owed
    cdef double best = best_in(&self.blocks[b], mask)
    cdef double done = -1 if is_fresh else debt.reach
    cdef double reach = near if is_fresh else near + 2 * max(now - best, done)
    cdef double least, next_least = INFINITY
    cdef int stack[64]
    cdef int k, offers = 1, size = siblings_up_from(self.n_leaves + b, stack)
    debt.fresh = 0
    while size:
        size -= 1
        k = stack[size]
        least = least_cost(self, &nodes[k], own)
        if not (least + best <= nodes[k].worst) & (least < INFINITY):
            continue
        if least > reach:
            next_least = min(next_least, least)
        elif k < self.n_leaves:
            stack[size], stack[size + 1] = 2 * k, 2 * k + 1
            size += 2
        elif least > done:
            offers += 1
            taken = relax(self, k - self.n_leaves, b, mask)
            while taken:
                publish(self, k - self.n_leaves, taken)
                if k != self.n_leaves + b or not self.relays:
                    break
                # Settle the block itself first, so that its neighbours hear of it only once.
                mask |= taken
                best, debt.fresh = best_in(&self.blocks[b], mask), 0
                taken = relax(self, b, b, taken)

    if is_fresh and debt.owed:
        next_least = reach  # older offers may be due sooner than these
    debt.owed = debt.owed | mask if next_least < INFINITY else 0
    debt.reach = reach
    if debt.owed:
        debt.reach = max(reach, 0.999999 * next_least)  # nothing is due before that
        schedule(&self.queue, b, best_in(&self.blocks[b], debt.owed) + next_least)
    return offers


cdef int find_routes(Router self, int* next_hop) except -1 nogil:
    cdef int b, slot, offers = 0
    cdef unsigned fresh
    cdef Entry first
    cdef int64_t rank
    if self.sorted_size < 0 or load(self) > RESORT_AT * self.sorted_size:
        self.sorted_size = -1
        sort_along_curve(self.at, self.index, self.n_nodes)
        self.sorted_size = load(self)
    self.queue.size = 0
    if self.old_costs:
        self.team.run(pull_offers, <void*>self, self.n_blocks, CHUNK)
    for b in range(self.n_blocks):
        fresh = self.debts[b].fresh
        if fresh and self.old_costs:
            publish(self, b, fresh)
        elif fresh:
            schedule(&self.queue, b, best_in(&self.blocks[b], fresh))
    while self.queue.size:
        first = pop_first(&self.queue)
        if self.debts[first.item].fresh | self.debts[first.item].owed:
            offers += push_offers(self, first.item, first.key)
        if offers > OFFERS_BETWEEN_POLLS:
            offers = check_interrupt()
    for slot in range(self.n_nodes):
        if self.index[slot] < self.n_sensors:
            rank = self.blocks[slot // LANES].rank[slot % LANES]
            next_hop[self.index[slot]] = <int>(rank & NODE_BITS) if rank else -1
    return 0


@cython.final
cdef class Router:
    """Routes `n_sensors` to `n_sinks`, again and again. Without `relays`, in one hop."""

    cdef Arena arena
    cdef Team team
    cdef Relax relax_square_law
    cdef int n_sensors, n_nodes, n_blocks, n_leaves
    cdef bint relays, is_plain
    cdef double sorted_size
    cdef int* index
    cdef double* price
    cdef Block* blocks
    cdef Node* nodes
    cdef Debt* debts
    cdef Heap queue
    # The arguments of the call under way.
    cdef LinkCost link
    cdef const Point* at
    cdef const double* exits
    cdef const double* given_prices
    cdef const double* old_costs
    cdef const int* old_hops
    cdef const int* old_next

    def __cinit__(
        self, int n_sensors, int n_sinks, Team team not None, bint relays=True, int vector_bits=512
    ):
        self.n_sensors, self.n_nodes = n_sensors, n_sensors + n_sinks
        self.team, self.relays, self.sorted_size = team, relays, -1
        self.relax_square_law = pick_relax(vector_bits)
        self.n_blocks = (self.n_nodes + LANES - 1) // LANES
        self.n_leaves = 1
        while self.n_leaves < self.n_blocks:
            self.n_leaves *= 2
        self.arena = Arena()
        self.index = <int*>self.arena.take(self.n_nodes, sizeof(int))
        self.price = <double*>self.arena.take(LANES * self.n_blocks, sizeof(double))
        cdef char* unaligned = <char*>self.arena.take(self.n_blocks * sizeof(Block) + 64, 1)
        self.blocks = <Block*>(unaligned + (-<size_t>unaligned & 63))
        self.nodes = <Node*>self.arena.take(2 * self.n_leaves, sizeof(Node))
        self.debts = <Debt*>self.arena.take(self.n_blocks, sizeof(Debt))
        self.queue.entry = <Entry*>self.arena.take(self.n_blocks, sizeof(Entry))
        self.queue.place = <int*>self.arena.take(self.n_blocks, sizeof(int))
        cdef int k
        for k in range(2 * self.n_leaves):
            self.nodes[k] = Node(no_box(), -INFINITY, INFINITY, INFINITY)

    def route(self, positions, terms, Graph last=None, exits=None, prices=None):
        """The tree of cheapest routes. Ties go to the fewest hops, then to the lowest index.

        `last` is any earlier tree to start from. For the rest see `Graph.path_costs`.
        """
        cdef int n = self.n_sensors
        self.link = link_cost_of(terms)
        self.is_plain = is_square_law(&self.link) and self.link.amplifier > 0 and prices is None
        self.at = points(positions, self.n_nodes)
        self.exits = NULL if exits is None else doubles(exits, self.n_nodes - n)
        self.given_prices = NULL if prices is None else doubles(prices, n)
        self.old_costs = NULL
        if last is not None and last.start == NULL:
            costs, hops = last.path_costs(positions, terms, exits, prices), last.hops()
            self.old_costs, self.old_hops = doubles(costs, n), ints(hops, n)
            self.old_next = last.target
        targets = new_ints(n)
        cdef int* next_hop = ints(targets, n)
        with nogil:
            find_routes(self, next_hop)
        return Graph(self.n_nodes, targets)
