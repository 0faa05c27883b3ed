/* Adds a gather's traces to a file that was begun with `append`: every array grows along its axis
 * "trace", and the table `traces` by its rows. All else in the value is passed over. */
#include "store.h"

static thrum_status mismatch(writer *out, const char *link) {
    return thrum_fail(out->call, THRUM_BAD_INPUT,
                      "%s: cannot add to its '%s': the file was not begun with append, or holds "
                      "traces of another shape",
                      out->path, link);
}

static thrum_status write_slab(writer *out, hid_t dataset, hid_t type, const hsize_t *start,
                               const hsize_t *count, const void *data) {
    OWNED_ID whole = H5Dget_space(dataset);
    OWNED_ID part = H5Screate_simple(H5Sget_simple_extent_ndims(whole), count, NULL);
    H5Sselect_hyperslab(whole, H5S_SELECT_SET, start, NULL, count, NULL);
    return check_written(out, H5Dwrite(dataset, type, part, whole, H5P_DEFAULT, data));
}

/* `*total` receives the new length of the axis. */
static thrum_status extend(writer *out, hid_t group, const char *link, block content, size_t along,
                           hsize_t *total) {
    OWNED_ID dataset = H5Dopen2(group, link, H5P_DEFAULT);
    OWNED_ID space = H5Dget_space(dataset);
    hsize_t sizes[H5S_MAX_RANK], most[H5S_MAX_RANK], start[H5S_MAX_RANK] = {0}, count[H5S_MAX_RANK];
    if (H5Sget_simple_extent_dims(space, sizes, most) != (int)content.rank ||
        most[along] != H5S_UNLIMITED)
        return mismatch(out, link);
    size_t bytes = H5Tget_size(content.type);
    for (size_t i = 0; i < content.rank; i++) {
        bytes *= count[i] = content.axes[i].count;
        if (i != along && count[i] != sizes[i]) return mismatch(out, link);
    }
    start[along] = sizes[along];
    *total = sizes[along] += count[along];
    THRUM_TRY(reserve_chunks(out, bytes));
    THRUM_TRY(check_written(out, H5Dset_extent(dataset, sizes)));
    return bytes > 0 ? write_slab(out, dataset, content.type, start, count, content.data)
                     : THRUM_OK;
}

static thrum_status extend_scale(writer *out, hid_t group, const char *link, hsize_t total) {
    OWNED_ID scale = H5Dopen2(group, link, H5P_DEFAULT);
    return H5Dset_extent(scale, &total) < 0 ? mismatch(out, link) : THRUM_OK;
}

static thrum_status extend_array(writer *out, hid_t group, const char *link,
                                 const thrum_value *array, size_t along, hsize_t *total) {
    OWNED_ID type = new_element_type(array->dtype);
    return extend(out, group, link, (block){type, array->rank, array->axes, array->data}, along,
                  total);
}

static thrum_status extend_texts(writer *out, hid_t group, const char *link,
                                 const thrum_value *list, hsize_t *total) {
    OWNED_ID dataset = H5Dopen2(group, link, H5P_DEFAULT);
    OWNED_ID type = H5Dget_type(dataset);
    if (H5Tget_class(type) != H5T_STRING) return mismatch(out, link);
    size_t width = H5Tget_size(type);
    bool escaped = H5Aexists(dataset, "thrum_escaped") > 0;
    char *bytes = thrum_alloc(out->call, list->count, width);
    for (size_t i = 0; bytes && i < list->count; i++) {
        const thrum_value *item = list->items[i];
        const char *text = escaped ? escape(out->call, item->text, item->count) : item->text;
        if (!text || strlen(text) > width || !(escaped || is_plain_text(text, item->count)))
            return mismatch(out, link);
        strncpy(bytes + i * width, text, width); /* padded, and not terminated */
    }
    if (!bytes) return thrum_failure(out->call);
    return extend(out, group, link, (block){type, 1, &(thrum_axis){.count = list->count}, bytes}, 0,
                  total);
}

static thrum_status extend_table(writer *out, hid_t parent, const thrum_value *table) {
    OWNED_ID group = H5Gopen2(parent, "traces", H5P_DEFAULT);
    OWNED_ID columns = H5Aopen(group, "thrum_columns", H5P_DEFAULT);
    int64_t stored = -1;
    H5Aread(columns, H5T_NATIVE_INT64, &stored);
    if (stored != (int64_t)table->columns) return mismatch(out, "traces");
    hsize_t total = 0;
    for (size_t i = 0; i < table->columns; i++) {
        const char *link = escape(out->call, table->names[i], strlen(table->names[i]));
        const thrum_value *column = table->items[i];
        if (!link) return thrum_failure(out->call);
        THRUM_TRY(column->type == THRUM_ARRAY ? extend_array(out, group, link, column, 0, &total)
                                              : extend_texts(out, group, link, column, &total));
    }
    OWNED_ID rows = H5Aopen(group, "thrum_rows", H5P_DEFAULT);
    THRUM_TRY(check_written(out, H5Awrite(rows, H5T_NATIVE_HSIZE, &total)));
    return extend_scale(out, group, "row", total);
}

static thrum_status extend_record(writer *out, hid_t group, const thrum_value *record) {
    for (size_t i = 0; i < record->count; i++) {
        const thrum_value *item = record->items[i];
        const char *link = escape(out->call, record->names[i], strlen(record->names[i]));
        if (!link) return thrum_failure(out->call);
        hsize_t total = 0;
        for (size_t axis = 0; axis < item->rank; axis++) {
            if (strcmp(item->axes[axis].name, "trace") != 0) continue;
            THRUM_TRY(extend_array(out, group, link, item, axis, &total));
            THRUM_TRY(extend_scale(out, group, "trace", total));
        }
        if (item->type != THRUM_RECORD || H5Lexists(group, link, H5P_DEFAULT) <= 0) continue;
        OWNED_ID inner = H5Gopen2(group, link, H5P_DEFAULT);
        THRUM_TRY(extend_record(out, inner, item));
    }
    return THRUM_OK;
}

thrum_status append_traces(writer *out) {
    OWNED_ID root = H5Gopen2(out->file, "/", H5P_DEFAULT);
    THRUM_TRY(extend_record(out, root, out->value));
    return extend_table(out, root, thrum_find(out->value, "traces"));
}
