/* Numbers as text: what printf's %.*g gives, several times as fast for those without an exponent.
 */
#include <float.h>
#include <stdio.h>

#include "csv.h"

static const double TENS[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8, 1e9,
                              1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18};

/* Rounds to `whole` / 10^decimals. The powers of ten are exact and rounding keeps order, so only a
 * product that ends in exactly one half could round the wrong way; that is declined. */
static bool round_to(double size, int digits, uint64_t *whole, int *decimals) {
    if (digits > DBL_DIG || !(size >= 1e-4 && size < TENS[digits])) return false;
    int places = 0;
    while (places < digits + 3 && size * TENS[places] < TENS[digits - 1]) places++;
    double scaled = size * TENS[places];
    uint64_t below = (uint64_t)scaled;
    double rest = scaled - (double)below;
    *whole = below + (rest > 0.5);
    *decimals = places;
    return rest != 0.5 && (double)*whole < TENS[digits];
}

void csv_spell(char text[CSV_NUMBER_BYTES], double number, int digits) {
    uint64_t whole = 0;
    int decimals = 0, count = 0;
    if (number != 0 && !round_to(fabs(number), digits, &whole, &decimals)) {
        snprintf(text, CSV_NUMBER_BYTES, "%.*g", digits, number);
        return;
    }
    for (; decimals > 0 && whole % 10 == 0; decimals--) whole /= 10;
    char backwards[CSV_NUMBER_BYTES];
    for (; whole > 0 || count <= decimals; whole /= 10)
        backwards[count++] = (char)('0' + whole % 10);
    if (signbit(number)) *text++ = '-';
    while (count > 0) {
        if (count == decimals) *text++ = '.';
        *text++ = backwards[--count];
    }
    *text = '\0';
}
