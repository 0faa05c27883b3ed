/* What follows from all the points that the searches tried: their convergence and the appraisal. */
#include <thrum/kinds/optimizer.h>

#include "inversion.h"

enum { MILESTONES = 60, MOST_APPRAISED_PER_SEARCH = 10000, MOST_DRAWS = 10000 };

thrum_status make_history(thrum_call *call, const inversion *job, size_t searches, size_t budget,
                          history *out) {
    size_t count = searches * budget;
    *out = (history){.searches = searches,
                     .budget = budget,
                     .stride = (budget - 1) / MOST_APPRAISED_PER_SEARCH + 1,
                     .objective = thrum_scratch(call, count, sizeof(double))};
    if (!out->objective) return thrum_failure(call);
    for (size_t i = 0; i < count; i++) out->objective[i] = NAN;
    if (!thrum_has_trait(thrum_declaration(call, job->settings->optimizer), "appraises"))
        return THRUM_OK;
    out->point =
        thrum_scratch(call, count / out->stride + 1, job->space.dimensions * sizeof(double));
    return out->point ? THRUM_OK : thrum_failure(call);
}

void note_point(history *past, size_t place, size_t dimensions, const double *point,
                double objective) {
    past->objective[place] = objective;
    if (past->point && place % past->stride == 0)
        memcpy(past->point + place / past->stride * dimensions, point, dimensions * sizeof(double));
}

/* The misfit that would give this objective by itself: the inverse of objective.c's data term.
 * The data's misfit alone would credit a search with models that it rightly passed over. */
static double penalised_misfit(const inversion *job, double objective) {
    double mean = objective / job->data.independent;
    return mean > 1 ? exp(fmin(mean - 1, 40) / 2) : sqrt(mean);
}

thrum_value *describe_convergence(thrum_call *call, const inversion *job, const history *past) {
    size_t count = thrum_least(MILESTONES, past->budget);
    double tried[MILESTONES];
    for (size_t k = 0; k < count; k++)
        tried[k] =
            fmax((double)k + 1, round(pow((double)past->budget, (double)(k + 1) / (double)count)));
    thrum_axis axes[] = {{.name = "search", .count = past->searches},
                         {.name = "models", .count = count, .values = tried}};
    thrum_value *array = thrum_new_array(call, THRUM_FLOAT64, "", 2, axes);
    for (size_t s = 0; array && s < past->searches; s++) {
        double least = NAN;
        for (size_t k = 0, i = 0; k < count; k++) {
            for (; i < (size_t)tried[k]; i++)
                least = fmin(least, past->objective[s * past->budget + i]);
            ((double *)array->data)[s * count + k] = penalised_misfit(job, least);
        }
    }
    return array;
}

static thrum_value *describe_draws(thrum_call *call, const space *box,
                                   const thrum_appraisal *done) {
    thrum_value *record = thrum_new_record(call, "");
    thrum_axis axes[] = {{.name = "model", .count = done->drawn},
                         {.name = "layer", .count = box->layers}};
    thrum_value *thickness = thrum_new_array(call, THRUM_FLOAT64, "m", 2, axes);
    thrum_value *vs = thrum_new_array(call, THRUM_FLOAT64, "m/s", 2, axes);
    for (size_t m = 0; thickness && vs && m < done->drawn; m++) {
        thrum_layer model[MOST_LAYERS];
        build_model(box, done->draws + m * box->dimensions, model);
        for (size_t j = 0; j < box->layers; j++) {
            ((double *)thickness->data)[m * box->layers + j] = model[j].thickness;
            ((double *)vs->data)[m * box->layers + j] = model[j].vs;
        }
    }
    thrum_set(call, record, "thickness_m", thickness);
    thrum_set(call, record, "vs_m_s", vs);
    thrum_set_integer(call, record, "cells", (int64_t)done->tried);
    return record;
}

/* Closes the gaps that searches left by stopping early. Returns how many points there are. */
static size_t pool_points(history *past, size_t dimensions) {
    size_t count = 0;
    for (size_t place = 0; place < past->searches * past->budget; place += past->stride) {
        if (isnan(past->objective[place])) continue;
        memmove(past->point + count * dimensions, past->point + place / past->stride * dimensions,
                dimensions * sizeof(double));
        past->objective[count++] = past->objective[place];
    }
    return count;
}

thrum_status appraise(thrum_call *call, const inversion *job, const thrum_session *optimizer,
                      history *past, thrum_value **out) {
    size_t n = job->space.dimensions;
    *out = NULL;
    if (!past->point) return THRUM_OK;
    thrum_appraisal request = {.size = sizeof request,
                               .tried = pool_points(past, n),
                               .points = past->point,
                               .misfits = past->objective,
                               .room = MOST_DRAWS,
                               .draws = thrum_scratch(call, MOST_DRAWS, n * sizeof(double))};
    if (!request.draws) return thrum_failure(call);
    thrum_problem problem = {.size = sizeof problem, .dimensions = n, .appraisal = &request};
    THRUM_TRY(thrum_eval(call, optimizer, &problem));
    if (request.drawn) *out = describe_draws(call, &job->space, &request);
    return thrum_status_of(call);
}
