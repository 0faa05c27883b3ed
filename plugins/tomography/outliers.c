/* Outliers are the paths that an over-smoothed map misses by more than so many standard deviations
 * from its mean residual (Chen et al. 2021). Gross ones widen that deviation and so hide lesser
 * ones: the pass is repeated while it narrows much, and every path is judged anew each time. */
#include "tomography.h"

static const double OVER_SMOOTHING = 2, MUCH_NARROWER = 0.75;
enum { MOST_PASSES = 4, STEPS_PER_PASS = 2 };

typedef struct moments {
    double mean, deviation;
} moments;

static moments moments_in_use(const survey *site, const double *residual) {
    double count = 0, sum = 0, squares = 0;
    for (size_t i = 0; i < site->paths; i++) {
        if (weight_in_use(&site->path[i]) == 0) continue;
        count++;
        sum += residual[i];
        squares += residual[i] * residual[i];
    }
    return (moments){sum / count, sqrt(fmax(squares - sum * sum / count, 0) / (count - 1))};
}

static void judge(const screen *by, survey *site) {
    for (size_t i = 0; i < site->paths; i++)
        site->path[i].rejected = !site->path[i].hidden && (by->residual[i] < by->allowed.low ||
                                                           by->residual[i] > by->allowed.high);
}

static thrum_status fit_smoothly(thrum_call *call, inversion *job, double *residual) {
    THRUM_TRY(estimate_strengths(call, job));
    job->strengths.smoothing *= OVER_SMOOTHING;
    THRUM_TRY(descend(call, STEPS_PER_PASS, job));
    for (size_t i = 0; i < job->survey->paths; i++)
        residual[i] = (job->observed[i] - job->rays.time[i]) * sqrt(job->survey->path[i].weight);
    return THRUM_OK;
}

thrum_status reject_outliers(thrum_call *call, inversion *job, screen *out) {
    /* What is left of exact times is rounding. */
    const double least_deviation = 1e-6;
    survey *site = job->survey;
    *out = (screen){{-INFINITY, INFINITY}, thrum_alloc(call, site->paths, sizeof(double))};
    if (!out->residual) return thrum_failure(call);
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        THRUM_TRY(fit_smoothly(call, job, out->residual));
        if (site->settings->outliers == 0) break;
        moments all = moments_in_use(site, out->residual);
        double reach = site->settings->outliers * fmax(all.deviation, least_deviation);
        out->allowed = (thrum_range){all.mean - reach, all.mean + reach};
        judge(out, site);
        if (moments_in_use(site, out->residual).deviation >= MUCH_NARROWER * all.deviation) break;
    }
    return THRUM_OK;
}

void admit_hidden(const screen *by, survey *site) {
    for (size_t i = 0; i < site->paths; i++) site->path[i].hidden = false;
    judge(by, site);
}
