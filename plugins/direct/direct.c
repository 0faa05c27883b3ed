/* Two rules of thumb that turn the phase velocity v at period T into Vs at a depth:
 *
 *     wavelength   Vs = 1.1 v, at a set share of the wavelength v T
 *     apparent     Vx = [d(T v^4) / dT]^(1/4) = v (1 + 4 d ln v / d ln T)^(1/4), at half of it
 *
 * The first smooths every boundary. The second is sharper, and amplifies the curve's errors. */
#include <stdlib.h>
#include <thrum/kinds/direct.h>

enum { MOST_POINTS = 20000 };

typedef struct direct_params {
    double factor, fraction, smoothing;
} direct_params;

typedef struct sample {
    double frequency, velocity, sigma, depth;
} sample;

/* By rising frequency. */
typedef struct samples {
    sample *at;
    size_t count;
} samples;

/* The point's Vs and its deviation; the velocity is NaN where the rule is undefined. */
typedef sample (*rule)(const direct_params *, samples curve, size_t index);

static int by_frequency(const void *left, const void *right) {
    const sample *a = left, *b = right;
    if (a->frequency != b->frequency) return a->frequency < b->frequency ? -1 : 1;
    return (a->velocity > b->velocity) - (a->velocity < b->velocity);
}

static int by_depth(const void *left, const void *right) {
    const sample *a = left, *b = right;
    return a->depth != b->depth ? (a->depth > b->depth) - (a->depth < b->depth)
                                : by_frequency(b, a);
}

static thrum_value *const *optional_texts(thrum_call *call, const thrum_value *table,
                                          const char *name) {
    return thrum_find(table, name) ? thrum_text_column(call, table, name) : NULL;
}

static thrum_status add_point(thrum_call *call, size_t row, sample point, samples *curve) {
    if (!(point.frequency > 0 && point.velocity > 0 && point.sigma >= 0 &&
          isfinite(point.frequency + point.velocity + point.sigma)))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "row %zu of the curve needs a frequency and a velocity above zero, and a "
                          "sigma that is not negative",
                          row + 1);
    curve->at[curve->count++] = point;
    return THRUM_OK;
}

static thrum_status read_curve(thrum_call *call, const thrum_value *table, samples *curve) {
    const double *frequency = thrum_column(call, table, "frequency_hz", THRUM_FLOAT64);
    const double *velocity = thrum_column(call, table, "velocity_m_s", THRUM_FLOAT64);
    if (!frequency || !velocity) return thrum_failure(call);
    const double *sigma = thrum_column_or_zeros(call, table, "sigma_m_s");
    const double *mode = thrum_column_or_zeros(call, table, "mode");
    thrum_value *const *wave = optional_texts(call, table, "wave");
    thrum_value *const *type = optional_texts(call, table, "type");
    *curve = (samples){thrum_alloc(call, table->rows, sizeof(sample)), 0};
    if (!sigma || !mode || !curve->at) return thrum_failure(call);
    for (size_t i = 0; i < table->rows; i++) {
        if (mode[i] != 0 || (wave && strcmp(wave[i]->text, "rayleigh") != 0) ||
            (type && strcmp(type[i]->text, "phase") != 0))
            continue;
        THRUM_TRY(add_point(call, i, (sample){frequency[i], velocity[i], sigma[i], NAN}, curve));
    }
    if (curve->count == 0 || curve->count > MOST_POINTS)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "a direct conversion takes 1 to %d phase velocities "
                          "of the fundamental Rayleigh mode, and the curve has %zu",
                          MOST_POINTS, curve->count);
    qsort(curve->at, curve->count, sizeof(sample), by_frequency);
    return THRUM_OK;
}

static thrum_status write_profile(thrum_call *call, samples profile, thrum_value **output) {
    *output = thrum_new_table(call, "profile", profile.count);
    double *depth = thrum_add_column(call, *output, "depth_m", THRUM_FLOAT64, "m");
    double *vs = thrum_add_column(call, *output, "vs_m_s", THRUM_FLOAT64, "m/s");
    double *sigma = thrum_add_column(call, *output, "sigma_m_s", THRUM_FLOAT64, "m/s");
    double *frequency = thrum_add_column(call, *output, "frequency_hz", THRUM_FLOAT64, "Hz");
    if (!depth || !vs || !sigma || !frequency) return thrum_failure(call);
    for (size_t i = 0; i < profile.count; i++) {
        depth[i] = profile.at[i].depth;
        vs[i] = profile.at[i].velocity;
        sigma[i] = profile.at[i].sigma;
        frequency[i] = profile.at[i].frequency;
    }
    return THRUM_OK;
}

