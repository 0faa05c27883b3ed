/* The record's windows in blocks, and every station's spectra of one block. */
#include <thrum/kinds/resample.h>

#include "correlate.h"

enum { BLOCK_WINDOWS = 128 };

thrum_status blocks_open(thrum_call *call, job *self, double bytes) {
    size_t stations = self->site.stations, components = self->site.components;
    size_t bins = components * self->conditioner.kept.count;
    /* A task holds about four copies of its windows. */
    size_t each = (stations * bins + 4 * components * self->chosen.length) * sizeof(thrum_complex);
    self->block_windows = (size_t)fmax(1, fmin(bytes / (double)each, BLOCK_WINDOWS));
    if (self->block_windows > self->windows) self->block_windows = self->windows;
    size_t slots = stations * self->block_windows;
    self->spectra.spectra = thrum_alloc(call, slots * bins, sizeof(thrum_complex));
    self->spectra.sound = thrum_alloc(call, slots, sizeof(bool));
    self->usual = thrum_alloc(call, stations, sizeof(yardstick));
    return thrum_status_of(call);
}

window_run block_at(const job *self, size_t place, size_t end) {
    size_t low = 0, high = self->run_count - 1;
    while (low < high) {
        size_t middle = (low + high + 1) / 2;
        if (self->runs[middle].place <= place)
            low = middle;
        else
            high = middle - 1;
    }
    const window_run *run = &self->runs[low];
    size_t count = (end < run->place + run->count ? end : run->place + run->count) - place;
    return (window_run){run->first + (int64_t)(place - run->place),
                        count < self->block_windows ? count : self->block_windows, place};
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
    size_t components = self->site.components;
    block own = {self->spectra.windows,
                 self->spectra.spectra + first * components * self->conditioner.kept.count,
                 self->spectra.sound + first};
    station_log log = log_of(&self->done, station);
    log.usual = &self->usual[station];
    return condition_station(call, &self->conditioner,
                             stations->samples + member * components * stations->stretch, log, own);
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
static thrum_status condition_stations(thrum_call *call, job *self, window_run windows) {
    self->spectra.windows = windows;
    group next = {self, self->pairing.first_row,
                  .stretch = stretch_samples(&self->chosen, windows.count)};
    next.size = thrum_resample_group(self->site.recording, next.stretch);
    if (next.size == 1)
        return thrum_parallel(call, self->site.stations - next.first, condition_group, &next);
    for (; next.first < self->site.stations; next.first += next.size)
        THRUM_TRY(thrum_parallel(call, 1, condition_group, &next));
    return THRUM_OK;
}

/* Measures the windows by which those from `place` on will be judged. */
static thrum_status prime(thrum_call *call, job *self, size_t place) {
    place_range range = yardstick_range(&self->chosen, place);
    size_t end = range.end > place ? range.end : place;
    if (end > self->windows) end = self->windows;
    memset(self->usual, 0, self->site.stations * sizeof(yardstick));
    self->conditioner.priming = true;
    for (size_t at = range.first; at < end; at += self->spectra.windows.count)
        THRUM_TRY(condition_stations(call, self, block_at(self, at, end)));
    self->conditioner.priming = false;
    return THRUM_OK;
}

thrum_status condition_block(thrum_call *call, job *self, window_run windows) {
    bool follows = windows.place > 0 && windows.place == self->judged;
    if (self->chosen.given.reject > 0 && !follows) THRUM_TRY(prime(call, self, windows.place));
    self->judged = windows.place + windows.count;
    return condition_stations(call, self, windows);
}
