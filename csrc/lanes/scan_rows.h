/* Any distance over seeded intervals, one shuffle per lane. After row j of the distances, point i
 * knows its distances to the later points up to j, and row j its distances back to i. So one sweep
 * passes the left sum of every split, and holds the right sums of an interval at its end.
 *
 * Each array holds one "cell" of ROW_SHUFFLES numbers for each point: four vectors of doubles or,
 * where that is exact, one vector of 16-bit numbers (two of 32 bits, for sums over many pairs). */

enum { QUARTERS = 4, ROW_SHUFFLES = QUARTERS * LANES };

struct sweep {
    reals *points;
    reals *to_later;     /* from each point to those after it, up to the current row */
    reals *back_to;      /* from the current row's point to those before it, back to each point */
    size_t origin, room; /* those two hold only the `room` points from `origin` on */
    reals best[QUARTERS];
    double *statistics;
};

/* A layer's two open intervals: the older ends with the current cell, the newer starts with it. */
struct open_intervals {
    size_t cell, older_start, newer_start, cell_stop;
    reals *older_lefts, *newer_lefts; /* by split */
};

/* Here and in the next, `row` and `oldest` count from the origin. */
INLINE void add_whole_row(const struct sweep *sweep, const qhat_points *points, size_t row,
                          size_t oldest) {
    const shorts *values = (const shorts *)sweep->points + sweep->origin, value = values[row];
    const shorts cap = (int16_t)points->cap + (shorts){0};
    shorts *to_later = (shorts *)sweep->to_later, *back_to = (shorts *)sweep->back_to, sum = {0};
    to_later[row] = back_to[row] = sum;
    _Pragma("GCC unroll 4") for (size_t i = row; i-- > oldest;) {
        shorts distance = capped_magnitude(value - values[i], cap);
        to_later[i] += distance;
        back_to[i] = sum += distance;
    }
}

INLINE void add_real_row(const struct sweep *sweep, const qhat_points *points, size_t row,
                         size_t oldest, bool capped_difference) {
    const size_t dims = capped_difference ? 1 : points->dims;
    const reals *values = sweep->points + QUARTERS * sweep->origin * dims, cap = splat(points->cap);
    reals *to_later = sweep->to_later, *back_to = sweep->back_to, sums[QUARTERS] = {0};
    for (size_t part = 0; part < QUARTERS; part++)
        to_later[QUARTERS * row + part] = back_to[QUARTERS * row + part] = splat(0);
    for (size_t i = row; i-- > oldest;) {
        UNROLLED for (size_t part = 0; part < QUARTERS; part++) {
            const reals *a = values + QUARTERS * row * dims + part;
            const reals *b = values + QUARTERS * i * dims + part;
            reals square = {0};
            for (size_t at = 0; at < QUARTERS * dims; at += QUARTERS)
                square += (a[at] - b[at]) * (a[at] - b[at]);
            reals distance = capped_difference ? smaller(magnitude(*a - *b), cap)
                                               : distance_from_square(square, points);
            to_later[QUARTERS * i + part] += distance;
            back_to[QUARTERS * i + part] = sums[part] += distance;
        }
    }
}

INLINE size_t sum_size(bool whole) {
    return whole ? 2 : QUARTERS;
}

/* sum = earlier + cells[index] */
INLINE void add_cell(reals *sum, const reals *earlier, const reals *cells, size_t index,
                     bool whole) {
    UNROLLED for (size_t part = 0; part < sum_size(whole); part++) {
        if (whole)
            sum[part] = (reals)((wholes)earlier[part] +
                                widen_shorts(((const half_of_shorts *)cells)[2 * index + part]));
        else
            sum[part] = earlier[part] + cells[QUARTERS * index + part];
    }
}

INLINE reals quarter_of(const reals *sum, int part, bool whole) {
    return whole ? widen(((const half_of_wholes *)sum)[part]) : sum[part];
}

INLINE void scan_interval(struct sweep *sweep, const struct layer *layer, const reals *lefts,
                          size_t start, size_t stop, size_t min_size, bool whole) {
    const size_t length = stop - start, size = sum_size(whole);
    const struct weights *weights = layer->weights[length - layer->length];
    const reals *to_later = sweep->to_later;
    double *statistics = sweep->statistics;
    reals right[QUARTERS] = {0}, across[QUARTERS], best[QUARTERS];
    UNROLLED for (int part = 0; part < QUARTERS; part++) {
        across[part] = weights[1].total * quarter_of(lefts + length * size, part, whole);
        best[part] = sweep->best[part];
    }
    for (size_t split = length - 1; split >= min_size; split--) {
        add_cell(right, right, to_later, start - sweep->origin + split, whole);
        if (split + min_size > length) continue;
        const double near = weights[split].near, far = weights[split].far;
        UNROLLED for (int part = 0; part < QUARTERS; part++) {
            reals statistic = across[part] + near * quarter_of(lefts + split * size, part, whole) +
                              far * quarter_of(right, part, whole);
            best[part] = larger(best[part], statistic);
            if (part == 0 && statistics && statistic[0] > statistics[start + split])
                statistics[start + split] = statistic[0];
        }
    }
    memcpy(sweep->best, best, sizeof best);
}

