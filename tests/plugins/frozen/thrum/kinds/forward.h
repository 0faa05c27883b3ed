/* Kind "forward": surface-wave velocities of flat, elastic layers over a half-space.
 *
 * open  setup: a table of points with the columns frequency_hz, wave ("rayleigh" or "love"), type
 *       ("phase" or "group") and mode, in any order and mixture. A curve table is one. Mode n is
 *       the (n + 1)th slowest root below the half-space's Vs at that frequency.
 * eval  a thrum_forward_batch. Every output is NaN at a point whose mode is not trapped, and for
 *       a model that is not physical. A model's results do not depend on the rest of its batch.
 *
 * A model table, of class "model", has the columns thickness_m, vp_m_s, vs_m_s and density_kg_m3.
 * Its last row is the half-space, with thickness 0. */
#ifndef THRUM_KINDS_FORWARD_H
#define THRUM_KINDS_FORWARD_H

#include "../thrum.h"

/* A method may treat a model beyond these limits as not physical. The first bounds Vp / Vs, and the
 * ratio of any two Vs or any two densities; the second, angular frequency x thickness / Vs. */
#define THRUM_MOST_CONTRAST 1e3
#define THRUM_MOST_PHASE 1e7

typedef struct thrum_layer {
    double thickness, vp, vs, density; /* m, m/s, m/s, kg/m3 */
} thrum_layer;

typedef struct thrum_forward_batch {
    size_t size;
    size_t models, layers;    /* `layers` counts the half-space */
    const thrum_layer *layer; /* [models][layers], from the surface down */
    double tolerance;         /* relative error allowed in a velocity; 0 asks for full precision */
    double *velocity;         /* out [models][points], m/s */

    /* The outputs below are computed where their pointer is set. */

    /* [models][points], m2/kg: u(0)^2 / integral of density |u|^2 over depth, with u(0) the
     * vertical motion of a Rayleigh mode or the transverse motion of a Love mode. It says how
     * strongly the surface excites and feels the mode, and vanishes for one trapped at depth. */
    double *amplitude;
    /* [models][points]: radial over vertical motion at the surface, positive when retrograde;
     * 0 for Love waves. */
    double *ellipticity;
    /* [models][points][layers]: the derivative of the velocity by each property of each layer. */
    thrum_layer *kernels;
} thrum_forward_batch;

#endif
