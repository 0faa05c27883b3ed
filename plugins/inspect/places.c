/* With noise from one side, a station that stands elsewhere than its coordinates say seems mistimed
 * by the waves' travel time between the two places. Shifts that small are taken back if they bear
 * one of the marks of that. */
#include "inspect.h"

/* Two delays cancel if their sum is under this share of their sizes. */
static const double CANCELLING = 0.25;

static double crossing_time(const inspection *self) {
    thrum_range x = {INFINITY, -INFINITY}, y = x;
    for (const station *one = self->stations; one < self->stations + self->count; one++) {
        x = (thrum_range){fmin(x.low, one->x), fmax(x.high, one->x)};
        y = (thrum_range){fmin(y.low, one->y), fmax(y.high, one->y)};
    }
    double extent = hypot(x.high - x.low, y.high - y.low);
    return extent / (typical_velocity(extent) / 2);
}

bool may_be_misplaced(const inspection *self, const station *one) {
    return one->company <= 1 && remainder(one->lateness, 1) != 0 &&
           fabs(one->lateness) <= crossing_time(self);
}

/* As it was first seen, whether or not it was corrected; NaN if it seemed in step. */
static double delay_of(const inspection *self, const station *one) {
    if (one->verdict == CORRECTED) return one->lateness;
    return one->verdict == MISMATCHED ? one->first.delay / self->rate : NAN;
}

/* Of two stations whose places are traded, one is as early as the other is late. */
static bool has_opposite(const inspection *self, const station *one) {
    for (const station *other = self->stations; other < self->stations + self->count; other++) {
        double delay = delay_of(self, other);
        if (fabs(one->lateness + delay) < CANCELLING * (fabs(one->lateness) + fabs(delay)))
            return true;
    }
    return false;
}

/* Dispersion makes a long way look like a delay and a reversal together. */
void doubt_misplaced(inspection *self) {
    for (station *one = self->stations; one < self->stations + self->count; one++) {
        if (one->verdict != CORRECTED || !may_be_misplaced(self, one) ||
            (one->sign > 0 && !has_opposite(self, one)))
            continue;
        one->verdict = is_out_of_step(&one->first) ? MISMATCHED : ASTRAY;
        one->sighting.lag = one->lateness;
        one->lateness = 0;
        one->sign = 1;
        one->lost = 0;
    }
}
