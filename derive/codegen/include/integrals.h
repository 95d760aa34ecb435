/* An adaptive integral, for one case at a time: its nodes fill the lanes.

   The range is cut at 0 and at the given places. A panel is halved while its integrand, or a guide
   to the integrand's narrow features, is not yet a polynomial. Towards an infinite or a singular
   end, the panels lie on a ladder of rungs, which are equal in the logarithm of the distance. What
   lies beyond the last rung is extrapolated. The result is NaN unless its error is small. */
#include <stdlib.h>

#define SL_NODES 32
#define SL_MOST_PANELS 16384
#define SL_MOST_RUNGS 24
#define SL_MOST_CUTS 8       /* how often the ladders may be shortened */
#define SL_MOST_POLES 16     /* singular points that it may find by itself */
#define SL_REACH 230.0       /* of a ladder: a factor of 1e100 */
#define SL_AIM 1e-11         /* for a panel's error, as a share of the integral of the size */
#define SL_TOLERANCE 1e-8    /* for the whole error */
#define SL_SMOOTH_GUIDE 1e-5 /* log|x - c| is rougher than 1e-4 for every c in a panel */
#define SL_NARROW 1e-6       /* the noise of a panel that has closed in on one point */
#define SL_MOST_NOISE 1e-3
#define SL_KEPT 0.97 /* the share of its sound depth to which a ladder is shortened */
#define SL_ROUNDING 0x1p-53

enum { SL_INTEGRAND, SL_GUIDE, SL_WAVY_GUIDE, SL_ENVELOPE, SL_CHANNELS };
enum { SL_ABSCISSAS, SL_WEIGHTS, SL_NULL_RULES, SL_ROWS_OF_A_RULE = SL_NULL_RULES + 4 };
enum { SL_LOW_END = 1, SL_HIGH_END = 2 };

typedef union {
    real vectors[SL_NODES / SL_LANES];
    double at[SL_NODES];
} sl_nodes;

typedef struct {
    double low, high; /* values of the variable, or depths on a ladder */
    double value, size, error;
    double noise;        /* the share of its width to which its nodes are rounded */
    double hidden;       /* how much could lie between its nodes */
    double last, height; /* its deepest node at which the integrand is not zero */
    double peak;         /* where the integrand is largest, once it is very narrow */
    int ladder, rung;    /* -1, or where it lies */
    int ends, halvings, sibling, is_new;
} sl_panel;

/* At the depth t, the variable is origin + scale * exp(way * t). */
typedef struct {
    double origin, scale, way;
    double reach, sound; /* the depth of its panels, and that to which the integrand has a value */
    int rungs, is_tight; /* whether it must keep all of its sound part */
} sl_ladder;

/* The caller evaluates the `channels` at the `places`, as long as sl_integral_next asks. */
typedef struct {
    sl_nodes places, stretch, channels[SL_CHANNELS];
    const double (*rule)[SL_NODES];
    sl_panel *panels, few[64];
    sl_ladder *ladders; /* two for each mark */
    double *marks;      /* the two ends, then the places, of which one is 0, then room for poles */
    int count, room, current, ladder_count, mark_count, poles, cuts, may_jump, has_failed;
    double sign, result;
} sl_integral;

SL_APART void sl_add_panel(sl_integral *s, sl_panel panel) {
    if (s->count == s->room) {
        sl_panel *more = malloc(4 * (size_t)s->room * sizeof panel);
        s->has_failed |= !more;
        if (!more) return;
        memcpy(more, s->panels, (size_t)s->count * sizeof panel);
        if (s->panels != s->few) free(s->panels);
        s->panels = more, s->room *= 4;
    }
    panel.is_new = 1;
    s->panels[s->count++] = panel;
}

SL_APART void sl_add_rungs(sl_integral *s, int number, double reach) {
    sl_ladder *ladder = &s->ladders[number];
    ladder->reach = ladder->sound = reach, ladder->is_tight = 0;
    ladder->rungs = reach == SL_REACH ? SL_MOST_RUNGS / 2 : SL_MOST_RUNGS;
    s->has_failed |= !(reach > 1);
    const double step = reach / ladder->rungs;
    SL_FOR(k, ladder->rungs)
        sl_add_panel(s, (sl_panel){k * step, (k + 1) * step, .ladder = number, .rung = k});
}

