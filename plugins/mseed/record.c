/* What the records of both versions share: their channel's names, and the checks of their sizes. */
#include "mseed.h"

enum { STEIM_3 = 19, SOURCE_CODES = 6 };

static const double LONGEST_RECORD_S = 1e9; /* keeps every time inside 64 bits of nanoseconds */

typedef struct code {
    const char *text;
    int bytes;
} code;

static code unpadded(const char *text, int width) {
    width = (int)strnlen(text, (size_t)width);
    for (; width > 0 && *text == ' '; width--) text++;
    while (width > 0 && text[width - 1] == ' ') width--;
    return (code){text, width};
}

static char *append(char *to, code part, const char *after) {
    return stpcpy(mempcpy(to, part.text, (size_t)part.bytes), after);
}

static void join_names(code network, code station, code location, mseed_names *names) {
    append(names->station, station, "");
    char *end = append(append(append(names->id, network, "."), station, "."), location, ".");
    stpcpy(end, names->channel);
}

/* FDSN:NET_STA_LOC_BAND_SOURCE_SUBSOURCE, also under the prefix XFDSN of the format's drafts. */
static bool split_identifier(code whole, code parts[SOURCE_CODES]) {
    const char *end = whole.text + whole.bytes;
    const char *at = whole.text + (whole.bytes > 0 && *whole.text == 'X');
    if (end - at < 5 || memcmp(at, "FDSN:", 5) != 0) return false;
    at += 5;
    for (size_t i = 0; i < SOURCE_CODES; i++) {
        const char *mark = memchr(at, '_', (size_t)(end - at));
        if (!mark != (i == SOURCE_CODES - 1)) return false;
        parts[i] = (code){at, (int)((mark ? mark : end) - at)};
        if (mark) at = mark + 1;
    }
    return true;
}

/* Codes of one letter join as in version 2. Any other identifier is a station's name. */
static void name_by_identifier(code whole, mseed_names *names) {
    code parts[SOURCE_CODES];
    if (!split_identifier(whole, parts)) {
        names->channel[0] = '\0';
        join_names((code){"", 0}, whole, (code){"", 0}, names);
        return;
    }
    const char *between = parts[3].bytes > 1 || parts[4].bytes > 1 || parts[5].bytes > 1 ? "_" : "";
    append(append(append(names->channel, parts[3], between), parts[4], between), parts[5], "");
    join_names(parts[0], parts[1], parts[2], names);
}

void mseed_name(const mseed_record *record, const char *source, mseed_names *names) {
    if (record->version == 3) {
        name_by_identifier(unpadded(source, record->source_bytes), names);
        return;
    }
    append(names->channel, unpadded(source + 7, 3), "");
    join_names(unpadded(source + 10, 2), unpadded(source, 5), unpadded(source + 5, 2), names);
}

/* The most samples that fit in the record; -1 for an encoding that cannot be read. */
static int64_t capacity(const mseed_record *record) {
    int64_t bytes = record->length - record->data_offset;
    bool retired = record->version == 3;
    switch (record->encoding) {
    case DE_STEIM1: return bytes / STEIM_FRAME * 15 * 4;
    case DE_STEIM2: return bytes / STEIM_FRAME * 15 * 7;
    case DE_FLOAT64: return bytes / 8;
    case DE_INT32:
    case DE_FLOAT32: return bytes / 4;
    case DE_INT16: return bytes / 2;
    case DE_INT24:
    case DE_GEOSCOPE24: return retired ? -1 : bytes / 3;
    case DE_GEOSCOPE163:
    case DE_GEOSCOPE164:
    case DE_CDSN:
    case DE_SRO:
    case DE_DWWSSN: return retired ? -1 : bytes / 2;
    default: return -1;
    }
}

thrum_status mseed_check(mseed_file *file, const mseed_record *record) {
    int64_t offset = record->offset;
    if (record->length > file->bytes - offset) return mseed_refuse(file, offset, MSEED_TRUNCATED);
    if (record->samples == 0) return THRUM_OK;
    if (!(record->rate_hz * LONGEST_RECORD_S > record->samples && record->rate_hz <= 1e9))
        return mseed_refuse(file, offset, "has an impossible sampling rate");
    if (record->data_offset >= record->length ||
        (record->version == 2 && record->data_offset < HEADER_2_BYTES))
        return mseed_refuse(file, offset, "has its data outside itself");
    if (record->encoding == STEIM_3)
        return mseed_refuse(file, offset, "is in Steim-3, which cannot be read");
    int64_t most = capacity(record);
    if (most < 0) return mseed_refuse(file, offset, "has an unknown encoding");
    if (record->samples > most)
        return mseed_refuse(file, offset, "claims more samples than it can hold");
    return THRUM_OK;
}
