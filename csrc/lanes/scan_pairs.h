/* Any distance over the whole window, from the sums of pair_sums.h. */

KERNEL double best_paired_split(const qhat_window *window, const struct pair_sums *pairs,
                                size_t shuffle_in_batch, double *statistics) {
    const size_t count = pairs->count;
    double best = -INFINITY, total = 0;
    for (size_t point = 0; point < count; point++)
        total += pairs->to_lower[point];
    for (int backward = 1; backward >= 0; backward--) {
        double within = 0, row_sums = 0;
        for (size_t side = 1; side <= count / 2; side++) {
            size_t point = pairs->shuffled[backward ? count - side : side - 1];
            struct sides sums = sides_of(pairs, shuffle_in_batch, point);
            within += backward ? sums.after : sums.before;
            row_sums += sums.before + sums.after;
            if (side < window->scan.min_size) continue;

            struct weights w = window->weights[side];
            double statistic = w.total * total + w.far * row_sums + w.near * within;
            best = statistic > best ? statistic : best;
            if (statistics) statistics[backward ? count - side : side] = statistic;
        }
    }
    return best;
}

KERNEL int scan_pairs(struct job *job) {
    const qhat_window *window = job->window;
    struct arena arena = {0};
    struct pair_sums pairs = open_pair_sums(&arena, &window->points);

    size_t offset, claimed;
    while (!arena.failed && (claimed = claim(job, pair_batch_size(job), &offset))) {
        for (size_t i = 0; i < claimed; i++) {
            shuffle(job, offset + i, NULL, pairs.count, pairs.shuffled);
            double *positions = lane_of(&pairs, pairs.positions, i);
            for (size_t position = 0; position < pairs.count; position++)
                positions[pairs.shuffled[position] * LANES] = (double)position;
        }
        credit_pairs(&pairs, &window->points, claimed, job);
        for (size_t i = 0; i < claimed; i++) {
            /* Drawing a shuffle again is cheaper than keeping it. */
            shuffle(job, offset + i, NULL, pairs.count, pairs.shuffled);
            job->results[offset + i] = best_paired_split(window, &pairs, i, job->statistics);
        }
    }
    return release(&arena) ? QHAT_OK : QHAT_NO_MEMORY;
}
