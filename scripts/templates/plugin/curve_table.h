/* Builds the table of a fundamental mode's curve from points. */
#ifndef CURVE_TABLE_H
#define CURVE_TABLE_H

#include <thrum/kinds/curve.h>

typedef struct point {
    double hz, velocity, sigma, power;
} point;

/* `reason` says why there are no points, if there are none. NULL on failure. */
static inline thrum_value *curve_table(thrum_call *call, const char *wave, size_t count,
                                       const point *points, thrum_range wavelengths,
                                       const char *reason) {
    thrum_curve curve;
    thrum_dropped dropped; /* reports draw these points; this method records none */
    if (thrum_new_curve(call, count, wave, &curve) != THRUM_OK) return NULL;
    double *power = thrum_add_column(call, curve.table, "power", THRUM_FLOAT64, "");
    if (!power || thrum_new_dropped(call, 0, &dropped) != THRUM_OK) return NULL;
    for (size_t i = 0; i < count; i++) {
        curve.frequency_hz[i] = points[i].hz;
        curve.velocity_m_s[i] = points[i].velocity;
        curve.sigma_m_s[i] = points[i].sigma;
        power[i] = points[i].power;
    }
    thrum_set(call, curve.table, "dropped", dropped.table);
    thrum_set(call, curve.table, "wavelengths", thrum_new_range(call, wavelengths));
    if (count == 0) thrum_set_text(call, curve.table, "reason", reason);
    return thrum_status_of(call) == THRUM_OK ? curve.table : NULL;
}

#endif
