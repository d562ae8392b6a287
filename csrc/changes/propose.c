/* Stage 1: the obvious steps, and E-Divisive's splits between them. */
#include <string.h>

#include "series.h"

enum { LONGEST_STRETCH = 64, WORTH_THREADS = 200000 }; /* in points */
enum { SMALL_BATCH = 32, LARGE_BATCH = 2048 };         /* in permutations */

/* The median of a value and its neighbours. The last value is its own, as it may be a new level. */
static double median_of_three(const double *values, size_t count, size_t i) {
    double before = values[i ? i - 1 : 2], after = values[i + 1 < count ? i + 1 : i];
    return clipped(values[i], smaller(before, after), larger(before, after));
}

/* Either the series' own values, or `despiked`. */
static const double *without_spikes(const struct series *series, double *despiked) {
    const double *values = series->values;
    const size_t count = series->size;
    const double least = series->tuning->spike * usual_step(values, count, despiked);
    double spikes = 0, before = 0, own = fabs(values[0] - median_of_three(values, count, 0));
    for (size_t i = 0; i < count; i++) {
        double after = 0;
        if (i + 1 < count) after = fabs(values[i + 1] - median_of_three(values, count, i + 1));
        despiked[i] = values[i];
        if (own > least && own > before && own >= after)
            despiked[i] = median_of_three(values, count, i), spikes++;
        before = own, own = after;
    }
    return spikes > series->tuning->rare_spikes * sqrt((double)count) ? values : despiked;
}

/* Of the `width` values from each index on. */
static void moving_moments(const double *values, size_t count, size_t width, double *restrict means,
                           double *restrict variances) {
    const size_t starts = count - width + 1;
    memset(means, 0, starts * sizeof(double));
    memset(variances, 0, starts * sizeof(double));
    for (size_t lag = 0; lag < width; lag++)
        for (size_t i = 0; i < starts; i++)
            means[i] += values[i + lag];
    for (size_t i = 0; i < starts; i++)
        means[i] *= 1 / (double)width;
    for (size_t lag = 0; lag < width; lag++)
        for (size_t i = 0; i < starts; i++)
            variances[i] += square(values[i + lag] - means[i]);
    for (size_t i = 0; i < starts; i++)
        variances[i] *= 1 / (double)(width - 1);
}

/* How far all of the `stay` values lie beyond `level` in the direction of `sign`. */
static double clearance(const double *values, size_t stay, double level, double sign) {
    double least = INFINITY;
    for (size_t i = 0; i < stay; i++)
        least = smaller(least, (values[i] - level) * sign);
    return least;
}

/* Whether it takes one run, or rests for `stay` runs at a level clear of both. */
static bool is_sharp(const double *from, size_t stay, double before, double after, double least) {
    const double step = after - before, sign = copysign(1, step);
    if (!stay) return (from[0] - from[-1]) * sign > fabs(step) / 2;
    double near = clearance(from, stay, before, sign), far = clearance(from, stay, after, -sign);
    double away = smaller(near, far) - 2 * (fabs(step) - near - far);
    return away > 0 && away * away > least;
}

/* `SeriesMethods.leaps`, as marks in `obvious`. */
static void mark_jumps(const struct series *series, const double *values) {
    const size_t count = series->size, width = series->tuning->runs_to_confirm;
    const double squared = square(series->tuning->jump);
    double *means = series->scratch[1], *variances = series->scratch[2];
    if (count < 2 * width) return;
    moving_moments(values, count, width, means, variances);
    for (size_t stay = 0; stay < width; stay++) {
        for (size_t cut = width; cut + stay + width <= count; cut++) {
            const double before = means[cut - width], after = means[cut + stay];
            const double least = squared / 2 * (variances[cut - width] + variances[cut + stay]);
            if (square(after - before) > least &&
                is_sharp(values + cut, stay, before, after, least))
                series->obvious[cut] = series->obvious[cut + stay] = true;
        }
        if (!stay) continue;
        const size_t last = count - stay - width;
        const double sign = copysign(1, values[count - 1] - means[last]);
        const double away = clearance(values + count - stay, stay, means[last], sign);
        if (away > 0 && away * away > squared * variances[last])
            series->obvious[count - stay] = true;
    }
}

/* The values of one piece that are nearest to a cut. Its `level` is that of the very nearest. */
static struct piece flank_of(const struct series *series, const double *values, size_t start,
                             size_t stop, bool before) {
    const size_t size = fewer(stop - start, series->tuning->flank);
    const size_t nearest = fewer(stop - start, series->tuning->runs_to_confirm);
    const double sum = total(values + (before ? stop - nearest : start), nearest);
    return (struct piece){.values = values + (before ? stop - size : start),
                          .size = size,
                          .residuals = series->scratch[2],
                          .level = sum / (double)nearest};
}

/* qhat.stats.student_tail */
static double student_tail(double t, double freedom) {
    double z = sqrt(freedom * log1p(t * t / freedom)) * (8 * freedom + 1) / (8 * freedom + 3);
    return erfc(z / sqrt(2)) / 2;
}

