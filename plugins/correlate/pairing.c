/* Which pairs are correlated, and how they lie in the matrix of all stations. On a line, the pairs
 * within some distance form a band about the diagonal, so the work grows only with its length. */
#include <stdlib.h>

#include "correlate.h"

/* Large tiles suit BLAS; small ones hug a band. */
enum { FULL_TILE = 256, BAND_TILE = 32 };

/* Rounded coordinates must not cost a pair that lies at exactly the distance asked for. */
static const double SLACK = 1 + 1e-6;

typedef struct ranked {
    double key;
    size_t index;
} ranked;

static int compare_ranked(const void *left, const void *right) {
    const ranked *a = left, *b = right;
    if (a->key != b->key) return a->key < b->key ? -1 : 1;
    return (a->index > b->index) - (a->index < b->index);
}

static size_t list_pairs(const survey *site, double max_distance, pair *pairs) {
    size_t count = site->stations;
    for (uint32_t a = 0; pairs && a < site->stations; a++) pairs[a] = (pair){a, a};
    for (uint32_t a = 0; a < site->stations; a++)
        for (uint32_t b = a + 1; b < site->stations; b++) {
            if (pair_distance(site, (pair){a, b}) > max_distance * SLACK) continue;
            if (pairs) pairs[count] = (pair){a, b};
            count++;
        }
    return count;
}

/* By the distance from a station at one end of the layout. */
static thrum_status order_stations(thrum_call *call, const survey *site, pairing *self,
                                   size_t *row_of) {
    ranked *order = thrum_alloc(call, site->stations, sizeof(ranked));
    if (!order) return thrum_failure(call);
    uint32_t end = 0;
    for (uint32_t s = 0; s < site->stations; s++)
        if (pair_distance(site, (pair){0, s}) > pair_distance(site, (pair){0, end})) end = s;
    for (uint32_t s = 0; s < site->stations; s++)
        order[s] = (ranked){pair_distance(site, (pair){end, s}), s};
    qsort(order, site->stations, sizeof(ranked), compare_ranked);
    for (size_t row = 0; row < site->stations; row++)
        row_of[self->station_at[row] = order[row].index] = row;
    return THRUM_OK;
}

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

/* The product holds X_row conj(X_column), and a correlation's spectrum is conj(A) B. */
static void add_cell(pairing *self, const size_t *row_of, size_t index, size_t place) {
    size_t a = row_of[self->pair[index].a], b = row_of[self->pair[index].b], side = self->tile_side;
    size_t row = least(a, b), column = a + b - row, top = row - row % side,
           left = column - column % side;
    tile *last = self->tiles ? &self->tile[self->tiles - 1] : NULL;
    if (!last || last->row != top || last->column != left) {
        last = &self->tile[self->tiles++];
        *last = (tile){top,   least(side, self->stations - top),
                       left,  least(side, self->stations - left),
                       place, 0};
    }
    last->count++;
    self->cell[place] = (cell){(uint32_t)index, (uint32_t)((row - top) * side + column - left),
                               a <= b ? -1.0F : 1.0F};
}

static thrum_status cut_tiles(thrum_call *call, pairing *self, const size_t *row_of) {
    size_t across = (self->stations + self->tile_side - 1) / self->tile_side;
    ranked *order = thrum_scratch(call, self->count, sizeof(ranked));
    self->cell = thrum_scratch(call, self->count, sizeof(cell));
    self->tile = thrum_alloc(call, least(self->count, across * across), sizeof(tile));
    if (!order || !self->cell || !self->tile) return thrum_failure(call);
    for (size_t p = 0; p < self->count; p++) {
        size_t a = row_of[self->pair[p].a] / self->tile_side,
               b = row_of[self->pair[p].b] / self->tile_side;
        order[p] = (ranked){(double)(least(a, b) * across + a + b - least(a, b)), p};
    }
    qsort(order, self->count, sizeof(ranked), compare_ranked);
    for (size_t place = 0; place < self->count; place++)
        add_cell(self, row_of, order[place].index, place);
    return THRUM_OK;
}

thrum_status pairing_make(thrum_call *call, const survey *site, double max_distance,
                          pairing *self) {
    size_t stations = site->stations, count = list_pairs(site, max_distance, NULL);
    if (count == stations)
        return thrum_fail(call, THRUM_BAD_INPUT, "no two stations are within %g m of each other",
                          max_distance);
    bool banded = 4 * count < stations * stations;
    *self = (pairing){.stations = stations,
                      .count = count,
                      .tile_side = banded ? BAND_TILE : least(stations, FULL_TILE),
                      .pair = thrum_scratch(call, count, sizeof(pair)),
                      .station_at = thrum_alloc(call, stations, sizeof(size_t))};
    size_t *row_of = thrum_alloc(call, stations, sizeof(size_t));
    if (!self->pair || !self->station_at || !row_of) return thrum_failure(call);
    list_pairs(site, max_distance, self->pair);
    THRUM_TRY(list_rotations(call, site, self));
    THRUM_TRY(order_stations(call, site, self, row_of));
    return cut_tiles(call, self, row_of);
}
