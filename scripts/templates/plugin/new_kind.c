/* The first method of a new kind, which scripts call as thrum.@KIND@(input).
 *
 * run   input:  an array or a list of numbers
 *       output: record {mean}. Change both, and say here what every method of the kind must do. */
#include <thrum/thrum.h>

typedef struct settings {
    double scale;
} settings;

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const settings *chosen = call->params;
    const thrum_value *numbers = thrum_as_array(call, input, THRUM_FLOAT64, "the input");
    if (!numbers) return thrum_failure(call);
    if (numbers->count == 0) return thrum_fail(call, THRUM_BAD_INPUT, "there are no numbers");
    double sum = 0;
    for (size_t i = 0; i < numbers->count; i++) sum += ((const double *)numbers->data)[i];
    *output = thrum_new_record(call, "");
    return thrum_set_number(call, *output, "mean", chosen->scale * sum / (double)numbers->count);
}

static const thrum_param params[] = {
    {THRUM_PARAM(settings, scale, NUMBER), .fallback = "1", .meaning = "multiplies the mean"},
};

static const thrum_method method = {
    .name = "@NAME@",
    .kind = "@KIND@",
    .summary = "The mean of some numbers",
    .traits = "default",
    THRUM_PARAMS(settings, params),
    .run = run,
};

THRUM_PLUGIN("@NAME@", "0.1", &method);
