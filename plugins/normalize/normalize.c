/* Normalisation in time, so that loud moments do not rule a correlation (Bensen et al. 2007):
 *
 *     onebit   y = sign(x)
 *     ram      y = x / (the running mean of |x|)
 *
 * For several components x is a vector, |x| is its length, and its sign is x / |x|. */
#include <thrum/kinds/condition.h>

#define CITATION "Bensen et al. (2007), Geophys. J. Int. 169, 1239-1260"

static thrum_status keep(thrum_call *call, const void *state, void *batch) {
    (void)call, (void)state, (void)batch;
    return THRUM_OK;
}

THRUM_KERNEL(take_signs, (size_t count, float *x), (count, x)) {
    for (size_t i = 0; i < count; i++) x[i] = (x[i] > 0 ? 1.0F : 0.0F) - (x[i] < 0 ? 1.0F : 0.0F);
}

THRUM_KERNEL(take_lengths, (size_t components, size_t n, const float *x, float *restrict length),
             (components, n, x, length)) {
    for (size_t i = 0; i < n; i++) {
        double squares = 0;
        for (size_t c = 0; c < components; c++) squares += (double)x[c * n + i] * x[c * n + i];
        length[i] = (float)sqrt(squares);
    }
}

static thrum_status take_directions(thrum_call *call, const thrum_condition_batch *batch) {
    size_t n = batch->samples;
    float *length = thrum_scratch(call, n, sizeof(float));
    if (!length) return thrum_failure(call);
    for (size_t t = 0; t < batch->count; t++) {
        float *x = batch->traces + t * n;
        if (t % batch->components == 0) take_lengths[call->simd](batch->components, n, x, length);
        for (size_t i = 0; i < n; i++) x[i] = length[i] > 0 ? x[i] / length[i] : 0;
    }
    return THRUM_OK;
}

static thrum_status one_bit(thrum_call *call, const void *state, void *request) {
    (void)state;
    thrum_condition_batch *batch = request;
    if (thrum_condition_components(batch) > 1) return take_directions(call, batch);
    take_signs[call->simd](batch->count * batch->samples, batch->traces);
    return THRUM_OK;
}

typedef struct ram_params {
    double width;
} ram_params;

/* `sum` is the running total of |x|, padded at both ends so that no branch is needed there; `seen`
 * counts the samples in each mean. */
THRUM_KERNEL(divide_by_mean,
             (size_t count, size_t span, const double *sum, const float *seen, float *x),
             (count, span, sum, seen, x)) {
    for (size_t i = 0; i < count; i++) {
        float level = (float)(sum[i + span] - sum[i]);
        x[i] = level > 0 ? x[i] / level * seen[i] : 0;
    }
}

static thrum_status running_mean(thrum_call *call, const void *state, void *request) {
    (void)state;
    const ram_params *params = call->params;
    thrum_condition_batch *batch = request;
    double width = isnan(params->width) ? 0.5 / batch->band.low : params->width;
    if (isnan(width))
        return thrum_fail(call, THRUM_BAD_INPUT, "ram needs a width, as the band is not known");
    if (isnan(params->width)) thrum_derived(call, "width", thrum_new_number(call, width));

    size_t n = batch->samples, half = (size_t)fmin(round(width * batch->rate / 2), (double)n);
    double *sum = thrum_alloc(call, n + 2 * half + 1, sizeof(double));
    float *seen = thrum_scratch(call, n, sizeof(float));
    size_t components = thrum_condition_components(batch);
    float *length = thrum_scratch(call, n, sizeof(float));
    if (!sum || !seen || !length) return thrum_failure(call);
    for (size_t i = 0; i < n; i++)
        seen[i] = (float)((i < half ? i : half) + 1 + (n - 1 - i < half ? n - 1 - i : half));
    for (float *x = batch->traces; x < batch->traces + batch->count * n; x += components * n) {
        if (components > 1) take_lengths[call->simd](components, n, x, length);
        const float *size = components > 1 ? length : x;
        double total = 0;
        for (size_t i = 0; i < n; i++) sum[half + 1 + i] = total += fabsf(size[i]);
        for (size_t i = n; i < n + half; i++) sum[half + 1 + i] = total;
        for (size_t c = 0; c < components; c++)
            divide_by_mean[call->simd](n, 2 * half + 1, sum, seen, x + c * n);
    }
    return THRUM_OK;
}

static const thrum_method none = {
    .name = "none",
    .kind = "condition",
    .summary = "Leaves the samples as they are",
    .traits = "identity joint",
    .run = thrum_condition_run,
    .eval = keep,
};

static const thrum_method onebit = {
    .name = "onebit",
    .kind = "condition",
    .summary = "Keeps only the sign of each sample",
    .citation = CITATION,
    .traits = "joint",
    .run = thrum_condition_run,
    .eval = one_bit,
};

static const thrum_param ram_param_list[] = {
    {THRUM_PARAM(ram_params, width, NUMBER), .unit = "s", .flags = THRUM_POSITIVE,
     .meaning = "length of the running mean; by default half the band's longest period"},
};

static const thrum_method ram = {
    .name = "ram",
    .kind = "condition",
    .summary = "Divides by the running absolute mean",
    .citation = CITATION,
    .traits = "joint",
    THRUM_PARAMS(ram_params, ram_param_list),
    .run = thrum_condition_run,
    .eval = running_mean,
};

THRUM_PLUGIN("normalize", THRUM_VERSION, &none, &onebit, &ram);
