/* Iterated three-station interferometry (Qiu et al. 2021; Song et al. 2022, equations 1 and 2).
 * With G the spectrum of a folded correlation and i < j, a pass replaces G_ij by the mean over k of
 *
 *     conj(G_ki) G_kj  for k < i,     G_ik G_kj  for i < k < j,     G_ik conj(G_jk)  for k > j.
 *
 * That is H H for the Hermitian H that has G above its diagonal and zeros on it. Each G enters with
 * the square root of its amplitude, or the band would narrow with every pass.
 *
 * The result has no phase at zero distance. One that the input has, such as the pi / 4 of noise
 * from all sides, would be spread along the line as an error in velocity, so it is taken out first.
 */
#include "three_station.h"

static thrum_status choose_velocities(thrum_call *call, survey *line) {
    line->velocity = ((const settings *)call->params)->velocity;
    if (!isnan(line->velocity.low)) return THRUM_OK;
    float *trace = thrum_alloc(call, line->lags + 1, sizeof(float));
    if (!trace) return thrum_failure(call);
    line->velocity = derive_velocities(line, trace);
    thrum_derived(call, "velocity", thrum_new_range(call, line->velocity));
    return THRUM_OK;
}

/* Corrections that change nothing. */
static thrum_status start_corrections(thrum_call *call, const spectra *all, corrections *by) {
    size_t count = all->line->stretches * all->bins;
    by->turn = thrum_alloc(call, count, sizeof(thrum_complex));
    by->support = thrum_alloc(call, count, sizeof(float));
    if (!by->turn || !by->support) return thrum_failure(call);
    for (size_t i = 0; i < count; i++) by->turn[i].re = by->support[i] = 1;
    return THRUM_OK;
}

static thrum_status iterate(thrum_call *call, spectra *all, history *past) {
    const settings *given = call->params;
    history_note(call, past);
    for (int64_t pass = 1; pass <= given->passes; pass++) {
        THRUM_TRY(run_pass(call, all));
        thrum_progress(call, (double)pass, (double)given->passes);
        if (history_note(call, past) < given->tolerance) break;
    }
    return THRUM_OK;
}

static thrum_value *support_array(thrum_call *call, const spectra *all, const corrections *by) {
    const survey *line = all->line;
    double *middles = thrum_alloc(call, line->stretches, sizeof(double));
    if (!middles) return NULL;
    for (size_t s = 0; s < line->stretches; s++)
        middles[s] = line->position[(2 * s + 1) * line->stations / (2 * line->stretches)];
    const thrum_axis axes[] = {{"position", "m", line->stretches, .values = middles},
                               {"frequency", "Hz", all->bins, all->step, .step = all->step}};
    thrum_value *array = thrum_new_array(call, THRUM_FLOAT32, "", 2, axes);
    if (array) memcpy(array->data, by->support, array->count * sizeof(float));
    return array;
}

static thrum_status pack(thrum_call *call, const spectra *all, const corrections *by,
                         thrum_value **output) {
    const thrum_gather *input = &all->line->input;
    const thrum_axis lag = {"lag", "s", input->samples, input->start, .step = input->step};
    thrum_gather result;
    THRUM_TRY(thrum_new_gather(call, "correlations", input->count, &lag, &result));
    THRUM_TRY(spectra_finish(call, all, by, result.data));
    *output = result.record;
    static const char *const kept[] = {"traces", "stations", "band", "power", "component"};
    for (size_t i = 0; i < THRUM_COUNT(kept); i++)
        if (thrum_find(input->record, kept[i]))
            thrum_set(call, *output, kept[i], thrum_find(input->record, kept[i]));
    thrum_set_text(call, *output, "front", "plane");
    return thrum_set(call, *output, "support", support_array(call, all, by));
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const settings *given = call->params;
    if (thrum_find(input, "support"))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "these correlations are denoised already; ask for more passes instead");
    survey line;
    spectra all;
    corrections by;
    THRUM_TRY(survey_read(call, input, &line));
    THRUM_TRY(count_thirds(call, &line));
    THRUM_TRY(choose_velocities(call, &line));
    THRUM_TRY(spectra_make(call, &line, &all));
    THRUM_TRY(start_corrections(call, &all, &by));
    const witness *before = given->evidence > 0 ? witness_take(call, &all) : NULL;
    history *past = history_new(call, &all, (size_t)given->passes);
    if (!past) return thrum_failure(call);
    if (!given->keep_phase) THRUM_TRY(remove_source_phase(call, &all, &by));
    THRUM_TRY(iterate(call, &all, past));
    if (before) THRUM_TRY(weigh_support(call, before, &all, &by));
    THRUM_TRY(pack(call, &all, &by, output));
    return history_report(call, past, *output);
}

#define PARAM(member, sort) THRUM_PARAM(settings, member, sort)

static const thrum_param params[] = {
    {PARAM(velocity, RANGE), .unit = "m/s", .flags = THRUM_POSITIVE,
     .meaning = "the group velocities to keep; by default well around those that show"},
    {PARAM(passes, INTEGER), .fallback = "5", .min = 1, .max = 50, .meaning = "the most passes"},
    {PARAM(tolerance, NUMBER), .fallback = "0.02", .max = 1, .flags = THRUM_OR_NONE,
     .meaning = "stop when a pass changes the traces by less than this share of their L1 norm"},
    {PARAM(evidence, NUMBER), .fallback = "15", .min = 1, .flags = THRUM_OR_NONE,
     .meaning = "the log-likelihood against noise that a stretch of the input needs; with none, "
                "even noise is denoised"},
    {PARAM(bend, NUMBER), .fallback = "0.03", .min = 1e-4, .max = 1,
     .meaning = "leave a pair as it is if the line between its stations is longer than their "
                "distance by this share"},
    {PARAM(keep_phase, FLAG),
     .meaning = "do not take out the phase at zero distance first, as the paper does not"},
    {PARAM(line, METHOD), .kind = "line", .fallback = "nearest",
     .meaning = "how the stations are put in order"},
};

static const thrum_method three_station = {
    .name = "three_station",
    .kind = "denoise",
    .summary = "Rebuilds each correlation of a line from those with every third station",
    .citation = "Qiu et al. (2021); Song et al. (2022)",
    .traits = "default",
    THRUM_PARAMS(settings, params),
    .run = run,
};

static thrum_status hand_on(thrum_call *call, const thrum_value *input, thrum_value **output) {
    thrum_gather unused;
    *output = (thrum_value *)input;
    return thrum_as_gather(call, input, &unused);
}

static const thrum_method none = {
    .name = "none",
    .kind = "denoise",
    .summary = "Leaves the correlations as they are",
    .run = hand_on,
};

THRUM_PLUGIN("three_station", THRUM_VERSION, &three_station, &none);
