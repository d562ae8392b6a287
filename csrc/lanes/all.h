/* The kernels, written once over vectors of LANES doubles. Each isa_*.c includes this file after
 * defining LANES, TARGET (its function attribute) and KERNELS (the name of its table). */
#include <math.h>
#include <string.h>

#include "../kernels.h"

#include "vector.h"
#include "elementary.h"
#include "distance.h"
#include "shuffle.h"
#include "prefix_tree.h"
#include "pair_sums.h"

#include "scan_sides.h"
#include "scan_ranks.h"
#include "scan_buckets.h"
#include "bound_levels.h"
#include "scan_pairs.h"
#include "bound_pairs.h"
#include "scan_rows.h"
#include "split_sums.h"
#include "run_lengths.h"

const struct kernels KERNELS = {
    .scan = {[BY_SIDES] = scan_sides,
             [BY_RANKS] = scan_ranks,
             [BY_BUCKETS] = scan_buckets,
             [BY_PAIRS] = scan_pairs,
             [BY_ROWS] = scan_rows},
    .bound_levels = bound_levels,
    .sum_moments = sum_moments,
    .scan_means = scan_means,
    .sum_sorted = sum_sorted,
    .sum_pairs = sum_pairs,
    .advance_runs = advance_runs,
};
