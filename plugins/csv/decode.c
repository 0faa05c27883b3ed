/* From a file's bytes to UTF-8. An encoding that the file neither marks nor declares is guessed,
 * with a warning. */
#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <sys/stat.h>
#include <thrum/file.h>

#include "csv.h"

enum { SNIFFED = 4096, SHOWN = 60, END_OF_DOS_FILE = 0x1A };

typedef struct bytes {
    char *data;
    size_t count;
} bytes;

static bool starts_with(bytes head, const char *mark, size_t length) {
    return head.count >= length && memcmp(head.data, mark, length) == 0;
}

/* By the byte-order mark, or by the zeros that UTF-16 puts between the letters of a header. */
static const char *marked_encoding(bytes head) {
    if (starts_with(head, "\xEF\xBB\xBF", 3)) return "UTF-8";
    if (starts_with(head, "\xFF\xFE\0\0", 4)) return "UTF-32LE";
    if (starts_with(head, "\0\0\xFE\xFF", 4)) return "UTF-32BE";
    if (starts_with(head, "\xFF\xFE", 2)) return "UTF-16LE";
    if (starts_with(head, "\xFE\xFF", 2)) return "UTF-16BE";
    size_t little = 0, big = 0, letters = 8;
    for (size_t i = 0; i < letters && 2 * i + 1 < head.count; i++) {
        little += head.data[2 * i] > 0 && head.data[2 * i + 1] == 0;
        big += head.data[2 * i] == 0 && head.data[2 * i + 1] > 0;
    }
    return little == letters ? "UTF-16LE" : big == letters ? "UTF-16BE" : NULL;
}

static bool looks_binary(bytes text) {
    return memchr(text.data, 0, text.count < SNIFFED ? text.count : SNIFFED) != NULL;
}

static size_t line_at(const char *text, size_t offset) {
    size_t line = 1;
    for (size_t i = 0; i < offset; i++)
        line += text[i] == '\n' || (text[i] == '\r' && text[i + 1] != '\n');
    return line;
}

/* The start decides whether the file is ours, so that a large binary one is declined unread. */
static thrum_status load(thrum_call *call, const char *path, bytes *raw) {
    FILE *file = thrum_open_input(call, path);
    if (!file) return thrum_failure(call);
    struct stat facts;
    if (fstat(fileno(file), &facts) != 0)
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: %s", path, strerror(errno));
    char start[SNIFFED];
    bytes head = {start, fread(start, 1, sizeof start, file)};
    if (!marked_encoding(head) && looks_binary(head)) return THRUM_DECLINED;
    if (facts.st_size > CSV_MAX_BYTES)
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: a text table may have %d MiB, not %.1f", path,
                          CSV_MAX_BYTES >> 20, (double)facts.st_size / (1 << 20));
    raw->data = thrum_scratch(call, (size_t)facts.st_size + 1, 1);
    if (!raw->data) return thrum_failure(call);
    bool rewound = fseek(file, 0, SEEK_SET) == 0;
    if (rewound) raw->count = fread(raw->data, 1, (size_t)facts.st_size, file);
    raw->data[raw->count] = '\0';
    if (!rewound || ferror(file))
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: %s", path, strerror(errno));
    return THRUM_OK;
}

static size_t room_for(bytes raw) {
    return 3 * raw.count; /* no encoding grows more than a code page's euro sign does */
}

/* Converts as much as is valid, and returns how many bytes are left; -1 for an unknown encoding. */
static int64_t convert(const char *encoding, bytes raw, bytes *text) {
    size_t room = room_for(raw);
    char *end = text->data;
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) return -1;
    iconv(converter, &raw.data, &raw.count, &end, &room);
    iconv(converter, NULL, NULL, &end, &room);
    iconv_close(converter);
    text->count = (size_t)(end - text->data);
    *end = '\0';
    return (int64_t)raw.count;
}

static thrum_status convert_all(thrum_call *call, const char *path, const char *encoding, bytes raw,
                                bytes *text) {
    int64_t left = convert(encoding, raw, text);
    if (left < 0)
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: '%s' is no encoding that `iconv -l` lists",
                          path, encoding);
    if (left == 0 || looks_binary(*text)) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "%s: line %zu: byte 0x%02X is not %s text; save the file as UTF-8", path,
                      line_at(text->data, text->count),
                      (unsigned char)raw.data[raw.count - (size_t)left], encoding);
}

/* The name in a first line such as "# encoding: CP1251". */
static bool declares_encoding(const char *text, char name[static 32]) {
    return sscanf(text, "# encoding %*1[:=] %31[A-Za-z0-9_-]", name) == 1;
}