/* It ends where the doubles do, or where they can hardly tell a node from the origin. */
SL_APART void sl_add_ladder(sl_integral *s, double origin, double scale, double way) {
    const double limit = way > 0 ? 1e300 : fmax(0x1p-44 * fabs(origin), 1e-300);
    s->ladders[s->ladder_count] = (sl_ladder){.origin = origin, .scale = scale, .way = way};
    sl_add_rungs(s, s->ladder_count++, fmin(way * (log(limit) - log(fabs(scale))), SL_REACH));
}

SL_APART void sl_add_segment(sl_integral *s, double low, double high) {
    int ends = SL_LOW_END | SL_HIGH_END;
    if (high == INFINITY) {
        sl_add_ladder(s, low, fmax(1, fabs(low)), 1);
        high = low + fmax(1, fabs(low)), ends = SL_LOW_END;
    } else if (low == -INFINITY) {
        sl_add_ladder(s, high, -fmax(1, fabs(high)), 1);
        low = high - fmax(1, fabs(high)), ends = SL_HIGH_END;
    }
    sl_add_panel(s, (sl_panel){low, high, .ladder = -1, .ends = ends});
}

SL_APART void sl_add_segments(sl_integral *s) {
    const double *marks = s->marks, end = marks[s->sign > 0];
    s->count = s->ladder_count = s->cuts = 0;
    for (double low = marks[s->sign < 0], high; low < end; low = high) {
        high = end;
        for (int k = 2; k < s->mark_count; k++) {
            const double blur = 0x1p-46 * fabs(marks[k]);
            if (marks[k] - blur > low && marks[k] + blur < high) high = marks[k];
        }
        sl_add_segment(s, low, high);
    }
}

SL_APART void sl_integral_start(sl_integral *s, const double (*rule)[SL_NODES], sl_ladder *ladders,
                                double *marks, int count, int may_jump) {
    s->rule = rule, s->ladders = ladders, s->may_jump = may_jump;
    s->marks = marks, s->mark_count = count, s->poles = 0;
    s->panels = s->few, s->room = sizeof s->few / sizeof *s->few, s->current = -1;
    s->has_failed = isnan(marks[0]) || isnan(marks[1]);
    s->sign = marks[0] <= marks[1] ? 1 : -1;
    sl_add_segments(s);
}

SL_INLINE double sl_node(const sl_integral *s, const sl_panel *p, int k) {
    return p->low + (p->high - p->low) * s->rule[SL_ABSCISSAS][k];
}

SL_INLINE real sl_of_rule(const sl_integral *s, int row, int j) {
    return sl_load((const char *)s->rule[row], sizeof(double), j * SL_LANES, SL_LANES);
}

SL_INLINE void sl_place_nodes(sl_integral *s, sl_panel *p) {
    const double width = p->high - p->low;
    real *places = s->places.vectors, *stretch = s->stretch.vectors;
    SL_FOR(j, SL_NODES / SL_LANES)
        places[j] = p->low + width * sl_of_rule(s, SL_ABSCISSAS, j), stretch[j] = K(1.0);
    if (p->ladder >= 0) {
        const sl_ladder ladder = s->ladders[p->ladder];
        SL_FOR(j, SL_NODES / SL_LANES) {
            places[j] = ladder.origin + ladder.scale * sl_exp_modest(ladder.way * places[j]);
            stretch[j] = sl_abs(places[j] - ladder.origin); /* as rounded, like the integrand */
        }
    }
    const double first = fabs(s->places.at[0]) / s->stretch.at[0],
                 last = fabs(s->places.at[SL_NODES - 1]) / s->stretch.at[SL_NODES - 1];
    const double size = first > last ? first : last;
    p->noise = SL_ROUNDING * (p->ladder < 0 ? size / width : (size + p->high) / fmin(width, 1));
}

SL_INLINE double sl_sum(real a) { return sl_lane(sl_total(a), 0); }

typedef struct {
    double value, size;
} sl_mean;

/* Stretch the values of a channel from the variable to the panel's own coordinate. */
SL_INLINE sl_mean sl_stretched(sl_integral *s, int channel) {
    real total = K(0.0), size = K(0.0);
    SL_FOR(j, SL_NODES / SL_LANES) {
        const real value = s->channels[channel].vectors[j] *= s->stretch.vectors[j];
        total += value * sl_of_rule(s, SL_WEIGHTS, j);
        size += sl_abs(value) * sl_of_rule(s, SL_WEIGHTS, j);
    }
    return (sl_mean){sl_sum(total), sl_sum(size)};
}

