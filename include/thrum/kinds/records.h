/* Readers with the traits "waveform records": the field records of a multichannel seismograph. Each
 * trace is a span (read.h), in the file's order, with these further columns:
 *
 *       record      int64    counts the file's records, from 1
 *       number      int64    the record's number in the header, or 0
 *       delay_s     float64  from the trigger to the first sample; negative with a pre-trigger.
 *                            start_ns includes it
 *       gain        float64  takes stored values to a scale that the file's traces share
 *       dead        int64    1 if the header says so
 *       source_x, source_y, receiver_x, receiver_y, distance
 *                   float64  NaN where the header has none; `distance` is signed
 *
 * and the attributes `length_unit` of those five ("m", "ft", "in", "cm", or "" if unstated),
 * `degrees` (x and y are longitude and latitude instead), `dated` (else the trigger is put at
 * 1970-01-01) and `timed` (else the rate is a stand-in).
 *
 * A station is named by its channel's number. A trace that is no ground motion has the channel
 * code AUX. */
#ifndef THRUM_KINDS_RECORDS_H
#define THRUM_KINDS_RECORDS_H

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "read.h"

typedef struct thrum_field_trace {
    int64_t record, number, channel, start_ns, samples, offset, extent, dead;
    double rate_hz, delay_s, gain, source_x, source_y, receiver_x, receiver_y, distance;
    char station[32]; /* empty: the channel's number */
    char code[4];
} thrum_field_trace;

typedef struct thrum_field_file {
    thrum_field_trace *traces;
    size_t count;
    const char *length_unit;
    bool degrees, dated, timed;
} thrum_field_file;

/* An interval such as 1/48000 s is stored as 0.000021. Returns the usual rate of a digitiser whose
 * interval, rounded or cut to `quantum`, is the stored one; else the inverse of that. */
static inline double thrum_intended_rate(double interval, double quantum) {
    static const double families[] = {1, 15, 75, 125, 375};
    double plain = 1 / interval, steps = round(interval / quantum);
    if (fabs(plain - round(plain)) < 1e-9 * plain) return round(plain);
    if (steps < 20 || (steps < 100 && fmod(steps, 5) == 0)) return plain;
    for (size_t i = 0; i < THRUM_COUNT(families); i++) {
        double rate = families[i] * exp2(round(log2(plain / families[i])));
        double excess = (1 / rate - interval) / quantum;
        if (rate >= 1 && excess > -0.501 && excess < 1) return rate;
    }
    return plain;
}

/* Says so if that has changed the interval by enough to show in a velocity. */
static inline void thrum_remark_on_rate(thrum_call *call, const char *path, double interval,
                                        double rate) {
    if (fabs(rate * interval - 1) > 1e-4)
        thrum_warn(call, "%s: the interval of %g s is taken for a rounding of 1/%g s", path,
                   interval, rate);
}

/* Two digits stand for 1970 to 2069. */
static inline int thrum_full_year(int year) {
    return year < 0 || year >= 100 ? year : year < 70 ? year + 2000 : year + 1900;
}

