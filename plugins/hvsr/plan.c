/* The settings, the times at which each station recorded, and the smoothing. */
#include <thrum/kinds/resample.h>

#include "hvsr.h"

enum { FEWEST_SAMPLES = 32, MOST_SAMPLES = 1 << 20, FEWEST_WINDOWS = 10, PADDING = 2 };

static const double USUAL_WINDOW_S = 60, PERIODS_PER_WINDOW = 10, HIGHEST_HZ = 50;

/* Joins each station's spans where less than a sample lies between them. */
static thrum_status join_spans(thrum_call *call, const thrum_value *spans, plan *self,
                               double *slowest) {
    const int64_t *row = thrum_column(call, spans, "station_row", THRUM_INT64);
    const int64_t *start = thrum_column(call, spans, "start_ns", THRUM_INT64);
    const double *samples = thrum_column(call, spans, "samples", THRUM_FLOAT64);
    const double *rate = thrum_column(call, spans, "rate_hz", THRUM_FLOAT64);
    if (!row || !start || !samples || !rate) return thrum_failure(call);
    if (spans->rows == 0) return thrum_fail(call, THRUM_BAD_INPUT, "the recording is empty");
    self->origin_ns = start[0];
    stretch *last = NULL;
    for (size_t i = 0; i < spans->rows; i++) {
        double from = (double)((long double)start[i] - self->origin_ns) * 1e-9;
        stretch own = {(size_t)row[i] - 1, from, from + samples[i] / rate[i]};
        if (last && last->station == own.station && from - last->to < 1 / rate[i])
            last->to = fmax(last->to, own.to);
        else
            *(last = &self->stretches[self->stretch_count++]) = own;
        *slowest = fmin(*slowest, rate[i]);
    }
    return THRUM_OK;
}

/* Counts the parts of the stretches that lie in the periods, and stores them if `parts` is set. */
static size_t select_time(const plan *self, thrum_periods periods, stretch *parts) {
    size_t count = 0;
    for (const stretch *own = self->stretches; own < self->stretches + self->stretch_count; own++)
        for (size_t p = 0; p < periods.count; p++) {
            double from = (double)((long double)periods.start_ns[p] - self->origin_ns) * 1e-9;
            double to = (double)((long double)periods.end_ns[p] - self->origin_ns) * 1e-9;
            stretch part = {own->station, fmax(own->from, from), fmin(own->to, to)};
            if (part.to <= part.from) continue;
            if (parts) parts[count] = part;
            count++;
        }
    return count;
}

static thrum_status list_stretches(thrum_call *call, const thrum_value *recording, plan *self,
                                   double *slowest) {
    const thrum_value *spans = thrum_need(call, recording, "spans", THRUM_TABLE);
    thrum_periods periods;
    THRUM_TRY(thrum_read_periods(call, recording, &periods));
    self->stretches = spans ? thrum_alloc(call, spans->rows, sizeof(stretch)) : NULL;
    if (!self->stretches) return thrum_failure(call);
    THRUM_TRY(join_spans(call, spans, self, slowest));
    if (periods.count == 0) return THRUM_OK;
    size_t count = select_time(self, periods, NULL);
    if (count == 0)
        return thrum_fail(call, THRUM_BAD_INPUT, "nothing was recorded in the time selected");
    stretch *parts = thrum_alloc(call, count, sizeof(stretch));
    if (!parts) return thrum_failure(call);
    self->stretch_count = select_time(self, periods, parts);
    self->stretches = parts;
    return THRUM_OK;
}

/* So that the station that recorded longest has ten windows, and its longest stretch one. */
static double longest_window(const plan *self) {
    double total = 0, most = 0, longest = 0;
    for (size_t i = 0; i < self->stretch_count; i++) {
        const stretch *own = &self->stretches[i];
        total = (i > 0 && own[-1].station == own->station ? total : 0) + own->to - own->from;
        most = fmax(most, total);
        longest = fmax(longest, own->to - own->from);
    }
    double seconds = fmin(most / FEWEST_WINDOWS, longest);
    return seconds > 1 ? floor(seconds) : seconds;
}

/* `top` is the highest frequency that the resampler passes. */
static thrum_status check_band(thrum_call *call, const hvsr_params *given, double top) {
    if (given->band.high > top * (1 + 1e-9))
        return thrum_fail(call, THRUM_BAD_INPUT, "at this sampling rate the band must end by %g Hz",
                          top);
    if (given->band.low >= given->band.high || given->band.low * given->window < 2)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "a window of %g s is too short for the band %g:%g Hz", given->window,
                          given->band.low, given->band.high);
    if (given->search.low >= given->band.high || given->search.high <= given->band.low)
        return thrum_fail(call, THRUM_BAD_INPUT, "the search lies outside the band %g:%g Hz",
                          given->band.low, given->band.high);
    return THRUM_OK;
}

