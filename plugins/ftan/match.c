/* Phase-matched filtering. A smooth curve through the first picks, t(f), gives the phase
 *
 *     psi(f) = 2 pi  integral of t(f) df
 *
 * and the spectrum times exp(i psi) is a pulse at lag 0. The filters then measure only what the
 * curve has missed. That is nearly flat, so their width no longer rounds off its bends. */
#include "pair.h"

/* Weaker picks do not shape the curve, and stronger ones all count alike. */
static const double LEAST_SNR = 4, AMPLE_SNR = 20;

/* In ln f: the deviation of the window in which a parabola is fitted, over the filter's width. */
static const double WINDOW = 1.3;

/* A pick whose d ln t / d ln f from another is above this belongs to another arrival. */
static const double STEEPEST = 7;

/* The smooth delay at rising frequencies, straight between them and level beyond. */
typedef struct model {
    size_t count;
    double frequency[MOST_NODES], delay[MOST_NODES];
    double cycles[MOST_NODES]; /* its integral */
} model;

typedef struct knot {
    double x, y, weight, width; /* ln f, ln t, and the filter's relative width */
} knot;

/* The penalties on slope and bend only matter where there are under three picks. */
static double smoothed(const knot *knots, size_t count, const knot *at) {
    double m[5] = {0}, b[3] = {0};
    for (const knot *other = knots; other < knots + count; other++) {
        double x = (other->x - at->x) / (WINDOW * at->width), y = other->y - at->y;
        if (fabs(x) > 3 || fabs(y) > STEEPEST * fabs(other->x - at->x) + 0.02) continue;
        double term = other->weight * square(square(1 - x * x / 9));
        for (int power = 0; power < 5; power++) {
            m[power] += term;
            if (power < 3) b[power] += term * y;
            term *= x;
        }
    }
    double slope = m[2] + 1e-3 * m[0], bend = m[4] + 1e-2 * m[0];
    double minor[3] = {slope * bend - m[3] * m[3], m[2] * m[3] - m[1] * bend,
                       m[1] * m[3] - slope * m[2]};
    return at->y + (b[0] * minor[0] + b[1] * minor[1] + b[2] * minor[2]) /
                       (m[0] * minor[0] + m[1] * minor[1] + m[2] * minor[2]);
}

static bool is_sound(const pick *self) {
    return self->why == KEPT && self->found.snr >= LEAST_SNR;
}

static void fit_model(const pick *picks, size_t nodes, model *self) {
    knot knots[MOST_NODES];
    size_t count = 0;
    for (const pick *one = picks; one < picks + nodes; one++) {
        const arrival *found = &one->found;
        if (!is_sound(one) || (count > 0 && found->frequency < 1.001 * self->frequency[count - 1]))
            continue;
        self->frequency[count] = found->frequency;
        knots[count++] =
            (knot){log(found->frequency), log(found->delay), square(fmin(found->snr, AMPLE_SNR)),
                   one->pass.width / one->pass.centre};
    }
    self->count = count;
    for (size_t i = 0; i < count; i++) {
        self->delay[i] = exp(smoothed(knots, count, &knots[i]));
        self->cycles[i] =
            i == 0 ? 0
                   : self->cycles[i - 1] + (self->delay[i] + self->delay[i - 1]) / 2 *
                                               (self->frequency[i] - self->frequency[i - 1]);
    }
}

/* The model's delay and phase. `at` is where the last search ended. */
static arrival model_at(const model *self, double frequency, size_t *at) {
    while (*at > 0 && self->frequency[*at] > frequency) --*at;
    while (*at + 1 < self->count && self->frequency[*at + 1] <= frequency) ++*at;
    size_t i = *at;
    double beyond = frequency - self->frequency[i], delay = self->delay[i];
    if (beyond > 0 && i + 1 < self->count)
        delay +=
            beyond * (self->delay[i + 1] - delay) / (self->frequency[i + 1] - self->frequency[i]);
    return (arrival){.delay = delay,
                     .cycles = self->cycles[i] + beyond * (delay + self->delay[i]) / 2};
}

static void compress(workspace *own, const model *curve) {
    size_t at = 0;
    for (size_t k = 0; k < own->plan->bins; k++) {
        double cycles = model_at(curve, (double)k * own->plan->bin_hz, &at).cycles;
        float angle = (float)(TURN * (cycles - (double)(int64_t)cycles));
        own->matched[k] = (thrum_complex){cosf(angle), sinf(angle)};
    }
}

void match_phase(workspace *own, pick *picks) {
    model curve;
    fit_model(picks, own->plan->nodes, &curve);
    if (curve.count == 0) return;
    compress(own, &curve);
    size_t at = 0;
    for (pick *one = picks; one < picks + own->plan->nodes; one++) {
        if (!is_sound(one)) continue;
        arrival rest;
        if (!filter_arrival(own, &one->pass, 0, &rest) || fabs(rest.delay) > one->pass.duration) {
            one->why = BROKEN;
            continue;
        }
        arrival undone = model_at(&curve, rest.frequency, &at);
        rest.delay += undone.delay;
        rest.cycles += undone.cycles;
        rest.snr = one->found.snr * rest.amplitude / one->found.amplitude;
        one->found = rest;
        if (!(rest.delay > 0)) one->why = BROKEN;
    }
}
