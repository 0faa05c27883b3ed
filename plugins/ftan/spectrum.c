/* A pair's spectrum, split into that of the sum of its two sides and that of their difference. */
#include "pair.h"

enum { SPECTRUM_PAIRS = 200 };

static const double TAPERED_SHARE = 0.05;

/* In ln f. Wide enough to pass over the zeros of J0, which a single pair does not average out. */
static const double SMOOTHING = 0.2;

/* Of the strongest power. Below it lies leakage, which must not be raised to a signal. */
static const double WATER_LEVEL = 1e-5;

thrum_status workspace_open(thrum_call *call, const search *plan, workspace *own) {
    *own = (workspace){.plan = plan, .call = call};
    own->trace = thrum_scratch(call, plan->length, sizeof(float));
    own->power = thrum_scratch(call, plan->length + 2, sizeof(float));
    own->spectrum = thrum_scratch(call, plan->bins, sizeof(thrum_complex));
    own->matched = thrum_scratch(call, plan->bins, sizeof(thrum_complex));
    own->in = thrum_scratch(call, 2 * plan->length, sizeof(thrum_complex));
    own->out = thrum_scratch(call, 2 * plan->length, sizeof(thrum_complex));
    return thrum_status_of(call);
}

/* Lag 0 goes first and the negative lags last. A Green's function is made odd. The peak becomes 1,
 * since squares of raw counts could overflow. */
static void wrap_trace(workspace *own, size_t pair) {
    const search *plan = own->plan;
    const survey *site = plan->site;
    const thrum_gather *all = &site->gather;
    const float *trace = all->data + pair * all->samples;
    double after = site->weight[0];
    double before = site->given->waveform == CORRELATION ? site->weight[1] : -site->weight[1];
    int64_t shift = llround(all->start / all->step), length = (int64_t)plan->length;
    size_t first = (size_t)fmax(0, ceil((-plan->lag - all->start) / all->step));
    size_t end = (size_t)fmin((double)all->samples, (plan->lag - all->start) / all->step + 1);
    float peak = 0;
    for (size_t i = first; i < end; i++) peak = fabsf(trace[i]) > peak ? fabsf(trace[i]) : peak;
    memset(own->trace, 0, plan->length * sizeof(float));
    for (size_t i = first; i < end && peak > 0; i++) {
        double lag = all->start + (double)i * all->step;
        double weight = fabs(lag) < 0.01 * all->step ? (after + before) / 2
                        : lag > 0                    ? after
                                                     : before;
        double inside = (1 - fabs(lag) / plan->lag) / TAPERED_SHARE;
        if (inside < 1) weight *= square(sin(THRUM_PI / 2 * inside));
        int64_t at = (int64_t)i + shift;
        own->trace[at < 0 ? at + length : at] = (float)(weight * trace[i] / peak);
    }
}

void workspace_load(workspace *own, size_t pair) {
    const search *plan = own->plan;
    const survey *site = plan->site;
    own->distance = site->distance[pair];
    wrap_trace(own, pair);
    thrum_fft_run(own->call, plan->forth, own->trace, own->out);
    int64_t waveform = site->given->waveform;
    double complex to_correlation = waveform == GREEN ? I : waveform == DERIVATIVE ? -I : 1;
    bool both = site->weight[0] != 0 && site->weight[1] != 0;
    for (size_t k = 0; k < plan->bins; k++) {
        double complex z = times(times(widen(own->out[k]), widen(plan->origin[k])), to_correlation);
        own->spectrum[k] = narrow(CMPLX(creal(z), both ? cimag(z) : 0) * plan->gain[k]);
        own->matched[k] = (thrum_complex){1, 0};
    }
}

static void add_power(const workspace *own, double *power) {
    double total = 0;
    for (size_t k = 1; k < own->plan->bins; k++) total += square(own->spectrum[k].re);
    for (size_t k = 1; k < own->plan->bins && total > 0; k++)
        power[k] += square(own->spectrum[k].re) / total;
}

/* An exponential window in ln f, run up and then down. */
static void smooth(double *power, size_t bins) {
    for (size_t k = 2; k < bins; k++)
        power[k] += (power[k - 1] - power[k]) * exp(-2 / (SMOOTHING * (double)k));
    for (size_t k = bins - 1; k-- > 1;)
        power[k] += (power[k + 1] - power[k]) * exp(-2 / (SMOOTHING * (double)k));
}

/* A sloping spectrum draws each filter's instantaneous frequency uphill, and leaves gaps between
 * them. A real gain changes no phase. */
thrum_status flatten_spectrum(thrum_call *call, search *plan) {
    workspace own;
    double *power = thrum_alloc(call, plan->bins, sizeof *power), strongest = 0;
    THRUM_TRY(workspace_open(call, plan, &own));
    size_t pairs = plan->site->gather.count;
    size_t count = pairs < SPECTRUM_PAIRS ? pairs : SPECTRUM_PAIRS;
    for (size_t i = 0; i < count; i++) {
        workspace_load(&own, survey_sample(plan->site, i, count));
        add_power(&own, power);
    }
    smooth(power, plan->bins);
    for (size_t k = 1; k < plan->bins; k++) strongest = fmax(strongest, power[k]);
    plan->gain[0] = 0;
    for (size_t k = 1; k < plan->bins && strongest > 0; k++)
        plan->gain[k] = (float)(1 / sqrt(power[k] / strongest + WATER_LEVEL));
    return THRUM_OK;
}

/* 1 inside the band, and falling to 0 over half an octave on either side. */
static float band_weight(thrum_range band, double frequency) {
    double outside = fmax(band.low / frequency, frequency / band.high);
    return outside <= 1 ? 1 : outside >= sqrt(2) ? 0 : (float)square(cos(THRUM_PI * log2(outside)));
}

static double side_snr(const workspace *own, int side) {
    const search *plan = own->plan;
    double step = plan->site->gather.step, peak = 0, sum = 0;
    double latest =
        fmin(own->distance / plan->velocity.low + 0.5 / plan->band.low, plan->lag * 2 / 3);
    size_t first = (size_t)(fmin(own->distance / plan->velocity.high, latest) / step);
    size_t last = (size_t)(latest / step), end = (size_t)(plan->lag * (1 - TAPERED_SHARE) / step);
    for (size_t i = first; i <= end; i++) {
        double value = square(own->trace[side == 0 || i == 0 ? i : plan->length - i]);
        if (i > last)
            sum += value;
        else if (value > peak)
            peak = value;
    }
    return sum > 0 ? sqrt(peak / sum * (double)(end - last)) : 0;
}

void measure_sides(workspace *own, double snr[2]) {
    const search *plan = own->plan;
    memset(own->in, 0, (plan->length / 2 + 1) * sizeof *own->in);
    for (size_t k = 1; k < plan->bins; k++) {
        float weight = band_weight(plan->band, (double)k * plan->bin_hz);
        own->in[k] = (thrum_complex){own->spectrum[k].re * weight, own->spectrum[k].im * weight};
    }
    thrum_fft_run(own->call, plan->whole_back, own->in, own->trace);
    for (int side = 0; side < 2; side++)
        snr[side] = plan->site->weight[side] != 0 ? side_snr(own, side) : NAN;
}
