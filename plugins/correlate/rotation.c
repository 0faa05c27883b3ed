/* Radial and transverse correlations from the north and east components (Lin, Moschetti &
 * Ritzwoller 2008, Geophys. J. Int. 173, 281-298):
 *
 *     C = sum over i, j in {N, E} of  u_i(a) u_j(b) C_ij
 *
 * For RR, u points from a towards b at both stations; for TT it is 90 degrees clockwise of that.
 * This equals correlating rotated records, since a station's components are conditioned jointly. */
#include <thrum/kinds/resample.h>

#include "correlate.h"

thrum_status read_components(thrum_call *call, survey *site) {
    const thrum_value *component = thrum_find(site->recording, "component");
    const char *letters = thrum_components(site->recording);
    site->components = strlen(letters);
    site->component = component && component->type == THRUM_TEXT ? component->text : "";
    if (site->components == 1) return THRUM_OK;
    if (strcmp(letters, "NE") != 0 ||
        (strcmp(site->component, "T") != 0 && strcmp(site->component, "R") != 0))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "correlate one component, such as Z, R or T, and not %s", letters);
    const thrum_value *north = thrum_find(site->recording, "north_deg");
    if (!north) return THRUM_OK;
    north = thrum_as_array(call, north, THRUM_FLOAT64, "north_deg");
    if (!north || north->count != site->stations)
        return thrum_fail(call, THRUM_BAD_INPUT, "north_deg needs a number for each station");
    site->north_deg = north->data;
    return THRUM_OK;
}

/* A station's own correlation has no direction, and is the mean over all of them. */
static rotation rotation_of(const survey *site, pair which) {
    if (which.a == which.b) return (rotation){{{0.5F, 0}, {0, 0.5F}}};
    double along = atan2(site->x[which.b] - site->x[which.a], site->y[which.b] - site->y[which.a]);
    double on_map = along + (site->component[0] == 'T' ? THRUM_PI / 2 : 0);
    double at_a = on_map - (site->north_deg ? site->north_deg[which.a] * THRUM_PI / 180 : 0);
    double at_b = on_map - (site->north_deg ? site->north_deg[which.b] * THRUM_PI / 180 : 0);
    return (rotation){{{(float)(cos(at_a) * cos(at_b)), (float)(cos(at_a) * sin(at_b))},
                       {(float)(sin(at_a) * cos(at_b)), (float)(sin(at_a) * sin(at_b))}}};
}

thrum_status list_rotations(thrum_call *call, const survey *site, pairing *self) {
    if (site->components == 1) return THRUM_OK;
    self->rotation = thrum_scratch(call, self->count, sizeof(rotation));
    if (!self->rotation) return thrum_failure(call);
    for (size_t p = 0; p < self->count; p++) self->rotation[p] = rotation_of(site, self->pair[p]);
    return THRUM_OK;
}

/* Only the upper triangle of the product is set, and the weights below it are 0. */
void add_rotated_cells(const pairing *wanted, const tile *part, const thrum_complex *product,
                       double *sums) {
    uint32_t side = (uint32_t)wanted->tile_side;
    for (size_t c = part->first; c < part->first + part->count; c++) {
        cell own = wanted->cell[c];
        const thrum_complex *corner =
            product + 2 * ((size_t)(own.place / side) * 2 * side + own.place % side);
        const rotation *by = &wanted->rotation[own.pair];
        for (size_t row = 0; row < 2; row++)
            for (size_t column = 0; column < 2; column++) {
                float weight = own.sign < 0 ? by->weight[row][column] : by->weight[column][row];
                if (weight == 0) continue;
                sums[2 * c] += weight * corner[row * 2 * side + column].re;
                sums[2 * c + 1] += weight * corner[row * 2 * side + column].im * own.sign;
            }
    }
}

THRUM_KERNEL(add_cross,
             (size_t count, const float *weight, const thrum_complex *a, const thrum_complex *north,
              const thrum_complex *east, thrum_complex *restrict out),
             (count, weight, a, north, east, out)) {
    for (size_t k = 0; k < count; k++) {
        float re = weight[0] * north[k].re + weight[1] * east[k].re;
        float im = weight[0] * north[k].im + weight[1] * east[k].im;
        out[k].re += a[k].re * re + a[k].im * im;
        out[k].im += a[k].re * im - a[k].im * re;
    }
}

void cross_rotated(const thrum_call *call, const rotation *by, float scale, size_t bins,
                   size_t stride, const thrum_complex *a, const thrum_complex *b,
                   thrum_complex *out) {
    memset(out, 0, bins * sizeof *out);
    for (size_t i = 0; i < 2; i++) {
        const float weight[] = {scale * by->weight[i][0], scale * by->weight[i][1]};
        add_cross[call->simd](bins, weight, a + i * stride, b, b + stride, out);
    }
}
