/* Lines of UTF-8, a code page or UTF-16, with any line ending. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "columns.h"

enum { CHUNK = 1 << 15, END_OF_DOS_FILE = 0x1A, MINUS_SIGN = 0x2212 };

void text_set_flaw(const text_file *file, int64_t line, const char *format, ...) {
    char cause[512], place[32] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (line > 0) snprintf(place, sizeof place, "line %" PRId64 ": ", line);
    thrum_set_failure(file->call, file->sure ? THRUM_BAD_INPUT : THRUM_DECLINED, "%s: %s%s",
                      file->path, place, cause);
}

static void close_file(void *resource) {
    close(((text_file *)resource)->descriptor);
}

/* By the byte-order mark, or by the zeros between the letters. */
static void find_encoding(text_file *file, const uint8_t start[4]) {
    bool little = start[0] == 0xFF && start[1] == 0xFE, big = start[0] == 0xFE && start[1] == 0xFF;
    file->buffer_at = little || big ? 1 : memcmp(start, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    little |= start[0] && !start[1] && start[2] && !start[3];
    big |= !start[0] && start[1] && !start[2] && start[3];
    file->width = little || big ? 2 : 1;
    file->low = big;
}

text_file *text_open(thrum_call *call, const char *path) {
    text_file *file = thrum_alloc(call, 1, sizeof *file);
    char *buffer = thrum_scratch(call, LONGEST_LINE + 2 * CHUNK + 1, 1);
    if (!file || !buffer || !path) return NULL;
    *file = (text_file){.call = call, .path = path, .buffer = buffer};
    buffer[0] = '\0';
    file->descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file->descriptor >= 0 && thrum_defer(call, close_file, file) != THRUM_OK) return NULL;
    uint8_t start[4] = {1, 1, 1, 1};
    if (file->descriptor < 0 || pread(file->descriptor, start, sizeof start, 0) < 0) {
        thrum_set_failure(call, THRUM_BAD_INPUT, "%s: %s", path, strerror(errno));
        return NULL;
    }
    find_encoding(file, start);
    return file;
}

void text_seek(text_file *file, int64_t offset, int64_t line) {
    file->buffer_at = offset;
    file->line = line - 1;
    file->next = file->filled = 0;
    file->buffer[0] = '\0';
    file->ended = file->after_return = false;
}

static void narrow(const text_file *file, char *text, size_t count) {
    for (size_t i = 0; i < count; i++) {
        int code = (uint8_t)text[2 * i + file->low] | (uint8_t)text[2 * i + 1 - file->low] << 8;
        text[i] = (char)(code < 0x80 ? code : code == MINUS_SIGN ? '-' : UNREADABLE);
    }
}

/* Keeps the unfinished line, and adds to it. */
static thrum_status refill(text_file *file) {
    file->filled -= file->next;
    if (file->filled > LONGEST_LINE)
        return text_refuse(file, file->line + 1, "it is longer than %d KiB", LONGEST_LINE >> 10);
    memmove(file->buffer, file->buffer + file->next, file->filled);
    file->buffer_at += (int64_t)file->next;
    file->next = 0;
    char *end = file->buffer + file->filled;
    ssize_t got = 0;
    do
        got = pread(file->descriptor, end, CHUNK * (size_t)file->width,
                    (file->buffer_at + (int64_t)file->filled) * file->width);
    while (got < 0 && errno == EINTR);
    if (got < 0)
        return thrum_fail(file->call, THRUM_BAD_INPUT, "%s: %s", file->path, strerror(errno));
    size_t count = (size_t)got / (size_t)file->width;
    if (file->width == 2) narrow(file, end, count);
    file->ended = count == 0;
    file->filled += count;
    end[count] = '\0';
    return THRUM_OK;
}

char *text_any_line(text_file *file) {
    for (;;) {
        char *line = file->buffer + file->next, *last = file->buffer + file->filled;
        if (file->after_return && line < last) {
            file->after_return = false;
            file->next += *line == '\n';
            continue;
        }
        char *end = line + strcspn(line, "\r\n");
        if (end < last && !*end) {
            if (file->sure)
                text_set_flaw(file, file->line + 1, "a zero byte; the file is damaged");
            else
                thrum_set_failure(file->call, THRUM_DECLINED, "it is no text");
            return NULL;
        }
        if (end < last || (file->ended && end > line)) {
            file->line++;
            file->line_at = file->buffer_at + (int64_t)file->next;
            file->next = (size_t)(end - file->buffer) + (end < last);
            file->after_return = *end == '\r';
            *(end == last && end[-1] == END_OF_DOS_FILE ? end - 1 : end) = '\0';
            return line;
        }
        if (file->ended || refill(file) != THRUM_OK) return NULL;
    }
}

char *text_line(text_file *file) {
    for (char *line = NULL; (line = text_any_line(file));) {
        const char *first = line;
        while (*first == ' ') first++;
        if (*first == '\t') first += strspn(first, " \t");
        if (*first) return line;
    }
    return NULL;
}
