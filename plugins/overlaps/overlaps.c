/* Compares the samples of a channel that are stored twice.
 *
 * Each channel's spans must lie together, in the order of time. A span is compared with the earlier
 * one that reaches furthest, which covers all that it has in common with any. The columns are:
 *
 *     other_row   that span, from 1; 0 if none overlaps
 *     repeated    how many of the span's first samples it covers
 *     differing   how many of those have another value there; all, if the rates differ
 */
#include <thrum/kinds/scan.h>

enum { CHUNK = 1 << 16 };

/* Relative; a copy in text or in single precision is the same data. */
static const float ROUNDING = 1e-5F;

typedef struct scan {
    thrum_spans spans;
    int64_t *other_row, *repeated, *differing;
    size_t *rows; /* of the spans that repeat any */
} scan;

/* Where a span starts among the samples of an earlier one. */
static double lag(const thrum_spans *spans, size_t earlier, size_t later) {
    long double apart_ns = (long double)spans->start_ns[later] - spans->start_ns[earlier];
    return (double)(apart_ns * 1e-9L * spans->rate_hz[earlier]);
}

/* In samples of the later span, to the nearest. */
static double shared(const thrum_spans *spans, size_t earlier, size_t later) {
    double left = (double)spans->samples[earlier] - lag(spans, earlier, later);
    return ceil(left * spans->rate_hz[later] / spans->rate_hz[earlier] - 0.5);
}

static thrum_status find_overlaps(thrum_call *call, scan *self, size_t *count) {
    const thrum_spans *spans = &self->spans;
    for (size_t span = 1, furthest = 0; span < spans->count; span++) {
        bool same = strcmp(spans->id[span]->text, spans->id[furthest]->text) == 0;
        if (same && spans->start_ns[span] < spans->start_ns[span - 1])
            return thrum_fail(call, THRUM_BAD_INPUT, "span %zu is out of order", span + 1);
        double common =
            same ? fmin(shared(spans, furthest, span), (double)spans->samples[span]) : 0;
        if (common > 0) {
            self->other_row[span] = (int64_t)furthest + 1;
            self->repeated[span] = (int64_t)common;
            self->rows[(*count)++] = span;
        }
        if (common < (double)spans->samples[span]) furthest = span;
    }
    return THRUM_OK;
}

THRUM_KERNEL(count_unlike, (const float *a, const float *b, int64_t count, int64_t *total),
             (a, b, count, total)) {
    int32_t unlike = 0;
    for (int64_t i = 0; i < count; i++)
        unlike += !((a[i] == b[i]) | (fabsf(a[i] - b[i]) <= ROUNDING * fabsf(a[i])) |
                    (isnan(a[i]) & isnan(b[i])));
    *total += unlike;
}

static thrum_status compare(thrum_call *call, void *data, size_t index) {
    const scan *self = data;
    const thrum_spans *spans = &self->spans;
    size_t span = self->rows[index], other = (size_t)self->other_row[span] - 1;
    if (fabs(spans->rate_hz[span] / spans->rate_hz[other] - 1) > 1e-4) {
        self->differing[span] = self->repeated[span];
        return THRUM_OK;
    }
    int64_t skip = llround(lag(spans, other, span)), total = spans->samples[other] - skip;
    if (total > self->repeated[span]) total = self->repeated[span];
    float *own = thrum_scratch(call, 2 * (size_t)CHUNK, sizeof *own);
    if (!own) return thrum_failure(call);
    for (int64_t first = 0; first < total; first += CHUNK) {
        int64_t count = total - first < CHUNK ? total - first : CHUNK;
        THRUM_TRY(thrum_read_span(call, spans, span, first, count, THRUM_FLOAT32, own));
        THRUM_TRY(
            thrum_read_span(call, spans, other, skip + first, count, THRUM_FLOAT32, own + CHUNK));
        count_unlike[call->simd](own, own + CHUNK, count, &self->differing[span]);
    }
    return THRUM_OK;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    scan self;
    THRUM_TRY(thrum_as_spans(call, input, &self.spans));
    *output = thrum_new_table(call, "", self.spans.count);
    self.other_row = thrum_add_column(call, *output, "other_row", THRUM_INT64, "");
    self.repeated = thrum_add_column(call, *output, "repeated", THRUM_INT64, "");
    self.differing = thrum_add_column(call, *output, "differing", THRUM_INT64, "");
    self.rows = thrum_alloc(call, self.spans.count, sizeof *self.rows);
    if (!self.other_row || !self.repeated || !self.differing || !self.rows)
        return thrum_failure(call);
    size_t count = 0;
    THRUM_TRY(find_overlaps(call, &self, &count));
    return thrum_parallel(call, count, compare, &self);
}

static const thrum_method overlaps = {
    .name = "overlaps",
    .kind = "scan",
    .summary = "Which samples of a recording are stored twice, and whether the copies agree",
    .run = run,
};

THRUM_PLUGIN("overlaps", THRUM_VERSION, &overlaps);
