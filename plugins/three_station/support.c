/* Whether the input bears the result out. The passes make any input consistent, noise too, so the
 * look of the result proves nothing. Instead, for each stretch and frequency, the wavenumber k of
 * the result is tested on the near pairs of the input:
 *
 *     P = |sum of G exp(i k r)|^2 / sum of |G|^2,
 *
 * which a long record of noise exceeds with the probability exp(-P). That holds if each channel has
 * noise of its own. Noise that neighbours share, as within a fibre's gauge length, gives far more,
 * but as much at -k, where a folded wave gives none. So the evidence is scaled by what -k holds.
 *
 * The passes also keep only the strongest wave. If the input holds a slower one that they lost, the
 * result is a higher mode or a source beside the line, and would pass for the fundamental. */
#include "three_station.h"

/* Distances are rounded to half a spacing. The nearest half and quarter of them are also tried
 * alone, since uneven ground and attenuation spoil the far pairs first. */
enum { CELLS = 2 * NEAR_SPACINGS + 1, WAVENUMBERS = 512, REACHES = 3 };

/* Surprise is -ln of that probability. Searching all wavenumbers gives noise 3 or 4. Averaged over
 * SMOOTHING of the frequency, support grows from 0 to 1 across TRUSTED. */
static const thrum_range TRUSTED = {7, 10};
static const double SMOOTHING = 0.08;

/* The surprise at -k that noise which is not shared seldom exceeds, once smoothed. */
static const double USUAL_MIRROR = 1.5, MIRROR_SMOOTHING = 0.25;

/* In cycles across the pairs. What is common to all channels has none, and is no wave. */
static const double FEWEST_CYCLES = 0.5;

/* A slower wave counts from this share of the strongest one's power. It is lost if the passes leave
 * less than LOST of that share. A frequency near which MOST_LOST of them lost one has no support.
 */
static const double FAINTEST = 0.04, LOST = 0.25, MOST_LOST = 0.4;

/* The pairs of one stretch at one frequency, added up by distance. */
typedef struct profile {
    thrum_complex sum[CELLS];
    float energy[CELLS];
} profile;

struct witness {
    const spectra *all;
    profile *profiles; /* [bin][stretch] */
    float *gain;       /* [pair]: evens out the coupling */
    uint8_t *cell;     /* [pair] */
    size_t cells;      /* those in use */
    double averages;   /* how many independent spectra a correlation is the mean of */
};

typedef struct trial {
    const witness *before;
    float *surprise, *mirror, *lost; /* [stretch][bin] */
} trial;

/* A profile's power at each wavenumber, up to one cycle per spacing. */
typedef struct beams {
    float power[WAVENUMBERS / 2], energy;
    size_t strongest;
} beams;

/* CELLS for a pair that takes no part. */
static size_t cell_of(const survey *line, const pair *one) {
    float cell = one->distance * (float)(2 / line->spacing) + 0.5F;
    return one->thirds > 0 && cell < CELLS ? (unsigned)cell : CELLS;
}

static void add_pairs(const witness *self, size_t bin, profile *stretches) {
    const survey *line = self->all->line;
    for (size_t p = 0; p < line->pairs; p++) {
        size_t cell = self->cell[p];
        if (cell == CELLS) continue;
        between at = line->pair[p].stretches;
        thrum_complex value = scaled(self->all->values[bin * line->pairs + p], self->gain[p]);
        for (size_t s = at.first; s <= at.second; s++) {
            stretches[s].sum[cell] = plus(stretches[s].sum[cell], value);
            stretches[s].energy[cell] += energy_of(value);
        }
    }
}

static thrum_status take_bin(thrum_call *call, void *data, size_t bin) {
    (void)call;
    const witness *self = data;
    add_pairs(self, bin, self->profiles + bin * self->all->line->stretches);
    return THRUM_OK;
}

/* The taper smooths each window's spectrum over as many values as it is shorter than the window. */
static double count_averages(thrum_call *call, const spectra *all) {
    const thrum_gather *input = &all->line->input;
    const thrum_value *sample = thrum_find(thrum_find(input->record, "steps"), "final");
    double windows = 0, seconds = input->step * (double)(sample ? sample->count : all->line->lags);
    const double *stacked = thrum_column(call, input->traces, "windows", THRUM_FLOAT64);
    for (size_t p = 0; stacked && p < input->count; p++)
        windows += stacked[p] / (double)input->count;
    return fmax(windows, 1) * fmax(seconds / usual_duration(all), 1);
}

