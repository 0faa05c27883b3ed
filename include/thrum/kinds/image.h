/* Kind "image": how much of a gather travels at each phase velocity, frequency by frequency.
 *
 * run   input:  a gather whose traces have offset_m, the distance from the source, in any order
 *               and at any spacing. Its sign is ignored. Optional: band {low, high} in Hz, and
 *               side (shots.h), which marks the traces as correlations, and front, which is
 *               "plane" if their waves have no phase at zero offset. An active shot has
 *               near_field_m, the longest wavelength to trust, which the image keeps.
 *       output: a record of class "image", with the gather's place (thrum_carry_place) and
 *
 *       power       float32 [velocity][frequency], both rising: the share of that frequency's
 *                   energy that one wave of that velocity explains, from 0 to 1
 *       freedom     [frequency]: the number n of independent channels. Traces that have nothing in
 *                   common exceed a power p with a probability of at most about exp(-n p)
 *       duration_s  the time over which the gather's energy is spread. Frequencies closer than its
 *                   inverse are not independent
 *       channels    how many traces were used
 *       offset_m    [channel], rising
 *       aperture_m  from the least offset to the largest
 *       spacing_m   the step in offset that three quarters of the steps do not exceed
 *       spectra     optional, complex64 [frequency][channel], by exp(-i w t): the traces, evened
 *                   out in gain and in decay with offset, but with the beats between waves kept.
 *                   With them a picker can tell a second wave from an artefact of the first
 *       real_part   optional, for correlations, [frequency][channel]: the real part of their
 *                   spectra as they are, which the cut at lag 0 does not disturb */
#ifndef THRUM_KINDS_IMAGE_H
#define THRUM_KINDS_IMAGE_H

#include "shots.h"

#endif
