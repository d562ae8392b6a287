/* Vector types, which take C's own operators, and the few operations that C lacks. */

#define KERNEL static TARGET
#define INLINE static inline __attribute__((always_inline)) TARGET
#define UNROLLED _Pragma("GCC unroll 16")
#define VECTOR(bytes) __attribute__((vector_size(bytes), aligned(4), may_alias))

typedef double reals VECTOR(8 * LANES);
typedef uint64_t words VECTOR(8 * LANES);
typedef int32_t wholes VECTOR(8 * LANES); /* twice as many lanes */
typedef int32_t half_of_wholes VECTOR(4 * LANES);
typedef int16_t shorts VECTOR(8 * LANES); /* four times as many */
typedef int16_t half_of_shorts VECTOR(4 * LANES);
typedef uint32_t halfwords VECTOR(8 * LANES);
typedef uint8_t bytes VECTOR(8 * LANES);

INLINE reals splat(double value) {
    return value - (reals){0};
}

INLINE reals lane_numbers(void) {
    static const double numbers[] = {0, 1, 2, 3, 4, 5, 6, 7};
    return *(const reals *)numbers;
}

INLINE halfwords halfword_numbers(void) {
    static const uint32_t numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return *(const halfwords *)numbers;
}

INLINE reals keep(words where, reals values) {
    return (reals)(where & (words)values);
}

INLINE reals choose(words where, reals yes, reals no) {
    return (reals)((where & (words)yes) | (~where & (words)no));
}

INLINE reals magnitude(reals values) {
    return (reals)((words)values & INT64_MAX);
}

#ifdef NATIVE
INLINE reals smaller(reals a, reals b) {
    return NATIVE(min_pd)(a, b);
}

INLINE reals larger(reals a, reals b) {
    return NATIVE(max_pd)(a, b);
}

INLINE bool any(words where) {
    return NATIVE_ANY((NATIVE_INTEGERS)where);
}

INLINE reals square_root(reals values) {
    return NATIVE(sqrt_pd)(values);
}

/* For each word, the sum of |a - b| over its bytes. */
INLINE words byte_distances(words a, words b) {
    return (words)NATIVE(sad_epu8)((NATIVE_INTEGERS)a, (NATIVE_INTEGERS)b);
}

INLINE shorts capped_magnitude(shorts values, shorts cap) {
    return (shorts)NATIVE(min_epi16)(NATIVE(abs_epi16)((NATIVE_INTEGERS)values),
                                     (NATIVE_INTEGERS)cap);
}

INLINE wholes widen_shorts(half_of_shorts values) {
    return (wholes)NATIVE(cvtepi16_epi32)((NATIVE_HALF)values);
}

INLINE reals widen(half_of_wholes values) {
    return NATIVE(cvtepi32_pd)((NATIVE_HALF)values);
}

/* value * limit / 2^32: a random word scaled to below `limit`. */
INLINE halfwords scale_below(halfwords values, halfwords limits) {
    words even = (words)NATIVE(mul_epu32)((NATIVE_INTEGERS)values, (NATIVE_INTEGERS)limits);
    words odd = (words)NATIVE(mul_epu32)((NATIVE_INTEGERS)((words)values >> 32),
                                         (NATIVE_INTEGERS)((words)limits >> 32));
    return (halfwords)(even >> 32 | (odd & 0xFFFFFFFF00000000));
}
#elif LANES == 2 && defined __aarch64__
/* GCC would leave most of the plain loops below as scalar code. */
INLINE reals smaller(reals a, reals b) {
    return (reals)vminnmq_f64((float64x2_t)a, (float64x2_t)b);
}

INLINE reals larger(reals a, reals b) {
    return (reals)vmaxnmq_f64((float64x2_t)a, (float64x2_t)b);
}

INLINE bool any(words where) {
    return vmaxvq_u32((uint32x4_t)where);
}

INLINE reals square_root(reals values) {
    return (reals)vsqrtq_f64((float64x2_t)values);
}

INLINE words byte_distances(words a, words b) {
    return (words)vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(vabdq_u8((uint8x16_t)a, (uint8x16_t)b))));
}

INLINE shorts capped_magnitude(shorts values, shorts cap) {
    return (shorts)vminq_s16(vabsq_s16((int16x8_t)values), (int16x8_t)cap);
}

INLINE wholes widen_shorts(half_of_shorts values) {
    return (wholes)vmovl_s16((int16x4_t)values);
}

INLINE reals widen(half_of_wholes values) {
    return (reals)vcvtq_f64_s64(vmovl_s32((int32x2_t)values));
}

INLINE halfwords scale_below(halfwords values, halfwords limits) {
    const uint32x4_t a = (uint32x4_t)values, b = (uint32x4_t)limits;
    return (halfwords)vuzp2q_u32((uint32x4_t)vmull_u32(vget_low_u32(a), vget_low_u32(b)),
                                 (uint32x4_t)vmull_high_u32(a, b));
}
#else
INLINE reals smaller(reals a, reals b) {
    for (int lane = 0; lane < LANES; lane++)
        a[lane] = a[lane] < b[lane] ? a[lane] : b[lane];
    return a;
}

INLINE reals larger(reals a, reals b) {
    for (int lane = 0; lane < LANES; lane++)
        a[lane] = a[lane] > b[lane] ? a[lane] : b[lane];
    return a;
}

INLINE bool any(words where) {
    uint64_t all = 0;
    for (int lane = 0; lane < LANES; lane++)
        all |= where[lane];
    return all;
}

INLINE reals square_root(reals values) {
    for (int lane = 0; lane < LANES; lane++)
        values[lane] = sqrt(values[lane]);
    return values;
}

INLINE words byte_distances(words a, words b) {
#if LANES == 2 && defined __SSE2__
    return (words)_mm_sad_epu8((__m128i)a, (__m128i)b);
#else
    const bytes negative = (bytes)((bytes)a < (bytes)b);
    words sums = (words)((((bytes)a - (bytes)b) ^ negative) - negative);
    sums = (sums & 0x00FF00FF00FF00FF) + (sums >> 8 & 0x00FF00FF00FF00FF);
    return sums * 0x0001000100010001 >> 48;
#endif
}

INLINE shorts capped_magnitude(shorts values, shorts cap) {
    shorts sign = values >> 15, excess = (values ^ sign) - sign - cap;
    return cap + (excess & excess >> 15);
}

INLINE wholes widen_shorts(half_of_shorts values) {
    return __builtin_convertvector(values, wholes);
}

INLINE reals widen(half_of_wholes values) {
    return __builtin_convertvector(values, reals);
}

INLINE halfwords scale_below(halfwords values, halfwords limits) {
    for (int lane = 0; lane < 2 * LANES; lane++)
        values[lane] = (uint32_t)((uint64_t)values[lane] * limits[lane] >> 32);
    return values;
}
#endif

/* For whole numbers under 2^52, which can be laid into a double's mantissa. */
INLINE reals to_reals(words values) {
    return (reals)(values | (words)splat(0x1p52)) - 0x1p52;
}

INLINE words to_words(reals values) {
    return (words)(values + 0x1p52) ^ (words)splat(0x1p52);
}

INLINE double sum_lanes(reals values) {
    double sum = 0;
    for (int lane = 0; lane < LANES; lane++)
        sum += values[lane];
    return sum;
}

INLINE double largest_lane(reals values) {
    double largest = values[0];
    for (int lane = 1; lane < LANES; lane++)
        largest = values[lane] > largest ? values[lane] : largest;
    return largest;
}
