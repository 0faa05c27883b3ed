/* Kind "write": records, tables and mixed lists become groups, and all else becomes datasets. */
#include <stdio.h>
#include <unistd.h>

#include "store.h"

enum { LONGEST_SCALAR = 8192 }; /* bytes; a longer text needs an axis to get a checksum */

static const char *const TYPE_NAMES[] = {"flag",  "integer", "number", "text",
                                         "array", "list",    "record", "table"};

static thrum_status write_member(writer *out, folder *in, const char *link,
                                 const thrum_value *value, int depth);

/* A list of texts alone, integers alone or numbers alone is one dataset. */
static bool is_dataset(const thrum_value *value) {
    if (value->type != THRUM_LIST) return value->type < THRUM_LIST;
    for (size_t i = 0; i < value->count; i++)
        if (!value->items[i] || value->items[i]->type != value->items[0]->type) return false;
    if (value->count == 0) return false;
    thrum_type type = value->items[0]->type;
    return type == THRUM_TEXT || type == THRUM_INTEGER || type == THRUM_NUMBER;
}

static thrum_status write_block(writer *out, folder *in, const char *link, const thrum_value *value,
                                block content, bool escaped) {
    OWNED_ID dataset = create_dataset(out, in->group, link, content);
    put_text(out, dataset, "thrum_type", TYPE_NAMES[value->type]);
    if (value->type == THRUM_ARRAY) put_text(out, dataset, "units", value->unit);
    if (escaped) put_integer(out, dataset, "thrum_escaped", 1);
    return attach_scales(out, in, link, dataset, content);
}

/* The axis of a list. Numeric columns call theirs "row", so a table has one dimension. */
static thrum_axis rows_of(const folder *in, size_t count) {
    return (thrum_axis){.name = in->is_table ? "row" : "item", .unit = "", .count = count};
}

/* A column that grows may come to hold any text of the gather's tables, such as a station's name.
 */
static size_t room_to_grow(const writer *out, bool *escaped) {
    size_t longest = 1;
    for (size_t t = 0; t < out->value->count; t++)
        for (size_t c = 0; c < out->value->items[t]->columns; c++) {
            const thrum_value *column = out->value->items[t]->items[c];
            for (size_t i = 0; column->type == THRUM_LIST && i < column->count; i++) {
                *escaped |= !is_plain_text(column->items[i]->text, column->items[i]->count);
                if (column->items[i]->count > longest) longest = column->items[i]->count;
            }
        }
    return *escaped ? 3 * longest : longest;
}

static thrum_status write_texts(writer *out, folder *in, const char *link,
                                const thrum_value *value) {
    bool listed = value->type == THRUM_LIST, escaped = false;
    const thrum_value *const *items = listed ? (const thrum_value *const *)value->items : &value;
    thrum_axis rows = rows_of(in, listed ? value->count : 1);
    const char **texts = thrum_alloc(out->call, rows.count, sizeof(char *));
    if (!texts) return thrum_failure(out->call);
    bool grows = out->growing && strcmp(out->growing, rows.name) == 0;
    size_t least_width = grows ? room_to_grow(out, &escaped) : 1;
    for (size_t i = 0; i < rows.count; i++)
        escaped |= !is_plain_text(items[i]->text, items[i]->count);
    for (size_t i = 0; i < rows.count; i++) {
        texts[i] = escaped ? escape(out->call, items[i]->text, items[i]->count) : items[i]->text;
        if (!texts[i]) return thrum_failure(out->call);
    }
    packed_texts packed = pack_texts(out->call, rows.count, texts, least_width);
    OWNED_ID type = new_text_type(packed.width);
    size_t rank = listed || packed.width > LONGEST_SCALAR;
    return write_block(out, in, link, value, (block){type, rank, &rows, packed.bytes}, escaped);
}

static thrum_status write_numbers(writer *out, folder *in, const char *link,
                                  const thrum_value *value) {
    const thrum_value *array = value;
    thrum_axis rows = rows_of(in, value->count);
    if (value->type == THRUM_LIST) {
        bool whole = value->items[0]->type == THRUM_INTEGER;
        array = thrum_as_array(out->call, value, whole ? THRUM_INT64 : THRUM_FLOAT64, link);
        if (!array) return thrum_failure(out->call);
    }
    OWNED_ID type = new_element_type(array->dtype);
    block content = {type, array->rank, array == value ? array->axes : &rows, array->data};
    return write_block(out, in, link, value, content, false);
}

static thrum_status write_dataset(writer *out, folder *in, const char *link,
                                  const thrum_value *value) {
    int8_t flag = (int8_t)(value->integer != 0);
    block scalar = {H5T_NATIVE_INT8, .data = &flag};
    if (value->type == THRUM_INTEGER) scalar = (block){H5T_NATIVE_INT64, .data = &value->integer};
    if (value->type == THRUM_NUMBER) scalar = (block){H5T_NATIVE_DOUBLE, .data = &value->number};
    if (value->type < THRUM_TEXT) return write_block(out, in, link, value, scalar, false);
    bool textual = (value->type == THRUM_LIST ? value->items[0] : value)->type == THRUM_TEXT;
    return (textual ? write_texts : write_numbers)(out, in, link, value);
}

