/* One Gaussian filter: its envelope over all lags, and the exact peak of that envelope.
 *
 * Near its peak t the analytic signal z of a linearly dispersed wave has a quadratic logarithm, and
 *
 *     2 pi f = Im (ln z)',    the spectrum's phase at f = arg z - 2 pi f t - arg(-(ln z)'') / 2
 *
 * The last term is what dispersion within the filter adds to the phase of z. */
#include "pair.h"

enum { MOST_CLIMBS = 4 };

/* In standard deviations. */
static const double FILTER_REACH = 3.7;

/* In durations of the filter. A nearer arrival cannot be told from a pulse at lag 0, and a farther
 * one is beyond its reach. */
static const double NEAREST_CLEARED = 1.7, FARTHEST_CLEARED = 6;

/* A wide filter parts a near pair's arrival from lag 0, and a narrow one keeps a far pair's from
 * being smeared by its dispersion. */
static const double ALPHA_PER_CYCLE = 5, LEAST_ALPHA = 8, MOST_ALPHA = 60, UNGUIDED_ALPHA = 16;

/* A bend draws the pick off by bend / (4 alpha), so the filters narrow there, while the arrival
 * stays clear of lag 0. */
static const double ALPHA_PER_BEND = 12, SHARPEST_ALPHA = 400, ALPHA_PER_SQUARED_CYCLE = 3;

static double derive_alpha(const node *at, double distance) {
    double cycles = at->frequency * distance * exp(at->guide);
    if (isnan(cycles)) return UNGUIDED_ALPHA;
    double sharp = fmin(fmin(ALPHA_PER_BEND * at->bend, SHARPEST_ALPHA),
                        ALPHA_PER_SQUARED_CYCLE * square(cycles));
    return fmax(fmin(fmax(ALPHA_PER_CYCLE * cycles, LEAST_ALPHA), MOST_ALPHA), sharp);
}

filter filter_at(const search *plan, const node *at, double distance) {
    double alpha = plan->site->given->alpha;
    if (isnan(alpha)) alpha = derive_alpha(at, distance);
    double width = at->frequency / sqrt(2 * alpha);
    double first = fmax(1, ceil((at->frequency - FILTER_REACH * width) / plan->bin_hz));
    double end =
        fmin((double)plan->bins, (at->frequency + FILTER_REACH * width) / plan->bin_hz + 1);
    double duration = 1 / (TURN * width), apart = distance * exp(at->guide) / duration;
    return (filter){.centre = at->frequency,
                    .width = width,
                    .duration = duration,
                    .first = (size_t)first,
                    .count = (size_t)fmax(end - first, 0),
                    .clear = apart > NEAREST_CLEARED && apart < FARTHEST_CLEARED};
}

/* A Gaussian on an even grid takes two products a step. */
typedef struct bell {
    double value, ratio, shrink;
} bell;

static bell bell_start(const filter *pass, double bin_hz) {
    double x = ((double)pass->first * bin_hz - pass->centre) / pass->width;
    double step = bin_hz / pass->width;
    return (bell){exp(-x * x / 2), exp(-x * step - step * step / 2), exp(-step * step)};
}

static double bell_next(bell *self) {
    double value = self->value;
    self->value *= self->ratio;
    self->ratio *= self->shrink;
    return value;
}

/* Noise that both stations record at once, such as steep body waves, makes a pulse at lag 0 whose
 * skirt would reach a near pair's arrival. It is there if the envelope falls away from lag 0. */
static float pulse_level(const workspace *own, const filter *pass) {
    double bin_hz = own->plan->bin_hz, weights = 0, at_zero = 0;
    double complex beside = 0, turn = 1, step = phasor(bin_hz * pass->duration);
    bell shape = bell_start(pass, bin_hz);
    for (size_t k = pass->first; k < pass->first + pass->count; k++) {
        double weight = bell_next(&shape);
        weights += weight;
        at_zero += weight * own->spectrum[k].re;
        beside += turn * (weight * own->spectrum[k].re);
        turn = times(turn, step);
    }
    return fabs(at_zero) > cabs(beside) ? (float)(at_zero / weights) : 0;
}