/* The size of the last four coefficients of the polynomial through the values. */
SL_APART double sl_roughness(const sl_integral *s, const sl_nodes *values) {
    real a = K(0.0), b = a, c = a, d = a;
    SL_FOR(j, SL_NODES / SL_LANES) {
        const real value = values->vectors[j];
        a += value * sl_of_rule(s, SL_NULL_RULES, j);
        b += value * sl_of_rule(s, SL_NULL_RULES + 1, j);
        c += value * sl_of_rule(s, SL_NULL_RULES + 2, j);
        d += value * sl_of_rule(s, SL_NULL_RULES + 3, j);
    }
    return fabs(sl_sum(a)) + fabs(sl_sum(b)) + fabs(sl_sum(c)) + fabs(sl_sum(d));
}

SL_INLINE int sl_is_rough(const sl_integral *s, const sl_panel *p, int guide) {
    const sl_nodes *values = &s->channels[guide];
    return (values->at[0] || values->at[SL_NODES - 1]) &&
           sl_roughness(s, values) > SL_SMOOTH_GUIDE + 100 * p->noise;
}

/* Far along a ladder, a formula may overflow. Elsewhere one node may have met a singular point. */
SL_APART sl_mean sl_without_undefined(sl_integral *s, const sl_panel *p) {
    double *values = s->channels[SL_INTEGRAND].at;
    sl_mean mean = {0, 0};
    int count = 0, first = 0;
    for (int k = SL_NODES - 1; k >= 0; k--) {
        if (!isfinite(values[k])) values[k] = 0, first = k, count++;
        mean.value += s->rule[SL_WEIGHTS][k] * values[k];
        mean.size += s->rule[SL_WEIGHTS][k] * fabs(values[k]);
    }
    if (count == 1 && p->noise > SL_NARROW / 100 && first < SL_NODES - 1) return mean;
    if (p->ladder < 0) s->has_failed = 1;
    else s->ladders[p->ladder].sound = fmin(s->ladders[p->ladder].sound, sl_node(s, p, first));
    return mean;
}

SL_INLINE void sl_take_values(sl_integral *s, sl_panel *p) {
    const sl_nodes *values = &s->channels[SL_INTEGRAND];
    const double width = p->high - p->low;
    sl_mean mean = sl_stretched(s, SL_INTEGRAND);
    if (!isfinite(mean.size)) mean = sl_without_undefined(s, p);
    p->value = width * mean.value, p->size = width * mean.size;
    p->error = p->size ? width * sl_roughness(s, values) : 0;
    p->hidden = sl_is_rough(s, p, SL_GUIDE)        ? INFINITY
                : sl_is_rough(s, p, SL_WAVY_GUIDE) ? width * sl_stretched(s, SL_ENVELOPE).size
                                                   : 0;
    int last = p->size ? SL_NODES - 1 : 0;
    while (last && !values->at[last]) last--;
    int peak = 0;
    for (int k = 1; k < SL_NODES && p->noise > SL_NARROW; k++)
        if (fabs(values->at[k]) > fabs(values->at[peak])) peak = k;
    p->peak = s->places.at[peak];
    p->last = sl_node(s, p, last), p->height = fabs(values->at[last]), p->is_new = 0;
}

SL_INLINE int sl_needs_halving(const sl_panel *p, double aim) {
    const int is_rough = p->error > aim && p->error > 16 * p->noise * p->size;
    return (is_rough || !(p->hidden <= aim)) && p->noise < SL_MOST_NOISE;
}

/* A panel at an end becomes a ladder if it is narrow, and far rougher than the one beside it. */
SL_APART void sl_refine(sl_integral *s, int number) {
    const sl_panel p = s->panels[number], *sibling = &s->panels[p.sibling];
    const double width = p.high - p.low, end = p.ends == SL_LOW_END ? p.low : p.high;
    if (p.ends && p.halvings >= 3 && 8 * width <= fmax(1, fabs(end)) && p.noise < 1e-7 &&
        !sibling->is_new && !sibling->hidden && (p.hidden || p.error > 1e3 * sibling->error)) {
        s->panels[number] = (sl_panel){.ladder = -1};
        sl_add_ladder(s, end, p.ends == SL_LOW_END ? width : -width, -1);
        return;
    }
    sl_panel low = p, high = p;
    low.high = high.low = p.low + width / 2, low.halvings = high.halvings = p.halvings + 1;
    low.ends &= SL_LOW_END, high.ends &= SL_HIGH_END;
    low.sibling = s->count, high.sibling = number, low.is_new = 1;
    s->panels[number] = low;
    sl_add_panel(s, high);
}

