/* Runs a filter over all velocities, and packs the result that kinds/image.h describes. */
#include "image.h"

enum { MOST_CELLS = 1 << 25, BLOCK = 16 };

static const thrum_range GROUND = {40, 5000}; /* m/s */

/* The velocity step leaves this many cells in the narrowest lobe that is not aliased. */
static const double CELLS_PER_LOBE = 8, COARSEST_STEP = 0.01;

/* A derived range reaches this many apertures, so that a ridge is seen to leave the limit. */
static const double LONGEST_WAVE = 2;

typedef struct lattice {
    double slowest, step; /* of ln v */
    size_t velocities, per_frequency;
} lattice;

static thrum_range choose_velocities(thrum_call *call, const section *traces) {
    thrum_range range = ((const image_params *)call->params)->velocity;
    if (!isnan(range.low)) return range;
    thrum_range resolved = {traces->frequency[0] * traces->spacing,
                            traces->frequency[traces->frequencies - 1] * LONGEST_WAVE *
                                traces->aperture};
    range = (thrum_range){fmax(resolved.low, GROUND.low), fmin(resolved.high, GROUND.high)};
    if (range.high < 2 * range.low) range = resolved;
    thrum_derived(call, "velocity", thrum_new_range(call, range));
    return range;
}

static thrum_status choose_lattice(thrum_call *call, const section *traces, lattice *self) {
    thrum_range range = choose_velocities(call, traces);
    double frequency_step = ((const image_params *)call->params)->step;
    double shortest =
        fmax(2 * traces->spacing, range.low / traces->frequency[traces->frequencies - 1]);
    double wanted = fmin(shortest / traces->aperture / CELLS_PER_LOBE, COARSEST_STEP);
    double per_frequency = ceil(frequency_step / wanted), step = frequency_step / per_frequency;
    double velocities = fmax(floor(log(range.high / range.low) / step + 1e-9) + 1, 3);
    double wavenumbers = velocities + per_frequency * (double)traces->frequencies;
    if (!(wavenumbers * fmax((double)traces->channels, (double)traces->frequencies) < MOST_CELLS))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "an image of %zu traces over %g to %g m/s is too large; use shorter "
                          "gathers or narrower ranges",
                          traces->channels, range.low, range.high);
    *self = (lattice){range.low, step, (size_t)velocities, (size_t)per_frequency};
    return THRUM_OK;
}

static thrum_axis frequency_axis(const section *traces) {
    return (thrum_axis){"frequency", "Hz", traces->frequencies, .values = traces->frequency};
}

static thrum_value *new_power(thrum_call *call, const section *traces, const lattice *grid) {
    double *velocity = thrum_alloc(call, grid->velocities, sizeof(double));
    if (!velocity) return NULL;
    for (size_t v = 0; v < grid->velocities; v++)
        velocity[v] = grid->slowest * exp(grid->step * (double)v);
    const thrum_axis axes[] = {{"velocity", "m/s", grid->velocities, .values = velocity},
                               frequency_axis(traces)};
    return thrum_new_array(call, THRUM_FLOAT32, "", 2, axes);
}

/* Scales each frequency to unit length, so that nothing later can overflow. */
static thrum_complex *unit_traces(thrum_call *call, const section *traces, const filter *how) {
    size_t channels = traces->channels;
    thrum_complex *unit = thrum_scratch(call, traces->frequencies * channels, sizeof *unit);
    for (size_t first = 0; unit && first < traces->frequencies * channels; first += channels) {
        double energy = 0;
        for (size_t i = first; i < first + channels; i++) energy += thrum_energy(how->traces[i]);
        double scale = energy > 0 ? 1 / sqrt(energy) : 0;
        for (size_t i = first; i < first + channels; i++)
            unit[i] = thrum_scaled(how->traces[i], scale);
    }
    return unit;
}

