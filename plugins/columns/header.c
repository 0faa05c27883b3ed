/* The names of the columns, and the channels that they stand for. */
#include <stdio.h>

#include "columns.h"

static const char UNITS[] = " s sec seconds ms us ns count counts v mv mms ums nms ms2 g gal utc ";

static bool opens_unit(cell own) {
    return own.text < own.end && (*own.text == '(' || *own.text == '[');
}

/* A unit in brackets belongs to the name before it. Empty names at the end are not counted, and
 * only the first `room` names are kept. */
static size_t split_names(const char *line, char separator, cell *names, size_t room) {
    size_t count = 0, named = 0;
    for (cell own; line && next_cell(&line, separator, &own);) {
        bool joins = separator == ' ' && count > 0 && opens_unit(own) &&
                     !(count <= room && opens_unit(names[count - 1]));
        if (!joins) count++;
        if (count <= room)
            names[count - 1] = (cell){joins ? names[count - 1].text : own.text, own.end};
        if (own.text < own.end) named = count;
    }
    return named;
}

/* `names` has room for one more than the columns, since a date and its time share one. */
static bool fit_names(const char *line, char separator, size_t columns, cell *names) {
    size_t count = split_names(line, separator, names, columns + 1);
    if (count != columns + 1) return count == columns;
    char first[NAME_BYTES];
    plain_word(first, names[0], true);
    if (strcmp(first, "date") != 0) return false;
    memmove(names, names + 1, columns * sizeof *names);
    return true;
}

static bool are_units(const cell *names, size_t count) {
    for (size_t i = 0; i < count; i++) {
        char word[NAME_BYTES];
        plain_word(word, names[i], false);
        if (*word && !is_among(word, UNITS)) return false;
    }
    return true;
}

/* A comment may part its names otherwise than the rows do. */
static bool fit_header(const char *line, const text_layout *layout, cell *names) {
    const char separators[] = {layout->separator, ',', '\t', ' '};
    for (size_t i = 0; line && i < sizeof separators; i++)
        if (fit_names(line, separators[i], layout->columns, names)) return true;
    return false;
}

static bool find_header(const preamble *above, const text_layout *layout, cell *names,
                        char unit[NAME_BYTES]) {
    if (above->saf || !fit_header(above->last, layout, names)) return false;
    if (!are_units(names, layout->columns)) return true;
    plain_word(unit, names[0], false);
    return fit_header(above->before_last, layout, names) ||
           (layout->columns == 1 && fit_header(above->last, layout, names));
}

size_t count_given_names(const columns_params *params) {
    return split_names(params->text_columns, ',', NULL, 0);
}

static thrum_status keep_names(text_file *file, const cell *names, text_layout *layout) {
    layout->names = thrum_alloc(file->call, layout->columns, sizeof *layout->names);
    char *texts = thrum_alloc(file->call, layout->columns, NAME_BYTES);
    if (!layout->names || !texts) return thrum_failure(file->call);
    for (size_t i = 0; i < layout->columns; i++) {
        copy_name(texts + i * NAME_BYTES, names[i]);
        layout->names[i] = texts + i * NAME_BYTES;
    }
    return THRUM_OK;
}

/* Names that only a table or a curve would have. */
static thrum_status check_not_table(const text_file *file, const cell *names, size_t count) {
    static const char WORDS[] =
        " frequency freq period lag depth thickness latitude lat longitude lon "
        "easting northing slowness wavelength distance elevation vs vp ";
    for (size_t i = 0; i < count; i++) {
        char word[NAME_BYTES], all[NAME_BYTES];
        plain_word(word, names[i], true);
        plain_word(all, names[i], false);
        if (is_among(word, WORDS) || is_among(all, " station f fhz xm ym "))
            return text_refuse(file, 0, "a column '%.*s' belongs to a table", shown_width(names[i]),
                               names[i].text);
    }
    return THRUM_OK;
}

