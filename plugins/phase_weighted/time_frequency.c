/* Phase-weighted stacks in time and frequency. Both take the voices of each analytic trace,
 *
 *     S(t, f) = integral of X(v) exp(-2 pi^2 cycles^2 (v - f)^2 / f^2) exp(2 pi i v t) dv,
 *
 * and weight those of the linear stack by |mean_j S_j / |S_j||^power.
 *
 * tfpws (Schimmel et al. 2011) has a voice at every frequency of the FFT: the S-transform. It comes
 * back by the frequency inverse of Stockwell et al. (1996), in which a voice's sum over time is the
 * spectrum at its frequency; not by the time inverse of Schimmel & Gallart (2005).
 *
 * tspws (Ventosa et al. 2017) has a few voices in each octave: a frame of Morlet wavelets. It comes
 * back by the dual frame, which is exact, where the paper takes the frame to be tight. */
#include "phase.h"

static thrum_status lay_every_bin(thrum_call *call, frame *self) {
    size_t lowest = (size_t)floor(self->low), highest = (size_t)ceil(self->high);
    self->voices = thrum_alloc(call, highest - lowest + 3, sizeof(voice));
    if (!self->voices) return thrum_failure(call);
    for (size_t bin = lowest; bin <= highest; bin++) frame_add_voice(call, self, (double)bin, true);
    frame_cover_rest(self, (double)lowest, (double)highest);
    return THRUM_OK;
}

/* Neighbours one sigma apart make a frame that is nearly tight; beyond three it has holes. */
static double voices_for_spacing(const phase_params *params, double sigmas) {
    return ceil(1 / log2(1 + sigmas / (2 * THRUM_PI * params->cycles)) - 0.05);
}

static thrum_status lay_octaves(thrum_call *call, frame *self) {
    const phase_params *params = call->params;
    double voices = params->voices ? (double)params->voices : voices_for_spacing(params, 1);
    if (!params->voices) thrum_derived(call, "voices", thrum_new_integer(call, (int64_t)voices));
    if (voices < voices_for_spacing(params, 3))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "tspws needs at least %g voices in an octave for wavelets of %g cycles",
                          voices_for_spacing(params, 3), params->cycles);
    size_t steps = (size_t)ceil(voices * log2(self->high / self->low));
    self->voices = thrum_alloc(call, steps + 3, sizeof(voice));
    if (!self->voices) return thrum_failure(call);
    for (size_t i = 0; i <= steps; i++)
        frame_add_voice(call, self, self->high * exp2(-(double)i / voices), false);
    frame_cover_rest(self, self->high * exp2(-(double)steps / voices), self->high);
    return THRUM_OK;
}

static thrum_status open_tfpws(thrum_call *call, const thrum_value *setup, void **state) {
    return stages_open(call, setup, lay_every_bin, state);
}

static thrum_status open_tspws(thrum_call *call, const thrum_value *setup, void **state) {
    return stages_open(call, setup, lay_octaves, state);
}

#define STAGES_PARAM                                                                               \
    {                                                                                              \
        GROUPS_PARAM,                                                                              \
            .meaning =                                                                             \
                "two stages: take the phases of this many consecutive linear sub-stacks; by "      \
                "default none, or 16 where one stage would be very slow"                           \
    }
#define BAND_PARAM                                                                                 \
    {                                                                                              \
        PARAM(band, RANGE),                                                                        \
            .unit = "Hz", .flags = THRUM_POSITIVE,                                                 \
            .meaning = "the frequencies to resolve; by default the traces' band with its skirts"   \
    }
#define CYCLES_PARAM                                                                               \
    PARAM(cycles, NUMBER),                                                                         \
        .min = 0.5, .max = 20,                                                                     \
        .meaning = "the standard deviation of the Gaussian window in time, in periods"

static const thrum_param tfpws_params[] = {
    POWER_PARAM, UNBIASED_PARAM, STAGES_PARAM, BAND_PARAM, {CYCLES_PARAM, .fallback = "1"},
};

static const thrum_param tspws_params[] = {
    POWER_PARAM,
    UNBIASED_PARAM,
    STAGES_PARAM,
    BAND_PARAM,
    {CYCLES_PARAM, .fallback = "0.85"},
    {PARAM(voices, INTEGER), .min = 1, .max = 200,
     .meaning = "wavelets in an octave; by default as many as their width needs"},
};

const thrum_method tfpws_method = {
    .name = "tfpws",
    .kind = "stack",
    .traits = "resumable",
    .summary = "Phase weighting in the S-transform domain, with the frequency inverse",
    .citation = "Schimmel, Stutzmann & Gallart (2011), Geophys. J. Int. 184, 494-506",
    THRUM_PARAMS(phase_params, tfpws_params),
    .open = open_tfpws,
    .push = stages_push,
    .finish = stages_finish,
};

const thrum_method tspws_method = {
    .name = "tspws",
    .kind = "stack",
    .traits = "resumable",
    .summary = "Phase weighting on a frame of Morlet wavelets: like tfpws, and far cheaper",
    .citation = "Ventosa, Schimmel & Stutzmann (2017), Geophys. J. Int. 211, 30-44",
    THRUM_PARAMS(phase_params, tspws_params),
    .open = open_tspws,
    .push = stages_push,
    .finish = stages_finish,
};
