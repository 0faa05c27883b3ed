/* A velocity map from travel times. With m the logarithm of slowness at the nodes, it minimises
 *
 *     sum over paths of weight (t - t(m))^2 + damping^2 |m - uniform|^2 + smoothing^2 |L m|^2.
 *
 *   1. Hide a share of the paths.                                           survey.c
 *   2. Reject the outliers of an over-smoothed map.                         outliers.c
 *   3. Choose the damping and the smoothing on trade-off curves.            trade_off.c
 *   4. Trace rays and take subspace steps in turn.                          descent.c
 *   5. Score the map on the hidden paths; then add them, and go on.         scores.c
 *   6. Count rays, draw errors, and try a checkerboard.                     appraise.c
 *
 * Rawlinson & Sambridge (2005), Exploration Geophysics 36, 341-350, as applied by Chen, Bao & Yang
 * (2021), Remote Sensing 13, 2845. */
#include "tomography.h"

static const thrum_param parameters[] = {
    {THRUM_PARAM(settings, cell, NUMBER), .unit = "m", .min = 1e-3, .max = 1e7,
     .meaning = "between the map's nodes; by default 0.4 of the stations' mean spacing"},
    {THRUM_PARAM(settings, x, RANGE), .unit = "m", .min = -1e9, .max = 1e9,
     .meaning = "the grid's extent to the east; by default the stations' and a margin"},
    {THRUM_PARAM(settings, y, RANGE), .unit = "m", .min = -1e9, .max = 1e9,
     .meaning = "the same to the north"},
    {THRUM_PARAM(settings, damping, NUMBER), .min = 0, .max = 1e6,
     .meaning = "the pull towards a uniform map; by default chosen on its trade-off curve"},
    {THRUM_PARAM(settings, smoothing, NUMBER), .min = 0, .max = 1e6,
     .meaning = "the penalty on a map's curvature; by default chosen on its trade-off curve"},
    {THRUM_PARAM(settings, choose, CHOICE), .choices = "validation|paths|stations|corner",
     .fallback = "validation",
     .meaning = "the point of a trade-off curve: the best for left-out paths and stations, for one "
                "of those, or the corner"},
    {THRUM_PARAM(settings, tuning_paths, INTEGER), .fallback = "15000", .min = 100, .max = 1e9,
     .meaning = "the most paths, drawn at random, that make the trade-off curves"},
    {THRUM_PARAM(settings, outliers, NUMBER), .fallback = "2.5", .min = 1.5, .max = 100,
     .flags = THRUM_OR_NONE,
     .meaning = "standard deviations from an over-smoothed map beyond which a path is an outlier"},
    {THRUM_PARAM(settings, hold_out, NUMBER), .fallback = "0.1", .min = 0, .max = 0.5,
     .flags = THRUM_OR_NONE,
     .meaning = "the share of the paths that is hidden, to test the map, before it joins the rest"},
    {THRUM_PARAM(settings, min_paths, INTEGER), .fallback = "10", .min = 8, .max = 1e9,
     .meaning = "the fewest paths that make a map"},
    {THRUM_PARAM(settings, min_rays, INTEGER), .fallback = "3", .min = 1, .max = 1e9,
     .meaning = "the fewest rays that resolve a node"},
    {THRUM_PARAM(settings, checker, NUMBER), .fallback = "3", .min = 1, .max = 300,
     .flags = THRUM_OR_NONE, .meaning = "the width of a checkerboard's squares, in cells"},
    {THRUM_PARAM(settings, checker_contrast, NUMBER), .fallback = "0.1", .min = 1e-3, .max = 0.5,
     .meaning = "their greatest departure, as a share of the velocity"},
    {THRUM_PARAM(settings, checker_noise, NUMBER), .fallback = "0.01", .min = 0, .max = 0.5,
     .meaning = "the noise added to their times, as a share of each"},
    {THRUM_PARAM(settings, iterations, INTEGER), .fallback = "8", .min = 1, .max = 100,
     .meaning = "the most nonlinear steps in one descent"},
    {THRUM_PARAM(settings, dimensions, INTEGER), .fallback = "100", .min = 2, .max = 10000,
     .meaning = "the most dimensions of a step's subspace"},
    {THRUM_PARAM(settings, refine, INTEGER), .fallback = "2", .min = 1, .max = 10,
     .meaning = "steps to a cell of the grid on which rays are traced"},
    {THRUM_PARAM(settings, traveltime, METHOD), .kind = "traveltime", .fallback = "marching",
     .meaning = "the method that finds the rays"},
};

static score score_now(const inversion *job, selection which) {
    for (size_t i = 0; i < job->survey->paths; i++)
        job->residual[i] = job->observed[i] - job->rays.time[i];
    return score_of(job->survey, which, job->residual);
}

static thrum_status appraise(thrum_call *call, inversion *job, score crossed, score held_out,
                             thrum_value *map) {
    const survey *site = job->survey;
    thrum_set(call, map, "fitted", describe_score(call, site, score_now(job, IN_USE)));
    thrum_set(call, map, "crossed", describe_score(call, site, crossed));
    if (held_out.paths > 0) thrum_set(call, map, "held_out", describe_score(call, site, held_out));
    thrum_set_flag(call, map, "beats_uniform", beats_uniform(crossed, held_out));
    THRUM_TRY(add_coverage(call, job, crossed, map));
    THRUM_TRY(add_sigma(call, job, crossed, map));
    thrum_progress(call, 0.8, 1);
    return site->settings->checker > 0 ? add_checkerboard(call, job, map) : THRUM_OK;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    survey site;
    inversion job;
    screen outliers;
    trade_offs curves;
    THRUM_TRY(read_survey(call, input, &site));
    THRUM_TRY(deal_paths(call, &site));
    THRUM_TRY(make_inversion(call, &site, &job));
    THRUM_TRY(reject_outliers(call, &job, &outliers));
    thrum_progress(call, 0.2, 1);

    THRUM_TRY(choose_strengths(call, &job, &curves));
    thrum_progress(call, 0.6, 1);
    score crossed = score_of(&site, IN_USE, curves.smoothing.blind);
    for (size_t i = 0; i < site.paths; i++) site.path[i].resting = false;
    THRUM_TRY(descend(call, site.settings->iterations, &job));
    score held_out = score_now(&job, HELD_OUT);

    admit_hidden(&outliers, &site);
    if (held_out.paths > 0) THRUM_TRY(descend(call, site.settings->iterations, &job));
    *output = describe_map(call, &job, &curves);
    return *output ? appraise(call, &job, crossed, held_out, *output) : thrum_failure(call);
}

static const thrum_method subspace = {
    .name = "subspace",
    .kind = "tomography",
    .summary = "A velocity map from travel times, by curved rays and subspace steps",
    .citation = "Rawlinson & Sambridge (2005), Exploration Geophysics 36, 341-350",
    .traits = "default",
    THRUM_PARAMS(settings, parameters),
    .run = run,
};

THRUM_PLUGIN("tomography", THRUM_VERSION, &subspace);
