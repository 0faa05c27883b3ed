/* All-pairs correlation of ambient noise, window by window (Bensen et al. 2007):
 *
 *     C_ab(t) = stack over windows of  sum_s a(s) b(s + t) / sum_s taper(s)^2
 *
 * Each window is transformed once for each station, and padded so that the correlation is linear.
 * Memory depends on the stations and the window, and not on the length of the record. */
#include "correlate.h"

static thrum_status list_windows(thrum_call *call, job *self) {
    self->runs = thrum_alloc(call, self->site.shared_count, sizeof(window_run));
    if (!self->runs) return thrum_failure(call);
    self->run_count = survey_windows(&self->site, &self->chosen, self->runs);
    for (size_t i = 0; i < self->run_count; i++) self->windows += self->runs[i].count;
    if (self->windows == 0)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the records do not overlap in time for one whole window of %g s",
                          self->chosen.given.window);
    size_t parts = (size_t)self->chosen.given.parts;
    self->done.part_count = parts < self->windows ? parts : self->windows;
    return THRUM_OK;
}

static thrum_status run(thrum_call *call, const thrum_value *recording, thrum_value **output) {
    job self = {.done = {.survey = &self.site, .conditioner = &self.conditioner}};
    double max_distance = fmin(((const correlate_params *)call->params)->max_distance, INFINITY);
    THRUM_TRY(survey_read(call, recording, max_distance, &self.site));
    THRUM_TRY(pairing_count(call, &self.site, max_distance, &self.pairing));
    THRUM_TRY(settings_derive(call, &self.site, &self.chosen));
    THRUM_TRY(list_windows(call, &self));
    THRUM_TRY(conditioner_open(call, &self.site, &self.chosen, &self.conditioner));
    THRUM_TRY(fit_budget(call, &self, max_distance));
    THRUM_TRY(stack_record(call, &self));
    return call->rank == 0 ? result_build(call, &self.done, output) : THRUM_OK;
}

#define PARAM(member, sort) THRUM_PARAM(correlate_params, member, sort)

static const thrum_param params[] = {
    {PARAM(band, RANGE), .unit = "Hz", .flags = THRUM_POSITIVE,
     .meaning = "the frequencies to use; by default all that the array could resolve"},
    {PARAM(order, INTEGER), .fallback = "4", .min = 1, .max = 12,
     .meaning = "the order of the Butterworth band-pass, which is run in both directions"},
    {PARAM(rate, NUMBER), .unit = "Hz", .flags = THRUM_POSITIVE, .max = 1e6,
     .meaning = "the sampling rate to work at; by default at least three times the band's top"},
    {PARAM(window, NUMBER), .unit = "s", .flags = THRUM_POSITIVE,
     .meaning = "the length of a window; by default ten of the band's longest periods"},
    {PARAM(overlap, NUMBER), .fallback = "0", .max = 0.9,
     .meaning = "the share of a window that the next one repeats"},
    {PARAM(taper, NUMBER), .fallback = "0.05", .max = 0.5,
     .meaning = "the share of a window that is tapered at each end; 0.5 makes a Hann window"},
    {PARAM(max_lag, NUMBER), .unit = "s", .flags = THRUM_POSITIVE,
     .meaning = "the largest lag to keep; by default half a window"},
    {PARAM(max_distance, NUMBER), .unit = "m", .flags = THRUM_POSITIVE,
     .meaning = "correlate only the pairs that are at most this far apart"},
    {PARAM(reject, NUMBER), .fallback = "5", .min = 1, .flags = THRUM_OR_NONE,
     .meaning = "leave out a window whose rms is this many times the station's median"},
    {PARAM(normalize, METHOD), .kind = "condition", .fallback = "ram",
     .meaning = "what to do to each window after the band-pass"},
    {PARAM(whiten, NUMBER), .unit = "Hz", .flags = THRUM_POSITIVE | THRUM_OR_NONE,
     .meaning = "whiten each window by its spectrum smoothed over this width; by default 20 over "
                "the window"},
    {PARAM(whiten_taper, NUMBERS), .unit = "Hz", .flags = THRUM_POSITIVE,
     .meaning = "the fall-off of whitening below and above the band: one width or two"},
    {PARAM(stack, METHOD), .kind = "stack", .fallback = "linear",
     .meaning = "how the windows are combined"},
    {PARAM(parts, INTEGER), .fallback = "1", .min = 1, .max = 1000,
     .meaning = "also stack this many consecutive pieces of the record apart, for error bars"},
    {PARAM(resample, METHOD), .kind = "resample", .fallback = "sinc",
     .meaning = "how the stations are brought onto one time grid"},
};

static const thrum_method windowed = {
    .name = "windowed",
    .kind = "correlate",
    .summary = "Conditions, correlates and stacks every pair of stations, window by window",
    .citation = "Bensen et al. (2007), Geophys. J. Int. 169, 1239-1260",
    .traits = "default resumable shared",
    THRUM_PARAMS(correlate_params, params),
    .run = run,
};

THRUM_PLUGIN("correlate", THRUM_VERSION, &windowed, &detrend_method, &bandpass_method,
             &whiten_method, &welch_method);
