/* Seismograms of point forces in a 3D elastic ground; waves.h describes the scheme. */
#include "waves.h"

/* Shear wavelengths that keep a Rayleigh wave's phase velocity within 1%, by order. */
static const double FEWEST_CELLS[] = {6, 5};
static const double MOST_STEPS = 1e7, MOST_SAMPLES = 1e9, MOST_BYTES = 64e9;
enum { SINC_RADIUS = 8, WATCH_EVERY = 64 };

typedef struct shot {
    medium medium;
    points sources, receivers;
    const thrum_value *force; /* NULL for a Ricker wavelet */
    double peak;              /* Hz, of that wavelet */
    size_t samples, stride;   /* of the traces, and the steps in each */
} shot;

static thrum_status read_force(thrum_call *call, const thrum_value *input, shot *self) {
    self->peak = ((const settings *)call->params)->band.high / 2.5;
    if (!thrum_find(input, "force")) return THRUM_OK;
    const thrum_value *force =
        thrum_as_array(call, thrum_find(input, "force"), THRUM_FLOAT64, "force");
    if (!force) return thrum_failure(call);
    bool shaped =
        force->rank == 1 || (force->rank == 2 && force->axes[0].count == self->sources.count);
    if (!shaped || !(force->axes[force->rank - 1].step > 0))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the force must be an array [time] or [source][time] with a time step");
    for (size_t n = 0; n < force->count; n++)
        if (!isfinite(((const double *)force->data)[n]))
            return thrum_fail(call, THRUM_BAD_INPUT, "the force's sample %zu is not finite", n + 1);
    self->force = force;
    return THRUM_OK;
}

static double force_at(const shot *self, size_t source, double time) {
    if (!self->force) return ricker(self->peak, time);
    const thrum_axis *axis = &self->force->axes[self->force->rank - 1];
    const double *samples = self->force->data;
    if (self->force->rank == 2) samples += source * axis->count;
    double at = (time - axis->start) / axis->step, sum = 0;
    for (int t = 1 - SINC_RADIUS; t <= SINC_RADIUS; t++) {
        double n = floor(at) + t, angle = THRUM_PI * (n - at);
        if (n < 0 || n >= (double)axis->count) continue;
        double window = pow(cos(angle / (2 * SINC_RADIUS)), 4);
        sum += samples[(size_t)n] * window * (angle == 0 ? 1 : sin(angle) / angle);
    }
    return sum;
}

static double force_end(const shot *self) {
    if (!self->force) return 2.5 / self->peak;
    const thrum_axis *time = &self->force->axes[self->force->rank - 1];
    return fmax(time->start + time->step * (double)(time->count + SINC_RADIUS), 0);
}

static double choose_duration(thrum_call *call, const shot *self) {
    double duration = ((const settings *)call->params)->duration;
    if (!isnan(duration)) return duration;
    const box *inside = &self->medium.grid.inside;
    double across = hypot(inside->x.high - inside->x.low, inside->y.high - inside->y.low);
    duration = force_end(self) + across / (0.6 * self->medium.ground.slowest);
    thrum_derived(call, "duration", thrum_new_number(call, duration));
    return duration;
}

static thrum_status choose_times(thrum_call *call, shot *self) {
    const settings *given = call->params;
    double rate = given->rate, duration = choose_duration(call, self);
    if (isnan(rate)) {
        rate = 1 / (self->medium.dt * fmax(floor(0.125 / given->band.high / self->medium.dt), 1));
        thrum_derived(call, "rate", thrum_new_number(call, rate));
    }
    if (rate < 2 * given->band.high)
        return thrum_fail(call, THRUM_BAD_INPUT, "a rate of %g Hz cannot hold a band up to %g Hz",
                          rate, given->band.high);
    double stride = ceil(1 / (rate * self->medium.dt) - 1e-9), samples = round(duration * rate) + 1;
    if (!(stride * samples <= MOST_STEPS &&
          samples * (double)self->receivers.count <= MOST_SAMPLES))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "%g s is %.3g steps and %.3g samples; the limits are %g and %g", duration,
                          stride * samples, samples * (double)self->receivers.count, MOST_STEPS,
                          MOST_SAMPLES);
    self->stride = (size_t)stride;
    self->samples = (size_t)samples;
    self->medium.dt = 1 / (rate * stride);
    return THRUM_OK;
}

