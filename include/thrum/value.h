/* Making and reading values. A new value belongs to the call, and outlives it only as part of the
 * output or of another value that does. A container shares its items and never copies them, so an
 * output may hold parts of the input. Never put a container inside itself. */
#ifndef THRUM_VALUE_H
#define THRUM_VALUE_H

#include <math.h>

#include "call.h"

static inline thrum_value *thrum_new_flag(thrum_call *call, bool flag) {
    return call->host->new_flag(call, flag);
}

static inline thrum_value *thrum_new_integer(thrum_call *call, int64_t integer) {
    return call->host->new_integer(call, integer);
}

static inline thrum_value *thrum_new_number(thrum_call *call, double number) {
    return call->host->new_number(call, number);
}

static inline thrum_value *thrum_new_bytes(thrum_call *call, const char *bytes, size_t count) {
    return call->host->new_text(call, bytes, count);
}

static inline thrum_value *thrum_new_text(thrum_call *call, const char *text) {
    return thrum_new_bytes(call, text, strlen(text));
}

/* Zeroed. The axes, their texts and their values are copied. */
static inline thrum_value *thrum_new_array(thrum_call *call, thrum_dtype dtype, const char *unit,
                                           size_t rank, const thrum_axis *axes) {
    return call->host->new_array(call, dtype, unit, rank, axes);
}

/* Fill every place with thrum_put. */
static inline thrum_value *thrum_new_list(thrum_call *call, size_t count) {
    return call->host->new_list(call, count);
}

/* The class chooses the result's methods in Lua; "" makes plain data. */
static inline thrum_value *thrum_new_record(thrum_call *call, const char *class_name) {
    return call->host->new_record(call, class_name);
}

static inline thrum_value *thrum_new_table(thrum_call *call, const char *class_name, size_t rows) {
    return call->host->new_table(call, class_name, rows);
}

/* Zeroed samples and a `traces` table that has no columns yet. */
static inline thrum_status thrum_new_gather(thrum_call *call, const char *class_name, size_t traces,
                                            const thrum_axis *time, thrum_gather *gather) {
    return call->host->new_gather(call, class_name, traces, time, gather);
}

/* Parallel tasks may fill different places of one list. An index of `count` appends, and is for
 * the list's own thread alone. */
static inline thrum_status thrum_put(thrum_call *call, thrum_value *list, size_t index,
                                     const thrum_value *item) {
    return call->host->put(call, list, index, item);
}

/* Sets a field of a record, or an attribute (a field that is no column) of a table. */
static inline thrum_status thrum_set(thrum_call *call, thrum_value *record, const char *name,
                                     const thrum_value *item) {
    return call->host->set(call, record, name, item);
}

static inline thrum_status thrum_set_number(thrum_call *call, thrum_value *record, const char *name,
                                            double number) {
    return thrum_set(call, record, name, thrum_new_number(call, number));
}

static inline thrum_status thrum_set_integer(thrum_call *call, thrum_value *record,
                                             const char *name, int64_t integer) {
    return thrum_set(call, record, name, thrum_new_integer(call, integer));
}

static inline thrum_status thrum_set_flag(thrum_call *call, thrum_value *record, const char *name,
                                          bool flag) {
    return thrum_set(call, record, name, thrum_new_flag(call, flag));
}

static inline thrum_status thrum_set_text(thrum_call *call, thrum_value *record, const char *name,
                                          const char *text) {
    return thrum_set(call, record, name, thrum_new_text(call, text));
}

/* `column` is a rank-1 array or a list of texts, as long as the table. */
static inline thrum_status thrum_set_column(thrum_call *call, thrum_value *table, const char *name,
                                            const thrum_value *column) {
    return call->host->set_column(call, table, name, column);
}

/* A table that shares another's columns and attributes, and can be given more. */
static inline thrum_value *thrum_copy_table(thrum_call *call, const thrum_value *from) {
    thrum_value *table = thrum_new_table(call, from->class_name, from->rows);
    for (size_t i = 0; i < from->count; i++)
        (i < from->columns ? thrum_set_column : thrum_set)(call, table, from->names[i],
                                                           from->items[i]);
    return table;
}

/* Adds a zeroed numeric column and returns its data. */
static inline void *thrum_add_column(thrum_call *call, thrum_value *table, const char *name,
                                     thrum_dtype dtype, const char *unit) {
    thrum_axis rows = {.name = "row", .count = table ? table->rows : 0};
    thrum_value *column = thrum_new_array(call, dtype, unit, 1, &rows);
    return thrum_set_column(call, table, name, column) == THRUM_OK ? column->data : NULL;
}

