/* The kernels of E-Divisive, the energy test, BCP and ESD against their definitions. */
#include <string.h>

#include "check.h"
#include "naive.h"

enum { MOST = 20000, SHUFFLES = 37, KEY = 42 };

static double values[MOST], shuffled[MOST], scores[MOST];
static int64_t order[MOST];
static size_t permutation[MOST];

static int by_value(const void *a, const void *b) {
    double x = values[*(const int64_t *)a], y = values[*(const int64_t *)b];
    return (x > y) - (x < y);
}

static qhat_points make_points(size_t count, size_t dims, double alpha, double cap, double grain) {
    for (size_t i = 0; i < count * dims; i++) {
        values[i] = grain * (rand() % (int)(20 / grain));
        order[i] = (int64_t)i;
    }
    qsort(order, count, sizeof *order, by_value);
    bool plain = dims == 1 && alpha == 1 && cap == INFINITY;
    return (qhat_points){values, count, dims, alpha, cap, plain ? order : NULL};
}

static qhat_window *open_window(const qhat_points *points, bool seeded) {
    return qhat_window_open(points, &(qhat_scan){false, seeded, 1, points->count});
}

/* Scores at a few splits against the definition; a shuffle against the points put in its order. */
static void check_scan(qhat_control *control, qhat_points points, bool seeded) {
    const size_t count = points.count, dims = points.dims;
    double maxima[SHUFFLES], best = -INFINITY;
    qhat_window *window = open_window(&points, seeded);
    expect("status", qhat_statistics(window, control, scores), QHAT_OK);
    for (size_t split = count - 1, step = 1 + count / (count > 999 ? 1.5 : 7); split < count;
         split -= step)
        if (split) expect("score", scores[split], naive_score(&points, seeded, split));
    expect("status", qhat_null_maxima(window, control, KEY, 3, SHUFFLES, maxima), QHAT_OK);
    double ceiling;
    expect("status", qhat_null_ceiling(window, control, KEY, 3 + SHUFFLES, 1e99, &ceiling),
           QHAT_OK);
    for (size_t z = 0; z < SHUFFLES; z++)
        expect("ceiling", maxima[z] <= ceiling, true);
    qhat_window_close(window);

    naive_shuffle(KEY, 3 + SHUFFLES - 1, count, permutation);
    for (size_t i = 0; i < count; i++)
        memcpy(shuffled + i * dims, values + permutation[i] * dims, dims * sizeof(double));
    memcpy(values, shuffled, count * dims * sizeof(double));
    qsort(order, count, sizeof *order, by_value);
    window = open_window(&points, seeded);
    qhat_statistics(window, control, scores);
    qhat_window_close(window);
    for (size_t i = 1; i < count; i++)
        best = fmax(best, scores[i]);
    expect("maximum", maxima[SHUFFLES - 1], best);
}

static void check_split_sums(qhat_control *control, qhat_points points) {
    double sums[3 * 301], wanted[3];
    size_t split = 1 + points.count / 3;
    expect("status", qhat_split_sums(&points, split, control, KEY, 300, sums), QHAT_OK);
    naive_sums(&points, 0, split, points.count, wanted);
    for (int i = 0; i < 3; i++)
        expect("split sum", sums[i], wanted[i]);
    expect("total", sums[900] + sums[901] + sums[902], wanted[0] + wanted[1] + wanted[2]);
}

static void check_runs(qhat_control *control, double alpha, size_t max_runs) {
    enum { COUNT = 21 };
    const double hazard = 0.1, hazards[] = {hazard, log(1 - hazard)};
    const double ratio = alpha ? tgamma(alpha + 0.5) / tgamma(alpha) : 0;
    const qhat_run_model model = {0.05, alpha, ratio, hazards, 1, max_runs, 0.01, 100};
    double *table = calloc(5 * (max_runs + 8), sizeof(double));
    double probability[COUNT], posterior[COUNT * COUNT] = {0}, changes[COUNT + 1] = {0};
    int64_t likeliest[COUNT], earliest[COUNT], starts[COUNT * COUNT] = {0};
    qhat_beliefs beliefs = {likeliest, earliest, probability, starts, posterior};
    make_points(COUNT, 1, 1, INFINITY, 0.01);
    qhat_advance_runs(&(qhat_runs){table, max_runs + 8, 0, 0}, &model, values, COUNT, control,
                      &beliefs);
    free(table);

    /* opened[i]: the density of the values before i, and of a run starting there. */
    double opened[COUNT + 1] = {1}, joint[COUNT];
    for (size_t stop = 1; stop <= COUNT; stop++)
        for (size_t start = 0; start < stop; start++) {
            joint[start] = opened[start] * pow(1 - hazard, (double)(stop - start - 1)) *
                           exp(naive_evidence(&model, values + start, stop - start));
            opened[stop] += hazard * joint[start];
        }
    for (size_t run = 0, last = (COUNT - 1) * max_runs; run < max_runs; run++) {
        changes[starts[last + run]] += posterior[last + run];
        if (max_runs == COUNT)
            expect("posterior", posterior[last + run], joint[run] * hazard / opened[COUNT]);
    }
    qhat_trace_back(&beliefs, &model, 0, COUNT, changes);
    expect("every path leads to the start", changes[0], 1);
}

