/* The ranks of a job under MPI. A rank that dies is the launcher's to notice: it ends the others.
 */
#include <mpi.h>
#include <thrum/kinds/cluster.h>
#include <time.h>

/* MPI counts in int, and takes room for a copy of what it adds. */
enum { CHUNK_BYTES = 1 << 24 };

/* A blocking call would spin on a core that rank 0 could use. */
static const long EAGER_LOOKS = 200, LONGEST_NAP_NS = 1000000;

static thrum_status checked(thrum_call *call, int code) {
    if (code == MPI_SUCCESS) return thrum_status_of(call);
    char cause[MPI_MAX_ERROR_STRING] = "";
    int length = 0;
    MPI_Error_string(code, cause, &length);
    return thrum_fail(call, THRUM_FAILED, "MPI failed: %s", cause);
}

/* Returns when the request is complete, or has failed. */
static void doze(MPI_Request request) {
    int done = 0, code = MPI_SUCCESS;
    for (long looks = 0; code == MPI_SUCCESS && !done; looks++) {
        long nap = (looks - EAGER_LOOKS) * 2000;
        if (nap > 0)
            nanosleep(&(struct timespec){0, nap < LONGEST_NAP_NS ? nap : LONGEST_NAP_NS}, NULL);
        code = MPI_Request_get_status(request, &done, MPI_STATUS_IGNORE);
    }
}

static int chunk_of(size_t left, size_t each) {
    return (int)(left < CHUNK_BYTES / each ? left : CHUNK_BYTES / each);
}

static thrum_status start(thrum_call *call, thrum_value **output) {
    int level = 0, rank = 0, ranks = 0, neighbours = 0;
    MPI_Comm machine;
    THRUM_TRY(checked(call, MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level)));
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    THRUM_TRY(checked(call, MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0,
                                                MPI_INFO_NULL, &machine)));
    MPI_Comm_size(machine, &neighbours);
    MPI_Comm_free(&machine);
    *output = thrum_new_record(call, "");
    thrum_set_integer(call, *output, "rank", rank);
    thrum_set_integer(call, *output, "ranks", ranks);
    return thrum_set_integer(call, *output, "neighbours", neighbours);
}

static thrum_status send_bytes(thrum_call *call, const thrum_value *input) {
    const thrum_value *to = thrum_need(call, input, "to", THRUM_INTEGER);
    const thrum_value *bytes = thrum_need(call, input, "bytes", THRUM_TEXT);
    if (!to || !bytes) return thrum_failure(call);
    uint64_t count = bytes->count;
    int rank = (int)to->integer, code = MPI_Send(&count, 1, MPI_UINT64_T, rank, 0, MPI_COMM_WORLD);
    for (size_t at = 0; at < count && code == MPI_SUCCESS; at += CHUNK_BYTES)
        code =
            MPI_Ssend(bytes->text + at, chunk_of(count - at, 1), MPI_BYTE, rank, 0, MPI_COMM_WORLD);
    return checked(call, code);
}

static thrum_status receive_bytes(thrum_call *call, const thrum_value *input,
                                  thrum_value **output) {
    const thrum_value *from = thrum_need(call, input, "from", THRUM_INTEGER);
    if (!from) return thrum_failure(call);
    uint64_t count = 0;
    int rank = (int)from->integer;
    MPI_Request request = MPI_REQUEST_NULL;
    checked(call, MPI_Irecv(&count, 1, MPI_UINT64_T, rank, 0, MPI_COMM_WORLD, &request));
    doze(request);
    THRUM_TRY(checked(call, MPI_Wait(&request, MPI_STATUS_IGNORE)));
    char *bytes = thrum_scratch(call, count, 1);
    if (!bytes) return thrum_failure(call);
    for (size_t at = 0; at < count; at += CHUNK_BYTES)
        THRUM_TRY(checked(call, MPI_Recv(bytes + at, chunk_of(count - at, 1), MPI_BYTE, rank, 0,
                                         MPI_COMM_WORLD, MPI_STATUS_IGNORE)));
    *output = thrum_new_bytes(call, bytes, count);
    return thrum_status_of(call);
}

/* Ranks meet before every sum and after the method, so one that failed early leaves none waiting.
 */
enum { WORKING = 1, RETURNED = 2 };

static thrum_status meet(thrum_call *call, int own, int *states) {
    MPI_Request request = MPI_REQUEST_NULL;
    checked(call, MPI_Iallreduce(&own, states, 1, MPI_INT, MPI_BOR, MPI_COMM_WORLD, &request));
    doze(request);
    return checked(call, MPI_Wait(&request, MPI_STATUS_IGNORE));
}

static thrum_status settle(thrum_call *call) {
    for (int states = WORKING; states & WORKING;) THRUM_TRY(meet(call, RETURNED, &states));
    return THRUM_OK;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const char *act = thrum_need_text(call, input, "act");
    int started = 0, stopped = 0;
    if (!act) return thrum_failure(call);
    MPI_Initialized(&started);
    MPI_Finalized(&stopped);
    if (!started && strcmp(act, "start") == 0) return start(call, output);
    if (started && !stopped) {
        if (strcmp(act, "send") == 0) return send_bytes(call, input);
        if (strcmp(act, "receive") == 0) return receive_bytes(call, input, output);
        if (strcmp(act, "settle") == 0) return settle(call);
        if (strcmp(act, "stop") == 0) return checked(call, MPI_Finalize());
    }
    return thrum_fail(call, THRUM_BAD_INPUT, "MPI cannot '%s' now", act);
}

static int add_chunk(const thrum_sum_batch *batch, bool is_root, void *data, int count) {
    MPI_Datatype type = batch->dtype == THRUM_FLOAT32   ? MPI_FLOAT
                        : batch->dtype == THRUM_FLOAT64 ? MPI_DOUBLE
                        : batch->dtype == THRUM_INT64   ? MPI_INT64_T
                                                        : MPI_C_FLOAT_COMPLEX;
    if (batch->everywhere)
        return MPI_Allreduce(MPI_IN_PLACE, data, count, type, MPI_SUM, MPI_COMM_WORLD);
    return MPI_Reduce(is_root ? MPI_IN_PLACE : data, data, count, type, MPI_SUM, 0, MPI_COMM_WORLD);
}

static thrum_status add(thrum_call *call, const void *state, void *argument) {
    (void)state;
    const thrum_sum_batch *batch = argument;
    size_t each = batch->dtype == THRUM_FLOAT32 ? sizeof(float) : sizeof(double);
    int states = 0, rank = 0;
    THRUM_TRY(meet(call, WORKING, &states));
    if (states & RETURNED) return thrum_fail(call, THRUM_DECLINED, "another rank has given up");
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    for (size_t at = 0; at < batch->count; at += CHUNK_BYTES / each)
        THRUM_TRY(checked(call, add_chunk(batch, rank == 0, (char *)batch->data + at * each,
                                          chunk_of(batch->count - at, each))));
    if (rank > 0 && !batch->everywhere) memset(batch->data, 0, batch->count * each);
    return THRUM_OK;
}

static const thrum_method mpi = {
    .name = "mpi",
    .kind = "cluster",
    .summary = "Shares a run among the processes that mpirun or srun has started",
    .traits = "default",
    .run = run,
    .eval = add,
};

THRUM_PLUGIN("mpi", THRUM_VERSION, &mpi);
