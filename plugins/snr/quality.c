/* The quality of stacked traces. With A and B the spectra of a trace and of its reference, both cut
 * to the signal window and freed of their mean there, and C = A conj(B):
 *
 *     agreement = sum Re C / sqrt(sum |A|^2 sum |B|^2),    phase = sum |C| |arg C| / sum |C|
 *
 * The first is their correlation coefficient. */
#include <thrum/kinds/quality.h>

#include "windows.h"

typedef struct survey {
    thrum_gather gather, reference; /* the reference's data are NULL if there is none */
    const windows *windows;
    size_t length;
    const thrum_fft *forth;
    double *snr, *agreement, *phase_deg;
} survey;

static thrum_complex *signal_spectrum(thrum_call *call, const survey *self, const float *data,
                                      size_t row) {
    float *cut = thrum_alloc(call, self->length, sizeof(float));
    thrum_complex *spectrum = thrum_scratch(call, self->length / 2 + 1, sizeof *spectrum);
    if (!cut || !spectrum) return NULL;
    const stretch *sides = self->windows[row].signal;
    const float *trace = data + row * self->gather.samples;
    double sum = 0, count = (double)(sides[0].to - sides[0].from + sides[1].to - sides[1].from);
    for (size_t side = 0; side < 2; side++)
        for (size_t i = sides[side].from; i < sides[side].to; i++) sum += trace[i];
    for (size_t side = 0; side < 2; side++)
        for (size_t i = sides[side].from; i < sides[side].to; i++)
            cut[i] = (float)(trace[i] - sum / count);
    thrum_fft_run(call, self->forth, cut, spectrum);
    return spectrum;
}

static void compare(const survey *self, const thrum_complex *a, const thrum_complex *b,
                    size_t row) {
    double product = 0, of_a = 0, of_b = 0, turned = 0, size = 0;
    for (size_t k = 1; k <= self->length / 2; k++) {
        double share = 2 * k == self->length ? 0.5 : 1; /* Nyquist has no mirror image */
        double re = share * ((double)a[k].re * b[k].re + (double)a[k].im * b[k].im);
        double im = share * ((double)a[k].im * b[k].re - (double)a[k].re * b[k].im);
        product += re;
        of_a += share * thrum_energy(a[k]);
        of_b += share * thrum_energy(b[k]);
        turned += sqrt(re * re + im * im) * fabs(atan2(im, re));
        size += sqrt(re * re + im * im);
    }
    self->agreement[row] = size > 0 ? product / sqrt(of_a * of_b) : 0;
    self->phase_deg[row] = size > 0 ? turned / size * 180 / THRUM_PI : NAN;
}

static thrum_status measure(thrum_call *call, void *data, size_t row) {
    const survey *self = data;
    const float *trace = self->gather.data + row * self->gather.samples;
    self->snr[row] = windows_snr(call, &self->windows[row], trace);
    if (!self->reference.data) return THRUM_OK;
    const thrum_complex *a = signal_spectrum(call, self, self->gather.data, row);
    const thrum_complex *b = signal_spectrum(call, self, self->reference.data, row);
    if (!a || !b) return thrum_failure(call);
    compare(self, a, b, row);
    return THRUM_OK;
}

static thrum_status take_gather(thrum_call *call, const thrum_value *value, thrum_gather *gather) {
    THRUM_TRY(thrum_as_gather(call, value, gather));
    for (size_t i = 0; i < gather->count * gather->samples; i++)
        if (!isfinite(gather->data[i]))
            return thrum_fail(call, THRUM_BAD_INPUT, "trace %zu is not finite at sample %zu",
                              i / gather->samples + 1, i % gather->samples + 1);
    return THRUM_OK;
}

static thrum_status take_reference(thrum_call *call, const thrum_value *given, survey *self,
                                   thrum_value *table) {
    THRUM_TRY(take_gather(call, given, &self->reference));
    const thrum_gather *a = &self->gather, *b = &self->reference;
    if (a->count != b->count || a->samples != b->samples ||
        fabs(a->start - b->start) + fabs(a->step - b->step) * (double)a->samples > 0.01 * a->step)
        return thrum_fail(call, THRUM_BAD_INPUT, "the reference has other traces or other lags");
    self->length = thrum_fft_size(call, a->samples);
    self->forth = thrum_fft_plan(call, THRUM_FFT_REAL, self->length);
    self->agreement = thrum_add_column(call, table, "agreement", THRUM_FLOAT64, "");
    self->phase_deg = thrum_add_column(call, table, "phase_deg", THRUM_FLOAT64, "degree");
    return thrum_status_of(call);
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const thrum_value *reference = thrum_find(input, "reference");
    const thrum_value *gather = reference ? thrum_find(input, "gather") : input;
    survey self = {0};
    thrum_range band = {NAN, NAN};
    THRUM_TRY(take_gather(call, gather, &self.gather));
    if (thrum_find(gather, "band")) THRUM_TRY(thrum_need_range(call, gather, "band", &band));
    const double *distance_m =
        thrum_optional_column(call, self.gather.traces, "distance_m", THRUM_FLOAT64);
    const thrum_axis *lag = &thrum_find(gather, "data")->axes[1];
    self.windows = windows_new(call, lag, self.gather.count, distance_m, band);
    *output = thrum_new_table(call, "", self.gather.count);
    self.snr = thrum_add_column(call, *output, "snr", THRUM_FLOAT64, "");
    THRUM_TRY(reference ? take_reference(call, reference, &self, *output) : thrum_status_of(call));
    return thrum_parallel(call, self.gather.count, measure, &self);
}

static const thrum_param params[] = {SIGNAL_PARAM, NOISE_PARAM, VELOCITY_PARAM};

const thrum_method quality_method = {
    .name = "lag_windows",
    .kind = "quality",
    .summary = "Each trace's signal-to-noise ratio, and its likeness to a reference",
    .traits = "default",
    THRUM_PARAMS(snr_params, params),
    .run = run,
};
