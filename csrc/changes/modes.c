/* Multimodal noise: jumps between recurring levels, and pieces that are mixtures. */
#include "series.h"

/* Of the visits to one level. */
struct visits {
    size_t count, runs, longest;
    size_t first_stop, last_start;
    size_t marked; /* the length of the one that holds a given run, or 0 */
};

static void add_visit(struct visits *visits, size_t start, size_t stop, size_t mark) {
    if (!visits->count++) visits->first_stop = stop;
    visits->last_start = start;
    visits->runs += stop - start;
    if (stop - start > visits->longest) visits->longest = stop - start;
    if (start <= mark && mark < stop) visits->marked = stop - start;
}

/* Three runs in a row within a third of the gap arrive, and three beyond half of it leave. */
static struct visits visits_to(double level, double gap, const double *values, size_t first,
                               size_t end, size_t mark) {
    struct visits visits = {0};
    size_t nears = 0, fars = 0, start = 0, stop = 0;
    for (size_t i = first; i < end; i++) {
        const double distance = fabs(values[i] - level);
        nears = (nears + 1) * (distance < gap / 3);
        fars = (fars + 1) * (distance > gap / 2);
        if (nears >= 3) {
            if (!stop) start = i - 2;
            stop = i + 1;
        } else if (stop && fars >= 3) {
            add_visit(&visits, start, stop, mark);
            stop = 0;
        }
    }
    if (stop) add_visit(&visits, start, stop, mark);
    return visits;
}

static bool both_recur(const struct series *series, size_t cut, double before, double after) {
    const qhat_tuning *tuning = series->tuning;
    const size_t first = cut - fewer(cut, tuning->neighbourhood);
    const size_t end = fewer(cut + tuning->neighbourhood, series->size);
    const double gap = fabs(after - before);
    const struct visits old = visits_to(before, gap, series->values, first, end, cut - 3);
    if (old.count < 2) return false;
    const struct visits new = visits_to(after, gap, series->values, first, end, cut + 2);
    const size_t fewest = series->obvious[cut] ? tuning->visits_if_obvious : tuning->visits;
    if (new.count < 2 || old.count + new.count < fewest) return false;
    if (new.first_stop > cut && cut > old.last_start) return false;
    const double count = (double)(old.count + new.count), runs = (double)(old.runs + new.runs);
    if (runs > tuning->mean_visit * count) return false;

    const double mean = (runs - larger((double)old.longest, (double)new.longest)) / (count - 1);
    return larger((double)old.marked, (double)new.marked) <= mean * (log(count) + 5);
}

static double median_of(const struct piece *piece) {
    return piece->ascending[piece->size / 2];
}

void qhat_drop_mode_jumps(struct series *series) {
    if (!series->cut_count) return;
    const double least_gap =
        series->tuning->mode_gap * usual_step(series->values, series->size, series->scratch[0]);
    qhat_cut(series);
    size_t kept = 0;
    for (size_t i = 0; i < series->cut_count; i++) {
        const double before = median_of(&series->pieces[i]),
                     after = median_of(&series->pieces[i + 1]);
        if (fabs(after - before) > least_gap &&
            both_recur(series, series->cuts[i].index, before, after)) {
            double *levels = series->mode_jumps + 2 * series->jump_count++;
            levels[0] = before, levels[1] = after;
        } else {
            series->cuts[kept++] = series->cuts[i];
        }
    }
    series->cut_count = kept;
}

static bool is_mixture(const qhat_tuning *tuning, const struct piece *piece) {
    const double *middle = piece->ascending + piece->size / 5;
    const size_t count = piece->size - 2 * (piece->size / 5);
    if (piece->size < tuning->fewest_for_shape) return false;
    const double gap = tuning->mixture_gap * (middle[count - 1] - middle[0]);
    for (size_t i = 1; i < count; i++)
        if (middle[i] - middle[i - 1] > gap) return true;
    return false;
}

bool qhat_are_mixtures(const struct series *series, const struct piece *left) {
    return is_mixture(series->tuning, left) && is_mixture(series->tuning, left + 1);
}

static double bandwidth_of(const struct piece *piece, double *widths) {
    const size_t fifth = piece->size / 5, count = piece->size - fifth;
    for (size_t i = 0; i < count; i++)
        widths[i] = piece->ascending[i + fifth] - piece->ascending[i];
    qhat_sort(widths, count);
    return (widths[count / 2] + widths[(count - 1) / 2]) / 2;
}

/* How many of its values lie below the limit, or also at it. */
static size_t count_below(const struct piece *piece, double limit, bool inclusive) {
    size_t low = 0;
    for (size_t high = piece->size; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (inclusive ? piece->ascending[middle] <= limit : piece->ascending[middle] < limit)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

double *qhat_density_log_odds(const struct series *series, const struct piece *left) {
    double *log_odds = series->scratch[0];
    const double left_width = bandwidth_of(left, log_odds);
    const double width = smaller(left_width, bandwidth_of(left + 1, log_odds));
    const size_t count = left[0].size + left[1].size;
    for (size_t i = 0; i < count; i++) {
        double value = left->values[i], densities[2];
        for (int side = 0; side < 2; side++) {
            const bool own = side == (i >= left->size);
            const size_t near = count_below(left + side, value + width, true) -
                                count_below(left + side, value - width, false) - own;
            densities[side] = (double)near / (double)left[side].size + 1 / (double)count;
        }
        log_odds[i] = log(densities[0] / densities[1]);
    }
    return log_odds;
}
