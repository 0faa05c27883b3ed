/* From correlations to the curve table and its diagnostics. */
#include "spac.h"

enum { IMAGE_ROWS = 240 };

/* The pairs' azimuths are this one-sided only when the stations lie near a line. */
static const double LINE_LIKE = 0.9;

static const double LEAST_APERTURE_M = 0.5;

static const char *const REASONS[] = {
    [OFF_RIDGE] = "no ridge",
    [TOO_LONG] = "wavelength too long for the aperture",
    [TOO_SHORT] = "wavelength too short for the spacing",
    [INCOHERENT] = "no significant coherency",
    [POOR_FIT] = "coherency does not follow J0",
    [MIXED] = "two modes mix",
    [UNCERTAIN] = "error too large",
    [LEAKED] = "wavenumber does not rise with frequency",
    [NO_SPACING] = "no spacing is reliable",
    [NO_PEAK] = "the beam has no steady peak",
    [FAINT] = "too narrow and faint to be known as the fundamental mode",
    [ISOLATED] = "not joined to the main curve",
};

static thrum_status choose_wavelengths(thrum_call *call, const coherency *data, double apertures,
                                       thrum_range *limits) {
    if (data->links < 3 || data->link[data->links - 3].distance <= SAME_PLACE_M)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "a curve needs at least three stations at different places that "
                          "recorded together");
    double aperture = supported_aperture(call, data);
    if (aperture < LEAST_APERTURE_M)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the array is %.2g m wide: are its coordinates in km?", aperture);
    *limits = ((const spac_params *)call->params)->wavelength;
    if (!isnan(limits->low)) return THRUM_OK;
    *limits = (thrum_range){SHORTEST_PER_SPACING * closest_spacing(data), apertures * aperture};
    thrum_derived(call, "wavelength", thrum_new_range(call, *limits));
    return THRUM_OK;
}

bool lies_near_line(const coherency *data) {
    double cosine = 0, sine = 0;
    for (size_t i = 0; i < data->links; i++) {
        cosine += data->link[i].cosine;
        sine += data->link[i].sine;
    }
    return hypot(cosine, sine) > LINE_LIKE * (double)data->links;
}

static double velocity_of(const coherency *data, const point *points, size_t f) {
    return 2 * THRUM_PI * data->frequency[f] / points[f].wavenumber;
}

static size_t count_verdict(const coherency *data, const point *points, verdict which) {
    size_t count = 0;
    for (size_t f = 0; f < data->frequencies; f++) count += points[f].verdict == which;
    return count;
}

static thrum_value *kept_table(thrum_call *call, const coherency *data, const point *points) {
    thrum_curve curve;
    if (thrum_new_curve(call, count_verdict(data, points, KEPT), "rayleigh", &curve)) return NULL;
    for (size_t f = 0, row = 0; f < data->frequencies; f++) {
        if (points[f].verdict != KEPT) continue;
        curve.frequency_hz[row] = data->frequency[f];
        curve.velocity_m_s[row] = velocity_of(data, points, f);
        curve.sigma_m_s[row] = curve.velocity_m_s[row] * points[f].error;
        row++;
    }
    return curve.table;
}

static thrum_value *dropped_table(thrum_call *call, const coherency *data, const point *points) {
    size_t rows = data->frequencies - count_verdict(data, points, KEPT);
    thrum_dropped dropped;
    if (thrum_new_dropped(call, rows, &dropped) != THRUM_OK) return NULL;
    for (size_t f = 0; f < data->frequencies; f++)
        if (points[f].verdict != KEPT)
            thrum_put_dropped(call, &dropped, data->frequency[f], velocity_of(data, points, f),
                              REASONS[points[f].verdict]);
    return dropped.table;
}

/* The commonest cause among the frequencies that had a ridge at all. */
static const char *main_reason(const coherency *data, const point *points) {
    if (count_verdict(data, points, FAINT) > 0) return REASONS[FAINT];
    verdict commonest = OFF_RIDGE;
    size_t most = 0;
    for (verdict which = TOO_LONG; which <= ISOLATED; which++)
        if (count_verdict(data, points, which) > most)
            most = count_verdict(data, points, commonest = which);
    return REASONS[commonest];
}

thrum_axis frequency_axis(const coherency *data) {
    return (thrum_axis){"frequency", "Hz", data->frequencies, .values = data->frequency};
}

/* Around the curve if there is one, else all that was searched. */
static thrum_range shown_velocities(const thrum_call *call, const coherency *data,
                                    const point *points) {
    thrum_range searched = ((const spac_params *)call->params)->velocity, found = {INFINITY, 0};
    for (size_t f = 0; f < data->frequencies; f++) {
        if (points[f].verdict != KEPT) continue;
        found.low = fmin(found.low, velocity_of(data, points, f));
        found.high = fmax(found.high, velocity_of(data, points, f));
    }
    if (found.high == 0) return searched;
    return (thrum_range){fmax(found.low / 2, searched.low), fmin(found.high * 2, searched.high)};
}

