/* Picking. Lengths along the wavenumber axis are measured in lobes of 2 pi / aperture, the least
 * difference that a gather resolves. */
#ifndef PICK_PICK_H
#define PICK_PICK_H

#include <thrum/kinds/pick.h>

enum { MOST_WAVES = 4, MOST_RIDGES = 32, RAYLEIGH = 0 };

/* What the best of the few peaks that could continue a ridge has by chance, and what a peak needs
 * to be reported. */
static const double NOISE_SURPRISE = 3.5, CLEAR_SURPRISE = 5.5;

typedef struct pick_params {
    thrum_range wavelength, band;
    double min_power, evidence, max_error, max_rise, corridor;
    int64_t modes, wave;
} pick_params;

/* A view of an image. */
typedef struct picture {
    size_t velocities, frequencies, channels;
    double *velocity, *frequency;
    const float *power;
    const double *freedom, *offset;
    const thrum_complex *spectra; /* may be NULL */
    const float *real_part;       /* may be NULL */
    double aperture, spacing, duration, lobe;
    double centre, spread; /* the mean and the standard deviation of the offsets */
    thrum_range wavelengths, band;
    bool active; /* a real shot, and no correlations */
} picture;

/* Why a peak is not in the curve. */
typedef enum verdict {
    KEPT,
    OFF_RIDGE,
    TOO_LONG,
    TOO_SHORT,
    ALIAS,
    UNNUMBERED,
    PARALLEL,
    UNWANTED,
    OFF_GUIDE,
    UNCERTAIN,
    ISOLATED,
    SOUND
} verdict;

typedef struct peak {
    size_t column;
    double frequency, wavenumber, error; /* the error is in the wavenumber, rad/m */
    double power, surprise;              /* -ln of the chance that noise makes such a peak here */
    double scatter; /* the part of the error that differs from one frequency to the next */
    verdict verdict;
    int mode;
    bool shoulder; /* weak, and close beside a stronger wave */
} peak;

typedef struct peaks {
    size_t count;
    peak *at; /* by rising frequency */
} peaks;

/* Peaks of one wave, by rising frequency. */
typedef struct ridge {
    size_t count;
    peak **at;
    double evidence;
} ridge;

typedef struct ridges {
    size_t count;
    ridge at[MOST_RIDGES];
} ridges;

typedef struct guide {
    size_t rows;
    const double *frequency, *velocity;
    const int64_t *mode;
} guide;

static inline double velocity_of(const peak *self) {
    return 2 * THRUM_PI * self->frequency / self->wavenumber;
}

static inline void judge(ridge self, verdict which) {
    for (size_t i = 0; i < self.count; i++) self.at[i]->verdict = which;
}

static inline void assign(ridge self, int mode) {
    for (size_t i = 0; i < self.count; i++) self.at[i]->mode = mode;
    judge(self, KEPT);
}

/* picture.c */
thrum_status picture_read(thrum_call *, const thrum_value *image, picture *);
/* The highest local maxima of a column, highest first; returns how many. None outside the band. */
size_t highest_peaks(const picture *, size_t column, size_t most, peak *);
/* Sets the error and the surprise, given the share of the energy that no wave explains. */
void appraise(const picture *, double unexplained, double freedom, peak *);
/* KEPT, TOO_LONG or TOO_SHORT. */
verdict check_limits(const picture *, const peak *);
/* The share of an independent frequency that a column stands for. */
double independence(const picture *, size_t column);

/* waves.c */
thrum_status find_waves(thrum_call *, const picture *, peaks *);

/* standing.c */
void refit_standing(const picture *, peak *);

/* ridges.c */
thrum_status follow_ridges(thrum_call *, const picture *, const peaks *, ridges *);
/* 1 if the later ridge starts on a slower branch than the earlier ends on, -1 if on a faster. */
int branch_change(const picture *, ridge earlier, ridge later, double max_rise);

/* guide.c */
/* Without a table, the guide has no rows and allows everything. */
thrum_status guide_read(thrum_call *, const thrum_value *table, guide *);
/* ln of a peak's velocity over the guide's; NaN beyond the guide's ends and in its wide gaps. */
double guide_departure(const guide *, const peak *);
/* -1, 0 or 1 as most of a ridge lies below, within or above the corridor. */
int guide_side(const guide *, ridge, double corridor);

/* higher.c */
/* Reorders `fundamental`, which holds all the peaks of mode 0. */
void number_higher(const pick_params *, ridge fundamental, ridges *);

/* modes.c */
/* At the frequencies that both reach, how many more of `upper`'s peaks are faster than slower. */
int count_faster(ridge upper, ridge lower, bool *overlap);
thrum_status number_modes(thrum_call *, const picture *, const thrum_value *guide, ridges *);

/* curve.c */
thrum_status tabulate(thrum_call *, const thrum_value *image, const picture *, const peaks *,
                      thrum_value **output);

#endif
