/* The steps of steim.c that need particular vector instructions.
 *
 * With AVX-512 a frame is one register. Each word is spread over 2, 4 or 8 lanes, the fewest that
 * hold the record's fullest word so far. Lane j shifts difference j to the top and back, and the
 * lanes that hold none are squeezed out. */
#include "mseed.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define FOR_AVX512 THRUM_TARGET_AVX512 THRUM_INLINE

/* In the low half, the bits above the first of `n` differences; in the high half, their width. */
#define SHAPE(n, bits) ((32 - (n) * (bits)) | (bits) << 16)
#define FOUR(shape) shape, shape, shape, shape
enum { NONE = SHAPE(0, 32) };

/* By four times the word's code plus its own two highest bits. */
static const int32_t STEIM_1[16] = {FOUR(NONE), FOUR(SHAPE(4, 8)), FOUR(SHAPE(2, 16)),
                                    FOUR(SHAPE(1, 32))};
static const int32_t STEIM_2[16] = {
    FOUR(NONE),   FOUR(SHAPE(4, 8)), NONE,        SHAPE(1, 30), SHAPE(2, 15),
    SHAPE(3, 10), SHAPE(5, 6),       SHAPE(6, 5), SHAPE(7, 4),  NONE};

FOR_AVX512 __m512i lane_numbers(void) {
    return _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
}

/* Each word takes 2^power lanes. Returns the end of the differences. */
FOR_AVX512 uint32_t *spread(__m512i words, __m512i shapes, unsigned power, uint32_t *to) {
    const __m512i all_bits = _mm512_set1_epi32(32);
    __m512i place = _mm512_and_si512(lane_numbers(), _mm512_set1_epi32((1 << power) - 1));
    __m512i weights = _mm512_or_si512(_mm512_slli_epi32(place, 16), _mm512_set1_epi32(1));
    __m512i rights = _mm512_sub_epi32(all_bits, _mm512_srli_epi32(shapes, 16));
#pragma GCC unroll 8
    for (int first = 0; first < 16; first += 16 >> power) {
        __m512i owner =
            _mm512_add_epi32(_mm512_srli_epi32(lane_numbers(), power), _mm512_set1_epi32(first));
        __m512i left = _mm512_madd_epi16(_mm512_permutexvar_epi32(owner, shapes), weights);
        __m512i raised = _mm512_sllv_epi32(_mm512_permutexvar_epi32(owner, words), left);
        __m512i differences = _mm512_srav_epi32(raised, _mm512_permutexvar_epi32(owner, rights));
        __mmask16 held = _mm512_cmplt_epi32_mask(left, all_bits);
        _mm512_storeu_si512(to, _mm512_mask_compress_epi32(differences, held, differences));
        to += __builtin_popcount(held);
    }
    return to;
}

FOR_AVX512 bool any_narrower(__m512i shapes, int bits) {
    return _mm512_cmplt_epi32_mask(shapes, _mm512_set1_epi32(bits << 16)) != 0;
}

THRUM_TARGET_AVX512 int64_t steim_unpack_avx512(const char *frames, const mseed_record *record,
                                                uint32_t *to) {
    const __m512i table = _mm512_loadu_si512(record->encoding == DE_STEIM1 ? STEIM_1 : STEIM_2);
    const __m512i big_endian = _mm512_set4_epi32(0x0C0D0E0F, 0x08090A0B, 0x04050607, 0x00010203);
    const __m512i code_shifts =
        _mm512_sub_epi32(_mm512_set1_epi32(30), _mm512_slli_epi32(lane_numbers(), 1));
    const char *last = frames + (record->length - record->data_offset) - STEIM_FRAME;
    uint32_t *end = to, *enough = to + record->samples, codes = 0, mask = 0x03FFFFFF;
    unsigned power = 1;
    for (; frames <= last && end < enough; frames += STEIM_FRAME, mask = 0x3FFFFFFF) {
        memcpy(&codes, frames, sizeof codes);
        __m512i words = _mm512_shuffle_epi8(_mm512_loadu_si512(frames), big_endian);
        __m512i own = _mm512_srlv_epi32(_mm512_set1_epi32((int)(__builtin_bswap32(codes) & mask)),
                                        code_shifts);
        __m512i index = _mm512_or_si512(_mm512_slli_epi32(own, 2), _mm512_srli_epi32(words, 30));
        __m512i shapes = _mm512_permutexvar_epi32(index, table);
        if (power == 1 && any_narrower(shapes, 15)) power = 2;
        if (power == 2 && any_narrower(shapes, 8)) power = 3;
        end = power == 1   ? spread(words, shapes, 1, end)
              : power == 2 ? spread(words, shapes, 2, end)
                           : spread(words, shapes, 3, end);
    }
    return end - to;
}

THRUM_TARGET_AVX512 void steim_sum_avx512(uint32_t *values, int64_t count, float *floats) {
    const __m512i zero = _mm512_setzero_si512();
    __m512i before = zero;
    for (int64_t i = 0; i < count; i += 16) {
        __m512i sums = _mm512_loadu_si512(values + i);
        sums = _mm512_add_epi32(sums, _mm512_alignr_epi32(sums, zero, 16 - 1));
        sums = _mm512_add_epi32(sums, _mm512_alignr_epi32(sums, zero, 16 - 2));
        sums = _mm512_add_epi32(sums, _mm512_alignr_epi32(sums, zero, 16 - 4));
        sums = _mm512_add_epi32(sums, _mm512_alignr_epi32(sums, zero, 16 - 8));
        sums = _mm512_add_epi32(sums, before);
        _mm512_storeu_si512(values + i, sums);
        __mmask16 wanted = count - i < 16 ? (1 << (count - i)) - 1 : 0xFFFF;
        if (floats) _mm512_mask_storeu_ps(floats + i, wanted, _mm512_cvtepi32_ps(sums));
        before = _mm512_permutexvar_epi32(_mm512_set1_epi32(15), sums);
    }
}

THRUM_TARGET_AVX2 void steim_sum_avx2(uint32_t *values, int64_t count, float *floats) {
    __m256i before = _mm256_setzero_si256();
    for (int64_t i = 0; i < count; i += 8) {
        __m256i sums = _mm256_loadu_si256((const __m256i *)(values + i));
        sums = _mm256_add_epi32(sums, _mm256_slli_si256(sums, 4));
        sums = _mm256_add_epi32(sums, _mm256_slli_si256(sums, 8));
        __m256i halves = _mm256_shuffle_epi32(sums, 0xFF);
        sums = _mm256_add_epi32(sums, _mm256_permute2x128_si256(halves, halves, 0x08));
        __m256i own = _mm256_add_epi32(sums, before);
        _mm256_storeu_si256((__m256i *)(values + i), own);
        if (floats && i + 8 <= count) _mm256_storeu_ps(floats + i, _mm256_cvtepi32_ps(own));
        before = _mm256_add_epi32(before, _mm256_permutevar8x32_epi32(sums, _mm256_set1_epi32(7)));
    }
    for (int64_t i = count / 8 * 8; floats && i < count; i++) floats[i] = (float)(int32_t)values[i];
}

#endif
