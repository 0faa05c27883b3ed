/* Writes a gather as big-endian miniSEED 2. Its `traces` table gives `station`, `start_ns` (the
 * time of axis value 0) and optionally `network`, `location` and `channel`. NaN samples are left
 * out, and so become gaps. Times are rounded to the microsecond. */
#include <errno.h>

#include "mseed.h"

enum { STEIM2, FLOAT32, INT32, RECORD_BYTES = 4096 };

static const int8_t SEED_ENCODINGS[] = {DE_STEIM2, DE_FLOAT32, DE_INT32};
static const double FIRST_YEAR_S = -2208988800.0, END_YEAR_S = 4133980800.0; /* 1900, 2101 */

typedef struct write_params {
    int64_t encoding;
    bool append;
} write_params;

typedef struct writing {
    thrum_call *call;
    const char *path;
    thrum_gather gather;
    const int64_t *start_ns;
    MSRecord *packer;
    void *buffer; /* a trace's samples, as libmseed wants them */
    FILE *file;
    int64_t records;
} writing;

/* Why the trace cannot be stored as integers, or NULL if it can. */
static const char *obstacle(const float *trace, size_t count, int64_t encoding) {
    for (size_t i = 0; i < count; i++) {
        if (isnan(trace[i])) continue;
        if (trace[i] != rintf(trace[i])) return "samples that are not whole numbers";
        if (trace[i] < -0x1p31F || trace[i] >= 0x1p31F) return "samples beyond 32 bits";
        if (encoding == STEIM2 && i > 0 && fabs((double)trace[i] - trace[i - 1]) >= 0x1p29)
            return "steps beyond 30 bits";
    }
    return NULL;
}

static thrum_status choose_encoding(writing *self, int64_t asked) {
    const thrum_gather *gather = &self->gather;
    int64_t encoding = asked < 0 ? STEIM2 : asked;
    for (size_t i = 0; i < gather->count && encoding != FLOAT32; i++) {
        const char *why = obstacle(gather->data + i * gather->samples, gather->samples, encoding);
        if (why && asked >= 0)
            return thrum_fail(self->call, THRUM_BAD_INPUT,
                              "%s: trace %zu has %s; use the encoding float32", self->path, i + 1,
                              why);
        if (why) encoding = FLOAT32;
    }
    if (asked < 0)
        thrum_derived(self->call, "encoding",
                      thrum_new_text(self->call, encoding == STEIM2 ? "steim2" : "float32"));
    self->packer->encoding = SEED_ENCODINGS[encoding];
    self->packer->sampletype = encoding == FLOAT32 ? 'f' : 'i';
    return THRUM_OK;
}

static thrum_status set_code(writing *self, size_t trace, const char *name, size_t width,
                             char *field) {
    if (field != self->packer->station && !thrum_find(self->gather.traces, name)) return THRUM_OK;
    thrum_value *const *codes = thrum_text_column(self->call, self->gather.traces, name);
    if (!codes) return thrum_failure(self->call);
    const thrum_value *code = codes[trace];
    bool fits = code->count <= width;
    for (size_t i = 0; i < code->count; i++) fits &= code->text[i] > ' ' && code->text[i] <= '~';
    if (!fits)
        return thrum_fail(self->call, THRUM_BAD_INPUT,
                          "%s: the %s '%s' does not fit miniSEED, which allows %zu ASCII "
                          "characters and no spaces",
                          self->path, name, code->text, width);
    memcpy(field, code->text, code->count + 1);
    return THRUM_OK;
}

static thrum_status describe_trace(writing *self, size_t trace) {
    const thrum_gather *gather = &self->gather;
    double start_s = 1e-9 * (double)self->start_ns[trace] + gather->start;
    if (!(start_s >= FIRST_YEAR_S && start_s + gather->step * gather->samples < END_YEAR_S))
        return thrum_fail(self->call, THRUM_BAD_INPUT,
                          "%s: trace %zu lies outside the years 1900 to 2100", self->path,
                          trace + 1);
    THRUM_TRY(set_code(self, trace, "network", 2, self->packer->network));
    THRUM_TRY(set_code(self, trace, "station", 5, self->packer->station));
    THRUM_TRY(set_code(self, trace, "location", 2, self->packer->location));
    return set_code(self, trace, "channel", 3, self->packer->channel);
}

static void free_packer(void *resource) {
    MSRecord *packer = resource;
    packer->datasamples = NULL;
    msr_free(&packer);
}

/* Blockette 1001 carries the microseconds, and 100 a rate that is no ratio of small integers. */
static thrum_status make_packer(writing *self) {
    double rate = 1 / self->gather.step;
    int16_t factor = 0, multiplier = 0;
    if (!(rate >= 1e-4 && rate <= 1e6) || ms_genfactmult(rate, &factor, &multiplier) != 0)
        return thrum_fail(self->call, THRUM_BAD_INPUT, "%s: miniSEED cannot state a rate of %g Hz",
                          self->path, rate);
    MSRecord *packer = self->packer = msr_init(NULL);
    if (!packer) return thrum_fail(self->call, THRUM_FAILED, "out of memory");
    THRUM_TRY(thrum_defer(self->call, free_packer, packer));
    packer->dataquality = 'D';
    packer->reclen = RECORD_BYTES;
    packer->byteorder = 1;
    packer->samprate = rate;
    packer->datasamples = self->buffer;
    bool exact =
        fabs(ms_nomsamprate(factor, multiplier) - rate) <= fabs((float)rate - rate) + 1e-14 * rate;
    char body[sizeof(struct blkt_100_s)] = {0};
    if (!msr_addblockette(packer, body, sizeof(struct blkt_1000_s), 1000, 0) ||
        !msr_addblockette(packer, body, sizeof(struct blkt_1001_s), 1001, 0) ||
        (!exact && !msr_addblockette(packer, body, sizeof body, 100, 0)))
        return thrum_fail(self->call, THRUM_FAILED, "out of memory");
    return THRUM_OK;
}

