/* A slant stack of phases, for plane waves: P(v, f) = |mean of U(f) / |U(f)| exp(2 pi i f x / v)|^2
 * over the traces at offsets x. The contract is in thrum/kinds/image.h. */
#include <stdlib.h>
#include <thrum/kinds/image.h>

#include "fourier.h"

typedef struct settings {
    thrum_range velocity;
} settings;

enum { VELOCITIES = 300, FREQUENCIES = 40 };

typedef struct scan {
    thrum_gather gather;
    const double *offset;
    thrum_value *power, *freedom;
} scan;

/* Change this to image your way. Each frequency is a task, and writes only its own column. */
static thrum_status scan_frequency(thrum_call *call, void *data, size_t f) {
    const scan *self = data;
    size_t traces = self->gather.count, live = 0;
    double hz = thrum_axis_at(&self->power->axes[1], f);
    double complex *phase = thrum_alloc(call, traces, sizeof *phase);
    if (!phase) return thrum_failure(call);
    for (size_t t = 0; t < traces; t++) {
        double complex u = fourier(&self->gather, self->gather.data + t * self->gather.samples, hz);
        if (cabs(u) > 0) phase[t] = u / cabs(u);
        live += cabs(u) > 0;
    }
    ((double *)self->freedom->data)[f] = (double)live;
    for (size_t v = 0; live > 0 && v < VELOCITIES; v++) {
        double wavenumber = 2 * THRUM_PI * hz / thrum_axis_at(&self->power->axes[0], v);
        double complex sum = 0;
        for (size_t t = 0; t < traces; t++)
            sum += phase[t] * cexp(I * wavenumber * fabs(self->offset[t]));
        ((float *)self->power->data)[v * FREQUENCIES + f] = (float)pow(cabs(sum) / (double)live, 2);
    }
    return THRUM_OK;
}

/* From these a picker knows which wavelengths the line resolves. */
static thrum_status describe_line(thrum_call *call, const scan *self, thrum_value *image) {
    size_t n = self->gather.count;
    thrum_value *sorted = thrum_new_array(call, THRUM_FLOAT64, "m", 1, &(thrum_axis){.count = n});
    double *steps = thrum_alloc(call, n - 1, sizeof *steps);
    if (!sorted || !steps) return thrum_failure(call);
    double *offset = sorted->data;
    for (size_t t = 0; t < n; t++) offset[t] = fabs(self->offset[t]);
    qsort(offset, n, sizeof *offset, thrum_compare_numbers);
    for (size_t t = 0; t + 1 < n; t++) steps[t] = offset[t + 1] - offset[t];
    qsort(steps, n - 1, sizeof *steps, thrum_compare_numbers);
    thrum_set(call, image, "offset_m", sorted);
    thrum_set_integer(call, image, "channels", (int64_t)n);
    thrum_set_number(call, image, "aperture_m", offset[n - 1] - offset[0]);
    return thrum_set_number(call, image, "spacing_m", steps[3 * (n - 1) / 4]);
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    thrum_range velocity = ((const settings *)call->params)->velocity;
    thrum_axis axes[2] = {{"velocity", "m/s", VELOCITIES, velocity.low,
                           .step = (velocity.high - velocity.low) / (VELOCITIES - 1)}};
    scan self;
    THRUM_TRY(thrum_as_gather(call, input, &self.gather));
    THRUM_TRY(frequency_axis(call, input, FREQUENCIES, &axes[1]));
    if (self.gather.count < 3) return thrum_fail(call, THRUM_BAD_INPUT, "an image needs 3 traces");
    self.offset = thrum_column(call, self.gather.traces, "offset_m", THRUM_FLOAT64);
    self.power = thrum_new_array(call, THRUM_FLOAT32, "", 2, axes);
    self.freedom = thrum_new_array(call, THRUM_FLOAT64, "", 1, &axes[1]);
    if (!self.offset || !self.power || !self.freedom) return thrum_failure(call);
    THRUM_TRY(thrum_parallel(call, FREQUENCIES, scan_frequency, &self));

    *output = thrum_new_record(call, "image");
    thrum_set(call, *output, "power", self.power);
    thrum_set(call, *output, "freedom", self.freedom);
    thrum_set_number(call, *output, "duration_s", (double)self.gather.samples * self.gather.step);
    thrum_carry_place(call, input, *output);
    return describe_line(call, &self, *output);
}

static const thrum_param params[] = {
    {THRUM_PARAM(settings, velocity, RANGE), .fallback = "50:1000", .unit = "m/s",
     .flags = THRUM_POSITIVE, .meaning = "the phase velocities to try"},
};

static const thrum_method method = {
    .name = "@NAME@",
    .kind = "image",
    .summary = "A slant stack of the traces' phases",
    THRUM_PARAMS(settings, params),
    .run = run,
};

THRUM_PLUGIN("@NAME@", "0.1", &method);
