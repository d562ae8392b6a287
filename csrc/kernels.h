/* What each instruction set provides. All are built from the same source, in lanes/. */
#ifndef QHAT_KERNELS_H
#define QHAT_KERNELS_H

#include "job.h"
#include "window.h"

/* Sums over pairs, of their distances and their squared Euclidean distances. */
enum moment { SQUARES, DISTANCES, SQUARES_SQUARED, DISTANCES_SQUARED, PRODUCTS, MOMENTS };

struct kernels {
    worker *scan[METHODS];
    worker *bound_levels, *sum_moments, *scan_means, *sum_sorted, *sum_pairs;
    int (*advance_runs)(qhat_runs *runs, const qhat_run_model *model, const double *values,
                        size_t count, const qhat_control *control, qhat_beliefs *beliefs);
};

extern const struct kernels qhat_portable_kernels, qhat_avx2_kernels, qhat_avx512_kernels;

const struct kernels *qhat_kernels_for(const qhat_control *control);
bool qhat_kernels_agree(const struct kernels *kernels);

/* Jobs of no shuffles yet: for their best scores, and for bounds on those. */
struct job qhat_scan_job(const qhat_window *window, qhat_control *control);
struct job qhat_bound_job(const qhat_window *window, qhat_control *control, double threshold);

#endif
