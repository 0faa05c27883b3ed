/* The kinds that solve the 3D elastic wave equation. x is east, y north and z down.
 *
 * A ground is a model table (forward.h), or a record of the arrays vs, vp and density on the rising
 * axes [depth][y][x], in SI units. It is linear between its nodes and constant beyond them. One of
 * a single column is layered.
 *
 * Points are a table with x_m and y_m, and for "propagate" optionally depth_m and component (x, y
 * or z). The other kinds use vertical forces and motion at the surface.
 *
 * Kind "propagate": seismograms.
 *
 * run   input:  record {ground, sources, receivers, force}. The force, in N, is optional: an array
 *               [time] for all sources or [source][time], on a regular axis
 *       output: a gather of particle velocity, m/s, a trace for each receiver; and `grid`
 *
 * Kind "green": Green's functions at the multiples of 1 / period that lie in the band, with the
 * time factor exp(i w t).
 *
 * run   input:  record {ground, stations, sources}
 *       output: record {green, grid, simulations}. `green` is complex [frequency][station][source]:
 *               the velocity at either point for a unit force at the other, m/s/N
 *
 * Kind "kernel": the derivative of a misfit of correlations by the ground.
 *
 * run   input:  record {ground, stations, sources}, and what the method names
 *       output: record {vs, vp, grid, simulations}: the derivatives by Vs at fixed Vp, and by Vp at
 *               fixed Vs, at each node of the ground; and `misfit`, if the method measures it
 *
 * `grid` is a record {cells (absorbing ones included), step_s, order, bytes}, where `bytes` is the
 * memory of one simulation. The last two kinds add station_steps and field_steps, the length of a
 * simulation from one station and from many points, and store_bytes, the size of a kept wavefield.
 */
#ifndef THRUM_KINDS_WAVES_H
#define THRUM_KINDS_WAVES_H

#include "../thrum.h"

#endif
