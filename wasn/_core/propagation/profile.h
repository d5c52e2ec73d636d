/* One pass over a link's profile, which samples the ground and keeps what delta-Bullington needs.
 *
 * It is in C only because Cython cannot compile one function for several instruction sets. Every
 * version does the same operations in the same order, so all give the same bits. */

#ifndef WASN_PROFILE_H
#define WASN_PROFILE_H

#include <math.h>
#include <string.h>

#ifdef __GNUC__
#define WASN_INLINE inline __attribute__((always_inline))
#else
#define WASN_INLINE inline
#endif

#define WASN_BATCH 8 /* points at a time, and the number of partial sums in every version */

typedef struct {
    const double *ground, *cover; /* at least 2 by 2 pixels; cover may be NULL */
    int n_rows, n_columns;
    int is_solid; /* whether the cover counts as ground, and not as trees */
} wasn_grid;

/* Point i of n is at (column + i * column_step, row + i * row_step), in pixels from the first
 * centre. The line of sight there is at height + i * climb, and the Earth bulges by
 * bulge * i * (n - i). Trees within `nearest_edge` steps of an end diffract as if that far. */
typedef struct {
    double column, row, column_step, row_step, height, climb, bulge, nearest_edge;
    int n;
} wasn_path;

/* Over the inner points, where o is the ground's height above the line of sight, and c is o with
 * the bulge and any solid cover. */
typedef struct {
    double from_start, from_end;               /* max c / i and max c / (n - i) */
    double nearest;                            /* min c * c / (i * (n - i)) */
    double ground_from_start, ground_from_end; /* max o / i and max o / (n - i) */
    double highest;                            /* max o */
    double sum, moment;                        /* of o and of i * o */
    double trees_from_start, trees_from_end;   /* as the first two, over the treetops */
    double in_trees;                           /* how many points are below them */
} wasn_profile;

/* Visits the points stride, 2 * stride, and so on below n. Trees count only at a stride of 1. */
typedef void (*wasn_scan)(const wasn_grid *, const wasn_path *, int stride, wasn_profile *);

static const double wasn_one_to_eight[WASN_BATCH] = {1, 2, 3, 4, 5, 6, 7, 8};

/* Each version names its vector and a few operations on it, for profile_scan.h. */

#define V(name) wasn_plain_##name
#define V_TARGET
#define V_WIDTH 1
typedef double V(vector);
static inline double V(all)(double x) { return x; }
static inline double V(max)(double a, double b) { return a > b ? a : b; }
static inline double V(min)(double a, double b) { return a < b ? a : b; }
static inline double V(whole)(double x) { return (int)x; }
static inline double V(largest)(double x) { return x; }
static inline void V(indices)(double x, int *out) { *out = (int)x; }
static inline void V(pairs)(const double *from, const int *at, double *left, double *right) {
    *left = from[*at], *right = from[*at + 1];
}
#include "profile_scan.h"

#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#include <immintrin.h>

#define V(name) wasn_avx2_##name
#define V_TARGET __attribute__((target("avx2")))
#define V_WIDTH 4
#define V_INLINE V_TARGET static inline __attribute__((always_inline))
typedef __m256d V(vector);
V_INLINE __m256d V(all)(double x) { return _mm256_set1_pd(x); }
V_INLINE __m256d V(max)(__m256d a, __m256d b) { return _mm256_max_pd(a, b); }
V_INLINE __m256d V(min)(__m256d a, __m256d b) { return _mm256_min_pd(a, b); }
V_INLINE __m256d V(whole)(__m256d x) { return _mm256_floor_pd(x); }
V_INLINE double V(largest)(__m256d x) {
    const __m128d half = _mm_max_pd(_mm256_castpd256_pd128(x), _mm256_extractf128_pd(x, 1));
    return wasn_plain_max(half[0], half[1]);
}
V_INLINE void V(indices)(__m256d x, int *out) {
    _mm_storeu_si128((__m128i *)out, _mm256_cvttpd_epi32(x));
}
/* Neighbours share a load, which is quicker than a gather for each. */
V_INLINE __m256d V(two)(const double *a, const double *b) {
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(a)), _mm_loadu_pd(b), 1);
}
V_INLINE void V(pairs)(const double *from, const int *at, __m256d *left, __m256d *right) {
    const __m256d even = V(two)(from + at[0], from + at[2]);
    const __m256d odd = V(two)(from + at[1], from + at[3]);
    *left = _mm256_unpacklo_pd(even, odd), *right = _mm256_unpackhi_pd(even, odd);
}
#include "profile_scan.h"

#define V(name) wasn_avx512_##name
#define V_TARGET __attribute__((target("avx512f,avx512dq,avx512vl")))
#define V_WIDTH 8
typedef __m512d V(vector);
V_INLINE __m512d V(all)(double x) { return _mm512_set1_pd(x); }
V_INLINE __m512d V(max)(__m512d a, __m512d b) { return _mm512_max_pd(a, b); }
V_INLINE __m512d V(min)(__m512d a, __m512d b) { return _mm512_min_pd(a, b); }
V_INLINE __m512d V(whole)(__m512d x) { return _mm512_floor_pd(x); }
V_INLINE double V(largest)(__m512d x) { return _mm512_reduce_max_pd(x); }
V_INLINE void V(indices)(__m512d x, int *out) {
    _mm256_storeu_si256((__m256i *)out, _mm512_cvttpd_epi32(x));
}
V_INLINE __m512d V(four)(const double *from, const int *at) {
    const __m512d low = _mm512_castpd256_pd512(wasn_avx2_two(from + at[0], from + at[2]));
    return _mm512_insertf64x4(low, wasn_avx2_two(from + at[4], from + at[6]), 1);
}
V_INLINE void V(pairs)(const double *from, const int *at, __m512d *left, __m512d *right) {
    const __m512d even = V(four)(from, at), odd = V(four)(from, at + 1);
    *left = _mm512_unpacklo_pd(even, odd), *right = _mm512_unpackhi_pd(even, odd);
}
#include "profile_scan.h"
#undef V_INLINE

static inline wasn_scan wasn_pick_scan(int max_bits) {
    if (max_bits >= 512 && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
        return wasn_avx512_scan;
    return max_bits >= 256 && __builtin_cpu_supports("avx2") ? wasn_avx2_scan : wasn_plain_scan;
}
#else
static inline wasn_scan wasn_pick_scan(int max_bits) { return (void)max_bits, wasn_plain_scan; }
#endif
#endif
