/* E-Divisive's scan of values as given, once they are small whole numbers. A table over all such
 * numbers then takes the place of the pairs. */
#include <string.h>

#include "series.h"
#include "window.h"

enum { SHORTEST_INTERVAL = 6 };

bool qhat_on_grid(const double *values, double cap_in_steps, const struct grid *layout) {
    const size_t count = layout->count;
    double *grid = layout->values, cap = usual_step(values, count, grid) * cap_in_steps;
    if (cap == 0) {
        cap = INFINITY;
        for (size_t i = 0; i + 1 < count; i++)
            if (grid[i] > 0 && grid[i] < cap) cap = grid[i];
        if (cap == INFINITY) return false;
    }
    for (size_t i = 0; i < count; i++)
        grid[i] = values[i];
    const double centre = median(grid, count), reach = layout->reach;
    for (size_t i = 0; i < count; i++) {
        double steps = clipped((values[i] - centre) * PER_CAP / cap, -reach, reach);
        grid[i] = steps + 0x1.8p52 - 0x1.8p52; /* rint, without a call */
    }
    return true;
}

/* The statistic is 2 / n * (total - (n - 1) * (left / (split - 1) + right / (n - split - 1))),
 * where `left` and `right` are the sums of the distances within each side. */
static inline double statistic(size_t length, double total, double within) {
    return 2 / (double)length * (total - (double)(length - 1) * within);
}

/* A binary tree over the slots holds the count and the sum of the values so far. */
typedef int64_t tally __attribute__((vector_size(16)));

/* Adds a value to the tree, and returns the sum of its distances to those before it. */
static inline int64_t add_to(tally *tree, size_t leaves, int slot) {
    tally below = {0, 0}, own = {1, slot};
    for (size_t node = leaves + (size_t)slot; node > 1; node /= 2) {
        below += tree[node ^ 1] & -(int64_t)(node % 2);
        tree[node] += own;
    }
    tree[1] += own;
    return slot * (2 * below[0] - tree[1][0]) + tree[1][1] - 2 * below[1];
}

static void scan_whole(struct arena *arena, const int *slots, size_t count, int width,
                       size_t min_size, double *statistics) {
    size_t leaves = 1;
    while (leaves < (size_t)width)
        leaves *= 2;
    int64_t *lefts = TAKE(arena, count, int64_t);
    tally *tree = TAKE(arena, 2 * leaves, tally);
    int64_t *to_all = TAKE(arena, (size_t)width, int64_t), within = 0, below = 0;
    if (arena->failed) return;
    memset(tree, 0, 2 * leaves * sizeof(tally));
    for (size_t i = 0; i < count; i++) {
        lefts[i] = within;
        within += add_to(tree, leaves, slots[i]);
    }
    const double total = (double)within;

    to_all[0] = tree[1][1];
    for (int slot = 1; slot < width; slot++) {
        below += tree[leaves + (size_t)slot - 1][0];
        to_all[slot] = to_all[slot - 1] + 2 * below - (int64_t)count;
    }
    /* The left side's distances to all points are those across the split, and its own twice. */
    for (size_t split = 0; split + min_size <= count; within -= to_all[slots[split++]]) {
        if (split < min_size) continue;
        const double left = (double)lefts[split] / (double)(split - 1);
        const double right = (double)(within + lefts[split]) / (double)(count - split - 1);
        statistics[split] = statistic(count, total, left + right);
    }
}

/* One layer of seeded intervals. Each covers two cells, so two are open at a time. */
struct tier {
    size_t cells, cell, next, starts[2];
    uint16_t *at_start[2]; /* the table's entries for an interval's points when it opened */
};

/* `nearness[slot]` sums `cap - distance` over the points so far, modulo 2^16. The difference
 * between two times gives the sum over the points between them. Adding a constant to every
 * distance leaves the statistic as it is, so minus the nearness stands for the distance. */
