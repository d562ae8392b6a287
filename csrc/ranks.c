/* Turns a window's values into ranks and fixed-point words for the prefix trees, or for a short
 * window only centres them. */
#include <math.h>

#include "window.h"

/* The finest power of two in which `magnitude` stays under 2^bits. */
static double unit_for(double magnitude, int bits) {
    int exponent;
    frexp(magnitude, &exponent);
    return ldexp(1, exponent - bits < -1000 ? -1000 : exponent - bits);
}

/* Packs `count` sorted values, measured from their median so that a series near 1e12 keeps its
 * digits. Any sum of them fits the word. `row_sum` is left holding each value as rounded. */
static struct bucket pack(struct ranked *ranked, const qhat_points *points, size_t first,
                          size_t count, double centre) {
    double base = sorted_value(points, first + count / 2), magnitude = 0;
    for (size_t i = 0; i < count; i++) {
        ranked[i].row_sum = sorted_value(points, first + i) - base;
        magnitude += fabs(ranked[i].row_sum);
    }
    struct bucket bucket = {base - centre, unit_for(magnitude, 62 - COUNT_BITS)};
    double scale = 1 / bucket.unit;
    for (size_t i = 0; i < count; i++) {
        int64_t fixed = (int64_t)(ranked[i].row_sum * scale + copysign(0.5, ranked[i].row_sum));
        ranked[i] = (struct ranked){((uint64_t)fixed << COUNT_BITS) + 1,
                                    bucket.base + bucket.unit * (double)fixed};
    }
    return bucket;
}

/* Replaces each sorted value by its distances to all, and returns the sum over all pairs. */
static double sum_rows(struct ranked *ranked, size_t count, double sum) {
    double below = 0, total = 0;
    for (size_t i = 0; i < count; i++) {
        double value = ranked[i].row_sum;
        ranked[i].row_sum = value * (2 * (double)i - (double)count) + sum - 2 * below;
        total += value * (double)i - below;
        below += value;
    }
    return total;
}

void qhat_rank_points(qhat_window *window) {
    const qhat_points *points = &window->points;
    size_t count = points->count, step = window->method == BY_RANKS ? count : BUCKET_SIZE;
    struct ranked *ranked = window->ranked = TAKE(&window->arena, count, struct ranked);
    window->ranks = TAKE(&window->arena, count, uint32_t);
    window->buckets = TAKE(&window->arena, count / step + 1, struct bucket);
    if (window->arena.failed) return;

    double centre = sorted_value(points, count / 2), sum = 0, magnitude = 0;
    for (size_t first = 0; first < count; first += step) {
        size_t size = count - first < step ? count - first : step;
        window->buckets[first / step] = pack(ranked + first, points, first, size, centre);
        window->unit = window->buckets[first / step].unit;
    }
    for (size_t i = 0; i < count; i++) {
        sum += ranked[i].row_sum;
        magnitude += fabs(ranked[i].row_sum);
    }
    window->total = sum_rows(ranked, count, sum);
    if (window->method == BY_BUCKETS) window->unit = unit_for(magnitude, 62);

    /* Within one tree, equal values share a rank, which makes the tree smaller. */
    size_t rank = 0;
    uint64_t last = ranked[0].packed;
    for (size_t i = 0; i < count; i++) {
        rank += (i > 0 && window->method == BY_BUCKETS) | (ranked[i].packed != last);
        last = ranked[i].packed;
        ranked[rank] = ranked[i];
        window->ranks[points->order[i]] = (uint32_t)rank;
    }
    window->rank_count = rank + 1;
}

void qhat_centre_points(qhat_window *window) {
    const qhat_points *points = &window->points;
    const size_t count = points->count;
    window->centred = TAKE(&window->arena, count, struct centred);
    if (!window->centred) return;
    double centre = sorted_value(points, count / 2), sum = 0, below = 0;
    for (size_t i = 0; i < count; i++)
        sum += points->values[i] - centre;
    struct centred point = {.value = NAN};
    for (size_t rank = 0; rank < count; rank++) {
        const double value = sorted_value(points, rank) - centre;
        /* Equal values share their rounding, so it does not matter how they were sorted. */
        if (value != point.value)
            point = (struct centred){value,
                                     value * (2 * (double)rank - (double)count) + sum - 2 * below};
        window->centred[points->order[rank]] = point;
        window->total += value * (double)rank - below;
        below += value;
    }
}
