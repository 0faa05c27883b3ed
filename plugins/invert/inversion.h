/* What the files of the inversion share. invert.c gives the order in which they act. */
#ifndef INVERSION_H
#define INVERSION_H

#include <thrum/kinds/invert.h>

enum { MOST_LAYERS = 50, MOST_DIMENSIONS = 2 * MOST_LAYERS + 2, MOST_SEARCHES = 4, ANCHORS = 8 };

/* In the order of each parameter's choices. */
typedef enum vp_rule { VP_SOIL, VP_BROCHER, VP_POISSON, VP_RATIO } vp_rule;
typedef enum density_rule {
    DENSITY_SOIL,
    DENSITY_BROCHER,
    DENSITY_GARDNER,
    DENSITY_FIXED
} density_rule;
enum { GUARD_AMPLITUDE = 1, GUARD_REVERSALS = 2 };
#define VP_CHOICES "soil|brocher|poisson|ratio"
#define DENSITY_CHOICES "soil|brocher|gardner|fixed"
#define GUARD_CHOICES "none|amplitude|reversals|both"

typedef struct settings {
    thrum_numbers thickness;
    thrum_range thickness_range, vs, poisson, vp_ratio, water_table;
    int64_t layers, vp, density, guard, models;
    double fixed_density, smoothing, sigma_floor, departure, coherence;
    const thrum_bound *optimizer, *forward;
} settings;

static inline double sum_of_squares(const double *values, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) sum += values[i] * values[i];
    return sum;
}

/* data.c */

typedef struct observations {
    thrum_value *table; /* a complete curve, with the sigma below */
    size_t count;
    const double *frequency, *velocity, *sigma;
    const double *share; /* of an independent measurement that each point is, as a square root */
    double independent;  /* the sum of the shares */
    bool has_sigma;
    thrum_range velocities, wavelengths;
} observations;

thrum_status read_observations(thrum_call *call, const thrum_value *curve, observations *data);
/* A curve at the same points as `like`, whose velocities and sigmas are still to be filled in. */
thrum_value *new_curve(thrum_call *call, const thrum_value *like, double **velocity,
                       double **sigma);

/* rules.c */

typedef struct rules {
    vp_rule vp;
    density_rule density;
    thrum_range base_density; /* fixed, or that of soil with a Vs of 100 m/s */
    thrum_range elasticity;   /* Poisson's ratio, or Vp/Vs under VP_RATIO */
    thrum_range water_table;  /* m; infinite if there is none */
} rules;

/* A value from each of the rules' ranges. */
typedef struct conditions {
    double base_density, elasticity, water_table;
} conditions;

thrum_status choose_rules(thrum_call *call, rules *out);
/* Sets Vp and density of layers whose thickness and Vs are set. */
void apply_rules(const rules *, conditions, size_t count, thrum_layer *);
void warn_of_rules(thrum_call *call, const rules *, size_t count, const thrum_layer *);

/* space.c: from the unit box to a model */

/* A property that is fixed, or searched along one dimension. */
typedef struct unknown {
    thrum_range range;
    size_t dimension;
    double log_span; /* ln(high / low) if searched on a logarithmic scale, else 0 */
} unknown;

typedef struct space {
    size_t layers, dimensions; /* `layers` counts the half-space */
    unknown vs[MOST_LAYERS], thickness[MOST_LAYERS], base_density, elasticity, water_table;
    rules rules;
} space;

thrum_status make_space(thrum_call *call, const observations *data, space *out);
/* For so many layers, whose thicknesses have these ranges. */
thrum_status make_space_of(thrum_call *call, const observations *data, size_t layers,
                           const thrum_range *thickness, space *out);
void build_model(const space *, const double *point, thrum_layer *layers);
void guess_point(const space *, const observations *data, double *point);
/* A list of texts. Warns of them too. */
thrum_value *list_bounds_reached(thrum_call *call, const space *, const double *point);

/* objective.c */

/* The ensemble's ln(average Vs) down to a depth, which the final model is drawn towards. */
typedef struct anchor {
    double depth, centre, spread;
} anchor;

typedef struct inversion {
    const settings *settings;
    observations data;
    space space;
    const thrum_session *forward;
    double error_scale; /* multiplies every sigma; 0 until it is known */
    size_t anchors;
    anchor anchor[ANCHORS];
} inversion;

typedef struct score {
    double objective; /* the sum of the squared residuals */
    double misfit;    /* rms of the data's errors over their sigmas */
    size_t missing, invisible;
} score;

