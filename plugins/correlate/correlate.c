/* All-pairs correlation of ambient noise, window by window (Bensen et al. 2007):
 *
 *     C_ab(t) = stack over windows of  sum_s a(s) b(s + t) / sum_s taper(s)^2
 *
 * Each window is transformed once for each station, and padded so that the correlation is linear.
 * Memory depends on the stations and the window, and not on the length of the record. */
#include <thrum/kinds/resample.h>

#include "correlate.h"

enum { BLOCK_WINDOWS = 128, OPENING_WINDOWS = 24, BLOCK_BYTES = 1 << 28 };

typedef struct job {
    survey site;
    pairing pairing;
    settings chosen;
    conditioner conditioner;
    outcome done;
    station_log *logs;
    window_run *runs;       /* the first is eaten into as the work goes on */
    size_t windows, passed; /* in all, and so far */
    size_t block_windows;
    block spectra;
    stacker whole; /* unused where the parts add up to it */
} job;

static thrum_status list_pairs(thrum_call *call, job *self, double max_distance) {
    THRUM_TRY(pairing_make(call, &self->site, max_distance, &self->pairing));
    self->done.pair = self->pairing.pair;
    self->done.pairs = self->pairing.count;
    return THRUM_OK;
}

static thrum_status list_windows(thrum_call *call, job *self) {
    self->runs = thrum_alloc(call, self->site.shared_count, sizeof(window_run));
    if (!self->runs) return thrum_failure(call);
    size_t runs = survey_windows(&self->site, &self->chosen, self->runs);
    for (size_t i = 0; i < runs; i++) self->windows += self->runs[i].count;
    if (self->windows == 0)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the records do not overlap in time for one whole window of %g s",
                          self->chosen.given.window);
    size_t parts = (size_t)self->chosen.given.parts;
    self->done.part_count = parts < self->windows ? parts : self->windows;
    return THRUM_OK;
}

static stacked new_stacked(thrum_call *call, const job *self) {
    return (stacked){
        thrum_alloc(call, self->done.pairs, (2 * self->chosen.lags + 1) * sizeof(float)),
        thrum_alloc(call, self->done.pairs, sizeof(int64_t))};
}

static thrum_status allocate(thrum_call *call, job *self) {
    size_t stations = self->site.stations, components = self->site.components;
    size_t bins = components * self->conditioner.kept.count;
    /* A task holds about four copies of its windows. */
    size_t fit = BLOCK_BYTES /
                 ((stations * bins + 4 * components * self->chosen.length) * sizeof(thrum_complex));
    self->block_windows = fit < 1 ? 1 : fit < BLOCK_WINDOWS ? fit : BLOCK_WINDOWS;
    size_t slots = stations * self->block_windows, parts = self->done.part_count;
    self->spectra.spectra = thrum_scratch(call, slots * bins, sizeof(thrum_complex));
    self->spectra.sound = thrum_alloc(call, slots, sizeof(bool));
    self->done.logs = self->logs = thrum_alloc(call, stations, sizeof(station_log));
    for (size_t s = 0; self->logs && s < stations; s++)
        self->logs[s].power = thrum_alloc(call, self->conditioner.filter.count, sizeof(double));
    self->done.whole = new_stacked(call, self);
    self->done.part_seconds = thrum_alloc(call, parts, sizeof(double));
    self->done.parts = thrum_alloc(call, parts, sizeof(stacked));
    for (size_t i = 0; self->done.parts && i < parts && thrum_status_of(call) == THRUM_OK; i++)
        self->done.parts[i] = parts > 1 ? new_stacked(call, self) : self->done.whole;
    return thrum_status_of(call);
}

static thrum_status open_stacker(thrum_call *call, const job *self, size_t windows,
                                 stacker *stack) {
    *stack = (stacker){.conditioner = &self->conditioner,
                       .stations = self->site.stations,
                       .pairs = self->done.pairs,
                       .pair = self->done.pair,
                       .pairing = &self->pairing};
    return stacker_open(call, &self->site, windows, stack);
}

/* Stations whose samples are read together. */
typedef struct group {
    job *whole;
    size_t first, size, stretch;
    const float *samples; /* [station][stretch] */
} group;

static thrum_status condition_task(thrum_call *call, void *data, size_t member) {
    const group *stations = data;
    job *self = stations->whole;
    size_t station = stations->first + member, first = station * self->spectra.windows.count;
    block own = {self->spectra.windows,
                 self->spectra.spectra +
                     first * self->site.components * self->conditioner.kept.count,
                 self->spectra.sound + first};
    return condition_station(call, &self->conditioner,
                             stations->samples + member * self->site.components * stations->stretch,
                             &self->logs[station], own);
}

static thrum_status condition_group(thrum_call *call, void *data, size_t index) {
    group own = *(const group *)data;
    const job *self = own.whole;
    own.first += index * own.size;
    if (own.size > self->site.stations - own.first) own.size = self->site.stations - own.first;
    own.samples =
        read_stretches(call, &self->conditioner, own.first, own.size, self->spectra.windows);
    if (!own.samples) return thrum_failure(call);
    return thrum_parallel(call, own.size, condition_task, &own);
}

