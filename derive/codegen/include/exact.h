/* Arithmetic that rounds as NumPy's does, and functions that are exact where their value is a
   double. */

/* A value that the compiler may not fuse with the next operation. */
SL_INLINE real sl_rounded(real a) {
#if (defined(__GNUC__) || defined(__clang__)) && defined(SL_AVX512)
    __asm__("" : "+v"(a));
#elif (defined(__GNUC__) || defined(__clang__)) && defined(__x86_64__)
    __asm__("" : "+x"(a));
#elif (defined(__GNUC__) || defined(__clang__)) && defined(__aarch64__)
    __asm__("" : "+w"(a));
#else
    volatile real stored = a;
    a = stored;
#endif
    return a;
}

#define sl_times(a, b) sl_rounded((a) * (b))
#define sl_div(a, b) ((a) / (b))

#if SL_LANES > 1
#define SL_RARELY(m) __builtin_expect(sl_any(m), 0)
#define sl_bits_of(a) ((bits)(a))
#define sl_from_bits(a) ((real)(a))
#else
#define SL_RARELY(m) (m)
SL_INLINE uint64_t sl_bits_of(double a) { uint64_t b; memcpy(&b, &a, sizeof b); return b; }
SL_INLINE double sl_from_bits(uint64_t b) { double a; memcpy(&a, &b, sizeof a); return a; }
#endif

/* A mask, as a value that can be stored. */
#if SL_LANES == 2 || SL_LANES == 4
#define sl_flag(m) ((real)(m))
#define sl_is_flagged(a) ((mask)(a))
#else
#define sl_flag(m) sl_select(m, K(1.0), K(0.0))
#define sl_is_flagged(a) sl_lt(K(0.0), a)
#endif

/* 0 for a number of at most 41 binary digits. */
#define sl_last_bits(a) sl_from_bits(sl_bits_of(a) & 0xfff)

/* Under 255 of the least double, if `a` misses a number of 29 binary digits by 1 to 128 places. */
#define sl_beside_short(a) sl_from_bits((((sl_bits_of(a) + 128) ^ 128) - 1) & 0xffffff)

#if SL_LANES == 1
#define sl_libm_1(function, a) function(a)
#define sl_libm_2(function, a, b) function(a, b)
#else
/* A function of the C library. One case fills all the lanes, and needs one call. */
SL_APART real sl_libm_1(double (*function)(double), real a) {
    double x[SL_LANES], y[SL_LANES];
    memcpy(x, &a, sizeof a);
    for (int i = 0; i < SL_LANES; i++) y[i] = i && !memcmp(&x[i], x, sizeof *x) ? y[0] :
        function(x[i]);
    memcpy(&a, y, sizeof a);
    return a;
}

SL_APART real sl_libm_2(double (*function)(double, double), real a, real b) {
    double x[SL_LANES], y[SL_LANES], z[SL_LANES];
    memcpy(x, &a, sizeof a), memcpy(y, &b, sizeof b);
    for (int i = 0; i < SL_LANES; i++)
        z[i] = i && !memcmp(&x[i], x, sizeof *x) && !memcmp(&y[i], y, sizeof *y) ? z[0] :
            function(x[i], y[i]);
    memcpy(&a, z, sizeof a);
    return a;
}
#endif

#if SL_LANES > 1
SL_INLINE real sl_tanh(real x) {
    bits power;
    const real size = sl_at_most(K(20.0), sl_abs(x)), excess = sl_exp_excess(size + size, &power);
    const real scale = (real)((power + 1023) << 52), grown = scale * excess + (scale - 1.0);
    return sl_with_sign_of(x, grown / (grown + 2.0));
}
#else
#define sl_tanh tanh
#endif

/* These carry a second double for what rounding loses, which takes a fused product. */
#if SL_LANES > 2 || defined(SL_NEON)
#define sl_is_normal(x) sl_and(sl_le(K(0x1p-1022), x), sl_lt(x, K(INFINITY)))

typedef struct {
    real high, low;
    real cube; /* the error is about five times this, in units of the last place of 1 */
} sl_logarithm;

SL_INLINE sl_logarithm sl_long_log(real x) {
    bits biased = ((bits)x + ((bits)K(1.0) - (bits)K(SL_ROOT_HALF))) >> 52;
    real exponent = (real)(biased | (bits)K(0x1p52)) - (0x1p52 + 1023);
    real m = (real)((bits)x - ((biased - 1023) << 52)), f = m - 1.0, inverse = 1.0 / (m + 1.0);
    real s = sl_times(f, inverse), z = s * s, cube = s * z;
    real rest = sl_fma(-s, f, f - 2.0 * s) * inverse; /* of the quotient f / (2 + f) */
    real head = exponent * SL_SHORT_LOG_2_0, sum = head + 2.0 * s;
    real small = cube * SL_LOGARITHM(z) + (rest * (2.0 + 2.0 * z) + exponent * SL_SHORT_LOG_2_1);
    real low = ((head - sum) + 2.0 * s) + small, high = sum + low;
    return (sl_logarithm){high, (sum - high) + low, cube};
}

/* The logarithm of the base is given in two parts. */
SL_INLINE real sl_log_to_base(real x, double high, double low) {
    sl_logarithm found = sl_long_log(x);
    real share = sl_times(found.high, 1 / high);
    real value = share + (sl_fma(-share, K(high), found.high) +
        (found.low - share * low)) * (1 / high);
    if (SL_RARELY(sl_not(sl_is_normal(x)))) return sl_select(sl_is_normal(x), value,
        sl_log(x) * (1 / high));
    return value;
}

SL_INLINE real sl_log2(real x) {
    mask tiny = sl_lt(x, K(0x1p-1022));
    return sl_log_to_base(sl_select(tiny, x * 0x1p64, x), SL_LOG_2_0,
        SL_LOG_2_1) - sl_one_if(tiny) * 64.0;
}

#define sl_log10(x) sl_log_to_base(x, 2.302585092994046, -2.1707562233822494e-16)

SL_APART real sl_pow_where(real is_wanted, real x, real y, real value) {
    for (int i = 0; i < SL_LANES; i++)
        if (is_wanted[i] != 0) value[i] = pow(x[i], y[i]);
    return value;
}

SL_INLINE real sl_pow(real x, real y) {
    sl_logarithm found = sl_long_log(x);
    real t = sl_times(y, found.high), shifted = sl_fma(t, K(1 / SL_LOG_2_0), K(SL_ROUNDER));
    real count = K(SL_ROUNDER) - shifted, r = sl_fma(count, K(SL_LOG_2_0), t);
    real lost = count * SL_LOG_2_1 + (y * found.low + sl_fma(y, found.high, -t));
    real head = 1.0 + r, tail = r * r * SL_EXPONENTIAL(r);
    real value = head + (tail + (lost * (head + tail) + ((1.0 - head) + r)));
    value = (real)((bits)value + ((bits)shifted << 52));
    mask is_accurate = sl_and(sl_lt(sl_abs(t), K(700.0)), sl_lt(sl_abs(y * found.cube), K(0.04)));
    mask is_left = sl_not(sl_and(sl_is_normal(x), is_accurate));
    return SL_RARELY(is_left) ? sl_pow_where(sl_one_if(is_left), x, y, value) : value;
}
#else
#define sl_log2(x) sl_libm_1(log2, x)
#define sl_log10(x) sl_libm_1(log10, x)
#define sl_pow(x, y) sl_libm_2(pow, x, y)
#endif
