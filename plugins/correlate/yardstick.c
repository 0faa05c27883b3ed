/* The level against which a window counts as a transient: the median energy of the station's sound
 * windows among those just before. It follows day and night. As it depends only on a window's
 * neighbours, the work can begin anywhere in the record. */
#include "correlate.h"

/* The opening windows are judged by one another. With too few to go by, as after a long gap, the
 * latest count too. */
enum { OPENING = 24, FEWEST = 8 };

static const double REMEMBERED_SECONDS = 7200;

static size_t remembered(const settings *chosen) {
    double windows = REMEMBERED_SECONDS * chosen->given.rate / (double)chosen->hop;
    return (size_t)fmax(OPENING, fmin(windows, MOST_REMEMBERED));
}

/* The median is renewed eight times in the span that it remembers. */
place_range yardstick_range(const settings *chosen, size_t place) {
    size_t span = remembered(chosen), end = place - place % (span / 8);
    return (place_range){end > span ? end - span : 0, end > OPENING ? end : OPENING};
}

void yardstick_note(yardstick *self, size_t place, double energy) {
    self->levels[place % THRUM_COUNT(self->levels)] = energy;
}

static void renew(yardstick *self, place_range range) {
    double sound[THRUM_COUNT(self->levels)] = {0};
    self->count = 0;
    for (size_t place = range.first; place < range.end; place++) {
        double level = self->levels[place % THRUM_COUNT(self->levels)];
        if (level > 0) sound[self->count++] = level;
    }
    self->median = self->count > 0 ? thrum_select(sound, self->count, (self->count - 1) / 2) : 0;
}

double yardstick_at(yardstick *self, const settings *chosen, size_t place) {
    place_range range = yardstick_range(chosen, place);
    if (self->end != range.end) renew(self, range);
    self->end = range.end;
    if (self->count >= FEWEST || place < range.end) return self->median;
    renew(self, (place_range){range.first, place + 1});
    self->end = 0;
    return self->median;
}
