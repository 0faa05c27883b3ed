/* A wavefield and its time step. Stress follows a few planes behind velocity in one sweep along y,
 * over as many levels at a time as the cache holds, so a step reads the field from memory once. */
#include "waves.h"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

/* Fewer cells than this are not worth waking a thread for. */
enum { PART_CELLS = 12000 };
enum { CACHE_BYTES = 800 << 10, FEWEST_LEVELS = 8, LEVELS_BEHIND = 2 };

/* Of the sum of squared velocities: more than unequal densities or stored strain can explain. */
static const double MOST_GROWTH = 10;

const engine *engine_for(const thrum_call *call) {
#ifdef __x86_64__
    if (call->simd != THRUM_PORTABLE)
        return call->simd == THRUM_AVX2 ? &avx2_engine : &avx512_engine;
#endif
    (void)call;
    return &portable_engine;
}

/* The floats of the values, the three absorbers' memories and attenuation's. */
static size_t count_floats(const medium *within, size_t each[5]) {
    const grid *mesh = &within->grid;
    size_t ring = WIDEST * (size_t)ceil(2 * mesh->x_absorbing / WIDEST);
    each[0] = FIELDS * mesh->nx * mesh->nz * (mesh->ny + 2 * REACH);
    each[1] = MEMORIES * ring * mesh->ny * mesh->nz;
    each[2] = MEMORIES * mesh->nx * 2 * mesh->absorbing * mesh->nz;
    each[3] = MEMORIES * mesh->nx * mesh->ny * mesh->absorbing;
    each[4] = within->attenuates ? 3 * MECHANISMS * cells_of(mesh) : 0;
    return each[0] + each[1] + each[2] + each[3] + each[4];
}

size_t field_bytes(const medium *within) {
    size_t each[5];
    return (count_floats(within, each) + (3 + MODULI) * cells_of(&within->grid)) * sizeof(float);
}

thrum_status make_field(thrum_call *call, const medium *within, field *self) {
    static const double WEIGHTS[2][REACH] = {{9. / 8, -1. / 24}, {75. / 64, -25. / 384, 3. / 640}};
    const grid *mesh = &within->grid;
    size_t each[5];
    *self = (field){.medium = within, .floats = count_floats(within, each)};
    self->storage = thrum_alloc(call, self->floats, sizeof(float));
    if (!self->storage) return thrum_failure(call);
    self->values = self->storage + REACH * FIELDS * mesh->nx * mesh->nz;
    self->memories[0] = self->storage + each[0];
    self->memories[1] = self->memories[0] + each[1];
    self->memories[2] = self->memories[1] + each[2];
    self->relaxed = self->memories[2] + each[3];
    for (size_t t = 0; t < REACH; t++)
        self->across[t] = (float)(WEIGHTS[mesh->reach - 2][t] / mesh->cell);
    return THRUM_OK;
}

/* Ahead of a wavefront lie numbers so small that x86 would take a hundred times as long on them. */
static unsigned flush_tiny_numbers(void) {
#ifdef __x86_64__
    unsigned before = _mm_getcsr();
    _mm_setcsr(before | 0x8040);
    return before;
#else
    return 0;
#endif
}

static void restore_tiny_numbers(unsigned before) {
#ifdef __x86_64__
    _mm_setcsr(before);
#endif
    (void)before;
}

typedef struct sweep {
    const field *field;
    update velocity, stress;
    size_t parts, levels;
} sweep;

/* The stress of planes within reach of another part waits until both have their velocity. */
static thrum_status sweep_part(thrum_call *call, void *data, size_t part) {
    const sweep *self = data;
    const grid *mesh = &self->field->medium->grid;
    size_t first = part * mesh->ny / self->parts, end = (part + 1) * mesh->ny / self->parts;
    size_t reach = mesh->reach, from = part ? first + 2 * reach : reach;
    size_t to = part + 1 < self->parts ? end : end + reach;
    unsigned mode = flush_tiny_numbers();
    for (size_t top = 0; top < mesh->nz; top += self->levels) {
        size_t base = top + self->levels < mesh->nz ? top + self->levels : mesh->nz;
        for (size_t j = first; j < to; j++) {
            if (j < end) self->velocity(self->field, j, top, base);
            if (j >= from)
                self->stress(self->field, j - reach, top ? top - LEVELS_BEHIND : 0,
                             base < mesh->nz ? base - LEVELS_BEHIND : base);
        }
    }
    restore_tiny_numbers(mode);
    (void)call;
    return THRUM_OK;
}

/* Each seam is two tasks, one on either side. */
static thrum_status close_seam(thrum_call *call, void *data, size_t index) {
    const sweep *self = data;
    const grid *mesh = &self->field->medium->grid;
    size_t first = (index / 2 + 1) * mesh->ny / self->parts - (index % 2 ? 0 : mesh->reach);
    unsigned mode = flush_tiny_numbers();
    for (size_t j = first; j < first + mesh->reach; j++) self->stress(self->field, j, 0, mesh->nz);
    restore_tiny_numbers(mode);
    (void)call;
    return THRUM_OK;
}

thrum_status advance(thrum_call *call, field *self, size_t parts) {
    const grid *mesh = &self->medium->grid;
    const engine *chosen = engine_for(call);
    size_t level_bytes = (3 * mesh->reach + 1) * FIELDS * mesh->nx * sizeof(float);
    size_t tiles = mesh->nz * level_bytes / CACHE_BYTES + 1, levels = (mesh->nz - 1) / tiles + 1;
    size_t most_parts = (size_t)fmin((double)mesh->ny / (4.0 * (double)mesh->reach),
                                     ceil((double)cells_of(mesh) / PART_CELLS));
    sweep step = {self, chosen->velocity[mesh->reach - 2], chosen->stress[mesh->reach - 2],
                  parts < most_parts ? parts : most_parts,
                  levels > FEWEST_LEVELS ? levels : FEWEST_LEVELS};
    if (step.parts == 1) return sweep_part(call, &step, 0);
    THRUM_TRY(thrum_parallel(call, step.parts, sweep_part, &step));
    return thrum_parallel(call, 2 * (step.parts - 1), close_seam, &step);
}

thrum_status check_growth(thrum_call *call, field *self, bool driven) {
    const grid *mesh = &self->medium->grid;
    double motion = 0;
    for (size_t v = 0; v < cells_of(mesh) / mesh->lanes; v++) {
        const float *velocity = self->values + v * FIELDS * mesh->lanes;
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (size_t n = 0; n < SXX * mesh->lanes; n++) sum += (double)velocity[n] * velocity[n];
        motion += sum * mesh->dz[HALF][v % mesh->nz];
    }
    if (driven && isfinite(motion)) self->most_motion = fmax(self->most_motion, motion);
    if (motion <= MOST_GROWTH * self->most_motion) return THRUM_OK;
    return thrum_fail(call, THRUM_FAILED,
                      "the waves grow without bound in this ground; try thicker absorbers, or some "
                      "attenuation");
}
