/* A rate from a column of times, which are rounded as they were printed and may have gaps.
 *
 * The spread of the steps shows the rounding, and so how well the times fix the rate. The simplest
 * rate within that is taken: 128 Hz, not 127.9998. */
#include "columns.h"

#define MENDING "to pass over the times, name their column - in --text-columns and give --text-rate"

thrum_status clock_step(const text_file *file, text_clock *clock, int64_t from, int64_t to,
                        bool *gap) {
    int64_t step = to - from;
    *gap = (double)step > 1.5 * clock->step_ns;
    if (step <= 0 || (double)step < 0.5 * clock->step_ns || clock->step_ns == 0)
        return text_refuse(file, file->line,
                           "the time moves by %g s, and usually by %g s; " MENDING,
                           (double)step / 1e9, clock->step_ns / 1e9);
    if (*gap) return THRUM_OK;
    if (step < clock->least_step || clock->least_step == 0) clock->least_step = step;
    if (step > clock->most_step) clock->most_step = step;
    return THRUM_OK;
}

static double to_digits(double value, int digits) {
    int power = digits - 1 - (int)floor(log10(value));
    double scale = pow(10, power < 0 ? -power : power);
    return power < 0 ? round(value / scale) * scale : round(value * scale) / scale;
}

double simplest_rate(double rate_hz, double tolerance) {
    for (int digits = 1; digits <= 12; digits++) {
        double by_rate = to_digits(rate_hz, digits),
               by_interval = 1e9 / to_digits(1e9 / rate_hz, digits);
        double off_rate = fabs(by_rate / rate_hz - 1),
               off_interval = fabs(by_interval / rate_hz - 1);
        if (fmin(off_rate, off_interval) <= tolerance)
            return off_rate <= off_interval + 1e-15 ? by_rate : by_interval;
    }
    return rate_hz;
}

/* Between gaps, the errors of all times but the first and last cancel. */
static double measure_rate(const list *blocks, double rounding_ns) {
    const text_block *block = blocks->items;
    double steps = 0, duration_ns = 0, stretches = 0;
    for (size_t i = 0; i < blocks->count; i++) {
        bool opens = i == 0 || block[i].after_gap;
        steps += (double)(block[i].rows - opens);
        duration_ns +=
            (double)(block[i].last_ns - (opens ? block[i].start_ns : block[i - 1].last_ns));
        stretches += opens;
    }
    if (duration_ns <= 0) return 0;
    return simplest_rate(1e9 * steps / duration_ns, rounding_ns * stretches / duration_ns);
}

/* No row may be half a sample from where the rate puts it. `mark` moves past the block's. */
static thrum_status check_pace(const text_file *file, const text_block *block, const int64_t **mark,
                               double interval_ns) {
    double off_ns =
        fabs((double)(block->last_ns - block->start_ns) - (double)(block->rows - 1) * interval_ns);
    for (int64_t row = 0; row < block->rows; row += MARK_ROWS, ++*mark)
        off_ns = fmax(off_ns, fabs((double)(**mark - block->start_ns) - (double)row * interval_ns));
    if (off_ns <= interval_ns / 2) return THRUM_OK;
    return text_refuse(file, block->line, "the times from here on do not keep to %.9g Hz; " MENDING,
                       1e9 / interval_ns);
}

/* A block keeps to the clock of those before it, unless its own time departs by more than rounding
 * explains. */
thrum_status clock_settle(const text_file *file, const text_clock *clock, list *blocks,
                          double *rate_hz) {
    double rounding_ns = (double)(clock->most_step - clock->least_step) + 1;
    if (*rate_hz == 0) *rate_hz = measure_rate(blocks, rounding_ns);
    if (*rate_hz == 0) return text_refuse(file, 0, "one time gives no rate; give --text-rate");
    text_block *block = blocks->items;
    double interval_ns = 1e9 / *rate_hz, counted_ns = 0;
    int64_t origin_ns = block->start_ns;
    const int64_t *mark = clock->marks.items;
    for (size_t i = 0; i < blocks->count; i++, block++) {
        THRUM_TRY(check_extent(file, block->start_ns, *rate_hz, block->rows));
        THRUM_TRY(check_pace(file, block, &mark, interval_ns));
        if (block->after_gap)
            counted_ns = round((double)(block->start_ns - origin_ns) / interval_ns) * interval_ns;
        if (fabs((double)(block->start_ns - origin_ns) - counted_ns) > rounding_ns)
            origin_ns = block->start_ns, counted_ns = 0;
        block->start_ns = origin_ns + llrint(counted_ns);
        counted_ns += (double)block->rows * interval_ns;
    }
    return THRUM_OK;
}
