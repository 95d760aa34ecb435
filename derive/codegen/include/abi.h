/* What the kernels and their Python wrapper agree on. */
#ifndef SL_ABI_H
#define SL_ABI_H
#include <stddef.h>

typedef struct {
    const double *table; /* shared by all cases: a record or an outline */
    ptrdiff_t length;
    int level;       /* panels of every quadrature are multiplied by this */
    double barrier;  /* first barrier weight of a solve; 0 asks for plain Newton steps */
    double *history; /* where a recurrence writes its states, or NULL */
} sl_context;

/* NumPy's inner-loop signature: one pointer and one byte stride for each input and output. */
typedef void (*sl_loop)(char **args, const ptrdiff_t *count, const ptrdiff_t *steps, void *context);

/* The widest path that this processor runs: 0 plain, 1 AVX2, 2 AVX-512. */
static inline int sl_widest_path(void) {
#if SL_HAS_VECTORS
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) return 2;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return 1;
#endif
    return 0;
}

extern const sl_loop sl_loops_plain[], sl_loops_avx2[], sl_loops_avx512[];

static inline const sl_loop *sl_loops_of(int path) {
#if SL_HAS_VECTORS
    if (path == 2) return sl_loops_avx512;
    if (path == 1) return sl_loops_avx2;
#endif
    (void)path;
    return sl_loops_plain;
}
#endif
