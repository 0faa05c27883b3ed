/* Shared by the files of the inspection; inspect.c has the methods. */
#ifndef THRUM_INSPECT_H
#define THRUM_INSPECT_H

#include <stdlib.h>

#include <thrum/kinds/inspect.h>

/* The sample is a few blocks of BLOCK samples. Band i is the BAND_BINS bins of a block's spectrum
 * around (i + 1) / SEGMENT cycles per sample, so its coherency sees lags up to SEGMENT / 2. */
enum { BLOCK = 4096, BAND_BINS = 16, SEGMENT = BLOCK / BAND_BINS, BANDS = 96, MOST_BLOCKS = 16 };

enum { NEIGHBOURS = 8, MOST_MEMBERS = 10, MOST_LINKS = MOST_MEMBERS * (MOST_MEMBERS - 1) / 2 };

typedef uint32_t block_set; /* bit b stands for block b */

typedef struct bands {
    float re[BANDS], im[BANDS];
} bands;

typedef struct spectrum {
    bands bin[BAND_BINS];
} spectrum;

typedef struct interval {
    int64_t start_ns, end_ns;
} interval;

/* How some stations compare with their neighbours, as they stand. A fit is the mean cosine of the
 * phase against what the neighbours predict: 1 when in step, -1 when reversed. */
typedef struct match {
    size_t neighbours;
    double distance, spacing;       /* m: to the nearest of them, and usually between them */
    double shared, shared_error;    /* coherent power, as a share of that among the neighbours */
    float emphasis[BANDS];          /* where the neighbours are coherent with each other */
    bool predicted;                 /* whether the rest could be measured */
    double fit, best_fit, rival;    /* as they stand; with `delay` and `sign` undone; next best */
    double delay, sign;             /* samples by which they seem late; 1 or -1 */
    double frequency;               /* the rms of the evidence, radians per sample */
    double significance;            /* standard errors, in the poorer half of the record */
    double closure;                 /* how well the pairs' pattern agrees, apart from one phase */
    double support;                 /* the share of pairs that fit better with the delay undone */
    double tilt;                    /* its spectrum over theirs goes as frequency to this power */
    double across_band;             /* the delay at high frequencies less that at low, samples */
    double across_time, time_error; /* that in the second half less that in the first */
    thrum_range wander;             /* of the delays of single blocks, samples */
    block_set measured, failing;    /* blocks that tell, and those in which they lose the others */
} match;

/* Where some stations' correlation with their neighbours peaks, in seconds of lateness. */
typedef struct sighting {
    double lag; /* over all blocks; NaN if nowhere significantly */
    size_t blocks;
    double least, most; /* among the `blocks` that show a peak of their own */
} sighting;

typedef enum verdict {
    UNJUDGED,
    SOUND,
    CORRECTED,
    MISMATCHED, /* out of step, but not provably by a clock or a wire */
    ASTRAY,     /* far out of step, by an offset that cannot be made exact */
    UNSTEADY,
    INCOHERENT,
    WEAK,
    APART /* of a group that is coherent only within itself */
} verdict;

typedef struct station {
    const char *name;
    double x, y;
    double flat, clipped; /* shares of the samples; NaN if none were read */
    bool usable;          /* as far as its own samples tell */
    spectrum *blocks;
    block_set present;
    float colour[BANDS];   /* the logarithm of its amplitude, apart from a constant */
    double lateness, sign; /* undone in `blocks`: seconds, and 1 or -1 */
    size_t clan;           /* stations that are in step with each other share one */
    bool trusted;          /* others are compared with it */
    bool vouched;          /* trusted, and measured to be in step with others that are */
    double turn;           /* radians by which it is off even so */
    verdict verdict;
    size_t company;      /* how many stations the verdict was passed on together */
    match first, latest; /* before any correction, and after */
    sighting sighting;
    block_set lost; /* blocks in which it is dead or out of step */
} station;

typedef struct inspection {
    const thrum_value *recording;
    thrum_spans spans;
    const int64_t *station_row;
    thrum_periods periods;
    size_t count;
    station *stations;
    double max_offset, rate;
    size_t blocks;
    int64_t origin_ns, first[MOST_BLOCKS]; /* of each block, in samples from the origin */
    const thrum_session *resampler;
} inspection;