/* The envelope does not change if the band is moved down to zero, where a short transform serves.
 */
envelope filter_envelope(workspace *own, filter *pass) {
    const search *plan = own->plan;
    size_t order = 3;
    while ((double)((size_t)1 << order) < 1.25 * (double)pass->count) order++;
    size_t length = (size_t)1 << order;
    if (pass->clear) pass->level = pulse_level(own, pass);
    bell weights = bell_start(pass, plan->bin_hz);
    for (size_t i = 0; i < pass->count; i++) {
        float even = own->spectrum[pass->first + i].re - pass->level;
        own->in[i] = (thrum_complex){even * (float)bell_next(&weights), 0};
    }
    memset(own->in + pass->count, 0, (length - pass->count) * sizeof *own->in);
    thrum_fft_run(own->call, plan->back[order], own->in, own->out);
    for (size_t i = 0; i <= length / 2; i++)
        own->power[i] = own->out[i].re * own->out[i].re + own->out[i].im * own->out[i].im;
    return (envelope){own->power, length / 2 + 1, 1 / (plan->bin_hz * (double)length)};
}

/* z, the first two derivatives of ln z with the carrier taken out, and the odd part's z over i z.
 */
typedef struct expansion {
    double complex value, slope, curve, odd;
} expansion;

static expansion expand(const workspace *own, const filter *pass, double lag) {
    double bin_hz = own->plan->bin_hz, off = (double)pass->first * bin_hz - pass->centre;
    double complex turn = phasor(off * lag), step = phasor(bin_hz * lag);
    double complex sum = 0, first = 0, second = 0, odd = 0;
    bell weights = bell_start(pass, bin_hz);
    for (size_t k = pass->first; k < pass->first + pass->count; k++) {
        double complex weight = times(turn, widen(own->matched[k])) * bell_next(&weights);
        double complex term = weight * (own->spectrum[k].re - pass->level);
        odd += weight * own->spectrum[k].im;
        sum += term;
        first += term * off;
        second += term * (off * off);
        turn = times(turn, step);
        off += bin_hz;
    }
    double complex inverse = conj(sum) / (square(creal(sum)) + square(cimag(sum)));
    double complex mean = times(first, inverse);
    return (expansion){sum, times(mean, CMPLX(0, TURN)),
                       square(TURN) * (times(mean, mean) - times(second, inverse)),
                       times(odd, inverse)};
}

static arrival peak_of(const filter *pass, const expansion *near, double lag, double shift) {
    double complex change = near->slope * shift + near->curve * (shift * shift / 2);
    double off = (cimag(near->slope) + cimag(near->curve) * shift) / TURN, delay = lag + shift;
    double phase = carg(near->value) + cimag(change) - carg(-near->curve) / 2;
    return (arrival){.frequency = pass->centre + off,
                     .delay = delay,
                     .cycles = off * delay - phase / TURN + 0.125,
                     .amplitude = cabs(near->value) * exp(creal(change)),
                     .blur = 1 / (sqrt(2) * pass->duration * -creal(near->curve)),
                     .split = creal(near->odd)};
}

bool filter_arrival(const workspace *own, const filter *pass, double delay, arrival *found) {
    for (int climb = 0; climb < MOST_CLIMBS; climb++) {
        expansion near = expand(own, pass, delay);
        if (!(creal(near.curve) < 0)) return false;
        double shift = -creal(near.slope) / creal(near.curve), reach = 1 / sqrt(-creal(near.curve));
        if (fabs(shift) < 0.25 * pass->duration) {
            *found = peak_of(pass, &near, delay, shift);
            return fabs(found->frequency - pass->centre) < 2.5 * pass->width;
        }
        delay += fmax(-reach, fmin(shift, reach));
    }
    return false;
}
