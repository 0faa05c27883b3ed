/* The SNR-weighted stack (Cheng et al. 2015):
 *
 *     g(t) = sum_j R_j s_j(t) / sum_j R_j    over the traces whose R_j reaches a threshold,
 *
 * where R is a trace's peak in the signal window over its rms in the noise window. */
#include <thrum/kinds/stack_groups.h>

#include "windows.h"

typedef struct tally {
    double weight;  /* of the traces kept */
    size_t dropped; /* before the first was kept */
} tally;

typedef struct weighted {
    thrum_stack_setup setup;
    const windows *windows; /* [lane] */
    tally *tallies;         /* [lane] */
    double *sums;           /* [lane][sample]; of the dropped traces, until one is kept */
} weighted;

static thrum_status open_weighted(thrum_call *call, const thrum_value *setup, void **state) {
    weighted *self = *state = thrum_alloc(call, 1, sizeof *self);
    if (!self) return thrum_failure(call);
    THRUM_TRY(thrum_stack_read(call, setup, &self->setup));
    const thrum_stack_setup *given = &self->setup;
    self->windows =
        windows_new(call, &given->result->axes[1], given->lanes, given->distance_m, given->band);
    self->tallies = thrum_alloc_kept(call, given->lanes, sizeof(tally));
    self->sums = thrum_alloc_kept(call, given->result->count, sizeof(double));
    return thrum_status_of(call);
}

static thrum_status push(thrum_call *call, void *state, size_t lane, const thrum_value *chunk) {
    const weighted *self = state;
    size_t samples = self->setup.samples;
    double *sum = self->sums + lane * samples;
    tally *so_far = &self->tallies[lane];
    for (size_t t = 0; t < chunk->axes[0].count; t++) {
        const float *trace = (const float *)chunk->data + t * samples;
        double snr = windows_snr(call, &self->windows[lane], trace);
        if (snr > 0 && snr >= ((const snr_params *)call->params)->threshold) {
            if (so_far->weight == 0) memset(sum, 0, samples * sizeof(double));
            thrum_add_scaled[call->simd](samples, snr, trace, sum);
            so_far->weight += snr;
        } else if (so_far->weight == 0) {
            thrum_add_scaled[call->simd](samples, 1, trace, sum);
            so_far->dropped++;
        }
    }
    return THRUM_OK;
}

static thrum_status finish(thrum_call *call, void *state, thrum_value **output) {
    const weighted *self = state;
    size_t samples = self->setup.samples;
    bool *emptied = thrum_alloc(call, self->setup.lanes, sizeof(bool));
    if (!emptied) return thrum_failure(call);
    for (size_t lane = 0; lane < self->setup.lanes; lane++) {
        tally all = self->tallies[lane];
        emptied[lane] = all.weight == 0 && all.dropped > 0;
        double total = emptied[lane] ? (double)all.dropped : all.weight;
        float *stack = thrum_stack_row(&self->setup, lane);
        for (size_t i = 0; total > 0 && i < samples; i++)
            stack[i] = (float)(self->sums[lane * samples + i] / total);
    }
    thrum_stack_warn_emptied(call, &self->setup, emptied, "snr's threshold");
    *output = self->setup.result;
    return THRUM_OK;
}

static const thrum_param params[] = {
    {PARAM(threshold, NUMBER), .fallback = "2", .max = 1e6,
     .meaning = "drop a trace whose signal-to-noise ratio is below this"},
    SIGNAL_PARAM,
    NOISE_PARAM,
    VELOCITY_PARAM,
};

static const thrum_method snr_method = {
    .name = "snr",
    .kind = "stack",
    .traits = "resumable",
    .summary = "Drops traces of low signal-to-noise ratio, and weights the rest by it",
    .citation = "Cheng et al. (2015), J. Appl. Geophys. 117, 126-135",
    THRUM_PARAMS(snr_params, params),
    .open = open_weighted,
    .push = push,
    .finish = finish,
};

THRUM_PLUGIN("snr", THRUM_VERSION, &snr_method, &quality_method);
