/* Which of an image's peaks are waves. A side lobe, an alias, and the mirror image that the phase
 * shift makes of a weak mode, all vanish when the stronger waves are subtracted from the spectra.
 *
 * Ground that changes along the gather widens or splits a peak. The strongest wave is therefore
 * also fitted with the phase k r + q x^2, for x from -1 to 1 across the gather; where that is
 * plainly better, k is the mean wavenumber under the receivers. */
#include <complex.h>

#include "pick.h"

enum { CANDIDATES = 6, SHIFTS = 49, BENDS = 21, TERMS = 2 };

/* The grids of the linear and the quadratic phase at the gather's end, in radians. */
static const double SHIFT_STEP = THRUM_PI / 8, BEND_STEP = 1;

/* A bend must have this log-likelihood in its favour, and change k by at most this share. */
static const double BEND_EVIDENCE = 4, MOST_CHANGE = 0.3;

/* A further wave has at least this share of the energy, and lies this many lobes from the others.
 */
static const double FAINTEST_WAVE = 0.04, LEAST_APART = 0.9;

/* Within this many lobes, subtracting the stronger wave takes part of the weaker with it. */
static const double BLENDED = 1.7;

/* Uneven ground and uneven noise give a wave shoulders: peaks within this many lobes of it that
 * have less than this share of its power. */
static const double SHOULDER_REACH = 2.6, SHOULDER_POWER = 0.4;

typedef struct workspace {
    const picture *image;
    double *x;
    thrum_complex *shifts, *bends, *bent, *beams; /* [SHIFTS or BENDS][channel]; [BENDS][SHIFTS] */
    double complex *rest, *basis;                 /* [channel]; [terms][channel], orthonormal */
    size_t terms;
} workspace;

