#include "spectra.h"

const thrum_value *need_spectra(thrum_call *call, const thrum_value *input, const char *name,
                                const thrum_value *like) {
    const thrum_value *array = thrum_need(call, input, name, THRUM_ARRAY);
    if (!array) return NULL;
    const thrum_axis *axes = array->axes;
    bool sound = array->dtype == THRUM_COMPLEX64 && array->rank == 3 && array->count > 0 &&
                 axes[0].step > 0 && axes[0].start > 0;
    if (sound && like)
        sound =
            axes[0].count == like->axes[0].count && axes[1].count == like->axes[1].count &&
            axes[2].count == axes[1].count &&
            fabs(axes[0].start - like->axes[0].start) + fabs(axes[0].step - like->axes[0].step) <
                1e-6 * axes[0].step;
    float poison = 0;
    const float *values = array->data;
    size_t count = sound ? 2 * array->count : 0;
#pragma omp simd reduction(+ : poison)
    for (size_t n = 0; n < count; n++) poison += 0 * values[n];
    if (sound && poison == 0) return array;
    thrum_set_failure(call, THRUM_BAD_INPUT, "%s must be a finite, complex array %s", name,
                      like ? "[frequency][station][station] of the same frequencies and stations"
                           : "of three axes, the first of evenly spaced frequencies");
    return NULL;
}

thrum_value *new_spectra(thrum_call *call, const thrum_axis *frequency, size_t stations) {
    const thrum_axis axes[] = {
        *frequency, {"station_a", .count = stations}, {"station_b", .count = stations}};
    return thrum_new_array(call, THRUM_COMPLEX64, "", 3, axes);
}

double *add_array(thrum_call *call, thrum_value *record, const char *name, size_t rank,
                  const thrum_axis *axes) {
    thrum_value *array = thrum_new_array(call, THRUM_FLOAT64, "", rank, axes);
    return thrum_set(call, record, name, array) == THRUM_OK ? array->data : NULL;
}

THRUM_PLUGIN("cross_spectra", THRUM_VERSION, &measure_method, &match_method, &lags_method);
