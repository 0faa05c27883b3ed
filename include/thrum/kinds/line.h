/* Kind "line": the order of stations that lie along a line, straight or not, and their places.
 *
 * run   input:  a table with station, x_m and y_m
 *       output: a table of class "line", with a row for each station in order along the line:
 *               station, x_m, y_m, row (in the input, from 1) and position_m.
 *
 * Positions add up the distances from station to station. They start with 0 at the end that is
 * nearer, along the line, to the input's first row. A layout that is no line is bad input. */
#ifndef THRUM_KINDS_LINE_H
#define THRUM_KINDS_LINE_H

#include "../thrum.h"

/* A line as the methods that work along one see it. Places count from 0. */
typedef struct thrum_line {
    size_t count;
    thrum_value *const *station; /* [place] */
    const double *position_m;    /* [place] */
    size_t *place;               /* [row of the station table, from 0] */
} thrum_line;

/* Puts the `stations` of a result in order, by a method of this kind. */
static inline thrum_status thrum_order_line(thrum_call *call, const thrum_bound *method,
                                            const thrum_value *result, thrum_line *out) {
    const thrum_value *stations = thrum_need(call, result, "stations", THRUM_TABLE);
    const thrum_value *line = stations ? thrum_run(call, method, stations) : NULL;
    if (!line) return thrum_failure(call);
    const int64_t *row = thrum_column(call, line, "row", THRUM_INT64);
    *out = (thrum_line){stations->rows, thrum_text_column(call, line, "station"),
                        thrum_column(call, line, "position_m", THRUM_FLOAT64),
                        thrum_alloc(call, stations->rows, sizeof(size_t))};
    if (!row || !out->station || !out->position_m || !out->place) return thrum_failure(call);
    bool whole = line->rows == out->count;
    for (size_t i = 0; whole && i < out->count; i++) {
        whole = row[i] >= 1 && (size_t)row[i] <= out->count;
        if (whole) out->place[row[i] - 1] = i;
    }
    for (size_t i = 0; whole && i < out->count; i++) whole = (size_t)row[out->place[i]] == i + 1;
    if (whole) return THRUM_OK;
    return thrum_fail(call, THRUM_FAILED, "the line does not list each station once");
}

#endif
