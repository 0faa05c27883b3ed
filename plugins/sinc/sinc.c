/* Band-limited interpolation at any ratio:
 *
 *     y(t) = sum over n of x[n] h(t - t_n),    h(u) = sinc(2 f u) kaiser(u)
 *
 * with f the lower of the two Nyquist frequencies. Smith & Gossett (1984), A flexible sampling-rate
 * conversion method, ICASSP. Beyond the ends of a run, x is continued by odd reflection, which
 * keeps its value and slope, so a gap costs no sample that was recorded. */
#include "sensors.h"

enum {
    BLOCK_INPUTS = 1 << 17,  /* read at once: many records, and still within the cache */
    REEL_SAMPLES = 12 << 20, /* that a task holds of a fibre */
    REEL_STATIONS = 1024,
    MOST_STRETCHES = 8 /* tasks that share the time of a batch */
};

typedef struct evaluation {
    sinc_reel reel;
    size_t stride; /* between the stations' outputs */
    float *scratch;
    size_t room;
} evaluation;

/* Samples `first` to `end - 1` of the tape, continued beyond the ends of the piece's run. */
static thrum_status read_extended(sinc_reel *reel, size_t row, const sinc_piece *piece,
                                  int64_t first, int64_t end, float *x) {
    int64_t low = greatest(first, piece->run_first) - first;
    int64_t high = least(end, piece->run_end) - 1 - first;
    THRUM_TRY(sinc_read_run(reel, row, piece, first + low, first + high + 1, x + low));
    for (int64_t i = 0; i < low; i++) x[i] = x[low] + (x[low] - x[least(2 * low - i, high)]);
    for (int64_t i = high + 1; i < end - first; i++)
        x[i] = x[high] + (x[high] - x[greatest(2 * high - i, low)]);
    return THRUM_OK;
}

static float *reserve(evaluation *self, size_t count) {
    if (count > self->room) {
        self->room = count + count / 8;
        self->scratch = thrum_scratch(self->reel.call, self->room, sizeof(float));
    }
    return self->scratch;
}

static thrum_status filter_block(evaluation *self, const sinc_piece *piece, sinc_block block) {
    const sinc_walk *walk = &piece->walk;
    int64_t reach = (int64_t)sinc_group_width(piece->filter, walk);
    int64_t last = block.first + block.count - 1;
    int64_t first = (int64_t)floor(walk->start + (double)block.first * walk->step) - reach;
    int64_t end = (int64_t)floor(walk->start + (double)last * walk->step) + reach + 1;
    block.rows = reserve(self, (size_t)(SINC_GROUP * reach + end - first + SINC_SLACK));
    if (!block.rows) return thrum_failure(self->reel.call);
    float *input = block.rows + SINC_GROUP * reach;
    memset(input + end - first, 0, SINC_SLACK * sizeof(float));
    block.input = input;
    block.input_at = first;
    for (size_t row = 0; row < self->reel.stations; row++) {
        THRUM_TRY(read_extended(&self->reel, row, piece, piece->tape_first + first,
                                piece->tape_first + end, input));
        sinc_apply(self->reel.call, &block);
        block.output += self->stride;
    }
    return THRUM_OK;
}

static void fill_gap(const evaluation *self, int64_t count, float *output) {
    for (size_t row = 0; row < self->reel.stations; row++)
        for (int64_t i = 0; i < count; i++) output[row * self->stride + i] = NAN;
}

static thrum_status copy_block(evaluation *self, const sinc_piece *piece, sinc_block block) {
    int64_t at = piece->tape_first + llround(piece->walk.start) + block.first;
    int64_t recorded = greatest(0, least(block.count, piece->run_end - at));
    fill_gap(self, block.count - recorded, block.output + recorded);
    for (size_t row = 0; recorded > 0 && row < self->reel.stations; row++)
        THRUM_TRY(sinc_read_run(&self->reel, row, piece, at, at + recorded,
                                block.output + row * self->stride));
    return THRUM_OK;
}

