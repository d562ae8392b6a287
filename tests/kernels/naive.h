/* The definitions, in the plainest loops. They share no code with the kernels. */
#include <math.h>
#include <stdlib.h>

#include "qhat.h"

static inline double distance(const qhat_points *points, size_t a, size_t b) {
    double square = 0;
    for (size_t dim = 0; dim < points->dims; dim++) {
        double difference =
            points->values[a * points->dims + dim] - points->values[b * points->dims + dim];
        square += difference * difference;
    }
    double capped = fmin(sqrt(square), points->cap);
    return points->alpha == 1 ? capped : pow(capped, points->alpha);
}

/* (left, right, cross) of points start .. stop - 1. */
static inline void naive_sums(const qhat_points *points, size_t start, size_t split, size_t stop,
                       double sums[3]) {
    sums[0] = sums[1] = sums[2] = 0;
    for (size_t a = start; a < stop; a++)
        for (size_t b = a + 1; b < stop; b++)
            sums[b < split ? 0 : a >= split ? 1 : 2] += distance(points, a, b);
}

static inline double naive_qhat(const qhat_points *points, size_t start, size_t split, size_t stop) {
    double sums[3], n = (double)(split - start), m = (double)(stop - split);
    naive_sums(points, start, split, stop, sums);
    double left = n < 2 ? 0 : sums[0] / (n * (n - 1) / 2),
           right = m < 2 ? 0 : sums[1] / (m * (m - 1) / 2);
    return n * m / (n + m) * (2 * sums[2] / (n * m) - left - right);
}

static inline double naive_score(const qhat_points *points, bool seeded, size_t split) {
    double best = naive_qhat(points, 0, split, points->count);
    for (size_t cells = 4; seeded && 2 * points->count / cells >= 6; cells *= 2)
        for (size_t cell = 0; cell + 1 < cells; cell++) {
            size_t start = cell * points->count / cells, stop = (cell + 2) * points->count / cells;
            if (start < split && split < stop)
                best = fmax(best, naive_qhat(points, start, split, stop));
        }
    return best;
}

static inline void naive_shuffle(uint64_t key, size_t number, size_t count, size_t *order) {
    uint64_t z = key + (number + 1) * 0x9E3779B97F4A7C15;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    z ^= z >> 31;
    for (size_t i = 0; i < count; i++) {
        uint32_t word = (uint32_t)i * 0x9E3779B9 + (uint32_t)z;
        word = (word ^ word >> 16) * 0x85EBCA6B + (uint32_t)(z >> 32);
        word = (word ^ word >> 13) * 0xC2B2AE35;
        size_t slot = (uint64_t)word * (i + 1) >> 32;
        order[i] = i;
        order[i] = order[slot];
        order[slot] = i;
    }
}

/* The log density of one segment under the model, up to a constant for each point. */
static inline double naive_evidence(const qhat_run_model *model, const double *values, size_t count) {
    double sum = 0, squares = 0, n = (double)count, kappa = model->kappa + n;
    for (size_t i = 0; i < count; i++) {
        sum += values[i];
        squares += values[i] * values[i];
    }
    double misfit = (squares - sum * sum / kappa) / 2, alpha = model->alpha;
    double for_the_mean = log(model->kappa / kappa) / 2;
    if (alpha == 0) return for_the_mean - misfit;
    return for_the_mean + lgamma(alpha + n / 2) - lgamma(alpha) + alpha * log(alpha) -
           (alpha + n / 2) * log(alpha + misfit);
}
