/* Green's functions between stations and noise sources, and the kernel that they lead to.
 *
 * By reciprocity a force at a station gives its Green's function at every source, so a station
 * costs one simulation. In a layered ground that function depends on distance alone, and one
 * simulation serves them all. */
#include <thrum/kinds/cluster.h>

#include "survey.h"

typedef struct table {
    survey survey;
    thrum_complex *green;        /* [frequency][station][source] */
    const thrum_complex *forces; /* the same shape */
    thrum_complex *ray;          /* [frequency][point of the ray] */
    float *slopes;               /* [task][Vs, Vp][node] */
} table;

static size_t row_of(const survey *plan, size_t f, size_t station) {
    return (f * plan->stations.count + station) * plan->sources.count;
}

static thrum_status simulate_station(thrum_call *call, void *data, size_t station) {
    const table *self = data;
    const survey *plan = &self->survey;
    if (!is_ours(call, station)) return THRUM_OK;
    size_t count = plan->sources.count;
    thrum_complex *response = thrum_alloc(call, plan->frequency.count * count, sizeof *response);
    if (!response) return thrum_failure(call);
    THRUM_TRY(simulate(call, plan, (drive){&plan->stations, station, NULL}, &plan->sources,
                       response, NULL));
    for (size_t f = 0; f < plan->frequency.count; f++)
        memcpy(self->green + row_of(plan, f, station), response + f * count,
               count * sizeof *response);
    thrum_progress(call, (double)station + 1, (double)plan->stations.count);
    return THRUM_OK;
}

static thrum_status read_ray(thrum_call *call, void *data, size_t station) {
    const table *self = data;
    const survey *plan = &self->survey;
    for (size_t s = 0; s < plan->sources.count; s++) {
        float weights[4];
        const thrum_complex *near = self->ray + along_ray(plan, station, s, weights);
        for (size_t f = 0; f < plan->frequency.count; f++, near += plan->ray.count) {
            thrum_complex sum = {0, 0};
            for (size_t t = 0; t < 4; t++)
                sum = (thrum_complex){sum.re + weights[t] * near[t].re,
                                      sum.im + weights[t] * near[t].im};
            self->green[row_of(plan, f, station) + s] = sum;
        }
    }
    return thrum_status_of(call);
}

static thrum_status run_green(thrum_call *call, const thrum_value *input, thrum_value **output) {
    table self = {0};
    const survey *plan = &self.survey;
    THRUM_TRY(open_survey(call, input, true, &self.survey));
    *output = start_result(call, plan, plan->by_distance ? 1 : plan->stations.count);
    if (((const settings *)call->params)->plan) return thrum_status_of(call);
    const thrum_axis axes[] = {plan->frequency,
                               {"station", .count = plan->stations.count},
                               {"source", .count = plan->sources.count}};
    thrum_value *green = thrum_new_array(call, THRUM_COMPLEX64, "m/s/N", 3, axes);
    self.ray = thrum_alloc(call, plan->frequency.count * plan->ray.count, sizeof *self.ray);
    THRUM_TRY(thrum_set(call, *output, "green", green));
    self.green = green->data;
    if (!plan->by_distance) {
        THRUM_TRY(thrum_parallel(call, plan->stations.count, simulate_station, &self));
        return thrum_add_ranks(call, THRUM_COMPLEX64, green->count, green->data);
    }
    if (!is_ours(call, 0)) return THRUM_OK;
    THRUM_TRY(simulate(call, plan, (drive){&plan->origin, 0, NULL}, &plan->ray, self.ray, NULL));
    return thrum_parallel(call, plan->stations.count, read_ray, &self);
}

