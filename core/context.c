/* The context of a call: its failure, its warnings and everything that it owns. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "methods.h"

enum { ALIGNMENT = 64, MAX_WARNINGS = 100, LAZY_FROM = 1 << 25, LARGE_BLOCK = 1 << 28 };

context context_root(runtime *host) {
    return (context){
        .call = {sizeof(thrum_call), &host_table, .simd = host->simd, .threads = host->threads,
                 .ranks = 1},
        .runtime = host,
        .key = random_mix(0, host->seed),
    };
}

context context_child(const context *parent, const thrum_bound *method) {
    context child = {.call = parent->call,
                     .runtime = parent->runtime,
                     .loop = parent->loop,
                     .key = parent->key,
                     .parent = parent,
                     .checkpoint = parent->checkpoint};
    child.call.rank = 0;
    child.call.ranks = 1;
    child.call.self = method;
    child.call.params = method ? method->params : NULL;
    return child;
}

/* Takes over `text`. A warning from an inner loop would otherwise repeat without end. */
static void warnings_add(warnings *list, char *text) {
    for (size_t i = 0; i < list->count; i++) {
        if (strcmp(list->texts[i], text) != 0) continue;
        free(text);
        return;
    }
    if (!list->texts) list->texts = malloc(MAX_WARNINGS * sizeof(char *));
    if (list->texts && list->count < MAX_WARNINGS) {
        list->texts[list->count++] = text;
        return;
    }
    list->dropped++;
    free(text);
}

void warnings_move(warnings *to, warnings *from) {
    for (size_t i = 0; i < from->count; i++) warnings_add(to, from->texts[i]);
    to->dropped += from->dropped;
    free(from->texts);
    *from = (warnings){0};
}

/* The first value stands. What another method derived is filed under that method's name. */
static void report_derived(context *parent, const context *child) {
    const thrum_value *derived = child->derived;
    if (child->call.self && child->call.self != parent->call.self) {
        const char *name = host_declaration(child->call.self)->name;
        if (!thrum_find(parent->derived, name)) host_derived(&parent->call, name, derived);
        return;
    }
    for (size_t i = 0; i < derived->count; i++)
        if (!thrum_find(parent->derived, derived->names[i]))
            host_derived(&parent->call, derived->names[i], derived->items[i]);
}

thrum_status context_report(context *parent, context *child) {
    if (child->derived) report_derived(parent, child);
    warnings_move(&parent->warnings, &child->warnings);
    if (child->status != THRUM_OK && parent->status == THRUM_OK) {
        parent->status = child->status;
        parent->message = child->message;
        child->message = NULL;
    }
    return parent->status;
}

void context_close(context *self) {
    while (self->owned_count > 0) {
        owned last = self->owned[--self->owned_count];
        last.release(last.resource);
    }
    for (size_t i = 0; i < self->warnings.count; i++) free(self->warnings.texts[i]);
    free(self->warnings.texts);
    free(self->owned);
    free(self->message);
    *self = (context){.call = self->call, .runtime = self->runtime};
}

thrum_status host_fail(thrum_call *call, thrum_status status, const char *format, va_list more) {
    context *self = context_of(call);
    if (self->status != THRUM_OK) return self->status;
    self->status = status == THRUM_OK ? THRUM_FAILED : status;
    if (vasprintf(&self->message, format, more) < 0) self->message = NULL;
    return self->status;
}

thrum_status context_out_of_memory(thrum_call *call) {
    return thrum_fail(call, THRUM_FAILED, "out of memory");
}

thrum_status host_status(const thrum_call *call) {
    return ((const context *)call)->status;
}

const char *host_recover(thrum_call *call) {
    context *self = context_of(call);
    char *message = self->message;
    self->status = THRUM_OK;
    self->message = NULL;
    return message && host_defer(call, free, message) == THRUM_OK ? message : "";
}

void host_warn(thrum_call *call, const char *format, va_list more) {
    char *text = NULL;
    if (vasprintf(&text, format, more) >= 0) warnings_add(&context_of(call)->warnings, text);
}

void host_derived(thrum_call *call, const char *name, const thrum_value *value) {
    context *self = context_of(call);
    if (!self->derived) self->derived = host_new_record(call, "");
    host_set(call, self->derived, name, value);
}

/* Never NULL, so that it can stand among the arguments of a message. */
char *context_format(thrum_call *call, const char *format, ...) {
    static char nothing[1];
    char *text = NULL;
    va_list more;
    va_start(more, format);
    int length = vasprintf(&text, format, more);
    va_end(more);
    if (length < 0) context_out_of_memory(call);
    return length >= 0 && host_defer(call, free, text) == THRUM_OK ? text : nothing;
}

/* Linux would grant more than it has, and kill the process later without a message. */
static bool exceeds_memory(size_t bytes) {
    return bytes > LARGE_BLOCK &&
           bytes / (size_t)sysconf(_SC_PAGESIZE) > (size_t)sysconf(_SC_PHYS_PAGES);
}

/* Discarded pages come back as zeros when first touched: once, and by the threads that use them. */
static void *zero(char *block, size_t bytes) {
    if (bytes < LAZY_FROM) return memset(block, 0, bytes);
    size_t page = (size_t)sysconf(_SC_PAGESIZE), head = page - (uintptr_t)block % page;
    size_t whole = (bytes - head) / page * page;
    if (madvise(block + head, whole, MADV_DONTNEED) != 0) return memset(block, 0, bytes);
    memset(block + head + whole, 0, bytes - head - whole);
    return memset(block, 0, head);
}

void *aligned_block(size_t count, size_t each, bool zeroed) {
    size_t bytes = 0;
    void *block = NULL;
    if (__builtin_mul_overflow(count, each, &bytes) || exceeds_memory(bytes)) return NULL;
    if (posix_memalign(&block, ALIGNMENT, bytes ? bytes : 1) != 0) return NULL;
    return zeroed ? zero(block, bytes) : block;
}

void *host_allocate(thrum_call *call, size_t count, size_t each, bool zeroed) {
    void *block = aligned_block(count, each, zeroed);
    if (block) return host_defer(call, free, block) == THRUM_OK ? block : NULL;
    thrum_set_failure(call, THRUM_FAILED, "out of memory: %.3g GiB were needed at once",
                      (double)count * (double)each / (1 << 30));
    return NULL;
}

thrum_status host_defer(thrum_call *call, void (*release)(void *), void *resource) {
    context *self = context_of(call);
    if (self->owned_count == self->owned_room) {
        size_t room = self->owned_room ? 2 * self->owned_room : 16;
        owned *grown = realloc(self->owned, room * sizeof *grown);
        if (!grown) {
            release(resource);
            return context_out_of_memory(call);
        }
        self->owned = grown;
        self->owned_room = room;
    }
    self->owned[self->owned_count++] = (owned){release, resource};
    return THRUM_OK;
}
