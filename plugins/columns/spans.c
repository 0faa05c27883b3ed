/* From blocks of rows to the table of spans. */
#include <stdio.h>

#include "columns.h"

void *list_add(thrum_call *call, list *to, size_t each) {
    if (to->count == to->room) {
        void *larger = thrum_alloc(call, 2 * to->room + 1, each);
        if (!larger) return NULL;
        if (to->count > 0) memcpy(larger, to->items, to->count * each);
        *to = (list){larger, to->count, 2 * to->room + 1};
    }
    return (char *)to->items + to->count++ * each;
}

thrum_status check_extent(const text_file *file, int64_t start_ns, double rate_hz, int64_t rows) {
    if (!(rate_hz >= 1e-6 && rate_hz <= 1e8))
        return text_refuse(file, 0, "a sampling rate of %g Hz is impossible", rate_hz);
    double end_ns = (double)start_ns + 1e9 * (double)rows / rate_hz;
    if ((double)start_ns > -2.3e18 && end_ns < 4.2e18) return THRUM_OK;
    return text_refuse(file, 0, "its times lie outside the years 1900 to 2100");
}

thrum_status add_channel(thrum_call *call, list *spans, const channel_name *name, double rate_hz,
                         const list *blocks, int64_t place) {
    char joined[4 * NAME_BYTES];
    snprintf(joined, sizeof joined, "%s.%s.%s.%s", name->network, name->station, name->location,
             name->channel);
    const thrum_value *id = thrum_new_text(call, joined);
    const thrum_value *station = thrum_new_text(call, name->station);
    const thrum_value *channel = thrum_new_text(call, name->channel);
    if (!id || !station || !channel) return thrum_failure(call);
    for (size_t i = 0; i < blocks->count; i++) {
        const text_block *block = (const text_block *)blocks->items + i;
        thrum_span *span = list_add(call, spans, sizeof *span);
        if (!span) return thrum_failure(call);
        *span = (thrum_span){id->text, station->text, channel->text, block->start_ns,
                             rate_hz,  block->rows,   block->offset, place};
    }
    return THRUM_OK;
}

thrum_value *span_table(thrum_call *call, const list *spans) {
    thrum_span_table table;
    if (thrum_begin_spans(call, spans->count, &table) != THRUM_OK) return NULL;
    for (size_t i = 0; i < spans->count; i++)
        thrum_put_span(call, &table, i, ((const thrum_span *)spans->items)[i]);
    return thrum_end_spans(call, &table);
}
