/* The penalty P = damping^2 I + smoothing^2 L L. L sums a node's differences from those of its four
 * neighbours that exist, so it is symmetric and leaves a uniform map free.
 *
 * P plus the rays' own diagonal is a band matrix. Its Cholesky factor is the preconditioner: it
 * takes the stiffness of the smoothing and the unevenness of the coverage out of the search. */
#include "tomography.h"

void laplacian(size_t nx, size_t ny, const lanes *in, lanes *out) {
    for (size_t j = 0, k = 0; j < ny; j++)
        for (size_t i = 0; i < nx; i++, k++)
            out[k] = 4 * in[k] - in[i > 0 ? k - 1 : k] - in[i + 1 < nx ? k + 1 : k] -
                     in[j > 0 ? k - nx : k] - in[j + 1 < ny ? k + nx : k];
}

strengths size_and_roughness(const survey *site, const double *model, double level) {
    strengths sums = {0, 0};
    size_t nx = site->nx;
    for (size_t j = 0, k = 0; j < site->ny; j++)
        for (size_t i = 0; i < nx; i++, k++) {
            double bend = 4 * model[k] - model[i > 0 ? k - 1 : k] - model[i + 1 < nx ? k + 1 : k] -
                          model[j > 0 ? k - nx : k] - model[j + 1 < site->ny ? k + nx : k];
            sums.damping += (model[k] - level) * (model[k] - level);
            sums.smoothing += bend * bend;
        }
    return sums;
}

/* The band numbers the nodes along the shorter side first, which keeps it narrow. */
static size_t node_of(const band *self, size_t place) {
    return self->nx <= self->ny ? place : place % self->ny * self->nx + place / self->ny;
}

/* Row r holds the columns r - width to r, and is indexed by column from here. */
static double *row_in(const band *self, size_t r) {
    return self->factor + (r + 1) * self->width;
}

thrum_status make_band(thrum_call *call, const survey *site, band *out) {
    *out = (band){site->nx, site->ny, 2 * (site->nx < site->ny ? site->nx : site->ny),
                  .work = thrum_alloc(call, site->nodes, sizeof(lanes))};
    out->factor = thrum_alloc(call, site->nodes, (out->width + 1) * sizeof(double));
    return out->factor && out->work ? THRUM_OK : thrum_failure(call);
}

/* Adds the outer product of one row of L. */
static void add_bend(const band *self, size_t place, double strength) {
    size_t across = self->width / 2, count = 1, at[5] = {place};
    if (place % across > 0) at[count++] = place - 1;
    if (place % across + 1 < across) at[count++] = place + 1;
    if (place >= across) at[count++] = place - across;
    if (place + across < self->nx * self->ny) at[count++] = place + across;
    double centre = (double)(count - 1);
    for (size_t a = 0; a < count; a++)
        for (size_t b = 0; b < count; b++)
            if (at[b] <= at[a])
                row_in(self, at[a])[at[b]] += strength * (a ? -1 : centre) * (b ? -1 : centre);
}

/* The diagonal ends up holding its reciprocal. The floor on a pivot only guards against rounding.
 */
THRUM_KERNEL(decompose, (const band *self), (self)) {
    for (size_t r = 0; r < self->nx * self->ny; r++) {
        double *row = row_in(self, r);
        size_t first = r > self->width ? r - self->width : 0;
        for (size_t c = first; c <= r; c++) {
            const double *above = row_in(self, c);
            double sum = 0;
#pragma omp simd reduction(+ : sum)
            for (size_t k = first; k < c; k++) sum += row[k] * above[k];
            row[c] =
                c < r ? (row[c] - sum) * above[c] : 1 / sqrt(fmax(row[c] - sum, 1e-12 * row[c]));
        }
    }
}

void factor_band(const thrum_call *call, strengths by, const double *diagonal, band *self) {
    size_t nodes = self->nx * self->ny;
    memset(self->factor, 0, nodes * (self->width + 1) * sizeof(double));
    for (size_t place = 0; place < nodes; place++) {
        row_in(self, place)[place] +=
            by.damping * by.damping + diagonal[node_of(self, place)] + 1e-9;
        add_bend(self, place, by.smoothing * by.smoothing);
    }
    decompose[call->simd](self);
}

THRUM_KERNEL(substitute, (const band *self), (self)) {
    size_t nodes = self->nx * self->ny;
    lanes *x = self->work;
    for (size_t r = 0; r < nodes; r++) {
        const double *row = row_in(self, r);
        lanes even = x[r], odd = {0};
        size_t c = r > self->width ? r - self->width : 0;
        for (; c + 1 < r; c += 2) {
            even -= row[c] * x[c];
            odd -= row[c + 1] * x[c + 1];
        }
        if (c < r) even -= row[c] * x[c];
        x[r] = (even + odd) * row[r];
    }
    for (size_t r = nodes; r-- > 0;) {
        const double *row = row_in(self, r);
        lanes solved = x[r] *= row[r];
        for (size_t c = r > self->width ? r - self->width : 0; c < r; c++) x[c] -= row[c] * solved;
    }
}

void solve_band(const thrum_call *call, const band *self, const lanes *in, lanes *out) {
    size_t nodes = self->nx * self->ny;
    for (size_t place = 0; place < nodes; place++) self->work[place] = in[node_of(self, place)];
    substitute[call->simd](self);
    for (size_t place = 0; place < nodes; place++) out[node_of(self, place)] = self->work[place];
}
