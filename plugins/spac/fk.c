/* Frequency-wavenumber analysis: at each frequency, the k at which the beam (beam.c) peaks gives
 * v = 2 pi f / |k| and the direction of the noise. A ridge through the beams of the whole record
 * says which peak is meant; the point is the median of that peak over the record's parts.
 *
 * Waves from several sides blur into one another, which moves the peak. The error bar includes
 * how far the same beamformer misplaces a diffuse field of the wavenumber found. */
#include "beam.h"

enum { DIRECTIONS = 72, FEWEST_PEAKS = 3 };

static const double LEAST_ERROR = 0.01;

/* A part's peak is sought within this factor of the ridge's wavenumber. */
static const double SEARCH = 1.3;

/* The ridge must have this share of the power of the beam's highest peak. */
static const double LEAST_HEIGHT = 0.7;

/* From the median absolute deviation to the deviation of a median, times the root of the count. */
static const double MEDIAN_ERROR = 1.4826 * 1.25;

/* What a task needs to find the peak of any coherencies. */
typedef struct picker {
    steering array;
    beam trial;
    double loading;
} picker;

/* Its wavenumber is NaN on failure. */
static peak pick(thrum_call *call, picker *self, const thrum_complex *values, double near) {
    if (beam_weigh(call, self->array.data, values, self->loading, &self->trial) != THRUM_OK)
        return (peak){NAN, NAN, NAN};
    return beam_peak(&self->array, &self->trial, (thrum_range){near / SEARCH, near * SEARCH});
}

/* A part in which most pairs have no window is passed over. */
static void pick_parts(thrum_call *call, picker *with, size_t f, double *picks, point *found) {
    const coherency *data = with->array.data;
    size_t count = 0;
    for (size_t p = 0; p < data->parts; p++) {
        size_t absent = 0;
        for (size_t i = 0; i < data->links; i++) absent += isnan(segment(data, f, p)[i].re) != 0;
        if (2 * absent < data->links)
            picks[count++] =
                log(pick(call, with, segment(data, f, p), found->wavenumber).wavenumber);
    }
    double median = thrum_median(picks, count);
    if (count < FEWEST_PEAKS || !(fabs(median - log(found->wavenumber)) < 0.99 * log(SEARCH)))
        return;
    for (size_t i = 0; i < count; i++) picks[i] = fabs(picks[i] - median);
    found->wavenumber = exp(median);
    found->error = MEDIAN_ERROR * thrum_median(picks, count) / sqrt((double)count);
    found->verdict = KEPT;
}

/* The error in ln k for a diffuse field whose coherencies have that energy. */
static double diffuse_error(thrum_call *call, picker *with, double energy, double wavenumber) {
    const coherency *data = with->array.data;
    thrum_complex *diffuse = thrum_alloc(call, data->links, sizeof *diffuse);
    if (!diffuse) return NAN;
    double full = 0;
    for (size_t i = 0; i < data->links; i++) {
        diffuse[i].re = (float)j0(wavenumber * data->link[i].distance);
        full += diffuse[i].re * diffuse[i].re;
    }
    for (size_t i = 0; i < data->links; i++) diffuse[i].re *= (float)fmin(sqrt(energy / full), 1);
    return fabs(log(pick(call, with, diffuse, wavenumber).wavenumber / wavenumber));
}

/* That error, times the part of the coherencies that the strongest wave leaves unexplained. It is
 * tried to either side too, since at any one wavenumber it may vanish by chance. */
static double blur(thrum_call *call, picker *with, const thrum_complex *values, peak strongest,
                   double wavenumber) {
    const coherency *data = with->array.data;
    if (beam_weigh(call, data, values, 0, &with->trial) != THRUM_OK) return NAN;
    double form = beam_form(&with->array, &with->trial, strongest.wavenumber, strongest.azimuth);
    double energy = 0, squares = 0;
    for (size_t i = 0; i < data->links; i++)
        energy += values[i].re * values[i].re + values[i].im * values[i].im;
    for (int side = -1; side <= 1; side++)
        squares += pow(diffuse_error(call, with, energy, wavenumber * exp(0.1 * side)), 2) / 3;
    return sqrt(squares * fmax(1 - form * form / (energy * (double)data->links), 0));
}

