/* Finds geophones that are wired backwards, or that record something else than their neighbours.
 * With u the phases of the spectra, the step in phase from one trace to the next gives each
 * frequency's wavenumber k, and two traces d apart agree by
 *
 *     a_ij = sum over f of w(f) Re(u_j conj(u_i) exp(-i k d)) / sum of w(f).
 *
 * The weight w favours the frequencies at which the steps are alike. A wave leaves a_ij near 1,
 * even where it is aliased; one trace turned over makes it near -1. */
#include "active.h"

enum { REACH = 3, STATES = 1 << REACH };

/* Nothing is judged unless neighbours usually agree this well. The others are shares of that. */
static const double COHERENT = 0.5, PRICE = 1.5, UNRELATED = 0.3;

/* A trace is noisy too if the shot hardly shows on it, but plainly on the next one out. */
static const double DEAF = 2, HEARING = 8;

typedef struct pairing {
    const shot *gather;
    size_t from, to;              /* the bins of the band */
    double *wavenumber, *weight;  /* [bin] */
    double *agreement, *nearness; /* [trace][REACH], with the traces before it */
} pairing;

static thrum_complex phase_step(const shot *self, size_t i, size_t j, size_t bin) {
    thrum_complex step =
        cross(self->spectra[j * self->bins + bin], self->spectra[i * self->bins + bin]);
    float size = hypotf(step.re, step.im);
    return size > 0 ? (thrum_complex){step.re / size, step.im / size} : step;
}

static void estimate_wavenumbers(pairing *self, double usual_gap) {
    const shot *gather = self->gather;
    double total = 0;
    for (size_t f = self->from; f < self->to; f++) {
        double re = 0, im = 0, links = 0;
        for (size_t i = 1; i < gather->gather.count; i++) {
            if (fabs(gather->offset[i] - gather->offset[i - 1] - usual_gap) > 0.25 * usual_gap)
                continue;
            thrum_complex step = phase_step(gather, i - 1, i, f);
            re += step.re, im += step.im, links++;
        }
        self->wavenumber[f] = atan2(im, re) / usual_gap;
        total += self->weight[f] = pow(hypot(re, im) / fmax(links, 1), 4) / (double)f;
    }
    for (size_t f = self->from; f < self->to && total > 0; f++) self->weight[f] /= total;
}

static double agree(const pairing *self, size_t i, size_t j) {
    double apart = self->gather->offset[j] - self->gather->offset[i], sum = 0;
    for (size_t f = self->from; f < self->to; f++) {
        thrum_complex step = phase_step(self->gather, i, j, f);
        float expected = (float)(self->wavenumber[f] * apart);
        sum += self->weight[f] * (step.re * cosf(expected) + step.im * sinf(expected));
    }
    return sum;
}

/* The traces before `j` against it, if the bits of `changes` say where the sign changes: the lowest
 * between j - 1 and j. */
static double merit_of(const pairing *self, size_t j, unsigned changes) {
    double merit = 0, sign = 1;
    for (size_t back = 1; back <= REACH; back++, changes >>= 1) {
        sign *= changes & 1 ? -1 : 1;
        merit +=
            sign * self->nearness[j * REACH + back - 1] * self->agreement[j * REACH + back - 1];
    }
    return merit;
}

/* The signs that make neighbours agree best, at a price for each change, by dynamic programming.
 * Then the fewer traces are called reversed. */
static void choose_signs(const pairing *self, double usual, unsigned (*came_from)[STATES],
                         int *sign) {
    size_t count = self->gather->gather.count;
    double best[STATES] = {0}, next[STATES];
    for (size_t j = 1; j < count; j++) {
        for (unsigned state = 0; state < STATES; state++) {
            unsigned even = state >> 1, odd = even | STATES / 2;
            came_from[j][state] = best[odd] > best[even] ? odd : even;
            next[state] =
                best[came_from[j][state]] + merit_of(self, j, state) - (state & 1) * PRICE * usual;
        }
        memcpy(best, next, sizeof best);
    }
    unsigned state = 0;
    for (unsigned other = 1; other < STATES; other++)
        state = best[other] > best[state] ? other : state;
    int sum = sign[count - 1] = 1;
    for (size_t j = count - 1; j > 0; state = came_from[j--][state])
        sum += sign[j - 1] = state & 1 ? -sign[j] : sign[j];
    for (size_t j = 0; j < count && sum < 0; j++) sign[j] = -sign[j];
}

