/* The kernel, a sinc under a Kaiser window, and the loops that apply it.
 *
 * Its cut-off is the lower Nyquist frequency, and it falls between 0.8 and 1.2 of that: whatever
 * aliases lands above the pass band. Kaiser's formulas give the length and shape for 86 dB.
 * Where the pass band may end lower, the fall is wider by as much and the kernel shorter. */
#include "sinc.h"

enum { ZERO_CROSSINGS = 28, SHIFTS_PER_CROSSING = 256 };

static const double KAISER_BETA = 8.6;

static double bessel_i0(double x) {
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-12 * sum; k++) {
        term *= x * x / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

static void fill_row(const sinc_filter *filter, double shift, float *row) {
    double half = (double)filter->taps / 2, sum = 0;
    for (size_t k = 0; k < filter->taps; k++) {
        double distance = (double)k + 1 - half - shift, edge = distance / half;
        double angle = THRUM_PI * distance / filter->stretch;
        double window = bessel_i0(KAISER_BETA * sqrt(fmax(0, 1 - edge * edge)));
        row[k] = (float)(window * (angle == 0 ? 1 : sin(angle) / angle));
        sum += row[k];
    }
    for (size_t k = 0; k < filter->taps; k++) row[k] = (float)(row[k] / sum);
}

/* Rates that differ only by a clock's drift share a filter. */
const sinc_filter *sinc_filter_for(thrum_call *call, const sinc_filter **list, double step,
                                   double pass) {
    double stretch = fmax(step, 1);
    double crossings =
        ZERO_CROSSINGS * (1 - THRUM_RESAMPLE_PASS) / (1 - fmin(pass, THRUM_RESAMPLE_PASS));
    size_t taps = SINC_LANES * (size_t)ceil(crossings * stretch / SINC_LANES - 1e-9);
    for (const sinc_filter *known = *list; known; known = known->next)
        if (fabs(known->stretch / stretch - 1) < 5e-4 && known->taps >= taps) return known;
    sinc_filter *filter = thrum_alloc(call, 1, sizeof *filter);
    if (!filter) return NULL;
    *filter = (sinc_filter){
        .stretch = stretch,
        .taps = taps,
        .phases = (size_t)ceil(SHIFTS_PER_CROSSING / stretch),
        .next = *list,
    };
    filter->rows = thrum_scratch(call, (filter->phases + 1) * filter->taps, sizeof(float));
    if (!filter->rows) return NULL;
    for (size_t i = 0; i <= filter->phases; i++)
        fill_row(filter, (double)i / (double)filter->phases, filter->rows + i * filter->taps);
    return *list = filter;
}

size_t sinc_group_width(const sinc_filter *filter, const sinc_walk *walk) {
    double spread = ceil((SINC_GROUP - 1) * walk->step + 1e-6);
    return filter->taps + SINC_LANES * (size_t)ceil(spread / SINC_LANES);
}

/* The first input sample that the row for `position` weighs. */
THRUM_INLINE int64_t first_input(const sinc_filter *filter, double position) {
    return (int64_t)floor(position) + 1 - (int64_t)filter->taps / 2;
}

THRUM_INLINE void interpolate_row(const sinc_filter *filter, double position, float *row) {
    double place = (position - floor(position)) * (double)filter->phases;
    size_t phase = (size_t)place < filter->phases ? (size_t)place : filter->phases - 1;
    const float *before = filter->rows + phase * filter->taps, *after = before + filter->taps;
    float weight = (float)(place - (double)phase);
    for (size_t k = 0; k < filter->taps; k += SINC_LANES) {
#pragma omp simd
        for (size_t lane = 0; lane < SINC_LANES; lane++)
            row[k + lane] = before[k + lane] + weight * (after[k + lane] - before[k + lane]);
    }
}

typedef float quad __attribute__((vector_size(16)));

/* Applies `count` rows to the same inputs, and leaves four partial sums of each. It weighs the
 * differences from `level`, so an offset passes exactly and costs the signal no precision. */
THRUM_INLINE void weigh(const float *rows, size_t count, size_t width, const float *input,
                        float level, quad *partial) {
    float sums[SINC_GROUP][SINC_LANES] = {{0}};
    for (size_t k = 0; k < width; k += SINC_LANES) {
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++) {
#pragma omp simd
            for (size_t lane = 0; lane < SINC_LANES; lane++)
                sums[i][lane] += rows[i * width + k + lane] * (input[k + lane] - level);
        }
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        quad part[SINC_LANES / 4];
        memcpy(part, sums[i], sizeof part);
        partial[i] = (part[0] + part[2]) + (part[1] + part[3]);
    }
}

