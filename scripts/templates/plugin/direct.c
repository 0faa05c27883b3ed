/* A rule of thumb: a Rayleigh wave of velocity c and frequency f tells of Vs = factor * c at the
 * depth fraction * c / f. The contract is in thrum/kinds/direct.h. */
#include <stdlib.h>
#include <thrum/kinds/direct.h>

typedef struct settings {
    double fraction, factor;
} settings;

typedef struct level {
    double depth, vs, sigma, hz;
} level;

/* Change this to convert a point your way. */
static level convert(const settings *chosen, double hz, double velocity, double sigma) {
    return (level){chosen->fraction * velocity / hz, chosen->factor * velocity,
                   chosen->factor * sigma, hz};
}

/* These columns are optional. */
static bool says(thrum_call *call, const thrum_value *curve, const char *name, size_t row,
                 const char *word) {
    thrum_value *const *words =
        thrum_find(curve, name) ? thrum_text_column(call, curve, name) : NULL;
    return !words || strcmp(words[row]->text, word) == 0;
}

static const double *numbers_if_any(thrum_call *call, const thrum_value *curve, const char *name) {
    return thrum_find(curve, name) ? thrum_column(call, curve, name, THRUM_FLOAT64) : NULL;
}

static int by_depth(const void *a, const void *b) {
    double first = ((const level *)a)->depth, second = ((const level *)b)->depth;
    return (first > second) - (first < second);
}

static thrum_value *profile_of(thrum_call *call, size_t count, const level *levels) {
    thrum_value *profile = thrum_new_table(call, "profile", count);
    double *depth = thrum_add_column(call, profile, "depth_m", THRUM_FLOAT64, "m");
    double *vs = thrum_add_column(call, profile, "vs_m_s", THRUM_FLOAT64, "m/s");
    double *sigma = thrum_add_column(call, profile, "sigma_m_s", THRUM_FLOAT64, "m/s");
    double *hz = thrum_add_column(call, profile, "frequency_hz", THRUM_FLOAT64, "Hz");
    for (size_t i = 0; depth && vs && sigma && hz && i < count; i++) {
        depth[i] = levels[i].depth;
        vs[i] = levels[i].vs;
        sigma[i] = levels[i].sigma;
        hz[i] = levels[i].hz;
    }
    return profile;
}

static thrum_status run(thrum_call *call, const thrum_value *curve, thrum_value **output) {
    const double *hz = thrum_column(call, curve, "frequency_hz", THRUM_FLOAT64);
    const double *velocity = thrum_column(call, curve, "velocity_m_s", THRUM_FLOAT64);
    if (!hz || !velocity) return thrum_failure(call);
    const double *sigma = numbers_if_any(call, curve, "sigma_m_s");
    const double *mode = numbers_if_any(call, curve, "mode");
    level *levels = thrum_alloc(call, curve->rows, sizeof *levels);
    if (!levels) return thrum_failure(call);
    size_t count = 0;
    for (size_t i = 0; i < curve->rows; i++) {
        if (!(hz[i] > 0 && velocity[i] > 0))
            return thrum_fail(call, THRUM_BAD_INPUT,
                              "row %zu: its frequency and velocity must be above zero", i + 1);
        if (says(call, curve, "wave", i, "rayleigh") && says(call, curve, "type", i, "phase") &&
            (!mode || mode[i] == 0))
            levels[count++] = convert(call->params, hz[i], velocity[i], sigma ? sigma[i] : 0);
    }
    qsort(levels, count, sizeof *levels, by_depth);
    *output = profile_of(call, count, levels);
    return thrum_status_of(call);
}

static const thrum_param params[] = {
    {THRUM_PARAM(settings, fraction, NUMBER), .fallback = "0.5", .flags = THRUM_POSITIVE,
     .meaning = "the depth, in wavelengths"},
    {THRUM_PARAM(settings, factor, NUMBER), .fallback = "1.09", .flags = THRUM_POSITIVE,
     .meaning = "Vs over the phase velocity"},
};

static const thrum_method method = {
    .name = "@NAME@",
    .kind = "direct",
    .summary = "Puts each velocity at a share of its wavelength",
    THRUM_PARAMS(settings, params),
    .run = run,
};

THRUM_PLUGIN("@NAME@", "0.1", &method);
