/* Kind "inventory": what a file says of stations and their instruments, as it says it.
 *
 * run   input:  record {path}
 *       output: record {networks}; THRUM_DECLINED, with no message, for another format.
 *
 * Each of these is a record. All have `line`, and the rest is there only if the file gives it.
 *
 *       network      code, stations
 *       station      code, start, end (texts), latitude, longitude, channels
 *       channel      code, location, start, end, latitude, longitude, azimuth, dip (degrees, down
 *                    from level), sensitivity, sensitivity_hz, unit (its input), stages
 *       stage        filter (PolesZeros, Coefficients, FIR, ResponseList or Polynomial), type,
 *                    unit, gain, gain_hz, factor, factor_hz, symmetry, rate_hz, correction_s, and
 *                    the arrays zero_re, zero_im, pole_re, pole_im, numerator, denominator,
 *                    frequency_hz, amplitude and phase_deg */
#ifndef THRUM_KINDS_INVENTORY_H
#define THRUM_KINDS_INVENTORY_H

#include "../thrum.h"

#endif
