/* A value as a stream of bytes and back, exactly, for the cache and for other ranks. The bytes are
 * only ever read by the build that wrote them. They end in the value's digest. */
#include <stdlib.h>

#include "values.h"

/* Tags beyond the types. An array that is met again goes by its number. */
enum { NOTHING = THRUM_TABLE + 1, EARLIER_ARRAY, DEEPEST = 128 };

typedef struct packer {
    FILE *file;
    seen arrays;
    uint64_t array_count;
} packer;

static void put_word(FILE *file, uint64_t word) {
    fwrite_unlocked(&word, sizeof word, 1, file);
}

static void put_bytes(FILE *file, const void *bytes, size_t count) {
    put_word(file, count);
    if (count > 0) fwrite_unlocked(bytes, 1, count, file);
}

static void put_text(FILE *file, const char *text) {
    put_bytes(file, text, strlen(text));
}

static void put_array(FILE *file, const thrum_value *array) {
    put_word(file, array->dtype);
    put_text(file, array->unit);
    put_word(file, array->rank);
    for (const thrum_axis *axis = array->axes; axis < array->axes + array->rank; axis++) {
        put_text(file, axis->name);
        put_text(file, axis->unit);
        put_word(file, axis->count);
        const double grid[] = {axis->start, axis->step};
        fwrite_unlocked(grid, sizeof grid, 1, file);
        put_bytes(file, axis->values, axis->values ? axis->count * sizeof(double) : 0);
    }
    fwrite_unlocked(array->data, dtype_size(array->dtype), array->count, file);
}

static void put_value(packer *self, const thrum_value *value);

static void put_container(packer *self, const thrum_value *value) {
    put_word(self->file, value->count);
    if (value->names) {
        put_text(self->file, value->class_name);
        put_word(self->file, value->rows);
        put_word(self->file, value->columns);
    }
    for (size_t i = 0; i < value->count; i++) {
        if (value->names) put_text(self->file, value->names[i]);
        put_value(self, value->items[i]);
    }
}

static void put_value(packer *self, const thrum_value *value) {
    bool is_array = value && value->type == THRUM_ARRAY;
    const uint64_t *earlier = is_array ? seen_find(&self->arrays, value) : NULL;
    putc_unlocked(earlier ? EARLIER_ARRAY : value ? (int)value->type : NOTHING, self->file);
    if (earlier) put_word(self->file, *earlier);
    if (earlier || !value) return;
    switch (value->type) {
    case THRUM_FLAG:
    case THRUM_INTEGER: put_word(self->file, (uint64_t)value->integer); break;
    case THRUM_NUMBER: fwrite_unlocked(&value->number, sizeof(double), 1, self->file); break;
    case THRUM_TEXT: put_bytes(self->file, value->text, value->count); break;
    case THRUM_ARRAY:
        seen_add(&self->arrays, value, self->array_count++);
        put_array(self->file, value);
        break;
    default: put_container(self, value);
    }
}

bool value_pack(FILE *file, const thrum_value *value) {
    packer self = {file, {0}, 0};
    put_value(&self, value);
    put_word(file, value_digest(value));
    free(self.arrays.entries);
    return fflush(file) == 0 && !ferror(file);
}

/* After damage, every read gives zeros and the call has failed. */
typedef struct unpacker {
    thrum_call *call;
    FILE *file;
    size_t left; /* bytes; no count may claim more */
    thrum_value *arrays;
} unpacker;

static bool sound(unpacker *self, bool condition) {
    if (!condition) thrum_set_failure(self->call, THRUM_FAILED, "the packed value is damaged");
    return thrum_status_of(self->call) == THRUM_OK;
}

static void take(unpacker *self, void *to, size_t bytes) {
    if (sound(self, bytes <= self->left) &&
        sound(self, fread_unlocked(to, 1, bytes, self->file) == bytes))
        self->left -= bytes;
}

static uint64_t take_word(unpacker *self, uint64_t most) {
    uint64_t word = 0;
    take(self, &word, sizeof word);
    return sound(self, word <= most) ? word : 0;
}

static double take_number(unpacker *self) {
    double number = 0;
    take(self, &number, sizeof number);
    return number;
}

