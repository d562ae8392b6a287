/* Hands each call to the kernels of the instruction set that it asks for. */
#include <math.h>

#include "kernels.h"

bool qhat_supports(enum qhat_isa isa) {
#ifdef __x86_64__
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
    if (isa == QHAT_AVX2) return avx2;
    if (isa == QHAT_AVX512)
        return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512bw");
#endif
    return isa == QHAT_PORTABLE;
}

const struct kernels *qhat_kernels_for(const qhat_control *control) {
    switch (control->isa) {
#ifdef __x86_64__
    case QHAT_AVX2:
        return &qhat_avx2_kernels;
    case QHAT_AVX512:
        return &qhat_avx512_kernels;
#endif
    default:
        return &qhat_portable_kernels;
    }
}

bool qhat_agrees_with_portable(enum qhat_isa isa) {
    return qhat_supports(isa) && qhat_kernels_agree(qhat_kernels_for(&(qhat_control){.isa = isa}));
}

struct job qhat_scan_job(const qhat_window *window, qhat_control *control) {
    return (struct job){qhat_kernels_for(control)->scan[window->method], window->nanoseconds,
                        window, .control = control};
}

struct job qhat_bound_job(const qhat_window *window, qhat_control *control, double threshold) {
    return (struct job){qhat_kernels_for(control)->bound_levels, (double)window->points.count,
                        window, .threshold = threshold, .control = control};
}

int qhat_statistics(const qhat_window *window, qhat_control *control, double *statistics) {
    for (size_t i = 0; i < window->points.count; i++)
        statistics[i] = -INFINITY;
    double maximum;
    struct job job = qhat_scan_job(window, control);
    job.as_given = true;
    job.count = 1;
    job.results = &maximum;
    job.statistics = statistics;
    return qhat_run_job(&job, window->points.count);
}

int qhat_null_maxima(const qhat_window *window, qhat_control *control, uint64_t key, size_t first,
                     size_t count, double *maxima) {
    struct job job = qhat_scan_job(window, control);
    job.key = key;
    job.first = first;
    job.count = count;
    job.results = maxima;
    return qhat_run_job(&job, window->points.count);
}

int qhat_split_sums(const qhat_points *points, size_t split, qhat_control *control, uint64_t key,
                    size_t shuffles, double *sums) {
    const struct kernels *kernels = qhat_kernels_for(control);
    worker *work = points->order ? kernels->sum_sorted : kernels->sum_pairs;
    double count = (double)points->count, each = points->order ? 2 * count : count * count / 16;
    for (int shuffled = 0; shuffled < 2; shuffled++) {
        struct job job = {.work = work,
                          .nanoseconds = each,
                          .points = points,
                          .split = split,
                          .as_given = !shuffled,
                          .key = key,
                          .count = shuffled ? shuffles : 1,
                          .results = sums + 3 * shuffled,
                          .control = control};
        int status = qhat_run_job(&job, points->count);
        if (status != QHAT_OK) return status;
    }
    return QHAT_OK;
}

int qhat_advance_runs(qhat_runs *runs, const qhat_run_model *model, const double *values,
                      size_t count, qhat_control *control, qhat_beliefs *beliefs) {
    return qhat_kernels_for(control)->advance_runs(runs, model, values, count, control, beliefs);
}
