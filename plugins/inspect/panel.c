/* Picks the neighbours that a station is compared with, and measures the pairs among them. */
#include "inspect.h"

static double squared_distance(const station *a, const station *b) {
    return (a->x - b->x) * (a->x - b->x) + (a->y - b->y) * (a->y - b->y);
}

/* Up to `most` other stations that pass the test, nearest first. Ties go to the earlier row. */
size_t find_nearest(const inspection *self, const station *centre, station_test admits, size_t clan,
                    size_t most, station **found) {
    size_t count = 0;
    double reach = INFINITY;
    for (station *other = self->stations; other < self->stations + self->count; other++) {
        double distance = squared_distance(centre, other);
        if (distance >= reach || other == centre || !admits(other, centre, clan)) continue;
        size_t at = count < most ? count++ : most - 1;
        for (; at > 0 && squared_distance(centre, found[at - 1]) > distance; at--)
            found[at] = found[at - 1];
        found[at] = other;
        if (count == most) reach = squared_distance(centre, found[most - 1]);
    }
    return count;
}

bool is_live(const station *candidate, const station *centre, size_t clan) {
    (void)clan;
    return count_blocks(candidate->present & centre->present) >= 2;
}

static bool is_trusted(const station *candidate, const station *centre, size_t clan) {
    return candidate->trusted && is_live(candidate, centre, clan);
}

static bool is_in(const station *candidate, const station *centre, size_t clan) {
    return candidate->clan == clan && is_live(candidate, centre, clan);
}

bool is_trusted_in(const station *candidate, const station *centre, size_t clan) {
    return candidate->trusted && is_in(candidate, centre, clan);
}

/* The neighbours are of one clan, so that they agree among themselves. */
panel panel_around(const inspection *self, station *one) {
    panel found = {.count = 1, .inside = 1, .member = {one}};
    station *host = one;
    if (!one->trusted && !find_nearest(self, one, is_trusted, 0, 1, &host)) return found;
    found.count += find_nearest(self, one, is_trusted_in, host->clan, NEIGHBOURS, found.member + 1);
    return found;
}

/* Some of the clan of `inside` against some of that of `outside`, where the two meet. */
panel panel_between(const inspection *self, station *inside, const station *outside) {
    panel found = {.member = {inside}};
    found.inside =
        1 + find_nearest(self, inside, is_in, inside->clan, MOST_MEMBERS / 2 - 1, found.member + 1);
    found.count =
        found.inside + find_nearest(self, inside, is_trusted_in, outside->clan,
                                    MOST_MEMBERS - found.inside, found.member + found.inside);
    return found;
}

static void add_pairs(const thrum_call *call, const panel *members, bool across, pairing *pairs) {
    for (size_t to = 0; to < members->count; to++)
        for (size_t from = to + 1; from < members->count; from++) {
            if (across != (to < members->inside && from >= members->inside)) continue;
            pair *link = &pairs->pair[pairs->count];
            link->from = members->member[from];
            link->to = members->member[to];
            if (!is_live(link->from, link->to, 0)) continue;
            measure_pair(call, pairs->blocks, link);
            pairs->count++;
        }
}

pairing *pair_up(thrum_call *call, const inspection *self, const panel *members) {
    pairing *pairs = thrum_scratch(call, 1, sizeof(pairing));
    if (!pairs) return NULL;
    pairs->count = 0;
    pairs->blocks = self->blocks;
    add_pairs(call, members, false, pairs);
    pairs->known = pairs->count;
    add_pairs(call, members, true, pairs);
    return pairs;
}
