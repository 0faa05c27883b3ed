/* Errors, memory, threads, random numbers and other methods.
 *
 * Failure sticks to a call: after the first one the call has failed, whatever its method returns,
 * and the first message stands. A host function that returns NULL has failed the call, and those
 * that take values accept such a NULL. So build freely, and check only before dereferencing. */
#ifndef THRUM_CALL_H
#define THRUM_CALL_H

#include <string.h>

#include "host.h"

#define THRUM_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* Returns from the calling function if `expression`, a thrum_status, is a failure. */
#define THRUM_TRY(expression)                                                                      \
    do {                                                                                           \
        thrum_status thrum_tried = (expression);                                                   \
        if (thrum_tried != THRUM_OK) return thrum_tried;                                           \
    } while (0)

THRUM_PRINTF(3)
static inline void thrum_set_failure(thrum_call *call, thrum_status status, const char *format,
                                     ...) {
    va_list arguments;
    va_start(arguments, format);
    (call->host->fail)(call, status, format, arguments); /* cmocka has a macro of that name */
    va_end(arguments);
}

/* Fails the call and yields `status`. The message names the file, the place and the cause.
 * A macro, so that static analysers see the status; pass a constant or a plain variable. */
#define thrum_fail(call, status, ...) (thrum_set_failure(call, status, __VA_ARGS__), (status))

static inline thrum_status thrum_status_of(const thrum_call *call) {
    return call->host->status(call);
}

/* What to return after a host function gave NULL. Never THRUM_OK. */
static inline thrum_status thrum_failure(const thrum_call *call) {
    thrum_status status = thrum_status_of(call);
    return status == THRUM_OK ? THRUM_FAILED : status;
}

/* Clears a failure that the method has dealt with, and returns its message (owned by the call). */
static inline const char *thrum_recover(thrum_call *call) {
    return call->host->recover(call);
}

/* One sentence for the terminal, the report and summary.json. */
THRUM_PRINTF(2) static inline void thrum_warn(thrum_call *call, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    call->host->warn(call, format, arguments);
    va_end(arguments);
}

/* Shown for the outermost method only. Parallel tasks of that method may report too. */
static inline void thrum_progress(thrum_call *call, double done, double total) {
    call->host->progress(call, done, total);
}

/* Whether a parameter was given or has a default: for types in which "unset" is a valid value. */
static inline bool thrum_is_set(const thrum_call *call, const char *name) {
    return call->host->is_set(call, name);
}

/* Records the value chosen for a parameter that the user left out. */
static inline void thrum_derived(thrum_call *call, const char *name, const thrum_value *value) {
    call->host->derived(call, name, value);
}

/* Zeroed memory, aligned to 64 bytes and owned by the call. */
static inline void *thrum_alloc(thrum_call *call, size_t count, size_t each) {
    return call->host->allocate(call, count, each, true);
}

/* The same without the zeroing, for buffers that are overwritten whole. */
static inline void *thrum_scratch(thrum_call *call, size_t count, size_t each) {
    return call->host->allocate(call, count, each, false);
}

/* Has `release(resource)` called when the call ends, last first; at once if this fails. */
static inline thrum_status thrum_defer(thrum_call *call, void (*release)(void *), void *resource) {
    return call->host->defer(call, release, resource);
}

/* Checkpoints, for a long method that has the trait "resumable":
 *
 *     thrum_resume(call, 0);
 *     size_t *done = thrum_alloc_kept(call, 1, sizeof *done);
 *     double *sums = thrum_alloc_kept(call, count, sizeof *sums);
 *     while (*done < steps) { add_step(sums, (*done)++); thrum_checkpoint(call); }
 *
 * In a run that follows a killed one, kept memory starts as it was at the last checkpoint. So it
 * holds no pointers, and both runs keep the same sizes in the same order, from one thread at a
 * time. It is kept until its call ends. The host tells checkpoints apart by input, parameters and
 * seed; `variant` is for whatever else the state depends on. All three do nothing unless the
 * outermost method has called thrum_resume, and the run has a cache. */
