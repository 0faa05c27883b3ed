/* The correlator's parts. It works through the record in blocks of windows: every station's
 * windows are conditioned into spectra, and then all pairs are added to the stack. */
#ifndef CORRELATE_CORRELATE_H
#define CORRELATE_CORRELATE_H

#include <thrum/kinds/correlate.h>

#include "filters.h"

typedef struct correlate_params {
    thrum_range band;
    double rate, window, overlap, taper, max_lag, max_distance, whiten, reject;
    thrum_numbers whiten_taper;
    int64_t order, parts;
    const thrum_bound *normalize, *stack, *resample;
} correlate_params;

/* Seconds after the survey's origin. */
typedef struct interval {
    double from, to;
} interval;

/* What the headers say. */
typedef struct survey {
    const thrum_value *recording, *station_table;
    size_t stations;
    thrum_value *const *names;
    const double *x, *y;
    const char *component;    /* such as Z or T; may be empty */
    size_t components;        /* of a station: 1, or north and east */
    const double *north_deg;  /* NULL if north is the y axis */
    double closest, aperture; /* m, among the pairs to correlate that are not at one place */
    double slowest_rate;
    const char *slowest_station;
    int64_t origin_ns; /* when two stations first ran together in the time selected */
    interval *shared;  /* while at least two did */
    size_t shared_count;
    double shared_seconds, longest_shared;
} survey;

/* The parameters with nothing left out, and what follows from them. */
typedef struct settings {
    correlate_params given;
    double taper_below, taper_above; /* Hz */
    size_t samples, hop, lags;       /* a window, the step between two, and one side of the lags */
    size_t length;                   /* of the FFT: enough for linear correlation */
} settings;

/* Consecutive windows, numbered on the time grid. */
typedef struct window_run {
    int64_t first;
    size_t count;
    size_t place; /* of the first among all that are used, from 0 */
} window_run;

typedef struct place_range {
    size_t first, end;
} place_range;

/* How one window becomes a spectrum. Read-only once made. */
typedef struct conditioner {
    const settings *settings;
    const thrum_session *resampler, *normalizer; /* no normalizer if there is nothing to do */
    const thrum_fft *back;
    const float *taper;
    double taper_energy;
    passband filter, kept; /* the band-pass, and the bins that are correlated */
    size_t whiten_half, components;
    size_t bins;  /* of a spectrum, up to the last that any step reads */
    bool priming; /* only the yardsticks are fed */
} conditioner;

enum { MOST_REMEMBERED = 128 };

/* The usual energy of a station's windows. */
typedef struct yardstick {
    double levels[MOST_REMEMBERED + MOST_REMEMBERED / 4]; /* a ring by place; 0 if not sound */
    double median;
    size_t end, count; /* where the median's windows end, and how many were sound */
} yardstick;

/* What is known of a station so far. */
typedef struct station_log {
    int64_t *windows;     /* by trace_state */
    double *power;        /* [filter bin], summed over the sound windows before any filter */
    int64_t *first_sound; /* 1 + the number of its first sound window; 0 if there was none */
    yardstick *usual;     /* NULL to reject nothing */
} station_log;

/* The spectra of some consecutive windows. Those of a window left out are zero. */
typedef struct block {
    window_run windows;
    thrum_complex *spectra; /* [station][component][window][kept bin] */
    bool *sound;            /* [station][window] */
} block;

typedef struct pair {
    uint32_t a, b;
} pair;

/* The share of each product of components in a pair's correlation: [of a][of b]. */
typedef struct rotation {
    float weight[2][2];
} rotation;

/* Where a pair lies in the product of its tile. */
typedef struct cell {
    uint32_t pair, place;
    float sign; /* of the imaginary part, which depends on which station is the row */
} cell;

/* Some rows by some columns of the stations x stations matrix, with the wanted pairs in it. */
typedef struct tile {
    size_t row, rows, column, columns;
    size_t first, count; /* of the cells */
} tile;

/* The pairs to correlate: first each station with itself, then those with a < b. Tiles cover them
 * all, and skip the parts of the matrix that hold none. A job too large for its memory takes only
 * the pairs whose `a` lies in some rows, and has autocorrelations only if those start at 0. */
typedef struct pairing {
    size_t stations, count, autos, tiles, tile_side;
    size_t first_row, end_row, all_pairs; /* all_pairs: the `count` of the whole job */
    pair *pair;
    rotation *rotation; /* by pair; NULL for one component */
    size_t *station_at; /* the matrix's order, in which neighbours are near */
    tile *tile;
    cell *cell;
} pairing;

/* A stack in the making, of the pairing's pairs from `first` on. */
typedef struct stacker {
    const conditioner *conditioner;
    size_t stations, first, pairs;
    const pair *pair;
    const pairing *pairing;
    int64_t *windows;       /* [pair] */
    double *sums;           /* linear: [kept bin][cell], real and imaginary */
    thrum_session *session; /* any other stack */
} stacker;

