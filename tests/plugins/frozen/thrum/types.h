/* The data that cross the boundary between the host and a plugin.
 *
 * A struct with a `size` member grows only at its end; use THRUM_HAS before reading a member
 * that an older writer may lack. The structs without one never change. */
#ifndef THRUM_TYPES_H
#define THRUM_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define THRUM_HAS(pointer, member)                                                                 \
    ((pointer)->size >= offsetof(__typeof__(*(pointer)), member) + sizeof((pointer)->member))
#define THRUM_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define THRUM_PI 3.14159265358979323846

/* The first four are also the program's exit statuses. */
typedef enum thrum_status {
    THRUM_OK = 0,
    THRUM_FAILED = 1,    /* not the user's doing: memory, a full disk, a bug */
    THRUM_BAD_INPUT = 2, /* the user can mend it; say where and how */
    THRUM_NO_SIGNAL = 3, /* sound input that holds nothing to measure */
    THRUM_DECLINED = 4   /* the input is some other method's, such as a file of another format */
} thrum_status;

typedef enum thrum_dtype { THRUM_FLOAT32, THRUM_FLOAT64, THRUM_COMPLEX64, THRUM_INT64 } thrum_dtype;

typedef struct thrum_complex {
    float re, im;
} thrum_complex;

/* Coordinates are `values` if set, else start + i * step. With step 0 too, the axis only counts. */
typedef struct thrum_axis {
    const char *name, *unit;
    size_t count;
    double start, step;
    const double *values;
} thrum_axis;

typedef enum thrum_type {
    THRUM_FLAG,
    THRUM_INTEGER,
    THRUM_NUMBER,
    THRUM_TEXT,
    THRUM_ARRAY,
    THRUM_LIST,
    THRUM_RECORD,
    THRUM_TABLE /* a record whose first `columns` fields are columns of `rows` rows */
} thrum_type;

enum { THRUM_MAX_RANK = 5 };

/* Every input and result. Only the host makes values. A plugin reads the members that belong to
 * the type, and writes nothing but the `data` of arrays that it asked for. */
typedef struct thrum_value {
    size_t size;
    thrum_type type;
    size_t count; /* bytes of a text, elements of an array, items of a list, fields of a record */

    int64_t integer;  /* INTEGER, FLAG */
    double number;    /* NUMBER, INTEGER */
    const char *text; /* TEXT: NUL-terminated */

    thrum_dtype dtype; /* ARRAY */
    size_t rank;
    thrum_axis axes[THRUM_MAX_RANK];
    const char *unit;
    void *data; /* contiguous, the last axis fastest, aligned to 64 bytes */

    struct thrum_value **items; /* LIST, RECORD, TABLE */
    const char **names;         /* RECORD, TABLE */
    const char *class_name;     /* RECORD, TABLE: "curve", "model"...; "" for plain data */
    size_t columns, rows;       /* TABLE: a column is a rank-1 array or a list of texts */
} thrum_value;

/* A view of a record whose field `data` is a float32 array [trace][sample] on a regular time axis,
 * and whose field `traces` is a table with a row for each trace. */
typedef struct thrum_gather {
    thrum_value *record, *traces;
    float *data;
    size_t count, samples;
    double start, step; /* seconds */
} thrum_gather;

typedef struct thrum_range {
    double low, high;
} thrum_range;

typedef struct thrum_numbers {
    size_t count;
    const double *values;
} thrum_numbers;

typedef struct thrum_random {
    uint64_t state[4];
} thrum_random;

typedef struct thrum_call thrum_call;       /* the context of one running function: host.h */
typedef struct thrum_bound thrum_bound;     /* a method with its parameters checked */
typedef struct thrum_session thrum_session; /* an opened method */
typedef struct thrum_fft thrum_fft;         /* a cached transform plan */

static inline double thrum_axis_at(const thrum_axis *axis, size_t index) {
    if (axis->values) return axis->values[index];
    return axis->step == 0 ? (double)(index + 1) : axis->start + (double)index * axis->step;
}

#endif
