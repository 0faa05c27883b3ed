/* Kind "stack": many estimates of one trace into one, as a stream. Each lane, such as a pair of
 * stations, is stacked by itself. Memory must not grow with the number of traces pushed.
 *
 * open    setup: record {lanes, samples, start (s), step (s), traces (the most that one lane will
 *         get)}, and where they are known, band {low, high} (Hz), distance_m and names (one for
 *         each lane; the names are for messages). Where a job is cut into several sessions,
 *         all_lanes counts the lanes of them all: derive parameters from that.
 * push    a float32 array [trace][sample] of finite samples, in the order of time.
 * finish  a float32 array [lane][sample]. Identical traces come out unchanged, and a lane that got
 *         none is zero.
 *
 * Traits:
 *   analytic  the chunks are complex64: each trace plus i times its Hilbert transform, which a
 *             correlator gets for free.
 *   linear    the result is the plain mean, so a caller may compute it in any faster way.
 *   resumable  all that `push` changes is kept memory (call.h), so a long run has checkpoints.
 *
 * A stack needs no `run`: the kind "restack" applies it to traces that exist already. One that
 * needs every trace at once can keep a bounded number of sub-stacks with stack_groups.h. */
#ifndef THRUM_KINDS_STACK_H
#define THRUM_KINDS_STACK_H

#include "../thrum.h"

/* The zeroed array that `finish` returns, from the setup. */
static inline thrum_value *thrum_stack_result(thrum_call *call, const thrum_value *setup) {
    const thrum_value *lanes = thrum_need(call, setup, "lanes", THRUM_INTEGER);
    const thrum_value *samples = thrum_need(call, setup, "samples", THRUM_INTEGER);
    if (!lanes || !samples) return NULL;
    if (lanes->integer < 0 || samples->integer < 0) {
        thrum_set_failure(call, THRUM_BAD_INPUT, "a stack's lanes and samples cannot be negative");
        return NULL;
    }
    const thrum_axis axes[] = {{.name = "trace", .count = (size_t)lanes->integer},
                               {"lag", "s", (size_t)samples->integer,
                                thrum_need_number(call, setup, "start"),
                                .step = thrum_need_number(call, setup, "step")}};
    return thrum_new_array(call, THRUM_FLOAT32, "", 2, axes);
}

/* The setup, checked. */
typedef struct thrum_stack_setup {
    thrum_value *result; /* from thrum_stack_result */
    size_t lanes, all_lanes, samples, traces;
    thrum_range band;          /* NaN if unknown */
    const double *distance_m;  /* NULL if unknown */
    thrum_value *const *names; /* NULL if unknown */
} thrum_stack_setup;

static inline thrum_status thrum_stack_read(thrum_call *call, const thrum_value *setup,
                                            thrum_stack_setup *out) {
    thrum_value *result = thrum_stack_result(call, setup);
    const thrum_value *traces = thrum_need(call, setup, "traces", THRUM_INTEGER);
    if (!result || !traces) return thrum_failure(call);
    *out = (thrum_stack_setup){.result = result,
                               .lanes = result->axes[0].count,
                               .samples = result->axes[1].count,
                               .traces = traces->integer > 1 ? (size_t)traces->integer : 1,
                               .band = {NAN, NAN}};
    const thrum_value *all = thrum_find(setup, "all_lanes");
    out->all_lanes = all ? (size_t)all->integer : out->lanes;
    const thrum_value *far = thrum_find(setup, "distance_m"), *names = thrum_find(setup, "names");
    if (far) far = thrum_as_array(call, far, THRUM_FLOAT64, "distance_m");
    if (far && far->count == out->lanes) out->distance_m = far->data;
    if (names && names->type == THRUM_LIST && names->count == out->lanes) out->names = names->items;
    if (thrum_find(setup, "band")) thrum_need_range(call, setup, "band", &out->band);
    return thrum_status_of(call);
}

static inline float *thrum_stack_row(const thrum_stack_setup *setup, size_t lane) {
    return (float *)setup->result->data + lane * setup->samples;
}

/* A length for an FFT that is done for every trace: a multiple of 16 that is 1 or 5 times a power
 * of two, or 3 times if short. Other lengths of thrum_fft_size take up to three times as long. */
static inline size_t thrum_stack_fft_size(size_t at_least) {
    size_t power = 16;
    while (power < at_least) power *= 2;
    if (power >= 128 && power / 8 * 5 >= at_least) return power / 8 * 5;
    return power >= 64 && power <= 512 && power / 4 * 3 >= at_least ? power / 4 * 3 : power;
}

/* One warning for all the lanes in which `rule` left nothing to stack. */
static inline void thrum_stack_warn_emptied(thrum_call *call, const thrum_stack_setup *setup,
                                            const bool *emptied, const char *rule) {
    size_t count = 0, first = 0;
    for (size_t lane = 0; lane < setup->lanes; lane++)
        if (emptied[lane] && count++ == 0) first = lane;
    if (count == 0) return;
    const char *name = setup->names ? setup->names[first]->text : NULL;
    thrum_warn(call, "%s drops every trace in %zu of %zu stacks%s%s; those are linear instead",
               rule, count, setup->lanes, name ? ", such as " : "", name ? name : "");
}

#endif
