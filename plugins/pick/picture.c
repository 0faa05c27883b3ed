/* Reads an image, and finds and appraises its peaks. */
#include "pick.h"

enum { MOST_FREQUENCIES = 4000 };

static const double SHORTEST_PER_SPACING = 2;

/* Errors that no scatter reveals: in lobes, for the wave's form near the source, and as a share of
 * the velocity, for noise that comes a little from the side. */
static const double NEAR_FIELD = 0.04, OBLIQUE = 0.012;

static double *read_axis(thrum_call *call, const thrum_axis *axis) {
    double *values = thrum_alloc(call, axis->count, sizeof(double));
    for (size_t i = 0; values && i < axis->count; i++) {
        values[i] = thrum_axis_at(axis, i);
        if (isfinite(values[i]) && values[i] > (i > 0 ? values[i - 1] : 0)) continue;
        thrum_set_failure(call, THRUM_BAD_INPUT, "an image's axes must be positive and rising");
        return NULL;
    }
    return values;
}

static const void *read_array(thrum_call *call, const thrum_value *image, const char *name,
                              thrum_dtype dtype, size_t count) {
    const thrum_value *array = thrum_as_array(call, thrum_find(image, name), dtype, name);
    if (array && array->count == count) return array->data;
    thrum_set_failure(call, THRUM_BAD_INPUT, "the image's %s must hold %zu values", name, count);
    return NULL;
}

static thrum_status read_power(thrum_call *call, const thrum_value *image, picture *self) {
    const thrum_value *power = thrum_find(image, "power");
    if (!power || power->type != THRUM_ARRAY || power->rank != 2 || !thrum_find(image, "freedom"))
        return thrum_fail(call, THRUM_BAD_INPUT, "picking takes an image, as thrum.image makes");
    self->velocities = power->axes[0].count;
    self->frequencies = power->axes[1].count;
    if (self->velocities < 3 || self->frequencies < 2 || self->frequencies > MOST_FREQUENCIES)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "an image needs 3 velocities or more, and 2 to %d frequencies",
                          MOST_FREQUENCIES);
    self->velocity = read_axis(call, &power->axes[0]);
    self->frequency = read_axis(call, &power->axes[1]);
    self->power = read_array(call, image, "power", THRUM_FLOAT32, power->count);
    self->freedom = read_array(call, image, "freedom", THRUM_FLOAT64, self->frequencies);
    return self->velocity && self->frequency && self->power && self->freedom ? THRUM_OK
                                                                             : thrum_failure(call);
}

static thrum_status read_geometry(thrum_call *call, const thrum_value *image, picture *self) {
    const thrum_value *offsets =
        thrum_as_array(call, thrum_find(image, "offset_m"), THRUM_FLOAT64, "offset_m");
    self->aperture = thrum_need_number(call, image, "aperture_m");
    self->spacing = thrum_need_number(call, image, "spacing_m");
    self->duration = thrum_need_number(call, image, "duration_s");
    if (!offsets || thrum_status_of(call) != THRUM_OK) return thrum_failure(call);
    self->channels = offsets->count;
    self->offset = offsets->data;
    self->lobe = 2 * THRUM_PI / self->aperture;
    double sum = 0, squares = 0, count = (double)self->channels;
    for (size_t i = 0; i < self->channels; i++) sum += self->offset[i];
    for (size_t i = 0; i < self->channels; i++) squares += pow(self->offset[i] - sum / count, 2);
    self->centre = sum / count;
    self->spread = sqrt(squares / count);
    if (self->lobe > 0 && self->spacing > 0 && self->duration > 0 && self->spread > 0 &&
        isfinite(self->lobe))
        return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "an image needs offsets that differ, and a positive aperture, spacing and "
                      "duration");
}

