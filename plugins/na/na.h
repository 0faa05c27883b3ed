/* What the two stages of the neighbourhood algorithm share. */
#ifndef NA_H
#define NA_H

#include <thrum/kinds/optimizer.h>

typedef struct na_params {
    int64_t initial, samples, cells, memory, resamples;
} na_params;

/* cells.c */

enum { BLOCK = 64 }; /* a diagram's stride is a multiple of it */

/* The sites of a Voronoi diagram. Single precision doubles the speed of a walk, and still tells
 * apart points that are 1e-6 of the box from each other. */
typedef struct diagram {
    size_t dimensions, count, stride;
    float *site; /* [dimensions][stride] */
} diagram;

/* A point that moves along one axis at a time, and the cell that it is in. */
typedef struct walker {
    thrum_call *call;
    const diagram *map;
    thrum_random stream;
    size_t cell;
    float *position; /* [dimensions] */
    float *distance; /* [map->stride]: squared, to each site; infinite past the last */
} walker;

/* Stands in for a difference of distances that is zero, or below it by rounding. */
#define TOUCHING 1e-30F

static inline const float *sites_along(const diagram *map, size_t axis) {
    return map->site + axis * map->stride;
}

static inline double draw(walker *self) {
    return thrum_draw(self->call, &self->stream);
}

thrum_status make_diagram(thrum_call *call, size_t dimensions, size_t room, diagram *out);
void add_site(diagram *, const double *point);
thrum_status make_walker(thrum_call *call, const diagram *, walker *out);
void start_at_site(walker *, size_t cell);
/* Computes the distances afresh, which sheds the rounding of earlier moves. */
void measure_distances(walker *);
void move_along(walker *, size_t axis, double to);
/* One Gibbs step along every axis, each uniform over the chord of the walker's cell. */
void sweep_cell(walker *);

/* appraise.c */

thrum_status appraise(thrum_call *call, size_t dimensions, thrum_appraisal *);

#endif