static void measure_gains(const spectra *all, float *gain) {
    size_t pairs = all->line->pairs;
    for (size_t bin = 0; bin < all->bins; bin++)
        for (size_t p = 0; p < pairs; p++) gain[p] += energy_of(all->values[bin * pairs + p]);
    for (size_t p = 0; p < pairs; p++) gain[p] = gain[p] > 0 ? 1 / sqrtf(gain[p]) : 0;
}

const witness *witness_take(thrum_call *call, const spectra *all) {
    const survey *line = all->line;
    witness *self = thrum_alloc(call, 1, sizeof(witness));
    if (!self) return NULL;
    *self = (witness){all, thrum_alloc(call, all->bins * line->stretches, sizeof(profile)),
                      thrum_alloc(call, line->pairs, sizeof(float)),
                      thrum_alloc(call, line->pairs, 1), .averages = count_averages(call, all)};
    if (thrum_status_of(call) != THRUM_OK) return NULL;
    measure_gains(all, self->gain);
    for (const pair *one = line->pair; one < line->pair + line->pairs; one++) {
        size_t cell = cell_of(line, one);
        self->cell[one - line->pair] = (uint8_t)cell;
        if (cell < CELLS && cell >= self->cells) self->cells = cell + 1;
    }
    return thrum_parallel(call, all->bins, take_bin, self) == THRUM_OK ? self : NULL;
}

/* The weights that keep a wave's side lobes below FAINTEST. */
static float hann(size_t cell, size_t cells) {
    float sine = sinf((float)THRUM_PI * ((float)cell + 0.5F) / (float)cells);
    return sine * sine;
}

static void form_beams(const thrum_call *call, const thrum_fft *plan, const profile *from,
                       size_t cells, bool tapered, beams *self) {
    _Alignas(64) thrum_complex padded[WAVENUMBERS] = {{0}}, sums[WAVENUMBERS];
    *self = (beams){.energy = 1e-30F};
    for (size_t cell = 0; cell < cells; cell++) {
        float weight = tapered ? hann(cell, cells) : 1;
        padded[cell] = scaled(from->sum[cell], weight);
        self->energy += from->energy[cell] * weight * weight;
    }
    thrum_fft_run(call, plan, padded, sums);
    for (size_t k = 0; k < WAVENUMBERS / 2; k++) {
        self->power[k] = energy_of(sums[k]);
        if (self->power[k] > self->power[self->strongest]) self->strongest = k;
    }
}

/* A beam is a mean of squares, so that of few spectra has the heavier tail of a gamma variable. */
static double surprise_at(const witness *self, const beams *input, size_t k, size_t cells) {
    double cycles = (double)(thrum_least(k, WAVENUMBERS / 2 - k) * cells) / WAVENUMBERS;
    double excess = sqrt(2 * input->power[k] / input->energy / self->averages);
    return cycles < FEWEST_CYCLES ? 0 : self->averages * (excess - log1p(excess));
}

/* The search stops short of the aliases of negative wavenumbers, where the cut at lag 0 leaves
 * an echo of the wave itself. */
static bool lost_slower_wave(const witness *self, const beams *input, const beams *result) {
    size_t lobe = WAVENUMBERS / (self->cells + 1), echo = result->strongest + 2 * lobe;
    for (size_t k = result->strongest + lobe; k + echo < WAVENUMBERS / 2; k++) {
        double share = input->power[k] / input->power[input->strongest];
        if (share > FAINTEST &&
            result->power[k] < LOST * share * result->power[result->strongest] &&
            surprise_at(self, input, k, self->cells) > TRUSTED.low)
            return true;
    }
    return false;
}

