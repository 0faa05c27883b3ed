/* Spatial autocorrelation: at each frequency, the velocity v for which a J0(2 pi f r / v) best fits
 * the real spectra of the pairs at distances r. It assumes that the stations have equal gains and
 * that the noise comes from all sides. The contract is in thrum/kinds/curve.h. */
#include <thrum/kinds/curve.h>

#include "curve_table.h"
#include "fourier.h"

typedef struct settings {
    thrum_range velocity;
    double min_fit;
} settings;

enum { VELOCITIES = 400, FREQUENCIES = 24, FEWEST_PAIRS = 10 };

/* Change this to fit your way: the share of the spectra's energy that one wave explains. */
static double explained(size_t pairs, const double *distance, const double *spectrum,
                        double wavenumber) {
    double both = 0, model = 0, data = 0;
    for (size_t p = 0; p < pairs; p++) {
        double bessel = j0(wavenumber * distance[p]);
        both += bessel * spectrum[p];
        model += bessel * bessel;
        data += spectrum[p] * spectrum[p];
    }
    return both > 0 ? both * both / (model * data) : 0;
}

/* The error spans the velocities whose misfit exceeds the least by under one pair's variance. */
static point fit(const settings *chosen, size_t pairs, const double *distance,
                 const double *spectrum, double hz) {
    double ratio = pow(chosen->velocity.high / chosen->velocity.low, 1.0 / (VELOCITIES - 1));
    double share[VELOCITIES];
    size_t top = 0, near = 0;
    for (size_t v = 0; v < VELOCITIES; v++) {
        double velocity = chosen->velocity.low * pow(ratio, (double)v);
        share[v] = explained(pairs, distance, spectrum, 2 * THRUM_PI * hz / velocity);
        if (share[v] > share[top]) top = v;
    }
    if (top == 0 || top == VELOCITIES - 1) return (point){.power = 0};
    for (size_t v = 0; v < VELOCITIES; v++)
        near += share[top] - share[v] <= (1 - share[top]) / (double)(pairs - 2);
    double velocity = chosen->velocity.low * pow(ratio, (double)top);
    return (point){hz, velocity, velocity * (ratio - 1) * (double)near / 2, share[top]};
}

static thrum_range resolved_wavelengths(size_t pairs, const double *distance) {
    thrum_range range = {INFINITY, 0};
    for (size_t p = 0; p < pairs; p++)
        range = (thrum_range){fmin(range.low, 2 * distance[p]), fmax(range.high, 2 * distance[p])};
    return range;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const settings *chosen = call->params;
    thrum_gather in;
    thrum_axis frequency;
    THRUM_TRY(thrum_as_gather(call, input, &in));
    THRUM_TRY(frequency_axis(call, input, FREQUENCIES, &frequency));
    const double *distance = thrum_column(call, in.traces, "distance_m", THRUM_FLOAT64);
    double *spectrum = thrum_alloc(call, in.count, sizeof *spectrum);
    if (!distance || !spectrum) return thrum_failure(call);
    if (in.count < FEWEST_PAIRS)
        return thrum_fail(call, THRUM_BAD_INPUT, "the fit needs %d pairs", FEWEST_PAIRS);

    thrum_range resolved = resolved_wavelengths(in.count, distance);
    point points[FREQUENCIES];
    size_t count = 0;
    for (size_t f = 0; f < FREQUENCIES; f++) {
        double hz = thrum_axis_at(&frequency, f);
        for (size_t p = 0; p < in.count; p++)
            spectrum[p] = creal(fourier(&in, in.data + p * in.samples, hz));
        point found = fit(chosen, in.count, distance, spectrum, hz);
        if (found.power >= chosen->min_fit && found.velocity / hz >= resolved.low &&
            found.velocity / hz <= resolved.high)
            points[count++] = found;
    }
    *output = curve_table(call, "rayleigh", count, points, resolved,
                          "no Bessel function fits the spectra");
    return thrum_status_of(call);
}

static const thrum_param params[] = {
    {THRUM_PARAM(settings, velocity, RANGE), .fallback = "50:2000", .unit = "m/s",
     .flags = THRUM_POSITIVE, .meaning = "the phase velocities to try"},
    {THRUM_PARAM(settings, min_fit, NUMBER), .fallback = "0.75", .min = 0.01, .max = 1,
     .meaning = "the least share of the spectra's energy that a point must explain"},
};

static const thrum_method method = {
    .name = "@NAME@",
    .kind = "curve",
    .summary = "Fits a Bessel function to the pairs' spectra",
    THRUM_PARAMS(settings, params),
    .run = run,
};

THRUM_PLUGIN("@NAME@", "0.1", &method);
