/* Kind "refine": the layered model near a given one that fits a dispersion curve. It is quick, and
 * like curves give like models, which suits the nodes of a tomography.
 *
 * run   input:  a record of `curve`, as invert.h takes it, and `start`, a table with thickness_m
 *               and vs_m_s whose last row is the half-space. The layers keep those thicknesses.
 *       output: a record of class "refinement":
 *
 * model             a model table (forward.h), and then depth_m (of the layer's top), vs_sigma_m_s
 *                   and resolved: 1 where the data, and not just the start, decide the layer's Vs
 * data, predicted, misfit, rms_percent, fits, resolved_depth_m    as in invert.h, except that the
 *                   predicted curve has no sigma */
#ifndef THRUM_KINDS_REFINE_H
#define THRUM_KINDS_REFINE_H

#include "invert.h"

#endif
