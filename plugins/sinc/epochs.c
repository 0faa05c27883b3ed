/* Reads what a recording says of its sensors, and designs one filter for each response in use. */
#include "sensors.h"

/* A response's filter, and the top of the band that it was made for. */
typedef struct design {
    inverse_filter filter;
    double high;
    struct design *next;
} design;

typedef struct reader {
    thrum_call *call;
    sensor_plan *plan;
    const thrum_value *responses;
    design **designs; /* by response */
    thrum_range band;
} reader;

static thrum_status refuse(thrum_call *call) {
    return thrum_fail(call, THRUM_BAD_INPUT, "the sensors of the recording are inconsistent");
}

static double slowest_rate(const sinc_plan *plan, size_t station) {
    double rate = plan->rate;
    for (size_t i = plan->first_piece[station]; i < plan->first_piece[station + 1]; i++)
        rate = fmin(rate, plan->spans.rate_hz[plan->pieces[i].span]);
    return rate;
}

static thrum_status find_filter(reader *self, double number, double rate,
                                const inverse_filter **filter) {
    if (!self->responses || !(number >= 1 && number <= (double)self->responses->count))
        return refuse(self->call);
    size_t index = (size_t)number - 1;
    thrum_range band = {self->band.low, fmin(self->band.high, THRUM_RESAMPLE_PASS * rate / 2)};
    design *known = self->designs[index];
    while (known && fabs(known->high / band.high - 1) > 1e-3) known = known->next;
    if (!known) {
        known = thrum_alloc(self->call, 1, sizeof *known);
        if (!known) return thrum_failure(self->call);
        *known = (design){.high = band.high, .next = self->designs[index]};
        self->designs[index] = known;
        THRUM_TRY(inverse_design(self->call, self->responses->items[index],
                                 self->plan->axis[0].rate, band, &known->filter));
    }
    *filter = &known->filter;
    return THRUM_OK;
}

/* A list with a number for each axis, or for the first few; the rest are 0. */
static thrum_status by_axis(const reader *self, const thrum_value *epoch, const char *name,
                            double values[MOST_AXES]) {
    const thrum_value *list =
        thrum_as_array(self->call, thrum_find(epoch, name), THRUM_FLOAT64, name);
    if (!list || list->count > self->plan->axes) return refuse(self->call);
    memcpy(values, list->data, list->count * sizeof(double));
    return THRUM_OK;
}

static int64_t grid_limit(const sinc_plan *plan, const thrum_value *time_ns, int64_t absent) {
    if (!time_ns || time_ns->type != THRUM_INTEGER) return absent;
    long double at = ((long double)time_ns->integer - plan->origin_ns) * plan->rate / 1e9L;
    return (int64_t)fmaxl(-0x1p62L, fminl(0x1p62L, ceill(at - 1e-6L)));
}

static thrum_status read_epoch(reader *self, const thrum_value *given, size_t station,
                               sensor_epoch *epoch) {
    const sensor_plan *plan = self->plan;
    epoch->first = grid_limit(plan->axis, thrum_find(given, "start_ns"), INT64_MIN);
    epoch->end = grid_limit(plan->axis, thrum_find(given, "end_ns"), INT64_MAX);
    double gain = plan->axis[0].gain ? plan->axis[0].gain[station] : 1, response[MOST_AXES] = {0};
    for (size_t c = 0; c < plan->components; c++) {
        double weight[MOST_AXES] = {0};
        THRUM_TRY(by_axis(self, given, (char[]){plan->letters[c], '\0'}, weight));
        for (size_t a = 0; a < plan->axes; a++) epoch->weight[c][a] = (float)(gain * weight[a]);
    }
    if (thrum_find(given, "responses")) THRUM_TRY(by_axis(self, given, "responses", response));
    for (size_t a = 0; a < plan->axes; a++)
        if (response[a] != 0)
            THRUM_TRY(find_filter(self, response[a], slowest_rate(&plan->axis[a], station),
                                  &epoch->inverse[a]));
    return THRUM_OK;
}

static thrum_status read_epochs(reader *self, const thrum_value *sensors) {
    sensor_plan *plan = self->plan;
    size_t stations = plan->axis[0].stations->rows;
    if (sensors->type != THRUM_LIST || sensors->count != stations || plan->axis[0].channels)
        return refuse(self->call);
    size_t *first = plan->first_epoch = thrum_alloc(self->call, stations + 1, sizeof(size_t));
    if (!first) return thrum_failure(self->call);
    for (size_t s = 0; s < stations; s++) {
        if (sensors->items[s]->type != THRUM_LIST) return refuse(self->call);
        first[s + 1] = first[s] + sensors->items[s]->count;
    }
    plan->epochs = thrum_alloc(self->call, first[stations] + 1, sizeof(sensor_epoch));
    if (!plan->epochs) return thrum_failure(self->call);
    for (size_t s = 0; s < stations; s++)
        for (size_t e = first[s]; e < first[s + 1]; e++)
            THRUM_TRY(
                read_epoch(self, sensors->items[s]->items[e - first[s]], s, &plan->epochs[e]));
    return THRUM_OK;
}

static thrum_status plan_other_axes(thrum_call *call, const thrum_value *setup,
                                    const thrum_value *others, sensor_plan *plan) {
    if (!others || others->count == 0) return THRUM_OK;
    if (others->type != THRUM_LIST || others->count >= MOST_AXES) return refuse(call);
    for (size_t i = 0; i < others->count; i++)
        THRUM_TRY(sinc_make_plan(call, setup, others->items[i], &plan->axis[plan->axes++]));
    return THRUM_OK;
}

thrum_status sensors_make_plan(thrum_call *call, const thrum_value *setup, sensor_plan *plan) {
    const thrum_value *recording = thrum_need(call, setup, "recording", THRUM_RECORD);
    const thrum_value *sensors = thrum_find(recording, "sensors");
    *plan = (sensor_plan){.axes = 1, .letters = thrum_components(recording)};
    plan->components = strlen(plan->letters);
    THRUM_TRY(
        sinc_make_plan(call, setup, thrum_need(call, recording, "spans", THRUM_TABLE), plan->axis));
    if (plan->components > (sensors ? MOST_AXES : 1)) return refuse(call);
    if (!sensors) return THRUM_OK;
    THRUM_TRY(plan_other_axes(call, setup, thrum_find(recording, "other_spans"), plan));
    reader self = {call, plan, thrum_find(recording, "responses"), .band = {NAN, INFINITY}};
    if (thrum_find(setup, "band")) THRUM_TRY(thrum_need_range(call, setup, "band", &self.band));
    if (self.band.low <= 0) return thrum_fail(call, THRUM_BAD_INPUT, "the band must be above 0");
    if (self.responses && self.responses->type != THRUM_LIST) return refuse(call);
    self.designs = thrum_alloc(call, self.responses ? self.responses->count : 1, sizeof(design *));
    return self.designs ? read_epochs(&self, sensors) : thrum_failure(call);
}