__attribute__((always_inline)) static inline void scan_seeded(struct arena *arena, const int *slots,
                                                              size_t count, int width,
                                                              const qhat_scan *scan,
                                                              double *statistics) {
    const int cap = PER_CAP;
    const size_t min_size = scan->min_size;
    size_t shortest = 2 * min_size, layers = 0, longest = scan->max_interval + 2;
    if (shortest < SHORTEST_INTERVAL) shortest = SHORTEST_INTERVAL;
    if (longest > count) longest = count;
    struct tier tiers[MAX_LAYERS];
    for (size_t parts = 1; parts == 1 || count / parts >= shortest; parts *= 2)
        if (count / parts <= scan->max_interval) tiers[layers++].cells = 2 * parts;
    int *lefts = TAKE(arena, longest + 1, int), *rights = TAKE(arena, longest + 1, int);
    double *over = TAKE(arena, longest, double);
    const size_t span = 2 * (size_t)cap, table = (size_t)width + span;
    uint16_t *words = TAKE(arena, table + span + count + 2 * layers * longest, uint16_t);
    if (arena->failed) return;
    uint16_t *nearness = words + cap, *peak = words + table, *on_arrival = peak + span;
    for (int i = 1; i < (int)longest; i++)
        over[i] = 1 / (double)i;
    for (size_t i = 0; i < table; i++)
        words[i] = 0;
    for (int i = 0; i < 2 * cap; i++)
        peak[i] = (uint16_t)(cap - abs(i - cap));
    for (size_t layer = 0; layer < layers; layer++) {
        uint16_t *own = on_arrival + count + 2 * layer * longest;
        tiers[layer] = (struct tier){.cells = tiers[layer].cells, .at_start = {own, own + longest}};
    }

    for (size_t row = 0;; row++) {
        /* A layer's cell can end only where the next finer one's does. */
        for (size_t layer = layers; layer-- && tiers[layer].next == row;) {
            struct tier *tier = &tiers[layer];
            uint16_t *at_start = tier->at_start[tier->cell % 2];
            size_t *start = &tier->starts[tier->cell % 2];
            if (tier->cell >= 2) {
                const size_t first = *start, length = row - first;
                int left = 0, right = 0;
                for (size_t i = 0, back = row - 1; i < length; i++, back--) {
                    left -= (uint16_t)(on_arrival[first + i] - at_start[i]);
                    right += cap - (uint16_t)(nearness[slots[back]] - on_arrival[back]);
                    lefts[i + 1] = left, rights[back - first] = right;
                }
                double *restrict best = statistics + first;
                for (size_t split = min_size; split + min_size <= length; split++) {
                    const double within =
                        lefts[split] * over[split - 1] + rights[split] * over[length - split - 1];
                    best[split] = larger(statistic(length, left, within), best[split]);
                }
            }
            size_t stop = (size_t)((uint64_t)(tier->cell + 2) * count / tier->cells);
            for (size_t i = row; i < stop && stop <= count; i++)
                at_start[i - row] = nearness[slots[i]];
            *start = row;
            tier->next = (size_t)((uint64_t)++tier->cell * count / tier->cells);
        }
        if (row == count) return;
        on_arrival[row] = nearness[slots[row]];
        uint16_t *restrict around = words + slots[row];
        for (size_t i = 0; i < span; i++)
            around[i] += peak[i];
    }
}

/* The same, which the compiler may vectorise twice as wide. */
#ifdef __x86_64__
__attribute__((target("avx2")))
#endif
static void scan_seeded_wide(struct arena *arena, const int *slots, size_t count, int width,
                             const qhat_scan *scan, double *statistics) {
    scan_seeded(arena, slots, count, width, scan, statistics);
}