static double energy_of(double complex z) {
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

static double complex turn(double angle) {
    return CMPLX(cos(angle), sin(angle));
}

static thrum_complex narrow(double complex z) {
    return (thrum_complex){(float)creal(z), (float)cimag(z)};
}

static double from_middle(double place, size_t count) {
    return place - (double)(count - 1) / 2;
}

static thrum_status prepare(thrum_call *call, const picture *image, workspace *self) {
    size_t n = image->channels;
    *self = (workspace){image,
                        thrum_alloc(call, n, sizeof(double)),
                        thrum_alloc(call, SHIFTS * n, sizeof(thrum_complex)),
                        thrum_alloc(call, BENDS * n, sizeof(thrum_complex)),
                        thrum_alloc(call, BENDS * n, sizeof(thrum_complex)),
                        thrum_alloc(call, BENDS * SHIFTS, sizeof(thrum_complex)),
                        thrum_alloc(call, n, sizeof(double complex)),
                        thrum_alloc(call, MOST_WAVES * TERMS * n, sizeof(double complex)),
                        0};
    THRUM_TRY(thrum_status_of(call));
    for (size_t i = 0; i < n; i++) {
        double x = self->x[i] = 2 * (image->offset[i] - image->offset[0]) / image->aperture - 1;
        for (size_t s = 0; s < SHIFTS; s++)
            self->shifts[s * n + i] = narrow(turn(from_middle(s, SHIFTS) * SHIFT_STEP * x));
        for (size_t b = 0; b < BENDS; b++)
            self->bends[b * n + i] = narrow(turn(from_middle(b, BENDS) * BEND_STEP * x * x));
    }
    return THRUM_OK;
}

static double rest_energy(const workspace *self) {
    double energy = 0;
    for (size_t i = 0; i < self->image->channels; i++) energy += energy_of(self->rest[i]);
    return energy;
}

static void load_column(workspace *self, size_t column) {
    size_t n = self->image->channels;
    const thrum_complex *from = self->image->spectra + column * n;
    for (size_t i = 0; i < n; i++) self->rest[i] = CMPLX(from[i].re, from[i].im);
    double energy = rest_energy(self);
    for (size_t i = 0; energy > 0 && i < n; i++) self->rest[i] /= sqrt(energy);
    self->terms = 0;
}

/* Beams of what is left, around a wavenumber, for the bends from `first` on. */
static void form_beams(const thrum_call *call, workspace *self, double wavenumber, size_t first,
                       size_t bends) {
    size_t n = self->image->channels;
    for (size_t i = 0; i < n; i++) {
        thrum_complex u =
            narrow(self->rest[i] * turn(wavenumber * self->image->offset[i]) / sqrt((double)n));
        for (size_t b = first; b < first + bends; b++)
            self->bent[b * n + i] = thrum_times(u, self->bends[b * n + i]);
    }
    thrum_gemm(call, THRUM_COMPLEX64, bends, SHIFTS, n,
               (thrum_matrix){self->bent + first * n, n, THRUM_AS_IS},
               (thrum_matrix){self->shifts, n, THRUM_TRANSPOSED}, 0, self->beams + first * SHIFTS,
               SHIFTS);
}

typedef struct fit {
    double power, shift; /* the shift is in the wavenumber */
} fit;

static double beam_power(const workspace *self, size_t bend, size_t shift) {
    thrum_complex beam = self->beams[bend * SHIFTS + shift];
    return beam.re * beam.re + beam.im * beam.im;
}

/* The highest local maximum within `reach` shifts, other than one within `spared` of the middle. */
static fit best_shift(const workspace *self, size_t bend, size_t spared, size_t reach) {
    fit best = {0, 0};
    for (size_t s = SHIFTS / 2 - reach + 1; s < SHIFTS / 2 + reach; s++) {
        double before = beam_power(self, bend, s - 1), at = beam_power(self, bend, s),
               after = beam_power(self, bend, s + 1);
        if (at <= best.power || at <= before || at < after ||
            fabs(from_middle(s, SHIFTS)) < (double)spared)
            continue;
        double place = from_middle(s + (after - before) / (2 * (2 * at - before - after)), SHIFTS);
        best = (fit){at, place * SHIFT_STEP * 2 / self->image->aperture};
    }
    return best;
}

/* Moves the peak to the mean wavenumber if the ground changes along the gather; returns q. */
static double fit_bend(const thrum_call *call, workspace *self, peak *first) {
    form_beams(call, self, first->wavenumber, 0, BENDS);
    fit straight = best_shift(self, BENDS / 2, 0, 6), best = straight;
    double two_waves = straight.power + best_shift(self, BENDS / 2, 6, SHIFTS / 2).power, bend = 0;
    for (size_t b = 0; b < BENDS; b++) {
        double q = from_middle(b, BENDS) * BEND_STEP;
        if (4 * fabs(q) > MOST_CHANGE * first->wavenumber * self->image->aperture) continue;
        fit bent = best_shift(self, b, 0, SHIFTS / 2);
        if (bent.power <= best.power) continue;
        best = bent;
        bend = q;
    }
    double evidence = (self->image->freedom[first->column] - 2) *
                      log((1 - straight.power) / fmax(1 - best.power, 1e-6));
    if (best.power < two_waves || !(evidence > BEND_EVIDENCE)) return 0;
    first->wavenumber += best.shift - straight.shift;
    first->power = fmax(first->power, best.power);
    return bend;
}

static double complex project_out(size_t n, const double complex *unit, double complex *from) {
    double complex share = 0;
    for (size_t i = 0; i < n; i++) share += conj(unit[i]) * from[i];
    for (size_t i = 0; i < n; i++) from[i] -= share * unit[i];
    return share;
}

/* Takes a wave from what is left. The second term allows for its decay and for an error in k. */
static void subtract(workspace *self, double wavenumber, double bend) {
    size_t n = self->image->channels;
    for (size_t order = 0; order < TERMS; order++) {
        double complex *term = self->basis + self->terms * n;
        for (size_t i = 0; i < n; i++)
            term[i] = (order ? self->x[i] : 1) *
                      turn(-wavenumber * self->image->offset[i] - bend * self->x[i] * self->x[i]);
        for (size_t t = 0; t < self->terms; t++) project_out(n, self->basis + t * n, term);
        double energy = 0;
        for (size_t i = 0; i < n; i++) energy += energy_of(term[i]);
        if (energy < 1e-9) continue;
        for (size_t i = 0; i < n; i++) term[i] /= sqrt(energy);
        project_out(n, term, self->rest);
        self->terms++;
    }
}

/* A bent wave sweeps over 4 q / aperture on each side, and its misfit lies just beyond. */
static bool is_apart(const picture *image, const peak *waves, size_t count, double bend,
                     double wavenumber) {
    for (size_t i = 0; i < count; i++) {
        double swept = i == 0 && bend != 0 ? 2 * fabs(bend) / THRUM_PI + 1 : 0;
        if (fabs(wavenumber - waves[i].wavenumber) < (LEAST_APART + swept) * image->lobe)
            return false;
    }
    return wavenumber > 0;
}

/* Waves that are d lobes apart pull on each other's peaks by up to 3 a / (pi^2 d) lobes, where a is
 * the ratio of their amplitudes. */
static void appraise_waves(const workspace *self, peak *waves, size_t count) {
    const picture *image = self->image;
    double freedom = image->freedom[waves[0].column], rest = rest_energy(self);
    appraise(image, 1 - waves[0].power, freedom, waves);
    /* An image of phases alone shows only half of the noise as unexplained. */
    peak by_spectra = waves[0];
    appraise(image, rest, freedom - (double)self->terms + 1, &by_spectra);
    waves[0].error = fmax(waves[0].error, by_spectra.error);
    waves[0].scatter = fmax(waves[0].scatter, by_spectra.scatter);
    for (size_t i = 1; i < count; i++) {
        appraise(image, rest, freedom - (double)self->terms + 1, waves + i);
        double apart = fabs(waves[i].wavenumber - waves[0].wavenumber) / image->lobe;
        double pull = 3 / (THRUM_PI * THRUM_PI * apart * sqrt(2)) * image->lobe;
        waves[0].error = hypot(waves[0].error, pull * sqrt(waves[i].power / waves[0].power));
        waves[i].error = hypot(waves[i].error, apart < BLENDED ? 2 * pull : pull);
        waves[i].shoulder =
            apart < SHOULDER_REACH && waves[i].power < SHOULDER_POWER * waves[0].power;
    }
}

/* Keeps the candidates that are waves, in place; returns how many. */
static size_t confirm(const thrum_call *call, workspace *self, peak *waves, size_t candidates) {
    load_column(self, waves[0].column);
    double bend = fit_bend(call, self, waves);
    subtract(self, waves[0].wavenumber, bend);
    size_t count = 1;
    for (size_t c = 1; c < candidates && count < MOST_WAVES; c++) {
        if (rest_energy(self) < FAINTEST_WAVE) break;
        form_beams(call, self, waves[c].wavenumber, BENDS / 2, 1);
        fit left = best_shift(self, BENDS / 2, 0, 5);
        peak one = waves[c];
        one.wavenumber += left.shift;
        one.power = left.power;
        if (one.power < FAINTEST_WAVE || !is_apart(self->image, waves, count, bend, one.wavenumber))
            continue;
        double freedom = self->image->freedom[one.column] - (double)self->terms;
        appraise(self->image, rest_energy(self) - one.power, freedom, &one);
        if (one.surprise < NOISE_SURPRISE) continue;
        subtract(self, one.wavenumber, 0);
        waves[count++] = one;
    }
    appraise_waves(self, waves, count);
    bool alone = true;
    for (size_t i = 1; i < count; i++) alone &= waves[i].shoulder;
    if (alone && self->image->real_part) refit_standing(self->image, waves);
    return count;
}

thrum_status find_waves(thrum_call *call, const picture *image, peaks *found) {
    const pick_params *params = call->params;
    workspace self;
    THRUM_TRY(prepare(call, image, &self));
    *found = (peaks){0, thrum_alloc(call, image->frequencies * CANDIDATES, sizeof(peak))};
    if (!found->at) return thrum_failure(call);
    for (size_t f = 0; f < image->frequencies; f++) {
        peak *waves = found->at + found->count;
        size_t count = highest_peaks(image, f, image->spectra ? CANDIDATES : 1, waves);
        if (count == 0 || waves[0].power < params->min_power) continue;
        if (!image->spectra) appraise(image, 1 - waves[0].power, image->freedom[f], waves);
        found->count += image->spectra ? confirm(call, &self, waves, count) : 1;
    }
    return THRUM_OK;
}
