/* One libFuzzer program for every parser. THRUM_FUZZ names a target of targets.lua. */
#ifndef THRUM_TESTS_FUZZ_H
#define THRUM_TESTS_FUZZ_H

#include <stdio.h>
#include <stdlib.h>

#include "binding.h"

/* Ends the run as a crash does, so that libFuzzer keeps the input. */
static inline void insist(bool holds, const char *what, const char *detail) {
    if (holds) return;
    fprintf(stderr, "broken promise: %s: %s\n", what, detail ? detail : "");
    abort();
}

/* Runs a `read` method on the file, and reads the samples of what it finds. `choice` picks the
 * parts. */
void drive_reader(thrum_call *call, const thrum_value *spec, const char *path, uint64_t choice);

#endif
