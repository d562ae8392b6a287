/* What the stages of find_changes share. Each .c file here is the twin of the Python file of its
 * name in src/qhat/changes/, which has the explanations; grid.c is that of calculators/_series.py.
 * The twins agree to the last bit: sums run from left to right, and this folder is compiled
 * without fused multiply-adds. */
#ifndef QHAT_CHANGES_SERIES_H
#define QHAT_CHANGES_SERIES_H

#include "arena.h"
#include "numbers.h"
#include "qhat_changes.h"

struct piece {
    size_t start, stop, size;
    const double *values;
    double *ascending, *residuals;
    double low, high; /* the fences */
    double level, inside, squares, lags, absolutes, slope, line_squares, line_lags;
};

/* Cut i lies between pieces i and i + 1. */
struct cut {
    size_t index, first, last, likeliest;
    double abruptness, pvalue;
    bool rising, gradual, of_level;
};

/* The cuts from `start` up to `stop`, as one ramp. */
struct drift {
    size_t start, stop;
    qhat_ramp ramp;
};

struct series {
    const double *values;
    size_t size;
    const qhat_fit_options *options;
    const qhat_tuning *tuning;
    qhat_control *control;
    struct arena arena;

    /* One entry for each run, and one more. Any function may overwrite `scratch` and `indexes`. */
    double *scratch[3];
    size_t *indexes;
    double *ascending, *residuals; /* of each piece, at its own runs */
    double *pvalues;               /* of the proposed cuts, and 0 elsewhere */
    bool *obvious;
    size_t tail; /* an obvious step that is too recent, or 0 */
    double tail_pvalue;

    /* The model. Each array has room for all the proposed cuts. */
    struct cut *cuts;
    struct piece *pieces, *spare_pieces;
    struct drift *drifts;
    double *mode_jumps;
    size_t cut_count, piece_count, drift_count, jump_count;
    double correlation;
};

/* The stages. Each returns a status. */
int qhat_propose(struct series *series);
int qhat_select(struct series *series);
int qhat_estimate(struct series *series, qhat_fit *fit);

/* pieces.c */
void qhat_sort(double *values, size_t count);
/* Its `values`, `size`, `residuals` and fences must be set. */
void qhat_summarize(struct piece *piece);
/* `values` are those from run `start` on. Its arrays take the place of what was at those runs. */
struct piece qhat_piece(const struct series *series, const double *values, size_t start,
                        size_t stop);
/* Brings the pieces in line with the cuts. */
void qhat_cut(struct series *series);

/* modes.c */
void qhat_drop_mode_jumps(struct series *series);
bool qhat_are_mixtures(const struct series *series, const struct piece *left);
/* Of `left` and the piece after it, into the first scratch array. */
double *qhat_density_log_odds(const struct series *series, const struct piece *left);

/* drifts.c. From each cut's `abruptness` and `rising`, it sets `gradual` and the drifts. */
void qhat_find_drifts(struct series *series);

/* grid.c */
enum { PER_CAP = 100 };
#define TIE 1e-3

/* Whole numbers within `reach` of 0, which stand for a window's values. */
struct grid {
    double *values;
    size_t count;
    int reach;
};

struct split {
    size_t index;
    double score;
};

struct stretch {
    size_t length, ranks;
};

/* Whether the values differ at all. Only then is the grid filled. */
bool qhat_on_grid(const double *values, double cap_in_steps, const struct grid *grid);
/* A seeded scan caps distances at PER_CAP, and PER_CAP * (max_interval + 1) must fit 16 bits. */
int qhat_best_split(const struct grid *grid, const qhat_scan *scan, enum qhat_isa isa,
                    struct split *best);
int qhat_extreme_stretch(const struct grid *grid, size_t split, size_t longest,
                         struct stretch *best);
/* The window whose permutations are scored as `qhat_best_split` scores the grid, or NULL.
 * Scores under `least` may come out too low. */
qhat_window *qhat_grid_window(const struct grid *grid, const qhat_scan *scan, double least);

struct variances {
    double left, right;
};

static inline struct variances pooled(const struct series *series, double left_squares,
                                      double left_freedom, double right_squares,
                                      double right_freedom) {
    const double weight = series->tuning->prior_runs;
    double prior =
        weight * (left_squares + right_squares) / larger(1, left_freedom + right_freedom);
    return (struct variances){(left_squares + prior) / (left_freedom + weight),
                              (right_squares + prior) / (right_freedom + weight)};
}

static inline struct variances variances(const struct series *series, const struct piece *left,
                                         const struct piece *right) {
    return pooled(series, left->squares, (double)left->size - 1, right->squares,
                  (double)right->size - 1);
}

static inline double inflation(double correlation) {
    return (1 + correlation) / (1 - correlation);
}

/* Whether to drop the cut: under what is needed, and weaker than its neighbours. */
static inline bool is_weakest(const double *statistics, size_t count, size_t cut, double needed) {
    const double own = statistics[cut];
    return own < needed && (!cut || statistics[cut - 1] > own) &&
           (cut + 1 == count || own <= statistics[cut + 1]);
}

#endif
