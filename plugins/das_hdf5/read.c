/* Kind "read": the spans of a DAS file, from its header and its time stamps. */
#include <thrum/file.h>

#include "das.h"

static thrum_status find_layout(source *in) {
    if (has(in, "/", "thrum_format")) return THRUM_DECLINED; /* a result of ours */
    const read_params *given = in->given;
    thrum_status status = given->dataset_times ? THRUM_DECLINED : known_layout(in);
    if (status == THRUM_DECLINED) status = given->dataset ? named_layout(in) : refuse_unknown(in);
    THRUM_TRY(status);
    if (!isnan(given->dataset_rate)) in->fibre.rate_hz = given->dataset_rate;
    if (isnan(in->fibre.rate_hz) && !in->order.kept)
        in->fibre.rate_hz = 1e9 / stamp_interval_ns(in);
    if (given->dataset_order >= 0 && !in->order.kept) in->order.by_channel = given->dataset_order;
    if (!isnan(given->dataset_spacing)) {
        in->fibre.spacing_m = given->dataset_spacing;
        in->fibre.distance_m = NULL;
    }
    return thrum_status_of(in->call);
}

static thrum_status measure(source *in, int64_t *samples) {
    shape array = shape_of(in, in->dataset);
    if (array.rank != (in->order.kept ? 3 : 2))
        return thrum_fail(in->call, THRUM_BAD_INPUT,
                          "%s: %s is absent, lies in another file or is no array of samples by "
                          "channels",
                          in->path, in->dataset);
    double times = (double)array.size[in->order.by_channel];
    if (in->order.kept) times *= (double)in->order.kept;
    if (times > 0x1p40)
        return thrum_fail(in->call, THRUM_BAD_INPUT,
                          "%s: %s claims more samples than the file holds", in->path, in->dataset);
    *samples = (int64_t)times;
    in->fibre.channels = (int64_t)array.size[in->order.by_channel ? 0 : array.rank - 1];
    return thrum_check_fibre(in->call, in->path, &in->fibre);
}

static thrum_status describe(source *in, thrum_value **output) {
    SCOPED file = H5I_INVALID_HID;
    THRUM_TRY(open_file(in->call, in->path, &file));
    in->file = file;
    int64_t samples = 0;
    size_t count = 0;
    THRUM_TRY(find_layout(in));
    THRUM_TRY(measure(in, &samples));
    thrum_fibre_span *spans = thrum_alloc(in->call, MOST_SPANS, sizeof *spans);
    if (!spans) return thrum_failure(in->call);
    THRUM_TRY(find_spans(in, samples, spans, &count));
    int64_t used = count > 0 ? spans[count - 1].offset + spans[count - 1].samples : 0;
    THRUM_TRY(check_stored(in, in->dataset, (double)used * (double)in->fibre.channels));
    return thrum_fibre_table(in->call, &in->fibre, in->dataset, count, spans, output);
}

/* The signature opens the file, or follows a user block such as MATLAB's. */
static thrum_status check_signature(thrum_call *call, const char *path) {
    FILE *file = thrum_open_input(call, path);
    if (!file) return thrum_failure(call);
    char start[512 + 8] = {0};
    size_t got = fread(start, 1, sizeof start, file);
    const char *signature = "\x89HDF\r\n\x1A\n";
    bool found = memcmp(start, signature, 8) == 0 || memcmp(start + 512, signature, 8) == 0;
    return got > 0 && found ? THRUM_OK : THRUM_DECLINED;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    source in = {.call = call, .given = call->params, .path = thrum_need_text(call, input, "path")};
    if (!in.path) return thrum_failure(call);
    THRUM_TRY(check_signature(call, in.path));
    if (in.given->dataset_times && !in.given->dataset)
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: --dataset-times needs --dataset", in.path);
    enter_library();
    thrum_status status = describe(&in, output);
    leave_library();
    return status;
}

#define PARAM(member, sort) THRUM_PARAM(read_params, member, sort)

static const thrum_param params[] = {
    {PARAM(dataset, TEXT), .meaning = "the array to read from HDF5 files of an unknown layout"},
    {PARAM(dataset_rate, NUMBER), .unit = "Hz", .flags = THRUM_POSITIVE,
     .meaning = "the sampling rate of that array"},
    {PARAM(dataset_spacing, NUMBER), .unit = "m", .flags = THRUM_POSITIVE,
     .meaning = "the distance between its channels"},
    {PARAM(dataset_times, TEXT), .meaning = "the dataset that holds the time of each sample"},
    {PARAM(dataset_order, CHOICE), .choices = "time|channel", .meaning = "its first axis"},
};

const thrum_method das_reader = {
    .name = "das_hdf5",
    .kind = "read",
    .summary = "DAS in HDF5: PRODML, OptaSense, Silixa, OptoDAS, Febus, Terra15, GDR or any array",
    .traits = "waveform fibre",
    THRUM_PARAMS(read_params, params),
    .run = run,
    .eval = read_samples,
};
