/* Which cuts are the stairs of a drift. */
#include "series.h"

enum { ROUNDS = 4 };
static const size_t NONE = SIZE_MAX;

/* By Viterbi's algorithm. It fills the drifts' ranges of cuts, from the last to the first. */
static size_t find_staircases(const struct series *series) {
    const struct cut *cuts = series->cuts;
    double *costs = series->scratch[0], least = 0;
    size_t *previous = series->indexes, last = NONE, count = 0;
    for (size_t cut = 0; cut < series->cut_count; cut++) {
        costs[cut] = least + cuts[cut].abruptness + series->tuning->first_cut;
        previous[cut] = last;
        for (size_t back = 1; back <= fewer(cut, 2); back++) {
            double cost = costs[cut - back] + cuts[cut].abruptness - series->tuning->further_cut;
            if (cuts[cut - back].rising == cuts[cut].rising && cost < costs[cut])
                costs[cut] = cost, previous[cut] = cut - back;
        }
        if (costs[cut] < least) least = costs[cut], last = cut;
    }

    for (struct drift *found = series->drifts; last != NONE; last = previous[last]) {
        if (count && found[count - 1].start == last + 1 &&
            cuts[last].rising == cuts[last + 1].rising)
            found[count - 1].start = last;
        else
            found[count++] = (struct drift){.start = last, .stop = last + 1};
    }
    return count;
}

/* Running sums of centred values, and of those times their index. */
struct sums {
    double *values, *moments, size;
};

/* The sum of squares that a ramp explains. */
static double explained(const struct sums *sums, size_t start, size_t end) {
    const double length = (double)(end - start), rest = sums->size - (double)end;
    const double on_slope = sums->moments[end] - sums->moments[start] -
                            (double)start * (sums->values[end] - sums->values[start]);
    const double match = on_slope / length - sums->values[end], height = (length - 1) / 2 + rest;
    const double squares = (length - 1) * (2 * length - 1) / (6 * length) + rest;
    return match * match / (squares - height * height / sums->size);
}

/* The best start for the ramp's end, and then the best end for that start. */
static void improve(const struct sums *sums, size_t size, qhat_ramp *ramp) {
    double best = -INFINITY, own;
    for (size_t start = 0; start < ramp->end; start++)
        if ((own = explained(sums, start, ramp->end)) > best) best = own, ramp->start = start;
    best = -INFINITY;
    for (size_t end = ramp->start + 1; end < size; end++)
        if ((own = explained(sums, ramp->start, end)) > best) best = own, ramp->end = end;
}

/* To the runs from `first` to `stop`. It returns the ramp's lead over the best step. */
static double fit_ramp(const struct series *series, struct drift *drift, size_t first,
                       size_t stop) {
    const size_t size = stop - first;
    double *values = series->scratch[0];
    const struct piece *piece = &series->pieces[drift->start];
    for (size_t run = first; run < stop; run++) {
        piece += run == piece->stop;
        values[run - first] = piece->level + series->residuals[run];
    }
    const struct sums sums = {series->scratch[1], series->scratch[2], (double)size};
    const double mean = total(values, size) / sums.size;
    sums.values[0] = sums.moments[0] = 0;
    for (size_t i = 0; i < size; i++) {
        sums.values[i + 1] = sums.values[i] + (values[i] -= mean);
        sums.moments[i + 1] = sums.moments[i] + values[i] * (double)i;
    }
    double best_step = -INFINITY;
    for (size_t start = 0; start + 1 < size; start++)
        best_step = larger(best_step, explained(&sums, start, start + 1));
    qhat_ramp ramp = {.end = series->pieces[drift->stop].start - first};
    for (int round = 0; round < ROUNDS; round++)
        improve(&sums, size, &ramp);

    double *shape = series->scratch[1], squares = 0, match = 0, noise = 0;
    for (size_t i = 0; i < size; i++)
        shape[i] =
            clipped(((double)i - (double)ramp.start) / (double)(ramp.end - ramp.start), 0, 1);
    const double middle = total(shape, size) / sums.size;
    for (size_t i = 0; i < size; i++) {
        squares += square(shape[i] -= middle);
        match += shape[i] * values[i];
    }
    const double rise = match / squares, inflated = inflation(series->correlation);
    for (size_t i = 0; i < size; i++)
        noise += square(values[i] - rise * shape[i]);
    noise /= larger(1, sums.size - 4);

    qhat_level ends[2];
    for (int end = 0; end < 2; end++) {
        const double at = end - middle, leverage = 1 / sums.size + square(at) / squares;
        ends[end] = (qhat_level){mean + rise * at, noise * inflated * leverage};
    }
    drift->ramp = (qhat_ramp){first + ramp.start, first + ramp.end, ends[0], ends[1], 1};
    return ratio(square(rise) * squares - best_step, noise * sqrt(inflated));
}

void qhat_find_drifts(struct series *series) {
    struct drift *drifts = series->drifts;
    const size_t count = find_staircases(series);
    for (size_t i = 0; i < count / 2; i++) {
        const struct drift later = drifts[i];
        drifts[i] = drifts[count - 1 - i], drifts[count - 1 - i] = later;
    }
    for (size_t cut = 0; cut < series->cut_count; cut++)
        series->cuts[cut].gradual = false;

    series->drift_count = 0;
    for (size_t i = 0, previous_stop = NONE; i < count; i++) {
        struct drift drift = drifts[i];
        const struct piece *head = &series->pieces[drift.start],
                           *tail = &series->pieces[drift.stop];
        /* At a peak, two drifts share a piece. */
        const size_t first = head->start + (drift.start == previous_stop ? head->size / 2 : 0);
        const bool shared = i + 1 < count && drifts[i + 1].start == drift.stop && tail->size > 1;
        const size_t stop = tail->start + (shared ? tail->size / 2 : tail->size);
        previous_stop = drift.stop;
        if (!(fit_ramp(series, &drift, first, stop) > series->tuning->ramp_advantage)) continue;
        drifts[series->drift_count++] = drift;
        for (size_t cut = drift.start; cut < drift.stop; cut++)
            series->cuts[cut].gradual = true;
    }
}
