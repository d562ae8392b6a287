#include "qhat_tables.h"

#include <string.h>

static size_t hash_of(const char *text, size_t length) {
    uint64_t hash = 0;
    for (size_t i = 0; i < length; i++)
        hash = (hash + (unsigned char)text[i]) * 0x9E3779B97F4A7C15u;
    return (size_t)(hash >> 32);
}

/* A slot holds the place in `distinct` of a text, counted from 1, and then its code. */
size_t qhat_label_cells(const char *column, uint32_t size, uint32_t *slots, size_t mask,
                        int32_t *codes, char *distinct) {
    uint32_t filled = 0, texts = 0, *slot = NULL;
    size_t length = 0;
    for (const char *cell = column; cell <= column + size; cell += length + 1) {
        /* Most cells of a time or a commit repeat the one above, with its NUL. */
        if (!slot || length > (size_t)(column + size - cell) ||
            memcmp(cell, cell - length - 1, length + 1) != 0) {
            length = strlen(cell);
            size_t place = hash_of(cell, length);
            do
                slot = slots + 2 * (place++ & mask);
            while (slot[0] && strcmp(cell, distinct + slot[0] - 1) != 0);
        }
        if (!slot[0]) {
            memcpy(distinct + filled, cell, length + 1);
            slot[0] = filled + 1;
            slot[1] = texts++;
            filled += (uint32_t)length + 1;
        }
        *codes++ = (int32_t)slot[1];
    }
    return filled - 1;
}
