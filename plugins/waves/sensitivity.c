/* Kernels from two wavefields. If forces F give the stress s, and adjoint forces Q give t, then a
 * change dS of the compliance changes the sum of Q v by
 *
 *     i w m(w) sum over cells of volume t : dS : s,
 *
 * where m is attenuation's factor. In the absorbers the volume is complex. This is the derivative
 * of the scheme itself, followed back through the averaging to the nodes of the ground. */
#include <thrum/kinds/cluster.h>

#include "survey.h"

enum { SHEAR, BULK, XY, XZ, YZ };

/* All that multiplies one vector's products at one frequency. */
typedef struct factors {
    const float *x_re[2], *x_im[2]; /* [WHOLE or HALF][lane]: the stretch along x */
    const float *x_sponge;
    float sponge;
    thrum_complex lag;            /* of the sponge on a stress: z / (z - 1) */
    thrum_complex rest[PRODUCTS]; /* the frequency's factor, and the volume's other sides */
} factors;

/* The products of two stresses that each compliance multiplies, as [product][lane]. Each operand is
 * [re, im][`stride` floats], and begins with the vector's [STRESSES][lane]. */
THRUM_INLINE void pair_stresses(size_t lanes, size_t stride, const float *restrict s,
                                const float *restrict t, float re[][WIDEST], float im[][WIDEST]) {
    for (size_t c = 0; c < STRESSES; c++) {
        size_t into = c < 3 ? SHEAR : XY + c - 3;
#pragma omp simd
        for (size_t l = 0; l < lanes; l++) {
            size_t n = c * lanes + l;
            re[into][l] += s[n] * t[n] - s[stride + n] * t[stride + n];
            im[into][l] += s[n] * t[stride + n] + s[stride + n] * t[n];
        }
    }
#pragma omp simd
    for (size_t l = 0; l < lanes; l++) {
        size_t y = lanes + l, z = 2 * lanes + l;
        float a = s[l] + s[y] + s[z], b = s[stride + l] + s[stride + y] + s[stride + z];
        float c = t[l] + t[y] + t[z], d = t[stride + l] + t[stride + y] + t[stride + z];
        re[BULK][l] = a * c - b * d;
        im[BULK][l] = a * d + b * c;
        re[SHEAR][l] -= re[BULK][l] / 3;
        im[SHEAR][l] -= im[BULK][l] / 3;
    }
}

THRUM_KERNEL(multiply,
             (size_t lanes, size_t stride, const factors *by, const float *restrict s,
              const float *restrict t, float *restrict products),
             (lanes, stride, by, s, t, products)) {
    float re[PRODUCTS][WIDEST] = {0}, im[PRODUCTS][WIDEST] = {0};
    pair_stresses(lanes, stride, s, t, re, im);
    for (size_t p = 0; p < PRODUCTS; p++) {
        const float *x_re = by->x_re[p == XY || p == XZ], *x_im = by->x_im[p == XY || p == XZ];
#pragma omp simd
        for (size_t l = 0; l < lanes; l++) {
            float loss = 1 / (by->sponge * by->x_sponge[l]) - 1;
            float a = 1 + loss * by->lag.re, b = loss * by->lag.im;
            float c = by->rest[p].re * x_re[l] - by->rest[p].im * x_im[l];
            float d = by->rest[p].re * x_im[l] + by->rest[p].im * x_re[l];
            products[p * lanes + l] += (a * c - b * d) * re[p][l] - (a * d + b * c) * im[p][l];
        }
    }
}

typedef struct pairing {
    const survey *survey;
    const store *stores[2];
    float *x_stretch;        /* [frequency][WHOLE, HALF][re, im][x] */
    double complex *z_sides; /* [frequency][level][WHOLE, HALF], times the frequency's factor */
    thrum_complex *lags;
    float *products;
} pairing;

