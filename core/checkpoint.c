/* Checkpoints inside a long method: the memory that it keeps, written to a file now and then.
 *
 * The file holds the warnings so far, then each kept region as its size, its bytes and its digest.
 * A digest takes in the one before, so that regions of different moments cannot pass as one state.
 * A resumed run keeps the same regions in the same order, and each is filled as it is kept. */
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "values.h"

/* Writing takes at most one part in this many of a run, however large the state is. */
static const double PATIENCE = 20;

struct region {
    region *next;
    checkpoint *owner;
    void *memory;
    size_t bytes;
    uint64_t digest; /* as restored */
};

static void forget(void *resource) {
    const region *gone = resource;
    region **place = &gone->owner->regions;
    while (*place != gone) place = &(*place)->next;
    *place = gone->next;
}

void checkpoint_close(checkpoint *self) {
    if (self->saved) fclose(self->saved);
    free(self->path);
    self->saved = NULL;
    self->path = NULL;
}

static uint64_t read_word(FILE *file) {
    uint64_t word = 0;
    return fread(&word, sizeof word, 1, file) == 1 ? word : UINT64_MAX;
}

/* Some state may have been overwritten by now, so the caller must make the call anew. It knows this
 * failure by the path. */
static thrum_status reject(thrum_call *call, const checkpoint *self) {
    return thrum_fail(call, THRUM_FAILED, "%s is damaged, or of other blocks of work", self->path);
}

thrum_status host_resume(thrum_call *call, uint64_t variant) {
    checkpoint *self = context_of(call)->checkpoint;
    if (!self || self->path || call->self != self->method) return THRUM_OK;
    if (asprintf(&self->path, "%s-%llx", self->stem, (unsigned long long)variant) < 0) {
        self->path = NULL;
        return context_out_of_memory(call);
    }
    self->due = clock_seconds() + self->seconds;
    struct stat facts;
    if (stat(self->path, &facts) != 0 || !(self->saved = fopen(self->path, "rb"))) return THRUM_OK;
    const thrum_value *noted = value_unpack(call, self->saved, (size_t)facts.st_size);
    if (!noted || noted->type != THRUM_LIST) {
        host_recover(call);
        return THRUM_OK;
    }
    for (size_t i = 0; i < noted->count; i++) thrum_warn(call, "%s", noted->items[i]->text);
    self->unread = read_word(self->saved);
    self->resumed = true;
    return THRUM_OK;
}

static bool restore(checkpoint *self, region *kept, uint64_t digest_before) {
    self->unread--;
    if (read_word(self->saved) != kept->bytes ||
        fread(kept->memory, 1, kept->bytes, self->saved) != kept->bytes)
        return false;
    kept->digest = digest_bytes(digest_before, kept->memory, kept->bytes);
    return read_word(self->saved) == kept->digest;
}

thrum_status host_keep(thrum_call *call, void *memory, size_t bytes) {
    checkpoint *self = context_of(call)->checkpoint;
    if (!self || !self->path || !memory) return thrum_status_of(call);
    region *kept = thrum_alloc(call, 1, sizeof *kept), **place = &self->regions;
    if (!kept) return thrum_failure(call);
    uint64_t digest_before = 0;
    for (; *place; place = &(*place)->next) digest_before = (*place)->digest;
    *kept = (region){NULL, self, memory, bytes, 0};
    *place = kept;
    THRUM_TRY(host_defer(call, forget, kept));
    return self->unread == 0 || restore(self, kept, digest_before) ? THRUM_OK : reject(call, self);
}

static void list_warnings(thrum_call *call, const context *of, thrum_value *list) {
    if (of->parent) list_warnings(call, of->parent, list);
    for (size_t i = 0; list && i < of->warnings.count; i++)
        host_put(call, list, list->count, thrum_new_text(call, of->warnings.texts[i]));
}

static bool write_state(thrum_call *call, const checkpoint *self, FILE *file) {
    thrum_value *noted = host_new_list(call, 0);
    list_warnings(call, context_of(call), noted);
    uint64_t count = 0, digest = 0;
    for (const region *kept = self->regions; kept; kept = kept->next) count++;
    if (!noted || !value_pack(file, noted)) return false;
    fwrite(&count, sizeof count, 1, file);
    for (const region *kept = self->regions; kept; kept = kept->next) {
        const uint64_t bytes = kept->bytes;
        digest = digest_bytes(digest, kept->memory, kept->bytes);
        fwrite(&bytes, sizeof bytes, 1, file);
        fwrite(kept->memory, 1, kept->bytes, file);
        fwrite(&digest, sizeof digest, 1, file);
    }
    return fflush(file) == 0 && !ferror(file) && fsync(fileno(file)) == 0;
}

/* A full disk costs the checkpoint and not the run: the one before stays. */
thrum_status host_checkpoint(thrum_call *call) {
    checkpoint *self = context_of(call)->checkpoint;
    double began = clock_seconds();
    if (!self || !self->path || began < self->due || thrum_status_of(call) != THRUM_OK)
        return thrum_status_of(call);
    if (self->unread > 0) return reject(call, self);
    context scratch = context_child(context_of(call), call->self);
    const char *draft = context_format(&scratch.call, "%s.part", self->path);
    FILE *file = fopen(draft, "wb");
    bool whole = file && write_state(&scratch.call, self, file);
    if ((file && fclose(file) != 0) || !whole || rename(draft, self->path) != 0) {
        self->trouble = errno;
        remove(draft);
    }
    context_close(&scratch);
    double now = clock_seconds();
    self->due = now + fmax(self->seconds, self->seconds < 1 ? 0 : PATIENCE * (now - began));
    return THRUM_OK;
}
