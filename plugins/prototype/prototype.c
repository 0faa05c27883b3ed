/* A stack, a picker and an optimizer whose work is done by a Lua function. Each turns its kind's
 * call shape into plain requests, which scripts/thrum/prototypes.lua answers. */
#include <thrum/kinds/optimizer.h>
#include <thrum/kinds/pick.h>
#include <thrum/kinds/stack_groups.h>

typedef struct lua_params {
    const char *file;
    int64_t id, groups;
} lua_params;

static thrum_value *new_request(thrum_call *call, const char *act) {
    const lua_params *params = call->params;
    thrum_value *request = thrum_new_record(call, "");
    thrum_set_text(call, request, "act", act);
    thrum_set_integer(call, request, "id", params->id);
    if (params->file) thrum_set_text(call, request, "file", params->file);
    return request;
}

static thrum_value *ask(thrum_call *call, const thrum_value *request) {
    return thrum_run(call, thrum_bind(call, "callback", NULL), request);
}

static thrum_status pick(thrum_call *call, const thrum_value *image, thrum_value **output) {
    THRUM_TRY(thrum_need(call, image, "power", THRUM_ARRAY) ? THRUM_OK : thrum_failure(call));
    thrum_value *request = new_request(call, "pick");
    thrum_set(call, request, "image", image);
    *output = ask(call, request);
    return *output ? thrum_carry_place(call, image, *output) : thrum_failure(call);
}

typedef struct held {
    thrum_stack_setup setup;
    thrum_groups *groups; /* [lane] */
} held;

static thrum_status open_stack(thrum_call *call, const thrum_value *setup, void **state) {
    held *self = *state = thrum_alloc(call, 1, sizeof *self);
    if (!self) return thrum_failure(call);
    THRUM_TRY(thrum_stack_read(call, setup, &self->setup));
    size_t groups = (size_t)((const lua_params *)call->params)->groups;
    if (groups == 0) groups = thrum_groups_derive(call, &self->setup, self->setup.traces);
    self->groups = thrum_groups_new(call, &self->setup, groups, self->setup.samples);
    return thrum_status_of(call);
}

static thrum_status push(thrum_call *call, void *state, size_t lane, const thrum_value *chunk) {
    const held *self = state;
    thrum_groups_push(call, &self->groups[lane], chunk);
    return THRUM_OK;
}

static thrum_value *describe_lane(thrum_call *call, const held *self, size_t lane, size_t count) {
    thrum_value *about = thrum_new_record(call, ""), *counts = thrum_new_list(call, count);
    for (size_t g = 0; g < count; g++)
        thrum_put(call, counts, g, thrum_new_integer(call, (int64_t)self->groups[lane].counts[g]));
    thrum_set(call, about, "counts", counts);
    if (self->setup.names) thrum_set(call, about, "name", self->setup.names[lane]);
    if (self->setup.distance_m)
        thrum_set_number(call, about, "distance_m", self->setup.distance_m[lane]);
    return about;
}

typedef struct one_lane {
    const held *stack;
    size_t lane;
} one_lane;

static thrum_status stack_lane(thrum_call *call, void *data, size_t unused) {
    (void)unused;
    const held *self = ((one_lane *)data)->stack;
    size_t lane = ((one_lane *)data)->lane, count = thrum_groups_close(call, &self->groups[lane]);
    if (count == 0) return THRUM_OK;
    const thrum_axis axes[] = {{.name = "trace", .count = count}, self->setup.result->axes[1]};
    thrum_value *traces = thrum_new_array(call, THRUM_FLOAT32, "", 2, axes);
    if (!traces) return thrum_failure(call);
    memcpy(traces->data, self->groups[lane].means, traces->count * sizeof(float));
    thrum_value *request = new_request(call, "stack");
    thrum_set(call, request, "traces", traces);
    thrum_set(call, request, "about", describe_lane(call, self, lane, count));
    const thrum_value *stack = thrum_as_array(call, ask(call, request), THRUM_FLOAT32, "the stack");
    if (!stack || stack->count != self->setup.samples) return thrum_failure(call);
    memcpy(thrum_stack_row(&self->setup, lane), stack->data, stack->count * sizeof(float));
    return THRUM_OK;
}

