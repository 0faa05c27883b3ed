/* What a station's stored samples show by themselves: that they do not change, or that they pile
 * up at a limit. Short stretches are taken evenly from the station's own selected time. */
#include "inspect.h"

enum { STRETCH = 2048, STRETCHES = 16, FIBRE_STRETCH = 1024, FIBRE_STRETCHES = 3 };
enum { FIBRE_GROUP = 4096, SHORTEST = 64, PARTS_OF_A_SPAN = 64, FEWEST_AT_A_LIMIT = 16 };

/* A stretch is flat if fewer of its samples than this differ from the one before. */
static const double LEAST_CHANGING = 0.005;

/* Samples are at a limit if the outer RAIL of their range holds PILE times as many as the SHOULDER
 * inside it. Noise gives under 0.25 times as many, and a pure tone 0.8. */
static const double RAIL = 0.01, SHOULDER = 0.04, PILE = 1.3;

/* Clipping keeps the phase, so a station is of use until this share of its samples is lost. */
static const double MOST_CLIPPED = 0.1;

typedef struct stretch {
    size_t span;
    int64_t first, count;
} stretch;

typedef struct reading {
    inspection *self;
    const int64_t *channels; /* of a fibre */
    size_t *first_span;      /* of each station, and then their count */
    size_t group, stretches, length;
} reading;

/* The selected parts of spans `from` to `to - 1`; only counted if `parts` is NULL. */
static size_t list_parts(const inspection *self, size_t from, size_t to, stretch *parts) {
    size_t count = 0;
    for (size_t span = from; span < to; span++) {
        interval whole = span_time(&self->spans, span), times[PARTS_OF_A_SPAN];
        size_t found = selected_parts(&self->periods, whole, times, PARTS_OF_A_SPAN);
        double per_ns = self->spans.rate_hz[span] * 1e-9, all = (double)self->spans.samples[span];
        for (size_t i = 0; i < found; i++) {
            int64_t first = llround((double)(times[i].start_ns - whole.start_ns) * per_ns);
            int64_t end = llround(fmin((double)(times[i].end_ns - whole.start_ns) * per_ns, all));
            if (end - first < SHORTEST) continue;
            if (parts) parts[count] = (stretch){span, first, end - first};
            count++;
        }
    }
    return count;
}

static size_t choose_stretches(const reading *job, const stretch *parts, size_t count,
                               stretch *chosen) {
    double total = 0, passed = 0;
    for (size_t i = 0; i < count; i++) total += (double)parts[i].count;
    size_t wanted = (size_t)fmin(ceil(total / (double)job->length), (double)job->stretches);
    for (size_t i = 0, at = 0; i < wanted; i++) {
        double middle = total * ((double)i + 0.5) / (double)wanted;
        while (at + 1 < count && passed + (double)parts[at].count <= middle)
            passed += (double)parts[at++].count;
        double length = fmin((double)job->length, (double)parts[at].count);
        double skip = fmin(fmax(middle - passed - length / 2, 0), (double)parts[at].count - length);
        chosen[i] = (stretch){parts[at].span, parts[at].first + (int64_t)skip, (int64_t)length};
    }
    return wanted;
}

static bool is_flat(const float *samples, size_t count) {
    size_t changes = 0;
    for (size_t i = 1; i < count; i++) changes += fabsf(samples[i] - samples[i - 1]) > 0;
    return (double)changes < LEAST_CHANGING * (double)count;
}

static double mean_step(const float *samples, size_t count) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 1; i < count; i++) {
        float step = fabsf(samples[i] - samples[i - 1]);
        sum += step < INFINITY ? step : 0;
    }
    return sum / (double)count;
}

/* How many samples lie at the limit `edge`, if they pile up there; `range` leads inwards. Most of
 * them must be within half the usual `step` of it. A sensor that settles after a knock also
 * crowds one end of its range, but it goes on moving there. */
static size_t count_at_limit(const float *samples, size_t count, float edge, float range,
                             double step) {
    size_t still = 0, rail = 0, within = 0;
    float scale = 1 / range, narrow = (float)fmin(step / 2 / fabsf(range), RAIL);
    for (size_t i = 0; i < count; i++) {
        float depth = (samples[i] - edge) * scale;
        still += depth <= narrow;
        rail += depth <= (float)RAIL;
        within += depth <= (float)(RAIL + SHOULDER);
    }
    /* Without a shoulder the signal never comes near: it is a fill value, or has few levels. */
    size_t shoulder = within - rail;
    bool piles = shoulder > 0 && (double)rail > PILE * (double)shoulder && 2 * still > rail;
    return piles && still >= FEWEST_AT_A_LIMIT ? still : 0;
}

