/* Power spectral density by Welch's method: the mean over Hann windows, half overlapping, of
 *
 *     p(f) = 2 |U(f)|^2 / (rate * sum of taper^2)
 *
 * Bins are then averaged into bands of equal relative width, which keeps the result small at any
 * window length and leaves the integral unchanged. */
#include <thrum/kinds/psd.h>
#include <thrum/kinds/resample.h>

#include "filters.h"

enum {
    FEWEST_SAMPLES = 16,
    MOST_SAMPLES = 1 << 24,
    BLOCK_SAMPLES = 1 << 18,
    MOST_WINDOWS = 1 << 30
};

typedef struct psd_params {
    thrum_range band;
    double window, rate;
    int64_t per_octave, times;
    const thrum_bound *resample;
} psd_params;

typedef struct welch {
    psd_params given;
    thrum_periods periods;
    int64_t start_ns, end_ns;
    size_t samples, windows, times, bands;
    size_t stations, group; /* in all, and read together */
    size_t components;
    const char *unit;
    size_t *edge; /* [band + 1], in bins */
    double *centre;
    const thrum_session *resampler;
    const thrum_fft *plan;
    const float *taper;
    double scale;
    float *power, *spectrogram;
    int64_t *used;
} welch;

/* The time to cover, and the slowest rate. */
static thrum_status read_extent(thrum_call *call, const thrum_value *recording, welch *self,
                                double *slowest) {
    const thrum_value *spans = thrum_need(call, recording, "spans", THRUM_TABLE);
    const int64_t *start = thrum_column(call, spans, "start_ns", THRUM_INT64);
    const double *samples = thrum_column(call, spans, "samples", THRUM_FLOAT64);
    const double *rate = thrum_column(call, spans, "rate_hz", THRUM_FLOAT64);
    if (!spans || !start || !samples || !rate) return thrum_failure(call);
    THRUM_TRY(thrum_read_periods(call, recording, &self->periods));
    self->start_ns = INT64_MAX, self->end_ns = INT64_MIN, *slowest = INFINITY;
    for (size_t i = 0; i < spans->rows; i++) {
        double length = samples[i] / rate[i] * 1e9;
        if (!(length >= 0 && fabs((double)start[i]) + length < 4.6e18))
            return thrum_fail(call, THRUM_BAD_INPUT, "span %zu of the recording is invalid", i + 1);
        if (start[i] < self->start_ns) self->start_ns = start[i];
        if (start[i] + llround(length) > self->end_ns) self->end_ns = start[i] + llround(length);
        *slowest = fmin(*slowest, rate[i]);
    }
    size_t count = self->periods.count;
    if (count > 0 && self->periods.start_ns[0] > self->start_ns)
        self->start_ns = self->periods.start_ns[0];
    if (count > 0 && self->periods.end_ns[count - 1] < self->end_ns)
        self->end_ns = self->periods.end_ns[count - 1];
    if (self->end_ns > self->start_ns) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT, "nothing was recorded in the time selected");
}

static thrum_status count_windows(thrum_call *call, double seconds, welch *self) {
    const psd_params *given = &self->given;
    double half = round(given->window * given->rate / 2),
           windows = floor((seconds * given->rate + 0.5) / half) - 1;
    if (2 * half < FEWEST_SAMPLES || 2 * half > MOST_SAMPLES || windows < 1 ||
        windows > MOST_WINDOWS)
        return thrum_fail(
            call, THRUM_BAD_INPUT,
            "a window must have %d to %d samples, and fit into the record 1 to %d times; "
            "this one has %.0f, and the record lasts %g s",
            FEWEST_SAMPLES, MOST_SAMPLES, MOST_WINDOWS, 2 * half, seconds);
    self->samples = 2 * (size_t)half;
    self->windows = (size_t)windows;
    self->times = (size_t)fmin((double)given->times, windows);
    return THRUM_OK;
}

static thrum_status derive(thrum_call *call, double slowest, welch *self) {
    psd_params *given = &self->given;
    double seconds = (double)(self->end_ns - self->start_ns) * 1e-9;
    if (isnan(given->rate))
        thrum_derived(call, "rate", thrum_new_number(call, given->rate = slowest));
    if (isnan(given->window)) {
        double wanted =
            isnan(given->band.low) ? fmax(20, 2000 / given->rate) : 10 / given->band.low;
        given->window = fmin(wanted, pow(10, floor(log10(seconds / 4))));
        thrum_derived(call, "window", thrum_new_number(call, given->window));
    }
    if (isnan(given->band.low)) {
        given->band =
            (thrum_range){4 / given->window, THRUM_RESAMPLE_PASS * fmin(given->rate, slowest) / 2};
        thrum_derived(call, "band", thrum_new_range(call, given->band));
    }
    THRUM_TRY(check_nyquist(call, given->band, fmin(given->rate, slowest), "the records"));
    return count_windows(call, seconds, self);
}

