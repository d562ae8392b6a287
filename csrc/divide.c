/* E-Divisive's whole loop, for the distance |a - b| and a binary search. It answers as
 * detectors/_partition.py does, whose overhead would outweigh a short series' shuffles.
 * One team of threads serves all of it. */
#include <math.h>
#include <string.h>

#include "kernels.h"

enum { MOST_POINTS_HELD_TWICE = 100000, FEWEST_TO_BOUND = 3 };

struct span {
    size_t start, stop, split;
    double score, threshold, range;
    qhat_window *window; /* NULL if it cannot be split */
    int side;            /* which of the division's `orders` holds its order, from `start` on */

    /* For each shuffle, what its best score is at most: infinite at first, and that very score
     * once `exact`. `peak` is at least the highest. */
    double *ceilings, peak;
    double aim; /* of the last bound; infinite if there was none */
    bool *exact;
    size_t *unsettled; /* the shuffles that are being scored, and their `maxima` */
    double *maxima;
};

/* A span that is being opened as a part of `whole`. */
struct half {
    const struct division *division;
    const struct span *whole;
    struct span span;
};

struct division {
    const qhat_points *points;
    const qhat_scan *scan;
    const qhat_test *test;
    qhat_control *control;
    struct team *team;
    int status;

    struct span *spans; /* in order */
    struct job *jobs;   /* at most one for each span, and two for halves */
    size_t span_count, job_count;
    int64_t *orders[2];
    double *scores;
    bool *reached;
};

static double lowered(const struct division *division, const struct span *span, double score) {
    double rounding = division->test->tolerance_per_point * (double)(span->stop - span->start);
    return score - division->test->relative_tolerance * fabs(score) - rounding * span->range;
}

static struct span unopened(size_t start, size_t stop, int side) {
    return (struct span){
        start, stop, .score = -INFINITY, .threshold = -INFINITY, .side = side, .peak = -INFINITY};
}

/* Its shuffles' arrays are freed with its window. */
static bool await_shuffles(struct span *span, size_t shuffles) {
    struct arena *arena = &span->window->arena;
    span->ceilings = TAKE(arena, 2 * shuffles, double);
    span->exact = TAKE(arena, shuffles, bool);
    span->unsettled = TAKE(arena, shuffles, size_t);
    if (arena->failed) return false;
    span->maxima = span->ceilings + shuffles;
    for (size_t z = 0; z < shuffles; z++) {
        span->ceilings[z] = span->peak = span->aim = INFINITY;
        span->exact[z] = false;
    }
    return true;
}

static int open_span(const struct division *division, struct span *span) {
    qhat_points points = *division->points;
    points.values += span->start;
    points.order = division->orders[span->side] + span->start;
    points.count = span->stop - span->start;
    span->range = sorted_value(&points, points.count - 1) - sorted_value(&points, 0);
    if (points.count < 2 * division->scan->min_size || span->range == 0) return QHAT_OK;

    double *scores = division->scores + span->start, best = -INFINITY;
    span->window = qhat_window_open(&points, division->scan);
    if (!span->window || !await_shuffles(span, division->test->shuffles)) return QHAT_NO_MEMORY;
    int status = qhat_statistics(span->window, division->control, scores);
    if (status) return status;
    for (size_t split = 1; split < points.count; split++)
        best = scores[split] > best ? scores[split] : best;
    if (lowered(division, span, best) <= 0) return QHAT_OK;

    span->threshold = lowered(division, span, best);
    while (scores[span->split] < span->threshold)
        span->split++;
    span->score = scores[span->split];
    return QHAT_OK;
}

static void close_span(struct span *span) {
    if (span->window) qhat_window_close(span->window);
}

