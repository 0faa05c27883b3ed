/* Decodes part of a trace, in any of the five data formats. */
#include "seg2.h"

/* A word of four exponents, and then four mantissas in one's complement. */
static double unpack20(const uint8_t *data, size_t index, bool big_endian) {
    const uint8_t *group = data + index / 4 * 10;
    int exponent = (int)(thrum_word(group, 2, big_endian) >> 4 * (index % 4) & 15);
    int mantissa = (int16_t)thrum_word(group + 2 + 2 * (index % 4), 2, big_endian);
    return (double)(mantissa + (mantissa < 0)) * (1 << exponent);
}

THRUM_INLINE double sample_at(const uint8_t *data, size_t i, int format, bool big_endian) {
    switch (format) {
    case INT16: return (int16_t)thrum_word(data + 2 * i, 2, big_endian);
    case INT32: return (int32_t)thrum_word(data + 4 * i, 4, big_endian);
    case FLOAT32: return thrum_real(thrum_word(data + 4 * i, 4, big_endian), 4);
    case FLOAT64: return thrum_real(thrum_word(data + 8 * i, 8, big_endian), 8);
    default: return unpack20(data, i, big_endian);
    }
}

/* The usual formats get loops of their own, which the compiler vectorises. */
static void decode(thrum_read_batch batch, const uint8_t *data, size_t skip, int format,
                   bool big_endian) {
    size_t count = (size_t)batch.count;
    if (format == FLOAT32 && !big_endian)
        for (size_t i = 0; i < count; i++)
            thrum_store_sample(&batch, i, sample_at(data, skip + i, FLOAT32, false));
    else if (format == INT32 && !big_endian)
        for (size_t i = 0; i < count; i++)
            thrum_store_sample(&batch, i, sample_at(data, skip + i, INT32, false));
    else
        for (size_t i = 0; i < count; i++)
            thrum_store_sample(&batch, i, sample_at(data, skip + i, format, big_endian));
}

thrum_status read_samples(thrum_call *call, const void *state, void *request) {
    (void)state;
    const thrum_read_batch *batch = request;
    seg2_file file;
    trace_block block;
    if (open_file(call, batch->path, &file) != THRUM_OK ||
        read_block(&file, batch->offset, &block) != THRUM_OK || block.samples != batch->extent)
        return refuse(&file, "it has changed since it was opened");
    if (batch->first < 0 || batch->count < 0 || batch->count > block.samples - batch->first)
        return refuse(&file, "samples outside the trace were asked for");
    int64_t group = GROUP_BYTES[block.format], from = batch->first / 4 * group;
    int64_t to = (batch->first + batch->count + 3) / 4 * group;
    if (to > block.data_bytes) to = block.data_bytes;
    uint8_t *data = thrum_scratch(call, (size_t)(to - from) + 1, 1);
    if (!data) return thrum_failure(call);
    THRUM_TRY(read_at(&file, block.at + block.header_bytes + from, data, to - from));
    decode(*batch, data, (size_t)batch->first % 4, block.format, file.big_endian);
    return THRUM_OK;
}