static thrum_value *support_image(thrum_call *call, const coherency *data, const ridge *path,
                                  thrum_range shown) {
    double velocities[IMAGE_ROWS];
    for (size_t v = 0; v < IMAGE_ROWS; v++)
        velocities[v] = shown.low * pow(shown.high / shown.low, (double)v / (IMAGE_ROWS - 1));
    const thrum_axis axes[] = {{"velocity", "m/s", IMAGE_ROWS, .values = velocities},
                               frequency_axis(data)};
    thrum_value *image = thrum_new_array(call, THRUM_FLOAT32, "", 2, axes);
    for (size_t i = 0; image && i < image->count; i++) {
        size_t f = i % data->frequencies;
        double wavenumber = 2 * THRUM_PI * data->frequency[f] / velocities[i / data->frequencies];
        double cell = round((log(wavenumber) - path->first) / path->step);
        bool inside = cell >= 0 && cell < (double)path->count;
        ((float *)image->data)[i] = inside ? path->explained[f * path->count + (size_t)cell] : NAN;
    }
    return image;
}

static thrum_value *coherency_array(thrum_call *call, const coherency *data) {
    double *distances = thrum_alloc(call, data->links, sizeof(double));
    if (!distances) return NULL;
    for (size_t i = 0; i < data->links; i++) distances[i] = data->link[i].distance;
    const thrum_axis axes[] = {frequency_axis(data),
                               {"distance", "m", data->links, .values = distances}};
    thrum_value *array = thrum_new_array(call, THRUM_FLOAT32, "", 2, axes);
    for (size_t f = 0; array && f < data->frequencies; f++)
        memcpy((float *)array->data + f * data->links, data->whole + f * data->stride,
               data->links * sizeof(float));
    return array;
}

thrum_status find_mode(thrum_call *call, double apertures, analysis *self) {
    do {
        THRUM_TRY(choose_wavelengths(call, &self->data, apertures, &self->wavelengths));
        THRUM_TRY(ridge_find(call, &self->data, self->wavelengths, &self->path));
    } while (drop_deaf_station(call, &self->data, &self->path));
    THRUM_TRY(warn_of_swap(call, &self->data, &self->path));
    self->points = thrum_alloc(call, self->data.frequencies, sizeof(point));
    if (!self->points) return thrum_failure(call);
    for (size_t f = 0; f < self->data.frequencies; f++)
        self->points[f] = (point){.verdict = OFF_RIDGE, .wavenumber = NAN, .error = NAN};
    return THRUM_OK;
}

thrum_value *curve_table(thrum_call *call, const analysis *self) {
    const coherency *data = &self->data;
    thrum_value *curve = kept_table(call, data, self->points);
    if (curve && curve->rows > 0 && data->live_stations < FEWEST_STATIONS_TO_RESAMPLE)
        thrum_warn(
            call,
            "%zu stations are too few to check one another: uneven ground or noise from one side "
            "can shift the whole curve, and Vs30 with it, by 15%% beyond their error bars",
            data->live_stations);
    if (curve && curve->rows == 0)
        thrum_set_text(call, curve, "reason", main_reason(data, self->points));
    thrum_set(call, curve, "dropped", dropped_table(call, data, self->points));
    thrum_set(call, curve, "wavelengths", thrum_new_range(call, self->wavelengths));
    thrum_set(call, curve, "image",
              support_image(call, data, &self->path, shown_velocities(call, data, self->points)));
    return curve;
}

thrum_status curve_column(thrum_call *call, const analysis *self, thrum_value *curve,
                          const char *name, const char *unit, const double *values) {
    double *column = thrum_add_column(call, curve, name, THRUM_FLOAT64, unit);
    if (!column) return thrum_failure(call);
    for (size_t f = 0; f < self->data.frequencies; f++)
        if (self->points[f].verdict == KEPT) *column++ = values[f];
    return THRUM_OK;
}

thrum_status curve_add_fit(thrum_call *call, const analysis *self, thrum_value *curve) {
    if (lies_near_line(&self->data))
        thrum_warn(call, "the stations lie near a line, so the velocities hold only if the noise "
                         "came from all sides; noise from the side makes them too high");
    double *amplitude = thrum_alloc(call, self->data.frequencies, sizeof(double));
    if (!amplitude) return thrum_failure(call);
    for (size_t f = 0; f < self->data.frequencies; f++) amplitude[f] = self->points[f].amplitude;
    THRUM_TRY(curve_column(call, self, curve, "coherent_share", "", amplitude));
    return thrum_set(call, curve, "coherency", coherency_array(call, &self->data));
}

thrum_status measure_curve(thrum_call *call, const thrum_value *correlations, estimator refine,
                           thrum_value **output) {
    const spac_params *params = call->params;
    analysis self;
    THRUM_TRY(coherency_read(call, correlations, params->step, REAL_PARTS, &self.data));
    THRUM_TRY(find_mode(call, LONGEST_PER_APERTURE, &self));
    THRUM_TRY(measure_points(call, &self, refine));
    *output = curve_table(call, &self);
    return curve_add_fit(call, &self, *output);
}

THRUM_PLUGIN("spac", THRUM_VERSION, &espac_method, &rings_method, &average_method, &fusion_method,
             &fk_method, &capon_method);
