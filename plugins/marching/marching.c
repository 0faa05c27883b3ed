/* Travel times and rays across a map: first arrivals by fast marching (front.c), or straight. */
#include "marching.h"

/* Indices are 32 bits wide, and the bound on a ray's points grows with the cells' oblongness. */
static const double MOST_NODES = 2e8, MOST_OBLONG = 100;

typedef struct marching_params {
    int64_t order;
} marching_params;

static const thrum_param parameters[] = {
    {THRUM_PARAM(marching_params, order, INTEGER), .fallback = "2", .min = 1, .max = 2,
     .meaning = "of the upwind differences"},
};

static bool lies_on(const thrum_plane *grid, thrum_point at) {
    double i = (at.x - grid->origin.x) / grid->step.x, j = (at.y - grid->origin.y) / grid->step.y;
    return i >= -1e-6 && i <= (double)grid->nx - 1 + 1e-6 && j >= -1e-6 &&
           j <= (double)grid->ny - 1 + 1e-6;
}

static thrum_status check_batch(thrum_call *call, const thrum_traveltime_batch *batch) {
    const thrum_plane *grid = &batch->grid;
    double oblong = grid->step.x / grid->step.y;
    if (grid->nx < 2 || grid->ny < 2 || (double)grid->nx * (double)grid->ny > MOST_NODES)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the grid has %zu x %zu nodes; it needs 2 each way, and at most %g",
                          grid->nx, grid->ny, MOST_NODES);
    if (!(grid->step.x > 0 && oblong <= MOST_OBLONG && oblong >= 1 / MOST_OBLONG))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the grid's steps, %g and %g, must be positive and within a factor of %g",
                          grid->step.x, grid->step.y, MOST_OBLONG);
    bool inside = lies_on(grid, batch->source);
    for (size_t k = 0; k < batch->receivers; k++) inside &= lies_on(grid, batch->receiver[k]);
    return inside ? THRUM_OK : thrum_fail(call, THRUM_BAD_INPUT, "a point is outside the grid");
}

/* `pace` may be the batch's own field. */
static void fill_times(const thrum_traveltime_batch *batch, const double *pace) {
    const thrum_plane *grid = &batch->grid;
    for (size_t k = 0; batch->arrival && k < batch->receivers; k++) {
        thrum_point at = batch->receiver[k];
        batch->arrival[k] =
            distance_between(at, batch->source) *
            (pace ? thrum_bilinear(pace, grid->nx, cell_of(grid, at)) : straight_pace(batch, at));
    }
    for (size_t j = 0, k = 0; batch->field && j < grid->ny; j++)
        for (size_t i = 0; i < grid->nx; i++, k++) {
            thrum_point at = node_at(grid, i, j);
            batch->field[k] =
                distance_between(at, batch->source) * (pace ? pace[k] : straight_pace(batch, at));
        }
}

static thrum_status first_arrivals(thrum_call *call, const void *state, void *request) {
    (void)state;
    const thrum_traveltime_batch *batch = request;
    THRUM_TRY(check_batch(call, batch));
    double *pace = batch->field;
    if (!pace) pace = thrum_scratch(call, batch->grid.nx * batch->grid.ny, sizeof(double));
    if (!pace) return thrum_failure(call);
    THRUM_TRY(march(call, batch, ((const marching_params *)call->params)->order == 2, pace));
    if (batch->ray && batch->receivers) THRUM_TRY(trace_rays(call, batch, pace));
    fill_times(batch, pace);
    return THRUM_OK;
}

static thrum_status straight_lines(thrum_call *call, const void *state, void *request) {
    (void)state;
    const thrum_traveltime_batch *batch = request;
    THRUM_TRY(check_batch(call, batch));
    fill_times(batch, NULL);
    return batch->ray ? trace_rays(call, batch, NULL) : THRUM_OK;
}

static const thrum_method marching = {
    .name = "marching",
    .kind = "traveltime",
    .summary = "First arrivals by fast marching, and rays down their gradient",
    .citation = "Sethian (1996), Proc. Natl. Acad. Sci. 93, 1591-1595; Rawlinson & Sambridge "
                "(2004), Geophys. J. Int. 156, 631-647",
    .traits = "default",
    THRUM_PARAMS(marching_params, parameters),
    .run = run_on_values,
    .eval = first_arrivals,
};

static const thrum_method straight = {
    .name = "straight",
    .kind = "traveltime",
    .summary = "Times along straight rays, which leave out refraction",
    .run = run_on_values,
    .eval = straight_lines,
};

THRUM_PLUGIN("marching", THRUM_VERSION, &marching, &straight);
