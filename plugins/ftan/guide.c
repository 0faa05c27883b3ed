/* The array's own group velocity, measured on a sample of the pairs. It sets the filters' widths,
 * and tells each pair which of its ridges is the wave that the others see. */
#include "ftan.h"

enum { SCOUTED_PAIRS = 400, PLENTY = 16 };

/* A frequency counts if it has this share of the picks of the best one. */
static const double LEAST_SHARE = 0.1;

static const double LEAST_CYCLES = 1.5;

/* In ln f: the step of the second difference. A bend also counts for two steps on either side,
 * since it lies at another frequency for each path. */
static const double BEND_STEP = 0.1;

/* The median moves as pairs come and go, which is no bend. This many standard errors are taken off,
 * of a scatter up to the second: more than that is the ground's, and the same at each frequency. */
static const double MEDIAN_JITTER = 6, MOST_JITTER = 0.04;

static bool is_sound(const analysis *all, size_t index, size_t j) {
    const point *at = &points_of(all, index)[j];
    return at->run && at->snr >= all->plan->site->given->min_snr &&
           at->delay * all->plan->node[j].frequency >= LEAST_CYCLES;
}

/* The farther half have the narrower filters, and so the truer curve. */
static average average_node(const analysis *all, size_t j) {
    const survey *site = all->plan->site;
    double values[SCOUTED_PAIRS];
    size_t sound = 0, count = 0;
    for (size_t i = 0; i < all->pairs; i++)
        if (is_sound(all, i, j))
            values[sound++] = site->distance[survey_sample(site, i, all->pairs)];
    double nearest = sound >= PLENTY ? quantile(values, sound, 0.5) : 0;
    for (size_t i = 0; i < all->pairs; i++) {
        double distance = site->distance[survey_sample(site, i, all->pairs)];
        if (is_sound(all, i, j) && distance >= nearest)
            values[count++] = log(points_of(all, i)[j].delay / distance);
    }
    average mean = average_of(values, count);
    mean.pairs = sound;
    return mean;
}

thrum_status guide_measure(thrum_call *call, const search *plan, guide *self) {
    size_t pairs = plan->site->gather.count, most = 0;
    analysis all = {.plan = plan, .pairs = pairs < SCOUTED_PAIRS ? pairs : SCOUTED_PAIRS};
    THRUM_TRY(measure_pairs(call, &all));
    average *mean = all.mean[GROUP];
    for (size_t j = 0; j < all.nodes; j++) {
        mean[j] = average_node(&all, j);
        if (mean[j].pairs > most) most = mean[j].pairs;
    }
    self->count = 0;
    for (size_t j = 0; j < all.nodes && most > 0; j++) {
        if ((double)mean[j].pairs < LEAST_SHARE * (double)most) continue;
        self->x[self->count] = log(plan->node[j].frequency);
        self->mean[self->count++] = mean[j];
    }
    return THRUM_OK;
}

/* Straight in ln f, and level beyond the ends. */
static average guide_at(const guide *self, double x) {
    size_t i = 0;
    while (i + 1 < self->count && self->x[i + 1] <= x) i++;
    if (i + 1 == self->count || x <= self->x[i]) return self->mean[i];
    double u = (x - self->x[i]) / (self->x[i + 1] - self->x[i]);
    const average *a = &self->mean[i], *b = a + 1;
    return (average){(1 - u) * a->centre + u * b->centre, (1 - u) * a->spread + u * b->spread,
                     a->pairs < b->pairs ? a->pairs : b->pairs};
}

static double bend_at(const guide *self, double x) {
    double low = self->x[0] + BEND_STEP, high = self->x[self->count - 1] - BEND_STEP;
    if (low > high) return 0;
    x = fmax(low, fmin(x, high));
    average here = guide_at(self, x);
    double second = guide_at(self, x - BEND_STEP).centre - 2 * here.centre +
                    guide_at(self, x + BEND_STEP).centre;
    double chance = MEDIAN_JITTER * fmin(here.spread, MOST_JITTER) / sqrt((double)here.pairs);
    return fmax(fabs(second) - chance, 0) / square(BEND_STEP);
}

void guide_nodes(const guide *self, search *plan) {
    for (node *at = plan->node; at < plan->node + plan->nodes && self->count > 0; at++) {
        double x = log(at->frequency);
        average mean = guide_at(self, x);
        *at = (node){at->frequency, at->wanted, mean.centre, mean.spread, 0};
        for (int step = -2; step <= 2; step++)
            at->bend = fmax(at->bend, bend_at(self, x + step * BEND_STEP) / (1 + square(step) / 4));
    }
}
