/* Cuts a shot to its waves (window.c), finds their band (band.c), and checks its geophones
 * (wiring.c) and the way that the waves run. */
#include "active.h"

enum { FEWEST_TRACES = 3 };

/* A source stated at the wrong end gives a trend near -1, and noise one near 0. */
static const double INWARD = -0.5;

typedef struct prepare_params {
    thrum_range band;
    double duration, min_snr;
    bool keep_polarity;
} prepare_params;

static thrum_status read_shot(thrum_call *call, const thrum_value *input, shot *self) {
    THRUM_TRY(take_shot(call, input, &self->gather));
    const thrum_gather *gather = &self->gather;
    self->trigger = trigger_sample(gather);
    self->offset = thrum_column(call, gather->traces, "offset_m", THRUM_FLOAT64);
    if (!self->offset) return thrum_failure(call);
    bool usable = gather->count >= FEWEST_TRACES &&
                  isfinite(energy_of(gather->data, gather->count * gather->samples));
    for (size_t i = 0; i < gather->count; i++)
        usable &= isfinite(self->offset[i]) && self->offset[i] >= (i ? self->offset[i - 1] : 0);
    if (usable) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "a shot needs %d traces or more, by rising offset and with finite samples",
                      FEWEST_TRACES);
}

static thrum_status set_band(thrum_call *call, shot *self) {
    const prepare_params *params = call->params;
    if (params->band.high * self->gather.step > 0.5 + 1e-9)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the band must end below the Nyquist frequency of %g Hz",
                          0.5 / self->gather.step);
    if (isnan(params->band.low)) return choose_band(call, self, params->min_snr);
    self->band = params->band;
    return THRUM_OK;
}

static thrum_status write_shot(thrum_call *call, const shot *self, const fault *faults,
                               thrum_value **output) {
    static const char *const names[] = {[SOUND] = "", [REVERSED] = "reversed", [NOISY] = "noisy"};
    thrum_gather cut;
    THRUM_TRY(new_shot(call, &self->gather, self->first, self->end, &cut));
    thrum_value *column = thrum_new_list(call, cut.count);
    for (size_t i = 0; i < cut.count; i++) {
        float *trace = cut.data + i * cut.samples;
        cut_trace(self, i, trace);
        for (size_t t = 0; t < cut.samples && faults[i] == REVERSED; t++) trace[t] = -trace[t];
        thrum_put(call, column, i, thrum_new_text(call, names[faults[i]]));
    }
    thrum_set_column(call, cut.traces, "fault", column);
    *output = cut.record;
    return thrum_set(call, cut.record, "band", thrum_new_range(call, self->band));
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const prepare_params *params = call->params;
    shot self = {0};
    THRUM_TRY(read_shot(call, input, &self));
    THRUM_TRY(choose_window(call, &self, params->duration));
    THRUM_TRY(transform_window(call, &self));
    THRUM_TRY(set_band(call, &self));
    if (outward_trend(call, &self) < INWARD)
        return thrum_fail(call, THRUM_NO_SIGNAL,
                          "the waves run towards the source; is it stated at the wrong end?");
    fault *faults = thrum_alloc(call, self.gather.count, sizeof *faults);
    if (!faults) return thrum_failure(call);
    THRUM_TRY(find_faults(call, &self, params->keep_polarity, faults));
    return write_shot(call, &self, faults, output);
}

#define PARAM(member, sort) THRUM_PARAM(prepare_params, member, sort)
static const thrum_param params[] = {
    {PARAM(duration, NUMBER), .unit = "s", .flags = THRUM_POSITIVE,
     .meaning = "the time after the trigger to use; by default until the waves have passed"},
    {PARAM(band, RANGE), .unit = "Hz", .flags = THRUM_POSITIVE,
     .meaning = "the frequencies to use; by default where the shot stands out from the noise"},
    {PARAM(min_snr, NUMBER), .fallback = "2", .flags = THRUM_POSITIVE,
     .meaning = "the power of a shot over that of the noise, at the ends of a derived band"},
    {PARAM(keep_polarity, FLAG), .meaning = "do not turn traces that seem to be wired backwards"},
};

const thrum_method shot_preparation = {
    .name = "outward",
    .kind = "prepare",
    .summary = "Cuts a shot to its waves, finds their band, and checks its geophones",
    .traits = "default",
    THRUM_PARAMS(prepare_params, params),
    .run = run,
};

THRUM_PLUGIN("active", THRUM_VERSION, &aligned_blows, &shot_preparation);