int qhat_best_split(const struct grid *grid, const qhat_scan *scan, enum qhat_isa isa,
                    struct split *best) {
    struct arena arena = {0};
    const size_t count = grid->count;
    const int reach = grid->reach;
    int *slots = TAKE(&arena, count, int);
    double *statistics = TAKE(&arena, count, double);
    double top = -INFINITY;
    if (!arena.failed) {
        for (size_t i = 0; i < count; i++) {
            slots[i] = (int)grid->values[i] + reach;
            statistics[i] = -INFINITY;
        }
        if (scan->seeded && isa != QHAT_PORTABLE)
            scan_seeded_wide(&arena, slots, count, 2 * reach + 1, scan, statistics);
        else if (scan->seeded)
            scan_seeded(&arena, slots, count, 2 * reach + 1, scan, statistics);
        else
            scan_whole(&arena, slots, count, 2 * reach + 1, scan->min_size, statistics);
        for (size_t i = 0; i < count; i++)
            top = larger(statistics[i], top);
        for (*best = (struct split){0, top}; statistics[best->index] < top - TIE;)
            best->index++;
    }
    return release(&arena) ? QHAT_OK : QHAT_NO_MEMORY;
}

/* How many values lie below each slot. */
static size_t *counts_below(struct arena *arena, const struct grid *grid) {
    const size_t slots = 2 * (size_t)grid->reach + 2;
    size_t *below = TAKE(arena, slots, size_t);
    if (!below) return NULL;
    memset(below, 0, slots * sizeof(size_t));
    for (size_t i = 0; i < grid->count; i++)
        below[(int)grid->values[i] + grid->reach + 1]++;
    for (size_t slot = 1; slot < slots; slot++)
        below[slot] += below[slot - 1];
    return below;
}

qhat_window *qhat_grid_window(const struct grid *grid, const qhat_scan *scan, double least) {
    qhat_points points = {grid->values, grid->count, 1, 1, PER_CAP, NULL};
    if (scan->seeded) {
        qhat_window *window = qhat_window_open(&points, scan);
        /* An interval of n points scores n / 2 caps at most. */
        while (window && window->layer_count > 1 &&
               (double)(window->layers[window->layer_count - 1].length + 1) * PER_CAP / 2 < least)
            window->layer_count--;
        return window;
    }
    struct arena arena = {0};
    size_t *below = counts_below(&arena, grid);
    int64_t *order = TAKE(&arena, grid->count, int64_t);
    qhat_window *window = NULL;
    if (!arena.failed) {
        for (size_t i = 0; i < grid->count; i++)
            order[below[(int)grid->values[i] + grid->reach]++] = (int64_t)i;
        points.cap = INFINITY, points.order = order;
        window = qhat_window_open(&points, scan);
    }
    release(&arena);
    return window;
}

int qhat_extreme_stretch(const struct grid *grid, size_t split, size_t longest,
                         struct stretch *best) {
    struct arena arena = {0};
    const size_t count = grid->count, *below = counts_below(&arena, grid);
    const int reach = grid->reach;
    if (!below) return QHAT_NO_MEMORY;

    double least = INFINITY;
    for (int backward = 0; backward < 2; backward++) {
        size_t room = backward ? split : count - split, from_below = 0, from_above = 0;
        double log_orders = 0;
        for (size_t length = 1; length <= room && length <= longest; length++) {
            int slot = (int)grid->values[backward ? split - length : split + length - 1] + reach;
            from_below += below[slot + 1], from_above += count - below[slot];
            size_t ranks = from_below < from_above ? from_below : from_above;
            double m = (double)length, n = (double)count;
            double short_of = larger(m * (n + 1) / 2 - (double)ranks, 0);
            log_orders += log(m * (n + 1 - m));
            double by_count = m * log((double)ranks - (m - 1) / 2) - log_orders;
            double by_variance = -6 * short_of * short_of / (m * (n - m) * (n + 1));
            double log_chance = smaller(by_count, by_variance) + log(m * (m + 1));
            if (log_chance < least) least = log_chance, *best = (struct stretch){length, ranks};
        }
    }
    release(&arena);
    return QHAT_OK;
}
