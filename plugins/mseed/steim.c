/* Steim-1 and Steim-2 decompression (SEED Reference Manual 2.4, appendix B).
 *
 * A frame is 16 words. The first holds a 2-bit code for each, and the others hold one to seven
 * differences. Words 1 and 2 of the first frame are the record's first and last samples.
 *
 * This is the largest cost of most runs, and libmseed branches on every word. Here a word is
 * unpacked without a branch: copied to eight lanes, each shifted left and then right. A word of no
 * defined packing yields nothing, which the record's count and last sample then expose. */
#include "mseed.h"

enum { WORDS = STEIM_FRAME / 4 };

typedef uint32_t unsigned_lanes __attribute__((vector_size(32)));
typedef int32_t signed_lanes __attribute__((vector_size(32)));

/* How a word holds its differences. */
typedef struct packing {
    unsigned_lanes left;
    int64_t count;
    int right;
} packing;

/* `n` differences of `bits` bits fill the low end of the word, the first one highest. */
#define LEFT(n, bits, i) ((i) < (n) ? 32 - ((n) - (i)) * (bits) : 0)
#define PACKED(n, b)                                                                               \
    {                                                                                              \
        {LEFT(n, b, 0), LEFT(n, b, 1), LEFT(n, b, 2), LEFT(n, b, 3),                               \
         LEFT(n, b, 4), LEFT(n, b, 5), LEFT(n, b, 6)},                                             \
            (n), 32 - (b)                                                                          \
    }

/* By the word's code, and then by its own two highest bits. Code 0 holds nothing. */
static const packing STEIM_1[4][4] = {
    [1] = {PACKED(4, 8), PACKED(4, 8), PACKED(4, 8), PACKED(4, 8)},
    [2] = {PACKED(2, 16), PACKED(2, 16), PACKED(2, 16), PACKED(2, 16)},
    [3] = {PACKED(1, 32), PACKED(1, 32), PACKED(1, 32), PACKED(1, 32)},
};
static const packing STEIM_2[4][4] = {
    [1] = {PACKED(4, 8), PACKED(4, 8), PACKED(4, 8), PACKED(4, 8)},
    [2] = {[1] = PACKED(1, 30), PACKED(2, 15), PACKED(3, 10)},
    [3] = {PACKED(5, 6), PACKED(6, 5), PACKED(7, 4)},
};

THRUM_INLINE uint32_t word_at(const char *frame, size_t index, bool swapped) {
    uint32_t word = 0;
    memcpy(&word, frame + index * sizeof word, sizeof word);
    return swapped ? __builtin_bswap32(word) : word;
}

/* A frame's words as a big-endian file would give them. In a little-endian one, differences of one
 * or two whole bytes keep their order in the file, and so come out reversed in their word. */
THRUM_INLINE void load_frame(const char *frame, const mseed_record *record, uint32_t words[WORDS]) {
    bool swapped = record->swapped;
    for (size_t i = 0; i < WORDS; i++) words[i] = word_at(frame, i, swapped);
    if (swapped == MACHINE_IS_LITTLE) return;
    for (size_t i = 1; i < WORDS; i++) {
        uint32_t code = words[0] >> (30 - 2 * i) & 3;
        if (code == 1) words[i] = __builtin_bswap32(words[i]);
        if (code == 2 && record->encoding == DE_STEIM1) words[i] = words[i] << 16 | words[i] >> 16;
    }
}

THRUM_KERNEL(unpack, (const char *frame, const mseed_record *record, uint32_t *to, int64_t *found),
             (frame, record, to, found)) {
    const packing(*packings)[4] = record->encoding == DE_STEIM1 ? STEIM_1 : STEIM_2;
    const char *last = frame + (record->length - record->data_offset) - STEIM_FRAME;
    int64_t count = 0, wanted = record->samples;
    /* The mask hides the codes of the first and last samples. */
    for (uint32_t mask = 0x03FFFFFF; frame <= last && count < wanted; frame += STEIM_FRAME) {
        uint32_t words[WORDS], places[WORDS];
        load_frame(frame, record, words);
        uint32_t codes = words[0] & mask;
#pragma omp simd
        for (uint32_t i = 0; i < WORDS; i++)
            places[i] = ((codes >> (30 - 2 * i) & 3) * 4 + (words[i] >> 30)) * sizeof(packing);
        __asm__("" : "+m"(words), "+m"(places)); /* loads are cheaper than picking from registers */
#pragma GCC unroll 15
        for (size_t i = 1; i < WORDS; i++) {
            const packing *how = (const packing *)((const char *)packings + places[i]);
            unsigned_lanes copies = words[i] + (unsigned_lanes){0};
            signed_lanes differences = (signed_lanes)(copies << how->left) >> how->right;
            memcpy(to + count, &differences, sizeof differences);
            count += how->count;
        }
        mask = UINT32_MAX;
    }
    *found = count;
}

static int64_t find_differences(thrum_simd simd, const char *frames, const mseed_record *record,
                                uint32_t *to) {
#if defined(__x86_64__)
    if (simd == THRUM_AVX512 && record->swapped) return steim_unpack_avx512(frames, record, to);
#endif
    int64_t found = 0;
    unpack[simd](frames, record, to, &found);
    return found;
}

static void sum_differences(thrum_simd simd, uint32_t *values, int64_t count, float *floats) {
#if defined(__x86_64__)
    if (simd != THRUM_PORTABLE) {
        (simd == THRUM_AVX512 ? steim_sum_avx512 : steim_sum_avx2)(values, count, floats);
        return;
    }
#endif
    (void)simd;
    uint32_t sum = 0;
#pragma GCC unroll 8
    for (int64_t i = 0; i < count; i++) values[i] = sum += values[i];
    for (int64_t i = 0; floats && i < count; i++) floats[i] = (float)(int32_t)values[i];
}

thrum_status mseed_decode_steim(mseed_file *file, const mseed_record *record, const char *frames,
                                uint32_t *samples, float *floats) {
    if (find_differences(file->call->simd, frames, record, samples) < record->samples)
        return mseed_refuse(file, record->offset, "is damaged: its data cannot be decoded");
    samples[0] = word_at(frames, 1, record->swapped);
    sum_differences(file->call->simd, samples, record->samples, floats);
    if (samples[record->samples - 1] == word_at(frames, 2, record->swapped)) return THRUM_OK;
    return mseed_refuse(file, record->offset, "is damaged: it fails the Steim integrity check");
}