static thrum_status try_bin(thrum_call *call, void *data, size_t bin) {
    const trial *work = data;
    const witness *self = work->before;
    size_t stretches = self->all->line->stretches;
    const thrum_fft *plan = thrum_fft_plan(call, THRUM_FFT_COMPLEX_INVERSE, WAVENUMBERS);
    const profile *before = self->profiles + bin * stretches;
    profile *after = thrum_alloc(call, stretches, sizeof(profile));
    if (!plan || !after) return thrum_failure(call);
    add_pairs(self, bin, after);
    for (size_t s = 0, at = bin; s < stretches; s++, at += self->all->bins) {
        beams input, result;
        for (size_t halved = 0; halved < REACHES; halved++) {
            size_t cells = self->cells >> halved;
            form_beams(call, plan, before + s, cells, false, &input);
            form_beams(call, plan, after + s, cells, false, &result);
            double surprise = surprise_at(self, &input, result.strongest, cells);
            if (surprise <= work->surprise[at]) continue;
            work->surprise[at] = (float)surprise;
            work->mirror[at] =
                (float)surprise_at(self, &input, WAVENUMBERS / 2 - result.strongest, cells);
        }
        form_beams(call, plan, before + s, self->cells, true, &input);
        form_beams(call, plan, after + s, self->cells, true, &result);
        work->lost[at] = lost_slower_wave(self, &input, &result);
    }
    return THRUM_OK;
}

/* Sets a stretch's support, and returns its evidence. `surprise` is overwritten. */
static double weigh_stretch(const spectra *all, float *surprise, const float *mirror,
                            const float *lost, float *support) {
    double evidence = 0, independence = fmin(all->step * usual_duration(all), 1);
    smooth_bins(all, SMOOTHING, 1, surprise, support);
    float *mirror_nearby = surprise, *lost_nearby = surprise;
    smooth_bins(all, MIRROR_SMOOTHING, 1, mirror, mirror_nearby);
    for (size_t bin = 0; bin < all->bins; bin++) {
        double shared = fmax(mirror_nearby[bin] / USUAL_MIRROR, 1);
        evidence += independence * fmax(support[bin] / shared - TRUSTED.low, 0);
    }
    smooth_bins(all, SMOOTHING, 1, lost, lost_nearby);
    for (size_t bin = 0; bin < all->bins; bin++) {
        double share = (support[bin] - TRUSTED.low) / (TRUSTED.high - TRUSTED.low);
        support[bin] = (float)fmin(fmax(fmin(share, 2 - 2 * lost_nearby[bin] / MOST_LOST), 0), 1);
    }
    return evidence;
}

static void warn_of_losses(thrum_call *call, const spectra *all, const float *lost) {
    double count = 0, total = 0;
    for (size_t bin = 0; bin < all->bins; bin++) {
        double frequency = (double)(bin + 1) * all->step;
        if (frequency < all->line->band.low || frequency > all->line->band.high) continue;
        for (size_t s = 0; s < all->line->stretches; s++) count += lost[s * all->bins + bin];
        total += (double)all->line->stretches;
    }
    if (count > MOST_LOST * total / 2)
        thrum_warn(
            call,
            "over %.0f%% of the line and the band, a source beside the line or a higher mode "
            "outweighs a slower wave, so nothing is denoised there; check the picks, or "
            "lower the denoiser's highest velocity. Lags that end before the waves arrive do this "
            "too",
            100 * count / total);
}

thrum_status weigh_support(thrum_call *call, const witness *before, const spectra *all,
                           corrections *by) {
    size_t count = all->line->stretches * all->bins;
    trial work = {before, thrum_alloc(call, count, sizeof(float)),
                  thrum_alloc(call, count, sizeof(float)), thrum_alloc(call, count, sizeof(float))};
    if (!work.surprise || !work.mirror || !work.lost) return thrum_failure(call);
    THRUM_TRY(thrum_parallel(call, all->bins, try_bin, &work));
    double needed = ((const settings *)call->params)->evidence, most = 0;
    for (size_t first = 0; first < count; first += all->bins) {
        double evidence = weigh_stretch(all, work.surprise + first, work.mirror + first,
                                        work.lost + first, by->support + first);
        if (evidence < needed) memset(by->support + first, 0, all->bins * sizeof(float));
        most = fmax(most, evidence);
    }
    if (most < needed)
        return thrum_fail(call, THRUM_NO_SIGNAL,
                          "the correlations hold no wave along the line to denoise, or one that "
                          "noise common to the channels hides: the evidence for one is %.1f, and "
                          "%g is needed",
                          most, needed);
    warn_of_losses(call, all, work.lost);
    return THRUM_OK;
}
