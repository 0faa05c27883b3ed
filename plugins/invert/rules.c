/* Vp and density from Vs.
 *
 * Brocher (2005), Bull. Seismol. Soc. Am. 95, 2081-2092: equation 9 for Vp, equation 1 for density.
 * Gardner, Gardner & Gregory (1974), Geophysics 39, 770-780: density = 1.74 Vp^0.25. */
#include "inversion.h"

/* The water tables are so wide that ground wet to the surface, and dry ground, are both likely. */
static const thrum_range DRY_POISSON = {0.2, 0.45}, WATER_TABLES = {0.02, 200};
/* Soil density rises with ln Vs from that of soft soil, which is searched, to that of granite. */
static const thrum_range SOFT_DENSITIES = {1300, 1900};
static const double SOFT_VS = 100, GRANITE_VS = 3500, GRANITE_DENSITY = 2650;
static const thrum_range DENSITIES = {1200, 3500}, NONE = {INFINITY, INFINITY};
static const double SATURATED_VP = 1500;
/* Where the published fits hold, in m/s. */
static const double BROCHER_MOST_VS = 4500;
static const thrum_range BROCHER_VP = {1500, 8500}, GARDNER_VP = {1500, 6100};

static bool is_given(thrum_range range) {
    return !isnan(range.low);
}

static void record_choice(thrum_call *call, const char *name, const char *choices, size_t place) {
    while (place-- > 0) choices += strcspn(choices, "|") + 1;
    thrum_derived(call, name, thrum_new_bytes(call, choices, strcspn(choices, "|")));
}

static thrum_range given_or(thrum_call *call, const char *name, thrum_range given,
                            thrum_range otherwise) {
    if (is_given(given)) return given;
    thrum_derived(call, name, thrum_new_range(call, otherwise));
    return otherwise;
}

static thrum_status choose_vp(thrum_call *call, const settings *asked, rules *out) {
    bool ratio = is_given(asked->vp_ratio), poisson = is_given(asked->poisson);
    out->vp = asked->vp >= 0 ? (vp_rule)asked->vp
              : ratio        ? VP_RATIO
              : poisson      ? VP_POISSON
                             : VP_SOIL;
    if (ratio && poisson)
        return thrum_fail(call, THRUM_BAD_INPUT, "give poisson or vp_ratio, not both");
    if (ratio != (out->vp == VP_RATIO))
        return thrum_fail(call, THRUM_BAD_INPUT, "the vp rule 'ratio' and vp_ratio go together");
    if (poisson && out->vp == VP_BROCHER)
        return thrum_fail(call, THRUM_BAD_INPUT, "the vp rule 'brocher' has no use for poisson");
    if (asked->vp < 0) record_choice(call, "vp", VP_CHOICES, out->vp);
    if (ratio) out->elasticity = asked->vp_ratio;
    if (out->vp == VP_SOIL || out->vp == VP_POISSON)
        out->elasticity = given_or(call, "poisson", asked->poisson, DRY_POISSON);
    out->water_table = is_given(asked->water_table) ? asked->water_table : NONE;
    if (out->vp == VP_SOIL)
        out->water_table = given_or(call, "water_table", asked->water_table, WATER_TABLES);
    return THRUM_OK;
}

thrum_status choose_rules(thrum_call *call, rules *out) {
    const settings *asked = call->params;
    *out = (rules){0};
    THRUM_TRY(choose_vp(call, asked, out));
    bool fixed = !isnan(asked->fixed_density);
    density_rule usual = out->vp == VP_BROCHER ? DENSITY_BROCHER : DENSITY_SOIL;
    out->density = asked->density >= 0 ? (density_rule)asked->density
                   : fixed             ? DENSITY_FIXED
                                       : usual;
    if (fixed != (out->density == DENSITY_FIXED))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the density rule 'fixed' and fixed_density go together");
    if (fixed) out->base_density = (thrum_range){asked->fixed_density, asked->fixed_density};
    if (out->density == DENSITY_SOIL) out->base_density = SOFT_DENSITIES;
    if (asked->density < 0) record_choice(call, "density", DENSITY_CHOICES, out->density);
    return thrum_status_of(call);
}

