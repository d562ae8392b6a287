/* Each term of the bound in lanes/bound_levels.h against its definition. A shuffle seldom comes
 * near the worst case, so comparing the bound with scores would not show that a term is missing. */
#include <math.h>

#include "check.h"
#include "kernels.h"
#include "naive.h"

enum { MOST = 700, KEY = 5 };

static double values[MOST]; /* ascending, from 0 to TOP_LEVEL */
static int64_t order[MOST];
static size_t permutation[MOST];

/* The integral from `low` to `high` of a unit step at `value`. */
static double step_area(double value, double low, double high) {
    return high - fmin(fmax(value, low), high);
}

static void check_bound(qhat_control *control, size_t count, double power, double threshold) {
    for (size_t i = 0; i < count; i++) {
        values[i] = TOP_LEVEL * pow((double)i / (double)(count - 1), power);
        order[i] = (int64_t)i;
    }
    qhat_window *window = qhat_window_open(&(qhat_points){values, count, 1, 1, INFINITY, order},
                                           &(qhat_scan){true, false, 1, count});
    struct bins bins;
    expect("planned", qhat_plan_bound(window, threshold * TOP_LEVEL, &bins), true);
    naive_shuffle(KEY, 0, count, permutation);

    double squares[MOST] = {0}, residual = 0, rounding = 0, low = 0, n = (double)count;
    for (const struct bin *bin = bins.each; low < TOP_LEVEL; low += bin++->width) {
        const double width = bin->width, high = low + width;
        double trace = 0, errors = 0, whole = 0, so_far = 0;
        for (size_t i = 0; i < count; i++) {
            const double area = step_area(values[i], low, high);
            trace += area - area * area / width;
            errors += pow(area - step_area(round(values[i]), low, high), 2) / width;
            whole += step_area(round(values[i]), low, high);
        }
        residual = fmax(residual, 2 * trace);
        rounding = fmax(rounding, 2 * errors);
        for (size_t k = 1; k < count; k++) {
            so_far += step_area(round(values[permutation[k - 1]]), low, high);
            squares[k] += pow(so_far - whole * (double)k / n, 2) / width;
        }
    }
    double best = 0, ceiling;
    for (size_t k = 1; k < count; k++)
        best = fmax(best, 2 * n * squares[k] / (double)(k * (count - k)));
    expect("residual", bins.residual * TOP_LEVEL, residual);
    expect("rounding", pow(bins.root_of_rounding, 2) * TOP_LEVEL, rounding);

    struct job job = qhat_bound_job(window, control, threshold * TOP_LEVEL);
    job.key = KEY;
    job.count = 1;
    job.results = &ceiling;
    expect("status", qhat_run_job(&job, count), QHAT_OK);
    expect("bound", ceiling >= pow(sqrt(best) + sqrt(rounding), 2) + residual, true);
    qhat_window_close(window);
}

CHECK(check_bounds) {
    for (size_t count = 64; count < MOST; count += 91)
        for (double threshold = 1.8; threshold < 20; threshold *= 1.5) {
            check_bound(control, count, 1, threshold);
            check_bound(control, count, 3, threshold);
        }
}
