/* A layered model and its uncertainty from a dispersion curve: p(model | data) is proportional to
 * exp(-objective / 2), with the objective of objective.c.
 *
 *   1. Several independent searches by the optimizer find its minima.    search.c
 *   2. Random walks from those minima sample it: the ensemble.           walk.c
 *   3. The best model is drawn towards the middle of that ensemble.      local.c
 *
 * Mosegaard & Tarantola (1995), J. Geophys. Res. 100, 12431-12447, for the sampling. */
#include "parameters.h"

/* Shares of the budget. */
static const double SEARCHING = 0.4, FINISHING = 0.1;
enum { LEAST_MODELS_PER_DIMENSION = 40 };

static const thrum_param parameters[] = {
    {THRUM_PARAM(settings, thickness, NUMBERS), .unit = "m", .min = 1e-3, .max = 1e6,
     .flags = THRUM_POSITIVE,
     .meaning = "fixed thicknesses of the layers above the half-space; searched if left out"},
    {THRUM_PARAM(settings, layers, INTEGER), .min = 2, .max = MOST_LAYERS,
     .meaning = "how many layers of searched thickness, counting the half-space"},
    {THRUM_PARAM(settings, thickness_range, RANGE), .unit = "m", .min = 1e-3, .max = 1e6,
     .meaning = "bounds of every searched thickness; if left out, each layer has its own, growing "
                "with depth"},
    GROUND_PARAMETERS,
    {THRUM_PARAM(settings, smoothing, NUMBER), .fallback = "1", .max = 100,
     .flags = THRUM_OR_NONE | THRUM_POSITIVE,
     .meaning = "how strongly small steps in Vs are preferred to large ones"},
    SIGMA_FLOOR_PARAMETER,
    {THRUM_PARAM(settings, models, INTEGER), .fallback = "50000", .min = 500, .max = 1e7,
     .meaning = "the most forward models to compute, for search and ensemble together"},
    {THRUM_PARAM(settings, optimizer, METHOD), .kind = "optimizer", .fallback = "cpso",
     .meaning = "the method that searches for the best models"},
    FORWARD_PARAMETER,
};

static thrum_status prepare(thrum_call *call, const thrum_value *curve, inversion *job) {
    *job = (inversion){.settings = call->params};
    THRUM_TRY(read_observations(call, curve, &job->data));
    THRUM_TRY(make_space(call, &job->data, &job->space));
    size_t least = LEAST_MODELS_PER_DIMENSION * job->space.dimensions;
    if ((size_t)job->settings->models < least)
        return thrum_fail(call, THRUM_BAD_INPUT, "models must be at least %zu for %zu unknowns",
                          least, job->space.dimensions);
    job->forward = thrum_open(call, job->settings->forward, job->data.table);
    return thrum_status_of(call);
}

/* Averages from the surface are what a curve constrains, and they vary smoothly as interfaces move.
 */
static void anchor_to(const ensemble *members, inversion *job) {
    double top = job->data.wavelengths.low / 3, bottom = job->data.wavelengths.high;
    for (job->anchors = 0; job->anchors < ANCHORS; job->anchors++) {
        double depth = top * pow(bottom / top, (double)job->anchors / (ANCHORS - 1));
        spread vs = spread_of_vs(members, 0, depth);
        job->anchor[job->anchors] =
            (anchor){depth, log(vs.p50), fmax(log(vs.p84 / vs.p16) / 2, 1e-3)};
    }
}

static thrum_status run(thrum_call *call, const thrum_value *curve, thrum_value **output) {
    inversion job;
    findings found;
    ensemble members;
    probe near;
    THRUM_TRY(prepare(call, curve, &job));
    size_t budget = job.settings->models;
    size_t finishing = thrum_least((size_t)(FINISHING * (double)budget), 15 * job.space.dimensions);
    THRUM_TRY(search(call, &job, (size_t)(SEARCHING * (double)budget), &found));
    thrum_progress(call, SEARCHING, 1);

    /* What even the best model cannot explain is error that the sigmas left out. */
    job.error_scale = fmax(1, found.best[0].score.misfit);
    THRUM_TRY(walk(call, &job, &found, budget - found.used - finishing, &members));

    anchor_to(&members, &job);
    THRUM_TRY(make_probe(call, &job, &near));
    THRUM_TRY(polish(&near, finishing - 1, &found.best[0]));
    THRUM_TRY(try_candidate(&near, &found.best[0]));

    *output = describe_fit(call, &job, &near.trials, &members);
    thrum_set(call, *output, "convergence", found.convergence);
    if (found.appraisal) thrum_set(call, *output, "appraisal", found.appraisal);
    return thrum_set_integer(call, *output, "models", (int64_t)(budget - finishing + near.used));
}

static const thrum_method layered = {
    .name = "layered",
    .kind = "invert",
    .summary = "A layered Vs model by global search, with an ensemble for its uncertainty",
    .citation = "Mosegaard & Tarantola (1995), J. Geophys. Res. 100, 12431-12447",
    .traits = "default",
    THRUM_PARAMS(settings, parameters),
    .run = run,
};

THRUM_PLUGIN("invert", THRUM_VERSION, &layered, &nearby);
