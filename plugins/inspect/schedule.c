/* Chooses the sample: a rate that suits the stations' spacing, and blocks spread evenly over the
 * time in which most of them ran. */
#include "inspect.h"

enum { FEWEST_BLOCKS = 4, MEASURED_STATIONS = 200 };

static const double HIGHEST_HZ = 100, TOP_OF_BANDS = (double)BANDS / SEGMENT;

/* Half the blocks serve where all would mean this many stored samples of a station and this share
 * of the record, and fewer still where their spectra would take this much memory. */
static const double COSTLY_SAMPLES = 1e6, COSTLY_SHARE = 0.03, MOST_BYTES = 256e6;

typedef struct event {
    int64_t time_ns;
    int change;
} event;

typedef struct timetable {
    size_t count;
    interval *times;
} timetable;

interval span_time(const thrum_spans *spans, size_t span) {
    double length = (double)spans->samples[span] / spans->rate_hz[span] * 1e9;
    return (interval){spans->start_ns[span], spans->start_ns[span] + llround(length)};
}

/* The first `most` parts of `whole` that are selected. */
size_t selected_parts(const thrum_periods *periods, interval whole, interval *parts, size_t most) {
    size_t count = 0;
    if (periods->count == 0) parts[count++] = whole;
    for (size_t i = 0; i < periods->count && count < most; i++) {
        interval part = whole;
        if (periods->start_ns[i] > part.start_ns) part.start_ns = periods->start_ns[i];
        if (periods->end_ns[i] < part.end_ns) part.end_ns = periods->end_ns[i];
        if (part.end_ns > part.start_ns) parts[count++] = part;
    }
    return count;
}

static int compare_events(const void *left, const void *right) {
    const event *a = left, *b = right;
    return a->time_ns != b->time_ns ? (a->time_ns < b->time_ns ? -1 : 1) : a->change - b->change;
}

/* Each usable station's starts and stops, in order. A gap of a few samples is none. */
static size_t list_events(const inspection *self, event *events) {
    size_t count = 0;
    for (size_t i = 0; i < self->spans.count; i++) {
        if (!self->stations[self->station_row[i] - 1].usable) continue;
        interval time = span_time(&self->spans, i);
        event *last = i > 0 && self->station_row[i - 1] == self->station_row[i] && count > 0
                          ? &events[count - 1]
                          : NULL;
        if (!last ||
            (double)time.start_ns - (double)last->time_ns > 64e9 / self->spans.rate_hz[i]) {
            events[count++] = (event){time.start_ns, 1};
            events[count++] = (event){time.end_ns, -1};
        } else if (time.end_ns > last->time_ns) {
            last->time_ns = time.end_ns;
        }
    }
    qsort(events, count, sizeof(event), compare_events);
    return count;
}

/* The selected times at which more than half as many stations ran as ever did, and three. */
static thrum_status find_busy_times(thrum_call *call, const inspection *self, timetable *busy) {
    size_t room = self->spans.count + self->periods.count + 1;
    event *events = thrum_scratch(call, 2 * room, sizeof(event));
    *busy = (timetable){0, thrum_scratch(call, room, sizeof(interval))};
    if (!events || !busy->times) return thrum_failure(call);
    size_t count = list_events(self, events);
    int running = 0, needed = 3;
    for (size_t i = 0; i < count; i++) {
        running += events[i].change;
        if (running / 2 + 1 > needed) needed = running / 2 + 1;
    }
    int64_t since_ns = 0;
    for (size_t i = 0; i < count; i++) {
        running += events[i].change;
        if (running == needed && events[i].change > 0) since_ns = events[i].time_ns;
        if (running == needed - 1 && events[i].change < 0)
            busy->count += selected_parts(&self->periods, (interval){since_ns, events[i].time_ns},
                                          busy->times + busy->count, room - busy->count);
    }
    return THRUM_OK;
}

static bool is_usable(const station *candidate, const station *centre, size_t clan) {
    (void)clan;
    return candidate->usable && distance_between(candidate, centre) > 0;
}

