/* What the files of the tomography share. tomography.c gives the order in which they act.
 *
 * Lengths are in cells from the first node, and times in those that the median path takes to cross
 * a cell. A model is the logarithm of the slowness at each node, in those units. */
#ifndef TOMOGRAPHY_H
#define TOMOGRAPHY_H

#include <thrum/kinds/tomography.h>

typedef enum choice_rule { BY_BOTH, BY_PATHS, BY_STATIONS, BY_CORNER } choice_rule;

typedef struct settings {
    thrum_range x, y;
    double cell, damping, smoothing, outliers, hold_out, checker, checker_contrast, checker_noise;
    int64_t choose, iterations, dimensions, refine, min_paths, min_rays, tuning_paths;
    const thrum_bound *traveltime;
} settings;

/* survey.c */

typedef struct path {
    size_t row; /* in the table given */
    double distance, time;
    double weight; /* 1 / variance, with a mean of 1 */
    size_t station[2];
    size_t lane, end_lane[2]; /* that lack it: of its own fold, and of its stations' */
    bool hidden;              /* for now, from everything */
    bool held_out;            /* was hidden at first */
    bool resting;             /* until the strengths are chosen */
    bool rejected;
} path;

/* The paths that start at one station. */
typedef struct fan {
    thrum_point source;
    size_t first, count;
} fan;

typedef struct survey {
    const settings *settings;
    const thrum_value *table;
    size_t nx, ny, nodes;
    thrum_point origin;     /* m */
    double cell, time_unit; /* m, s */
    size_t stations, paths, fans;
    path *path;
    thrum_point *receiver; /* [paths] */
    fan *fan;
    uint64_t key; /* from the times, so that every map draws its own random numbers */
} survey;

thrum_status read_survey(thrum_call *call, const thrum_value *input, survey *out);
/* Hides a share of the paths, rests those of a great many, and deals paths and stations into folds.
 */
thrum_status deal_paths(thrum_call *call, survey *);

static inline double weight_in_use(const path *one) {
    return one->hidden || one->resting || one->rejected ? 0 : one->weight;
}

/* grid.c: sets the grid, and refuses the stations that `is_used` marks and that lie outside it. */
thrum_status make_grid(thrum_call *call, const thrum_value *stations, const bool *is_used,
                       survey *);

/* rays.c */

typedef struct touch {
    uint32_t node;
    float time; /* that the ray spends about it: the derivative of its time by the model there */
} touch;

/* A fan's rows of the sparse matrix G. */
typedef struct rows {
    touch *touch;
    size_t room;
} rows;

typedef struct rays {
    const survey *survey;
    const thrum_session *solver, *straight;
    bool is_uniform;  /* so that the rays are straight */
    rows *rows;       /* [fans] */
    size_t *end;      /* [paths]: of its row, among its fan's touches */
    double *time;     /* [paths] */
    thrum_plane fine; /* on which the rays are found */
    double *slowness, *fine_slowness;
} rays;

typedef struct row {
    const touch *begin, *end;
} row;

static inline row row_of(const rays *all, size_t fan, size_t path) {
    const touch *touches = all->rows[fan].touch;
    bool opens = path == all->survey->fan[fan].first;
    return (row){touches + (opens ? 0 : all->end[path - 1]), touches + all->end[path]};
}

thrum_status make_rays(thrum_call *call, const survey *, rays *out);
thrum_status trace(thrum_call *call, const double *model, rays *);

/* Several linear problems are solved abreast, in one pass over the rays: that of all the paths in
 * lane 0, then those that lack one fold of the paths, then those that lack one of the stations. */
enum { LANES = 16, PATH_FOLDS = 8, STATION_FOLDS = LANES - 1 - PATH_FOLDS };
typedef double lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(64)));
/* The passes over the rays take nearly all the time, and need no more digits than G has. */
typedef float narrow __attribute__((vector_size(LANES * sizeof(float))));

/* penalty.c: P = damping^2 I + smoothing^2 L L, with L the Laplacian */

typedef struct strengths {
    double damping, smoothing;
} strengths;

/* The Cholesky factor of P plus a diagonal, as a band. */
typedef struct band {
    size_t nx, ny, width;
    double *factor; /* [nodes][width + 1] */
    lanes *work;
} band;