/* One after another, so that a function with a memory of its own sees a fixed order. */
static thrum_status finish(thrum_call *call, void *state, thrum_value **output) {
    const held *self = state;
    *output = self->setup.result;
    for (size_t lane = 0; lane < self->setup.lanes; lane++)
        THRUM_TRY(thrum_parallel(call, 1, stack_lane, &(one_lane){self, lane}));
    return THRUM_OK;
}

static thrum_value *new_numbers(thrum_call *call, size_t count, const double *from) {
    thrum_value *array = thrum_new_array(call, THRUM_FLOAT64, "", 1, &(thrum_axis){.count = count});
    if (array && from) memcpy(array->data, from, count * sizeof(double));
    return array;
}

static thrum_value *opening_request(thrum_call *call, const thrum_problem *problem) {
    thrum_value *request = new_request(call, "search");
    thrum_random stream = thrum_random_stream(call, 0);
    thrum_set_integer(call, request, "seed", (int64_t)stream.state[0]);
    thrum_set_integer(call, request, "dimensions", (int64_t)problem->dimensions);
    thrum_set_integer(call, request, "budget", (int64_t)problem->budget);
    if (problem->start)
        thrum_set(call, request, "start", new_numbers(call, problem->dimensions, problem->start));
    return request;
}

static thrum_value *try_points(thrum_call *call, thrum_problem *problem, const thrum_value *asked) {
    const thrum_value *points = thrum_as_array(call, asked, THRUM_FLOAT64, "the points");
    size_t each = problem->dimensions, count = points && each > 0 ? points->count / each : 0;
    thrum_value *misfits = new_numbers(call, count, NULL);
    if (!points || !misfits ||
        problem->misfit(call, problem->owner, count, points->data, misfits->data) != THRUM_OK)
        return NULL;
    for (size_t i = 0; i < count; i++) {
        if (!(((double *)misfits->data)[i] < problem->best_misfit)) continue;
        problem->best_misfit = ((double *)misfits->data)[i];
        memcpy(problem->best, (double *)points->data + i * each, each * sizeof(double));
    }
    return misfits;
}

/* The function runs as a coroutine that yields its points, so no method runs beneath it. */
static thrum_status search(thrum_call *call, const void *state, void *batch) {
    (void)state;
    thrum_problem *problem = batch;
    problem->best_misfit = INFINITY;
    for (size_t d = 0; d < problem->dimensions; d++) problem->best[d] = 0.5;
    const thrum_value *answer = ask(call, opening_request(call, problem));
    while (thrum_find(answer, "points")) {
        thrum_value *request = new_request(call, "go_on");
        thrum_set(call, request, "search", thrum_find(answer, "search"));
        thrum_set(call, request, "misfits",
                  try_points(call, problem, thrum_find(answer, "points")));
        answer = ask(call, request);
    }
    return thrum_status_of(call);
}

#define SOURCE_PARAMS                                                                              \
    {THRUM_PARAM(lua_params, file, TEXT), .meaning = "a Lua file that returns the function"}, {    \
        THRUM_PARAM(lua_params, id, INTEGER),                                                      \
            .meaning = "set by itself where a script passes the function"                          \
    }

static const thrum_param source_params[] = {SOURCE_PARAMS};
static const thrum_param stack_params[] = {
    SOURCE_PARAMS,
    {THRUM_PARAM(lua_params, groups, INTEGER), .min = 1, .max = 1e6,
     .meaning = "the most traces that it gets; more are first averaged in consecutive groups"}};

static const thrum_method lua_stack = {
    .name = "lua",
    .kind = "stack",
    .summary = "Your own Lua function of a pair's traces",
    .traits = "adapter",
    THRUM_PARAMS(lua_params, stack_params),
    .open = open_stack,
    .push = push,
    .finish = finish,
};

static const thrum_method lua_pick = {
    .name = "lua",
    .kind = "pick",
    .summary = "Your own Lua function of an image",
    .traits = "adapter",
    THRUM_PARAMS(lua_params, source_params),
    .run = pick,
};

static const thrum_method lua_optimizer = {
    .name = "lua",
    .kind = "optimizer",
    .summary = "Your own Lua function of a problem",
    .traits = "adapter",
    THRUM_PARAMS(lua_params, source_params),
    .eval = search,
};

THRUM_PLUGIN("prototype", THRUM_VERSION, &lua_stack, &lua_pick, &lua_optimizer);
