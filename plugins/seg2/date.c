/* ACQUISITION_DATE should read 09/JUN/2017, and ACQUISITION_TIME 16:55:09. Vendors also put the
 * month or the year first, use numbers for months, and add keywords for UTC and for fractions. */
#include <ctype.h>

#include "seg2.h"

typedef struct date_part {
    int value;
    bool named;
} date_part;

static int month_named(const char *text) {
    static const char names[] = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC";
    for (size_t month = 0; month < 12; month++)
        if (strncmp(text, names + 3 * month, 3) == 0) return (int)month + 1;
    return 0;
}

static size_t split_date(const char *text, date_part parts[3]) {
    size_t count = 0;
    while (*text && count < 3) {
        size_t digits = strspn(text, "0123456789"), letters = 0;
        while (isalpha((uint8_t)text[letters])) letters++;
        if (digits > 8) return 0;
        if (digits) parts[count++] = (date_part){(int)strtol(text, NULL, 10), false};
        if (letters && month_named(text)) parts[count++] = (date_part){month_named(text), true};
        text += digits + letters ? digits + letters : 1;
    }
    if (count != 1 || parts[0].value < 19000000) return count;
    parts[2] = (date_part){parts[0].value % 100, false};
    parts[1] = (date_part){parts[0].value / 100 % 100, false};
    parts[0].value /= 10000;
    return 3;
}

static bool parse_date(const char *text, time_t *midnight, bool *ambiguous) {
    date_part parts[3];
    if (split_date(text, parts) != 3) return false;
    bool year_first = parts[0].value > 31;
    bool month_first = !year_first && (parts[0].named || parts[1].value > 12);
    int year = thrum_full_year(parts[year_first ? 0 : 2].value);
    int month = parts[month_first ? 0 : 1].value;
    int day = parts[year_first ? 2 : month_first ? 1 : 0].value;
    *ambiguous = !year_first && !month_first && !parts[1].named && day <= 12 && day != month;
    if (year < 1900 || year > 2100 || month < 1 || month > 12) return false;
    struct tm date = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    *midnight = timegm(&date);
    return date.tm_mday == day;
}

static bool parse_time(const char *text, double *seconds) {
    double parts[3] = {0};
    size_t count = 0;
    for (const char *at = text; count < 3 && isdigit((uint8_t)*at);) {
        char *end = NULL;
        parts[count] = count < 2 ? (double)strtol(at, &end, 10) : strtod(at, &end);
        count++;
        at = end + strspn(end, ":./- ");
    }
    if (strstr(text, "AM") || strstr(text, "PM"))
        parts[0] = fmod(parts[0], 12) + (strstr(text, "PM") ? 12 : 0);
    *seconds = 3600 * parts[0] + 60 * parts[1] + parts[2];
    return count >= 2 && parts[0] < 24 && parts[1] < 60 && parts[2] < 61;
}

static double second_fraction(const strings *block) {
    static const char *const keywords[] = {"ACQUISITION_SECOND_FRACTION",
                                           "ACQUISITION_TIME_MICROSECONDS",
                                           "ACQUISITION_TIME_NANOSECONDS"};
    static const double units[] = {1, 1e-6, 1e-9};
    for (size_t i = 0; i < THRUM_COUNT(keywords); i++) {
        double value = 0;
        if (find_numbers(block, keywords[i], 1, &value) == 1 && value >= 0 && value * units[i] < 1)
            return value * units[i];
    }
    return 0;
}

bool read_date(thrum_call *call, const char *path, const strings *block, int64_t *trigger_ns) {
    char date[LONGEST_VALUE], time[LONGEST_VALUE];
    if (!find_text(block, "ACQUISITION_DATE_UTC", false, date) ||
        !find_text(block, "ACQUISITION_TIME_UTC", false, time)) {
        find_text(block, "ACQUISITION_DATE", false, date);
        find_text(block, "ACQUISITION_TIME", false, time);
    }
    time_t midnight = 0;
    double seconds = 0;
    bool ambiguous = false;
    *trigger_ns = 0;
    if (!parse_date(date, &midnight, &ambiguous)) {
        thrum_warn(call, "%s: ACQUISITION_DATE is %s, so 1970-01-01 is used", path,
                   *date ? "no date" : "missing");
        return false;
    }
    if (ambiguous) thrum_warn(call, "%s: the date %s is read with the day first", path, date);
    if (!parse_time(time, &seconds)) {
        thrum_warn(call, "%s: ACQUISITION_TIME is %s, so midnight is used", path,
                   *time ? "no time" : "missing");
        seconds = 0;
    }
    if (seconds == floor(seconds)) seconds += second_fraction(block);
    *trigger_ns = 1000000000 * (int64_t)midnight + llround(1e9 * seconds);
    return true;
}