/* A half is still sorted by the whole's order, so nothing is sorted again. */
static int open_half(struct job *job) {
    struct half *half = job->task;
    size_t offset;
    if (!claim(job, 1, &offset)) return QHAT_OK;
    const size_t size = half->span.stop - half->span.start;
    const int64_t skipped = (int64_t)(half->span.start - half->whole->start);
    const int64_t *from = half->division->orders[half->whole->side] + half->whole->start;
    int64_t *order = half->division->orders[half->span.side] + half->span.start;
    for (size_t rank = 0; rank < size; from++) {
        order[rank] = *from - skipped;
        rank += (size_t)(*from - skipped) < size;
    }
    return open_span(half->division, &half->span);
}

static void add_halves(struct division *division, struct half halves[2]) {
    for (int i = 0; i < 2; i++)
        division->jobs[division->job_count++] =
            (struct job){.work = open_half,
                         .nanoseconds = 30 * (double)(halves[i].span.stop - halves[i].span.start),
                         .task = &halves[i],
                         .count = 1,
                         .control = division->control};
}

/* Adds `job` for those shuffles from `first` to before `stop` that might reach `threshold`, if they
 * are at least `fewest`. */
static bool add_shuffles(struct division *division, struct span *span, struct job job,
                         double threshold, size_t first, size_t stop, size_t fewest) {
    for (size_t z = first; z < stop; z++)
        if (span->ceilings[z] >= threshold && !span->exact[z]) span->unsettled[job.count++] = z;
    if (job.count < fewest) return false;
    job.task = span;
    job.key = mix(division->test->key, span->start);
    job.numbers = span->unsettled;
    job.results = span->maxima;
    division->jobs[division->job_count++] = job;
    return true;
}

/* Runs the jobs that were added, and keeps their shuffles' scores, which are bounds unless `exact`.
 */
static void run_jobs(struct division *division, bool exact) {
    const struct job *job = division->jobs, *end = job + division->job_count;
    if (!division->status)
        division->status = qhat_run_jobs(division->team, division->jobs, division->job_count);
    division->job_count = 0;
    for (; job < end && !division->status; job++) {
        for (size_t done = 0; job->numbers && done < job->count; done++) {
            struct span *span = job->task;
            const size_t z = job->numbers[done];
            if (exact || job->results[done] < span->ceilings[z])
                span->ceilings[z] = job->results[done];
            span->exact[z] = exact;
        }
    }
}

/* Bounds the shuffles of the new spans, where `threshold` is high enough for that to pay, and again
 * those of spans whose bounds were made for a much higher one. */
static void add_bounds(struct division *division, double threshold) {
    const qhat_test *test = division->test;
    for (struct span *span = division->spans; span < division->spans + division->span_count;
         span++) {
        if (span->peak < threshold || threshold >= 0.9 * span->aim || !span->window->levels ||
            span->stop - span->start < test->bound_from_points ||
            threshold < test->bound_from_ranges * span->range)
            continue;
        const struct job job = qhat_bound_job(span->window, division->control, threshold);
        if (add_shuffles(division, span, job, threshold, 0, test->shuffles, FEWEST_TO_BOUND))
            span->aim = qhat_bound_aim(span->window, threshold);
    }
}

/* Scores those shuffles from `first` to before `stop` that might reach `threshold`. */
static void settle(struct division *division, double threshold, size_t first, size_t stop) {
    for (struct span *span = division->spans; span < division->spans + division->span_count; span++)
        if (span->peak >= threshold)
            add_shuffles(division, span, qhat_scan_job(span->window, division->control), threshold,
                         first, stop, 1);
    run_jobs(division, true);
}

