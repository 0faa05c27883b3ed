/* Clipping: no sample is left larger than `level` times its trace's rms. The contract is in
 * thrum/kinds/condition.h. */
#include <thrum/kinds/condition.h>

typedef struct settings {
    double level;
} settings;

/* Change this to condition a trace your way. */
static void condition_trace(const settings *chosen, size_t samples, float *trace) {
    double energy = 0;
    for (size_t i = 0; i < samples; i++) energy += (double)trace[i] * trace[i];
    double limit = chosen->level * sqrt(energy / (double)samples);
    for (size_t i = 0; i < samples; i++) trace[i] = (float)fmax(-limit, fmin(trace[i], limit));
}

static thrum_status eval(thrum_call *call, const void *state, void *request) {
    (void)state;
    const thrum_condition_batch *batch = request;
    for (size_t t = 0; t < batch->count; t++)
        condition_trace(call->params, batch->samples, batch->traces + t * batch->samples);
    return THRUM_OK;
}

static const thrum_param params[] = {
    {THRUM_PARAM(settings, level, NUMBER), .fallback = "2", .flags = THRUM_POSITIVE,
     .meaning = "the largest size left, in units of the trace's rms"},
};

static const thrum_method method = {
    .name = "@NAME@",
    .kind = "condition",
    .summary = "Clips each trace at a multiple of its rms",
    THRUM_PARAMS(settings, params),
    .run = thrum_condition_run,
    .eval = eval,
};

THRUM_PLUGIN("@NAME@", "0.1", &method);
