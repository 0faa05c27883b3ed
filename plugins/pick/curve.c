/* From judged peaks to the curve table. */
#include "pick.h"

enum { FEWEST_TO_WARN = 10 };
static const double STRONG_POWER = 0.4, BODY_WAVES = 0.08;

static const char *const REASONS[] = {
    [OFF_RIDGE] = "no ridge stands out from the noise",
    [TOO_LONG] = "wavelength too long for the aperture or offsets",
    [TOO_SHORT] = "wavelength too short for the spacing",
    [ALIAS] = "may be the alias of a slower wave",
    [UNNUMBERED] = "mode number unsure",
    [PARALLEL] = "parallel to the fundamental, as noise from the side is",
    [UNWANTED] = "a higher mode than was asked for",
    [OFF_GUIDE] = "too far from the guide curve",
    [UNCERTAIN] = "error too large",
    [ISOLATED] = "too few points",
    [SOUND] = "the sound of the blow in the air",
};

static size_t count_verdict(const peaks *all, verdict which) {
    size_t count = 0;
    for (size_t i = 0; i < all->count; i++) count += all->at[i].verdict == which;
    return count;
}

/* Near a real source, body waves mix with the surface wave. In full wavefields they make it up to
 * 8% too slow where one wavelength fits between the source and the middle of the receivers. */
static double relative_error(const picture *image, const peak *one) {
    double reach = fmin(2 * THRUM_PI / one->wavenumber / image->centre, 1.5);
    return hypot(one->error / one->wavenumber, image->active ? BODY_WAVES * reach * reach : 0);
}

static thrum_value *kept_table(thrum_call *call, const picture *image, const peaks *all) {
    const char *wave = ((const pick_params *)call->params)->wave == RAYLEIGH ? "rayleigh" : "love";
    thrum_curve curve;
    if (thrum_new_curve(call, count_verdict(all, KEPT), wave, &curve) != THRUM_OK) return NULL;
    double *power = thrum_add_column(call, curve.table, "power", THRUM_FLOAT64, "");
    if (!power) return NULL;
    size_t row = 0;
    for (int mode = 0; row < curve.table->rows; mode++)
        for (const peak *one = all->at; one < all->at + all->count; one++) {
            if (one->verdict != KEPT || one->mode != mode) continue;
            curve.frequency_hz[row] = one->frequency;
            curve.velocity_m_s[row] = velocity_of(one);
            curve.sigma_m_s[row] = velocity_of(one) * relative_error(image, one);
            curve.mode[row] = mode;
            power[row++] = one->power;
        }
    return curve.table;
}

/* Peaks that lie on no ridge are the noise's own, and are not listed. */
static thrum_value *dropped_table(thrum_call *call, const peaks *all) {
    size_t rows = all->count - count_verdict(all, KEPT) - count_verdict(all, OFF_RIDGE);
    thrum_dropped dropped;
    if (thrum_new_dropped(call, rows, &dropped) != THRUM_OK) return NULL;
    for (const peak *one = all->at; one < all->at + all->count; one++)
        if (one->verdict != KEPT && one->verdict != OFF_RIDGE)
            thrum_put_dropped(call, &dropped, one->frequency, velocity_of(one),
                              REASONS[one->verdict]);
    return dropped.table;
}

/* The commonest cause, if it befell more peaks than chance would bring. */
static const char *main_reason(const picture *image, const peaks *all) {
    verdict commonest = OFF_RIDGE;
    size_t most = image->frequencies / 10;
    if (count_verdict(all, UNNUMBERED) > most) return REASONS[UNNUMBERED];
    for (verdict which = TOO_LONG; which <= ISOLATED; which++) {
        size_t count = count_verdict(all, which);
        if (count <= most) continue;
        most = count;
        commonest = which;
    }
    return REASONS[commonest];
}

/* Under a stiff top, the energy climbs from mode to mode as the frequency rises. The fundamental
 * alone then stops early, and is fitted just as well by ground without that top. */
static void warn_of_reversal(thrum_call *call, const peaks *all) {
    const peak *last = NULL;
    size_t faster = 0;
    for (const peak *one = all->at; one < all->at + all->count; one++)
        if (one->verdict == KEPT && one->mode == 0) last = one;
    for (const peak *one = last; last && one < all->at + all->count; one++)
        faster += one->verdict == UNNUMBERED && one->power > STRONG_POWER &&
                  velocity_of(one) > 1.1 * velocity_of(last) &&
                  velocity_of(one) < 1.6 * velocity_of(last);
    if (faster >= FEWEST_TO_WARN)
        thrum_warn(call,
                   "a strong, faster ridge above %.3g Hz could not be numbered: the ground may "
                   "have a stiff top over a soft layer, which the model will lack, or may change "
                   "under the gather",
                   last->frequency);
}

thrum_status tabulate(thrum_call *call, const thrum_value *input, const picture *image,
                      const peaks *all, thrum_value **output) {
    thrum_value *curve = *output = kept_table(call, image, all);
    if (!curve) return thrum_failure(call);
    if (curve->rows == 0) thrum_set_text(call, curve, "reason", main_reason(image, all));
    warn_of_reversal(call, all);
    thrum_set(call, curve, "dropped", dropped_table(call, all));
    thrum_set(call, curve, "wavelengths", thrum_new_range(call, image->wavelengths));
    return thrum_carry_place(call, input, curve);
}
