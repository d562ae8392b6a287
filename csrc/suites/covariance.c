#include "qhat_suites.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* As in _covariance.py. */
enum { POWER_STEPS = 6, SPIKE_ROUNDS = 2, DEGREES_OF_FREEDOM = 4 };
static const double MISSING_VARIANCE = 1e6, MEDIAN_SQUARE = 0.455, MOST_LOADING = 0.9999;

static void add_scaled(double *restrict to, const double *restrict from, double by, size_t count) {
    for (size_t i = 0; i < count; i++) to[i] += by * from[i];
}

/* The matrix is symmetric. Adding up its rows vectorizes, where dot products would not. */
static void multiply(const double *matrix, const double *vector, size_t width, double *product) {
    memset(product, 0, width * sizeof *product);
    for (size_t i = 0; i < width; i++) add_scaled(product, matrix + i * width, vector[i], width);
}

static double dot(const double *one, const double *other, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) sum += one[i] * other[i];
    return sum;
}

static void without_gaps(const double *run, size_t width, double *filled) {
    for (size_t i = 0; i < width; i++) filled[i] = isnan(run[i]) ? 0 : run[i];
}

/* Adds a run to weighted sums. `counts` has one for each benchmark, and then one for all runs. */
static void add_run(const double *run, double weight, size_t width, double *restrict sums,
                    double *restrict counts, double *restrict filled) {
    without_gaps(run, width, filled);
    for (size_t i = 0; i < width; i++) {
        add_scaled(sums + i * width, filled, weight * filled[i], width);
        counts[i] += isnan(run[i]) ? 0 : weight;
    }
    counts[width] += weight;
}

/* Turns sums of products into the covariance, in place. */
static void shrink(double *restrict matrix, const double *counts, size_t width,
                   const qhat_smoothing *smoothing, double *restrict work) {
    double *inverse_roots = work, *scales = work + width;
    double *factor = work + 2 * width, *next = work + 3 * width;
    for (size_t i = 0; i < width; i++) {
        double squares = matrix[i * width + i] + smoothing->prior_squares;
        inverse_roots[i] = 1 / sqrt(squares);
        scales[i] = sqrt(squares / (counts[i] + smoothing->prior_squares));
    }
    for (size_t i = 0; i < width; i++) {
        double *row = matrix + i * width;
        for (size_t j = 0; j < width; j++) row[j] *= inverse_roots[i] * inverse_roots[j];
        row[i] = 1;
        factor[i] = copysign(1, row[0] + 1e-9) + row[width - 1] / 2;
    }
    double eigenvalue = 0;
    for (int step = 0; step < POWER_STEPS; step++) {
        multiply(matrix, factor, width, next);
        eigenvalue = sqrt(dot(next, next, width));
        for (size_t i = 0; i < width; i++) factor[i] = next[i] / eigenvalue;
    }
    double size = (double)width, prior_runs = smoothing->shrinkage * size;
    double common = sqrt(fmax(eigenvalue - (size - eigenvalue) / fmax(size - 1, 1), 0));
    double share = prior_runs / (prior_runs + counts[width]);
    for (size_t i = 0; i < width; i++)
        factor[i] = fmax(fmin(factor[i] * common, MOST_LOADING), -MOST_LOADING);
    for (size_t i = 0; i < width; i++) {
        double *row = matrix + i * width;
        for (size_t j = 0; j < width; j++)
            row[j] = (row[j] + share * (factor[i] * factor[j] - row[j])) * (scales[i] * scales[j]);
        row[i] = scales[i] * scales[i];
    }
}

int qhat_covariances(const double *residuals, const double *weights, size_t runs, size_t width,
                     const qhat_smoothing *smoothing, double *covariances) {
    size_t square = width * width;
    double *sums = malloc((square + 6 * width + 2) * sizeof *sums);
    if (!sums) return QHAT_NO_MEMORY;
    double *counts = sums + square, *others = counts + width + 1, *work = others + width + 1;

    memset(sums, 0, (square + width + 1) * sizeof *sums);
    for (size_t run = 0; run < runs; run++)
        add_run(residuals + run * width, weights[run], width, sums, counts, work);
    for (size_t run = 0; run < runs; run++) {
        double *matrix = memcpy(covariances + run * square, sums, square * sizeof *sums);
        memcpy(others, counts, (width + 1) * sizeof *counts);
        add_run(residuals + run * width, -weights[run], width, matrix, others, work);
        shrink(matrix, others, width, smoothing, work);
    }
    free(sums);
    return QHAT_OK;
}

