/* Looks for a station's signal among its nearest neighbours' at lags of many seconds. The peak of
 * the correlations' envelope includes the waves' travel time, so it is only a start. */
#include "inspect.h"

enum { PARTNERS = 3, LEAST_MARGIN = BLOCK / 2, LONGEST = 1 << 20 };

/* Noise alone has a power that exceeds t times its mean with the chance exp(-t), at each of some
 * thousands of lags. */
static const double LEAST_PEAK = 20;

typedef struct search {
    const inspection *self;
    const panel *members;
    const float *emphasis;
    block_set blocks;
    sighting *found;
    size_t length, margin, reach, bins, partners; /* `bins` of a spectrum lie in the bands */
    const thrum_fft *forward, *inverse;
    float *samples, *power;
    thrum_complex *own, *other, *product, *wave, *sum; /* `sum` is [partner][bins] */
} search;

static thrum_status prepare(thrum_call *call, search *job) {
    double reach = fmin(job->self->max_offset * job->self->rate + SEGMENT / 4.0, LONGEST / 3.0);
    for (job->length = BLOCK + 2 * LEAST_MARGIN; job->length < BLOCK + 2 * (size_t)reach;)
        job->length *= 2;
    job->margin = (job->length - BLOCK) / 2;
    job->reach = (size_t)reach;
    job->bins = job->length / SEGMENT * BANDS;
    job->partners = job->members->count - job->members->inside;
    if (job->partners > PARTNERS) job->partners = PARTNERS;
    size_t half = job->length / 2;
    job->forward = thrum_fft_plan(call, THRUM_FFT_REAL, job->length);
    job->inverse = thrum_fft_plan(call, THRUM_FFT_COMPLEX_INVERSE, half);
    job->samples = thrum_scratch(call, job->length, sizeof(float));
    job->power = thrum_alloc(call, half, sizeof(float));
    job->own = thrum_scratch(call, half + 1, sizeof(thrum_complex));
    job->other = thrum_scratch(call, half + 1, sizeof(thrum_complex));
    job->product = thrum_alloc(call, half, sizeof(thrum_complex));
    job->wave = thrum_scratch(call, half, sizeof(thrum_complex));
    job->sum = thrum_alloc(call, PARTNERS * job->bins, sizeof(thrum_complex));
    return thrum_status_of(call);
}

static thrum_status transform(thrum_call *call, const search *job, const station *one,
                              int64_t first, size_t count, thrum_complex *bins) {
    double recorded;
    memset(job->samples + count, 0, (job->length - count) * sizeof(float));
    first += llround(one->lateness * job->self->rate);
    THRUM_TRY(read_evened(call, job->self, one, first, count, job->samples, &recorded));
    thrum_fft_run(call, job->forward, job->samples, bins);
    return THRUM_OK;
}

/* The phases of the cross-spectrum, weighted by the coherency to be expected. */
static void multiply(const search *job, thrum_complex *restrict sum) {
    size_t width = job->length / SEGMENT;
    for (size_t band = 0; band + 1 < BANDS; band++) {
        float weight = sqrtf(job->emphasis[band]);
        for (size_t i = band * width + width / 2; i < (band + 1) * width + width / 2; i++) {
            thrum_complex a = job->other[i], b = job->own[i];
            float re = a.re * b.re + a.im * b.im, im = a.re * b.im - a.im * b.re;
            float scale = weight / sqrtf(re * re + im * im + 1e-30F);
            job->product[i] = (thrum_complex){re * scale, im * scale};
            sum[i] = (thrum_complex){sum[i].re + re * scale, sum[i].im + im * scale};
        }
    }
}

/* Adds the squared envelope of `product`, at every second lag. */
static void add_power(const thrum_call *call, const search *job) {
    thrum_fft_run(call, job->inverse, job->product, job->wave);
    for (size_t i = 0; i < job->length / 2; i++)
        job->power[i] += job->wave[i].re * job->wave[i].re + job->wave[i].im * job->wave[i].im;
}

/* The lag of the power's peak in seconds, or NaN if chance could give it. Clears the power. The
 * noise is measured around the peak, since a gap or the record's end leaves some lags empty. */
static double take_peak(const search *job) {
    size_t zero = job->margin / 2, best = zero, half = job->length / 2;
    for (size_t i = zero - job->reach / 2; i <= zero + job->reach / 2; i++)
        if (job->power[i] > job->power[best]) best = i;
    double noise = 0, peak = job->power[best];
    for (size_t i = SEGMENT / 4; i < SEGMENT / 4 + SEGMENT; i++)
        noise += job->power[(best + i) % half] + job->power[(best + half - i) % half];
    memset(job->power, 0, half * sizeof(float));
    if (!(peak > LEAST_PEAK * noise / (2 * SEGMENT))) return NAN;
    return 2 * ((double)best - (double)zero) / job->self->rate;
}

static thrum_status search_block(thrum_call *call, const search *job, size_t block) {
    int64_t first = job->self->first[block];
    THRUM_TRY(transform(call, job, job->members->member[0], first - (int64_t)job->margin,
                        job->length, job->own));
    for (size_t i = 0; i < job->partners; i++) {
        const station *partner = job->members->member[job->members->inside + i];
        if (!has_block(partner->present, block)) continue;
        THRUM_TRY(transform(call, job, partner, first, BLOCK, job->other));
        multiply(job, job->sum + i * job->bins);
        add_power(call, job);
    }
    double lag = take_peak(job);
    job->found->blocks += !isnan(lag);
    job->found->least = fmin(job->found->least, lag);
    job->found->most = fmax(job->found->most, lag);
    return THRUM_OK;
}

static thrum_status search_task(thrum_call *call, void *data, size_t index) {
    (void)index;
    search *job = data;
    THRUM_TRY(prepare(call, job));
    for (size_t block = 0; block < job->self->blocks; block++)
        if (has_block(job->blocks, block)) THRUM_TRY(search_block(call, job, block));
    for (size_t i = 0; i < job->partners; i++) {
        memcpy(job->product, job->sum + i * job->bins, job->bins * sizeof(thrum_complex));
        add_power(call, job);
    }
    job->found->lag = take_peak(job);
    return THRUM_OK;
}

/* Of the panel's first member, as it stands. */
thrum_status search_widely(thrum_call *call, const inspection *self, const panel *members,
                           const float *emphasis, block_set blocks, sighting *found) {
    *found = (sighting){.lag = NAN, .least = NAN, .most = NAN};
    search job = {
        .self = self, .members = members, .emphasis = emphasis, .blocks = blocks, .found = found};
    return thrum_parallel(call, 1, search_task, &job);
}
