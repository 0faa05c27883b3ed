/* Robust averages over the pairs of the array. */
#include "ftan.h"

/* The median absolute deviation of a unit normal. */
static const double NORMAL_DEVIATION = 0.6745;

double quantile(double *values, size_t count, double share) {
    if (count == 0) return NAN;
    double place = share * (double)(count - 1), beyond = place - floor(place);
    double below = thrum_select(values, count, (size_t)place);
    if (beyond == 0) return below;
    return below + beyond * (thrum_select(values, count, (size_t)place + 1) - below);
}

average average_of(double *values, size_t count) {
    double centre = quantile(values, count, 0.5);
    for (size_t i = 0; i < count; i++) values[i] = fabs(values[i] - centre);
    return (average){centre, quantile(values, count, 0.5) / NORMAL_DEVIATION, count};
}

double log_slowness(const analysis *all, size_t pair, size_t node, int type) {
    const survey *site = all->plan->site;
    const point *at = &points_of(all, pair)[node];
    if (!at->run || (type == PHASE && !(at->witness && at->cycles > 0))) return NAN;
    double frequency = all->plan->node[node].frequency;
    double wavelengths = at->witness ? far_cycles(site, at->cycles) : frequency * at->delay;
    double delay =
        type == PHASE ? wavelengths / frequency : at->delay / near_delay(site, wavelengths);
    return log(delay / site->distance[pair]);
}

typedef struct averaging {
    analysis *all;
    int type;
    bool kept;
} averaging;

static thrum_status average_node(thrum_call *call, void *data, size_t node) {
    const averaging *job = data;
    double *values = thrum_scratch(call, job->all->pairs, sizeof *values);
    if (!values) return thrum_failure(call);
    size_t count = 0;
    for (size_t pair = 0; pair < job->all->pairs; pair++) {
        if (job->kept && points_of(job->all, pair)[node].verdict[job->type] != KEPT) continue;
        values[count] = log_slowness(job->all, pair, node, job->type);
        count += isfinite(values[count]) != 0;
    }
    job->all->mean[job->type][node] = average_of(values, count);
    return THRUM_OK;
}

thrum_status average_pairs(thrum_call *call, analysis *all, int type, bool kept) {
    return thrum_parallel(call, all->nodes, average_node, &(averaging){all, type, kept});
}
