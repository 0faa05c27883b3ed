/* The mean of repeated blows, each moved by its trigger's error. With u the traces after the
 * trigger, each of unit energy, two blows a and b are compared by
 *
 *     c(lag) = mean over the channels of sum over t of u_a(t + lag) u_b(t).
 *
 * All channels of a blow get one shift and one weight, so stacking cannot change a velocity. */
#include "active.h"

/* Only the first few blows are tried as the reference, which bounds the cost. */
enum { MOST_BLOWS = 1000, MOST_REFERENCES = 8 };

/* Below this correlation two blows show no common wave, and their lag means nothing. */
static const double RELATED = 0.3;
/* A blow is turned over only if that fits this much better than any shift. */
static const double PLAINLY_OPPOSITE = 1.15;

typedef struct blows_params {
    double max_shift, min_likeness;
} blows_params;

typedef struct match {
    double likeness;
    ptrdiff_t lag;
    int sign;
} match;

typedef struct stacking {
    size_t count, channels, samples, trigger, length, bins, reach;
    thrum_gather *blows;
    float *traces;          /* [blow][channel][sample], without their means */
    bool *dead, *clipped;   /* [blow][channel] */
    thrum_complex *spectra; /* [blow][channel][bin] */
    match *matches;         /* [blow], with the reference */
} stacking;

static bool copy_live(const float *from, size_t count, float *to) {
    double sum = 0, known = 0;
    for (size_t t = 0; t < count; t++)
        if (isfinite(from[t])) sum += from[t], known++;
    float mean = (float)(sum / fmax(known, 1)), low = INFINITY, high = -INFINITY;
    for (size_t t = 0; t < count; t++) {
        to[t] = isfinite(from[t]) ? from[t] - mean : 0;
        low = from[t] < low ? from[t] : low;
        high = from[t] > high ? from[t] : high;
    }
    bool live = low < high && isfinite(energy_of(to, count));
    if (!live) memset(to, 0, count * sizeof *to);
    return live;
}

static thrum_status prepare_blow(thrum_call *call, void *data, size_t blow) {
    stacking *self = data;
    const thrum_fft *plan = thrum_fft_plan(call, THRUM_FFT_REAL, self->length);
    float *padded = thrum_alloc(call, self->length, sizeof *padded);
    thrum_complex *spectrum = thrum_alloc(call, self->bins, sizeof *spectrum);
    if (!plan || !padded || !spectrum) return thrum_failure(call);
    size_t after = self->samples - self->trigger;
    for (size_t c = 0, at = blow * self->channels; c < self->channels; c++, at++) {
        float *trace = self->traces + at * self->samples;
        self->dead[at] =
            !copy_live(self->blows[blow].data + c * self->samples, self->samples, trace);
        double energy = energy_of(trace + self->trigger, after);
        if (self->count == 1 || energy == 0) continue;
        for (size_t t = 0; t < after; t++)
            padded[t] = (float)(trace[self->trigger + t] / sqrt(energy));
        thrum_fft_run(call, plan, padded, spectrum);
        memcpy(self->spectra + at * self->bins, spectrum, self->bins * sizeof *spectrum);
    }
    size_t first = blow * self->channels;
    find_clipped(self->traces + first * self->samples, self->channels, self->samples,
                 self->clipped + first);
    return THRUM_OK;
}

static match best_lag(const stacking *self, const float *correlation, double scale) {
    match same = {0, 0, 1}, opposite = {0, 0, -1};
    for (ptrdiff_t lag = -(ptrdiff_t)self->reach; lag <= (ptrdiff_t)self->reach; lag++) {
        double value = scale * correlation[lag < 0 ? lag + (ptrdiff_t)self->length : lag];
        if (value > same.likeness) same = (match){value, lag, 1};
        if (-value > opposite.likeness) opposite = (match){-value, lag, -1};
    }
    match best = opposite.likeness > PLAINLY_OPPOSITE * same.likeness ? opposite : same;
    return best.likeness >= RELATED ? best : (match){best.likeness, 0, 1};
}

