/* The correlations of uncorrelated sources of power S (Wang et al., equation 5), and their misfit:
 *
 *     s_ab = sum over x of conj(G_a(x)) S(x) G_b(x)
 *     misfit = sum |g_a g_b s_ab - d_ab|^2 / sum |d|^2
 *
 * The real gains g >= 0 are fitted at each frequency. With one for all stations, its square is the
 * sources' spectrum by deconvolution. With one for each, they also take up coupling, whitening and
 * most of attenuation. Being at their best, they add nothing to the derivatives. */
#include "spectra.h"

enum { MOST_SWEEPS = 200 };
static const double SETTLED = 1e-5;

typedef struct settings {
    int64_t gains;
    bool forces;
} settings;
enum { FOR_STATIONS, FOR_SPECTRUM };

typedef struct match {
    size_t stations, sources;
    const thrum_complex *green, *observed;
    const double *power;
    double strongest, energy;
    bool per_station;
    thrum_complex *spectra, *forces;
    double *gains, *misfits;
    double *kernels; /* [frequency][source] */
} match;

/* The product is of the power over its greatest, and of G over its greatest, which is returned:
 * their true sizes could leave the range of a float. */
static double correlate_sources(thrum_call *call, const match *self, const thrum_complex *green,
                                thrum_complex *spectra) {
    size_t n = self->stations, count = self->sources;
    thrum_complex *weighted = thrum_scratch(call, n * count, sizeof *weighted);
    float *roots = thrum_scratch(call, count, sizeof *roots), size = 1e-30F;
    if (!weighted || !roots) return 0;
    for (size_t x = 0; x < count; x++) size = fmaxf(size, fabsf(green[x].re) + fabsf(green[x].im));
    for (size_t x = 0; x < count; x++) {
        double share = self->power[x] / self->strongest;
        roots[x] = share > 1e-12 ? (float)(sqrt(share) / size) : 0;
    }
    for (size_t a = 0; a < n; a++)
        for (size_t x = 0, at = a * count; x < count; x++, at++)
            weighted[at] = (thrum_complex){roots[x] * green[at].re, -roots[x] * green[at].im};
    thrum_cherk(call, n, count, (thrum_matrix){weighted, count, THRUM_AS_IS}, 0, spectra, n);
    for (size_t a = 0; a < n; a++)
        for (size_t b = 0; b < a; b++)
            spectra[a * n + b] = (thrum_complex){spectra[b * n + a].re, -spectra[b * n + a].im};
    return size;
}

/* Each gain in turn gets its best value. `sums` is [pair][agreement, energy]. */
static void sweep_gains(size_t n, const double *sums, double *gains) {
    for (size_t sweep = 0; sweep < MOST_SWEEPS; sweep++) {
        double change = 0, size = 0;
        for (size_t a = 0; a < n; a++) {
            double above = 0, below = 0;
            for (size_t b = 0; b < n; b++) {
                above += gains[b] * sums[2 * (a * n + b)];
                below += gains[b] * gains[b] * sums[2 * (a * n + b) + 1];
            }
            double best = above > 0 ? above / below : 0;
            change += fabs(best - gains[a]);
            size += gains[a] = best;
        }
        if (change <= SETTLED * size) return;
    }
}

static thrum_status fit_gains(thrum_call *call, const match *self, const thrum_complex *spectra,
                              const thrum_complex *observed, double *gains) {
    size_t n = self->stations;
    double *sums = thrum_alloc(call, 2 * n * n, sizeof(double)), above = 0, below = 0;
    if (!sums) return thrum_failure(call);
    for (size_t p = 0; p < n * n; p++) {
        above += sums[2 * p] = agreement(spectra[p], observed[p]);
        below += sums[2 * p + 1] = thrum_energy(observed[p]) > 0 ? thrum_energy(spectra[p]) : 0;
    }
    for (size_t a = 0; a < n; a++) gains[a] = above > 0 ? sqrt(above / below) : 0;
    if (self->per_station) sweep_gains(n, sums, gains);
    return THRUM_OK;
}

/* Scales the spectra, and gives the misfit's slope by each as it was. Returns the misfit. */
static double find_residuals(const match *self, const double *gains, const thrum_complex *observed,
                             thrum_complex *spectra, thrum_complex *slopes) {
    double misfit = 0;
    for (size_t a = 0, p = 0; a < self->stations; a++)
        for (size_t b = 0; b < self->stations; b++, p++) {
            double gain = thrum_energy(observed[p]) > 0 ? gains[a] * gains[b] : 0;
            spectra[p] = thrum_scaled(spectra[p], gain);
            thrum_complex residual = {spectra[p].re - observed[p].re,
                                      spectra[p].im - observed[p].im};
            misfit += thrum_energy(residual) / self->energy;
            slopes[p] = thrum_scaled(residual, 2 * gain / self->energy);
        }
    return misfit;
}

/* `back` is the sum over a of slope_ab G_a. */
static void differentiate(const match *self, size_t f, double size, const thrum_complex *back) {
    size_t count = self->sources, first = f * self->stations * count;
    double *kernel = self->kernels + f * count;
    double unit = 1 / (size * size * self->strongest);
    for (size_t b = 0; b < self->stations; b++) {
        const thrum_complex *green = self->green + first + b * count, *row = back + b * count;
        self->gains[f * self->stations + b] *= sqrt(unit);
        for (size_t x = 0; x < count; x++) kernel[x] += unit * agreement(row[x], green[x]);
        for (size_t x = 0; self->forces && x < count; x++)
            self->forces[first + b * count + x] =
                thrum_scaled((thrum_complex){row[x].re, -row[x].im}, 2 * unit * self->power[x]);
    }
}

