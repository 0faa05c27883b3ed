/* The two readers: of text with a signature, and of plain columns. They share the reading of
 * samples, which passes over the rows of a span up to the first that is wanted. */
#include "columns.h"

typedef struct reading {
    const thrum_read_batch *batch;
    int64_t at; /* the next sample, counted from the first that is wanted */
} reading;

static bool take(reading *self, cell own) {
    int64_t at = self->at++;
    if (at < 0 || at >= self->batch->count) return true;
    number sample;
    if (!read_number(own, &sample)) return false;
    if (self->batch->dtype == THRUM_FLOAT32)
        ((float *)self->batch->samples)[at] = (float)number_value(sample);
    else
        ((double *)self->batch->samples)[at] = number_value(sample);
    return true;
}

static bool read_line(reading *self, const char *line) {
    int64_t column = self->batch->extent >> 8;
    char separator = (char)(self->batch->extent & 0x7F);
    cell own = {line, line};
    if (column == EVERY_CELL) {
        while (next_cell(&line, separator, &own))
            if (!take(self, own)) return false;
        return true;
    }
    for (int64_t i = 0; i <= column && self->at >= 0; i++)
        if (!next_cell(&line, separator, &own)) return false;
    return take(self, own);
}

static thrum_status read_samples(thrum_call *call, const void *state, void *request) {
    (void)state;
    reading self = {request, -((const thrum_read_batch *)request)->first};
    text_file *file = text_open(call, self.batch->path);
    if (!file) return thrum_failure(call);
    file->sure = true;
    text_seek(file, self.batch->offset, 1);
    while (self.at < self.batch->count) {
        const char *line = text_line(file);
        if (!line || (!holds_no_row(line) && !read_line(&self, line)))
            return text_refuse(file, 0, "it has changed since it was opened");
    }
    return THRUM_OK;
}

static thrum_status index_text(thrum_call *call, const thrum_value *input, bool with_signature,
                               thrum_value **output) {
    text_file *file = text_open(call, thrum_need_text(call, input, "path"));
    if (!file) return thrum_failure(call);
    char *line = text_line(file);
    if (!line) return thrum_status_of(call) == THRUM_OK ? THRUM_DECLINED : thrum_failure(call);
    if (opens_timeseries(line))
        return with_signature ? index_timeseries(file, line, output) : THRUM_DECLINED;
    if (with_signature == opens_saf(line)) return index_columns(file, line, output);
    return with_signature ? index_sac_text(file, line, output) : THRUM_DECLINED;
}

static thrum_status index_signed(thrum_call *call, const thrum_value *input, thrum_value **output) {
    return index_text(call, input, true, output);
}

static thrum_status index_plain(thrum_call *call, const thrum_value *input, thrum_value **output) {
    return index_text(call, input, false, output);
}

static const thrum_param params[] = {
    {THRUM_PARAM(columns_params, text_rate, NUMBER), .flags = THRUM_POSITIVE, .unit = "Hz",
     .meaning = "the sampling rate, where the file does not give it"},
    {THRUM_PARAM(columns_params, text_start, TEXT),
     .meaning = "the date and time of the start, where the file does not give them"},
    {THRUM_PARAM(columns_params, text_columns, TEXT),
     .meaning = "a name for each column: time, a component, a station, or - to pass over it"},
};

static const thrum_method ascii = {
    .name = "ascii",
    .kind = "read",
    .summary = "Recordings in the text formats SLIST, TSPAIR, SAF and alphanumeric SAC",
    .traits = "waveform text",
    THRUM_PARAMS(columns_params, params),
    .run = index_signed,
    .eval = read_samples,
};

static const thrum_method columns = {
    .name = "columns",
    .kind = "read",
    .summary = "Recordings as plain columns of numbers, with or without times and a header",
    .traits = "waveform text unsigned",
    THRUM_PARAMS(columns_params, params),
    .run = index_plain,
    .eval = read_samples,
};

THRUM_PLUGIN("columns", THRUM_VERSION, &ascii, &columns);
