/* Loops around the generated functions: over cases, along a search and over a table. */
#define SL_MOST_VALUES 512
#define SL_MOST_UNKNOWNS 8
#define SL_FOR(i, count) for (int i = 0; i < (count); i++)

#if defined(SL_IN_UNITS) || defined(SL_EVERY_PATH)
#define SL_LOOP void
#else
#define SL_LOOP static void
#endif

/* Where every path is compiled, the wider ones borrow the loops that seldom run. */
#if defined(SL_EVERY_PATH) && !defined(SL_PLAIN)
#define SL_TRACE(name) name##_plain
#else
#define SL_TRACE SL_EXPORT
#define SL_OWNS_TRACE 1
#endif
#if defined(SL_EVERY_PATH) && defined(SL_AVX512)
#define SL_SENSITIVITIES(name) name##_avx2
#else
#define SL_SENSITIVITIES SL_EXPORT
#define SL_OWNS_SENSITIVITIES 1
#endif

typedef void (*sl_function)(const real *in, real *out, const sl_context *context);

/* Apply `function` to every case, `width` at a time: SL_LANES, or 1 if it spreads nodes over the
   lanes. `in` has room for the inputs and the outputs. */
SL_APART void sl_each_case(sl_function function, real *in, int inputs, int outputs, int width,
                           char **args, ptrdiff_t count, const ptrdiff_t *steps,
                           const sl_context *context) {
    real *out = in + inputs;
    for (ptrdiff_t first = 0; first < count; first += width) {
        ptrdiff_t left = count - first < width ? count - first : width;
        for (int i = 0; i < inputs; i++) in[i] = sl_load(args[i], steps[i], first, left);
        function(in, out, context);
        for (int i = 0; i < outputs; i++)
            sl_store(args[inputs + i], steps[inputs + i], first, left, out[i]);
    }
}

/* One step of a search for the least value in [0, 1], given its derivative and curvature at `at`:
   Newton's if that stays in the bracket, else a bisection. The bracket starts as [-1, 2], so that a
   step can land on either end. Returns the lanes that still move. */
SL_INLINE mask sl_descend(real *at, real *low, real *high, real derivative, real curvature,
                          mask moving) {
    mask rising = sl_lt(K(0.0), derivative);
    *high = sl_select(rising, *at, *high);
    *low = sl_select(rising, *low, *at);
    real newton = *at - derivative / curvature;
    mask inside =
        sl_and(sl_lt(K(0.0), curvature), sl_and(sl_le(*low, newton), sl_le(newton, *high)));
    real next = sl_min(K(1.0), sl_max(K(0.0), sl_select(inside, newton, 0.5 * (*low + *high))));
    real moved = sl_abs(next - *at);
    *at = sl_select(moving, next, *at);
    return sl_and(moving, sl_lt(sl_select(inside, K(1e-6), K(1e-12)), moved));
}

/* Carry `states` values, from zero, along the table. `step` takes the inputs, the states and two
   successive samples; `active` takes the same and gives 0 where the step would change nothing. */
SL_INLINE void sl_recur(sl_function step, sl_function active, int inputs, int states,
                        const real *in, real *out, const sl_context *context) {
    real work[SL_MOST_VALUES], next[SL_MOST_VALUES], needed;
    real *state = work + inputs;
    for (int i = 0; i < inputs; i++) work[i] = in[i];
    for (int i = 0; i < states; i++) state[i] = K(0.0);
    for (ptrdiff_t sample = 1; sample < context->length; sample++) {
        state[states] = K(context->table[sample - 1]);
        state[states + 1] = K(context->table[sample]);
        active(work, &needed, context);
        if (sl_any(sl_lt(K(0.0), needed))) {
            step(work, next, context);
            for (int i = 0; i < states; i++) state[i] = next[i];
        }
        if (context->history)
            for (int i = 0; i < states; i++)
                context->history[sample * states + i] = sl_lane(state[i], 0);
    }
    for (int i = 0; i < states; i++) out[i] = state[i];
}
