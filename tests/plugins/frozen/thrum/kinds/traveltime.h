/* Kind "traveltime": travel times and rays from a point source across a map of velocity.
 *
 * run   input:  a record of
 *                 velocity   an array [y][x] in m/s, on evenly spaced, rising axes in m
 *                 source     a list {x, y}, or a record {x_m, y_m} with an optional `station`
 *                 receivers  optional: a table with x_m, y_m and optionally station
 *       output: a record of class "traveltimes":
 *                 time       an array [y][x] in s
 *                 arrivals   the receivers' table, and then time_s and length_m (of the ray)
 *                 rays       a list with a table of x_m and y_m for each, from it to the source
 * eval  a thrum_traveltime_batch, on a session opened without setup.
 *
 * Slowness is bilinear between the nodes. Source and receivers may lie anywhere on the grid, its
 * edges and corners included; no ray leaves it. */
#ifndef THRUM_KINDS_TRAVELTIME_H
#define THRUM_KINDS_TRAVELTIME_H

#include "../thrum.h"

typedef struct thrum_point {
    double x, y;
} thrum_point;

typedef struct thrum_plane {
    size_t nx, ny;            /* nodes: at least 2 each */
    thrum_point origin, step; /* of the first node, and to the next */
} thrum_plane;

typedef struct thrum_traveltime_batch {
    size_t size;
    thrum_plane grid;
    const double *slowness; /* [ny][nx], positive and finite */
    thrum_point source;
    size_t receivers;
    const thrum_point *receiver;

    /* The outputs below are computed where their pointer is set. */

    double *field;   /* [ny][nx] */
    double *arrival; /* [receivers] */
    /* Called for each receiver in turn. The points run from it to the source, at most about one
     * grid step apart, and last until it returns. */
    thrum_status (*ray)(thrum_call *call, void *owner, size_t receiver, size_t count,
                        const thrum_point *points);
    void *owner;
} thrum_traveltime_batch;

/* The cell that holds a point: its first node, and the shares of the way across it. */
typedef struct thrum_cell {
    size_t node;
    double east, north;
} thrum_cell;

/* `at` is in grid steps from the first node. A point outside counts as on the nearest edge. */
static inline thrum_cell thrum_cell_at(size_t nx, size_t ny, thrum_point at) {
    double right = (double)(int64_t)(nx - 1), top = (double)(int64_t)(ny - 1);
    double x = at.x > 0 ? (at.x < right ? at.x : right) : 0;
    double y = at.y > 0 ? (at.y < top ? at.y : top) : 0;
    int64_t i = (int64_t)x - (x == right), j = (int64_t)y - (y == top);
    return (thrum_cell){(size_t)j * nx + (size_t)i, x - (double)i, y - (double)j};
}

static inline double thrum_bilinear(const double *values, size_t nx, thrum_cell cell) {
    const double *low = values + cell.node, *high = low + nx;
    double south = low[0] + cell.east * (low[1] - low[0]);
    return south + cell.north * (high[0] + cell.east * (high[1] - high[0]) - south);
}

#endif
