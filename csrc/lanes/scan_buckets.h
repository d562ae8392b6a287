/* scan_ranks.h for long windows, in passes that each fit the cache: deal the points into buckets
 * of neighbouring ranks, walk each bucket with a small tree, then collect the points in their
 * shuffled order, with a second tree over whole buckets. */

/* Padded, or all buckets' next entries would compete for the same cache sets. */
enum { BUCKET_STRIDE = BUCKET_SIZE + 40 };

struct dealt_point {
    double value, row_sum;
    double above; /* by how much it exceeds the earlier, smaller values of its bucket in all */
};

struct buckets {
    size_t count;
    size_t *next;
    uint16_t *ranks;
    struct dealt_point *points;
    struct prefix_tree inside, sums, counts;
};

INLINE void rewind_buckets(struct buckets *buckets) {
    for (size_t bucket = 0; bucket < buckets->count; bucket++)
        buckets->next[bucket] = bucket * BUCKET_STRIDE;
}

INLINE double fixed_sum_in(uint64_t packed) {
    return (double)((int64_t)packed >> COUNT_BITS);
}

INLINE void walk_bucket(const qhat_window *window, const struct buckets *buckets, size_t bucket) {
    const struct prefix_tree tree = buckets->inside;
    const struct ranked *ranked = window->ranked + bucket * BUCKET_SIZE;
    const struct bucket scale = window->buckets[bucket];
    const uint16_t *ranks = buckets->ranks;
    struct dealt_point *points = buckets->points;
    clear_tree(&tree);
    for (size_t i = bucket * BUCKET_STRIDE, stop = buckets->next[bucket]; i < stop; i++) {
        struct ranked point = ranked[ranks[i]];
        uint64_t below = insert(tree.slots, COUNT_BITS / DIGIT_BITS, ranks[i], point.packed);
        double fixed = fixed_sum_in(point.packed);
        double above = fixed * (int)(below % BUCKET_SIZE) - fixed_sum_in(below);
        points[i] = (struct dealt_point){scale.base + scale.unit * fixed, point.row_sum,
                                         scale.unit * above};
    }
}

INLINE double collect_to_depth(const qhat_window *window, struct buckets *buckets, int depth,
                               const uint32_t *ranks, ptrdiff_t direction, double *statistics) {
    uint64_t *sums = buckets->sums.slots, *counts = buckets->counts.slots;
    const struct dealt_point *points = buckets->points;
    const size_t count = window->points.count;
    const double unit = window->unit, scale = 1 / unit;
    const qhat_scan scan = window->scan;
    size_t *next = buckets->next;
    double best = -INFINITY, within = 0, row_sums = 0, sum = 0, earlier = 0;
    for (size_t side = 1; side <= count / 2; side++, earlier++, ranks += direction) {
        size_t bucket = *ranks / BUCKET_SIZE;
        const struct dealt_point *point = &points[next[bucket]++];
        __builtin_prefetch(point + 4);
        int64_t sum_below = insert(sums, depth, bucket, (int64_t)(point->value * scale));
        int64_t count_below = insert(counts, depth, bucket, 1);
        double above = point->above + point->value * count_below - unit * sum_below;
        within += 2 * above + (sum - point->value * earlier);
        sum += point->value;
        row_sums += point->row_sum;
        if (side < scan.min_size) continue;

        struct weights w = side_weights(earlier + 1, (double)count, &scan);
        double statistic = w.total * window->total + w.far * row_sums + w.near * within;
        best = statistic > best ? statistic : best;
        if (statistics) statistics[direction > 0 ? side : count - side] = statistic;
    }
    return best;
}

/* The best split between the middle and the end at which `ranks` points. */
KERNEL double best_bucketed_split(const qhat_window *window, struct buckets *buckets,
                                  const uint32_t *ranks, ptrdiff_t direction, double *statistics) {
    rewind_buckets(buckets);
    for (ptrdiff_t step = 0, steps = window->points.count / 2; step < steps; step++) {
        uint32_t rank = ranks[step * direction];
        buckets->ranks[buckets->next[rank / BUCKET_SIZE]++] = rank % BUCKET_SIZE;
    }
    for (size_t bucket = 0; bucket < buckets->count; bucket++)
        walk_bucket(window, buckets, bucket);

    rewind_buckets(buckets);
    clear_tree(&buckets->sums);
    clear_tree(&buckets->counts);
    UNROLLED for (int depth = 1; depth <= 4;
                  depth++) if (depth ==
                               buckets->sums.depth) return collect_to_depth(window, buckets, depth,
                                                                            ranks, direction,
                                                                            statistics);
    return collect_to_depth(window, buckets, buckets->sums.depth, ranks, direction, statistics);
}

KERNEL int scan_buckets(struct job *job) {
    const qhat_window *window = job->window;
    const size_t count = window->points.count;
    struct arena arena = {0};
    struct buckets buckets = {.count = (count + BUCKET_SIZE - 1) / BUCKET_SIZE};
    buckets.next = TAKE(&arena, buckets.count, size_t);
    buckets.ranks = TAKE(&arena, buckets.count * BUCKET_STRIDE, uint16_t);
    buckets.points = TAKE(&arena, buckets.count * BUCKET_STRIDE, struct dealt_point);
    buckets.inside = plant_tree(&arena, BUCKET_SIZE);
    buckets.sums = plant_tree(&arena, buckets.count);
    buckets.counts = plant_tree(&arena, buckets.count);
    uint32_t *ranks = TAKE(&arena, count, uint32_t);

    size_t offset;
    while (!arena.failed && claim(job, 1, &offset)) {
        shuffle(job, offset, window->ranks, count, ranks);
        double back = best_bucketed_split(window, &buckets, ranks + count - 1, -1, job->statistics);
        double front = best_bucketed_split(window, &buckets, ranks, 1, job->statistics);
        job->results[offset] = fmax(front, back);
    }
    return release(&arena) ? QHAT_OK : QHAT_NO_MEMORY;
}
