/* Dates with the year first, and times of day. A date that names no zone is in UTC. */
#include "columns.h"

static const int64_t SECOND = 1000000000;

/* The number of `least` to `most` digits at the start of the cell, or -1. */
static int take_field(cell *rest, int least, int most) {
    int value = 0, digits = 0;
    for (; digits < most && rest->text < rest->end && is_digit(*rest->text); digits++)
        value = 10 * value + (*rest->text++ - '0');
    return digits >= least ? value : -1;
}

static bool take_marks(cell *rest, const char *marks) {
    const char *start = rest->text;
    for (const char *mark = marks; *mark && rest->text < rest->end;) {
        bool taken = *mark == *rest->text;
        rest->text += taken;
        mark = taken ? marks : mark + 1;
    }
    return rest->text > start;
}

static int64_t take_fraction(cell *rest) {
    int64_t nanoseconds = 0, worth = SECOND;
    if (!take_marks(rest, ".,")) return 0;
    for (; rest->text < rest->end && is_digit(*rest->text); rest->text++)
        nanoseconds += (worth /= 10) * (*rest->text - '0');
    return nanoseconds;
}

static int64_t take_time_of_day(cell *rest, const char *marks) {
    int hour = take_field(rest, 1, 2);
    int minute = take_marks(rest, marks) ? take_field(rest, 1, 2) : -1;
    int second = take_marks(rest, marks) ? take_field(rest, 1, 2) : 0;
    if (hour < 0 || hour > 23 || minute < 0 || minute > 59 || second < 0 || second > 60)
        return NO_TIME;
    return ((hour * 60 + minute) * 60 + second) * SECOND + take_fraction(rest);
}

/* Seconds east of Greenwich. It must be all that is left. */
static int64_t take_zone(cell *rest) {
    take_marks(rest, " ");
    size_t left = (size_t)(rest->end - rest->text);
    if (left == 0 || (left == 1 && *rest->text == 'Z') ||
        (left == 3 && memcmp(rest->text, "UTC", 3) == 0))
        return 0;
    int sign = *rest->text == '-' ? -1 : 1;
    if (!take_marks(rest, "+-")) return NO_TIME;
    int hours = take_field(rest, 2, 2);
    take_marks(rest, ":");
    int minutes = rest->text < rest->end ? take_field(rest, 2, 2) : 0;
    bool valid =
        hours >= 0 && hours <= 14 && minutes >= 0 && minutes < 60 && rest->text == rest->end;
    return valid ? (int64_t)sign * (hours * 60 + minutes) * 60 : NO_TIME;
}

int64_t days_since_1970(int year, int month, int day) {
    static const int BEFORE[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    if (year < 1900 || year > 2100 || month < 1 || month > 12 || day < 1) return NO_TIME;
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    if (day > BEFORE[month] - BEFORE[month - 1] + (leap && month == 2)) return NO_TIME;
    int passed = year - 1, leap_days = passed / 4 - passed / 100 + passed / 400 - 477;
    return 365 * (year - 1970) + leap_days + BEFORE[month - 1] + (leap && month > 2) + day - 1;
}

int64_t read_date(cell own) {
    int year = take_field(&own, 4, 4);
    int month = take_marks(&own, "-/ ") ? take_field(&own, 1, 2) : -1;
    int day = take_marks(&own, "-/ ") ? take_field(&own, 1, 2) : -1;
    int64_t days = days_since_1970(year, month, day);
    if (days == NO_TIME) return NO_TIME;
    int64_t clock = take_marks(&own, "T ,;\t") ? take_time_of_day(&own, ": ") : 0;
    int64_t zone = clock == NO_TIME ? NO_TIME : take_zone(&own);
    return zone == NO_TIME ? NO_TIME : (days * 86400 - zone) * SECOND + clock;
}

int64_t read_time_of_day(cell own) {
    int marks = 0;
    for (const char *at = own.text; at < own.end; at++) marks += *at == ':';
    int64_t clock = marks == 2 ? take_time_of_day(&own, ":") : NO_TIME;
    return own.text == own.end ? clock : NO_TIME;
}