/* The groups of a fibre are large, so they take turns, and the threads share each. */
static thrum_status condition_block(thrum_call *call, job *self) {
    group next = {self, .stretch = stretch_samples(&self->chosen, self->spectra.windows.count)};
    next.size = thrum_resample_group(self->site.recording, next.stretch);
    if (next.size == 1) return thrum_parallel(call, self->site.stations, condition_group, &next);
    for (; next.first < self->site.stations; next.first += next.size)
        THRUM_TRY(thrum_parallel(call, 1, condition_group, &next));
    return THRUM_OK;
}

static window_run next_block(job *self, size_t most) {
    while (self->runs->count == 0) self->runs++;
    window_run taken = *self->runs;
    if (most > self->block_windows) most = self->block_windows;
    if (taken.count > most) taken.count = most;
    self->runs->first += (int64_t)taken.count;
    self->runs->count -= taken.count;
    return taken;
}

static thrum_status prime_yardsticks(thrum_call *call, job *self) {
    size_t left = self->windows < OPENING_WINDOWS ? self->windows : OPENING_WINDOWS;
    self->conditioner.priming = true;
    for (const window_run *run = self->runs; left > 0; run++)
        for (size_t done = 0, count = 0; done < run->count && left > 0;
             done += count, left -= count) {
            count = (size_t)fmin(fmin((double)(run->count - done), (double)left),
                                 (double)self->block_windows);
            self->spectra.windows = (window_run){run->first + (int64_t)done, count};
            THRUM_TRY(condition_block(call, self));
        }
    self->conditioner.priming = false;
    return THRUM_OK;
}

typedef struct part_job {
    job *whole;
    size_t index;
} part_job;

/* A task of its own, so that each part's stack is freed before the next is made. */
static thrum_status stack_part(thrum_call *call, void *data, size_t unused) {
    (void)unused;
    job *self = ((part_job *)data)->whole;
    size_t part = ((part_job *)data)->index;
    size_t end = self->windows * (part + 1) / self->done.part_count, count = end - self->passed;
    self->done.part_seconds[part] = (double)(count * self->chosen.hop) / self->chosen.given.rate;
    stacker stack;
    THRUM_TRY(open_stacker(call, self, count, &stack));
    while (self->passed < end) {
        self->spectra.windows = next_block(self, end - self->passed);
        THRUM_TRY(condition_block(call, self));
        THRUM_TRY(stacker_add(call, &stack, &self->spectra));
        if (self->whole.session) THRUM_TRY(stacker_add(call, &self->whole, &self->spectra));
        self->passed += self->spectra.windows.count;
        thrum_progress(call, (double)self->passed, (double)self->windows);
    }
    return stacker_finish(call, &stack, self->done.parts[part]);
}

static void average_parts(const job *self) {
    const outcome *done = &self->done;
    size_t samples = 2 * self->chosen.lags + 1;
    for (size_t p = 0; p < done->pairs; p++) {
        for (size_t i = 0; i < done->part_count; i++)
            done->whole.windows[p] += done->parts[i].windows[p];
        for (size_t i = 0; i < done->part_count && done->whole.windows[p] > 0; i++) {
            float share = (float)done->parts[i].windows[p] / (float)done->whole.windows[p];
            for (size_t t = p * samples; t < (p + 1) * samples; t++)
                done->whole.traces[t] += share * done->parts[i].traces[t];
        }
    }
}

static thrum_status stack_record(thrum_call *call, job *self) {
    bool several = self->done.part_count > 1;
    bool linear = thrum_has_trait(thrum_declaration(call, self->chosen.given.stack), "linear");
    if (several && !linear) THRUM_TRY(open_stacker(call, self, self->windows, &self->whole));
    for (size_t part = 0; part < self->done.part_count; part++)
        THRUM_TRY(thrum_parallel(call, 1, stack_part, &(part_job){self, part}));
    if (several && !linear) return stacker_finish(call, &self->whole, self->done.whole);
    if (several) average_parts(self);
    return THRUM_OK;
}

static thrum_status run(thrum_call *call, const thrum_value *recording, thrum_value **output) {
    job self = {.done = {.survey = &self.site, .conditioner = &self.conditioner}};
    double max_distance = fmin(((const correlate_params *)call->params)->max_distance, INFINITY);
    THRUM_TRY(survey_read(call, recording, max_distance, &self.site));
    THRUM_TRY(list_pairs(call, &self, max_distance));
    THRUM_TRY(settings_derive(call, &self.site, &self.chosen));
    THRUM_TRY(list_windows(call, &self));
    THRUM_TRY(conditioner_open(call, &self.site, &self.chosen, &self.conditioner));
    THRUM_TRY(allocate(call, &self));
    if (self.chosen.given.reject > 0) THRUM_TRY(prime_yardsticks(call, &self));
    THRUM_TRY(stack_record(call, &self));
    return result_build(call, &self.done, output);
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
    .traits = "default",
    THRUM_PARAMS(correlate_params, params),
    .run = run,
};

THRUM_PLUGIN("correlate", THRUM_VERSION, &windowed, &detrend_method, &bandpass_method,
             &whiten_method, &welch_method);
