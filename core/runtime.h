/* The host's state, behind one handle, and the contexts that methods run in. */
#ifndef THRUM_CORE_RUNTIME_H
#define THRUM_CORE_RUNTIME_H

#include <semaphore.h>
#include <stdio.h>
#include <thrum/thrum.h>

typedef struct pool pool;
typedef struct loop loop;
typedef struct registry registry;
typedef struct meter meter;
typedef struct region region;

enum { MAX_THREADS = 1024 };

typedef struct runtime {
    registry *registry;
    pool *pool;
    uint64_t seed;
    size_t threads;
    thrum_simd simd;
    _Atomic size_t
        streams; /* random streams handed out, to tell whether a result depends on the seed */
    sem_t interpreter_free;
    struct lua_State *anchor; /* an idle Lua thread, from which callbacks make their own */
} runtime;

typedef struct owned {
    void (*release)(void *);
    void *resource;
} owned;

typedef struct warnings {
    char **texts;
    size_t count, dropped;
} warnings;

/* Offered to an outermost method. The first three members are the caller's to set. */
typedef struct checkpoint {
    const thrum_bound *method;
    const char *stem; /* of the file's path */
    double seconds;   /* between two */
    char *path;       /* once the method has taken up the offer */
    double due;
    region *regions;
    FILE *saved;
    uint64_t unread; /* regions in `saved` */
    bool resumed;
    int trouble; /* the errno of a write that failed */
} checkpoint;

/* What stands behind a thrum_call. */
typedef struct context {
    thrum_call call;
    const struct context *parent;
    checkpoint *checkpoint;
    runtime *runtime;
    loop *loop;   /* the innermost parallel loop that this is a task of */
    meter *meter; /* set for the outermost method and its tasks */
    uint64_t key; /* the seed mixed with the enclosing tasks' indices */
    unsigned binding_depth;
    thrum_status status;
    char *message;
    warnings warnings;
    thrum_value *derived;
    owned *owned;
    size_t owned_count, owned_room;
} context;

static inline context *context_of(thrum_call *call) {
    return (context *)call;
}

/* host.c */
extern const thrum_host host_table;
runtime *runtime_new(void);
void runtime_free(runtime *);
void runtime_set_threads(runtime *, size_t threads);

/* context.c */
context context_root(runtime *);
context context_child(const context *parent, const thrum_bound *method);
/* Moves the child's failure, warnings and derived values up, and returns the parent's status. */
thrum_status context_report(context *parent, context *child);
void context_close(context *);
thrum_status context_out_of_memory(thrum_call *);
THRUM_PRINTF(2) char *context_format(thrum_call *, const char *format, ...);
void warnings_move(warnings *to, warnings *from);
thrum_status host_fail(thrum_call *, thrum_status, const char *format, va_list);
thrum_status host_status(const thrum_call *);
const char *host_recover(thrum_call *);
void host_warn(thrum_call *, const char *format, va_list);
void host_derived(thrum_call *, const char *name, const thrum_value *);
void *aligned_block(size_t count, size_t each, bool zeroed);
void *host_allocate(thrum_call *, size_t count, size_t each, bool zeroed);
thrum_status host_defer(thrum_call *, void (*release)(void *), void *resource);

/* progress.c */
double clock_seconds(void);
/* NULL where stderr is no terminal. The call owns the meter, and wipes its line on closing. */
meter *meter_new(thrum_call *, const char *label);
/* For work done in batches: the one at hand covers this span of a whole that began at that time. */
void meter_place(meter *, double began, thrum_range span);
void host_progress(thrum_call *, double done, double total);

/* checkpoint.c */
void checkpoint_close(checkpoint *);
thrum_status host_resume(thrum_call *, uint64_t variant);
thrum_status host_keep(thrum_call *, void *memory, size_t bytes);
thrum_status host_checkpoint(thrum_call *);

/* pool.c */
pool *pool_new(void);
void pool_stop_workers(pool *);
void pool_free(pool *);
thrum_status host_parallel(thrum_call *, size_t count, thrum_task, void *data);

/* random.c */
uint64_t random_mix(uint64_t key, uint64_t more);
thrum_random host_random(const thrum_call *, uint64_t key);
void host_uniform(thrum_random *, size_t count, double *out);
void host_normal(thrum_random *, size_t count, double *out);

/* fft.c */
size_t host_fft_size(size_t at_least);
const thrum_fft *host_fft_plan(thrum_call *, thrum_fft_type, size_t n);
void host_fft(const thrum_fft *, void *in, void *out);

/* blas.c */
void blas_use_one_thread(void);
void host_cherk(size_t n, size_t k, thrum_matrix a, float beta, thrum_complex *c, size_t stride);
void host_gemm(thrum_dtype, size_t m, size_t n, size_t k, thrum_matrix a, thrum_matrix b,
               double beta, void *c, size_t stride);
bool host_solve(size_t n, size_t sides, double *a, double *b);

#endif
