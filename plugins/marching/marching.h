/* What the files of the travel-time methods share. */
#ifndef MARCHING_H
#define MARCHING_H

#include <thrum/kinds/traveltime.h>

static inline double distance_between(thrum_point a, thrum_point b) {
    return sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y));
}

static inline thrum_point node_at(const thrum_plane *grid, size_t i, size_t j) {
    return (thrum_point){grid->origin.x + (double)i * grid->step.x,
                         grid->origin.y + (double)j * grid->step.y};
}

static inline thrum_cell cell_of(const thrum_plane *grid, thrum_point at) {
    thrum_point steps = {(at.x - grid->origin.x) / grid->step.x,
                         (at.y - grid->origin.y) / grid->step.y};
    return thrum_cell_at(grid->nx, grid->ny, steps);
}

static inline double least_step(const thrum_plane *grid) {
    return grid->step.x < grid->step.y ? grid->step.x : grid->step.y;
}

/* front.c: fills pace[ny][nx] with the time over the straight distance from the source. */
thrum_status march(thrum_call *call, const thrum_traveltime_batch *, bool second_order,
                   double *pace);

/* rays.c */

/* The mean slowness along the straight line from the source. */
double straight_pace(const thrum_traveltime_batch *, thrum_point to);
/* Hands the batch's owner each ray: down the gradient of time, or straight if `pace` is NULL. */
thrum_status trace_rays(thrum_call *call, const thrum_traveltime_batch *, const double *pace);

/* values.c: the kind's `run`, by way of the running method's own `eval`. */
thrum_status run_on_values(thrum_call *call, const thrum_value *input, thrum_value **output);

#endif
