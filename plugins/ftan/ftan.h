/* The pairs together: their points, branches and rules. ftan.c has the method in outline. */
#ifndef FTAN_H
#define FTAN_H

#include "pair.h"

enum { PHASE, GROUP, TYPES };

/* What settled a run's 2 pi branch. */
typedef enum witness { UNSETTLED, BY_ARRAY, BY_NEIGHBOURS, BY_REFERENCE, BY_LIMITS } witness;

/* One pair at one node. A run is a stretch of nodes along which the phase is continuous. */
typedef struct point {
    float delay, cycles, snr, blur, split; /* as in an arrival */
    float error[TYPES];                    /* in cycles, and in s */
    uint8_t run;                           /* from 1; 0 if nothing was measured */
    uint8_t witness;
    uint8_t verdict[TYPES];
} point;

/* The median of ln slowness over the pairs at one node. */
typedef struct average {
    double centre, spread; /* NaN without pairs */
    size_t pairs;
} average;

typedef struct analysis {
    const search *plan;
    size_t pairs, nodes;
    point *point;        /* [pair][node] */
    double *side_snr[2]; /* [pair] */
    average mean[TYPES][MOST_NODES];
} analysis;

/* Some of one pair's nodes, from `first` up to but not including `end`. */
typedef struct run {
    size_t pair, first, end;
    point *point; /* the pair's, from node 0 */
} run;

static inline point *points_of(const analysis *all, size_t pair) {
    return all->point + pair * all->nodes;
}

/* measure.c */
/* Measures `all->pairs` pairs, spread evenly over the input. */
thrum_status measure_pairs(thrum_call *, analysis *all);
/* Forgets what was measured of a pair. */
void give_up_pair(analysis *, size_t pair, verdict);
/* Moves to the pair's next run. Start from run_before. */
bool next_run(const analysis *, run *);
run run_before(const analysis *, size_t pair);

/* guide.c: the array's group slowness at rising frequencies. */
typedef struct guide {
    size_t count;
    double x[MOST_NODES]; /* ln f */
    average mean[MOST_NODES];
} guide;
thrum_status guide_measure(thrum_call *, const search *, guide *);
void guide_nodes(const guide *, search *);

/* scout.c: derives the band, the velocities and the guide from a sample of the pairs. */
thrum_status scout(thrum_call *, const survey *, search *);

/* statistics.c */
/* Both reorder the values. */
double quantile(double *values, size_t count, double share);
average average_of(double *values, size_t count);
/* ln slowness of a point; NaN if it has none. */
double log_slowness(const analysis *, size_t pair, size_t node, int type);
/* Fills in `mean[type]`, from the points that are `kept`, or else from all that have a value. */
thrum_status average_pairs(thrum_call *, analysis *, int type, bool kept);

/* errors.c */
thrum_status estimate_errors(thrum_call *, analysis *);
/* Relative, one standard deviation. */
double velocity_error(const analysis *, size_t pair, size_t node, int type);

/* directions.c: what uneven noise does. It adds to the errors, and gives up some pairs. */
thrum_status check_directions(thrum_call *, analysis *);

/* stations.c */
thrum_status check_clocks(thrum_call *, analysis *);
/* Turns the phases of stations that are wired backwards. */
thrum_status check_polarity(thrum_call *, analysis *, const average *expected, bool *turned);

/* anchor.c */
typedef struct anchor {
    average mean; /* of ln phase slowness */
    double odds;  /* ln, against the best other velocity */
} anchor;
/* Fills in an anchor for each node. `offset` is the phase, in cycles, that the data have beyond
 * what their waveform should have: 0 unless the array proves otherwise. */
thrum_status find_anchors(thrum_call *, const analysis *, anchor *anchors, double *offset);

/* Phase velocity over group velocity lies between these in any ground. */
#define LEAST_RATIO 0.8
#define MOST_RATIO 4.0

/* settle.c: one run against `expected` [node], in ln slowness. */
typedef struct misfit {
    double cycles, variance; /* to add to the run's phase; the variance is infinite if unknown */
} misfit;
misfit run_misfit(const analysis *, run, const average *expected, witness);
bool is_sure(misfit);
void shift_run(run, double cycles, witness);
/* Settles the run if only one branch is left to it. */
bool settle_run(const analysis *, run, const average *expected, witness);
/* Gives up the part of a settled run that has surely slipped a cycle. */
void check_run(const analysis *, run, const average *expected);

/* neighbours.c: settles runs from the paths beside them. */
thrum_status use_neighbours(thrum_call *, analysis *);

/* branch.c */
thrum_status settle_branches(thrum_call *, analysis *);

/* reference.c: the user's curve at the nodes. */
thrum_status read_reference(thrum_call *, const search *, average *expected);

/* overtones.c */
void drop_overtones(thrum_call *, analysis *);

/* rules.c */
thrum_status apply_rules(thrum_call *, analysis *);

/* result.c */
thrum_status build_result(thrum_call *, const analysis *, thrum_value **output);

/* examples.c */
thrum_value *draw_examples(thrum_call *, const analysis *);

#endif