void laplacian(size_t nx, size_t ny, const lanes *in, lanes *out);
/* The sums of the squares of a model's departure from `level`, and of its Laplacian. */
strengths size_and_roughness(const survey *, const double *model, double level);
thrum_status make_band(thrum_call *call, const survey *, band *out);
void factor_band(const thrum_call *call, strengths, const double *diagonal, band *);
void solve_band(const thrum_call *call, const band *, const lanes *in, lanes *out);

/* subspace.c: minimises  sum over paths of weight (data - G x)^2 + x P x - 2 pull x  */

typedef struct linear {
    const rays *rays;
    narrow *weight, *data, *fitted; /* [paths]; `fitted` is G x, after `predict` */
    lanes *x, *pull;                /* [nodes]; x is also where the search starts */
    double *coverage; /* [nodes]: a share of G'WG's diagonal in lane 0, after `pose` */
    double slack;     /* the excess over the minimum that will do, in variances of one path */
    double left;      /* the objective in lane 0, after `minimise` */

    lanes *target, *gradient, *direction, *curved, *work;
    narrow *narrowed, *partial;
    double energy[LANES], used; /* of the data; the count of paths in lane 0 */
    size_t parts;
    band band;
} linear;

thrum_status make_linear(thrum_call *call, const rays *, linear *out);
/* Call it once the weights, the data and the pull are set. */
thrum_status pose(thrum_call *call, linear *);
thrum_status minimise(thrum_call *call, strengths, linear *);
thrum_status predict(thrum_call *call, linear *);

/* descent.c */

typedef struct inversion {
    survey *survey;
    rays rays;
    linear linear;
    double *model, *before;      /* [nodes] */
    double *observed, *residual; /* [paths] */
    double level;                /* the uniform model that the damping draws towards */
    strengths strengths;
    int64_t steps;
} inversion;

/* Starts from uniform ground. */
thrum_status make_inversion(thrum_call *call, survey *, inversion *out);
thrum_status start_uniform(thrum_call *call, inversion *);
/* Poses the linear problem about the model, whose rays are those last traced. */
thrum_status linearize(thrum_call *call, bool in_folds, inversion *);
thrum_status descend(thrum_call *call, int64_t most_steps, inversion *);
/* The weighted sum of the squared residuals, and the penalty. */
double objective(const inversion *);

/* outliers.c */

/* Residuals, times the root of their weights, that lie outside `allowed` are outliers. */
typedef struct screen {
    thrum_range allowed;
    double *residual; /* [paths]: by the over-smoothed map */
} screen;

thrum_status reject_outliers(thrum_call *call, inversion *, screen *out);
/* Ends the hiding of the held-out paths, and rejects the outliers among them. */
void admit_hidden(const screen *, survey *);

/* trade_off.c */

typedef struct trade_point {
    strengths strengths;
    double size, roughness, misfit; /* all rms */
    double blind[2]; /* the misfit of maps that lack the path, and that lack one of its stations */
} trade_point;

typedef struct trade_curve {
    size_t count, chosen;
    trade_point *point;  /* from the strongest down */
    const double *blind; /* [paths]: each one's residual by the chosen map made without it */
} trade_curve;

typedef struct trade_offs {
    trade_curve damping, smoothing;
} trade_offs;

/* Sets the strengths quickly, as is enough to start from. */
thrum_status estimate_strengths(thrum_call *call, inversion *);
thrum_status choose_strengths(thrum_call *call, inversion *, trade_offs *out);

/* scores.c */

typedef struct score {
    double paths, squares, uniform_squares, time_squares;
    double gain_squares; /* of each path's uniform square less its square */
} score;

typedef enum selection { HELD_OUT, IN_USE } selection;

/* `residual` is [paths]. The uniform map is the best for the paths that are not hidden. */
score score_of(const survey *, selection, const double *residual);
bool beats_uniform(score crossed, score held_out);
thrum_value *describe_score(thrum_call *call, const survey *, score);

/* appraise.c: each adds its fields to the map. */

double *add_field(thrum_call *call, const survey *, thrum_value *record, const char *name,
                  const char *unit);
thrum_status add_coverage(thrum_call *call, const inversion *, score crossed, thrum_value *map);
thrum_status add_sigma(thrum_call *call, inversion *, score crossed, thrum_value *map);
/* Uses the inversion up. */
thrum_status add_checkerboard(thrum_call *call, inversion *, thrum_value *map);

/* result.c */

thrum_value *describe_map(thrum_call *call, const inversion *, const trade_offs *);

#endif
