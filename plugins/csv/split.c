/* From text to a header and the rows below it. */
#include <ctype.h>
#include <inttypes.h>
#include <strings.h>

#include "csv.h"

/* Outside quotes, in the row that starts here. A comma between digits may be a decimal one. */
static size_t count_separators(const char *start, char separator) {
    size_t count = 0;
    bool quoted = false;
    for (const char *at = start; *at && (quoted || !csv_ends_line(*at)); at++) {
        quoted ^= *at == '"';
        bool in_number = *at == ',' && at > start && isdigit((unsigned char)at[-1]) &&
                         isdigit((unsigned char)at[1]);
        count += !quoted && *at == separator && !in_number;
    }
    return count;
}

/* The commonest in the first row, or else blanks if they divide it. */
static char find_separator(csv_scanner in, csv_row *trial) {
    size_t most = 0;
    for (const char *candidate = ";,\t|"; *candidate; candidate++) {
        size_t count = count_separators(in.at, *candidate);
        if (count > most) most = count, in.separator = *candidate;
    }
    if (most > 0) return in.separator;
    if (in.at[strcspn(in.at, ",\r\n")] == ',') return ',';
    in.separator = ' ';
    csv_scan_row(&in, trial);
    return !trial->flaw && trial->filled > 1 ? ' ' : ',';
}

/* Moves to the first row that holds anything. Returns the place of the last comment before it. */
static csv_scanner skip_preamble(csv_scanner *in) {
    csv_scanner comment = {0};
    for (; *in->at; csv_next_line(in)) {
        const char *first = in->at + strspn(in->at, " \t,;");
        if (strncasecmp(in->at, "sep=", 4) == 0 && !csv_ends_line(in->at[4]) &&
            csv_ends_line(in->at[5]))
            in->separator = in->at[4]; /* Excel's way to declare it */
        else if (csv_at_comment(in))
            comment = *in;
        else if (!csv_ends_line(*first))
            break;
    }
    return comment;
}

/* NumPy and gnuplot write the header as a comment. Such a one has a name for each cell below it. */
static bool take_commented_header(csv_scanner *in, csv_scanner comment, csv_row *header) {
    csv_scanner below = *in;
    comment.separator = in->separator;
    csv_scan_row(&below, header);
    size_t count = header->count;
    if (!comment.at || csv_count_numbers(header) == 0) return false;
    csv_scan_comment(&comment, header);
    if (header->flaw || header->count != count || csv_count_numbers(header) > 0) return false;
    in->store = comment.store;
    return true;
}

#define FAIL_AT(call, sheet, line, format, ...)                                                    \
    thrum_fail(call, THRUM_BAD_INPUT, "%s: line %" PRId64 ": " format, (sheet)->path, line,        \
               __VA_ARGS__)

static thrum_status read_header(thrum_call *call, csv_scanner *in, csv_sheet *sheet,
                                csv_row *header) {
    csv_scanner comment = skip_preamble(in);
    if (!*in->at) return thrum_fail(call, THRUM_BAD_INPUT, "%s: the file is empty", sheet->path);
    if (!in->separator) in->separator = find_separator(*in, header);
    if (!take_commented_header(in, comment, header)) csv_scan_row(in, header);
    if (header->flaw) return FAIL_AT(call, sheet, header->line, "%s", header->flaw);
    if (csv_count_numbers(header) == header->filled)
        return FAIL_AT(call, sheet, header->line, "%s", "the first row must name the columns");
    sheet->separator = in->separator;
    sheet->columns = header->filled;
    return THRUM_OK;
}

/* "#3,10,20" may be a station that was switched off, or one called #3. */
static void skip_comment(thrum_call *call, csv_scanner *in, const csv_sheet *sheet,
                         csv_row *trial) {
    csv_scanner comment = *in;
    bool spaced = strchr(in->at, '#')[1] == ' ';
    csv_scan_comment(&comment, trial);
    if (!spaced && !trial->flaw && trial->count == sheet->columns && csv_count_numbers(trial) > 0)
        thrum_warn(call, "%s: line %" PRId64 " starts with # and is left out as a comment",
                   sheet->path, in->line);
    csv_next_line(in);
}

