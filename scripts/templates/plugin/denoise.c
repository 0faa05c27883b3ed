/* Mutes the lags that come after the slowest wave has passed, which hold only noise. The gain is 1
 * up to distance / velocity + fade, and falls to 0 over a further `fade`. Early lags are left
 * alone: muting both sides of an arrival would make a wave out of noise. The contract is in
 * thrum/kinds/denoise.h. */
#include <thrum/kinds/denoise.h>

typedef struct settings {
    double velocity, fade;
} settings;

/* Change this to clean the correlations your way. */
static double gain_at(const settings *chosen, double lag, double distance) {
    double late = (fabs(lag) - distance / chosen->velocity) / chosen->fade - 1;
    return late <= 0 ? 1 : late < 1 ? pow(cos(THRUM_PI / 2 * late), 2) : 0;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    thrum_gather in;
    THRUM_TRY(thrum_as_gather(call, input, &in));
    const double *distance = thrum_column(call, in.traces, "distance_m", THRUM_FLOAT64);
    thrum_value *data =
        thrum_new_array(call, THRUM_FLOAT32, "", 2, thrum_find(input, "data")->axes);
    if (!distance || !data) return thrum_failure(call);
    float *muted = data->data;
    for (size_t pair = 0; pair < in.count; pair++)
        for (size_t i = 0, at = pair * in.samples; i < in.samples; i++, at++)
            muted[at] = (float)(in.data[at] * gain_at(call->params, in.start + (double)i * in.step,
                                                      distance[pair]));

    /* The input is only borrowed, but the output may share its parts. */
    *output = thrum_new_record(call, "correlations");
    for (size_t i = 0; i < input->count; i++)
        if (strcmp(input->names[i], "parts") != 0)
            thrum_set(call, *output, input->names[i], input->items[i]);
    return thrum_set(call, *output, "data", data);
}

static const thrum_param params[] = {
    {THRUM_PARAM(settings, velocity, NUMBER), .fallback = "80", .unit = "m/s",
     .flags = THRUM_POSITIVE, .meaning = "of the slowest wave to keep"},
    {THRUM_PARAM(settings, fade, NUMBER), .fallback = "0.25", .unit = "s", .flags = THRUM_POSITIVE,
     .meaning = "the margin after that wave, and the length of the taper"},
};

static const thrum_method method = {
    .name = "@NAME@",
    .kind = "denoise",
    .summary = "Mutes the lags after the slowest wave",
    THRUM_PARAMS(settings, params),
    .run = run,
};

THRUM_PLUGIN("@NAME@", "0.1", &method);
