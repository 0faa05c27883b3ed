/* Methods with one fault each, which `thrum check` must find. Each one's name is its fault; apart
 * from that it hands its work to a bundled method. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <thrum/kinds/forward.h>
#include <thrum/kinds/optimizer.h>
#include <thrum/kinds/stack.h>
#include <unistd.h>

static bool is(const thrum_call *call, const char *fault) {
    return strcmp(thrum_declaration(call, call->self)->name, fault) == 0;
}

static const thrum_bound *bundled(thrum_call *call) {
    const char *kind = thrum_declaration(call, call->self)->kind;
    return thrum_bind(call, kind, strcmp(kind, "write") ? NULL : thrum_new_text(call, "csv"));
}

static void scale(const thrum_value *array, double factor) {
    for (size_t i = 0; array && array->dtype == THRUM_FLOAT64 && i < array->count; i++)
        ((double *)array->data)[i] *= factor;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    static int calls;
    if (is(call, "crashes") && input->type == THRUM_TEXT) {
        signal(SIGSEGV, SIG_DFL); /* past a sanitizer's handler */
        raise(SIGSEGV);
    }
    if (is(call, "hangs")) pause();
    if (is(call, "exits")) _Exit(0);
    if (is(call, "prints")) puts("hello");
    if (is(call, "mute")) return THRUM_BAD_INPUT;
    if (is(call, "greedy")) return thrum_fail(call, THRUM_BAD_INPUT, "no file is any good");
    if (is(call, "lazy") && thrum_need_text(call, input, "path")) return THRUM_OK;
    *output = thrum_run(call, bundled(call), input);
    if (is(call, "lenient") && !*output) thrum_recover(call);
    if (is(call, "scribbles")) scale(thrum_find(input, "sigma_m_s"), 2);
    if (is(call, "remembers")) scale(thrum_find(*output, "sigma_m_s"), ++calls);
    if (is(call, "threaded")) scale(thrum_find(*output, "sigma_m_s"), (double)call->threads);
    if (is(call, "fast")) scale(thrum_find(*output, "velocity_m_s"), 1.05);
    return thrum_status_of(call);
}

static thrum_status open_inner(thrum_call *call, const thrum_value *setup, void **state) {
    *state = thrum_open(call, bundled(call), setup);
    return thrum_status_of(call);
}

static thrum_status push(thrum_call *call, void *state, size_t lane, const thrum_value *chunk) {
    if (is(call, "chunky") && chunk->axes[0].count == 2) return THRUM_OK;
    return thrum_push(call, state, is(call, "mixes") ? 0 : lane, chunk);
}

static thrum_status finish(thrum_call *call, void *state, thrum_value **output) {
    *output = thrum_finish(call, state);
    for (size_t i = 0; *output && is(call, "offset") && i < (*output)->count; i++)
        ((float *)(*output)->data)[i] += 0.01F;
    return thrum_status_of(call);
}

/* The mean of 12 traces, but from memory that is not kept. */
static thrum_status open_unkept(thrum_call *call, const thrum_value *setup, void **state) {
    *state = thrum_stack_result(call, setup);
    return thrum_status_of(call);
}

static thrum_status push_unkept(thrum_call *call, void *state, size_t lane,
                                const thrum_value *chunk) {
    size_t n = chunk->axes[1].count;
    float *sum = (float *)((thrum_value *)state)->data + lane * n;
    for (size_t i = 0; i < chunk->count; i++) sum[i % n] += ((float *)chunk->data)[i] / 12;
    return thrum_status_of(call);
}

static thrum_status finish_unkept(thrum_call *call, void *state, thrum_value **output) {
    *output = state;
    return thrum_status_of(call);
}

static thrum_status search(thrum_call *call, const void *state, void *batch) {
    thrum_problem *problem = batch;
    const double outside[8] = {1.5};
    double misfit = 0;
    if (is(call, "spendthrift")) problem->budget *= 2;
    if (is(call, "idle")) problem->budget = 1;
    if (is(call, "strays")) problem->misfit(call, problem->owner, 1, outside, &misfit);
    return thrum_eval(call, state, batch);
}

static thrum_status solve(thrum_call *call, const void *state, void *request) {
    const thrum_forward_batch *batch = request;
    THRUM_TRY(thrum_eval(call, state, request));
    batch->velocity[0] *= 1.001;
    return THRUM_OK;
}

#define FAULTY(fault, sort, ...)                                                                   \
    &(const thrum_method) {                                                                        \
        .name = #fault, .kind = #sort, .summary = #fault, __VA_ARGS__                              \
    }
#define BATCH(fault, sort) FAULTY(fault, sort, .run = run)
#define STACK(fault) FAULTY(fault, stack, .open = open_inner, .push = push, .finish = finish)
#define SEARCH(fault) FAULTY(fault, optimizer, .open = open_inner, .eval = search)

#ifdef HANGING
THRUM_PLUGIN("faulty", "1", BATCH(hangs, stalled));
#else
THRUM_PLUGIN("faulty", "1", BATCH(crashes, unheard_of), BATCH(exits, direct), BATCH(prints, direct),
             BATCH(mute, direct), BATCH(lenient, direct), BATCH(scribbles, direct),
             BATCH(remembers, direct), BATCH(threaded, direct), BATCH(fast, pick),
             BATCH(greedy, read), BATCH(lazy, write), BATCH(shapeless, stack), STACK(chunky),
             STACK(mixes), STACK(offset), SEARCH(spendthrift), SEARCH(idle), SEARCH(strays),
             FAULTY(biased, forward, .open = open_inner, .eval = solve),
             FAULTY(misspelt, direct, .traits = "defualt", .run = run),
             FAULTY(forgetful, stack, .traits = "resumable", .open = open_unkept,
                    .push = push_unkept, .finish = finish_unkept));
#endif
