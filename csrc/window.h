/* A window holds what all shuffles of its points have in common. */
#ifndef QHAT_WINDOW_H
#define QHAT_WINDOW_H

#include "arena.h"
#include "qhat.h"

enum method {
    BY_SIDES,   /* |a - b| over a whole, short window: every pair on each side of the middle */
    BY_RANKS,   /* the same for a longer one: a prefix tree */
    BY_BUCKETS, /* the same, where one tree would outgrow its words and the cache */
    BY_PAIRS,   /* any distance over the whole window */
    BY_ROWS,    /* any distance over seeded intervals */
    METHODS
};

/* One 64-bit word holds a sum of values in fixed point above a count of them, so that one
 * addition updates both. */
enum { COUNT_BITS = 12, BUCKET_SIZE = 1 << COUNT_BITS };

struct ranked {
    uint64_t packed; /* the value, and a count of 1 */
    double row_sum;  /* the distances to all points */
};

struct centred {
    double value, row_sum;
};

struct bucket {
    double base, unit; /* value = base + unit * fixed-point value */
};

/* statistic = near * (sum within one side) + far * (a second sum) + total * (sum of all pairs).
 * Over seeded intervals the second sum is the one within the other side. Over a whole window it
 * is that of the side's row sums, and the side is the shorter one, which keeps the most digits. */
struct weights {
    double near, far, total;
};

/* Interval i of a layer covers its cells i and i + 1, so each overlaps the next by half. */
struct layer {
    size_t cells, length;
    struct weights *weights[2]; /* by split, for intervals of `length` and `length + 1` */
};

enum { TOP_LEVEL = UINT8_MAX, BINS_AT_ONCE = 4 };
enum { FEWEST_POINTS_BOUNDED = 64, MOST_POINTS_BOUNDED = 1 << 28 };

/* Sums over the values between two levels. */
struct cell {
    double count, values, squares, levels, squared_errors;
};

/* How lanes/bound_levels.h is to bound a window's shuffles. */
struct bins {
    struct bin {
        uint64_t top;      /* its upper edge, in each byte */
        double width;      /* in levels */
        double twice_area; /* under the window's distribution function */
        double weight;
    } each[TOP_LEVEL + 1];
    size_t count;            /* a multiple of BINS_AT_ONCE */
    double residual;         /* the most that the bins can hide of a score */
    double root_of_rounding; /* the most that rounding can take off a score's root */
    double most_root;        /* of the computed score, for the bound to meet its aim */
    double stride;           /* k advances by about this times sqrt(v) */
};

enum { MAX_LAYERS = 32 };

struct qhat_window {
    qhat_points points;
    qhat_scan scan;
    enum method method;
    struct arena arena;
    double nanoseconds; /* roughly, for one shuffle */

    struct weights *weights; /* by the size of the shorter side; BY_BUCKETS saves the memory */

    /* BY_SIDES */
    struct centred *centred;

    /* BY_RANKS and BY_BUCKETS */
    uint32_t *ranks;
    struct ranked *ranked;
    size_t rank_count;
    double unit;
    struct bucket *buckets;

    /* All three */
    double total, range;
    uint8_t *levels; /* each point's, or NULL */
    struct cell *cells;

    /* BY_ROWS */
    struct layer layers[MAX_LAYERS];
    size_t layer_count;
    uint32_t *wholes; /* the values, if they and every row sum fit 16 bits; else NULL */
};

void qhat_centre_points(qhat_window *window);
void qhat_rank_points(qhat_window *window);
void qhat_level_points(qhat_window *window);
/* What a bound for `threshold` tries to stay under. */
double qhat_bound_aim(const qhat_window *window, double threshold);
/* False if no bound is likely to stay under `threshold`. */
bool qhat_plan_bound(const qhat_window *window, double threshold, struct bins *bins);

/* The statistic is `cross` * (sum across the split) - `left` * (sum within the left) - ... */
struct factors {
    double cross, left, right;
};

static inline double within_factor(double side, double other, bool t_statistic) {
    if (side < 2) return 0;
    return 2 * other / ((side + other) * (t_statistic ? side : side - 1));
}

static inline struct factors factors_of(double left, double right, const qhat_scan *scan) {
    return (struct factors){2 / (left + right), within_factor(left, right, scan->t_statistic),
                            within_factor(right, left, scan->t_statistic)};
}

/* For a split of a whole window. */
static inline struct weights side_weights(double side, double count, const qhat_scan *scan) {
    /* cross = row sums - 2 left, and right = total - row sums + left */
    struct factors f = factors_of(side, count - side, scan);
    return (struct weights){-2 * f.cross - f.left - f.right, f.cross + f.right, -f.right};
}

static inline double sorted_value(const qhat_points *points, size_t rank) {
    return points->values[points->order[rank]];
}

static inline size_t cell_start(const struct layer *layer, size_t cell, size_t count) {
    return (size_t)((uint64_t)cell * count / layer->cells);
}

#endif