/* Goodnight's sweep operator, on the lower triangle. */
static void invert(double *restrict matrix, size_t width, double *restrict column) {
    for (size_t k = 0; k < width; k++) {
        for (size_t i = 0; i < width; i++) column[i] = matrix[i < k ? k * width + i : i * width + k];
        double inverse = 1 / column[k];
        for (size_t i = 0; i < width; i++)
            add_scaled(matrix + i * width, column, -column[i] * inverse, i + 1);
        for (size_t i = 0; i < width; i++)
            matrix[i < k ? k * width + i : i * width + k] = column[i] * inverse;
        matrix[k * width + k] = -inverse;
    }
    for (size_t i = 0; i < width; i++)
        for (size_t j = 0; j <= i; j++)
            matrix[i * width + j] = matrix[j * width + i] = -matrix[i * width + j];
}

/* The inverse once `extra` is added to one variance, by Sherman and Morrison's formula. */
static void widen(double *restrict precision, size_t width, size_t k, double extra,
                  double *restrict column) {
    memcpy(column, precision + k * width, width * sizeof *column);
    double remaining = 1 / (1 + extra * column[k]);
    for (size_t i = 0; i < width; i++)
        add_scaled(precision + i * width, column, -extra * remaining * column[i], width);
    /* The subtraction would cancel the digits of this row and column. */
    for (size_t i = 0; i < width; i++)
        precision[k * width + i] = precision[i * width + k] = column[i] * remaining;
}

static double lower_median(double *values, size_t count) {
    for (size_t i = 1; i < count; i++) {
        double value = values[i];
        size_t j = i;
        for (; j && values[j - 1] > value; j--) values[j] = values[j - 1];
        values[j] = value;
    }
    return count ? values[(count - 1) / 2] : 0;
}

static void predict_run(const double *run, const double *covariance, size_t width, double spike,
                        qhat_prediction out, double *work) {
    size_t square = width * width, seen = 0;
    double *filled = work, *extra = work + width, *score = work + 2 * width;
    double *error = work + 3 * width, *variance = work + 4 * width, *spare = work + 5 * width;
    double *without_spikes = work + 6 * width;

    without_gaps(run, width, filled);
    memcpy(without_spikes, covariance, square * sizeof *covariance);
    for (size_t i = 0; i < width; i++) {
        extra[i] = isnan(run[i]) ? MISSING_VARIANCE : 0;
        without_spikes[i * width + i] += extra[i];
    }
    invert(without_spikes, width, spare);
    for (int round = 0;; round++) {
        memcpy(out.precision, without_spikes, square * sizeof *covariance);
        for (size_t i = 0; i < width; i++)
            if (extra[i] > 0 && !isnan(run[i])) widen(out.precision, width, i, extra[i], spare);
        multiply(out.precision, filled, width, score);
        for (size_t i = 0; i < width; i++) error[i] = score[i] / out.precision[i * width + i];
        if (round == SPIKE_ROUNDS) break;

        seen = 0;
        for (size_t i = 0; i < width; i++) {
            variance[i] = fmax(1 / out.precision[i * width + i] - extra[i], 1e-12);
            if (!isnan(run[i])) spare[seen++] = error[i] * error[i] / variance[i];
        }
        double scale = fmax(lower_median(spare, seen) / MEDIAN_SQUARE, 1);
        for (size_t i = 0; i < width; i++)
            if (!isnan(run[i])) extra[i] = fmax(error[i] * error[i] / scale - spike * variance[i], 0);
    }

    double distance = dot(filled, score, width);
    double weight = fmin((double)(seen + DEGREES_OF_FREEDOM) / (distance + DEGREES_OF_FREEDOM), 1);
    *out.weights = weight;
    for (size_t i = 0; i < square; i++) out.precision[i] *= weight;
    for (size_t i = 0; i < width; i++) {
        out.expected[i] = filled[i] - error[i];
        out.winsorized[i] = run[i] - extra[i] * score[i];
    }
}

int qhat_predict_from_others(const double *residuals, const double *covariances, size_t runs,
                             size_t width, double spike, const qhat_prediction *prediction) {
    double *work = malloc((width + 6) * width * sizeof *work);
    if (!work) return QHAT_NO_MEMORY;
    for (size_t run = 0; run < runs; run++) {
        size_t row = run * width;
        qhat_prediction out = {prediction->expected + row, prediction->precision + row * width,
                               prediction->winsorized + row, prediction->weights + run};
        predict_run(residuals + row, covariances + row * width, width, spike, out, work);
    }
    free(work);
    return QHAT_OK;
}
