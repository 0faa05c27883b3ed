/* Multiple filter analysis (Dziewonski et al. 1969) of noise correlations, as in Chen et al.
 * (2021). A diffuse field gives the symmetric correlation the spectrum P(f) J0(kr), whose outgoing
 * half is
 *
 *     P(f) / sqrt(2 pi k r)  exp(-i (kr - pi/4 - 1 / (8kr) + ...))
 *
 * Each filter exp(-alpha (f/f0 - 1)^2) gives an envelope that peaks at the lag r / U, and the phase
 * there gives kr but for a multiple of 2 pi. Both belong to the instantaneous frequency, not to f0.
 *
 * The Green's function is -d/dt of the correlation, which turns the phase by a known quarter cycle,
 * so the derivative is never taken. Nor are the lags cut at zero: the cut would ring into the
 * arrivals of near pairs. */
#include "ftan.h"

static thrum_status run_ftan(thrum_call *call, const thrum_value *input, thrum_value **output) {
    survey site;
    search *plan = thrum_alloc(call, 1, sizeof *plan);
    analysis *all = thrum_alloc(call, 1, sizeof *all);
    if (!plan || !all) return thrum_failure(call);
    THRUM_TRY(survey_read(call, input, &site));
    THRUM_TRY(scout(call, &site, plan));
    all->plan = plan;
    all->pairs = site.gather.count;
    THRUM_TRY(measure_pairs(call, all));
    THRUM_TRY(check_clocks(call, all));
    THRUM_TRY(estimate_errors(call, all));
    THRUM_TRY(check_directions(call, all));
    THRUM_TRY(settle_branches(call, all));
    THRUM_TRY(apply_rules(call, all));
    return build_result(call, all, output);
}

#define PARAM(member, sort) THRUM_PARAM(ftan_params, member, sort)

static const thrum_param params[] = {
    {PARAM(band, RANGE), .unit = "Hz", .flags = THRUM_POSITIVE,
     .meaning = "the frequencies to measure; by default those at which the pairs hold a wave"},
    {PARAM(velocity, RANGE), .unit = "m/s", .flags = THRUM_POSITIVE,
     .meaning = "the group and phase velocities to search; by default well around the array's"},
    {PARAM(frequencies, NUMBERS), .unit = "Hz", .flags = THRUM_POSITIVE,
     .meaning = "where to give the curves; by default seven to an octave across the band"},
    {PARAM(periods, NUMBERS), .unit = "s", .flags = THRUM_POSITIVE,
     .meaning = "the same as periods"},
    {PARAM(alpha, NUMBER), .min = 5, .max = 1000,
     .meaning = "the filters' narrowness, exp(-alpha (f/f0 - 1)^2); by default it grows with the "
                "path's length in cycles, and where the array's curve bends"},
    {PARAM(match, CHOICE), .choices = "none|phase", .fallback = "phase",
     .meaning = "measure again through a phase-matched filter, which removes the filters' bias"},
    {PARAM(min_snr, NUMBER), .fallback = "10", .min = 3, .max = 1000,
     .meaning = "keep a point if its envelope is this many times the filtered noise's rms"},
    {PARAM(min_wavelengths, NUMBER), .fallback = "1.5", .min = 1, .max = 1000,
     .meaning = "keep a point if its path is this many wavelengths long"},
    {PARAM(max_error, NUMBER), .fallback = "0.1", .min = 0.001, .max = 1,
     .meaning = "keep a point if its standard deviation is at most this share of it"},
    {PARAM(side, CHOICE), .choices = "symmetric|positive|negative", .fallback = "symmetric",
     .meaning = "the lags to measure"},
    {PARAM(waveform, CHOICE), .choices = "correlation|green|derivative", .fallback = "correlation",
     .meaning = "what the traces hold at positive lags: C, the Green's function -dC/dt, or dC/dt"},
    {PARAM(reference, VALUE),
     .meaning = "a curve table of phase velocities that settles the 2 pi branch; by default the "
                "array settles it"},
    {PARAM(reference_tolerance, NUMBER), .fallback = "0.07", .min = 0.001, .max = 0.5,
     .meaning = "how far a path may lie from the reference curve: one relative standard deviation"},
};

static const thrum_method ftan = {
    .name = "ftan",
    .kind = "pair_curves",
    .summary = "Group and phase velocity of each pair by multiple filter analysis",
    .citation = "Chen, Bao & Yang (2021), Remote Sensing 13, 2845",
    .traits = "default",
    THRUM_PARAMS(ftan_params, params),
    .run = run_ftan,
};

THRUM_PLUGIN("ftan", THRUM_VERSION, &ftan);
