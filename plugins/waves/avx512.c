/* The stencil for AVX-512. */
#include "waves.h"

#ifdef __x86_64__
#include <immintrin.h>

#define LANES 16
#define TARGET THRUM_TARGET_AVX512
#define SHIFTED(low, high, by) ((vec)_mm512_alignr_epi32((__m512i)(high), (__m512i)(low), by))
#include "stencil.h"

const engine avx512_engine = {LANES, {move_4, move_6}, {strain_4, strain_6}};
#endif
