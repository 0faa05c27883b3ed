/* Which columns hold samples, and which the time, from their names and the first rows. */
#include <stdlib.h>

#include "columns.h"

enum { FIRST_ROWS = 1000, FEWEST_RISING = 8, NO_UNIT = -1, ODD_UNIT = -2 };

typedef struct survey {
    text_file *file;
    text_layout *layout;
    int64_t offset, line; /* of the first row */
} survey;

/* A flaw only ends the look ahead. The scan meets it again, and knows by then whose file it is. */
static const char *next_row(text_file *file) {
    const char *line = NULL;
    while ((line = text_line(file)) && holds_no_row(line)) continue;
    if (!line) thrum_recover(file->call);
    return line;
}

/* Empty cells at the ends of the rows make no column. */
static thrum_status count_columns(const survey *self) {
    text_layout *layout = self->layout;
    text_seek(self->file, self->offset, self->line);
    const char *line = NULL;
    layout->columns = 1;
    for (size_t row = 0; row < FIRST_ROWS && (line = next_row(self->file)); row++) {
        cell own;
        for (size_t count = 1; next_cell(&line, layout->separator, &own); count++)
            if (own.text < own.end && count > layout->columns &&
                (row == 0 || layout->separator != ' '))
                layout->columns = count;
    }
    if (layout->columns > MOST_COLUMNS)
        return text_refuse(self->file, 0, "it has more than %d columns", MOST_COLUMNS);
    return thrum_status_of(self->file->call);
}

int64_t read_time(const text_layout *layout, cell own) {
    number time;
    if (layout->form == TIME_DATE) return read_date(own);
    if (layout->form == TIME_OF_DAY) return read_time_of_day(own);
    return read_number(own, &time) ? scaled_number(time, layout->time_power) : NO_TIME;
}

static time_form form_of(cell own) {
    if (read_date(own) != NO_TIME) return TIME_DATE;
    return read_time_of_day(own) != NO_TIME ? TIME_OF_DAY : TIME_NUMBER;
}