/* The most sigmas that the step may be. `cut` points into the bounds: 0, the cuts and the size. */
static double t_test(const struct series *series, const double *values, const size_t *cut,
                     double *pvalue) {
    const qhat_tuning *tuning = series->tuning;
    const size_t before = cut[0] - cut[-1], after = cut[1] - cut[0], few = tuning->runs_to_confirm;
    struct piece flanks[4] = {flank_of(series, values, cut[-1], cut[0], true),
                              flank_of(series, values, cut[0], cut[1], false)};
    size_t count = 2;
    if (before < few && cut[-1]) flanks[count++] = flank_of(series, values, cut[-2], cut[-1], true);
    if (after < few && cut[1] < series->size)
        flanks[count++] = flank_of(series, values, cut[1], cut[2], false);

    double reach = fabs(flanks[1].level - flanks[0].level), squares = 0, freedom = 0;
    for (struct piece *flank = flanks; flank < flanks + count; flank++) {
        flank->low = flank->level - reach, flank->high = flank->level + reach;
        qhat_summarize(flank);
        squares += flank->squares, freedom += (double)flank->size - 1;
    }
    freedom = larger(1, freedom);
    const double sigmas = ratio(fabs(flanks[1].level - flanks[0].level), sqrt(squares / freedom));
    const double t = sigmas / sqrt(1 / (double)flanks[0].size + 1 / (double)flanks[1].size);
    const double places = larger(1, (double)(before + after + 1) - 2 * (double)few);
    *pvalue = larger(2 * student_tail(t, freedom) * places, 1e-300);
    return fewer(before, after) < few ? sigmas
                                      : sigmas * (1 + tuning->sigma_margin / sqrt(freedom));
}

/* Marks them in `obvious`, and sets their p-values. */
static void find_obvious_steps(struct series *series) {
    const double *values = without_spikes(series, series->scratch[0]);
    mark_jumps(series, values);
    size_t *bounds = series->indexes, *cuts = bounds + 1, count = 0;
    for (size_t index = 1; index < series->size; index++)
        if (series->obvious[index]) cuts[count++] = index;

    double *sizes = series->scratch[1];
    for (size_t tested = 0; count != tested && !is_cancelled(series->control);) {
        bounds[0] = 0, cuts[count] = series->size;
        for (size_t i = 0; i < count; i++) {
            double *pvalue = &series->pvalues[cuts[i]];
            const double sigmas = t_test(series, values, cuts + i, pvalue);
            sizes[i] = *pvalue <= series->options->pvalue ? sigmas : 0;
        }
        tested = count, count = 0;
        for (size_t i = 0; i < tested; i++) {
            if (is_weakest(sizes, tested, i, series->tuning->obvious_step))
                series->obvious[cuts[i]] = false, series->pvalues[cuts[i]] = 0;
            else
                cuts[count++] = cuts[i];
        }
    }
}

static double hopeless(const struct series *series, size_t size) {
    const double growing = series->tuning->hopeless_growth * log((double)fewer(size, 500));
    return larger(series->tuning->hopeless, series->options->pvalue <= 0.005 ? growing : 0);
}

static double tail_bound(double score, size_t size) {
    const double splits = 2 * (double)size * (ilogb((double)size) + 1);
    return larger(splits * 2 * exp(-score / 2), 1e-300);
}

static double log_laplace(double rate, double length, double rest) {
    double q = exp(-rate), mean = 1, low = 1, high = exp(-rate * rest);
    for (double i = 1; i <= length; i++) {
        low *= q, high *= q;
        mean *= (1 - high) * i / ((1 - low) * (rest + i));
    }
    return log(larger(mean, 1e-300));
}

static double rank_bound(double size, struct stretch stretch) {
    const double length = (double)stretch.length, rest = size - length;
    const double u = (double)stretch.ranks - length * (length + 1) / 2;
    double rate = (length * rest / 2 - u) / (length * rest * (size + 1) / 12), least = 0, bound;
    while (rate > 0 && (bound = rate * u + log_laplace(rate, length, rest)) < least)
        rate *= 1.25, least = bound;
    return larger(10 * size * length * exp(least), 1e-300);
}

/* The best split of one scan, and its p-value so far. */
struct candidate {
    qhat_scan scan;
    struct split split;
    bool hopeless;
    double pvalue;
};

static int scan_and_bound(const struct series *series, const struct grid *grid,
                          struct candidate *candidate) {
    const bool seeded = candidate->scan.seeded;
    int status = qhat_best_split(grid, &candidate->scan, series->control->isa, &candidate->split);
    const double score = candidate->split.score + TIE;
    candidate->hopeless = score < PER_CAP * hopeless(series, grid->count);
    if (status != QHAT_OK || candidate->hopeless) return status;
    candidate->pvalue =
        tail_bound(floor(score) / (seeded ? PER_CAP : 2 * grid->reach), grid->count);
    if (candidate->pvalue <= series->options->pvalue) return QHAT_OK;

    struct stretch stretch;
    status = qhat_extreme_stretch(grid, candidate->split.index, LONGEST_STRETCH, &stretch);
    if (status == QHAT_OK) candidate->pvalue = rank_bound((double)grid->count, stretch);
    return status;
}

