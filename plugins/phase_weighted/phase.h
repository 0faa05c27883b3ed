/* What the phase-weighted stacks share. */
#ifndef PHASE_WEIGHTED_PHASE_H
#define PHASE_WEIGHTED_PHASE_H

#include <thrum/kinds/stack_groups.h>

typedef struct phase_params {
    double power, groups; /* 0 groups for a single stage */
    bool unbiased;
    thrum_range band;
    double cycles;
    int64_t voices;
} phase_params;

#define PARAM(member, sort) THRUM_PARAM(phase_params, member, sort)
#define POWER_PARAM                                                                                \
    {                                                                                              \
        PARAM(power, NUMBER),                                                                      \
            .fallback = "2", .max = 100,                                                           \
            .meaning = "the exponent of the phase coherence; 0 gives the linear stack"             \
    }
#define UNBIASED_PARAM                                                                             \
    {                                                                                              \
        PARAM(unbiased, FLAG),                                                                     \
            .fallback = "false",                                                                   \
            .meaning = "take off the coherence that random phases have by chance"                  \
    }
#define GROUPS_PARAM PARAM(groups, NUMBER), .min = 2, .max = 1e6, .flags = THRUM_OR_NONE

/* coherence.c. `sums` holds `count` real parts, then `count` imaginary ones. */
void add_phasors(const thrum_call *, size_t count, const thrum_complex *values, double *sums);
/* The same, and their real parts to `totals`, for all but the last few traces. Returns how many. */
size_t add_traces(const thrum_call *, size_t traces, size_t count, const thrum_complex *values,
                  double *totals, double *sums);
void coherence_weights(const thrum_call *, size_t traces, size_t count, const double *sums,
                       float *weights);
thrum_status check_groups(thrum_call *);

/* One band-pass of the analytic trace: a Gaussian in frequency, sampled in time no more densely
 * than its width needs. Frequencies are in bins. */
typedef struct voice {
    double centre, sigma; /* an infinite sigma passes all its bins alike */
    size_t first, count;  /* its bins */
    size_t size, offset;  /* its samples in time, and those of all the voices before it */
    bool centre_only;     /* it gives back one bin, as the S-transform's do */
    const thrum_fft *back, *forth;
} voice;

/* Voices that cover the whole spectrum between them. */
typedef struct frame {
    size_t samples, length, bins;
    double low, high; /* the bins to resolve */
    voice *voices;
    size_t voice_count, widest, cells; /* cells: the samples of all voices */
    float *cover;                      /* [bin]: what the voices give back of a flat spectrum */
    const thrum_fft *forth, *back;
} frame;

/* frame.c: open, lay the voices, cover the rest, and plan once the cost has been accepted. */
thrum_status frame_open(thrum_call *, const thrum_stack_setup *, frame *);
void frame_add_voice(const thrum_call *, frame *, double centre, bool centre_only);
void frame_cover_rest(frame *, double lowest, double highest);
thrum_status frame_plan(thrum_call *, frame *);
void voice_gains(const voice *, float *gains);

/* Some traces' way through a frame. */
typedef struct frame_pass {
    const float *traces; /* [count][samples]: their phasors are added to the sums */
    size_t count;
    double *sums;   /* [2 cells], kept between passes; NULL if this is the only one */
    float *stack;   /* in the last pass, the linear stack, which is weighted in place */
    size_t stacked; /* the traces of all passes */
} frame_pass;

/* transform.c */
thrum_status frame_run(thrum_call *, const frame *, frame_pass);

/* stages.c: the stream of a method that has a frame. `lay` adds its voices. */
thrum_status stages_open(thrum_call *, const thrum_value *setup,
                         thrum_status (*lay)(thrum_call *, frame *), void **state);
thrum_status stages_push(thrum_call *, void *state, size_t lane, const thrum_value *chunk);
thrum_status stages_finish(thrum_call *, void *state, thrum_value **output);

extern const thrum_method tfpws_method, tspws_method;

#endif
