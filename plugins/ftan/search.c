/* The frequencies of the filters, and the transforms that they share. */
#include <stdlib.h>

#include "pair.h"

enum { MARGIN_NODES = 2, MOST_LISTED = 150 };

static const double NODES_PER_OCTAVE = 7, MOST_OCTAVES = 13;

/* Lags are kept up to twice the slowest arrival and this many of the longest periods more. */
static const double NOISE_PERIODS = 20;

/* Relative: how far the group velocity may be from a straight line between two nodes. */
static const double MOST_SAG = 0.005;

static size_t listed_count(const ftan_params *given) {
    return given->frequencies.count + given->periods.count;
}

static double listed_at(const ftan_params *given, size_t i) {
    return given->periods.count ? 1 / given->periods.values[i] : given->frequencies.values[i];
}

thrum_status listed_range(thrum_call *call, const ftan_params *given, thrum_range *range) {
    *range = (thrum_range){NAN, NAN};
    if (given->frequencies.count && given->periods.count)
        return thrum_fail(call, THRUM_BAD_INPUT, "give frequencies or periods, not both");
    if (listed_count(given) > MOST_LISTED)
        return thrum_fail(call, THRUM_BAD_INPUT, "at most %d frequencies can be measured, not %zu",
                          MOST_LISTED, listed_count(given));
    for (size_t i = 0; i < listed_count(given); i++) {
        double frequency = listed_at(given, i);
        if (frequency < given->band.low * 0.999 || frequency > given->band.high * 1.001)
            return thrum_fail(call, THRUM_BAD_INPUT,
                              "%g Hz (a period of %g s) is outside the band, %g to %g Hz",
                              frequency, 1 / frequency, given->band.low, given->band.high);
        *range = (thrum_range){fmin(range->low, frequency), fmax(range->high, frequency)};
    }
    return THRUM_OK;
}

static void add_node(search *plan, double frequency, bool wanted) {
    if (plan->nodes < MOST_NODES)
        plan->node[plan->nodes++] = (node){frequency, wanted, NAN, NAN, 0};
}

/* Four digits, so that a table that was saved and read again has the same frequencies. */
static double rounded(double frequency) {
    double scale = pow(10, 3 - floor(log10(frequency)));
    return round(frequency * scale) / scale;
}

static void extend_to(search *plan, double frequency, bool wanted, bool wanted_between) {
    double from = plan->node[plan->nodes - 1].frequency;
    if (frequency < from * (1 + 1e-6)) {
        plan->node[plan->nodes - 1].wanted |= wanted;
        return;
    }
    int steps = (int)ceil(log2(frequency / from) * NODES_PER_OCTAVE - 0.01);
    for (int i = 1; i < steps; i++)
        add_node(plan, rounded(from * pow(frequency / from, (double)i / steps)), wanted_between);
    add_node(plan, frequency, wanted);
}

/* Filters beyond the band catch the instantaneous frequencies that its edges push inwards. */
thrum_status search_lay_nodes(thrum_call *call, search *plan, bool listed) {
    const ftan_params *given = plan->site->given;
    thrum_range band = plan->band;
    if (log2(band.high / band.low) > MOST_OCTAVES)
        return thrum_fail(call, THRUM_BAD_INPUT, "the band, %g to %g Hz, spans over %g octaves",
                          band.low, band.high, MOST_OCTAVES);
    double margin = exp2(MARGIN_NODES / NODES_PER_OCTAVE), list[MOST_LISTED];
    size_t count = listed ? listed_count(given) : 0;
    for (size_t i = 0; i < count; i++) list[i] = listed_at(given, i);
    qsort(list, count, sizeof *list, thrum_compare_numbers);
    plan->nodes = 0;
    add_node(plan, band.low / margin, false);
    if (count == 0) extend_to(plan, band.low, true, false);
    for (size_t i = 0; i < count; i++) extend_to(plan, list[i], true, false);
    extend_to(plan, band.high, count == 0, count == 0);
    extend_to(plan, fmin(band.high * margin, 0.5 / plan->site->gather.step), false, false);
    return THRUM_OK;
}

void search_refine(search *plan) {
    for (size_t j = plan->nodes - 1; j > 0 && plan->nodes < MOST_NODES; j--) {
        node *above = &plan->node[j], *below = above - 1;
        double step = log(above->frequency / below->frequency);
        if (fmax(above->bend, below->bend) * square(step) / 8 < MOST_SAG) continue;
        memmove(above + 1, above, (plan->nodes++ - j) * sizeof *above);
        *above = (node){.frequency = below->frequency * exp(step / 2)};
    }
}

static thrum_status make_plans(thrum_call *call, search *plan) {
    plan->forth = thrum_fft_plan(call, THRUM_FFT_REAL, plan->length);
    plan->whole_back = thrum_fft_plan(call, THRUM_FFT_REAL_INVERSE, plan->length);
    for (size_t i = 3; i < MOST_PLANS && (size_t)1 << i <= 2 * plan->length; i++)
        plan->back[i] = thrum_fft_plan(call, THRUM_FFT_COMPLEX_INVERSE, (size_t)1 << i);
    return thrum_status_of(call);
}

thrum_status search_prepare(thrum_call *call, search *plan) {
    const survey *site = plan->site;
    const thrum_gather *all = &site->gather;
    double needed = 2 * site->farthest / plan->velocity.low + NOISE_PERIODS / plan->band.low;
    plan->lag = fmin(site->longest_lag, fmax(needed, 16 * all->step));
    plan->length = thrum_fft_size(call, 2 * (size_t)ceil(plan->lag / all->step) + 2);
    plan->bin_hz = 1 / ((double)plan->length * all->step);
    double top = 2.2 * plan->node[plan->nodes - 1].frequency / plan->bin_hz + 2;
    plan->bins = (size_t)fmin(top, (double)plan->length / 2);
    plan->gain = thrum_alloc(call, plan->bins, sizeof *plan->gain);
    plan->origin = thrum_alloc(call, plan->bins, sizeof *plan->origin);
    if (!plan->gain || !plan->origin) return thrum_failure(call);
    double off_sample = all->start - all->step * round(all->start / all->step);
    for (size_t k = 0; k < plan->bins; k++) {
        plan->origin[k] = narrow(phasor(-off_sample * (double)k * plan->bin_hz));
        plan->gain[k] = 1;
    }
    THRUM_TRY(make_plans(call, plan));
    return flatten_spectrum(call, plan);
}
