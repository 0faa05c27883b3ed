/* Finds faulty stations from a bounded sample of a recording.
 *
 * Where the noise field is alike across a few stations, the coherency of two of them is
 *
 *     C_ab(w) = G(x_b - x_a, w) s_a s_b exp(-i w (t_b - t_a))
 *
 * with s = 1 or -1 for the wiring and t the clock's error. G need not be real or positive: noise
 * may come from one side. But it is a smooth function of the offset alone, so the pairs among a
 * station's neighbours predict its own pairs, and what is left over is that station's s and t.
 * docs/quality.md gives the rules, and how often they err. */
#include "inspect.h"

typedef struct neighbours_params {
    double max_clock_error, rate;
    int64_t blocks;
} neighbours_params;

static const thrum_param neighbours_param_list[] = {
    {THRUM_PARAM(neighbours_params, max_clock_error, NUMBER), .flags = THRUM_POSITIVE, .unit = "s",
     .fallback = "40", .max = 1000, .meaning = "the largest offset of a clock to search for"},
    {THRUM_PARAM(neighbours_params, rate, NUMBER), .flags = THRUM_POSITIVE, .unit = "Hz",
     .meaning = "at which stations are compared, up to 0.38 of it; by default from their spacing"},
    {THRUM_PARAM(neighbours_params, blocks, INTEGER), .min = 2, .max = MOST_BLOCKS,
     .meaning = "how many pieces of 4,096 samples are taken from the record"},
};

static thrum_status check_rows(thrum_call *call, const inspection *self) {
    bool is_fibre = thrum_find(self->recording, "channels");
    for (size_t i = 0; i < self->spans.count; i++) {
        int64_t row = self->station_row[i];
        double end_ns = fabs((double)self->spans.start_ns[i]) +
                        (double)self->spans.samples[i] / self->spans.rate_hz[i] * 1e9;
        bool in_order = is_fibre ? row == 0 : row >= (i > 0 ? self->station_row[i - 1] : 1);
        if (!in_order || row > (int64_t)self->count || end_ns > 9e18)
            return thrum_fail(call, THRUM_BAD_INPUT, "span %zu of the recording is invalid", i + 1);
    }
    return THRUM_OK;
}

static thrum_status read_recording(thrum_call *call, const thrum_value *input, inspection *self) {
    const thrum_value *table = thrum_find(input, "stations"), *spans = thrum_find(input, "spans");
    if (!table || !spans)
        return thrum_fail(call, THRUM_BAD_INPUT, "inspect takes a recording from thrum.open");
    thrum_value *const *names = thrum_text_column(call, table, "station");
    *self = (inspection){.recording = input, .count = table->rows};
    self->station_row = thrum_column(call, spans, "station_row", THRUM_INT64);
    self->stations = thrum_alloc(call, self->count, sizeof(station));
    if (!names || !self->station_row || !self->stations) return thrum_failure(call);
    for (size_t i = 0; i < self->count; i++)
        self->stations[i] = (station){.name = names[i]->text, .sign = 1, .company = 1};
    THRUM_TRY(thrum_as_spans(call, input, &self->spans));
    THRUM_TRY(thrum_read_periods(call, input, &self->periods));
    return check_rows(call, self);
}

static thrum_status load_task(thrum_call *call, void *data, size_t index) {
    const inspection *self = data;
    thrum_progress(call, (double)index, (double)self->count);
    station *one = &self->stations[index];
    return one->usable ? load_station(call, self, one) : THRUM_OK;
}

static thrum_status load_sample(thrum_call *call, inspection *self) {
    thrum_value *setup = thrum_new_record(call, "");
    thrum_set(call, setup, "recording", self->recording);
    thrum_set_number(call, setup, "rate", self->rate);
    thrum_set_integer(call, setup, "origin_ns", self->origin_ns);
    self->resampler = thrum_open(call, thrum_bind(call, "resample", NULL), setup);
    spectrum *room = thrum_scratch(call, self->count * self->blocks, sizeof(spectrum));
    if (!self->resampler || !room) return thrum_failure(call);
    for (size_t i = 0; i < self->count; i++) self->stations[i].blocks = room + i * self->blocks;
    return thrum_parallel(call, self->count, load_task, self);
}

/* The channels of a fibre share a clock and a wire, and of two stations neither can be blamed. */
static thrum_status compare_stations(thrum_call *call, inspection *self) {
    const neighbours_params *given = call->params;
    const thrum_value *table = thrum_find(self->recording, "stations");
    if (self->count < 3 || !thrum_find(table, "x_m") || thrum_find(self->recording, "channels"))
        return THRUM_OK;
    const double *x = thrum_column(call, table, "x_m", THRUM_FLOAT64);
    const double *y = thrum_column(call, table, "y_m", THRUM_FLOAT64);
    if (!x || !y) return thrum_failure(call);
    for (size_t i = 0; i < self->count; i++) {
        if (!isfinite(x[i] + y[i])) return THRUM_OK;
        self->stations[i].x = x[i];
        self->stations[i].y = y[i];
    }
    self->max_offset = given->max_clock_error;
    THRUM_TRY(schedule_blocks(call, self, given->rate, (size_t)given->blocks));
    if (self->blocks == 0) return THRUM_OK;
    THRUM_TRY(load_sample(call, self));
    return try_stations(call, self);
}

static thrum_status inspect(thrum_call *call, const thrum_value *input, bool compare,
                            thrum_value **output) {
    inspection self;
    THRUM_TRY(read_recording(call, input, &self));
    THRUM_TRY(measure_waveforms(call, &self));
    if (compare) THRUM_TRY(compare_stations(call, &self));
    *output = describe_inspection(call, &self);
    return thrum_status_of(call);
}

static thrum_status run_neighbours(thrum_call *call, const thrum_value *input,
                                   thrum_value **output) {
    return inspect(call, input, true, output);
}

static thrum_status run_waveform(thrum_call *call, const thrum_value *input, thrum_value **output) {
    return inspect(call, input, false, output);
}

static const thrum_method neighbours = {
    .name = "neighbours",
    .kind = "inspect",
    .summary = "Dead, clipped, reversed and mistimed stations, by comparison with their neighbours",
    .traits = "default",
    THRUM_PARAMS(neighbours_params, neighbours_param_list),
    .run = run_neighbours,
};

static const thrum_method waveform = {
    .name = "waveform",
    .kind = "inspect",
    .summary = "Flat and clipped stations, each from its own samples",
    .run = run_waveform,
};

THRUM_PLUGIN("inspect", THRUM_VERSION, &neighbours, &waveform);
