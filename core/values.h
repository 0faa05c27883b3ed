/* Values: reference-counted trees of numbers, texts, arrays, tables and gathers. */
#ifndef THRUM_CORE_VALUES_H
#define THRUM_CORE_VALUES_H

#include "runtime.h"

/* value.c */
thrum_value *value_new(thrum_call *, thrum_type);
thrum_value *value_retain(const thrum_value *);
void value_release(void *value);
/* Makes `value` live at least as long as `call`. */
thrum_value *value_adopt(thrum_call *, const thrum_value *value);
const char *value_type_name(thrum_type);
thrum_value *host_new_flag(thrum_call *, bool);
thrum_value *host_new_integer(thrum_call *, int64_t);
thrum_value *host_new_number(thrum_call *, double);
thrum_value *host_new_text(thrum_call *, const char *, size_t bytes);
const thrum_value *host_need(thrum_call *, const thrum_value *, const char *name, thrum_type);

/* container.c */
thrum_value *host_new_list(thrum_call *, size_t count);
thrum_value *host_new_record(thrum_call *, const char *class_name);
thrum_value *host_new_table(thrum_call *, const char *class_name, size_t rows);
thrum_status host_put(thrum_call *, thrum_value *list, size_t index, const thrum_value *);
thrum_status host_set(thrum_call *, thrum_value *record, const char *name, const thrum_value *);
thrum_status host_set_column(thrum_call *, thrum_value *, const char *name, const thrum_value *);

/* array.c */
size_t dtype_size(thrum_dtype);
double array_real(const thrum_value *array, size_t index);
void array_set_real(thrum_value *array, size_t index, double number);
bool fits_int64(double number);
thrum_value *host_new_array(thrum_call *, thrum_dtype, const char *unit, size_t rank,
                            const thrum_axis *);
const thrum_value *host_as_array(thrum_call *, const thrum_value *, thrum_dtype, const char *what);
thrum_status host_new_gather(thrum_call *, const char *class_name, size_t traces,
                             const thrum_axis *time, thrum_gather *);
thrum_status host_as_gather(thrum_call *, const thrum_value *, thrum_gather *);

/* array_math.c */
/* One of + - * / ^ between arrays of one shape, or an array and a number. */
thrum_value *array_combine(thrum_call *, char symbol, const thrum_value *a, const thrum_value *b);
/* The elements at `indices` (from 0) along one axis. */
thrum_value *array_take(thrum_call *, const thrum_value *, size_t axis, size_t count,
                        const int64_t *indices);
/* Swaps the last two axes. */
thrum_value *array_transpose(thrum_call *, const thrum_value *);
typedef enum array_part { PART_REAL, PART_IMAGINARY, PART_MODULUS } array_part;
thrum_value *array_select_part(thrum_call *, const thrum_value *, array_part);

/* seen.c: starts zeroed; free its entries. Without memory it forgets, which only costs time. */
typedef struct seen_entry {
    const void *key;
    uint64_t note;
} seen_entry;
typedef struct seen {
    seen_entry *entries;
    size_t count, room;
} seen;
const uint64_t *seen_find(const seen *, const void *key);
void seen_add(seen *, const void *key, uint64_t note);

/* digest.c */
uint64_t digest_bytes(uint64_t key, const void *bytes, size_t count);
uint64_t value_digest(const thrum_value *);

/* pack.c. If packing fails, errno tells why. Unpacking reads at most `bytes`. */
bool value_pack(FILE *, const thrum_value *);
thrum_value *value_unpack(thrum_call *, FILE *, size_t bytes);

/* json.c */
thrum_value *json_encode(thrum_call *, const thrum_value *);
thrum_value *json_decode(thrum_call *, const char *text);

#endif
