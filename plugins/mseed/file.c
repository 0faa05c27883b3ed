/* A window on a file. Mapping it instead would turn a failing disk or card into a crash. */
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>

#include "mseed.h"

static void close_file(void *resource) {
    mseed_file *file = resource;
    close(file->descriptor);
    free(file->window);
}

mseed_file *mseed_open(thrum_call *call, const char *path) {
    mseed_file *file = thrum_alloc(call, 1, sizeof *file);
    if (!file || !path) return NULL;
    *file = (mseed_file){.call = call, .path = path, .read_ahead = MINRECLEN};
    file->descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file->descriptor >= 0 && thrum_defer(call, close_file, file) != THRUM_OK) return NULL;
    struct stat facts;
    if (file->descriptor < 0 || fstat(file->descriptor, &facts) != 0) {
        thrum_set_failure(call, THRUM_BAD_INPUT, "%s: %s", path, strerror(errno));
        return NULL;
    }
    file->bytes = facts.st_size;
    return file;
}

thrum_status mseed_refuse(mseed_file *file, int64_t offset, const char *what) {
    file->flaw = what;
    return thrum_fail(file->call, THRUM_BAD_INPUT,
                      "%s: the record at byte %" PRId64 " %s; --salvage leaves such records out",
                      file->path, offset, what);
}

static thrum_status move_window(mseed_file *file, int64_t offset, size_t count) {
    file->window_at = offset;
    file->filled = 0;
    if (count > file->room) {
        free(file->window);
        file->window = malloc(count);
        file->room = file->window ? count : 0;
        if (!file->window) return thrum_fail(file->call, THRUM_FAILED, "out of memory");
    }
    while (file->filled < count) {
        ssize_t got = pread(file->descriptor, file->window + file->filled, count - file->filled,
                            offset + (int64_t)file->filled);
        if (got == 0) break;
        if (got < 0 && errno != EINTR)
            return thrum_fail(file->call, THRUM_BAD_INPUT, "%s: %s", file->path, strerror(errno));
        if (got > 0) file->filled += (size_t)got;
    }
    return THRUM_OK;
}

char *mseed_fetch(mseed_file *file, int64_t offset, size_t count) {
    int64_t left = file->bytes - offset;
    if ((int64_t)count <= left) {
        size_t ahead = (int64_t)file->read_ahead < left ? file->read_ahead : (size_t)left;
        if (move_window(file, offset, count > ahead ? count : ahead) != THRUM_OK) return NULL;
        if (count <= file->filled) return file->window;
    }
    mseed_refuse(file, offset, MSEED_TRUNCATED);
    return NULL;
}
