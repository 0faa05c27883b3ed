/* A method that hands every call on to another of its kind. Change what goes in or what comes out
 * at the marks, and delete the functions that the kind does not call. The contract is in
 * @CONTRACT@. */
#include <thrum/thrum.h>

typedef struct settings {
    const thrum_bound *inner;
} settings;

static const thrum_bound *inner_of(const thrum_call *call) {
    return ((const settings *)call->params)->inner;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    /* CHANGE HERE what goes in. The input is borrowed, so make a new value. */
    *output = thrum_run(call, inner_of(call), input);
    if (!*output) return thrum_failure(call);
    /* CHANGE HERE what comes out. It may share arrays with the input: replace them by thrum_set. */
    return THRUM_OK;
}

static thrum_status open_inner(thrum_call *call, const thrum_value *setup, void **state) {
    *state = thrum_open(call, inner_of(call), setup);
    return thrum_status_of(call);
}

static thrum_status push(thrum_call *call, void *state, size_t lane, const thrum_value *chunk) {
    /* CHANGE HERE each piece of a stream. */
    return thrum_push(call, state, lane, chunk);
}

static thrum_status finish(thrum_call *call, void *state, thrum_value **output) {
    *output = thrum_finish(call, state);
    return thrum_status_of(call);
}

static thrum_status eval(thrum_call *call, const void *state, void *batch) {
    THRUM_TRY(thrum_eval(call, state, batch));
    /* CHANGE HERE the results of an inner loop. The kind's header has the struct of `batch`. */
    return THRUM_OK;
}

static const thrum_param params[] = {
    {THRUM_PARAM(settings, inner, METHOD), .kind = "@KIND@", .fallback = "@INNER@",
     .meaning = "the method that does the work"},
};

static const thrum_method method = {
    .name = "@NAME@",
    .kind = "@KIND@",
    .summary = "Hands its work on to another method",
    THRUM_PARAMS(settings, params),
    .run = run,
    .open = open_inner,
    .push = push,
    .finish = finish,
    .eval = eval,
};

THRUM_PLUGIN("@NAME@", "0.1", &method);
