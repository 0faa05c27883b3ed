/* Kind "response": what an instrument records of ground velocity, in counts per m/s. A delay has a
 * negative phase.
 *
 * A response is a record {stages, derivative, name}. `derivative` tells what the first stage takes
 * in: 0 for metres, 1 for m/s and 2 for m/s^2. `name` is for messages. The stages are multiplied,
 * and each is a record of whichever of these it needs:
 *
 *       gain                    1 if absent
 *       gain_hz                 the rest of the stage is scaled to a modulus of 1 there
 *       zeros, poles            real and imaginary parts in turn, of roots in the variable
 *       numerator, denominator  coefficients of rising powers of s, or of 1 / z
 *       rate_hz                 the variable is z = exp(2 pi i f / rate_hz), and not s
 *       hertz                   true if s = i f, and not 2 pi i f
 *       advance_s               a delay that the time stamps allow for already
 *       frequency_hz, amplitude, phase_deg   a table, at rising frequencies
 *
 * run   input:  record {response, frequency_hz}
 *       output: table frequency_hz, amplitude, phase_rad */
#ifndef THRUM_KINDS_RESPONSE_H
#define THRUM_KINDS_RESPONSE_H

#include "../thrum.h"

#endif