static thrum_status check_grid(thrum_call *call, const medium *within) {
    const settings *given = call->params;
    double cells = within->ground.slowest / given->band.high / within->grid.cell;
    if (cells < FEWEST_CELLS[given->order] - 1e-9)
        thrum_warn(call,
                   "the band is under-sampled: the shortest shear wavelength is %.2g cells, and "
                   "velocities within 1%% need %g",
                   cells, FEWEST_CELLS[given->order]);
    if ((double)field_bytes(within) <= MOST_BYTES) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT, "the grid needs %.3g GB; the limit is %g",
                      (double)field_bytes(within) / 1e9, MOST_BYTES / 1e9);
}

/* A step's force acts half way between the velocities before and after it. */
static thrum_status record_traces(thrum_call *call, const shot *self, thrum_gather *traces) {
    field waves;
    THRUM_TRY(make_field(call, &self->medium, &waves));
    for (size_t n = 1; n < self->samples; n++) {
        for (size_t step = (n - 1) * self->stride; step < n * self->stride; step++) {
            double time = ((double)step + 0.5) * self->medium.dt;
            for (size_t s = 0; s < self->sources.count; s++)
                push_point(&waves, &self->sources, s, (float)force_at(self, s, time));
            THRUM_TRY(advance(call, &waves, call->threads));
        }
        for (size_t r = 0; r < traces->count; r++)
            traces->data[r * traces->samples + n] = read_point(&waves, &self->receivers, r);
        bool driven = (double)(n - 1) * traces->step <= force_end(self);
        if (driven || n % WATCH_EVERY == 0) THRUM_TRY(check_growth(call, &waves, driven));
        thrum_progress(call, (double)n + 1, (double)self->samples);
    }
    return check_growth(call, &waves, false);
}

static thrum_status prepare(thrum_call *call, const thrum_value *input, shot *self) {
    ground earth;
    box extent = empty_box();
    THRUM_TRY(read_ground(call, input, &earth));
    THRUM_TRY(read_points(call, input, "sources", true, &self->sources, &extent));
    THRUM_TRY(read_points(call, input, "receivers", true, &self->receivers, &extent));
    THRUM_TRY(read_force(call, input, self));
    THRUM_TRY(start_medium(call, call->params, &earth, extent, &self->medium));
    THRUM_TRY(check_grid(call, &self->medium));
    THRUM_TRY(choose_times(call, self));
    THRUM_TRY(finish_medium(call, &self->medium));
    THRUM_TRY(place_points(call, &self->medium, &self->sources));
    return place_points(call, &self->medium, &self->receivers);
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    shot self = {0};
    THRUM_TRY(prepare(call, input, &self));
    thrum_axis time = {"time", "s", self.samples, .step = self.medium.dt * (double)self.stride};
    thrum_gather traces;
    THRUM_TRY(thrum_new_gather(call, "gather", self.receivers.count, &time, &traces));
    const thrum_value *receivers = thrum_find(input, "receivers");
    for (size_t c = 0; c < receivers->columns; c++)
        thrum_set_column(call, traces.traces, receivers->names[c], receivers->items[c]);
    thrum_set(call, traces.record, "grid", describe_medium(call, &self.medium));
    *output = traces.record;
    return record_traces(call, &self, &traces);
}

static const thrum_param params[] = {
    GRID_PARAMS,
    {PARAM(duration, NUMBER), .unit = "s", .flags = THRUM_POSITIVE,
     .meaning = "of the traces; by default until the waves have crossed the grid"},
    {PARAM(rate, NUMBER), .unit = "Hz", .flags = THRUM_POSITIVE,
     .meaning = "of the traces; by default about eight times the band's top"},
};

const thrum_method propagate_method = {
    .name = "elastic",
    .kind = "propagate",
    .summary = "Seismograms by 3D elastic finite differences, with a free surface",
    .citation = "Virieux (1986)",
    .traits = "default",
    THRUM_PARAMS(settings, params),
    .run = run,
};
