/* The three transforms, as choices of u and w in the filter of image.h. U is a trace's spectrum.
 *
 *     phase_shift  u = U / |U|,        w = the phase of the front      Park, Miller & Xia (1998)
 *     fk           u = U,              w = exp(-i k r)
 *     fj           u = U sqrt(r dr),   w = H0(k r) sqrt(r dr)          Wang, Wu & Chen (2019)
 *
 * fj is the integral of U conj(H0) r dr by the trapezoidal rule. Its authors' kernel J0 is the sum
 * of an outgoing and an incoming wave, and the aliases of the second cross the image from below;
 * the Hankel function has only the first. */
#include "image.h"

enum { HANKEL, BESSEL };

static const char *const FRONTS[] = {"plane", "cylindrical", "diffuse"};

static thrum_complex *new_traces(thrum_call *call, const section *traces) {
    return thrum_alloc(call, traces->frequencies * traces->channels, sizeof(thrum_complex));
}

static front choose_front(thrum_call *call, const section *traces) {
    int64_t given = ((const image_params *)call->params)->front;
    if (given >= 0) return (front)given;
    front chosen = traces->plane ? PLANE : traces->correlations ? DIFFUSE : CYLINDRICAL;
    thrum_derived(call, "front", thrum_new_text(call, FRONTS[chosen]));
    return chosen;
}

static thrum_status run_phase_shift(thrum_call *call, const thrum_value *input,
                                    thrum_value **output) {
    section traces;
    THRUM_TRY(section_read(call, input, &traces));
    thrum_complex *phases = new_traces(call, &traces);
    if (!phases) return thrum_failure(call);
    for (size_t i = 0; i < traces.frequencies * traces.channels; i++) {
        double energy = thrum_energy(traces.raw[i]);
        if (energy > 0) phases[i] = thrum_scaled(traces.raw[i], 1 / sqrt(energy));
    }
    filter how = {.front = choose_front(call, &traces), .phase_only = true, .traces = phases};
    return scan_image(call, input, &traces, &how, output);
}

static thrum_status run_fk(thrum_call *call, const thrum_value *input, thrum_value **output) {
    section traces;
    THRUM_TRY(section_read(call, input, &traces));
    bool raw = ((const image_params *)call->params)->raw;
    filter how = {.front = PLANE, .phase_only = true, .traces = raw ? traces.raw : traces.balanced};
    return scan_image(call, input, &traces, &how, output);
}

/* The length of line that a trace stands for. A hole counts for no more than two spacings, or the
 * traces at its edges would outweigh all others. */
static double share_of_line(const section *traces, size_t i) {
    double before = i > 0 ? traces->offset[i] - traces->offset[i - 1] : 0;
    double after = i + 1 < traces->channels ? traces->offset[i + 1] - traces->offset[i] : 0;
    return (fmin(before, 2 * traces->spacing) + fmin(after, 2 * traces->spacing)) / 2;
}

static thrum_status run_fj(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const image_params *params = call->params;
    section traces;
    THRUM_TRY(section_read(call, input, &traces));
    if (params->kernel == BESSEL && !traces.correlations)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the kernel 'bessel' is for correlations, since a shot's own phase is "
                          "unknown; use 'hankel'");
    thrum_complex *weighted = new_traces(call, &traces);
    float *weight = thrum_alloc(call, traces.channels, sizeof(float));
    if (!weighted || !weight) return thrum_failure(call);
    for (size_t i = 0; i < traces.channels; i++) {
        double length = share_of_line(&traces, i) / traces.aperture;
        weight[i] = (float)sqrt(length * traces.offset[i] / traces.offset[traces.channels - 1]);
        /* Balancing has already undone the spreading, as the factor sqrt(r) would. */
        for (size_t at = i; at < traces.frequencies * traces.channels; at += traces.channels) {
            weighted[at] = params->raw ? thrum_scaled(traces.raw[at], weight[i])
                                       : thrum_scaled(traces.balanced[at], sqrt(length));
            if (params->kernel == BESSEL) weighted[at].im = 0;
        }
    }
    filter how = {params->kernel == BESSEL ? STANDING : choose_front(call, &traces), false, weight,
                  weighted};
    return scan_image(call, input, &traces, &how, output);
}

#define PARAM(member, sort) THRUM_PARAM(image_params, member, sort)
/* clang-format off */
#define GRID_PARAMS                                                                                \
    {PARAM(velocity, RANGE), .unit = "m/s", .flags = THRUM_POSITIVE,                               \
     .meaning = "the phase velocities to try; by default all that the gather could resolve"},      \
    {PARAM(band, RANGE), .unit = "Hz", .flags = THRUM_POSITIVE,                                    \
     .meaning = "the frequencies to image; by default the gather's band, or where it has energy"}, \
    {PARAM(step, NUMBER), .fallback = "0.03", .min = 0.002, .max = 0.1,                            \
     .meaning = "the relative step between frequencies"}
#define FRONT_PARAM                                                                                \
    {PARAM(front, CHOICE), .choices = "plane|cylindrical|diffuse",                                 \
     .meaning = "the wave's form near the source; by default it follows from the gather"}
#define RAW_PARAM                                                                                  \
    {PARAM(raw, FLAG), .meaning = "keep the traces' gains and their decay with offset"}
/* clang-format on */

static const thrum_param phase_shift_params[] = {GRID_PARAMS, FRONT_PARAM};
static const thrum_param fk_params[] = {GRID_PARAMS, RAW_PARAM};
static const thrum_param fj_params[] = {
    GRID_PARAMS,
    FRONT_PARAM,
    RAW_PARAM,
    {PARAM(kernel, CHOICE), .choices = "hankel|bessel", .fallback = "hankel",
     .meaning = "outgoing waves only, or the paper's J0 with its crossed artefacts"},
};

static const thrum_method phase_shift = {
    .name = "phase_shift",
    .kind = "image",
    .summary = "Stacks the traces' phases along each velocity",
    .citation = "Park, Miller & Xia (1998)",
    .traits = "default",
    THRUM_PARAMS(image_params, phase_shift_params),
    .run = run_phase_shift,
};

static const thrum_method fk = {
    .name = "fk",
    .kind = "image",
    .summary = "The frequency-wavenumber spectrum, at any offsets, drawn against velocity",
    THRUM_PARAMS(image_params, fk_params),
    .run = run_fk,
};

static const thrum_method fj = {
    .name = "fj",
    .kind = "image",
    .summary = "The frequency-Bessel transform",
    .citation = "Wang, Wu & Chen (2019)",
    THRUM_PARAMS(image_params, fj_params),
    .run = run_fj,
};

THRUM_PLUGIN("image", THRUM_VERSION, &phase_shift, &fk, &fj);
