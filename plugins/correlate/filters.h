/* The linear steps of conditioning, shared by the correlator and the `condition` methods. */
#ifndef CORRELATE_FILTERS_H
#define CORRELATE_FILTERS_H

#include <thrum/thrum.h>

/* Real weights on the bins first .. first + count - 1 of a spectrum; zero on all others. */
typedef struct passband {
    size_t first, count;
    float *gain;
} passband;

typedef enum trace_state { TRACE_SOUND, TRACE_GAP, TRACE_FLAT, TRACE_TRANSIENT } trace_state;
enum { TRACE_STATES = TRACE_TRANSIENT + 1 };

/* out = (in - its straight line) * taper. They may be the same buffer; `taper` may be NULL. */
trace_state detrend(const thrum_call *, size_t samples, const float *in, const float *taper,
                    float *out);

/* A cosine over `fraction` of the length at each end; 0.5 makes a Hann window. */
float *cosine_taper(thrum_call *, size_t samples, double fraction);

/* The gain of a Butterworth band-pass run forwards and backwards. `length` is the FFT's. */
thrum_status butterworth_band(thrum_call *, thrum_range band, int order, double rate, size_t length,
                              passband *);

/* One inside `band`, falling as a cosine over the given widths (Hz) outside it. */
thrum_status cosine_band(thrum_call *, thrum_range band, double below, double above, double rate,
                         size_t length, passband *);

/* out[0 .. count) = spectrum * gain, on the band's bins. Returns the sum of |out|^2. */
double apply_band(const thrum_call *, const passband *, const thrum_complex *spectrum,
                  thrum_complex *out);

/* The spectra of a station's one or two components, each of `bins` bins and `stride` after the
 * last. */
typedef struct spectra_of {
    const thrum_complex *first;
    size_t bins, components, stride;
} spectra_of;

/* The running sum of their power, for whitening. `total` holds bins + 2 half + 1 numbers. */
void sum_power(const passband *, size_t half, spectra_of, double *total);

/* Like apply_band, after dividing each bin by the rms of those within `half` bins of it. */
void whiten_band(const thrum_call *, const passband *, size_t half, size_t bins,
                 const thrum_complex *spectrum, const double *total, thrum_complex *out);

/* Zeroes the bins of a whole spectrum that lie outside the band. */
void clear_outside(const passband *, size_t bins, thrum_complex *spectrum);

thrum_status check_nyquist(thrum_call *, thrum_range band, double rate, const char *whose);

extern const thrum_method detrend_method, bandpass_method, whiten_method, welch_method;

#endif