static thrum_status cut_bands(thrum_call *call, welch *self) {
    double bin_hz = self->given.rate / (double)self->samples,
           widen = exp2(1 / (double)self->given.per_octave);
    size_t bin = (size_t)fmax(ceil(self->given.band.low / bin_hz - 1e-9), 1);
    size_t end = (size_t)(self->given.band.high / bin_hz + 1e-9) + 1;
    if (bin >= end)
        return thrum_fail(call, THRUM_BAD_INPUT, "the band is too narrow for so short a window");
    self->edge = thrum_alloc(call, end - bin + 1, sizeof(size_t));
    self->centre = thrum_alloc(call, end - bin, sizeof(double));
    if (!self->edge || !self->centre) return thrum_failure(call);
    for (self->edge[0] = bin; bin < end; self->bands++) {
        size_t next = (size_t)fmin(fmax(floor((double)bin * widen), (double)bin + 1), (double)end);
        self->centre[self->bands] = (double)(bin + next - 1) / 2 * bin_hz;
        self->edge[self->bands + 1] = bin = next;
    }
    return THRUM_OK;
}

/* `period` remembers where the last search ended, since windows come in order. */
static bool is_selected(const welch *self, size_t window, size_t *period) {
    double hop_ns = (double)self->samples / 2 / self->given.rate * 1e9,
           slack = 0.5e9 / self->given.rate;
    int64_t from = self->start_ns + llround((double)window * hop_ns + slack);
    int64_t to = self->start_ns + llround((double)(window + 2) * hop_ns - slack);
    while (*period < self->periods.count && self->periods.end_ns[*period] < to) ++*period;
    return self->periods.count == 0 ||
           (*period < self->periods.count && self->periods.start_ns[*period] <= from);
}

/* One station's sums. The last time is that of the whole. */
typedef struct tally {
    double *power, *windows; /* [time + 1][band], [time + 1] */
    float *window;
    thrum_complex *spectrum;
} tally;

static void add_window(const thrum_call *call, const welch *self, size_t index,
                       const float *samples, tally *sums) {
    if (detrend(call, self->samples, samples, self->taper, sums->window) == TRACE_GAP) return;
    thrum_fft_run(call, self->plan, sums->window, sums->spectrum);
    size_t time = index * self->times / self->windows;
    for (size_t band = 0; band < self->bands; band++) {
        double power = 0;
        for (size_t k = self->edge[band]; k < self->edge[band + 1]; k++)
            power += thrum_energy(sums->spectrum[k]);
        power *= self->scale / (double)(self->edge[band + 1] - self->edge[band]);
        sums->power[time * self->bands + band] += power;
        sums->power[self->times * self->bands + band] += power;
    }
    sums->windows[time]++;
    sums->windows[self->times]++;
}

static void store_means(const welch *self, size_t station, const tally *sums) {
    for (size_t band = 0; band < self->bands; band++)
        for (size_t time = 0; time <= self->times; time++) {
            size_t row = station * self->bands + band;
            *(time < self->times ? &self->spectrogram[row * self->times + time]
                                 : &self->power[row]) =
                sums->windows[time] > 0
                    ? (float)(sums->power[time * self->bands + band] / sums->windows[time])
                    : NAN;
        }
    self->used[station] = (int64_t)(sums->windows[self->times] / (double)self->components);
}

/* The tallies of a group share their buffers. NULL if the call has failed. */
static tally *new_tallies(thrum_call *call, const welch *self, size_t stations) {
    tally *sums = thrum_alloc(call, stations, sizeof *sums);
    float *window = thrum_scratch(call, self->samples, sizeof(float));
    thrum_complex *spectrum = thrum_scratch(call, self->samples / 2 + 1, sizeof(thrum_complex));
    for (size_t s = 0; sums && s < stations; s++)
        sums[s] = (tally){thrum_alloc(call, (self->times + 1) * self->bands, sizeof(double)),
                          thrum_alloc(call, self->times + 1, sizeof(double)), window, spectrum};
    return thrum_status_of(call) == THRUM_OK ? sums : NULL;
}

static thrum_status measure_group(thrum_call *call, void *data, size_t group) {
    const welch *self = data;
    size_t hop = self->samples / 2, most = BLOCK_SAMPLES / hop + 1, period = 0;
    size_t station = group * self->group, left = self->stations - station;
    size_t stations = left < self->group ? left : self->group;
    tally *sums = new_tallies(call, self, stations);
    float *rows =
        thrum_scratch(call, stations * self->components * (most + 1) * hop, sizeof(float));
    if (!sums || !rows) return thrum_failure(call);
    for (size_t first = 0, count = 0; first < self->windows; first += count ? count : 1) {
        count = 0;
        while (count < most && first + count < self->windows &&
               is_selected(self, first + count, &period))
            count++;
        thrum_resample_batch batch = {.size = sizeof batch,
                                      .station = station,
                                      .first = (int64_t)(first * hop),
                                      .count = (count + 1) * hop,
                                      .samples = rows,
                                      .stations = stations,
                                      .components = self->components};
        if (count > 0) THRUM_TRY(thrum_eval(call, self->resampler, &batch));
        for (size_t row = 0; row < stations * self->components; row++)
            for (size_t w = 0; w < count; w++)
                add_window(call, self, first + w, rows + row * batch.count + w * hop,
                           &sums[row / self->components]);
    }
    for (size_t s = 0; s < stations; s++) store_means(self, station + s, &sums[s]);
    return THRUM_OK;
}

