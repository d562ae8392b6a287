/* Stage 2: which proposed cuts are steps, which are parts of a drift, and which are noise.
 * A function that takes the piece `left` compares it with the piece after it. */
#include "series.h"

static const double MAX_CORRELATION = 0.95, FREEDOM = 3, SCALE_PER_VARIANCE = 0.6;

static double needed_statistic(const struct series *series) {
    return 2 * log((double)series->size) + series->tuning->penalty;
}

static double autocorrelation(const struct series *series) {
    double weighted = 0, points = 0, lines = 0;
    for (size_t i = 0; i < series->piece_count; i++) {
        const struct piece *piece = &series->pieces[i];
        if (!(piece->line_squares > 1e-12 * piece->squares)) continue;
        weighted += (double)piece->size * piece->line_lags / piece->line_squares;
        points += (double)piece->size, lines++;
    }
    if (points == 0) return 0;
    const double share = lines / points;
    return clipped((weighted / points + 2 * share) / larger(0.25, 1 - 4 * share), 0,
                   MAX_CORRELATION);
}

static double last_residual(const struct piece *piece) {
    return piece->residuals[piece->size - 1];
}

static double innovation_squares(const struct piece *piece, double correlation) {
    const double inner =
        piece->squares - square(piece->residuals[0]) - square(last_residual(piece));
    return larger(0, piece->squares - 2 * correlation * piece->lags + square(correlation) * inner);
}

static double level_statistic(const struct series *series, const struct piece *left,
                              double correlation) {
    const struct piece *right = left + 1;
    const double m = (double)left->size, n = (double)right->size;
    const double step = right->level - left->level, fading = 1 - correlation;
    const double first = right->residuals[0], last = last_residual(left);
    const double jump = step + first - correlation * last;
    const double before = correlation * last - left->residuals[0];
    const double after = fading * step * (n - 1) - first + correlation * last_residual(right);

    const double count = m + n - 1, shape_sum = 1 + fading * (n - 1);
    const double shape_squares = 1 + square(fading) * (n - 1) - square(shape_sum) / count;
    const double match = jump + fading * after - shape_sum * (before + jump + after) / count;

    const struct variances noise = pooled(series, innovation_squares(left, correlation), m - 1,
                                          innovation_squares(right, correlation), n - 1);
    const double variance = (noise.left * n + noise.right * m) / (count + 1);
    return ratio(square(match), shape_squares * variance);
}

static double spread_statistic(const struct series *series, const struct piece *left) {
    const struct piece *right = left + 1;
    if (fewer(left->size, right->size) < series->tuning->fewest_for_shape) return 0;
    const double m = (double)left->size, n = (double)right->size;
    const double shift = right->absolutes / n - left->absolutes / m;
    const double mean = (left->absolutes + right->absolutes) / (m + n);
    const double variance = (left->squares + right->squares) / (m + n) - square(mean);
    const double error = variance * (1 / m + 1 / n) * inflation(series->correlation);
    return ratio(square(shift), larger(error, 0));
}

static bool both_hold(const struct series *series, const struct piece *left) {
    const size_t enough = series->tuning->min_segment;
    if (fewer(left[0].size, left[1].size) < enough) return false;
    const bool rising = left[0].level < left[1].level;
    const struct piece *lower = left + !rising, *upper = left + rising;
    const double middle = (left[0].level + left[1].level) / 2;
    return lower->ascending[enough - 1] < middle && middle < upper->ascending[upper->size - enough];
}

static double step_statistic(const struct series *series, const struct piece *left, double needed) {
    const double correlation = series->correlation;
    const double of_level =
        both_hold(series, left) ? level_statistic(series, left, correlation) : 0;
    if (of_level >= needed) return of_level;
    if (!qhat_are_mixtures(series, left)) return larger(of_level, spread_statistic(series, left));
    const double *log_odds = qhat_density_log_odds(series, left);
    const double contrast =
        total(log_odds, left->size) - total(log_odds + left->size, left[1].size);
    return contrast / 2 / inflation(correlation);
}

static double as_normal(double t_squared, double freedom) {
    return copysign(freedom * log1p(smaller(fabs(t_squared), 1e100) / freedom), t_squared);
}

