/* For readers (read.h) with the traits "waveform fibre": files of distributed acoustic sensing,
 * whose channels share one clock.
 *
 * Each span holds every channel. Its `id` is the reader's own, like `offset` and `extent`, and its
 * `station` and `channel` are empty. A batch lists the channels that it wants. The table of spans
 * has the attribute `fibre`, a record with the fields of thrum_fibre. */
#ifndef THRUM_KINDS_FIBRE_H
#define THRUM_KINDS_FIBRE_H

#include "read.h"

enum { THRUM_MOST_CHANNELS = 1000000 };

typedef struct thrum_fibre {
    const char *layout; /* its name, for people */
    int64_t channels;
    double first_m, spacing_m;     /* along the fibre */
    const thrum_value *distance_m; /* an array, only where the channels are not evenly spaced */
    double rate_hz;
    double jitter_ns; /* how far the stamp of a file may be off though no sample is missing */
    bool untimed;     /* the file does not say when it starts */
} thrum_fibre;

typedef struct thrum_fibre_span {
    int64_t start_ns, samples, offset, extent;
} thrum_fibre_span;

static inline thrum_status thrum_check_fibre(thrum_call *call, const char *path,
                                             const thrum_fibre *fibre) {
    const char *lacking = NULL;
    if (!(fibre->spacing_m > 0 && fibre->spacing_m < 1e6)) lacking = "channel spacing";
    if (!(fabs(fibre->first_m) < 1e9)) lacking = "distance of its first channel";
    if (!(fibre->rate_hz >= 1e-3 && fibre->rate_hz <= 1e8)) lacking = "sampling rate";
    if (lacking)
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: this %s file gives no valid %s", path,
                          fibre->layout, lacking);
    if (fibre->channels >= 1 && fibre->channels <= THRUM_MOST_CHANNELS) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT, "%s: it claims %lld channels; 1 to %d can be read",
                      path, (long long)fibre->channels, THRUM_MOST_CHANNELS);
}

static inline thrum_value *thrum_fibre_record(thrum_call *call, const thrum_fibre *fibre) {
    thrum_value *record = thrum_new_record(call, "");
    thrum_set_text(call, record, "layout", fibre->layout);
    thrum_set_integer(call, record, "channels", fibre->channels);
    thrum_set_number(call, record, "first_m", fibre->first_m);
    thrum_set_number(call, record, "spacing_m", fibre->spacing_m);
    if (fibre->distance_m) thrum_set(call, record, "distance_m", fibre->distance_m);
    thrum_set_number(call, record, "rate_hz", fibre->rate_hz);
    thrum_set_number(call, record, "jitter_ns", fibre->jitter_ns);
    thrum_set_flag(call, record, "untimed", fibre->untimed);
    return record;
}

/* The output of a reader's `run`. */
static inline thrum_status thrum_fibre_table(thrum_call *call, const thrum_fibre *fibre,
                                             const char *id, size_t count,
                                             const thrum_fibre_span *spans, thrum_value **output) {
    thrum_value *table = *output = thrum_new_table(call, "", count);
    if (!table) return thrum_failure(call);
    thrum_fill_texts(call, table, "id", id);
    thrum_fill_texts(call, table, "station", "");
    thrum_fill_texts(call, table, "channel", "");
    int64_t *start_ns = thrum_add_column(call, table, "start_ns", THRUM_INT64, "ns");
    double *rate_hz = thrum_add_column(call, table, "rate_hz", THRUM_FLOAT64, "Hz");
    int64_t *samples = thrum_add_column(call, table, "samples", THRUM_INT64, "");
    int64_t *offset = thrum_add_column(call, table, "offset", THRUM_INT64, "");
    int64_t *extent = thrum_add_column(call, table, "extent", THRUM_INT64, "");
    if (!start_ns || !rate_hz || !samples || !offset || !extent) return thrum_failure(call);
    for (size_t i = 0; i < count; i++) {
        start_ns[i] = spans[i].start_ns;
        rate_hz[i] = fibre->rate_hz;
        samples[i] = spans[i].samples;
        offset[i] = spans[i].offset;
        extent[i] = spans[i].extent;
    }
    return thrum_set(call, table, "fibre", thrum_fibre_record(call, fibre));
}

/* The first channel that a batch wants and the one after its last, in a file of `channels`. */
static inline thrum_status thrum_wanted_channels(thrum_call *call, const thrum_read_batch *batch,
                                                 int64_t channels, int64_t *low, int64_t *end) {
    *low = INT64_MAX, *end = 0;
    bool valid = batch->size >= sizeof *batch && batch->channel_count > 0 && batch->first >= 0;
    for (size_t c = 0; valid && c < batch->channel_count; c++) {
        int64_t channel = batch->channels[c];
        valid = channel >= 0 && channel < channels;
        if (valid && channel < *low) *low = channel;
        if (valid && channel >= *end) *end = channel + 1;
    }
    if (valid) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT, "%s: it lacks the channels asked for", batch->path);
}

typedef enum thrum_stored {
    THRUM_STORED_INT16,
    THRUM_STORED_INT32,
    THRUM_STORED_FLOAT32,
    THRUM_STORED_FLOAT64
} thrum_stored;

static inline size_t thrum_stored_size(thrum_stored type) {
    return type == THRUM_STORED_INT16 ? 2 : type == THRUM_STORED_FLOAT64 ? 8 : 4;
}

/* Samples as a file holds them. The steps count elements. */
typedef struct thrum_tile {
    const void *data;
    thrum_stored type;
    int64_t first_channel, samples;
    int64_t sample_step, channel_step;
} thrum_tile;

#define THRUM_SPREAD(from_type, to_type)                                                           \
    for (size_t c = 0; c < batch->channel_count; c++) {                                            \
        const from_type *from = (const from_type *)tile.data +                                     \
                                (batch->channels[c] - tile.first_channel) * tile.channel_step;     \
        __typeof__(to_type) *to = (to_type *)batch->samples + c * batch->stride + at;              \
        _Pragma("omp simd") for (int64_t i = first; i < end; i++) to[i] =                          \
            (to_type)from[i * tile.sample_step];                                                   \
    }
#define THRUM_SPREAD_FROM(from_type)                                                               \
    if (batch->dtype == THRUM_FLOAT32) THRUM_SPREAD(from_type, float)                              \
    if (batch->dtype == THRUM_FLOAT64) THRUM_SPREAD(from_type, double)

/* Copies the wanted channels of a tile into the batch's rows, from their sample `at` on. A few
 * instants are taken at a time, so that neighbouring channels find them in the cache. */
static inline void thrum_spread_tile(thrum_tile tile, const thrum_read_batch *batch, int64_t at) {
    int64_t most = tile.sample_step == 1 ? tile.samples : 128;
    for (int64_t first = 0; first < tile.samples; first += most) {
        int64_t end = tile.samples - first < most ? tile.samples : first + most;
        switch (tile.type) {
        case THRUM_STORED_INT16: THRUM_SPREAD_FROM(int16_t) break;
        case THRUM_STORED_INT32: THRUM_SPREAD_FROM(int32_t) break;
        case THRUM_STORED_FLOAT32: THRUM_SPREAD_FROM(float) break;
        case THRUM_STORED_FLOAT64: THRUM_SPREAD_FROM(double) break;
        }
    }
}

#undef THRUM_SPREAD
#undef THRUM_SPREAD_FROM

#endif
