/* The linear stack of all pairs at once. At one frequency, with X the stations x windows matrix of
 * spectra, the sum over windows of every cross-spectrum is X X^H: one Hermitian rank-k update.
 * Many stations are cut into tiles, so that only the tiles with wanted pairs are computed.
 * With two horizontals, each station has two rows. */
#include "correlate.h"

/* A cache line of neighbouring bins, or of neighbouring pairs. */
enum { BINS_PER_TASK = 8, PAIRS_PER_TASK = 8 };

typedef struct update {
    stacker *stack;
    const block *spectra;
} update;

static void add_tile(const thrum_call *call, const pairing *wanted, const tile *part,
                     const thrum_complex *plane, size_t windows, thrum_complex *product,
                     double *sums) {
    size_t each = wanted->rotation ? 2 : 1, side = each * wanted->tile_side;
    thrum_matrix rows = {plane + each * part->row * windows, windows, THRUM_AS_IS};
    thrum_matrix columns = {plane + each * part->column * windows, windows,
                            THRUM_CONJUGATE_TRANSPOSED};
    if (part->row == part->column)
        thrum_cherk(call, each * part->rows, windows, rows, 0, product, side);
    else
        thrum_gemm(call, THRUM_COMPLEX64, each * part->rows, each * part->columns, windows, rows,
                   columns, 0, product, side);
    if (wanted->rotation) {
        add_rotated_cells(wanted, part, product, sums);
        return;
    }
    for (size_t c = part->first; c < part->first + part->count; c++) {
        thrum_complex z = product[wanted->cell[c].place];
        sums[2 * c] += z.re;
        sums[2 * c + 1] += z.im * wanted->cell[c].sign;
    }
}

static thrum_status update_bins(thrum_call *call, void *data, size_t task) {
    const update *work = data;
    const stacker *self = work->stack;
    size_t bins = self->conditioner->kept.count, first = task * BINS_PER_TASK;
    size_t count = bins - first < BINS_PER_TASK ? bins - first : BINS_PER_TASK;
    size_t n = self->stations, windows = work->spectra->windows.count;
    size_t components = self->conditioner->components, each = components * windows;
    /* A plane stride of a power of two would put all the planes into one set of the cache. */
    size_t plane = n * each + 8, side = components * self->pairing->tile_side;
    thrum_complex *planes = thrum_scratch(call, count * plane, sizeof(thrum_complex));
    thrum_complex *product = thrum_scratch(call, side * side, sizeof(thrum_complex));
    if (!planes || !product) return thrum_failure(call);
    for (size_t row = self->pairing->tiles ? self->pairing->tile[0].row : n; row < n; row++) {
        const thrum_complex *from =
            work->spectra->spectra + self->pairing->station_at[row] * each * bins + first;
        for (size_t w = 0; w < each; w++)
            for (size_t k = 0; k < count; k++)
                planes[k * plane + row * each + w] = from[w * bins + k];
    }
    for (size_t k = 0; k < count; k++)
        for (size_t t = 0; t < self->pairing->tiles; t++)
            add_tile(call, self->pairing, &self->pairing->tile[t], planes + k * plane, windows,
                     product, self->sums + 2 * (first + k) * self->pairs);
    return THRUM_OK;
}

thrum_status linear_add(thrum_call *call, stacker *self, const block *spectra) {
    size_t tasks = (self->conditioner->kept.count + BINS_PER_TASK - 1) / BINS_PER_TASK;
    return thrum_parallel(call, tasks, update_bins, &(update){self, spectra});
}

typedef struct inversion {
    const stacker *stack;
    float *traces;
} inversion;

static thrum_status invert_pairs(thrum_call *call, void *data, size_t task) {
    const inversion *work = data;
    const stacker *self = work->stack;
    const conditioner *how = self->conditioner;
    size_t length = how->settings->length, samples = 2 * how->settings->lags + 1;
    size_t first = task * PAIRS_PER_TASK, stride = (length / 2 + 8) / 8 * 8;
    size_t count = self->pairs - first < PAIRS_PER_TASK ? self->pairs - first : PAIRS_PER_TASK;
    thrum_complex *spectra = thrum_alloc(call, count * stride, sizeof(thrum_complex));
    float *circular = thrum_scratch(call, length, sizeof(float));
    if (!spectra || !circular) return thrum_failure(call);
    const cell *cells = self->pairing->cell + first;
    double scale[PAIRS_PER_TASK] = {0};
    for (size_t c = 0; c < count; c++)
        scale[c] = 1 / (fmax((double)self->windows[cells[c].pair], 1) * (double)length *
                        how->taper_energy);
    for (size_t k = 0; k < how->kept.count; k++) {
        const double *sum = self->sums + 2 * (k * self->pairs + first);
        for (size_t c = 0; c < count; c++)
            spectra[c * stride + how->kept.first + k] =
                (thrum_complex){(float)(sum[2 * c] * scale[c]), (float)(sum[2 * c + 1] * scale[c])};
    }
    for (size_t c = 0; c < count; c++) {
        thrum_fft_run(call, how->back, spectra + c * stride, circular);
        unwrap_lags(how->settings, circular, 1, work->traces + cells[c].pair * samples);
    }
    return THRUM_OK;
}

thrum_status linear_finish(thrum_call *call, const stacker *self, float *traces) {
    size_t tasks = (self->pairs + PAIRS_PER_TASK - 1) / PAIRS_PER_TASK;
    return thrum_parallel(call, tasks, invert_pairs, &(inversion){self, traces});
}