static thrum_status derive(thrum_call *call, double slowest, plan *self) {
    hvsr_params *given = &self->given;
    if (isnan(given->window)) {
        double wanted = fmax(USUAL_WINDOW_S, PERIODS_PER_WINDOW / given->band.low);
        given->window = fmin(wanted, longest_window(self));
        thrum_derived(call, "window", thrum_new_number(call, given->window));
    }
    double top = THRUM_RESAMPLE_PASS * fmin(slowest, given->rate) / 2;
    if (isnan(given->band.low)) {
        given->band = (thrum_range){PERIODS_PER_WINDOW / given->window, fmin(top, HIGHEST_HZ)};
        thrum_derived(call, "band", thrum_new_range(call, given->band));
    }
    if (isnan(given->rate)) {
        double divisor = floor(THRUM_RESAMPLE_PASS * slowest / 2 / (1.25 * given->band.high));
        thrum_derived(call, "rate",
                      thrum_new_number(call, given->rate = slowest / fmax(1, divisor)));
    }
    if (isnan(given->search.low))
        thrum_derived(call, "search", thrum_new_range(call, given->search = given->band));
    return check_band(call, given, top);
}

static thrum_status shape_window(thrum_call *call, plan *self) {
    double samples = round(self->given.window * self->given.rate);
    if (!(samples >= FEWEST_SAMPLES && samples <= MOST_SAMPLES))
        return thrum_fail(call, THRUM_BAD_INPUT, "a window must have %d to %d samples, not %.0f",
                          FEWEST_SAMPLES, MOST_SAMPLES, samples);
    self->samples = (size_t)samples;
    self->hop = (size_t)round(samples * (1 - self->given.overlap));
    self->length = thrum_fft_size(call, PADDING * self->samples);
    self->fft = thrum_fft_plan(call, THRUM_FFT_REAL, self->length);
    self->taper = thrum_scratch(call, self->samples, sizeof(float));
    if (!self->fft || !self->taper) return thrum_failure(call);
    for (size_t i = 0; i < self->samples; i++) {
        double place =
            (fmin((double)i, samples - 1 - (double)i) + 0.5) / (self->given.taper * samples);
        self->taper[i] = place < 1 ? (float)pow(sin(THRUM_PI / 2 * place), 2) : 1;
    }
    return THRUM_OK;
}

/* The main lobe of (sin x / x)^4, with x = b log10(f / centre); the nearest bin if it holds none.
 */
static thrum_status make_smoother(thrum_call *call, const plan *self, double hz, smoother *made) {
    double centre = hz * (double)self->length / self->given.rate, b = self->given.smoothing;
    double reach = pow(10, THRUM_PI / b), sum = 0;
    double first = fmin(ceil(centre / reach), round(centre));
    double last = fmax(fmin(floor(centre * reach), (double)self->length / 2 - 1), round(centre));
    *made = (smoother){(size_t)first, (size_t)(last - first) + 1, NULL};
    made->weight = thrum_scratch(call, made->count, sizeof(float));
    if (!made->weight) return thrum_failure(call);
    for (size_t k = 0; k < made->count; k++) {
        double x = b * log10((first + (double)k) / centre);
        sum += made->weight[k] = x == 0 || made->count == 1 ? 1 : (float)pow(sin(x) / x, 4);
    }
    for (size_t k = 0; k < made->count; k++) made->weight[k] /= (float)sum;
    return THRUM_OK;
}

static thrum_status list_frequencies(thrum_call *call, plan *self) {
    thrum_range band = self->given.band;
    self->frequencies = (size_t)self->given.points;
    self->hz = thrum_scratch(call, self->frequencies, sizeof(double));
    self->smoothers = thrum_scratch(call, self->frequencies, sizeof(smoother));
    if (!self->hz || !self->smoothers) return thrum_failure(call);
    for (size_t i = 0; i < self->frequencies; i++) {
        self->hz[i] =
            band.low * pow(band.high / band.low, (double)i / (double)(self->frequencies - 1));
        THRUM_TRY(make_smoother(call, self, self->hz[i], &self->smoothers[i]));
    }
    return THRUM_OK;
}

thrum_status make_plan(thrum_call *call, const thrum_value *recording, plan *self) {
    *self = (plan){.given = *(const hvsr_params *)call->params};
    if (strcmp(thrum_components(recording), "ZNE") != 0)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "H/V needs three components: open the files with component = \"ZXY\"");
    double slowest = INFINITY;
    THRUM_TRY(list_stretches(call, recording, self, &slowest));
    THRUM_TRY(derive(call, slowest, self));
    THRUM_TRY(shape_window(call, self));
    THRUM_TRY(list_frequencies(call, self));
    thrum_value *grid = thrum_new_record(call, "");
    thrum_set(call, grid, "recording", recording);
    thrum_set_number(call, grid, "rate", self->given.rate);
    thrum_set_integer(call, grid, "origin_ns", self->origin_ns);
    thrum_set(call, grid, "band",
              thrum_new_range(call, (thrum_range){self->given.band.low / 1.25, self->given.rate}));
    self->resampler = thrum_open(call, self->given.resample, grid);
    return thrum_status_of(call);
}
