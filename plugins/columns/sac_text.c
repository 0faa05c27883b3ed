/* Alphanumeric SAC: 14 lines of five reals, 8 lines of five integers and 8 lines of names, which
 * are the words of the binary header in order; then the samples, five to a line. */
#include "columns.h"

enum { REALS = 70, NUMBERS = 110, PER_LINE = 5, NAME_LINES = 8, NAME_WIDTH = 8, UNSET = -12345 };
enum { DELTA = 0, BEGIN = 5, YEAR = REALS, DAY, HOUR, MINUTE, SECOND, MILLISECOND, VERSION };
enum { POINTS = REALS + 9, FILE_TYPE = REALS + 15, EVEN = REALS + 35 };

static bool read_five(const char *line, number *numbers) {
    size_t count = 0;
    for (cell own; line && next_cell(&line, ' ', &own); count++)
        if (count == PER_LINE || !read_number(own, &numbers[count])) return false;
    return count == PER_LINE;
}

static bool is_set(number own) {
    return number_value(own) != UNSET && isfinite(number_value(own));
}

static void copy_field(char to[NAME_BYTES], const char *line, size_t place) {
    size_t length = strlen(line), from = place * NAME_WIDTH, end = from + NAME_WIDTH;
    copy_name(to,
              (cell){line + (from < length ? from : length), line + (end < length ? end : length)});
    if (strcmp(to, "-12345") == 0) *to = '\0';
}

/* Declines whatever departs from the form before the names have ended. */
static thrum_status read_header(text_file *file, const char *line, number *words,
                                channel_name *name) {
    for (size_t at = 0; at < NUMBERS; at += PER_LINE, line = text_line(file))
        if (!read_five(line, words + at)) return THRUM_DECLINED;
    double version = number_value(words[VERSION]);
    bool any_unset = false;
    for (size_t i = REALS; i < NUMBERS; i++) any_unset |= !is_set(words[i]);
    if ((version != 6 && version != 7) || !any_unset) return THRUM_DECLINED;
    for (size_t i = 0; i < NAME_LINES; i++) {
        if (i > 0) line = text_any_line(file);
        if (!line) return THRUM_DECLINED;
        if (i == 0) copy_field(name->station, line, 0);
        if (i == 1) copy_field(name->location, line, 0);
        if (i == 6) copy_field(name->channel, line, 2);
        if (i == 7) copy_field(name->network, line, 0);
    }
    return THRUM_OK;
}

/* NO_TIME if the header's time is impossible. */
static int64_t reference_time(const text_file *file, const number *words) {
    static const double MOST[] = {2100, 366, 23, 59, 60, 999};
    static const int64_t WORTH_MS[] = {0, 86400000, 3600000, 60000, 1000, 1};
    if (!is_set(words[YEAR])) {
        thrum_warn(file->call, "%s: it has no reference time, so 1970-01-01 is used", file->path);
        return 0;
    }
    int64_t after_ms = -WORTH_MS[1];
    for (size_t i = 0; i < THRUM_COUNT(MOST); i++) {
        double value = number_value(words[YEAR + i]);
        if (!(value >= 0 && value <= MOST[i])) return NO_TIME;
        after_ms += (int64_t)value * WORTH_MS[i];
    }
    int64_t days = days_since_1970((int)number_value(words[YEAR]), 1, 1);
    return days == NO_TIME ? NO_TIME : (days * WORTH_MS[1] + after_ms) * 1000000;
}

thrum_status index_sac_text(text_file *file, char *line, thrum_value **output) {
    number words[NUMBERS];
    text_trace trace = {.file = file, .line = file->line};
    THRUM_TRY(read_header(file, line, words, &trace.name));
    file->sure = true;
    if (number_value(words[FILE_TYPE]) != 1 || number_value(words[EVEN]) != 1)
        return text_refuse(file, 0, "this SAC file is no evenly sampled time series");
    double interval = number_value(words[DELTA]), points = number_value(words[POINTS]);
    int64_t reference_ns = reference_time(file, words), begin_ns = scaled_number(words[BEGIN], 9);
    if (!(interval > 1e-9 && interval < 1e7 && points >= 0 && points < 1e15) ||
        reference_ns == NO_TIME || begin_ns == NO_TIME)
        return text_refuse(file, 0, "this SAC file has no valid DELTA, NPTS, B or reference time");
    trace.rate_hz = simplest_rate(1 / interval, 5e-7); /* seven digits are printed */
    trace.start_ns = reference_ns + (is_set(words[BEGIN]) ? begin_ns : 0);
    trace.promised = (int64_t)points;
    trace.footer = number_value(words[VERSION]) == 7;
    list spans = {0};
    THRUM_TRY(read_trace(&trace, &line, &spans));
    *output = span_table(file->call, &spans);
    return thrum_status_of(file->call);
}
