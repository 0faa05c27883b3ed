/* The table through which a plugin reaches the host. Call it through the functions of call.h,
 * value.h and numeric.h, which also document it. */
#ifndef THRUM_HOST_H
#define THRUM_HOST_H

#include <stdarg.h>

#include "plugin.h"

typedef thrum_status (*thrum_task)(thrum_call *call, void *data, size_t index);

typedef enum thrum_simd { THRUM_PORTABLE, THRUM_AVX2, THRUM_AVX512 } thrum_simd;

typedef enum thrum_fft_type {
    THRUM_FFT_REAL,         /* n floats to n / 2 + 1 complex, exp(-i w t) */
    THRUM_FFT_REAL_INVERSE, /* n / 2 + 1 complex to n floats; destroys its input */
    THRUM_FFT_COMPLEX,
    THRUM_FFT_COMPLEX_INVERSE
} thrum_fft_type;

typedef enum thrum_op { THRUM_AS_IS, THRUM_TRANSPOSED, THRUM_CONJUGATE_TRANSPOSED } thrum_op;

/* A row-major operand of BLAS; `stride` counts the elements from one stored row to the next. */
typedef struct thrum_matrix {
    const void *data;
    size_t stride;
    thrum_op op;
} thrum_matrix;

typedef struct thrum_host {
    size_t size;

    thrum_status (*fail)(thrum_call *, thrum_status, const char *format, va_list);
    thrum_status (*status)(const thrum_call *);
    const char *(*recover)(thrum_call *);
    void (*warn)(thrum_call *, const char *format, va_list);
    void (*progress)(thrum_call *, double done, double total);
    void (*derived)(thrum_call *, const char *name, const thrum_value *);

    void *(*allocate)(thrum_call *, size_t count, size_t each, bool zeroed);
    thrum_status (*defer)(thrum_call *, void (*release)(void *), void *resource);

    thrum_status (*parallel)(thrum_call *, size_t count, thrum_task, void *data);
    thrum_random (*random)(const thrum_call *, uint64_t key);
    void (*uniform)(thrum_random *, size_t count, double *out);
    void (*normal)(thrum_random *, size_t count, double *out);

    const thrum_bound *(*bind)(thrum_call *, const char *kind, const thrum_value *spec);
    const thrum_method *(*declaration)(const thrum_bound *);
    thrum_value *(*run)(thrum_call *, const thrum_bound *, const thrum_value *input);
    thrum_session *(*open)(thrum_call *, const thrum_bound *, const thrum_value *setup);
    thrum_status (*push)(thrum_call *, thrum_session *, size_t lane, const thrum_value *chunk);
    thrum_value *(*finish)(thrum_call *, thrum_session *);
    thrum_status (*eval)(thrum_call *, const thrum_session *, void *batch);

    thrum_value *(*new_flag)(thrum_call *, bool);
    thrum_value *(*new_integer)(thrum_call *, int64_t);
    thrum_value *(*new_number)(thrum_call *, double);
    thrum_value *(*new_text)(thrum_call *, const char *, size_t bytes);
    thrum_value *(*new_array)(thrum_call *, thrum_dtype, const char *unit, size_t rank,
                              const thrum_axis *);
    thrum_value *(*new_list)(thrum_call *, size_t count);
    thrum_value *(*new_record)(thrum_call *, const char *class_name);
    thrum_value *(*new_table)(thrum_call *, const char *class_name, size_t rows);
    thrum_status (*new_gather)(thrum_call *, const char *class_name, size_t traces,
                               const thrum_axis *time, thrum_gather *);
    thrum_status (*put)(thrum_call *, thrum_value *list, size_t index, const thrum_value *);
    thrum_status (*set)(thrum_call *, thrum_value *record, const char *name, const thrum_value *);
    thrum_status (*set_column)(thrum_call *, thrum_value *table, const char *name,
                               const thrum_value *);

    const thrum_value *(*need)(thrum_call *, const thrum_value *record, const char *name,
                               thrum_type);
    const thrum_value *(*as_array)(thrum_call *, const thrum_value *, thrum_dtype,
                                   const char *what);
    thrum_status (*as_gather)(thrum_call *, const thrum_value *, thrum_gather *);

    size_t (*fft_size)(size_t at_least);
    const thrum_fft *(*fft_plan)(thrum_call *, thrum_fft_type, size_t n);
    void (*fft)(const thrum_fft *, void *in, void *out);
    void (*cherk)(size_t n, size_t k, thrum_matrix a, float beta, thrum_complex *c, size_t stride);
    void (*gemm)(thrum_dtype, size_t m, size_t n, size_t k, thrum_matrix a, thrum_matrix b,
                 double beta, void *c, size_t stride);
    bool (*solve)(size_t n, size_t sides, double *a, double *b);

    bool (*is_set)(const thrum_call *, const char *name);

    thrum_status (*resume)(thrum_call *, uint64_t variant);
    thrum_status (*keep)(thrum_call *, void *memory, size_t bytes);
    thrum_status (*checkpoint)(thrum_call *);
} thrum_host;

/* Belongs to the one thread that received it, until the function that received it returns. */
struct thrum_call {
    size_t size;
    const thrum_host *host;
    const thrum_bound *self; /* the running method */
    const void *params;      /* its parameter struct, checked and filled in */
    thrum_simd simd;         /* the widest vector instructions that may be used */
    size_t threads;          /* to size work by; a result must never depend on it */
    size_t rank, ranks;      /* 0 and 1, except in a method that shares work: kinds/cluster.h */
};

#endif