static double abruptness(const struct series *series, const struct piece *left) {
    const struct piece *right = left + 1;
    const size_t count = fewer(left->size, right->size);
    if (count < 2) return 0;
    const double *near_left = right->residuals - count, size = (double)count;
    double sums[2] = {0}, moments[2] = {0}, time = (1 - size) / 2;
    for (size_t i = 0; i < count; i++, time++) {
        sums[0] += near_left[i], moments[0] += near_left[i] * time;
        sums[1] += right->residuals[i], moments[1] += right->residuals[i] * time;
    }
    const double step = right->level + sums[1] / size - left->level - sums[0] / size;
    const double gradual = (moments[0] + moments[1]) * 6 / (square(size) - 1);
    const struct variances noise = pooled(series, left->line_squares, (double)left->size - 2,
                                          right->line_squares, (double)right->size - 2);
    const double error =
        3 * (noise.left + noise.right) / size * sqrt(inflation(series->correlation));
    const double freedom = (double)(left->size + right->size), clear = series->tuning->clear_jump;
    const double by_lines =
        as_normal(ratio(square(step - gradual) - square(gradual), error), freedom);
    const double by_runs = as_normal(level_statistic(series, left, 1), freedom);
    return by_lines <= clear && clear < by_runs ? by_runs : by_lines;
}

static bool is_blip(const struct series *series, const struct piece *piece) {
    const double before = piece[-1].level, after = piece[1].level;
    const double away = smaller(fabs(piece->level - before), fabs(piece->level - after));
    return piece->size < series->tuning->runs_to_confirm && fabs(after - before) < away / 2;
}

static double cut_statistic(const struct series *series, size_t number, double needed) {
    const struct cut *cut = &series->cuts[number];
    const bool is_last = number + 1 == series->cut_count;
    if (series->obvious[cut->index] || cut->gradual) return INFINITY;
    if (!is_last && is_blip(series, &series->pieces[number + 1])) return 0;
    const double statistic = step_statistic(series, &series->pieces[number], needed);
    const bool beside_a_drift = (number && cut[-1].gradual && cut[-1].rising == cut->rising) ||
                                (!is_last && cut[1].gradual && cut[1].rising == cut->rising);
    return beside_a_drift ? smaller(statistic, cut->abruptness) : statistic;
}

/* Drops the weakest cuts, and fits the noise anew without them, until all that remain hold. */
static void prune(struct series *series) {
    const double needed = needed_statistic(series);
    struct cut *cuts = series->cuts;
    size_t count;
    do {
        qhat_cut(series);
        count = series->cut_count;
        series->correlation = count ? autocorrelation(series) : 0;
        for (size_t i = 0; i < count; i++) {
            const struct piece *left = &series->pieces[i];
            cuts[i].abruptness =
                series->obvious[cuts[i].index] ? INFINITY : abruptness(series, left);
            cuts[i].rising = left[1].level > left[0].level;
        }
        qhat_find_drifts(series);
        double *statistics = series->scratch[1];
        for (size_t i = 0; i < count; i++)
            statistics[i] = cut_statistic(series, i, needed);
        series->cut_count = 0;
        for (size_t i = 0; i < count; i++)
            if (!is_weakest(statistics, count, i, needed)) cuts[series->cut_count++] = cuts[i];
    } while (series->cut_count < count && !is_cancelled(series->control));
}

static bool is_clean_cut(const struct piece *left) {
    const double near = fabs(left[1].level - left[0].level) / 2;
    for (size_t i = 0; i < 2; i++) {
        if (i < left[0].size && !(fabs(left[0].values[left->size - 1 - i] - left[0].level) < near))
            return false;
        if (i < left[1].size && !(fabs(left[1].values[i] - left[1].level) < near)) return false;
    }
    return true;
}

/* For each run of both pieces, that it comes from the left one's Student's t. */
static double *student_log_odds(const struct series *series, const struct piece *left) {
    const struct piece *right = left + 1;
    const struct variances noise = variances(series, left, right);
    const double least = larger(square(right->level - left->level) * 1e-12, 1e-300);
    const double left_scale = larger(noise.left, least) * SCALE_PER_VARIANCE * FREEDOM;
    const double right_scale = larger(noise.right, least) * SCALE_PER_VARIANCE * FREEDOM;
    const double widths = pow(left_scale / right_scale, FREEDOM / (FREEDOM + 1));
    double *log_odds = series->scratch[0];
    for (size_t i = 0; i < left->size + right->size; i++) {
        const double odds = (right_scale + square(left->values[i] - right->level)) /
                            (left_scale + square(left->values[i] - left->level));
        log_odds[i] = log(odds * widths) * (FREEDOM + 1) / 2;
    }
    return log_odds;
}

