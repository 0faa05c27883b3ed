/* Arbitrary bytes as names and as fixed-width strings. Variable-length strings are avoided: they
 * lie in a heap without a checksum, where damage can crash the library. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "store.h"

/* The length of the UTF-8 character that starts here, or 0 (RFC 3629). */
static size_t character_length(const unsigned char *at, size_t left) {
    if (at[0] < 0x80) return at[0] != 0;
    size_t length = at[0] >= 0xF0 ? 4 : at[0] >= 0xE0 ? 3 : 2;
    if (at[0] < 0xC2 || at[0] > 0xF4 || length > left) return 0;
    uint32_t code = at[0] & 0x7FU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xC0) != 0x80) return 0;
        code = code << 6 | (at[i] & 0x3FU);
    }
    uint32_t least = length == 4 ? 0x10000 : length == 3 ? 0x800 : 0x80;
    return code >= least && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF) ? length : 0;
}

bool is_plain_text(const char *bytes, size_t count) {
    for (size_t at = 0, length = 0; at < count; at += length) {
        length = character_length((const unsigned char *)bytes + at, count - at);
        if (length == 0) return false;
    }
    return true;
}

const char *escape(thrum_call *call, const char *bytes, size_t count) {
    if (count == 0) return "%";
    char *escaped = thrum_alloc(call, count + 1, 3), *end = escaped;
    bool plain = is_plain_text(bytes, count);
    for (size_t i = 0; escaped && i < count; i++) {
        unsigned char byte = (unsigned char)bytes[i];
        if (byte < ' ' || byte == '%' || byte == '/' || (byte == '.' && i == 0) ||
            (byte > '~' && !plain))
            end += snprintf(end, 4, "%%%02X", byte);
        else
            *end++ = (char)byte;
    }
    return escaped;
}

size_t unescape(char *text) {
    size_t length = 0;
    for (const char *at = text; *at; at++) {
        if (*at != '%') {
            text[length++] = *at;
        } else if (isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2])) {
            text[length++] = (char)strtol((char[]){at[1], at[2], '\0'}, NULL, 16);
            at += 2;
        }
    }
    text[length] = '\0';
    return length;
}

packed_texts pack_texts(thrum_call *call, size_t count, const char *const *texts,
                        size_t least_width) {
    packed_texts packed = {.count = count, .width = least_width};
    for (size_t i = 0; i < count; i++)
        if (strlen(texts[i]) > packed.width) packed.width = strlen(texts[i]);
    packed.bytes = thrum_alloc(call, count, packed.width);
    for (size_t i = 0; packed.bytes && i < count; i++)
        memcpy(packed.bytes + i * packed.width, texts[i], strlen(texts[i]));
    return packed;
}

char *unpack_text(thrum_call *call, packed_texts packed, size_t index) {
    const char *start = packed.bytes + index * packed.width;
    size_t length = strnlen(start, packed.width);
    char *text = thrum_alloc(call, length + 1, 1);
    return text ? memcpy(text, start, length) : NULL;
}
