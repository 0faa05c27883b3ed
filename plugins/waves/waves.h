/* 3D elastic waves by finite differences of velocity and stress on a staggered grid (Virieux 1986):
 *
 *     density dv/dt = div(stress) + force,    d(stress)/dt = C : grad(v).
 *
 * vz and the stresses xz and yz lie on the levels, of which the first is the free surface; all else
 * lies on the half levels between them. Each difference is minus the transpose of its partner, so
 * the scheme conserves energy and is exactly reciprocal: it is its own adjoint. */
#ifndef WAVES_H
#define WAVES_H

#include <complex.h>

#include <thrum/kinds/waves.h>

enum { VX, VY, VZ, SXX, SYY, SZZ, SXY, SXZ, SYZ, FIELDS, STRESSES = FIELDS - SXX };
enum { LAMBDA, MU, MU_XY, MU_XZ, MU_YZ, MODULI };
enum { WHOLE, HALF };
enum {
    WIDEST = 16,    /* floats in the widest vector; a row is a multiple of it */
    REACH = 3,      /* of the longest horizontal difference */
    MEMORIES = 6,   /* differences along one axis, each with a memory in that axis's absorber */
    MECHANISMS = 2, /* of attenuation */
};

/* The parameters of every method. */
typedef struct settings {
    thrum_range band, x, y;
    double cell, depth, coarsest, q;
    int64_t order, absorbing;
    double duration, rate; /* propagate */
    double period, settle; /* green and kernel */
    bool plan;
} settings;

#define PARAM(member, sort) THRUM_PARAM(settings, member, sort)
/* clang-format off */
#define GRID_PARAMS                                                                                \
    {PARAM(band, RANGE), .unit = "Hz", .flags = THRUM_REQUIRED | THRUM_POSITIVE,                   \
     .meaning = "the frequencies that must be right"},                                             \
    {PARAM(cell, NUMBER), .unit = "m", .flags = THRUM_POSITIVE,                                    \
     .meaning = "the horizontal step; by default a sixth of the shortest shear wavelength"},       \
    {PARAM(x, RANGE), .unit = "m",                                                                 \
     .meaning = "the extent inside the absorbers; by default that of the points and the ground"},  \
    {PARAM(y, RANGE), .unit = "m", .meaning = "the same to the north"},                            \
    {PARAM(depth, NUMBER), .unit = "m", .flags = THRUM_POSITIVE,                                   \
     .meaning = "where the bottom absorber begins; by default below the points and the ground"},   \
    {PARAM(order, CHOICE), .choices = "4|6", .fallback = "6",                                      \
     .meaning = "of the horizontal differences; the vertical ones are of order 4, on finer steps"},\
    {PARAM(coarsest, NUMBER), .min = 0.5, .max = 4,                                                \
     .meaning = "the vertical step grows from half a cell at the surface to this many cells; "     \
                "by default 1 to 2, as the deepest ground is faster than the slowest"},            \
    {PARAM(absorbing, INTEGER), .fallback = "8", .min = 6, .max = 64,                              \
     .meaning = "the absorbers' thickness in cells"},                                              \
    {PARAM(q, NUMBER), .fallback = "none", .flags = THRUM_OR_NONE, .min = 5, .max = 1e6,           \
     .meaning = "Q of P and S waves, constant over the band"}
#define HARMONIC_PARAMS                                                                            \
    {PARAM(period, NUMBER), .unit = "s", .flags = THRUM_REQUIRED | THRUM_POSITIVE,                 \
     .meaning = "the frequencies are multiples of one over it; lags reach half of it"},            \
    {PARAM(settle, NUMBER), .unit = "s", .flags = THRUM_POSITIVE,                                  \
     .meaning = "the time for waves to leave; by default they cross at 0.6 of the lowest Vs"}
/* clang-format on */

/* ground.c */

typedef struct ground {
    thrum_axis axes[3]; /* depth, y, x; a depth may come twice, at an interface */
    size_t nodes;
    const double *vs, *vp, *density;
    double slowest, fastest; /* Vs */
} ground;

/* A place on an axis: `share` of the way from one node to the next. */
typedef struct between {
    size_t low, high;
    double share;
} between;

/* The four columns of a ground round a point. */
typedef struct column {
    size_t at[4];
    double weight[4];
} column;

thrum_status read_ground(thrum_call *call, const thrum_value *input, ground *self);
between locate(const thrum_axis *axis, double at);
column column_at(const ground *self, double x, double y);

static inline bool is_layered(const ground *self) {
    return self->nodes == self->axes[0].count;
}

/* grid.c */

/* A vertical difference: the rows first .. first + 4, of which the fifth is mostly unused. */
typedef struct difference {
    size_t first;
    float weight[5];
} difference;

typedef struct box {
    thrum_range x, y;
    double depth;
} box;

/* Rows run along x and close into rings, so that one absorber at a row's end serves both sides. */
typedef struct grid {
    box inside;
    double cell;
    size_t reach, absorbing;
    size_t nx, ny, nz;     /* absorbers included */
    double x_absorbing;    /* cells on each side */
    size_t lanes, blocks;  /* of a vector, and vectors in a row */
    double *z[2], *dz[2];  /* [WHOLE or HALF][level]: depth, and the thickness that it stands for */
    difference (*onto)[2]; /* [level][WHOLE or HALF]: onto it, from the levels of the other sort */
} grid;

