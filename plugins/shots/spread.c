/* Indexes correlations by place along the line. Memory grows with the pairs that there are. */
#include <stdlib.h>
#include <thrum/kinds/correlate.h>
#include <thrum/kinds/line.h>

#include "shots.h"

static int by_place(const void *a, const void *b) {
    size_t first = ((const partner *)a)->place, second = ((const partner *)b)->place;
    return (first > second) - (first < second);
}

const partner *spread_find(const spread *self, size_t station, size_t other) {
    return bsearch(&(partner){.place = other}, self->partners + self->first[station],
                   self->first[station + 1] - self->first[station], sizeof(partner), by_place);
}

static thrum_status read_lags(thrum_call *call, const thrum_gather *pairs, spread *self) {
    self->lags = pairs->samples / 2;
    self->step = pairs->step;
    if (self->lags > 0 && thrum_lags_are_symmetric(pairs)) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT, "the correlations' lags must be symmetric about zero");
}

static thrum_status link_pairs(thrum_call *call, const thrum_gather *pairs, const size_t *place,
                               spread *self) {
    const int64_t *a = thrum_column(call, pairs->traces, "row_a", THRUM_INT64);
    const int64_t *b = thrum_column(call, pairs->traces, "row_b", THRUM_INT64);
    const double *distance = thrum_column(call, pairs->traces, "distance_m", THRUM_FLOAT64);
    if (!a || !b || !distance) return thrum_failure(call);
    for (size_t p = 0; p < pairs->count; p++) {
        int64_t last = (int64_t)self->stations;
        if (a[p] < 1 || b[p] < 1 || a[p] > last || b[p] > last || a[p] == b[p] ||
            !(distance[p] >= 0))
            return thrum_fail(call, THRUM_BAD_INPUT,
                              "correlation %zu is not of two stations of the table", p + 1);
        self->first[place[a[p] - 1]]++;
        self->first[place[b[p] - 1]]++;
    }
    for (size_t s = 0; s < self->stations; s++) self->first[s + 1] += self->first[s];
    for (size_t p = 0; p < pairs->count; p++) {
        const float *zero_lag = pairs->data + p * pairs->samples + self->lags;
        size_t from = place[a[p] - 1], to = place[b[p] - 1];
        self->partners[--self->first[from]] = (partner){to, distance[p], zero_lag, 1};
        self->partners[--self->first[to]] = (partner){from, distance[p], zero_lag, -1};
    }
    return THRUM_OK;
}

thrum_status spread_read(thrum_call *call, const thrum_value *correlations, const thrum_bound *line,
                         spread *self) {
    thrum_gather pairs;
    THRUM_TRY(thrum_as_gather(call, correlations, &pairs));
    THRUM_TRY(read_lags(call, &pairs, self));
    thrum_line order;
    THRUM_TRY(thrum_order_line(call, line, correlations, &order));
    self->stations = order.count;
    self->names = order.station;
    self->position = order.position_m;
    self->first = thrum_alloc(call, self->stations + 1, sizeof(size_t));
    self->partners = thrum_alloc(call, 2 * pairs.count, sizeof(partner));
    self->polarity = thrum_alloc(call, self->stations, sizeof(float));
    if (!self->first || !self->partners || !self->polarity) return thrum_failure(call);
    THRUM_TRY(link_pairs(call, &pairs, order.place, self));
    for (size_t s = 0; s < self->stations; s++) {
        qsort(self->partners + self->first[s], self->first[s + 1] - self->first[s], sizeof(partner),
              by_place);
        self->polarity[s] = 1;
    }
    return THRUM_OK;
}
