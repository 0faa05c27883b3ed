/* Small operations on the pairs and their coherencies. */

#include "spac.h"

bool is_live(const coherency *self, size_t station) {
    for (size_t i = 0; i < self->links; i++)
        if (self->link[i].a == station || self->link[i].b == station) return true;
    return false;
}

void count_live_stations(coherency *self) {
    self->live_stations = 0;
    for (size_t s = 0; s < self->stations; s++) self->live_stations += is_live(self, s);
}

double closest_spacing(const coherency *self) {
    size_t i = 0;
    while (self->link[i].distance <= SAME_PLACE_M) i++;
    return self->link[i].distance;
}

thrum_status coherency_locate(thrum_call *call, const thrum_value *correlations, coherency *self) {
    const thrum_value *stations = thrum_find(correlations, "stations");
    self->x = thrum_column(call, stations, "x_m", THRUM_FLOAT64);
    self->y = thrum_column(call, stations, "y_m", THRUM_FLOAT64);
    if (!self->x || !self->y) return thrum_failure(call);
    for (size_t s = 0; s < self->stations; s++)
        if (!isfinite(self->x[s] + self->y[s]))
            return thrum_fail(call, THRUM_BAD_INPUT, "station %s has no coordinates",
                              self->names[s]->text);
    return THRUM_OK;
}

void coherency_drop_station(coherency *self, size_t station) {
    size_t kept = 0;
    for (size_t i = 0; i < self->links; i++) {
        if (self->link[i].a == station || self->link[i].b == station) continue;
        for (size_t f = 0; f < self->frequencies; f++)
            self->whole[f * self->stride + kept] = self->whole[f * self->stride + i];
        for (size_t row = 0; row < self->frequencies * self->parts; row++)
            self->without[row * self->stride + kept] = self->without[row * self->stride + i];
        for (size_t row = 0; self->segments && row < self->frequencies * (self->parts + 1); row++)
            self->segments[row * self->stride + kept] = self->segments[row * self->stride + i];
        self->link[kept++] = self->link[i];
    }
    self->links = kept;
    count_live_stations(self);
}

bessel_fit fit_bessel(const coherency *self, const float *values, double wavenumber) {
    double product = 0, model = 0, energy = 0;
    for (size_t i = 0; i < self->links; i++) {
        double bessel = j0(wavenumber * self->link[i].distance);
        product += bessel * values[i];
        model += bessel * bessel;
        energy += (double)values[i] * values[i];
    }
    double amplitude = fmin(fmax(product / model, 0), 1);
    double left = fmax(energy - amplitude * (2 * product - amplitude * model), 0);
    return (bessel_fit){amplitude, energy > 0 ? 1 - left / energy : 0,
                        sqrt(left / (double)self->links)};
}

size_t spacing_end(const station_pair *pairs, size_t count, size_t first, double tolerance) {
    size_t end = first + 1;
    while (end < count && pairs[end].distance <= pairs[first].distance * (1 + tolerance)) end++;
    return end;
}
