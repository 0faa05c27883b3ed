/* The curve of each pair (Mou et al. 2023, equation 3 and algorithm 1): on J0's first falling
 * branch, Newton's method solves
 *
 *     coherency = J0(2 pi f r / v)
 *
 * The paper takes the median of v over time segments. The branch is monotonic, so that is the v of
 * the median coherency, in which a segment that has no solution still counts on its own side.
 *
 * At ten spacings a wavelength, 1% of incoherent noise makes v 5% too low. So, unlike the paper,
 * the coherency is first freed of the loss and the noise's direction that all pairs together show.
 */
#include "fusion.h"

enum { NEWTON_STEPS = 30, FEWEST_WINDOWS = 5 };

/* J0 turns at this k r, and is too flat to solve just before. */
static const double FIRST_TURN = 3.8317, MARGIN = 0.5;

/* A departure of up to so many of a pair's deviations is scatter, and no anomaly. */
static const double SCATTER = 2;

thrum_status take_medians(thrum_call *call, coherency *data) {
    double *values = thrum_scratch(call, data->parts, sizeof(double));
    if (!values) return thrum_failure(call);
    if (data->segment_windows < FEWEST_WINDOWS)
        thrum_warn(call,
                   "a part of the record holds only %.2g windows, which makes its coherency "
                   "too high: use shorter windows or fewer parts",
                   data->segment_windows);
    for (size_t f = 0; f < data->frequencies; f++)
        for (size_t i = 0; i < data->links; i++) {
            size_t count = 0;
            for (size_t p = 0; p < data->parts; p++) {
                values[count] = data->segments[(f * (data->parts + 1) + p) * data->stride + i].re;
                count += !isnan(values[count]);
            }
            data->whole[f * data->stride + i] = count ? (float)thrum_median(values, count) : 0;
        }
    return THRUM_OK;
}

/* How closely the line between the two stations passes the point. */
static double passes_at(const coherency *data, const station_pair *pair, double x, double y) {
    double east = data->x[pair->b] - data->x[pair->a], north = data->y[pair->b] - data->y[pair->a];
    x -= data->x[pair->a], y -= data->y[pair->a];
    double along = fmin(fmax((x * east + y * north) / (east * east + north * north), 0), 1);
    return hypot(x - along * east, y - along * north);
}

thrum_status choose_pairs(thrum_call *call, const thrum_value *correlations, interferometry *self) {
    coherency *data = &self->fit.data;
    double within = ((const spac_params *)call->params)->near_centre, x = 0, y = 0;
    if (!isnan(within)) THRUM_TRY(coherency_locate(call, correlations, data));
    for (size_t s = 0; !isnan(within) && s < data->stations; s++)
        if (is_live(data, s))
            x += data->x[s] / (double)data->live_stations,
                y += data->y[s] / (double)data->live_stations;
    self->pair = thrum_alloc(call, data->links, sizeof(station_pair));
    if (!self->pair) return thrum_failure(call);
    for (size_t i = 0; i < data->links; i++) {
        if (data->link[i].distance <= SAME_PLACE_M) continue;
        if (!isnan(within) && passes_at(data, &data->link[i], x, y) > within + SAME_PLACE_M)
            continue;
        self->pair[self->pairs] = data->link[i];
        self->pair[self->pairs++].row = i;
    }
    if (self->pairs > 0) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "no pair of stations passes within %g m of the array's centre: raise "
                      "near_centre",
                      within);
}

/* The x with J0(x) = value, or NaN. From the inflection, Newton's steps never overshoot. */
static double first_branch(double value) {
    if (!(value < 1 && value > j0(FIRST_TURN))) return NAN;
    double x = 1.8412, step = 1;
    for (int i = 0; i < NEWTON_STEPS && fabs(step) > 1e-9; i++) x += step = (j0(x) - value) / j1(x);
    return x;
}

double pair_gain(const point *common, const station_pair *pair) {
    double x = common->wavenumber * pair->distance;
    return 1 / (common->amplitude * x * j1(x));
}

static double pair_velocity(const spac_params *params, const analysis *fit,
                            const station_pair *pair, size_t f) {
    const point *common = &fit->points[f];
    if (common->verdict != KEPT || common->wavenumber * pair->distance > FIRST_TURN - MARGIN)
        return NAN;
    double value = params->correct ? common->even[pair->row] / common->amplitude
                                   : fit->data.whole[f * fit->data.stride + pair->row];
    double velocity = 2 * THRUM_PI * fit->data.frequency[f] * pair->distance / first_branch(value);
    return velocity >= params->velocity.low && velocity <= params->velocity.high ? velocity : NAN;
}

/* The longest chain of values that never rises. Returns its first; next[] leads on, to `count`. */
static size_t falling_chain(const double *values, size_t count, size_t *length, size_t *next) {
    size_t first = count;
    for (size_t i = count; i-- > 0;) {
        if (isnan(values[i])) continue;
        length[i] = 1, next[i] = count;
        for (size_t j = i + 1; j < count; j++)
            if (values[j] <= values[i] && length[j] >= length[i])
                length[i] = length[j] + 1, next[i] = j;
        if (first == count || length[i] >= length[first]) first = i;
    }
    return first;
}

/* Velocity should fall with frequency. What departs from that by more than allowed[f] is cut: a
 * curve that bends back at its low end, one that climbs at its high end, and spikes between. */
static thrum_status cut_anomalies(thrum_call *call, double *velocity, size_t count,
                                  const double *allowed) {
    size_t *length = thrum_alloc(call, count, sizeof(size_t));
    size_t *next = thrum_alloc(call, count, sizeof(size_t));
    if (!length || !next) return thrum_failure(call);
    double ceiling = INFINITY;
    for (size_t f = 0, ahead = falling_chain(velocity, count, length, next); f < count; f++) {
        if (f == ahead)
            ceiling = velocity[f], ahead = next[f];
        else if (velocity[f] > ceiling * (1 + allowed[f]) ||
                 (ahead < count && velocity[f] * (1 + allowed[f]) < velocity[ahead]))
            velocity[f] = NAN;
    }
    return THRUM_OK;
}

static thrum_status solve_pair(thrum_call *call, void *data, size_t index) {
    const interferometry *self = data;
    const spac_params *params = call->params;
    size_t count = self->fit.data.frequencies;
    double *velocity = self->velocity + index * count;
    double *allowed = thrum_scratch(call, count, sizeof(double));
    if (!allowed) return thrum_failure(call);
    for (size_t f = 0; f < count; f++) {
        const point *common = &self->fit.points[f];
        velocity[f] = pair_velocity(params, &self->fit, &self->pair[index], f);
        allowed[f] = fmax(params->anomaly,
                          SCATTER * common->residual * pair_gain(common, &self->pair[index]));
    }
    return params->anomaly > 0 ? cut_anomalies(call, velocity, count, allowed) : THRUM_OK;
}

thrum_status solve_pairs(thrum_call *call, interferometry *self) {
    self->velocity = thrum_alloc(call, self->pairs, self->fit.data.frequencies * sizeof(double));
    return thrum_parallel(call, self->pairs, solve_pair, self);
}
