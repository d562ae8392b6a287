/* Any distance, with no matrix. A few rows of distances are computed at a time and shared by a
 * batch of shuffles, one per lane. Each pair is credited to whichever point comes later. */

enum { PAIR_ROWS = 4, PAIR_BATCH = 32 };

struct pair_sums {
    size_t count, stride; /* padded, so that whole tiles and whole vectors fit */
    double *columns;
    double *distances;            /* PAIR_ROWS rows */
    double *to_lower, *to_higher; /* each point's distances to those of lower and higher index */
    uint32_t *shuffled;
    reals *positions, *earlier; /* a row for every LANES shuffles */
};

INLINE size_t padded(size_t count) {
    return (count + 15) / 8 * 8;
}

/* The points, one padded dimension after another. */
KERNEL double *take_columns(struct arena *arena, const qhat_points *points) {
    const size_t stride = padded(points->count);
    double *columns = TAKE(arena, stride * points->dims, double);
    for (size_t dim = 0; columns && dim < points->dims; dim++)
        for (size_t i = 0; i < stride; i++)
            columns[dim * stride + i] =
                points->values[(i < points->count ? i : 0) * points->dims + dim];
    return columns;
}

KERNEL struct pair_sums open_pair_sums(struct arena *arena, const qhat_points *points) {
    struct pair_sums pairs = {.count = points->count, .stride = padded(points->count)};
    pairs.columns = take_columns(arena, points);
    pairs.distances = TAKE(arena, pairs.stride * PAIR_ROWS, double);
    pairs.to_lower = TAKE(arena, pairs.stride, double);
    pairs.to_higher = TAKE(arena, pairs.stride, double);
    pairs.shuffled = TAKE(arena, pairs.count, uint32_t);
    pairs.positions = TAKE(arena, pairs.stride * (PAIR_BATCH / LANES), reals);
    pairs.earlier = TAKE(arena, pairs.stride * (PAIR_BATCH / LANES), reals);
    if (!arena->failed) memset(pairs.positions, 0, pairs.stride * PAIR_BATCH * sizeof(double));
    return pairs;
}

/* Where one shuffle's values lie in `positions` or `earlier`: LANES doubles apart. */
INLINE double *lane_of(const struct pair_sums *pairs, reals *rows, size_t shuffle_in_batch) {
    return (double *)(rows + shuffle_in_batch / LANES * pairs->stride) + shuffle_in_batch % LANES;
}

/* The squared distances from points `top` .. `top + PAIR_ROWS - 1` to a vector of points from `j`
 * on, where those come before them; 0 elsewhere. */
INLINE void square_tile(const double *columns, size_t stride, const qhat_points *points, size_t top,
                        size_t j, reals squares[PAIR_ROWS]) {
    UNROLLED for (size_t row = 0; row < PAIR_ROWS; row++) squares[row] = splat(0);
    for (size_t dim = 0; dim < points->dims; dim++) {
        const double *column = columns + dim * stride;
        UNROLLED for (size_t row = 0; row < PAIR_ROWS; row++) {
            reals difference = *(const reals *)(column + j) - column[top + row];
            squares[row] += difference * difference;
        }
    }
    if (j + LANES <= top && top + PAIR_ROWS <= points->count) return;
    UNROLLED for (size_t row = 0; row < PAIR_ROWS; row++) {
        double limit = top + row < points->count ? (double)(ptrdiff_t)(top + row - j) : 0;
        squares[row] = keep((words)(lane_numbers() < limit), squares[row]);
    }
}

/* The distances of those points to all before them. */
INLINE void measure_rows(struct pair_sums *pairs, const qhat_points *points, size_t top) {
    reals totals[PAIR_ROWS] = {0};
    for (size_t j = 0; j < top + PAIR_ROWS; j += LANES) {
        reals squares[PAIR_ROWS], column_total = {0};
        square_tile(pairs->columns, pairs->stride, points, top, j, squares);
        UNROLLED for (size_t row = 0; row < PAIR_ROWS; row++) {
            const reals distance = distance_from_square(squares[row], points);
            *(reals *)(pairs->distances + row * pairs->stride + j) = distance;
            totals[row] += distance;
            column_total += distance;
        }
        *(reals *)(pairs->to_higher + j) += column_total;
    }
    for (size_t row = 0; row < PAIR_ROWS; row++)
        pairs->to_lower[top + row] = sum_lanes(totals[row]);
}

/* A point of lower index that comes first is credited here. The others are left to `to_higher`,
 * from which the former are taken off. */
INLINE void credit_rows(const struct pair_sums *pairs, size_t top, const reals *positions,
                        reals *restrict earlier) {
    const double *distances = pairs->distances;
    const size_t stride = pairs->stride;
    reals credits[PAIR_ROWS] = {0};
    for (size_t j = 0; j < top + PAIR_ROWS; j++) {
        reals credit[PAIR_ROWS];
        UNROLLED for (size_t row = 0; row < PAIR_ROWS; row++) {
            credit[row] = keep((words)(positions[j] < positions[top + row]),
                               splat(distances[row * stride + j]));
            credits[row] += credit[row];
        }
        earlier[j] -= (credit[0] + credit[1]) + (credit[2] + credit[3]);
    }
    for (size_t row = 0; row < PAIR_ROWS; row++)
        earlier[top + row] += credits[row];
}

KERNEL void credit_pairs(struct pair_sums *pairs, const qhat_points *points, size_t shuffles,
                         const struct job *job) {
    const size_t stride = pairs->stride, rows = (shuffles + LANES - 1) / LANES;
    memset(pairs->earlier, 0, rows * stride * sizeof(reals));
    memset(pairs->to_lower, 0, stride * sizeof(double));
    memset(pairs->to_higher, 0, stride * sizeof(double));
    for (size_t top = 0; top < pairs->count && !is_cancelled(job->control); top += PAIR_ROWS) {
        measure_rows(pairs, points, top);
        for (size_t row = 0; row < rows && !job->as_given; row++)
            credit_rows(pairs, top, pairs->positions + row * stride, pairs->earlier + row * stride);
    }
    /* As given, the points of lower index are just those that come first. */
    for (size_t point = 0; job->as_given && point < pairs->count; point++)
        pairs->earlier[point] = splat(pairs->to_lower[point] - pairs->to_higher[point]);
}

/* A point's distances to the points on either side of it in one shuffle. */
struct sides {
    double before, after;
};

INLINE struct sides sides_of(const struct pair_sums *pairs, size_t shuffle_in_batch, size_t point) {
    double credit = lane_of(pairs, pairs->earlier, shuffle_in_batch)[point * LANES];
    return (struct sides){pairs->to_higher[point] + credit, pairs->to_lower[point] - credit};
}

/* Batches as large as PAIR_BATCH allows, but even, so that no thread is left working alone. */
INLINE size_t pair_batch_size(const struct job *job) {
    size_t threads = job->control->threads, round = threads * PAIR_BATCH;
    size_t batches = (job->count + round - 1) / round * threads;
    return batches ? ((job->count + batches - 1) / batches + LANES - 1) / LANES * LANES : LANES;
}
