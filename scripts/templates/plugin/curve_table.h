/* Builds the table of a fundamental Rayleigh curve from points. */
#ifndef CURVE_TABLE_H
#define CURVE_TABLE_H

#include <thrum/thrum.h>

typedef struct point {
    double hz, velocity, sigma, power;
} point;

static inline void add_words(thrum_call *call, thrum_value *table, const char *name,
                             const char *word) {
    thrum_value *words = thrum_new_list(call, table->rows);
    for (size_t i = 0; i < table->rows; i++) thrum_put(call, words, i, thrum_new_text(call, word));
    thrum_set_column(call, table, name, words);
}

/* `reason` says why there are no points, if there are none. NULL on failure. */
static inline thrum_value *curve_table(thrum_call *call, size_t count, const point *points,
                                       thrum_range wavelengths, const char *reason) {
    thrum_value *curve = thrum_new_table(call, "curve", count);
    double *hz = thrum_add_column(call, curve, "frequency_hz", THRUM_FLOAT64, "Hz");
    double *velocity = thrum_add_column(call, curve, "velocity_m_s", THRUM_FLOAT64, "m/s");
    double *sigma = thrum_add_column(call, curve, "sigma_m_s", THRUM_FLOAT64, "m/s");
    double *power = thrum_add_column(call, curve, "power", THRUM_FLOAT64, "");
    if (!curve || !hz || !velocity || !sigma || !power) return NULL;
    for (size_t i = 0; i < count; i++) {
        hz[i] = points[i].hz;
        velocity[i] = points[i].velocity;
        sigma[i] = points[i].sigma;
        power[i] = points[i].power;
    }
    add_words(call, curve, "wave", "rayleigh");
    add_words(call, curve, "type", "phase");
    thrum_add_column(call, curve, "mode", THRUM_INT64, "");

    /* Reports draw the points in `dropped`. This method records none. */
    thrum_value *dropped = thrum_new_table(call, "", 0);
    thrum_add_column(call, dropped, "frequency_hz", THRUM_FLOAT64, "Hz");
    thrum_add_column(call, dropped, "velocity_m_s", THRUM_FLOAT64, "m/s");
    thrum_set_column(call, dropped, "reason", thrum_new_list(call, 0));
    thrum_set(call, curve, "dropped", dropped);
    thrum_set(call, curve, "wavelengths", thrum_new_range(call, wavelengths));
    if (count == 0) thrum_set_text(call, curve, "reason", reason);
    return thrum_status_of(call) == THRUM_OK ? curve : NULL;
}

#endif
