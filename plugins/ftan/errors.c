/* Error bars. Noise of rms 1 beside a peak of height SNR moves the phase by 1 / SNR radians.
 *
 * Late lags do not show all the noise: uneven sources and scattered waves lie under the arrival,
 * and a nonlinear stack empties the late lags. But the two sides of a correlation measure one path
 * with independent noise, so half their difference is as large as the error of their sum. What that
 * shows beyond the SNR is added: for the whole array at each frequency, and for each pair. */
#include "ftan.h"

enum { FEWEST_PAIRS = 8, MOST_PAIRS = 4000, HALVINGS = 14, NEAR_NODES = 3 };

/* How many of a pair's own estimates the array's is worth. */
static const double ARRAY_WEIGHT = 1.5;

/* Relative: what the method achieves on waves without noise. */
static const double LEAST_ERROR[TYPES] = {5e-4, 4e-3};

/* The variance that, added to each pair's, puts half of the splits within their probable error. */
static double excess_variance(const analysis *all, size_t node) {
    double low = 0, high = 1;
    size_t stride = all->pairs / MOST_PAIRS + 1;
    for (int halving = 0; halving < HALVINGS; halving++) {
        double middle = (low + high) / 2;
        size_t count = 0, within = 0;
        for (size_t pair = 0; pair < all->pairs; pair += stride) {
            const point *at = &points_of(all, pair)[node];
            if (!at->run) continue;
            count++;
            within += square(at->split / 0.6745) <= 1 / square(at->snr) + square(middle);
        }
        if (count < FEWEST_PAIRS) return 0;
        *(2 * within >= count ? &high : &low) = middle;
    }
    return square(low);
}

static void estimate_run(run stretch, const double *excess) {
    for (size_t j = stretch.first; j < stretch.end; j++) {
        size_t first = j > stretch.first + NEAR_NODES ? j - NEAR_NODES : stretch.first, end = first;
        double ratio = 0;
        for (; end < stretch.end && end <= j + NEAR_NODES; end++) {
            const point *near = &stretch.point[end];
            ratio += square(near->split) / (1 / square(near->snr) + excess[end]);
        }
        double scale = (ARRAY_WEIGHT + ratio / (double)(end - first)) / (ARRAY_WEIGHT + 1);
        point *at = &stretch.point[j];
        at->error = (float)sqrt((1 / square(at->snr) + excess[j]) * fmax(scale, 1));
    }
}

thrum_status estimate_errors(thrum_call *call, analysis *all) {
    double excess[MOST_NODES] = {0};
    for (size_t j = 0; j < all->nodes; j++) excess[j] = excess_variance(all, j);
    for (size_t pair = 0; pair < all->pairs; pair++)
        for (run stretch = run_before(all, pair); next_run(all, &stretch);)
            estimate_run(stretch, excess);
    return thrum_status_of(call);
}

double velocity_error(const analysis *all, size_t pair, size_t node, int type) {
    const point *at = &points_of(all, pair)[node];
    double error =
        type == PHASE ? at->error / (TURN * at->cycles) : at->error * at->blur / at->delay;
    return sqrt(square(error) + square(LEAST_ERROR[type]));
}