static thrum_value *take_bytes(unpacker *self) {
    size_t count = take_word(self, self->left);
    char *bytes = calloc(count + 1, 1);
    if (bytes) take(self, bytes, count);
    thrum_value *text = bytes ? host_new_text(self->call, bytes, count) : NULL;
    free(bytes);
    return sound(self, text != NULL) ? text : NULL;
}

static const char *take_text(unpacker *self) {
    const thrum_value *text = take_bytes(self);
    return text ? text->text : "";
}

static void take_axis(unpacker *self, thrum_axis *axis) {
    axis->name = take_text(self);
    axis->unit = take_text(self);
    axis->count = take_word(self, SIZE_MAX / sizeof(double));
    axis->start = take_number(self);
    axis->step = take_number(self);
    const thrum_value *values = take_bytes(self);
    if (values && values->count > 0 && sound(self, values->count == axis->count * sizeof(double)))
        axis->values = (const double *)(const void *)values->text;
}

static thrum_value *take_array(unpacker *self) {
    thrum_dtype dtype = (thrum_dtype)take_word(self, THRUM_INT64);
    const char *unit = take_text(self);
    size_t rank = take_word(self, THRUM_MAX_RANK);
    thrum_axis axes[THRUM_MAX_RANK] = {0};
    double bytes = (double)dtype_size(dtype);
    for (size_t i = 0; i < rank; i++) {
        take_axis(self, &axes[i]);
        bytes *= (double)axes[i].count;
    }
    if (!sound(self, bytes <= (double)self->left)) return NULL;
    thrum_value *array = host_new_array(self->call, dtype, unit, rank, axes);
    if (array) take(self, array->data, (size_t)bytes);
    host_put(self->call, self->arrays, self->arrays->count, array);
    return array;
}

static thrum_value *take_value(unpacker *self, int depth);

static thrum_value *take_list(unpacker *self, int depth) {
    thrum_value *list = host_new_list(self->call, take_word(self, self->left));
    for (size_t i = 0; list && i < list->count && sound(self, true); i++) {
        const thrum_value *item = take_value(self, depth + 1);
        if (item) host_put(self->call, list, i, item);
    }
    return list;
}

static thrum_value *take_record(unpacker *self, bool is_table, int depth) {
    size_t count = take_word(self, self->left);
    const char *class_name = take_text(self);
    size_t rows = take_word(self, SIZE_MAX), columns = take_word(self, count);
    thrum_value *record = is_table ? host_new_table(self->call, class_name, rows)
                                   : host_new_record(self->call, class_name);
    for (size_t i = 0; i < count && sound(self, true); i++) {
        const char *name = take_text(self);
        (i < columns ? host_set_column : host_set)(self->call, record, name,
                                                   take_value(self, depth + 1));
    }
    return record;
}

static thrum_value *take_value(unpacker *self, int depth) {
    unsigned char tag = NOTHING;
    take(self, &tag, 1);
    if (!sound(self, tag <= EARLIER_ARRAY && depth < DEEPEST)) return NULL;
    switch (tag) {
    case NOTHING: return NULL;
    case THRUM_FLAG: return host_new_flag(self->call, take_word(self, 1));
    case THRUM_INTEGER: return host_new_integer(self->call, (int64_t)take_word(self, UINT64_MAX));
    case THRUM_NUMBER: return host_new_number(self->call, take_number(self));
    case THRUM_TEXT: return take_bytes(self);
    case THRUM_ARRAY: return take_array(self);
    case THRUM_LIST: return take_list(self, depth);
    case EARLIER_ARRAY: {
        size_t number = take_word(self, SIZE_MAX);
        return sound(self, number < self->arrays->count) ? self->arrays->items[number] : NULL;
    }
    default: return take_record(self, tag == THRUM_TABLE, depth);
    }
}

thrum_value *value_unpack(thrum_call *call, FILE *file, size_t bytes) {
    unpacker self = {call, file, bytes, host_new_list(call, 0)};
    thrum_value *value = self.arrays ? take_value(&self, 0) : NULL;
    uint64_t digest = take_word(&self, UINT64_MAX);
    return sound(&self, true) && sound(&self, digest == value_digest(value)) ? value : NULL;
}