thrum_status make_grid(thrum_call *call, const settings *given, const ground *earth, box points,
                       grid *self);
double grid_x(const grid *self, double i);
double grid_y(const grid *self, double j);

static inline size_t cells_of(const grid *self) {
    return self->nx * self->ny * self->nz;
}

/* Where a cell lies in an array [y][block][level][count][lane] of `count` quantities. */
static inline size_t place_of(const grid *self, size_t i, size_t j, size_t k, size_t count,
                              size_t which) {
    size_t vector = (j * self->blocks + i / self->lanes) * self->nz + k;
    return (vector * count + which) * self->lanes + i % self->lanes;
}

/* medium.c and absorber.c */

/* Along one axis, at [WHOLE or HALF][position]: memory = keep memory + take difference. */
typedef struct absorber {
    float *keep[2], *take[2];
    float *sponge;
} absorber;

/* A point of the quadrature that averages the ground over a level's thickness. */
typedef struct sample {
    size_t level;
    between depth;
    double weight;
} sample;

typedef struct medium {
    grid grid;
    ground ground;
    sample *samples[2];
    size_t sample_count[2];
    double dt;
    /* Times dt. A plane's stride is 0 if all are alike, which keeps them in the cache. */
    float *buoyancy, *moduli;
    size_t buoyancy_stride, moduli_stride;
    absorber absorbers[3]; /* x, y, z */
    size_t first_x_block;  /* that absorbs */
    bool attenuates;
    float unrelaxed, relax_keep[MECHANISMS], relax_take[MECHANISMS];
} medium;

/* Gives the largest stable step in `dt`. Set the one wanted, then call finish_medium. */
thrum_status start_medium(thrum_call *call, const settings *given, const ground *earth, box points,
                          medium *self);
thrum_status finish_medium(thrum_call *call, medium *self);
thrum_value *describe_medium(thrum_call *call, const medium *self);
thrum_status make_absorbers(thrum_call *call, medium *self);
/* Fits the mechanisms to the band, for the step in `dt`. */
void make_attenuation(const settings *given, medium *self);
/* What attenuation multiplies the moduli by, and an absorber stretches its axis by. */
double complex relaxation(const medium *self, double frequency);
double complex stretch(const medium *self, size_t axis, size_t half, size_t at, double frequency);

/* The ground's Vs, Vp and density at a sample of a column. */
typedef struct material {
    double vs, vp, density;
} material;
material material_at(const ground *earth, const column *where, between depth);

/* A column's means over each level: arithmetic for shear along the layers, harmonic across. */
typedef struct means {
    double mu, ratio, density; /* on the half levels; the ratio is (Vs / Vp)^2 */
    double compliance, whole_density;
} means;
/* At the node (corner 0), half a cell east (1), half a cell north (2), or both (3). */
column corner_column(const medium *self, size_t i, size_t j, size_t corner);
void average_column(const medium *self, const column *where, means *levels);

/* field.c */

typedef struct field {
    const medium *medium;
    float *values;       /* as place_of has it, with REACH planes of zeros on either side */
    float *memories[3];  /* [absorbing vector][MEMORIES][lane] */
    float *relaxed;      /* [vector][3 MECHANISMS][lane] */
    float across[REACH]; /* the weights of a horizontal difference */
    float *storage;
    size_t floats;
    double most_motion; /* while forces acted */
} field;

size_t field_bytes(const medium *within);
thrum_status make_field(thrum_call *call, const medium *within, field *self);
/* One time step, shared among `parts` tasks. The result does not depend on their number. */
thrum_status advance(thrum_call *call, field *self, size_t parts);

/* Call it now and then, and at the end. It fails if the motion has outgrown what forces gave it. */
thrum_status check_growth(thrum_call *call, field *self, bool driven);

/* Updates the levels from .. to - 1 of plane j. */
typedef void (*update)(const field *self, size_t j, size_t from, size_t to);
typedef struct engine {
    size_t lanes;
    update velocity[2], stress[2]; /* of order 4 and 6 */
} engine;
extern const engine portable_engine, avx2_engine, avx512_engine;
const engine *engine_for(const thrum_call *call);

/* points.c */

typedef struct tap {
    size_t at;    /* in a field's values */
    float weight; /* for reading */
    float push;   /* the change of velocity that a unit force makes in one step */
} tap;

typedef struct points {
    size_t count;
    const double *x, *y, *depth; /* `depth` and `component` may be NULL */
    const int *component;
    size_t *first; /* [count + 1], into `taps` */
    tap *taps;
} points;

/* Widens `extent` to hold the points. With `anywhere`, it also reads depths and components. */
thrum_status read_points(thrum_call *call, const thrum_value *input, const char *name,
                         bool anywhere, points *self, box *extent);
thrum_status place_points(thrum_call *call, const medium *within, points *self);
float read_point(const field *from, const points *self, size_t point);
void push_point(field *into, const points *self, size_t point, float force);

static inline box empty_box(void) {
    return (box){{INFINITY, -INFINITY}, {INFINITY, -INFINITY}, 0};
}

/* A Ricker wavelet of unit height, which has died away 1.25 / peak from its middle. */
static inline double ricker(double peak, double time) {
    double square = pow(THRUM_PI * peak * time - THRUM_PI * 1.25, 2);
    return (1 - 2 * square) * exp(-square);
}

extern const thrum_method propagate_method, green_method, reciprocal_method, references_method;

#endif
