/* Correlations as matrices, at the multiples of 1 / period that lie in a band. Cross-spectra are a
 * complex array [frequency][a][b] of conj(A) B, Hermitian, with zeros for the pairs that are
 * missing. The diagonal is one of those, since sensor noise is in it.
 *
 * Kind "cross_spectra": measures them.
 *
 * run   input:  correlations (correlate.h)
 *       output: record {spectra, energy [frequency] (the sum of their squares)}. With parts, also
 *               noise [frequency]: the energy of what differs between the record's halves
 *
 * Kind "match": the cross-spectra of a map of noise sources, and how they fit measured ones.
 *
 * run   input:  record {green (waves.h), power [source], observed (optional cross-spectra)}
 *       output: record {spectra}. With `observed` they are scaled to it, and there are also:
 *
 *       misfit        the share of the observed energy that is left, from 0 to 1
 *       misfits       [frequency]: the parts of that sum
 *       kernel        [source]: its derivative by the power
 *       gains         [frequency][station]: a pair is multiplied by those of both its stations
 *       forces        if asked for, [frequency][station][source]: the misfit changes by the real
 *                     part of their sum with the change of `green`
 *
 * Kind "lags": back to correlations.
 *
 * run   input:  record {spectra, stations}, and optionally `against`, other cross-spectra
 *       output: correlations of the pairs that are not missing, over one period of lags. With
 *               `against`, their table has `likeness`, the correlation coefficient of the two */
#ifndef THRUM_KINDS_CROSS_SPECTRA_H
#define THRUM_KINDS_CROSS_SPECTRA_H

#include "../thrum.h"

#endif