static thrum_status match_frequency(thrum_call *call, void *data, size_t f) {
    const match *self = data;
    size_t n = self->stations, count = self->sources;
    const thrum_complex *green = self->green + f * n * count;
    thrum_complex *spectra = self->spectra + f * n * n;
    double size = correlate_sources(call, self, green, spectra);
    for (size_t p = 0; !self->observed && p < n * n; p++)
        spectra[p] = thrum_scaled(spectra[p], size * size * self->strongest);
    if (!self->observed) return thrum_status_of(call);
    thrum_complex *slopes = thrum_scratch(call, n * n, sizeof *slopes);
    thrum_complex *back = thrum_scratch(call, n * count, sizeof *back);
    if (!slopes || !back || size == 0) return thrum_failure(call);
    THRUM_TRY(fit_gains(call, self, spectra, self->observed + f * n * n, self->gains + f * n));
    self->misfits[f] =
        find_residuals(self, self->gains + f * n, self->observed + f * n * n, spectra, slopes);
    thrum_gemm(call, THRUM_COMPLEX64, n, count, n, (thrum_matrix){slopes, n, THRUM_TRANSPOSED},
               (thrum_matrix){green, count, THRUM_AS_IS}, 0, back, count);
    differentiate(self, f, size, back);
    return THRUM_OK;
}

static thrum_status read_power(thrum_call *call, const thrum_value *input, match *self) {
    const thrum_value *power =
        thrum_as_array(call, thrum_find(input, "power"), THRUM_FLOAT64, "power");
    if (!power) return thrum_failure(call);
    if (power->count != self->sources)
        return thrum_fail(call, THRUM_BAD_INPUT, "there are %zu powers for %zu sources",
                          power->count, self->sources);
    self->power = power->data;
    for (size_t x = 0; x < self->sources; x++) {
        if (!(self->power[x] >= 0 && isfinite(self->power[x])))
            return thrum_fail(call, THRUM_BAD_INPUT, "the power of source %zu is %g", x + 1,
                              self->power[x]);
        self->strongest = fmax(self->strongest, self->power[x]);
    }
    return self->strongest > 0 ? THRUM_OK
                               : thrum_fail(call, THRUM_BAD_INPUT, "no source has any power");
}

static thrum_status prepare_fit(thrum_call *call, const thrum_value *input,
                                const thrum_value *green, match *self, thrum_value *result) {
    const settings *given = call->params;
    const thrum_value *observed = need_spectra(call, input, "observed", green);
    if (!observed) return thrum_failure(call);
    self->observed = observed->data;
    for (size_t p = 0; p < observed->count; p++) self->energy += thrum_energy(self->observed[p]);
    if (self->energy == 0)
        return thrum_fail(call, THRUM_NO_SIGNAL, "the correlations are all zero");
    size_t count = green->axes[0].count;
    self->per_station = given->gains == FOR_STATIONS;
    self->gains = add_array(call, result, "gains", 2, green->axes);
    self->misfits = add_array(call, result, "misfits", 1, green->axes);
    self->kernels = thrum_alloc(call, count * self->sources, sizeof(double));
    if (!given->forces) return thrum_status_of(call);
    thrum_value *forces = thrum_new_array(call, THRUM_COMPLEX64, "", 3, green->axes);
    THRUM_TRY(thrum_set(call, result, "forces", forces));
    self->forces = forces->data;
    return THRUM_OK;
}

static thrum_status add_frequencies(thrum_call *call, const match *self, const thrum_axis *axes,
                                    thrum_value *result) {
    double *kernel = add_array(call, result, "kernel", 1, axes + 2), misfit = 0;
    if (!kernel) return thrum_failure(call);
    for (size_t f = 0; f < axes[0].count; f++) {
        misfit += self->misfits[f];
        for (size_t x = 0; x < self->sources; x++)
            kernel[x] += self->kernels[f * self->sources + x];
    }
    return thrum_set_number(call, result, "misfit", misfit);
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const thrum_value *green = need_spectra(call, input, "green", NULL);
    if (!green) return thrum_failure(call);
    match self = {green->axes[1].count, green->axes[2].count, .green = green->data};
    THRUM_TRY(read_power(call, input, &self));
    *output = thrum_new_record(call, "");
    thrum_value *spectra = new_spectra(call, green->axes, self.stations);
    THRUM_TRY(thrum_set(call, *output, "spectra", spectra));
    self.spectra = spectra->data;
    if (thrum_find(input, "observed")) THRUM_TRY(prepare_fit(call, input, green, &self, *output));
    THRUM_TRY(thrum_parallel(call, green->axes[0].count, match_frequency, &self));
    return self.observed ? add_frequencies(call, &self, green->axes, *output) : THRUM_OK;
}

static const thrum_param params[] = {
    {THRUM_PARAM(settings, gains, CHOICE), .choices = "stations|spectrum", .fallback = "stations",
     .meaning = "fit a gain to each station at each frequency, or only the sources' spectrum"},
    {THRUM_PARAM(settings, forces, FLAG), .fallback = "false",
     .meaning = "also give the adjoint forces, for a kernel of the ground"},
};

const thrum_method match_method = {
    .name = "source_map",
    .kind = "match",
    .summary = "The correlations of a map of noise sources, their misfit and the source kernel",
    .citation = "Wang, Tran, Cox & Vantassel, 3D ambient noise tomography",
    .traits = "default",
    THRUM_PARAMS(settings, params),
    .run = run,
};
