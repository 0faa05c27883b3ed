/* Kind "tomography": a map of velocity from the travel times between stations, at one period.
 *
 * run   input:  a record of
 *                 stations  a table with station, x_m and y_m. It alone decides a derived grid, so
 *                           maps that are given the same stations share their nodes
 *                 paths     a table with station_a, station_b, velocity_m_s (the straight distance
 *                           over the time), and optionally sigma_m_s (0 where it is unknown)
 *               Too few paths are THRUM_NO_SIGNAL.
 *       output: a record of class "map". Its arrays are [y][x].
 *
 * velocity, sigma   m/s
 * rays              how many of the rays that were used pass within a cell of the node
 * resolved          1 where enough of them cross, else 0
 * uniform_m_s       the one velocity that fits the paths best
 * damping, smoothing, iterations
 * paths             the table given, and then distance_m, time_s, residual_s (measured minus the
 *                   map's), rejected and held_out (1 or 0)
 * trade_off         a table of varied ("smoothing" or "damping"), damping, smoothing, roughness,
 *                   size (both rms, of ln velocity), misfit_s, path_misfit_s and station_misfit_s
 *                   (by maps made without the path, or without one of its stations), and chosen
 * fitted            a score of the paths that were used
 * held_out          a score of the paths that were hidden from every step, outliers among them, by
 *                   the map as it stood before they were added; absent if none were
 * crossed           a score of the paths that were used, each by a map made without it
 * beats_uniform     false if left-out paths are predicted no better than by one velocity
 * checkerboard      a record: the arrays given and recovered (shares of the uniform velocity),
 *                   width_m, and their correlation over the resolved nodes; absent if not asked for
 *
 * A score is a record of paths (a count), rms_s, uniform_rms_s, rms_percent (of the rms time) and
 * variance_reduction = 1 - (rms_s / uniform_rms_s)^2. */
#ifndef THRUM_KINDS_TOMOGRAPHY_H
#define THRUM_KINDS_TOMOGRAPHY_H

#include "traveltime.h"

#endif
