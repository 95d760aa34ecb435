/* Elementary functions on vectors, within a few units in the last place. They are inlined, so sine
   and cosine share one reduction, and they need no vector maths library. Single lanes take libm's.
   Those named `_acute` or `_modest` serve where the declared ranges bound the argument. */
#if SL_LANES == 1
#define sl_tan tan
#define sl_tan_acute tan
#define sl_exp exp
#define sl_exp_modest exp
#define sl_expm1 expm1
#define sl_log log
#define sl_log_modest log
#define sl_log1p log1p
#define sl_atan atan
#define sl_atan2 atan2
#define sl_erf erf
#define sl_erfc erfc
#define sl_sincos_acute sl_sincos
SL_INLINE void sl_sincos(real x, real *sine, real *cosine) { *sine = sin(x), *cosine = cos(x); }
#else
#include "coefficients.h"

typedef uint64_t bits __attribute__((vector_size(sizeof(real))));

#define SL_ROUNDER 0x1.8p52 /* adding it leaves the nearest integer in the low bits */
#define SL_SIGN (1ULL << 63)
#if SL_LANES == 8
#define sl_one_if(m) _mm512_maskz_mov_pd(m, K(1.0))
#else
#define sl_one_if(m) ((real)((bits)(m) & (bits)K(1.0)))
#endif
#define sl_with_sign_of(x, size) ((real)((bits)(size) ^ ((bits)(x) & SL_SIGN)))

/* Without a fused product, the parts of a constant must be short enough for their multiples to be
   exact. */
#if defined(sl_fma)
#define SL_PART_OF(constant, k) K(SL_##constant##_##k)
#define SL_LONGEST_TURN 1e12 /* radians */
#else
#define sl_fma(a, b, c) ((a) * (b) + (c))
#define SL_PART_OF(constant, k) K(SL_SHORT_##constant##_##k)
#define SL_LONGEST_TURN 1e6
#endif

/* Past the longest turn a function is NaN, or where any angle must do it is left to libm. */
#define sl_is_far(x) sl_lt(K(SL_LONGEST_TURN), sl_abs(x))
#if defined(SL_ANY_ANGLE) || (SL_LANES == 2 && !defined(SL_NEON))
#define SL_IF_FAR(x, statement) if (__builtin_expect(sl_any(sl_is_far(x)), 0)) statement
#else
#define SL_IF_FAR(x, statement) x = sl_select(sl_is_far(x), K(NAN), x)
#endif

/* The reduction of an angle loses the sign of a zero, which decides the sign of a pole. */
#if defined(SL_ANY_ANGLE)
#define sl_odd_at(x, value) sl_select(sl_le(sl_abs(x), K(0.0)), x, value)
#else
#define sl_odd_at(x, value) (value)
#endif

/* x less its nearest multiple of pi/2, whose count is left in `quarters`. */
SL_INLINE real sl_reduce(real x, bits *quarters) {
    real shifted = sl_fma(x, K(SL_TWO_OVER_PI), K(SL_ROUNDER)), count = K(SL_ROUNDER) - shifted;
    *quarters = (bits)shifted;
    x = sl_fma(count, SL_PART_OF(HALF_PI, 0), x);
    return sl_fma(count, SL_PART_OF(HALF_PI, 2), sl_fma(count, SL_PART_OF(HALF_PI, 1), x));
}

SL_INLINE void sl_sincos(real x, real *sine, real *cosine) {
    SL_IF_FAR(x, { *sine = sl_each(sin, x); *cosine = sl_each(cos, x); return; });
    bits quarters;
    real r = sl_reduce(x, &quarters), z = r * r;
    real s = r + r * z * SL_SINE(z), c = 1.0 + z * SL_COSINE(z);
    mask odd = sl_odd(quarters);
    *sine = sl_odd_at(x, (real)((bits)sl_select(odd, c, s) ^ ((quarters & 2) << 62)));
    *cosine = (real)((bits)sl_select(odd, s, c) ^ (((quarters + 1) & 2) << 62));
}