static inline thrum_status thrum_resume(thrum_call *call, uint64_t variant) {
    return call->host->resume(call, variant);
}

static inline thrum_status thrum_keep(thrum_call *call, void *memory, size_t bytes) {
    return call->host->keep(call, memory, bytes);
}

static inline void *thrum_alloc_kept(thrum_call *call, size_t count, size_t each) {
    void *memory = thrum_alloc(call, count, each);
    return memory && thrum_keep(call, memory, count * each) == THRUM_OK ? memory : NULL;
}

/* Call it whenever the kept memory is consistent; it writes only when one is due. */
static inline thrum_status thrum_checkpoint(thrum_call *call) {
    return call->host->checkpoint(call);
}

/* Runs task(child, data, 0 .. count - 1) on the host's pool and waits. Each task has a call of its
 * own. The failure of the lowest index is reported. Loops nest; an inner one uses idle threads.
 * Cut work into tasks by the data alone and add their results in index order, so that the number
 * of threads never changes a result. */
static inline thrum_status thrum_parallel(thrum_call *call, size_t count, thrum_task task,
                                          void *data) {
    return call->host->parallel(call, count, task, data);
}

/* A stream fixed by the run's seed, the indices of the enclosing tasks, and `key`: nothing else.
 * Task i of a second loop, or a method that is called twice, gets the same numbers for the same
 * key, so put the iteration into it. */
static inline thrum_random thrum_random_stream(const thrum_call *call, uint64_t key) {
    return call->host->random(call, key);
}

/* In [0, 1). */
static inline void thrum_uniform(const thrum_call *call, thrum_random *stream, size_t count,
                                 double *out) {
    call->host->uniform(stream, count, out);
}

static inline double thrum_draw(const thrum_call *call, thrum_random *stream) {
    double number = 0;
    thrum_uniform(call, stream, 1, &number);
    return number;
}

static inline void thrum_normal(const thrum_call *call, thrum_random *stream, size_t count,
                                double *out) {
    call->host->normal(stream, count, out);
}

/* Finds a method as a user would name it: a text such as "pws:power=2", or a record with the field
 * `method` and parameters. NULL asks for the kind's default. Prefer a THRUM_PARAM_METHOD. */
static inline const thrum_bound *thrum_bind(thrum_call *call, const char *kind,
                                            const thrum_value *spec) {
    return call->host->bind(call, kind, spec);
}

static inline const thrum_method *thrum_declaration(const thrum_call *call,
                                                    const thrum_bound *method) {
    return call->host->declaration(method);
}

static inline bool thrum_has_trait(const thrum_method *method, const char *trait) {
    size_t length = strlen(trait);
    for (const char *word = method->traits; word && *word; word += strspn(word, " ")) {
        size_t span = strcspn(word, " ");
        if (span == length && strncmp(word, trait, length) == 0) return true;
        word += span;
    }
    return false;
}

/* The call shapes of another method. Its failures and warnings become this call's. */
static inline thrum_value *thrum_run(thrum_call *call, const thrum_bound *method,
                                     const thrum_value *input) {
    return call->host->run(call, method, input);
}

/* The session lasts as long as `call`, whose tasks may use it too. `setup` may be NULL. */
static inline thrum_session *thrum_open(thrum_call *call, const thrum_bound *method,
                                        const thrum_value *setup) {
    return call->host->open(call, method, setup);
}

static inline thrum_status thrum_push(thrum_call *call, thrum_session *session, size_t lane,
                                      const thrum_value *chunk) {
    return call->host->push(call, session, lane, chunk);
}

static inline thrum_value *thrum_finish(thrum_call *call, thrum_session *session) {
    return call->host->finish(call, session);
}

static inline thrum_status thrum_eval(thrum_call *call, const thrum_session *session, void *batch) {
    return call->host->eval(call, session, batch);
}

#endif
