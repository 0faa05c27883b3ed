/* Decodes samples. segyio fetches the bytes; its own conversion lacks the formats of revision 2,
 * and misreads IBM floats that are not normalised, which recorders do write. */
#include "traces.h"

enum { IBM = 1, INT32, INT16, FLOAT32 = 5, FLOAT64, INT24, INT8, INT64 };
enum { FORMATS = 32, CHUNK = 1 << 16 };

int64_t pack_extent(const trace_file *file, int64_t samples) {
    return (2 * samples + file->big_endian) * FORMATS + file->format;
}

/* A sign, a power of 16 in excess 64, and a fraction of 24 bits. */
THRUM_INLINE double from_ibm(uint64_t word) {
    uint64_t exponent = 4 * (word >> 24 & 127) + 1023 - (4 * 64 + 24);
    return (double)(int32_t)(word & 0xFFFFFF) * thrum_real((word >> 31) << 63 | exponent << 52, 8);
}

THRUM_INLINE double value_of(uint64_t word, int format) {
    switch (format) {
    case IBM: return from_ibm(word);
    case INT32: return (int32_t)word;
    case INT16: return (int16_t)word;
    case FLOAT32: return thrum_real(word, 4);
    case FLOAT64: return thrum_real(word, 8);
    case INT24: return (double)(word ^ 0x800000) - 0x800000;
    case INT8: return (int8_t)word;
    case INT64: return (double)(int64_t)word;
    default: return (double)word;
    }
}

THRUM_INLINE void decode_as(thrum_read_batch batch, size_t done, size_t count, const uint8_t *data,
                            int format, size_t width, bool big_endian) {
    for (size_t i = 0; i < count; i++)
        thrum_store_sample(&batch, done + i,
                           value_of(thrum_word(data + width * i, width, big_endian), format));
}

/* The usual formats get loops of their own. */
static void decode(const thrum_read_batch *batch, size_t done, size_t count, const uint8_t *data) {
    int format = (int)(batch->extent % FORMATS);
    bool big_endian = batch->extent / FORMATS % 2;
    if (format == IBM)
        decode_as(*batch, done, count, data, IBM, 4, big_endian);
    else if (format == FLOAT32)
        decode_as(*batch, done, count, data, FLOAT32, 4, big_endian);
    else
        decode_as(*batch, done, count, data, format, (size_t)sample_bytes(format), big_endian);
}

thrum_status read_samples(thrum_call *call, const void *state, void *request) {
    (void)state;
    const thrum_read_batch *batch = request;
    int64_t width = sample_bytes((int)(batch->extent % FORMATS));
    trace_file file;
    THRUM_TRY(open_traces(call, batch->path, &file));
    if (width == 0 || batch->offset < 0 || batch->offset > file.bytes || batch->first < 0 ||
        batch->count < 0 || batch->count > batch->extent / FORMATS / 2 - batch->first)
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: samples outside the trace were asked for",
                          batch->path);
    uint8_t *data = thrum_scratch(call, batch->count < CHUNK ? batch->count + 1 : CHUNK, width);
    if (!data) return thrum_failure(call);
    segy_set_format(file.handle, SEGY_SIGNED_CHAR_1_BYTE | SEGY_MSB);
    for (int64_t done = 0; done < batch->count; done += CHUNK) {
        int64_t count = batch->count - done < CHUNK ? batch->count - done : CHUNK;
        int64_t at = batch->offset + (batch->first + done) * width - SEGY_TRACE_HEADER_SIZE;
        if (segy_readtrace(file.handle, 0, data, at, (int)(count * width)) != SEGY_OK)
            return thrum_fail(call, THRUM_BAD_INPUT, "%s: it has changed since it was opened",
                              batch->path);
        decode(batch, (size_t)done, (size_t)count, data);
    }
    return THRUM_OK;
}
