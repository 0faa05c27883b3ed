/* The unknowns: their bounds, given or derived from the curve, and their places in the unit box. */
#include <stdio.h>

#include "inversion.h"

/* A derived thickness is searched within this factor of its nominal value. */
static const double THICKNESS_FREEDOM = 2.5;
/* A parameter this close to an end of the unit box is on its bound. */
static const double NEAR_BOUND = 0.015;

static unknown add_unknown(space *box, thrum_range range, bool logarithmic) {
    if (range.low == range.high) return (unknown){.range = range};
    double log_span = logarithmic && range.low > 0 ? log(range.high / range.low) : 0;
    return (unknown){range, box->dimensions++, log_span};
}

static bool is_searched(const unknown *property) {
    return property->range.low < property->range.high;
}

static double value_at(const unknown *property, const double *point) {
    thrum_range range = property->range;
    if (!is_searched(property)) return range.low;
    double x = point[property->dimension];
    return property->log_span > 0 ? range.low * exp(x * property->log_span)
                                  : range.low + x * (range.high - range.low);
}

/* Bedrock can be several times faster than any velocity that it lets the curve reach. */
static thrum_status choose_vs(thrum_call *call, const observations *data, thrum_range *vs) {
    thrum_range seen = data->velocities;
    *vs = ((const settings *)call->params)->vs;
    if (isnan(vs->low)) {
        double high = fmax(thrum_clamp(4 * seen.high, 1500, 5000), 1.3 * seen.high);
        *vs = (thrum_range){thrum_two_digits(0.5 * seen.low), thrum_two_digits(high)};
        thrum_derived(call, "vs", thrum_new_range(call, *vs));
    }
    if (vs->high > seen.low && vs->low < 2 * seen.high) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "vs of %g to %g m/s cannot explain a curve of %.4g to %.4g m/s", vs->low,
                      vs->high, seen.low, seen.high);
}

/* The layers reach past the resolved depth, and towards 30 m. Otherwise the half-space, which the
 * data do constrain, would lend its small spread to ground that they never saw. */
static thrum_range depths_to_layer(const observations *data) {
    double longest = data->wavelengths.high;
    return (thrum_range){data->wavelengths.low / 3, fmax(0.7 * longest, fmin(25, 2 * longest))};
}

/* Thicknesses that grow by a constant factor from about depths.low, and add up to depths.high. */
static void grade_thicknesses(thrum_range depths, size_t count, thrum_range *thickness) {
    double growth = 1, total = (double)count;
    while (count > 1 && total * depths.low < depths.high) {
        growth *= 1.01;
        total = (pow(growth, (double)count) - 1) / (growth - 1);
    }
    for (size_t j = 0; j < count; j++) {
        double nominal = depths.high / total * pow(growth, (double)j);
        thickness[j] = (thrum_range){nominal / THICKNESS_FREEDOM, nominal * THICKNESS_FREEDOM};
    }
    /* Few layers must be free to put their interfaces anywhere. */
    for (size_t j = 0; count < 4 && j < count; j++)
        thickness[j].low = fmin(thickness[j].low, depths.low);
}

static thrum_status fix_layers(thrum_call *call, size_t *layers, thrum_range *thickness) {
    const settings *asked = call->params;
    *layers = asked->thickness.count + 1;
    if (!isnan(asked->thickness_range.low) || (asked->layers && (size_t)asked->layers != *layers))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "thickness fixes the layers, so leave out layers and thickness_range");
    if (*layers > MOST_LAYERS)
        return thrum_fail(call, THRUM_BAD_INPUT, "thickness lists %zu layers, and %d is the most",
                          *layers - 1, MOST_LAYERS - 1);
    for (size_t j = 0; j + 1 < *layers; j++)
        thickness[j] = (thrum_range){asked->thickness.values[j], asked->thickness.values[j]};
    return THRUM_OK;
}

static thrum_status choose_layers(thrum_call *call, const observations *data, size_t *layers,
                                  thrum_range *thickness) {
    const settings *asked = call->params;
    if (asked->thickness.count) return fix_layers(call, layers, thickness);
    thrum_range depths = depths_to_layer(data);
    *layers = asked->layers;
    if (*layers == 0) {
        *layers = (size_t)thrum_clamp(round(3 + log2(depths.high / depths.low)), 5, 10);
        thrum_derived(call, "layers", thrum_new_integer(call, (int64_t)*layers));
    }
    if (!isnan(asked->thickness_range.low)) {
        for (size_t j = 0; j + 1 < *layers; j++) thickness[j] = asked->thickness_range;
        return THRUM_OK;
    }
    grade_thicknesses(depths, *layers - 1, thickness);
    thrum_range all = {thrum_two_digits(thickness[0].low),
                       thrum_two_digits(thickness[*layers - 2].high)};
    thrum_derived(call, "thickness_range", thrum_new_range(call, all));
    return THRUM_OK;
}

