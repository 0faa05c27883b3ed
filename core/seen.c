/* What a walk over a value has noted of the arrays that it met, since many items may share one. */
#include <stdlib.h>

#include "values.h"

static seen_entry *place_of(const seen *self, const void *key) {
    size_t at = random_mix((uintptr_t)key, 0) & (self->room - 1);
    while (self->entries[at].key && self->entries[at].key != key) at = (at + 1) & (self->room - 1);
    return &self->entries[at];
}

const uint64_t *seen_find(const seen *self, const void *key) {
    const seen_entry *found = self->room ? place_of(self, key) : NULL;
    return found && found->key ? &found->note : NULL;
}

static bool grow(seen *self) {
    seen larger = {.room = self->room ? 2 * self->room : 64, .count = self->count};
    larger.entries = calloc(larger.room, sizeof(seen_entry));
    if (!larger.entries) return false;
    for (size_t i = 0; i < self->room; i++)
        if (self->entries[i].key) *place_of(&larger, self->entries[i].key) = self->entries[i];
    free(self->entries);
    *self = larger;
    return true;
}

void seen_add(seen *self, const void *key, uint64_t note) {
    if (2 * self->count >= self->room && !grow(self)) return;
    *place_of(self, key) = (seen_entry){key, note};
    self->count++;
}