static const char *link_of(writer *out, const thrum_value *container, size_t index) {
    if (container->names)
        return escape(out->call, container->names[index], strlen(container->names[index]));
    char *number = thrum_alloc(out->call, 24, 1);
    if (number) snprintf(number, 24, "%zu", index + 1);
    return number;
}

/* Datasets come first, so that the groups below know which names of axes are taken. */
static thrum_status write_members(writer *out, folder *in, const thrum_value *container,
                                  int depth) {
    for (int datasets = 1; datasets >= 0; datasets--)
        for (size_t i = 0; i < in->count; i++) {
            const thrum_value *item = container->items[i];
            if (!item)
                return thrum_fail(out->call, THRUM_BAD_INPUT, "a list with holes cannot be saved");
            if (is_dataset(item) == datasets)
                THRUM_TRY(write_member(out, in, in->links[i], item, depth + 1));
        }
    return finish_scales(out, in);
}

static thrum_status fill_group(writer *out, const folder *parent, hid_t group,
                               const thrum_value *container, int depth) {
    folder in = {group, container->count, .parent = parent,
                 .is_table = container->type == THRUM_TABLE};
    in.links = thrum_alloc(out->call, in.count, sizeof(char *));
    for (size_t i = 0; in.links && i < in.count; i++) in.links[i] = link_of(out, container, i);
    if (!in.links || thrum_status_of(out->call) != THRUM_OK) return thrum_failure(out->call);
    put_text(out, group, "thrum_type", TYPE_NAMES[container->type]);
    put_text(out, group, "thrum_class", container->class_name);
    put_texts(out, group, "thrum_members", in.count, in.links);
    if (container->type == THRUM_TABLE) {
        put_integer(out, group, "thrum_columns", (int64_t)container->columns);
        put_integer(out, group, "thrum_rows", (int64_t)container->rows);
    }
    return write_members(out, &in, container, depth);
}

static thrum_status write_member(writer *out, folder *in, const char *link,
                                 const thrum_value *value, int depth) {
    out->values += value->type == THRUM_LIST && is_dataset(value) ? 1 + value->count : 1;
    if (depth > MAX_DEPTH || out->values > MAX_VALUES)
        return thrum_fail(out->call, THRUM_BAD_INPUT,
                          "%s: a result may nest %d deep and hold %d values outside arrays",
                          out->path, MAX_DEPTH, MAX_VALUES);
    if (is_dataset(value)) return write_dataset(out, in, link, value);
    OWNED_ID group = create_group(out, in->group, link);
    const char *growing = out->growing;
    if (growing && value == thrum_find(out->value, "traces")) out->growing = "row";
    thrum_status status = fill_group(out, in, group, value, depth);
    out->growing = growing;
    return status;
}

static thrum_status write_root(writer *out) {
    OWNED_ID root = H5Gopen2(out->file, "/", H5P_DEFAULT);
    THRUM_TRY(put_integer(out, root, "thrum_format", FORMAT_VERSION));
    if (!is_dataset(out->value)) return fill_group(out, NULL, root, out->value, 0);
    const char *link = "value";
    folder in = {root, 1, .links = &link};
    put_text(out, root, "thrum_type", "value");
    THRUM_TRY(write_member(out, &in, link, out->value, 0));
    return finish_scales(out, &in);
}

static thrum_status write_file(void *data) {
    writer *out = data;
    if (out->growing && access(out->path, F_OK) == 0) {
        if (reopen_file(out) == THRUM_OK) append_traces(out);
    } else if (create_file(out) == THRUM_OK) {
        write_root(out);
    }
    return close_file(out);
}

typedef struct write_params {
    bool append;
} write_params;

static thrum_status check_appendable(writer *out) {
    const thrum_value *traces = thrum_find(out->value, "traces");
    const thrum_value *data = thrum_find(out->value, "data");
    out->growing = "trace";
    if (traces && traces->rows > 0 && data && data->rank == 2 && data->count > 0 &&
        strcmp(data->axes[0].name, out->growing) == 0 && !data->axes[0].values &&
        data->axes[0].step == 0)
        return THRUM_OK;
    return thrum_fail(out->call, THRUM_BAD_INPUT, "%s: only a gather with traces can be appended",
                      out->path);
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    (void)output;
    writer out = {call, thrum_need_text(call, input, "path"), thrum_find(input, "value"),
                  .file = H5I_INVALID_HID, .descriptor = -1};
    if (!out.path) return thrum_failure(call);
    if (!out.value) return thrum_fail(call, THRUM_BAD_INPUT, "%s: no value to save", out.path);
    if (((const write_params *)call->params)->append) THRUM_TRY(check_appendable(&out));
    return with_library(write_file, &out);
}

static const thrum_param params[] = {
    {THRUM_PARAM(write_params, append, FLAG),
     .meaning = "add a gather's traces to the file in place; it must have been begun so too"},
};

const thrum_method hdf5_writer = {
    .name = "hdf5",
    .kind = "write",
    .summary = "Any result as HDF5 with named axes and units, which h5py and xarray open",
    .traits = ".h5 .hdf5",
    THRUM_PARAMS(write_params, params),
    .run = run,
};
