/* Coherencies from correlations, for the whole record and with each of its parts left out. */
#include <complex.h>
#include <stdlib.h>
#include <thrum/kinds/correlate.h>

#include "spac.h"

enum { FEWEST_PARTS = 4 };

/* The outer lags fade, so that cutting them off does not ring through the spectrum. */
static const double FADED_LAGS = 0.4;

/* In a band that holds only leakage the power can come out near zero, and the coherency of any
 * size. Left so, that band would outweigh all the others when stations are judged. */
static const double LARGEST = 1.1;

/* Correlations by parts: [part][row][lag], and the windows in each. */
typedef struct stacks {
    const float *traces;
    const int64_t *windows;
    size_t rows;
} stacks;

typedef struct source {
    coherency *out;
    stacks cross, autos;
    size_t samples, length, bins;
    double bin_hz, step;
    const thrum_fft *plan;
    float *level;      /* [station][bin]: the amplitude spectrum of the whole record */
    double *auto_sums; /* [station][frequency][part] */
} source;

static thrum_status read_stacks(thrum_call *call, const thrum_value *parts, const char *traces_name,
                                const char *windows_name, size_t rows, source *from,
                                stacks *found) {
    const thrum_value *traces =
        thrum_as_array(call, thrum_find(parts, traces_name), THRUM_FLOAT32, traces_name);
    const thrum_value *windows =
        thrum_as_array(call, thrum_find(parts, windows_name), THRUM_INT64, windows_name);
    if (!traces || !windows) return thrum_failure(call);
    if (from->out->parts == 0) from->out->parts = traces->axes[0].count;
    if (windows->count != from->out->parts * rows ||
        traces->count != windows->count * from->samples)
        return thrum_fail(call, THRUM_BAD_INPUT, "the parts do not match their correlations");
    *found = (stacks){traces->data, windows->data, rows};
    return THRUM_OK;
}

static int compare_links(const void *left, const void *right) {
    const station_pair *a = left, *b = right;
    if (a->distance != b->distance) return a->distance < b->distance ? -1 : 1;
    return (a->row > b->row) - (a->row < b->row);
}

static thrum_status read_links(thrum_call *call, const thrum_value *correlations,
                               const thrum_value *pairs, coherency *out) {
    const thrum_value *stations = thrum_need(call, correlations, "stations", THRUM_TABLE);
    const int64_t *a = thrum_column(call, pairs, "row_a", THRUM_INT64);
    const int64_t *b = thrum_column(call, pairs, "row_b", THRUM_INT64);
    const double *distance = thrum_column(call, pairs, "distance_m", THRUM_FLOAT64);
    const double *azimuth = thrum_column(call, pairs, "azimuth_deg", THRUM_FLOAT64);
    out->names = thrum_text_column(call, stations, "station");
    out->link = thrum_alloc(call, pairs->rows, sizeof(station_pair));
    if (!stations || !a || !b || !distance || !azimuth || !out->names || !out->link)
        return thrum_failure(call);
    out->stations = stations->rows;
    out->links = out->stride = pairs->rows;
    for (size_t i = 0; i < pairs->rows; i++) {
        station_pair *made = &out->link[i];
        double angle = azimuth[i] * THRUM_PI / 90;
        *made = (station_pair){(size_t)a[i] - 1, (size_t)b[i] - 1, i,
                               distance[i],      cos(angle),       sin(angle)};
        if (made->a >= out->stations || made->b >= out->stations || distance[i] < 0 ||
            !isfinite(distance[i] + azimuth[i]))
            return thrum_fail(call, THRUM_BAD_INPUT, "pair %zu of the correlations is invalid",
                              i + 1);
    }
    qsort(out->link, out->links, sizeof(station_pair), compare_links);
    count_live_stations(out);
    return THRUM_OK;
}

static thrum_status list_frequencies(thrum_call *call, const thrum_value *correlations,
                                     const source *from) {
    coherency *out = from->out;
    thrum_range band;
    THRUM_TRY(thrum_need_range(call, correlations, "band", &band));
    /* Below a couple of cycles in the lags kept, neighbouring frequencies are not told apart. */
    double lowest = fmax(band.low, 2 * from->bin_hz * (double)from->length / (double)from->samples);
    double highest = fmin(band.high, from->bin_hz * (double)(from->bins - 1));
    if (!(highest > lowest))
        return thrum_fail(call, THRUM_BAD_INPUT, "the lags are too short for a band up to %g Hz",
                          band.high);
    out->frequencies = (size_t)(log(highest / lowest) / from->step) + 1;
    out->frequency = thrum_alloc(call, out->frequencies, sizeof(double));
    if (!out->frequency) return thrum_failure(call);
    for (size_t i = 0; i < out->frequencies; i++)
        out->frequency[i] = lowest * exp(from->step * (double)i);
    return THRUM_OK;
}

