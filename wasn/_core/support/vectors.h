/* Compiles the loops in V_LOOPS_FILE once for each instruction set, which Cython cannot do.
 *
 * Each version has a vector of V_WIDTH doubles, and the same operations on it, under the names that
 * V() gives. The loops do those in the same order, so all versions give the same bits.
 * V_WIDEST(name, max_bits) is the widest version of a name that this processor can run. */

#include <stdint.h>

#define V(name) wasn_plain_##name
#define V_TARGET
#define V_WIDTH 1
#if defined(__GNUC__)
#define V_INLINE V_TARGET static inline __attribute__((always_inline))
#else
#define V_INLINE static inline
#endif
typedef double V(vector);
typedef int64_t V(ranks);
typedef int V(mask);
V_INLINE double V(all)(double x) { return x; }
V_INLINE int64_t V(all_ranks)(int64_t x) { return x; }
V_INLINE double V(max)(double a, double b) { return a > b ? a : b; }
V_INLINE double V(min)(double a, double b) { return a < b ? a : b; }
V_INLINE double V(largest)(double x) { return x; }
V_INLINE double V(smallest)(double x) { return x; }
V_INLINE int V(below)(double a, double b) { return a < b; }
V_INLINE int V(at_most)(double a, double b) { return a <= b; }
V_INLINE int V(ahead)(int64_t a, int64_t b) { return a < b; }
V_INLINE double V(pick)(int mask, double a, double b) { return mask ? a : b; }
V_INLINE int64_t V(pick_rank)(int mask, int64_t a, int64_t b) { return mask ? a : b; }
V_INLINE unsigned V(bits)(int mask) { return mask; }
V_INLINE int V(mask_of)(unsigned bits) { return bits & 1; }
V_INLINE double V(whole)(double x) { return (int)x; }
V_INLINE void V(indices)(double x, int *out) { *out = (int)x; }
V_INLINE void V(pairs)(const double *from, const int *at, double *left, double *right) {
    *left = from[*at], *right = from[*at + 1];
}
#include V_LOOPS_FILE
#undef V
#undef V_TARGET
#undef V_WIDTH

#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#include <immintrin.h>

#define V(name) wasn_avx2_##name
#define V_TARGET __attribute__((target("avx2")))
#define V_WIDTH 4
typedef __m256d V(vector);
typedef __m256i V(ranks);
typedef __m256i V(mask);
V_INLINE __m256d V(all)(double x) { return _mm256_set1_pd(x); }
V_INLINE __m256i V(all_ranks)(int64_t x) { return _mm256_set1_epi64x(x); }
V_INLINE __m256d V(max)(__m256d a, __m256d b) { return _mm256_max_pd(a, b); }
V_INLINE __m256d V(min)(__m256d a, __m256d b) { return _mm256_min_pd(a, b); }
V_INLINE double V(largest)(__m256d x) {
    const __m128d half = _mm_max_pd(_mm256_castpd256_pd128(x), _mm256_extractf128_pd(x, 1));
    return wasn_plain_max(half[0], half[1]);
}
V_INLINE double V(smallest)(__m256d x) {
    const __m128d half = _mm_min_pd(_mm256_castpd256_pd128(x), _mm256_extractf128_pd(x, 1));
    return wasn_plain_min(half[0], half[1]);
}
V_INLINE __m256i V(below)(__m256d a, __m256d b) { return (__m256i)_mm256_cmp_pd(a, b, _CMP_LT_OQ); }
V_INLINE __m256i V(at_most)(__m256d a, __m256d b) {
    return (__m256i)_mm256_cmp_pd(a, b, _CMP_LE_OQ);
}
V_INLINE __m256i V(ahead)(__m256i a, __m256i b) { return _mm256_cmpgt_epi64(b, a); }
V_INLINE __m256d V(pick)(__m256i mask, __m256d a, __m256d b) {
    return _mm256_blendv_pd(b, a, (__m256d)mask);
}
V_INLINE __m256i V(pick_rank)(__m256i mask, __m256i a, __m256i b) {
    return (__m256i)V(pick)(mask, (__m256d)a, (__m256d)b);
}
V_INLINE unsigned V(bits)(__m256i mask) { return _mm256_movemask_pd((__m256d)mask); }
V_INLINE __m256i V(mask_of)(unsigned bits) {
    const __m256i each = _mm256_set_epi64x(8, 4, 2, 1);
    return _mm256_cmpeq_epi64(V(all_ranks)(bits) & each, each);
}
V_INLINE __m256d V(whole)(__m256d x) { return _mm256_floor_pd(x); }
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
#include V_LOOPS_FILE
#undef V
#undef V_TARGET
#undef V_WIDTH

#define V(name) wasn_avx512_##name
#define V_TARGET __attribute__((target("avx512f,avx512dq,avx512vl")))
#define V_WIDTH 8
typedef __m512d V(vector);
typedef __m512i V(ranks);
typedef __mmask8 V(mask);
V_INLINE __m512d V(all)(double x) { return _mm512_set1_pd(x); }
V_INLINE __m512i V(all_ranks)(int64_t x) { return _mm512_set1_epi64(x); }
V_INLINE __m512d V(max)(__m512d a, __m512d b) { return _mm512_max_pd(a, b); }
V_INLINE __m512d V(min)(__m512d a, __m512d b) { return _mm512_min_pd(a, b); }
V_INLINE double V(largest)(__m512d x) { return _mm512_reduce_max_pd(x); }
V_INLINE double V(smallest)(__m512d x) { return _mm512_reduce_min_pd(x); }
V_INLINE __mmask8 V(below)(__m512d a, __m512d b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
V_INLINE __mmask8 V(at_most)(__m512d a, __m512d b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
V_INLINE __mmask8 V(ahead)(__m512i a, __m512i b) { return _mm512_cmplt_epi64_mask(a, b); }
V_INLINE __m512d V(pick)(__mmask8 mask, __m512d a, __m512d b) {
    return _mm512_mask_blend_pd(mask, b, a);
}
V_INLINE __m512i V(pick_rank)(__mmask8 mask, __m512i a, __m512i b) {
    return _mm512_mask_blend_epi64(mask, b, a);
}
V_INLINE unsigned V(bits)(__mmask8 mask) { return mask; }
V_INLINE __mmask8 V(mask_of)(unsigned bits) { return (__mmask8)bits; }
V_INLINE __m512d V(whole)(__m512d x) { return _mm512_floor_pd(x); }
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
#include V_LOOPS_FILE
#undef V
#undef V_TARGET
#undef V_WIDTH

#define V_HAS_AVX512 (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
#define V_WIDEST(name, max_bits)                                                \
    ((max_bits) >= 512 && V_HAS_AVX512                     ? wasn_avx512_##name \
     : (max_bits) >= 256 && __builtin_cpu_supports("avx2") ? wasn_avx2_##name   \
                                                           : wasn_plain_##name)
#else
#define V_WIDEST(name, max_bits) ((void)(max_bits), wasn_plain_##name)
#endif
