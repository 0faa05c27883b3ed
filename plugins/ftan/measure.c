/* Measures each pair: joins its arrivals into runs of continuous phase, and moves them from their
 * instantaneous frequencies to the nodes, which all pairs share. */
#include "ftan.h"

enum { BLOCK_PAIRS = 32 };

/* The phase can be followed through arrivals that are too weak to keep. */
static const double TRACKING_SNR = 5;

/* Between neighbours: the most that the phase may differ from what the delays predict, in cycles;
 * the steepest d ln U / d ln f; and the widest gap in ln f. */
static const double MOST_SLIP = 0.12, STEEPEST = 7, WIDEST_GAP = 0.22;

/* Cycles: how far the predictions from the two delays may lie from their mean. */
static const double MOST_DOUBT = 0.25;

/* In ln f. One packet of noise looks like a wave across a filter's width, but not across a run. */
static const double SHORTEST_RUN = 0.35;

/* In ln f: how far a run is carried beyond its last instantaneous frequency. */
static const double OVERHANG = 0.03;

run run_before(const analysis *all, size_t pair) {
    return (run){.pair = pair, .point = points_of(all, pair)};
}

bool next_run(const analysis *all, run *self) {
    self->first = self->end;
    while (self->first < all->nodes && self->point[self->first].run == 0) self->first++;
    self->end = self->first;
    while (self->end < all->nodes && self->point[self->end].run == self->point[self->first].run)
        self->end++;
    return self->end > self->first;
}

void give_up_pair(analysis *all, size_t pair, verdict why) {
    for (point *at = points_of(all, pair); at < points_of(all, pair + 1); at++)
        if (at->run) *at = (point){.verdict = {(uint8_t)why, (uint8_t)why}};
}

/* Unwraps the phase of `next`, if it continues `last`. */
static bool join(const arrival *last, arrival *next) {
    double gap = log(next->frequency / last->frequency);
    if (gap > WIDEST_GAP || fabs(log(next->delay / last->delay)) > STEEPEST * gap + 0.02)
        return false;
    if ((next->frequency - last->frequency) * fabs(next->delay - last->delay) / 2 > MOST_DOUBT)
        return false;
    double slip = last->cycles - next->cycles +
                  (next->frequency - last->frequency) * (next->delay + last->delay) / 2;
    next->cycles += round(slip);
    return fabs(slip - round(slip)) <= MOST_SLIP;
}

/* The phase is the cubic that has both delays as its slopes. */
static point between(const arrival *a, const arrival *b, double frequency) {
    double span = b->frequency - a->frequency, rise = b->cycles - a->cycles;
    double inside = fmax(a->frequency, fmin(frequency, b->frequency));
    double u = (inside - a->frequency) / span, v = 1 - u;
    double delay = v * a->delay + u * b->delay;
    double cycles = a->cycles + u * rise +
                    u * v * (v * (a->delay * span - rise) - u * (b->delay * span - rise));
    double beyond = frequency - inside,
           drift = beyond * (b->delay - a->delay) / fmax(span, 2 * fabs(beyond));
    return (point){.delay = (float)(delay + drift),
                   .cycles = (float)(cycles + beyond * (delay + drift / 2)),
                   .snr = (float)(v * a->snr + u * b->snr),
                   .blur = (float)(v * a->blur + u * b->blur),
                   .split = (float)(v * a->split + u * b->split)};
}

static void place_run(const search *plan, const arrival *chain, size_t count, point *points,
                      uint8_t *runs) {
    if (count < 3 || log(chain[count - 1].frequency / chain[0].frequency) < SHORTEST_RUN) return;
    ++*runs;
    for (size_t j = 0, i = 0; j < plan->nodes; j++) {
        double frequency = plan->node[j].frequency;
        if (points[j].run || frequency < chain[0].frequency * (1 - OVERHANG)) continue;
        if (frequency > chain[count - 1].frequency * (1 + OVERHANG)) break;
        while (i + 2 < count && chain[i + 1].frequency < frequency) i++;
        points[j] = between(&chain[i], &chain[i + 1], frequency);
        points[j].run = *runs;
    }
}

static void place_runs(const search *plan, pick *picks, point *points) {
    arrival chain[MOST_NODES];
    size_t count = 0;
    uint8_t runs = 0;
    for (pick *one = picks; one < picks + plan->nodes; one++) {
        if (one->why == KEPT && one->found.snr < fmin(TRACKING_SNR, plan->site->given->min_snr))
            one->why = WEAK;
        bool usable = one->why == KEPT;
        /* Filters on either side of a spectral peak all see that peak. */
        if (usable && count > 0 && one->found.frequency < 1.001 * chain[count - 1].frequency)
            continue;
        if (usable) chain[count] = one->found;
        if (count > 0 && !(usable && join(&chain[count - 1], &chain[count]))) {
            place_run(plan, chain, count, points, &runs);
            if (usable) chain[0] = one->found;
            count = 0;
        }
        count += usable;
    }
    place_run(plan, chain, count, points, &runs);
}

static void measure_pair(workspace *own, analysis *all, size_t index) {
    const search *plan = own->plan;
    pick picks[MOST_NODES];
    double snr[2];
    workspace_load(own, survey_sample(plan->site, index, all->pairs));
    measure_sides(own, snr);
    for (int side = 0; side < 2; side++) all->side_snr[side][index] = snr[side];
    follow_ridge(own, picks);
    if (plan->site->given->match) match_phase(own, picks);
    point *points = points_of(all, index);
    place_runs(plan, picks, points);
    for (size_t j = 0; j < plan->nodes; j++) {
        if (points[j].run) continue;
        verdict why = picks[j].why;
        if (why == KEPT) why = picks[j].found.snr < plan->site->given->min_snr ? WEAK : BROKEN;
        points[j].verdict[PHASE] = points[j].verdict[GROUP] = (uint8_t)why;
    }
}

static thrum_status measure_block(thrum_call *call, void *data, size_t block) {
    analysis *all = data;
    workspace own;
    THRUM_TRY(workspace_open(call, all->plan, &own));
    for (size_t i = block * BLOCK_PAIRS; i < (block + 1) * BLOCK_PAIRS && i < all->pairs; i++)
        measure_pair(&own, all, i);
    if (all->pairs == all->plan->site->gather.count)
        thrum_progress(call, (double)(block * BLOCK_PAIRS), (double)all->pairs);
    return THRUM_OK;
}

thrum_status measure_pairs(thrum_call *call, analysis *all) {
    all->nodes = all->plan->nodes;
    all->point = thrum_alloc(call, all->pairs * all->nodes, sizeof(point));
    for (int side = 0; side < 2; side++)
        all->side_snr[side] = thrum_alloc(call, all->pairs, sizeof(double));
    THRUM_TRY(thrum_status_of(call));
    return thrum_parallel(call, (all->pairs + BLOCK_PAIRS - 1) / BLOCK_PAIRS, measure_block, all);
}