static void tabulate(const pairing *self, size_t f) {
    const medium *within = &self->survey->medium;
    const grid *mesh = &within->grid;
    double hertz = thrum_axis_at(&self->survey->frequency, f),
           turn = 2 * THRUM_PI * hertz * within->dt;
    double complex factor = 2 * I * sin(turn / 2) / within->dt * relaxation(within, hertz) *
                            self->stores[0]->scale[f] * self->stores[1]->scale[f] * mesh->cell *
                            mesh->cell;
    self->lags[f] = narrow(1 / (1 - cexp(-I * turn)));
    for (size_t half = 0; half < 2; half++) {
        for (size_t k = 0; k < mesh->nz; k++)
            self->z_sides[(f * mesh->nz + k) * 2 + half] =
                factor * mesh->dz[half][k] * stretch(within, 2, half, k, hertz);
        float *row = self->x_stretch + (2 * f + half) * 2 * mesh->nx;
        for (size_t i = 0; i < mesh->nx; i++) {
            double complex side = stretch(within, 0, half, i, hertz);
            row[i] = (float)creal(side);
            row[mesh->nx + i] = (float)cimag(side);
        }
    }
}

static factors factors_at(const pairing *self, size_t f, size_t vector, const double complex y[2]) {
    const medium *within = &self->survey->medium;
    const grid *mesh = &within->grid;
    size_t k = vector % mesh->nz, i = vector / mesh->nz % mesh->blocks * mesh->lanes;
    size_t j = vector / mesh->nz / mesh->blocks, nx = mesh->nx;
    const float *x = self->x_stretch + 4 * f * nx + i;
    const double complex *z = self->z_sides + (f * mesh->nz + k) * 2;
    thrum_complex normal = narrow(y[WHOLE] * z[HALF]);
    return (factors){{x, x + 2 * nx},
                     {x + nx, x + 3 * nx},
                     within->absorbers[0].sponge + i,
                     within->absorbers[1].sponge[j] * within->absorbers[2].sponge[k],
                     self->lags[f],
                     {normal, normal, narrow(y[HALF] * z[HALF]), narrow(y[WHOLE] * z[WHOLE]),
                      narrow(y[HALF] * z[WHOLE])}};
}

static thrum_status pair_plane(thrum_call *call, void *data, size_t j) {
    const pairing *self = data;
    const survey *plan = self->survey;
    const grid *mesh = &plan->medium.grid;
    size_t vectors = mesh->blocks * mesh->nz, lanes = mesh->lanes,
           width = vectors * STRESSES * lanes;
    size_t terms = 2 * plan->frequency.count;
    float *spectra = thrum_scratch(call, 2 * terms * width, sizeof(float));
    if (!spectra) return thrum_failure(call);
    for (size_t s = 0; s < 2; s++)
        thrum_gemm(
            call, THRUM_FLOAT32, terms, width, plan->samples,
            (thrum_matrix){plan->transform, plan->samples, THRUM_AS_IS},
            (thrum_matrix){self->stores[s]->folded + j * width, mesh->ny * width, THRUM_AS_IS}, 0,
            spectra + s * terms * width, width);
    for (size_t f = 0; f < plan->frequency.count; f++) {
        double hertz = thrum_axis_at(&plan->frequency, f);
        const double complex y[] = {stretch(&plan->medium, 1, WHOLE, j, hertz),
                                    stretch(&plan->medium, 1, HALF, j, hertz)};
        for (size_t v = 0; v < vectors; v++) {
            factors by = factors_at(self, f, j * vectors + v, y);
            const float *first = spectra + 2 * f * width + v * STRESSES * lanes;
            multiply[call->simd](lanes, width, &by, first, first + terms * width,
                                 self->products + (j * vectors + v) * PRODUCTS * lanes);
        }
    }
    return THRUM_OK;
}

thrum_status add_products(thrum_call *call, const survey *self, const store *forward,
                          const store *adjoint, float *products) {
    const grid *mesh = &self->medium.grid;
    size_t count = self->frequency.count;
    pairing pair = {self,
                    {forward, adjoint},
                    thrum_alloc(call, 4 * count * mesh->nx, sizeof(float)),
                    thrum_alloc(call, 2 * count * mesh->nz, sizeof(double complex)),
                    thrum_alloc(call, count, sizeof(thrum_complex)),
                    products};
    THRUM_TRY(thrum_status_of(call));
    for (size_t f = 0; f < count; f++) tabulate(&pair, f);
    return thrum_parallel(call, mesh->ny, pair_plane, &pair);
}

