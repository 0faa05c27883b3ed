/* Checks the curve, and decides how much each point counts. */
#include "inversion.h"

enum { FEWEST_POINTS = 4, MOST_POINTS = 2000 };

static const thrum_range VELOCITIES = {10, 10000}, FREQUENCIES = {1e-4, 1e6};
static const double NARROWEST_BAND = 1.1, WIDEST_WAVELENGTHS = 1e5;
/* No point is trusted more than this many times the typical one. */
static const double MOST_TRUST = 3;
/* Neighbouring points of a measured curve share their errors, so sampling it more finely than
 * this adds no knowledge. */
static const double INDEPENDENT_PER_OCTAVE = 3;

static thrum_status copy_text_column(thrum_call *call, const thrum_value *from, thrum_value *to,
                                     const char *name, const char *otherwise) {
    if (!thrum_find(from, name)) return thrum_fill_texts(call, to, name, otherwise);
    if (!thrum_text_column(call, from, name)) return thrum_failure(call);
    return thrum_set_column(call, to, name, thrum_find(from, name));
}

thrum_value *new_curve(thrum_call *call, const thrum_value *like, double **velocity,
                       double **sigma) {
    thrum_value *curve = thrum_new_table(call, "curve", like->rows);
    const double *given = thrum_column(call, like, "frequency_hz", THRUM_FLOAT64);
    double *frequency = thrum_add_column(call, curve, "frequency_hz", THRUM_FLOAT64, "Hz");
    *velocity = thrum_add_column(call, curve, "velocity_m_s", THRUM_FLOAT64, "m/s");
    *sigma = thrum_add_column(call, curve, "sigma_m_s", THRUM_FLOAT64, "m/s");
    copy_text_column(call, like, curve, "wave", "rayleigh");
    copy_text_column(call, like, curve, "type", "phase");
    if (thrum_find(like, "mode"))
        thrum_set_column(call, curve, "mode", thrum_find(like, "mode"));
    else
        thrum_add_column(call, curve, "mode", THRUM_INT64, "");
    if (!given || !frequency || !*velocity || !*sigma || thrum_status_of(call)) return NULL;
    memcpy(frequency, given, like->rows * sizeof(double));
    return curve;
}

static bool lies_in(double value, thrum_range range) {
    return value >= range.low && value <= range.high;
}

static thrum_status check_point(thrum_call *call, size_t row, double frequency, double velocity,
                                double sigma) {
    if (!lies_in(frequency, FREQUENCIES))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "curve row %zu: frequency_hz is %g, but must be from %g to %g", row + 1,
                          frequency, FREQUENCIES.low, FREQUENCIES.high);
    if (!lies_in(velocity, VELOCITIES))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "curve row %zu: velocity_m_s is %g, but must be from %g to %g%s", row + 1,
                          velocity, VELOCITIES.low, VELOCITIES.high,
                          velocity > 0 && velocity < VELOCITIES.low ? "; is it in km/s?" : "");
    if (!(sigma >= 0 && isfinite(sigma)))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "curve row %zu: sigma_m_s is %g, but must be positive, or 0 if unknown",
                          row + 1, sigma);
    return THRUM_OK;
}

static void widen(thrum_range *range, double value) {
    *range = (thrum_range){fmin(range->low, value), fmax(range->high, value)};
}

static thrum_status measure_extent(thrum_call *call, observations *data) {
    thrum_range band = data->velocities = data->wavelengths = (thrum_range){INFINITY, 0};
    for (size_t i = 0; i < data->count; i++) {
        THRUM_TRY(check_point(call, i, data->frequency[i], data->velocity[i], data->sigma[i]));
        widen(&band, data->frequency[i]);
        widen(&data->velocities, data->velocity[i]);
        widen(&data->wavelengths, data->velocity[i] / data->frequency[i]);
    }
    thrum_range lengths = data->wavelengths;
    if (band.high < NARROWEST_BAND * band.low || lengths.high < NARROWEST_BAND * lengths.low)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the curve spans only %g to %g Hz (wavelengths of %.3g to %.3g m), "
                          "which is too narrow to tell one depth from another",
                          band.low, band.high, lengths.low, lengths.high);
    if (lengths.high > WIDEST_WAVELENGTHS * lengths.low)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the curve's wavelengths run from %.3g to %.3g m, more than one model "
                          "can cover; check its units",
                          lengths.low, lengths.high);
    return THRUM_OK;
}

/* An unknown sigma becomes the typical one, relative to the velocity. */
static void settle_sigmas(observations *data, double least, double *sigma, double *scratch) {
    for (size_t i = 0; i < data->count; i++)
        scratch[i] = sigma[i] > 0 ? sigma[i] / data->velocity[i] : NAN;
    double typical = spread_of(scratch, data->count).p50;
    data->has_sigma = !isnan(typical);
    if (!data->has_sigma) typical = least;
    for (size_t i = 0; i < data->count; i++) {
        double relative = sigma[i] > 0 ? sigma[i] / data->velocity[i] : typical;
        sigma[i] = data->velocity[i] * fmax(relative, fmax(least, typical / MOST_TRUST));
    }
}

static thrum_status share_among_neighbours(thrum_call *call, observations *data, double *share) {
    thrum_value *const *wave = thrum_text_column(call, data->table, "wave");
    thrum_value *const *type = thrum_text_column(call, data->table, "type");
    const double *mode = thrum_column(call, data->table, "mode", THRUM_FLOAT64);
    if (!wave || !type || !mode) return thrum_failure(call);
    for (size_t i = 0; i < data->count; i++) {
        double crowd = 1;
        for (size_t j = 0; j < data->count; j++) {
            double apart =
                fabs(log2(data->frequency[i] / data->frequency[j])) * INDEPENDENT_PER_OCTAVE;
            if (j != i && apart < 1 && mode[i] == mode[j] &&
                strcmp(wave[i]->text, wave[j]->text) == 0 &&
                strcmp(type[i]->text, type[j]->text) == 0)
                crowd += 1 - apart;
        }
        share[i] = sqrt(1 / crowd);
        data->independent += 1 / crowd;
    }
    return THRUM_OK;
}

thrum_status read_observations(thrum_call *call, const thrum_value *curve, observations *data) {
    if (!curve || curve->type != THRUM_TABLE)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "an inversion takes a curve table; thrum.curve_table makes one");
    size_t count = curve->rows;
    if (count < FEWEST_POINTS || count > MOST_POINTS)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the curve has %zu point%s, and an inversion takes from %d to %d", count,
                          count == 1 ? "" : "s", FEWEST_POINTS, MOST_POINTS);
    double *velocity, *sigma, *share = thrum_alloc(call, count, sizeof(double));
    thrum_value *table = new_curve(call, curve, &velocity, &sigma);
    const double *frequency = thrum_column(call, curve, "frequency_hz", THRUM_FLOAT64);
    const double *given = thrum_column(call, curve, "velocity_m_s", THRUM_FLOAT64);
    const double *errors = thrum_column_or_zeros(call, curve, "sigma_m_s");
    if (!table || !share || !frequency || !given || !errors) return thrum_failure(call);
    memcpy(velocity, given, count * sizeof(double));
    memcpy(sigma, errors, count * sizeof(double));
    *data = (observations){table, count, frequency, velocity, sigma, .share = share};
    THRUM_TRY(measure_extent(call, data));
    settle_sigmas(data, ((const settings *)call->params)->sigma_floor, sigma, share);
    return share_among_neighbours(call, data, share);
}
