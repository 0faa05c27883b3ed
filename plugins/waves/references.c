/* The misfit and kernel of the correlations with a few reference stations (Wang et al., equation
 * 9). For a reference a, with the source power S:
 *
 *     1. a force at a gives G_a at the sources;
 *     2. the forces S conj(G_a) give C_ab at every station b;
 *     3. the residuals' conjugates at the stations give u at the sources;
 *     4. the forces S conj(u) are the adjoint of step 1, as step 3 is of step 2.
 *
 * The input adds `references` (rows of the stations, from 1), `observed` (cross_spectra.h), and
 * optionally `gains` [frequency][station]; its sources have a column `power`. The synthetics are
 * multiplied by the receiver's gain, by a spectrum for each reference, found by deconvolution, and
 * by a factor for each trace. The misfit is the share of the data's energy that is left. */
#include <thrum/kinds/cluster.h>

#include "survey.h"

enum { SWEEPS = 100 };

typedef struct batch {
    survey survey;
    size_t count;
    const int64_t *references;
    const thrum_complex *observed;
    const double *gains, *power;
    double strongest, energy;
    double *misfits; /* [reference] */
    float *slopes;   /* [reference][Vs, Vp][node] */
} batch;

/* One reference's data and synthetics, as [frequency][station]. */
typedef struct gather {
    size_t counts[2];
    double complex *data, *synthetic;
    double *factors[2]; /* [frequency] and [station] */
} gather;

/* Least squares for the factors along one axis, none negative, with the others held. */
static void fit_factors(gather *self, size_t axis) {
    for (size_t own = 0; own < self->counts[axis]; own++) {
        double agreement = 0, energy = 0;
        for (size_t other = 0; other < self->counts[!axis]; other++) {
            size_t n = axis ? other * self->counts[1] + own : own * self->counts[1] + other;
            double complex s = self->factors[!axis][other] * self->synthetic[n], d = self->data[n];
            agreement += creal(s) * creal(d) + cimag(s) * cimag(d);
            energy += creal(s) * creal(s) + cimag(s) * cimag(s);
        }
        self->factors[axis][own] = agreement > 0 ? agreement / energy : 0;
    }
}

/* Replaces the synthetics by the forces of the third simulation. The factors are at their best, so
 * their own changes add nothing to the derivative. */
static thrum_status compare(thrum_call *call, const batch *self, size_t index,
                            thrum_complex *traces) {
    size_t frequencies = self->survey.frequency.count, stations = self->survey.stations.count;
    size_t count = frequencies * stations, a = (size_t)self->references[index] - 1;
    double complex *both = thrum_alloc(call, 2 * count, sizeof *both);
    double *factors = thrum_alloc(call, frequencies + stations, sizeof *factors);
    if (!both || !factors) return thrum_failure(call);
    gather fit = {{frequencies, stations}, both, both + count, {factors, factors + frequencies}};
    for (size_t n = 0; n < count; n++) {
        fit.data[n] = wide(self->observed[(n / stations * stations + a) * stations + n % stations]);
        fit.synthetic[n] =
            fit.data[n] == 0 ? 0 : wide(traces[n]) * (self->gains ? self->gains[n] : 1);
        fit.factors[1][n % stations] = 1;
    }
    for (size_t sweep = 0; sweep < 2 * SWEEPS + 1; sweep++) fit_factors(&fit, sweep % 2);
    for (size_t n = 0; n < count; n++) {
        double factor = fit.factors[0][n / stations] * fit.factors[1][n % stations];
        double complex residual = factor * fit.synthetic[n] - fit.data[n];
        self->misfits[index] += pow(cabs(residual), 2) / self->energy;
        traces[n] =
            narrow(2 * conj(residual) * factor * (self->gains ? self->gains[n] : 1) / self->energy);
    }
    return THRUM_OK;
}

static void turn_back(const batch *self, thrum_complex *field) {
    size_t count = self->survey.sources.count;
    for (size_t n = 0; n < self->survey.frequency.count * count; n++)
        field[n] = narrow(self->power[n % count] / self->strongest * conj(wide(field[n])));
}

