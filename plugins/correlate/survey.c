/* The geometry of a recording, and the times at which its stations ran together. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include <thrum/kinds/periods.h>

#include "correlate.h"

/* Stations this near are at one place; their distance says nothing of the wavelengths. */
static const double SAME_PLACE_M = 1e-3;

enum { MOST_STATIONS = 20000 };

/* A station starts (+1) or stops (-1) recording; or a selected period does. */
static const size_t PERIOD = SIZE_MAX;
typedef struct event {
    int64_t time_ns;
    int change;
    size_t station;
} event;

static thrum_status read_stations(thrum_call *call, double max_distance, survey *site) {
    const thrum_value *table = thrum_find(site->recording, "stations");
    if (!table || !thrum_find(site->recording, "spans"))
        return thrum_fail(call, THRUM_BAD_INPUT, "correlate takes a recording from thrum.open");
    if (!thrum_find(table, "x_m"))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the stations have no coordinates: give their table with --stations");
    site->station_table = table;
    site->stations = table->rows;
    site->names = thrum_text_column(call, table, "station");
    site->x = thrum_column(call, table, "x_m", THRUM_FLOAT64);
    site->y = thrum_column(call, table, "y_m", THRUM_FLOAT64);
    if (!site->names || !site->x || !site->y) return thrum_failure(call);
    if (site->stations < 2 || site->stations > MOST_STATIONS)
        return thrum_fail(call, THRUM_BAD_INPUT, "correlating needs 2 to %d stations, not %zu",
                          MOST_STATIONS, site->stations);
    site->closest = INFINITY;
    for (uint32_t a = 0; a < site->stations; a++)
        for (uint32_t b = a + 1; b < site->stations; b++) {
            double distance = pair_distance(site, (pair){a, b});
            if (distance > max_distance) continue;
            if (distance > SAME_PLACE_M) site->closest = fmin(site->closest, distance);
            site->aperture = fmax(site->aperture, distance);
        }
    return THRUM_OK;
}

/* Two events for each unbroken run of a station; spans less than a sample apart are joined. The
 * stations of a fibre run together, so its first stands for two. */
static size_t list_events(thrum_call *call, survey *site, const thrum_value *spans, event *events) {
    const int64_t *row = thrum_column(call, spans, "station_row", THRUM_INT64);
    const int64_t *start = thrum_column(call, spans, "start_ns", THRUM_INT64);
    const int64_t *samples = thrum_column(call, spans, "samples", THRUM_INT64);
    const double *rate = thrum_column(call, spans, "rate_hz", THRUM_FLOAT64);
    size_t count = 0;
    site->slowest_rate = INFINITY;
    for (size_t i = 0; row && start && samples && rate && i < spans->rows; i++) {
        size_t station = row[i] == 0 ? 0 : (size_t)row[i] - 1;
        int running = row[i] == 0 ? 2 : 1;
        double length = (double)samples[i] / rate[i] * 1e9;
        if (station >= site->stations || !(length >= 0 && fabs((double)start[i]) + length < 9e18)) {
            thrum_set_failure(call, THRUM_BAD_INPUT, "span %zu of the recording is invalid", i + 1);
            return 0;
        }
        int64_t end = start[i] + llround(length);
        event *last = count > 0 && events[count - 1].station == station ? &events[count - 1] : NULL;
        if (last && (double)start[i] - (double)last->time_ns < 1e9 / rate[i]) {
            if (end > last->time_ns) last->time_ns = end;
        } else {
            events[count++] = (event){start[i], running, station};
            events[count++] = (event){end, -running, station};
        }
        if (rate[i] >= site->slowest_rate) continue;
        site->slowest_rate = rate[i];
        site->slowest_station = site->names[station]->text;
    }
    return count;
}

static int compare_events(const void *left, const void *right) {
    const event *a = left, *b = right;
    if (a->time_ns != b->time_ns) return a->time_ns < b->time_ns ? -1 : 1;
    if (a->change != b->change) return a->change - b->change;
    return (a->station > b->station) - (a->station < b->station);
}

