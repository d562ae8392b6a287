/* The covariance of a suite's benchmarks. src/qhat/calculators/_covariance.py defines what these
 * compute. Tables have `runs` rows of `width` values, or a square matrix for each run. */
#ifndef QHAT_SUITES_H
#define QHAT_SUITES_H

#include "qhat.h"

typedef struct {
    double shrinkage, prior_squares;
} qhat_smoothing;

int qhat_covariances(const double *residuals, const double *weights, size_t runs, size_t width,
                     const qhat_smoothing *smoothing, double *covariances);

typedef struct {
    double *expected, *precision, *winsorized, *weights;
} qhat_prediction;

int qhat_predict_from_others(const double *residuals, const double *covariances, size_t runs,
                             size_t width, double spike, const qhat_prediction *prediction);

#endif
