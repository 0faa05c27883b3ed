/* Decimation for AVX-512. */
#define LANES 16
#define TARGET THRUM_TARGET_AVX512
#define LOW 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define HIGH 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
#include "decimate.h"

TARGET void sinc_decimate_avx512(const sinc_decimation *job) {
    decimate(job);
}
