/* Recordings in text: SLIST and TSPAIR, SESAME's SAF, alphanumeric SAC, and plain columns of
 * numbers.
 *
 * Plain columns have no signature, so they are taken for a recording only on evidence (see scan.c).
 * Until then a flaw declines the file, and gives the reason. */
#ifndef THRUM_COLUMNS_H
#define THRUM_COLUMNS_H

#include <inttypes.h>

#include <thrum/kinds/read.h>

enum {
    LONGEST_LINE = 1 << 18,
    MOST_COLUMNS = 4096,
    NAME_BYTES = 128,
    BLOCK_ROWS = 8192, /* of a span, which is read from its beginning */
    UNREADABLE = 0x1A  /* stands for a letter of UTF-16 beyond ASCII */
};

static const int64_t NO_TIME = INT64_MIN;

typedef struct columns_params {
    double text_rate;
    const char *text_start, *text_columns;
} columns_params;

/* lines.c: a file read line by line. Offsets count characters. */
typedef struct text_file {
    thrum_call *call;
    const char *path;
    int descriptor;
    int width, low; /* the bytes of a character, and which holds its ASCII code */
    char *buffer;
    size_t next, filled;
    int64_t buffer_at;
    bool ended, after_return;
    int64_t line, line_at; /* the latest line's number and offset */
    bool sure;             /* that this is a recording */
} text_file;

text_file *text_open(thrum_call *call, const char *path);
/* `line` is the number of the line at `offset`. */
void text_seek(text_file *file, int64_t offset, int64_t line);
/* The next line that is not blank, valid until the one after. NULL at the end and on failure. */
char *text_line(text_file *file);
char *text_any_line(text_file *file);
/* Fails the call, as bad input if the file is surely a recording. `line` may be 0. */
THRUM_PRINTF(3) void text_set_flaw(const text_file *file, int64_t line, const char *format, ...);
#define text_refuse(file, ...) (text_set_flaw(file, __VA_ARGS__), thrum_failure((file)->call))

/* cells.c */
typedef struct cell {
    const char *text, *end;
} cell;

static inline cell whole_cell(const char *text) {
    return (cell){text, text + strlen(text)};
}

static inline int shown_width(cell own) {
    return own.end - own.text < 40 ? (int)(own.end - own.text) : 40;
}

static inline bool is_digit(char letter) {
    return letter >= '0' && letter <= '9';
}

static inline bool is_comment(const char *line) {
    while (*line == ' ' || *line == '\t') line++;
    return *line == '#' || *line == '%';
}

/* Takes the next cell, without padding and quotes; false after the last. A space as `separator`
 * stands for any run of blanks. A date and the time of day after it are one cell. */
bool next_cell(const char **cursor, char separator, cell *found);
/* Whether a line is a comment, or holds separators alone. */
bool holds_no_row(const char *line);

typedef struct number {
    uint64_t digits;
    int exponent;
    bool negative, missing;
    char mark;      /* '.', ',' or 0 */
    bool groupable; /* as 1.234 is, whose mark may part thousands */
} number;

/* An empty cell, NaN and NA are `missing`. */
bool read_number(cell own, number *found);
double number_value(number own);
/* Times ten to `power`, rounded; NO_TIME if it is missing or too large. */
int64_t scaled_number(number own, int power);

/* stamps.c. Nanoseconds since 1970 of a date with the year first, and those since midnight of a
 * time of day; NO_TIME for anything else. */
int64_t read_date(cell own);
int64_t read_time_of_day(cell own);
int64_t days_since_1970(int year, int month, int day);

/* names.c */
typedef struct channel_name {
    char network[NAME_BYTES], station[NAME_BYTES], location[NAME_BYTES], channel[NAME_BYTES];
} channel_name;

void copy_name(char to[NAME_BYTES], cell own);
/* Letters and digits alone, in lower case: of all of it, or of its first word. */
void plain_word(char to[NAME_BYTES], cell own, bool first_only);
/* `list` has a space before and after each word. */
bool is_among(const char *word, const char *list);
/* Reads a component, STA_Z or NET.STA.LOC.CHA into those fields of `name`; else changes nothing. */
bool read_channel(const char *text, channel_name *name);
void name_by_file(const char *path, bool is_one_channel, channel_name *name);

