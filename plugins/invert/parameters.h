/* The parameters that both of the plugin's methods take. */
#ifndef PARAMETERS_H
#define PARAMETERS_H

#include "inversion.h"

/* clang-format off */
#define GROUND_PARAMETERS \
    {THRUM_PARAM(settings, vs, RANGE), .unit = "m/s", .min = 5, .max = 15000, \
     .meaning = "bounds of every layer's Vs"}, \
    {THRUM_PARAM(settings, vp, CHOICE), .choices = VP_CHOICES, \
     .meaning = "how Vp follows Vs; soil searches both Poisson's ratio and the water table"}, \
    {THRUM_PARAM(settings, poisson, RANGE), .min = 0, .max = 0.499, .flags = THRUM_OR_SINGLE, \
     .meaning = "Poisson's ratio above the water table, or a range to search"}, \
    {THRUM_PARAM(settings, vp_ratio, RANGE), .min = 1.4, .max = 25, .flags = THRUM_OR_SINGLE, \
     .meaning = "Vp/Vs above the water table, or a range to search"}, \
    {THRUM_PARAM(settings, water_table, RANGE), .unit = "m", .min = 0, .max = 1e6, \
     .flags = THRUM_OR_SINGLE, \
     .meaning = "the depth below which Vp is at least 1500 m/s, or a range to search"}, \
    {THRUM_PARAM(settings, density, CHOICE), .choices = DENSITY_CHOICES, \
     .meaning = "how density follows the velocities; gardner is 1.74 Vp^0.25"}, \
    {THRUM_PARAM(settings, fixed_density, NUMBER), .unit = "kg/m3", .min = 500, .max = 6000, \
     .meaning = "one density for all layers"}, \
    {THRUM_PARAM(settings, guard, CHOICE), .choices = GUARD_CHOICES, .fallback = "both", \
     .meaning = "what counts against a buried slow layer: a mode that hardly moves the surface, " \
                "a fall of Vs with depth, or both"}

#define SIGMA_FLOOR_PARAMETER \
    {THRUM_PARAM(settings, sigma_floor, NUMBER), .fallback = "0.01", .min = 1e-3, .max = 0.5, \
     .meaning = "the least error of a point, as a share of its velocity"}

#define FORWARD_PARAMETER \
    {THRUM_PARAM(settings, forward, METHOD), .kind = "forward", .fallback = "delta", \
     .meaning = "the method that computes a model's curve"}
/* clang-format on */

extern const thrum_method nearby;

#endif