THRUM_KERNEL(any_ratio, (const sinc_block *block), (block)) {
    const sinc_filter *filter = block->filter;
    for (int64_t j = 0; j < block->count; j++) {
        double position = block->walk->start + (double)(block->first + j) * block->walk->step;
        const float *input = block->input + (first_input(filter, position) - block->input_at);
        float level = input[filter->taps / 2];
        quad sum;
        interpolate_row(filter, position, block->rows);
        weigh(block->rows, 1, filter->taps, input, level, &sum);
        block->output[j] = level + ((sum[0] + sum[2]) + (sum[1] + sum[3]));
    }
}

/* Lays the rows of a group of consecutive outputs over one stretch of input, so that they share its
 * loads. Returns where that stretch begins. */
THRUM_INLINE int64_t prepare_group(const sinc_block *block, int64_t group, size_t width) {
    const sinc_walk *walk = block->walk;
    int64_t first = 0;
    memset(block->rows, 0, SINC_GROUP * width * sizeof(float));
    for (int64_t i = 0; i < SINC_GROUP; i++) {
        double position = walk->start + (double)(SINC_GROUP * group + i) * walk->step;
        if (i == 0) first = first_input(block->filter, position);
        int64_t later = first_input(block->filter, position) - first;
        interpolate_row(block->filter, position, block->rows + i * width + later);
    }
    return first;
}

/* Adds up each of the four. */
THRUM_INLINE quad add_across(const quad sums[SINC_GROUP]) {
    const quad a = sums[0], b = sums[1], c = sums[2], d = sums[3];
    quad ab = (quad){a[0], b[0], a[1], b[1]} + (quad){a[2], b[2], a[3], b[3]};
    quad cd = (quad){c[0], d[0], c[1], d[1]} + (quad){c[2], d[2], c[3], d[3]};
    return (quad){ab[0], ab[1], cd[0], cd[1]} + (quad){ab[2], ab[3], cd[2], cd[3]};
}

/* Every period-th group from `group` on: they all have the same rows. Groups are counted from the
 * walk's start, so that a sample is rounded alike wherever a block begins. */
THRUM_KERNEL(small_ratio, (const sinc_block *block, int64_t group), (block, group)) {
    const sinc_block own = *block;
    int64_t period = own.walk->period, stride = SINC_GROUP * own.walk->advance;
    size_t width = sinc_group_width(own.filter, own.walk), middle = own.filter->taps / 2;
    int64_t at =
        prepare_group(block, group % period, width) + group / period * stride - own.input_at;
    for (int64_t j = SINC_GROUP * group - own.first; j < own.count; j += SINC_GROUP * period) {
        quad sums[SINC_GROUP];
        float level = own.input[at + middle];
        weigh(own.rows, SINC_GROUP, width, own.input + at, level, sums);
        quad outputs = level + add_across(sums);
        if (j >= 0 && j + SINC_GROUP <= own.count)
            memcpy(own.output + j, &outputs, sizeof outputs);
        else
            for (int64_t i = j < 0 ? -j : 0; i < SINC_GROUP && j + i < own.count; i++)
                own.output[j + i] = outputs[i];
        at += stride;
    }
}

static bool decimates(const thrum_call *call, const sinc_block *block) {
    return call->simd != THRUM_PORTABLE && block->walk->period == 1 &&
           block->walk->advance <= SINC_MOST_ADVANCE && block->filter->taps <= SINC_MOST_TAPS;
}

static void decimate(const thrum_call *call, const sinc_block *block) {
    const sinc_walk *walk = block->walk;
    size_t taps = block->filter->taps;
    float *row = block->rows, *sums = row + taps;
    interpolate_row(block->filter, walk->start, row);
    double early = 0, late = 0;
    for (size_t k = 0; k < taps / 2; k++) sums[k] = (float)(early -= row[k]);
    for (size_t k = taps - 1; k > taps / 2; k--) sums[k - 1] = (float)(late += row[k]);
    int64_t at = first_input(block->filter, walk->start) + block->first * walk->advance;
    sinc_decimation job = {taps,
                           (size_t)walk->advance,
                           (size_t)block->count,
                           sums,
                           block->input + (at - block->input_at),
                           block->output};
    (call->simd == THRUM_AVX512 ? sinc_decimate_avx512 : sinc_decimate_avx2)(&job);
}

void sinc_apply(const thrum_call *call, const sinc_block *block) {
    if (decimates(call, block)) {
        decimate(call, block);
        return;
    }
    int64_t first = block->first / SINC_GROUP, end = block->first + block->count;
    if (block->walk->period == 0) any_ratio[call->simd](block);
    for (int64_t group = first; group < first + block->walk->period && SINC_GROUP * group < end;)
        small_ratio[call->simd](block, group++);
}