/* Fills one row of `matches`, which is [reference][blow] until the reference is chosen. */
static thrum_status match_with(thrum_call *call, void *data, size_t reference) {
    stacking *self = data;
    const thrum_fft *plan = thrum_fft_plan(call, THRUM_FFT_REAL_INVERSE, self->length);
    thrum_complex *sum = thrum_alloc(call, self->bins, sizeof *sum);
    float *correlation = thrum_alloc(call, self->length, sizeof *correlation);
    if (!plan || !sum || !correlation) return thrum_failure(call);
    for (size_t blow = 0; blow < self->count; blow++) {
        double shared = 0;
        memset(sum, 0, self->bins * sizeof *sum);
        for (size_t c = 0; c < self->channels && blow != reference; c++) {
            size_t a = blow * self->channels + c, b = reference * self->channels + c;
            shared += !self->dead[a] && !self->dead[b];
            for (size_t f = 0; f < self->bins; f++) {
                thrum_complex term =
                    cross(self->spectra[a * self->bins + f], self->spectra[b * self->bins + f]);
                sum[f].re += term.re;
                sum[f].im += term.im;
            }
        }
        thrum_fft_run(call, plan, sum, correlation);
        self->matches[reference * self->count + blow] =
            best_lag(self, correlation, 1 / (fmax(shared, 1) * (double)self->length));
    }
    return THRUM_OK;
}

/* The reference is the blow most like the others, and is given the likeness of its best match. */
static thrum_status match_blows(thrum_call *call, stacking *self) {
    size_t tried = self->count < MOST_REFERENCES ? self->count : MOST_REFERENCES, chosen = 0;
    THRUM_TRY(thrum_parallel(call, tried, match_with, self));
    double most = -1, best = 0;
    for (size_t reference = 0; reference < tried; reference++) {
        double sum = 0;
        for (size_t b = 0; b < self->count; b++)
            sum += self->matches[reference * self->count + b].likeness;
        if (sum > most) most = sum, chosen = reference;
    }
    self->matches += chosen * self->count;
    for (size_t b = 0; b < self->count; b++) best = fmax(best, self->matches[b].likeness);
    self->matches[chosen].likeness = self->count > 1 ? best : NAN;
    double least = ((const blows_params *)call->params)->min_likeness * best;
    for (size_t b = 0; b < self->count && best >= RELATED; b++)
        if (self->matches[b].likeness < least)
            self->matches[b] = (match){self->matches[b].likeness, 0, 0};
    return THRUM_OK;
}

/* Most triggers are right, and most blows are struck the usual way. */
static thrum_status centre_matches(thrum_call *call, stacking *self) {
    double *lags = thrum_alloc(call, self->count, sizeof *lags);
    if (!lags) return thrum_failure(call);
    size_t used = 0;
    int signs = 0;
    for (const match *one = self->matches; one < self->matches + self->count; one++) {
        if (one->sign) lags[used++] = (double)one->lag;
        signs += one->sign;
    }
    ptrdiff_t usual = (ptrdiff_t)thrum_quantile(lags, used, 0.5);
    for (match *one = self->matches; one < self->matches + self->count; one++) {
        one->lag -= one->sign ? usual : 0;
        one->sign *= signs < 0 ? -1 : 1;
    }
    return THRUM_OK;
}

static const char *stack_channel(const stacking *self, size_t channel, float *sum) {
    size_t live = 0, clipped = 0;
    for (size_t blow = 0, at = channel; blow < self->count; blow++, at += self->channels) {
        match one = self->matches[blow];
        if (!one.sign || self->dead[at]) continue;
        const float *trace = self->traces + at * self->samples;
        ptrdiff_t end = (ptrdiff_t)self->samples - (one.lag > 0 ? one.lag : 0);
        for (ptrdiff_t t = one.lag < 0 ? -one.lag : 0; t < end; t++)
            sum[t] += (float)one.sign * trace[t + one.lag];
        live++;
        clipped += self->clipped[at];
    }
    for (size_t t = 0; t < self->samples && live; t++) sum[t] /= (float)live;
    return live == 0 ? "dead" : 2 * clipped > live ? "clipped" : "";
}

