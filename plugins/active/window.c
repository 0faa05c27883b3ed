/* The time that holds a shot's waves. What comes before and after it is only noise. */
#include "active.h"

enum { BLOCKS = 40 };

/* The window opens this long before the trigger, if that was recorded, so as not to cut a wave. */
static const double LEAD_S = 0.02;
/* It lasts this many times as long as the waves are loud, and its last part fades. */
static const double MARGIN = 1.6, FADING = 0.2;
/* Passing traffic swells and fades, so no block with this share of the loudest counts as loud. */
static const double FAINT = 0.025;
/* Faint, slow waves are given the time to reach the far end. */
static const double SLOWEST_M_S = 100, RINGING_S = 0.1;

static size_t block_start(const shot *self, size_t block) {
    return self->trigger + (self->gather.samples - self->trigger) * block / BLOCKS;
}

/* Each block's mean power, with every trace given the same energy. */
static void measure_blocks(const shot *self, double *power) {
    const thrum_gather *gather = &self->gather;
    for (size_t i = 0; i < gather->count; i++) {
        const float *trace = gather->data + i * gather->samples;
        double whole = energy_of(trace + self->trigger, gather->samples - self->trigger);
        for (size_t b = 0; b < BLOCKS && whole > 0; b++) {
            size_t from = block_start(self, b), count = block_start(self, b + 1) - from;
            power[b] += count ? energy_of(trace + from, count) / (whole * (double)count) : 0;
        }
    }
}

/* Until when, on the whole, the power is more than twice that of the quiet blocks. */
static double loud_until(const shot *self) {
    double power[BLOCKS] = {0}, sorted[BLOCKS], excess = 0, most = 0;
    measure_blocks(self, power);
    memcpy(sorted, power, sizeof power);
    double quiet =
        fmax(thrum_quantile(sorted, BLOCKS, 0.15), FAINT * thrum_quantile(sorted, BLOCKS, 1));
    size_t loudest = 0, end = 0;
    for (size_t b = 0; b < BLOCKS; b++) loudest = power[b] > power[loudest] ? b : loudest;
    for (size_t b = end = loudest + 1; b < BLOCKS; b++) {
        excess += power[b] - 2 * quiet;
        if (excess > most) most = excess, end = b + 1;
    }
    return self->gather.start + (double)block_start(self, end) * self->gather.step;
}

thrum_status choose_window(thrum_call *call, shot *self, double duration) {
    const thrum_gather *gather = &self->gather;
    double recorded = gather->start + (double)gather->samples * gather->step;
    if (isnan(duration)) {
        double crossing = self->offset[gather->count - 1] / SLOWEST_M_S + RINGING_S;
        duration = fmin(fmax(MARGIN * loud_until(self), crossing), recorded);
        thrum_derived(call, "duration", thrum_new_number(call, duration));
    }
    self->first = self->trigger - (size_t)fmin(LEAD_S / gather->step, (double)self->trigger);
    double end = round((fmin(duration, recorded) - gather->start) / gather->step);
    if (end < (double)(self->trigger + FEWEST_SAMPLES))
        return thrum_fail(call, THRUM_BAD_INPUT, "a duration of %g s holds under %d samples",
                          duration, FEWEST_SAMPLES);
    self->end = (size_t)fmin(end, (double)gather->samples);
    return THRUM_OK;
}

static float ramp(size_t done, size_t length) {
    return (float)(0.5 - 0.5 * cos(THRUM_PI * ((double)done + 0.5) / (double)length));
}

void cut_trace(const shot *self, size_t trace, float *to) {
    size_t count = self->end - self->first, lead = self->trigger - self->first;
    /* A record that was stopped early may hold waves to its end. */
    size_t fading = (size_t)(FADING * (double)count) / (self->end == self->gather.samples ? 4 : 1);
    memcpy(to, self->gather.data + trace * self->gather.samples + self->first, count * sizeof *to);
    for (size_t t = 0; t < lead; t++) to[t] *= ramp(t, lead);
    for (size_t t = 0; t < fading; t++) to[count - 1 - t] *= ramp(t, fading);
}

double outward_trend(thrum_call *call, const shot *self) {
    size_t count = self->gather.count;
    size_t *loudest = thrum_alloc(call, count, sizeof *loudest);
    double agreeing = 0;
    for (size_t i = 0; loudest && i < count; i++) {
        const float *trace = self->gather.data + i * self->gather.samples;
        loudest[i] = self->trigger;
        for (size_t t = self->trigger; t < self->end; t++)
            if (fabsf(trace[t]) > fabsf(trace[loudest[i]])) loudest[i] = t;
        for (size_t j = 0; j < i; j++)
            agreeing += (loudest[i] > loudest[j]) - (loudest[i] < loudest[j]);
    }
    return 2 * agreeing / ((double)count * (double)(count - 1));
}
