/* The stencil for AVX2 with FMA. */
#include "waves.h"

#ifdef __x86_64__
#include <immintrin.h>

#define LANES 8
#define TARGET THRUM_TARGET_AVX2
/* Bytes shift only within each half of a vector, so the halves that meet are joined first. */
#define MIDDLE(low, high) ((__m256i)_mm256_permute2f128_ps(low, high, 0x21))
#define SHIFTED(low, high, by)                                                                     \
    ((vec)((by) < 4 ? _mm256_alignr_epi8(MIDDLE(low, high), (__m256i)(low), (by) % 4 * 4)          \
                    : _mm256_alignr_epi8((__m256i)(high), MIDDLE(low, high), (by) % 4 * 4)))
#include "stencil.h"

const engine avx2_engine = {LANES, {move_4, move_6}, {strain_4, strain_6}};
#endif
