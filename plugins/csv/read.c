/* Kind "read": a text table. Columns of numbers become arrays, and the others lists of texts.
 *
 * With `source` set, the output is a record for callers that check the cells themselves:
 *   table     as above
 *   lines     int64: the line of the header, then of each row
 *   texts     for each column, one text of all its cells, each ended by a zero byte
 *   numbers   for each column, a float64 array with NaN where a cell is no number
 * Such a caller can also find the header itself, from a `preview`, and then pass a `layout`:
 * record {names, separator, header, first, last}, as in csv_layout. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "csv.h"

typedef struct read_params {
    const char *encoding;
    int64_t decimal;
    bool source, preview;
    const thrum_value *layout;
} read_params;

static const thrum_param params[] = {
    {THRUM_PARAM(read_params, encoding, TEXT),
     .meaning = "of a file that is not UTF-8 and has no byte-order mark, such as CP1252"},
    {THRUM_PARAM(read_params, decimal, CHOICE), .choices = "point|comma",
     .meaning = "the decimal mark, for a file that leaves it in doubt"},
    {THRUM_PARAM(read_params, source, FLAG), .fallback = "false",
     .meaning = "also give the line of each row and the text of each cell"},
    {THRUM_PARAM(read_params, preview, FLAG), .fallback = "false",
     .meaning = "give only the text, and its first rows as each separator would divide them"},
    {THRUM_PARAM(read_params, layout, VALUE),
     .meaning = "where the table lies; the decimal marks are then the caller's to check"},
};

static const char *text_of(const csv_cell *cell) {
    return cell->text + (cell->text[0] == '\'' && csv_needs_apostrophe(cell->text));
}

static const char *unit_of(const char *name) {
    static const char *const endings[][2] = {
        {"_m_s", "m/s"}, {"_kg_m3", "kg/m3"}, {"_m", "m"},         {"_s", "s"},
        {"_hz", "Hz"},   {"_deg", "deg"},     {"latitude", "deg"}, {"longitude", "deg"}};
    for (size_t i = 0; i < THRUM_COUNT(endings); i++) {
        size_t length = strlen(name), tail = strlen(endings[i][0]);
        if (length >= tail && strcmp(name + length - tail, endings[i][0]) == 0)
            return endings[i][1];
    }
    return "";
}

/* Whether quotes are a habit of the program that wrote the file, and so say nothing of a cell. */
static bool quotes_everything(const csv_sheet *sheet) {
    size_t first = sheet->layout ? sheet->columns : 0;
    for (size_t i = first; i < (sheet->rows + 1) * sheet->columns; i++)
        if (!sheet->cells[i].quoted && *sheet->cells[i].text) return false;
    for (size_t i = 0; i < sheet->columns; i++)
        if (!csv_needs_quotes(text_of(&sheet->cells[i]), sheet->columns == 1)) return true;
    return false;
}

/* 007 is a code, and so is "1e3" in a file that does not quote its other cells. */
static bool holds_codes(const csv_sheet *sheet, size_t column, bool all_quoted) {
    for (size_t row = 1; row <= sheet->rows; row++) {
        const csv_cell *cell = csv_at(sheet, row, column);
        if (!*cell->text) continue;
        if (cell->quoted && !all_quoted && !strchr(cell->text, ',')) return true;
        if (cell->text[0] == '0' && cell->text[1] && csv_spelling_of(cell->text).whole) return true;
    }
    return false;
}

static thrum_value *new_column(thrum_call *call, size_t rows, thrum_dtype dtype, const char *unit) {
    return thrum_new_array(call, dtype, unit, 1, &(thrum_axis){.name = "row", .count = rows});
}

static thrum_value *real_column(thrum_call *call, const csv_sheet *sheet, size_t column) {
    thrum_value *array =
        new_column(call, sheet->rows, THRUM_FLOAT64, unit_of(csv_at(sheet, 0, column)->text));
    for (size_t row = 0; array && row < sheet->rows; row++)
        ((double *)array->data)[row] = csv_number(csv_at(sheet, row + 1, column)->text);
    return array;
}

/* Whole numbers without a unit are counts or times in nanoseconds, and stay exact. */
static thrum_value *number_column(thrum_call *call, const csv_sheet *sheet, size_t column) {
    if (*unit_of(csv_at(sheet, 0, column)->text)) return real_column(call, sheet, column);
    thrum_value *array = new_column(call, sheet->rows, THRUM_INT64, "");
    for (size_t row = 0; array && row < sheet->rows; row++) {
        const char *text = csv_at(sheet, row + 1, column)->text;
        char *end = NULL;
        errno = 0;
        ((int64_t *)array->data)[row] = strtoll(text, &end, 10);
        if (errno || end == text || *end) return real_column(call, sheet, column);
    }
    return array;
}

/* A text costs some 400 bytes, so runs of equal ones are shared and the rest are counted. */
static thrum_value *text_column(thrum_call *call, const csv_sheet *sheet, size_t column,
                                size_t *texts) {
    thrum_value *list = thrum_new_list(call, sheet->rows), *item = NULL;
    for (size_t row = 0; list && row < sheet->rows; row++) {
        const char *text = text_of(csv_at(sheet, row + 1, column));
        if (!item || strcmp(item->text, text) != 0) item = thrum_new_text(call, text), ++*texts;
        if (*texts > CSV_MAX_TEXTS)
            thrum_set_failure(call, THRUM_BAD_INPUT, "%s: a text table may have %d cells of text",
                              sheet->path, CSV_MAX_TEXTS);
        if (*texts > CSV_MAX_TEXTS || thrum_put(call, list, row, item) != THRUM_OK) return NULL;
    }
    return list;
}

