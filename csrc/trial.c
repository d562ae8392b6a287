/* Tries a set of kernels against the portable ones, on the processor at hand. The cases take each
 * kernel down each of its paths, with sizes that leave the last vector partly empty. */
#include <math.h>

#include "kernels.h"

enum { MOST_POINTS = 8219, SHUFFLES = 37, STEPS = 70, RUNS = 21, STRIDE = RUNS + 8 };

/* Rounding differs, because only some instruction sets fuse a multiplication and an addition. */
static const double TOLERANCE = 1e-10;

static const struct scan_case {
    size_t count, dims;
    double alpha, cap;
    bool seeded;
} CASES[] = {
    {7, 1, 1, INFINITY, false}, /* sides */
    {61, 1, 1, INFINITY, false},
    {211, 1, 1, INFINITY, false}, /* prefix trees of several depths, and then buckets */
    {307, 1, 1, INFINITY, false},
    {521, 1, 1, INFINITY, false},
    {4099, 1, 1, INFINITY, false},
    {MOST_POINTS, 1, 1, INFINITY, false},
    {43, 3, 1, INFINITY, false}, /* pairs */
    {43, 2, 0.7, 30, false},
    {43, 1, 1, 20, true}, /* rows, in 16 bits and in doubles */
    {43, 1, 1, 20.5, true},
    {29, 2, 0.7, 30, true},
};

struct trial {
    const struct kernels *sides[2];
    qhat_control control;
    double *values, *statistics[2];
    int64_t *order;
};

static bool are_close(const double *got, const double *wanted, size_t count) {
    double scale = 0;
    for (size_t i = 0; i < count; i++)
        if (isfinite(wanted[i]) && fabs(wanted[i]) > scale) scale = fabs(wanted[i]);
    for (size_t i = 0; i < count; i++)
        if (got[i] != wanted[i] && !(fabs(got[i] - wanted[i]) <= TOLERANCE * scale)) return false;
    return true;
}

/* The whole numbers below `count`, shuffled, and the order that sorts them. */
static void deal(struct trial *trial, size_t count) {
    for (size_t i = 0; i < count; i++) {
        size_t slot = mix(count, i) % (i + 1);
        if (slot < i) trial->order[i] = trial->order[slot];
        trial->order[slot] = (int64_t)i;
    }
    for (size_t rank = 0; rank < count; rank++)
        trial->values[trial->order[rank]] = (double)rank;
}

static bool job_agrees(worker *tried, worker *portable, struct job job) {
    double results[2][MOMENTS * SHUFFLES] = {0};
    for (int side = 0; side < 2; side++) {
        job.results = results[side];
        job.claimed = 0;
        if ((side ? portable : tried)(&job) != QHAT_OK) return false;
    }
    return are_close(results[0], results[1], MOMENTS * SHUFFLES);
}

static bool statistics_agree(struct trial *trial, struct job job) {
    const size_t count = job.window->points.count;
    job.as_given = true;
    job.count = 1;
    for (int side = 0; side < 2; side++) {
        double best;
        job.results = &best;
        job.statistics = trial->statistics[side];
        job.claimed = 0;
        for (size_t i = 0; i < count; i++)
            job.statistics[i] = -INFINITY;
        if (trial->sides[side]->scan[job.window->method](&job) != QHAT_OK) return false;
    }
    return are_close(trial->statistics[0], trial->statistics[1], count);
}

static bool case_agrees(struct trial *trial, struct scan_case c) {
    const bool plain = c.dims == 1 && c.cap == INFINITY;
    const qhat_points points = {trial->values, c.count, c.dims,
                                c.alpha,       c.cap,   plain ? trial->order : NULL};
    deal(trial, c.count * c.dims);
    qhat_window *window = qhat_window_open(&points, &(qhat_scan){false, c.seeded, 2, c.count});
    if (!window) return false;

    const struct kernels *tried = trial->sides[0], *portable = trial->sides[1];
    const struct job job = {.window = window,
                            .points = &points,
                            .split = c.count / 3,
                            .key = c.count,
                            .count = c.count < 100 ? SHUFFLES : 2,
                            .threshold = INFINITY,
                            .control = &trial->control};
    const enum method method = window->method;
    bool agrees = statistics_agree(trial, job) &&
                  job_agrees(tried->scan[method], portable->scan[method], job);
    /* A bound depends on the shuffles that share its vector, so here they are all the same. */
    struct job same_shuffle = job;
    same_shuffle.numbers = (const size_t[SHUFFLES]){0};
    if (window->levels)
        agrees &= job_agrees(tried->bound_levels, portable->bound_levels, same_shuffle);
    if (plain)
        agrees &= job_agrees(tried->sum_sorted, portable->sum_sorted, job);
    else if (!c.seeded)
        agrees &= job_agrees(tried->sum_pairs, portable->sum_pairs, job) &&
                  job_agrees(tried->sum_moments, portable->sum_moments, job) &&
                  job_agrees(tried->scan_means, portable->scan_means, job);
    qhat_window_close(window);
    return agrees;
}

/* Noise and then a step, for more values than runs are kept. */
static bool runs_agree(struct trial *trial, double alpha) {
    const double hazards[] = {0.001, log(0.999), 0.002, log(0.998), 0.01, log(0.99)};
    const qhat_run_model model = {0.1, alpha, alpha * tgamma(1.5), hazards, 3, RUNS, 0.001, 20};
    double tables[2][5 * STRIDE] = {0}, probability[2][STEPS];
    int64_t likeliest[2][STEPS], earliest[2][STEPS];
    deal(trial, STEPS);
    for (size_t i = 0; i < STEPS; i++)
        trial->values[i] = 3 * trial->values[i] / STEPS + 8 * (i > 50);
    for (int side = 0; side < 2; side++) {
        qhat_beliefs beliefs = {likeliest[side], earliest[side], probability[side], NULL, NULL};
        if (trial->sides[side]->advance_runs(&(qhat_runs){tables[side], STRIDE, 0, 0}, &model,
                                             trial->values, STEPS, &trial->control, &beliefs))
            return false;
    }
    bool agrees = are_close(probability[0], probability[1], STEPS);
    for (size_t i = 0; i < STEPS; i++)
        agrees &= likeliest[0][i] == likeliest[1][i] && earliest[0][i] == earliest[1][i];
    for (size_t row = 0; row < 5 * STRIDE; row += STRIDE)
        agrees &= are_close(tables[0] + row, tables[1] + row, RUNS);
    return agrees;
}

bool qhat_kernels_agree(const struct kernels *kernels) {
    struct arena arena = {0};
    struct trial trial = {{kernels, &qhat_portable_kernels},
                          {.threads = 1},
                          TAKE(&arena, MOST_POINTS, double),
                          {TAKE(&arena, MOST_POINTS, double), TAKE(&arena, MOST_POINTS, double)},
                          TAKE(&arena, MOST_POINTS, int64_t)};
    bool agrees = !arena.failed && runs_agree(&trial, 0) && runs_agree(&trial, 1);
    for (size_t i = 0; agrees && i < sizeof CASES / sizeof *CASES; i++)
        agrees = case_agrees(&trial, CASES[i]);
    release(&arena);
    return agrees;
}