/* For |x| <= pi/2. The cosine is the sine of the complement, which keeps its digits near a right
   angle. */
SL_INLINE void sl_sincos_acute(real x, real *sine, real *cosine) {
    real y = (SL_HALF_PI_0 - sl_abs(x)) + SL_HALF_PI_1, z = x * x, w = y * y;
    *sine = x + x * z * SL_ACUTE_SINE(z);
    *cosine = y + y * w * SL_ACUTE_SINE(w);
}

SL_INLINE real sl_tan(real x) {
    SL_IF_FAR(x, return sl_each(tan, x));
    bits quarters;
    real r = sl_reduce(x, &quarters), z = r * r;
    real above = r * SL_TANGENT_ABOVE(z), below = SL_TANGENT_BELOW(z);
    mask odd = sl_odd(quarters);
    return sl_odd_at(x, sl_select(odd, -below, above) / sl_select(odd, above, below));
}

/* For |x| <= pi/2. The poles are factors of the divisor, which keeps its digits near them. */
SL_INLINE real sl_tan_acute(real x) {
    real z = x * x;
#if SL_LANES > 2 || defined(SL_NEON)
    real poles = sl_fma(-x, x, K(SL_POLE_0)) + SL_POLE_1;
#else
    real size = sl_abs(x), poles = ((SL_HALF_PI_0 - size) + SL_HALF_PI_1) * (SL_HALF_PI_0 + size);
#endif
    return x * SL_ACUTE_TANGENT_ABOVE(z) / (poles * SL_ACUTE_TANGENT_BELOW(z));
}

/* The angle of (ax, ay), neither of them negative. */
SL_INLINE real sl_first_quadrant(real ay, real ax) {
    mask steep = sl_lt(ax, ay);
    real small = sl_select(steep, ax, ay), large = sl_select(steep, ay, ax);
    mask diagonal = sl_lt(large * SL_TAN_PI_8, small);
    real below = sl_select(diagonal, small + large, sl_at_least(K(0x1p-1074), large));
    real t = sl_select(diagonal, small - large, small) / below, z = t * t;
    real angle = t + t * z * SL_ARCTANGENT(z);
    angle = sl_select(diagonal, angle + SL_HALF_PI_0 / 2, angle);
    return sl_select(steep, SL_HALF_PI_0 - angle, angle);
}

SL_INLINE real sl_atan2(real y, real x) {
    real angle = sl_first_quadrant(sl_abs(y), sl_abs(x));
    return sl_with_sign_of(y, sl_select(sl_lt(x, K(0.0)), 2 * SL_HALF_PI_0 - angle, angle));
}

/* The direction is turned back by no, one or two eighths of a turn. */
SL_INLINE real sl_atan(real y) {
    real size = sl_at_most(K(1e300), sl_abs(y));
    real sine = sl_one_if(sl_lt(K(SL_TAN_PI_8), size)),
         cosine = sl_one_if(sl_lt(size, K(1 / SL_TAN_PI_8)));
    real t = (size * cosine - sine) / (cosine + size * sine), z = t * t;
    return sl_with_sign_of(y, (t + t * z * SL_ARCTANGENT(z)) +
                                  ((1.0 + sine) - cosine) * (SL_HALF_PI_0 / 2));
}

/* exp(x) is (1 + the result) times 2 to the integer that is left in the low bits of `power`. */
SL_INLINE real sl_exp_excess(real x, bits *power) {
    real shifted = sl_fma(x, K(1 / SL_LOG_2_0), K(SL_ROUNDER)), count = K(SL_ROUNDER) - shifted;
    real r = sl_fma(count, SL_PART_OF(LOG_2, 1), sl_fma(count, SL_PART_OF(LOG_2, 0), x));
    *power = (bits)shifted;
    return r + r * r * SL_EXPONENTIAL(r);
}

/* For |x| <= 700. */
SL_INLINE real sl_exp_modest(real x) {
    bits power;
    real excess = sl_exp_excess(x, &power), scale = (real)((power + 1023) << 52);
    return scale + scale * excess;
}

