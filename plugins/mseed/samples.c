/* Decodes part of a span. Its records lie among those of other channels, and each one's time stamp
 * tells which sample it begins with: see spans.c. */
#include "mseed.h"

enum { PROBE_BYTES = 256, SEARCH_BYTES = 1 << 12, NEAR_BYTES = 1 << 13, READ_AHEAD = 1 << 16 };

typedef struct reading {
    mseed_file *file;
    const thrum_read_batch *batch;
    mseed_record first;
    char source[LONGEST_SOURCE];
    int64_t end; /* of the span, in the file */
} reading;

static thrum_status has_changed(const mseed_file *file) {
    return thrum_fail(file->call, THRUM_BAD_INPUT, "%s: it has changed since it was opened",
                      file->path);
}

/* Parses what lies at `offset` if it is of the span's channel, and else gives it no samples. */
static thrum_status try_record(reading *self, int64_t offset, mseed_record *record) {
    const mseed_record *first = &self->first;
    size_t naming = (size_t)first->source_offset + (size_t)first->source_bytes;
    size_t count = first->version == 2 ? HEADER_2_BYTES : naming;
    record->samples = 0;
    if (offset + (int64_t)count > self->end) return THRUM_OK;
    const char *header = mseed_look(self->file, offset, count);
    if (!header) return thrum_failure(self->file->call);
    if (memcmp(header + first->source_offset, self->source, (size_t)first->source_bytes) != 0)
        return THRUM_OK;
    if (first->version == 2 && mseed_is_2(header)) {
        THRUM_TRY(mseed_parse_2(self->file, offset, record));
        record->length = first->length;
    } else if (first->version == 3 && mseed_is_3(header)) {
        THRUM_TRY(mseed_parse_3(self->file, offset, record));
        if (record->source_bytes != first->source_bytes) record->samples = 0;
    }
    return THRUM_OK;
}

/* The span's next record from `offset`, where one of any channel begins. It has no samples if there
 * is none before `end`. */
static thrum_status next_record(reading *self, int64_t offset, int64_t end, mseed_record *record) {
    for (record->samples = 0; offset < end;) {
        THRUM_TRY(try_record(self, offset, record));
        if (record->samples > 0) break;
        if (self->first.version == 2) {
            offset += self->first.length;
            continue;
        }
        const char *header = mseed_look(self->file, offset, HEADER_3_BYTES);
        if (!header) return thrum_failure(self->file->call);
        if (!mseed_is_3(header)) return has_changed(self->file);
        offset += mseed_length_3(header);
    }
    return THRUM_OK;
}

/* The same from any byte. Version 3 is found by its mark and the identifier after it. */
static thrum_status find_record(reading *self, int64_t offset, int64_t end, mseed_record *record) {
    const mseed_record *first = &self->first;
    if (first->version == 2)
        return next_record(self, offset + ((first->offset - offset) & (first->length - 1)), end,
                           record);
    for (record->samples = 0; offset < end && record->samples == 0; offset++) {
        size_t count = end - offset < PROBE_BYTES ? (size_t)(end - offset) : PROBE_BYTES;
        const char *bytes = mseed_look(self->file, offset, count);
        if (!bytes) return thrum_failure(self->file->call);
        const char *mark = memchr(bytes, 'M', count);
        offset += mark ? mark - bytes : (int64_t)count - 1;
        if (mark) THRUM_TRY(try_record(self, offset, record));
    }
    return THRUM_OK;
}

/* Outside any span for a time that is far from this one's. */
static int64_t first_sample(const reading *self, const mseed_record *record) {
    double sample = (double)(record->start_ns - self->first.start_ns) * 1e-9 * self->first.rate_hz;
    return sample > -0.5 && sample < 0x1p50 ? (int64_t)(sample + 0.5) : -1;
}

/* Of the file, by the span up to that record. */
static double bytes_per_sample(const reading *self, const mseed_record *record) {
    return (double)(record->offset + record->length - self->first.offset) /
           (double)(first_sample(self, record) + record->samples);
}

