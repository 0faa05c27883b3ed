/* One window at each step of its conditioning, for the report: of two horizontals, the north. */
#include <thrum/kinds/condition.h>
#include <thrum/kinds/resample.h>

#include "correlate.h"

/* Longer windows are cut to their middle. */
enum { MOST_SAMPLES = 4000 };

typedef struct example {
    const outcome *done;
    size_t station;
    thrum_value *record;
    float *trace; /* [component][sample], with room for an FFT each */
} example;

static void keep_trace(thrum_call *call, const example *self, const char *name) {
    const settings *chosen = self->done->conditioner->settings;
    size_t count = chosen->samples < MOST_SAMPLES ? chosen->samples : MOST_SAMPLES;
    size_t first = (chosen->samples - count) / 2;
    double step = 1 / chosen->given.rate;
    thrum_axis time = {"time", "s", count, (double)first * step, .step = step};
    thrum_value *array = thrum_new_array(call, THRUM_FLOAT32, "", 1, &time);
    if (array) memcpy(array->data, self->trace + first, count * sizeof(float));
    thrum_set(call, self->record, name, array);
}

/* Runs the real steps as `how` sets them, and leaves the window that they make in `trace`. */
static thrum_status condition(thrum_call *call, const example *self, const conditioner *how,
                              const char *spectrum_name) {
    size_t length = how->settings->length;
    double step = how->settings->given.rate / (double)length;
    thrum_axis frequency = {"frequency", "Hz", how->kept.count, (double)how->kept.first * step,
                            .step = step};
    thrum_value *amplitudes = thrum_new_array(call, THRUM_FLOAT32, "", 1, &frequency);
    thrum_complex *spectrum = thrum_alloc(call, length / 2 + 1, sizeof(thrum_complex));
    int64_t windows[TRACE_STATES] = {0}, first_sound = self->done->first_sound[self->station];
    station_log log = {windows, thrum_alloc(call, how->filter.count, sizeof(double)), &first_sound,
                       NULL};
    thrum_complex *kept = thrum_alloc(call, how->components * how->kept.count, sizeof *kept);
    if (!amplitudes || !spectrum || !kept || !log.power) return thrum_failure(call);
    bool sound = false;
    block one = {{first_sound - 1, 1, 0}, kept, &sound};
    const float *stretch = read_stretches(call, how, self->station, 1, one.windows);
    if (!stretch) return thrum_failure(call);
    THRUM_TRY(condition_station(call, how, stretch, log, one));
    for (size_t k = 0; k < how->kept.count; k++)
        ((float *)amplitudes->data)[k] = hypotf(one.spectra[k].re, one.spectra[k].im);
    for (size_t c = 0; c < how->components; c++) {
        float *trace = self->trace + c * how->settings->samples;
        clear_outside(&how->kept, length / 2 + 1, spectrum);
        memcpy(spectrum + how->kept.first, kept + c * how->kept.count,
               how->kept.count * sizeof *kept);
        thrum_fft_run(call, how->back, spectrum, trace);
        for (size_t i = 0; i < length; i++) trace[i] /= (float)length;
    }
    return thrum_set(call, self->record, spectrum_name, amplitudes);
}

static thrum_status follow_window(thrum_call *call, const example *self) {
    const conditioner *whole = self->done->conditioner;
    settings chosen = *whole->settings;
    int64_t first = (self->done->first_sound[self->station] - 1) * (int64_t)chosen.hop;
    thrum_resample_batch raw = {.size = sizeof raw,
                                .station = self->station,
                                .first = first,
                                .count = chosen.samples,
                                .samples = self->trace};
    THRUM_TRY(thrum_eval(call, whole->resampler, &raw));
    keep_trace(call, self, "raw");

    conditioner filter_only = *whole;
    chosen.given.whiten = 0;
    filter_only.settings = &chosen;
    filter_only.normalizer = NULL;
    filter_only.kept = whole->filter;
    THRUM_TRY(condition(call, self, &filter_only, "spectrum"));
    keep_trace(call, self, "filtered");

    thrum_condition_batch batch = {sizeof batch,      chosen.given.rate, chosen.given.band,
                                   whole->components, chosen.samples,    self->trace,
                                   whole->components};
    if (whole->normalizer) THRUM_TRY(thrum_eval(call, whole->normalizer, &batch));
    if (whole->normalizer) keep_trace(call, self, "normalized");

    THRUM_TRY(condition(call, self, whole, "final_spectrum"));
    keep_trace(call, self, "final");
    return thrum_status_of(call);
}

thrum_value *conditioning_steps(thrum_call *call, const outcome *done, size_t station) {
    example self = {done, station, thrum_new_record(call, ""),
                    thrum_alloc(call, done->conditioner->settings->length,
                                done->survey->components * sizeof(float))};
    thrum_set(call, self.record, "station", done->survey->names[self.station]);
    return self.trace && follow_window(call, &self) == THRUM_OK ? self.record : NULL;
}
