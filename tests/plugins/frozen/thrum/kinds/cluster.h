/* Kind "cluster": messages between the processes of one job. Rank 0 runs the script, and the others
 * run the method calls that it sends them.
 *
 * run   input: record {act, ...}, from one thread at a time:
 *       "start"      output: record {rank, ranks, neighbours (ranks on this machine)}
 *       "send"       with `to` and `bytes`
 *       "receive"    with `from`; output: the bytes
 *       "settle"     after a shared method has returned: waits until it has on every rank
 *       "stop"
 * eval  a thrum_sum_batch.
 *
 * Calls on many inputs are shared out without the method's help. A method of any kind that has the
 * trait "shared" is run on its one input by every rank, with call->rank and call->ranks set. It
 * does its share, and adds the shares with thrum_add_ranks. Only the output of rank 0 is used. */
#ifndef THRUM_KINDS_CLUSTER_H
#define THRUM_KINDS_CLUSTER_H

#include "../thrum.h"

typedef struct thrum_sum_batch {
    size_t size;
    thrum_dtype dtype;
    size_t count;
    void *data;
    bool everywhere;
} thrum_sum_batch;

static inline thrum_status thrum_cluster_sum(thrum_call *call, thrum_sum_batch batch) {
    if (call->ranks == 1) return thrum_status_of(call);
    return thrum_eval(call, thrum_open(call, thrum_bind(call, "cluster", NULL), NULL), &batch);
}

/* Moves every rank's numbers into those of rank 0: it gets the sums, and the others zeros. All
 * ranks make the same calls in the same order. If one has failed, so do the rest. */
static inline thrum_status thrum_add_ranks(thrum_call *call, thrum_dtype dtype, size_t count,
                                           void *data) {
    return thrum_cluster_sum(call,
                             (thrum_sum_batch){sizeof(thrum_sum_batch), dtype, count, data, false});
}

/* Gives every rank the numbers of rank 0, under the same rules. */
static inline thrum_status thrum_tell_ranks(thrum_call *call, size_t count, int64_t *numbers) {
    if (call->rank > 0) memset(numbers, 0, count * sizeof *numbers);
    return thrum_cluster_sum(
        call, (thrum_sum_batch){sizeof(thrum_sum_batch), THRUM_INT64, count, numbers, true});
}

#endif
