/* SEG-2 (Pullan 1990). A file is one record: a descriptor block, pointers to its traces, and
 * strings. Each trace is a descriptor block, strings, and samples. */
#ifndef THRUM_SEG2_H
#define THRUM_SEG2_H

#include <thrum/kinds/records.h>

enum { LONGEST_VALUE = 96 };

/* Each string is its length in two bytes, a keyword, blanks, a value and a terminator. */
typedef struct strings {
    const uint8_t *bytes;
    size_t count;
    bool big_endian;
    uint8_t terminator;
} strings;

/* strings.c */
/* Copies a keyword's value, trimmed and in capitals unless `as_is`. False if there is none. */
bool find_text(const strings *, const char *keyword, bool as_is, char value[LONGEST_VALUE]);
/* Reads up to `most` numbers. Returns how many, or -1 if the value is something else. */
int find_numbers(const strings *, const char *keyword, int most, double *numbers);
/* The place of the last digit that SAMPLE_INTERVAL may have been rounded to, in seconds. */
double interval_quantum(const strings *);

/* date.c */
/* The time of the trigger. False, with a warning, if the strings hold none. */
bool read_date(thrum_call *, const char *path, const strings *, int64_t *trigger_ns);

#endif
