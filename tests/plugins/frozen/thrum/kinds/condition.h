/* Kind "condition": changes traces in place, each by itself.
 *
 * eval  a thrum_condition_batch, on a session opened without setup. The samples are finite.
 * run   input: a gather; output: the conditioned gather. Set `run` to thrum_condition_run.
 *
 * The trait "identity" promises that nothing changes, so that callers may skip the method.
 * "joint" promises that conditioning the components of a station commutes with rotating them. */
#ifndef THRUM_KINDS_CONDITION_H
#define THRUM_KINDS_CONDITION_H

#include "../thrum.h"

typedef struct thrum_condition_batch {
    size_t size;
    double rate;      /* Hz */
    thrum_range band; /* Hz: what the traces have been filtered to; NaN if that is unknown */
    size_t count, samples;
    float *traces;     /* [count][samples] */
    size_t components; /* so many consecutive traces are one station's; 0 stands for 1 */
} thrum_condition_batch;

static inline size_t thrum_condition_components(const thrum_condition_batch *batch) {
    return THRUM_HAS(batch, components) && batch->components > 1 ? batch->components : 1;
}

static inline thrum_status thrum_condition_run(thrum_call *call, const thrum_value *input,
                                               thrum_value **output) {
    thrum_gather in;
    THRUM_TRY(thrum_as_gather(call, input, &in));
    const thrum_value *old = thrum_find(input, "data");
    thrum_value *data = thrum_new_array(call, THRUM_FLOAT32, "", 2, old->axes);
    if (!data) return thrum_failure(call);
    thrum_condition_batch batch = {sizeof batch, 1 / in.step, {NAN, NAN}, in.count,
                                   in.samples,   data->data,  1};
    for (size_t i = 0; i < data->count; i++) {
        if (!isfinite(in.data[i]))
            return thrum_fail(call, THRUM_BAD_INPUT, "trace %zu has a gap at sample %zu",
                              i / in.samples + 1, i % in.samples + 1);
        batch.traces[i] = in.data[i];
    }
    if (thrum_find(input, "band")) THRUM_TRY(thrum_need_range(call, input, "band", &batch.band));
    if (data->count > 0) THRUM_TRY(thrum_eval(call, thrum_open(call, call->self, NULL), &batch));
    *output = thrum_new_record(call, input->class_name);
    for (size_t i = 0; i < input->count; i++)
        thrum_set(call, *output, input->names[i], input->items[i]);
    return thrum_set(call, *output, "data", data);
}

#endif