/* The spectra of one row: [part][bin], times the part's windows. */
static float complex *part_spectra(thrum_call *call, const source *from, stacks of, size_t row) {
    size_t parts = from->out->parts, side = from->samples / 2;
    float complex *spectra = thrum_scratch(call, parts * from->bins, sizeof *spectra);
    float *circular = thrum_alloc(call, from->length, sizeof(float));
    float *fade = thrum_scratch(call, side + 1, sizeof(float));
    float complex *spectrum = thrum_scratch(call, from->bins, sizeof *spectrum);
    if (!spectra || !circular || !fade || !spectrum) return NULL;
    for (size_t t = 0; t <= side; t++) {
        double left = (1 - (double)t / (double)(side + 1)) / FADED_LAGS;
        fade[t] = left >= 1 ? 1 : (float)(0.5 - 0.5 * cos(THRUM_PI * left));
    }
    for (size_t p = 0; p < parts; p++) {
        const float *middle = of.traces + (p * of.rows + row) * from->samples + side;
        for (size_t t = 0; t <= side; t++) circular[t] = middle[t] * fade[t];
        for (size_t t = 1; t <= side; t++) circular[from->length - t] = *(middle - t) * fade[t];
        thrum_fft_run(call, from->plan, circular, spectrum);
        for (size_t k = 0; k < from->bins; k++)
            spectra[p * from->bins + k] = spectrum[k] * (float)of.windows[p * of.rows + row];
    }
    return spectra;
}

/* Each bin is divided by the stations' own level there before bins are averaged. Otherwise one
 * loud line would pass off its coherency as its neighbours'. */
static double complex smooth(const source *from, const float complex *spectrum, size_t frequency,
                             size_t a, size_t b) {
    double centre = from->out->frequency[frequency] / from->bin_hz;
    double half = fmax(centre * from->step, 1);
    double complex sum = 0;
    size_t end = (size_t)fmin(centre + half + 1, (double)from->bins);
    for (size_t k = (size_t)fmax(ceil(centre - half), 0); k < end; k++) {
        double level = (double)from->level[a * from->bins + k] * from->level[b * from->bins + k];
        if (level > 0) sum += (1 - fabs((double)k - centre) / half) / level * spectrum[k];
    }
    return sum;
}

static thrum_status read_station(thrum_call *call, void *data, size_t station) {
    const source *from = data;
    size_t parts = from->out->parts, frequencies = from->out->frequencies;
    const float complex *spectra = part_spectra(call, from, from->autos, station);
    if (!spectra) return thrum_failure(call);
    for (size_t k = 0; k < from->bins; k++) {
        double power = 0;
        for (size_t p = 0; p < parts; p++) power += crealf(spectra[p * from->bins + k]);
        from->level[station * from->bins + k] = power > 0 ? (float)sqrt(power) : 0;
    }
    for (size_t f = 0; f < frequencies; f++)
        for (size_t p = 0; p < parts; p++)
            from->auto_sums[(station * frequencies + f) * parts + p] =
                creal(smooth(from, spectra + p * from->bins, f, station, station));
    return THRUM_OK;
}

/* S_ab, S_aa and S_bb, summed over some windows, and how many each had. */
typedef struct sums {
    double complex cross;
    double a, b, windows, windows_a, windows_b;
} sums;

static sums add_sums(sums to, sums more, double sign) {
    return (sums){to.cross + sign * more.cross,
                  to.a + sign * more.a,
                  to.b + sign * more.b,
                  to.windows + sign * more.windows,
                  to.windows_a + sign * more.windows_a,
                  to.windows_b + sign * more.windows_b};
}

static thrum_complex coherency_of(sums of, float if_empty) {
    if (!(of.windows > 0 && of.windows_a > 0 && of.windows_b > 0 && of.a > 0 && of.b > 0))
        return (thrum_complex){if_empty, if_empty};
    double complex value =
        of.cross / (of.windows * sqrt(of.a / of.windows_a * of.b / of.windows_b));
    double squared = creal(value) * creal(value) + cimag(value) * cimag(value);
    if (squared > LARGEST * LARGEST) value *= LARGEST / sqrt(squared);
    return (thrum_complex){(float)creal(value), (float)cimag(value)};
}

static sums part_sums(const source *from, const station_pair *pair, const float complex *spectra,
                      size_t f, size_t p) {
    const coherency *out = from->out;
    const int64_t *windows = from->autos.windows + p * from->autos.rows;
    return (sums){smooth(from, spectra + p * from->bins, f, pair->a, pair->b),
                  from->auto_sums[(pair->a * out->frequencies + f) * out->parts + p],
                  from->auto_sums[(pair->b * out->frequencies + f) * out->parts + p],
                  (double)from->cross.windows[p * from->cross.rows + pair->row],
                  (double)windows[pair->a],
                  (double)windows[pair->b]};
}