/* A station or group under test (the first `inside` members), and its nearest trusted stations. */
typedef struct panel {
    size_t count, inside;
    station *member[MOST_MEMBERS];
} panel;

typedef struct pair {
    const station *from, *to;
    block_set shared;
    bands mean, block[MOST_BLOCKS]; /* coherency; a block that is not shared holds the mean */
    float power[BANDS];             /* |mean|^2, free of the bias that noise gives it */
} pair;

/* A panel's pairs: the first `known` have both ends on one side; the others lead to the inside. */
typedef struct pairing {
    size_t count, known, blocks;
    pair pair[MOST_LINKS];
} pairing;

/* What the known pairs say that another should be. */
typedef struct forecast {
    bands mean, block[MOST_BLOCKS];
    float weight[BANDS]; /* 0 where they cannot tell, up to 1 */
} forecast;

static inline double distance_between(const station *a, const station *b) {
    return hypot(a->x - b->x, a->y - b->y);
}

static inline double length_of(const pair *link) {
    return distance_between(link->from, link->to);
}

static inline size_t count_blocks(block_set blocks) {
    return (size_t)__builtin_popcount(blocks);
}

static inline bool has_block(block_set blocks, size_t block) {
    return blocks >> block & 1;
}

/* Radians per sample. */
static inline double band_frequency(size_t band) {
    return 2 * THRUM_PI * (double)(band + 1) / SEGMENT;
}

/* The scale that correlate also assumes: wider arrays see deeper, faster ground. */
static inline double typical_velocity(double distance) {
    return 60 * pow(distance, 0.35);
}

/* schedule.c */
size_t selected_parts(const thrum_periods *periods, interval whole, interval *parts, size_t most);
interval span_time(const thrum_spans *spans, size_t span);
thrum_status schedule_blocks(thrum_call *call, inspection *self, double rate, size_t blocks);

/* waveform.c */
thrum_status measure_waveforms(thrum_call *call, inspection *self);

/* spectra.c */
thrum_status read_evened(thrum_call *call, const inspection *self, const station *one,
                         int64_t first, size_t count, float *samples, double *recorded);
thrum_status load_station(thrum_call *call, const inspection *self, station *one);
void measure_pair(const thrum_call *call, size_t blocks, pair *link);

/* panel.c */
typedef bool (*station_test)(const station *candidate, const station *centre, size_t clan);
size_t find_nearest(const inspection *self, const station *centre, station_test admits, size_t clan,
                    size_t most, station **found);
bool is_live(const station *candidate, const station *centre, size_t clan);
bool is_trusted_in(const station *candidate, const station *centre, size_t clan);
panel panel_around(const inspection *self, station *one);
panel panel_between(const inspection *self, station *inside, const station *outside);
pairing *pair_up(thrum_call *call, const inspection *self, const panel *members);

/* predict.c: one for each pair that leads to the inside. */
forecast *predict_pairs(thrum_call *call, const pairing *pairs);

/* match.c and phase.c */
thrum_status match_panel(thrum_call *call, const inspection *self, const panel *members,
                         match *found);
thrum_status match_phases(thrum_call *call, const pairing *pairs, const forecast *expected,
                          match *found);

/* search.c */
thrum_status search_widely(thrum_call *call, const inspection *self, const panel *members,
                           const float *emphasis, block_set blocks, sighting *found);

/* clans.c */
thrum_status find_clans(thrum_call *call, inspection *self);

/* examine.c */
bool is_measured(const match *found);
bool is_turned(const match *found);
bool is_in_step(const match *found);
bool is_out_of_step(const match *found);
bool has_tilt(const match *found);
bool wanders(const match *found);
bool drifts(const match *found);
double suspicion(const match *found);
thrum_status examine(thrum_call *call, const inspection *self, const panel *members);
thrum_status examine_steadiness(thrum_call *call, const inspection *self, const panel *members);

/* places.c */
bool may_be_misplaced(const inspection *self, const station *one);
void doubt_misplaced(inspection *self);

/* trial.c */
thrum_status try_stations(thrum_call *call, inspection *self);

/* findings.c */
thrum_value *describe_inspection(thrum_call *call, const inspection *self);

#endif