/* Adds a text column that has one text in every row. */
static inline thrum_status thrum_fill_texts(thrum_call *call, thrum_value *table, const char *name,
                                            const char *text) {
    size_t rows = table ? table->rows : 0;
    thrum_value *column = thrum_new_list(call, rows), *item = thrum_new_text(call, text);
    for (size_t i = 0; i < rows; i++) thrum_put(call, column, i, item);
    return thrum_set_column(call, table, name, column);
}

/* A list of two numbers: how a range travels in a value. */
static inline thrum_value *thrum_new_range(thrum_call *call, thrum_range range) {
    thrum_value *list = thrum_new_list(call, 2);
    thrum_put(call, list, 0, thrum_new_number(call, range.low));
    return thrum_put(call, list, 1, thrum_new_number(call, range.high)) == THRUM_OK ? list : NULL;
}

/* A field, or NULL if there is none or `record` is no record. Not a failure. */
static inline const thrum_value *thrum_find(const thrum_value *record, const char *name) {
    if (!record || (record->type != THRUM_RECORD && record->type != THRUM_TABLE)) return NULL;
    for (size_t i = 0; i < record->count; i++)
        if (strcmp(record->names[i], name) == 0) return record->items[i];
    return NULL;
}

/* A field that must be there, else bad input. An INTEGER serves as a NUMBER, a TABLE as a RECORD.
 * With `name` NULL, `record` itself is checked. */
static inline const thrum_value *thrum_need(thrum_call *call, const thrum_value *record,
                                            const char *name, thrum_type type) {
    return call->host->need(call, record, name, type);
}

/* NaN on failure. */
static inline double thrum_need_number(thrum_call *call, const thrum_value *record,
                                       const char *name) {
    const thrum_value *field = thrum_need(call, record, name, THRUM_NUMBER);
    return field ? field->number : NAN;
}

static inline const char *thrum_need_text(thrum_call *call, const thrum_value *record,
                                          const char *name) {
    const thrum_value *field = thrum_need(call, record, name, THRUM_TEXT);
    return field ? field->text : NULL;
}

/* An array or a list of numbers as an array of `dtype`: itself if it is one, else a copy.
 * `what` names it in the message when it is missing or holds something else. */
static inline const thrum_value *thrum_as_array(thrum_call *call, const thrum_value *value,
                                                thrum_dtype dtype, const char *what) {
    return call->host->as_array(call, value, dtype, what);
}

/* The data of a numeric column as `dtype`: table->rows elements. */
static inline const void *thrum_column(thrum_call *call, const thrum_value *table, const char *name,
                                       thrum_dtype dtype) {
    if (!thrum_need(call, table, NULL, THRUM_TABLE)) return NULL;
    const thrum_value *column = thrum_as_array(call, thrum_find(table, name), dtype, name);
    if (column && column->count == table->rows) return column->data;
    thrum_set_failure(call, THRUM_BAD_INPUT, "%s is not a column of the table", name);
    return NULL;
}

/* The same, but NULL without a failure if the table has no such field. */
static inline const void *thrum_optional_column(thrum_call *call, const thrum_value *table,
                                                const char *name, thrum_dtype dtype) {
    return thrum_find(table, name) ? thrum_column(call, table, name, dtype) : NULL;
}

/* The same, but zeros if it has none. */
static inline const double *thrum_column_or_zeros(thrum_call *call, const thrum_value *table,
                                                  const char *name) {
    if (table && !thrum_find(table, name)) return thrum_alloc(call, table->rows, sizeof(double));
    return thrum_column(call, table, name, THRUM_FLOAT64);
}

/* A text column: table->rows values, each a THRUM_TEXT. */
static inline thrum_value *const *thrum_text_column(thrum_call *call, const thrum_value *table,
                                                    const char *name) {
    if (!thrum_need(call, table, NULL, THRUM_TABLE)) return NULL;
    for (size_t i = 0; i < table->columns; i++)
        if (strcmp(table->names[i], name) == 0 && table->items[i]->type == THRUM_LIST)
            return table->items[i]->items;
    thrum_set_failure(call, THRUM_BAD_INPUT, "the table has no text column %s", name);
    return NULL;
}

/* A field that holds two rising numbers. */
static inline thrum_status thrum_need_range(thrum_call *call, const thrum_value *record,
                                            const char *name, thrum_range *range) {
    const thrum_value *ends = thrum_as_array(call, thrum_find(record, name), THRUM_FLOAT64, name);
    if (!ends) return thrum_failure(call);
    const double *end = ends->data;
    if (ends->count != 2 || !(end[0] < end[1]))
        return thrum_fail(call, THRUM_BAD_INPUT, "%s must be two rising numbers", name);
    *range = (thrum_range){end[0], end[1]};
    return THRUM_OK;
}

/* The view is for reading only. */
static inline thrum_status thrum_as_gather(thrum_call *call, const thrum_value *value,
                                           thrum_gather *gather) {
    return call->host->as_gather(call, value, gather);
}

#endif
