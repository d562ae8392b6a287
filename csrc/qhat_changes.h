/* find_changes, from a series to its fit. src/qhat/changes/ defines what is computed, and why. */
#ifndef QHAT_CHANGES_H
#define QHAT_CHANGES_H

#include "qhat.h"

/* Each field is filled from the threshold of its name in _tuning.py. */
typedef struct {
    size_t min_segment, runs_to_confirm, fewest_for_shape, flank, max_interval, close_call;
    size_t visits, visits_if_obvious, neighbourhood, longest_tail;
    double prior_runs, obvious_step, sigma_margin, jump, spike, rare_spikes;
    double cap, reach, hopeless, hopeless_growth, mean_visit, mode_gap;
    double penalty, mixture_gap, left_out, first_cut, further_cut, ramp_advantage, clear_jump;
    double outlier_level, outlier_share;
} qhat_tuning;

typedef struct {
    qhat_tuning tuning;
    double pvalue;
    size_t fewest_points;     /* in a window that is tested */
    double median_difference; /* between neighbours, in sigmas */
    uint64_t key;             /* of the permutations */
} qhat_fit_options;

/* These four are the records of _pieces.py. */
typedef struct {
    double value, variance;
} qhat_level;

typedef struct {
    size_t index, first, last, runs;
    double pvalue;
    bool of_level;
    qhat_level before, after;
    double spread_before, spread_after;
} qhat_step;

typedef struct {
    size_t start, end;
    qhat_level before, after;
    double pvalue;
} qhat_ramp;

typedef struct {
    double level;
    size_t step_count, ramp_count, outlier_count, jump_count;
    qhat_step *steps;
    qhat_ramp *ramps;
    size_t *outliers;
    double *mode_jumps; /* two for each jump */
    bool has_tail;
    qhat_step tail;
} qhat_fit;

/* Each series has 6 values or more, none larger than 1e60. `fits` starts out cleared, and is to be
 * freed whatever the status. */
int qhat_fit_block(const double *const *series, const size_t *sizes, size_t count,
                   const qhat_fit_options *options, qhat_control *control, qhat_fit *fits);
void qhat_free_fits(qhat_fit *fits, size_t count);

#endif
