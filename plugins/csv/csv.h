/* Tables as delimited text (RFC 4180, and the dialects that spreadsheets save).
 *
 * Reading runs decode.c (bytes to UTF-8), scan.c and split.c (text to cells), numbers.c (cells to
 * numbers) and read.c (cells to a table). */
#ifndef THRUM_CSV_H
#define THRUM_CSV_H

#include <thrum/thrum.h>

enum {
    CSV_MAX_BYTES = 64 << 20,
    CSV_MAX_COLUMNS = 1000,
    CSV_MAX_CELLS = 10000000,
    CSV_MAX_TEXTS = 1000000,
    CSV_CODE_PAGES = 6,
    CSV_NUMBER_BYTES = 32
};

typedef struct csv_cell {
    const char *text; /* without its padding and quotes */
    bool quoted;
} csv_cell;

typedef struct csv_scanner {
    const char *at;
    char *store; /* receives the cells' texts */
    int64_t line;
    char separator;
} csv_scanner;

typedef struct csv_row {
    csv_cell cells[CSV_MAX_COLUMNS];
    size_t count, filled; /* all cells, and those up to the last that is not empty */
    size_t quoted;
    int64_t line;
    const char *flaw;
} csv_row;

/* Where a table lies in its file, for a caller that has worked it out. */
typedef struct csv_layout {
    const char *names;           /* of the columns, divided by line feeds */
    int64_t header, first, last; /* lines */
    char separator;
} csv_layout;

/* Row 0 is the header, and `rows` does not count it. */
typedef struct csv_sheet {
    const char *path;
    const csv_layout *layout; /* NULL: the header is the first row */
    bool padded;
    char separator; /* a space stands for any run of blanks */
    size_t rows, columns;
    csv_cell *cells;
    int64_t *lines; /* where each row starts, from 1 */
} csv_sheet;

static inline const csv_cell *csv_at(const csv_sheet *sheet, size_t row, size_t column) {
    return &sheet->cells[row * sheet->columns + column];
}

/* How a cell spells a number. 1.234 and 1,234 are unsure: the mark may group thousands. */
typedef struct csv_spelling {
    bool number, whole, unsure;
    char mark; /* '.', ',' or 0 */
} csv_spelling;

/* A file as NUL-terminated UTF-8, owned by the call. Declines binary files. */
thrum_status csv_decode(thrum_call *call, const char *path, const char *encoding, char **text);

/* The name of a code page, and how many bits it needs for the text: the fewer, the likelier. */
const char *csv_code_page(size_t index, const char *text, int64_t *bits);

bool csv_ends_line(char letter);
const char *csv_after_line(const char *at);
void csv_next_line(csv_scanner *in);
bool csv_at_comment(const csv_scanner *in);
void csv_scan_row(csv_scanner *in, csv_row *out);
void csv_scan_comment(csv_scanner *comment, csv_row *out);
size_t csv_count_numbers(const csv_row *cells);

/* The text, and its first rows as each separator would divide them; see preview.c. */
thrum_value *csv_preview(thrum_call *call, const char *text);

thrum_status csv_split(thrum_call *call, const char *text, csv_sheet *sheet);

csv_spelling csv_spelling_of(const char *text);

/* NaN if the text is no number. Either mark is read as the decimal one. */
double csv_number(const char *text);

/* As printf's %.*g, with 1 to 17 digits. */
void csv_spell(char text[CSV_NUMBER_BYTES], double number, int digits);

/* Whether a column holds numbers and empty cells only, and at least one number. */
bool csv_holds_numbers(const csv_sheet *sheet, size_t column);

/* Fails unless every mark in those columns is surely a decimal one. `decimal` is the mark that the
 * user has declared, or 0. */
thrum_status csv_check_marks(thrum_call *call, const csv_sheet *sheet, char decimal);

/* Whether a spreadsheet would run the text, or it reads as a number with a decimal comma (which
 * quotes cannot prevent), or it is such a text behind apostrophes. The writer puts one more
 * apostrophe before these, and the reader takes one off. */
static inline bool csv_needs_apostrophe(const char *text) {
    text += strspn(text, "' ");
    return (*text && strchr("=+-@\t\r", *text)) || csv_spelling_of(text).mark == ',';
}

/* Whether the text would not be read back as it is without quotes. */
bool csv_needs_quotes(const char *text, bool lone_column);

extern const thrum_method csv_reader, csv_writer;

#endif