/* The median distance to the second nearest station; NaN if there is none. */
static double typical_spacing(const inspection *self) {
    double spacings[MEASURED_STATIONS];
    size_t count = 0;
    for (size_t i = 0; i < self->count; i += self->count / MEASURED_STATIONS + 1) {
        station *near[2];
        size_t found = find_nearest(self, &self->stations[i], is_usable, 0, 2, near);
        if (found > 0) spacings[count++] = distance_between(&self->stations[i], near[found - 1]);
    }
    return thrum_quantile(spacings, count, 0.5);
}

static double samples_in(interval time, double rate) {
    return ((double)time.end_ns - (double)time.start_ns) * 1e-9 * rate;
}

static size_t blocks_in(interval time, double rate) {
    return (size_t)fmin((samples_in(time, rate) + 1) / BLOCK, 1e12);
}

static size_t count_slots(const timetable *busy, double rate) {
    size_t slots = 0;
    for (size_t i = 0; i < busy->count; i++) slots += blocks_in(busy->times[i], rate);
    return slots;
}

/* Up to wavelengths of about one spacing, unless the record is too short for that. A whole
 * fraction of the stored rate is the cheapest to resample to. */
static double derive_rate(const timetable *busy, double spacing, double stored) {
    double top = fmin(typical_velocity(4 * spacing) / spacing, HIGHEST_HZ);
    int divisor = (int)fmin(fmax(round(stored * TOP_OF_BANDS / top), 1), 1000);
    while (divisor > 1 && count_slots(busy, stored / divisor) < FEWEST_BLOCKS) divisor--;
    return stored / divisor;
}

static size_t derive_blocks(const inspection *self, size_t slots, double stored) {
    double blocks = MOST_BLOCKS;
    if (blocks * BLOCK * stored / self->rate > COSTLY_SAMPLES && blocks > COSTLY_SHARE * slots)
        blocks /= 2;
    double fit = MOST_BYTES / (double)(self->count * sizeof(spectrum));
    return (size_t)fmin(blocks, fmax(fit, FEWEST_BLOCKS));
}

/* The first and the last slot are among those taken, so that both ends of the record are seen. */
static void place_blocks(inspection *self, const timetable *busy, size_t slots) {
    const interval *time = busy->times;
    self->origin_ns = time->start_ns;
    for (size_t block = 0, passed = 0; block < self->blocks; block++) {
        size_t slot = block * (slots - 1) / (self->blocks - 1);
        while (slot >= passed + blocks_in(*time, self->rate))
            passed += blocks_in(*time++, self->rate);
        double start = samples_in((interval){self->origin_ns, time->start_ns}, self->rate);
        self->first[block] = llround(start) + (int64_t)(slot - passed) * BLOCK;
    }
}

/* NaN and 0 ask for a rate and a count to be derived. Too short a record gets no blocks. */
thrum_status schedule_blocks(thrum_call *call, inspection *self, double rate, size_t blocks) {
    timetable busy;
    THRUM_TRY(find_busy_times(call, self, &busy));
    double spacing = typical_spacing(self), stored = INFINITY;
    if (isnan(spacing) || busy.count == 0) return THRUM_OK;
    for (size_t i = 0; i < self->spans.count; i++) stored = fmin(stored, self->spans.rate_hz[i]);
    if (rate > stored)
        return thrum_fail(call, THRUM_BAD_INPUT, "a rate of %g Hz exceeds a station's own, %g Hz",
                          rate, stored);
    self->rate = isnan(rate) ? derive_rate(&busy, spacing, stored) : rate;
    size_t slots = count_slots(&busy, self->rate);
    if (slots < 2) return THRUM_OK;
    self->blocks = blocks > 0 ? blocks : derive_blocks(self, slots, stored);
    if (self->blocks > slots) self->blocks = slots;
    place_blocks(self, &busy, slots);
    if (isnan(rate)) thrum_derived(call, "rate", thrum_new_number(call, self->rate));
    if (blocks == 0) thrum_derived(call, "blocks", thrum_new_integer(call, (int64_t)self->blocks));
    return thrum_status_of(call);
}
