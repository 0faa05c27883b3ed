/* Shots of a hammer or a weight. Time 0 is the trigger, and earlier samples are the pre-trigger.
 *
 * Kind "blows": one gather from the repeated blows at one place.
 *
 * run   input:  a list of gathers with the same traces and the same time axis. NaN is no sample.
 *       output: a gather of class "shot" on that axis, whose traces gain the text `fault`: "",
 *               "dead" or "clipped"; and the table `blows`, a row for each:
 *
 *       shift_s   how much later than the usual blow it came; it was moved back by that
 *       likeness  its correlation with the most typical of the others, to 1; NaN if it is alone
 *       sign      1; -1 if it was turned over; 0 if it was left out
 *
 * Kind "prepare": a shot made ready for imaging.
 *
 * run   input:  a gather on one side of its source, whose traces have offset_m, rising
 *       output: a gather of class "shot" with the same place (thrum_carry_place), cut to the time
 *               that holds the waves, and with `band` {low, high} in Hz. Its traces gain `fault`:
 *               "", "reversed" (now turned) or "noisy" (the caller is to leave it out).
 *               THRUM_NO_SIGNAL if no wave leaves the source. */
#ifndef THRUM_KINDS_ACTIVE_H
#define THRUM_KINDS_ACTIVE_H

#include "shots.h"

#endif
