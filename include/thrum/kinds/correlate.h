/* Kind "correlate": stacked correlations, C_ab(t) = mean over s of a(s) b(s + t). A wave that
 * passes a and then b has a positive lag.
 *
 * run   input:  a recording (resample.h), of which only its periods count (periods.h)
 *       output: a gather of class "correlations", on a lag axis that is symmetric about zero:
 *
 * data      [pair][lag]
 * traces    table: station_a, station_b, their rows in `stations` from 1 (row_a < row_b),
 *           distance_m, azimuth_deg (from a to b) and windows (how many were stacked, above 0)
 * stations  table: the recording's, and how many of each station's windows were used (windows)
 *           or left out (gaps, flat, transients)
 * auto      [station][lag]: the autocorrelations
 * band      {low, high}, Hz
 * component optional: ZZ, or TT and RR, whose direction is the same at both stations, or the like.
 *           With TT and RR, `auto` and `power` are the means of the two horizontals
 * nonlinear optional: the name of the stack, if it is not the plain mean
 * power     optional, [station][frequency]: the spectral density of the windows used
 * steps     optional, one window on its way: record {station, the arrays raw, filtered,
 *           normalized and final [time], and spectrum and final_spectrum [frequency]}
 * parts     only if asked for: the same for consecutive, independent pieces of the record, as
 *           record {data [part][pair][lag], windows [part][pair], auto [part][station][lag],
 *           auto_windows [part][station], seconds [part] (of record in each)}
 *
 * A recording may set `memory_bytes`. If not all pairs fit in that, the result holds those of the
 * first few stations, and `next_row`. The caller goes on by setting `first_row` to it. Those later
 * results lack stations, auto, power and steps, and any result may then have no traces. */
#ifndef THRUM_KINDS_CORRELATE_H
#define THRUM_KINDS_CORRELATE_H

#include "periods.h"

/* Whether the middle sample of each trace is lag 0. */
static inline bool thrum_lags_are_symmetric(const thrum_gather *correlations) {
    size_t side = correlations->samples / 2;
    return correlations->samples % 2 == 1 &&
           fabs(correlations->start / correlations->step + (double)side) < 0.01;
}

#endif
