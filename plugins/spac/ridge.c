/* Which root is meant. J0 oscillates, so at one frequency several wavenumbers can fit; the mode is
 * the one that continues across frequencies. Dynamic programming finds the best path through the
 * fit's quality on which the group velocity is physical. */
#include "spac.h"

enum { MOST_WAVENUMBERS = 4000, FEWEST_STATIONS_TO_DROP = 4 };

/* d ln k / d ln f is the phase over the group velocity. */
static const double LEAST_SLOPE = 0.5, STEEPEST_SLOPE = 8;

/* A path gains only where it explains more than this share, so it ends where the signal does. */
static const float WORTHWHILE = 0.15F;

/* The cost of a step that changes the velocity by a factor of e, per unit of ln f. */
static const double BEND_COST = 0.002;

/* A station is deaf if it hears less than this share of what the median station does. */
static const double DEAF = 0.3, FAINTEST_MEDIAN = 0.1;

typedef struct scan {
    const coherency *data;
    ridge *out;
} scan;

static thrum_status scan_wavenumber(thrum_call *call, void *data, size_t k) {
    const coherency *self = ((scan *)data)->data;
    const ridge *out = ((scan *)data)->out;
    const spac_params *params = call->params;
    double wavenumber = exp(out->first + out->step * (double)k), model = 0;
    float *bessel = thrum_scratch(call, self->links, sizeof(float));
    if (!bessel) return thrum_failure(call);
    for (size_t i = 0; i < self->links; i++) {
        bessel[i] = (float)j0(wavenumber * self->link[i].distance);
        model += (double)bessel[i] * bessel[i];
    }
    for (size_t f = 0; f < self->frequencies; f++) {
        double velocity = 2 * THRUM_PI * self->frequency[f] / wavenumber, product = 0, energy = 0;
        if (velocity < params->velocity.low || velocity > params->velocity.high) continue;
        const float *values = self->whole + f * self->stride;
#pragma omp simd reduction(+ : product, energy)
        for (size_t i = 0; i < self->links; i++) {
            product += bessel[i] * values[i];
            energy += values[i] * values[i];
        }
        double amplitude = fmin(fmax(product / model, 0), 1);
        if (energy > 0)
            out->explained[f * out->count + k] =
                (float)(amplitude * (2 * product - amplitude * model) / energy);
    }
    return THRUM_OK;
}

/* One frequency's best totals from the previous one's. `from` is 0 where a path starts. */
static void extend_paths(const ridge *self, double frequency_step, const float *explained,
                         const float *before, float *total, uint16_t *from) {
    double cells = frequency_step / self->step;
    size_t least = (size_t)ceil(LEAST_SLOPE * cells), most = (size_t)ceil(STEEPEST_SLOPE * cells);
    for (size_t k = 0; k < self->count; k++) {
        float best = 0;
        for (size_t back = least; before && back <= most && back <= k; back++) {
            double bend = (double)back / cells - 1;
            float candidate = before[k - back] - (float)(BEND_COST * bend * bend);
            if (candidate <= best) continue;
            best = candidate;
            from[k] = (uint16_t)back;
        }
        total[k] = best + explained[k] - WORTHWHILE;
    }
}

thrum_status ridge_follow(thrum_call *call, const coherency *data, ridge *self) {
    const spac_params *params = call->params;
    size_t cells = data->frequencies * self->count;
    float *total = thrum_alloc(call, cells, sizeof(float));
    uint16_t *from = thrum_alloc(call, cells, sizeof(uint16_t));
    if (!total || !from) return thrum_failure(call);
    for (size_t f = 0; f < data->frequencies; f++) {
        size_t row = f * self->count;
        extend_paths(self, params->step, self->explained + row,
                     f ? total + row - self->count : NULL, total + row, from + row);
        self->wavenumber[f] = NAN;
    }
    size_t f = 0, k = 0;
    for (size_t row = 0; row < data->frequencies; row++)
        for (size_t cell = 0; cell < self->count; cell++)
            if (total[row * self->count + cell] > total[f * self->count + k]) f = row, k = cell;
    for (size_t back = total[f * self->count + k] > 0; back > 0; k -= back, f--) {
        self->wavenumber[f] = exp(self->first + self->step * (double)k);
        back = from[f * self->count + k];
    }
    return THRUM_OK;
}

/* The grid reaches past the limits, so that a ridge outside them is seen to be outside. Its step
 * keeps several cells in the narrowest lobe. */
thrum_status ridge_open(thrum_call *call, const coherency *data, thrum_range wavelengths,
                        double step, ridge *self) {
    double aperture = data->link[data->links - 1].distance;
    double lowest = 2 * THRUM_PI / (4 * wavelengths.high),
           highest = 2 * THRUM_PI * 1.5 / wavelengths.low;
    double span = log(highest / lowest);
    step = fmax(fmin(step, 0.3 / (highest * aperture)), span / MOST_WAVENUMBERS);
    *self = (ridge){.count = (size_t)(span / step) + 1, .first = log(lowest), .step = step};
    self->explained = thrum_alloc(call, data->frequencies * self->count, sizeof(float));
    self->wavenumber = thrum_alloc(call, data->frequencies, sizeof(double));
    return self->explained && self->wavenumber ? THRUM_OK : thrum_failure(call);
}

thrum_status ridge_find(thrum_call *call, const coherency *data, thrum_range wavelengths,
                        ridge *self) {
    THRUM_TRY(ridge_open(call, data, wavelengths, 0.005, self));
    THRUM_TRY(thrum_parallel(call, self->count, scan_wavenumber, &(scan){data, self}));
    return ridge_follow(call, data, self);
}

/* The amplitude A of each station's own pairs along the ridge; NaN for one without pairs. */
static void station_amplitudes(const coherency *data, const ridge *path, double *amplitude,
                               double *model) {
    for (size_t f = 0; f < data->frequencies; f++)
        for (size_t i = 0; isfinite(path->wavenumber[f]) && i < data->links; i++) {
            const station_pair *pair = &data->link[i];
            double bessel = j0(path->wavenumber[f] * pair->distance);
            for (size_t end = 0; end < 2; end++) {
                amplitude[end ? pair->b : pair->a] += bessel * data->whole[f * data->stride + i];
                model[end ? pair->b : pair->a] += bessel * bessel;
            }
        }
    for (size_t s = 0; s < data->stations; s++)
        amplitude[s] = model[s] > 0 ? amplitude[s] / model[s] : NAN;
}

bool drop_deaf_station(thrum_call *call, coherency *data, const ridge *path) {
    double *amplitude = thrum_alloc(call, data->stations, sizeof(double));
    double *sorted = thrum_alloc(call, data->stations, sizeof(double));
    if (!amplitude || !sorted) return false;
    station_amplitudes(data, path, amplitude, sorted);
    size_t count = 0, worst = 0;
    for (size_t s = 0; s < data->stations; s++) {
        if (isnan(amplitude[s])) continue;
        if (count == 0 || amplitude[s] < amplitude[worst]) worst = s;
        sorted[count++] = amplitude[s];
    }
    if (count < FEWEST_STATIONS_TO_DROP) return false;
    double median = thrum_median(sorted, count);
    if (median < FAINTEST_MEDIAN || amplitude[worst] > DEAF * median) return false;
    thrum_warn(call, "%s is left out of the curve: %s", data->names[worst]->text,
               amplitude[worst] < -DEAF * median
                   ? "it moves against the others, as if wired backwards"
                   : "it shares no signal with the others (check its clock, coupling and place)");
    coherency_drop_station(data, worst);
    return true;
}
