/* The array's phase velocity at one frequency, from phases that are known only within a cycle.
 *
 * A wrong branch can fit one distance, but not many. For a trial slowness s and a relative scatter
 * h among the paths, pair p misses by d = 2 pi (cycles - f s r), and the likelihood against phases
 * drawn at random is that of a wrapped Cauchy law, whose tails forgive a bad pair:
 *
 *     L = product of (1 - q^2) / (1 + q^2 - 2 q cos d)
 *
 * Here q falls from 1 with the miss to be expected, 2 pi h f s r and the pair's own error. So in
 * uneven ground the near pairs decide. */
#include "ftan.h"

enum { MOST_PHASES = 256, SCATTERS = 4, TRIALS = 200, OFFSETS = 4 };

static const double SCATTER[SCATTERS] = {0.02, 0.04, 0.08, 0.16};

/* ln odds, on average over the nodes: what proves that the waveform is not the one declared. */
static const double PROOF = 5;

typedef struct phase {
    double wavenumber; /* cycles for a slowness of 1 */
    double cycles, q[SCATTERS];
} phase;

typedef struct scan {
    const analysis *all;
    anchor *anchors;
    double best[MOST_NODES][OFFSETS]; /* ln L, with the phases less that many quarter cycles */
} scan;

static phase phase_of(const analysis *all, size_t pair, size_t node) {
    const point *at = &points_of(all, pair)[node];
    double frequency = all->plan->node[node].frequency;
    double wavenumber = frequency * all->plan->site->distance[pair];
    double about = wavenumber * exp(all->mean[GROUP][node].centre);
    phase self = {.wavenumber = wavenumber,
                  .cycles = at->cycles + far_cycles(all->plan->site, about) - about};
    for (int h = 0; h < SCATTERS; h++) {
        double miss = hypot(TURN * SCATTER[h] * about, fmax(TURN * at->error[PHASE], 0.1));
        self.q[h] = exp(-0.6 * miss - miss * miss / 4);
    }
    return self;
}

/* Of many pairs, an even sample of the nearer ones. */
static size_t gather_phases(const analysis *all, size_t node, double *distances, phase *phases) {
    const double *distance = all->plan->site->distance;
    size_t usable = 0, count = 0, seen = 0;
    for (size_t pair = 0; pair < all->pairs; pair++)
        if (points_of(all, pair)[node].run) distances[usable++] = distance[pair];
    double near = fmax(MOST_PHASES, (double)usable / 4);
    double limit = quantile(distances, usable, fmin(1, near / (double)usable));
    for (size_t pair = 0; pair < all->pairs && count < MOST_PHASES; pair++) {
        if (!points_of(all, pair)[node].run || distance[pair] > limit) continue;
        if ((double)(seen++ * MOST_PHASES) >= (double)count * near)
            phases[count++] = phase_of(all, pair, node);
    }
    return count;
}

/* No factor is beyond 40 or 1/40, so a product of 128 stays in range. */
static void likelihoods(const phase *phases, size_t count, double slowness,
                        double logs[OFFSETS][SCATTERS]) {
    for (size_t first = 0; first < count; first += 128) {
        double product[OFFSETS][SCATTERS];
        for (int i = 0; i < OFFSETS * SCATTERS; i++) product[i / SCATTERS][i % SCATTERS] = 1;
        for (const phase *p = phases + first; p < phases + count && p < phases + first + 128; p++) {
            double complex miss = phasor(p->cycles - p->wavenumber * slowness);
            const double cosine[OFFSETS] = {creal(miss), cimag(miss), -creal(miss), -cimag(miss)};
            for (int o = 0; o < OFFSETS; o++)
                for (int h = 0; h < SCATTERS; h++)
                    product[o][h] *=
                        (1 - square(p->q[h])) / (1 + p->q[h] * (p->q[h] - 2 * cosine[o]));
        }
        for (int o = 0; o < OFFSETS; o++)
            for (int h = 0; h < SCATTERS; h++) logs[o][h] += log(product[o][h]);
    }
}

/* The best trial's lead over every other hill, and over random phases. */
static anchor judge(const average *trials, const double *score) {
    size_t best = 0;
    for (size_t i = 1; i < TRIALS; i++)
        if (score[i] > score[best]) best = i;
    double rival = 0;
    for (size_t i = 0; i < TRIALS; i++) {
        bool hill =
            (i == 0 || score[i] >= score[i - 1]) && (i + 1 == TRIALS || score[i] >= score[i + 1]);
        if (hill && fabs(trials[i].centre - trials[best].centre) > trials[best].spread)
            rival = fmax(rival, score[i]);
    }
    return (anchor){trials[best], best == 0 || best + 1 == TRIALS ? 0 : score[best] - rival};
}

static thrum_status scan_node(thrum_call *call, void *data, size_t node) {
    scan *self = data;
    double *distances = thrum_scratch(call, self->all->pairs, sizeof *distances);
    if (!distances) return thrum_failure(call);
    phase phases[MOST_PHASES];
    size_t count = gather_phases(self->all, node, distances, phases);
    average trials[TRIALS];
    double score[TRIALS], fastest = self->all->mean[GROUP][node].centre - log(MOST_RATIO);
    for (size_t i = 0; i < TRIALS; i++) {
        double logs[OFFSETS][SCATTERS] = {{0}};
        double centre = fastest + log(MOST_RATIO / LEAST_RATIO) * (double)i / (TRIALS - 1);
        likelihoods(phases, count, exp(centre), logs);
        int best = 0;
        for (int h = 0; h < SCATTERS; h++) {
            if (logs[0][h] > logs[0][best]) best = h;
            for (int o = 0; o < OFFSETS; o++)
                self->best[node][o] = fmax(self->best[node][o], logs[o][h]);
        }
        trials[i] = (average){centre, SCATTER[best], count};
        score[i] = logs[0][best];
    }
    anchor *found = &self->anchors[node];
    *found = judge(trials, score);
    /* A tight cluster of paths can win the scan while the others lie well away from it. Their group
     * velocities have no branch, and so show the whole scatter. */
    found->mean.spread = fmax(found->mean.spread, self->all->mean[GROUP][node].spread);
    return THRUM_OK;
}

static double proven_offset(const scan *self) {
    double lead[OFFSETS] = {0}, nodes = 0;
    for (size_t j = 0; j < self->all->nodes; j++) {
        const double *best = self->best[j];
        if (fmax(fmax(best[0], best[1]), fmax(best[2], best[3])) < 2 * PROOF) continue;
        for (int o = 0; o < OFFSETS; o++) lead[o] += best[o] - best[0];
        nodes++;
    }
    int best = 0;
    for (int o = 1; o < OFFSETS; o++)
        if (lead[o] > lead[best]) best = o;
    return lead[best] > PROOF * nodes ? (double)best / OFFSETS : 0;
}

thrum_status find_anchors(thrum_call *call, const analysis *all, anchor *anchors, double *offset) {
    scan self = {.all = all, .anchors = anchors};
    THRUM_TRY(thrum_parallel(call, all->nodes, scan_node, &self));
    *offset = proven_offset(&self);
    return THRUM_OK;
}
