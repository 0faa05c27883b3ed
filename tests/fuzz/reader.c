/* What any method of the kind "read" must keep to, whatever its file holds: it succeeds, declines,
 * or refuses with the file's name; its spans are possible; and a part of a span has the samples
 * that the whole has there. */
#include <thrum/kinds/fibre.h>

#include "fuzz.h"

enum { MOST_SPANS = 6, MOST_SAMPLES = 1 << 15 };

typedef struct trial {
    thrum_call *call;
    const char *path;
    const thrum_session *reader;
    thrum_random random;
} trial;

static bool accepted(const trial *self) {
    thrum_status status = thrum_status_of(self->call);
    if (status == THRUM_OK) return true;
    const char *message = thrum_recover(self->call);
    if (status == THRUM_DECLINED) return false;
    insist(status == THRUM_BAD_INPUT, "a bad file is bad input", message);
    insist(strstr(message, self->path), "a refusal names the file", message);
    /* Such words after a quotation mark are the input's own, which the fuzzer learns from here. */
    const char *quoted = strchr(message, '\''), *changed = strstr(message, "changed");
    insist(!changed || (quoted && quoted < changed), "the file stays as it is", message);
    return false;
}

static int64_t below(trial *self, int64_t limit) {
    double share = 0;
    thrum_uniform(self->call, &self->random, 1, &share);
    return (int64_t)(share * (double)limit);
}

/* Into a buffer of the exact size, so that ASan sees any excess. NULL if it is refused. */
static void *read_samples(trial *self, thrum_read_batch batch) {
    size_t each = batch.dtype == THRUM_FLOAT32 ? sizeof(float) : sizeof(double);
    batch.samples = thrum_scratch(self->call, (size_t)batch.count, each);
    batch.stride = (size_t)batch.count;
    thrum_eval(self->call, self->reader, &batch);
    return accepted(self) ? batch.samples : NULL;
}

static void check_samples(trial *self, thrum_read_batch batch, int64_t samples) {
    batch.count = samples < MOST_SAMPLES ? samples : MOST_SAMPLES;
    batch.first = below(self, 2) * (samples - batch.count);
    batch.dtype = THRUM_FLOAT64;
    const double *whole = read_samples(self, batch);
    int64_t skip = below(self, batch.count);
    batch.first += skip;
    batch.count = 1 + below(self, batch.count - skip);
    batch.dtype = THRUM_FLOAT32;
    const float *part = read_samples(self, batch);
    insist(part || !whole, "a part can be read if the whole can", batch.id);
    for (int64_t i = 0; whole && part && i < batch.count; i++)
        insist(part[i] == (float)whole[skip + i] || (isnan(part[i]) && isnan(whole[skip + i])),
               "a part agrees with the whole", batch.id);
}

static int64_t integer_at(const trial *self, const thrum_value *spans, const char *name,
                          size_t row) {
    const int64_t *column = thrum_column(self->call, spans, name, THRUM_INT64);
    insist(column, "the table has its columns", name);
    return column[row];
}

static void check_span(trial *self, const thrum_value *spans, size_t row) {
    thrum_value *const *id = thrum_text_column(self->call, spans, "id");
    const double *rate_hz = thrum_column(self->call, spans, "rate_hz", THRUM_FLOAT64);
    insist(id && rate_hz, "the table has its columns", "id and rate_hz");
    int64_t samples = integer_at(self, spans, "samples", row);
    double start_ns = (double)integer_at(self, spans, "start_ns", row);
    insist(samples > 0 && rate_hz[row] > 0 && isfinite(rate_hz[row]),
           "a span has samples and a rate", id[row]->text);
    insist(start_ns + 1e9 * (double)samples / rate_hz[row] < 9.2e18,
           "a span ends within 64 bits of nanoseconds", id[row]->text);
    thrum_read_batch batch = {sizeof batch, self->path, id[row]->text,
                              .offset = integer_at(self, spans, "offset", row),
                              .extent = integer_at(self, spans, "extent", row)};
    const thrum_value *channels = thrum_find(thrum_find(spans, "fibre"), "channels");
    int64_t channel = channels ? below(self, channels->integer) : 0;
    batch.channels = channels ? &channel : NULL;
    batch.channel_count = channels != NULL;
    check_samples(self, batch, samples);
}

void drive_reader(thrum_call *call, const thrum_value *spec, const char *path, uint64_t choice) {
    const thrum_bound *method = thrum_bind(call, "read", spec);
    insist(method, "the target's reader exists", context_of(call)->message);
    const thrum_method *declared = thrum_declaration(call, method);
    trial self = {call, path, NULL, thrum_random_stream(call, choice)};
    thrum_value *input = thrum_new_record(call, "");
    thrum_set_text(call, input, "path", path);
    const thrum_value *spans = thrum_run(call, method, input);
    if (!accepted(&self) || !thrum_has_trait(declared, "waveform")) return;
    self.reader =
        thrum_open(call, thrum_bind(call, "read", thrum_new_text(call, declared->name)), NULL);
    bool all = spans->rows <= MOST_SPANS;
    for (size_t i = 0; i < spans->rows && i < MOST_SPANS; i++)
        check_span(&self, spans, all ? i : (size_t)below(&self, (int64_t)spans->rows));
}