/* Adds those of the permutations from `first` to `stop` that reach the score, or else too many. */
static int count_reaching(const struct series *series, const qhat_window *window, size_t size,
                          double score, size_t first, size_t stop, size_t *reached) {
    /* A short test is over before another thread is of use, or anyone could cancel it. */
    const bool is_short = (stop - first) * size < WORTH_THREADS;
    qhat_control alone = {series->control->isa, 1, is_cancelled(series->control)};
    qhat_control *control = is_short ? &alone : series->control;
    /* Once one has reached it, the test is likely to fail, and small batches show that sooner. */
    const size_t batch = is_short && *reached ? SMALL_BATCH : LARGE_BATCH;
    for (; first < stop && *reached <= series->tuning->close_call; first += batch) {
        double maxima[LARGE_BATCH];
        const size_t count = fewer(stop - first, batch);
        const int status =
            qhat_null_maxima(window, control, series->options->key, first, count, maxima);
        if (status != QHAT_OK) return status;
        for (size_t i = 0; i < count; i++)
            *reached += maxima[i] >= score - TIE;
    }
    return QHAT_OK;
}

static int permutation_test(const struct series *series, const struct grid *grid,
                            struct candidate *candidate) {
    qhat_window *window = qhat_grid_window(grid, &candidate->scan, candidate->split.score - TIE);
    if (!window) return QHAT_NO_MEMORY;
    const double pvalue = series->options->pvalue, score = candidate->split.score;
    size_t made = 0, reached = 0;
    size_t look = fewer((size_t)ceil(1 / pvalue) - 1, score > 5 * PER_CAP + TIE ? 256 : 32);
    int status;
    while (!(status = count_reaching(series, window, grid->count, score, made, look, &reached))) {
        made = look;
        const double chance = (double)(reached + 1) / (double)(made + 1);
        if (chance <= pvalue * (1 + 1e-9)) {
            candidate->pvalue = smaller(chance, pvalue);
            break;
        }
        if (reached > series->tuning->close_call || (reached > 1 && 20 * pvalue * (double)made < 1))
            break;
        look = fewer(2 * made, (size_t)ceil((double)(reached + 1) / pvalue) - 1);
    }
    qhat_window_close(window);
    return status;
}

/* If the window has a significant split, it sets that cut's p-value and makes it the new `stop`. */
static int split_window(struct series *series, size_t start, size_t *stop) {
    const qhat_tuning *tuning = series->tuning;
    const size_t size = *stop - start, longest = tuning->max_interval;
    const struct grid grid = {series->scratch[0], size, (int)(tuning->reach * PER_CAP)};
    const double cap_in_steps = tuning->cap / series->options->median_difference;
    if (size < series->options->fewest_points) return QHAT_OK;
    if (!qhat_on_grid(series->values + start, cap_in_steps, &grid)) return QHAT_OK;
    struct candidate candidates[] = {
        {.scan = {.seeded = true,
                  .min_size = tuning->min_segment,
                  .max_interval = fewer(size, longest)},
         .pvalue = 1},
        {.scan = {.min_size = longest / 4, .max_interval = size}, .pvalue = 1}};
    for (int permuting = 0; permuting < 2; permuting++) {
        for (struct candidate *at = candidates; at <= candidates + (size > longest); at++) {
            if (at->hopeless) continue;
            const int status = (permuting ? permutation_test : scan_and_bound)(series, &grid, at);
            if (status != QHAT_OK) return status;
            if (at->pvalue <= series->options->pvalue) {
                series->pvalues[ *stop = start + at->split.index] = at->pvalue;
                return QHAT_OK;
            }
        }
    }
    return QHAT_OK;
}

int qhat_propose(struct series *series) {
    const size_t size = series->size, latest = size - series->tuning->runs_to_confirm;
    memset(series->pvalues, 0, (size + 1) * sizeof(double));
    memset(series->obvious, 0, (size + 1) * sizeof(bool));
    find_obvious_steps(series);
    for (size_t cut = size - 1; cut > latest; cut--) {
        if (series->obvious[cut]) series->tail = cut, series->tail_pvalue = series->pvalues[cut];
        series->obvious[cut] = false, series->pvalues[cut] = 0;
    }

    /* From left to right. A window reaches to the next cut, and is left once it splits no more. */
    for (size_t start = 0; start < size;) {
        size_t stop = start + 1;
        while (stop < size && series->pvalues[stop] == 0)
            stop++;
        size_t split = stop;
        int status = is_cancelled(series->control) ? QHAT_CANCELLED : QHAT_OK;
        if (status == QHAT_OK) status = split_window(series, start, &split);
        if (status != QHAT_OK) return status;
        if (split == stop) start = stop;
    }
    for (size_t cut = latest + 1; cut < size; cut++)
        series->pvalues[cut] = 0;
    return QHAT_OK;
}
