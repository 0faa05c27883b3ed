/* Kind "read": opens a file, which it knows by content and never by name.
 *
 * run   input:  record {path}
 *       output: what the file holds; THRUM_DECLINED for another format. Such a failure has a
 *               message, opening with the path, only if the file came near to being taken.
 *
 * A reader with the trait "waveform" reads no samples in `run`. It returns a table of spans: pieces
 * of one channel without a gap, in any order, each cheap to read in part.
 *
 *       id        text     NET.STA.LOC.CHA, or whatever tells the file's channels apart
 *       station   text     as a station table would name it
 *       channel   text     its last letter is the component; may be empty
 *       start_ns  int64    the first sample, UTC
 *       rate_hz   float64
 *       samples   int64
 *       offset    int64    these two are the reader's own, to find the span again
 *       extent    int64
 *
 * A reader with the trait "unsigned" knows its files by no signature: it is tried last, and not
 * trusted in a folder that holds other recordings.
 * The table of a file that gives no date has the attribute `untimed`.
 *
 * Where a file of one span may be a correlation, the table has the attribute `pair`: record {lag_s
 * (of the first sample)} and whichever the header gives of station_a, latitude_a, longitude_a, the
 * same for b, distance_m, azimuth_deg and back_azimuth_deg.
 *
 * A reader with the trait "fibre" too gives spans that hold many channels each; see fibre.h.
 *
 * eval  a thrum_read_batch, on a session opened without setup. Its memory is bounded by the
 *       samples asked for, whatever the size of the file. */
#ifndef THRUM_KINDS_READ_H
#define THRUM_KINDS_READ_H

#include "../thrum.h"

typedef struct thrum_read_batch {
    size_t size;
    const char *path, *id;
    int64_t offset, extent; /* the span, as `run` gave it */
    int64_t first, count;   /* the samples wanted, counted from the span's first */
    thrum_dtype dtype;      /* THRUM_FLOAT32 or THRUM_FLOAT64 */
    void *samples;          /* out: the stored values, unscaled */

    /* Of a fibre only: the channels wanted, from 0, and the samples from one's row to the next. */
    const int64_t *channels;
    size_t channel_count, stride;
} thrum_read_batch;

/* How far a time stamp may lie from the time counted in samples and still be on the same clock:
 * formats round their stamps to 0.1 ms. Always under half a sample. */
static inline double thrum_stamp_slack_ns(double rate_hz) {
    double interval_ns = 1e9 / rate_hz;
    return fmin(fmax(1e5, 1e-3 * interval_ns), 0.45 * interval_ns);
}

/* Making the table of spans: begin, put every row, and end. */
typedef struct thrum_span {
    const char *id, *station, *channel;
    int64_t start_ns;
    double rate_hz;
    int64_t samples, offset, extent;
} thrum_span;

typedef struct thrum_span_table {
    thrum_value *table, *id, *station, *channel;
    int64_t *start_ns, *samples, *offset, *extent;
    double *rate_hz;
} thrum_span_table;

static inline thrum_status thrum_begin_spans(thrum_call *call, size_t rows, thrum_span_table *to) {
    to->table = thrum_new_table(call, "", rows);
    to->id = thrum_new_list(call, rows);
    to->station = thrum_new_list(call, rows);
    to->channel = thrum_new_list(call, rows);
    to->start_ns = thrum_add_column(call, to->table, "start_ns", THRUM_INT64, "ns");
    to->rate_hz = thrum_add_column(call, to->table, "rate_hz", THRUM_FLOAT64, "Hz");
    to->samples = thrum_add_column(call, to->table, "samples", THRUM_INT64, "");
    to->offset = thrum_add_column(call, to->table, "offset", THRUM_INT64, "");
    to->extent = thrum_add_column(call, to->table, "extent", THRUM_INT64, "");
    bool made = to->start_ns && to->rate_hz && to->samples && to->offset && to->extent;
    return made ? thrum_status_of(call) : thrum_failure(call);
}

/* The texts are copied. */
static inline void thrum_put_span(thrum_call *call, const thrum_span_table *to, size_t row,
                                  thrum_span span) {
    thrum_put(call, to->id, row, thrum_new_text(call, span.id));
    thrum_put(call, to->station, row, thrum_new_text(call, span.station));
    thrum_put(call, to->channel, row, thrum_new_text(call, span.channel));
    to->start_ns[row] = span.start_ns;
    to->rate_hz[row] = span.rate_hz;
    to->samples[row] = span.samples;
    to->offset[row] = span.offset;
    to->extent[row] = span.extent;
}

/* NULL on failure. */
static inline thrum_value *thrum_end_spans(thrum_call *call, const thrum_span_table *to) {
    if (thrum_status_of(call) != THRUM_OK) return NULL;
    thrum_set_column(call, to->table, "id", to->id);
    thrum_set_column(call, to->table, "station", to->station);
    return thrum_set_column(call, to->table, "channel", to->channel) == THRUM_OK ? to->table : NULL;
}

#endif
