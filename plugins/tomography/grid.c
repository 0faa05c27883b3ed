/* The grid of the map: as given, or derived from the stations. */
#include <stdio.h>

#include "tomography.h"

static const double CELLS_PER_SPACING = 2.5;
/* Of nodes times the nodes across the shorter side, which sets the preconditioner's memory. */
static const double MOST_WORK = 3e7;
enum { MOST_NAMED = 8 };

static thrum_range extent_of(const double *values, size_t count) {
    thrum_range extent = {INFINITY, -INFINITY};
    for (size_t i = 0; i < count; i++)
        extent = (thrum_range){fmin(extent.low, values[i]), fmax(extent.high, values[i])};
    return extent;
}

/* The spacing is that of as many stations spread evenly, since clusters resolve no more. */
static double derive_cell(thrum_range x, thrum_range y, size_t stations) {
    static const double ROUND[] = {1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10};
    double width = x.high - x.low, height = y.high - y.low, count = (double)stations;
    double cell = fmax(sqrt(width * height / count), fmax(width, height) / count);
    cell /= CELLS_PER_SPACING;
    double unit = pow(10, floor(log10(cell)));
    size_t k = 0;
    while (k + 1 < THRUM_COUNT(ROUND) && sqrt(ROUND[k] * ROUND[k + 1]) * unit < cell) k++;
    return ROUND[k] * unit;
}

/* The margin leaves rays room to bend outside the stations. */
static thrum_range choose_side(thrum_call *call, const char *name, thrum_range given,
                               thrum_range stations, double cell) {
    if (!isnan(given.low)) return given;
    thrum_range side = {cell * floor(stations.low / cell - 0.5),
                        cell * ceil(stations.high / cell + 0.5)};
    thrum_derived(call, name, thrum_new_range(call, side));
    return side;
}

static thrum_status check_inside(thrum_call *call, const thrum_value *stations, const bool *is_used,
                                 thrum_range x, thrum_range y) {
    thrum_value *const *name = thrum_text_column(call, stations, "station");
    const double *east = thrum_column(call, stations, "x_m", THRUM_FLOAT64);
    const double *north = thrum_column(call, stations, "y_m", THRUM_FLOAT64);
    if (!name || !east || !north) return thrum_failure(call);
    char list[MOST_NAMED * 100] = "";
    size_t outside = 0;
    for (size_t i = 0; i < stations->rows; i++) {
        bool inside =
            east[i] >= x.low && east[i] <= x.high && north[i] >= y.low && north[i] <= y.high;
        if (inside || !is_used[i] || outside++ >= MOST_NAMED) continue;
        snprintf(list + strlen(list), sizeof list - strlen(list), "%s%.50s at (%.8g, %.8g)",
                 outside > 1 ? ", " : "", name[i]->text, east[i], north[i]);
    }
    if (outside == 0) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "%zu station%s outside the grid (x %.8g to %.8g, y %.8g to %.8g m): %s%s",
                      outside, outside > 1 ? "s are" : " is", x.low, x.high, y.low, y.high, list,
                      outside > MOST_NAMED ? ", ..." : "");
}

thrum_status make_grid(thrum_call *call, const thrum_value *stations, const bool *is_used,
                       survey *out) {
    const double *east = thrum_column(call, stations, "x_m", THRUM_FLOAT64);
    const double *north = thrum_column(call, stations, "y_m", THRUM_FLOAT64);
    if (!east || !north) return thrum_failure(call);
    thrum_range x = extent_of(east, stations->rows), y = extent_of(north, stations->rows);
    out->cell = out->settings->cell;
    if (isnan(out->cell)) {
        out->cell = derive_cell(x, y, stations->rows);
        thrum_derived(call, "cell", thrum_new_number(call, out->cell));
    }
    x = choose_side(call, "x", out->settings->x, x, out->cell);
    y = choose_side(call, "y", out->settings->y, y, out->cell);
    THRUM_TRY(check_inside(call, stations, is_used, x, y));
    double nx = 1 + ceil((x.high - x.low) / out->cell - 1e-9);
    double ny = 1 + ceil((y.high - y.low) / out->cell - 1e-9);
    if (!(nx >= 3 && ny >= 3 && nx * ny * fmin(nx, ny) <= MOST_WORK))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "a cell of %g m makes %.6g x %.6g nodes; a map takes from 3 x 3 to about "
                          "300 x 300",
                          out->cell, nx, ny);
    out->origin = (thrum_point){x.low, y.low};
    out->nx = (size_t)nx;
    out->ny = (size_t)ny;
    out->nodes = out->nx * out->ny;
    return THRUM_OK;
}