/* With `selected` 0, only the time inside the periods among the events counts. */
static void find_shared_time(survey *site, const event *events, size_t count, int selected) {
    int running = 0;
    bool was_open = false;
    for (size_t i = 0; i < count; i++) {
        *(events[i].station == PERIOD ? &selected : &running) += events[i].change;
        bool open = running >= 2 && selected > 0;
        if (open == was_open) continue;
        was_open = open;
        if (open && site->shared_count == 0) site->origin_ns = events[i].time_ns;
        interval *current = &site->shared[site->shared_count];
        *(open ? &current->from : &current->to) =
            (double)((__int128)events[i].time_ns - site->origin_ns) * 1e-9;
        if (open) continue;
        site->shared_count++;
        site->shared_seconds += current->to - current->from;
        site->longest_shared = fmax(site->longest_shared, current->to - current->from);
    }
}

static const char *utc(int64_t time_ns, char text[32]) {
    struct tm parts;
    strftime(text, 32, "%Y-%m-%d %H:%M:%S", gmtime_r(&(time_t){time_ns / 1000000000}, &parts));
    return text;
}

static thrum_status refuse_disjoint(thrum_call *call, const survey *site, const event *events,
                                    size_t count) {
    char ends[32], starts[32];
    for (size_t i = 1; i < count; i++)
        if (events[i].station != events[i - 1].station)
            return thrum_fail(call, THRUM_BAD_INPUT,
                              "the records do not overlap in time: %s ends at %s, and %s starts "
                              "at %s (UTC)",
                              site->names[events[i - 1].station]->text,
                              utc(events[i - 1].time_ns, ends),
                              site->names[events[i].station]->text, utc(events[i].time_ns, starts));
    return thrum_fail(call, THRUM_BAD_INPUT, "fewer than two stations have any samples");
}

thrum_status survey_read(thrum_call *call, const thrum_value *recording, double max_distance,
                         survey *site) {
    *site = (survey){.recording = recording};
    THRUM_TRY(read_stations(call, max_distance, site));
    THRUM_TRY(read_components(call, site));
    const thrum_value *spans = thrum_need(call, recording, "spans", THRUM_TABLE);
    if (!spans) return thrum_failure(call);
    thrum_periods periods;
    THRUM_TRY(thrum_read_periods(call, recording, &periods));
    event *events = thrum_alloc(call, 2 * (spans->rows + periods.count), sizeof(event));
    site->shared = thrum_alloc(call, spans->rows + periods.count, sizeof(interval));
    if (!events || !site->shared) return thrum_failure(call);
    size_t count = list_events(call, site, spans, events);
    THRUM_TRY(thrum_status_of(call));
    for (size_t i = 0; i < periods.count; i++) {
        events[count++] = (event){periods.start_ns[i], 1, PERIOD};
        events[count++] = (event){periods.end_ns[i], -1, PERIOD};
    }
    qsort(events, count, sizeof(event), compare_events);
    find_shared_time(site, events, count, periods.count == 0);
    if (site->shared_count > 0) return THRUM_OK;
    if (periods.count == 0) return refuse_disjoint(call, site, events, count);
    return thrum_fail(call, THRUM_BAD_INPUT, "the records do not overlap in the time selected");
}

size_t survey_windows(const survey *site, const settings *chosen, window_run *runs) {
    /* Half a sample of slack, so that a clock a microsecond early does not cost a window. */
    double rate = chosen->given.rate, hop = (double)chosen->hop;
    size_t count = 0, place = 0;
    int64_t unused = 0;
    for (size_t i = 0; i < site->shared_count; i++) {
        int64_t first = (int64_t)ceil((site->shared[i].from * rate - 0.5) / hop);
        int64_t last =
            (int64_t)floor((site->shared[i].to * rate + 0.5 - (double)chosen->samples) / hop);
        if (first < unused) first = unused;
        if (last < first) continue;
        runs[count++] = (window_run){first, (size_t)(last - first + 1), place};
        place += (size_t)(last - first + 1);
        unused = last + 1;
    }
    return count;
}
