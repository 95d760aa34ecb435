/* Elementary functions on vectors, within a few units in the last place. They are inlined, so sine
   and cosine share one reduction, and they need no vector maths library. They have no branches. */
#include "coefficients.h"

typedef unsigned long long bits __attribute__((vector_size(sizeof(real))));

#define SL_ROUNDER 0x1.8p52 /* adding it leaves the nearest integer in the low bits */
#define SL_LONGEST_TURN 1e12 /* radians; the functions of a larger angle are NaN */
#define sl_fma SL_X86(fmadd)

/* x less its nearest multiple of pi/2, whose count is left in `quarters`. */
SL_INLINE real sl_reduce(real x, bits *quarters) {
    real shifted = sl_fma(x, K(SL_TWO_OVER_PI), K(SL_ROUNDER)), count = K(SL_ROUNDER) - shifted;
    *quarters = (bits)shifted;
    x = sl_select(sl_lt(K(SL_LONGEST_TURN), sl_abs(x)), K(NAN), x);
    return sl_fma(count, K(SL_HALF_PI_2), sl_fma(count, K(SL_HALF_PI_1), sl_fma(count, K(SL_HALF_PI_0), x)));
}

#if defined(SL_AVX512)
SL_INLINE mask sl_odd(bits count) { return _mm512_movepi64_mask((__m512i)(count << 63)); }
#else
SL_INLINE mask sl_odd(bits count) { return (mask)(count << 63); } /* a blend reads the sign bit alone */
#endif

SL_INLINE void sl_sincos(real x, real *sine, real *cosine) {
    bits quarters;
    real r = sl_reduce(x, &quarters), z = r * r;
    real s = r + r * z * SL_SINE(z), c = 1.0 + z * SL_COSINE(z);
    mask odd = sl_odd(quarters);
    *sine = (real)((bits)sl_select(odd, c, s) ^ ((quarters & 2) << 62));
    *cosine = (real)((bits)sl_select(odd, s, c) ^ (((quarters + 1) & 2) << 62));
}

SL_INLINE real sl_tan(real x) {
    bits quarters;
    real r = sl_reduce(x, &quarters), z = r * r;
    real above = r * SL_TANGENT_ABOVE(z), below = SL_TANGENT_BELOW(z);
    mask odd = sl_odd(quarters);
    return sl_select(odd, -below, above) / sl_select(odd, above, below);
}

SL_INLINE real sl_atan2(real y, real x) {
    real ax = sl_abs(x), ay = sl_abs(y);
    mask steep = sl_lt(ax, ay);
    real small = sl_select(steep, ax, ay), large = sl_select(steep, ay, ax);
    mask diagonal = sl_lt(large * SL_TAN_PI_8, small);
    real below = sl_select(diagonal, small + large, sl_select(sl_le(large, K(0.0)), K(1.0), large));
    real t = sl_select(diagonal, small - large, small) / below, z = t * t;
    real angle = t + t * z * SL_ARCTANGENT(z);
    angle = sl_select(diagonal, angle + SL_HALF_PI_0 / 2, angle);
    angle = sl_select(steep, SL_HALF_PI_0 - angle, angle);
    angle = sl_select(sl_lt(x, K(0.0)), 2 * SL_HALF_PI_0 - angle, angle);
    return (real)((bits)angle ^ ((bits)y & (1ULL << 63)));
}

SL_INLINE real sl_exp(real x) {
    x = SL_X86(max)(K(-750.0), SL_X86(min)(K(750.0), x)); /* in this order, NaN passes */
    real shifted = sl_fma(x, K(1 / SL_LOG_2_0), K(SL_ROUNDER)), count = K(SL_ROUNDER) - shifted;
    real r = sl_fma(count, K(SL_LOG_2_1), sl_fma(count, K(SL_LOG_2_0), x));
    /* The power of two comes in halves, so that overflow and underflow happen as they should. */
    bits twice = (bits)shifted - (bits)K(SL_ROUNDER) + 2 * 1023, half = twice >> 1;
    return (1.0 + (r + r * r * SL_EXPONENTIAL(r))) * (real)(half << 52) * (real)((twice - half) << 52);
}

SL_INLINE real sl_log(real given) {
    mask tiny = sl_lt(given, K(0x1p-1000));
    real x = sl_select(tiny, given * 0x1p100, given);
    /* x = 2^exponent * m, with m within a factor sqrt(2) of 1. */
    bits biased = ((bits)x + ((bits)K(1.0) - (bits)K(SL_ROOT_HALF))) >> 52;
    real exponent = (real)(biased | (bits)K(0x1p52)) - sl_select(tiny, K(0x1p52 + 1123), K(0x1p52 + 1023));
    real m = (real)((bits)x - ((biased - 1023) << 52));
    real s = (m - 1.0) / (m + 1.0), z = s * s;
    real value = exponent * SL_LOG_2_0 + (2.0 * s + s * z * SL_LOGARITHM(z));
    value = sl_select(sl_lt(x, K(INFINITY)), value, x);
    return sl_select(sl_le(x, K(0.0)), sl_select(sl_lt(x, K(0.0)), K(NAN), K(-INFINITY)), value);
}
