/* A closed form takes a block of cases through one stage after another. */

/* The vectors in a block of so many rows: it should fit in the first cache. */
#define SL_ROOM(rows) (24576 / ((rows) * (int)sizeof(real)))
#define SL_BLOCK(rows) (SL_ROOM(rows) >= 32 ? 32 : SL_ROOM(rows) >= 16 ? 16 : 8)
#define SL_PAST_THE_CACHES (1 << 25) /* bytes of results that are better sent straight to memory */

#if SL_LANES > 1
typedef real sl_loose __attribute__((aligned(8), may_alias)); /* a vector anywhere in an array */
#else
typedef real sl_loose;
#endif

SL_INLINE ptrdiff_t sl_vectors(ptrdiff_t left, int block) {
    return left < block * SL_LANES ? (left + SL_LANES - 1) / SL_LANES : block;
}

SL_APART void sl_gather(real *held, int block, const char *array, ptrdiff_t step, ptrdiff_t first,
                        ptrdiff_t left) {
    for (ptrdiff_t j = 0; j < sl_vectors(left, block); j++)
        held[j] = sl_load(array, step, first + j * SL_LANES, left - j * SL_LANES);
}

/* The cases of an input: where they lie, if they are whole and in a row, or else in `held`. */
SL_INLINE const sl_loose *sl_input(real *held, int block, const char *array, ptrdiff_t step,
                                   ptrdiff_t first, ptrdiff_t left) {
    if (step == sizeof(double) && left >= block * SL_LANES)
        return (const sl_loose *)(array + first * step);
    if (step || first == 0) sl_gather(held, block, array, step, first, left);
    return held;
}

/* Where an output is first written. */
SL_INLINE sl_loose *sl_output(real *held, int block, char *array, ptrdiff_t step, ptrdiff_t first,
                              ptrdiff_t left, int streams) {
    return step == sizeof(double) && left >= block * SL_LANES && !streams
               ? (sl_loose *)(array + first * step)
               : held;
}

SL_APART void sl_scatter(const real *held, int block, char *array, ptrdiff_t step, ptrdiff_t first,
                         ptrdiff_t left) {
#if defined(SL_X86)
    if (step == sizeof(double) && left >= block * SL_LANES && (size_t)array % sizeof(real) == 0) {
        for (int j = 0; j < block; j++)
            SL_X86(stream)((double *)array + first + j * SL_LANES, held[j]);
        return;
    }
#endif
    for (ptrdiff_t j = 0; j < sl_vectors(left, block); j++)
        sl_store(array, step, first + j * SL_LANES, left - j * SL_LANES, held[j]);
}

SL_INLINE void sl_finish_streams(int streams) {
#if defined(SL_X86)
    if (streams) _mm_sfence();
#endif
    (void)streams;
}

/* Few blocks have a case that failed. `verdict` is NaN for such, and 1 where some value is not
   finite. */
SL_APART void sl_blank(sl_loose *values, const real *verdict, ptrdiff_t vectors,
                       int may_be_infinite) {
    for (ptrdiff_t j = 0; j < vectors; j++) {
        const real value = values[j];
        values[j] =
            sl_select(sl_isnan(verdict[j]), K(NAN), may_be_infinite ? value : sl_finite(value));
    }
}

/* Ask for a case of a later block, so that memory works while the processor does. */
SL_INLINE void sl_ahead(const sl_loose *here) {
#if SL_LANES > 1
    __builtin_prefetch((const void *)((size_t)here + 128 * sizeof(double)));
#endif
    (void)here;
}
