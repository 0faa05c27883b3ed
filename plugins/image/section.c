/* Checks a gather, and measures its geometry. */
#include <stdlib.h>

#include "image.h"

enum { FEWEST_OFFSETS = 3, MOST_CHANNELS = 4096, FEWEST_SAMPLES = 16 };

static const double SAME_OFFSET_M = 1e-3;

/* The widest band that is searched for energy: periods per trace, and a share of the rate. */
static const double FEWEST_PERIODS = 2, HIGHEST_SHARE = 0.4;

typedef struct channel {
    double offset, energy;
    size_t row;
} channel;

static int by_offset(const void *a, const void *b) {
    const channel *first = a, *second = b;
    if (first->offset != second->offset) return first->offset < second->offset ? -1 : 1;
    return (first->row > second->row) - (first->row < second->row);
}

static thrum_status find_live(thrum_call *call, const thrum_gather *gather, channel *live,
                              size_t *count) {
    const double *offset = thrum_column(call, gather->traces, "offset_m", THRUM_FLOAT64);
    if (!offset) return thrum_failure(call);
    for (size_t row = 0; row < gather->count; row++) {
        const float *trace = gather->data + row * gather->samples;
        double energy = 0, change = 0;
#pragma omp simd reduction(+ : energy, change)
        for (size_t t = 0; t < gather->samples; t++) {
            energy += (double)trace[t] * trace[t];
            change += fabs((double)trace[t] - trace[0]);
        }
        if (!isfinite(energy) || !isfinite(offset[row]))
            return thrum_fail(call, THRUM_BAD_INPUT, "trace %zu has %s that is not finite", row + 1,
                              isfinite(energy) ? "an offset" : "a sample");
        if (change > 0) live[(*count)++] = (channel){fabs(offset[row]), energy, row};
    }
    qsort(live, *count, sizeof(channel), by_offset);
    return THRUM_OK;
}

static thrum_status measure_geometry(thrum_call *call, size_t traces, section *self) {
    double *steps = thrum_alloc(call, traces, sizeof(double));
    if (!steps) return thrum_failure(call);
    size_t count = 0;
    for (size_t i = 1; i < self->channels; i++)
        if (self->offset[i] - self->offset[i - 1] > SAME_OFFSET_M)
            steps[count++] = self->offset[i] - self->offset[i - 1];
    if (count + 1 < FEWEST_OFFSETS) {
        thrum_status status = self->channels < FEWEST_OFFSETS ? THRUM_NO_SIGNAL : THRUM_BAD_INPUT;
        return thrum_fail(call, status,
                          "an image needs live traces at %d different offsets; %zu of the %zu "
                          "traces are live, at %zu",
                          FEWEST_OFFSETS, self->channels, traces, count + (self->channels > 0));
    }
    self->spacing = thrum_select(steps, count, (3 * count - 1) / 4);
    self->aperture = self->offset[self->channels - 1] - self->offset[0];
    return THRUM_OK;
}

/* (sum e)^2 / sum e^2 of the traces' joint energy e(t): the inverse of the width over which the
 * spectra of such traces are correlated. */
static double energy_duration(thrum_call *call, const thrum_gather *gather, const channel *live,
                              size_t count) {
    double *energy = thrum_alloc(call, gather->samples, sizeof(double)), squares = 0;
    if (!energy) return NAN;
    for (size_t i = 0; i < count; i++) {
        const float *trace = gather->data + live[i].row * gather->samples;
        double scale = 1 / (live[i].energy * (double)count);
        for (size_t t = 0; t < gather->samples; t++) energy[t] += scale * trace[t] * trace[t];
    }
    for (size_t t = 0; t < gather->samples; t++) squares += energy[t] * energy[t];
    return gather->step / squares;
}

static thrum_status transform(thrum_call *call, const thrum_gather *gather, const size_t *rows,
                              section *self) {
    thrum_range band = ((const image_params *)call->params)->band;
    bool given = !isnan(band.low), trim = !given && !thrum_find(gather->record, "band");
    if (trim)
        band = (thrum_range){FEWEST_PERIODS / (gather->step * (double)gather->samples),
                             HIGHEST_SHARE / gather->step};
    else if (!given)
        THRUM_TRY(thrum_need_range(call, gather->record, "band", &band));
    if (!(band.low > 0) || band.high * gather->step > 0.5 + 1e-9)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the frequencies, %g to %g Hz, must lie between 0 and the gather's "
                          "Nyquist frequency of %g Hz",
                          band.low, band.high, 0.5 / gather->step);
    THRUM_TRY(section_transform(call, gather, rows, band, trim, self));
    if (trim) band = (thrum_range){self->frequency[0], self->frequency[self->frequencies - 1]};
    if (!given) thrum_derived(call, "band", thrum_new_range(call, band));
    return THRUM_OK;
}

thrum_status section_read(thrum_call *call, const thrum_value *input, section *self) {
    thrum_gather gather;
    THRUM_TRY(thrum_as_gather(call, input, &gather));
    if (gather.count < FEWEST_OFFSETS || gather.count > MOST_CHANNELS ||
        gather.samples < FEWEST_SAMPLES)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "an image takes %d to %d traces of at least %d samples, not %zu of %zu",
                          FEWEST_OFFSETS, MOST_CHANNELS, FEWEST_SAMPLES, gather.count,
                          gather.samples);
    const thrum_value *form = thrum_find(input, "front");
    *self = (section){.correlations = thrum_find(input, "side") != NULL,
                      .plane = form && form->type == THRUM_TEXT && strcmp(form->text, "plane") == 0,
                      .offset = thrum_alloc(call, gather.count, sizeof(double))};
    channel *live = thrum_alloc(call, gather.count, sizeof(channel));
    size_t *rows = thrum_alloc(call, gather.count, sizeof(size_t));
    if (!self->offset || !live || !rows) return thrum_failure(call);
    THRUM_TRY(find_live(call, &gather, live, &self->channels));
    for (size_t i = 0; i < self->channels; i++) {
        self->offset[i] = live[i].offset;
        rows[i] = live[i].row;
    }
    THRUM_TRY(measure_geometry(call, gather.count, self));
    self->duration = energy_duration(call, &gather, live, self->channels);
    return transform(call, &gather, rows, self);
}