/* The transpose of read_ray. */
static void load_ray(const table *self, thrum_complex *forces) {
    const survey *plan = &self->survey;
    for (size_t n = 0; n < plan->stations.count * plan->sources.count; n++) {
        size_t station = n / plan->sources.count, s = n % plan->sources.count;
        float weights[4];
        thrum_complex *near = forces + along_ray(plan, station, s, weights);
        for (size_t f = 0; f < plan->frequency.count; f++, near += plan->ray.count) {
            thrum_complex force = self->forces[row_of(plan, f, station) + s];
            for (size_t t = 0; t < 4; t++)
                near[t] = (thrum_complex){near[t].re + weights[t] * force.re,
                                          near[t].im + weights[t] * force.im};
        }
    }
}

/* Simulating the station again is cheaper than having kept the wavefields of all of them. */
static thrum_status station_kernel(thrum_call *call, void *data, size_t station) {
    const table *self = data;
    const survey *plan = &self->survey;
    if (!is_ours(call, station)) return THRUM_OK;
    const points *far = plan->by_distance ? &plan->ray : &plan->sources;
    thrum_complex *forces = thrum_alloc(call, plan->frequency.count * far->count, sizeof *forces);
    float *products = thrum_alloc(call, PRODUCTS * cells_of(&plan->medium.grid), sizeof(float));
    store forward, adjoint;
    THRUM_TRY(make_store(call, plan, &forward));
    THRUM_TRY(make_store(call, plan, &adjoint));
    if (plan->by_distance) load_ray(self, forces);
    for (size_t f = 0; !plan->by_distance && f < plan->frequency.count; f++)
        memcpy(forces + f * far->count, self->forces + row_of(plan, f, station),
               far->count * sizeof *forces);
    drive pulse = {plan->by_distance ? &plan->origin : &plan->stations, station, NULL};
    THRUM_TRY(simulate(call, plan, pulse, NULL, NULL, &forward));
    THRUM_TRY(simulate(call, plan, (drive){far, 0, forces}, NULL, NULL, &adjoint));
    THRUM_TRY(add_products(call, plan, &forward, &adjoint, products));
    if (!plan->by_distance) thrum_progress(call, (double)station + 1, (double)plan->stations.count);
    return to_slopes(call, &plan->medium, products,
                     self->slopes + 2 * station * plan->medium.ground.nodes);
}

static thrum_status run_reciprocal(thrum_call *call, const thrum_value *input,
                                   thrum_value **output) {
    table self = {0};
    const survey *plan = &self.survey;
    THRUM_TRY(open_survey(call, input, true, &self.survey));
    size_t tasks = plan->by_distance ? 1 : plan->stations.count;
    self.forces =
        need_spectra(call, plan, input, "forces", plan->stations.count, plan->sources.count);
    self.slopes = thrum_alloc(call, 2 * tasks * plan->medium.ground.nodes, sizeof(float));
    *output = start_result(call, plan, 2 * tasks);
    THRUM_TRY(thrum_parallel(call, tasks, station_kernel, &self));
    return set_kernels(call, &plan->medium.ground, tasks, self.slopes, *output);
}

static const thrum_param green_params[] = {
    GRID_PARAMS,
    HARMONIC_PARAMS,
    {PARAM(plan, FLAG), .fallback = "false",
     .meaning = "only describe the grid, and simulate nothing"},
};

const thrum_method green_method = {
    .name = "elastic",
    .kind = "green",
    .summary = "Green's functions between stations and surface points, by 3D finite differences",
    .citation = "Virieux (1986)",
    .traits = "default shared",
    THRUM_PARAMS(settings, green_params),
    .run = run_green,
};

static const thrum_param kernel_params[] = {GRID_PARAMS, HARMONIC_PARAMS};

const thrum_method reciprocal_method = {
    .name = "reciprocal",
    .kind = "kernel",
    .summary = "The kernel of all pairs, from the `forces` of a match: two simulations a station",
    .citation = "Wang, Tran, Cox & Vantassel, 3D ambient noise tomography",
    .traits = "default shared",
    THRUM_PARAMS(settings, kernel_params),
    .run = run_reciprocal,
};
