/* The lines above the first row: titles, comments, facts as `key = value` or `key: value`, and
 * perhaps the names of the columns. SESAME's SAF is such a file, with a signature. */
#include <strings.h>

#include "columns.h"

enum { MOST_LINES = 500 };

static const char RATE_KEYS[] =
    " sampfreq samplingrate samplerate samplingfrequency samplefrequency fs sps "
    "ratehz samplingratehz sampleratehz samplingfrequencyhz fshz ";

/* A number and its unit, which may be "". NaN if it is anything else. */
static double quantity(const char *text, char unit[NAME_BYTES]) {
    text += strspn(text, " \t");
    const char *end = text + strspn(text, "0123456789.,+-eE");
    while (end > text && (end[-1] == ',' || end[-1] == '.')) end--;
    plain_word(unit, whole_cell(end), false);
    number found;
    bool clear = read_number((cell){text, end}, &found) && !(found.groupable && found.mark == ',');
    return clear ? number_value(found) : NAN;
}

/* A rate in any other unit, and an interval in none, count as unstated. */
static void note_rate(const char *key, const char *value, preamble *found) {
    char unit[NAME_BYTES];
    double size = quantity(value, unit);
    if (!(size > 0)) return;
    if (is_among(key, RATE_KEYS)) {
        if (!*unit || is_among(unit, " hz sps ")) found->rate_hz = size;
        if (strcmp(unit, "khz") == 0) found->rate_hz = 1e3 * size;
    } else if (is_among(key, " dt delta sampleinterval samplinginterval ")) {
        if (is_among(unit, " s sec seconds ")) found->rate_hz = 1 / size;
        if (is_among(unit, " ms msec ")) found->rate_hz = 1e3 / size;
    }
}

static void note_fact(const char *key, const char *value, preamble *found) {
    char text[NAME_BYTES], unit[NAME_BYTES];
    copy_name(text, whole_cell(value));
    cell own = {text, text + strlen(text)};
    note_rate(key, text, found);
    if (is_among(key, " starttime start starttimeutc ")) found->start_ns = read_date(own);
    if (is_among(key, " station stacode stationcode stationname "))
        copy_name(found->name.station, own);
    if (strcmp(key, "network") == 0) copy_name(found->name.network, own);
    if (is_among(key, " channel component ")) read_channel(text, &found->name);
    if (is_among(key, " ch0id ch1id ch2id ")) copy_name(found->saf_channels[key[2] - '0'], own);
    double size = quantity(text, unit);
    if (strcmp(key, "northrot") == 0 && isfinite(size)) found->north_turn = fmod(size, 360);
    if (strcmp(key, "ndat") == 0 && size > 0 && size < 1e15) found->rows = (int64_t)size;
}

static thrum_status note_line(text_file *file, const char *line, preamble *found) {
    const char *mark = line + strcspn(line, "=:");
    if (*mark) {
        char key[NAME_BYTES];
        plain_word(key, (cell){line, mark}, false);
        note_fact(key, mark + 1, found);
        return THRUM_OK;
    }
    if (!line[strspn(line, " \t,;#%-*_")]) return THRUM_OK;
    const thrum_value *kept = thrum_new_text(file->call, line + strspn(line, " #%"));
    if (!kept) return thrum_failure(file->call);
    found->before_last = found->last;
    found->last = kept->text;
    return THRUM_OK;
}

static bool is_row(const char *line, char separator) {
    bool any = false;
    number sample;
    for (cell own; next_cell(&line, separator, &own);) {
        if (read_number(own, &sample))
            any |= !sample.missing || own.text < own.end;
        else if (read_date(own) == NO_TIME && read_time_of_day(own) == NO_TIME)
            return false;
    }
    return any;
}

/* 0 if the line is no row. */
static char separator_of(const char *line) {
    if (is_comment(line)) return 0;
    bool aligned = *line == '\t' || strstr(line, "\t\t");
    for (const char *mark = ";\t,"; *mark; mark++)
        if (strchr(line, *mark) && !(*mark == '\t' && aligned) && is_row(line, *mark)) return *mark;
    return is_row(line, ' ') ? ' ' : 0;
}

static bool opens_with_year_last(const char *line) {
    for (size_t field = 0; field < 2; field++) {
        size_t digits = strspn(line, "0123456789");
        if (digits < 1 || digits > 2 || !line[digits] || !strchr("/.-", line[digits])) return false;
        line += digits + 1;
    }
    return is_digit(*line);
}

bool opens_saf(const char *line) {
    return strcasestr(line, "SESAME ASCII data format") != NULL;
}

/* The separator by which half of a line's cells or more are dates, fractions or negative numbers;
 * else 0. Such a line is a row with a flaw, and must not pass for a title or a header. */
static char separator_of_flawed(const char *line) {
    if (is_comment(line) || strchr(line, '=') || strstr(line, ": ")) return 0;
    if (strncasecmp(line, "time", 4) == 0) return 0; /* stations may be named by their places */
    for (const char *mark = ";\t, "; *mark; mark++) {
        size_t cells = 0, measures = 0;
        number sample;
        cell own;
        for (const char *cursor = line; next_cell(&cursor, *mark, &own); cells++)
            measures += read_number(own, &sample)
                            ? sample.mark || sample.negative
                            : own.end - own.text > 10 && read_date(own) != NO_TIME;
        if (cells > 1 && 2 * measures >= cells) return *mark;
    }
    return 0;
}

/* Where the rows begin, if the latest lines were flawed ones. */
typedef struct first_row {
    char separator;
    int64_t offset, line;
    preamble above;
} first_row;

static thrum_status return_to(text_file *file, const first_row *first, preamble *found,
                              char *separator) {
    *found = first->above;
    *separator = first->separator;
    text_seek(file, first->offset, first->line);
    return text_line(file) ? THRUM_OK : thrum_failure(file->call);
}

thrum_status read_preamble(text_file *file, char *line, preamble *found, char *separator) {
    *found = (preamble){.start_ns = NO_TIME, .saf = opens_saf(line)};
    file->sure = found->saf;
    bool closed = !found->saf; /* a line of #### ends the header of SAF */
    int64_t unclear_date = 0;
    first_row flawed = {0};
    for (int count = 0; line && count < MOST_LINES; count++, line = text_line(file)) {
        if (closed && (*separator = separator_of(line)))
            return *separator == flawed.separator ? return_to(file, &flawed, found, separator)
                                                  : THRUM_OK;
        char own = closed ? separator_of_flawed(line) : '\0';
        if (own != flawed.separator) flawed = (first_row){own, file->line_at, file->line, *found};
        if (found->saf && strncmp(line, "####-", 5) == 0) closed = true;
        if (opens_with_year_last(line) && !unclear_date) unclear_date = file->line;
        THRUM_TRY(note_line(file, line, found));
    }
    THRUM_TRY(thrum_status_of(file->call));
    if (unclear_date)
        return text_refuse(file, unclear_date, "a date must have the year first, as in 2024-03-01");
    if (flawed.separator) return return_to(file, &flawed, found, separator);
    if (found->saf) return text_refuse(file, 0, "no samples follow a line of ####----");
    return THRUM_DECLINED;
}