static void locate(const struct series *series, const struct piece *left, struct cut *cut) {
    const bool obvious = series->obvious[cut->index];
    cut->likeliest = cut->first = cut->last = cut->index;
    if (obvious && is_clean_cut(left)) return;
    double *fits = qhat_are_mixtures(series, left) ? qhat_density_log_odds(series, left)
                                                   : student_log_odds(series, left);
    const size_t places = left[0].size + left[1].size - 1;
    double fit = 0, top = -INFINITY, mass = 0;
    for (size_t i = 0; i < places; i++)
        top = larger(fits[i] = fit += fits[i], top);
    size_t best = 0, first = 0, last = 0;
    while (best + 1 < places && fits[best] - top < -1e-9)
        best++;
    if (obvious) best = left->size - 1;

    const double inflated = inflation(series->correlation), left_out = series->tuning->left_out;
    for (size_t i = 0; i < places; i++) {
        const double exponent = (fits[i] - top) / inflated;
        fits[i] = mass += exponent > -40 ? exp(exponent) : 0;
    }
    for (size_t i = 0; i < places; i++) {
        first += fits[i] < left_out * mass;
        last += fits[i] < (1 - left_out) * mass;
    }
    cut->likeliest = left->start + 1 + best;
    cut->first = left->start + 1 + fewer(first, best);
    cut->last = left->start + 1 + (last > best ? last : best);
}

static void prune_and_locate(struct series *series) {
    prune(series);
    for (size_t i = 0; i < series->cut_count && !is_cancelled(series->control); i++)
        if (!series->cuts[i].gradual) locate(series, &series->pieces[i], &series->cuts[i]);
}

/* Moves each step to its likeliest index, and says whether the cuts are now others. */
static bool move_steps(struct series *series) {
    const size_t latest = series->size - series->tuning->runs_to_confirm;
    size_t *moved = series->indexes, count = 0;
    for (const struct cut *cut = series->cuts; cut < series->cuts + series->cut_count; cut++) {
        const size_t index = cut->gradual || cut->likeliest > latest ? cut->index : cut->likeliest;
        /* A step stays between its neighbours' old places, so it can pass the one before only. */
        if (count && index < moved[count - 1])
            moved[count] = moved[count - 1], moved[count++ - 1] = index;
        else if (!count || index > moved[count - 1])
            moved[count++] = index;
    }
    bool changed = count != series->cut_count;
    for (size_t i = 0; i < count; i++) {
        changed |= series->cuts[i].index != moved[i];
        series->cuts[i].index = moved[i];
    }
    series->cut_count = count;
    return changed;
}

static double nearest_pvalue(const struct series *series, size_t index) {
    const double *pvalues = series->pvalues;
    for (size_t away = 0;; away++) {
        if (away <= index && pvalues[index - away] > 0) return pvalues[index - away];
        if (index + away < series->size && pvalues[index + away] > 0) return pvalues[index + away];
    }
}

int qhat_select(struct series *series) {
    size_t count = 0;
    for (size_t index = 1; index < series->size; index++)
        if (series->pvalues[index] > 0) series->indexes[count++] = index;
    series->cuts = TAKE(&series->arena, count, struct cut);
    series->pieces = TAKE(&series->arena, count + 1, struct piece);
    series->spare_pieces = TAKE(&series->arena, count + 1, struct piece);
    series->drifts = TAKE(&series->arena, count, struct drift);
    series->mode_jumps = TAKE(&series->arena, 2 * count, double);
    if (series->arena.failed) return QHAT_NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        series->cuts[i] = (struct cut){.index = series->indexes[i]};
    series->cut_count = count;

    qhat_drop_mode_jumps(series);
    prune_and_locate(series);
    if (!is_cancelled(series->control) && move_steps(series)) prune_and_locate(series);
    if (is_cancelled(series->control)) return QHAT_CANCELLED;

    const double needed = needed_statistic(series);
    for (size_t i = 0; i < series->cut_count; i++) {
        struct cut *cut = &series->cuts[i];
        cut->pvalue = nearest_pvalue(series, cut->index);
        cut->of_level =
            series->obvious[cut->index] ||
            level_statistic(series, &series->pieces[i], series->correlation) >= needed ||
            spread_statistic(series, &series->pieces[i]) < needed;
    }
    for (struct drift *drift = series->drifts; drift < series->drifts + series->drift_count;
         drift++)
        for (size_t i = drift->start; i < drift->stop; i++)
            drift->ramp.pvalue = smaller(drift->ramp.pvalue, series->cuts[i].pvalue);
    return QHAT_OK;
}
