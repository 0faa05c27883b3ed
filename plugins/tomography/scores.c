/* How well a map predicts travel times, beside the best uniform map. */
#include "tomography.h"

/* Standard errors by which a map must win. The choice of its strengths has seen the same paths. */
static const double CONVINCING = 2;
/* Fewer held-out paths than this cannot overrule the folds. */
static const double TELLING_PATHS = 20;

static double uniform_slowness(const survey *site) {
    double above = 0, below = 0;
    for (const path *one = site->path; one < site->path + site->paths; one++) {
        if (weight_in_use(one) == 0) continue;
        above += one->distance * one->time;
        below += one->distance * one->distance;
    }
    return above / below;
}

score score_of(const survey *site, selection which, const double *residual) {
    score sums = {0};
    double slowness = uniform_slowness(site);
    for (size_t i = 0; i < site->paths; i++) {
        const path *one = &site->path[i];
        if (which == HELD_OUT ? !one->hidden : weight_in_use(one) == 0) continue;
        double plain = one->time - slowness * one->distance;
        double gain = plain * plain - residual[i] * residual[i];
        sums.paths++;
        sums.squares += residual[i] * residual[i];
        sums.uniform_squares += plain * plain;
        sums.time_squares += one->time * one->time;
        sums.gain_squares += gain * gain;
    }
    return sums;
}

bool beats_uniform(score crossed, score held_out) {
    double gain = crossed.uniform_squares - crossed.squares;
    double error = sqrt(fmax(crossed.gain_squares - gain * gain / crossed.paths, 0));
    if (held_out.paths >= TELLING_PATHS && held_out.squares >= held_out.uniform_squares)
        return false;
    return gain > CONVINCING * error && gain > 1e-12 * crossed.time_squares;
}

thrum_value *describe_score(thrum_call *call, const survey *site, score sums) {
    thrum_value *record = thrum_new_record(call, "");
    thrum_set_integer(call, record, "paths", (int64_t)sums.paths);
    thrum_set_number(call, record, "rms_s", site->time_unit * sqrt(sums.squares / sums.paths));
    thrum_set_number(call, record, "uniform_rms_s",
                     site->time_unit * sqrt(sums.uniform_squares / sums.paths));
    thrum_set_number(call, record, "rms_percent", 100 * sqrt(sums.squares / sums.time_squares));
    thrum_set_number(call, record, "variance_reduction",
                     sums.uniform_squares > 0 ? 1 - sums.squares / sums.uniform_squares : 0);
    return record;
}
