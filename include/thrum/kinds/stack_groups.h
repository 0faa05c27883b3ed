/* For stacks: one lane's traces as a bounded number of consecutive linear sub-stacks.
 *
 * A lane that gets all the `traces` of the setup ends with `most` groups, equal to within one
 * trace. Since a lane may get far fewer, groups start small and neighbours merge whenever the room
 * runs out: such a lane still ends with about half of `most` or more. */
#ifndef THRUM_KINDS_STACK_GROUPS_H
#define THRUM_KINDS_STACK_GROUPS_H

#include "stack.h"

typedef struct thrum_groups {
    size_t most, width;          /* groups, and floats in a trace */
    float *means;                /* [most][width] */
    size_t *counts;              /* [most]: the traces in each */
    size_t pushed, slots, among; /* trace j belongs to group j * slots / among */
    size_t current, waiting;     /* the group being filled, and the traces in `sum` */
    double *sum;                 /* [width] */
} thrum_groups;

/* The default of a parameter `groups`: as many as fit in 512 MiB for the whole job, but 8 at least
 * and `usual` at most. It is recorded, and there is a warning if single traces are not kept. */
static inline size_t thrum_groups_derive(thrum_call *call, const thrum_stack_setup *setup,
                                         size_t usual) {
    double fit = 0x1p29 / (double)(setup->all_lanes * setup->samples * sizeof(float));
    size_t groups = (size_t)fmin(fmax(fit, 8), (double)usual);
    thrum_derived(call, "groups", thrum_new_integer(call, (int64_t)groups));
    if (groups < setup->traces)
        thrum_warn(call,
                   "the stack %s gets %zu consecutive linear sub-stacks instead of single traces, "
                   "to bound its memory; its parameter groups sets their number",
                   thrum_declaration(call, call->self)->name, groups);
    return groups;
}

/* One for each lane, or NULL. With `most` at least the setup's traces, every trace is kept. */
static inline thrum_groups *thrum_groups_new(thrum_call *call, const thrum_stack_setup *setup,
                                             size_t most, size_t width) {
    if (most > setup->traces) most = setup->traces;
    size_t slots = most;
    while (slots < setup->traces) slots *= 2;
    thrum_groups *lanes = thrum_alloc(call, setup->lanes, sizeof *lanes);
    float *means = thrum_alloc_kept(call, setup->lanes * most, width * sizeof(float));
    size_t *counts = thrum_alloc_kept(call, setup->lanes * most, sizeof(size_t));
    double *sums = thrum_alloc_kept(call, setup->lanes, width * sizeof(double));
    if (!lanes || !means || !counts || !sums) return NULL;
    for (size_t i = 0; i < setup->lanes; i++)
        lanes[i] = (thrum_groups){most, width, .slots = slots, .among = setup->traces};
    if (thrum_keep(call, lanes, setup->lanes * sizeof *lanes) != THRUM_OK) return NULL;
    /* Only now, since a checkpoint brings the addresses of another process. */
    for (size_t i = 0; i < setup->lanes; i++) {
        lanes[i].means = means + i * most * width;
        lanes[i].counts = counts + i * most;
        lanes[i].sum = sums + i * width;
    }
    return lanes;
}

THRUM_KERNEL(thrum_add_scaled, (size_t count, double by, const float *trace, double *sum),
             (count, by, trace, sum)) {
    for (size_t i = 0; i < count; i++) sum[i] += by * trace[i];
}

/* Moves the waiting traces into a group, which may hold some already. */
static inline void thrum_groups_settle(thrum_groups *self, size_t group) {
    if (self->waiting == 0) return;
    float *mean = self->means + group * self->width;
    double held = (double)self->counts[group], share = 1 / (held + (double)self->waiting);
    for (size_t i = 0; i < self->width; i++)
        mean[i] = (float)((held * mean[i] + self->sum[i]) * share);
    memset(self->sum, 0, self->width * sizeof(double));
    self->counts[group] += self->waiting;
    self->waiting = 0;
}

static inline void thrum_groups_move(const thrum_call *call, thrum_groups *self, size_t from,
                                     size_t to) {
    if (from == to) return;
    self->waiting = self->counts[from];
    self->counts[from] = 0;
    thrum_add_scaled[call->simd](self->width, (double)self->waiting,
                                 self->means + from * self->width, self->sum);
    thrum_groups_settle(self, to);
}

static inline void thrum_groups_add(const thrum_call *call, thrum_groups *self,
                                    const float *trace) {
    size_t group = self->pushed++ * self->slots / self->among;
    if (group != self->current) thrum_groups_settle(self, self->current);
    for (; group >= self->most; group /= 2) {
        for (size_t g = 1; g < self->most; g++) thrum_groups_move(call, self, g, g / 2);
        if (self->slots > self->most)
            self->slots /= 2;
        else
            self->among *= 2;
    }
    self->current = group;
    self->waiting++;
    thrum_add_scaled[call->simd](self->width, 1, trace, self->sum);
}

/* A whole chunk, as `push` gets it. */
static inline void thrum_groups_push(const thrum_call *call, thrum_groups *self,
                                     const thrum_value *chunk) {
    const float *traces = chunk->data;
    for (size_t t = 0; t < chunk->axes[0].count; t++)
        thrum_groups_add(call, self, traces + t * self->width);
}

/* After the last trace: packs the groups that hold any at the start, and returns their number. */
static inline size_t thrum_groups_close(const thrum_call *call, thrum_groups *self) {
    thrum_groups_settle(self, self->current);
    size_t filled = 0;
    for (size_t g = 0; g < self->most; g++)
        if (self->counts[g] > 0) thrum_groups_move(call, self, g, filled++);
    return filled;
}

#endif
