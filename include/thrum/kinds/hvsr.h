/* Kind "hvsr": the ratio of horizontal to vertical amplitude spectra at each station.
 *
 * run   input:  a recording (resample.h) with the components ZNE, of which only its periods count
 *               (periods.h). Its stations need not have recorded together.
 *       output: a record of class "hvsr". NaN stands where there is no window, or no peak.
 *
 *       ratio     [station][frequency]: the geometric mean over the windows used
 *       sigma_ln  [station][frequency]: the standard deviation of its natural logarithm
 *       examples  [station][window][frequency]: some of the windows used, spread over the record
 *       window_s
 *       stations  table: the recording's, with
 *                 windows, gaps, flat, transients   how many were used, or left out
 *                 f0_hz, a0                         the highest peak of `ratio`
 *                 f0_median_hz, f0_sigma_ln         of the windows' own peaks, as log-normal
 *                 f0_sigma_hz                       their plain standard deviation
 *                 reliability, clarity              texts with + or - for each SESAME criterion */
#ifndef THRUM_KINDS_HVSR_H
#define THRUM_KINDS_HVSR_H

#include "periods.h"

#endif