static void fill_ring(beamforming *self, const steering *array, size_t f, peak strongest) {
    const coherency *data = array->data;
    const beam *whole = &self->whole[f];
    for (size_t t = 0; t < DIRECTIONS; t++) {
        double azimuth = 2 * THRUM_PI * ((double)t + 0.5) / DIRECTIONS;
        double form = beam_form(array, whole, strongest.wavenumber, azimuth);
        self->ring[t * data->frequencies + f] =
            (float)fmin(beam_power(data, whole, form) / beam_power(data, whole, strongest.form), 1);
    }
    self->azimuth[f] = fmod(strongest.azimuth * 180 / THRUM_PI + 720, 360);
}

static bool stands_high(const ridge *path, size_t f) {
    size_t k = (size_t)round((log(path->wavenumber[f]) - path->first) / path->step);
    return path->explained[f * path->count + k] >= LEAST_HEIGHT;
}

static thrum_status estimate_point(thrum_call *call, beamforming *self, size_t f) {
    const coherency *data = &self->curve.data;
    point *found = &self->curve.points[f];
    picker with = {.trial.weight = thrum_alloc(call, data->links, sizeof(thrum_complex)),
                   .loading = self->loading};
    double *picks = thrum_alloc(call, data->parts, sizeof(double));
    if (steering_open(call, data, &with.array) != THRUM_OK || !with.trial.weight || !picks)
        return thrum_failure(call);
    pick_parts(call, &with, f, picks, found);
    if (found->verdict == KEPT) found->verdict = judge_limits(call, &self->curve, f);
    if (found->verdict != KEPT) return THRUM_OK;
    const thrum_complex *values = segment(data, f, data->parts);
    peak strongest = pick(call, &with, values, found->wavenumber);
    fill_ring(self, &with.array, f, strongest);
    found->error = hypot(fmax(found->error, LEAST_ERROR),
                         blur(call, &with, values, strongest, found->wavenumber));
    if (!(found->error <= ((const spac_params *)call->params)->max_error))
        found->verdict = UNCERTAIN;
    return THRUM_OK;
}

static thrum_status measure(thrum_call *call, void *job, size_t f) {
    beamforming *self = job;
    point *found = &self->curve.points[f];
    found->wavenumber = self->curve.path.wavenumber[f];
    found->verdict = !self->coherent[f]         ? INCOHERENT
                     : isnan(found->wavenumber) ? OFF_RIDGE
                                                : NO_PEAK;
    if (found->verdict != NO_PEAK) return THRUM_OK;
    verdict limits = judge_limits(call, &self->curve, f);
    if (limits != KEPT) found->verdict = limits;
    if (limits != KEPT || !stands_high(&self->curve.path, f)) return THRUM_OK;
    return estimate_point(call, self, f);
}

/* Two waves are told apart beyond the central peak's full width, or half of it by Capon's method.
 * Beyond half the alias, waves from opposite sides can be taken for one another. */
static thrum_status set_limits(thrum_call *call, beamforming *self, response limits) {
    if (!isnan(((const spac_params *)call->params)->wavelength.low)) return THRUM_OK;
    double least = self->loading > 0 ? limits.width : 2 * limits.width, most = limits.alias / 2;
    if (!(least < most))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "this layout resolves no wavelength by beamforming: it blurs those over "
                          "%.3g m and aliases those under %.3g m; use espac, or set wavelength",
                          2 * THRUM_PI / least, 2 * THRUM_PI / most);
    self->curve.wavelengths = (thrum_range){2 * THRUM_PI / most, 2 * THRUM_PI / least};
    thrum_derived(call, "wavelength", thrum_new_range(call, self->curve.wavelengths));
    return THRUM_OK;
}