/* Cells that are empty and unquoted throughout are how the writer stores a column of NaN. */
static bool is_vacant(const csv_sheet *sheet, size_t column) {
    for (size_t row = 1; row <= sheet->rows; row++)
        if (*csv_at(sheet, row, column)->text || csv_at(sheet, row, column)->quoted) return false;
    return true;
}

/* In Lua every table has the fields `columns` and `history`, so no column can be called that. */
static const char *column_name(const csv_sheet *sheet, size_t column, char spare[static 32]) {
    const char *name = text_of(csv_at(sheet, 0, column));
    if (!*name)
        snprintf(spare, 32, "column%zu", column + 1);
    else if (strcmp(name, "columns") == 0 || strcmp(name, "history") == 0)
        snprintf(spare, 32, "%s_", name);
    else
        return name;
    return spare;
}

static thrum_status fill_table(thrum_call *call, const csv_sheet *sheet, thrum_value *table) {
    bool all_quoted = quotes_everything(sheet);
    size_t texts = 0;
    for (size_t i = 0; i < sheet->columns; i++) {
        char spare[32];
        const char *name = column_name(sheet, i, spare);
        if (thrum_find(table, name))
            return thrum_fail(call, THRUM_BAD_INPUT,
                              "%s: line %" PRId64 ": two columns are called '%.80s'", sheet->path,
                              sheet->lines[0], name);
        bool numeric = is_vacant(sheet, i) ||
                       (csv_holds_numbers(sheet, i) && !holds_codes(sheet, i, all_quoted));
        THRUM_TRY(thrum_set_column(call, table, name,
                                   numeric ? number_column(call, sheet, i)
                                           : text_column(call, sheet, i, &texts)));
    }
    return THRUM_OK;
}

static thrum_value *joined_texts(thrum_call *call, const csv_sheet *sheet, size_t column) {
    size_t bytes = 0;
    for (size_t row = 1; row <= sheet->rows; row++)
        bytes += strlen(text_of(csv_at(sheet, row, column))) + 1;
    char *joined = thrum_scratch(call, bytes, 1), *end = joined;
    for (size_t row = 1; joined && row <= sheet->rows; row++)
        end = stpcpy(end, text_of(csv_at(sheet, row, column))) + 1;
    return joined ? thrum_new_bytes(call, joined, bytes) : NULL;
}

static thrum_status add_source(thrum_call *call, const csv_sheet *sheet, thrum_value *record) {
    thrum_value *lines = new_column(call, sheet->rows + 1, THRUM_INT64, "");
    thrum_value *texts = thrum_new_list(call, sheet->columns);
    thrum_value *numbers = thrum_new_list(call, sheet->columns);
    if (!lines) return thrum_failure(call);
    memcpy(lines->data, sheet->lines, lines->count * sizeof(int64_t));
    for (size_t i = 0; i < sheet->columns; i++) {
        THRUM_TRY(thrum_put(call, texts, i, joined_texts(call, sheet, i)));
        THRUM_TRY(thrum_put(call, numbers, i, real_column(call, sheet, i)));
    }
    thrum_set(call, record, "lines", lines);
    thrum_set(call, record, "texts", texts);
    return thrum_set(call, record, "numbers", numbers);
}

static int64_t need_line(thrum_call *call, const thrum_value *given, const char *name) {
    const thrum_value *line = thrum_need(call, given, name, THRUM_INTEGER);
    return line ? line->integer : 0;
}

static thrum_status read_layout(thrum_call *call, const thrum_value *given, csv_layout *layout) {
    const char *names = thrum_need_text(call, given, "names");
    const char *separator = thrum_need_text(call, given, "separator");
    if (!names || !separator) return thrum_failure(call);
    if (strlen(separator) != 1 || strchr("\"\r\n", *separator))
        return thrum_fail(call, THRUM_BAD_INPUT, "a layout's separator must be one character");
    *layout = (csv_layout){names, need_line(call, given, "header"), need_line(call, given, "first"),
                           need_line(call, given, "last"), *separator};
    return thrum_status_of(call);
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const read_params *given = call->params;
    csv_sheet sheet = {.path = thrum_need_text(call, input, "path")};
    char *text = NULL;
    if (!sheet.path) return thrum_failure(call);
    THRUM_TRY(csv_decode(call, sheet.path, given->encoding, &text));
    if (given->preview) return (*output = csv_preview(call, text)) ? THRUM_OK : thrum_failure(call);
    csv_layout layout;
    if (given->layout) THRUM_TRY(read_layout(call, given->layout, &layout));
    sheet.layout = given->layout ? &layout : NULL;
    THRUM_TRY(csv_split(call, text, &sheet));
    if (!sheet.layout)
        THRUM_TRY(csv_check_marks(call, &sheet, given->decimal < 0 ? '\0' : ".,"[given->decimal]));
    thrum_value *table = thrum_new_table(call, "", sheet.rows);
    THRUM_TRY(fill_table(call, &sheet, table));
    *output = given->source ? thrum_new_record(call, "") : table;
    if (!given->source) return THRUM_OK;
    thrum_set(call, *output, "table", table);
    return add_source(call, &sheet, *output);
}

const thrum_method csv_reader = {
    .name = "csv",
    .kind = "read",
    .summary = "A text table with a header, as programs and spreadsheets save it",
    .traits = "text",
    THRUM_PARAMS(read_params, params),
    .run = run,
};

THRUM_PLUGIN("csv", THRUM_VERSION, &csv_reader, &csv_writer);