static thrum_status prepare(thrum_call *call, const thrum_value *recording, welch *self) {
    thrum_value *grid = thrum_new_record(call, "");
    thrum_set(call, grid, "recording", recording);
    thrum_set_number(call, grid, "rate", self->given.rate);
    thrum_set_integer(call, grid, "origin_ns", self->start_ns);
    thrum_set(call, grid, "band", thrum_new_range(call, self->given.band));
    self->components = strlen(thrum_components(recording));
    self->unit = thrum_power_unit(recording);
    self->resampler = thrum_open(call, self->given.resample, grid);
    self->plan = thrum_fft_plan(call, THRUM_FFT_REAL, self->samples);
    self->taper = cosine_taper(call, self->samples, 0.5);
    self->scale = 2 / (self->given.rate * 0.375 * (double)self->samples);
    return thrum_status_of(call);
}

static thrum_status make_result(thrum_call *call, const thrum_value *stations, welch *self,
                                thrum_value **output) {
    double hop = (double)self->samples / 2 / self->given.rate,
           step = hop * (double)self->windows / (double)self->times;
    const thrum_axis axes[] = {{.name = "station", .count = stations->rows},
                               {"frequency", "Hz", self->bands, .values = self->centre},
                               {"time", "s", self->times, (hop + step) / 2, .step = step}};
    thrum_value *power = thrum_new_array(call, THRUM_FLOAT32, self->unit, 2, axes);
    thrum_value *spectrogram = thrum_new_array(call, THRUM_FLOAT32, self->unit, 3, axes);
    thrum_value *table = thrum_copy_table(call, stations);
    self->used = thrum_add_column(call, table, "windows", THRUM_INT64, "");
    if (!power || !spectrogram || !self->used) return thrum_failure(call);
    self->power = power->data;
    self->spectrogram = spectrogram->data;
    *output = thrum_new_record(call, "spectra");
    thrum_set(call, *output, "power", power);
    thrum_set(call, *output, "spectrogram", spectrogram);
    thrum_set(call, *output, "stations", table);
    return thrum_set_integer(call, *output, "start_ns", self->start_ns);
}

static thrum_status run(thrum_call *call, const thrum_value *recording, thrum_value **output) {
    welch self = {.given = *(const psd_params *)call->params};
    const thrum_value *stations = thrum_need(call, recording, "stations", THRUM_TABLE);
    double slowest = 0;
    if (!stations) return thrum_failure(call);
    THRUM_TRY(read_extent(call, recording, &self, &slowest));
    THRUM_TRY(derive(call, slowest, &self));
    THRUM_TRY(cut_bands(call, &self));
    THRUM_TRY(prepare(call, recording, &self));
    THRUM_TRY(make_result(call, stations, &self, output));
    self.stations = stations->rows;
    /* Each thread holds a group, so it gets a quarter of the memory meant for one. */
    self.group = (thrum_resample_group(recording, BLOCK_SAMPLES + self.samples) + 3) / 4;
    return thrum_parallel(call, (self.stations + self.group - 1) / self.group, measure_group,
                          &self);
}

static const thrum_param params[] = {
    {THRUM_PARAM(psd_params, band, RANGE), .unit = "Hz", .flags = THRUM_POSITIVE,
     .meaning = "the frequencies to keep; by default all that the window and the rate allow"},
    {THRUM_PARAM(psd_params, rate, NUMBER), .unit = "Hz", .flags = THRUM_POSITIVE, .max = 1e6,
     .meaning = "the sampling rate to work at; by default the slowest station's"},
    {THRUM_PARAM(psd_params, window, NUMBER), .unit = "s", .flags = THRUM_POSITIVE,
     .meaning = "the length of a window; by default ten of the band's longest periods, or 20 s"},
    {THRUM_PARAM(psd_params, per_octave, INTEGER), .fallback = "24", .min = 1, .max = 1e6,
     .meaning = "the most frequencies in an octave"},
    {THRUM_PARAM(psd_params, times, INTEGER), .fallback = "240", .min = 1, .max = 1e5,
     .meaning = "the most columns in a spectrogram"},
    {THRUM_PARAM(psd_params, resample, METHOD), .kind = "resample", .fallback = "sinc",
     .meaning = "how the stations are brought onto one time grid"},
};

const thrum_method welch_method = {
    .name = "welch",
    .kind = "psd",
    .summary = "Power spectral densities and spectrograms, averaged over Hann windows",
    .citation = "Welch (1967), IEEE Trans. Audio Electroacoust. 15, 70-73",
    .traits = "default",
    THRUM_PARAMS(psd_params, params),
    .run = run,
};
