/* Which Windows code page a text is in: the one in which it takes the fewest bits to describe,
 * where a script's common letters are cheap and its rare ones dear. Digits, signs, separators and
 * quotes are ASCII in all of them, so a wrong guess can spoil a name but never a number. */
#include <ctype.h>

#include "csv.h"

enum { RARE = 22, RARE_SIGN = 11, OUT_OF_PLACE = 8, BLOCKS = 4 }; /* bits, and a count */

/* Characters of two bytes, of which the second is at least `trail`. */
typedef struct block {
    unsigned char first, last, trail;
    int bits;
} block;

typedef struct code_page {
    const char *name;
    int prior;
    bool spaced; /* of the scripts with two bytes, only Korean parts its words */
    int (*bits_of_byte)(const unsigned char *at, unsigned char before);
    block blocks[BLOCKS];
} code_page;

static bool is_ascii_letter(unsigned char byte) {
    return byte < 0x80 && isalpha(byte);
}

/* Accents stand alone among plain letters. */
static int western_bits(const unsigned char *at, unsigned char before) {
    bool usual_sign = strchr("\x80\x91\x92\x93\x94\x96\x97\xA0\xB0\xB1\xB2\xB3\xB5", *at) != NULL;
    return (*at >= 0xC0 || usual_sign ? 6 : RARE_SIGN) + (before >= 0x80 ? OUT_OF_PLACE / 2 : 0);
}

/* Words hold no Latin letter, and no capital after a small letter. */
static int cyrillic_bits(const unsigned char *at, unsigned char before) {
    if (*at < 0xC0) return strchr("\xA0\xA8\xB0\xB8\xB9", *at) ? 7 : RARE_SIGN;
    bool odd = is_ascii_letter(before) || is_ascii_letter(at[1]) || (*at < 0xE0 && before >= 0xE0);
    return (*at >= 0xE0 ? 5 : 6) + (odd ? OUT_OF_PLACE : 0);
}

static const code_page PAGES[] = {
    {"CP1252", 0, .bits_of_byte = western_bits},
    {"CP1251", 3, .bits_of_byte = cyrillic_bits},
    {"GB18030", 3,
     .blocks = {{0xB0, 0xD7, 0xA1, 12}, {0xA1, 0xA3, 0xA1, 10}, {0xD8, 0xF7, 0xA1, 17}}},
    {"CP932", 4, .blocks = {{0x81, 0x83, 0x40, 8}, {0x88, 0x98, 0x40, 12}, {0x99, 0x9F, 0x40, 17}}},
    {"CP949", 11, .blocks = {{0xB0, 0xC8, 0xA1, 11}, {0xA1, 0xA3, 0xA1, 10}}, .spaced = true},
    {"BIG5", 7, .blocks = {{0xA4, 0xC6, 0x40, 13}, {0xA1, 0xA3, 0x40, 10}, {0xC9, 0xF9, 0x40, 18}}},
};
_Static_assert(THRUM_COUNT(PAGES) == CSV_CODE_PAGES, "csv.h counts the pages");

static int bits_of_pair(const code_page *page, const unsigned char *at) {
    bool odd_space = !page->spaced && at[1] && at[2] == ' ' && at[3] >= 0x80;
    for (const block *part = page->blocks; part->bits; part++)
        if (at[0] >= part->first && at[0] <= part->last && at[1] >= part->trail)
            return part->bits + (odd_space ? OUT_OF_PLACE : 0);
    return RARE;
}

const char *csv_code_page(size_t index, const char *text, int64_t *bits) {
    const code_page *page = &PAGES[index];
    unsigned char before = 0;
    *bits = page->prior;
    for (const unsigned char *at = (const unsigned char *)text; *at; before = *at++) {
        if (*at < 0x80) continue;
        *bits += page->bits_of_byte ? page->bits_of_byte(at, before) : bits_of_pair(page, at);
        if (!page->bits_of_byte && at[1]) at++;
    }
    return page->name;
}
