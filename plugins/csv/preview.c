/* A first look at a text, for a caller that knows which columns to expect and so can tell a header
 * from a title. The output is a record:
 *   text     all of it, as UTF-8
 *   splits   for each separator, a record {separator, rows}; only one if a line "sep=;" declares it
 * A row is a record {line, next (the line after it), comment, cells (each ended by a zero byte)}.
 * Rows that hold nothing are left out, and one with flawed quotes has no cells. */
#include <strings.h>

#include "csv.h"

enum { MOST_BYTES = 256 << 10, MOST_ROWS = 80, MOST_COMMENTS = 400 };

static thrum_value *describe(thrum_call *call, const csv_row *row, int64_t next, bool comment) {
    size_t bytes = 0, count = row->flaw ? 0 : row->count;
    for (size_t i = 0; i < count; i++) bytes += strlen(row->cells[i].text) + 1;
    thrum_value *record = thrum_new_record(call, "");
    thrum_set_integer(call, record, "line", row->line);
    thrum_set_integer(call, record, "next", next);
    thrum_set_flag(call, record, "comment", comment);
    /* The scanner stores a row's texts one after another. */
    thrum_set(call, record, "cells", thrum_new_bytes(call, row->cells[0].text, bytes));
    return record;
}

static thrum_value *split_by(thrum_call *call, csv_scanner in, csv_row *row) {
    thrum_value *split = thrum_new_record(call, ""), *rows = thrum_new_list(call, 0);
    size_t plain = 0, comments = 0;
    while (rows && *in.at && plain < MOST_ROWS) {
        csv_scanner trial = in;
        bool comment = csv_at_comment(&in);
        (comment ? csv_scan_comment : csv_scan_row)(&trial, row);
        if (comment || row->flaw)
            csv_next_line(&in);
        else
            in.at = trial.at, in.line = trial.line;
        if ((row->filled == 0 && !row->flaw) || (comment && ++comments > MOST_COMMENTS)) continue;
        plain += !comment;
        if (thrum_put(call, rows, rows->count, describe(call, row, in.line, comment))) return NULL;
    }
    thrum_set(call, split, "separator", thrum_new_bytes(call, &in.separator, 1));
    return thrum_set(call, split, "rows", rows) == THRUM_OK ? split : NULL;
}

thrum_value *csv_preview(thrum_call *call, const char *text) {
    size_t length = strnlen(text, MOST_BYTES);
    char *start = thrum_alloc(call, length + 1, 1), declared[2] = "";
    csv_scanner in = {.at = start, .store = thrum_scratch(call, length + 2, 2), .line = 1};
    csv_row *row = thrum_alloc(call, 1, sizeof(csv_row));
    thrum_value *preview = thrum_new_record(call, ""), *splits = thrum_new_list(call, 0);
    if (!start || !in.store || !row || !splits) return NULL;
    memcpy(start, text, length);
    if (strncasecmp(text, "sep=", 4) == 0 && !csv_ends_line(text[4]) && text[4] != '"' &&
        csv_ends_line(text[5])) {
        declared[0] = text[4];
        csv_next_line(&in);
    }
    for (const char *separator = *declared ? declared : ";\t,| "; *separator; separator++) {
        in.separator = *separator;
        thrum_put(call, splits, splits->count, split_by(call, in, row));
    }
    thrum_set_text(call, preview, "text", text);
    return thrum_set(call, preview, "splits", splits) == THRUM_OK ? preview : NULL;
}
