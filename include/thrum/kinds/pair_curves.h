/* Kind "pair_curves": a dispersion curve for the path between each pair of stations.
 *
 * run   input:  correlations (correlate.h), of which it needs only `data` and the columns
 *               station_a, station_b and distance_m. The lags may also be one-sided. Optional:
 *               `band`, `nonlinear`, `component` (ZZ, RR or TT; by default ZZ), the columns row_a
 *               and row_b, and `stations` with x_m and y_m.
 *       output: a table of class "pair_curves": station_a, station_b, frequency_hz, velocity_m_s,
 *               sigma_m_s (one standard deviation), wave, type and mode; more columns may follow.
 *               Rows go by pair, then by type, then by rising frequency, and all pairs share one
 *               grid of frequencies. It holds only what the data support. Where nothing is left it
 *               has no rows, and the attribute `reason` says why.
 *
 * Optional attributes, which reports show where they find them:
 *
 *       velocities  {low, high}, m/s: the range searched
 *       pairs       table, a row for each pair of the input: station_a, station_b, distance_m,
 *                   snr_positive and snr_negative (of each side of the lags; NaN if it is absent),
 *                   phase_points, group_points, and branch (what settled the phase's 2 pi branch)
 *       average     table of class "curve", with the column `pairs`: the median over the array.
 *                   Its sigma_m_s is the scatter among the pairs
 *       dropped     table: type, reason, frequency_hz and pairs (how many lost that point)
 *       examples    list of record {station_a, station_b, distance_m, image}; the image is an
 *                   array [velocity][frequency], from 0 to 1, of the energy by group velocity */
#ifndef THRUM_KINDS_PAIR_CURVES_H
#define THRUM_KINDS_PAIR_CURVES_H

#include "../thrum.h"

#endif
