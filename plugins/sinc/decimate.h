/* Every D-th sample of a filtered record. With d[n] = x[n + 1] - x[n],
 *
 *     y[j] = x[j D + middle] + sum over k of g[k] d[j D + k]
 *
 * where g holds the kernel's sums from either end. So an offset passes exactly.
 *
 * Each lane of a vector works on its own stretch of the block, so that no sum runs across lanes.
 * The including file defines LANES, TARGET (the attribute of its functions), and LOW and HIGH: the
 * indices that interleave the first halves of two vectors, and the second halves. */
#ifndef SINC_DECIMATE_H
#define SINC_DECIMATE_H

#include "sinc.h"

typedef float vec __attribute__((vector_size(LANES * sizeof(float))));
#define LANEWISE TARGET THRUM_INLINE
#define UNROLLED _Pragma("GCC unroll 16")

enum { AT_ONCE = LANES < 8 ? LANES : 8, MOST_HELD = SINC_MOST_TAPS + LANES * SINC_MOST_ADVANCE };

LANEWISE void transpose(vec rows[LANES]) {
    UNROLLED for (int stage = 1; stage < LANES; stage *= 2) {
        vec mixed[LANES];
        UNROLLED for (size_t i = 0; i < LANES / 2; i++) {
            mixed[2 * i] = __builtin_shufflevector(rows[i], rows[i + LANES / 2], LOW);
            mixed[2 * i + 1] = __builtin_shufflevector(rows[i], rows[i + LANES / 2], HIGH);
        }
        UNROLLED for (size_t i = 0; i < LANES; i++) rows[i] = mixed[i];
    }
}

/* The inputs that the next LANES outputs of each lane weigh. */
typedef struct held {
    vec x[MOST_HELD], d[MOST_HELD]; /* d[n] = x[n] - x[n - 1] */
    const float *from[LANES];       /* where each lane's x[0] lies */
} held;

LANEWISE void fetch(held *self, size_t first, size_t end) {
    vec before = first ? self->x[first - 1] : (vec){0};
    for (size_t n = first; n < end; n += LANES) {
        vec rows[LANES];
        UNROLLED for (size_t i = 0; i < LANES; i++)
            memcpy(&rows[i], self->from[i] + n, sizeof(vec));
        transpose(rows);
        UNROLLED for (size_t i = 0; i < LANES; i++) {
            self->d[n + i] = rows[i] - before;
            self->x[n + i] = before = rows[i];
        }
    }
}

LANEWISE void weigh_held(const held *self, const sinc_decimation *job, size_t first, vec *outputs) {
    vec sums[AT_ONCE] = {{0}};
    const vec *d = self->d + first * job->advance + 1;
    for (size_t k = 0; k + 1 < job->taps; k++, d++)
        UNROLLED for (size_t j = 0; j < AT_ONCE; j++) sums[j] += job->sums[k] * d[j * job->advance];
    UNROLLED for (size_t j = 0; j < AT_ONCE; j++) outputs[first + j] =
        sums[j] + self->x[(first + j) * job->advance + job->taps / 2];
}

LANEWISE void put(const sinc_decimation *job, size_t place, vec outputs) {
    if (place + LANES <= job->count)
        memcpy(job->output + place, &outputs, sizeof outputs);
    else
        for (size_t i = 0; place + i < job->count; i++) job->output[place + i] = outputs[i];
}

LANEWISE void decimate(const sinc_decimation *job) {
    size_t share = (job->count + (size_t)LANES * LANES - 1) / LANES / LANES * LANES;
    size_t fresh = LANES * job->advance, taps = job->taps;
    held inputs;
    for (size_t done = 0; done < share; done += LANES) {
        /* A lane that has run out reads the block's start. */
        for (size_t i = 0, place = done; i < LANES; i++, place += share)
            inputs.from[i] = job->input + (place < job->count ? place * job->advance : 0);
        for (size_t n = 0; done > 0 && n < taps; n++) inputs.d[n] = inputs.d[n + fresh];
        for (size_t n = taps / 2; done > 0 && n < taps; n++) inputs.x[n] = inputs.x[n + fresh];
        fetch(&inputs, done > 0 ? taps : 0, taps + fresh);
        vec outputs[LANES];
        for (size_t j = 0; j < LANES; j += AT_ONCE) weigh_held(&inputs, job, j, outputs);
        transpose(outputs);
        UNROLLED for (size_t i = 0; i < LANES; i++) put(job, done + i * share, outputs[i]);
    }
}

#endif
