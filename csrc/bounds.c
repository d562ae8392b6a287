/* A score that none of a window's shuffles exceeds, for much less work than scoring them. */
#include <math.h>

#include "kernels.h"

enum { STRIPES = 16 };

/* Runs `job` on the first `count` shuffles, and gives the highest result. */
static int highest_of(struct job job, uint64_t key, size_t count, double *highest) {
    if (!(job.results = calloc(count + 1, sizeof(double)))) return QHAT_NO_MEMORY;
    job.key = key;
    job.count = count;
    const int status = qhat_run_job(&job, job.window->points.count);
    *highest = 0;
    for (size_t i = 0; i < count; i++)
        *highest = fmax(*highest, job.results[i]);
    free(job.results);
    return status;
}

/* Any distance. With weights w that add up to 0 and have norm 1, q-hat <= T = -w' D w, where D
 * holds the distances. Fit them by least squares as a + b s + r, with s the squared Euclidean
 * distance. Then T = a + b (T of s) - w' R w. The last term is at most R's Frobenius norm, whatever
 * the shuffle, and T of s takes linear time. */
static int bound_by_fit(const qhat_window *window, qhat_control *control, uint64_t key,
                        size_t count, double limit, double *ceiling) {
    const struct kernels *kernels = qhat_kernels_for(control);
    const double points = (double)window->points.count, pairs = points * (points - 1) / 2;
    double stripes[STRIPES * MOMENTS], sums[MOMENTS] = {0};
    struct job job = {kernels->sum_moments, pairs / STRIPES,    window,
                      .count = STRIPES,     .results = stripes, .control = control};
    int status = qhat_run_job(&job, window->points.count);
    if (status) return status;
    for (size_t i = 0; i < STRIPES * MOMENTS; i++)
        sums[i % MOMENTS] += stripes[i];
    if (fmin(sums[SQUARES_SQUARED], sums[DISTANCES_SQUARED]) < 1e-200)
        return QHAT_OK; /* underflow */

    /* The bound holds for any line that does not fall. The best one only makes it tight. */
    const double mean = sums[SQUARES] / pairs;
    const double covariance = sums[PRODUCTS] - mean * sums[DISTANCES];
    const double variance = sums[SQUARES_SQUARED] * (1 + 1e-6) - mean * sums[SQUARES];
    const double slope = fmax(0, covariance / variance);
    const double intercept = sums[DISTANCES] / pairs - slope * mean;
    const double residuals = sums[DISTANCES_SQUARED] * (1 + 1e-6) - /* with room for rounding */
                             sums[DISTANCES] * sums[DISTANCES] / pairs - slope * covariance;
    const double fixed = intercept + sqrt(2 * residuals);
    if (!(fixed < limit)) return QHAT_OK;

    double highest;
    status = highest_of((struct job){kernels->scan_means, 4 * points, window, .control = control},
                        key, count, &highest);
    if (!status) *ceiling = fixed + slope * highest * (1 + 1e-6);
    return status;
}

int qhat_null_ceiling(const qhat_window *window, qhat_control *control, uint64_t key, size_t count,
                      double limit, double *ceiling) {
    int status = QHAT_OK;
    *ceiling = INFINITY;
    if (window->method == BY_PAIRS) {
        status = bound_by_fit(window, control, key, count, limit, ceiling);
    } else if (window->levels) {
        struct job job = qhat_bound_job(window, control, limit);
        job.all_or_none = true;
        status = highest_of(job, key, count, ceiling);
    }
    if (!(*ceiling < limit)) *ceiling = INFINITY;
    return status;
}