/* The polynomial turns down past its range, so there the last ratio is kept. */
static double brocher_vp(double vs) {
    double within = vs < BROCHER_MOST_VS ? vs : BROCHER_MOST_VS, x = within / 1000;
    return 1000 * (0.9409 + x * (2.0947 + x * (-0.8206 + x * (0.2683 - x * 0.0251)))) * vs / within;
}

static double dry_vp(vp_rule rule, double ratio, double vs) {
    if (rule == VP_BROCHER) return brocher_vp(vs);
    /* A soil's Poisson's ratio would give rock an impossible Vp. */
    return rule == VP_SOIL ? fmin(ratio * vs, 1.1 * brocher_vp(vs)) : ratio * vs;
}

/* A layer that the water table cuts gets the mean compliance of its two parts. */
static double wetted_vp(double dry, double wet_share) {
    if (wet_share <= 0 || dry >= SATURATED_VP) return dry;
    if (wet_share >= 1) return SATURATED_VP;
    return 1 / sqrt(wet_share / (SATURATED_VP * SATURATED_VP) + (1 - wet_share) / (dry * dry));
}

static double raw_density(density_rule rule, double base, const thrum_layer *layer) {
    double x = layer->vp / 1000;
    switch (rule) {
    case DENSITY_BROCHER:
        return 1000 * x * (1.6612 + x * (-0.4721 + x * (0.0671 + x * (-0.0043 + x * 0.000106))));
    case DENSITY_GARDNER: return 1740 * sqrt(sqrt(x));
    case DENSITY_FIXED: return base;
    default:
        return base +
               (GRANITE_DENSITY - base) * log(layer->vs / SOFT_VS) / log(GRANITE_VS / SOFT_VS);
    }
}

void apply_rules(const rules *chosen, conditions site, size_t count, thrum_layer *layers) {
    double ratio = site.elasticity, top = 0;
    if (chosen->vp != VP_RATIO) ratio = sqrt((1 - site.elasticity) / (0.5 - site.elasticity));
    for (thrum_layer *layer = layers; layer < layers + count; layer++) {
        /* The half-space counts as being as thick as it is deep. */
        double thickness = layer->thickness > 0 ? layer->thickness : top;
        top += thickness;
        layer->vp =
            wetted_vp(dry_vp(chosen->vp, ratio, layer->vs), (top - site.water_table) / thickness);
        layer->density = raw_density(chosen->density, site.base_density, layer);
        if (chosen->density != DENSITY_FIXED)
            layer->density = thrum_clamp(layer->density, DENSITIES.low, DENSITIES.high);
    }
}

/* The texts hold no number of this model's, so that a survey of many says each one once. */
void warn_of_rules(thrum_call *call, const rules *chosen, size_t count, const thrum_layer *layers) {
    bool brocher = chosen->density == DENSITY_BROCHER, vp_outside = false, density_outside = false;
    thrum_range valid = brocher ? BROCHER_VP : GARDNER_VP;
    for (const thrum_layer *layer = layers; layer < layers + count; layer++) {
        vp_outside |= brocher_vp(layer->vs) < BROCHER_VP.low || layer->vs > BROCHER_MOST_VS;
        density_outside |= layer->vp < valid.low || layer->vp > valid.high;
    }
    if (chosen->vp == VP_BROCHER && vp_outside)
        thrum_warn(call, "Brocher's relations are fits to rock with Vs from about 300 to 4500 m/s, "
                         "and the model goes outside that range; in soil they imply saturation");
    else if ((brocher || chosen->density == DENSITY_GARDNER) && density_outside)
        thrum_warn(call,
                   "%s's density is a fit to rock with Vp from %g to %g m/s, and the model goes "
                   "outside that range; densities are kept between %g and %g kg/m3",
                   brocher ? "Brocher" : "Gardner", valid.low, valid.high, DENSITIES.low,
                   DENSITIES.high);
}