/* A peak may lie just before an overflow, so follow the guide through what a cut would drop. */
SL_APART int sl_look_before_cuts(sl_integral *s) {
    const int count = s->count;
    for (int i = 0; i < count && count <= SL_MOST_PANELS; i++) {
        const sl_panel p = s->panels[i];
        if (p.ladder < 0 || p.hidden < INFINITY || p.noise >= SL_MOST_NOISE) continue;
        sl_ladder *ladder = &s->ladders[p.ladder];
        const double kept = SL_KEPT * ladder->sound;
        if (ladder->sound == ladder->reach || p.low >= ladder->sound || p.high <= kept) continue;
        ladder->is_tight |= p.high - p.low < ladder->sound - kept;
        sl_refine(s, i);
    }
    return s->count > count;
}

/* A tight ladder ends at its deepest sound node. */
SL_APART double sl_shorter_reach(const sl_integral *s, int number) {
    const sl_ladder *ladder = &s->ladders[number];
    double reach = SL_KEPT * ladder->sound;
    for (int i = 0; i < s->count && ladder->is_tight; i++)
        for (int k = 0; k < SL_NODES && s->panels[i].ladder == number; k++) {
            const double depth = sl_node(s, &s->panels[i], k);
            if (depth < ladder->sound) reach = fmax(reach, depth);
        }
    return reach;
}

/* Lay again each ladder that reaches past its sound part. */
SL_APART int sl_cut_ladders(sl_integral *s) {
    int has_cut = 0;
    SL_FOR(k, s->ladder_count) {
        if (s->ladders[k].sound == s->ladders[k].reach) continue;
        const double reach = sl_shorter_reach(s, k);
        int kept = 0;
        SL_FOR(i, s->count) {
            s->panels[kept] = s->panels[i], s->panels[kept].sibling = kept;
            kept += s->panels[kept].ladder != k;
        }
        s->count = kept, has_cut = 1;
        sl_add_rungs(s, k, reach);
    }
    s->has_failed |= (s->cuts += has_cut) > SL_MOST_CUTS;
    return has_cut;
}

/* An integrand that drops to zero without a jump in its formula has overflowed in a divisor. */
SL_APART void sl_find_cliffs(sl_integral *s, double aim) {
    SL_FOR(k, s->ladder_count) {
        const sl_panel *deepest = NULL;
        SL_FOR(i, s->count) {
            const sl_panel *p = &s->panels[i];
            if (p->ladder == k && p->height && (!deepest || p->last > deepest->last)) deepest = p;
        }
        sl_ladder *ladder = &s->ladders[k];
        if (!deepest || deepest->height <= aim || deepest->last > 0.9998 * ladder->reach) continue;
        if (!s->may_jump) ladder->sound = 0.95 * deepest->last;
        else s->has_failed |= deepest->last > SL_REACH / 4; /* it could be either */
    }
}

typedef struct {
    double value, error;
} sl_estimate;

/* The limit of a ladder, by Wynn's epsilon algorithm. Near an end that is not 0 the deepest rungs
   are the noisiest, so an earlier estimate serves if it is sharper and agrees with the later. */
SL_APART sl_estimate sl_limit(const sl_integral *s, int ladder, double aim) {
    enum { columns = 11 };
    const int n = s->ladders[ladder].rungs;
    double table[columns][SL_MOST_RUNGS] = {{0}}, *sums = table[0];
    double errors[SL_MOST_RUNGS] = {0}, sizes[SL_MOST_RUNGS] = {0};
    SL_FOR(i, s->count) {
        const sl_panel *p = &s->panels[i];
        if (p->ladder != ladder) continue;
        sums[p->rung] += p->value, sizes[p->rung] += p->size, errors[p->rung] += p->error;
    }
    const double last = sums[n - 1], size = sizes[n - 1];
    for (int j = 1; j < n; j++) sums[j] += sums[j - 1], errors[j] += errors[j - 1];
    if (size <= 1e-3 * aim) return (sl_estimate){sums[n - 1], errors[n - 1]};
    const double ratio = fmax(size / sizes[n - 2], sizes[n - 2] / sizes[n - 3]);
    if (!(ratio < 0.9999)) return (sl_estimate){NAN, INFINITY};
    for (int k = 1; k < columns; k++)
        for (int j = k; j < n; j++)
            table[k][j] = (k > 1 ? table[k - 2][j - 1] : 0) +
                          1 / (table[k - 1][j] - table[k - 1][j - 1]);
    sl_estimate best = {sums[n - 1], errors[n - 1] + 2 * size * ratio / (1 - ratio)};
    for (int j = n - 1; j >= 4; j--)
        for (int k = 2; k < columns && k + 2 <= j; k += 2) {
            const double *e = &table[k][j],
                         error = fabs(e[0] - e[-1]) + fabs(e[0] - e[-2]) + errors[j];
            /* A sum that diverges has a false limit, on the other side. */
            const int is_ahead = (*e - sums[n - 1]) * copysign(1, last) >= -error - errors[n - 1];
            if (error < best.error && is_ahead && fabs(*e - best.value) <= 2 * best.error)
                best = (sl_estimate){*e, error};
        }
    return best;
}

