/* For methods that read a recording (resample.h): its spans, each tied to its file's reader. */
#ifndef THRUM_KINDS_SPANS_H
#define THRUM_KINDS_SPANS_H

#include "read.h"

typedef struct thrum_spans {
    size_t count;
    thrum_value *const *id, *const *path; /* by span, by file */
    const int64_t *start_ns, *samples, *offset, *extent, *file_row;
    const int64_t *skip; /* optional: samples that were cut from the head of the reader's span */
    const double *rate_hz;
    const thrum_session **reader; /* by file */
} thrum_spans;

static inline thrum_status thrum_spans_open_readers(thrum_call *call, const thrum_value *files,
                                                    thrum_spans *spans) {
    thrum_value *const *names = thrum_text_column(call, files, "reader");
    spans->path = thrum_text_column(call, files, "path");
    spans->reader = thrum_alloc(call, files->rows, sizeof(void *));
    if (!names || !spans->path || !spans->reader) return thrum_failure(call);
    for (size_t i = 0; i < files->rows; i++) {
        bool as_before = i > 0 && strcmp(names[i]->text, names[i - 1]->text) == 0;
        spans->reader[i] = as_before ? spans->reader[i - 1]
                                     : thrum_open(call, thrum_bind(call, "read", names[i]), NULL);
    }
    return thrum_status_of(call);
}

/* Checks the `files` of a recording and one table of its spans. The view lasts as long as `call`.
 */
static inline thrum_status thrum_view_spans(thrum_call *call, const thrum_value *recording,
                                            const thrum_value *table, thrum_spans *spans) {
    const thrum_value *files = thrum_need(call, recording, "files", THRUM_TABLE);
    if (!files || !thrum_need(call, table, NULL, THRUM_TABLE)) return thrum_failure(call);
    spans->skip = thrum_find(table, "skip") ? thrum_column(call, table, "skip", THRUM_INT64) : NULL;
    spans->count = table->rows;
    spans->id = thrum_text_column(call, table, "id");
    spans->start_ns = thrum_column(call, table, "start_ns", THRUM_INT64);
    spans->samples = thrum_column(call, table, "samples", THRUM_INT64);
    spans->offset = thrum_column(call, table, "offset", THRUM_INT64);
    spans->extent = thrum_column(call, table, "extent", THRUM_INT64);
    spans->file_row = thrum_column(call, table, "file_row", THRUM_INT64);
    spans->rate_hz = thrum_column(call, table, "rate_hz", THRUM_FLOAT64);
    if (!spans->id || !spans->start_ns || !spans->samples || !spans->offset || !spans->extent ||
        !spans->file_row || !spans->rate_hz)
        return thrum_failure(call);
    for (size_t i = 0; i < spans->count; i++)
        if (spans->file_row[i] < 1 || (size_t)spans->file_row[i] > files->rows ||
            spans->samples[i] < 1 || spans->samples[i] > (int64_t)1 << 40 || spans->offset[i] < 0 ||
            (spans->skip && (spans->skip[i] < 0 || spans->skip[i] > (int64_t)1 << 40)) ||
            !(spans->rate_hz[i] > 0 && isfinite(spans->rate_hz[i])))
            return thrum_fail(call, THRUM_BAD_INPUT, "span %zu of the recording is impossible",
                              i + 1);
    return thrum_spans_open_readers(call, files, spans);
}

static inline thrum_status thrum_as_spans(thrum_call *call, const thrum_value *recording,
                                          thrum_spans *spans) {
    return thrum_view_spans(call, recording, thrum_need(call, recording, "spans", THRUM_TABLE),
                            spans);
}

/* `wanted` lacks only its size and the span's own fields. */
static inline thrum_status thrum_read_from(thrum_call *call, const thrum_spans *spans, size_t span,
                                           thrum_read_batch wanted) {
    size_t file = (size_t)spans->file_row[span] - 1;
    wanted.size = sizeof wanted;
    wanted.path = spans->path[file]->text;
    wanted.id = spans->id[span]->text;
    if (spans->skip) wanted.first += spans->skip[span];
    wanted.offset = spans->offset[span];
    wanted.extent = spans->extent[span];
    return thrum_eval(call, spans->reader[file], &wanted);
}

/* Samples `first` to `first + count - 1` of a span, as THRUM_FLOAT32 or THRUM_FLOAT64. */
static inline thrum_status thrum_read_span(thrum_call *call, const thrum_spans *spans, size_t span,
                                           int64_t first, int64_t count, thrum_dtype dtype,
                                           void *samples) {
    thrum_read_batch wanted = {.first = first, .count = count, .dtype = dtype, .samples = samples};
    return thrum_read_from(call, spans, span, wanted);
}

#endif