/* Turns the means of one of a cell's four columns into the slopes by those means. */
static void slopes_by_means(const grid *mesh, const float *products, size_t i, size_t j,
                            size_t corner, means *levels) {
    const size_t own[] = {SHEAR, XZ, YZ, XY};
    for (size_t k = 0; k < mesh->nz; k++) {
        double product = products[place_of(mesh, i, j, k, PRODUCTS, own[corner])];
        double bulk = products[place_of(mesh, i, j, k, PRODUCTS, BULK)] / 9.0;
        double mu = levels[k].mu, ratio = levels[k].ratio, rest = 1 - 4 * ratio / 3;
        levels[k] = (means){0};
        if (corner == 0) {
            levels[k].mu = -(product / 2 + bulk * ratio / rest) / (mu * mu);
            levels[k].ratio = bulk / (mu * rest * rest);
        } else if (corner == 3) {
            levels[k].mu = -product / (mu * mu);
        } else {
            levels[k].compliance = product;
        }
    }
}

static void add_to_nodes(const medium *within, const column *where, size_t half,
                         const means *by_means, double *slopes) {
    const ground *earth = &within->ground;
    size_t layer = earth->nodes / earth->axes[0].count;
    for (size_t s = 0; s < within->sample_count[half]; s++) {
        const sample *point = &within->samples[half][s];
        const means *by = &by_means[point->level];
        material here = material_at(earth, where, point->depth);
        double mu = here.density * here.vs * here.vs, ratio = pow(here.vs / here.vp, 2);
        double by_vs = 2 * (by->mu * mu + by->ratio * ratio - by->compliance / mu) / here.vs;
        for (size_t n = 0; n < 8; n++) {
            size_t node = (n < 4 ? point->depth.low : point->depth.high) * layer + where->at[n % 4];
            double weight = point->weight * where->weight[n % 4] *
                            (n < 4 ? 1 - point->depth.share : point->depth.share);
            slopes[node] += weight * by_vs;
            slopes[earth->nodes + node] -= weight * 2 * by->ratio * ratio / here.vp;
        }
    }
}

thrum_status to_slopes(thrum_call *call, const medium *within, const float *products,
                       float *slopes) {
    const grid *mesh = &within->grid;
    means *levels = thrum_alloc(call, mesh->nz, sizeof(means));
    double *sums = thrum_alloc(call, 2 * within->ground.nodes, sizeof(double));
    if (!levels || !sums) return thrum_failure(call);
    for (size_t n = 0; n < 4 * mesh->nx * mesh->ny; n++) {
        size_t corner = n % 4, i = n / 4 % mesh->nx, j = n / 4 / mesh->nx;
        size_t half = corner == 0 || corner == 3;
        column where = corner_column(within, i, j, corner);
        if (half) average_column(within, &where, levels);
        slopes_by_means(mesh, products, i, j, corner, levels);
        add_to_nodes(within, &where, half, levels, sums);
    }
    for (size_t n = 0; n < 2 * within->ground.nodes; n++) slopes[n] = (float)sums[n];
    return THRUM_OK;
}

thrum_status set_kernels(thrum_call *call, const ground *earth, size_t tasks, float *slopes,
                         thrum_value *result) {
    THRUM_TRY(thrum_add_ranks(call, THRUM_FLOAT32, tasks * 2 * earth->nodes, slopes));
    for (size_t which = 0; which < 2; which++) {
        thrum_value *kernel = thrum_new_array(call, THRUM_FLOAT64, "", 3, earth->axes);
        THRUM_TRY(thrum_set(call, result, which ? "vp" : "vs", kernel));
        for (size_t task = 0; task < tasks; task++)
            for (size_t n = 0; n < earth->nodes; n++)
                ((double *)kernel->data)[n] += slopes[(2 * task + which) * earth->nodes + n];
    }
    return THRUM_OK;
}
