/* Kind "write": a table as CSV, quoted as RFC 4180 says, in UTF-8 with LF line ends. An array
 * becomes a table with a column for each axis. Without `path` the output is the text itself. */
#include <errno.h>
#include <float.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "csv.h"

typedef struct write_params {
    int64_t digits;
} write_params;

static const thrum_param params[] = {
    {THRUM_PARAM(write_params, digits, INTEGER), .fallback = "9", .min = 1, .max = 17,
     .meaning = "significant digits; coordinates get at least 15"},
};

bool csv_needs_quotes(const char *text, bool lone_column) {
    if (!*text) return true;
    const char *last = text + strlen(text) - 1;
    /* The reader trims blanks, some of which lie outside ASCII. */
    bool padded =
        *text == ' ' || *last == ' ' || (unsigned char)*text > 127 || (unsigned char)*last > 127;
    return padded || *text == '#' || strpbrk(text, "\",;|=\t\r\n\x1A") ||
           (lone_column && strchr(text, ' ')) || csv_spelling_of(text).number;
}

/* No other thread knows the stream, and its lock would cost more than the writing. */
static void put_plain(FILE *out, const char *text) {
    for (; *text; text++) putc_unlocked(*text, out);
}

/* A letter and then letters or digits: most names are, and need neither quotes nor an apostrophe,
 * unless they are nan or inf. */
