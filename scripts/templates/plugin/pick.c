/* Picks the strongest velocity at each frequency, if the line resolves its wavelength and noise
 * would hardly be as strong. It takes that for the fundamental mode, and does not check.
 * The contract is in thrum/kinds/pick.h. */
#include <thrum/kinds/pick.h>

#include "curve_table.h"

typedef struct settings {
    double evidence;
    int64_t wave;
} settings;

/* Change this to pick your way. Its velocity is NaN if the peak lies on the image's edge. */
static point pick_column(const thrum_value *image, size_t f) {
    const thrum_axis *velocity = &image->axes[0];
    const float *power = (const float *)image->data + f;
    size_t stride = image->axes[1].count, top = 0;
    for (size_t v = 1; v < velocity->count; v++)
        if (power[v * stride] > power[top * stride]) top = v;
    if (top == 0 || top == velocity->count - 1) return (point){.velocity = NAN};

    /* The error is half the width of the peak at nine tenths of its height. */
    size_t low = top - 1, high = top + 1;
    double height = power[top * stride];
    while (low > 0 && power[low * stride] > 0.9 * height) low--;
    while (high + 1 < velocity->count && power[high * stride] > 0.9 * height) high++;
    return (point){thrum_axis_at(&image->axes[1], f), thrum_axis_at(velocity, top),
                   (thrum_axis_at(velocity, high) - thrum_axis_at(velocity, low)) / 2, height};
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const settings *chosen = call->params;
    const thrum_value *power =
        thrum_as_array(call, thrum_find(input, "power"), THRUM_FLOAT32, "the image's power");
    const thrum_value *freedom =
        thrum_as_array(call, thrum_find(input, "freedom"), THRUM_FLOAT64, "the image's freedom");
    thrum_range resolved = {2 * thrum_need_number(call, input, "spacing_m"),
                            thrum_need_number(call, input, "aperture_m")};
    point *points = freedom ? thrum_alloc(call, freedom->count, sizeof *points) : NULL;
    if (!power || !points) return thrum_failure(call);
    if (power->rank != 2 || power->axes[1].count != freedom->count)
        return thrum_fail(call, THRUM_BAD_INPUT, "the image's power and freedom do not agree");

    size_t count = 0;
    for (size_t f = 0; f < freedom->count; f++) {
        point found = pick_column(power, f);
        double wavelength = found.velocity / found.hz, channels = ((double *)freedom->data)[f];
        if (wavelength >= resolved.low && wavelength <= resolved.high &&
            found.power * channels >= chosen->evidence)
            points[count++] = found;
    }
    const char *wave = chosen->wave == 1 ? "love" : "rayleigh";
    *output = curve_table(call, wave, count, points, resolved, "no peak stands above the noise");
    return thrum_carry_place(call, input, *output);
}

static const thrum_param params[] = {
    {THRUM_PARAM(settings, evidence, NUMBER), .fallback = "10", .flags = THRUM_POSITIVE,
     .meaning = "noise passes for a peak with a probability of about exp(-evidence)"},
    {THRUM_PARAM(settings, wave, CHOICE), .fallback = "rayleigh", .choices = "rayleigh|love",
     .meaning = "the wave that the image shows"},
};

static const thrum_method method = {
    .name = "@NAME@",
    .kind = "pick",
    .summary = "The strongest velocity at each frequency",
    THRUM_PARAMS(settings, params),
    .run = run,
};

THRUM_PLUGIN("@NAME@", "0.1", &method);
