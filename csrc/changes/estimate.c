/* Stage 3: the levels on both sides of each step, the outliers, and an unconfirmed tail. */
#include "series.h"

enum { MOST_OUTLIERS = 1000, FEWEST_RUNS = 7 };

static qhat_level level_of(const struct piece *piece, double variance, double correlation) {
    const double size = (double)piece->size;
    return (qhat_level){piece->level,
                        variance * inflation(correlation) * size / square(piece->inside)};
}

static double spread_of(const struct piece *piece) {
    return sqrt(piece->squares / larger(1, (double)piece->size - 1));
}

static qhat_step step_between(const struct series *series, const struct piece *left,
                              const struct piece *right, const struct cut *cut,
                              double correlation) {
    const struct variances noise = variances(series, left, right);
    return (qhat_step){.index = cut->index,
                       .first = fewer(cut->first, cut->index),
                       .last = cut->last > cut->index ? cut->last : cut->index,
                       .runs = fewer(left->size, right->size),
                       .pvalue = cut->pvalue,
                       .of_level = cut->of_level,
                       .before = level_of(left, noise.left, correlation),
                       .after = level_of(right, noise.right, correlation),
                       .spread_before = spread_of(left),
                       .spread_after = spread_of(right)};
}

/* Its first run, or else the size of the series. */
static size_t suspicious_tail(const struct series *series, const struct piece *piece,
                              double *pvalue) {
    const double *values = piece->values, margin = (piece->high - piece->low) / 3;
    const size_t size = piece->size;
    const double last = values[size - 1];
    if (last < piece->low - margin || last > piece->high + margin) {
        const double sign = last > piece->high ? 1 : -1;
        const double fence = last > piece->high ? piece->high : -piece->low;
        const size_t longest = fewer(series->tuning->longest_tail, size / 2);
        size_t length = 1, as_far = 0;
        double nearest = sign * last;
        for (; length < longest && sign * values[size - 1 - length] > fence + margin / 2; length++)
            nearest = smaller(nearest, sign * values[size - 1 - length]);
        for (size_t i = 0; i < size - length; i++)
            as_far += sign * values[i] >= nearest;
        *pvalue = 1;
        for (size_t i = 0; i < length; i++)
            *pvalue *= (double)(as_far + length - i) / (double)(size - i);
        if (!as_far || *pvalue <= series->tuning->outlier_level) return piece->stop - length;
    }
    *pvalue = series->tail_pvalue;
    return series->tail > piece->start ? series->tail : series->size;
}

/* qhat.stats.student_quantile */
static double student_quantile(double tail, double freedom) {
    const double root_two_pi = sqrt(2 * 3.141592653589793);
    double z = sqrt(-2 * log(tail));
    for (int round = 0; round < 5; round++) {
        const double exceeding = erfc(z / sqrt(2)) / 2;
        z += log(exceeding / tail) * exceeding * root_two_pi * exp(z * z / 2);
    }
    const double stretch = (8 * freedom + 3) / (8 * freedom + 1);
    return sqrt(freedom * expm1(square(z * stretch) / freedom));
}

static double critical_value(const struct series *series, size_t count) {
    const double size = (double)count;
    const double t = student_quantile(series->tuning->outlier_level / (2 * size), size - 2);
    return (size - 1) / sqrt(size * (1 + (size - 2) / square(t)));
}

/* By the generalized ESD test: the values outside `*low` to `*high` are outliers. */
static int inlier_range(const struct series *series, const struct piece *piece, double *low,
                        double *high) {
    static const int64_t
        SAME[MOST_OUTLIERS]; /* indexes, so that of equal deviations the lower goes */
    const size_t size = piece->size;
    size_t peeled = 0, above = 0;
    if (size >= FEWEST_RUNS) {
        peeled = (size_t)clipped((double)size * series->tuning->outlier_share, 3, MOST_OUTLIERS);
        peeled = fewer(peeled, size - FEWEST_RUNS + 1);
        int64_t unused[MOST_OUTLIERS];
        double *scores = series->scratch[1];
        const int status =
            qhat_peel(piece->ascending, size, SAME, SAME, false, &peeled, unused, scores);
        if (status != QHAT_OK) return status;
        /* Critical values are slow to work out, and grow with the size, so the least screens. */
        const double least = critical_value(series, size + 1 - peeled);
        for (; peeled; peeled--) {
            const double score = fabs(scores[peeled - 1]);
            if (score > least && score > critical_value(series, size + 1 - peeled)) break;
        }
        for (size_t step = 0; step < peeled; step++)
            above += scores[step] > 0;
    }
    *low = piece->ascending[peeled - above], *high = piece->ascending[size - 1 - above];
    return QHAT_OK;
}