/* Steps of 100 in noise of 20, with each allocation failing in turn until none does. */
static void check_division(qhat_control control) {
    const qhat_points points = make_points(1500, 1, 1, INFINITY, 0.5);
    for (size_t i = 0; i < points.count; i++)
        values[i] += 100 * ((i >= 400) + (i >= 1400));
    const qhat_test test = {KEY, 300, 1, 1e-9, 1e-14, 128, 5};
    qhat_change changes[9];
    size_t count;
    for (long failing = 0, status = QHAT_NO_MEMORY; status == QHAT_NO_MEMORY; failing++) {
        for (size_t i = 0; i < points.count; i++)
            order[i] = (int64_t)i;
        qsort(order, points.count, sizeof *order, by_value);
        count = 9;
        allocations_left = failing;
        status = qhat_divide(&points, &(qhat_scan){false, false, 1, 1500}, &test, &control, &count,
                             changes);
        expect("status", (double)status,
               atomic_exchange(&allocations_left, -1) < 0 ? QHAT_NO_MEMORY : QHAT_OK);
    }
    expect("changes", (double)count, 2);
    expect("first change", changes[0].score, naive_qhat(&points, 0, 400, 1500));
    expect("second change", (double)changes[1].index, 1400);
}

CHECK(check_peel) {
    const double sorted[] = {1, 2, 3, 9};
    const int64_t lowest[] = {0, 1, 2}, highest[] = {3, 2, 1};
    int64_t indexes[3];
    for (int mad = 0; mad < 2; mad++) {
        size_t count = 3;
        qhat_peel(sorted, 4, lowest, highest, mad, &count, indexes, scores);
        expect("peeled", (double)(1000 * count + 100 * indexes[0] + 10 * indexes[1] + indexes[2]),
               3301);
        expect("peel score", scores[0], mad ? 6.5 / 1.4826 : 5.25 / sqrt(38.75 / 3));
    }
}

/* Each allocation fails in turn, until there is none left to fail. */
static void check_failures(qhat_control control, qhat_points points, bool seeded) {
    control.threads = 1;
    for (long failing = 0;; failing++) {
        allocations_left = failing;
        qhat_window *window = open_window(&points, seeded);
        int status = window ? qhat_statistics(window, &control, scores) : QHAT_NO_MEMORY;
        if (status == QHAT_OK) status = qhat_split_sums(&points, 1, &control, KEY, 1, scores);
        bool failed = atomic_exchange(&allocations_left, -1) < 0;
        expect("status", status, failed ? QHAT_NO_MEMORY : QHAT_OK);
        if (!failed) {
            qhat_cancel(&control);
            expect("status", qhat_statistics(window, &control, scores), QHAT_CANCELLED);
        }
        if (window) qhat_window_close(window);
        if (!failed) return;
    }
}

CHECK(check_detectors) {
    const size_t counts[] = {2, 3, 5, 16, 17, 63, 300};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
        for (int seeded = 0; seeded < 2; seeded++) {
            check_scan(control, make_points(counts[i], 1, 1, INFINITY, 0.001), seeded);
            check_scan(control, make_points(counts[i], 1, 1, 6, 1), seeded);
            check_scan(control, make_points(counts[i], 3, 0.7, 15, 0.5), seeded);
            check_split_sums(control, make_points(counts[i] + 1, 1 + seeded, 1, INFINITY, 0.5));
        }
    check_scan(control, make_points(5001, 1, 1, INFINITY, 0.0001), false);
    check_scan(control, make_points(8193, 1, 1, INFINITY, 0.01), false);
    check_split_sums(control, make_points(1500, 1, 1, INFINITY, 0.01));
    for (int known = 0; known < 2; known++) {
        check_runs(control, known ? 0 : 1.5, 21);
        check_runs(control, known ? 0 : 1.5, 5);
    }
    check_division(*control);
    check_failures(*control, make_points(9000, 1, 1, INFINITY, 0.01), false);
    for (int seeded = 0; seeded < 2; seeded++)
        for (size_t dims = 1; dims < 3; dims++)
            check_failures(*control, make_points(40, dims, 1, INFINITY, 1), seeded);
}