INLINE void extend_left_sums(const struct sweep *sweep, reals *lefts, size_t start, size_t row,
                             bool whole) {
    reals *last = lefts + (row - start) * sum_size(whole);
    add_cell(last + sum_size(whole), last, sweep->back_to, start - sweep->origin, whole);
}

/* Forgets the points before `oldest`, which no open interval holds. */
INLINE void slide(struct sweep *sweep, size_t oldest, size_t row, bool whole) {
    const size_t cell = whole ? 1 : QUARTERS;
    memmove(sweep->to_later, sweep->to_later + (oldest - sweep->origin) * cell,
            (row - oldest) * cell * sizeof(reals));
    sweep->origin = oldest;
}

INLINE void sweep_rows(struct sweep *sweep, const qhat_window *window, struct open_intervals *open,
                       const qhat_control *control, bool whole) {
    const qhat_points points = window->points;
    const size_t layers = window->layer_count;
    sweep->origin = 0;
    for (size_t level = 0; level < layers; level++) {
        open[level].cell = open[level].older_start = open[level].newer_start = 0;
        open[level].cell_stop = cell_start(&window->layers[level], 1, points.count);
    }
    for (size_t row = 0; row < points.count && !is_cancelled(control); row++) {
        if (row - sweep->origin == sweep->room) slide(sweep, open[0].older_start, row, whole);
        const size_t newest = row - sweep->origin, oldest = open[0].older_start - sweep->origin;
        if (whole)
            add_whole_row(sweep, &points, newest, oldest);
        else if (is_capped_difference(&points))
            add_real_row(sweep, &points, newest, oldest, true);
        else
            add_real_row(sweep, &points, newest, oldest, false);

        for (size_t level = 0; level < layers; level++) {
            struct open_intervals *at = &open[level];
            extend_left_sums(sweep, at->older_lefts, at->older_start, row, whole);
            extend_left_sums(sweep, at->newer_lefts, at->newer_start, row, whole);
            if (row + 1 < at->cell_stop) continue;

            const struct layer *layer = &window->layers[level];
            if (at->cell > 0)
                scan_interval(sweep, layer, at->older_lefts, at->older_start, row + 1,
                              window->scan.min_size, whole);
            *at =
                (struct open_intervals){.cell = at->cell + 1,
                                        .older_start = at->newer_start,
                                        .newer_start = row + 1,
                                        .cell_stop = cell_start(layer, at->cell + 2, points.count),
                                        .older_lefts = at->newer_lefts,
                                        .newer_lefts = at->older_lefts};
        }
    }
}

INLINE void fill_lane(const struct job *job, size_t offset, size_t lane, uint32_t *shuffled,
                      reals *cells) {
    const qhat_points points = job->window->points;
    shuffle(job, offset + lane, job->window->wholes, points.count, shuffled);
    if (job->window->wholes) {
        _Pragma("GCC unroll 4") for (size_t i = 0; i < points.count; i++)(
            (int16_t *)cells)[i * ROW_SHUFFLES + lane] = (int16_t)shuffled[i];
        return;
    }
    for (size_t i = 0; i < points.count; i++)
        for (size_t dim = 0; dim < points.dims; dim++)
            ((double *)cells)[(i * points.dims + dim) * ROW_SHUFFLES + lane] =
                points.values[shuffled[i] * points.dims + dim];
}

/* Cleared, so that unused lanes and the sums of no points are 0. */
INLINE reals *take_vectors(struct arena *arena, size_t count, size_t cleared) {
    reals *vectors = TAKE(arena, count, reals);
    return vectors ? memset(vectors, 0, cleared * sizeof(reals)) : NULL;
}

KERNEL int scan_rows(struct job *job) {
    const qhat_window *window = job->window;
    const bool whole = window->wholes;
    const size_t vectors = window->points.count * (whole ? 1 : QUARTERS), size = sum_size(whole);
    const size_t twice = 2 * (window->layers[0].length + 1);
    const size_t room = twice < window->points.count ? twice : window->points.count;
    struct arena arena = {0};
    uint32_t *shuffled = TAKE(&arena, window->points.count, uint32_t);
    struct sweep sweep = {.points = take_vectors(&arena, vectors * window->points.dims,
                                                 vectors * window->points.dims),
                          .to_later = TAKE(&arena, room * (whole ? 1 : QUARTERS), reals),
                          .back_to = TAKE(&arena, room * (whole ? 1 : QUARTERS), reals),
                          .room = room,
                          .statistics = job->statistics};
    struct open_intervals open[MAX_LAYERS];
    for (size_t level = 0; level < window->layer_count; level++) {
        size_t splits = window->layers[level].length + 2;
        open[level].older_lefts = take_vectors(&arena, splits * size, size);
        open[level].newer_lefts = take_vectors(&arena, splits * size, size);
    }

    size_t offset, claimed;
    while (!arena.failed && (claimed = claim(job, ROW_SHUFFLES, &offset))) {
        for (size_t lane = 0; lane < claimed; lane++)
            fill_lane(job, offset, lane, shuffled, sweep.points);
        for (int part = 0; part < QUARTERS; part++)
            sweep.best[part] = splat(-INFINITY);
        if (whole)
            sweep_rows(&sweep, window, open, job->control, true);
        else
            sweep_rows(&sweep, window, open, job->control, false);
        memcpy(job->results + offset, sweep.best, claimed * sizeof(double));
    }
    return release(&arena) ? QHAT_OK : QHAT_NO_MEMORY;
}
