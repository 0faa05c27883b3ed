/* The points to compute: those of another curve, or a grid of modes and frequencies. */
#include "dispersion.h"

enum { MOST_POINTS = 1000000 };

static const char *const waves[] = {"rayleigh", "love"}, *const types[] = {"phase", "group"};

/* Rayleigh or Love, phase or group, as the parameters say; mode 0; no frequencies yet. */
static thrum_value *plain_points(thrum_call *call, size_t rows) {
    const modes_params *params = call->params;
    if (rows > MOST_POINTS) {
        thrum_set_failure(call, THRUM_BAD_INPUT, "%zu points were asked for, and the limit is %d",
                          rows, MOST_POINTS);
        return NULL;
    }
    thrum_value *table = thrum_new_table(call, "", rows);
    if (!table) return NULL;
    thrum_fill_texts(call, table, "wave", waves[params->wave]);
    thrum_fill_texts(call, table, "type", types[params->type]);
    return thrum_add_column(call, table, "mode", THRUM_INT64, "") ? table : NULL;
}

static const thrum_value *points_like(thrum_call *call, const thrum_value *like) {
    static const char *const columns[] = {"frequency_hz", "wave", "type", "mode"};
    if (like->type != THRUM_TABLE || !thrum_find(like, "frequency_hz")) {
        thrum_set_failure(call, THRUM_BAD_INPUT,
                          "like must be a curve table, with the column frequency_hz");
        return NULL;
    }
    thrum_value *table = plain_points(call, like->rows);
    for (size_t i = 0; table && i < THRUM_COUNT(columns); i++) {
        const thrum_value *column = thrum_find(like, columns[i]);
        if (column && thrum_set_column(call, table, columns[i], column) != THRUM_OK) return NULL;
    }
    return table;
}

/* From an octave below the resonance of all the layers, to a wavelength as short as the first is
 * thick; between those the fundamental does nearly all of its changing. */
static thrum_range telling_band(const model *ground) {
    double time = 0;
    for (size_t j = 0; j < ground->count; j++)
        time += ground->layer[j].thickness / ground->layer[j].vs;
    if (ground->count == 1) return (thrum_range){1, 100};
    double low = 1 / (8 * time), high = ground->layer[0].vs / ground->layer[0].thickness;
    return (thrum_range){thrum_two_digits(low), thrum_two_digits(fmin(high, 100 * low))};
}

static thrum_numbers spread_over_band(thrum_call *call, const model *ground) {
    const modes_params *params = call->params;
    thrum_range band = params->band;
    if (isnan(band.low)) {
        band = telling_band(ground);
        thrum_derived(call, "band", thrum_new_range(call, band));
    }
    size_t count = (size_t)params->points;
    double *values = thrum_alloc(call, count, sizeof *values);
    if (!values) return (thrum_numbers){0};
    for (size_t i = 0; i + 1 < count; i++)
        values[i] = band.low * pow(band.high / band.low, (double)i / (double)(count - 1));
    values[count - 1] = band.high;
    return (thrum_numbers){count, values};
}

static const thrum_value *grid_of_points(thrum_call *call, thrum_numbers frequencies,
                                         size_t modes) {
    thrum_value *table = frequencies.values ? plain_points(call, modes * frequencies.count) : NULL;
    if (!table) return NULL;
    double *frequency = thrum_add_column(call, table, "frequency_hz", THRUM_FLOAT64, "Hz");
    int64_t *mode = thrum_add_column(call, table, "mode", THRUM_INT64, "");
    if (!frequency || !mode) return NULL;
    for (size_t row = 0; row < table->rows; row++) {
        frequency[row] = frequencies.values[row % frequencies.count];
        mode[row] = (int64_t)(row / frequencies.count);
    }
    return table;
}

const thrum_value *choose_points(thrum_call *call, const model *ground) {
    const modes_params *params = call->params;
    if ((params->like != NULL) + (params->freq.count > 0) + !isnan(params->band.low) > 1) {
        thrum_set_failure(call, THRUM_BAD_INPUT, "give only one of freq, band and like");
        return NULL;
    }
    if (params->like && params->modes > 1) {
        thrum_set_failure(call, THRUM_BAD_INPUT, "like names its own modes, so leave modes out");
        return NULL;
    }
    if (params->like) return points_like(call, params->like);
    return grid_of_points(call, params->freq.count ? params->freq : spread_over_band(call, ground),
                          (size_t)params->modes);
}
