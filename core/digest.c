/* A 64-bit fingerprint of a value, by which equal inputs and damaged copies are recognised. */
#include <stdlib.h>

#include "values.h"

enum { LANES = 4, WORD = sizeof(uint64_t), STRIPE = LANES * WORD };

/* Each step can be undone, so a single changed word always shows. */
static uint64_t absorb(uint64_t lane, uint64_t word) {
    lane = (lane ^ word) * 0xbf58476d1ce4e5b9U;
    lane = (lane ^ lane >> 32) * 0x94d049bb133111ebU;
    return lane ^ lane >> 29;
}

uint64_t digest_bytes(uint64_t key, const void *bytes, size_t count) {
    const char *at = bytes;
    key = random_mix(key, count);
    if (count >= STRIPE) {
        uint64_t lanes[LANES] = {key, key + 1, key + 2, key + 3}, words[LANES];
        for (; count >= STRIPE; at += STRIPE, count -= STRIPE) {
            memcpy(words, at, STRIPE);
            for (size_t i = 0; i < LANES; i++) lanes[i] = absorb(lanes[i], words[i]);
        }
        for (size_t i = 0; i < LANES; i++) key = absorb(key, lanes[i]);
    }
    for (size_t taken = 0; count > 0; at += taken, count -= taken) {
        uint64_t word = 0;
        memcpy(&word, at, taken = count < WORD ? count : WORD);
        key = absorb(key, word);
    }
    return key;
}

static uint64_t mix_text(uint64_t key, const char *text) {
    return digest_bytes(key, text, text ? strlen(text) : 0);
}

static uint64_t of_array(seen *arrays, const thrum_value *array) {
    const uint64_t *known = seen_find(arrays, array);
    if (known) return *known;
    uint64_t key = mix_text(array->dtype, array->unit);
    for (const thrum_axis *axis = array->axes; axis < array->axes + array->rank; axis++) {
        const double grid[] = {(double)axis->count, axis->start, axis->step};
        key = digest_bytes(mix_text(mix_text(key, axis->name), axis->unit), grid, sizeof grid);
        key = digest_bytes(key, axis->values, axis->values ? axis->count * sizeof(double) : 0);
    }
    key = digest_bytes(key, array->data, array->count * dtype_size(array->dtype));
    seen_add(arrays, array, key);
    return key;
}

static uint64_t mix_value(seen *arrays, uint64_t key, const thrum_value *value) {
    if (!value) return random_mix(key, UINT64_MAX - 1);
    key = random_mix(random_mix(key, value->type), (uint64_t)value->integer);
    key = digest_bytes(key, &value->number, sizeof value->number);
    if (value->type == THRUM_TEXT) return digest_bytes(key, value->text, value->count);
    if (value->type == THRUM_ARRAY) return absorb(key, of_array(arrays, value));
    key = mix_text(random_mix(random_mix(key, value->count), value->columns), value->class_name);
    for (size_t i = 0; value->items && i < value->count; i++) {
        if (value->names) key = mix_text(key, value->names[i]);
        key = mix_value(arrays, key, value->items[i]);
    }
    return key;
}

uint64_t value_digest(const thrum_value *value) {
    seen arrays = {0};
    uint64_t digest = mix_value(&arrays, 0, value);
    free(arrays.entries);
    return digest;
}
