/* The loops of relax.h. vectors.h includes this once for each instruction set. */

#define V_COUNT (WASN_LANES / V_WIDTH)
#define V_EACH(k) for (k = 0; k < V_COUNT; k++)

V_INLINE V(vector) V(load)(const double *lanes, int k) {
    V(vector) x;
    memcpy(&x, lanes + V_WIDTH * k, sizeof x);
    return x;
}

V_INLINE V(ranks) V(load_ranks)(const int64_t *lanes, int k) {
    V(ranks) x;
    memcpy(&x, lanes + V_WIDTH * k, sizeof x);
    return x;
}

V_INLINE void V(store)(double *lanes, int k, V(vector) x) {
    memcpy(lanes + V_WIDTH * k, &x, sizeof x);
}

V_INLINE void V(store_ranks)(int64_t *lanes, int k, V(ranks) x) {
    memcpy(lanes + V_WIDTH * k, &x, sizeof x);
}

/* At no price, a link that fails costs NaN, which loses every comparison as it should. */
V_INLINE V(vector) V(send_cost)(
    const int kind, const wasn_law *law, V(vector) dx, V(vector) dy, V(vector) price) {
    const V(vector) length2 = dx * dx + dy * dy;
    V(vector) cost = law->near_amplifier * length2;
    if (kind >= WASN_TWO_SLOPES) cost = V(max)(law->far_amplifier * length2 * length2, cost);
    if (kind >= WASN_RANGED) {
        V(vector) past = V(all)(INFINITY);
        if (law->penalty > 0) {
            const V(vector) over = length2 / law->range2 - 1.0;
            past = cost + law->penalty * over * over;
        }
        cost = V(pick)(V(at_most)(length2, V(all)(law->range2)), cost, past);
    }
    cost = cost + law->transmit;
    if (kind >= WASN_PRICED) cost = price * cost;
    return cost;
}

/* The least that a link can cost between a box and each of some boxes. */
V_INLINE V(vector) V(least_cost)(
    const int kind, const wasn_law *law, const wasn_summary *box,
    V(vector) x0, V(vector) y0, V(vector) x1, V(vector) y1, V(vector) price) {
    x0 = V(max)(x0, V(all)(box->x0)), x1 = V(min)(x1, V(all)(box->x1));
    y0 = V(max)(y0, V(all)(box->y0)), y1 = V(min)(y1, V(all)(box->y1));
    return V(send_cost)(kind, law, V(max)(x0, x1) - x1, V(max)(y0, y1) - y1, price);
}

V_INLINE V(vector) V(least_cost_to_group)(
    const int kind, const wasn_law *law, const wasn_summary *box, const wasn_group *group, int k,
    V(vector) price) {
    return V(least_cost)(
        kind, law, box, V(load)(group->x0, k), V(load)(group->y0, k), V(load)(group->x1, k),
        V(load)(group->y1, k), price);
}

/* Whether an offer can match a cost. An infinite offer is none. */
V_INLINE V(mask) V(may_help)(V(vector) offer, V(vector) cost) {
    return V(at_most)(offer, V(min)(cost, V(all)(DBL_MAX)));
}

/* Offer the relays in `mask` to the senders. Returns the mask of senders that took one. */
V_INLINE unsigned V(relax)(
    const int kind, const wasn_law *law, wasn_block *senders, const wasn_summary *about,
    const double *price, const wasn_block *relays, unsigned mask) {
    V(vector) cost[V_COUNT];
    V(ranks) rank[V_COUNT];
    unsigned useful = 0, changed = 0;
    int k;
    if (senders != relays) {
        V_EACH(k) {
            const V(vector) x = V(load)(relays->x, k), y = V(load)(relays->y, k);
            V(vector) least = V(least_cost)(kind, law, about, x, y, x, y, V(all)(about->price));
            least = least + V(load)(relays->onward, k);
            useful |= V(bits)(V(may_help)(least, V(all)(about->worst))) << V_WIDTH * k;
        }
        mask &= useful;
        if (!mask) return 0;
    }
    V_EACH(k) cost[k] = V(load)(senders->cost, k), rank[k] = V(load_ranks)(senders->rank, k);
    for (; mask; mask &= mask - 1) {
        const int j = wasn_lowest_bit(mask);
        const V(ranks) offer = V(all_ranks)(relays->offer[j]);
        V_EACH(k) {
            const V(vector) dx = V(load)(senders->x, k) - relays->x[j];
            const V(vector) dy = V(load)(senders->y, k) - relays->y[j];
            const V(vector) via =
                V(send_cost)(kind, law, dx, dy, V(load)(price, k)) + relays->onward[j];
            const V(mask) wins_tie = V(at_most)(via, cost[k]) & V(ahead)(offer, rank[k]);
            rank[k] = V(pick_rank)(V(below)(via, cost[k]) | wins_tie, offer, rank[k]);
            cost[k] = V(min)(via, cost[k]);
        }
    }
    V_EACH(k) {
        const V(mask) cheaper = V(below)(cost[k], V(load)(senders->cost, k));
        changed |= V(bits)(cheaper | V(ahead)(rank[k], V(load_ranks)(senders->rank, k)))
                   << V_WIDTH * k;
        V(store)(senders->cost, k, cost[k]);
        V(store_ranks)(senders->rank, k, rank[k]);
    }
    return changed;
}

