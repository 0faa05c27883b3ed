/* Predicts the coherency of some pairs from that of others nearby.
 *
 * Plane waves of wavenumber k, in any mix of directions, give a coherency G(r) = conj G(-r) whose
 * values at two offsets covary as J0(k |r - r'|). So its real and imaginary parts are kriged with
 *
 *     K(r, r') = J0(k |r - r'|) +- J0(k |r + r'|)
 *
 * Each band takes the k that best predicts every known pair from the rest, and counts only as far
 * as that succeeds. Nothing is assumed of the velocity, or of where the noise comes from. */
#include "inspect.h"

enum { WAVENUMBERS = 14, EVEN = 0, ODD = 1, FEWEST_KNOWN = 3 };
enum { TABLE_STEPS = 16, TABLE_REACH = 48 }; /* of J0: steps in a unit, and units */

/* Wavenumbers times the longest known pair: STEP, 2 STEP and so on. */
static const double STEP = 1.1;

/* The share of a pair's variance that is its own: noise, coupling, other modes. */
static const double NUGGET = 0.06;

/* Longer pairs than this many times the longest known one would be extrapolated. */
static const double FARTHEST = 1.5;

/* A band counts from where this share of the power is predicted, and this many times chance. */
static const double LEAST_SKILL = 0.5, ABOVE_CHANCE = 3;

typedef struct kriging {
    const pairing *pairs;
    size_t known;
    double longest;
    double apart[2][MOST_LINKS][MOST_LINKS]; /* |r - r'| and |r + r'|, over `longest` */
    double bessel[TABLE_STEPS * TABLE_REACH + 2];
    double matrix[MOST_LINKS * MOST_LINKS];
    /* By wavenumber and part: [known][count], the inverse of K and then the kriging weights. */
    double solved[WAVENUMBERS][2][MOST_LINKS * MOST_LINKS];
    /* The variance of each sought pair's prediction, over that of a known pair's from the rest. */
    double doubt[WAVENUMBERS][MOST_LINKS];
    float values[2][MOST_LINKS][BANDS]; /* of the known pairs, by part */
    size_t best[BANDS];
    float residue[BANDS], power[BANDS];
} kriging;

static void measure_offsets(kriging *self) {
    const pair *links = self->pairs->pair;
    for (size_t i = 0; i < self->known; i++)
        self->longest = fmax(self->longest, length_of(&links[i]));
    for (size_t i = 0; i < self->pairs->count; i++)
        for (size_t j = 0; j < self->pairs->count; j++) {
            double x = links[i].to->x - links[i].from->x, y = links[i].to->y - links[i].from->y;
            double u = links[j].to->x - links[j].from->x, v = links[j].to->y - links[j].from->y;
            self->apart[0][i][j] = sqrt((x - u) * (x - u) + (y - v) * (y - v)) / self->longest;
            self->apart[1][i][j] = sqrt((x + u) * (x + u) + (y + v) * (y + v)) / self->longest;
        }
    for (size_t i = 0; i < THRUM_COUNT(self->bessel); i++)
        self->bessel[i] = j0f((float)i / TABLE_STEPS);
}

static inline double bessel(const kriging *self, double x) {
    if (!(x < TABLE_REACH)) return 0;
    int below = (int)(x * TABLE_STEPS);
    double share = x * TABLE_STEPS - below;
    return self->bessel[below] + share * (self->bessel[below + 1] - self->bessel[below]);
}

static inline double covariance(const kriging *self, size_t k, int part, size_t i, size_t j) {
    double scale = STEP * (double)(k + 1), mirrored = bessel(self, scale * self->apart[1][i][j]);
    return bessel(self, scale * self->apart[0][i][j]) + (part == EVEN ? mirrored : -mirrored) +
           (i == j ? NUGGET : 0);
}

static bool solve_part(const thrum_call *call, kriging *self, size_t k, int part) {
    size_t known = self->known, count = self->pairs->count;
    double *solved = self->solved[k][part];
    for (size_t i = 0; i < known; i++) {
        for (size_t j = 0; j <= i; j++)
            self->matrix[i * known + j] = self->matrix[j * known + i] =
                covariance(self, k, part, i, j);
        for (size_t j = 0; j < count; j++)
            solved[i * count + j] = j < known ? i == j : covariance(self, k, part, i, j);
    }
    return thrum_solve(call, known, count, self->matrix, solved);
}

static void measure_doubt(kriging *self, size_t k) {
    size_t known = self->known, count = self->pairs->count;
    double usual = 0;
    for (int part = EVEN; part <= ODD; part++)
        for (size_t i = 0; i < known; i++) usual += 1 / self->solved[k][part][i * count + i];
    for (size_t j = known; j < count; j++) {
        double left = 0;
        for (int part = EVEN; part <= ODD; part++) {
            left += covariance(self, k, part, j, j);
            for (size_t i = 0; i < known; i++)
                left -= self->solved[k][part][i * count + j] * covariance(self, k, part, i, j);
        }
        self->doubt[k][j - known] = fmax(left * (double)known / usual, 1);
    }
}