SL_INLINE real sl_exp(real x) {
    bits power;
    real excess = sl_exp_excess(sl_at_least(K(-750.0), sl_at_most(K(750.0), x)), &power);
    /* The power of two comes in halves, so that overflow and underflow happen as they should. */
    bits twice = power - (bits)K(SL_ROUNDER) + 2 * 1023, half = twice >> 1;
    return (1.0 + excess) * (real)(half << 52) * (real)((twice - half) << 52);
}

SL_INLINE real sl_expm1(real x) {
    bits power;
    real excess = sl_exp_excess(sl_at_least(K(-50.0), sl_at_most(K(710.0), x)), &power);
    real half = (real)((power + 1022) << 52);
    return sl_select(sl_lt(sl_abs(x), K(0x1p-500)), x, 2.0 * (half * excess + (half - 0.5)));
}

/* For a positive x that is neither tiny nor infinite. */
SL_INLINE real sl_log_scaled(real x, real bias) {
    /* x = 2^exponent * m, with m within a factor sqrt(2) of 1. */
    bits biased = ((bits)x + ((bits)K(1.0) - (bits)K(SL_ROOT_HALF))) >> 52;
    real exponent = (real)(biased | (bits)K(0x1p52)) - bias;
    real m = (real)((bits)x - ((biased - 1023) << 52));
    real s = (m - 1.0) / (m + 1.0), z = s * s;
    return exponent * SL_LOG_2_0 + (2.0 * s + s * z * SL_LOGARITHM(z));
}

SL_INLINE real sl_log_modest(real x) { return sl_log_scaled(x, K(0x1p52 + 1023)); }

SL_INLINE real sl_log(real given) {
    const mask is_modest = sl_and(sl_le(K(0x1p-1000), given), sl_lt(given, K(INFINITY)));
    if (__builtin_expect(!sl_any(sl_not(is_modest)), 1)) return sl_log_modest(given);
    mask tiny = sl_lt(given, K(0x1p-1000));
    real x = sl_select(tiny, given * 0x1p100, given);
    real value = sl_log_scaled(x, sl_select(tiny, K(0x1p52 + 1123), K(0x1p52 + 1023)));
    value = sl_select(sl_lt(x, K(INFINITY)), value, x);
    return sl_select(sl_le(x, K(0.0)), sl_select(sl_lt(x, K(0.0)), K(NAN), K(-INFINITY)), value);
}

/* What the sum 1 + x lost to rounding is put back, to first order. */
SL_INLINE real sl_log1p(real x) {
    real sum = 1.0 + x, lost = (x - (sum - 1.0)) / sum;
    real value = sl_log(sum) + sl_select(sl_isnan(lost), K(0.0), lost);
    return (real)((bits)value | ((bits)x & SL_SIGN)); /* a zero keeps its sign too */
}

/* erfc of a size. The square is split in two, since the exponential would magnify its rounding. */
SL_INLINE real sl_tail(real size) {
    real x = sl_at_most(K(30.0), size), inverse = 1.0 / (x + SL_TAIL_SHIFT);
    real head = (real)((bits)x & (~0ULL << 27)), rest = (head - x) * (head + x);
    real scaled = SL_TAIL((x - SL_TAIL_SHIFT) * inverse) * inverse;
    return sl_exp(-head * head) *
           (scaled + scaled * rest * (1.0 + rest * (0.5 + rest * (1.0 / 6))));
}

SL_INLINE real sl_erfc(real x) {
    real tail = sl_tail(sl_abs(x));
    return sl_select(sl_lt(x, K(0.0)), 2.0 - tail, tail);
}

SL_INLINE real sl_erf(real x) {
    mask far = sl_lt(K(1.0), sl_abs(x));
    real near = x * SL_ERROR_FUNCTION(x * x);
    return sl_any(far) ? sl_select(far, sl_with_sign_of(x, 1.0 - sl_tail(sl_abs(x))), near) : near;
}
#endif