thrum_status read_names(text_file *file, const preamble *above, text_layout *layout,
                        char unit[NAME_BYTES]) {
    const columns_params *params = file->call->params;
    cell *names = thrum_alloc(file->call, layout->columns + 1, sizeof *names);
    if (!names) return thrum_failure(file->call);
    bool named = find_header(above, layout, names, unit);
    if (named) THRUM_TRY(check_not_table(file, names, layout->columns));
    if (!above->saf && count_given_names(params) == layout->columns)
        named = layout->given = fit_names(params->text_columns, ',', layout->columns, names);
    return named ? keep_names(file, names, layout) : THRUM_OK;
}

/* The format fixes the order, and files that name their channels may still depart from it. With
 * NORTH_ROT the horizontals are not north and east, and are not called so. */
static thrum_status name_saf_channel(text_file *file, const preamble *above, size_t column,
                                     channel_name *name) {
    if (column > 2) return text_refuse(file, 0, "SAF has three columns, and this file has more");
    const char *stated = above->saf_channels[column];
    channel_name own = {.channel = {"ZNE"[column]}};
    read_channel(stated, &own);
    memcpy(name->channel, own.channel, NAME_BYTES);
    char *last = name->channel + strlen(name->channel) - 1;
    if (above->north_turn != 0 && (*last == 'N' || *last == 'E')) *last = *last == 'N' ? '1' : '2';
    return THRUM_OK;
}

/* Among several columns, one that names no component names a station. */
static thrum_status name_channel(text_file *file, const text_layout *layout, size_t column,
                                 bool alone, channel_name *name) {
    const char *text = layout->names[column];
    char bare[NAME_BYTES];
    copy_name(bare, (cell){text, text + strcspn(text, "([")});
    if (read_channel(bare, name) || (alone && !layout->given)) return THRUM_OK;
    if (strchr(bare, UNREADABLE))
        return text_refuse(file, 0,
                           "names beyond ASCII cannot be read from UTF-16; save it as UTF-8");
    memcpy(name->station, bare, NAME_BYTES);
    return THRUM_OK;
}

static thrum_status check_distinct(const text_file *file, const text_layout *layout,
                                   const channel_name *names, size_t column) {
    const channel_name *own = &names[column];
    for (size_t i = 0; i < column; i++)
        if (layout->sampled[i] && strcmp(names[i].station, own->station) == 0 &&
            strcmp(names[i].channel, own->channel) == 0 &&
            strcmp(names[i].location, own->location) == 0 &&
            strcmp(names[i].network, own->network) == 0)
            return text_refuse(file, 0,
                               "columns %zu and %zu name the same channel; give --text-columns",
                               i + 1, column + 1);
    return THRUM_OK;
}

static channel_name name_of_file(const text_file *file, const preamble *above, size_t channels) {
    channel_name name = {0};
    name_by_file(file->path, channels == 1, &name);
    if (above->name.network[0]) memcpy(name.network, above->name.network, NAME_BYTES);
    if (above->name.station[0]) memcpy(name.station, above->name.station, NAME_BYTES);
    if (above->name.channel[0]) memcpy(name.channel, above->name.channel, NAME_BYTES);
    return name;
}

thrum_status name_channels(text_file *file, const preamble *above, const text_layout *layout,
                           channel_name *names) {
    size_t count = 0;
    for (size_t i = 0; i < layout->columns; i++) count += layout->sampled[i];
    if (count > 1 && !layout->names && !above->saf)
        return text_refuse(file, 0,
                           "nothing says what its %zu columns are; give as many names, of "
                           "components or stations, as in --text-columns time,Z,N,E",
                           layout->columns);
    channel_name common = name_of_file(file, above, count);
    for (size_t i = 0; i < layout->columns; i++) {
        if (!layout->sampled[i]) continue;
        names[i] = common;
        if (above->saf) THRUM_TRY(name_saf_channel(file, above, i, &names[i]));
        if (layout->names) THRUM_TRY(name_channel(file, layout, i, count == 1, &names[i]));
        THRUM_TRY(check_distinct(file, layout, names, i));
    }
    return THRUM_OK;
}
