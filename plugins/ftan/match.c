/* Phase-matched filtering. A smooth curve through the first picks, t(f), gives the phase
 *
 *     psi(f) = 2 pi  integral of t(f) df
 *
 * and the spectrum times exp(i psi) is a pulse at lag 0. The filters then measure only what the
 * curve has missed. That is nearly flat, so their width no longer rounds off its bends. */
#include "ftan.h"

/* Weaker picks do not shape the curve, and stronger ones all count alike. */
static const double LEAST_SNR = 4, AMPLE_SNR = 20;

/* In ln f: the deviation of the window in which a parabola is fitted, over the filter's width. */
static const double WINDOW = 1.3;

/* A pick whose d ln t / d ln f from another is above this belongs to another arrival. */
static const double STEEPEST = 4;

/* The smooth delay at rising frequencies, straight between them and level beyond. */
typedef struct model {
    size_t count;
    double frequency[MOST_NODES], delay[MOST_NODES];
    double cycles[MOST_NODES]; /* its integral */
} model;

typedef struct pick {
    double x, y, weight, width; /* ln f, ln t, and the filter's relative width */
} pick;

/* The penalties on slope and bend only matter where there are under three picks. */
static double smoothed(const pick *picks, size_t count, const pick *at) {
    double m[5] = {0}, b[3] = {0};
    for (const pick *other = picks; other < picks + count; other++) {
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

static void fit_model(const workspace *own, const arrival *found, const verdict *why, model *self) {
    pick picks[MOST_NODES];
    size_t count = 0;
    for (size_t j = 0; j < own->plan->nodes; j++) {
        if (why[j] != KEPT || found[j].snr < LEAST_SNR) continue;
        if (count > 0 && found[j].frequency < 1.001 * self->frequency[count - 1]) continue;
        filter pass = filter_at(own, &own->plan->node[j]);
        self->frequency[count] = found[j].frequency;
        picks[count++] = (pick){log(found[j].frequency), log(found[j].delay),
                                square(fmin(found[j].snr, AMPLE_SNR)), pass.width / pass.centre};
    }
    self->count = count;
    for (size_t i = 0; i < count; i++) {
        self->delay[i] = exp(smoothed(picks, count, &picks[i]));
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
        float re = cosf(angle), im = sinf(angle), even = own->even[k].re, odd = own->odd[k].im;
        own->even[k] = (thrum_complex){even * re, even * im};
        own->odd[k] = (thrum_complex){-odd * im, odd * re};
    }
}

void match_phase(workspace *own, arrival *found, verdict *why) {
    model curve;
    fit_model(own, found, why, &curve);
    if (curve.count == 0) return;
    compress(own, &curve);
    for (size_t j = 0, at = 0; j < own->plan->nodes; j++) {
        if (why[j] != KEPT || found[j].snr < LEAST_SNR) continue;
        filter pass = filter_at(own, &own->plan->node[j]);
        arrival rest;
        if (!filter_arrival(own, &pass, 0, &rest) || fabs(rest.delay) > pass.duration) {
            why[j] = BROKEN;
            continue;
        }
        arrival undone = model_at(&curve, rest.frequency, &at);
        rest.delay += undone.delay;
        rest.cycles += undone.cycles;
        rest.snr = found[j].snr * rest.amplitude / found[j].amplitude;
        found[j] = rest;
        if (!(rest.delay > 0)) why[j] = BROKEN;
    }
}
