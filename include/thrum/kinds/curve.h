/* Kind "curve": one dispersion curve for the ground under a whole array.
 *
 * run   input:  correlations with parts (correlate.h)
 *       output: a table of class "curve": frequency_hz (rising), velocity_m_s, sigma_m_s (one
 *               standard deviation), wave, type, mode. It holds only the points that the array
 *               resolves and the data support. Where none is left it has no rows, and the attribute
 *               `reason` says why, so that its diagnostics can still be shown.
 *
 * Optional attributes, which reports draw where they find them:
 *
 *       image        array [velocity][frequency], from 0 to 1: the support for each velocity
 *       wavelengths  {shortest, longest}, m: the limits applied
 *       dropped      table: frequency_hz, velocity_m_s, reason
 *
 * from methods that solve pair by pair (NaN where there is no value):
 *
 *       pair_curves     array [distance][frequency], m/s
 *       spacing_curves  array [spacing][frequency], m/s: the means of pairs of about one length
 *       spacings        table: spacing_m, pairs, longest_m (the longest reliable wavelength) and
 *                       boundary_hz (where the spacing's curve passes it)
 *
 * and from beamformers, with a column back_azimuth_deg (whence the strongest wave comes):
 *
 *       response     array [north][east], from 0 to 1, on wavenumbers: the array response
 *       directions   array [back_azimuth][frequency], from 0 to 1: the power on the curve's ring */
#ifndef THRUM_KINDS_CURVE_H
#define THRUM_KINDS_CURVE_H

#include "../thrum.h"

/* A curve of phase velocities, and its zeroed columns. */
typedef struct thrum_curve {
    thrum_value *table;
    double *frequency_hz, *velocity_m_s, *sigma_m_s;
    int64_t *mode;
} thrum_curve;

static inline thrum_status thrum_new_curve(thrum_call *call, size_t rows, const char *wave,
                                           thrum_curve *out) {
    out->table = thrum_new_table(call, "curve", rows);
    out->frequency_hz = thrum_add_column(call, out->table, "frequency_hz", THRUM_FLOAT64, "Hz");
    out->velocity_m_s = thrum_add_column(call, out->table, "velocity_m_s", THRUM_FLOAT64, "m/s");
    out->sigma_m_s = thrum_add_column(call, out->table, "sigma_m_s", THRUM_FLOAT64, "m/s");
    thrum_fill_texts(call, out->table, "wave", wave);
    thrum_fill_texts(call, out->table, "type", "phase");
    out->mode = thrum_add_column(call, out->table, "mode", THRUM_INT64, "");
    bool made = out->table && out->frequency_hz && out->velocity_m_s && out->sigma_m_s && out->mode;
    return made ? THRUM_OK : thrum_failure(call);
}

/* A curve's attribute `dropped`: make it with its rows, and put every one. */
typedef struct thrum_dropped {
    thrum_value *table, *reason;
    double *frequency_hz, *velocity_m_s;
    size_t count;
} thrum_dropped;

static inline thrum_status thrum_new_dropped(thrum_call *call, size_t rows, thrum_dropped *out) {
    *out = (thrum_dropped){.table = thrum_new_table(call, "", rows),
                           .reason = thrum_new_list(call, rows)};
    out->frequency_hz = thrum_add_column(call, out->table, "frequency_hz", THRUM_FLOAT64, "Hz");
    out->velocity_m_s = thrum_add_column(call, out->table, "velocity_m_s", THRUM_FLOAT64, "m/s");
    if (!out->frequency_hz || !out->velocity_m_s) return thrum_failure(call);
    return thrum_set_column(call, out->table, "reason", out->reason);
}

static inline void thrum_put_dropped(thrum_call *call, thrum_dropped *to, double frequency_hz,
                                     double velocity_m_s, const char *reason) {
    to->frequency_hz[to->count] = frequency_hz;
    to->velocity_m_s[to->count] = velocity_m_s;
    thrum_put(call, to->reason, to->count++, thrum_new_text(call, reason));
}

#endif
