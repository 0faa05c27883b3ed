/* Averages over depth, and percentiles over the ensemble. */
#include "inversion.h"

spread spread_of(double *values, size_t count) {
    static const double levels[] = {0.05, 0.16, 0.5, 0.84, 0.95};
    size_t kept = 0, rank = 0;
    double sum = 0, squares = 0, at[THRUM_COUNT(levels)];
    for (size_t i = 0; i < count; i++)
        if (!isnan(values[i])) sum += values[kept++] = values[i];
    if (kept == 0) return (spread){NAN, NAN, NAN, NAN, NAN, NAN};
    double mean = sum / (double)kept;
    for (size_t i = 0; i < kept; i++) squares += (values[i] - mean) * (values[i] - mean);
    for (size_t k = 0; k < THRUM_COUNT(levels); k++) {
        size_t placed = rank;
        rank = (size_t)lround(levels[k] * (double)(kept - 1));
        at[k] = thrum_select(values + placed, kept - placed, rank - placed);
    }
    return (spread){sqrt(squares / (double)kept), at[0], at[1], at[2], at[3], at[4]};
}

double average_vs(const thrum_layer *layers, size_t count, double top, double bottom) {
    double time = 0, from = 0;
    for (size_t j = 0; j < count; j++) {
        double to = j + 1 < count ? from + layers[j].thickness : INFINITY;
        if (top == bottom && top < to) return layers[j].vs;
        time += (thrum_clamp(to, top, bottom) - thrum_clamp(from, top, bottom)) / layers[j].vs;
        from = to;
    }
    return (bottom - top) / time;
}

spread spread_of_vs(const ensemble *members, double top, double bottom) {
    for (size_t m = 0; m < members->count; m++)
        members->scratch[m] =
            average_vs(members->layer + m * members->layers, members->layers, top, bottom);
    return spread_of(members->scratch, members->count);
}
