/* Methods for the tests of restart and MPI. They note their work in the file $STEPS_LOG, and at the
 * step $STEPS_DIE the process is killed. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <thrum/kinds/cluster.h>

typedef struct step_params {
    double scale;
    bool noisy;
    int64_t refuse;
} step_params;

static thrum_status take_step(thrum_call *call, const char *name, int64_t step) {
    const char *fatal = getenv("STEPS_DIE"), *path = getenv("STEPS_LOG");
    const char *rank = getenv("OMPI_COMM_WORLD_RANK");
    char label[64];
    snprintf(label, sizeof label, "%s%d", name, (int)step);
    if (fatal && strcmp(fatal, label) == 0) raise(SIGKILL);
    FILE *log = path ? fopen(path, "a") : NULL;
    if (log) {
        fprintf(log, "%s@%s\n", label, rank ? rank : "0");
        fclose(log);
    }
    if (step != ((const step_params *)call->params)->refuse) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT, "step %d is refused", (int)step);
}

/* The input's number, scaled, plus the first byte of its file if it names one. */
static thrum_status one(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const step_params *params = call->params;
    double number = thrum_need_number(call, input, "number"), extra = 0;
    THRUM_TRY(take_step(call, "one", (int64_t)number));
    FILE *file = thrum_find(input, "path") ? fopen(thrum_find(input, "path")->text, "r") : NULL;
    if (file) {
        extra = getc(file);
        fclose(file);
    }
    if (params->noisy) {
        thrum_random stream = thrum_random_stream(call, 0);
        thrum_uniform(call, &stream, 1, &extra);
    }
    *output = thrum_new_number(call, number * params->scale + extra);
    return THRUM_OK;
}

/* The scaled sum of 1 to the input, whose terms the ranks take in turn. */
static thrum_status sum(thrum_call *call, const thrum_value *input, thrum_value **output) {
    THRUM_TRY(thrum_resume(call, call->ranks << 16U | call->rank));
    int64_t *done = thrum_alloc_kept(call, 1, sizeof *done);
    double *total = thrum_alloc_kept(call, 1, sizeof *total);
    if (!done || !total) return thrum_failure(call);
    while (*done < input->integer) {
        if ((size_t)++ * done % call->ranks != call->rank) continue;
        THRUM_TRY(take_step(call, "sum", *done));
        if (*done == 1) thrum_warn(call, "the first term is small");
        *total += (double)*done * ((const step_params *)call->params)->scale;
        THRUM_TRY(thrum_checkpoint(call));
    }
    THRUM_TRY(thrum_add_ranks(call, THRUM_FLOAT64, 1, total));
    *output = thrum_new_number(call, *total);
    return THRUM_OK;
}

/* A conditioning that changes nothing, and that fails every `refuse` calls as if out of memory. */
static thrum_status fuse(thrum_call *call, const void *state, void *batch) {
    (void)state, (void)batch;
    static _Atomic int64_t calls;
    int64_t period = ((const step_params *)call->params)->refuse;
    return period > 0 && ++calls % period == 0 ? thrum_fail(call, THRUM_FAILED, "blown") : THRUM_OK;
}

static const thrum_param params[] = {
    {THRUM_PARAM(step_params, scale, NUMBER), .fallback = "1", .meaning = "a factor"},
    {THRUM_PARAM(step_params, noisy, FLAG), .meaning = "add a random number"},
    {THRUM_PARAM(step_params, refuse, INTEGER), .fallback = "-1", .meaning = "fail at this step"},
};

static const thrum_method one_method = {.name = "one",
                                        .kind = "step",
                                        .summary = "A number",
                                        THRUM_PARAMS(step_params, params),
                                        .run = one};
static const thrum_method sum_method = {.name = "sum",
                                        .kind = "step",
                                        .summary = "A sum",
                                        .traits = "resumable shared",
                                        THRUM_PARAMS(step_params, params),
                                        .run = sum};

static const thrum_method fuse_method = {.name = "fuse",
                                         .kind = "condition",
                                         .summary = "A fuse",
                                         THRUM_PARAMS(step_params, params),
                                         .eval = fuse};

THRUM_PLUGIN("steps", "1", &one_method, &sum_method, &fuse_method);