/* Room to evaluate several points at once. Each array has a row for each. */
typedef struct trials {
    size_t width; /* of a row of residuals */
    double *point, *residual, *velocity, *amplitude, *ellipticity;
    thrum_layer *layer;
    thrum_layer *kernels; /* [row][point][layer]: computed if the caller sets room for them */
    score *score;
} trials;

/* Each row of residuals ends with `spare` places that are the caller's. */
thrum_status make_trials(thrum_call *call, const inversion *, size_t count, size_t spare, trials *);
thrum_status evaluate(thrum_call *call, const inversion *, size_t count, trials *);
/* The error that a point counts as, in m/s, given its prediction or NaN. */
double data_error(double observed, double predicted, const thrum_layer *half_space);
/* Fills one residual for each step in Vs. */
void step_residuals(const inversion *, const thrum_layer *layers, double *residual);

/* slopes.c */

/* In plain models, by the time taken: about two for the kernels, and one for the chain rule. */
enum { SLOPES_COST = 3 };

/* The `slopes` of kinds/optimizer.h, at the first row of trials that have room for kernels. */
thrum_status find_slopes(thrum_call *call, const inversion *, trials *at, double *residual,
                         double *jacobian);

/* local.c: the objective near one point, in logits, which have no bounds */

typedef struct candidate {
    double logit[MOST_DIMENSIONS];
    score score;
} candidate;

typedef struct probe {
    thrum_call *call;
    const inversion *job;
    trials trials;
    double *normal, *gradient; /* J'J and J'r, after `linearize` */
    double *target;            /* [trials.width]: what the residuals should be; zeros at first */
    size_t used;               /* forward models */
} probe;

thrum_status make_probe(thrum_call *call, const inversion *, probe *out);
void set_logits(size_t dimensions, const double *point, candidate *out);
/* Sets the score. The first row of the probe's trials then describes the candidate. */
thrum_status try_candidate(probe *, candidate *);
/* Costs dimensions + 1 models. */
thrum_status linearize(probe *, candidate *);
/* Moves downhill, for at most `budget` models and at least one. */
thrum_status polish(probe *, size_t budget, candidate *);

/* history.c */

/* A place is search x budget + how much of its budget that search had spent. */
typedef struct history {
    size_t searches, budget, stride;
    double *objective; /* [place]; NaN where no model was finished */
    double *point;     /* [place / stride][dimensions], or NULL if the optimizer never appraises */
} history;

thrum_status make_history(thrum_call *call, const inversion *, size_t searches, size_t budget,
                          history *out);
void note_point(history *, size_t place, size_t dimensions, const double *point, double objective);
thrum_value *describe_convergence(thrum_call *call, const inversion *, const history *);
/* Uses the history up. `*out` is NULL if the optimizer draws nothing. */
thrum_status appraise(thrum_call *call, const inversion *, const thrum_session *optimizer,
                      history *, thrum_value **out);

/* search.c */

typedef struct findings {
    size_t count, used;
    candidate best[MOST_SEARCHES]; /* those that rival the first, which is the best */
    thrum_value *convergence, *appraisal;
} findings;

thrum_status search(thrum_call *call, const inversion *, size_t budget, findings *out);

/* walk.c */

typedef struct ensemble {
    size_t count, layers, points;
    thrum_layer *layer; /* [count][layers] */
    double *velocity;   /* [count][points] */
    double *misfit;
    double *scratch; /* [count] */
} ensemble;

/* Computes exactly `budget` models. */
thrum_status walk(thrum_call *call, const inversion *, const findings *, size_t budget, ensemble *);

/* statistics.c */

typedef struct spread {
    double sigma, p05, p16, p50, p84, p95;
} spread;

/* Leaves out NaNs, and reorders the values. */
spread spread_of(double *values, size_t count);
/* The travel-time average between two depths; the Vs at a depth if they are equal. */
double average_vs(const thrum_layer *layers, size_t count, double top, double bottom);
spread spread_of_vs(const ensemble *, double top, double bottom);

/* result.c: `final` describes the chosen model in its first row. */

/* A model table, with each layer's depth_m. */
thrum_value *new_model(thrum_call *call, const thrum_layer *layers, size_t count);
/* Sets misfit, rms_percent and fits, and warns of a model that does not. None fits that is more
 * than `hopeless` percent off, whatever the sigmas. */
void judge_fit(thrum_call *call, const inversion *, const trials *final, double hopeless,
               thrum_value *fit);
thrum_value *describe_fit(thrum_call *call, const inversion *, const trials *final,
                          const ensemble *);

#endif