static thrum_status convert(thrum_call *call, const thrum_value *input, rule apply,
                            thrum_value **output) {
    const direct_params *params = call->params;
    samples curve;
    THRUM_TRY(read_curve(call, input, &curve));
    samples profile = {thrum_alloc(call, curve.count, sizeof(sample)), 0};
    if (!profile.at) return thrum_failure(call);
    for (size_t i = 0; i < curve.count; i++) {
        sample made = apply(params, curve, i);
        made.frequency = curve.at[i].frequency;
        made.depth = params->fraction * curve.at[i].velocity / made.frequency;
        if (isfinite(made.velocity)) profile.at[profile.count++] = made;
    }
    qsort(profile.at, profile.count, sizeof(sample), by_depth);
    return write_profile(call, profile, output);
}

static sample scaled(const direct_params *params, samples curve, size_t index) {
    return (sample){.velocity = params->factor * curve.at[index].velocity,
                    .sigma = params->factor * curve.at[index].sigma};
}

/* The points within `reach` in ln f, and always the next frequency on either side. */
static samples neighbours(samples curve, size_t index, double reach) {
    double here = curve.at[index].frequency, low = here / exp(reach), high = here * exp(reach);
    size_t first = index, last = index;
    while (first > 0 && (curve.at[first].frequency == here || curve.at[first - 1].frequency >= low))
        first--;
    while (last + 1 < curve.count &&
           (curve.at[last].frequency == here || curve.at[last + 1].frequency <= high))
        last++;
    return (samples){curve.at + first, last + 1 - first};
}

/* The slope is that of a straight line through the neighbours, in the logarithms. */
static sample apparent(const direct_params *params, samples curve, size_t index) {
    samples near = neighbours(curve, index, params->smoothing);
    sample here = curve.at[index];
    double mean = 0, xx = 0, xy = 0, variance = 0;
    for (size_t i = 0; i < near.count; i++)
        mean += log(here.frequency / near.at[i].frequency) / (double)near.count;
    for (size_t i = 0; i < near.count; i++) {
        double x = log(here.frequency / near.at[i].frequency) - mean;
        xx += x * x;
        xy += x * log(near.at[i].velocity / here.velocity);
        variance += pow(x * near.at[i].sigma / near.at[i].velocity, 2);
    }
    double bracket = xx > 0 ? 1 + 4 * xy / xx : 0;
    if (!(bracket > 0)) return (sample){.velocity = NAN};
    double vx = here.velocity * pow(bracket, 0.25);
    return (sample){.velocity = vx,
                    .sigma = vx * hypot(here.sigma / here.velocity, sqrt(variance) / xx / bracket)};
}

static thrum_status run_wavelength(thrum_call *call, const thrum_value *input,
                                   thrum_value **output) {
    return convert(call, input, scaled, output);
}

static thrum_status run_apparent(thrum_call *call, const thrum_value *input, thrum_value **output) {
    return convert(call, input, apparent, output);
}

#define FRACTION(usual)                                                                            \
    {                                                                                              \
        THRUM_PARAM(direct_params, fraction, NUMBER),                                              \
            .fallback = (usual), .min = 0.1, .max = 1,                                             \
            .meaning = "the depth of a point, as a share of its wavelength"                        \
    }

static const thrum_param wavelength_params[] = {
    FRACTION("0.4"),
    {THRUM_PARAM(direct_params, factor, NUMBER), .fallback = "1.1", .min = 0.5, .max = 2,
     .meaning = "Vs over the phase velocity"},
};

static const thrum_param apparent_params[] = {
    FRACTION("0.5"),
    {THRUM_PARAM(direct_params, smoothing, NUMBER), .fallback = "0.15", .max = 1,
     .meaning = "the slope is fitted over this relative range of frequency, to either side"},
};

static const thrum_method wavelength_method = {
    .name = "wavelength",
    .kind = "direct",
    .summary = "Approximate: Vs is 1.1 times the phase velocity, at a share of the wavelength",
    .traits = "default",
    THRUM_PARAMS(direct_params, wavelength_params),
    .run = run_wavelength,
};

static const thrum_method apparent_method = {
    .name = "apparent",
    .kind = "direct",
    .summary =
        "Approximate: the apparent velocity Vx, from the curve's slope, at half a wavelength",
    THRUM_PARAMS(direct_params, apparent_params),
    .run = run_apparent,
};

THRUM_PLUGIN("direct", THRUM_VERSION, &wavelength_method, &apparent_method);
