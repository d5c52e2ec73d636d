"""Nodes in blocks of sixteen, and the two steps of routing on them, for any link cost.

Laws that need no pow go to the vector loops of relax.h, which also explains the fields.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from ..support.bits cimport lowest_bit
from ..support.geometry cimport Box, Point, box_at, distance2, gap2
from .link_cost cimport LinkCost, send_cost

cdef extern from "relax.h" nogil:
    enum:
        LANES "WASN_LANES"
        SQUARE "WASN_SQUARE"
        TWO_SLOPES "WASN_TWO_SLOPES"
        PRICED "WASN_PRICED"
        RANGED "WASN_RANGED"

    ctypedef struct Block "wasn_block":
        double x[16]
        double y[16]
        double cost[16]
        double onward[16]
        int64_t rank[16]
        int64_t offer[16]

    ctypedef struct Group "wasn_group":
        double x0[16]
        double y0[16]
        double x1[16]
        double y1[16]
        double worst[16]
        double best[16]
        double price[16]

    ctypedef struct Summary "wasn_summary":
        double x0
        double y0
        double x1
        double y1
        double worst
        double best
        double price

    ctypedef struct Terms "wasn_law":
        double near_amplifier
        double far_amplifier
        double transmit
        double range2
        double penalty

    ctypedef struct Window "wasn_window":
        double done
        double reach
        double next_cost

    ctypedef struct Span "wasn_span":
        double best
        double worst

    ctypedef struct Loops "wasn_loops":
        unsigned (*relax)(
            const Terms*, Block*, const Summary*, const double*, const Block*, unsigned
        ) noexcept nogil
        unsigned (*sources)(const Terms*, const Group*, const Summary*) noexcept nogil
        unsigned (*takers)(const Terms*, const Group*, const Summary*, Window*) noexcept nogil
        Span (*renew)(Block*, double, const double*, unsigned) noexcept nogil

    const Loops* pick_loops "wasn_pick_loops"(int max_bits)  # one for each kind of law

cdef enum:
    ALL_LANES = 0xFFFF
    NODE_BITS = 0x7FFFFFFF

ctypedef struct Law:
    LinkCost link
    Terms terms
    const Loops* loops  # NULL if none suit it
    const Point* at  # every node, by index


cdef inline Law law_of(
    LinkCost link, bint has_prices, const Point* at, const Loops* loops
) noexcept nogil:
    cdef Terms terms = Terms(
        link.amplifier, link.far_amplifier, link.transmit, link.max_range * link.max_range,
        link.penalty,
    )
    if link.exponent == 4:
        terms.near_amplifier, terms.far_amplifier = 0, max(link.amplifier, link.far_amplifier)
    if not link.amplifier > 0 or link.exponent != 2 and link.exponent != 4:
        return Law(link, terms, NULL, at)
    cdef int kind = (
        RANGED if link.max_range < INFINITY else PRICED if has_prices
        else TWO_SLOPES if terms.far_amplifier else SQUARE
    )
    return Law(link, terms, &loops[kind], at)


cdef inline Box box_in(const Summary* summary) noexcept nogil:
    return Box(summary.x0, summary.y0, summary.x1, summary.y1)


cdef inline Summary summary_in(const Group* group, int i) noexcept nogil:
    return Summary(
        group.x0[i], group.y0[i], group.x1[i], group.y1[i],
        group.worst[i], group.best[i], group.price[i],
    )


cdef inline void put_summary(Group* group, int i, Summary s) noexcept nogil:
    group.x0[i], group.y0[i], group.x1[i], group.y1[i] = s.x0, s.y0, s.x1, s.y1
    group.worst[i], group.best[i], group.price[i] = s.worst, s.best, s.price


cdef inline double highest(const double* lanes) noexcept nogil:
    cdef double halves[8]
    cdef int i
    for i in range(8):
        halves[i] = max(lanes[i], lanes[i + 8])
    for i in range(4):
        halves[i] = max(halves[i], halves[i + 4])
    return max(max(halves[0], halves[2]), max(halves[1], halves[3]))


cdef inline double lowest(const double* lanes) noexcept nogil:
    cdef double halves[8]
    cdef int i
    for i in range(8):
        halves[i] = min(lanes[i], lanes[i + 8])
    for i in range(4):
        halves[i] = min(halves[i], halves[i + 4])
    return min(min(halves[0], halves[2]), min(halves[1], halves[3]))


cdef inline unsigned sources(const Law* law, const Group* group, const Summary* own) noexcept nogil:
    """The lanes of a group from whose offers a box may gain."""
    if law.loops:
        return law.loops.sources(&law.terms, group, own)
    cdef Summary other
    cdef double least
    cdef unsigned mask = 0
    cdef int i
    for i in range(LANES):
        other = summary_in(group, i)
        if other.best <= own.worst and other.best < INFINITY:
            least = send_cost(&law.link, gap2(box_in(own), box_in(&other)), own.price)
            mask |= ((least + other.best <= own.worst) & (least < INFINITY)) << i
    return mask


cdef inline unsigned takers(
    const Law* law, const Group* group, const Summary* own, Window* window
) noexcept nogil:
    """The lanes of a group that may gain from a box's offers, over links in the window."""
    if law.loops:
        return law.loops.takers(&law.terms, group, own, window)
    cdef Summary other
    cdef double least
    cdef unsigned mask = 0
    cdef int i
    for i in range(LANES):
        other = summary_in(group, i)
        if own.best <= other.worst:
            least = send_cost(&law.link, gap2(box_in(own), box_in(&other)), other.price)
            if not least + own.best <= other.worst or least == INFINITY:
                continue
            if least > window.reach:
                window.next_cost = min(window.next_cost, least)
            elif least > window.done:
                mask |= 1 << i
    return mask


cdef inline bint wins_tie(const Law* law, const Block* block, int i, int64_t offer) noexcept nogil:
    cdef int64_t rank = block.rank[i]
    if law.link.amplifier > 0 or offer >> 32 != rank >> 32:
        return offer < rank
    # At a fixed power, ties are the rule. The shorter link is safer, and leaves room to move.
    cdef Point here = Point(block.x[i], block.y[i])
    cdef double new = distance2(here, law.at[offer & NODE_BITS])
    cdef double old = distance2(here, law.at[rank & NODE_BITS])
    return new < old or new == old and offer < rank


cdef inline unsigned relax(
    const Law* law,
    Block* senders,
    const Summary* about,
    const double* price,
    const Block* relays,
    unsigned mask,
) noexcept nogil:
    """Offer some relays to all the senders. Returns the lanes that took an offer."""
    if law.loops:
        return law.loops.relax(&law.terms, senders, about, price, relays, mask)
    cdef unsigned changed = 0
    cdef double via, least
    cdef Point relay
    cdef int i, j
    while mask:
        j = lowest_bit(mask)
        mask &= mask - 1
        relay = Point(relays.x[j], relays.y[j])
        least = send_cost(&law.link, gap2(box_in(about), box_at(relay)), about.price)
        least += relays.onward[j]
        if not least <= about.worst or least == INFINITY:
            continue
        for i in range(LANES):
            if least <= senders.cost[i]:
                via = distance2(Point(senders.x[i], senders.y[i]), relay)
                via = send_cost(&law.link, via, price[i]) + relays.onward[j]
                if via < senders.cost[i] or (
                    via == senders.cost[i] and wins_tie(law, senders, i, relays.offer[j])
                ):
                    senders.cost[i], senders.rank[i] = via, relays.offer[j]
                    changed |= 1 << i
    return changed