/* A block of frequencies at a time, against just the wavenumbers that they reach. */
static thrum_status fill_power(thrum_call *call, const section *traces, const filter *how,
                               const lattice *grid, const thrum_complex *unit, float *power) {
    size_t channels = traces->channels, frequencies = traces->frequencies;
    size_t shift = grid->per_frequency, count = grid->velocities + shift * (frequencies - 1);
    double highest = 2 * THRUM_PI * traces->frequency[frequencies - 1] / grid->slowest;
    const thrum_complex *steering = steering_matrix(call, traces, how, highest, grid->step, count);
    thrum_complex *beams = thrum_alloc(call, count * BLOCK, sizeof(thrum_complex));
    if (!steering || !beams) return thrum_failure(call);
    for (size_t first = 0; first < frequencies; first += BLOCK) {
        size_t block = frequencies - first < BLOCK ? frequencies - first : BLOCK;
        const thrum_complex *rows = steering + shift * (frequencies - first - block) * channels;
        thrum_gemm(call, THRUM_COMPLEX64, grid->velocities + shift * (block - 1), block, channels,
                   (thrum_matrix){rows, channels, THRUM_AS_IS},
                   (thrum_matrix){unit + first * channels, channels, THRUM_TRANSPOSED}, 0, beams,
                   BLOCK);
        for (size_t v = 0; v < grid->velocities; v++)
            for (size_t f = 0; f < block; f++) {
                thrum_complex beam = beams[(v + shift * (block - 1 - f)) * BLOCK + f];
                float share = beam.re * beam.re + beam.im * beam.im;
                if (how->front == STANDING && beam.re < 0) share = 0;
                power[v * frequencies + first + f] = share < 1 ? share : 1;
            }
    }
    return THRUM_OK;
}

/* The inverse of the mean power that random phases give, for a front of even energy in the far
 * field. A real sum has half the freedom of a complex one. */
static thrum_value *count_freedom(thrum_call *call, const section *traces, const filter *how,
                                  const thrum_complex *unit) {
    const thrum_axis axis = frequency_axis(traces);
    thrum_value *array = thrum_new_array(call, THRUM_FLOAT64, "", 1, &axis);
    for (size_t f = 0; array && f < traces->frequencies; f++) {
        double all = 0, shared = 0;
        for (size_t i = 0; i < traces->channels; i++) {
            double front_energy = how->weight ? how->weight[i] * how->weight[i] : 1;
            if (!how->phase_only) front_energy /= fmax(traces->offset[i], traces->spacing / 2);
            all += front_energy;
            shared += front_energy * thrum_energy(unit[f * traces->channels + i]);
        }
        double freedom = shared > 0 ? fmin(all / shared, (double)traces->channels) : 0;
        ((double *)array->data)[f] = how->front == STANDING ? freedom / 2 : freedom;
    }
    return array;
}

static void add_traces(thrum_call *call, const section *traces, thrum_value *image) {
    const thrum_axis axes[] = {frequency_axis(traces),
                               {.name = "channel", .count = traces->channels}};
    thrum_value *offsets = thrum_new_array(call, THRUM_FLOAT64, "m", 1, axes + 1);
    thrum_value *spectra = thrum_new_array(call, THRUM_COMPLEX64, "", 2, axes);
    if (!offsets || !spectra) return;
    memcpy(offsets->data, traces->offset, offsets->count * sizeof(double));
    memcpy(spectra->data, traces->balanced, spectra->count * sizeof(thrum_complex));
    thrum_set(call, image, "offset_m", offsets);
    thrum_set(call, image, "spectra", spectra);
    thrum_set_integer(call, image, "channels", (int64_t)traces->channels);
    thrum_set_number(call, image, "aperture_m", traces->aperture);
    thrum_set_number(call, image, "spacing_m", traces->spacing);
    thrum_set_number(call, image, "duration_s", traces->duration);
}

static thrum_value *real_part(thrum_call *call, const section *traces) {
    const thrum_axis axes[] = {frequency_axis(traces),
                               {.name = "channel", .count = traces->channels}};
    thrum_value *array = thrum_new_array(call, THRUM_FLOAT32, "", 2, axes);
    for (size_t i = 0; array && i < array->count; i++)
        ((float *)array->data)[i] = traces->raw[i].re;
    return array;
}

thrum_status scan_image(thrum_call *call, const thrum_value *gather, const section *traces,
                        const filter *how, thrum_value **output) {
    lattice grid;
    THRUM_TRY(choose_lattice(call, traces, &grid));
    thrum_value *power = new_power(call, traces, &grid);
    const thrum_complex *unit = unit_traces(call, traces, how);
    if (!power || !unit) return thrum_failure(call);
    THRUM_TRY(fill_power(call, traces, how, &grid, unit, power->data));
    thrum_value *image = *output = thrum_new_record(call, "image");
    thrum_set(call, image, "power", power);
    thrum_set(call, image, "freedom", count_freedom(call, traces, how, unit));
    add_traces(call, traces, image);
    if (traces->correlations) thrum_set(call, image, "real_part", real_part(call, traces));
    if (thrum_find(gather, "near_field_m"))
        thrum_set(call, image, "near_field_m", thrum_find(gather, "near_field_m"));
    return thrum_carry_place(call, gather, image);
}