/* `count` outputs, from the piece's output `first` on. Half of a reel is left for the margins. */
static thrum_status evaluate_piece(evaluation *self, const sinc_piece *piece, int64_t first,
                                   int64_t count, float *output) {
    int64_t most = self->reel.capacity / 2;
    if (piece->filter) most = (int64_t)((double)least(most, BLOCK_INPUTS) / piece->filter->stretch);
    sinc_block block = {.filter = piece->filter, .walk = &piece->walk};
    for (int64_t done = 0; done < count; done += block.count) {
        block.first = first + done;
        block.count = least(most, count - done);
        block.output = output + done;
        THRUM_TRY((piece->filter ? filter_block : copy_block)(self, piece, block));
    }
    return THRUM_OK;
}

static size_t first_piece_ending_after(const sinc_plan *plan, size_t tape, int64_t sample) {
    size_t low = plan->first_piece[tape], high = plan->first_piece[tape + 1];
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (plan->pieces[middle].grid_end > sample)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static thrum_status evaluate(evaluation *self, int64_t first, int64_t end, float *output) {
    const sinc_plan *plan = self->reel.plan;
    size_t tape = plan->channels ? 0 : self->reel.station;
    size_t index = first_piece_ending_after(plan, tape, first);
    int64_t at = first;
    for (; at < end && index < plan->first_piece[tape + 1]; index++) {
        const sinc_piece *piece = &plan->pieces[index];
        int64_t resumes = greatest(at, least(piece->grid_first, end));
        fill_gap(self, resumes - at, output + (at - first));
        at = resumes;
        int64_t count = least(piece->grid_end, end) - at;
        if (count <= 0) continue;
        THRUM_TRY(
            evaluate_piece(self, piece, at - piece->grid_first, count, output + (at - first)));
        at += count;
    }
    fill_gap(self, end - at, output + (at - first));
    return THRUM_OK;
}

thrum_status sinc_read_station(thrum_call *call, const sinc_plan *plan, size_t station,
                               int64_t first, int64_t end, float *output) {
    evaluation self = {
        .reel = {
            .call = call, .plan = plan, .station = station, .stations = 1, .capacity = INT64_MAX}};
    return evaluate(&self, first, end, output);
}

static void apply_gain(const evaluation *self, size_t count, float *output) {
    for (size_t row = 0; row < self->reel.stations; row++, output += self->stride) {
        float gain = (float)self->reel.plan->gain[self->reel.station + row];
        for (size_t i = 0; gain != 1 && i < count; i++) output[i] *= gain;
    }
}

/* A batch, cut into tasks: groups of `width` stations, by `stretches` of time. */
typedef struct tiling {
    const sensor_plan *sensors;
    const sinc_plan *plan;
    thrum_resample_batch batch;
    size_t width, stretches;
    int64_t capacity;
} tiling;

static void tile_fibre(tiling *self) {
    double stretch = 1;
    int64_t needed = 1024; /* so that the margins of a block fit in half of it */
    for (const sinc_filter *filter = self->plan->filters; filter; filter = filter->next) {
        needed = greatest(needed, 8 * (int64_t)filter->taps);
        stretch = fmax(stretch, filter->stretch);
    }
    int64_t widest = least(REEL_STATIONS, greatest(1, REEL_SAMPLES / needed));
    size_t groups = (self->batch.stations + (size_t)widest - 1) / (size_t)widest;
    self->width = (self->batch.stations + groups - 1) / groups;
    self->capacity = greatest(needed, least(BLOCK_INPUTS, REEL_SAMPLES / (int64_t)self->width));
    double reels = (double)self->batch.count * stretch / (double)self->capacity;
    self->stretches = (size_t)fmax(1, fmin(MOST_STRETCHES, reels));
}

static thrum_status evaluate_tile(thrum_call *call, void *data, size_t index) {
    const tiling *tiles = data;
    const thrum_resample_batch *batch = &tiles->batch;
    size_t row = index / tiles->stretches * tiles->width, stretch = index % tiles->stretches;
    size_t from = batch->count * stretch / tiles->stretches;
    size_t to = batch->count * (stretch + 1) / tiles->stretches;
    evaluation self = {
        .reel = {.call = call,
                 .plan = tiles->plan,
                 .station = batch->station + row,
                 .stations = (size_t)least((int64_t)tiles->width, (int64_t)(batch->stations - row)),
                 .capacity = tiles->capacity},
        .stride = batch->count};
    float *output = batch->samples + row * batch->count + from;
    THRUM_TRY(evaluate(&self, batch->first + (int64_t)from, batch->first + (int64_t)to, output));
    if (tiles->plan->gain) apply_gain(&self, to - from, output);
    return THRUM_OK;
}

static thrum_status evaluate_sensor(thrum_call *call, void *data, size_t row) {
    const tiling *tiles = data;
    thrum_resample_batch own = tiles->batch;
    own.station += row;
    own.samples += row * own.components * own.count;
    return sensors_evaluate(call, tiles->sensors, &own);
}

static thrum_status eval(thrum_call *call, const void *state, void *request) {
    const thrum_resample_batch *given = request;
    const sensor_plan *sensors = state;
    tiling tiles = {sensors, sensors->axis, .width = 1, .stretches = 1, .capacity = INT64_MAX};
    thrum_resample_batch *batch = &tiles.batch;
    memcpy(batch, given, given->size < sizeof *batch ? given->size : sizeof *batch);
    if (batch->stations == 0) batch->stations = 1;
    if (batch->components == 0) batch->components = 1;
    size_t stations = tiles.plan->stations->rows;
    if (batch->station >= stations || batch->stations > stations - batch->station ||
        batch->components > sensors->components ||
        fabs((double)batch->first) + (double)batch->count > 0x1p62)
        return thrum_fail(call, THRUM_BAD_INPUT, "the batch lies outside the recording");
    if (sensors->epochs) return thrum_parallel(call, batch->stations, evaluate_sensor, &tiles);
    if (tiles.plan->channels) tile_fibre(&tiles);
    size_t tasks = (batch->stations + tiles.width - 1) / tiles.width * tiles.stretches;
    if (tasks == 1) return evaluate_tile(call, &tiles, 0);
    return thrum_parallel(call, tasks, evaluate_tile, &tiles);
}

static thrum_status open_plan(thrum_call *call, const thrum_value *setup, void **state) {
    *state = thrum_alloc(call, 1, sizeof(sensor_plan));
    return *state ? sensors_make_plan(call, setup, *state) : thrum_failure(call);
}

static thrum_status describe_traces(thrum_call *call, const sinc_plan *plan, thrum_value *traces) {
    const thrum_value *stations = plan->stations;
    for (size_t i = 0; traces->rows == stations->rows && i < stations->columns; i++)
        thrum_set_column(call, traces, stations->names[i], stations->items[i]);
    int64_t *start_ns = thrum_add_column(call, traces, "start_ns", THRUM_INT64, "ns");
    for (size_t i = 0; start_ns && i < traces->rows; i++) start_ns[i] = plan->origin_ns;
    return thrum_status_of(call);
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    sensor_plan sensors;
    thrum_gather gather;
    THRUM_TRY(sensors_make_plan(call, input, &sensors));
    const sinc_plan *plan = sensors.axis;
    size_t stations = plan->stations->rows;
    const thrum_value *samples = thrum_need(call, input, "samples", THRUM_INTEGER);
    const thrum_value *first = thrum_find(input, "first");
    if (!samples || (first && !thrum_need(call, input, "first", THRUM_INTEGER)))
        return thrum_failure(call);
    if (samples->integer < 1) return thrum_fail(call, THRUM_BAD_INPUT, "samples must be above 0");
    int64_t from = first ? first->integer : 0;
    thrum_axis time = {.name = "time",
                       .unit = "s",
                       .count = (size_t)samples->integer,
                       .start = (double)from / plan->rate,
                       .step = 1 / plan->rate};
    THRUM_TRY(thrum_new_gather(call, "gather", stations * sensors.components, &time, &gather));
    THRUM_TRY(describe_traces(call, plan, gather.traces));
    *output = gather.record;
    thrum_resample_batch all = {sizeof all,        0, from, gather.samples, gather.data, stations,
                                sensors.components};
    return gather.count > 0 ? eval(call, &sensors, &all) : THRUM_OK;
}

static const thrum_method sinc = {
    .name = "sinc",
    .kind = "resample",
    .summary = "Anti-aliased resampling at any ratio and shift, by a Kaiser-windowed sinc",
    .citation = "Smith & Gossett (1984), A flexible sampling-rate conversion method, ICASSP",
    .traits = "default",
    .run = run,
    .open = open_plan,
    .eval = eval,
};

THRUM_PLUGIN("sinc", THRUM_VERSION, &sinc);
