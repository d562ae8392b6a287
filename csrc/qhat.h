/* qhat's kernels. They are reentrant and keep no global state. Points are finite doubles, one
 * row of `dims` values each. src/qhat/calculators/_protocol.py defines what they compute. */
#ifndef QHAT_H
#define QHAT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum qhat_status { QHAT_OK, QHAT_NO_MEMORY, QHAT_CANCELLED };
enum qhat_isa { QHAT_PORTABLE, QHAT_AVX2, QHAT_AVX512 };

bool qhat_supports(enum qhat_isa isa);
/* Runs a few small cases through every kernel, of `isa` and portable. */
bool qhat_agrees_with_portable(enum qhat_isa isa);

/* How one call runs. Another thread may cancel it. */
typedef struct {
    enum qhat_isa isa;
    size_t threads;
    int cancelled;
} qhat_control;

void qhat_cancel(qhat_control *control);

typedef struct {
    const double *values;
    size_t count, dims;
    double alpha, cap; /* distance = min(|a - b|, cap)^alpha */
    int64_t *order;    /* sorts the values; NULL unless the distance is just |a - b| */
} qhat_points;

/* E-Divisive. A window borrows `points->values` until it is closed. */
typedef struct {
    bool t_statistic, seeded;
    size_t min_size, max_interval;
} qhat_scan;

typedef struct qhat_window qhat_window;

qhat_window *qhat_window_open(const qhat_points *points, const qhat_scan *scan);
void qhat_window_close(qhat_window *window);
int qhat_statistics(const qhat_window *window, qhat_control *control, double *statistics);
int qhat_null_maxima(const qhat_window *window, qhat_control *control, uint64_t key, size_t first,
                     size_t count, double *maxima);
/* A score that none of the first `count` shuffles exceeds, or infinity if none below `limit` is
 * cheap to prove. */
int qhat_null_ceiling(const qhat_window *window, qhat_control *control, uint64_t key, size_t count,
                      double limit, double *ceiling);

/* The whole loop, for points with `order`, which it overwrites. `*count` is the room in `changes`,
 * and then their number. */
typedef struct {
    uint64_t key;
    size_t shuffles, enough; /* a candidate fails once `enough` shuffles reach it */
    double relative_tolerance, tolerance_per_point;
    size_t bound_from_points;
    double bound_from_ranges;
} qhat_test;

typedef struct {
    size_t index;
    double score;
    size_t reached;
} qhat_change;

int qhat_divide(const qhat_points *points, const qhat_scan *scan, const qhat_test *test,
                qhat_control *control, size_t *count, qhat_change *changes);

/* The energy test: (left, right, cross) for the points as given, then for each shuffle. */
int qhat_split_sums(const qhat_points *points, size_t split, qhat_control *control, uint64_t key,
                    size_t shuffles, double *sums);

/* BCP. */
typedef struct {
    double kappa, alpha;   /* alpha 0 means that the noise is known */
    double gamma_ratio;    /* Gamma(alpha + 1/2) / Gamma(alpha) */
    const double *hazards; /* (h, log(1 - h)) for each run length; the last pair repeats */
    size_t lengths, max_runs;
    double doubt, horizon;
} qhat_run_model;

typedef struct {
    double *table; /* 5 rows of `stride`, which is at least max_runs + 8 */
    size_t stride, count, seen;
} qhat_runs;

typedef struct {
    int64_t *likeliest, *earliest;
    double *probability;
    int64_t *starts; /* these two: a zeroed row of max_runs for each value, or NULL */
    double *posterior;
} qhat_beliefs;

int qhat_advance_runs(qhat_runs *runs, const qhat_run_model *model, const double *values,
                      size_t count, qhat_control *control, qhat_beliefs *beliefs);
void qhat_trace_back(const qhat_beliefs *beliefs, const qhat_run_model *model, size_t first,
                     size_t count, double *changes);

/* ESD. `lowest` and `highest` hold the indexes of the `*count` most extreme values of each end. */
int qhat_peel(const double *sorted, size_t size, const int64_t *lowest, const int64_t *highest,
              bool mad, size_t *count, int64_t *indexes, double *scores);

#endif