/* The lanes of a group from whose offers the box may gain. */
V_INLINE unsigned V(sources)(
    const int kind, const wasn_law *law, const wasn_group *group, const wasn_summary *box) {
    unsigned mask = 0;
    int k;
    V_EACH(k) {
        V(vector) least = V(least_cost_to_group)(kind, law, box, group, k, V(all)(box->price));
        least = least + V(load)(group->best, k);
        mask |= V(bits)(V(may_help)(least, V(all)(box->worst))) << V_WIDTH * k;
    }
    return mask;
}

/* The lanes of a group that may gain from the box's offers, over links in the window. */
V_INLINE unsigned V(takers)(
    const int kind, const wasn_law *law, const wasn_group *group, const wasn_summary *box,
    wasn_window *window) {
    V(vector) next = V(all)(window->next_cost);
    unsigned mask = 0;
    int k;
    V_EACH(k) {
        const V(vector) least =
            V(least_cost_to_group)(kind, law, box, group, k, V(load)(group->price, k));
        const V(mask) helps = V(may_help)(least + box->best, V(load)(group->worst, k));
        const V(mask) is_far = V(below)(V(all)(window->reach), least);
        next = V(min)(V(pick)(helps & is_far, least, V(all)(INFINITY)), next);
        mask |= V(bits)(helps & ~is_far & V(below)(V(all)(window->done), least)) << V_WIDTH * k;
    }
    window->next_cost = V(smallest)(next);
    return mask;
}

/* Turn the costs in `lanes` into offers. Returns the best of those, and the block's worst cost. */
V_TARGET static wasn_span V(renew)(
    wasn_block *block, double receive, const double *price, unsigned lanes) {
    const V(ranks) hop = V(all_ranks)((int64_t)1 << 32), node = V(all_ranks)(UINT32_MAX);
    V(vector) best = V(all)(INFINITY), worst = V(all)(-INFINITY);
    wasn_span span;
    int k;
    V_EACH(k) {
        const V(mask) is_new = V(mask_of)(lanes >> V_WIDTH * k);
        const V(vector) cost = V(load)(block->cost, k);
        const V(vector) onward = cost + receive * V(load)(price, k);
        const V(ranks) hops = (V(load_ranks)(block->rank, k) & ~node) + hop;
        V(store)(block->onward, k, V(pick)(is_new, onward, V(load)(block->onward, k)));
        V(store_ranks)(block->offer, k, hops | (V(load_ranks)(block->offer, k) & node));
        best = V(min)(V(pick)(is_new, onward, V(all)(INFINITY)), best);
        worst = V(max)(cost, worst);
    }
    span.best = V(smallest)(best), span.worst = V(largest)(worst);
    return span;
}

#define V_KIND(name, kind)                                                                        \
    V_TARGET static unsigned V(relax_##name)(                                                     \
        const wasn_law *law, wasn_block *senders, const wasn_summary *about, const double *price, \
        const wasn_block *relays, unsigned mask) {                                                \
        return V(relax)(kind, law, senders, about, price, relays, mask);                          \
    }                                                                                             \
    V_TARGET static unsigned V(sources_##name)(                                                   \
        const wasn_law *law, const wasn_group *group, const wasn_summary *box) {                  \
        return V(sources)(kind, law, group, box);                                                 \
    }                                                                                             \
    V_TARGET static unsigned V(takers_##name)(                                                    \
        const wasn_law *law, const wasn_group *group, const wasn_summary *box, wasn_window *w) {  \
        return V(takers)(kind, law, group, box, w);                                               \
    }
#define V_LOOPS(name) {V(relax_##name), V(sources_##name), V(takers_##name), V(renew)}

V_KIND(square, WASN_SQUARE)
V_KIND(two_slopes, WASN_TWO_SLOPES)
V_KIND(priced, WASN_PRICED)
V_KIND(ranged, WASN_RANGED)
static const wasn_loops V(loops)[] = {
    V_LOOPS(square), V_LOOPS(two_slopes), V_LOOPS(priced), V_LOOPS(ranged)};