thrum_status picture_read(thrum_call *call, const thrum_value *image, picture *self) {
    const pick_params *params = call->params;
    *self = (picture){.wavelengths = params->wavelength, .band = params->band};
    THRUM_TRY(read_power(call, image, self));
    THRUM_TRY(read_geometry(call, image, self));
    size_t values = self->frequencies * self->channels;
    if (thrum_find(image, "spectra"))
        self->spectra = read_array(call, image, "spectra", THRUM_COMPLEX64, values);
    if (thrum_find(image, "real_part"))
        self->real_part = read_array(call, image, "real_part", THRUM_FLOAT32, values);
    const thrum_value *near_field = thrum_find(image, "near_field_m");
    self->active = near_field && near_field->number > 0;
    if (isnan(self->band.low)) self->band = (thrum_range){0, INFINITY};
    if (isnan(self->wavelengths.low)) {
        double longest = fmin(self->aperture, self->active ? near_field->number : INFINITY);
        self->wavelengths = (thrum_range){SHORTEST_PER_SPACING * self->spacing, longest};
        thrum_derived(call, "wavelength", thrum_new_range(call, self->wavelengths));
    }
    return thrum_status_of(call);
}

/* The top of the parabola in wavenumber through a cell and its neighbours. */
static peak interpolate(const picture *self, size_t column, size_t row) {
    double k[3], power[3], frequency = self->frequency[column];
    for (size_t i = 0; i < 3; i++) {
        k[i] = 2 * THRUM_PI * frequency / self->velocity[row + i - 1];
        power[i] = self->power[(row + i - 1) * self->frequencies + column];
    }
    double before = (power[1] - power[0]) / (k[1] - k[0]);
    double after = (power[2] - power[1]) / (k[2] - k[1]);
    double top = (k[0] + k[1]) / 2 + before / (before - after) * (k[2] - k[0]) / 2;
    return (peak){column, frequency, top, .power = power[1], .verdict = OFF_RIDGE};
}

size_t highest_peaks(const picture *self, size_t column, size_t most, peak *found) {
    if (self->frequency[column] < self->band.low || self->frequency[column] > self->band.high)
        return 0;
    /* Below this wavenumber, each wave shows once: as itself or as an alias. */
    double below = 2 * THRUM_PI / fmin(self->spacing, self->wavelengths.low);
    size_t count = 0, stride = self->frequencies;
    for (size_t row = 1; row + 1 < self->velocities; row++) {
        const float *cell = self->power + row * stride + column;
        if (!(*cell > *(cell - stride) && *cell >= cell[stride])) continue;
        peak one = interpolate(self, column, row);
        if (!(one.wavenumber < below) || (count == most && one.power <= found[most - 1].power))
            continue;
        size_t at = count < most ? count++ : most - 1;
        for (; at > 0 && found[at - 1].power < one.power; at--) found[at] = found[at - 1];
        found[at] = one;
    }
    return count;
}

/* The error is that of a phase's regression on offset. The surprise is Rayleigh's test for uniform
 * phases in the form of Zar (1999), whose tail is heavier than that of Gaussian traces. */
void appraise(const picture *image, double unexplained, double freedom, peak *self) {
    unexplained = fmax(unexplained, 0);
    self->scatter = sqrt(unexplained / (2 * self->power * fmax(freedom - 2, 1))) / image->spread;
    self->error = hypot(self->scatter, hypot(NEAR_FIELD * image->lobe, OBLIQUE * self->wavenumber));
    double rest = unexplained / (unexplained + self->power), n = fmax(freedom, 0);
    self->surprise = 1 + 2 * n - sqrt(1 + 4 * n + 4 * n * n * rest);
}

verdict check_limits(const picture *self, const peak *one) {
    double wavelength = 2 * THRUM_PI / one->wavenumber;
    return wavelength > self->wavelengths.high  ? TOO_LONG
           : wavelength < self->wavelengths.low ? TOO_SHORT
                                                : KEPT;
}

double independence(const picture *self, size_t column) {
    size_t next = column + 1 < self->frequencies ? column + 1 : column;
    return fmin((self->frequency[next] - self->frequency[next - 1]) * self->duration, 1);
}
