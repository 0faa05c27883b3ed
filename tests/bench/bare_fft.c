/* For correlate.py: prints the processor seconds of one inverse complex FFT of the length given. */
#include <fftw3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { REPEATS = 200000, TRIES = 5 };

int main(int count, char **words) {
    int length = count > 1 ? (int)strtol(words[1], NULL, 10) : 1;
    fftwf_complex *in = fftwf_alloc_complex(length), *out = fftwf_alloc_complex(length);
    fftwf_plan plan = fftwf_plan_dft_1d(length, in, out, FFTW_BACKWARD, FFTW_ESTIMATE);
    memset(in, 0, length * sizeof *in);
    double best = 1;
    for (int attempt = 0; attempt < TRIES; attempt++) {
        clock_t began = clock();
        for (int i = 0; i < REPEATS; i++) fftwf_execute(plan);
        double each = (double)(clock() - began) / CLOCKS_PER_SEC / REPEATS;
        best = each < best ? each : best;
    }
    printf("%g\n", best);
    return 0;
}
