/* The response of an instrument as the product of its stages, each
 *
 *     H(f) = gain * prod(v - zero) / prod(v - pole) * numerator(u) / denominator(u)
 *
 * with v = u = 2 pi i f in an analogue stage, and v = 1 / u = exp(2 pi i f / rate) in a digital
 * one. */
#include <complex.h>

#include <thrum/kinds/response.h>

enum { LANES = 32 };

typedef struct stage {
    double gain, gain_hz, rate_hz, advance_s;
    bool hertz;
    thrum_numbers zeros, poles, numerator, denominator, frequency_hz, amplitude, phase_deg;
} stage;

static thrum_numbers numbers_of(thrum_call *call, const thrum_value *record, const char *name) {
    const thrum_value *given = thrum_find(record, name);
    if (given && given->count > 0) given = thrum_as_array(call, given, THRUM_FLOAT64, name);
    return given ? (thrum_numbers){given->count, given->data} : (thrum_numbers){0};
}

static double number_or(thrum_call *call, const thrum_value *record, const char *name,
                        double absent) {
    return thrum_find(record, name) ? thrum_need_number(call, record, name) : absent;
}

static thrum_status read_stage(thrum_call *call, const thrum_value *given, stage *self) {
    const thrum_value *hertz = thrum_find(given, "hertz");
    *self = (stage){.gain = number_or(call, given, "gain", 1),
                    .gain_hz = number_or(call, given, "gain_hz", NAN),
                    .rate_hz = number_or(call, given, "rate_hz", 0),
                    .advance_s = number_or(call, given, "advance_s", 0),
                    .hertz = hertz && hertz->type == THRUM_FLAG && hertz->integer,
                    .zeros = numbers_of(call, given, "zeros"),
                    .poles = numbers_of(call, given, "poles"),
                    .numerator = numbers_of(call, given, "numerator"),
                    .denominator = numbers_of(call, given, "denominator"),
                    .frequency_hz = numbers_of(call, given, "frequency_hz"),
                    .amplitude = numbers_of(call, given, "amplitude"),
                    .phase_deg = numbers_of(call, given, "phase_deg")};
    size_t listed = self->frequency_hz.count;
    if (self->zeros.count % 2 || self->poles.count % 2 || self->amplitude.count != listed ||
        self->phase_deg.count != listed)
        return thrum_fail(call, THRUM_BAD_INPUT, "the lists of a stage do not match in length");
    return thrum_status_of(call);
}

static double complex from_roots(thrum_numbers roots, double complex v) {
    double complex product = 1;
    for (size_t i = 0; i < roots.count; i += 2)
        product *= v - (roots.values[i] + I * roots.values[i + 1]);
    return product;
}

/* Horner's rule at several points at once: a digitiser's filters have hundreds of coefficients. */
THRUM_KERNEL(from_coefficients,
             (thrum_numbers rising, const double complex *u, double complex *sum),
             (rising, u, sum)) {
    double u_re[LANES], u_im[LANES], re[LANES], im[LANES] = {0};
    for (size_t k = 0; k < LANES; k++)
        u_re[k] = creal(u[k]), u_im[k] = cimag(u[k]), re[k] = rising.count == 0;
    for (size_t i = rising.count; i-- > 0;) {
#pragma omp simd
        for (size_t k = 0; k < LANES; k++) {
            double real = re[k] * u_re[k] - im[k] * u_im[k] + rising.values[i];
            im[k] = re[k] * u_im[k] + im[k] * u_re[k];
            re[k] = real;
        }
    }
    for (size_t k = 0; k < LANES; k++) sum[k] = re[k] + I * im[k];
}

/* Nothing is known beyond the table's ends, so nothing passes there. */
static double complex from_table(const stage *self, double hz) {
    const double *at = self->frequency_hz.values, *size = self->amplitude.values;
    const double *phase = self->phase_deg.values;
    size_t low = 0, high = self->frequency_hz.count - 1;
    if (hz < at[low] || hz > at[high]) return 0;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(at[middle] <= hz ? &low : &high) = middle;
    }
    double share = at[high] > at[low] ? (hz - at[low]) / (at[high] - at[low]) : 0;
    double degrees = phase[low] + share * remainder(phase[high] - phase[low], 360);
    return (size[low] + share * (size[high] - size[low])) * cexp(I * degrees * THRUM_PI / 180);
}