/* The caller has found the header, and has given its names and the lines of the rows below it. */
static thrum_status take_header(thrum_call *call, csv_scanner *in, csv_sheet *sheet,
                                csv_row *header) {
    const csv_layout *layout = sheet->layout;
    char *names = thrum_scratch(call, strlen(layout->names) + 1, 1);
    if (!names) return thrum_failure(call);
    memcpy(names, layout->names, strlen(layout->names) + 1);
    *header = (csv_row){.line = layout->header};
    for (char *end = names; end && header->count < CSV_MAX_COLUMNS; names = end ? end + 1 : NULL) {
        header->cells[header->count++].text = names;
        if ((end = strchr(names, '\n'))) *end = '\0';
    }
    sheet->columns = header->filled = header->count;
    sheet->separator = in->separator = layout->separator;
    while (*in->at && in->line < layout->first) csv_next_line(in);
    return THRUM_OK;
}

/* People who type a table leave out the empty cells at the end of a row. */
static void pad_row(thrum_call *call, csv_sheet *sheet, csv_row *cells) {
    if (cells->count < sheet->columns && *csv_at(sheet, 0, cells->count)->text && !sheet->padded) {
        thrum_warn(call, "%s: line %" PRId64 " has %zu of %zu cells; the last are taken as empty",
                   sheet->path, cells->line, cells->count, sheet->columns);
        sheet->padded = true;
    }
    while (cells->count < sheet->columns) cells->cells[cells->count++] = (csv_cell){.text = ""};
}

static const char *advice_on_count(const csv_sheet *sheet, size_t index, const csv_row *cells) {
    if (index == 1 && !sheet->layout) return " (if that is a title, start it with #)";
    if (cells->filled < sheet->columns) return "";
    if (sheet->separator == ' ') return "; put a text that holds a space in double quotes";
    return sheet->separator == ',' ? "; put a cell that holds a comma in double quotes" : "";
}

static thrum_status keep_row(thrum_call *call, csv_sheet *sheet, size_t index,
                             const csv_row *cells) {
    if (cells->flaw) return FAIL_AT(call, sheet, cells->line, "%s", cells->flaw);
    if (cells->count < sheet->columns || cells->filled > sheet->columns)
        return FAIL_AT(call, sheet, cells->line,
                       "the row has %zu cells, and line %" PRId64 " has %zu%s",
                       cells->count < sheet->columns ? cells->count : cells->filled,
                       sheet->lines[0], sheet->columns, advice_on_count(sheet, index, cells));
    if ((index + 1) * sheet->columns > CSV_MAX_CELLS)
        return FAIL_AT(call, sheet, cells->line, "a text table may have %d cells", CSV_MAX_CELLS);
    memcpy(&sheet->cells[index * sheet->columns], cells->cells, sheet->columns * sizeof(csv_cell));
    sheet->lines[index] = cells->line;
    sheet->rows = index;
    return THRUM_OK;
}

static thrum_status make_room(thrum_call *call, const char *text, csv_sheet *sheet) {
    size_t rows = 1;
    for (; *text && rows * sheet->columns <= CSV_MAX_CELLS; text = csv_after_line(text)) rows++;
    sheet->cells = thrum_scratch(call, rows * sheet->columns, sizeof(csv_cell));
    sheet->lines = thrum_scratch(call, rows, sizeof(int64_t));
    return sheet->cells && sheet->lines ? THRUM_OK : thrum_failure(call);
}

thrum_status csv_split(thrum_call *call, const char *text, csv_sheet *sheet) {
    /* A commented header with a stray quote can run over text that is then stored again. */
    csv_scanner in = {.at = text, .store = thrum_scratch(call, strlen(text) + 2, 2), .line = 1};
    csv_row *cells = thrum_alloc(call, 1, sizeof(csv_row));
    if (!in.store || !cells) return thrum_failure(call);
    THRUM_TRY((sheet->layout ? take_header : read_header)(call, &in, sheet, cells));
    THRUM_TRY(make_room(call, in.at, sheet));
    THRUM_TRY(keep_row(call, sheet, 0, cells));
    while (*in.at && !(sheet->layout && in.line > sheet->layout->last)) {
        if (csv_at_comment(&in)) {
            skip_comment(call, &in, sheet, cells);
            continue;
        }
        csv_scan_row(&in, cells);
        /* Quotes tell a row of empty texts from a blank line. */
        if (cells->filled == 0 && !cells->flaw && (cells->quoted == 0 || sheet->layout)) continue;
        if (sheet->layout && !cells->flaw) pad_row(call, sheet, cells);
        THRUM_TRY(keep_row(call, sheet, sheet->rows + 1, cells));
    }
    return THRUM_OK;
}
