/* The covariance of a suite, on two benchmarks, where a regression has one slope. */
#include <math.h>

#include "check.h"
#include "qhat_suites.h"

enum { RUNS = 4, WIDTH = 2 };

CHECK(check_suites) {
    (void)control;
    const double table[RUNS * WIDTH] = {1, 2, -1, -1, 2, 1, 0.5, NAN}, weights[RUNS] = {1, 1, 1, 0};
    const qhat_smoothing plain = {0, 0};
    double covariances[RUNS * WIDTH * WIDTH], precision[RUNS * WIDTH * WIDTH];
    double expected[RUNS * WIDTH], winsorized[RUNS * WIDTH], run_weights[RUNS];
    const qhat_prediction prediction = {expected, precision, winsorized, run_weights};

    for (long allowed = 0; allowed < 2; allowed++) {
        int status = allowed ? QHAT_OK : QHAT_NO_MEMORY;
        allocations_left = allowed;
        expect("status", qhat_covariances(table, weights, RUNS, WIDTH, &plain, covariances),
               status);
        allocations_left = allowed;
        expect("status", qhat_predict_from_others(table, covariances, RUNS, WIDTH, 1e9, &prediction),
               status);
    }
    allocations_left = -1;
    expect("covariance", covariances[1], 1.5);
    expect("expected", expected[1], 1.5 / 2.5);
    expect("expected in a gap", expected[7], 0.5 * 5 / 6);
}
