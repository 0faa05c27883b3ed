/* Reads FDSN StationXML 1.x as a stream. A document type declaration is refused, so no entity is
 * ever expanded or fetched. Elements that rules.h does not name are passed over. */
#include <errno.h>
#include <expat.h>
#include <stdlib.h>
#include <thrum/file.h>

#include <thrum/kinds/inventory.h>

#include "rules.h"

enum { CHUNK = 1 << 16, LONGEST_TEXT = 255, MOST_NUMBERS = 1 << 16, DEEPEST = 64 };

static const char NAMESPACE[] = "http://www.fdsn.org/xml/station/";

typedef struct level {
    const rule *rule; /* NULL inside an element that is passed over */
    thrum_value *record, *children;
} level;

typedef struct reader {
    thrum_call *call;
    const char *path;
    XML_Parser parser;
    bool recognised, declined;
    size_t depth;
    level levels[DEEPEST + 1];
    char text[LONGEST_TEXT + 2];
    size_t length;
    size_t counts[THRUM_COUNT(ARRAYS)];
    double numbers[THRUM_COUNT(ARRAYS)][MOST_NUMBERS];
} reader;

static void refuse(reader *self, const char *what, const char *why) {
    thrum_set_failure(self->call, THRUM_BAD_INPUT, "%s, line %lu: %s%s", self->path,
                      XML_GetCurrentLineNumber(self->parser), what, why);
    XML_StopParser(self->parser, XML_FALSE);
}

static bool has_stopped(const reader *self) {
    return self->declined || thrum_status_of(self->call) != THRUM_OK;
}

/* Expat gives "namespace name". Elements of other namespaces are extensions. */
static const rule *rule_for(const char *within, const char *name) {
    const char *space = strrchr(name, ' ');
    if (space && strncmp(name, NAMESPACE, sizeof NAMESPACE - 1) != 0) return NULL;
    for (const rule *known = RULES; within && known < RULES + THRUM_COUNT(RULES); known++)
        if (!strcmp(known->element, space ? space + 1 : name) && !strcmp(known->within, within))
            return known;
    return NULL;
}

static void start_record(reader *self, level *own, const char **attributes) {
    level *owner = own - 1;
    while (owner > self->levels && owner->rule->action != RECORD) owner--;
    if (!owner->children) {
        owner->children = thrum_new_list(self->call, 0);
        thrum_set(self->call, owner->record, own->rule->field, owner->children);
    }
    own->record = thrum_new_record(self->call, "");
    if (!owner->children) return;
    thrum_put(self->call, owner->children, owner->children->count, own->record);
    thrum_set_integer(self->call, own->record, "line",
                      (int64_t)XML_GetCurrentLineNumber(self->parser));
    for (; *attributes; attributes += 2)
        for (size_t i = 0; i < THRUM_COUNT(ATTRIBUTES); i++)
            if (strcmp(attributes[0], ATTRIBUTES[i][0]) == 0)
                thrum_set_text(self->call, own->record, ATTRIBUTES[i][1], attributes[1]);
}

static void on_start(void *data, const char *name, const char **attributes) {
    reader *self = data;
    if (has_stopped(self)) return;
    if (self->depth == DEEPEST) return refuse(self, "elements ", "are nested too deeply");
    const level *outer = &self->levels[self->depth];
    const char *within = self->depth == 0 ? "" : outer->rule ? outer->rule->as : NULL;
    level *own = &self->levels[++self->depth];
    *own = (level){rule_for(within, name), outer->record, NULL};
    self->length = 0;
    if (self->depth == 1) self->declined = !(self->recognised = own->rule);
    if (self->declined) XML_StopParser(self->parser, XML_FALSE);
    if (!own->rule) return;
    if (own->rule->action == RECORD) start_record(self, own, attributes);
    if (own->rule->action == FILTER)
        thrum_set_text(self->call, own->record, "filter", own->rule->element);
}

/* Runs of white space shrink to one, so that indentation cannot fill the buffer. */
static void on_text(void *data, const char *text, int count) {
    reader *self = data;
    for (int i = 0; i < count && self->length <= LONGEST_TEXT; i++) {
        bool blank = (unsigned char)text[i] <= ' ';
        if (blank && (self->length == 0 || self->text[self->length - 1] == ' ')) continue;
        self->text[self->length++] = (char)(blank ? ' ' : text[i]);
    }
}

static void append(reader *self, const rule *which, double number) {
    size_t array = 0;
    while (array + 1 < THRUM_COUNT(ARRAYS) && strcmp(ARRAYS[array], which->field) != 0) array++;
    if (self->counts[array] == MOST_NUMBERS)
        return refuse(self, which->element, " comes over 65536 times in one stage");
    self->numbers[array][self->counts[array]++] = number;
}

