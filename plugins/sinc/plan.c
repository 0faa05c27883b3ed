/* Lays each station's spans on the output grid, once, so that a batch only looks its place up.
 *
 * A sample stands for the half interval on either side of it. A span that starts within half a
 * sample of the last one's end continues its run. It keeps the run's clock if the two agree to the
 * precision of a time stamp, and otherwise is placed by its own: a tear is honoured, not absorbed.
 *
 * Times are nanoseconds from the grid's origin in long double, which holds any int64 exactly. */
#include "sinc.h"

enum { LONGEST_PERIOD = 64, STEEPEST = 10000 };

static const double ON_GRID = 1e-3; /* samples; nearer than this, a shift is not worth a filter */

/* The time of a sample on the tape, and the interval from there on. */
typedef struct tape_clock {
    int64_t at;
    long double time, interval;
} tape_clock;

typedef struct planner {
    thrum_call *call;
    sinc_plan *plan;
    size_t count;     /* of pieces so far */
    sinc_piece *last; /* of this station, or NULL */
    tape_clock clock; /* of the last piece */
} planner;

static long double time_of(const tape_clock *clock, int64_t sample) {
    return clock->time + (long double)(sample - clock->at) * clock->interval;
}

/* The first output at or after `time`. One that rounding puts a hair before it counts. */
static int64_t grid_from(const sinc_plan *plan, long double time) {
    return (int64_t)ceill(time * plan->rate / 1e9L - 1e-6L);
}

/* Looks for a ratio of small integers that stays true over the whole piece. */
static void find_period(sinc_walk *walk, int64_t outputs) {
    for (int64_t period = 1; period <= LONGEST_PERIOD; period++) {
        double advance = round(walk->step * (double)period);
        if (advance < 1 || fabs(advance / (double)period - walk->step) * outputs > 1e-6) continue;
        walk->advance = (int64_t)advance;
        walk->period = period;
        return;
    }
}

static thrum_status place_on_grid(planner *self, sinc_piece *piece, bool abuts) {
    sinc_plan *plan = self->plan;
    long double interval = self->clock.interval, start = time_of(&self->clock, piece->tape_first);
    piece->grid_first = grid_from(plan, start - interval / 2);
    piece->grid_end = grid_from(plan, time_of(&self->clock, piece->tape_end) - interval / 2);
    sinc_piece *last = self->last;
    if (last && piece->grid_first < last->grid_first) piece->grid_first = last->grid_first;
    if (last && (abuts || piece->grid_first < last->grid_end)) last->grid_end = piece->grid_first;
    if (piece->grid_end < piece->grid_first) piece->grid_end = piece->grid_first;
    sinc_walk *walk = &piece->walk;
    walk->start = (double)((piece->grid_first * 1e9L / plan->rate - start) / interval);
    walk->step = (double)(1e9L / plan->rate / interval);
    find_period(walk, piece->grid_end - piece->grid_first + 1);
    if (walk->period == 1 && walk->advance == 1 && fabs(remainder(walk->start, 1)) <= ON_GRID)
        return THRUM_OK;
    double nyquist = plan->rate * fmin(walk->step, 1) / 2;
    piece->filter =
        sinc_filter_for(self->call, &plan->filters, walk->step, plan->pass_hz / nyquist);
    return piece->filter ? THRUM_OK : thrum_failure(self->call);
}

static thrum_status check_span(const planner *self, size_t span, const tape_clock *own) {
    const sinc_plan *plan = self->plan;
    double rate = plan->spans.rate_hz[span];
    long double reach = fabsl(own->time) + own->interval * plan->spans.samples[span];
    if (rate <= STEEPEST * plan->rate && reach * plan->rate < 1e27L) return THRUM_OK;
    return thrum_fail(self->call, THRUM_BAD_INPUT, "%s: %s cannot be resampled from %g to %g Hz",
                      plan->spans.path[plan->spans.file_row[span] - 1]->text,
                      plan->spans.id[span]->text, rate, plan->rate);
}

