/* The sums over third stations, as products of matrices. Only near pairs need exist, so a matrix is
 * a band about the diagonal, and is multiplied tile by tile. */
#include "three_station.h"

enum { TILE = 48, MIRROR_TILE = 8, BINS_PER_TASK = 32 };

/* The phase at zero distance is averaged over this share of each frequency. */
static const double PHASE_SMOOTHING = 0.25;

/* Usable pairs that follow each other both in the input and in a row of the matrix. */
typedef struct run {
    uint32_t first, count, place;
} run;

/* Element (i, j) is at i * stride + j. Rows overlap, so that memory grows only with the length of
 * the line, but not within a tile's reach of the band: there the elements are distinct zeros. */
typedef struct band {
    size_t stations, width, stride;
    thrum_complex *factor, *product;
    run *runs;
    size_t run_count;
    float *share; /* [pair]: 1 over its third stations, or 0 */
} band;

static uint32_t place_of(const band *self, const pair *one) {
    return (uint32_t)(one->low * self->stride + one->high);
}

static thrum_status band_make(thrum_call *call, const survey *line, band *self) {
    size_t stride = thrum_least(line->stations, 2 * (line->width + TILE)), count = line->stations;
    *self = (band){count,
                   line->width,
                   stride,
                   thrum_alloc(call, count * (stride + 1), sizeof(thrum_complex)),
                   thrum_alloc(call, count * (stride + 1), sizeof(thrum_complex)),
                   thrum_scratch(call, line->pairs, sizeof(run)),
                   0,
                   thrum_scratch(call, line->pairs, sizeof(float))};
    if (!self->factor || !self->product || !self->runs || !self->share) return thrum_failure(call);
    run *last = NULL;
    for (uint32_t p = 0; p < line->pairs; p++) {
        const pair *one = &line->pair[p];
        uint32_t place = place_of(self, one);
        self->share[p] = one->thirds > 0 ? 1 / one->thirds : 0;
        if (!one->usable) continue;
        if (!last || last->first + last->count != p || last->place + last->count != place)
            *(last = &self->runs[self->run_count++]) = (run){p, 0, place};
        last->count++;
    }
    return THRUM_OK;
}

/* A few rows at a time, so that each cache line below the diagonal is written once. */
static void band_mirror(const band *self) {
    for (size_t top = 0; top < self->stations; top += MIRROR_TILE) {
        size_t bottom = thrum_least(top + MIRROR_TILE, self->stations);
        for (size_t j = top + 1; j < thrum_least(bottom + self->width, self->stations); j++)
            for (size_t i = top; i < thrum_least(bottom, j); i++)
                self->factor[j * self->stride + i] = conjugate(self->factor[i * self->stride + j]);
    }
}

/* The factor, given above its diagonal, times itself: within the band and from the diagonal up. */
static void band_square(const thrum_call *call, band *self, bool hermitian) {
    size_t n = self->stations, stride = self->stride;
    if (hermitian) band_mirror(self);
    if (hermitian && 2 * self->width > n) { /* hardly a band, and stored in full */
        thrum_cherk(call, n, n, (thrum_matrix){self->factor, stride, THRUM_AS_IS}, 0, self->product,
                    stride);
        return;
    }
    for (size_t top = 0; top < n; top += TILE) {
        size_t bottom = thrum_least(top + TILE, n), reach = thrum_least(bottom + self->width, n);
        for (size_t left = top; left < reach; left += TILE) {
            size_t right = thrum_least(left + TILE, reach),
                   first = left - thrum_least(left, self->width);
            size_t end = hermitian ? reach : right;
            if (!hermitian && first < top) first = top;
            thrum_gemm(call, THRUM_COMPLEX64, bottom - top, right - left, end - first,
                       (thrum_matrix){self->factor + top * stride + first, stride, THRUM_AS_IS},
                       (thrum_matrix){self->factor + first * stride + left, stride, THRUM_AS_IS}, 0,
                       self->product + top * stride + left, stride);
        }
    }
}

/* The same phases with the square roots of the amplitudes. */
THRUM_KERNEL(take_roots,
             (size_t count, const thrum_complex *restrict from, thrum_complex *restrict to),
             (count, from, to)) {
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        float re = from[i].re, im = from[i].im;
        float scale = 1 / sqrtf(sqrtf(re * re + im * im + 1e-36F));
        to[i].re = re * scale;
        to[i].im = im * scale;
    }
}

/* A pair without a third station stays as it is. */
THRUM_KERNEL(take_means,
             (size_t count, const thrum_complex *restrict sums, const float *restrict share,
              thrum_complex *restrict to),
             (count, sums, share, to)) {
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        float kept = share[i] > 0 ? 0.0F : 1.0F;
        to[i].re = sums[i].re * share[i] + to[i].re * kept;
        to[i].im = sums[i].im * share[i] + to[i].im * kept;
    }
}

static void band_fill(const thrum_call *call, const band *self, const thrum_complex *values) {
    for (const run *one = self->runs; one < self->runs + self->run_count; one++)
        take_roots[call->simd](one->count, values + one->first, self->factor + one->place);
}

