/* The kernels of find_changes, on buffers of the exact size and with each allocation failing. */
#include <math.h>
#include <stdlib.h>

#include "changes/series.h"
#include "check.h"

static const qhat_fit_options OPTIONS = {.tuning = {.min_segment = 3,
                                                    .runs_to_confirm = 4,
                                                    .fewest_for_shape = 15,
                                                    .flank = 30,
                                                    .max_interval = 300,
                                                    .close_call = 3,
                                                    .visits = 6,
                                                    .visits_if_obvious = 9,
                                                    .neighbourhood = 200,
                                                    .longest_tail = 8,
                                                    .prior_runs = 6,
                                                    .obvious_step = 10,
                                                    .sigma_margin = 2.9,
                                                    .jump = 4,
                                                    .spike = 4,
                                                    .rare_spikes = 0.25,
                                                    .cap = 4,
                                                    .reach = 2.5,
                                                    .hopeless = 1.3,
                                                    .hopeless_growth = 0.45,
                                                    .mean_visit = 30,
                                                    .mode_gap = 4,
                                                    .penalty = 12.5,
                                                    .mixture_gap = 0.35,
                                                    .left_out = 0.015,
                                                    .first_cut = 8,
                                                    .further_cut = 22,
                                                    .ramp_advantage = 4,
                                                    .clear_jump = 30,
                                                    .outlier_level = 0.01,
                                                    .outlier_share = 0.1},
                                         .pvalue = 0.02, /* for few permutations */
                                         .fewest_points = 11,
                                         .median_difference = 0.954};

/* Uniform from -1 to 1. */
static double *noise(size_t count, uint64_t seed) {
    double *values = malloc(count * sizeof(double));
    for (size_t i = 0; i < count; i++)
        values[i] = (double)(mix(seed, i) >> 11) * 0x1p-52 - 1;
    return values;
}

/* Runs `call` until no allocation of it is left to fail. */
#define DESPITE_FAILURES(call)                                                                     \
    for (long spared = 0, failed = 1; failed; spared++) {                                          \
        allocations_left = spared;                                                                 \
        int status = call;                                                                         \
        failed = allocations_left < 0;                                                             \
        allocations_left = -1;                                                                     \
        expect(#call, status, failed ? QHAT_NO_MEMORY : QHAT_OK);                                  \
    }

static int refit(const double *values, size_t count, qhat_control *control, qhat_fit *fit) {
    qhat_free_fits(fit, 1);
    return qhat_fit_block(&values, &count, 1, &OPTIONS, control, fit);
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

CHECK(check_sorting) {
    for (size_t count = 1; count < 3000; count += 1 + count / 2) {
        for (double levels = 1; levels < 1e9; levels *= 100) {
            double *values = noise(count, count), *wanted = noise(count, count);
            for (size_t i = 0; i < count; i++)
                values[i] = wanted[i] = floor(values[i] * levels);
            qsort(wanted, count, sizeof(double), ascending);
            expect("the median", median(values, count), wanted[count / 2]);
            qhat_sort(values, count);
            for (size_t i = 0; i < count; i++)
                expect("in order", values[i] == wanted[i], true);
            free(values), free(wanted);
        }
    }
}

CHECK(check_grids) {
    for (size_t count = 6; count < 1500; count += 1 + count / 3) {
        double *values = noise(count, 0), *wanted = noise(count, 0);
        for (size_t i = count / 2; i < count; i++)
            values[i] += 3;
        const struct grid grid = {noise(count, 0), count, 250};
        expect("the values differ", qhat_on_grid(values, 4, &grid), true);
        for (int seeded = 0; seeded < 2; seeded++) {
            qhat_scan scan = {.seeded = seeded, .min_size = 3, .max_interval = 300};
            qhat_window *window = qhat_grid_window(&grid, &scan, 0);
            qhat_statistics(window, control, wanted);
            qhat_window_close(window);
            struct split best;
            DESPITE_FAILURES(qhat_best_split(&grid, &scan, control->isa, &best));
            expect("the best split's score", 1000 + best.score, 1000 + wanted[best.index]);
            for (size_t split = 3; split + 3 <= count; split++)
                expect("no split is better", wanted[split] < best.score + 1e-6, true);
        }
        free(values), free(grid.values), free(wanted);
    }
}

/* A spike at 20, a small step at 60, a ramp from 150 to 250, and two high runs at the end. */
CHECK(check_a_fit) {
    enum { COUNT = 340 };
    double *values = noise(COUNT, 1);
    for (size_t i = 0; i < COUNT; i++)
        values[i] += (i == 20) * 30 + (i >= 60) * -2 + clipped(((double)i - 150) / 5, 0, 20) +
                     (i >= COUNT - 2) * 50;
    qhat_fit fit = {0};
    DESPITE_FAILURES(refit(values, COUNT, control, &fit));
    expect("the counts", fit.step_count == 1 && fit.ramp_count == 1 && fit.outlier_count == 1,
           true);
    expect("the spike", (double)fit.outliers[0], 20);
    expect("the step", (double)fit.steps[0].index, 60);
    expect("its size", round(fit.steps[0].after.value - fit.steps[0].before.value), -2);
    expect("the ramp's start", round((double)fit.ramps[0].start / 10), 15);
    expect("its end", round((double)fit.ramps[0].end / 10), 25);
    expect("the tail", fit.has_tail ? (double)fit.tail.index : 0, COUNT - 2);

    qhat_control cancelled = {.isa = control->isa, .threads = 1, .cancelled = 1};
    expect("a cancelled fit", refit(values, COUNT, &cancelled, &fit), QHAT_CANCELLED);
    qhat_free_fits(&fit, 1);
    free(values);
}

/* Random levels, slopes and modes, for the sanitizers. */
CHECK(check_a_block) {
    enum { SERIES = 80 };
    const double *series[SERIES];
    size_t sizes[SERIES], jumps = 0;
    for (size_t number = 0; number < SERIES; number++) {
        double *values = noise(sizes[number] = 6 + number * number / 20, number), level = 0,
               slope = 0;
        for (size_t i = 0; i < sizes[number]; i++) {
            const uint64_t draw = mix(~number, i);
            if (draw % (2 + number % 40) == 0) {
                level = (double)(draw >> 32 & (number % 2 ? 1 : 7)) * 6;
                slope = number % 3 ? 0 : (double)(draw >> 40 & 3) / 4;
            }
            values[i] = (number % 5 ? values[i] : round(values[i])) + (level += slope);
        }
        series[number] = values;
    }
    qhat_fit fits[SERIES] = {0};
    expect("a block", qhat_fit_block(series, sizes, SERIES, &OPTIONS, control, fits), QHAT_OK);
    for (size_t number = 0; number < SERIES; number++) {
        for (size_t i = 0, before = 0; i < fits[number].step_count; i++) {
            const qhat_step *step = &fits[number].steps[i];
            expect("steps are in order", before < step->index && step->last < sizes[number], true);
            before = step->index;
        }
        jumps += fits[number].jump_count;
        free((void *)series[number]);
    }
    expect("some have modes", jumps > 0, true);
    qhat_free_fits(fits, SERIES);
}
