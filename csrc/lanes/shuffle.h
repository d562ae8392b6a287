/* The random stream of src/qhat/calculators/_stream.py. A draw depends only on the key, the
 * shuffle's number and its own position, so lanes and threads cannot change it. */

enum { DRAWS_AT_ONCE = 256 };

/* For each lane, a slot from 0 to its position. The halves of its stream are `low` and `high`. */
INLINE halfwords draw(halfwords low, halfwords high, halfwords positions) {
    halfwords word = positions * 0x9E3779B9 + low;
    word = (word ^ word >> 16) * 0x85EBCA6B + high;
    word = (word ^ word >> 13) * 0xC2B2AE35;
    return scale_below(word, positions + 1);
}

/* Lanes past the job's last shuffle repeat that one. */
INLINE uint64_t stream_of(const struct job *job, size_t offset) {
    offset = offset < job->count ? offset : job->count - 1;
    return mix(job->key, job->numbers ? job->numbers[offset] : job->first + offset);
}

/* Draws the slots of the positions from `first` on, and returns how many those are. */
INLINE size_t draw_slots(uint64_t stream, size_t first, size_t count, uint32_t *slots) {
    size_t size = count - first < DRAWS_AT_ONCE ? count - first : DRAWS_AT_ONCE;
    const halfwords low = (uint32_t)stream + (halfwords){0};
    const halfwords high = (uint32_t)(stream >> 32) + (halfwords){0};
    halfwords positions = halfword_numbers() + (uint32_t)first;
    for (size_t i = 0; i < size; i += 2 * LANES, positions += 2 * LANES)
        *(halfwords *)(slots + i) = draw(low, high, positions);
    return size;
}

/* Writes `items`, or else 0 .. count - 1, in the order of the job's shuffle at `offset`. */
INLINE void shuffle(const struct job *job, size_t offset, const uint32_t *items, size_t count,
                    uint32_t *restrict shuffled) {
    if (job->as_given) {
        for (size_t i = 0; i < count; i++)
            shuffled[i] = items ? items[i] : (uint32_t)i;
        return;
    }
    uint64_t stream = stream_of(job, offset);
    uint32_t slots[DRAWS_AT_ONCE];
    for (size_t first = 0; first < count; first += DRAWS_AT_ONCE) {
        size_t size = draw_slots(stream, first, count, slots);
        _Pragma("GCC unroll 4") for (size_t i = 0; i < size; i++) {
            shuffled[first + i] = shuffled[slots[i]];
            shuffled[slots[i]] = items ? items[first + i] : (uint32_t)(first + i);
        }
    }
}

/* Shuffles of bytes lie abreast: a vector holds eight positions of each of LANES shuffles. This is
 * the place of one of those bytes. It serves numbers and vectors alike. */
#define ABREAST(position, lane) (((position) & ~7u) * LANES + (position) % 8 + 8 * (lane))

INLINE size_t vectors_abreast(size_t count) {
    return (count + 7) / 8;
}

INLINE void swap_abreast(uint8_t *shuffled, uint8_t *last, const uint32_t *places, uint8_t item) {
    UNROLLED for (size_t lane = 0; lane < LANES; lane++) {
        size_t place = places[lane];
        last[ABREAST(0, lane)] = shuffled[place];
        __asm__("" : "+r"(place)); /* or GCC spends a fifth instruction on sharing the address */
        shuffled[place] = item;
    }
}

/* LANES shuffles from `offset` on. Their swaps overlap in the processor. */
KERNEL void shuffle_abreast(const struct job *job, size_t offset, const uint8_t *items,
                            size_t count, uint8_t *shuffled) {
    enum { ROWS = 32 };
    const halfwords lanes = halfword_numbers() % LANES;
    halfwords low, high, positions = halfword_numbers() / LANES; /* two positions at once */
    for (size_t lane = 0; lane < LANES; lane++) {
        const uint64_t stream = stream_of(job, offset + lane);
        low[lane] = low[LANES + lane] = (uint32_t)stream;
        high[lane] = high[LANES + lane] = (uint32_t)(stream >> 32);
    }
    _Alignas(CACHE_LINE) uint32_t places[ROWS][LANES];
    for (size_t first = 0; first < count; first += ROWS) {
        const size_t rows = count - first < ROWS ? count - first : ROWS;
        _Pragma("GCC unroll 2") for (size_t row = 0; row < rows; row += 2, positions += 2) {
            const halfwords slots = draw(low, high, positions);
            *(halfwords *)places[row] = ABREAST(slots, lanes);
        }
        for (size_t row = 0; row < rows; row += 8) {
            uint8_t *vector = shuffled + (first + row) * LANES;
            UNROLLED for (size_t i = 0; i < 8; i++) {
                if (row + i == rows) break;
                swap_abreast(shuffled, vector + i, places[row + i], items[first + row + i]);
            }
        }
    }
}
