/* A station block by block: when it loses its neighbours, and whether its delay wanders. */
#include "evidence.h"

/* A block fails if its level is below FAILING of the station's usual one, and significantly below
 * PASSING. Levels are shares of what the neighbours predict for that block. */
static const double FAILING = 0.3, PASSING = 0.7, STANDARD_ERRORS = 3;

/* A block has a delay of its own if its peak is this significant, and this plain. */
static const double PEAK_ERRORS = 5, LEAST_FIT = 0.8, LEAST_LEAD = 0.1;

/* How much of the predicted coherency a block shows, and the standard error of that. */
static double block_level(const pairing *pairs, const forecast *expected, const evidence *sums,
                          size_t block, double *error) {
    double shown = 0, due = 0;
    for (const pair *link = pairs->pair + pairs->known; link < pairs->pair + pairs->count;
         link++, expected++)
        for (size_t f = 0; has_block(link->shared, block) && f < BANDS; f++) {
            shown += expected->weight[f] * creal(against(&link->block[block], &expected->mean, f));
            due +=
                expected->weight[f] * creal(against(&expected->block[block], &expected->mean, f));
        }

    *error = due > 0 ? sums->error / due : INFINITY;
    return due > 0 ? shown / due : 0;
}

static void find_failing_blocks(const pairing *pairs, const forecast *expected,
                                const evidence *sums, match *found) {
    double level[MOST_BLOCKS], error[MOST_BLOCKS], sure[MOST_BLOCKS];
    size_t count = 0;
    for (size_t b = 0; b < pairs->blocks; b++) {
        level[b] = block_level(pairs, expected, sums, b, &error[b]);
        if (STANDARD_ERRORS * error[b] < 1) sure[count++] = level[b];
    }
    double usual = fmin(thrum_quantile(sure, count, 0.85), 1);
    for (size_t b = 0; count > 0 && b < pairs->blocks; b++) {
        bool fails =
            level[b] < FAILING * usual && level[b] + STANDARD_ERRORS * error[b] < PASSING * usual;
        bool passes = level[b] >= FAILING * usual && level[b] > STANDARD_ERRORS * error[b];
        found->measured |= (block_set)(fails || passes) << b;
        found->failing |= (block_set)fails << b;
    }
}

/* The range leaves out the most extreme block at either end, if there are enough. */
static void follow_delay(const thrum_call *call, const thrum_fft *plan, const evidence *sums,
                         size_t blocks, match *found) {
    double delays[MOST_BLOCKS];
    size_t count = 0;
    for (size_t b = 0; b < blocks; b++) {
        match own = {0};
        double height = scan_delays(call, plan, sums->of_block[b], &own);
        if (height > PEAK_ERRORS * sums->error && own.best_fit > LEAST_FIT &&
            own.best_fit > own.rival + LEAST_LEAD && own.sign > 0)
            delays[count++] = own.delay;
    }
    if (count < 3) return;
    double spared = count > 5 ? 1 / (double)(count - 1) : 0;
    found->wander = (thrum_range){thrum_quantile(delays, count, spared),
                                  thrum_quantile(delays, count, 1 - spared)};
}

void compare_blocks(const thrum_call *call, const thrum_fft *plan, const pairing *pairs,
                    const forecast *expected, const evidence *sums, match *found) {
    find_failing_blocks(pairs, expected, sums, found);
    follow_delay(call, plan, sums, pairs->blocks, found);
}