static void store_arrays(reader *self, thrum_value *stage) {
    for (size_t i = 0; i < THRUM_COUNT(ARRAYS); i++) {
        if (self->counts[i] == 0) continue;
        thrum_axis axis = {.name = "index", .count = self->counts[i]};
        thrum_value *array = thrum_new_array(self->call, THRUM_FLOAT64, "", 1, &axis);
        if (array) memcpy(array->data, self->numbers[i], axis.count * sizeof(double));
        thrum_set(self->call, stage, ARRAYS[i], array);
        self->counts[i] = 0;
    }
}

static void store_text(reader *self, const level *own) {
    if (self->length > LONGEST_TEXT) return refuse(self, own->rule->element, " is too long");
    if (self->length > 0 && self->text[self->length - 1] == ' ') self->length--;
    self->text[self->length] = '\0';
    if (own->rule->action == TEXT) {
        thrum_set_text(self->call, own->record, own->rule->field, self->text);
        return;
    }
    if (self->length == 0 && own->rule->action == NUMBER) return;
    char *end = NULL;
    double number = strtod(self->text, &end);
    if (end == self->text || *end || !isfinite(number))
        return refuse(self, own->rule->element, " is not a number");
    if (own->rule->action == APPEND) return append(self, own->rule, number);
    thrum_set_number(self->call, own->record, own->rule->field, number);
}

static void on_end(void *data, const char *name) {
    (void)name;
    reader *self = data;
    if (has_stopped(self)) return;
    const level *own = &self->levels[self->depth--];
    if (own->rule && own->rule->action == RECORD) store_arrays(self, own->record);
    if (own->rule && own->rule->action >= NUMBER) store_text(self, own);
}

static void on_doctype(void *data, const char *name, const char *system, const char *public,
                       int has_subset) {
    (void)system, (void)public, (void)has_subset;
    reader *self = data;
    self->declined = !strstr(name, "FDSNStationXML");
    if (!self->declined) refuse(self, "StationXML has no DOCTYPE, ", "and entities are not read");
    XML_StopParser(self->parser, XML_FALSE);
}

/* Windows' code pages agree with ASCII, in which all that is read here is written. */
static int on_encoding(void *data, const char *name, XML_Encoding *encoding) {
    (void)data;
    if (strncasecmp(name, "windows-125", 11) != 0 && strncasecmp(name, "cp125", 5) != 0)
        return XML_STATUS_ERROR;
    *encoding = (XML_Encoding){0};
    for (int byte = 0; byte < 256; byte++) encoding->map[byte] = byte;
    return XML_STATUS_OK;
}

static thrum_status parse(reader *self, FILE *stream) {
    for (bool last = false; !last && !has_stopped(self);) {
        void *buffer = XML_GetBuffer(self->parser, CHUNK);
        if (!buffer) return thrum_fail(self->call, THRUM_FAILED, "out of memory");
        size_t count = fread(buffer, 1, CHUNK, stream);
        last = count < CHUNK;
        if (XML_ParseBuffer(self->parser, (int)count, last) == XML_STATUS_OK) continue;
        if (has_stopped(self)) break;
        enum XML_Error error = XML_GetErrorCode(self->parser);
        if (!self->recognised && error != XML_ERROR_UNKNOWN_ENCODING &&
            error != XML_ERROR_MISPLACED_XML_PI)
            return THRUM_DECLINED;
        refuse(self,
               last && error == XML_ERROR_NO_ELEMENTS ? "the file is truncated: " : "bad XML: ",
               XML_ErrorString(error));
    }
    return self->declined ? THRUM_DECLINED : thrum_status_of(self->call);
}

static void free_parser(void *parser) {
    XML_ParserFree(parser);
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const char *path = thrum_need_text(call, input, "path");
    reader *self = thrum_scratch(call, 1, sizeof *self);
    if (!path || !self) return thrum_failure(call);
    FILE *stream = thrum_open_input(call, path);
    if (!stream) return thrum_failure(call);
    memset(self, 0, offsetof(reader, numbers));
    self->call = call;
    self->path = path;
    self->levels[0].record = thrum_new_record(call, "");
    self->parser = XML_ParserCreateNS(NULL, ' ');
    if (!self->parser) return thrum_fail(call, THRUM_FAILED, "out of memory");
    THRUM_TRY(thrum_defer(call, free_parser, self->parser));
    XML_SetUserData(self->parser, self);
    XML_SetElementHandler(self->parser, on_start, on_end);
    XML_SetCharacterDataHandler(self->parser, on_text);
    XML_SetStartDoctypeDeclHandler(self->parser, on_doctype);
    XML_SetUnknownEncodingHandler(self->parser, on_encoding, NULL);
    THRUM_TRY(parse(self, stream));
    *output = self->levels[0].record;
    return THRUM_OK;
}

static const thrum_method stationxml = {
    .name = "stationxml",
    .kind = "inventory",
    .summary = "Places, orientations and responses from FDSN StationXML",
    .traits = "default",
    .run = run,
};

THRUM_PLUGIN("stationxml", THRUM_VERSION, &stationxml);