/* The fit of J0 serves only to find the stations that are deaf or reversed. */
static thrum_status prepare(thrum_call *call, const thrum_value *correlations, beamforming *self,
                            response *limits) {
    coherency *data = &self->curve.data;
    double step = ((const spac_params *)call->params)->step;
    THRUM_TRY(coherency_read(call, correlations, step, WITH_SEGMENTS, data));
    THRUM_TRY(coherency_locate(call, correlations, data));
    THRUM_TRY(find_mode(call, LONGEST_PER_APERTURE, &self->curve));
    THRUM_TRY(response_measure(call, data, limits));
    if (lies_near_line(data) || isinf(limits->width))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the stations lie near a line, and beamforming needs them spread in two "
                          "dimensions");
    size_t all = data->live_stations * (data->live_stations - 1) / 2;
    if (self->loading > 0 && data->links != all)
        return thrum_fail(
            call, THRUM_BAD_INPUT,
            "capon needs all %zu pairs of the stations, and the correlations hold %zu", all,
            data->links);
    return set_limits(call, self, *limits);
}

static thrum_status beamform(thrum_call *call, const thrum_value *correlations, double loading,
                             thrum_value **output) {
    beamforming self = {.loading = loading};
    const coherency *data = &self.curve.data;
    response limits;
    THRUM_TRY(prepare(call, correlations, &self, &limits));
    THRUM_TRY(find_beam_ridge(call, &self));
    const thrum_axis axes[] = {{"back_azimuth", "deg", DIRECTIONS, .start = 180.0 / DIRECTIONS,
                                .step = 360.0 / DIRECTIONS},
                               frequency_axis(data)};
    thrum_value *directions = thrum_new_array(call, THRUM_FLOAT32, "", 2, axes);
    self.azimuth = thrum_alloc(call, data->frequencies, sizeof(double));
    if (!directions || !self.azimuth) return thrum_failure(call);
    self.ring = directions->data;
    for (size_t i = 0; i < directions->count; i++) self.ring[i] = NAN;
    THRUM_TRY(thrum_parallel(call, data->frequencies, measure, &self));
    join_points(call, &self.curve);

    *output = curve_table(call, &self.curve);
    thrum_set(call, *output, "directions", directions);
    thrum_set(call, *output, "response", response_image(call, data, limits));
    return curve_column(call, &self.curve, *output, "back_azimuth_deg", "deg", self.azimuth);
}

static thrum_status run_fk(thrum_call *call, const thrum_value *input, thrum_value **output) {
    return beamform(call, input, 0, output);
}

static thrum_status run_capon(thrum_call *call, const thrum_value *input, thrum_value **output) {
    return beamform(call, input, ((const spac_params *)call->params)->loading, output);
}

static const thrum_param fk_params[] = {SHARED_SPAC_PARAMS("from the array response")};

static const thrum_param capon_params[] = {
    SHARED_SPAC_PARAMS("from the array response"),
    {SPAC_PARAM(loading, NUMBER), .fallback = "0.01", .min = 0.001, .max = 10,
     .meaning = "added to the matrix's diagonal of 1; more is steadier and less sharp"},
};

const thrum_method fk_method = {
    .name = "fk",
    .kind = "curve",
    .summary = "Frequency-wavenumber beamforming, which also finds the direction of the noise",
    .citation = "Lacoss, Kelly & Toksoz (1969); Wathelet et al. (2008)",
    THRUM_PARAMS(spac_params, fk_params),
    .run = run_fk,
};

const thrum_method capon_method = {
    .name = "capon",
    .kind = "curve",
    .summary = "High-resolution (minimum-variance) frequency-wavenumber beamforming",
    .citation = "Capon (1969); Wathelet et al. (2008)",
    THRUM_PARAMS(spac_params, capon_params),
    .run = run_capon,
};
