/* One dimension, alpha = 1. The distances from a point to those before it follow from the count
 * and the sum of the earlier, smaller values. Each shuffle takes two lanes, which walk from its
 * two ends to the middle. */

enum { RANK_SHUFFLES = LANES / 2 };

INLINE void walk_to_depth(uint64_t *slots, int depth, const struct ranked *ranked,
                          const uint32_t *ranks, ptrdiff_t direction, size_t steps,
                          uint64_t *below) {
    for (uint64_t *stop = below + steps * LANES; below != stop; below += LANES, ranks += direction)
        *below = insert(slots, depth, *ranks, ranked[*ranks].packed);
}

/* Writes, LANES words apart, the packed sum of each point's earlier, smaller values. */
KERNEL void walk(const struct prefix_tree *tree, const struct ranked *ranked, const uint32_t *ranks,
                 ptrdiff_t direction, size_t steps, uint64_t *below) {
    clear_tree(tree);
    UNROLLED for (int depth = 1; depth <= COUNT_BITS / DIGIT_BITS + 1;
                  depth++) if (depth == tree->depth)
        walk_to_depth(tree->slots, depth, ranked, ranks, direction, steps, below);
}

INLINE reals best_ranked_splits(const qhat_window *window, const uint32_t *shuffled,
                                const words *below, size_t shuffles, double *statistics) {
    const size_t count = window->points.count;
    const struct weights *weights = window->weights;
    const reals total = splat(window->total), unit = splat(window->unit);
    const words in_use = (words)(lane_numbers() < 2 * (double)shuffles);
    reals best = splat(-INFINITY), within = {0}, row_sums = {0}, sum = {0}, earlier = {0};
    for (size_t side = 1; side <= count / 2; side++, earlier += 1) {
        words own = {0};
        reals row_sum = {0};
        UNROLLED for (size_t lane = 0; lane < LANES; lane++) {
            if (lane >= 2 * shuffles) continue;
            size_t position = lane % 2 ? count - side : side - 1;
            const struct ranked *point = &window->ranked[shuffled[lane / 2 * count + position]];
            own[lane] = point->packed;
            row_sum[lane] = point->row_sum;
        }
        const words smaller_sum = below[side - 1] & in_use;
        reals value = sums_in(own);
        within += value * (2 * counts_in(smaller_sum) - earlier) + (sum - 2 * sums_in(smaller_sum));
        sum += value;
        row_sums += row_sum;
        if (side < window->scan.min_size) continue;

        const struct weights *w = &weights[side];
        reals statistic = w->total * total + w->far * row_sums + w->near * (unit * within);
        best = larger(best, statistic);
        if (statistics) {
            statistics[count - side] = statistic[1];
            statistics[side] = statistic[0];
        }
    }
    return best;
}

KERNEL int scan_ranks(struct job *job) {
    const qhat_window *window = job->window;
    const size_t count = window->points.count;
    struct arena arena = {0};
    struct prefix_tree tree = plant_tree(&arena, window->rank_count);
    uint32_t *shuffled = TAKE(&arena, RANK_SHUFFLES * count, uint32_t);
    words *below = TAKE(&arena, count / 2, words);

    size_t offset, claimed;
    while (!arena.failed && (claimed = claim(job, RANK_SHUFFLES, &offset))) {
        for (size_t i = 0; i < claimed; i++) {
            uint32_t *ranks = shuffled + i * count;
            uint64_t *lanes = (uint64_t *)below + 2 * i;
            shuffle(job, offset + i, window->ranks, count, ranks);
            walk(&tree, window->ranked, ranks, 1, count / 2, lanes);
            walk(&tree, window->ranked, ranks + count - 1, -1, count / 2, lanes + 1);
        }
        reals best = claimed == RANK_SHUFFLES && !job->statistics
                         ? best_ranked_splits(window, shuffled, below, RANK_SHUFFLES, NULL)
                         : best_ranked_splits(window, shuffled, below, claimed, job->statistics);
        for (size_t i = 0; i < claimed; i++)
            job->results[offset + i] = fmax(best[2 * i], best[2 * i + 1]);
    }
    return release(&arena) ? QHAT_OK : QHAT_NO_MEMORY;
}
