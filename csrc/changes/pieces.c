/* A series cut into pieces, each summarised after winsorizing. */
#include <string.h>

#include "series.h"

enum { FEW = 12 };

/* Insertion without branches, which random values would mispredict. */
static void sort_few(double *values, size_t count) {
    for (size_t sorted = 1; sorted < count; sorted++) {
        const double value = values[sorted];
        double above = INFINITY;
        for (size_t i = sorted; i; i--) {
            values[i] = smaller(above, larger(values[i - 1], value));
            above = values[i - 1];
        }
        values[0] = smaller(above, value);
    }
}

/* Quicksort. The shorter part recurses, so the depth is logarithmic. */
void qhat_sort(double *values, size_t count) {
    while (count > FEW) {
        const double pivot = pivot_of(values, count);
        size_t below = partition(values, count, pivot);
        if (!below) {
            below = partition(values, count, nextafter(pivot, INFINITY)); /* which are all equal */
        } else if (2 * below > count) {
            qhat_sort(values + below, count - below);
            count = below;
            continue;
        } else {
            qhat_sort(values, below);
        }
        values += below, count -= below;
    }
    sort_few(values, count);
}

void qhat_summarize(struct piece *piece) {
    const double *values = piece->values, low = piece->low, high = piece->high;
    const double size = (double)piece->size, origin = clipped(values[0], low, high);
    double *residuals = piece->residuals, sum = 0;
    size_t inside = 0;
    for (size_t i = 0; i < piece->size; i++) {
        double winsorized = clipped(values[i], low, high);
        inside += winsorized == values[i];
        sum += residuals[i] = winsorized - origin;
    }

    double offset = sum / size, squares = 0, lags = 0, absolutes = 0, moment = 0;
    double time = (1 - size) / 2, previous = 0;
    for (size_t i = 0; i < piece->size; i++, time++) {
        double residual = residuals[i] -= offset;
        squares += residual * residual;
        lags += residual * previous;
        absolutes += fabs(residual);
        moment += residual * time;
        previous = residual;
    }

    double slope = size > 1 ? moment / (size * (size * size - 1) / 12) : 0;
    double line_squares = 0, line_lags = 0;
    time = (1 - size) / 2, previous = 0;
    for (size_t i = 0; i < piece->size; i++, time++) {
        double off_line = residuals[i] - slope * time;
        line_squares += off_line * off_line;
        line_lags += off_line * previous;
        previous = off_line;
    }
    piece->level = origin + offset, piece->inside = (double)inside;
    piece->squares = squares, piece->lags = lags, piece->absolutes = absolutes;
    piece->slope = slope, piece->line_squares = line_squares, piece->line_lags = line_lags;
}

struct piece qhat_piece(const struct series *series, const double *values, size_t start,
                        size_t stop) {
    const size_t size = stop - start;
    struct piece piece = {start,
                          stop,
                          size,
                          values,
                          .ascending = series->ascending + start,
                          .residuals = series->residuals + start};
    qhat_sort(memcpy(piece.ascending, values, size * sizeof(double)), size);
    const double low = piece.ascending[size / 5], high = piece.ascending[size - 1 - size / 5];
    piece.low = low - (high - low), piece.high = high + (high - low);
    qhat_summarize(&piece);
    return piece;
}

/* A piece that keeps its bounds is not summarised again. */
void qhat_cut(struct series *series) {
    struct piece *old = series->pieces, *end = old + series->piece_count;
    struct piece *pieces = series->spare_pieces;
    series->spare_pieces = old, series->pieces = pieces;
    series->piece_count = series->cut_count + 1;
    for (size_t i = 0, start = 0; i < series->piece_count; start = pieces[i++].stop) {
        const size_t stop = i < series->cut_count ? series->cuts[i].index : series->size;
        while (old < end && old->start < start)
            old++;
        const bool same = old < end && old->start == start && old->stop == stop;
        pieces[i] = same ? *old : qhat_piece(series, series->values + start, start, stop);
    }
}
