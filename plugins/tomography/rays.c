/* The forward problem. Slowness s is bilinear between the nodes, so along a ray
 *
 *     t = sum over nodes j of  s_j (integral of j's weight along the ray),
 *
 * and each term is also the derivative of t by ln s_j. By Fermat's principle this time is more
 * accurate than the ray itself, and than the grid on which the ray was found. */
#include <stdlib.h>

#include "tomography.h"

/* Gathers one fan's rows. */
typedef struct gatherer {
    rays *rays;
    const fan *fan;
    rows *rows;
    size_t used;
    double *length; /* [nodes]: zeros between rays */
} gatherer;

static thrum_status make_room(thrum_call *call, rows *store, size_t needed) {
    if (needed <= store->room) return THRUM_OK;
    size_t room = needed + needed / 4;
    touch *grown = realloc(store->touch, room * sizeof(touch));
    if (!grown) return thrum_fail(call, THRUM_FAILED, "out of memory for the rays");
    *store = (rows){grown, room};
    return THRUM_OK;
}

THRUM_INLINE void add_length(gatherer *self, size_t node, double length) {
    self->rows->touch[self->used].node = (uint32_t)node;
    self->used += self->length[node] == 0 && length > 0;
    self->length[node] += length;
}

static thrum_status gather_ray(thrum_call *call, void *owner, size_t receiver, size_t count,
                               const thrum_point *points) {
    gatherer *self = owner;
    rays *all = self->rays;
    size_t nx = all->survey->nx, ny = all->survey->ny, first = self->used;
    THRUM_TRY(make_room(call, self->rows, first + 4 * count));
    for (const thrum_point *a = points, *b = a + 1; b < points + count; a++, b++) {
        double length = sqrt((a->x - b->x) * (a->x - b->x) + (a->y - b->y) * (a->y - b->y));
        thrum_cell cell =
            thrum_cell_at(nx, ny, (thrum_point){(a->x + b->x) / 2, (a->y + b->y) / 2});
        add_length(self, cell.node, length * (1 - cell.east) * (1 - cell.north));
        add_length(self, cell.node + 1, length * cell.east * (1 - cell.north));
        add_length(self, cell.node + nx, length * (1 - cell.east) * cell.north);
        add_length(self, cell.node + nx + 1, length * cell.east * cell.north);
    }
    double time = 0;
    for (touch *one = self->rows->touch + first; one < self->rows->touch + self->used; one++) {
        double part = self->length[one->node] * all->slowness[one->node];
        self->length[one->node] = 0;
        one->time = (float)part;
        time += part;
    }
    all->time[self->fan->first + receiver] = time;
    all->end[self->fan->first + receiver] = self->used;
    return THRUM_OK;
}

static thrum_status trace_fan(thrum_call *call, void *data, size_t index) {
    rays *all = data;
    const survey *site = all->survey;
    gatherer self = {all, &site->fan[index], &all->rows[index],
                     .length = thrum_alloc(call, site->nodes, sizeof(double))};
    if (!self.length) return thrum_failure(call);
    thrum_traveltime_batch batch = {.size = sizeof batch,
                                    .grid = all->fine,
                                    .slowness = all->fine_slowness,
                                    .source = self.fan->source,
                                    .receivers = self.fan->count,
                                    .receiver = site->receiver + self.fan->first,
                                    .ray = gather_ray,
                                    .owner = &self};
    return thrum_eval(call, all->is_uniform ? all->straight : all->solver, &batch);
}

thrum_status trace(thrum_call *call, const double *model, rays *all) {
    const survey *site = all->survey;
    all->is_uniform = true;
    for (size_t k = 0; k < site->nodes; k++) {
        all->slowness[k] = exp(model[k]);
        all->is_uniform &= model[k] == model[0];
    }
    for (size_t j = 0; j < all->fine.ny; j++)
        for (size_t i = 0; i < all->fine.nx; i++) {
            thrum_point at = {(double)i * all->fine.step.x, (double)j * all->fine.step.y};
            all->fine_slowness[j * all->fine.nx + i] =
                thrum_bilinear(all->slowness, site->nx, thrum_cell_at(site->nx, site->ny, at));
        }
    return thrum_parallel(call, site->fans, trace_fan, all);
}

/* The list ends with a spare entry whose room marks it. */
static void release_rows(void *resource) {
    for (rows *store = resource; store->room != SIZE_MAX; store++) free(store->touch);
}

thrum_status make_rays(thrum_call *call, const survey *site, rays *out) {
    size_t parts = (size_t)site->settings->refine;
    thrum_plane fine = {(site->nx - 1) * parts + 1, (site->ny - 1) * parts + 1,
                        .step = {1 / (double)parts, 1 / (double)parts}};
    const thrum_bound *straight = thrum_bind(call, "traveltime", thrum_new_text(call, "straight"));
    if (!straight) return thrum_failure(call);
    *out = (rays){.survey = site,
                  .solver = thrum_open(call, site->settings->traveltime, NULL),
                  .straight = thrum_open(call, straight, NULL),
                  .rows = thrum_alloc(call, site->fans + 1, sizeof(rows)),
                  .end = thrum_alloc(call, site->paths, sizeof(size_t)),
                  .time = thrum_alloc(call, site->paths, sizeof(double)),
                  .fine = fine,
                  .slowness = thrum_scratch(call, site->nodes, sizeof(double)),
                  .fine_slowness = thrum_scratch(call, fine.nx * fine.ny, sizeof(double))};
    if (!out->rows || thrum_status_of(call)) return thrum_failure(call);
    out->rows[site->fans].room = SIZE_MAX;
    return thrum_defer(call, release_rows, out->rows);
}