static thrum_status read_link(thrum_call *call, void *data, size_t index) {
    const source *from = data;
    const coherency *out = from->out;
    const station_pair *pair = &out->link[index];
    size_t parts = out->parts;
    const float complex *spectra = part_spectra(call, from, from->cross, pair->row);
    sums *each = thrum_alloc(call, parts + 1, sizeof(sums));
    if (!spectra || !each) return thrum_failure(call);
    for (size_t f = 0; f < out->frequencies; f++) {
        sums all = {0};
        for (size_t p = 0; p < parts; p++)
            all = add_sums(all, each[p] = part_sums(from, pair, spectra, f, p), 1);
        each[parts] = all;
        if (!isfinite(out->whole[f * out->stride + index] = coherency_of(all, 0).re))
            return thrum_fail(call, THRUM_BAD_INPUT, "correlation %zu is not finite",
                              pair->row + 1);
        for (size_t p = 0; p < parts; p++)
            out->without[(f * parts + p) * out->stride + index] =
                coherency_of(add_sums(all, each[p], -1), 0).re;
        for (size_t p = 0; out->segments && p <= parts; p++)
            out->segments[(f * (parts + 1) + p) * out->stride + index] =
                coherency_of(each[p], p < parts ? NAN : 0);
    }
    return THRUM_OK;
}

static thrum_status read_parts(thrum_call *call, const thrum_value *parts, source *from) {
    coherency *out = from->out;
    THRUM_TRY(read_stacks(call, parts, "data", "windows", out->links, from, &from->cross));
    for (size_t i = 0; i < out->parts * out->links; i++)
        out->segment_windows += (double)from->cross.windows[i] / (double)(out->parts * out->links);
    return read_stacks(call, parts, "auto", "auto_windows", out->stations, from, &from->autos);
}

static thrum_status open_source(thrum_call *call, const thrum_value *correlations, source *from) {
    coherency *out = from->out;
    thrum_gather gather;
    THRUM_TRY(thrum_as_gather(call, correlations, &gather));
    THRUM_TRY(read_links(call, correlations, gather.traces, out));
    if (!thrum_lags_are_symmetric(&gather))
        return thrum_fail(call, THRUM_BAD_INPUT, "the lags must be symmetric about zero");
    from->samples = gather.samples;
    from->length = thrum_fft_size(call, 2 * gather.samples);
    from->bins = from->length / 2 + 1;
    from->bin_hz = 1 / (gather.step * (double)from->length);
    from->plan = thrum_fft_plan(call, THRUM_FFT_REAL, from->length);
    const thrum_value *parts = thrum_find(correlations, "parts");
    if (parts) THRUM_TRY(read_parts(call, parts, from));
    if (out->parts >= FEWEST_PARTS) return list_frequencies(call, correlations, from);
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "error bars need correlations in %d or more parts, each of one window at "
                      "least: correlate with parts=12",
                      FEWEST_PARTS);
}

/* Weighting by phase lowers a weak coherency more than a strong one, as a slower wave would. */
static void warn_of_stack(thrum_call *call, const thrum_value *correlations) {
    const thrum_value *stack = thrum_find(correlations, "nonlinear");
    if (stack && stack->type == THRUM_TEXT)
        thrum_warn(call,
                   "the stack %s is not the plain mean, and can distort the coherencies: the curve "
                   "may be 20%% off, beyond its error bars; check it against the linear stack",
                   stack->text);
}

/* The coherency of horizontals is no J0: it mixes Love and Rayleigh waves. */
static thrum_status check_vertical(thrum_call *call, const thrum_value *correlations) {
    const thrum_value *component = thrum_find(correlations, "component");
    if (!component || component->type != THRUM_TEXT || !strpbrk(component->text, "NERT"))
        return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "an array's curve needs vertical correlations, and these are %s",
                      component->text);
}

thrum_status coherency_read(thrum_call *call, const thrum_value *correlations, double step,
                            detail wanted, coherency *out) {
    *out = (coherency){0};
    source from = {.out = out, .step = step};
    THRUM_TRY(check_vertical(call, correlations));
    THRUM_TRY(open_source(call, correlations, &from));
    warn_of_stack(call, correlations);
    from.level = thrum_alloc(call, out->stations * from.bins, sizeof(float));
    from.auto_sums =
        thrum_alloc(call, out->stations * out->frequencies, out->parts * sizeof(double));
    out->whole = thrum_alloc(call, out->frequencies * out->stride, sizeof(float));
    out->without = thrum_alloc(call, out->frequencies * out->stride, out->parts * sizeof(float));
    if (wanted == WITH_SEGMENTS)
        out->segments = thrum_alloc(call, out->frequencies * out->stride,
                                    (out->parts + 1) * sizeof(thrum_complex));
    THRUM_TRY(thrum_parallel(call, out->stations, read_station, &from));
    return thrum_parallel(call, out->links, read_link, &from);
}
