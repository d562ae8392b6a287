/* Small arithmetic that the kernels of find_changes share. */
#ifndef QHAT_CHANGES_NUMBERS_H
#define QHAT_CHANGES_NUMBERS_H

#include <math.h>
#include <stddef.h>

#include "job.h"

static inline double smaller(double a, double b) {
    return a < b ? a : b;
}

static inline double larger(double a, double b) {
    return a > b ? a : b;
}

static inline double clipped(double value, double low, double high) {
    return smaller(larger(value, low), high);
}

static inline size_t fewer(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline double square(double value) {
    return value * value;
}

static inline double total(const double *terms, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += terms[i];
    return sum;
}

/* Noise may be 0: then any effect at all is infinitely clear. */
static inline double ratio(double numerator, double denominator) {
    if (denominator != 0) return numerator / denominator;
    return numerator != 0 ? copysign(INFINITY, numerator) : 0;
}

/* The median of three values at hashed places, so that no pattern in a series makes it a bad one.
 */
static inline double pivot_of(const double *values, size_t count) {
    const uint64_t bits = mix(0, count), mask = (1 << 21) - 1;
    const double a = values[(bits & mask) * count >> 21];
    const double b = values[(bits >> 21 & mask) * count >> 21];
    return clipped(values[(bits >> 42 & mask) * count >> 21], smaller(a, b), larger(a, b));
}

/* Moves the values below `limit` to the front without branching, and says how many they are. */
static inline size_t partition(double *values, size_t count, double limit) {
    size_t below = 0;
    for (size_t i = 0; i < count; i++) {
        double value = values[i];
        values[i] = values[below];
        values[below] = value;
        below += value < limit;
    }
    return below;
}

/* Entry `count / 2` of the sorted values, by quickselect. It reorders them. */
static inline double median(double *values, size_t count) {
    for (size_t rank = count / 2;;) {
        double pivot = pivot_of(values, count);
        size_t below = partition(values, count, pivot);
        if (rank < below) {
            count = below;
            continue;
        }
        if (!below) {
            below = partition(values, count, nextafter(pivot, INFINITY));
            if (rank < below) return pivot;
        }
        values += below, count -= below, rank -= below;
    }
}

/* The median difference between neighbours. `steps` gets all `count - 1` of them, in any order. */
static inline double usual_step(const double *values, size_t count, double *steps) {
    for (size_t i = 0; i + 1 < count; i++)
        steps[i] = fabs(values[i + 1] - values[i]);
    return median(steps, count - 1);
}

#endif
