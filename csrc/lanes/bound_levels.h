/* An upper bound on a shuffle's best score, at a fraction of the cost. One dimension, alpha = 1.
 *
 * Let D(t) be how many of the first k points lie at or below t, less their fair share, and let
 * |D|^2 be its integral over t. Then q-hat <= T = 2 |D|^2 / v, where v = k (n - k) / n. Values are
 * measured in the window's range. D is a sum of one unit step for each point, with weights whose
 * squares add up to v. So any linear part of it adds at most twice its largest eigenvalue to T,
 * whatever the shuffle, and a trace bounds that.
 *
 * - The range is cut into a few bins. D less its mean in each bin is one such part, and adds
 *   `bins->residual`. It is orthogonal to the means, so their squares add.
 * - The means are computed, from values rounded to 256 levels. Each follows from the sums of the
 *   distances to its bin's two edges, and one instruction adds up eight of those in each lane. The
 *   rounding errors are another such part.
 * - Any two points move D differently by a norm of at most 1. So u of the way through m points, D
 *   is within m u (1 - u) of the line between its ends, and k advances about sqrt(v) at a time. */

/* What is known of the first `points` of each shuffle. */
struct tally {
    /* The sums of the distances from all bytes. Each lies in the mantissa of 2^52, so that their
     * differences can be taken as doubles. */
    words to_edges[TOP_LEVEL + 2];
    reals norm;        /* of D's means */
    reals bytes, side; /* the numbers of bytes and of points, in every lane */
    size_t points;
};

/* Adds the points up to `stop`, which are whole vectors or lie within one. */
INLINE void advance_tally(const struct tally *from, struct tally *to, size_t stop,
                          const struct bins *bins, const words *shuffled) {
    /* The other bytes are raised to the top level, where they add nothing to any bin. */
    const uint64_t others = ~(UINT64_MAX << 8 * (from->points % 8) & UINT64_MAX >> 8 * (-stop % 8));
    const words *begin = shuffled + from->points / 8, *end = shuffled + vectors_abreast(stop);
    to->points = stop;
    const reals bytes = to->bytes = from->bytes + (double)(8 * (end - begin));
    const reals side = to->side = from->side + (double)(ptrdiff_t)(stop - from->points);
    words to_zero = from->to_edges[0];
    for (const words *levels = begin; levels < end; levels++)
        to_zero += byte_distances(*levels | others, (words){0});

    reals to_bottom = (reals)(to->to_edges[0] = to_zero), squares[2] = {0};
    for (size_t number = 0; number < bins->count; number += BINS_AT_ONCE) {
        const struct bin *bin = bins->each + number;
        words to_tops[BINS_AT_ONCE];
        UNROLLED for (size_t i = 0; i < BINS_AT_ONCE; i++) {
            to_tops[i] = from->to_edges[1 + number + i];
        }
        for (const words *levels = begin; levels < end; levels++)
            UNROLLED for (size_t i = 0; i < BINS_AT_ONCE; i++) {
                to_tops[i] += byte_distances(*levels | others, bin[i].top + (words){0});
            }
        UNROLLED for (size_t i = 0; i < BINS_AT_ONCE; i++) {
            const reals to_top = (reals)(to->to_edges[1 + number + i] = to_tops[i]);
            const reals twice_integral =
                to_top - to_bottom + bytes * bin[i].width - side * bin[i].twice_area;
            squares[i % 2] += bin[i].weight * twice_integral * twice_integral;
            to_bottom = to_top;
        }
    }
    to->norm = square_root(squares[0] + squares[1]);
}

/* A step of m = stride * sqrt(v - m), since v may fall by m on the way. It takes whole vectors, or
 * stays within one. */
INLINE size_t next_stop(size_t first, size_t count, double stride) {
    const double v = (double)(ptrdiff_t)(first * (count - first)) / (double)(ptrdiff_t)count;
    const double step = stride * (sqrt(v + stride * stride / 4) - stride / 2);
    const size_t wanted = first + 1 + (size_t)(ptrdiff_t)step, boundary = first / 8 * 8 + 8;
    const size_t stop = wanted < count ? wanted : count - 1;
    return stop < boundary ? stop : first % 8 ? boundary : stop / 8 * 8;
}

/* The most that the means can score at any split after `from` and up to `to`. */
INLINE reals best_between(const struct tally *from, const struct tally *to, size_t count) {
    const double first = (double)(ptrdiff_t)from->points, stop = (double)(ptrdiff_t)to->points;
    const double points = stop - first, n = (double)(ptrdiff_t)count;
    reals peak = to->norm;
    if (points > 1) {
        const reals rise = to->norm - from->norm; /* the top of that parabola, over any u */
        peak = (from->norm + to->norm) * 0.5 + points / 4 + rise * rise * (0.25 / points);
    }
    const double early = (first + 1) * (n - first - 1), late = stop * (n - stop);
    return 2 * n / (early < late ? early : late) * peak * peak;
}

INLINE reals score_bounds(const qhat_window *window, const struct bins *bins, struct tally *tallies,
                          const words *shuffled) {
    const size_t count = window->points.count;
    struct tally *from = tallies, *to = tallies + 1;
    for (size_t edge = 0; edge <= bins->count; edge++)
        from->to_edges[edge] = (words)splat(0x1p52);
    from->points = 0;
    reals best = from->norm = from->bytes = from->side = splat(0);
    const double most = bins->most_root * bins->most_root;
    while (from->points < count - 1) {
        /* A step that costs some shuffle its aim is taken again, shorter. */
        for (double stride = bins->stride;; stride /= 2) {
            advance_tally(from, to, next_stop(from->points, count, stride), bins, shuffled);
            const reals between = best_between(from, to, count);
            if (!any((words)(between > most) & (words)(best <= most)) || stride < 0.3) {
                best = larger(best, between);
                break;
            }
        }
        struct tally *spare = from;
        from = to;
        to = spare;
    }
    const reals root = square_root(best) + bins->root_of_rounding;
    return (root * root + bins->residual + 1e-6) * (1.000001 * window->range); /* for rounding */
}

KERNEL int bound_levels(struct job *job) {
    const qhat_window *window = job->window;
    const size_t count = window->points.count;
    struct arena arena = {0};
    words *shuffled = TAKE(&arena, vectors_abreast(count), words);
    struct tally *tallies = TAKE(&arena, 2, struct tally);
    struct bins bins;
    const bool planned = qhat_plan_bound(window, job->threshold, &bins);
    if (shuffled) shuffled[(count - 1) / 8] = (words){0};

    size_t offset, claimed;
    while (!arena.failed && (claimed = claim(job, LANES, &offset))) {
        reals bounds = splat(INFINITY);
        if (planned) {
            shuffle_abreast(job, offset, window->levels, count, (uint8_t *)shuffled);
            bounds = score_bounds(window, &bins, tallies, shuffled);
        }
        for (size_t i = 0; i < claimed; i++) {
            job->results[offset + i] = bounds[i];
            if (job->all_or_none && bounds[i] >= job->threshold) job->claimed = job->count;
        }
    }
    return release(&arena) ? QHAT_OK : QHAT_NO_MEMORY;
}