static thrum_status tabulate(thrum_call *call, const stacking *self, thrum_value **output) {
    thrum_gather stack;
    THRUM_TRY(new_shot(call, self->blows, 0, self->samples, &stack));
    thrum_value *faults = thrum_new_list(call, self->channels);
    for (size_t c = 0; c < self->channels; c++)
        thrum_put(call, faults, c,
                  thrum_new_text(call, stack_channel(self, c, stack.data + c * self->samples)));
    thrum_set_column(call, stack.traces, "fault", faults);
    thrum_value *blows = thrum_new_table(call, "", self->count);
    double *shift = thrum_add_column(call, blows, "shift_s", THRUM_FLOAT64, "s");
    double *likeness = thrum_add_column(call, blows, "likeness", THRUM_FLOAT64, "");
    int64_t *sign = thrum_add_column(call, blows, "sign", THRUM_INT64, "");
    for (size_t b = 0; shift && likeness && sign && b < self->count; b++) {
        shift[b] = (double)self->matches[b].lag * stack.step;
        likeness[b] = self->matches[b].likeness;
        sign[b] = self->matches[b].sign;
    }
    *output = stack.record;
    return thrum_set(call, stack.record, "blows", blows);
}

static thrum_status take_blows(thrum_call *call, const thrum_value *input, stacking *self) {
    if (input->type != THRUM_LIST || input->count < 1 || input->count > MOST_BLOWS)
        return thrum_fail(call, THRUM_BAD_INPUT, "stacking takes a list of 1 to %d blows",
                          MOST_BLOWS);
    self->count = input->count;
    thrum_gather *blows = self->blows = thrum_alloc(call, self->count, sizeof *blows);
    if (!blows) return thrum_failure(call);
    for (size_t b = 0; b < self->count; b++) {
        THRUM_TRY(take_shot(call, input->items[b], &blows[b]));
        if (blows[b].count != blows->count || blows[b].samples != blows->samples ||
            fabs(blows[b].step / blows->step - 1) > 1e-6)
            return thrum_fail(call, THRUM_BAD_INPUT,
                              "blow %zu differs from the first in its traces or its time axis",
                              b + 1);
    }
    self->channels = blows->count;
    self->samples = blows->samples;
    self->trigger = trigger_sample(blows);
    return THRUM_OK;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const blows_params *params = call->params;
    stacking self = {0};
    THRUM_TRY(take_blows(call, input, &self));
    size_t after = self.samples - self.trigger, all = self.count * self.channels;
    self.reach = (size_t)fmin(params->max_shift / self.blows->step, (double)after / 4);
    self.length = thrum_fft_size(call, after + self.reach + 1);
    self.bins = self.length / 2 + 1;
    self.traces = thrum_scratch(call, all, self.samples * sizeof(float));
    self.spectra = thrum_alloc(call, all, self.bins * sizeof(thrum_complex));
    self.dead = thrum_alloc(call, all, sizeof(bool));
    self.clipped = thrum_alloc(call, all, sizeof(bool));
    self.matches = thrum_alloc(call, MOST_REFERENCES * self.count, sizeof(match));
    if (!self.traces || !self.spectra || !self.dead || !self.clipped || !self.matches)
        return thrum_failure(call);
    THRUM_TRY(thrum_parallel(call, self.count, prepare_blow, &self));
    THRUM_TRY(match_blows(call, &self));
    THRUM_TRY(centre_matches(call, &self));
    return tabulate(call, &self, output);
}

static const thrum_param params[] = {
    {THRUM_PARAM(blows_params, max_shift, NUMBER), .unit = "s", .fallback = "0.1",
     .flags = THRUM_POSITIVE | THRUM_OR_NONE,
     .meaning = "the largest error of a blow's trigger to correct"},
    {THRUM_PARAM(blows_params, min_likeness, NUMBER), .fallback = "0.6", .min = 0, .max = 1,
     .meaning =
         "leave out a blow whose correlation with the others is under this share of the best"},
};

const thrum_method aligned_blows = {
    .name = "aligned",
    .kind = "blows",
    .summary = "Stacks repeated blows, correcting their triggers and leaving out the odd ones",
    .traits = "default",
    THRUM_PARAMS(blows_params, params),
    .run = run,
};
