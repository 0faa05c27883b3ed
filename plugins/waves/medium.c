/* The ground as the grid sees it, and the longest time step that is stable there. */
#include "waves.h"

static const double SAFETY = 0.97;

/* Two Gauss points in each piece between the ground's nodes, so that interfaces count exactly. */
static size_t sample_level(const thrum_axis *depths, size_t level, double top, double base,
                           sample *samples) {
    size_t count = 0, node = 0;
    double from = top;
    while (from < base) {
        while (node < depths->count && thrum_axis_at(depths, node) <= from) node++;
        double to = node < depths->count ? fmin(thrum_axis_at(depths, node), base) : base;
        for (int side = -1; side <= 1; side += 2) {
            double at = (from + to + side * (to - from) / sqrt(3)) / 2;
            samples[count++] = (sample){level, locate(depths, at), (to - from) / (base - top) / 2};
        }
        from = to;
    }
    return count;
}

static thrum_status make_samples(thrum_call *call, medium *self, size_t half) {
    const thrum_axis *depths = &self->ground.axes[0];
    self->samples[half] = thrum_alloc(call, 2 * (self->grid.nz + depths->count), sizeof(sample));
    if (!self->samples[half]) return thrum_failure(call);
    double top = 0;
    for (size_t k = 0; k < self->grid.nz; k++) {
        double base = top + self->grid.dz[half][k];
        self->sample_count[half] +=
            sample_level(depths, k, top, base, self->samples[half] + self->sample_count[half]);
        top = base;
    }
    return THRUM_OK;
}

column corner_column(const medium *self, size_t i, size_t j, size_t corner) {
    return column_at(&self->ground, grid_x(&self->grid, (double)i + (corner & 1 ? 0.5 : 0)),
                     grid_y(&self->grid, (double)j + (corner & 2 ? 0.5 : 0)));
}

void average_column(const medium *self, const column *where, means *levels) {
    memset(levels, 0, self->grid.nz * sizeof *levels);
    for (size_t half = 0; half < 2; half++)
        for (size_t s = 0; s < self->sample_count[half]; s++) {
            const sample *point = &self->samples[half][s];
            material here = material_at(&self->ground, where, point->depth);
            means *level = &levels[point->level];
            double mu = here.density * here.vs * here.vs;
            if (half) {
                level->mu += point->weight * mu;
                level->ratio += point->weight * here.vs * here.vs / (here.vp * here.vp);
                level->density += point->weight * here.density;
            } else {
                level->compliance += point->weight / mu;
                level->whole_density += point->weight * here.density;
            }
        }
}

/* Half the largest factor by which a level's differences can multiply a field. */
static double vertical_gain(const grid *mesh, size_t k) {
    double most = 0;
    for (size_t half = 0; half < 2; half++) {
        double sum = 0;
        for (size_t t = 0; t < 5; t++) sum += fabsf(mesh->onto[k][half].weight[t]);
        most = fmax(most, sum / 2);
    }
    return k == 0 ? 1.05 * most : most;
}

/* Each level is judged by the stiffest ground in it and the lightest beside it. */
static thrum_status limit_step(thrum_call *call, medium *self) {
    const grid *mesh = &self->grid;
    means *levels = thrum_alloc(call, mesh->nz, sizeof(means));
    double *stiffest = thrum_alloc(call, 2 * mesh->nz, sizeof(double));
    THRUM_TRY(thrum_status_of(call));
    double *buoyant = stiffest + mesh->nz, rate = 0;
    for (size_t c = 0; c < self->ground.nodes / self->ground.axes[0].count; c++) {
        average_column(self, &(column){{c, c, c, c}, {1, 0, 0, 0}}, levels);
        for (size_t k = 0; k < mesh->nz; k++) {
            stiffest[k] = fmax(stiffest[k], levels[k].mu / levels[k].ratio);
            buoyant[k] = fmax(buoyant[k], 1 / fmin(levels[k].density, levels[k].whole_density));
        }
    }
    double across = (mesh->reach == 2 ? 7. / 6 : 149. / 120) / mesh->cell;
    for (size_t k = 0; k < mesh->nz; k++) {
        double vp = sqrt(stiffest[k] * fmax(buoyant[k], buoyant[k + 1 < mesh->nz ? k + 1 : k]));
        rate = fmax(rate, vp * hypot(sqrt(2.0) * across, vertical_gain(mesh, k)));
    }
    self->dt = SAFETY / rate;
    return THRUM_OK;
}

