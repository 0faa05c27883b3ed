/* The header of a miniSEED 3 record: 40 little-endian bytes, the source identifier, and extra
 * headers. Those are JSON and change neither a time nor a sample, so they are passed over. */
#include <endian.h>

#include "mseed.h"

enum { CALIBRATING = 0x01, DOUBTFUL_TIME = 0x02, OPAQUE = 100, LONGEST_RECORD = 16 << 20 };

typedef struct fixed_header {
    char indicator[2];
    uint8_t version, flags;
    uint32_t nanosecond;
    uint16_t year, day;
    uint8_t hour, minute, second, encoding;
    uint64_t rate_or_period;
    uint32_t samples, crc;
    uint8_t publication, source_bytes;
    uint16_t extra_bytes;
    uint32_t data_bytes;
} fixed_header;

_Static_assert(sizeof(fixed_header) == HEADER_3_BYTES, "the fields must lie as in the file");

int64_t mseed_length_3(const char header[HEADER_3_BYTES]) {
    fixed_header fixed;
    memcpy(&fixed, header, sizeof fixed);
    return (int64_t)le32toh(fixed.data_bytes) + HEADER_3_BYTES + fixed.source_bytes +
           le16toh(fixed.extra_bytes);
}

/* A negative value is the period in seconds. */
static double rate_of(const fixed_header *fixed) {
    uint64_t bits = le64toh(fixed->rate_or_period);
    double stored = 0;
    memcpy(&stored, &bits, sizeof stored);
    return stored < 0 ? -1 / stored : stored;
}

static thrum_status read_start(mseed_file *file, const fixed_header *fixed, mseed_record *record) {
    mseed_time time = {le16toh(fixed->year), le16toh(fixed->day), fixed->hour,
                       fixed->minute,        fixed->second,       le32toh(fixed->nanosecond)};
    if (!MS_ISVALIDYEARDAY(time.year, time.day) || time.hour > 23 || time.minute > 59 ||
        time.second > 60 || time.nanosecond > 999999999)
        return mseed_refuse(file, record->offset, "has no valid time in the years 1900 to 2100");
    record->start_ns = mseed_nanoseconds(time);
    return THRUM_OK;
}

thrum_status mseed_parse_3(mseed_file *file, int64_t offset, mseed_record *record) {
    const char *header = mseed_look(file, offset, HEADER_3_BYTES);
    if (!header) return thrum_failure(file->call);
    fixed_header fixed;
    memcpy(&fixed, header, sizeof fixed);
    bool steim = fixed.encoding == DE_STEIM1 || fixed.encoding == DE_STEIM2; /* are big-endian */
    *record = (mseed_record){
        .offset = offset,
        .length = mseed_length_3(header),
        .samples = le32toh(fixed.samples),
        .rate_hz = rate_of(&fixed),
        .version = 3,
        .encoding = fixed.encoding,
        .data_offset = HEADER_3_BYTES + fixed.source_bytes + le16toh(fixed.extra_bytes),
        .source_offset = HEADER_3_BYTES,
        .source_bytes = fixed.source_bytes,
        .swapped = steim == MACHINE_IS_LITTLE,
        .doubtful_time = fixed.flags & DOUBTFUL_TIME,
        .calibrating = fixed.flags & CALIBRATING,
    };
    if (record->length > LONGEST_RECORD)
        return mseed_refuse(file, offset, "claims a length beyond 16 MiB");
    if (fixed.encoding == DE_ASCII || fixed.encoding == OPAQUE || record->rate_hz == 0)
        record->samples = 0;
    return record->samples > 0 ? read_start(file, &fixed, record) : THRUM_OK;
}
