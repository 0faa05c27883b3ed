/* SLIST and TSPAIR, as ObsPy and mseed2ascii write them. Each trace opens with a line such as
 *
 *     TIMESERIES XX_A__HHZ_D, 600 samples, 100 sps, 2020-01-01T00:00:00.000000, SLIST, ...
 *
 * SLIST then has any number of samples on a line, and TSPAIR a time and a sample. */
#include "columns.h"

bool opens_timeseries(const char *line) {
    return *line == 'T' && strncmp(line, "TIMESERIES", 10) == 0;
}

/* NET_STA_LOC_CHA, and perhaps a quality code. */
static bool read_source(cell own, channel_name *name) {
    char *parts[] = {name->network, name->station, name->location, name->channel};
    for (size_t i = 0; i < THRUM_COUNT(parts); i++) {
        const char *mark = memchr(own.text, '_', (size_t)(own.end - own.text));
        if (!mark && i + 1 < THRUM_COUNT(parts)) return false;
        copy_name(parts[i], (cell){own.text, mark ? mark : own.end});
        own.text = mark ? mark + 1 : own.end;
    }
    return !memchr(own.text, '_', (size_t)(own.end - own.text));
}

/* The number before a word; NaN if there is none. */
static double quantity(cell own) {
    const char *space = memchr(own.text, ' ', (size_t)(own.end - own.text));
    number found;
    return space && read_number((cell){own.text, space}, &found) ? number_value(found) : NAN;
}

static thrum_status read_header(text_trace *self, const char *line) {
    enum { SOURCE, SAMPLES, RATE, START, FORM, FIELDS };
    cell fields[FIELDS];
    size_t count = 0;
    for (line += strlen("TIMESERIES"); count < FIELDS && next_cell(&line, ',', &fields[count]);)
        count++;
    char form[NAME_BYTES] = "";
    if (count == FIELDS) plain_word(form, fields[FORM], false);
    if (!is_among(form, " slist tspair "))
        return text_refuse(self->file, self->line, "this header is neither SLIST's nor TSPAIR's");
    if (!read_source(fields[SOURCE], &self->name))
        return text_refuse(self->file, self->line, "the source is not NET_STA_LOC_CHA_QUALITY");
    double samples = quantity(fields[SAMPLES]);
    self->paired = *form == 't';
    self->rate_hz = quantity(fields[RATE]);
    self->start_ns = read_date(fields[START]);
    if (!(samples >= 0 && samples < 1e15) || self->start_ns == NO_TIME)
        return text_refuse(self->file, self->line,
                           "the count of samples or the start is not valid");
    self->promised = (int64_t)samples;
    return THRUM_OK;
}

static int64_t due(const text_trace *self) {
    return self->start_ns + llrint(1e9 * (double)self->found / self->rate_hz);
}

static thrum_status check_stamp(const text_trace *self, const char **line) {
    cell stamp;
    int64_t time = next_cell(line, ' ', &stamp) ? read_date(stamp) : NO_TIME;
    if (time != NO_TIME && fabs((double)(time - due(self))) <= fmax(0.5e9 / self->rate_hz, 1e3))
        return THRUM_OK;
    return text_refuse(self->file, self->file->line,
                       "the time is not what the header's start and rate give");
}

static thrum_status read_samples(text_trace *self, const char *line) {
    text_file *file = self->file;
    text_block *block =
        self->blocks.count ? (text_block *)self->blocks.items + self->blocks.count - 1 : NULL;
    if (!block || block->rows >= BLOCK_ROWS) {
        if (!(block = list_add(file->call, &self->blocks, sizeof *block)))
            return thrum_failure(file->call);
        *block = (text_block){.offset = file->line_at, .start_ns = due(self)};
    }
    if (self->paired) THRUM_TRY(check_stamp(self, &line));
    int64_t count = 0;
    number sample;
    for (cell own; next_cell(&line, ' ', &own); count++)
        if (!read_number(own, &sample) || sample.mark == ',')
            return text_refuse(file, file->line, "'%.*s' is no number", shown_width(own), own.text);
    if (self->paired && count != 1)
        return text_refuse(file, file->line, "a time and one sample were expected");
    block->rows += count;
    if ((self->found += count) <= self->promised) return THRUM_OK;
    return text_refuse(file, file->line,
                       "there are more than the %" PRId64 " samples that the header states",
                       self->promised);
}

thrum_status read_trace(text_trace *trace, char **line, list *spans) {
    text_file *file = trace->file;
    channel_name of_file = {0};
    name_by_file(file->path, true, &of_file);
    if (!trace->name.station[0]) memcpy(trace->name.station, of_file.station, NAME_BYTES);
    THRUM_TRY(check_extent(file, trace->start_ns, trace->rate_hz, trace->promised));
    while ((*line = text_line(file)) && !opens_timeseries(*line)) {
        if (trace->footer && trace->found == trace->promised) break;
        if (!holds_no_row(*line)) THRUM_TRY(read_samples(trace, *line));
    }
    THRUM_TRY(thrum_status_of(file->call));
    if (trace->found < trace->promised)
        return text_refuse(file, trace->line,
                           "%" PRId64 " samples are stated and %" PRId64
                           " follow: the file is truncated",
                           trace->promised, trace->found);
    return add_channel(file->call, spans, &trace->name, trace->rate_hz, &trace->blocks,
                       pack_place(trace->paired ? 1 : EVERY_CELL, ' '));
}

thrum_status index_timeseries(text_file *file, char *line, thrum_value **output) {
    list spans = {0};
    file->sure = true;
    while (line) {
        text_trace trace = {.file = file, .line = file->line};
        THRUM_TRY(read_header(&trace, line));
        THRUM_TRY(read_trace(&trace, &line, &spans));
    }
    *output = span_table(file->call, &spans);
    return thrum_status_of(file->call);
}
