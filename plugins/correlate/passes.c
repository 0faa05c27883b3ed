/* The way through the record: part by part and block by block, with checkpoints.
 *
 * Under MPI, a linear stack is shared by time. In each round every rank takes consecutive blocks,
 * and then all that they have summed moves to rank 0, which alone writes checkpoints. The blocks
 * are those of a single process and the sums are in double precision, so the result is the same.
 * Any other stack must see its windows in order, and is shared by pairs. */
#include <thrum/kinds/cluster.h>

#include "correlate.h"

/* A rank must first measure the windows before its own, and a round ends with moving the sums. So
 * rounds start long, and double. */
enum { FIRST_ROUND_WINDOWS = 2048, LONGEST_ROUND_WINDOWS = 16384 };

typedef struct pass {
    job *job;
    int64_t *at;              /* kept: the part, and the place of the next window */
    stacker whole;            /* unused where the parts add up to it */
    size_t first_pair, pairs; /* those of this rank */
    size_t round_windows;
    bool linear;
} pass;

enum { PART, PLACE };

static thrum_status open_stacker(thrum_call *call, const pass *self, size_t windows,
                                 stacker *stack) {
    const job *work = self->job;
    *stack = (stacker){.conditioner = &work->conditioner,
                       .stations = work->site.stations,
                       .first = self->first_pair,
                       .pairs = self->pairs,
                       .pair = work->pairing.pair + self->first_pair,
                       .pairing = &work->pairing};
    return stacker_open(call, &work->site, windows, stack);
}

static thrum_status add_block(thrum_call *call, pass *self, stacker *stack, window_run windows) {
    THRUM_TRY(condition_block(call, self->job, windows));
    THRUM_TRY(stacker_add(call, stack, &self->job->spectra));
    if (self->whole.session) THRUM_TRY(stacker_add(call, &self->whole, &self->job->spectra));
    return THRUM_OK;
}

/* Of the ranks' first sound windows, the earliest is that of the lowest rank which has one. */
static thrum_status gather_first_sound(thrum_call *call, void *data, size_t unused) {
    (void)unused;
    const outcome *done = data;
    size_t stations = done->survey->stations;
    int64_t *all = thrum_alloc(call, call->ranks * stations, sizeof(int64_t));
    if (!all) return thrum_failure(call);
    memcpy(all + call->rank * stations, done->first_sound, stations * sizeof(int64_t));
    THRUM_TRY(thrum_add_ranks(call, THRUM_INT64, call->ranks * stations, all));
    for (size_t i = call->ranks * stations; i-- > 0;)
        if (all[i] > 0) done->first_sound[i % stations] = all[i];
    return THRUM_OK;
}

static thrum_status gather_sums(thrum_call *call, pass *self, stacker *stack) {
    outcome *done = &self->job->done;
    const conditioner *how = done->conditioner;
    size_t stations = done->survey->stations;
    thrum_add_ranks(call, THRUM_FLOAT64, 2 * stack->pairs * how->kept.count, stack->sums);
    thrum_add_ranks(call, THRUM_INT64, stack->pairs, stack->windows);
    thrum_add_ranks(call, THRUM_INT64, stations * TRACE_STATES, done->tallies);
    thrum_add_ranks(call, THRUM_FLOAT64, stations * how->filter.count, done->power);
    return thrum_parallel(call, 1, gather_first_sound, done);
}

static size_t blocks_in(const job *work, size_t place, size_t end, size_t most_windows) {
    size_t blocks = 0;
    for (size_t at = place; at < end && at - place < most_windows; blocks++)
        at += block_at(work, at, end).count;
    return blocks;
}

static thrum_status share_round(thrum_call *call, pass *self, stacker *stack, size_t end) {
    size_t place = (size_t)self->at[PLACE];
    size_t blocks = blocks_in(self->job, place, end, call->ranks * self->round_windows);
    for (size_t i = 0; i < blocks; i++) {
        window_run windows = block_at(self->job, place, end);
        if (i * call->ranks / blocks == call->rank)
            THRUM_TRY(add_block(call, self, stack, windows));
        place += windows.count;
    }
    self->at[PLACE] = (int64_t)place;
    if (self->round_windows < LONGEST_ROUND_WINDOWS) self->round_windows *= 2;
    return gather_sums(call, self, stack);
}

static thrum_status advance(thrum_call *call, pass *self, stacker *stack, size_t end) {
    if (self->linear && call->ranks > 1) return share_round(call, self, stack, end);
    window_run windows = block_at(self->job, (size_t)self->at[PLACE], end);
    self->at[PLACE] += (int64_t)windows.count;
    return add_block(call, self, stack, windows);
}

static size_t part_start(const job *work, size_t part) {
    return work->windows * part / work->done.part_count;
}