static void store_record(char *record, int length, void *data) {
    writing *self = data;
    self->records++;
    if (fwrite(record, 1, (size_t)length, self->file) != (size_t)length)
        thrum_set_failure(self->call, THRUM_FAILED, "%s: %s", self->path, strerror(errno));
}

static thrum_status write_run(writing *self, size_t trace, size_t first, size_t count) {
    const float *run = self->gather.data + trace * self->gather.samples + first;
    MSRecord *packer = self->packer;
    if (packer->sampletype == 'f')
        memcpy(self->buffer, run, count * sizeof *run);
    else
        for (size_t i = 0; i < count; i++) ((int32_t *)self->buffer)[i] = (int32_t)run[i];
    double later_us = 1e6 * (self->gather.start + (double)first * self->gather.step);
    int64_t start_ns = self->start_ns[trace];
    packer->starttime = start_ns / 1000 + llround(later_us + 1e-3 * (double)(start_ns % 1000));
    packer->numsamples = packer->samplecnt = (int64_t)count;
    if (packer->ststate) packer->ststate->comphistory = 0;
    int64_t packed = 0;
    if (msr_pack(packer, store_record, self, &packed, 1, 0) < 0 || packed != (int64_t)count)
        return thrum_fail(self->call, THRUM_FAILED, "%s: libmseed could not encode trace %zu",
                          self->path, trace + 1);
    return thrum_status_of(self->call);
}

/* libmseed counts a call's bytes in an int, so a long run goes to it in parts. */
static thrum_status write_traces(writing *self) {
    enum { LONGEST_RUN = 1 << 26 };
    size_t samples = self->gather.samples;
    for (size_t trace = 0; trace < self->gather.count; trace++) {
        const float *data = self->gather.data + trace * samples;
        THRUM_TRY(describe_trace(self, trace));
        for (size_t first = 0, end = 0; first < samples; first = end + (end == first)) {
            for (end = first; end < samples && end - first < LONGEST_RUN && !isnan(data[end]);)
                end++;
            if (end > first) THRUM_TRY(write_run(self, trace, first, end - first));
        }
    }
    return THRUM_OK;
}

/* After a failure the file is as long as it was, so an append never leaves part of a record. */
static thrum_status write_file(writing *self, bool append) {
    self->file = fopen(self->path, append ? "abe" : "wbe");
    if (!self->file)
        return thrum_fail(self->call, THRUM_FAILED, "%s: %s", self->path, strerror(errno));
    off_t before = fseeko(self->file, 0, SEEK_END) == 0 ? ftello(self->file) : -1;
    if (write_traces(self) == THRUM_OK && self->records == 0 && !append)
        thrum_set_failure(self->call, THRUM_BAD_INPUT, "%s: the gather has no samples", self->path);
    if (fclose(self->file) != 0)
        thrum_set_failure(self->call, THRUM_FAILED, "%s: %s", self->path, strerror(errno));
    thrum_status status = thrum_status_of(self->call);
    if (status != THRUM_OK && before > 0 && truncate(self->path, before) != 0)
        thrum_warn(self->call, "%s: it may now end in part of a record", self->path);
    return status;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    (void)output;
    const write_params *params = call->params;
    writing self = {.call = call, .path = thrum_need_text(call, input, "path")};
    const thrum_value *value = thrum_find(input, "value");
    if (!self.path) return thrum_failure(call);
    if (!thrum_find(thrum_find(value, "traces"), "start_ns"))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "%s: miniSEED takes a gather whose traces have station and start_ns",
                          self.path);
    THRUM_TRY(thrum_as_gather(call, value, &self.gather));
    self.start_ns = thrum_column(call, self.gather.traces, "start_ns", THRUM_INT64);
    self.buffer = thrum_scratch(call, self.gather.samples, sizeof(int32_t));
    if (!self.start_ns || !self.buffer) return thrum_failure(call);
    THRUM_TRY(make_packer(&self));
    THRUM_TRY(choose_encoding(&self, params->encoding));
    return write_file(&self, params->append);
}

static const thrum_param params[] = {
    {THRUM_PARAM(write_params, encoding, CHOICE), .choices = "steim2|float32|int32",
     .meaning = "how samples are stored; by default steim2 if they are whole numbers that fit, "
                "else float32"},
    {THRUM_PARAM(write_params, append, FLAG), .fallback = "false",
     .meaning = "add to the end of the file, to write a long record block by block"},
};

const thrum_method mseed_writer = {
    .name = "mseed",
    .kind = "write",
    .summary = "A gather of recorded traces as miniSEED 2",
    .traits = ".mseed .miniseed",
    THRUM_PARAMS(write_params, params),
    .run = run,
};
