/* Functions that are taken lane by lane: from libm, from SciPy, or by iteration. */
#define sl_gamma(x) sl_each(sl_gamma_of_one, x)
#define sl_lambert(x) sl_each(sl_lambert_upper, x)
#define sl_lambert_below(x) sl_each(sl_lambert_lower, x)

/* The factorials up to 22! are doubles, and libm misses some of them. */
SL_APART double sl_gamma_of_one(double x) {
    if (!(x >= 1 && x <= 23 && x == floor(x))) return tgamma(x);
    double product = 1;
    while (--x > 1) product *= x;
    return product;
}

/* The remainder with the sign of the divisor. */
SL_APART real sl_mod(real a, real b) {
    for (int i = 0; i < SL_LANES; i++) {
        const double x = sl_lane(a, i), divisor = sl_lane(b, i);
        double rest = fmod(x, divisor);
        sl_lane(a, i) = rest == 0                     ? copysign(0, divisor)
                        : (rest < 0) != (divisor < 0) ? rest + divisor
                                                      : rest;
    }
    return a;
}

/* The w with w exp(w) = x. `side` is 1 on the branch over -1, and -1 on that under it. */
SL_APART double sl_lambert_branch(double x, double side) {
    const double from_fork = 2 * (2.718281828459045 * x + 1),
                 p = side * sqrt(from_fork > -1e-15 ? fabs(from_fork) : -1);
    if (side < 0 && x >= 0) return x == 0 ? -INFINITY : NAN;
    if (x == 0 || x == INFINITY) return x;
    double w = -1 + p * (1 + p * (-1.0 / 3 + p * (11.0 / 72 - p * 43.0 / 540)));
    if (!(fabs(p) > 1e-3)) return w;
    if (x > -0.25)
        w = side < 0 ? log(-x) - log(-log(-x)) : log1p(x) * (1 - log1p(log1p(x)) / (2 + log1p(x)));
    for (int step = 0; step < 8; step++) { /* Halley's method, on log(x / w) = w */
        const double ratio = x / w, miss = (ratio > 1e-300 ? log(ratio) : log(-x) - log(-w)) - w,
                     derivative = 1 + w;
        const double share = miss / (derivative - miss / (2 * derivative));
        w += w * share;
        if (fabs(share) < 1e-7) break;
    }
    return w;
}

SL_APART double sl_lambert_upper(double x) { return sl_lambert_branch(x, 1); }
SL_APART double sl_lambert_lower(double x) { return sl_lambert_branch(x, -1); }

/* Functions of scipy.special.cython_special, whose addresses the loader fills in. */
typedef void (*sl_foreign)(void);

SL_APART real sl_foreign_1(sl_foreign function, real a) {
    for (int i = 0; i < SL_LANES; i++)
        sl_lane(a, i) = ((double (*)(double, int))function)(sl_lane(a, i), 0);
    return a;
}

SL_APART real sl_foreign_2(sl_foreign function, real a, real b) {
    for (int i = 0; i < SL_LANES; i++)
        sl_lane(a, i) =
            ((double (*)(double, double, int))function)(sl_lane(a, i), sl_lane(b, i), 0);
    return a;
}
