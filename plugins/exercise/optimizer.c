/* Gives an optimizer a bowl to search, and watches what it does.
 *
 * In: {subject, centre (of the bowl, which may lie outside the box), budget, and optionally wall
 * (points whose first coordinate is below it are forbidden), start, slopes (a flag) and fail_at
 * (the point at which the misfit fails)}. Out: {best, best_misfit, at_best (the misfit there),
 * least (of those tried), spent, outside (points tried beyond the box)}. */
#include <thrum/kinds/optimizer.h>

#include "exercise.h"

typedef struct bowl {
    size_t dimensions, spent, outside, fail_at;
    const double *centre;
    double wall, least;
} bowl;

static double steepness(size_t dimension) {
    return 20 + 10 * (double)dimension;
}

static double misfit_at(const bowl *self, const double *point) {
    double sum = 0;
    for (size_t d = 0; d < self->dimensions; d++)
        sum += pow(steepness(d) * (point[d] - self->centre[d]), 2);
    return point[0] < self->wall ? INFINITY : sum;
}

static thrum_status note_point(thrum_call *call, bowl *self, const double *point) {
    bool inside = true;
    for (size_t d = 0; d < self->dimensions; d++) inside &= point[d] >= 0 && point[d] <= 1;
    self->outside += !inside;
    if (++self->spent < self->fail_at) return THRUM_OK;
    return thrum_fail(call, THRUM_NO_SIGNAL, "the misfit failed as asked");
}

static thrum_status misfit(thrum_call *call, void *owner, size_t count, const double *points,
                           double *misfits) {
    bowl *self = owner;
    for (size_t i = 0; i < count; i++) {
        THRUM_TRY(note_point(call, self, points + i * self->dimensions));
        misfits[i] = misfit_at(self, points + i * self->dimensions);
        self->least = fmin(self->least, misfits[i]);
    }
    return THRUM_OK;
}

static thrum_status slopes(thrum_call *call, void *owner, const double *point, double *residual,
                           double *jacobian) {
    bowl *self = owner;
    for (size_t d = 0; d < self->dimensions; d++) {
        residual[d] = steepness(d) * (point[d] - self->centre[d]);
        for (size_t r = 0; r < self->dimensions; r++)
            jacobian[d * self->dimensions + r] = r == d ? steepness(d) : 0;
    }
    return note_point(call, self, point);
}

static thrum_value *describe(thrum_call *call, const bowl *self, const thrum_problem *problem,
                             const thrum_value *best) {
    thrum_value *found = thrum_new_record(call, "");
    thrum_set(call, found, "best", best);
    thrum_set_number(call, found, "best_misfit", problem->best_misfit);
    thrum_set_number(call, found, "at_best", misfit_at(self, problem->best));
    thrum_set_number(call, found, "least", self->least);
    thrum_set_integer(call, found, "spent", (int64_t)self->spent);
    thrum_set_integer(call, found, "outside", (int64_t)self->outside);
    return found;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const thrum_bound *subject = subject_of(call, input, "optimizer");
    const thrum_value *centre =
        thrum_as_array(call, thrum_find(input, "centre"), THRUM_FLOAT64, "centre");
    const thrum_value *wall = thrum_find(input, "wall"), *start = thrum_find(input, "start");
    if (start) start = thrum_as_array(call, start, THRUM_FLOAT64, "start");
    thrum_value *best = centre ? new_numbers(call, centre->count) : NULL;
    if (!subject || !best) return thrum_failure(call);
    if (centre->count == 0 || (start && start->count != centre->count))
        return thrum_fail(call, THRUM_BAD_INPUT, "centre and start need a number for each axis");
    bowl self = {centre->count, .fail_at = count_in(input, "fail_at", SIZE_MAX),
                 .centre = centre->data, .wall = wall ? wall->number : -INFINITY,
                 .least = INFINITY};
    thrum_problem problem = {.size = sizeof problem,
                             .dimensions = centre->count,
                             .budget = count_in(input, "budget", 0),
                             .start = start ? start->data : NULL,
                             .misfit = misfit,
                             .owner = &self,
                             .best = best->data,
                             .best_misfit = NAN,
                             .residuals = centre->count,
                             .slopes_cost = 1,
                             .slopes = thrum_find(input, "slopes") ? slopes : NULL};
    THRUM_TRY(thrum_eval(call, thrum_open(call, subject, NULL), &problem));
    *output = describe(call, &self, &problem, best);
    return thrum_status_of(call);
}

const thrum_method exercise_optimizer = DRIVER("search", "Has an optimizer search a bowl", run);
