/* Built against the frozen headers: every call shape, called and implemented, and every group of
 * host functions. What it reports is checked in compatibility_spec.lua. */
#include <thrum/kinds/condition.h>
#include <thrum/kinds/forward.h>
#include <thrum/kinds/stack.h>

typedef struct settings {
    double scale;
    const thrum_bound *stack;
    thrum_range band;
    int64_t side;
} settings;

THRUM_KERNEL(negate, (size_t n, float *x), (n, x)) {
    for (size_t i = 0; i < n; i++) x[i] = -x[i];
}

static thrum_status flip(thrum_call *call, const void *state, void *request) {
    (void)state;
    const thrum_condition_batch *batch = request;
    negate[call->simd](batch->count * batch->samples, batch->traces);
    return THRUM_OK;
}

static thrum_status open_last(thrum_call *call, const thrum_value *setup, void **state) {
    *state = thrum_stack_result(call, setup);
    return thrum_status_of(call);
}

static thrum_status push_last(thrum_call *call, void *state, size_t lane,
                              const thrum_value *chunk) {
    size_t n = chunk->axes[1].count;
    memcpy((float *)((thrum_value *)state)->data + lane * n,
           (const float *)chunk->data + chunk->count - n, n * sizeof(float));
    return thrum_status_of(call);
}

static thrum_status finish_last(thrum_call *call, void *state, thrum_value **output) {
    *output = state;
    return thrum_status_of(call);
}

static void use_numerics(thrum_call *call, thrum_value *report) {
    float *wave = thrum_alloc(call, 8, sizeof *wave);
    thrum_complex *spectrum = thrum_scratch(call, 5, sizeof *spectrum), z = {3, 4}, norm = {0, 0};
    const thrum_fft *plan = thrum_fft_plan(call, THRUM_FFT_REAL, thrum_fft_size(call, 7));
    if (!wave || !spectrum || !plan) return;
    wave[1] = 1;
    thrum_fft_run(call, plan, wave, spectrum);
    thrum_set_number(call, report, "fft", spectrum[2].im);
    thrum_cherk(call, 1, 1, (thrum_matrix){&z, 1, THRUM_AS_IS}, 0, &norm, 1);
    thrum_set_number(call, report, "cherk", norm.re);
    double a[] = {4, 0, 0, 16}, b[] = {8, 48}, dot = 0;
    if (!thrum_solve(call, 2, 1, a, b)) return;
    thrum_gemm(call, THRUM_FLOAT64, 1, 1, 2, (thrum_matrix){b, 2, THRUM_AS_IS},
               (thrum_matrix){b, 2, THRUM_TRANSPOSED}, 0, &dot, 1);
    thrum_set_number(call, report, "gemm", dot);
}

static thrum_status draw(thrum_call *call, void *list, size_t index) {
    thrum_random stream = thrum_random_stream(call, 0);
    double uniform = 0, normal = 0;
    thrum_uniform(call, &stream, 1, &uniform);
    thrum_normal(call, &stream, 1, &normal);
    thrum_progress(call, (double)index, 2);
    return thrum_put(call, list, index, thrum_new_flag(call, uniform > 0 && normal != 0));
}

static void release(void *flag) {
    *(bool *)flag = true;
}

static thrum_status hold(thrum_call *call, void *flag, size_t index) {
    (void)index;
    return thrum_defer(call, release, flag);
}

static void use_calls(thrum_call *call, thrum_value *report) {
    bool released = false;
    thrum_value *draws = thrum_new_list(call, 2);
    thrum_parallel(call, 2, draw, draws);
    thrum_parallel(call, 1, hold, &released);
    thrum_set(call, report, "draws", draws);
    thrum_set(call, report, "released", thrum_new_flag(call, released));
    thrum_resume(call, 0);
    thrum_alloc_kept(call, 1, sizeof(double));
    thrum_checkpoint(call);
    if (thrum_status_of(call) != THRUM_OK) return;
    thrum_set_failure(call, THRUM_NO_SIGNAL, "only %d", 3);
    thrum_set_text(call, report, "recovered", thrum_recover(call));
    thrum_warn(call, "it is %s", "old");
    if (!thrum_is_set(call, "scale")) thrum_derived(call, "scale", thrum_new_integer(call, 5));
}

static void use_methods(thrum_call *call, const thrum_value *input, thrum_value *report) {
    const thrum_bound *stack = ((const settings *)call->params)->stack;
    thrum_session *session = thrum_open(call, stack, thrum_find(input, "setup"));
    thrum_push(call, session, 0, thrum_need(call, input, "data", THRUM_ARRAY));
    thrum_set(call, report, "stack", thrum_finish(call, session));
    thrum_set_text(call, report, "stack_name", thrum_declaration(call, stack)->name);
    const thrum_bound *onebit = thrum_bind(call, "condition", thrum_new_text(call, "onebit"));
    thrum_set(call, report, "onebit", thrum_run(call, onebit, input));

    thrum_value *table = thrum_new_table(call, "", 1);
    thrum_layer rock = {0, 300 * sqrt(3), 300, 2000};
    thrum_forward_batch batch = {.size = sizeof batch, .models = 1, .layers = 1, .layer = &rock};
    batch.velocity = thrum_add_column(call, table, "velocity", THRUM_FLOAT64, "m/s");
    const thrum_bound *forward = thrum_bind(call, "forward", NULL);
    thrum_eval(call, thrum_open(call, forward, thrum_find(input, "points")), &batch);
    thrum_set(call, report, "forward", table);
}

static thrum_status tour(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const settings *chosen = call->params;
    thrum_gather in, out;
    THRUM_TRY(thrum_as_gather(call, input, &in));
    THRUM_TRY(thrum_new_gather(call, "gather", 1, &(thrum_axis){.count = 1, .step = 1}, &out));
    const double *hz =
        thrum_column(call, thrum_find(input, "points"), "frequency_hz", THRUM_FLOAT64);
    if (!hz) return thrum_failure(call);
    out.data[0] = (float)(in.data[0] * hz[0] + chosen->band.high + (double)chosen->side);
    *output = out.record;
    use_numerics(call, *output);
    use_calls(call, *output);
    use_methods(call, input, *output);
    return thrum_status_of(call);
}

static const thrum_param params[] = {
    {THRUM_PARAM(settings, scale, NUMBER), .meaning = "is derived"},
    {THRUM_PARAM(settings, stack, METHOD), .kind = "stack", .fallback = "linear", .meaning = "any"},
    {THRUM_PARAM(settings, band, RANGE), .fallback = "1:100", .meaning = "is added"},
    {THRUM_PARAM(settings, side, CHOICE), .choices = "a|b", .fallback = "b", .meaning = "is added"},
};

static const thrum_method touring = {.name = "tour",
                                     .kind = "veteran",
                                     .summary = "Calls the whole host",
                                     .traits = "default resumable",
                                     THRUM_PARAMS(settings, params),
                                     .run = tour};
static const thrum_method flipping = {.name = "flip",
                                      .kind = "condition",
                                      .summary = "Negates",
                                      .run = thrum_condition_run,
                                      .eval = flip};
static const thrum_method last = {.name = "last",
                                  .kind = "stack",
                                  .summary = "The last trace",
                                  .open = open_last,
                                  .push = push_last,
                                  .finish = finish_last};

THRUM_PLUGIN("veteran", "1.0", &touring, &flipping, &last);
