/* Writes a table as text, with tabs between the columns. The contract is in thrum/kinds/write.h. */
#include <errno.h>
#include <stdio.h>
#include <thrum/kinds/write.h>

/* What the format cannot hold is refused, never changed. */
static void write_text(thrum_call *call, FILE *file, const char *text) {
    if (strpbrk(text, "\t\r\n\""))
        thrum_set_failure(call, THRUM_BAD_INPUT, "'%s' holds a tab, a quote or a line end", text);
    fputs(text, file);
}

/* Change this and write_table to write your format. */
static void write_cell(thrum_call *call, FILE *file, const thrum_value *column, size_t row) {
    if (column->type == THRUM_LIST)
        write_text(call, file, column->items[row]->text);
    else if (column->dtype == THRUM_INT64)
        fprintf(file, "%lld", (long long)((const int64_t *)column->data)[row]);
    else if (column->dtype == THRUM_FLOAT64)
        fprintf(file, "%.17g", ((const double *)column->data)[row]);
    else if (column->dtype == THRUM_FLOAT32)
        fprintf(file, "%.9g", ((const float *)column->data)[row]);
    else
        thrum_set_failure(call, THRUM_BAD_INPUT, "this format holds no complex numbers");
}

static void write_table(thrum_call *call, FILE *file, const thrum_value *table) {
    for (size_t line = 0; line <= table->rows; line++) {
        for (size_t c = 0; c < table->columns; c++) {
            if (line == 0) write_text(call, file, table->names[c]);
            if (line > 0) write_cell(call, file, table->items[c], line - 1);
            fputc(c + 1 < table->columns ? '\t' : '\n', file);
        }
    }
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    (void)output;
    const char *path = thrum_need_text(call, input, "path");
    const thrum_value *table = thrum_need(call, input, "value", THRUM_TABLE);
    if (!path || !table) return thrum_failure(call);
    FILE *file = fopen(path, "w");
    if (!file) return thrum_fail(call, THRUM_FAILED, "%s: %s", path, strerror(errno));
    write_table(call, file, table);
    /* A full disk may show only on closing. */
    bool whole = !ferror(file);
    if (fclose(file) != 0 || !whole)
        return thrum_fail(call, THRUM_FAILED, "%s: %s", path, strerror(errno));
    return thrum_status_of(call);
}

static const thrum_method method = {
    .name = "@NAME@",
    .kind = "write",
    .summary = "A table as text with tabs",
    .traits = ".tsv",
    .run = run,
};

THRUM_PLUGIN("@NAME@", "0.1", &method);