/* spans.c: a file's spans, as they are found. */
typedef struct text_block {
    int64_t offset, line, rows;
    int64_t start_ns, last_ns; /* of its first and last row */
    bool after_gap;
} text_block;

/* A growing array, freed with the call. */
typedef struct list {
    void *items;
    size_t count, room;
} list;

void *list_add(thrum_call *call, list *to, size_t each);

/* Where a span's samples stand in its lines; it travels as the span's `extent`. */
enum { EVERY_CELL = MOST_COLUMNS };
static inline int64_t pack_place(size_t column, char separator) {
    return (int64_t)column << 8 | separator;
}

/* Adds a thrum_span to `spans` for each block. */
thrum_status add_channel(thrum_call *call, list *spans, const channel_name *name, double rate_hz,
                         const list *blocks, int64_t place);
thrum_value *span_table(thrum_call *call, const list *spans);
thrum_status check_extent(const text_file *file, int64_t start_ns, double rate_hz, int64_t rows);

/* preamble.c: what stands above the first row. */
typedef struct preamble {
    bool saf;
    double rate_hz, north_turn; /* 0 if unstated, as is `rows` */
    int64_t start_ns, rows;
    channel_name name;
    char saf_channels[3][NAME_BYTES];
    const char *last, *before_last; /* its lines that may be the header; NULL if there are none */
} preamble;

/* Stops at the first row, which is then the file's latest line. */
thrum_status read_preamble(text_file *file, char *line, preamble *found, char *separator);

/* layout.c: what each column holds. */
typedef enum time_form { TIME_ABSENT, TIME_NUMBER, TIME_OF_DAY, TIME_DATE } time_form;

typedef struct text_layout {
    char separator;
    size_t columns, time_column;
    const char **names; /* by column; NULL for all if there are none */
    bool given;         /* they are those of text_columns */
    bool *sampled;      /* by column */
    time_form form;
    int time_power;    /* of ten, from the time's unit to nanoseconds */
    bool unit_assumed; /* nothing says that the times are seconds */
    double step_ns;    /* the usual one among the first rows */
} text_layout;

/* Looks at the first rows, and returns to the first. */
thrum_status read_layout(text_file *file, const preamble *above, text_layout *layout);
int64_t read_time(const text_layout *layout, cell own);

/* header.c. Sets `names` from the parameter text_columns or the header. `unit` is what a row of
 * units gives for the first column. */
thrum_status read_names(text_file *file, const preamble *above, text_layout *layout,
                        char unit[NAME_BYTES]);
size_t count_given_names(const columns_params *params);
/* `names` has a place for each column. */
thrum_status name_channels(text_file *file, const preamble *above, const text_layout *layout,
                           channel_name *names);

/* clock.c: from a column of times to a rate and the starts of the blocks. */
typedef struct text_clock {
    double step_ns;
    int64_t least_step, most_step;
    list marks; /* the time of every MARK_ROWS-th row of each block, from its first */
} text_clock;

enum { MARK_ROWS = 16 };

/* The rate, or that of the interval, with the fewest digits within a relative tolerance. */
double simplest_rate(double rate_hz, double tolerance);
/* Sets `gap` if samples are missing between the two times. */
thrum_status clock_step(const text_file *file, text_clock *clock, int64_t from, int64_t to,
                        bool *gap);
/* `rate_hz` is 0, or a stated rate that the times must bear out. */
thrum_status clock_settle(const text_file *file, const text_clock *clock, list *blocks,
                          double *rate_hz);

/* timeseries.c: a trace whose header states its start, rate and length. */
typedef struct text_trace {
    text_file *file;
    channel_name name;
    int64_t line, start_ns, promised, found;
    double rate_hz;
    bool paired; /* each line has a time and a sample, and not samples alone */
    bool footer; /* something else follows the samples */
    list blocks;
} text_trace;

/* Reads the lines after the header, and leaves the next trace's header or NULL in `line`. */
thrum_status read_trace(text_trace *trace, char **line, list *spans);

/* These take the file's first line. */
bool opens_timeseries(const char *line);
bool opens_saf(const char *line);
thrum_status index_timeseries(text_file *file, char *line, thrum_value **output);
thrum_status index_sac_text(text_file *file, char *line, thrum_value **output);
thrum_status index_columns(text_file *file, char *line, thrum_value **output);

#endif
