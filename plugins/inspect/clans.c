/* Sorts the stations into clans that seem to be in step within themselves. Two near stations are
 * joined if their coherency is positive where that of most pairs so far apart is. This only
 * proposes: it keeps gross faults out of the comparisons, and lets a group that shares a recorder's
 * fault be tried as one. */
#include "inspect.h"

enum { JOINED = 4, FEWEST_ALIKE = 7, MOST_ALIKE = 255, SMALLEST_TRUSTED = 4 };

static const double SAME_LENGTH = 1.2; /* a ratio */
static const double LEAST_LIKENESS = 0.3, STANDARD_ERRORS = 4;

typedef struct tie {
    station *from, *to; /* `to` is NULL if there is none */
    double length, error;
    float coherency[BANDS]; /* the real part */
    bool tells, holds;
} tie;

typedef struct tying {
    const inspection *self;
    tie *ties; /* [station][JOINED] */
} tying;

static thrum_status measure_ties(thrum_call *call, void *data, size_t index) {
    const tying *job = data;
    station *one = &job->self->stations[index], *near[JOINED];
    pair *link = thrum_scratch(call, 1, sizeof(pair));
    if (!link) return thrum_failure(call);
    size_t count = find_nearest(job->self, one, is_live, 0, JOINED, near);
    for (size_t i = 0; i < count; i++) {
        link->from = one;
        link->to = near[i];
        measure_pair(call, job->self->blocks, link);
        tie *own = &job->ties[index * JOINED + i];
        double error = 1 / sqrt(2.0 * BAND_BINS * (double)count_blocks(link->shared));
        *own = (tie){.from = one, .to = near[i], .length = length_of(link), .error = error};
        memcpy(own->coherency, link->mean.re, sizeof own->coherency);
    }
    return THRUM_OK;
}

static int compare_ties(const void *left, const void *right) {
    const tie *a = left, *b = right;
    if (a->length != b->length) return a->length < b->length ? -1 : 1;
    if (a->from != b->from) return a->from < b->from ? -1 : 1;
    return (a->to > b->to) - (a->to < b->to);
}

static size_t clan_of(station *stations, size_t index) {
    while (stations[index].clan != index)
        index = stations[index].clan = stations[stations[index].clan].clan;
    return index;
}

/* The coherency of the better of some ties, where it is plainly positive. Even a few faulty
 * stations can spoil half of the ties, so the median would not do. */
static void usual_coherency(const tie *ties, size_t count, double *usual) {
    for (size_t f = 0; f < BANDS; f++) {
        double values[MOST_ALIKE];
        size_t taken = 0;
        for (size_t i = 0; i < count; i += count / MOST_ALIKE + 1)
            values[taken++] = ties[i].coherency[f];
        double high = thrum_quantile(values, taken, 0.75);
        usual[f] = high > 3 * ties[0].error ? high : 0;
    }
}

/* Bands weigh by the square of their usual coherency, which favours the long waves: they are in
 * phase at both ends whatever their direction. */
static void weigh_ties(tie *ties, size_t count) {
    double usual[BANDS], due = 0, spread = 0;
    usual_coherency(ties, count, usual);
    for (size_t f = 0; f < BANDS; f++) {
        due += pow(usual[f], 3);
        spread += pow(usual[f], 4);
    }
    for (tie *one = ties; one < ties + count; one++) {
        double shown = 0, chance = STANDARD_ERRORS * one->error * sqrt(spread);
        for (size_t f = 0; f < BANDS; f++) shown += usual[f] * usual[f] * one->coherency[f];
        one->tells = due > 2 * chance;
        one->holds = shown > fmax(LEAST_LIKENESS * due, chance);
    }
}

static void weigh_by_length(tie *ties, size_t count) {
    qsort(ties, count, sizeof(tie), compare_ties);
    for (size_t first = 0, end; first < count; first = end) {
        for (end = first + 1; end < count; end++)
            if (end - first >= 2 * (size_t)FEWEST_ALIKE && count - end >= FEWEST_ALIKE &&
                ties[end].length > SAME_LENGTH * ties[first].length)
                break;
        weigh_ties(ties + first, end - first);
    }
}

/* A station none of whose ties can tell is joined by all of them. */
static thrum_status join_all(thrum_call *call, inspection *self, const tie *ties, size_t count) {
    station *stations = self->stations;
    bool *told = thrum_alloc(call, self->count, sizeof(bool));
    if (!told) return thrum_failure(call);
    for (size_t i = 0; i < self->count; i++) stations[i].clan = i;
    for (size_t i = 0; i < count; i++) told[ties[i].from - stations] |= ties[i].tells;
    for (const tie *one = ties; one < ties + count; one++) {
        if (told[one->from - stations] && !(one->tells && one->holds)) continue;
        size_t a = clan_of(stations, (size_t)(one->from - stations));
        size_t b = clan_of(stations, (size_t)(one->to - stations));
        stations[a > b ? a : b].clan = a > b ? b : a;
    }
    return THRUM_OK;
}

/* If not even three stations agree, no clan is better than another, and all are one. */
static thrum_status trust_large_clans(thrum_call *call, inspection *self) {
    size_t *size = thrum_alloc(call, self->count, sizeof(size_t)), largest = 0;
    if (!size) return thrum_failure(call);
    for (size_t i = 0; i < self->count; i++) {
        size_t clan = self->stations[i].clan = clan_of(self->stations, i);
        if (++size[clan] > size[largest]) largest = clan;
    }
    for (station *one = self->stations; one < self->stations + self->count; one++) {
        if (count_blocks(one->present) < 2) continue;
        if (size[largest] < 3) one->clan = largest;
        one->trusted = one->clan == largest || size[one->clan] >= SMALLEST_TRUSTED;
    }
    return THRUM_OK;
}

thrum_status find_clans(thrum_call *call, inspection *self) {
    tying job = {self, thrum_alloc(call, self->count * JOINED, sizeof(tie))};
    if (!job.ties) return thrum_failure(call);
    THRUM_TRY(thrum_parallel(call, self->count, measure_ties, &job));
    size_t count = 0;
    for (size_t i = 0; i < self->count * JOINED; i++)
        if (job.ties[i].to) job.ties[count++] = job.ties[i];
    weigh_by_length(job.ties, count);
    THRUM_TRY(join_all(call, self, job.ties, count));
    return trust_large_clans(call, self);
}
