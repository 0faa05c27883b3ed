/* Which pairs are correlated, and how they lie in the matrix of all stations. On a line, the pairs
 * within some distance form a band about the diagonal, so the work grows only with its length. */
#include <stdlib.h>

#include "correlate.h"

/* Large tiles suit BLAS; small ones hug a band, or a few rows. */
enum { FULL_TILE = 256, ROWS_TILE = 64, BAND_TILE = 32 };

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

/* Those of station `a` with later ones; they are stored if there is room. */
static size_t list_row(const survey *site, double max_distance, uint32_t a, pair *room) {
    size_t count = 0;
    for (uint32_t b = a + 1; b < site->stations; b++) {
        if (isfinite(max_distance) && pair_distance(site, (pair){a, b}) > max_distance * SLACK)
            continue;
        if (room) room[count] = (pair){a, b};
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

/* The product holds X_row conj(X_column), and a correlation's spectrum is conj(A) B. */
static void add_cell(pairing *self, const size_t *row_of, size_t index, size_t place) {
    size_t a = row_of[self->pair[index].a], b = row_of[self->pair[index].b], side = self->tile_side;
    size_t row = thrum_least(a, b), column = a + b - row, top = row - row % side,
           left = column - column % side;
    tile *last = self->tiles ? &self->tile[self->tiles - 1] : NULL;
    if (!last || last->row != top || last->column != left) {
        last = &self->tile[self->tiles++];
        *last = (tile){top,   thrum_least(side, self->stations - top),
                       left,  thrum_least(side, self->stations - left),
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
    self->tile = thrum_alloc(call, thrum_least(self->count, across * across), sizeof(tile));
    if (!order || !self->cell || !self->tile) return thrum_failure(call);
    for (size_t p = 0; p < self->count; p++) {
        size_t a = row_of[self->pair[p].a] / self->tile_side,
               b = row_of[self->pair[p].b] / self->tile_side;
        order[p] = (ranked){(double)(thrum_least(a, b) * across + a + b - thrum_least(a, b)), p};
    }
    qsort(order, self->count, sizeof(ranked), compare_ranked);
    for (size_t place = 0; place < self->count; place++)
        add_cell(self, row_of, order[place].index, place);
    return THRUM_OK;
}

thrum_status pairing_count(thrum_call *call, const survey *site, double max_distance,
                           pairing *self) {
    *self = (pairing){.stations = site->stations, .all_pairs = site->stations};
    for (uint32_t a = 0; a < site->stations; a++)
        self->all_pairs += list_row(site, max_distance, a, NULL);
    if (self->all_pairs > site->stations) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT, "no two stations are within %g m of each other",
                      max_distance);
}

static thrum_status list_pairs(thrum_call *call, const survey *site, double max_distance,
                               double most, pairing *self) {
    self->count = self->autos = self->first_row == 0 ? site->stations : 0;
    for (self->end_row = self->first_row; self->end_row < site->stations; self->end_row++) {
        size_t more = list_row(site, max_distance, (uint32_t)self->end_row, NULL);
        if (more > 0 && self->count > self->autos && (double)(self->count + more) > most) break;
        self->count += more;
    }
    pair *next = self->pair = thrum_scratch(call, self->count, sizeof(pair));
    if (!next) return thrum_failure(call);
    for (uint32_t a = 0; a < self->autos; a++) *next++ = (pair){a, a};
    for (size_t a = self->first_row; a < self->end_row; a++)
        next += list_row(site, max_distance, (uint32_t)a, next);
    return THRUM_OK;
}

thrum_status pairing_make(thrum_call *call, const survey *site, double max_distance,
                          size_t first_row, double most, pairing *self) {
    size_t stations = site->stations;
    self->first_row = first_row;
    THRUM_TRY(list_pairs(call, site, max_distance, most, self));
    bool banded = 4 * self->all_pairs < stations * stations;
    bool in_rows = self->end_row - first_row < thrum_least(stations, 2 * (size_t)FULL_TILE);
    self->tile_side = banded ? BAND_TILE : thrum_least(stations, in_rows ? ROWS_TILE : FULL_TILE);
    self->station_at = thrum_alloc(call, stations, sizeof(size_t));
    size_t *row_of = thrum_alloc(call, stations, sizeof(size_t));
    if (!self->station_at || !row_of) return thrum_failure(call);
    THRUM_TRY(list_rotations(call, site, self));
    for (size_t s = 0; s < stations; s++) row_of[s] = self->station_at[s] = s;
    if (banded) THRUM_TRY(order_stations(call, site, self, row_of));
    return cut_tiles(call, self, row_of);
}
