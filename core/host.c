/* The host table and the runtime behind it. */
#include <sched.h>
#include <stdlib.h>

#include "methods.h"

const thrum_host host_table = {
    .size = sizeof(thrum_host),
    .fail = host_fail,
    .status = host_status,
    .recover = host_recover,
    .warn = host_warn,
    .progress = host_progress,
    .derived = host_derived,
    .allocate = host_allocate,
    .defer = host_defer,
    .parallel = host_parallel,
    .random = host_random,
    .uniform = host_uniform,
    .normal = host_normal,
    .bind = host_bind,
    .declaration = host_declaration,
    .run = host_run,
    .open = host_open,
    .push = host_push,
    .finish = host_finish,
    .eval = host_eval,
    .new_flag = host_new_flag,
    .new_integer = host_new_integer,
    .new_number = host_new_number,
    .new_text = host_new_text,
    .new_array = host_new_array,
    .new_list = host_new_list,
    .new_record = host_new_record,
    .new_table = host_new_table,
    .new_gather = host_new_gather,
    .put = host_put,
    .set = host_set,
    .set_column = host_set_column,
    .need = host_need,
    .as_array = host_as_array,
    .as_gather = host_as_gather,
    .fft_size = host_fft_size,
    .fft_plan = host_fft_plan,
    .fft = host_fft,
    .cherk = host_cherk,
    .gemm = host_gemm,
    .solve = host_solve,
    .is_set = host_is_set,
    .resume = host_resume,
    .keep = host_keep,
    .checkpoint = host_checkpoint,
};

static thrum_simd processor_simd(void) {
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return THRUM_PORTABLE;
    bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
    return wide ? THRUM_AVX512 : THRUM_AVX2;
#else
    return THRUM_PORTABLE;
#endif
}

/* THRUM_SIMD can only lower the level, so no setting can cause an illegal instruction. */
static thrum_simd chosen_simd(void) {
    thrum_simd best = processor_simd();
    const char *asked = getenv("THRUM_SIMD");
    if (asked && strcmp(asked, "portable") == 0) return THRUM_PORTABLE;
    if (asked && strcmp(asked, "avx2") == 0 && best > THRUM_AVX2) return THRUM_AVX2;
    return best;
}

static size_t usable_cores(void) {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? (size_t)CPU_COUNT(&cores) : 1;
}

runtime *runtime_new(void) {
    runtime *self = calloc(1, sizeof *self);
    if (!self) return NULL;
    *self = (runtime){.seed = 1, .threads = usable_cores(), .simd = chosen_simd()};
    sem_init(&self->interpreter_free, 0, 0);
    self->pool = pool_new();
    self->registry = registry_new(self);
    if (!self->pool || !self->registry) {
        runtime_free(self);
        return NULL;
    }
    blas_use_one_thread();
    return self;
}

void runtime_free(runtime *self) {
    if (!self) return;
    if (self->pool) pool_free(self->pool);
    if (self->registry) registry_free(self->registry);
    sem_destroy(&self->interpreter_free);
    free(self);
}

/* Only between calls. 0 means every core. */
void runtime_set_threads(runtime *self, size_t threads) {
    pool_stop_workers(self->pool);
    if (threads == 0) threads = usable_cores();
    self->threads = threads < MAX_THREADS ? threads : MAX_THREADS;
}
