/* How many pairs fit in the memory that the caller allows. */
#include "correlate.h"

static const double MIB = 1 << 20, GIB = 1 << 30;
static const double BLOCK_BYTES = 256 * MIB, BLOCK_SHARE = 0.25;

/* The program and its libraries, free heap that is not given back, and the threads' buffers. */
static const double FIXED_BYTES = 192 * MIB;

/* A pair's indices here, and its row of the table here, in Lua and on its way to a file. */
static const double ROW_BYTES = 400;

/* A stream's state is its own affair. The bundled ones keep at most this for a lag of a pair, or
 * more where that comes to no more than a GiB for the whole job. */
static const double STREAM_BYTES_PER_LAG = 96;

static double pair_bytes(const thrum_call *call, const job *self) {
    double samples = (double)(2 * self->chosen.lags + 1), parts = (double)self->done.part_count;
    /* Each trace is made once, and then copied into the result. */
    double results = 2 * sizeof(float) * samples * (parts > 1 ? parts + 1 : 1) + ROW_BYTES;
    if (thrum_has_trait(thrum_declaration(call, self->chosen.given.stack), "linear"))
        return results + 2 * sizeof(double) * (double)self->conditioner.kept.count;
    double most = fmin(GIB / (double)self->pairing.all_pairs,
                       sizeof(float) * samples * (double)self->windows);
    return results + fmax(STREAM_BYTES_PER_LAG * samples, most) * (parts > 1 ? 2 : 1);
}

static double setting(const job *self, const char *name, double otherwise) {
    const thrum_value *found = thrum_find(self->site.recording, name);
    return found && found->number > 0 ? found->number : otherwise;
}

thrum_status fit_budget(thrum_call *call, job *self, double max_distance) {
    double budget = setting(self, "memory_bytes", INFINITY),
           first_row = setting(self, "first_row", 1);
    double for_block = fmin(BLOCK_BYTES, BLOCK_SHARE * budget);
    THRUM_TRY(blocks_open(call, self, for_block));
    if (first_row >= (double)self->site.stations)
        return thrum_fail(call, THRUM_BAD_INPUT, "no pair begins at row %g", first_row);
    double spectra = (double)(self->site.stations * self->site.components * self->block_windows *
                              self->conditioner.kept.count * sizeof(thrum_complex));
    double each = pair_bytes(call, self), fixed = FIXED_BYTES + spectra;
    double most = fmax(0, (budget - fixed) / each);
    THRUM_TRY(
        pairing_make(call, &self->site, max_distance, (size_t)first_row - 1, most, &self->pairing));
    self->done.pairing = &self->pairing;
    self->done.pairs = self->pairing.count;
    if ((double)self->pairing.count <= most) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "%.3g GiB of memory are too little: the pairs of a single station need %.3g",
                      budget / GIB, (fixed + each * (double)self->pairing.count) / GIB);
}
