/* `ridge`: peaks that are waves (waves.c) are joined into ridges (ridges.c), which are numbered
 * (modes.c) and trimmed to what the gather resolves. `maximum`: each frequency's highest peak, as
 * in Chen et al. (2025), with no test of what it is. */
#include "pick.h"

enum { FEWEST_IN_A_ROW = 3, FEWEST_OF_A_MODE = 5 };

static void trim(const pick_params *params, const picture *image, ridge self) {
    for (size_t i = 0; i < self.count; i++) {
        peak *one = self.at[i];
        if (one->verdict != KEPT) continue;
        bool sure =
            one->surprise > CLEAR_SURPRISE && one->error < params->max_error * one->wavenumber;
        one->verdict = one->mode >= params->modes ? UNWANTED : check_limits(image, one);
        if (one->verdict == KEPT && !sure) one->verdict = UNCERTAIN;
    }
}

/* Noise lengthens a ridge by a point or two beyond a gap. A run may skip one frequency. */
static void drop_strays(ridge self) {
    size_t first = 0, run = 0, last_column = 0;
    for (size_t i = 0; i <= self.count; i++) {
        if (i < self.count && self.at[i]->verdict != KEPT) continue;
        if (i == self.count || self.at[i]->column > last_column + 2) {
            for (; run < FEWEST_IN_A_ROW && first < i; first++)
                if (self.at[first]->verdict == KEPT) self.at[first]->verdict = ISOLATED;
            first = i;
            run = 0;
        }
        if (i < self.count) last_column = self.at[i]->column;
        run++;
    }
}

/* A mode is numbered from those below it, so it goes when one of them does. */
static void drop_scant_modes(const pick_params *params, const peaks *all) {
    for (int mode = 0; mode < params->modes; mode++) {
        size_t count = 0;
        for (size_t i = 0; i < all->count; i++)
            count += all->at[i].verdict == KEPT && all->at[i].mode == mode;
        for (peak *one = all->at; count < FEWEST_OF_A_MODE && one < all->at + all->count; one++)
            if (one->verdict == KEPT && one->mode >= mode)
                one->verdict = one->mode == mode ? ISOLATED : UNNUMBERED;
    }
}

static thrum_status run_ridge(thrum_call *call, const thrum_value *input, thrum_value **output) {
    picture image;
    peaks all;
    ridges found;
    THRUM_TRY(picture_read(call, input, &image));
    THRUM_TRY(find_waves(call, &image, &all));
    THRUM_TRY(follow_ridges(call, &image, &all, &found));
    THRUM_TRY(number_modes(call, &image, thrum_find(input, "guide"), &found));
    for (size_t i = 0; i < found.count; i++) {
        trim(call->params, &image, found.at[i]);
        drop_strays(found.at[i]);
    }
    drop_scant_modes(call->params, &all);
    return tabulate(call, input, &image, &all, output);
}

/* With no test of each point, at least the image as a whole must hold more than noise: by the
 * evidence of `ridge`, with every lobe a chance for a peak. */
static bool holds_signal(const pick_params *params, const picture *image, const peaks *all) {
    double evidence = 0, by_chance = NOISE_SURPRISE + log((double)image->channels);
    for (const peak *one = all->at; one < all->at + all->count; one++)
        evidence += independence(image, one->column) * fmax(one->surprise - by_chance, 0);
    return evidence >= params->evidence;
}

static thrum_status run_maximum(thrum_call *call, const thrum_value *input, thrum_value **output) {
    picture image;
    THRUM_TRY(picture_read(call, input, &image));
    peaks all = {0, thrum_alloc(call, image.frequencies, sizeof(peak))};
    if (!all.at) return thrum_failure(call);
    for (size_t f = 0; f < image.frequencies; f++) {
        peak *one = &all.at[all.count];
        if (highest_peaks(&image, f, 1, one) == 0) continue;
        appraise(&image, 1 - one->power, image.freedom[f], one);
        one->verdict = one->surprise > CLEAR_SURPRISE ? check_limits(&image, one) : UNCERTAIN;
        all.count++;
    }
    if (!holds_signal(call->params, &image, &all)) all.count = 0;
    return tabulate(call, input, &image, &all, output);
}

#define PARAM(member, sort) THRUM_PARAM(pick_params, member, sort)
/* clang-format off */
#define SHARED_PARAMS                                                                              \
    {PARAM(wavelength, RANGE), .unit = "m", .flags = THRUM_POSITIVE,                               \
     .meaning = "the wavelengths to keep; by default two spacings to one aperture"},               \
    {PARAM(band, RANGE), .unit = "Hz", .flags = THRUM_POSITIVE,                                    \
     .meaning = "the frequencies to pick; by default all of the image"},                           \
    {PARAM(wave, CHOICE), .choices = "rayleigh|love", .fallback = "rayleigh",                      \
     .meaning = "the wave that the gather holds"},                                                 \
    {PARAM(evidence, NUMBER), .fallback = "15", .min = 1,                                          \
     .meaning = "the log-likelihood against noise that a curve needs"}
/* clang-format on */

static const thrum_param maximum_params[] = {SHARED_PARAMS};
static const thrum_param ridge_params[] = {
    SHARED_PARAMS,
    {PARAM(modes, INTEGER), .fallback = "3", .min = 1, .max = 3,
     .meaning = "how many modes to keep, where they are clear; 1 is the fundamental alone"},
    {PARAM(min_power, NUMBER), .fallback = "0.2", .min = 0.06, .max = 1,
     .meaning = "skip a frequency whose highest peak is lower than this"},
    {PARAM(max_error, NUMBER), .fallback = "0.1", .min = 0.01, .max = 1,
     .meaning = "drop points whose relative error is larger"},
    {PARAM(max_rise, NUMBER), .fallback = "0.12", .min = 0.01, .max = 10,
     .meaning = "a velocity that rises with frequency by this share has passed to a higher mode"},
    {PARAM(corridor, NUMBER), .fallback = "0.2", .min = 0.01, .max = 10,
     .meaning = "the share by which the fundamental may differ from the image's guide curve"},
};

static const thrum_method ridge_method = {
    .name = "ridge",
    .kind = "pick",
    .summary = "Follows an image's ridges, and numbers the fundamental and clear higher modes",
    .traits = "default",
    THRUM_PARAMS(pick_params, ridge_params),
    .run = run_ridge,
};

static const thrum_method maximum_method = {
    .name = "maximum",
    .kind = "pick",
    .summary = "Takes each frequency's highest peak for the fundamental, whatever it is",
    .citation = "Chen et al. (2025)",
    THRUM_PARAMS(pick_params, maximum_params),
    .run = run_maximum,
};

THRUM_PLUGIN("pick", THRUM_VERSION, &ridge_method, &maximum_method);
