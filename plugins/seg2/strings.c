/* The keywords and values of a block, as vendors write them. */
#include <ctype.h>
#include <strings.h>

#include "seg2.h"

static bool is_blank(uint8_t byte) {
    return byte <= ' ';
}

static void copy_value(const uint8_t *from, const uint8_t *end, bool as_is, char *value) {
    while (from < end && is_blank(*from)) from++;
    while (end > from && is_blank(end[-1])) end--;
    size_t length = 0;
    for (; from < end && length + 1 < LONGEST_VALUE; from++)
        value[length++] = (char)(is_blank(*from) ? ' ' : as_is ? *from : toupper(*from));
    value[length] = '\0';
}

bool find_text(const strings *self, const char *keyword, bool as_is, char value[LONGEST_VALUE]) {
    size_t width = strlen(keyword), length = 0;
    *value = '\0';
    for (size_t at = 0; at + 2 < self->count; at += length) {
        length = thrum_word(self->bytes + at, 2, self->big_endian);
        if (length < 2) break;
        const uint8_t *from = self->bytes + at + 2, *end = from;
        const uint8_t *limit =
            self->bytes + (length < self->count - at ? at + length : self->count);
        while (end < limit && *end && *end != self->terminator) end++;
        while (from < end && is_blank(*from)) from++;
        if ((size_t)(end - from) <= width || !is_blank(from[width]) ||
            strncasecmp((const char *)from, keyword, width) != 0)
            continue;
        copy_value(from + width, end, as_is, value);
        return *value != '\0';
    }
    return false;
}

/* A recorder set to another language writes 0,001. Commas part numbers only where they cannot be
 * decimal marks: beside a point, before a blank, or twice in a word. */
static void mend_commas(char *text) {
    bool decimal = !strchr(text, '.');
    for (const char *comma = strchr(text, ','); comma; comma = strchr(comma + 1, ','))
        decimal &= isdigit((uint8_t)comma[1]) && comma[1 + strcspn(comma + 1, ", ")] != ',';
    for (char *comma = strchr(text, ','); comma; comma = strchr(comma, ','))
        *comma = decimal ? '.' : ' ';
}

int find_numbers(const strings *self, const char *keyword, int most, double *numbers) {
    char text[LONGEST_VALUE], *at = text;
    if (!find_text(self, keyword, false, text)) return 0;
    mend_commas(text);
    int count = 0;
    for (char *end = NULL; count < most && *at; at = end) {
        double number = strtod(at, &end);
        if (end == at) break;
        if (!isfinite(number) || (*end && *end != ' ')) return -1;
        numbers[count++] = number;
    }
    return count > 0 ? count : -1;
}

/* 0.003 is meant as it stands, and 0.00333 is not. */
double interval_quantum(const strings *self) {
    char text[LONGEST_VALUE];
    find_text(self, "SAMPLE_INTERVAL", false, text);
    mend_commas(text);
    double interval = strtod(text, NULL), quantum = 1;
    while (quantum > 1e-12 && fabs(remainder(interval, quantum)) > 1e-12 * interval) quantum /= 10;
    return interval < 99.5 * quantum ? fmin(quantum, 1e-6) : quantum;
}
