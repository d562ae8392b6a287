#include "qhat_tables.h"

#include <string.h>

enum { SHORT_CELL = 16 };

typedef struct {
    const char *start, *end;
} cell;

static const char *after_padding(const char *at, char delimiter) {
    while (*at == ' ' && delimiter != '\t')
        at++;
    return at;
}

/* The text of the cell that is written from `start` up to `end`. */
static cell content(const char *start, const char *end, char delimiter) {
    start = after_padding(start, delimiter);
    return *start == '"' ? (cell){start + 1, end - 1} : (cell){start, end};
}

/* The character after a cell, or NULL for quotes that do more than enclose it. */
static const char *cell_end(const char *at, char delimiter, const bool *stops) {
    at = after_padding(at, delimiter);
    if (*at != '"') {
        while (!stops[(unsigned char)*at])
            at++;
        return at;
    }
    if (*++at == ' ') return NULL;
    while (!stops[(unsigned char)*at] || *at == delimiter)
        at++;
    return *at == '"' ? at + 1 : NULL;
}

/* A blank row, a comment or a repeated header. */
static bool may_be_no_data(cell first, const char *heading) {
    size_t length = (size_t)(first.end - first.start);
    return length == 0 || (unsigned char)*first.start <= '#' ||
           (length == strlen(heading) && memcmp(first.start, heading, length) == 0);
}

static bool find_ends(const char *text, const char *at, const qhat_layout *layout,
                      const bool *stops, uint32_t *ends) {
    for (size_t place = 0; place < layout->width; place++) {
        const char *end = cell_end(at, layout->delimiter, stops);
        if (!end || *end != (place + 1 < layout->width ? layout->delimiter : '\n')) return false;
        if ((size_t)(end - at) > layout->longest_cell) return false;
        if (place == 0 && may_be_no_data(content(at, end, layout->delimiter), layout->heading))
            return false;
        ends[place] = (uint32_t)(end - text);
        at = end + 1;
    }
    return true;
}

size_t qhat_split_rows(const char *text, uint32_t size, const qhat_layout *layout, uint32_t *ends,
                       char *columns, uint32_t *bounds, uint32_t *used) {
    bool stops[256] = {['\0'] = true, ['\n'] = true, ['\r'] = true, ['"'] = true};
    stops[(unsigned char)layout->delimiter] = true;
    while (size > 0 && text[size - 1] != '\n') /* Every scan then stops at a line's end. */
        size--;

    size_t rows = 0, width = layout->width;
    *used = 0;
    while (*used < size && find_ends(text, text + *used, layout, stops, ends + rows * width))
        *used = ends[++rows * width - 1] + 1;

    char *out = columns;
    for (size_t place = 0; place < width; place++) {
        bounds[place] = (uint32_t)(out - columns);
        for (size_t i = place; i < rows * width; i += width) {
            cell own = content(text + (i ? ends[i - 1] + 1 : 0), text + ends[i], layout->delimiter);
            size_t length = (size_t)(own.end - own.start);
            /* A copy of fixed size is no call. The next cell overwrites the excess. */
            if (length <= SHORT_CELL && text + size - own.start >= SHORT_CELL &&
                columns + size - out >= SHORT_CELL)
                memcpy(out, own.start, SHORT_CELL);
            else
                memcpy(out, own.start, length);
            out += length;
            *out++ = '\0';
        }
    }
    bounds[width] = (uint32_t)(out - columns);
    return rows;
}