SL_APART double sl_result(const sl_integral *s, double size, double aim) {
    sl_estimate whole = {0, 0};
    int is_blurred = 0;
    SL_FOR(i, s->count) {
        const sl_panel *p = &s->panels[i];
        if (p->ladder < 0) whole.value += p->value, whole.error += p->error;
        is_blurred |= p->noise > SL_NARROW && (p->ladder < 0 || s->ladders[p->ladder].way > 0);
    }
    SL_FOR(k, s->ladder_count) {
        const sl_estimate limit = sl_limit(s, k, aim);
        whole.value += limit.value, whole.error += limit.error;
    }
    if (!(whole.error <= SL_TOLERANCE * fmax(size, fabs(whole.value)) + 1e-300)) return NAN;
    if (!size && is_blurred && !s->may_jump) return NAN; /* a peak may lie between two doubles */
    /* Mere rounding would look rough to an integral around this one. */
    return fabs(whole.value) < 32 * SL_ROUNDING * size ? 0 : s->sign * whole.value;
}

/* A singular point inside the range becomes a mark, and the integral starts again. */
SL_APART int sl_mark_a_pole(sl_integral *s, double aim) {
    const sl_panel *worst = NULL;
    SL_FOR(i, s->count) {
        const sl_panel *p = &s->panels[i];
        if (p->noise > SL_NARROW && p->halvings > 20 && p->error > (worst ? worst->error : aim))
            worst = p;
    }
    if (!worst || s->poles++ == SL_MOST_POLES) return 0;
    s->marks[s->mark_count++] = worst->peak;
    sl_add_segments(s);
    return 1;
}

/* Halve the panels that need it. If none does, find the result and give 0. */
SL_APART int sl_sweep(sl_integral *s) {
    if (sl_look_before_cuts(s) || sl_cut_ladders(s)) return 1;
    const int count = s->count;
    int deep = 0; /* panels that a wave without end would soon fill */
    double size = 0;
    SL_FOR(i, count) {
        size += s->panels[i].size;
        deep += s->panels[i].ladder >= 0 && s->panels[i].low > SL_REACH / 10;
    }
    const int is_full = count > SL_MOST_PANELS || deep > SL_MOST_PANELS / 32;
    const double aim = SL_AIM * size + 1e-305;
    for (int i = 0; i < count && !s->has_failed; i++) {
        const sl_panel *p = &s->panels[i];
        if (!sl_needs_halving(p, aim)) continue;
        sl_ladder *ladder = p->ladder < 0 ? NULL : &s->ladders[p->ladder];
        if (!is_full) sl_refine(s, i);
        else if (!(p->hidden <= aim)) s->has_failed = 1;
        /* Close to a finite end, the formula may cancel to mere noise. */
        else if (ladder && ladder->way < 0) ladder->sound = fmin(ladder->sound, p->low);
    }
    if (s->count > count) return 1;
    sl_find_cliffs(s, aim);
    if (sl_cut_ladders(s)) return 1;
    s->result = sl_result(s, size, aim);
    return isnan(s->result) && !is_full && sl_mark_a_pole(s, aim);
}

/* Whether there are more places at which it needs the channels. */
SL_APART int sl_integral_next(sl_integral *s) {
    if (s->current >= 0) sl_take_values(s, &s->panels[s->current]);
    while (!s->has_failed) {
        while (++s->current < s->count)
            if (s->panels[s->current].is_new) return sl_place_nodes(s, &s->panels[s->current]), 1;
        s->current = -1;
        if (!sl_sweep(s)) break;
    }
    if (s->has_failed) s->result = NAN;
    if (s->panels != s->few) free(s->panels);
    return 0;
}

/* Whether a lane has the same values as the one before it, as all have in a call for one case. */
SL_INLINE int sl_repeats(const real *given, int count, int lane) {
    int is_same = lane > 0;
    for (int i = 0; i < count && is_same; i++) {
        const char *value = (const char *)&given[i] + lane * sizeof(double);
        is_same = !memcmp(value, value - sizeof(double), sizeof(double));
    }
    return is_same;
}
