/* The inner loops of routing under laws that need no pow, sixteen lanes at a time. */

#include <float.h>
#include <math.h>
#include <stdint.h> /* and wasn_lowest_bit, from bits.pxd */
#include <string.h>

#define WASN_LANES 16

typedef struct {
    double x[WASN_LANES], y[WASN_LANES];
    double cost[WASN_LANES];   /* g, or -infinity for a node that never sends */
    double onward[WASN_LANES]; /* what a bit costs from its arrival here */
    int64_t rank[WASN_LANES];  /* hops << 32 | next hop, which breaks ties in cost */
    int64_t offer[WASN_LANES]; /* the rank of a sender that would choose this node */
} wasn_block;

/* Sixteen blocks, or sixteen groups, each summed up as a wasn_summary is. */
typedef struct {
    double x0[WASN_LANES], y0[WASN_LANES], x1[WASN_LANES], y1[WASN_LANES];
    double worst[WASN_LANES], best[WASN_LANES], price[WASN_LANES];
} wasn_group;

typedef struct {
    double x0, y0, x1, y1;
    double worst; /* the highest g of a sender in the box */
    double best;  /* the lowest onward cost */
    double price; /* the lowest */
} wasn_summary;

/* send_cost of link_cost.pxd, for the exponents 2 and 4. */
typedef struct {
    double near_amplifier, far_amplifier, transmit, range2, penalty;
} wasn_law;

/* Each kind has the terms of the one before, and more. */
enum { WASN_SQUARE, WASN_TWO_SLOPES, WASN_PRICED, WASN_RANGED };

/* The links that a push takes now cost more than `done`, and at most `reach`. */
typedef struct {
    double done, reach;
    double next_cost; /* of the cheapest link that was put off */
} wasn_window;

typedef struct {
    double best, worst;
} wasn_span;

typedef struct {
    unsigned (*relax)(
        const wasn_law *, wasn_block *, const wasn_summary *, const double *, const wasn_block *,
        unsigned);
    unsigned (*sources)(const wasn_law *, const wasn_group *, const wasn_summary *);
    unsigned (*takers)(const wasn_law *, const wasn_group *, const wasn_summary *, wasn_window *);
    wasn_span (*renew)(wasn_block *, double, const double *, unsigned);
} wasn_loops;

#define V_LOOPS_FILE "relax_loops.h"
#include "../support/vectors.h"

static const wasn_loops *wasn_pick_loops(int max_bits) { return V_WIDEST(loops, max_bits); }