static inline int thrum_compare_integers(const void *a, const void *b) {
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

/* Channel numbers that do not tell a record's traces apart give way to the traces' order. */
static inline void thrum_number_channels(thrum_field_trace *traces, size_t count, int64_t *sorted) {
    for (size_t i = 0; i < count; i++) sorted[i] = traces[i].channel;
    qsort(sorted, count, sizeof *sorted, thrum_compare_integers);
    bool usable = sorted[0] > 0;
    for (size_t i = 1; i < count; i++) usable &= sorted[i] != sorted[i - 1];
    for (size_t i = 0; i < count && !usable; i++) traces[i].channel = (int64_t)i + 1;
}

static inline thrum_status thrum_name_traces(thrum_call *call, const thrum_field_file *file,
                                             thrum_value *table) {
    thrum_value *ids = thrum_new_list(call, file->count);
    thrum_value *stations = thrum_new_list(call, file->count);
    thrum_value *codes = thrum_new_list(call, file->count);
    for (size_t i = 0; i < file->count; i++) {
        const thrum_field_trace *trace = &file->traces[i];
        char number[24], id[48];
        snprintf(number, sizeof number, "%" PRId64, trace->channel);
        if (*trace->station)
            snprintf(id, sizeof id, ".%s..%s", trace->station, trace->code);
        else
            snprintf(id, sizeof id, "%03" PRId64 "%s%s", trace->channel, *trace->code ? "." : "",
                     trace->code);
        thrum_put(call, ids, i, thrum_new_text(call, id));
        thrum_put(call, stations, i,
                  thrum_new_text(call, *trace->station ? trace->station : number));
        thrum_put(call, codes, i, thrum_new_text(call, trace->code));
    }
    thrum_set_column(call, table, "id", ids);
    thrum_set_column(call, table, "station", stations);
    return thrum_set_column(call, table, "channel", codes);
}

static inline void thrum_add_trace_columns(thrum_call *call, const thrum_field_file *file,
                                           thrum_value *table) {
#define THRUM_MEMBER(name, dtype)                                                                  \
    { #name, offsetof(thrum_field_trace, name), THRUM_##dtype }
    static const struct {
        const char *name;
        size_t offset;
        thrum_dtype dtype;
    } members[] = {THRUM_MEMBER(start_ns, INT64),     THRUM_MEMBER(rate_hz, FLOAT64),
                   THRUM_MEMBER(samples, INT64),      THRUM_MEMBER(offset, INT64),
                   THRUM_MEMBER(extent, INT64),       THRUM_MEMBER(record, INT64),
                   THRUM_MEMBER(number, INT64),       THRUM_MEMBER(delay_s, FLOAT64),
                   THRUM_MEMBER(gain, FLOAT64),       THRUM_MEMBER(dead, INT64),
                   THRUM_MEMBER(source_x, FLOAT64),   THRUM_MEMBER(source_y, FLOAT64),
                   THRUM_MEMBER(receiver_x, FLOAT64), THRUM_MEMBER(receiver_y, FLOAT64),
                   THRUM_MEMBER(distance, FLOAT64)};
#undef THRUM_MEMBER
    for (size_t m = 0; m < THRUM_COUNT(members); m++) {
        char *column = thrum_add_column(call, table, members[m].name, members[m].dtype, "");
        for (size_t i = 0; column && i < file->count; i++)
            memcpy(column + 8 * i, (const char *)&file->traces[i] + members[m].offset, 8);
    }
}

/* The reader's output. A record's traces must lie together. */
static inline thrum_status thrum_tabulate_records(thrum_call *call, const thrum_field_file *file,
                                                  thrum_value **output) {
    int64_t *sorted = thrum_scratch(call, file->count + 1, sizeof *sorted);
    thrum_value *table = *output = thrum_new_table(call, "", file->count);
    if (!sorted || !table) return thrum_failure(call);
    for (size_t first = 0, end = 0; first < file->count; first = end) {
        while (end < file->count && file->traces[end].record == file->traces[first].record) end++;
        thrum_number_channels(file->traces + first, end - first, sorted);
    }
    THRUM_TRY(thrum_name_traces(call, file, table));
    thrum_add_trace_columns(call, file, table);
    thrum_set_text(call, table, "length_unit", file->length_unit);
    thrum_set_flag(call, table, "degrees", file->degrees);
    thrum_set_flag(call, table, "dated", file->dated);
    return thrum_set_flag(call, table, "timed", file->timed);
}

/* An unsigned integer of up to 8 bytes. */
static inline uint64_t thrum_word(const void *at, size_t bytes, bool big_endian) {
    uint64_t word = 0;
    for (size_t i = 0; i < bytes; i++)
        word |= (uint64_t)((const uint8_t *)at)[i] << 8 * (big_endian ? bytes - 1 - i : i);
    return word;
}

/* An IEEE number of 4 or 8 bytes, from its bits. */
static inline double thrum_real(uint64_t word, size_t bytes) {
    union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)word};
    union {
        uint64_t bits;
        double value;
    } wide = {word};
    return bytes == 4 ? narrow.value : wide.value;
}

static inline void thrum_store_sample(const thrum_read_batch *batch, size_t index, double value) {
    if (batch->dtype == THRUM_FLOAT64)
        ((double *)batch->samples)[index] = value;
    else
        ((float *)batch->samples)[index] = (float)value;
}

#endif
