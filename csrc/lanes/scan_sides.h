/* One dimension, alpha = 1, for a window so short that summing its pairs is faster than a tree.
 * Each lane takes a shuffle, and walks from either end to the middle. A pair costs two operations,
 * because |a - b| = 2 max(a, b) - a - b. */

enum { SIDE_ROWS = 4 };

/* For each of `count` values, the sum of its maxima with those before it. Both arrays are padded.
 */
INLINE void sum_maxima(const reals *values, size_t count, reals *maxima) {
    for (size_t top = 0; top < count; top += SIDE_ROWS) {
        reals sums[SIDE_ROWS] = {0};
        for (size_t j = 0; j < top; j += 2)
            UNROLLED for (size_t row = 0; row < SIDE_ROWS; row++) {
                const reals own = values[top + row];
                sums[row] += larger(own, values[j]) + larger(own, values[j + 1]);
            }
        UNROLLED for (size_t row = 0; row < SIDE_ROWS; row++) {
            UNROLLED for (size_t j = 0; j < row; j++) {
                sums[row] += larger(values[top + row], values[top + j]);
            }
            maxima[top + row] = sums[row];
        }
    }
}

/* The best split between the middle and one end. `scratch` holds three arrays of `stride`. */
KERNEL reals best_side_split(const struct job *job, const uint8_t *shuffled, bool backward,
                             reals *scratch, size_t stride) {
    const qhat_window *window = job->window;
    const size_t count = window->points.count, half = count / 2;
    reals *values = scratch, *own_row_sums = scratch + stride, *maxima = scratch + 2 * stride;
    for (size_t i = 0; i < half; i++) {
        const uint8_t *points = shuffled + ABREAST(backward ? count - 1 - i : i, 0);
        reals value, row_sum;
        UNROLLED for (size_t lane = 0; lane < LANES; lane++) {
            value[lane] = window->centred[points[8 * lane]].value;
            row_sum[lane] = window->centred[points[8 * lane]].row_sum;
        }
        values[i] = value;
        own_row_sums[i] = row_sum;
    }
    sum_maxima(values, half, maxima);

    reals best = splat(-INFINITY), within = {0}, row_sums = {0}, sum = {0}, earlier = {0};
    for (size_t side = 1; side <= half; side++, earlier += 1) {
        within += 2 * maxima[side - 1] - sum - earlier * values[side - 1];
        sum += values[side - 1];
        row_sums += own_row_sums[side - 1];
        if (side < window->scan.min_size) continue;

        const struct weights *w = &window->weights[side];
        const reals statistic = w->total * window->total + w->far * row_sums + w->near * within;
        best = larger(best, statistic);
        if (job->statistics) job->statistics[backward ? count - side : side] = statistic[0];
    }
    return best;
}

KERNEL int scan_sides(struct job *job) {
    const size_t count = job->window->points.count, stride = count / 2 + SIDE_ROWS;
    struct arena arena = {0};
    uint8_t *shuffled = take(&arena, vectors_abreast(count), sizeof(words));
    reals *scratch = TAKE(&arena, 3 * stride, reals);
    uint64_t eight[(UINT8_MAX + 1) / 8] = {0};
    uint8_t *numbers = (uint8_t *)eight;
    for (size_t i = 0; i < count; i++)
        numbers[i] = (uint8_t)i;
    if (scratch) memset(scratch + count / 2, 0, SIDE_ROWS * sizeof *scratch);

    size_t offset, claimed;
    while (!arena.failed && (claimed = claim(job, LANES, &offset))) {
        if (job->as_given)
            for (size_t i = 0; i < vectors_abreast(count); i++)
                ((words *)shuffled)[i] = eight[i] + (words){0};
        else
            shuffle_abreast(job, offset, numbers, count, shuffled);
        const reals back = best_side_split(job, shuffled, true, scratch, stride);
        const reals best = larger(back, best_side_split(job, shuffled, false, scratch, stride));
        for (size_t i = 0; i < claimed; i++)
            job->results[offset + i] = best[i];
    }
    return release(&arena) ? QHAT_OK : QHAT_NO_MEMORY;
}