static bool holds_control_codes(bytes raw) {
    for (size_t i = 0; i < raw.count && i < SNIFFED; i++)
        if ((unsigned char)raw.data[i] < ' ' && !strchr("\t\n\f\r\x1A\x1B", raw.data[i]))
            return true;
    return false;
}

/* The bytes of the UTF-8 character that starts here, or 0. */
static size_t character_at(const unsigned char *at) {
    size_t length = *at < 0x80 ? 1 : *at < 0xC2 ? 0 : *at < 0xE0 ? 2 : *at < 0xF0 ? 3 : 4;
    for (size_t i = 1; i < length; i++)
        if ((at[i] & 0xC0) != 0x80) return 0;
    return length;
}

/* Keeps what is UTF-8 and reads stray bytes as Latin-1. True if those are the fewer. */
static bool mend_utf8(bytes raw, bytes *text) {
    int64_t balance = 0;
    unsigned char *out = (unsigned char *)text->data;
    for (const unsigned char *at = (unsigned char *)raw.data; *at;) {
        size_t length = character_at(at);
        balance += (length > 1) - (length == 0);
        if (length == 0) *out++ = 0xC0 | *at >> 6, *out++ = *at++ & 0xBF;
        while (length--) *out++ = *at++;
    }
    *out = '\0';
    text->count = (size_t)((char *)out - text->data);
    return balance > 0;
}

/* Converts from the likeliest encoding in which the whole text is valid, and names it. */
static const char *convert_by_guess(bytes raw, bytes *text) {
    if (mend_utf8(raw, text)) return "UTF-8 with stray Latin-1 bytes";
    const char *best = "ISO-8859-1";
    int64_t least = INT64_MAX, bits = 0;
    for (size_t i = 0; i < CSV_CODE_PAGES; i++) {
        const char *name = csv_code_page(i, raw.data, &bits);
        if (bits < least && convert(name, raw, text) == 0) best = name, least = bits;
    }
    if (convert(best, raw, text) != 0) mend_utf8(raw, text);
    return best;
}

static void warn_of_guess(thrum_call *call, const char *path, const char *encoding, size_t line,
                          const char *text) {
    for (size_t i = 1; i < line && *text; i++) text = csv_after_line(text);
    size_t shown = strcspn(text, "\r\n");
    if (shown > SHOWN) shown = SHOWN;
    while (shown > 0 && (text[shown] & 0xC0) == 0x80) shown--;
    thrum_warn(call,
               "%s: line %zu is not UTF-8, and was read as %s: '%.*s'; if that is wrong, save the "
               "file as UTF-8 or start it with a line such as '# encoding: CP1250'",
               path, line, encoding, (int)shown, text);
}

static thrum_status convert_unmarked(thrum_call *call, const char *path, bytes raw, bytes *text) {
    char declared[32];
    if (convert("UTF-8", raw, text) == 0) return THRUM_OK;
    if (holds_control_codes(raw)) return THRUM_DECLINED;
    if (strlen(raw.data) < raw.count) return convert_all(call, path, "ISO-8859-1", raw, text);
    if (declares_encoding(raw.data, declared)) return convert_all(call, path, declared, raw, text);
    size_t line = line_at(text->data, text->count);
    const char *guess = convert_by_guess(raw, text);
    warn_of_guess(call, path, guess, line, text->data);
    return THRUM_OK;
}

thrum_status csv_decode(thrum_call *call, const char *path, const char *encoding, char **text) {
    bytes raw = {0};
    THRUM_TRY(load(call, path, &raw));
    bytes utf8 = {thrum_scratch(call, room_for(raw) + 1, 1), 0};
    if (!utf8.data) return thrum_failure(call);
    if (marked_encoding(raw)) encoding = marked_encoding(raw);
    THRUM_TRY(encoding ? convert_all(call, path, encoding, raw, &utf8)
                       : convert_unmarked(call, path, raw, &utf8));
    while (utf8.count > 0 && utf8.data[utf8.count - 1] == END_OF_DOS_FILE)
        utf8.data[--utf8.count] = '\0';
    if (looks_binary(utf8)) return THRUM_DECLINED;
    if (strlen(utf8.data) < utf8.count)
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: line %zu: a zero byte; the file is damaged",
                          path, line_at(utf8.data, strlen(utf8.data)));
    *text = utf8.data;
    while (strncmp(*text, "\xEF\xBB\xBF", 3) == 0) *text += 3;
    return THRUM_OK;
}
