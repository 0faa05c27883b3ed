/* From a script's values to a batch, and back. */
#include <stdio.h>

#include "marching.h"

static const thrum_range VELOCITIES = {1e-6, 1e9};

static thrum_status read_axis(thrum_call *call, const thrum_axis *axis, const char *name,
                              double *origin, double *step) {
    if (axis->count < 2 || (!axis->values && axis->step == 0))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "velocity's %s axis needs coordinates, and at least 2 nodes", name);
    *origin = thrum_axis_at(axis, 0);
    *step = (thrum_axis_at(axis, axis->count - 1) - *origin) / (double)(axis->count - 1);
    for (size_t i = 1; i < axis->count; i++)
        if (!(fabs(thrum_axis_at(axis, i) - *origin - (double)i * *step) < 1e-4 * *step))
            return thrum_fail(call, THRUM_BAD_INPUT,
                              "velocity's %s axis must rise in even steps, and node %zu is at %g",
                              name, i + 1, thrum_axis_at(axis, i));
    return THRUM_OK;
}

static thrum_status read_ground(thrum_call *call, const thrum_value *velocity,
                                thrum_traveltime_batch *batch) {
    if (velocity->rank != 2 || strcmp(velocity->axes[0].name, "x") == 0)
        return thrum_fail(call, THRUM_BAD_INPUT, "velocity must be an array [y][x]");
    thrum_plane *grid = &batch->grid;
    *grid = (thrum_plane){.nx = velocity->axes[1].count, .ny = velocity->axes[0].count};
    THRUM_TRY(read_axis(call, &velocity->axes[0], "y", &grid->origin.y, &grid->step.y));
    THRUM_TRY(read_axis(call, &velocity->axes[1], "x", &grid->origin.x, &grid->step.x));
    double *slowness = thrum_scratch(call, velocity->count, sizeof(double));
    if (!slowness) return thrum_failure(call);
    const double *given = velocity->data;
    for (size_t k = 0; k < velocity->count; k++) {
        if (!(given[k] >= VELOCITIES.low && given[k] <= VELOCITIES.high))
            return thrum_fail(
                call, THRUM_BAD_INPUT, "velocity[%zu][%zu] is %g, but must be from %g to %g",
                k / grid->nx + 1, k % grid->nx + 1, given[k], VELOCITIES.low, VELOCITIES.high);
        slowness[k] = 1 / given[k];
    }
    batch->slowness = slowness;
    return THRUM_OK;
}

static thrum_status check_inside(thrum_call *call, const thrum_plane *grid, thrum_point at,
                                 const thrum_value *station, const char *otherwise) {
    thrum_point low = grid->origin, high = node_at(grid, grid->nx - 1, grid->ny - 1);
    double slack = 1e-7 * least_step(grid);
    if (at.x >= low.x - slack && at.x <= high.x + slack && at.y >= low.y - slack &&
        at.y <= high.y + slack)
        return THRUM_OK;
    bool named = station && station->type == THRUM_TEXT;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "%s%s at (%.8g, %.8g) is outside the grid: x %.8g to %.8g, y %.8g to %.8g",
                      named ? "station " : "", named ? station->text : otherwise, at.x, at.y, low.x,
                      high.x, low.y, high.y);
}

static thrum_status read_source(thrum_call *call, const thrum_value *source,
                                thrum_traveltime_batch *batch) {
    if (source && source->type == THRUM_RECORD) {
        batch->source = (thrum_point){thrum_need_number(call, source, "x_m"),
                                      thrum_need_number(call, source, "y_m")};
    } else {
        const thrum_value *pair = thrum_as_array(call, source, THRUM_FLOAT64, "source");
        if (!pair) return thrum_failure(call);
        if (pair->count != 2) return thrum_fail(call, THRUM_BAD_INPUT, "source must be { x, y }");
        memcpy(&batch->source, pair->data, sizeof batch->source);
    }
    return check_inside(call, &batch->grid, batch->source, thrum_find(source, "station"),
                        "the source");
}

static thrum_status read_receivers(thrum_call *call, const thrum_value *table,
                                   thrum_traveltime_batch *batch) {
    const double *x = thrum_column(call, table, "x_m", THRUM_FLOAT64);
    const double *y = thrum_column(call, table, "y_m", THRUM_FLOAT64);
    thrum_point *places = x && y ? thrum_alloc(call, table->rows + 1, sizeof *places) : NULL;
    if (!places) return thrum_failure(call);
    const thrum_value *names = thrum_find(table, "station");
    bool named = names && names->type == THRUM_LIST && names->count == table->rows;
    for (size_t k = 0; k < table->rows; k++) {
        char number[40];
        snprintf(number, sizeof number, "receiver %zu", k + 1);
        places[k] = (thrum_point){x[k], y[k]};
        THRUM_TRY(
            check_inside(call, &batch->grid, places[k], named ? names->items[k] : NULL, number));
    }
    batch->receivers = table->rows;
    batch->receiver = places;
    return THRUM_OK;
}

typedef struct collection {
    thrum_value *rays;
    double *length;
} collection;

static thrum_status keep_ray(thrum_call *call, void *owner, size_t receiver, size_t count,
                             const thrum_point *points) {
    const collection *kept = owner;
    thrum_value *ray = thrum_new_table(call, "", count);
    double *x = thrum_add_column(call, ray, "x_m", THRUM_FLOAT64, "m");
    double *y = thrum_add_column(call, ray, "y_m", THRUM_FLOAT64, "m");
    if (!x || !y) return thrum_failure(call);
    for (size_t k = 0; k < count; k++) {
        x[k] = points[k].x;
        y[k] = points[k].y;
        if (k > 0) kept->length[receiver] += distance_between(points[k], points[k - 1]);
    }
    return thrum_put(call, kept->rays, receiver, ray);
}

static thrum_status add_arrivals(thrum_call *call, const thrum_value *receivers,
                                 thrum_traveltime_batch *batch, thrum_value *result) {
    THRUM_TRY(read_receivers(call, receivers, batch));
    collection *kept = batch->owner;
    thrum_value *arrivals = thrum_copy_table(call, receivers);
    batch->ray = keep_ray;
    batch->arrival = thrum_add_column(call, arrivals, "time_s", THRUM_FLOAT64, "s");
    kept->length = thrum_add_column(call, arrivals, "length_m", THRUM_FLOAT64, "m");
    kept->rays = thrum_new_list(call, receivers->rows);
    thrum_set(call, result, "arrivals", arrivals);
    return thrum_set(call, result, "rays", kept->rays);
}

thrum_status run_on_values(thrum_call *call, const thrum_value *input, thrum_value **output) {
    collection kept = {0};
    thrum_traveltime_batch batch = {.size = sizeof batch, .owner = &kept};
    const thrum_value *receivers = thrum_find(input, "receivers");
    const thrum_value *velocity =
        thrum_as_array(call, thrum_find(input, "velocity"), THRUM_FLOAT64, "velocity");
    if (!velocity) return thrum_failure(call);
    THRUM_TRY(read_ground(call, velocity, &batch));
    THRUM_TRY(read_source(call, thrum_find(input, "source"), &batch));
    thrum_value *time = thrum_new_array(call, THRUM_FLOAT64, "s", 2, velocity->axes);
    *output = thrum_new_record(call, "traveltimes");
    if (!time || thrum_set(call, *output, "time", time)) return thrum_failure(call);
    batch.field = time->data;
    if (receivers) THRUM_TRY(add_arrivals(call, receivers, &batch, *output));
    return thrum_declaration(call, call->self)->eval(call, NULL, &batch);
}
