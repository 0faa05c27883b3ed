/* One row of cells at a time: separators, quotes, padding and comments. */
#include "csv.h"

bool csv_ends_line(char letter) {
    return letter == '\0' || letter == '\n' || letter == '\r';
}

const char *csv_after_line(const char *at) {
    at += strcspn(at, "\r\n");
    return at + (at[0] == '\r' && at[1] == '\n' ? 2 : *at != '\0');
}

void csv_next_line(csv_scanner *in) {
    in->at = csv_after_line(in->at);
    in->line++;
}

/* The bytes of a blank: a space, a tab, or the no-break and zero-width spaces of pasted text. */
static size_t blank_at(const char *at, char separator) {
    if (*at == ' ' || (*at == '\t' && separator != '\t')) return 1;
    if (strncmp(at, "\xC2\xA0", 2) == 0) return 2;
    return strncmp(at, "\xE2\x80\x8B", 3) == 0 || strncmp(at, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
}

static const char *after_blanks(const char *at, char separator) {
    while (blank_at(at, separator)) at += blank_at(at, separator);
    return at;
}

static bool ends_cell(const csv_scanner *in) {
    return csv_ends_line(*in->at) || *in->at == in->separator ||
           (in->separator == ' ' && *in->at == '\t');
}

/* Returns the flaw, if there is one. */
static const char *scan_quoted(csv_scanner *in) {
    for (in->at++; in->at[0] != '"' || in->at[1] == '"'; in->at++) {
        if (!*in->at) return "a quote is opened and never closed";
        in->at += *in->at == '"';
        in->line += in->at[0] == '\n' || (in->at[0] == '\r' && in->at[1] != '\n');
        *in->store++ = *in->at;
    }
    in->at++;
    if (!ends_cell(in)) in->at = after_blanks(in->at, in->separator);
    return ends_cell(in) ? NULL : "text follows a closing quote";
}

static void scan_plain(csv_scanner *in) {
    char *end = in->store;
    while (!ends_cell(in)) {
        size_t blank = blank_at(in->at, in->separator);
        for (size_t i = 0; i < (blank ? blank : 1); i++) *in->store++ = *in->at++;
        if (!blank) end = in->store;
    }
    in->store = end;
}

static void scan_cell(csv_scanner *in, csv_row *out) {
    in->at = after_blanks(in->at, in->separator);
    csv_cell cell = {in->store, *in->at == '"'};
    if (cell.quoted)
        out->flaw = scan_quoted(in);
    else
        scan_plain(in);
    *in->store++ = '\0';
    if (out->count == CSV_MAX_COLUMNS) {
        if (*cell.text) out->flaw = "a table may have 1000 columns, and this row has more";
        return;
    }
    out->cells[out->count++] = cell;
    out->quoted += cell.quoted;
    if (*cell.text) out->filled = out->count;
}

void csv_scan_row(csv_scanner *in, csv_row *out) {
    out->count = out->filled = out->quoted = 0;
    out->line = in->line;
    out->flaw = NULL;
    for (scan_cell(in, out); !out->flaw && !csv_ends_line(*in->at); scan_cell(in, out)) in->at++;
    csv_next_line(in);
}

size_t csv_count_numbers(const csv_row *cells) {
    size_t numbers = 0;
    for (size_t i = 0; i < cells->filled; i++)
        numbers += !cells->cells[i].quoted && csv_spelling_of(cells->cells[i].text).number;
    return numbers;
}

/* A spreadsheet's error in the first column is a bad cell, and must not make its row vanish. */
bool csv_at_comment(const csv_scanner *in) {
    static const char *const errors[] = {"#DIV/0!", "#N/A",  "#NAME?", "#NULL!",
                                         "#NUM!",   "#REF!", "#VALUE!"};
    const char *first = after_blanks(in->at, ' ');
    if (*first != '#') return false;
    for (size_t i = 0; i < THRUM_COUNT(errors); i++)
        if (strncmp(first, errors[i], strlen(errors[i])) == 0) return false;
    return true;
}

void csv_scan_comment(csv_scanner *comment, csv_row *out) {
    comment->at = strchr(comment->at, '#') + 1;
    csv_scan_row(comment, out);
}
