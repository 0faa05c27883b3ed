/* The correlator's linear steps as `condition` methods, for scripts to use on any gather. */
#include <thrum/kinds/condition.h>

#include "filters.h"

typedef struct filter_params {
    thrum_range band;
    int64_t order;
    double width, taper;
} filter_params;

static thrum_status remove_trends(thrum_call *call, const void *state, void *request) {
    (void)state;
    const thrum_condition_batch *batch = request;
    for (size_t i = 0; i < batch->count; i++) {
        float *trace = batch->traces + i * batch->samples;
        detrend(call, batch->samples, trace, NULL, trace);
    }
    return THRUM_OK;
}

/* Doubled, so that one end of a trace does not ring into the other. */
static size_t padded_length(const thrum_call *call, const thrum_condition_batch *batch) {
    return thrum_fft_size(call, 2 * batch->samples);
}

static thrum_status filter_traces(thrum_call *call, const thrum_condition_batch *batch,
                                  const passband *band, bool whiten) {
    const filter_params *params = call->params;
    size_t length = padded_length(call, batch), bins = length / 2 + 1;
    size_t half = (size_t)fmin(params->width / 2 * (double)length / batch->rate, (double)bins);
    const thrum_fft *forth = thrum_fft_plan(call, THRUM_FFT_REAL, length);
    const thrum_fft *back = thrum_fft_plan(call, THRUM_FFT_REAL_INVERSE, length);
    float *padded = thrum_scratch(call, length, sizeof(float));
    thrum_complex *spectrum = thrum_scratch(call, bins, sizeof(thrum_complex));
    double *scratch = thrum_scratch(call, 3 * bins + 1, sizeof(double));
    if (!forth || !back || !padded || !spectrum || !scratch) return thrum_failure(call);
    for (size_t t = 0; t < batch->count; t++) {
        float *trace = batch->traces + t * batch->samples;
        memcpy(memset(padded, 0, length * sizeof(float)), trace, batch->samples * sizeof(float));
        thrum_fft_run(call, forth, padded, spectrum);
        if (whiten) sum_power(band, half, (spectra_of){spectrum, bins, 1, 0}, scratch);
        if (whiten)
            whiten_band(call, band, half, bins, spectrum, scratch, spectrum + band->first);
        else
            apply_band(call, band, spectrum, spectrum + band->first);
        clear_outside(band, bins, spectrum);
        thrum_fft_run(call, back, spectrum, padded);
        for (size_t i = 0; i < batch->samples; i++) trace[i] = padded[i] / (float)length;
    }
    return THRUM_OK;
}

static thrum_status band_pass(thrum_call *call, const void *state, void *request) {
    (void)state;
    const filter_params *params = call->params;
    const thrum_condition_batch *batch = request;
    passband band;
    THRUM_TRY(check_nyquist(call, params->band, batch->rate, "the traces"));
    THRUM_TRY(butterworth_band(call, params->band, (int)params->order, batch->rate,
                               padded_length(call, batch), &band));
    return filter_traces(call, batch, &band, false);
}

static thrum_status whiten(thrum_call *call, const void *state, void *request) {
    (void)state;
    const filter_params *params = call->params;
    const thrum_condition_batch *batch = request;
    double taper = isnan(params->taper) ? params->band.low / 2 : params->taper;
    if (isnan(params->taper)) thrum_derived(call, "taper", thrum_new_number(call, taper));
    passband band;
    THRUM_TRY(check_nyquist(call, params->band, batch->rate, "the traces"));
    THRUM_TRY(cosine_band(call, params->band, taper, taper, batch->rate, padded_length(call, batch),
                          &band));
    return filter_traces(call, batch, &band, true);
}

const thrum_method detrend_method = {
    .name = "detrend",
    .kind = "condition",
    .summary = "Removes the mean and the linear trend",
    .traits = "joint",
    .run = thrum_condition_run,
    .eval = remove_trends,
};

static const thrum_param bandpass_params[] = {
    {THRUM_PARAM(filter_params, band, RANGE), .unit = "Hz",
     .flags = THRUM_REQUIRED | THRUM_POSITIVE,
     .meaning = "the corners, where the amplitude is halved"},
    {THRUM_PARAM(filter_params, order, INTEGER), .fallback = "4", .min = 1, .max = 12,
     .meaning = "the order of each of the two passes"},
};

const thrum_method bandpass_method = {
    .name = "bandpass",
    .kind = "condition",
    .summary = "Zero-phase Butterworth band-pass",
    .traits = "joint",
    THRUM_PARAMS(filter_params, bandpass_params),
    .run = thrum_condition_run,
    .eval = band_pass,
};

static const thrum_param whiten_params[] = {
    {THRUM_PARAM(filter_params, band, RANGE), .unit = "Hz",
     .flags = THRUM_REQUIRED | THRUM_POSITIVE, .meaning = "the frequencies to make flat"},
    {THRUM_PARAM(filter_params, width, NUMBER), .unit = "Hz", .fallback = "0", .max = INFINITY,
     .meaning = "smoothing of the spectrum that is divided by; 0 keeps only the phase"},
    {THRUM_PARAM(filter_params, taper, NUMBER), .unit = "Hz", .flags = THRUM_POSITIVE,
     .meaning = "the fall-off outside the band; by default half its lower end"},
};

const thrum_method whiten_method = {
    .name = "whiten",
    .kind = "condition",
    .summary = "Flattens the amplitude spectrum",
    THRUM_PARAMS(filter_params, whiten_params),
    .run = thrum_condition_run,
    .eval = whiten,
};