static int by_size(const void *a, const void *b) {
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

/* The mean of those near the median, since rounded times alternate between two steps. */
static double usual_step(int64_t *steps, size_t count, size_t *near) {
    qsort(steps, count, sizeof *steps, by_size);
    size_t middle = (count - 1) / 2;
    double median = count > 0 ? (double)steps[middle] : 0, sum = 0;
    *near = 0;
    for (size_t i = 0; i < count && median > 0; i++)
        if (fabs((double)steps[i] - median) <= median / 2) sum += (double)steps[i], ++*near;
    return *near > 0 ? sum / (double)*near : 0;
}

typedef struct rise {
    bool even;  /* the column climbs by like steps, as a time or a count does */
    bool whole; /* all its numbers are */
} rise;

/* Reads the time column in the first rows, and sets its form and step. */
static rise try_times(const survey *self) {
    text_layout *layout = self->layout;
    text_seek(self->file, self->offset, self->line);
    int64_t steps[FIRST_ROWS], before = NO_TIME;
    size_t count = 0, near = 0;
    bool whole = true;
    for (const char *line = NULL; count < FIRST_ROWS && (line = next_row(self->file));) {
        cell own = {line, line};
        for (size_t i = 0; i <= layout->time_column; i++) next_cell(&line, layout->separator, &own);
        if (before == NO_TIME) layout->form = form_of(own);
        int64_t time = read_time(layout, own);
        if (time == NO_TIME) break;
        if (before != NO_TIME) steps[count++] = time - before;
        whole &= time % 1000000000 == 0;
        before = time;
    }
    layout->step_ns = usual_step(steps, count, &near);
    return (rise){count >= FEWEST_RISING && steps[0] > 0 && near >= count * 9 / 10, whole};
}

/* The power of ten from the unit in a time's name to nanoseconds. */
static int power_of(const char *name, const char *unit) {
    char word[NAME_BYTES];
    const char *rest = name + strcspn(name, "([_ /");
    plain_word(word, whole_cell(rest), false);
    if (!*word && *unit) copy_name(word, whole_cell(unit));
    if (!*word) plain_word(word, (cell){name, rest}, false);
    if (is_among(word, " s sec secs second seconds unix epoch ")) return 9;
    if (is_among(word, " ms msec millis milliseconds ")) return 6;
    if (is_among(word, " us \xC2\xB5s \xB5s \xCE\xBCs usec micros microseconds ")) return 3;
    if (is_among(word, " ns nanoseconds ")) return 0;
    return is_among(word, " time times t timestamp utc ") ? NO_UNIT : ODD_UNIT;
}

/* Returns whether a name marks the time. */
static bool assign_by_names(text_layout *layout) {
    bool timed = false;
    for (size_t i = 0; i < layout->columns; i++) {
        char first[NAME_BYTES] = "?", all[NAME_BYTES] = "?";
        cell name = {0};
        if (layout->names) name = whole_cell(layout->names[i]);
        if (layout->names) plain_word(first, name, true), plain_word(all, name, false);
        bool time =
            is_among(first, " time times timestamp datetime date utc seconds sec millis micros ") ||
            (i == 0 && is_among(all, " t ts tsec tms tus "));
        layout->sampled[i] = !time && *all && !is_among(all, " index idx ");
        if (time && !timed) layout->time_column = i;
        timed |= time;
    }
    return timed;
}

/* As in sample,time,Z. After the time, such a name may be that of the samples. */
static bool counts_rows(const text_layout *layout) {
    char word[NAME_BYTES];
    plain_word(word, whole_cell(layout->names[0]), true);
    return layout->time_column > 0 && is_among(word, " sample samples id no row count ");
}

static bool names_channel(const text_layout *layout, size_t column) {
    return layout->names &&
           (layout->given || read_channel(layout->names[column], &(channel_name){0}));
}

/* Without a unit, fractions are seconds. Whole numbers may be seconds, milliseconds or a count, so
 * they give no rate; and a rate that is stated elsewhere is preferred to any assumption. */
static void find_time(const survey *self, const char *unit, bool rate_stated) {
    text_layout *layout = self->layout;
    bool named = assign_by_names(layout);
    if (named && counts_rows(layout)) layout->sampled[0] = false;
    size_t column = layout->time_column;
    int power = named ? power_of(layout->names[column], column == 0 ? unit : "") : NO_UNIT;
    layout->time_power = power >= 0 ? power : 9;
    if (layout->columns == 1 || (!named && names_channel(layout, 0))) return;
    rise found = try_times(self);
    bool stamped = layout->form > TIME_NUMBER;
    if (found.even || stamped) layout->sampled[column] = false;
    if (stamped || (named && !layout->given && strlen(layout->names[column]) > 3))
        self->file->sure = true;
    layout->unit_assumed = !stamped && power < 0;
    bool usable = !layout->sampled[column] && power != ODD_UNIT &&
                  !(layout->unit_assumed && (found.whole || rate_stated));
    if (!stamped && !usable) layout->form = TIME_ABSENT;
}

thrum_status read_layout(text_file *file, const preamble *above, text_layout *layout) {
    const columns_params *params = file->call->params;
    survey self = {file, layout, file->line_at, file->line};
    char unit[NAME_BYTES] = "";
    THRUM_TRY(count_columns(&self));
    if (layout->separator == ',' && layout->columns == 2 && count_given_names(params) == 1)
        layout->separator = ';', layout->columns = 1; /* so that is a decimal comma */
    THRUM_TRY(read_names(file, above, layout, unit));
    if (!(layout->sampled = thrum_alloc(file->call, layout->columns, sizeof(bool))))
        return thrum_failure(file->call);
    if (above->saf)
        assign_by_names(layout);
    else
        find_time(&self, unit, above->rate_hz > 0 || params->text_rate > 0);
    text_seek(file, self.offset, self.line);
    return thrum_status_of(file->call);
}
