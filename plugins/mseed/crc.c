/* The CRC-32C of a miniSEED 3 record (RFC 3309), taken with its own field as zeros. */
#include <endian.h>

#include "mseed.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

enum { CRC_AT = 28, CRC_END = 32, SLICES = 8 };

static const uint32_t POLYNOMIAL = 0x82F63B78; /* with its bits reversed */

/* Table s advances a byte that has s more after it. */
static uint32_t *make_tables(thrum_call *call) {
    uint32_t *tables = thrum_scratch(call, SLICES * 256, sizeof *tables);
    for (uint32_t byte = 0; tables && byte < 256; byte++) {
        uint32_t crc = byte;
        for (size_t slice = 0; slice < SLICES; slice++) {
            for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? POLYNOMIAL : 0);
            tables[slice * 256 + byte] = crc;
        }
    }
    return tables;
}

static uint64_t word_at(const char *bytes) {
    uint64_t word = 0;
    memcpy(&word, bytes, sizeof word);
    return le64toh(word);
}

static uint32_t by_tables(const uint32_t *tables, uint32_t crc, const char *bytes, int64_t count) {
    for (; count >= SLICES; count -= SLICES, bytes += SLICES) {
        uint64_t word = word_at(bytes) ^ crc;
        crc = 0;
        for (size_t i = 0; i < SLICES; i++)
            crc ^= tables[(SLICES - 1 - i) * 256 + (word >> 8 * i & 255)];
    }
    for (; count > 0; count--) crc = crc >> 8 ^ tables[(crc ^ (uint8_t)*bytes++) & 255];
    return crc;
}

#if defined(__x86_64__)
THRUM_TARGET_AVX2 static uint32_t by_instruction(uint32_t crc, const char *bytes, int64_t count) {
    uint64_t wide = crc;
    for (; count >= 8; count -= 8, bytes += 8) wide = _mm_crc32_u64(wide, word_at(bytes));
    for (crc = (uint32_t)wide; count > 0; count--) crc = _mm_crc32_u8(crc, (uint8_t)*bytes++);
    return crc;
}
#endif

/* Without tables, the processor has an instruction for it. */
static uint32_t advance(const uint32_t *tables, uint32_t crc, const char *bytes, int64_t count) {
#if defined(__x86_64__)
    if (!tables) return by_instruction(crc, bytes, count);
#endif
    return by_tables(tables, crc, bytes, count);
}

thrum_status mseed_check_crc(mseed_file *file, const mseed_record *record, uint32_t **tables) {
    if (file->call->simd == THRUM_PORTABLE && !*tables && !(*tables = make_tables(file->call)))
        return thrum_failure(file->call);
    const char *bytes = mseed_look(file, record->offset, (size_t)record->length);
    if (!bytes) return thrum_failure(file->call);
    char start[CRC_END] = {0};
    memcpy(start, bytes, CRC_AT);
    uint32_t crc = advance(*tables, UINT32_MAX, start, CRC_END);
    crc = ~advance(*tables, crc, bytes + CRC_END, record->length - CRC_END);
    if (crc == (uint32_t)word_at(bytes + CRC_AT)) return THRUM_OK;
    return mseed_refuse(file, record->offset, "is damaged: it fails its CRC");
}
