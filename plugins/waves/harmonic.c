/* One simulation of a survey, from the spectra of its forces to those of the response.
 *
 * Step n takes the force at time n dt, and gives velocity at (n + 1/2) dt and stress at (n + 1) dt.
 * Many forces are sums of sinusoids under a window whose copies a period apart add up to 1, so each
 * frequency gets exactly its own amplitude. */
#include "survey.h"

/* Of the settling time: its end is faded, so that what still rings leaks into no other frequency.
 */
static const double FADED = 0.2;

typedef struct simulation {
    const survey *survey;
    drive source;
    field waves;
    size_t driven, steps; /* with a force, and in all */
    size_t nodes, *at;    /* where many forces act, in the field's values */
    float *series;        /* [step of a period][node]: the changes of velocity */
    double complex *scale;
} simulation;

static double angular(const survey *self, size_t f) {
    return 2 * THRUM_PI * thrum_axis_at(&self->frequency, f);
}

static void prepare_pulse(simulation *self) {
    const survey *plan = self->survey;
    self->driven = plan->pulse_steps;
    for (size_t f = 0; f < plan->frequency.count; f++) {
        double complex spectrum = 0;
        for (size_t n = 0; n < self->driven; n++) {
            double time = (double)n * plan->medium.dt;
            spectrum += ricker(plan->pulse_peak, time) * cexp(-I * angular(plan, f) * time);
        }
        self->scale[f] = (double)plan->stride / spectrum;
    }
}

/* Points off the grid share most of their nodes, so forces are gathered there once, not each step.
 * Returns each tap's node. */
static size_t *list_nodes(thrum_call *call, simulation *self) {
    const grid *mesh = &self->survey->medium.grid;
    const points *all = self->source.at;
    size_t taps = all->first[all->count], pillar = mesh->nz * FIELDS * mesh->lanes;
    size_t *known = thrum_alloc(call, mesh->nx * mesh->ny, sizeof(size_t));
    size_t *node_of = thrum_alloc(call, taps, sizeof(size_t));
    self->at = thrum_alloc(call, taps, sizeof(size_t));
    if (!known || !node_of || !self->at) return NULL;
    for (size_t t = 0; t < taps; t++) {
        size_t at = all->taps[t].at, *entry = &known[at / pillar * mesh->lanes + at % mesh->lanes];
        if (!*entry) self->at[(*entry = ++self->nodes) - 1] = at;
        node_of[t] = *entry - 1;
    }
    return node_of;
}

/* Each frequency is brought to about the same strength in the ground, and scaled back afterwards.
 */
static void spread_frequency(simulation *self, size_t f, const size_t *node_of, float *amplitudes) {
    const survey *plan = self->survey;
    const points *all = self->source.at;
    const thrum_complex *forces = self->source.forces + f * all->count;
    double size = 0;
    for (size_t p = 0; p < all->count; p++) size = hypot(size, cabs(wide(forces[p])));
    size *= angular(plan, f) / angular(plan, 0);
    self->scale[f] = 2 * size / (double)plan->samples;
    for (size_t p = 0; size > 0 && p < all->count; p++)
        for (size_t t = all->first[p]; t < all->first[p + 1]; t++) {
            amplitudes[node_of[t]] += (float)(forces[p].re / size) * all->taps[t].push;
            amplitudes[self->nodes + node_of[t]] +=
                (float)(forces[p].im / size) * all->taps[t].push;
        }
}

static thrum_status prepare_forces(thrum_call *call, simulation *self) {
    const survey *plan = self->survey;
    size_t period = plan->samples * plan->stride, terms = 2 * plan->frequency.count;
    const size_t *node_of = list_nodes(call, self);
    float *amplitudes = thrum_alloc(call, terms * self->nodes, sizeof(float));
    float *cycles = thrum_alloc(call, period * terms, sizeof(float));
    self->series = thrum_scratch(call, period * self->nodes, sizeof(float));
    if (!node_of || !amplitudes || !cycles || !self->series) return thrum_failure(call);
    for (size_t f = 0; f < plan->frequency.count; f++) {
        spread_frequency(self, f, node_of, amplitudes + 2 * f * self->nodes);
        for (size_t n = 0; n < period; n++) {
            cycles[n * terms + 2 * f] = (float)cos(angular(plan, f) * (double)n * plan->medium.dt);
            cycles[n * terms + 2 * f + 1] =
                (float)-sin(angular(plan, f) * (double)n * plan->medium.dt);
        }
    }
    thrum_gemm(call, THRUM_FLOAT32, period, self->nodes, terms,
               (thrum_matrix){cycles, terms, THRUM_AS_IS},
               (thrum_matrix){amplitudes, self->nodes, THRUM_AS_IS}, 0, self->series, self->nodes);
    self->driven = period + plan->ramp;
    return THRUM_OK;
}

static float rising(double share) {
    return share < 1 ? (float)pow(sin(THRUM_PI / 2 * share), 2) : 1;
}

