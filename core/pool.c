/* The one thread pool. The thread that starts a loop works on it too, so loops can nest to any
 * depth without a deadlock, and idle workers join whichever loop is the oldest. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "runtime.h"

/* Waking a sleeping thread costs more than an optimizer's batch takes, so idlers look first. */
static const double SPIN_SECONDS = 100e-6;

/* A finished task that has something to tell. */
typedef struct outcome {
    struct outcome *next;
    size_t index;
    context remains;
} outcome;

struct loop {
    loop *next;
    const context *owner;
    thrum_task task;
    void *data;
    size_t count, claimed, running;
    outcome *outcomes; /* by index */
    bool out_of_memory;
};

struct pool {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    atomic_size_t changes;
    loop *loops; /* oldest first */
    bool stopping;
    size_t worker_count;
    pthread_t workers[MAX_THREADS];
};

/* The functions down to `work` are entered and left with the lock held. */

static void announce(pool *self) {
    atomic_fetch_add(&self->changes, 1);
    pthread_cond_broadcast(&self->changed);
}

static void await_change(pool *self) {
    size_t seen = atomic_load(&self->changes);
    pthread_mutex_unlock(&self->lock);
    double until = clock_seconds() + SPIN_SECONDS;
    while (atomic_load(&self->changes) == seen && clock_seconds() < until) continue;
    pthread_mutex_lock(&self->lock);
    while (atomic_load(&self->changes) == seen) pthread_cond_wait(&self->changed, &self->lock);
}

/* A waiting thread helps only inside its own loop, or it could be caught in longer work. */
static loop *find_work(const pool *self, const loop *within) {
    for (loop *candidate = self->loops; candidate; candidate = candidate->next) {
        const loop *outer = candidate;
        while (outer && outer != within) outer = outer->owner->loop;
        if (outer == within && candidate->claimed < candidate->count) return candidate;
    }
    return NULL;
}

/* Tasks are claimed in order, so stopping at a failure still finds the lowest one. */
static void keep_outcome(loop *work, size_t index, context *remains) {
    if (remains->status != THRUM_OK) work->count = work->claimed;
    outcome *kept = malloc(sizeof *kept), **place = &work->outcomes;
    if (!kept) {
        work->out_of_memory = true;
        context_close(remains);
        return;
    }
    while (*place && (*place)->index < index) place = &(*place)->next;
    *kept = (outcome){*place, index, *remains};
    *place = kept;
}

static void run_task(pool *self, loop *work) {
    size_t index = work->claimed++;
    work->running++;
    pthread_mutex_unlock(&self->lock);

    context task = context_child(work->owner, work->owner->call.self);
    context remains = task;
    task.loop = work;
    task.meter = work->owner->meter;
    task.call.rank = work->owner->call.rank;
    task.call.ranks = work->owner->call.ranks;
    task.key = random_mix(task.key, index);
    thrum_status status = work->task(&task.call, work->data, index);
    if (status != THRUM_OK) thrum_set_failure(&task.call, status, "task %zu failed", index + 1);
    context_report(&remains, &task);
    context_close(&task);

    pthread_mutex_lock(&self->lock);
    if (remains.status != THRUM_OK || remains.warnings.texts || remains.derived)
        keep_outcome(work, index, &remains);
    if (--work->running == 0 && work->claimed == work->count) announce(self);
}

static void *work(void *argument) {
    pool *self = argument;
    pthread_mutex_lock(&self->lock);
    while (!self->stopping) {
        loop *found = find_work(self, NULL);
        found ? run_task(self, found) : await_change(self);
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

static void run_loop(pool *self, loop *own, size_t threads) {
    pthread_mutex_lock(&self->lock);
    /* A thread that cannot be started only costs speed. */
    while (own->count > 1 && self->worker_count + 1 < threads &&
           pthread_create(&self->workers[self->worker_count], NULL, work, self) == 0)
        self->worker_count++;
    loop **place = &self->loops;
    while (*place) place = &(*place)->next;
    *place = own;
    if (own->count > 1) announce(self);
    while (own->claimed < own->count || own->running > 0) {
        loop *found = find_work(self, own);
        found ? run_task(self, found) : await_change(self);
    }
    for (place = &self->loops; *place != own;) place = &(*place)->next;
    *place = own->next;
    pthread_mutex_unlock(&self->lock);
}

thrum_status host_parallel(thrum_call *call, size_t count, thrum_task task, void *data) {
    context *owner = context_of(call);
    if (owner->status != THRUM_OK) return owner->status;
    loop own = {.owner = owner, .task = task, .data = data, .count = count};
    run_loop(owner->runtime->pool, &own, call->threads);
    while (own.outcomes) {
        outcome *first = own.outcomes;
        own.outcomes = first->next;
        if (owner->status == THRUM_OK) context_report(owner, &first->remains);
        context_close(&first->remains);
        free(first);
    }
    return own.out_of_memory ? context_out_of_memory(call) : owner->status;
}

pool *pool_new(void) {
    pool *self = calloc(1, sizeof *self);
    if (!self) return NULL;
    pthread_mutex_init(&self->lock, NULL);
    pthread_cond_init(&self->changed, NULL);
    return self;
}

void pool_stop_workers(pool *self) {
    pthread_mutex_lock(&self->lock);
    self->stopping = true;
    announce(self);
    pthread_mutex_unlock(&self->lock);
    while (self->worker_count > 0) pthread_join(self->workers[--self->worker_count], NULL);
    self->stopping = false;
}

void pool_free(pool *self) {
    pool_stop_workers(self);
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->lock);
    free(self);
}
