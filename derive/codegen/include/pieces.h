/* A large expression is a row of functions, which pass their values through one array. */
#include <stdlib.h>

#define SL_TOGETHER 4 /* vectors that go through a piece in turn, while its code is in the cache */
#define SL_MANY_RESULTS (1 << 20)
#define SL_ON_THE_STACK (65536 / sizeof(real))

typedef struct {
    const sl_function *pieces; /* up to a NULL */
    const int *results;        /* their slots; with a careful program, the doubt follows them */
    ptrdiff_t slots;           /* the arguments come first */
} sl_program;

SL_INLINE void sl_run(const sl_program *program, real *values, ptrdiff_t vectors,
    const sl_context *context) {
    for (const sl_function *piece = program->pieces; *piece; piece++)
        SL_FOR(j, vectors) (*piece)(values + j * program->slots, values + j * program->slots,
            context);
}

/* Compute again the cases of one vector that are in doubt. */
SL_INLINE void sl_redo(const sl_program *quick, const sl_program *careful, int inputs,
    int outputs, real *values,
                       real *again, const sl_context *context) {
    const mask is_in_doubt = sl_is_flagged(values[quick->results[outputs]]);
    if (!sl_any(is_in_doubt)) return;
    memcpy(again, values, inputs * sizeof(real));
    sl_run(careful, again, 1, context);
    SL_FOR(i, outputs) {
        real *value = &values[quick->results[i]];
        *value = sl_select(is_in_doubt, again[careful->results[i]], *value);
    }
}

/* Short runs in thousands of rows defeat the prefetcher, so many results bypass the caches. */
SL_INLINE void sl_store_vectors(char *array, ptrdiff_t step, ptrdiff_t first, ptrdiff_t left,
                                const real *values, ptrdiff_t slots, int streams) {
#if defined(SL_X86)
    if (streams && step == sizeof(double) && left >= SL_TOGETHER * SL_LANES &&
        (size_t)array % 64 == 0) {
        SL_FOR(j, SL_TOGETHER)
            SL_X86(stream)((double *)array + first + j * SL_LANES, values[j * slots]);
        return;
    }
#endif
    (void)streams;
    for (int j = 0; j < SL_TOGETHER && j * SL_LANES < left; j++)
        sl_store(array, step, first + j * SL_LANES, left - j * SL_LANES, values[j * slots]);
}

SL_APART void sl_in_pieces(const sl_program *quick, const sl_program *careful, int inputs,
    int outputs, char **args,
                           ptrdiff_t count, const ptrdiff_t *steps, const sl_context *context) {
    const ptrdiff_t slots = quick->slots, most = count > SL_LANES ? SL_TOGETHER : 1;
    const size_t room = most * slots + (careful ? careful->slots : 0);
    const int streams = count * outputs > SL_MANY_RESULTS;
    real few[SL_ON_THE_STACK], *values = few;
    char *many = NULL;
    if (room > SL_ON_THE_STACK) {
        if (!(many = malloc((room + 1) * sizeof(real)))) {
            SL_FOR(i, outputs)
                for (ptrdiff_t at = 0; at < count; at++) sl_store(args[inputs + i],
                    steps[inputs + i], at, 1, K(NAN));
            return;
        }
        values = (real *)(many + (sizeof(real) - (size_t)many % sizeof(real)));
    }
    for (ptrdiff_t first = 0; first < count; first += most * SL_LANES) {
        const ptrdiff_t left = count - first, vectors = left < most * SL_LANES ? (left +
            SL_LANES - 1) / SL_LANES : most;
        SL_FOR(i, inputs) SL_FOR(j, vectors)
            values[j * slots + i] = sl_load(args[i], steps[i], first + j * SL_LANES,
                left - j * SL_LANES);
        sl_run(quick, values, vectors, context);
        if (careful)
            SL_FOR(j, vectors) sl_redo(quick, careful, inputs, outputs, values + j * slots,
                values + most * slots, context);
        if (count == 1)
            SL_FOR(i, outputs) *(double *)args[inputs + i] = sl_lane(values[quick->results[i]], 0);
        else
            SL_FOR(i, outputs) sl_store_vectors(args[inputs + i], steps[inputs + i], first, left,
                                                values + quick->results[i], slots, streams);
    }
#if defined(SL_X86)
    if (streams) _mm_sfence();
#endif
    free(many);
}