/* With the traces to either side, once the reversed are turned. */
static double mean_agreement(const pairing *self, const int *sign, size_t j) {
    double sum = 0, weights = 0;
    for (size_t back = 1; back <= REACH; back++) {
        size_t before = j * REACH + back - 1, after = before + back * REACH;
        if (back <= j) {
            sum += sign[j - back] * self->nearness[before] * self->agreement[before];
            weights += self->nearness[before];
        }
        if (j + back < self->gather->gather.count) {
            sum += sign[j + back] * self->nearness[after] * self->agreement[after];
            weights += self->nearness[after];
        }
    }
    return weights > 0 ? fabs(sum) / weights : 1;
}

static bool is_noisy(const pairing *self, const int *sign, double usual, size_t j) {
    const shot *gather = self->gather;
    if (mean_agreement(self, sign, j) < UNRELATED * usual) return true;
    size_t beyond = j + 1 < gather->gather.count ? j + 1 : j - 1;
    return contrast(gather, j) < DEAF && contrast(gather, beyond) > HEARING;
}

/* Returns the median agreement of next neighbours. Across a wide gap, k is too rough to use. */
static double compare_neighbours(pairing *self, double *sorted) {
    size_t count = self->gather->gather.count;
    const double *offset = self->gather->offset;
    for (size_t j = 1; j < count; j++) sorted[j - 1] = offset[j] - offset[j - 1];
    double usual_gap = thrum_quantile(sorted, count - 1, 0.5);
    if (usual_gap == 0) return 0;
    estimate_wavenumbers(self, usual_gap);
    for (size_t j = 1; j < count; j++) {
        for (size_t back = 1; back <= REACH && back <= j; back++) {
            double gaps = (offset[j] - offset[j - back]) / usual_gap;
            self->nearness[j * REACH + back - 1] = gaps < REACH + 0.5 ? 1 / fmax(gaps, 1) : 0;
            self->agreement[j * REACH + back - 1] = agree(self, j - back, j);
        }
        sorted[j - 1] = fabs(self->agreement[j * REACH]);
    }
    return thrum_quantile(sorted, count - 1, 0.5);
}

thrum_status find_faults(thrum_call *call, const shot *gather, bool keep_polarity, fault *faults) {
    size_t count = gather->gather.count;
    pairing self = {gather,
                    (size_t)fmax(gather->band.low / gather->bin_hz, 1),
                    (size_t)fmin(gather->band.high / gather->bin_hz + 1, (double)gather->bins),
                    thrum_alloc(call, gather->bins, sizeof(double)),
                    thrum_alloc(call, gather->bins, sizeof(double)),
                    thrum_alloc(call, count * REACH, sizeof(double)),
                    thrum_alloc(call, count * REACH, sizeof(double))};
    double *sorted = thrum_alloc(call, count, sizeof *sorted);
    unsigned(*came_from)[STATES] = thrum_alloc(call, count, sizeof *came_from);
    int *sign = thrum_alloc(call, count, sizeof *sign);
    if (!self.wavenumber || !self.weight || !self.agreement || !self.nearness || !sorted ||
        !came_from || !sign)
        return thrum_failure(call);
    double usual = compare_neighbours(&self, sorted);
    if (usual < COHERENT) return THRUM_OK;
    choose_signs(&self, usual, came_from, sign);
    for (size_t j = 0; j < count; j++)
        faults[j] = is_noisy(&self, sign, usual, j) ? NOISY
                    : sign[j] < 0 && !keep_polarity ? REVERSED
                                                    : SOUND;
    return THRUM_OK;
}