thrum_status count_thirds(thrum_call *call, survey *line) {
    band ones;
    THRUM_TRY(band_make(call, line, &ones));
    for (const pair *one = line->pair; one < line->pair + line->pairs; one++)
        if (one->usable) ones.factor[place_of(&ones, one)].re = 1;
    band_square(call, &ones, true);
    bool any = false;
    for (pair *one = line->pair; one < line->pair + line->pairs; one++) {
        one->thirds = one->usable ? ones.product[place_of(&ones, one)].re : 0;
        any |= one->thirds > 0;
    }
    if (any) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "no three stations in line have all been correlated with each other");
}

static size_t tasks_of(const spectra *all) {
    return (all->bins + BINS_PER_TASK - 1) / BINS_PER_TASK;
}

static thrum_status pass_bins(thrum_call *call, void *data, size_t task) {
    const spectra *all = data;
    const survey *line = all->line;
    band matrix;
    THRUM_TRY(band_make(call, line, &matrix));
    size_t end = thrum_least((task + 1) * BINS_PER_TASK, all->bins);
    for (size_t bin = task * BINS_PER_TASK; bin < end; bin++) {
        thrum_complex *values = all->values + bin * line->pairs;
        band_fill(call, &matrix, values);
        band_square(call, &matrix, true);
        for (const run *one = matrix.runs; one < matrix.runs + matrix.run_count; one++)
            take_means[call->simd](one->count, matrix.product + one->place,
                                   matrix.share + one->first, values + one->first);
    }
    return THRUM_OK;
}

thrum_status run_pass(thrum_call *call, spectra *all) {
    return thrum_parallel(call, tasks_of(all), pass_bins, all);
}

typedef struct closure {
    const spectra *all;
    const corrections *by;
    thrum_complex *sums; /* [stretch][bin] */
} closure;

/* Neighbouring pairs mostly share their stretches, so a run of them is summed before it is stored.
 */
static void add_closures(const closure *work, const band *matrix, size_t bin) {
    const survey *line = work->all->line;
    for (size_t p = 0; p < line->pairs;) {
        between at = line->pair[p].stretches;
        thrum_complex sum = {0};
        for (; p < line->pairs && line->pair[p].stretches.first == at.first; p++) {
            if (!line->pair[p].usable) continue;
            uint32_t place = place_of(matrix, &line->pair[p]);
            sum = plus(sum, thrum_times(matrix->product[place], conjugate(matrix->factor[place])));
        }
        for (size_t s = at.first; s <= at.second; s++) {
            thrum_complex *total = &work->sums[s * work->all->bins + bin];
            *total = plus(*total, sum);
        }
    }
}

/* If G = exp(i a - i k r), then G_ik G_kj conj(G_ij) = exp(i a) for any k between i and j, whatever
 * the velocity and however it changes along the line. Pairs are weighted by their distance, since
 * within a wavelength a is not yet what it is farther out. */
static thrum_status close_triangles(thrum_call *call, void *data, size_t task) {
    const closure *work = data;
    const survey *line = work->all->line;
    size_t bins = work->all->bins, end = thrum_least((task + 1) * BINS_PER_TASK, bins);
    float per_farthest = (float)(1 / line->farthest);
    band matrix;
    THRUM_TRY(band_make(call, line, &matrix));
    for (size_t bin = task * BINS_PER_TASK; bin < end; bin++) {
        band_fill(call, &matrix, work->all->values + bin * line->pairs);
        for (const pair *one = line->pair; one < line->pair + line->pairs; one++) {
            if (!one->usable) continue;
            thrum_complex *root = &matrix.factor[place_of(&matrix, one)];
            *root = scaled(*root, one->distance * per_farthest);
        }
        band_square(call, &matrix, false);
        add_closures(work, &matrix, bin);
    }
    return THRUM_OK;
}

static thrum_status turn_bin(thrum_call *call, void *data, size_t bin) {
    (void)call;
    const closure *work = data;
    const survey *line = work->all->line;
    thrum_complex *values = work->all->values + bin * line->pairs;
    for (size_t p = 0; p < line->pairs; p++)
        values[p] = thrum_times(values[p], turn_of(work->all, work->by, &line->pair[p], bin));
    return THRUM_OK;
}

/* Noise along the line gives 0 and noise from all sides pi / 4; what lies beyond is an error. */
thrum_status remove_source_phase(thrum_call *call, spectra *all, corrections *by) {
    size_t count = all->line->stretches * all->bins;
    closure work = {all, by, thrum_alloc(call, count, sizeof(thrum_complex))};
    if (!work.sums) return thrum_failure(call);
    THRUM_TRY(thrum_parallel(call, tasks_of(all), close_triangles, &work));
    for (size_t first = 0; first < count; first += all->bins)
        smooth_bins(all, PHASE_SMOOTHING, 2, &work.sums[first].re, &by->turn[first].re);
    for (size_t i = 0; i < count; i++) {
        float angle = atan2f(by->turn[i].im, by->turn[i].re);
        angle = fminf(fmaxf(angle, 0), (float)THRUM_PI / 4);
        by->turn[i] = (thrum_complex){cosf(angle), -sinf(angle)};
    }
    return thrum_parallel(call, all->bins, turn_bin, &work);
}
