/* A scan that only reads: every sample as a float, in the blocks that the resampler asks for. */
#include <thrum/kinds/scan.h>

enum { BLOCK = 1 << 17 };

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    thrum_spans spans;
    THRUM_TRY(thrum_as_spans(call, input, &spans));
    float *block = thrum_scratch(call, BLOCK, sizeof *block);
    if (!block) return thrum_failure(call);
    for (size_t span = 0; span < spans.count; span++)
        for (int64_t first = 0, left = spans.samples[span]; left > 0; first += BLOCK, left -= BLOCK)
            THRUM_TRY(thrum_read_span(call, &spans, span, first, left < BLOCK ? left : BLOCK,
                                      THRUM_FLOAT32, block));
    *output = thrum_new_table(call, "", spans.count);
    return thrum_status_of(call);
}

static const thrum_method decode = {
    .name = "decode",
    .kind = "scan",
    .summary = "Decodes every sample, for a benchmark",
    .run = run,
};

THRUM_PLUGIN("readers_timer", THRUM_VERSION, &decode);