/* A known pair's error when it is predicted from the rest is (K^-1 y)_i / (K^-1)_ii. */
static void add_errors(const thrum_call *call, const kriging *self, size_t k, int part,
                       float *residue) {
    size_t known = self->known;
    float weights[MOST_LINKS * MOST_LINKS], errors[MOST_LINKS][BANDS];
    for (size_t i = 0; i < known; i++) {
        const double *row = self->solved[k][part] + i * self->pairs->count;
        for (size_t j = 0; j < known; j++) weights[i * known + j] = (float)(row[j] / row[i]);
    }
    thrum_gemm(call, THRUM_FLOAT32, known, BANDS, known,
               (thrum_matrix){weights, known, THRUM_AS_IS},
               (thrum_matrix){self->values[part], BANDS, THRUM_AS_IS}, 0, errors, BANDS);
    for (size_t i = 0; i < known; i++)
        for (size_t f = 0; f < BANDS; f++) residue[f] += errors[i][f] * errors[i][f];
}

static void choose_wavenumbers(const thrum_call *call, kriging *self) {
    for (size_t f = 0; f < BANDS; f++) self->residue[f] = INFINITY;
    for (size_t i = 0; i < self->known; i++) {
        memcpy(self->values[EVEN][i], self->pairs->pair[i].mean.re, BANDS * sizeof(float));
        memcpy(self->values[ODD][i], self->pairs->pair[i].mean.im, BANDS * sizeof(float));
    }
    for (size_t k = 0; k < WAVENUMBERS; k++) {
        if (!solve_part(call, self, k, EVEN) || !solve_part(call, self, k, ODD)) continue;
        measure_doubt(self, k);
        float residue[BANDS] = {0};
        add_errors(call, self, k, EVEN, residue);
        add_errors(call, self, k, ODD, residue);
        for (size_t f = 0; f < BANDS; f++)
            if (residue[f] < self->residue[f]) {
                self->residue[f] = residue[f];
                self->best[f] = k;
            }
    }
}

/* The known pairs' power, or 0 in the bands where chance could explain it. */
static void measure_power(kriging *self) {
    double chance = 0;
    for (const pair *link = self->pairs->pair; link < self->pairs->pair + self->known; link++) {
        chance += 1 / (double)(BAND_BINS * count_blocks(link->shared));
        for (size_t f = 0; f < BANDS; f++)
            self->power[f] +=
                link->mean.re[f] * link->mean.re[f] + link->mean.im[f] * link->mean.im[f];
    }
    for (size_t f = 0; f < BANDS; f++)
        if (self->power[f] < ABOVE_CHANCE * chance) self->power[f] = 0;
}

THRUM_INLINE void add_weighted(const bands *weight, const bands *value, bands *restrict sum) {
    for (size_t f = 0; f < BANDS; f++) {
        sum->re[f] += weight->re[f] * value->re[f];
        sum->im[f] += weight->im[f] * value->im[f];
    }
}

THRUM_KERNEL(predict_pair, (const kriging *self, size_t sought, forecast *restrict out),
             (self, sought, out)) {
    for (size_t i = 0; i < self->known; i++) {
        const pair *link = &self->pairs->pair[i];
        size_t at = i * self->pairs->count + self->known + sought;
        bands weight;
        for (size_t f = 0; f < BANDS; f++) {
            weight.re[f] = (float)self->solved[self->best[f]][EVEN][at];
            weight.im[f] = (float)self->solved[self->best[f]][ODD][at];
        }
        add_weighted(&weight, &link->mean, &out->mean);
        for (size_t b = 0; b < self->pairs->blocks; b++)
            add_weighted(&weight, &link->block[b], &out->block[b]);
    }
    for (size_t f = 0; f < BANDS; f++) {
        if (self->power[f] == 0) continue;
        double skill = 1 - self->residue[f] * self->doubt[self->best[f]][sought] / self->power[f];
        out->weight[f] = (float)fmax((skill - LEAST_SKILL) / (1 - LEAST_SKILL), 0);
    }
}

static bool has_power(const kriging *self) {
    for (size_t f = 0; f < BANDS; f++)
        if (self->power[f] > 0) return true;
    return false;
}

forecast *predict_pairs(thrum_call *call, const pairing *pairs) {
    size_t sought = pairs->count - pairs->known;
    forecast *expected = thrum_alloc(call, sought + 1, sizeof(forecast));
    kriging *self = thrum_alloc(call, 1, sizeof(kriging));
    if (!expected || !self) return NULL;
    self->pairs = pairs;
    self->known = pairs->known;
    measure_power(self);
    if (self->known < FEWEST_KNOWN || !has_power(self)) return expected;
    measure_offsets(self);
    if (self->longest == 0) return expected;
    choose_wavenumbers(call, self);
    for (size_t i = 0; i < sought; i++)
        if (length_of(&pairs->pair[self->known + i]) <= FARTHEST * self->longest)
            predict_pair[call->simd](self, i, &expected[i]);
    return expected;
}