/* Adds its outliers to `indexes`, looks for a tail in the last piece, and revises its summary. */
static int examine_piece(struct series *series, size_t number, qhat_fit *fit) {
    struct piece *piece = &series->pieces[number], flat = *piece;
    const bool is_last = number == series->cut_count;
    const bool drifting =
        (number && series->cuts[number - 1].gradual) || (!is_last && series->cuts[number].gradual);
    double *revised = series->scratch[0], low, high;
    if (drifting) {
        for (size_t i = 0; i < piece->size; i++)
            revised[i] = piece->values[i] - piece->slope * (double)i;
        flat = qhat_piece(series, revised, piece->start, piece->stop);
    }

    struct cut tail = {.index = piece->stop, .of_level = true};
    if (is_last) tail.index = tail.first = tail.last = suspicious_tail(series, &flat, &tail.pvalue);
    const int status = inlier_range(series, &flat, &low, &high);
    if (status != QHAT_OK) return status;
    const size_t earlier = fit->outlier_count;
    for (size_t i = 0; i < tail.index - piece->start; i++)
        if (flat.values[i] < low || flat.values[i] > high)
            series->indexes[fit->outlier_count++] = piece->start + i;

    if (tail.index < piece->stop) {
        const struct piece after =
            qhat_piece(series, series->values + tail.index, tail.index, series->size);
        *piece = qhat_piece(series, piece->values, piece->start, tail.index);
        fit->tail = step_between(series, piece, &after, &tail, 0);
        fit->has_tail = true;
    } else if (fit->outlier_count - earlier > piece->size / 5 && !drifting) {
        for (size_t i = 0; i < piece->size; i++)
            revised[i] = clipped(piece->values[i], low, high);
        *piece = qhat_piece(series, revised, piece->start, piece->stop);
    }
    return QHAT_OK;
}

/* Memory for the fit, which outlives the series' arena. */
static void *allocate(struct series *series, size_t count, size_t size) {
    void *memory = count ? malloc(count * size) : NULL;
    series->arena.failed |= count && !memory;
    return memory;
}

int qhat_estimate(struct series *series, qhat_fit *fit) {
    for (size_t number = 0; number < series->piece_count; number++) {
        const int status = examine_piece(series, number, fit);
        if (status != QHAT_OK) return status;
    }
    fit->level = series->pieces[0].level;
    fit->ramp_count = series->drift_count, fit->jump_count = series->jump_count;
    fit->steps = allocate(series, series->cut_count, sizeof(qhat_step));
    fit->ramps = allocate(series, fit->ramp_count, sizeof(qhat_ramp));
    fit->outliers = allocate(series, fit->outlier_count, sizeof(size_t));
    fit->mode_jumps = allocate(series, 2 * fit->jump_count, sizeof(double));
    if (series->arena.failed) return QHAT_NO_MEMORY;
    for (size_t i = 0; i < fit->ramp_count; i++)
        fit->ramps[i] = series->drifts[i].ramp;
    for (size_t i = 0; i < fit->outlier_count; i++)
        fit->outliers[i] = series->indexes[i];
    for (size_t i = 0; i < 2 * fit->jump_count; i++)
        fit->mode_jumps[i] = series->mode_jumps[i];

    const struct drift *drifts = series->drifts;
    for (size_t number = 0, next = 0; number < series->cut_count; number++) {
        const struct cut *cut = &series->cuts[number];
        const struct piece *left = &series->pieces[number];
        if (cut->gradual) continue;
        qhat_step step = step_between(series, left, left + 1, cut, series->correlation);
        /* Beside a drift, a step's level is where the drift ends or starts. */
        while (next < series->drift_count && drifts[next].start < number)
            next++;
        if (next && drifts[next - 1].stop == number) step.before = drifts[next - 1].ramp.after;
        if (next < series->drift_count && drifts[next].start == number + 1)
            step.after = drifts[next].ramp.before;
        fit->steps[fit->step_count++] = step;
    }
    return QHAT_OK;
}
