/* Kind "read": a span for each segment. A file that is cut short gives what it holds. */
#include <thrum/file.h>

#include "tdms.h"

enum { HAS_METADATA = 2, NEW_LIST = 4, HAS_DATA = 8, INTERLEAVED = 32, BIG = 64, DAQMX = 128 };

typedef struct __attribute__((packed)) lead_in {
    char tag[4];
    uint32_t contents, version;
    uint64_t length, metadata_length; /* both from the lead-in's end */
} lead_in;

typedef struct span_list {
    thrum_fibre_span *spans;
    size_t count, room;
    bool cut_short;
} span_list;

thrum_status tdms_open(thrum_call *call, const char *path, tdms_file *file) {
    *file = (tdms_file){.call = call, .path = path, .stream = thrum_open_input(call, path)};
    if (!file->stream) return thrum_failure(call);
    file->bytes = fseeko(file->stream, 0, SEEK_END) == 0 ? ftello(file->stream) : 0;
    for (size_t k = 0; k < PROPERTIES; k++) file->property[k] = NAN;
    return THRUM_OK;
}

static thrum_status add_span(const tdms_file *file, span_list *list, int64_t offset,
                             int64_t samples, int64_t chunk) {
    if (samples == 0) return THRUM_OK;
    if (list->count == list->room) {
        list->room = 2 * list->room + 4;
        thrum_fibre_span *larger = thrum_alloc(file->call, list->room, sizeof *larger);
        if (!larger) return thrum_failure(file->call);
        if (list->count > 0) memcpy(larger, list->spans, list->count * sizeof *larger);
        list->spans = larger;
    }
    tdms_layout layout = {file->layout.type, file->layout.channels, chunk};
    list->spans[list->count++] = (thrum_fibre_span){0, samples, offset, pack_layout(layout)};
    return THRUM_OK;
}

/* A whole segment may end in a shorter chunk. In one that was cut, that chunk lacks channels. */
static thrum_status add_data(const tdms_file *file, span_list *list, bool interleaved,
                             int64_t end) {
    int64_t row = file->layout.channels * (int64_t)thrum_stored_size(file->layout.type);
    int64_t chunk = interleaved ? 1 : file->layout.chunk, bytes = end - file->end;
    if (bytes == 0) return THRUM_OK;
    if (row == 0 || chunk == 0) return tdms_refuse(file, "there are data of no channel");
    int64_t rest = bytes / row % chunk, whole = bytes / row - rest;
    THRUM_TRY(add_span(file, list, file->end, whole, chunk));
    if (list->cut_short) return THRUM_OK;
    if (bytes % row) return tdms_refuse(file, "the data do not fit the channels");
    return add_span(file, list, file->end + whole * row, rest, rest);
}

/* Leaves `at` on the next segment. */
static thrum_status read_segment(tdms_file *file, span_list *list) {
    lead_in lead = {0};
    bool whole = fseeko(file->stream, file->at, SEEK_SET) == 0 &&
                 fread(&lead, sizeof lead, 1, file->stream) == 1;
    bool tagged = memcmp(lead.tag, "TDSm", sizeof lead.tag) == 0;
    if (file->at == 0 && !tagged) return THRUM_DECLINED;
    if (whole && !tagged) return tdms_refuse(file, "a segment should begin");
    if (lead.contents & (BIG | DAQMX))
        return tdms_refuse(file, "big-endian and DAQmx data are not read");
    file->at += (int64_t)sizeof lead;
    uint64_t left = whole ? (uint64_t)(file->bytes - file->at) : 0;
    list->cut_short = !whole || lead.length > left;
    if (!whole || lead.metadata_length > left || lead.metadata_length > lead.length)
        return list->cut_short && list->count > 0
                   ? THRUM_OK
                   : tdms_refuse(file, "the metadata are cut short or damaged");
    int64_t end = list->cut_short ? file->bytes : file->at + (int64_t)lead.length;
    file->end = file->at + (int64_t)lead.metadata_length;
    if (lead.contents & HAS_METADATA) THRUM_TRY(tdms_read_metadata(file, lead.contents & NEW_LIST));
    if (lead.contents & HAS_DATA) THRUM_TRY(add_data(file, list, lead.contents & INTERLEAVED, end));
    file->at = end;
    return THRUM_OK;
}

/* Without a GPS fix that stamp is zero, in 1904. */
static thrum_status stamp_spans(const tdms_file *file, double rate_hz, span_list *list) {
    long double time_ns = file->property[file->property[GPS_TIME] > 0 ? GPS_TIME : CPU_TIME];
    for (size_t i = 0; i < list->count; i++) {
        long double next = time_ns + 1e9L * list->spans[i].samples / rate_hz;
        if (!(time_ns >= 0 && next < 4.5e18L))
            return thrum_fail(file->call, THRUM_BAD_INPUT,
                              "%s: neither GPSTimeStamp nor CPUTimeStamp is a valid time",
                              file->path);
        list->spans[i].start_ns = llroundl(time_ns);
        time_ns = next;
    }
    return THRUM_OK;
}

static double property_or(const tdms_file *file, size_t which, double otherwise) {
    return isnan(file->property[which]) ? otherwise : (double)file->property[which];
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const char *path = thrum_need_text(call, input, "path");
    if (!path) return thrum_failure(call);
    tdms_file file;
    span_list list = {0};
    THRUM_TRY(tdms_open(call, path, &file));
    do THRUM_TRY(read_segment(&file, &list));
    while (file.at < file.bytes && !list.cut_short);
    thrum_fibre fibre = {.layout = "Silixa TDMS",
                         .channels = file.layout.channels,
                         .first_m = property_or(&file, START_DISTANCE, 0),
                         .spacing_m = property_or(&file, RESOLUTION, NAN) *
                                      property_or(&file, MULTIPLIER, 1),
                         .rate_hz = property_or(&file, RATE, NAN),
                         .jitter_ns = 1e6};
    THRUM_TRY(thrum_check_fibre(call, path, &fibre));
    THRUM_TRY(stamp_spans(&file, fibre.rate_hz, &list));
    if (list.cut_short) thrum_warn(call, "%s: cut short; the whole samples in it are used", path);
    return thrum_fibre_table(call, &fibre, "TDMS", list.count, list.spans, output);
}

static const thrum_method tdms = {
    .name = "tdms",
    .kind = "read",
    .summary = "DAS recordings in Silixa's TDMS files",
    .traits = "waveform fibre",
    .run = run,
    .eval = tdms_read_samples,
};

THRUM_PLUGIN("tdms", THRUM_VERSION, &tdms);