static thrum_status add_span(planner *self, size_t span) {
    const thrum_spans *spans = &self->plan->spans;
    const sinc_piece *last = self->last;
    int64_t at = last ? last->tape_end : 0;
    tape_clock own = {at, (long double)spans->start_ns[span] - self->plan->origin_ns,
                      1e9L / spans->rate_hz[span]};
    THRUM_TRY(check_span(self, span, &own));
    long double due = last ? time_of(&self->clock, at) : -INFINITY;
    long double repeated = fmaxl(0, roundl((due - own.time) / own.interval));
    if (repeated >= spans->samples[span]) return THRUM_OK;
    own.time += repeated * own.interval;

    long double tear = fabsl(own.time - due);
    bool abuts = last && tear <= self->clock.interval / 2;
    bool same_run = abuts && fabsl(own.interval / self->clock.interval - 1) < 1e-3L;
    if (!same_run || own.interval != self->clock.interval ||
        tear > thrum_stamp_slack_ns(spans->rate_hz[span]))
        self->clock = own;
    sinc_piece *piece = &self->plan->pieces[self->count++];
    *piece = (sinc_piece){.span = span,
                          .skip = (int64_t)repeated,
                          .tape_first = at,
                          .tape_end = at + spans->samples[span] - (int64_t)repeated,
                          .run_first = same_run ? last->run_first : at};
    THRUM_TRY(place_on_grid(self, piece, abuts));
    self->last = piece;
    return THRUM_OK;
}

static void close_runs(sinc_piece *pieces, size_t count) {
    for (size_t i = count; i-- > 0;) {
        bool continued = i + 1 < count && pieces[i + 1].run_first == pieces[i].run_first;
        pieces[i].run_end = continued ? pieces[i + 1].run_end : pieces[i].tape_end;
    }
}

static thrum_status add_stations(thrum_call *call, sinc_plan *plan, const int64_t *station_row) {
    planner self = {.call = call, .plan = plan};
    const int64_t *start_ns = plan->spans.start_ns;
    size_t span = 0, tapes = plan->channels ? 1 : plan->stations->rows;
    for (size_t tape = 0; tape < tapes; tape++) {
        size_t first = self.count;
        int64_t row = plan->channels ? 0 : (int64_t)tape + 1;
        self.last = NULL;
        for (; span < plan->spans.count && station_row[span] == row; span++) {
            if (self.last && start_ns[span] < start_ns[span - 1]) break;
            THRUM_TRY(add_span(&self, span));
        }
        close_runs(plan->pieces + first, self.count - first);
        plan->first_piece[tape + 1] = self.count;
    }
    if (span == plan->spans.count) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT, "span %zu of the recording is out of order", span + 1);
}

static thrum_status read_channels(thrum_call *call, const thrum_value *given, sinc_plan *plan) {
    if (!given) return THRUM_OK;
    const thrum_value *channels = thrum_as_array(call, given, THRUM_INT64, "channels");
    if (!channels) return thrum_failure(call);
    if (channels->count != plan->stations->rows || channels->count == 0)
        return thrum_fail(call, THRUM_BAD_INPUT, "the recording needs a channel for each station");
    plan->channels = channels->data;
    return THRUM_OK;
}

static thrum_status read_gain(thrum_call *call, const thrum_value *given, sinc_plan *plan) {
    if (!given) return THRUM_OK;
    const thrum_value *gain = thrum_as_array(call, given, THRUM_FLOAT64, "gain");
    if (!gain) return thrum_failure(call);
    if (gain->count != plan->stations->rows)
        return thrum_fail(call, THRUM_BAD_INPUT, "the recording needs a gain for each station");
    plan->gain = gain->data;
    return THRUM_OK;
}

thrum_status sinc_make_plan(thrum_call *call, const thrum_value *setup, const thrum_value *spans,
                            sinc_plan *plan) {
    const thrum_value *recording = thrum_need(call, setup, "recording", THRUM_RECORD);
    const thrum_value *origin = thrum_need(call, setup, "origin_ns", THRUM_INTEGER);
    *plan = (sinc_plan){.rate = thrum_need_number(call, setup, "rate"),
                        .stations = thrum_need(call, recording, "stations", THRUM_TABLE)};
    if (!origin || !plan->stations) return thrum_failure(call);
    if (!(plan->rate > 0 && isfinite(plan->rate)))
        return thrum_fail(call, THRUM_BAD_INPUT, "the rate must be above 0, not %g", plan->rate);
    plan->origin_ns = origin->integer;
    const thrum_value *pass = thrum_find(setup, "pass_hz");
    plan->pass_hz = pass && pass->number > 0 ? pass->number : INFINITY;
    THRUM_TRY(read_channels(call, thrum_find(recording, "channels"), plan));
    THRUM_TRY(read_gain(call, thrum_find(recording, "gain"), plan));
    THRUM_TRY(thrum_view_spans(call, recording, spans, &plan->spans));
    const int64_t *station_row = thrum_column(call, spans, "station_row", THRUM_INT64);
    plan->pieces = thrum_alloc(call, plan->spans.count, sizeof *plan->pieces);
    plan->first_piece = thrum_alloc(call, plan->stations->rows + 1, sizeof *plan->first_piece);
    if (!station_row || !plan->pieces || !plan->first_piece) return thrum_failure(call);
    return add_stations(call, plan, station_row);
}
