/* One line on a terminal's stderr: how far the running method is, and the time left. */
#include <pthread.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "runtime.h"

static const double QUIET_SECONDS = 1, REDRAW_SECONDS = 0.2;

struct meter {
    pthread_mutex_t lock;
    const char *label;
    double began, drawn; /* `drawn` is 0 until the line has appeared */
    thrum_range span;
};

double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void wipe(void *resource) {
    const meter *self = resource;
    if (self->drawn > 0) fputs("\r\033[K", stderr);
}

meter *meter_new(thrum_call *call, const char *label) {
    meter *self = isatty(STDERR_FILENO) ? thrum_alloc(call, 1, sizeof *self) : NULL;
    if (!self) return NULL;
    *self = (meter){PTHREAD_MUTEX_INITIALIZER, label, .began = clock_seconds(), .span = {0, 1}};
    return thrum_defer(call, wipe, self) == THRUM_OK ? self : NULL;
}

void meter_place(meter *self, double began, thrum_range span) {
    if (!self) return;
    self->began = began;
    self->span = span;
}

void host_progress(thrum_call *call, double done, double total) {
    meter *self = context_of(call)->meter;
    if (!self || !(done > 0 && done <= total) || pthread_mutex_trylock(&self->lock) != 0) return;
    double now = clock_seconds(), spent = now - self->began;
    if (spent > QUIET_SECONDS && now - self->drawn > REDRAW_SECONDS) {
        double share = self->span.low + (self->span.high - self->span.low) * done / total;
        double left = ceil(spent * (1 - share) / share);
        fprintf(stderr, "\r%s: %.0f%%, %.0f:%02.0f left\033[K", self->label, 100 * share,
                floor(left / 60), fmod(left, 60));
        self->drawn = now;
    }
    pthread_mutex_unlock(&self->lock);
}