/* The stacks of one piece of the record, or of all of it. */
typedef struct stacked {
    float *traces;    /* [pair][2 lags + 1] */
    int64_t *windows; /* [pair] */
} stacked;

/* survey.c */
thrum_status survey_read(thrum_call *, const thrum_value *recording, double max_distance, survey *);
/* The windows that lie wholly in shared time; room for survey->shared_count runs. */
size_t survey_windows(const survey *, const settings *, window_run *runs);

/* pairing.c */
thrum_status pairing_count(thrum_call *, const survey *, double max_distance, pairing *);
/* After counting: as many rows as bring at most `most` pairs, and at least one. */
thrum_status pairing_make(thrum_call *, const survey *, double max_distance, size_t first_row,
                          double most, pairing *);

/* rotation.c */
thrum_status read_components(thrum_call *, survey *);
thrum_status list_rotations(thrum_call *, const survey *, pairing *);
/* `product` is that of a tile in which each station has two rows and two columns. */
void add_rotated_cells(const pairing *, const tile *, const thrum_complex *product, double *sums);
/* The cross-spectrum of one window. The east spectra lie `stride` after the north ones. */
void cross_rotated(const thrum_call *, const rotation *, float scale, size_t bins, size_t stride,
                   const thrum_complex *a, const thrum_complex *b, thrum_complex *out);

/* settings.c */
thrum_status settings_derive(thrum_call *, const survey *, settings *);

/* spectra.c */
thrum_status conditioner_open(thrum_call *, const survey *, const settings *, conditioner *);
/* The block is the station's own part of one. */
thrum_status condition_station(thrum_call *, const conditioner *, const float *stretch, station_log,
                               block);

/* The stretch that the windows cover, [station][component][sample]; NULL on failure. */
size_t stretch_samples(const settings *, size_t windows);
float *read_stretches(thrum_call *, const conditioner *, size_t station, size_t stations,
                      window_run);

/* yardstick.c */
/* The windows whose energy must have been noted, besides all from their end up to `place`. */
place_range yardstick_range(const settings *, size_t place);
void yardstick_note(yardstick *, size_t place, double energy);
double yardstick_at(yardstick *, const settings *, size_t place);

/* stacker.c */
/* Cuts the lags out of an inverse FFT. A sample is `width` floats: 2 for an analytic trace. */
void unwrap_lags(const settings *, const float *circular, size_t width, float *lags);
thrum_status stacker_open(thrum_call *, const survey *, size_t most_windows, stacker *);
thrum_status stacker_add(thrum_call *, stacker *, const block *);
thrum_status stacker_finish(thrum_call *, stacker *, stacked);

/* linear.c and stream.c: the two ways to stack. */
thrum_status linear_add(thrum_call *, stacker *, const block *);
thrum_status linear_finish(thrum_call *, const stacker *, float *traces);
thrum_status stream_open(thrum_call *, const survey *, size_t most_windows, stacker *);
thrum_status stream_add(thrum_call *, stacker *, const block *);

/* Everything that the result is made from. */
typedef struct outcome {
    const survey *survey;
    const conditioner *conditioner;
    const pairing *pairing;
    int64_t *tallies, *first_sound; /* these three make each station's log */
    double *power;
    size_t pairs, part_count; /* no parts if 1 */
    stacked whole, *parts;
    double *part_seconds;
} outcome;

static inline station_log log_of(const outcome *done, size_t station) {
    return (station_log){done->tallies + station * TRACE_STATES,
                         done->power + station * done->conditioner->filter.count,
                         done->first_sound + station, NULL};
}

typedef struct job {
    survey site;
    pairing pairing;
    settings chosen;
    conditioner conditioner;
    outcome done;
    window_run *runs;
    size_t run_count, windows, block_windows;
    block spectra;
    yardstick *usual; /* [station] */
    size_t judged;    /* the place up to which they have noted the windows */
} job;

/* budget.c: opens the blocks, and makes the pairing. */
thrum_status fit_budget(thrum_call *, job *, double max_distance);

/* blocks.c */
thrum_status blocks_open(thrum_call *, job *, double bytes);
/* The block that starts at a place, and ends by `end`. */
window_run block_at(const job *, size_t place, size_t end);
thrum_status condition_block(thrum_call *, job *, window_run);

/* passes.c */
thrum_status stack_record(thrum_call *, job *);

/* steps.c */
thrum_value *conditioning_steps(thrum_call *, const outcome *, size_t sound_station);

/* result.c */
thrum_status result_build(thrum_call *, const outcome *, thrum_value **output);

static inline double pair_distance(const survey *site, pair which) {
    return hypot(site->x[which.b] - site->x[which.a], site->y[which.b] - site->y[which.a]);
}

#endif
