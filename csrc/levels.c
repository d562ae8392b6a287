/* Rounds a window's values to levels that fit a byte, and groups those into bins. This prepares the
 * bound of lanes/bound_levels.h, which explains it. Scores here are in units of the range. */
#include <math.h>
#include <string.h>

#include "window.h"

/* These three affect the time, never the answer. A shuffle's best score seldom passes HIGH_SCORE
 * mean distances, and its score at any one split seldom passes USUAL_SCORE. */
static const double HIGH_SCORE = 9, USUAL_SCORE = 3, USUAL_ROOT_OF_ROUNDING = 0.15;

void qhat_level_points(qhat_window *window) {
    const qhat_points *points = &window->points;
    const size_t count = points->count;
    const double lowest = sorted_value(points, 0);
    window->range = sorted_value(points, count - 1) - lowest;
    const double scale = TOP_LEVEL / window->range;
    if (count < FEWEST_POINTS_BOUNDED || count > MOST_POINTS_BOUNDED || !isnormal(scale)) return;
    uint8_t *levels = window->levels = TAKE(&window->arena, count, uint8_t);
    struct cell *cells = window->cells = TAKE(&window->arena, TOP_LEVEL, struct cell);
    if (window->arena.failed) return;

    memset(cells, 0, TOP_LEVEL * sizeof *cells);
    for (size_t i = 0; i < count; i++) {
        const double value = (points->values[i] - lowest) * scale;
        const int below = (int)value < TOP_LEVEL ? (int)value : TOP_LEVEL - 1;
        const int level = (int)(value + 0.5);
        levels[i] = (uint8_t)level;
        struct cell *cell = &cells[below];
        cell->count += 1;
        cell->values += value;
        cell->squares += value * value;
        cell->levels += level;
        cell->squared_errors += (value - level) * (value - level);
    }
}

static struct cell joined(struct cell a, struct cell b) {
    return (struct cell){a.count + b.count, a.values + b.values, a.squares + b.squares,
                         a.levels + b.levels, a.squared_errors + b.squared_errors};
}

/* The sum of (value - low) (high - value), which is a bin's trace times its width. */
static double spread(struct cell bin, double low, double high) {
    return (low + high) * bin.values - bin.squares - low * high * bin.count;
}

/* Each bin is made as wide as `most_residual` allows. */
static void lay_out_bins(const qhat_window *window, double most_residual, struct bins *bins) {
    const double per_trace = 2.0 / TOP_LEVEL, most_trace = most_residual / per_trace;
    double below = 0, trace = 0, rounding = 0;
    bins->count = 0;
    for (int low = 0, high; low < TOP_LEVEL; low = high) {
        struct cell bin = window->cells[low];
        for (high = low + 1; high < TOP_LEVEL; high++) {
            const struct cell wider = joined(bin, window->cells[high]);
            if (spread(wider, low, high + 1) > most_trace * (high + 1 - low)) break;
            bin = wider;
        }
        const double width = high - low, area = below * width + high * bin.count - bin.levels;
        bins->each[bins->count++] =
            (struct bin){.top = (uint64_t)high * 0x0101010101010101,
                         .width = width,
                         .twice_area = 2 * area / (double)window->points.count,
                         .weight = 1 / (4 * width * TOP_LEVEL)};
        below += bin.count;
        trace = fmax(trace, spread(bin, low, high) / width);
        rounding = fmax(rounding, bin.squared_errors / width);
    }
    while (bins->count % BINS_AT_ONCE)
        bins->each[bins->count++] = (struct bin){.top = UINT64_MAX};
    bins->residual = per_trace * trace;
    bins->root_of_rounding = sqrt(per_trace * rounding);
}

double qhat_bound_aim(const qhat_window *window, double threshold) {
    /* A looser bound than this would save no more time, and serve no later, lower threshold. */
    return fmin(threshold, window->range * (10 + (double)window->points.count / 300));
}

bool qhat_plan_bound(const qhat_window *window, double threshold, struct bins *bins) {
    const double count = (double)window->points.count;
    const double aim = qhat_bound_aim(window, threshold) / window->range;
    const double mean_distance = 2 * window->total / (count * count * window->range);
    const double high = sqrt(HIGH_SCORE * mean_distance) + USUAL_ROOT_OF_ROUNDING;
    /* The bins may hide what a high score leaves of the aim, but not so much that strides shrink.
     */
    lay_out_bins(window, fmin(fmax(aim - high * high, 0.125 * aim), 0.4 * aim), bins);
    bins->most_root = sqrt(fmax(0, aim - bins->residual)) - bins->root_of_rounding;
    bins->stride = sqrt(8) * (bins->most_root - sqrt(USUAL_SCORE * mean_distance));
    return bins->stride > 0;
}
