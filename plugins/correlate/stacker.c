/* What both ways of stacking share. */
#include "correlate.h"

void unwrap_lags(const settings *chosen, const float *circular, size_t width, float *lags) {
    size_t side = chosen->lags * width;
    memcpy(lags, circular + chosen->length * width - side, side * sizeof(float));
    memcpy(lags + side, circular, (side + width) * sizeof(float));
}

/* The conditioner and the pairs must be set already. */
thrum_status stacker_open(thrum_call *call, const survey *site, size_t most_windows,
                          stacker *self) {
    const thrum_bound *method = self->conditioner->settings->given.stack;
    self->windows = thrum_alloc_kept(call, self->pairs, sizeof(int64_t));
    if (!thrum_has_trait(thrum_declaration(call, method), "linear"))
        return stream_open(call, site, most_windows, self);
    self->sums =
        thrum_alloc_kept(call, self->pairs * self->conditioner->kept.count, 2 * sizeof(double));
    return thrum_status_of(call);
}

thrum_status stacker_add(thrum_call *call, stacker *self, const block *spectra) {
    size_t windows = spectra->windows.count;
    for (size_t p = 0; p < self->pairs; p++) {
        const uint8_t *a = (const uint8_t *)spectra->sound + self->pair[p].a * windows;
        const uint8_t *b = (const uint8_t *)spectra->sound + self->pair[p].b * windows;
        unsigned both = 0;
        for (size_t w = 0; w < windows; w++) both += a[w] & b[w];
        self->windows[p] += both;
    }
    return self->sums ? linear_add(call, self, spectra) : stream_add(call, self, spectra);
}

thrum_status stacker_finish(thrum_call *call, stacker *self, stacked out) {
    out.windows += self->first;
    out.traces += self->first * (2 * self->conditioner->settings->lags + 1);
    memcpy(out.windows, self->windows, self->pairs * sizeof(int64_t));
    if (self->sums) return linear_finish(call, self, out.traces);
    const thrum_value *result =
        thrum_as_array(call, thrum_finish(call, self->session), THRUM_FLOAT32, "the stack");
    if (!result) return thrum_failure(call);
    size_t expected = self->pairs * (2 * self->conditioner->settings->lags + 1);
    if (result->count != expected)
        return thrum_fail(call, THRUM_FAILED, "the stack returned %zu samples instead of %zu",
                          result->count, expected);
    memcpy(out.traces, result->data, expected * sizeof(float));
    return THRUM_OK;
}
