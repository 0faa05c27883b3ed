/* Compares the inside of a panel with its neighbours: first how much coherent power they share,
 * which needs no model of the waves, and then their phases (phase.c). */
#include "inspect.h"

/* The pairs that are judged are at most NEAR times as long as the shortest. They are held against
 * known pairs from SHORTER to LONGER times as long, since coherency falls with distance. */
static const double NEAR = 1.6, SHORTER = 0.85, LONGER = 2.1;

/* Standard errors that the known pairs' power needs in a band, for the band to count. */
static const double SIGNIFICANT = 3;

/* The standard error of a pair's power in one band, where there is none. */
static double power_error(const pair *link) {
    double blocks = (double)count_blocks(link->shared);
    return 1 / (BAND_BINS * sqrt(blocks * (blocks - 1)));
}

/* The mean power of those of some pairs whose length is in a range. Returns its standard error,
 * or infinity if there are none. */
static double mean_power(const pair *links, size_t count, thrum_range length, float *power) {
    double used = 0, variance = 0;
    memset(power, 0, BANDS * sizeof(float));
    for (const pair *link = links; link < links + count; link++) {
        if (length_of(link) < length.low || length_of(link) > length.high) continue;
        for (size_t f = 0; f < BANDS; f++) power[f] += link->power[f];
        variance += power_error(link) * power_error(link);
        used++;
    }
    if (used == 0) return INFINITY;
    for (size_t f = 0; f < BANDS; f++) power[f] /= (float)used;
    return sqrt(variance) / used;
}

static double shortest_from(const pair *links, size_t count, double least) {
    double shortest = INFINITY;
    for (size_t i = 0; i < count; i++)
        if (length_of(&links[i]) >= least) shortest = fmin(shortest, length_of(&links[i]));
    return shortest;
}

/* Neighbours that move alike have like errors, so the error is taken as that of a single pair. */
static void share_power(const pairing *pairs, match *found) {
    const pair *sought = pairs->pair + pairs->known;
    size_t count = pairs->count - pairs->known;
    double nearest = found->distance = shortest_from(sought, count, 0);
    double control = fmax(nearest, shortest_from(pairs->pair, pairs->known, SHORTER * nearest));
    float own[BANDS], *usual = found->emphasis;
    mean_power(sought, count, (thrum_range){0, NEAR * control}, own);
    double error = mean_power(pairs->pair, pairs->known,
                              (thrum_range){SHORTER * nearest, LONGER * control}, usual);
    double product = 0, squares = 0;
    for (size_t f = 0; f < BANDS; f++) {
        if (!(usual[f] > SIGNIFICANT * error)) usual[f] = 0;
        product += (double)usual[f] * own[f];
        squares += (double)usual[f] * usual[f];
    }
    if (squares == 0) return;
    found->shared = product / squares;
    found->shared_error = power_error(sought) / sqrt(squares);
}

/* The median distance from a member to the nearest one on its own side. */
static double usual_spacing(const panel *members) {
    double nearest[MOST_MEMBERS] = {0};
    size_t count = 0;
    for (size_t a = 0; a < members->count; a++) {
        nearest[count] = INFINITY;
        for (size_t b = 0; b < members->count; b++)
            if (a != b && (a < members->inside) == (b < members->inside))
                nearest[count] =
                    fmin(nearest[count], distance_between(members->member[a], members->member[b]));
        count += nearest[count] < INFINITY;
    }
    return thrum_quantile(nearest, count, 0.5);
}

typedef struct matching {
    const inspection *self;
    const panel *members;
    match *found;
} matching;

static thrum_status match_task(thrum_call *call, void *data, size_t index) {
    (void)index;
    const matching *job = data;
    const pairing *pairs = pair_up(call, job->self, job->members);
    if (!pairs) return thrum_failure(call);
    if (pairs->known == 0 || pairs->count == pairs->known) return THRUM_OK;
    job->found->spacing = usual_spacing(job->members);
    share_power(pairs, job->found);
    const forecast *expected = predict_pairs(call, pairs);
    return expected ? match_phases(call, pairs, expected, job->found) : thrum_failure(call);
}

/* It runs as a task, so that its memory goes when it is done. */
thrum_status match_panel(thrum_call *call, const inspection *self, const panel *members,
                         match *found) {
    *found = (match){.neighbours = members->count - members->inside, .shared_error = INFINITY};
    return thrum_parallel(call, 1, match_task, &(matching){self, members, found});
}
