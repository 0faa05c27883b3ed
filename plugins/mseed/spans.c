/* Gathers records into spans.
 *
 * A span's records keep to the clock of the first, and no other record of their channel lies among
 * them. In version 2 they are equally long and lie a whole number of that length apart; in version
 * 3 only records of that version lie between them. So samples.c can find any of them by a search,
 * with no table of records. */
#include "mseed.h"

enum { SPAN_BYTES = 1 << 20, BUCKET_BITS = 10 };

typedef struct span {
    mseed_record first;
    int64_t samples, extent;
    double interval_ns, slack_ns;
    size_t earlier; /* the span before it in its bucket, counted from 1 */
    char source[LONGEST_SOURCE];
} span;

struct mseed_spans {
    span *all;
    size_t count, room;
    size_t closed[4];                /* by version: how many spans can take no more */
    size_t latest[1 << BUCKET_BITS]; /* by the hash of a source, counted from 1 */
};

static void free_spans(void *resource) {
    free(((mseed_spans *)resource)->all);
}

mseed_spans *mseed_new_spans(thrum_call *call) {
    mseed_spans *self = thrum_alloc(call, 1, sizeof *self);
    return self && thrum_defer(call, free_spans, self) == THRUM_OK ? self : NULL;
}

void mseed_close_spans(mseed_spans *spans, int version) {
    if (version != 2) spans->closed[3] = spans->count;
    if (version != 3) spans->closed[2] = spans->count;
}

static size_t bucket_of(const char *source, int bytes) {
    uint32_t hash = 0, word = 0;
    for (int at = 0; at < bytes && bytes >= 4; at += 4) {
        memcpy(&word, source + (at + 4 <= bytes ? at : bytes - 4), sizeof word);
        hash = (hash ^ hash >> 15 ^ word) * 0x9E3779B1U;
    }
    return hash >> (32 - BUCKET_BITS);
}

/* The channel's latest span, if it began recently enough to take the record. */
static span *open_span(const mseed_spans *self, size_t latest, const mseed_record *record,
                       const char *source) {
    for (size_t i = latest; i > self->closed[record->version]; i = self->all[i - 1].earlier) {
        span *open = &self->all[i - 1];
        if (record->offset + record->length - open->first.offset > SPAN_BYTES) break;
        if (open->first.source_bytes == record->source_bytes &&
            memcmp(open->source, source, (size_t)record->source_bytes) == 0)
            return open;
    }
    return NULL;
}

/* Time is counted from the span's start, so that small tears cannot add up unseen. */
static bool continues(const span *open, const mseed_record *record) {
    const mseed_record *first = &open->first;
    double tear_ns =
        (double)(record->start_ns - first->start_ns) - open->samples * open->interval_ns;
    bool in_step = record->length == first->length &&
                   ((record->offset - first->offset) & (first->length - 1)) == 0;
    return record->rate_hz == first->rate_hz && (in_step || record->version == 3) &&
           fabs(tear_ns) <= open->slack_ns;
}

static span *new_span(thrum_call *call, mseed_spans *self) {
    if (self->count == self->room) {
        self->room = 2 * self->room + 4;
        span *grown = realloc(self->all, self->room * sizeof *grown);
        if (!grown) {
            thrum_set_failure(call, THRUM_FAILED, "out of memory");
            return NULL;
        }
        self->all = grown;
    }
    return &self->all[self->count++];
}

thrum_status mseed_add_record(mseed_spans *spans, mseed_file *file, const mseed_record *record) {
    const char *header = mseed_look(file, record->offset,
                                    (size_t)record->source_offset + (size_t)record->source_bytes);
    if (!header) return thrum_failure(file->call);
    const char *source = header + record->source_offset;
    size_t *latest = &spans->latest[bucket_of(source, record->source_bytes)];
    span *open = open_span(spans, *latest, record, source);
    if (!open || !continues(open, record)) {
        if (!(open = new_span(file->call, spans))) return thrum_failure(file->call);
        *open = (span){.first = *record,
                       .interval_ns = 1e9 / record->rate_hz,
                       .slack_ns = thrum_stamp_slack_ns(record->rate_hz),
                       .earlier = *latest};
        memcpy(open->source, source, (size_t)record->source_bytes);
        *latest = spans->count;
    }
    open->samples += record->samples;
    open->extent = record->offset + record->length - open->first.offset;
    return THRUM_OK;
}

thrum_value *mseed_span_table(thrum_call *call, const mseed_spans *spans) {
    thrum_span_table table;
    if (thrum_begin_spans(call, spans->count, &table) != THRUM_OK) return NULL;
    for (size_t i = 0; i < spans->count; i++) {
        const span *own = &spans->all[i];
        mseed_names names;
        mseed_name(&own->first, own->source, &names);
        thrum_span row = {names.id,           names.station, names.channel,     own->first.start_ns,
                          own->first.rate_hz, own->samples,  own->first.offset, own->extent};
        thrum_put_span(call, &table, i, row);
    }
    return thrum_end_spans(call, &table);
}
