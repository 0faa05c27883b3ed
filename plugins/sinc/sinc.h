/* Shared by the files of the sinc resampler; sinc.c has the method. */
#ifndef THRUM_SINC_H
#define THRUM_SINC_H

#include <thrum/kinds/resample.h>
#include <thrum/kinds/spans.h>

enum { SINC_LANES = 16, SINC_GROUP = 4 }; /* inputs, and outputs, that are worked on at once */

/* The kernel at `phases` + 1 even shifts from 0 to 1 sample. For an instant between input samples n
 * and n + 1, a row weighs those from n + 1 - taps / 2 to n + taps / 2. */
typedef struct sinc_filter {
    double stretch; /* input samples between the kernel's zeros */
    size_t taps, phases;
    float *rows;
    const struct sinc_filter *next;
} sinc_filter;

/* Finds in the list, or adds to it, a filter for `step` input samples per output sample.
 * `pass` is the share of the lower Nyquist frequency that must come through unharmed. */
const sinc_filter *sinc_filter_for(thrum_call *call, const sinc_filter **list, double step,
                                   double pass);

/* Where outputs fall among the inputs: output j is at start + j * step. If the step is the ratio
 * advance / period of small integers, only `period` shifts occur; otherwise period is 0. */
typedef struct sinc_walk {
    double start, step;
    int64_t advance, period;
} sinc_walk;

/* How many inputs a group of outputs weighs. */
size_t sinc_group_width(const sinc_filter *filter, const sinc_walk *walk);

/* Outputs `first` to `first + count - 1` of a walk. input[0] is input sample `input_at`, and the
 * inputs reach a group width beyond the first and last output. SINC_SLACK more may be read there,
 * to no effect. */
typedef struct sinc_block {
    const sinc_filter *filter;
    const sinc_walk *walk;
    const float *input;
    int64_t input_at, first, count;
    float *rows; /* scratch: SINC_GROUP times the group width */
    float *output;
} sinc_block;

void sinc_apply(const thrum_call *call, const sinc_block *block);

/* decimate.h: a quicker way for a whole step. Within these limits it stays in the first cache. */
enum { SINC_MOST_ADVANCE = 10, SINC_MOST_TAPS = 288, SINC_SLACK = SINC_LANES * SINC_MOST_ADVANCE };

typedef struct sinc_decimation {
    size_t taps, advance, count;
    const float *sums;  /* [taps - 1]: the weights of the inputs' differences */
    const float *input; /* the first that output 0 weighs */
    float *output;
} sinc_decimation;

void sinc_decimate_avx2(const sinc_decimation *);
void sinc_decimate_avx512(const sinc_decimation *);

/* The part of a span that no earlier span covers. A station's pieces are laid end to end on a
 * "tape" of sample numbers, and a run is a stretch of the tape without a gap. */
typedef struct sinc_piece {
    size_t span;
    int64_t skip;                 /* samples of the span before it */
    int64_t tape_first, tape_end; /* its own samples */
    int64_t run_first, run_end;   /* those of its run, on the tape */
    int64_t grid_first, grid_end; /* the outputs that it gives */
    sinc_walk walk;               /* output 0 is grid_first, and input 0 is tape_first */
    const sinc_filter *filter;    /* NULL if the samples lie on the grid already */
} sinc_piece;

typedef struct sinc_plan {
    thrum_spans spans;
    const thrum_value *stations;
    double rate, pass_hz;
    int64_t origin_ns;
    sinc_piece *pieces;
    size_t *first_piece;     /* of each tape, and then their count */
    const int64_t *channels; /* by station, of a fibre, whose stations share one tape; else NULL */
    const double *gain;      /* by station, or NULL */
    const sinc_filter *filters;
} sinc_plan;

/* Of one table of the recording's spans. */
thrum_status sinc_make_plan(thrum_call *call, const thrum_value *setup, const thrum_value *spans,
                            sinc_plan *plan);

/* Samples `first` to `end - 1` of the grid, as stored: without the gain. Not for a fibre. */
thrum_status sinc_read_station(thrum_call *call, const sinc_plan *plan, size_t station,
                               int64_t first, int64_t end, float *output);

static inline int64_t least(int64_t a, int64_t b) {
    return a < b ? a : b;
}

static inline int64_t greatest(int64_t a, int64_t b) {
    return a > b ? a : b;
}

/* tape.c: the stretch of tape that a task is working on, for one station or several of a fibre. */
typedef struct sinc_reel {
    thrum_call *call;
    const sinc_plan *plan;
    size_t station, stations;
    int64_t capacity;   /* the most samples that may be asked for at once */
    int64_t first, end; /* those that a fibre's `rows` hold */
    float *rows;        /* [station][capacity] */
} sinc_reel;

/* Samples `first` to `end - 1` of the tape, all within the run of `piece`, of the reel's station
 * `row`. Asking for each row in turn, and then for later samples, reads the files once. */
thrum_status sinc_read_run(sinc_reel *reel, size_t row, const sinc_piece *piece, int64_t first,
                           int64_t end, float *samples);

#endif
