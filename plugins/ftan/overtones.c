/* Finds where a higher mode is stronger than the fundamental. The pairs then follow it, and only
 * the array's phase velocity, which steps up to it, gives it away. */
#include "ftan.h"

enum { FEWEST_FOR_MODES = 3, STEP_NODES = 3 };

/* Relative: a step in the array's phase velocity that its changing choice of pairs cannot make. */
static const double MODE_JUMP = 0.15;

/* Along one mode the wavenumber grows by the group slowness. Yields 1 if the phase velocity at node
 * j is well above what that predicts from node i, and -1 if it is well below. */
static int mode_step(const analysis *all, size_t i, size_t j) {
    const average *phase = all->mean[PHASE], *group = all->mean[GROUP];
    double from = all->plan->node[i].frequency, to = all->plan->node[j].frequency;
    double change = to * exp(phase[j].centre) - from * exp(phase[i].centre);
    double least = (to - from) * exp(fmin(group[i].centre, phase[i].centre));
    double most = (to - from) * exp(fmax(group[i].centre, group[j].centre));
    double slack = MODE_JUMP * to * exp(fmax(phase[i].centre, phase[j].centre));
    return (change < least - slack) - (change > most + slack);
}

/* From a step up in the array's phase velocity to the next step down. */
static thrum_range overtone_band(const analysis *all) {
    thrum_range band = {NAN, NAN};
    size_t known[MOST_NODES], count = 0;
    for (size_t j = 0; j < all->nodes; j++)
        if (all->mean[PHASE][j].pairs >= FEWEST_FOR_MODES) known[count++] = j;
    for (size_t k = 1, latest_step = 0; k < count; k++) {
        size_t back = k > latest_step + STEP_NODES ? k - STEP_NODES : latest_step;
        int step = mode_step(all, known[back], known[k]);
        if (step > 0)
            band =
                (thrum_range){fmin(band.low, all->plan->node[known[back] + 1].frequency), INFINITY};
        if (step < 0 && isinf(band.high)) band.high = all->plan->node[known[k]].frequency;
        if (step != 0) latest_step = k;
    }
    return band;
}

void drop_overtones(thrum_call *call, analysis *all) {
    const node *nodes = all->plan->node;
    thrum_range dropped = overtone_band(all);
    if (!(dropped.low <= all->plan->band.high)) return;
    thrum_warn(
        call,
        "the phase velocity jumps up at %.3g Hz, as if a higher mode took over, so nothing is "
        "given from there to %.3g Hz; a range of velocities that excludes that mode may help",
        dropped.low, fmin(dropped.high, all->plan->band.high));
    for (size_t j = 0; j < all->nodes; j++)
        for (size_t pair = 0; pair < all->pairs; pair++) {
            point *at = &points_of(all, pair)[j];
            if (at->run && nodes[j].frequency >= dropped.low && nodes[j].frequency <= dropped.high)
                *at = (point){.verdict = {OVERTONE, OVERTONE}};
        }
}
