/* Stations and components, from the names of columns and files. */
#include <ctype.h>

#include "columns.h"

void copy_name(char to[NAME_BYTES], cell own) {
    while (own.text < own.end && isspace((unsigned char)*own.text)) own.text++;
    while (own.text < own.end && isspace((unsigned char)own.end[-1])) own.end--;
    size_t length = own.end - own.text < NAME_BYTES ? (size_t)(own.end - own.text) : NAME_BYTES - 1;
    *(char *)mempcpy(to, own.text, length) = '\0';
}

void plain_word(char to[NAME_BYTES], cell own, bool first_only) {
    size_t length = 0;
    for (const char *at = own.text; at < own.end && length < NAME_BYTES - 1; at++) {
        if (isalnum((unsigned char)*at) || *at & 0x80)
            to[length++] = (char)tolower((unsigned char)*at);
        else if (first_only && length > 0)
            break;
    }
    to[length] = '\0';
}

bool is_among(const char *word, const char *list) {
    size_t length = strlen(word);
    for (const char *at = list; length > 0 && (at = strstr(at, word)); at++)
        if (at > list && at[-1] == ' ' && at[length] == ' ') return true;
    return false;
}

/* A band, an instrument that feels the ground move, and an orientation. */
static bool is_seed_code(const char *word) {
    return strlen(word) == 3 && strchr("fgdceshbml", word[0]) && strchr("hlnp", word[1]) &&
           strchr("zne123rt", word[2]);
}

static bool read_component(cell own, char channel[NAME_BYTES]) {
    static const char *const WORDS[][2] = {{"Z", " z v ud up vertical vert sz "},
                                           {"N", " n ns north northsouth sn "},
                                           {"E", " e ew east eastwest se "},
                                           {"X", " x "},
                                           {"Y", " y "}};
    char word[NAME_BYTES];
    plain_word(word, own, false);
    for (size_t i = 0; i < THRUM_COUNT(WORDS); i++) {
        if (!is_among(word, WORDS[i][1])) continue;
        copy_name(channel, whole_cell(WORDS[i][0]));
        return true;
    }
    if (!is_seed_code(word)) return false;
    for (size_t i = 0; i < 4; i++) channel[i] = (char)toupper((unsigned char)word[i]);
    return true;
}

static bool read_seed_id(const char *text, channel_name *name) {
    const char *first = strchr(text, '.'), *second = first ? strchr(first + 1, '.') : NULL;
    const char *third = second ? strchr(second + 1, '.') : NULL;
    if (!third || second == first + 1 || !read_component(whole_cell(third + 1), name->channel))
        return false;
    copy_name(name->network, (cell){text, first});
    copy_name(name->station, (cell){first + 1, second});
    copy_name(name->location, (cell){second + 1, third});
    return true;
}

bool read_channel(const char *text, channel_name *name) {
    if (read_component(whole_cell(text), name->channel) || read_seed_id(text, name)) return true;
    const char *tail = text + strlen(text);
    while (tail > text && tail[-1] != '_' && tail[-1] != '.') tail--;
    if (tail - text < 2 || !read_component(whole_cell(tail), name->channel)) return false;
    copy_name(name->station, (cell){text, tail - 1});
    return true;
}

/* A file of one channel that is named for a component alone, as S01/Z.txt is, takes its folder's
 * name. With several, E.txt is the station E. */
void name_by_file(const char *path, bool is_one_channel, channel_name *name) {
    const char *slash = strrchr(path, '/'), *file = slash ? slash + 1 : path;
    const char *dot = strrchr(file, '.');
    char stem[NAME_BYTES];
    copy_name(stem, dot && dot > file ? (cell){file, dot} : whole_cell(file));
    if (!read_channel(file, name)) read_channel(stem, name);
    if (name->station[0]) return;
    if (!is_one_channel) name->channel[0] = '\0';
    const char *folder = slash;
    while (folder && folder > path && folder[-1] != '/') folder--;
    bool by_folder = name->channel[0] && folder && folder < slash && *folder != '.';
    copy_name(name->station, by_folder ? (cell){folder, slash} : whole_cell(stem));
}
