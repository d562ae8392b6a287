/* Chooses how a window is scanned, and tabulates the statistic's weights. */
#include "window.h"

#include <math.h>

enum { SHORTEST_INTERVAL = 6, MOST_POINTS_BY_SIDES = 192 };

static void weigh_window(qhat_window *window) {
    size_t count = window->points.count;
    window->weights = TAKE(&window->arena, count / 2 + 1, struct weights);
    for (size_t side = 1; window->weights && side <= count / 2; side++)
        window->weights[side] = side_weights((double)side, (double)count, &window->scan);
}

static struct weights *weigh_interval(qhat_window *window, size_t length) {
    struct weights *weights = TAKE(&window->arena, length, struct weights);
    for (size_t split = 1; weights && split < length; split++) {
        /* cross = total - left - right */
        struct factors f = factors_of((double)split, (double)(length - split), &window->scan);
        weights[split] = (struct weights){-f.cross - f.left, -f.cross - f.right, f.cross};
    }
    return weights;
}

static void lay_out_intervals(qhat_window *window) {
    size_t count = window->points.count, shortest = 2 * window->scan.min_size;
    if (shortest < SHORTEST_INTERVAL) shortest = SHORTEST_INTERVAL;
    for (size_t parts = 1; parts == 1 || count / parts >= shortest; parts *= 2) {
        size_t length = count / parts;
        if (length > window->scan.max_interval) continue;
        window->layers[window->layer_count++] =
            (struct layer){2 * parts,
                           length,
                           {weigh_interval(window, length), weigh_interval(window, length + 1)}};
    }
}

static bool is_small_whole(double value) {
    return fabs(value) < INT16_MAX / 2 && value == (int)value;
}

static uint32_t *as_wholes(qhat_window *window, size_t longest) {
    const qhat_points *points = &window->points;
    if (points->dims != 1 || points->alpha != 1 || !is_small_whole(points->cap) ||
        points->cap * (double)longest > INT16_MAX)
        return NULL;
    uint32_t *wholes = TAKE(&window->arena, points->count, uint32_t);
    for (size_t i = 0; wholes && i < points->count; i++) {
        if (!is_small_whole(points->values[i])) return NULL;
        wholes[i] = (uint32_t)(int)points->values[i];
    }
    return wholes;
}

qhat_window *qhat_window_open(const qhat_points *points, const qhat_scan *scan) {
    qhat_window *window = points->count <= UINT32_MAX ? calloc(1, sizeof *window) : NULL;
    if (!window) return NULL;
    window->points = *points;
    window->scan = *scan;

    double count = (double)points->count;
    if (scan->seeded) {
        window->method = BY_ROWS;
        lay_out_intervals(window);
        size_t longest = window->layers[0].length + 1;
        window->wholes = as_wholes(window, longest);
        window->nanoseconds =
            count * (4 + (double)(longest * points->dims) / (window->wholes ? 64 : 10));
    } else if (points->order && points->count <= MOST_POINTS_BY_SIDES) {
        window->method = BY_SIDES;
        weigh_window(window);
        qhat_centre_points(window);
        qhat_level_points(window);
        window->nanoseconds = count * (1 + count / 64);
    } else if (points->order) {
        window->method = points->count / 2 < BUCKET_SIZE ? BY_RANKS : BY_BUCKETS;
        if (window->method == BY_RANKS) weigh_window(window);
        qhat_rank_points(window);
        qhat_level_points(window);
        window->nanoseconds = count * 6;
    } else {
        window->method = BY_PAIRS;
        weigh_window(window);
        window->nanoseconds = count * count / 16;
    }
    window->points.order = NULL; /* it is not borrowed */
    if (!window->arena.failed) return window;
    qhat_window_close(window);
    return NULL;
}

void qhat_window_close(qhat_window *window) {
    release(&window->arena);
    free(window);
}
