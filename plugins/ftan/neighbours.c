/* A path many wavelengths long may lie whole cycles from the array's median. But a path from the
 * same station to a neighbour of the other crosses nearly the same ground, so its velocity is a far
 * closer guess. Going from near pairs to far ones, each settled path serves those beside it. */
#include <stdlib.h>

#include "ftan.h"

enum { NEIGHBOURS = 6, FEWEST_WITNESSES = 3, MOST_STATIONS = 5000 };

/* The neighbour is within this share of the path's length from its end. */
static const double NEAR_SHARE = 0.35;

/* Of the array's scatter: the least that neighbours are taken to have. */
static const double LEAST_SCATTER = 0.15;

typedef struct network {
    analysis *all;
    size_t stations;
    uint32_t *pair;                  /* [station][station], from 1; 0 if there is none */
    uint32_t (*nearest)[NEIGHBOURS]; /* [station]; the station itself where there are too few */
} network;

typedef struct path {
    double distance;
    size_t pair;
} path;

static double apart(const survey *site, size_t a, size_t b) {
    return sqrt(square(site->x[a] - site->x[b]) + square(site->y[a] - site->y[b]));
}

static void find_nearest(const survey *site, size_t station, uint32_t *nearest) {
    double distance[NEIGHBOURS];
    for (size_t i = 0; i < NEIGHBOURS; i++) {
        distance[i] = INFINITY;
        nearest[i] = (uint32_t)station;
    }
    for (size_t other = 0; other < site->stations; other++) {
        size_t farthest = 0;
        for (size_t i = 1; i < NEIGHBOURS; i++)
            if (distance[i] > distance[farthest]) farthest = i;
        if (other == station || !(apart(site, station, other) < distance[farthest])) continue;
        distance[farthest] = apart(site, station, other);
        nearest[farthest] = (uint32_t)other;
    }
}

static thrum_status build_network(thrum_call *call, analysis *all, network *self) {
    const survey *site = all->plan->site;
    size_t count = site->stations;
    *self = (network){all, count, thrum_alloc(call, count * count, sizeof *self->pair),
                      thrum_alloc(call, count, sizeof *self->nearest)};
    if (!self->pair || !self->nearest) return thrum_failure(call);
    for (size_t p = 0; p < all->pairs; p++) {
        size_t a = (size_t)site->row[0][p] - 1, b = (size_t)site->row[1][p] - 1;
        self->pair[a * count + b] = self->pair[b * count + a] = (uint32_t)p + 1;
    }
    for (size_t s = 0; s < count; s++) find_nearest(site, s, self->nearest[s]);
    return THRUM_OK;
}

static size_t paths_beside(const network *self, size_t pair, size_t *found) {
    const survey *site = self->all->plan->site;
    size_t count = 0;
    for (int end = 0; end < 2; end++) {
        size_t moved = (size_t)site->row[end][pair] - 1,
               fixed = (size_t)site->row[1 - end][pair] - 1;
        for (size_t i = 0; i < NEIGHBOURS; i++) {
            size_t other = self->nearest[moved][i],
                   beside = self->pair[fixed * self->stations + other];
            if (beside && other != moved &&
                apart(site, moved, other) <= NEAR_SHARE * site->distance[pair])
                found[count++] = beside - 1;
        }
    }
    return count;
}

/* The standard deviation, not a robust one: neighbours that disagree must settle nothing. */
static average expect_at(const analysis *all, const size_t *beside, size_t paths, size_t j) {
    double sum = 0, squares = 0, centre = all->mean[PHASE][j].centre;
    size_t count = 0;
    for (size_t i = 0; i < paths; i++) {
        double anomaly = log_slowness(all, beside[i], j, PHASE) - centre;
        if (isnan(anomaly)) continue;
        sum += anomaly;
        squares += square(anomaly);
        count++;
    }
    if (count < FEWEST_WITNESSES) return (average){NAN, NAN, 0};
    double n = (double)count, variance = fmax(squares - square(sum) / n, 0) / (n - 2);
    return (average){centre + sum / n,
                     sqrt(variance + square(LEAST_SCATTER * all->mean[PHASE][j].spread)), count};
}

static void settle_pair(const network *self, size_t pair) {
    size_t beside[2 * NEIGHBOURS], paths = paths_beside(self, pair, beside);
    average expected[MOST_NODES];
    for (run stretch = run_before(self->all, pair); next_run(self->all, &stretch);) {
        if (stretch.point[stretch.first].witness) continue;
        for (size_t j = stretch.first; j < stretch.end; j++)
            expected[j] = expect_at(self->all, beside, paths, j);
        settle_run(self->all, stretch, expected, BY_NEIGHBOURS);
    }
}

static int by_distance(const void *left, const void *right) {
    const path *a = left, *b = right;
    if (a->distance != b->distance) return a->distance < b->distance ? -1 : 1;
    return (a->pair > b->pair) - (a->pair < b->pair);
}

thrum_status use_neighbours(thrum_call *call, analysis *all) {
    const survey *site = all->plan->site;
    if (!site->x || !site->y || site->stations == 0 || site->stations > MOST_STATIONS)
        return THRUM_OK;
    network self;
    THRUM_TRY(build_network(call, all, &self));
    path *paths = thrum_scratch(call, all->pairs, sizeof *paths);
    if (!paths) return thrum_failure(call);
    for (size_t p = 0; p < all->pairs; p++) paths[p] = (path){site->distance[p], p};
    qsort(paths, all->pairs, sizeof *paths, by_distance);
    for (size_t i = 0; i < all->pairs; i++) settle_pair(&self, paths[i].pair);
    return THRUM_OK;
}