/* Moves `low` to a record at or shortly before the first sample wanted. Data compress evenly, so a
 * guess by proportion is nearly right; one beyond what is left gives way to a halving. */
static thrum_status seek(reading *self, mseed_record *low) {
    for (int64_t high = self->end;;) {
        double short_by = (double)(self->batch->first - first_sample(self, low));
        double ahead = short_by * bytes_per_sample(self, low) - (double)low->length;
        double room = (double)(high - low->offset);
        if (ahead >= room) ahead = room / 2;
        if (ahead < NEAR_BYTES) return THRUM_OK;
        int64_t guess = low->offset + (int64_t)(ahead * 0.98);
        mseed_record found;
        THRUM_TRY(find_record(self, guess, high, &found));
        int64_t begins = found.samples > 0 ? first_sample(self, &found) : -1;
        if (begins >= 0 && begins <= self->batch->first)
            *low = found;
        else
            high = guess;
    }
}

/* Fetches little more than the samples that are still wanted will take. */
static void plan_reading(reading *self, const mseed_record *record, int64_t samples) {
    double bytes = 1.02 * (double)samples * bytes_per_sample(self, record) + (double)record->length;
    self->file->read_ahead = bytes < READ_AHEAD ? (size_t)bytes : READ_AHEAD;
}

static thrum_status read_from(reading *self, mseed_record *record) {
    const thrum_read_batch *batch = self->batch;
    mseed_decoder decoder = {.file = self->file};
    mseed_part part = {.dtype = batch->dtype, .samples = batch->samples};
    size_t each = batch->dtype == THRUM_FLOAT32 ? sizeof(float) : sizeof(double);
    for (int64_t at = first_sample(self, record), end = batch->first + batch->count;;) {
        plan_reading(self, record, end - at);
        part.skip = batch->first > at ? batch->first - at : 0;
        part.count = (end - at < record->samples ? end - at : record->samples) - part.skip;
        if (part.count > 0) {
            THRUM_TRY(mseed_check(self->file, record));
            THRUM_TRY(mseed_decode(&decoder, record, part));
            part.samples = (char *)part.samples + (size_t)part.count * each;
        }
        if ((at += record->samples) >= end) return THRUM_OK;
        THRUM_TRY(next_record(self, record->offset + record->length, self->end, record));
        if (record->samples == 0 || first_sample(self, record) != at)
            return has_changed(self->file);
    }
}

static thrum_status enter_span(reading *self) {
    mseed_file *file = self->file;
    mseed_record *first = &self->first;
    int64_t offset = self->batch->offset, extent = self->batch->extent;
    if (extent < HEADER_3_BYTES || extent > file->bytes - offset) return has_changed(file);
    self->end = offset + extent;
    const char *header = mseed_look(file, offset, HEADER_3_BYTES);
    if (!header) return thrum_failure(file->call);
    if (!mseed_is_3(header) && !mseed_is_2(header)) return has_changed(file);
    THRUM_TRY((mseed_is_3(header) ? mseed_parse_3 : mseed_parse_2)(file, offset, first));
    THRUM_TRY(mseed_find_length(file, first));
    THRUM_TRY(mseed_check(file, first));
    if (first->samples == 0) return has_changed(file);
    if (!(header = mseed_look(file, offset, (size_t)first->data_offset)))
        return thrum_failure(file->call);
    memcpy(self->source, header + first->source_offset, (size_t)first->source_bytes);
    mseed_names names;
    mseed_name(first, self->source, &names);
    return strcmp(names.id, self->batch->id) == 0 ? THRUM_OK : has_changed(file);
}

thrum_status mseed_read(thrum_call *call, const void *state, void *request) {
    (void)state;
    const thrum_read_batch *batch = request;
    reading self = {.file = mseed_open(call, batch->path), .batch = batch};
    if (!self.file) return thrum_failure(call);
    self.file->read_ahead = PROBE_BYTES;
    THRUM_TRY(enter_span(&self));
    if (self.first.version == 3) self.file->read_ahead = SEARCH_BYTES;
    mseed_record record = self.first;
    THRUM_TRY(seek(&self, &record));
    return read_from(&self, &record);
}
