/* The inner loop of routing under the square law: sixteen senders try one relay at a time.
 *
 * It is in C only because Cython cannot compile one function for several instruction sets. Every
 * version does the same operations in the same order, so all give the same bits. */

#include <stdint.h>

#define WASN_LANES 16

typedef struct {
    double x[WASN_LANES], y[WASN_LANES];
    double cost[WASN_LANES];   /* g, or -infinity for a node that never sends */
    double onward[WASN_LANES]; /* what a bit costs from its arrival here */
    int64_t rank[WASN_LANES];  /* hops << 32 | next hop, which breaks ties in cost */
    int64_t offer[WASN_LANES]; /* the rank of a sender that would choose this node */
} wasn_block;

typedef struct {
    double x0, y0, x1, y1, worst, amplifier, transmit;
} wasn_senders;

typedef unsigned (*wasn_relax)(wasn_block *, const wasn_block *, unsigned, const wasn_senders *);

#if defined(__GNUC__)
#define WASN_INLINE static inline __attribute__((always_inline))
#define WASN_LOOP _Pragma("GCC unroll 1") /* unrolled first, it would not be vectorised */
#define wasn_lowest_bit(mask) __builtin_ctz(mask)
#else
#define WASN_INLINE static inline
#define WASN_LOOP
static inline int wasn_lowest_bit(unsigned mask) {
    int bit = 0;
    while (!(mask >> bit & 1)) bit++;
    return bit;
}
#endif

static const int64_t wasn_bit[WASN_LANES] = {
    1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768};

/* Offer the relays in `mask` to the senders. Returns the mask of senders that took one. */
WASN_INLINE unsigned wasn_relax_body(
    wasn_block *senders, const wasn_block *relays, unsigned mask, const wasn_senders *about) {
    const wasn_senders s = *about;
    double cost[WASN_LANES];
    int64_t rank[WASN_LANES], useful = 0, changed = 0;
    int i;
    WASN_LOOP
    for (i = 0; i < WASN_LANES; i++) {
        double x = relays->x[i], y = relays->y[i];
        double near_x = x > s.x0 ? x : s.x0, near_y = y > s.y0 ? y : s.y0;
        double dx = x - (near_x < s.x1 ? near_x : s.x1), dy = y - (near_y < s.y1 ? near_y : s.y1);
        double least = s.amplifier * (dx * dx + dy * dy) + s.transmit + relays->onward[i];
        useful |= wasn_bit[i] & -(int64_t)(least <= s.worst);
    }
    mask &= (unsigned)useful;
    if (!mask) return 0;
    for (i = 0; i < WASN_LANES; i++) cost[i] = senders->cost[i], rank[i] = senders->rank[i];
    for (; mask; mask &= mask - 1) {
        const int j = wasn_lowest_bit(mask);
        const double x = relays->x[j], y = relays->y[j], onward = relays->onward[j];
        const int64_t offer = relays->offer[j];
        WASN_LOOP
        for (i = 0; i < WASN_LANES; i++) {
            double dx = senders->x[i] - x, dy = senders->y[i] - y;
            double via = s.amplifier * (dx * dx + dy * dy) + s.transmit + onward;
            int better = (via < cost[i]) | ((via == cost[i]) & (offer < rank[i]));
            rank[i] = better ? offer : rank[i];
            cost[i] = via < cost[i] ? via : cost[i];
        }
    }
    WASN_LOOP
    for (i = 0; i < WASN_LANES; i++) {
        int differs = (cost[i] != senders->cost[i]) | (rank[i] != senders->rank[i]);
        changed |= wasn_bit[i] & -(int64_t)differs;
        senders->cost[i] = cost[i];
        senders->rank[i] = rank[i];
    }
    return (unsigned)changed;
}

#define WASN_VERSION(name)                                                                   \
    static unsigned name(                                                                    \
        wasn_block *senders, const wasn_block *relays, unsigned mask, const wasn_senders *s) { \
        return wasn_relax_body(senders, relays, mask, s);                                    \
    }

WASN_VERSION(wasn_relax_plain)

#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
__attribute__((target("avx2"))) WASN_VERSION(wasn_relax_avx2)
__attribute__((target("avx512f,avx512dq,avx512vl,avx512bw"))) WASN_VERSION(wasn_relax_avx512)

static wasn_relax wasn_pick_relax(int max_bits) {
    if (max_bits >= 512 && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw"))
        return wasn_relax_avx512;
    return max_bits >= 256 && __builtin_cpu_supports("avx2") ? wasn_relax_avx2 : wasn_relax_plain;
}
#else
static wasn_relax wasn_pick_relax(int max_bits) { return (void)max_bits, wasn_relax_plain; }
#endif