static thrum_status serve_reference(thrum_call *call, void *data, size_t index) {
    const batch *self = data;
    const survey *plan = &self->survey;
    if (!is_ours(call, index)) return THRUM_OK;
    const points *stations = &plan->stations, *sources = &plan->sources;
    thrum_complex *near = thrum_alloc(call, plan->frequency.count * stations->count, sizeof *near);
    thrum_complex *far = thrum_alloc(call, plan->frequency.count * sources->count, sizeof *far);
    float *products = thrum_alloc(call, PRODUCTS * cells_of(&plan->medium.grid), sizeof(float));
    store kept[3];
    for (size_t s = 0; s < 3; s++) THRUM_TRY(make_store(call, plan, &kept[s]));
    THRUM_TRY(simulate(call, plan, (drive){stations, (size_t)self->references[index] - 1, NULL},
                       sources, far, &kept[0]));
    turn_back(self, far);
    THRUM_TRY(simulate(call, plan, (drive){sources, 0, far}, stations, near, &kept[1]));
    THRUM_TRY(compare(call, self, index, near));
    THRUM_TRY(simulate(call, plan, (drive){stations, 0, near}, sources, far, &kept[2]));
    THRUM_TRY(add_products(call, plan, &kept[1], &kept[2], products));
    turn_back(self, far);
    memset(kept[1].folded, 0,
           plan->samples * STRESSES * cells_of(&plan->medium.grid) * sizeof(float));
    THRUM_TRY(simulate(call, plan, (drive){sources, 0, far}, NULL, NULL, &kept[1]));
    THRUM_TRY(add_products(call, plan, &kept[0], &kept[1], products));
    thrum_progress(call, (double)index + 1, (double)self->count);
    return to_slopes(call, &plan->medium, products,
                     self->slopes + 2 * index * plan->medium.ground.nodes);
}

static thrum_status read_references(thrum_call *call, const thrum_value *input, batch *self) {
    size_t stations = self->survey.stations.count;
    const thrum_value *rows =
        thrum_as_array(call, thrum_find(input, "references"), THRUM_INT64, "references");
    self->observed = need_spectra(call, &self->survey, input, "observed", stations, stations);
    if (!rows || !self->observed) return thrum_failure(call);
    self->count = rows->count;
    self->references = rows->data;
    for (size_t r = 0; r < self->count; r++) {
        size_t a = (size_t)self->references[r] - 1;
        if (a >= stations)
            return thrum_fail(call, THRUM_BAD_INPUT, "reference %zu is no row of the stations",
                              r + 1);
        for (size_t n = 0; n < self->survey.frequency.count * stations; n++)
            self->energy += pow(
                cabs(wide(self->observed[(n / stations * stations + a) * stations + n % stations])),
                2);
    }
    if (self->energy > 0 && isfinite(self->energy)) return THRUM_OK;
    return thrum_fail(call, THRUM_NO_SIGNAL, "the references have no correlations");
}

static thrum_status read_weights(thrum_call *call, const thrum_value *input, batch *self) {
    const survey *plan = &self->survey;
    self->power = thrum_column(call, thrum_find(input, "sources"), "power", THRUM_FLOAT64);
    if (!self->power) return thrum_failure(call);
    for (size_t s = 0; s < plan->sources.count; s++) {
        if (!(self->power[s] >= 0 && isfinite(self->power[s])))
            return thrum_fail(call, THRUM_BAD_INPUT, "sources, row %zu: the power is %g", s + 1,
                              self->power[s]);
        self->strongest = fmax(self->strongest, self->power[s]);
    }
    if (self->strongest == 0) return thrum_fail(call, THRUM_BAD_INPUT, "no source has any power");
    if (!thrum_find(input, "gains")) return THRUM_OK;
    const thrum_value *gains =
        thrum_as_array(call, thrum_find(input, "gains"), THRUM_FLOAT64, "gains");
    if (!gains) return thrum_failure(call);
    self->gains = gains->data;
    if (gains->count == plan->frequency.count * plan->stations.count) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT, "gains must be an array [frequency][station]");
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    batch self = {0};
    THRUM_TRY(open_survey(call, input, false, &self.survey));
    THRUM_TRY(read_references(call, input, &self));
    THRUM_TRY(read_weights(call, input, &self));
    const ground *earth = &self.survey.medium.ground;
    self.misfits = thrum_alloc(call, self.count, sizeof(double));
    self.slopes = thrum_alloc(call, 2 * self.count * earth->nodes, sizeof(float));
    *output = start_result(call, &self.survey, 4 * self.count);
    THRUM_TRY(thrum_parallel(call, self.count, serve_reference, &self));
    THRUM_TRY(thrum_add_ranks(call, THRUM_FLOAT64, self.count, self.misfits));
    double misfit = 0;
    for (size_t r = 0; r < self.count; r++) misfit += self.misfits[r];
    thrum_set_number(call, *output, "misfit", misfit);
    return set_kernels(call, earth, self.count, self.slopes, *output);
}

static const thrum_param params[] = {GRID_PARAMS, HARMONIC_PARAMS};

const thrum_method references_method = {
    .name = "references",
    .kind = "kernel",
    .summary = "The misfit and kernel of a few stations' correlations: four simulations each",
    .citation = "Wang, Tran, Cox & Vantassel, 3D ambient noise tomography",
    .traits = "shared",
    THRUM_PARAMS(settings, params),
    .run = run,
};
