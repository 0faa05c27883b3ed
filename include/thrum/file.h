/* For methods that read a file. */
#ifndef THRUM_FILE_H
#define THRUM_FILE_H

#include <errno.h>
#include <stdio.h>

#include "call.h"

static inline void thrum_close_stream(void *stream) {
    fclose(stream);
}

/* Open for reading until the call ends. NULL, as bad input that names the path, if it cannot be. */
static inline FILE *thrum_open_input(thrum_call *call, const char *path) {
    FILE *stream = fopen(path, "rbe");
    if (!stream) thrum_set_failure(call, THRUM_BAD_INPUT, "%s: %s", path, strerror(errno));
    return stream && thrum_defer(call, thrum_close_stream, stream) == THRUM_OK ? stream : NULL;
}

#endif
