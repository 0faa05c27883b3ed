/* Which peak is meant: the ridge through the beams of the whole record, each at its best azimuth.
 */
#include "beam.h"

static const double RIDGE_STEP = 0.01;
/* The coherencies' energy must be this many times what their scatter between parts would give. */
static const double LEAST_SIGNIFICANCE = 4;

static bool is_coherent(const coherency *data, size_t f) {
    double signal = 0, scatter = 0;
    for (size_t i = 0; i < data->links; i++) {
        double re = 0, im = 0, squares = 0, count = 0;
        for (size_t p = 0; p < data->parts; p++) {
            thrum_complex value = segment(data, f, p)[i];
            if (isnan(value.re)) continue;
            re += value.re, im += value.im, count++;
            squares += value.re * value.re + value.im * value.im;
        }
        if (count < 2) continue;
        signal += (re * re + im * im) / count;
        scatter += (squares - (re * re + im * im) / count) / (count - 1);
    }
    return signal > LEAST_SIGNIFICANCE * fmax(scatter, 0);
}

static thrum_status weigh_whole(thrum_call *call, void *job, size_t f) {
    beamforming *self = job;
    const coherency *data = &self->curve.data;
    self->coherent[f] = is_coherent(data, f);
    return beam_weigh(call, data, segment(data, f, data->parts), self->loading, &self->whole[f]);
}

/* The highest power on one ring of wavenumbers, at every frequency. */
static thrum_status scan_ring(thrum_call *call, void *job, size_t k) {
    const beamforming *self = job;
    const coherency *data = &self->curve.data;
    const ridge *path = &self->curve.path;
    double wavenumber = exp(path->first + path->step * (double)k);
    size_t azimuths = azimuths_for(data, wavenumber), wide = 2 * data->links;
    float *forms = thrum_scratch(call, data->frequencies * azimuths, sizeof(float));
    thrum_complex *phases = thrum_scratch(call, azimuths * data->links, sizeof(thrum_complex));
    steering array;
    if (steering_open(call, data, &array) != THRUM_OK || !forms || !phases)
        return thrum_failure(call);
    for (size_t t = 0; t < azimuths; t++) {
        array.pair = phases + t * data->links;
        steer(&array, wavenumber, 2 * THRUM_PI * (double)t / (double)azimuths);
    }
    thrum_gemm(call, THRUM_FLOAT32, data->frequencies, azimuths, wide,
               (thrum_matrix){self->whole->weight, wide, THRUM_AS_IS},
               (thrum_matrix){phases, wide, THRUM_TRANSPOSED}, 0, forms, azimuths);
    for (size_t f = 0; f < data->frequencies; f++) {
        float highest = -INFINITY;
        for (size_t t = 0; t < azimuths; t++) highest = fmaxf(highest, forms[f * azimuths + t]);
        path->explained[f * path->count + k] = (float)beam_power(data, &self->whole[f], highest);
    }
    return THRUM_OK;
}

/* Each frequency's power becomes a share of its highest, or 0 outside the velocities sought. */
static void normalise(const spac_params *params, beamforming *self, size_t f) {
    const ridge *path = &self->curve.path;
    float *power = path->explained + f * path->count, highest = 0;
    for (size_t k = 0; k < path->count; k++) highest = fmaxf(highest, power[k]);
    for (size_t k = 0; k < path->count; k++) {
        double velocity = 2 * THRUM_PI * self->curve.data.frequency[f] /
                          exp(path->first + path->step * (double)k);
        bool sought = velocity >= params->velocity.low && velocity <= params->velocity.high;
        power[k] = self->coherent[f] && sought && highest > 0 ? power[k] / highest : 0;
    }
}

thrum_status find_beam_ridge(thrum_call *call, beamforming *self) {
    const coherency *data = &self->curve.data;
    thrum_complex *weights = thrum_alloc(call, data->frequencies * data->links, sizeof *weights);
    self->whole = thrum_alloc(call, data->frequencies, sizeof(beam));
    self->coherent = thrum_alloc(call, data->frequencies, sizeof(bool));
    if (!weights || !self->whole || !self->coherent) return thrum_failure(call);
    for (size_t f = 0; f < data->frequencies; f++)
        self->whole[f].weight = weights + f * data->links;
    THRUM_TRY(thrum_parallel(call, data->frequencies, weigh_whole, self));
    THRUM_TRY(ridge_open(call, data, self->curve.wavelengths, RIDGE_STEP, &self->curve.path));
    THRUM_TRY(thrum_parallel(call, self->curve.path.count, scan_ring, self));
    for (size_t f = 0; f < data->frequencies; f++) normalise(call->params, self, f);
    return ridge_follow(call, data, &self->curve.path);
}
