/* How waves lose energy: at the grid's edges, and in the ground.
 *
 * The edges are convolutional perfectly matched layers (Komatitsch & Martin 2007), which stretch an
 * axis by 1 + d / (alpha + i w). Alone they amplify the backward modes of soft layers of high
 * Vp / Vs, so alpha is large and a weak sponge lies over them. Both keep the scheme reciprocal.
 *
 * Attenuation multiplies the moduli by m(w), of two standard linear solids. With one Q throughout,
 * m can act on the divergence of stress, which takes half the memory that the stresses would. */
#include "waves.h"

/* Two crossings of an absorber leave exp(-DECAY) of the fastest S wave. The sponge's rate reaches a
 * share of d at the far side. Alpha begins at a multiple of the band's middle, and falls as the
 * sponge takes over. The last two buy stability with echoes of 1 to 2%. */
static const double DECAY = 5, SPONGE_SHARE = 0.08, ALPHA = 2.5;

/* How far a position lies into its axis's absorber, from 0 to 1. */
static double depth_into(const grid *mesh, size_t axis, double at) {
    double thick = (double)mesh->absorbing;
    if (axis == 0)
        return fmax(1 - fabs((double)mesh->nx - mesh->x_absorbing - at) / mesh->x_absorbing, 0);
    double beyond = at - (double)(axis == 1 ? mesh->ny : mesh->nz) + thick;
    return fmax(axis == 1 ? fmax(beyond, thick - at) : beyond, 0) / thick;
}

static void fill_absorber(const medium *self, size_t axis, size_t count, double middle) {
    const grid *mesh = &self->grid;
    const absorber *made = &self->absorbers[axis];
    /* Rounded, so that a small change of the ground leaves the absorbers as they are. */
    double speed = exp2(round(4 * log2(fmax(self->ground.fastest, 2 * self->ground.slowest))) / 4);
    for (size_t n = 0; n < count; n++)
        for (size_t half = 0; half < 2; half++) {
            double into = depth_into(mesh, axis, (double)n + 0.5 * (double)half);
            double cell = axis == 2 ? mesh->dz[half][n] : mesh->cell;
            double cells = axis == 0 ? mesh->x_absorbing : (double)mesh->absorbing;
            double peak = 1.5 * DECAY * speed / (cells * cell);
            double d = peak * into * into,
                   alpha = 2 * THRUM_PI * middle * (0.1 + ALPHA * (1 - into));
            double keep = exp(-(d + alpha) * self->dt);
            made->keep[half][n] = (float)keep;
            made->take[half][n] = (float)(d / (d + alpha) * (keep - 1));
            if (!half) made->sponge[n] = (float)exp(-SPONGE_SHARE * d * into * into * self->dt);
        }
}

thrum_status make_absorbers(thrum_call *call, medium *self) {
    const grid *mesh = &self->grid;
    const size_t counts[] = {mesh->nx, mesh->ny, mesh->nz};
    thrum_range band = ((const settings *)call->params)->band;
    for (size_t axis = 0; axis < 3; axis++) {
        size_t n = counts[axis];
        float *all = thrum_alloc(call, 5 * n, sizeof(float));
        if (!all) return thrum_failure(call);
        self->absorbers[axis] = (absorber){{all, all + n}, {all + 2 * n, all + 3 * n}, all + 4 * n};
        fill_absorber(self, axis, n, sqrt(band.low * band.high));
    }
    self->first_x_block = (mesh->nx - (size_t)(2 * mesh->x_absorbing)) / mesh->lanes;
    return THRUM_OK;
}

/* The response of: memory = keep memory + take input. */
static double complex response(double keep, double take, double frequency, double dt) {
    return take / (1 - keep * cexp(-2 * THRUM_PI * I * frequency * dt));
}

double complex stretch(const medium *self, size_t axis, size_t half, size_t at, double frequency) {
    const absorber *edge = &self->absorbers[axis];
    return 1 / (1 + response(edge->keep[half][at], edge->take[half][at], frequency, self->dt));
}

double complex relaxation(const medium *self, double frequency) {
    double complex factor = self->unrelaxed;
    for (size_t m = 0; self->attenuates && m < MECHANISMS; m++)
        factor += response(self->relax_keep[m], self->relax_take[m], frequency, self->dt);
    return factor;
}

/* Least squares for the two strengths y in: Q Im m = Re m, with m = 1 - sum of y response. */
static void fit_strengths(const settings *given, const medium *self, double strength[2]) {
    double normal[3] = {0}, side[2] = {0};
    for (int n = 0; n <= 16; n++) {
        double f = given->band.low * pow(given->band.high / given->band.low, n / 16.0), row[2];
        for (size_t m = 0; m < 2; m++) {
            double complex r = response(self->relax_keep[m], 1 - self->relax_keep[m], f, self->dt);
            row[m] = creal(r) - given->q * cimag(r);
            side[m] += row[m];
            normal[2 * m] += row[m] * row[m];
        }
        normal[1] += row[0] * row[1];
    }
    double determinant = normal[0] * normal[2] - normal[1] * normal[1];
    strength[0] = fmax(normal[2] * side[0] - normal[1] * side[1], 0) / determinant;
    strength[1] = fmax(normal[0] * side[1] - normal[1] * side[0], 0) / determinant;
}

/* The ground's velocities are the phase velocities at the band's geometric middle. */
void make_attenuation(const settings *given, medium *self) {
    self->unrelaxed = 1;
    self->attenuates = given->q > 0;
    if (!self->attenuates) return;
    double middle = sqrt(given->band.low * given->band.high), strength[MECHANISMS];
    double spread = fmax(2.5, pow(given->band.high / given->band.low, 0.42));
    for (size_t m = 0; m < MECHANISMS; m++)
        self->relax_keep[m] =
            (float)exp(-2 * THRUM_PI * middle * (m ? spread : 1 / spread) * self->dt);
    fit_strengths(given, self, strength);
    for (size_t m = 0; m < MECHANISMS; m++)
        self->relax_take[m] = (float)(-strength[m] * (1 - self->relax_keep[m]));
    float scale = (float)pow(creal(1 / csqrt(relaxation(self, middle))), 2);
    self->unrelaxed = scale;
    for (size_t m = 0; m < MECHANISMS; m++) self->relax_take[m] *= scale;
}
