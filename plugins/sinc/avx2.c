/* Decimation for AVX2 with FMA. */
#define LANES 8
#define TARGET THRUM_TARGET_AVX2
#define LOW 0, 8, 1, 9, 2, 10, 3, 11
#define HIGH 4, 12, 5, 13, 6, 14, 7, 15
#include "decimate.h"

TARGET void sinc_decimate_avx2(const sinc_decimation *job) {
    decimate(job);
}