static double clipped_share(const float *samples, size_t count, double step) {
    float low = INFINITY, high = -INFINITY;
#pragma omp simd reduction(min : low) reduction(max : high)
    for (size_t i = 0; i < count; i++) {
        low = samples[i] < low ? samples[i] : low;
        high = samples[i] > high ? samples[i] : high;
    }
    if (!(high > low && isfinite(high - low))) return 0;
    return (double)(count_at_limit(samples, count, low, high - low, step) +
                    count_at_limit(samples, count, high, low - high, step)) /
           (double)count;
}

/* Stretch i begins at samples[i * length]. The moving ones are packed together on the way. */
static void measure_station(station *one, float *samples, size_t length, const stretch *stretches,
                            size_t count) {
    size_t packed = 0, moving = 0;
    double steps[STRETCHES];
    for (size_t i = 0; i < count; i++) {
        size_t size = (size_t)stretches[i].count;
        if (is_flat(samples + i * length, size)) continue;
        steps[moving++] = mean_step(samples + i * length, size);
        memmove(samples + packed, samples + i * length, size * sizeof(float));
        packed += size;
    }
    one->flat = count > 0 ? (double)(count - moving) / (double)count : NAN;
    one->clipped =
        count > 0 ? clipped_share(samples, packed, thrum_quantile(steps, moving, 0.5)) : NAN;
    one->usable = !(one->flat == 1 || one->clipped >= MOST_CLIPPED);
}

static thrum_status measure_group(thrum_call *call, void *data, size_t index) {
    const reading *job = data;
    const inspection *self = job->self;
    size_t first = index * job->group, stride = job->stretches * job->length;
    size_t stations = self->count - first < job->group ? self->count - first : job->group;
    size_t from = job->channels ? 0 : job->first_span[first];
    size_t to = job->channels ? self->spans.count : job->first_span[first + 1];
    stretch chosen[STRETCHES];
    stretch *parts = thrum_alloc(call, list_parts(self, from, to, NULL) + 1, sizeof(stretch));
    float *samples = thrum_scratch(call, stations * stride, sizeof(float));
    if (!parts || !samples) return thrum_failure(call);
    size_t count = choose_stretches(job, parts, list_parts(self, from, to, parts), chosen);
    thrum_read_batch wanted = {.dtype = THRUM_FLOAT32};
    if (job->channels)
        wanted = (thrum_read_batch){.dtype = THRUM_FLOAT32,
                                    .channels = job->channels + first,
                                    .channel_count = stations,
                                    .stride = stride};
    for (size_t i = 0; i < count; i++) {
        wanted.first = chosen[i].first;
        wanted.count = chosen[i].count;
        wanted.samples = samples + i * job->length;
        THRUM_TRY(thrum_read_from(call, &self->spans, chosen[i].span, wanted));
    }
    for (size_t i = 0; i < stations; i++)
        measure_station(&self->stations[first + i], samples + i * stride, job->length, chosen,
                        count);
    return THRUM_OK;
}

/* Where most stations are clipped, those that are not make no survey by themselves. */
static void spare_if_common(inspection *self) {
    size_t clipped = 0, sound = 0;
    for (const station *one = self->stations; one < self->stations + self->count; one++) {
        clipped += one->clipped >= MOST_CLIPPED;
        sound += one->usable;
    }
    for (size_t i = 0; (clipped > sound || sound < 2) && i < self->count; i++)
        self->stations[i].usable = self->stations[i].flat != 1;
}

thrum_status measure_waveforms(thrum_call *call, inspection *self) {
    reading job = {self, NULL,      thrum_alloc(call, self->count + 1, sizeof(size_t)),
                   1,    STRETCHES, STRETCH};
    if (!job.first_span) return thrum_failure(call);
    const thrum_value *channels = thrum_find(self->recording, "channels");
    if (channels) {
        channels = thrum_as_array(call, channels, THRUM_INT64, "channels");
        if (!channels || channels->count != self->count)
            return thrum_fail(call, THRUM_BAD_INPUT, "the recording needs a channel per station");
        job = (reading){self, channels->data, NULL, FIBRE_GROUP, FIBRE_STRETCHES, FIBRE_STRETCH};
    } else {
        for (size_t i = 0; i < self->spans.count; i++) job.first_span[self->station_row[i]]++;
        for (size_t i = 0; i < self->count; i++) job.first_span[i + 1] += job.first_span[i];
    }
    THRUM_TRY(thrum_parallel(call, (self->count + job.group - 1) / job.group, measure_group, &job));
    spare_if_common(self);
    return THRUM_OK;
}
