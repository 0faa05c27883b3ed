/* Finds the traces to stack, in arrays and in files. */
#include <thrum/kinds/read.h>

#include "restack.h"

/* The traces in a source; 0 if it is of the wrong sort. */
static size_t rows_in(const thrum_value *source, size_t samples) {
    if (source->type == THRUM_RECORD) return 1;
    bool fits = source->type == THRUM_ARRAY && source->dtype == THRUM_FLOAT32 &&
                source->axes[source->rank - 1].count == samples;
    return fits ? source->count / samples : 0;
}

static thrum_status check_pick(thrum_call *call, const picks *self, size_t lanes, size_t i) {
    int64_t lane = self->lane[i], source = self->source[i], row = self->row[i];
    if (lane < (i ? self->lane[i - 1] : 1) || (size_t)lane > lanes)
        return thrum_fail(call, THRUM_BAD_INPUT, "pick %zu: the lanes must rise from 1 to %zu",
                          i + 1, lanes);
    if (source < 1 || (size_t)source > self->sources->count || row < 1 ||
        (size_t)row > rows_in(self->sources->items[source - 1], self->samples))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "pick %zu: there is no such trace of %zu float32 samples", i + 1,
                          self->samples);
    if (self->weight && !(self->weight[i] > 0 && isfinite(self->weight[i])))
        return thrum_fail(call, THRUM_BAD_INPUT, "pick %zu: its weight must be above 0", i + 1);
    return THRUM_OK;
}

thrum_status picks_read(thrum_call *call, const thrum_value *input, size_t lanes, picks *self) {
    const thrum_value *table = thrum_find(input, "picks");
    self->sources = thrum_need(call, input, "sources", THRUM_LIST);
    if (!self->sources) return thrum_failure(call);
    if (!table) {
        self->count = self->sources->count ? rows_in(self->sources->items[0], self->samples) : 0;
        if (self->count > 0) return THRUM_OK;
        return thrum_fail(call, THRUM_BAD_INPUT, "there are no float32 traces to stack");
    }
    self->lane = thrum_column(call, table, "lane", THRUM_INT64);
    self->source = thrum_column(call, table, "source", THRUM_INT64);
    self->row = thrum_column(call, table, "row", THRUM_INT64);
    if (!self->lane || !self->source || !self->row) return thrum_failure(call);
    self->reversed = thrum_optional_column(call, table, "reversed", THRUM_INT64);
    self->weight = thrum_optional_column(call, table, "weight", THRUM_FLOAT64);
    self->count = table->rows;
    for (size_t i = 0; i < self->count; i++) THRUM_TRY(check_pick(call, self, lanes, i));
    return thrum_status_of(call);
}

typedef struct reading {
    const thrum_value *span;
    size_t samples;
    float *trace;
} reading;

/* A task of its own, so that the reader's session ends with it. */
static thrum_status read_span(thrum_call *call, void *data, size_t unused) {
    (void)unused;
    const reading *self = data;
    const thrum_value *offset = thrum_need(call, self->span, "offset", THRUM_INTEGER);
    const thrum_value *extent = thrum_need(call, self->span, "extent", THRUM_INTEGER);
    const thrum_value *reader = thrum_need(call, self->span, "reader", THRUM_TEXT);
    if (!offset || !extent || !reader) return thrum_failure(call);
    thrum_read_batch batch = {.size = sizeof batch,
                              .path = thrum_need_text(call, self->span, "path"),
                              .id = thrum_need_text(call, self->span, "id"),
                              .offset = offset->integer,
                              .extent = extent->integer,
                              .count = (int64_t)self->samples,
                              .dtype = THRUM_FLOAT32,
                              .samples = self->trace};
    return thrum_eval(call, thrum_open(call, thrum_bind(call, "read", reader), NULL), &batch);
}

/* As integers, magnitudes keep their order, and NaN lies above them all. */
THRUM_KERNEL(find_peak, (size_t count, const float *trace, float *peak), (count, trace, peak)) {
    int32_t most = 0;
    for (size_t i = 0; i < count; i++) {
        int32_t bits = 0;
        memcpy(&bits, &trace[i], sizeof bits);
        bits &= INT32_MAX;
        most = bits > most ? bits : most;
    }
    memcpy(peak, &most, sizeof most);
}

static thrum_status refuse_gap(thrum_call *call, const char *path, size_t row, const float *trace) {
    size_t at = 0;
    while (isfinite(trace[at])) at++;
    if (path)
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: sample %zu is not finite", path, at + 1);
    return thrum_fail(call, THRUM_BAD_INPUT, "trace %zu is not finite at sample %zu", row + 1,
                      at + 1);
}

thrum_status picks_fetch(thrum_call *call, const picks *self, size_t index, float *trace,
                         float *peak) {
    const thrum_value *source = self->sources->items[self->source ? self->source[index] - 1 : 0];
    size_t samples = self->samples, row = self->row ? (size_t)self->row[index] - 1 : index;
    const char *path = NULL;
    if (source->type == THRUM_ARRAY) {
        memcpy(trace, (const float *)source->data + row * samples, samples * sizeof(float));
    } else {
        THRUM_TRY(thrum_parallel(call, 1, read_span, &(reading){source, samples, trace}));
        path = thrum_need_text(call, source, "path");
    }
    find_peak[call->simd](samples, trace, peak);
    if (!isfinite(*peak)) return refuse_gap(call, path, row, trace);
    if (path && *peak == 0) thrum_warn(call, "%s: every sample is zero, yet it is stacked", path);
    for (size_t i = 0; self->reversed && self->reversed[index] && i < samples / 2; i++) {
        float early = trace[i];
        trace[i] = trace[samples - 1 - i];
        trace[samples - 1 - i] = early;
    }
    return THRUM_OK;
}
