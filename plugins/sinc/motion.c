/* Ground motion from a station's channels, epoch by epoch:
 *
 *     component c = sum over axes a of weight[c][a] * (channel a, without its response)
 *
 * Responses are removed in blocks that are fixed on the grid, so a sample does not depend on the
 * batch that asks for it. */
#include "sensors.h"

/* A channel that repeats a value this often is dead. Filtered, or mixed with a live one, it would
 * pass for ground motion, so the components that need it are made zero there. */
enum { STILL_SAMPLES = 256 };

/* One epoch's share of a batch. */
typedef struct stretch {
    const sensor_plan *plan;
    const sensor_epoch *epoch;
    const thrum_resample_batch *batch;
    int64_t first, end;
} stretch;

/* One channel over a stretch, with margins. */
typedef struct channel {
    int64_t first, end;
    float *samples;
    bool *still;
} channel;

static void mark_still(const channel *self) {
    size_t count = (size_t)(self->end - self->first);
    const float *x = self->samples;
    /* Any long run holds two probes, and few others do. */
    for (size_t probe = 0; probe + STILL_SAMPLES / 2 < count; probe += STILL_SAMPLES / 2) {
        if (self->still[probe] || x[probe] != x[probe + STILL_SAMPLES / 2]) continue;
        size_t from = probe, to = probe;
        while (from > 0 && x[from - 1] == x[probe]) from--;
        while (to < count && x[to] == x[probe]) to++;
        if (to - from >= STILL_SAMPLES) memset(self->still + from, true, to - from);
    }
}

/* What lies outside the epoch is another instrument's, and reads as a gap. */
static thrum_status read_channel(thrum_call *call, const stretch *part, size_t axis, int64_t first,
                                 int64_t end, channel *self) {
    first -= STILL_SAMPLES, end += STILL_SAMPLES;
    size_t count = (size_t)(end - first);
    *self = (channel){first, end, thrum_scratch(call, count, sizeof(float)),
                      thrum_alloc(call, count, sizeof(bool))};
    if (!self->samples || !self->still) return thrum_failure(call);
    THRUM_TRY(sinc_read_station(call, &part->plan->axis[axis], part->batch->station, first, end,
                                self->samples));
    for (int64_t i = first; i < least(end, part->epoch->first); i++) self->samples[i - first] = NAN;
    for (int64_t i = greatest(first, part->epoch->end); i < end; i++)
        self->samples[i - first] = NAN;
    mark_still(self);
    return THRUM_OK;
}

static int64_t round_down(int64_t value, int64_t step) {
    return value - (value % step + step) % step;
}

static thrum_status read_corrected(thrum_call *call, const stretch *part, size_t axis,
                                   channel *self) {
    const inverse_filter *filter = part->epoch->inverse[axis];
    int64_t half = (int64_t)filter->half, hop = (int64_t)filter->length - 2 * half;
    int64_t first = round_down(part->first, hop), end = round_down(part->end - 1, hop) + hop;
    THRUM_TRY(read_channel(call, part, axis, first - half, end + half, self));
    float *corrected = thrum_scratch(call, (size_t)(self->end - self->first), sizeof(float));
    float *block = thrum_scratch(call, filter->length, sizeof(float));
    thrum_complex *scratch = thrum_scratch(call, filter->length / 2 + 1, sizeof(thrum_complex));
    if (!corrected || !block || !scratch) return thrum_failure(call);
    const float *stored = self->samples;
    for (int64_t at = first - self->first; at < end - self->first; at += hop) {
        const uint8_t *still = (const uint8_t *)self->still + at - half;
        for (size_t i = 0; i < filter->length; i++)
            block[i] = still[i] ? NAN : (stored + at - half)[i];
        inverse_apply(call, filter, block, scratch, corrected + at);
        for (int64_t i = at; i < at + hop; i++)
            corrected[i] = isfinite(stored[i]) ? corrected[i] : NAN;
    }
    self->samples = corrected;
    return THRUM_OK;
}

static float *output_of(const stretch *part, size_t component) {
    const thrum_resample_batch *batch = part->batch;
    return batch->samples + component * batch->count + (part->first - batch->first);
}

static bool is_needed(const stretch *part, size_t axis) {
    bool needed = false;
    for (size_t c = 0; c < part->batch->components; c++)
        needed |= part->epoch->weight[c][axis] != 0;
    return needed;
}

/* A gap in any channel that is needed is one in every component, since 0 times NaN is NaN. */
static void combine(const stretch *part, const channel *channels, size_t component) {
    float *out = output_of(part, component);
    size_t count = (size_t)(part->end - part->first);
    memset(out, 0, count * sizeof(float));
    for (size_t a = 0; a < part->plan->axes; a++) {
        if (!channels[a].samples) continue;
        const float *in = channels[a].samples + (part->first - channels[a].first);
        float weight = part->epoch->weight[component][a];
        for (size_t i = 0; i < count; i++) out[i] += weight * in[i];
    }
    for (size_t a = 0; a < part->plan->axes; a++) {
        if (!channels[a].samples || part->epoch->weight[component][a] == 0) continue;
        const uint8_t *still = (uint8_t *)channels[a].still + (part->first - channels[a].first);
        for (size_t i = 0; i < count; i++) out[i] *= (float)(1 - still[i]);
    }
}

static thrum_status evaluate_stretch(thrum_call *call, const stretch *part) {
    channel channels[MOST_AXES] = {0};
    for (size_t a = 0; a < part->plan->axes; a++) {
        if (!is_needed(part, a)) continue;
        THRUM_TRY(part->epoch->inverse[a]
                      ? read_corrected(call, part, a, &channels[a])
                      : read_channel(call, part, a, part->first, part->end, &channels[a]));
    }
    for (size_t c = 0; c < part->batch->components; c++) combine(part, channels, c);
    return THRUM_OK;
}

thrum_status sensors_evaluate(thrum_call *call, const sensor_plan *plan,
                              const thrum_resample_batch *batch) {
    for (size_t i = 0; i < batch->components * batch->count; i++) batch->samples[i] = NAN;
    for (size_t e = plan->first_epoch[batch->station]; e < plan->first_epoch[batch->station + 1];
         e++) {
        const sensor_epoch *epoch = &plan->epochs[e];
        stretch part = {plan, epoch, batch, greatest(batch->first, epoch->first),
                        least(batch->first + (int64_t)batch->count, epoch->end)};
        if (part.first < part.end) THRUM_TRY(evaluate_stretch(call, &part));
    }
    return THRUM_OK;
}
