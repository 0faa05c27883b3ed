/* Reads a made-up format of one channel; change `header` and read_header to suit yours. Numbers are
 * in the machine's byte order, and float32 samples follow the header. The contract is in
 * thrum/kinds/read.h. */
#include <thrum/file.h>
#include <thrum/kinds/read.h>

typedef struct header {
    char signature[8], station[8];
    int64_t start_ns, samples;
    double rate_hz;
} header;

static const char SIGNATURE[8] = "MYTRACE";

/* Every reader is asked about every file, so decline another format's without a message. Once the
 * file is known to be yours, trust nothing in it. */
static thrum_status read_header(thrum_call *call, const char *path, FILE *file, header *head) {
    size_t got = fread(head, 1, sizeof *head, file);
    if (got < sizeof SIGNATURE || memcmp(head->signature, SIGNATURE, sizeof SIGNATURE) != 0)
        return THRUM_DECLINED;
    if (got < sizeof *head || fseek(file, 0, SEEK_END) != 0)
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: it ends inside its header", path);
    long long held = (ftell(file) - (long long)sizeof *head) / (long long)sizeof(float);
    if (head->samples < 1 || head->samples > held)
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: it announces %lld samples, and holds %lld",
                          path, (long long)head->samples, held);
    if (!(head->rate_hz > 1e-6 && head->rate_hz < 1e9))
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: its rate is %g Hz", path, head->rate_hz);
    if (!memchr(head->station, '\0', sizeof head->station))
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: its station's name does not end", path);
    return THRUM_OK;
}

/* Says what the file holds, and reads no samples. */
static thrum_status list_spans(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const char *path = thrum_need_text(call, input, "path");
    FILE *file = path ? thrum_open_input(call, path) : NULL; /* the call closes it */
    if (!file) return thrum_failure(call);
    header head;
    thrum_span_table spans;
    THRUM_TRY(read_header(call, path, file, &head));
    THRUM_TRY(thrum_begin_spans(call, 1, &spans));
    thrum_put_span(call, &spans, 0,
                   (thrum_span){.id = head.station,
                                .station = head.station,
                                .channel = "Z",
                                .start_ns = head.start_ns,
                                .rate_hz = head.rate_hz,
                                .samples = head.samples,
                                .offset = sizeof head});
    *output = thrum_end_spans(call, &spans);
    return thrum_status_of(call);
}

static thrum_status read_samples(thrum_call *call, const void *state, void *request) {
    (void)state;
    const thrum_read_batch *batch = request;
    size_t count = (size_t)batch->count;
    bool widened = batch->dtype == THRUM_FLOAT64;
    float *stored = widened ? thrum_scratch(call, count, sizeof *stored) : batch->samples;
    FILE *file = thrum_open_input(call, batch->path);
    if (!file || !stored) return thrum_failure(call);
    if (fseek(file, batch->offset + batch->first * (long)sizeof *stored, SEEK_SET) != 0 ||
        fread(stored, sizeof *stored, count, file) != count)
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: it ends before sample %lld", batch->path,
                          (long long)batch->first + batch->count);
    for (size_t i = 0; widened && i < count; i++) ((double *)batch->samples)[i] = stored[i];
    return THRUM_OK;
}

static const thrum_method method = {
    .name = "@NAME@",
    .kind = "read",
    .summary = "Files of one channel that start with MYTRACE",
    .traits = "waveform",
    .run = list_spans,
    .eval = read_samples,
};

THRUM_PLUGIN("@NAME@", "0.1", &method);