/* A task of its own, so that each part's stack is freed before the next is made. */
static thrum_status stack_part(thrum_call *call, void *data, size_t unused) {
    (void)unused;
    pass *self = data;
    size_t part = (size_t)self->at[PART], end = part_start(self->job, part + 1);
    stacker stack;
    THRUM_TRY(open_stacker(call, self, end - part_start(self->job, part), &stack));
    while ((size_t)self->at[PLACE] < end) {
        THRUM_TRY(advance(call, self, &stack, end));
        THRUM_TRY(thrum_checkpoint(call));
        thrum_progress(call, (double)self->at[PLACE], (double)self->job->windows);
    }
    if (self->linear && call->rank > 0) return THRUM_OK;
    return stacker_finish(call, &stack, self->job->done.parts[part]);
}

static void average_parts(const outcome *done, size_t samples) {
    for (size_t p = 0; p < done->pairs; p++) {
        for (size_t i = 0; i < done->part_count; i++)
            done->whole.windows[p] += done->parts[i].windows[p];
        for (size_t i = 0; i < done->part_count && done->whole.windows[p] > 0; i++) {
            float share = (float)done->parts[i].windows[p] / (float)done->whole.windows[p];
            for (size_t t = p * samples; t < (p + 1) * samples; t++)
                done->whole.traces[t] += share * done->parts[i].traces[t];
        }
    }
}

static thrum_status gather_pairs(thrum_call *call, const outcome *done, size_t samples) {
    for (size_t i = done->part_count > 1 ? 0 : 1; i <= done->part_count; i++) {
        stacked one = i < done->part_count ? done->parts[i] : done->whole;
        thrum_add_ranks(call, THRUM_FLOAT32, done->pairs * samples, one.traces);
        THRUM_TRY(thrum_add_ranks(call, THRUM_INT64, done->pairs, one.windows));
    }
    return THRUM_OK;
}

/* All that a checkpoint holds, but for the stacks in the making. */
static thrum_status allocate(thrum_call *call, pass *self) {
    job *work = self->job;
    outcome *done = &work->done;
    size_t stations = work->site.stations, bytes = (2 * work->chosen.lags + 1) * sizeof(float);
    self->at = thrum_alloc_kept(call, 2, sizeof(int64_t));
    done->tallies = thrum_alloc_kept(call, stations * TRACE_STATES, sizeof(int64_t));
    done->first_sound = thrum_alloc_kept(call, stations, sizeof(int64_t));
    done->power = thrum_alloc_kept(call, stations * work->conditioner.filter.count, sizeof(double));
    done->whole = (stacked){thrum_alloc(call, done->pairs, bytes),
                            thrum_alloc(call, done->pairs, sizeof(int64_t))};
    done->part_seconds = thrum_alloc(call, done->part_count, sizeof(double));
    done->parts = thrum_alloc(call, done->part_count, sizeof(stacked));
    if (!self->at || !done->parts || !done->part_seconds) return thrum_failure(call);
    for (size_t i = 0; i < done->part_count && thrum_status_of(call) == THRUM_OK; i++) {
        size_t windows = part_start(work, i + 1) - part_start(work, i);
        done->part_seconds[i] = (double)(windows * work->chosen.hop) / work->chosen.given.rate;
        done->parts[i] = done->whole;
        if (done->part_count == 1) break;
        done->parts[i].traces = thrum_alloc_kept(call, done->pairs, bytes);
        done->parts[i].windows = thrum_alloc_kept(call, done->pairs, sizeof(int64_t));
    }
    return thrum_status_of(call);
}

static thrum_status begin(thrum_call *call, pass *self) {
    const thrum_method *stack = thrum_declaration(call, self->job->chosen.given.stack);
    size_t pairs = self->pairs = self->job->pairing.count;
    self->linear = thrum_has_trait(stack, "linear");
    if (!self->linear) {
        self->first_pair = pairs * call->rank / call->ranks;
        self->pairs = pairs * (call->rank + 1) / call->ranks - self->first_pair;
    }
    if (self->linear ? call->rank == 0 : thrum_has_trait(stack, "resumable"))
        THRUM_TRY(thrum_resume(call, self->linear ? 0 : call->ranks << 32U | call->rank));
    THRUM_TRY(allocate(call, self));
    return self->linear ? thrum_tell_ranks(call, 2, self->at) : THRUM_OK;
}

thrum_status stack_record(thrum_call *call, job *work) {
    pass self = {work, .round_windows = FIRST_ROUND_WINDOWS};
    const outcome *done = &work->done;
    size_t samples = 2 * work->chosen.lags + 1;
    THRUM_TRY(begin(call, &self));
    bool apart = done->part_count > 1 && !self.linear;
    if (apart) THRUM_TRY(open_stacker(call, &self, work->windows, &self.whole));
    for (; (size_t)self.at[PART] < done->part_count; self.at[PART]++)
        THRUM_TRY(thrum_parallel(call, 1, stack_part, &self));
    if (apart) THRUM_TRY(stacker_finish(call, &self.whole, done->whole));
    if (!self.linear) return gather_pairs(call, done, samples);
    if (done->part_count > 1) average_parts(done, samples);
    return THRUM_OK;
}
