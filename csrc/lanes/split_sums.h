/* The energy test. Point i joins the left sample when the shuffle's entry i is below the split. */

enum { LEFT, RIGHT, CROSS, SUMS };

/* One dimension, alpha = 1: a gap between neighbouring values counts once for each pair that
 * spans it. */
KERNEL int sum_sorted(struct job *job) {
    const qhat_points *points = job->points;
    const size_t count = points->count;
    const double left_size = (double)job->split, right_size = (double)(count - job->split);
    struct arena arena = {0};
    uint32_t *shuffled = TAKE(&arena, LANES * count, uint32_t);
    double *gaps = TAKE(&arena, count, double);
    for (size_t rank = 0; gaps && rank + 1 < count; rank++)
        gaps[rank] = points->values[points->order[rank + 1]] - points->values[points->order[rank]];

    size_t offset, claimed;
    while (!arena.failed && (claimed = claim(job, LANES, &offset))) {
        for (size_t lane = 0; lane < LANES; lane++)
            shuffle(job, offset + lane, NULL, count, shuffled + lane * count);
        reals sums[SUMS] = {0}, left_below = {0}, below = splat(1);
        for (size_t rank = 0; rank + 1 < count; rank++, below += 1) {
            words entries;
            UNROLLED for (size_t lane = 0; lane < LANES; lane++) entries[lane] =
                shuffled[lane * count + points->order[rank]];
            left_below += keep((words)(to_reals(entries) < left_size), splat(1));
            reals right_below = below - left_below;
            reals left_above = left_size - left_below, right_above = right_size - right_below;
            sums[LEFT] += gaps[rank] * (left_below * left_above);
            sums[RIGHT] += gaps[rank] * (right_below * right_above);
            sums[CROSS] += gaps[rank] * (left_below * right_above + right_below * left_above);
        }
        for (size_t lane = 0; lane < claimed; lane++)
            for (int sum = 0; sum < SUMS; sum++)
                job->results[(offset + lane) * SUMS + sum] = sums[sum][lane];
    }
    return release(&arena) ? QHAT_OK : QHAT_NO_MEMORY;
}

INLINE void total_sides(const struct pair_sums *pairs, size_t shuffle_in_batch, size_t split,
                        double *sums) {
    const double *positions = lane_of(pairs, pairs->positions, shuffle_in_batch);
    /* The cross sum comes from the smaller sample, where less of it cancels. */
    const bool left_is_smaller = 2 * split < pairs->count;
    sums[LEFT] = sums[RIGHT] = sums[CROSS] = 0;
    for (size_t point = 0; point < pairs->count; point++) {
        struct sides sides = sides_of(pairs, shuffle_in_batch, point);
        bool left = positions[point * LANES] < (double)split;
        double inward = left ? sides.after : sides.before;
        double outward = left ? sides.before : sides.after;
        sums[left ? LEFT : RIGHT] += outward;
        if (left == left_is_smaller) sums[CROSS] += inward - outward;
    }
}

KERNEL int sum_pairs(struct job *job) {
    struct arena arena = {0};
    struct pair_sums pairs = open_pair_sums(&arena, job->points);

    size_t offset, claimed;
    while (!arena.failed && (claimed = claim(job, pair_batch_size(job), &offset))) {
        for (size_t i = 0; i < claimed; i++) {
            shuffle(job, offset + i, NULL, pairs.count, pairs.shuffled);
            double *positions = lane_of(&pairs, pairs.positions, i);
            for (size_t point = 0; point < pairs.count; point++)
                positions[point * LANES] = pairs.shuffled[point];
        }
        credit_pairs(&pairs, job->points, claimed, job);
        for (size_t i = 0; i < claimed; i++)
            total_sides(&pairs, i, job->split, job->results + (offset + i) * SUMS);
    }
    return release(&arena) ? QHAT_OK : QHAT_NO_MEMORY;
}
