/* The header of a miniSEED 2 record, and its blockettes 100, 1000 and 1001. */
#include "mseed.h"

enum { BLOCKETTE_BYTES = 8, LONGEST_WITHOUT_LENGTH = 1 << 16 };
enum { CALIBRATING = 0x01, TIME_CORRECTED = 0x02, DOUBTFUL_TIME = 0x80 };

static uint16_t read_16(const char *bytes, bool swapped) {
    uint16_t word = 0;
    memcpy(&word, bytes, sizeof word);
    return swapped ? __builtin_bswap16(word) : word;
}

static bool has_date(const char *header, bool swapped) {
    const char *time = header + offsetof(struct fsdh_s, start_time);
    int year = read_16(time, swapped), day = read_16(time + 2, swapped);
    return MS_ISVALIDYEARDAY(year, day);
}

static bool has_sequence_number(const char *header) {
    for (size_t i = 0; i < 6; i++)
        if ((header[i] < '0' || header[i] > '9') && header[i] != ' ' && header[i]) return false;
    return true;
}

bool mseed_is_2(const char *header) {
    const uint8_t *clock = (const uint8_t *)header + offsetof(struct fsdh_s, start_time.hour);
    return MS_ISDATAINDICATOR(header[6]) && (header[7] == ' ' || !header[7]) &&
           has_sequence_number(header) && clock[0] < 24 && clock[1] < 60 && clock[2] <= 60 &&
           (has_date(header, true) || has_date(header, false));
}

bool mseed_is_control(const char *header) {
    for (size_t i = 0; i < 6; i++)
        if (!isdigit((unsigned char)header[i])) return false;
    return header[6] && strchr("VAST", header[6]) && (header[7] == ' ' || header[7] == '*');
}

#define FIELD_16(name) read_16(header + offsetof(struct fsdh_s, name), swapped)
#define FIELD_8(name) ((uint8_t)header[offsetof(struct fsdh_s, name)])

static int64_t start_of(const char *header, bool swapped) {
    mseed_time time = {FIELD_16(start_time.year), FIELD_16(start_time.day),
                       FIELD_8(start_time.hour),  FIELD_8(start_time.min),
                       FIELD_8(start_time.sec),   100000LL * FIELD_16(start_time.fract)};
    uint32_t correction = 0;
    memcpy(&correction, header + offsetof(struct fsdh_s, time_correct), sizeof correction);
    if (swapped) correction = __builtin_bswap32(correction);
    if (!(FIELD_8(act_flags) & TIME_CORRECTED)) time.nanosecond += 100000LL * (int32_t)correction;
    return mseed_nanoseconds(time);
}

/* The header's ratio of integers is the more exact where the two agree. */
static void take_actual_rate(mseed_record *record, const char *body, bool swapped) {
    float actual = 0;
    memcpy(&actual, body, sizeof actual);
    if (swapped) ms_gswap4(&actual);
    if (actual != 0 && actual != (float)record->rate_hz) record->rate_hz = actual;
}

static void take_layout(mseed_record *record, const struct blkt_1000_s *body) {
    record->encoding = body->encoding;
    record->swapped = (body->byteorder != 0) == MACHINE_IS_LITTLE;
    record->length = body->reclen < 32 ? (int64_t)1 << body->reclen : INT32_MAX;
}

static thrum_status read_blockettes(mseed_file *file, mseed_record *record, int at, bool swapped) {
    for (int end = HEADER_2_BYTES; at != 0;) {
        if (at < end || (record->length > 0 && at + BLOCKETTE_BYTES > record->length))
            return mseed_refuse(file, record->offset, "has a broken chain of blockettes");
        end = at + BLOCKETTE_BYTES;
        const char *bytes = mseed_look(file, record->offset, (size_t)end);
        if (!bytes) return thrum_failure(file->call);
        const char *body = bytes + at + 4;
        switch (read_16(bytes + at, swapped)) {
        case 100: take_actual_rate(record, body, swapped); break;
        case 1000: take_layout(record, (const struct blkt_1000_s *)body); break;
        case 1001: record->start_ns += 1000 * ((const struct blkt_1001_s *)body)->usec; break;
        default: break;
        }
        at = read_16(bytes + at + 2, swapped);
    }
    return THRUM_OK;
}

/* Without blockette 1000 the data are taken for Steim-1, whose own check exposes a wrong guess. */
thrum_status mseed_parse_2(mseed_file *file, int64_t offset, mseed_record *record) {
    const char *header = mseed_look(file, offset, HEADER_2_BYTES);
    if (!header) return thrum_failure(file->call);
    bool swapped = has_date(header, MACHINE_IS_LITTLE) == MACHINE_IS_LITTLE; /* big, if both fit */
    *record = (mseed_record){
        .offset = offset,
        .start_ns = start_of(header, swapped),
        .samples = FIELD_16(numsamples),
        .rate_hz =
            ms_nomsamprate((int16_t)FIELD_16(samprate_fact), (int16_t)FIELD_16(samprate_mult)),
        .version = 2,
        .encoding = DE_STEIM1,
        .data_offset = FIELD_16(data_offset),
        .source_offset = offsetof(struct fsdh_s, station),
        .source_bytes = CODE_BYTES,
        .swapped = swapped,
        .doubtful_time = FIELD_8(dq_flags) & DOUBTFUL_TIME,
        .calibrating = FIELD_8(act_flags) & CALIBRATING,
    };
    THRUM_TRY(read_blockettes(file, record, FIELD_16(blockette_offset), swapped));
    if (record->encoding == DE_ASCII || record->rate_hz == 0) record->samples = 0;
    if (record->length != 0 && (record->length < MINRECLEN || record->length > MAXRECLEN))
        return mseed_refuse(file, offset, "has a length outside 128 bytes to 1 MiB");
    return THRUM_OK;
}

/* A record that does not state its length ends where the next begins. */
thrum_status mseed_find_length(mseed_file *file, mseed_record *record) {
    for (int64_t length = MINRECLEN; !record->length; length *= 2) {
        int64_t left = file->bytes - record->offset - length;
        if (length > LONGEST_WITHOUT_LENGTH)
            return mseed_refuse(file, record->offset, "states no length, and no record follows");
        const char *next = left >= HEADER_2_BYTES
                               ? mseed_look(file, record->offset + length, HEADER_2_BYTES)
                               : NULL;
        THRUM_TRY(thrum_status_of(file->call));
        if (!next || mseed_is_2(next) || mseed_is_3(next) || mseed_is_control(next) ||
            MS_ISVALIDBLANK((const unsigned char *)next))
            record->length = length;
    }
    return THRUM_OK;
}