/* Multiplies `total` by the stage without its gain, at up to LANES frequencies. */
static void apply_shape(const thrum_call *call, const stage *self, const double *hz, size_t count,
                        double complex *total) {
    double complex u[LANES] = {0}, above[LANES], below[LANES];
    for (size_t k = 0; k < count; k++) {
        double complex s = 2 * THRUM_PI * I * hz[k];
        double complex v = self->rate_hz > 0 ? cexp(s / self->rate_hz)
                           : self->hertz     ? I * hz[k]
                                             : s;
        u[k] = self->rate_hz > 0 ? conj(v) : v;
        if (self->zeros.count + self->poles.count)
            total[k] *= from_roots(self->zeros, v) / from_roots(self->poles, v);
        if (self->frequency_hz.count) total[k] *= from_table(self, hz[k]);
        if (self->advance_s != 0) total[k] *= cexp(s * self->advance_s);
    }
    from_coefficients[call->simd](self->numerator, u, above);
    from_coefficients[call->simd](self->denominator, u, below);
    for (size_t k = 0; k < count; k++)
        total[k] *= self->denominator.count ? above[k] / below[k] : above[k];
}

static thrum_status apply_stage(thrum_call *call, const thrum_value *given, const char *name,
                                thrum_numbers hz, double complex *total) {
    stage self;
    THRUM_TRY(read_stage(call, given, &self));
    double complex at_gain = 1;
    if (!isnan(self.gain_hz)) apply_shape(call, &self, &self.gain_hz, 1, &at_gain);
    double gain = self.gain / cabs(at_gain);
    if (!isnormal(gain))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "%s: a stage has no gain, or passes nothing at the frequency of its gain",
                          name);
    for (size_t i = 0; i < hz.count; i++) total[i] *= gain;
    for (size_t i = 0; i < hz.count; i += LANES)
        apply_shape(call, &self, hz.values + i, hz.count - i < LANES ? hz.count - i : LANES,
                    total + i);
    return THRUM_OK;
}

static thrum_status tabulate(thrum_call *call, thrum_numbers hz, const double complex *total,
                             thrum_value **output) {
    *output = thrum_new_table(call, "", hz.count);
    double *frequency = thrum_add_column(call, *output, "frequency_hz", THRUM_FLOAT64, "Hz");
    double *amplitude = thrum_add_column(call, *output, "amplitude", THRUM_FLOAT64, "counts s/m");
    double *phase = thrum_add_column(call, *output, "phase_rad", THRUM_FLOAT64, "rad");
    if (!frequency || !amplitude || !phase) return thrum_failure(call);
    for (size_t i = 0; i < hz.count; i++) {
        frequency[i] = hz.values[i];
        amplitude[i] = cabs(total[i]);
        phase[i] = carg(total[i]);
    }
    return THRUM_OK;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const thrum_value *response = thrum_need(call, input, "response", THRUM_RECORD);
    const thrum_value *stages = thrum_need(call, response, "stages", THRUM_LIST);
    const char *name =
        thrum_find(response, "name") ? thrum_need_text(call, response, "name") : "the response";
    double derivative = number_or(call, response, "derivative", 1);
    thrum_numbers hz = numbers_of(call, input, "frequency_hz");
    if (hz.count == 0) return thrum_fail(call, THRUM_BAD_INPUT, "a response needs frequency_hz");
    double complex *total = thrum_scratch(call, hz.count, sizeof *total);
    if (!stages || !name || !total) return thrum_failure(call);
    for (size_t i = 0; i < hz.count; i++) {
        double complex s = 2 * THRUM_PI * I * hz.values[i];
        total[i] = derivative == 0 ? 1 / s : derivative == 2 ? s : 1;
    }
    for (size_t i = 0; i < stages->count; i++)
        THRUM_TRY(apply_stage(call, stages->items[i], name, hz, total));
    return tabulate(call, hz, total, output);
}

static const thrum_method cascade = {
    .name = "cascade",
    .kind = "response",
    .summary = "An instrument's response to ground velocity, from its analogue and digital stages",
    .traits = "default",
    .run = run,
};

THRUM_PLUGIN("response", THRUM_VERSION, &cascade);