static bool is_word(const char *text) {
    size_t length = 0;
    for (char letter; (letter = text[length]); length++) {
        bool alphabetic = (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z');
        if (!alphabetic && !(length > 0 && letter >= '0' && letter <= '9')) return false;
    }
    return length > 0 && !(length == 3 && strchr("nNiI", *text));
}

static void put_text(FILE *out, const char *text, const char *suffix, bool lone_column) {
    if (!*suffix && is_word(text)) {
        put_plain(out, text);
        return;
    }
    bool quoted = csv_needs_quotes(text, lone_column);
    if (quoted) putc_unlocked('"', out);
    if (csv_needs_apostrophe(text)) putc_unlocked('\'', out);
    for (; *text; text++) {
        if (*text == '"') putc_unlocked('"', out);
        putc_unlocked(*text, out);
    }
    put_plain(out, suffix);
    if (quoted) putc_unlocked('"', out);
}

/* Digits past those that identify a float32 would only show its binary rounding. */
static void put_float(FILE *out, float number, int digits) {
    char text[CSV_NUMBER_BYTES];
    if (isnan(number)) return;
    for (int tried = digits < FLT_DIG ? digits : FLT_DIG;; tried++) {
        csv_spell(text, number, tried);
        if (tried == digits || strtof(text, NULL) == number) break;
    }
    put_plain(out, text);
}

static void put_double(FILE *out, double number, int digits) {
    char text[CSV_NUMBER_BYTES];
    if (isnan(number)) return;
    csv_spell(text, number, digits);
    put_plain(out, text);
}

static void put_integer(FILE *out, int64_t number) {
    if (number >= INT32_MIN && number <= INT32_MAX)
        put_double(out, (double)number, 10);
    else
        fprintf(out, "%" PRId64, number);
}

static void put_number(FILE *out, const thrum_value *array, size_t row, int digits) {
    if (array->dtype == THRUM_INT64) {
        put_integer(out, ((const int64_t *)array->data)[row]);
    } else if (array->dtype == THRUM_FLOAT32) {
        put_float(out, ((const float *)array->data)[row], digits);
    } else if (array->dtype == THRUM_COMPLEX64) {
        put_float(out, ((const thrum_complex *)array->data)[row].re, digits);
        putc_unlocked(',', out);
        put_float(out, ((const thrum_complex *)array->data)[row].im, digits);
    } else {
        put_double(out, ((const double *)array->data)[row], digits);
    }
}

/* By a word of its name. Nine digits would round a UTM northing to the centimetre. */
static bool is_coordinate(const char *name) {
    static const char *const words[] = {"x",   "y",   "latitude", "longitude",
                                        "lat", "lon", "easting",  "northing"};
    for (size_t length = 0; *name; name += length + (name[length] != '\0')) {
        length = strcspn(name, "_ ");
        for (size_t i = 0; i < THRUM_COUNT(words); i++)
            if (strlen(words[i]) == length && strncasecmp(name, words[i], length) == 0) return true;
    }
    return false;
}

static bool is_nan(const thrum_value *column, size_t row) {
    if (column->type != THRUM_ARRAY || column->dtype == THRUM_INT64) return false;
    if (column->dtype == THRUM_FLOAT64) return isnan(((const double *)column->data)[row]);
    const float *parts = column->data;
    if (column->dtype == THRUM_FLOAT32) return isnan(parts[row]);
    return isnan(parts[2 * row]) && isnan(parts[2 * row + 1]);
}

static void put_header(FILE *out, const thrum_value *table) {
    for (size_t i = 0; i < table->columns; i++) {
        const thrum_value *column = table->items[i];
        bool complex = column->type == THRUM_ARRAY && column->dtype == THRUM_COMPLEX64;
        if (i > 0) putc_unlocked(',', out);
        put_text(out, table->names[i], complex ? "_re" : "", table->columns == 1);
        if (complex) putc_unlocked(',', out), put_text(out, table->names[i], "_im", false);
    }
    putc_unlocked('\n', out);
}

static void put_row(FILE *out, const thrum_value *table, size_t row, const int *digits) {
    bool blank = true;
    for (size_t i = 0; i < table->columns; i++) blank &= is_nan(table->items[i], row);
    if (blank) fputs("nan", out); /* readers skip a row that holds nothing */
    for (size_t i = 0; i < table->columns; i++) {
        const thrum_value *column = table->items[i];
        if (i > 0) putc_unlocked(',', out);
        if (column->type == THRUM_LIST)
            put_text(out, column->items[row]->text, "", table->columns == 1);
        else
            put_number(out, column, row, digits[i]);
    }
    putc_unlocked('\n', out);
}

/* Closes the stream, and returns errno or 0. */
static int put_table(FILE *out, const thrum_value *table, const int *digits) {
    put_header(out, table);
    for (size_t row = 0; row < table->rows && !ferror(out); row++) put_row(out, table, row, digits);
    int cause = ferror(out) ? errno : 0;
    return fclose(out) != 0 && !cause ? errno : cause;
}

/* "velocity" in "m/s" is velocity_m_s, as in every other table. */
static const char *name_with_unit(thrum_call *call, const char *name, const char *unit) {
    char *joined = thrum_alloc(call, strlen(name) + strlen(unit) + 2, 1);
    if (!joined || !*unit) return name;
    for (char *at = stpcpy(stpcpy(joined, name), "_"); *unit; unit++, at++)
        *at = *unit == '/' ? '_' : *unit >= 'A' && *unit <= 'Z' ? *unit - 'A' + 'a' : *unit;
    return joined;
}

static thrum_status add_new_column(thrum_call *call, thrum_value *table, const char *name,
                                   thrum_dtype dtype, void **data) {
    if (thrum_find(table, name))
        return thrum_fail(call, THRUM_BAD_INPUT, "the array would give two columns called %s",
                          name);
    *data = thrum_add_column(call, table, name, dtype, "");
    return *data ? THRUM_OK : thrum_failure(call);
}

static thrum_status tabulate(thrum_call *call, const thrum_value *array, thrum_value *table) {
    void *data = NULL;
    size_t stride = array->count;
    for (size_t i = 0; i < array->rank; i++) {
        const thrum_axis *axis = &array->axes[i];
        const char *name = name_with_unit(call, *axis->name ? axis->name : "index", axis->unit);
        THRUM_TRY(add_new_column(call, table, name, THRUM_FLOAT64, &data));
        if (array->count > 0) stride /= axis->count;
        for (size_t row = 0; row < array->count; row++)
            ((double *)data)[row] = thrum_axis_at(axis, row / stride % axis->count);
    }
    THRUM_TRY(add_new_column(call, table, name_with_unit(call, "value", array->unit), array->dtype,
                             &data));
    memcpy(data, array->data, array->count * (array->dtype == THRUM_FLOAT32 ? 4 : 8));
    return THRUM_OK;
}

static bool holds_zero_byte(const thrum_value *column) {
    for (size_t row = 0; column->type == THRUM_LIST && row < column->count; row++)
        if (strlen(column->items[row]->text) < column->items[row]->count) return true;
    return false;
}

static const thrum_value *table_of(thrum_call *call, const thrum_value *value) {
    if (value && value->type == THRUM_ARRAY) {
        thrum_value *table = thrum_new_table(call, "", value->count);
        return tabulate(call, value, table) == THRUM_OK ? table : NULL;
    }
    if (!value || value->type != THRUM_TABLE || value->columns == 0) {
        thrum_set_failure(call, THRUM_BAD_INPUT,
                          "CSV holds an array or a table with columns; save this result as .h5");
        return NULL;
    }
    for (size_t i = 0; i < value->columns; i++)
        if (holds_zero_byte(value->items[i]))
            thrum_set_failure(call, THRUM_BAD_INPUT, "CSV cannot hold the zero byte in column %s",
                              value->names[i]);
    return thrum_status_of(call) == THRUM_OK ? value : NULL;
}

static thrum_status to_text(thrum_call *call, const thrum_value *table, const int *digits,
                            thrum_value **output) {
    char *text = NULL;
    size_t bytes = 0;
    FILE *out = open_memstream(&text, &bytes);
    if (out && put_table(out, table, digits) == 0) *output = thrum_new_bytes(call, text, bytes);
    free(text);
    return *output ? THRUM_OK : thrum_fail(call, THRUM_FAILED, "out of memory");
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    int wanted = (int)((const write_params *)call->params)->digits;
    const thrum_value *table = table_of(call, thrum_find(input, "value"));
    int *digits = table ? thrum_alloc(call, table->columns, sizeof(int)) : NULL;
    if (!digits) return thrum_failure(call);
    for (size_t i = 0; i < table->columns; i++)
        digits[i] = wanted < DBL_DIG && is_coordinate(table->names[i]) ? DBL_DIG : wanted;
    if (!thrum_find(input, "path")) return to_text(call, table, digits, output);

    const char *path = thrum_need_text(call, input, "path");
    if (!path) return thrum_failure(call);
    FILE *out = fopen(path, "wb");
    int cause = out ? put_table(out, table, digits) : errno;
    if (cause)
        return thrum_fail(call, THRUM_FAILED, "%s: cannot write it: %s", path, strerror(cause));
    return THRUM_OK;
}

const thrum_method csv_writer = {
    .name = "csv",
    .kind = "write",
    .summary = "A table or an array as comma-separated text",
    .traits = ".csv",
    THRUM_PARAMS(write_params, params),
    .run = run,
};
