/* From a line to cells, and from a cell to a number. */
#include <strings.h>

#include "columns.h"

static bool is_padding(char letter, char separator) {
    return letter == ' ' || (letter == '\t' && separator != '\t');
}

static const char *cell_end(const char *at, char separator) {
    if (separator == ' ')
        while (*at && *at != ' ' && *at != '\t') at++;
    else
        while (*at && *at != separator) at++;
    return at;
}

static bool is_lone_date(const char *text, const char *end) {
    return end - text == 10 && (text[4] == '-' || text[4] == '/') && text[7] == text[4];
}

static const char *after_padding(const char *at, char separator) {
    while (is_padding(*at, separator)) at++;
    return at;
}

bool next_cell(const char **cursor, char separator, cell *found) {
    if (!*cursor) return false;
    const char *text = after_padding(*cursor, separator);
    if (separator == ' ' && !*text) return false;
    const char *closing = *text == '"' ? strchr(text + 1, '"') : NULL;
    const char *end = cell_end(closing ? closing : text, separator);
    if (*end && is_lone_date(text, end)) {
        const char *clock = after_padding(end + 1, separator);
        if (is_digit(clock[0]) && clock[1] && (clock[1] == ':' || clock[2] == ':'))
            end = cell_end(clock, separator);
    }
    *cursor = *end ? end + 1 : NULL;
    while (end > text && is_padding(end[-1], separator)) end--;
    *found = closing && closing == end - 1 ? (cell){text + 1, closing} : (cell){text, end};
    return true;
}

bool holds_no_row(const char *line) {
    return !is_digit(*line) && *line != '-' && (is_comment(line) || !line[strspn(line, " \t,;")]);
}

static bool is_missing(cell own) {
    size_t length = (size_t)(own.end - own.text);
    return length == 0 ||
           ((length == 2 || length == 3) && strncasecmp(own.text, "nan", length) == 0);
}

/* Digits beyond the nineteenth only count towards the exponent. */
static const char *take_digits(const char *at, const char *end, bool decimals, number *own) {
    uint64_t digits = own->digits;
    int exponent = own->exponent;
    for (; at < end && is_digit(*at); at++) {
        bool room = digits < 1000000000000000000;
        if (room) digits = 10 * digits + (uint64_t)(*at - '0');
        exponent += !room - decimals;
    }
    own->digits = digits;
    own->exponent = exponent;
    return at;
}

/* Fortran writes D for E. */
static bool take_exponent(const char *at, const char *end, number *own) {
    if ((*at | 0x20) != 'e' && (*at | 0x20) != 'd') return false;
    bool negative = ++at < end && *at == '-';
    at += at < end && (*at == '-' || *at == '+');
    if (at == end || end - at > 3) return false;
    int power = 0;
    for (; at < end && is_digit(*at); at++) power = 10 * power + (*at - '0');
    own->exponent += negative ? -power : power;
    return at == end;
}

bool read_number(cell own, number *found) {
    *found = (number){0};
    const char *at = own.text, *end = own.end;
    bool typeset = end - at > 3 && memcmp(at, "\xE2\x88\x92", 3) == 0; /* the minus sign */
    found->negative = typeset || (at < end && *at == '-');
    at += typeset ? 3 : at < end && (found->negative || *at == '+');
    const char *first = at, *whole_end = at = take_digits(at, end, false, found);
    if (at < end && (*at == '.' || (*at == ',' && at + 1 < end && is_digit(at[1])))) {
        found->mark = *at;
        at = take_digits(at + 1, end, true, found);
        found->groupable = at == end && at - whole_end == 4 && whole_end > first &&
                           whole_end - first <= 3 && *first != '0';
    }
    if (at - first == (found->mark != 0))
        return found->missing = own.text == end || (first < end && is_missing((cell){first, end}));
    return at == end || take_exponent(at, end, found);
}

static const double POWERS[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
enum { MOST_EXACT = THRUM_COUNT(POWERS) - 1 };

static long double wide_size(uint64_t digits, int exponent) {
    int size = exponent < 0 ? -exponent : exponent;
    long double power = 1;
    for (size = size < 1000 ? size : 1000; size > MOST_EXACT; size -= MOST_EXACT)
        power *= POWERS[MOST_EXACT];
    power *= POWERS[size];
    return exponent < 0 ? digits / power : digits * power;
}

/* Where both factors are exact doubles, one operation rounds correctly. */
double number_value(number own) {
    if (own.missing) return NAN;
    bool exact = own.digits < 1ULL << 53 && own.exponent <= 0 && own.exponent >= -MOST_EXACT;
    double size = exact ? (double)(int64_t)own.digits / POWERS[-own.exponent]
                        : (double)wide_size(own.digits, own.exponent);
    return own.negative ? -size : size;
}

int64_t scaled_number(number own, int power) {
    long double size = wide_size(own.digits, own.exponent + power);
    if (own.missing || size > 4.2e18L) return NO_TIME;
    return own.negative ? -llrintl(size) : llrintl(size);
}
