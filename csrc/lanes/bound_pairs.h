/* What bounds.c needs to bound the shuffles of a window of any distance. */

/* The job's pieces are stripes of rows. Each gets the sums of `enum moment` over its pairs. */
KERNEL int sum_moments(struct job *job) {
    const qhat_points *points = &job->window->points;
    struct arena arena = {0};
    const size_t stride = padded(points->count);
    const double *columns = take_columns(&arena, points);

    size_t stripe;
    while (!arena.failed && claim(job, 1, &stripe)) {
        reals sums[MOMENTS] = {0};
        for (size_t top = stripe * PAIR_ROWS; top < points->count && !is_cancelled(job->control);
             top += job->count * PAIR_ROWS) {
            for (size_t j = 0; j < top + PAIR_ROWS; j += LANES) {
                reals squares[PAIR_ROWS];
                square_tile(columns, stride, points, top, j, squares);
                UNROLLED for (size_t row = 0; row < PAIR_ROWS; row++) {
                    const reals square = squares[row];
                    const reals distance = distance_from_square(square, points);
                    sums[SQUARES] += square;
                    sums[DISTANCES] += distance;
                    sums[SQUARES_SQUARED] += square * square;
                    sums[DISTANCES_SQUARED] += distance * distance;
                    sums[PRODUCTS] += square * distance;
                }
            }
        }
        for (int moment = 0; moment < MOMENTS; moment++)
            job->results[stripe * MOMENTS + moment] = sum_lanes(sums[moment]);
    }
    return release(&arena) ? QHAT_OK : QHAT_NO_MEMORY;
}

/* The points less their mean, each padded to `vectors`. */
INLINE reals *take_centred(struct arena *arena, const qhat_points *points, size_t vectors) {
    double *centred = (double *)TAKE(arena, points->count * vectors, reals);
    if (!centred) return NULL;
    memset(centred, 0, points->count * vectors * sizeof(reals));
    for (size_t dim = 0; dim < points->dims; dim++) {
        const double *values = points->values + dim;
        double sum = 0; /* from the first point, which keeps the digits of values near 1e12 */
        for (size_t i = 0; i < points->count; i++)
            sum += values[i * points->dims] - values[0];
        const double mean = sum / (double)points->count;
        for (size_t i = 0; i < points->count; i++)
            centred[i * vectors * LANES + dim] = values[i * points->dims] - values[0] - mean;
    }
    return (reals *)centred;
}

/* Each shuffle's best T for the squared distance, which needs only the running sum of its points.
 */
KERNEL int scan_means(struct job *job) {
    const qhat_points *points = &job->window->points;
    const size_t count = points->count, vectors = (points->dims + LANES - 1) / LANES;
    struct arena arena = {0};
    const reals *centred = take_centred(&arena, points, vectors);
    reals *sum = TAKE(&arena, vectors, reals);
    uint32_t *shuffled = TAKE(&arena, count, uint32_t);

    size_t offset;
    while (!arena.failed && claim(job, 1, &offset)) {
        shuffle(job, offset, NULL, count, shuffled);
        memset(sum, 0, vectors * sizeof *sum);
        double best = 0, left = 1, right = (double)count - 1;
        for (size_t i = 0; i + 1 < count; i++, left++, right--) {
            reals squares = {0};
            for (size_t part = 0; part < vectors; part++) {
                sum[part] += centred[shuffled[i] * vectors + part];
                squares += sum[part] * sum[part];
            }
            const double score = sum_lanes(squares) / (left * right);
            best = score > best ? score : best;
        }
        job->results[offset] = 2 * (double)count * best;
    }
    return release(&arena) ? QHAT_OK : QHAT_NO_MEMORY;
}