thrum_status start_medium(thrum_call *call, const settings *given, const ground *earth, box points,
                          medium *self) {
    *self = (medium){.ground = *earth};
    THRUM_TRY(make_grid(call, given, earth, points, &self->grid));
    THRUM_TRY(make_samples(call, self, WHOLE));
    THRUM_TRY(make_samples(call, self, HALF));
    THRUM_TRY(limit_step(call, self));
    make_attenuation(call->params, self);
    self->dt /= sqrtf(self->unrelaxed);
    return THRUM_OK;
}

/* `at` holds the means of the four corners. */
static void fill_column(const medium *self, size_t i, size_t j, const means *at) {
    const grid *mesh = &self->grid;
    for (size_t k = 0, nz = mesh->nz; k < nz; k++) {
        means node = at[k], east = at[nz + k], north = at[2 * nz + k], both = at[3 * nz + k];
        const double buoyancy[] = {1 / east.density, 1 / north.density, 1 / node.whole_density};
        const double moduli[] = {node.mu / node.ratio - 2 * node.mu, node.mu, both.mu,
                                 k ? 1 / east.compliance : 0, k ? 1 / north.compliance : 0};
        for (size_t c = 0; c < 3; c++)
            self->buoyancy[place_of(mesh, i, j, k, 3, c)] = (float)(self->dt * buoyancy[c]);
        for (size_t c = 0; c < MODULI; c++)
            self->moduli[place_of(mesh, i, j, k, MODULI, c)] = (float)(self->dt * moduli[c]);
    }
}

static thrum_status fill_plane(thrum_call *call, void *data, size_t j) {
    const medium *self = data;
    const grid *mesh = &self->grid;
    means *at = thrum_alloc(call, 4 * mesh->nz, sizeof(means));
    if (!at) return thrum_failure(call);
    for (size_t i = 0; i < mesh->nx; i++) {
        for (size_t c = 0; c < 4 && (i == 0 || !is_layered(&self->ground)); c++) {
            column where = corner_column(self, i, j, c);
            average_column(self, &where, at + c * mesh->nz);
        }
        fill_column(self, i, j, at);
    }
    return THRUM_OK;
}

static size_t stride_of(const float *planes, size_t count, size_t floats) {
    return memcmp(planes, planes + floats, (count - 1) * floats * sizeof(float)) ? floats : 0;
}

thrum_status finish_medium(thrum_call *call, medium *self) {
    size_t plane = self->grid.nx * self->grid.nz;
    size_t planes = is_layered(&self->ground) ? 1 : self->grid.ny;
    self->buoyancy = thrum_alloc(call, 3 * plane * planes, sizeof(float));
    self->moduli = thrum_alloc(call, MODULI * plane * planes, sizeof(float));
    THRUM_TRY(thrum_status_of(call));
    THRUM_TRY(thrum_parallel(call, planes, fill_plane, self));
    self->buoyancy_stride = stride_of(self->buoyancy, planes, 3 * plane);
    self->moduli_stride = stride_of(self->moduli, planes, MODULI * plane);
    make_attenuation(call->params, self);
    return make_absorbers(call, self);
}

thrum_value *describe_medium(thrum_call *call, const medium *self) {
    thrum_value *facts = thrum_new_record(call, "");
    thrum_set_integer(call, facts, "cells", (int64_t)cells_of(&self->grid));
    thrum_set_number(call, facts, "step_s", self->dt);
    thrum_set_integer(call, facts, "order", 2 * (int64_t)self->grid.reach);
    thrum_set_number(call, facts, "bytes", (double)field_bytes(self));
    return facts;
}
