/* Kind "checksum": record {path} in, record {bytes, xxh64} out.
 *
 * XXH64 with seed 0, as `xxhsum -H1` prints it. It tells a changed file from an unchanged one at
 * the speed of reading; a cryptographic hash would cost more than decoding the samples does. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include <thrum/file.h>
#include <thrum/thrum.h>

enum { STRIPE = 32, LANES = 4, CHUNK = 1 << 18 };

static const uint64_t P1 = 0x9E3779B185EBCA87U, P2 = 0xC2B2AE3D27D4EB4FU, P3 = 0x165667B19E3779F9U,
                      P4 = 0x85EBCA77C2B2AE63U, P5 = 0x27D4EB2F165667C5U;

static uint64_t rotate(uint64_t bits, int by) {
    return bits << by | bits >> (64 - by);
}

static uint64_t little_endian(const unsigned char *bytes, size_t count) {
    uint64_t word = 0;
    memcpy(&word, bytes, count);
    return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? word : __builtin_bswap64(word);
}

static uint64_t absorb(uint64_t lane, uint64_t word) {
    return rotate(lane + word * P2, 31) * P1;
}

static uint64_t merge_lanes(const uint64_t lane[LANES]) {
    uint64_t hash =
        rotate(lane[0], 1) + rotate(lane[1], 7) + rotate(lane[2], 12) + rotate(lane[3], 18);
    for (size_t i = 0; i < LANES; i++) hash = (hash ^ absorb(0, lane[i])) * P1 + P4;
    return hash;
}

static uint64_t conclude(uint64_t hash, const unsigned char *tail, size_t left) {
    for (; left >= 8; tail += 8, left -= 8)
        hash = rotate(hash ^ absorb(0, little_endian(tail, 8)), 27) * P1 + P4;
    for (; left >= 4; tail += 4, left -= 4)
        hash = rotate(hash ^ little_endian(tail, 4) * P1, 23) * P2 + P3;
    for (; left > 0; tail++, left--) hash = rotate(hash ^ *tail * P5, 11) * P1;
    hash = (hash ^ hash >> 33) * P2;
    hash = (hash ^ hash >> 29) * P3;
    return hash ^ hash >> 32;
}

static uint64_t hash_file(FILE *file, unsigned char *chunk, uint64_t *total) {
    uint64_t lane[LANES] = {P1 + P2, P2, 0, -P1};
    size_t got = CHUNK, at = 0;
    for (*total = 0; got == CHUNK; *total += got) {
        got = fread(chunk, 1, CHUNK, file);
        for (at = 0; at + STRIPE <= got; at += STRIPE)
            for (size_t i = 0; i < LANES; i++)
                lane[i] = absorb(lane[i], little_endian(chunk + at + 8 * i, 8));
    }
    return conclude((*total >= STRIPE ? merge_lanes(lane) : P5) + *total, chunk + at, got - at);
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const char *path = thrum_need_text(call, input, "path");
    unsigned char *chunk = thrum_scratch(call, CHUNK, 1);
    if (!path || !chunk) return thrum_failure(call);
    FILE *file = thrum_open_input(call, path);
    if (!file) return thrum_failure(call);
    uint64_t bytes = 0, hash = hash_file(file, chunk, &bytes);
    if (ferror(file)) return thrum_fail(call, THRUM_FAILED, "%s: %s", path, strerror(errno));

    char digits[17];
    snprintf(digits, sizeof digits, "%016" PRIx64, hash);
    *output = thrum_new_record(call, "");
    thrum_set_integer(call, *output, "bytes", (int64_t)bytes);
    return thrum_set_text(call, *output, "xxh64", digits);
}

static const thrum_method xxh64 = {
    .name = "xxh64",
    .kind = "checksum",
    .summary = "A file's size and XXH64 hash",
    .traits = "default",
    .run = run,
};

THRUM_PLUGIN("checksum", THRUM_VERSION, &xxh64);
