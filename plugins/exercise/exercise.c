/* The drivers of declarations, forward models and readers, and the watchdog. */
#include <unistd.h>

#include <thrum/kinds/forward.h>
#include <thrum/kinds/read.h>

#include "exercise.h"

/* {subject, kind} in; a flag for each function that the method has out. */
static thrum_status list_shapes(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const thrum_bound *subject = subject_of(call, input, thrum_need_text(call, input, "kind"));
    if (!subject) return thrum_failure(call);
    const thrum_method *method = thrum_declaration(call, subject);
    *output = thrum_new_record(call, "");
    thrum_set_flag(call, *output, "run", method->run != NULL);
    thrum_set_flag(call, *output, "push", method->push != NULL);
    thrum_set_flag(call, *output, "finish", method->finish != NULL);
    return thrum_set_flag(call, *output, "eval", method->eval != NULL);
}

/* {subject, points, models [model][layer][thickness, vp, vs, density]} in; [model][point] out. */
static thrum_status solve_models(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const thrum_bound *subject = subject_of(call, input, "forward");
    const thrum_value *points = thrum_find(input, "points");
    const thrum_value *models =
        thrum_as_array(call, thrum_find(input, "models"), THRUM_FLOAT64, "models");
    if (!subject || !models) return thrum_failure(call);
    if (models->rank != 3 || models->axes[1].count == 0 || models->axes[2].count != 4)
        return thrum_fail(call, THRUM_BAD_INPUT, "models must be [model][layer][4]");
    const thrum_session *session = thrum_open(call, subject, points);
    const thrum_axis axes[] = {{.count = models->axes[0].count},
                               {.count = points ? points->rows : 0}};
    *output = thrum_new_array(call, THRUM_FLOAT64, "m/s", 2, axes);
    if (!*output) return thrum_failure(call);
    thrum_forward_batch batch = {.size = sizeof batch,
                                 .models = axes[0].count,
                                 .layers = models->axes[1].count,
                                 .layer = models->data,
                                 .velocity = (*output)->data};
    return thrum_eval(call, session, &batch);
}

/* {subject, path, id, offset, extent, first, count, and `channel` for a fibre} in; samples out. */
static thrum_status read_samples(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const thrum_bound *subject = subject_of(call, input, "read");
    const thrum_value *offset = thrum_need(call, input, "offset", THRUM_INTEGER);
    const thrum_value *extent = thrum_need(call, input, "extent", THRUM_INTEGER);
    const thrum_value *channel = thrum_find(input, "channel");
    *output = new_numbers(call, count_in(input, "count", 0));
    if (!subject || !offset || !extent || !*output) return thrum_failure(call);
    thrum_read_batch batch = {.size = sizeof batch,
                              .path = thrum_need_text(call, input, "path"),
                              .id = thrum_need_text(call, input, "id"),
                              .offset = offset->integer,
                              .extent = extent->integer,
                              .first = (int64_t)count_in(input, "first", 0),
                              .count = (int64_t)(*output)->count,
                              .dtype = THRUM_FLOAT64,
                              .samples = (*output)->data,
                              .channels = channel ? &channel->integer : NULL,
                              .channel_count = channel ? 1 : 0,
                              .stride = (*output)->count};
    return thrum_eval(call, thrum_open(call, subject, NULL), &batch);
}

/* {seconds} in. The process then ends by SIGALRM, unless this is called again in time. */
static thrum_status set_alarm(thrum_call *call, const thrum_value *input, thrum_value **output) {
    (void)output;
    if (!thrum_need(call, input, "seconds", THRUM_INTEGER)) return thrum_failure(call);
    alarm((unsigned)count_in(input, "seconds", 0));
    return THRUM_OK;
}

static const thrum_method shapes = DRIVER("shapes", "The functions that a method has", list_shapes);
static const thrum_method forward = DRIVER("solve", "Solves a batch of models", solve_models);
static const thrum_method samples = DRIVER("samples", "Reads part of a span", read_samples);
static const thrum_method watchdog = DRIVER("watchdog", "Ends a process that hangs", set_alarm);

THRUM_PLUGIN("exercise", THRUM_VERSION, &shapes, &forward, &samples, &watchdog, &exercise_stack,
             &exercise_optimizer);
