/* Checks the correlations, and places their pairs along the line. */
#include <float.h>
#include <thrum/kinds/correlate.h>
#include <thrum/kinds/line.h>

#include "three_station.h"

enum { STRETCH_STATIONS = 32, FEWEST_LAGS = 8 };

static thrum_status measure_spacing(thrum_call *call, survey *self) {
    double *steps = thrum_alloc(call, self->stations, sizeof(double));
    if (!steps) return thrum_failure(call);
    size_t count = 0;
    for (size_t i = 1; i < self->stations; i++)
        if (self->position[i] > self->position[i - 1])
            steps[count++] = self->position[i] - self->position[i - 1];
    if (count < 2)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "three-station interferometry needs stations at three places or more");
    self->spacing = thrum_quantile(steps, count, 0.5);
    self->stretches =
        (size_t)fmin(fmax(round((double)self->stations / STRETCH_STATIONS), 1), UINT16_MAX);
    return THRUM_OK;
}

/* NaN if any sample is not finite. */
static double peak_of(const float *trace, size_t count) {
    float peak = 0, invalid = 0;
#pragma omp simd reduction(max : peak) reduction(+ : invalid)
    for (size_t t = 0; t < count; t++) {
        peak = fabsf(trace[t]) > peak ? fabsf(trace[t]) : peak;
        invalid += trace[t] * 0;
    }
    return peak + invalid;
}

static pair place_pair(const survey *self, size_t a, size_t b, double distance) {
    double middle = (double)(a + b + 1) / 2 / (double)self->stations, last = self->stretches - 1.0;
    double stretch = fmin(fmax(middle * (double)self->stretches - 0.5, 0), last),
           first = floor(stretch);
    between around = {(uint16_t)first, (uint16_t)fmin(first + 1, last), (float)(stretch - first)};
    return (pair){(uint32_t)thrum_least(a, b), (uint32_t)(a + b - thrum_least(a, b)), around,
                  .distance = (float)distance};
}

static thrum_status read_pairs(thrum_call *call, const size_t *place, survey *self) {
    const thrum_value *traces = self->input.traces;
    const int64_t *a = thrum_column(call, traces, "row_a", THRUM_INT64);
    const int64_t *b = thrum_column(call, traces, "row_b", THRUM_INT64);
    const double *distance = thrum_column(call, traces, "distance_m", THRUM_FLOAT64);
    self->pair = thrum_alloc(call, self->pairs, sizeof(pair));
    if (!a || !b || !distance || !self->pair) return thrum_failure(call);
    for (size_t p = 0; p < self->pairs; p++) {
        double peak = peak_of(self->input.data + p * self->input.samples, self->input.samples);
        bool listed = (uint64_t)a[p] - 1 < self->stations && (uint64_t)b[p] - 1 < self->stations;
        if (!listed || a[p] == b[p] || !(distance[p] >= 0 && isfinite(distance[p] + peak)))
            return thrum_fail(call, THRUM_BAD_INPUT, "correlation %zu %s", p + 1,
                              isfinite(peak) ? "does not join two stations of the table"
                                             : "has a sample that is not finite");
        self->pair[p] = place_pair(self, place[a[p] - 1], place[b[p] - 1], distance[p]);
        self->pair[p].usable = peak > 0;
        self->peak = fmax(self->peak, peak);
        self->farthest = fmax(self->farthest, distance[p]);
    }
    return self->peak > 0 ? THRUM_OK
                          : thrum_fail(call, THRUM_NO_SIGNAL, "every correlation is zero");
}

/* Travel times add up only along a straight line. */
static void leave_out_bends(thrum_call *call, survey *self) {
    double bend = ((const settings *)call->params)->bend;
    size_t bent = 0;
    for (pair *one = self->pair; one < self->pair + self->pairs; one++) {
        if (self->position[one->high] - self->position[one->low] > (1 + bend) * one->distance) {
            one->usable = false;
            bent++;
        }
        if (one->usable && one->high - one->low > self->width) self->width = one->high - one->low;
    }
    if (bent > 0)
        thrum_warn(call, "%zu of %zu pairs lie across a bend of the line, and are not denoised",
                   bent, self->pairs);
}

thrum_status survey_read(thrum_call *call, const thrum_value *correlations, survey *self) {
    *self = (survey){0};
    THRUM_TRY(thrum_as_gather(call, correlations, &self->input));
    THRUM_TRY(thrum_need_range(call, correlations, "band", &self->band));
    self->pairs = self->input.count;
    self->lags = self->input.samples / 2;
    if (self->lags < FEWEST_LAGS || !thrum_lags_are_symmetric(&self->input))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "denoising needs the same lags on both sides of zero, %d or more",
                          FEWEST_LAGS);
    if (!(self->band.low > 0 && self->band.low * self->input.step < 0.5))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the band must start between 0 and the Nyquist frequency");
    thrum_line order;
    THRUM_TRY(thrum_order_line(call, ((const settings *)call->params)->line, correlations, &order));
    self->stations = order.count;
    self->position = order.position_m;
    THRUM_TRY(measure_spacing(call, self));
    THRUM_TRY(read_pairs(call, order.place, self));
    leave_out_bends(call, self);
    return THRUM_OK;
}

void fold(const survey *self, size_t index, size_t count, float *trace) {
    const float *zero = self->input.data + index * self->input.samples + self->lags;
    float scale = (float)(0.5 / fmax(self->peak, FLT_MIN));
    for (size_t t = 0; t < count; t++) trace[t] = scale * zero[t] + scale * *(zero - t);
}
