/* From a record's data to floats or doubles. */
#include "mseed.h"

/* Plain numbers, at any alignment. */
typedef struct numbers {
    const char *bytes;
    int encoding;
    bool swapped;
} numbers;

THRUM_INLINE uint32_t bits_32(const char *bytes, int64_t i, bool swapped) {
    uint32_t bits = 0;
    memcpy(&bits, bytes + 4 * i, sizeof bits);
    return swapped ? __builtin_bswap32(bits) : bits;
}

THRUM_INLINE int32_t int_16(const char *bytes, int64_t i, bool swapped) {
    uint16_t bits = 0;
    memcpy(&bits, bytes + 2 * i, sizeof bits);
    return (int16_t)(swapped ? __builtin_bswap16(bits) : bits);
}

THRUM_INLINE int32_t int_24(const char *bytes, int64_t i, bool swapped) {
    const uint8_t *own = (const uint8_t *)bytes + 3 * i;
    size_t high = swapped == MACHINE_IS_LITTLE ? 0 : 2;
    return (int8_t)own[high] * 65536 + own[1] * 256 + own[2 - high];
}

THRUM_INLINE int32_t int_32(const char *bytes, int64_t i, bool swapped) {
    return (int32_t)bits_32(bytes, i, swapped);
}

THRUM_INLINE float float_32(const char *bytes, int64_t i, bool swapped) {
    uint32_t bits = bits_32(bytes, i, swapped);
    float number = 0;
    memcpy(&number, &bits, sizeof number);
    return number;
}

THRUM_INLINE double float_64(const char *bytes, int64_t i, bool swapped) {
    uint64_t bits = 0;
    memcpy(&bits, bytes + 8 * i, sizeof bits);
    if (swapped) bits = __builtin_bswap64(bits);
    double number = 0;
    memcpy(&number, &bits, sizeof number);
    return number;
}

/* A loop for each type of sample and byte order, so that all are vectorised. */
#define CONVERT_TO(type, number, swapped)                                                          \
    for (int64_t i = 0; i < part.count; i++)                                                       \
    ((type *)part.samples)[i] = (type)number(from.bytes, part.skip + i, swapped)
#define CONVERT(number)                                                                            \
    if (part.dtype == THRUM_FLOAT32 && from.swapped)                                               \
        CONVERT_TO(float, number, true);                                                           \
    else if (part.dtype == THRUM_FLOAT32)                                                          \
        CONVERT_TO(float, number, false);                                                          \
    else if (from.swapped)                                                                         \
        CONVERT_TO(double, number, true);                                                          \
    else                                                                                           \
        CONVERT_TO(double, number, false)

THRUM_KERNEL(convert, (numbers from, mseed_part part), (from, part)) {
    switch (from.encoding) {
    case DE_INT16: CONVERT(int_16); break;
    case DE_INT24: CONVERT(int_24); break;
    case DE_INT32: CONVERT(int_32); break;
    case DE_FLOAT32: CONVERT(float_32); break;
    default: CONVERT(float_64); break;
    }
}

static thrum_status decode_steim(mseed_decoder *self, const mseed_record *record,
                                 const char *frames, mseed_part part) {
    thrum_call *call = self->file->call;
    if (record->samples > self->room) {
        self->room = 2 * record->samples;
        self->integers = thrum_scratch(call, (size_t)self->room + STEIM_SPILL, sizeof(uint32_t));
    }
    if (!self->integers) return thrum_failure(call);
    bool direct = part.dtype == THRUM_FLOAT32 && part.count == record->samples;
    THRUM_TRY(mseed_decode_steim(self->file, record, frames, self->integers,
                                 direct ? part.samples : NULL));
    if (!direct)
        convert[call->simd]((numbers){(const char *)self->integers, DE_INT32, false}, part);
    return THRUM_OK;
}

static void free_samples(void *resource) {
    free(((MSRecord *)resource)->datasamples);
}

static thrum_status decode_by_libmseed(mseed_decoder *self, const mseed_record *record, char *bytes,
                                       numbers *data) {
    thrum_call *call = self->file->call;
    if (!self->library) {
        if (!(self->library = thrum_alloc(call, 1, sizeof(MSRecord)))) return thrum_failure(call);
        THRUM_TRY(thrum_defer(call, free_samples, self->library));
    }
    MSRecord *library = self->library;
    struct fsdh_s header = {.data_offset = (uint16_t)record->data_offset};
    library->fsdh = &header;
    library->record = bytes;
    library->reclen = (int32_t)record->length;
    library->encoding = (int8_t)record->encoding;
    library->samplecnt = record->samples;
    int decoded = msr_unpack_data(library, record->swapped, 0);
    library->fsdh = NULL;
    *data =
        (numbers){library->datasamples, library->sampletype == 'i' ? DE_INT32 : DE_FLOAT32, false};
    if (decoded == record->samples) return THRUM_OK;
    return mseed_refuse(self->file, record->offset, "is damaged: its data cannot be decoded");
}

thrum_status mseed_decode(mseed_decoder *decoder, const mseed_record *record, mseed_part part) {
    char *bytes = mseed_look(decoder->file, record->offset, (size_t)record->length);
    if (!bytes) return thrum_failure(decoder->file->call);
    numbers data = {bytes + record->data_offset, record->encoding, record->swapped};
    if (record->encoding == DE_STEIM1 || record->encoding == DE_STEIM2)
        return decode_steim(decoder, record, data.bytes, part);
    if (record->encoding > DE_FLOAT64) THRUM_TRY(decode_by_libmseed(decoder, record, bytes, &data));
    convert[decoder->file->call->simd](data, part);
    return THRUM_OK;
}
