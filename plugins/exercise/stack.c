/* Streams traces through a stack, as the correlator does: in rounds, with the lanes in parallel.
 *
 * In: {subject, setup, traces [lane][trace][sample], counts (the traces that each lane gets), chunk
 * (traces in a push), stop (a round before which to fail, as if killed)}. Out: what it finishes. */
#include <thrum/kinds/stack.h>

#include "exercise.h"

typedef struct feed {
    const thrum_value *traces;
    const int64_t *counts;
    size_t chunk, *round;
    bool analytic;
    thrum_session *session;
} feed;

/* The spectrum without its negative frequencies. */
static thrum_status to_analytic(thrum_call *call, size_t n, const float *trace,
                                thrum_complex *out) {
    const thrum_fft *there = thrum_fft_plan(call, THRUM_FFT_COMPLEX, n);
    const thrum_fft *back = thrum_fft_plan(call, THRUM_FFT_COMPLEX_INVERSE, n);
    thrum_complex *spectrum = thrum_alloc(call, n, sizeof *spectrum);
    if (!there || !back || !spectrum) return thrum_failure(call);
    for (size_t i = 0; i < n; i++) out[i] = (thrum_complex){trace[i], 0};
    thrum_fft_run(call, there, out, spectrum);
    for (size_t k = 0; k < n; k++) {
        float gain = (k == 0 || 2 * k == n ? 1.0F : 2 * k < n ? 2.0F : 0.0F) / (float)n;
        spectrum[k] = (thrum_complex){spectrum[k].re * gain, spectrum[k].im * gain};
    }
    thrum_fft_run(call, back, spectrum, out);
    for (size_t i = 0; i < n; i++) out[i].re = trace[i];
    return THRUM_OK;
}

static thrum_status push_lane(thrum_call *call, void *data, size_t lane) {
    const feed *self = data;
    size_t held = self->traces->axes[1].count, n = self->traces->axes[2].count;
    size_t first = *self->round * self->chunk, end = first + self->chunk;
    if (end > held) end = held;
    if (end > (size_t)self->counts[lane]) end = (size_t)self->counts[lane];
    if (first >= end) return THRUM_OK;
    const thrum_axis axes[] = {{.name = "trace", .count = end - first}, self->traces->axes[2]};
    thrum_value *chunk =
        thrum_new_array(call, self->analytic ? THRUM_COMPLEX64 : THRUM_FLOAT32, "", 2, axes);
    size_t bytes = (end - first) * n * (self->analytic ? sizeof(thrum_complex) : sizeof(float));
    void *before = thrum_scratch(call, bytes, 1);
    if (!chunk || !before) return thrum_failure(call);
    const float *from = (const float *)self->traces->data + (lane * held + first) * n;
    if (!self->analytic) memcpy(chunk->data, from, bytes);
    for (size_t t = 0; self->analytic && t < end - first; t++)
        THRUM_TRY(to_analytic(call, n, from + t * n, (thrum_complex *)chunk->data + t * n));
    memcpy(before, chunk->data, bytes);
    THRUM_TRY(thrum_push(call, self->session, lane, chunk));
    if (memcmp(before, chunk->data, bytes) == 0) return THRUM_OK;
    return thrum_fail(call, THRUM_FAILED, "push changed its chunk, which is only borrowed");
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const thrum_bound *subject = subject_of(call, input, "stack");
    const thrum_value *counts =
        thrum_as_array(call, thrum_find(input, "counts"), THRUM_INT64, "counts");
    feed self = {thrum_as_array(call, thrum_find(input, "traces"), THRUM_FLOAT32, "traces"),
                 .chunk = count_in(input, "chunk", 1)};
    thrum_resume(call, 0);
    self.round = thrum_alloc_kept(call, 1, sizeof *self.round);
    if (!subject || !counts || !self.traces || !self.round) return thrum_failure(call);
    if (self.traces->rank != 3 || counts->count != self.traces->axes[0].count || self.chunk == 0)
        return thrum_fail(call, THRUM_BAD_INPUT, "traces, counts and chunk do not agree");
    self.counts = counts->data;
    self.analytic = thrum_has_trait(thrum_declaration(call, subject), "analytic");
    self.session = thrum_open(call, subject, thrum_find(input, "setup"));
    while (*self.round * self.chunk < self.traces->axes[1].count) {
        if (*self.round == count_in(input, "stop", SIZE_MAX))
            return thrum_fail(call, THRUM_FAILED, "stopped as asked");
        THRUM_TRY(thrum_parallel(call, counts->count, push_lane, &self));
        ++*self.round;
        THRUM_TRY(thrum_checkpoint(call));
    }
    *output = thrum_finish(call, self.session);
    return thrum_status_of(call);
}

const thrum_method exercise_stack = DRIVER("stream", "Streams traces through a stack", run);
