/* Kind "inspect": which stations of a recording are faulty, and what to do about each.
 *
 * run   input:  a recording (resample.h) of one component, of which only its periods count
 *       output: a record of class "inspection":
 *
 * findings  table, with no rows if nothing was found. A station may have several:
 *
 *           station   text
 *           fault     text     flat, clipped, incoherent, weak, reversed, mistimed, unsteady or
 *                              mismatched; a method may add words of its own
 *           action    text     what the evidence justifies: "leave out", "reverse", "shift",
 *                              "omit" (from start_ns to end_ns) or "keep"
 *           shift_s   float64  for "shift": what to add to the station's time stamps; else 0
 *           start_ns  int64    these two for "omit"; else 0
 *           end_ns    int64
 *           evidence  text     a clause that follows the station's name, as "does not move"
 *
 * stations  table: station, and whatever the method measured of each */
#ifndef THRUM_KINDS_INSPECT_H
#define THRUM_KINDS_INSPECT_H

#include "periods.h"
#include "resample.h"
#include "spans.h"

#endif