static void apply_forces(simulation *self, size_t n) {
    const survey *plan = self->survey;
    if (!self->series) {
        push_point(&self->waves, self->source.at, self->source.point,
                   (float)ricker(plan->pulse_peak, (double)n * plan->medium.dt));
        return;
    }
    float window = rising((double)n / (double)plan->ramp) *
                   rising((double)(self->driven - n) / (double)plan->ramp);
    const float *now = self->series + n % (plan->samples * plan->stride) * self->nodes;
    for (size_t node = 0; node < self->nodes; node++)
        self->waves.values[self->at[node]] += window * now[node];
}

THRUM_KERNEL(fold,
             (size_t vectors, size_t lanes, float by, const float *restrict values,
              float *restrict into),
             (vectors, lanes, by, values, into)) {
    for (size_t v = 0; v < vectors; v++) {
        const float *stress = values + (v * FIELDS + SXX) * lanes;
#pragma omp simd
        for (size_t n = 0; n < STRESSES * lanes; n++)
            into[v * STRESSES * lanes + n] += by * stress[n];
    }
}

static thrum_status run_steps(thrum_call *call, simulation *self, const points *at, float *traces,
                              float *folded) {
    const survey *plan = self->survey;
    const grid *mesh = &plan->medium.grid;
    for (size_t n = 0; n < self->steps; n++) {
        if (n < self->driven) apply_forces(self, n);
        THRUM_TRY(advance(call, &self->waves, plan->by_distance ? call->threads : 1));
        if ((n + 1) % plan->stride) continue;
        size_t m = (n + 1) / plan->stride % plan->samples;
        if (n < self->driven && m % 3 == 0) THRUM_TRY(check_growth(call, &self->waves, true));
        float fade = rising((double)(self->steps - n) / (FADED * (double)plan->settling));
        for (size_t p = 0; at && p < at->count; p++)
            traces[m * at->count + p] += fade * read_point(&self->waves, at, p);
        if (folded)
            fold[call->simd](cells_of(mesh) / mesh->lanes, mesh->lanes, fade, self->waves.values,
                             folded + m * STRESSES * cells_of(mesh));
    }
    return check_growth(call, &self->waves, false);
}

static thrum_status transform_traces(thrum_call *call, const simulation *self, size_t count,
                                     const float *traces, thrum_complex *response) {
    const survey *plan = self->survey;
    size_t terms = 2 * plan->frequency.count;
    float *spectra = thrum_scratch(call, terms * count, sizeof(float));
    if (!spectra) return thrum_failure(call);
    thrum_gemm(call, THRUM_FLOAT32, terms, count, plan->samples,
               (thrum_matrix){plan->transform, plan->samples, THRUM_AS_IS},
               (thrum_matrix){traces, count, THRUM_AS_IS}, 0, spectra, count);
    for (size_t f = 0; f < plan->frequency.count; f++) {
        double complex scale = self->scale[f] * cexp(I * angular(plan, f) * plan->medium.dt / 2);
        for (size_t p = 0; p < count; p++) {
            thrum_complex value = {spectra[2 * f * count + p], spectra[(2 * f + 1) * count + p]};
            response[f * count + p] = narrow(scale * wide(value));
        }
    }
    return THRUM_OK;
}

thrum_status make_store(thrum_call *call, const survey *self, store *made) {
    made->folded =
        thrum_alloc(call, self->samples * cells_of(&self->medium.grid), STRESSES * sizeof(float));
    made->scale = thrum_alloc(call, self->frequency.count, sizeof(double complex));
    return thrum_status_of(call);
}

typedef struct request {
    simulation simulation;
    const points *at;
    thrum_complex *response;
    store *kept;
} request;

static thrum_status serve(thrum_call *call, void *data, size_t only) {
    (void)only;
    request *asked = data;
    simulation *self = &asked->simulation;
    size_t count = asked->at ? asked->at->count : 0, frequencies = self->survey->frequency.count;
    self->scale =
        asked->kept ? asked->kept->scale : thrum_alloc(call, frequencies, sizeof *self->scale);
    float *traces = thrum_alloc(call, self->survey->samples * count, sizeof(float));
    THRUM_TRY(make_field(call, &self->survey->medium, &self->waves));
    if (!self->scale || !traces) return thrum_failure(call);
    if (self->source.forces)
        THRUM_TRY(prepare_forces(call, self));
    else
        prepare_pulse(self);
    self->steps = self->driven + self->survey->settling;
    THRUM_TRY(run_steps(call, self, asked->at, traces, asked->kept ? asked->kept->folded : NULL));
    return count ? transform_traces(call, self, count, traces, asked->response) : THRUM_OK;
}

/* It runs as a task of its own, so that its field is freed when it ends. */
thrum_status simulate(thrum_call *call, const survey *self, drive source, const points *at,
                      thrum_complex *response, store *kept) {
    request asked = {{.survey = self, .source = source}, at, response, kept};
    return thrum_parallel(call, 1, serve, &asked);
}
