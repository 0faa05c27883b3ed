/* Kind "psd": the power spectral density of each station, one-sided, in the recording's unit
 * squared per Hz. Of several components it is their mean.
 *
 * run   input:  a recording (resample.h), of which only its periods count (periods.h)
 *       output: a record of class "spectra". NaN stands where there was no whole window.
 *
 *       power        [station][frequency], over all the time selected
 *       spectrogram  [station][frequency][time], in seconds from start_ns
 *       stations     table: the recording's, and the windows used of each
 *       start_ns */
#ifndef THRUM_KINDS_PSD_H
#define THRUM_KINDS_PSD_H

#include "periods.h"

#endif
