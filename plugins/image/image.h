/* Dispersion images. Each method is a matched filter: with u the weighted spectra of the traces
 * and w the wave expected at their offsets r,
 *
 *     power(k, f) = |sum conj(w(k r)) u(r, f)|^2 / (sum |w|^2 sum |u|^2).
 *
 * Frequencies and velocities are both even in their logarithm, on one lattice, so all frequencies
 * share their wavenumbers and an image is one matrix product. */
#ifndef IMAGE_IMAGE_H
#define IMAGE_IMAGE_H

#include <thrum/kinds/image.h>

typedef enum front { PLANE, CYLINDRICAL, DIFFUSE, STANDING } front;

typedef struct image_params {
    thrum_range velocity, band;
    double step;
    int64_t front, kernel;
    bool raw;
} image_params;

/* The live traces of a gather, by rising offset. */
typedef struct section {
    size_t channels, frequencies;
    bool correlations, plane;
    double *offset, *frequency;
    double aperture, spacing, duration;
    thrum_complex *raw, *balanced; /* [frequency][channel] */
} section;

typedef struct filter {
    front front;
    bool phase_only;             /* of the front */
    const float *weight;         /* [channel], of the front; NULL for none */
    const thrum_complex *traces; /* [frequency][channel] */
} filter;

/* section.c */
thrum_status section_read(thrum_call *, const thrum_value *gather, section *);

/* spectra.c */
/* Fills in the frequencies, `raw` and `balanced`. With `trim`, the band shrinks to its energy. */
thrum_status section_transform(thrum_call *, const thrum_gather *, const size_t *rows,
                               thrum_range band, bool trim, section *);

/* fronts.c */
/* conj(w) as [wavenumber][channel], each row of unit length. Wavenumbers fall from `highest` by
 * the factor exp(-step). */
thrum_complex *steering_matrix(thrum_call *, const section *, const filter *, double highest,
                               double step, size_t count);

/* scan.c */
thrum_status scan_image(thrum_call *, const thrum_value *gather, const section *, const filter *,
                        thrum_value **output);

#endif