/* The dimensions run from the surface down, so that coupled ones are neighbours. */
thrum_status make_space_of(thrum_call *call, const observations *data, size_t layers,
                           const thrum_range *thickness, space *out) {
    thrum_range vs;
    *out = (space){.layers = layers};
    THRUM_TRY(choose_vs(call, data, &vs));
    THRUM_TRY(choose_rules(call, &out->rules));
    out->base_density = add_unknown(out, out->rules.base_density, false);
    out->elasticity = add_unknown(out, out->rules.elasticity, false);
    out->water_table = add_unknown(out, out->rules.water_table, true);
    for (size_t j = 0; j < out->layers; j++) {
        out->vs[j] = add_unknown(out, vs, true);
        out->thickness[j] = add_unknown(out, thickness[j], true);
    }
    return THRUM_OK;
}

thrum_status make_space(thrum_call *call, const observations *data, space *out) {
    thrum_range thickness[MOST_LAYERS] = {{0}};
    size_t layers = 0;
    THRUM_TRY(choose_layers(call, data, &layers, thickness));
    return make_space_of(call, data, layers, thickness, out);
}

void build_model(const space *box, const double *point, thrum_layer *layers) {
    for (size_t j = 0; j < box->layers; j++) {
        layers[j].thickness = value_at(&box->thickness[j], point);
        layers[j].vs = value_at(&box->vs[j], point);
    }
    conditions site = {value_at(&box->base_density, point), value_at(&box->elasticity, point),
                       value_at(&box->water_table, point)};
    apply_rules(&box->rules, site, box->layers, layers);
}

static double velocity_near(const observations *data, double wavelength) {
    double sum = 0, weights = 0;
    for (size_t i = 0; i < data->count; i++) {
        double apart = log(data->velocity[i] / data->frequency[i] / wavelength);
        double weight = pow(0.1 + fabs(apart), -6);
        sum += weight * data->velocity[i];
        weights += weight;
    }
    return sum / weights;
}

/* Vs is about 1.1 times the velocity at a wavelength of three times the depth. */
void guess_point(const space *box, const observations *data, double *point) {
    for (size_t d = 0; d < box->dimensions; d++) point[d] = 0.5;
    double top = 0, vs = 0;
    for (size_t j = 0; j < box->layers; j++) {
        double thickness = value_at(&box->thickness[j], point);
        vs = fmax(vs, 1.1 * velocity_near(data, 3 * (top + thickness / 2)));
        if (j + 1 == box->layers) vs = fmax(vs, 1.2 * data->velocities.high);
        const unknown *property = &box->vs[j];
        point[property->dimension] =
            thrum_clamp(log(vs / property->range.low) / property->log_span, 0, 1);
        top += thickness;
    }
}

static void note_bound(thrum_call *call, thrum_value *list, const unknown *property,
                       const double *point, const char *name, size_t layer) {
    if (!list || !is_searched(property)) return;
    double x = point[property->dimension];
    if (x > NEAR_BOUND && x < 1 - NEAR_BOUND) return;
    char text[120], place[40] = "";
    if (layer) snprintf(place, sizeof place, " of layer %zu", layer);
    snprintf(text, sizeof text, "%s%s is on its %s bound, %.4g", name, place,
             x < 0.5 ? "lower" : "upper", x < 0.5 ? property->range.low : property->range.high);
    thrum_put(call, list, list->count, thrum_new_text(call, text));
}

thrum_value *list_bounds_reached(thrum_call *call, const space *box, const double *point) {
    thrum_value *list = thrum_new_list(call, 0);
    for (size_t j = 0; j < box->layers; j++) {
        note_bound(call, list, &box->vs[j], point, "vs", j + 1);
        note_bound(call, list, &box->thickness[j], point, "thickness", j + 1);
    }
    note_bound(call, list, &box->elasticity, point,
               box->rules.vp == VP_RATIO ? "vp_ratio" : "poisson", 0);
    note_bound(call, list, &box->water_table, point, "water_table", 0);
    if (list && list->count == 1)
        thrum_warn(call, "%s: the range searched may be too narrow", list->items[0]->text);
    if (list && list->count > 1)
        thrum_warn(call, "%s, and %zu more on theirs: the ranges searched may be too narrow",
                   list->items[0]->text, list->count - 1);
    return list;
}