/* How many shuffles reach `threshold` in some span. It may stop counting at `enough`. */
static size_t count_reaching(struct division *division, double threshold, size_t first_stage) {
    const size_t shuffles = division->test->shuffles, enough = division->test->enough;
    struct span *const spans = division->spans, *const end = spans + division->span_count;
    if (threshold <= 0) return shuffles;
    size_t count = 0;
    for (size_t first = 0, stop = first_stage; first < shuffles; first = stop, stop *= 2) {
        stop = stop < shuffles ? stop : shuffles;
        settle(division, threshold, first, stop);
        memset(division->reached + first, 0, (stop - first) * sizeof(bool));
        for (struct span *span = spans; span < end; span++)
            for (size_t z = first; span->peak >= threshold && z < stop; z++)
                division->reached[z] |= span->ceilings[z] >= threshold;
        for (size_t z = first; z < stop; z++)
            count += division->reached[z];
        if (count >= enough) return count;
    }
    for (struct span *span = spans; span < end; span++) {
        if (span->peak < threshold) continue;
        span->peak = -INFINITY;
        for (size_t z = 0; z < shuffles; z++)
            span->peak = span->ceilings[z] > span->peak ? span->ceilings[z] : span->peak;
    }
    return count;
}

/* Tests the best split of `span`, and cuts it there if that passes. */
static bool try_cut(struct division *division, struct span *span, qhat_change *change) {
    const qhat_test *test = division->test;
    const size_t index = span->start + span->split;
    struct half halves[] = {{division, span, unopened(span->start, index, !span->side)},
                            {division, span, unopened(index, span->stop, !span->side)}};
    /* Shuffles seldom score several times the range. Such a split will pass, so one thread can
     * open its halves while the others shuffle, unless holding all three takes much memory. */
    const double threshold = lowered(division, span, span->score);
    const bool glaring = threshold > 3 * span->range;
    const bool early = glaring && span->stop - span->start < MOST_POINTS_HELD_TWICE;
    if (early) add_halves(division, halves);
    add_bounds(division, threshold);
    run_jobs(division, false);

    const size_t first_stage = glaring ? test->shuffles : 8 * (test->enough / 8 + 1);
    *change = (qhat_change){index, span->score, count_reaching(division, threshold, first_stage)};
    if (change->reached >= test->enough || division->status) {
        close_span(&halves[0].span);
        close_span(&halves[1].span);
        return false;
    }
    close_span(span);
    if (!early) add_halves(division, halves);
    run_jobs(division, false);
    memmove(span + 1, span,
            (size_t)(division->spans + division->span_count++ - span) * sizeof *span);
    span[0] = halves[0].span;
    span[1] = halves[1].span;
    return true;
}

/* The span with the best split, the first among equals; NULL if there is none. */
static struct span *best_span(const struct division *division) {
    double threshold = -INFINITY;
    for (size_t i = 0; i < division->span_count; i++)
        if (division->spans[i].threshold > threshold) threshold = division->spans[i].threshold;
    if (threshold == -INFINITY) return NULL;
    struct span *span = division->spans;
    while (span->score < threshold)
        span++;
    return span;
}

int qhat_divide(const qhat_points *points, const qhat_scan *scan, const qhat_test *test,
                qhat_control *control, size_t *count, qhat_change *changes) {
    struct arena arena = {0};
    struct division division = {points,
                                scan,
                                test,
                                control,
                                qhat_new_team(control, points->count),
                                .spans = TAKE(&arena, *count + 1, struct span),
                                .jobs = TAKE(&arena, *count + 3, struct job),
                                .orders = {points->order, TAKE(&arena, points->count, int64_t)},
                                .scores = TAKE(&arena, points->count, double),
                                .reached = TAKE(&arena, test->shuffles, bool)};
    size_t found = 0;
    arena.failed |= !division.team;
    if (!arena.failed) {
        division.spans[division.span_count++] = unopened(0, points->count, 0);
        division.status = open_span(&division, division.spans);
    }
    for (struct span *best; found < *count && !division.status && (best = best_span(&division));
         found++)
        if (!try_cut(&division, best, &changes[found])) break;
    if (division.team) qhat_disband(division.team);
    for (size_t i = 0; i < division.span_count; i++)
        close_span(&division.spans[i]);
    *count = found;
    return release(&arena) ? division.status : QHAT_NO_MEMORY;
}
