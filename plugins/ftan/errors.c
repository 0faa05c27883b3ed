/* Error bars. Noise of rms 1 beside a peak of height SNR moves the phase by 1 / SNR radians.
 *
 * Late lags do not show all the noise: uneven sources and scattered waves lie under the arrival,
 * and a nonlinear stack empties the late lags. But the two sides of a correlation measure one path
 * with independent noise, so half their difference is as large as the error of their sum. What that
 * shows beyond the SNR is added: for the whole array at each frequency, and for each pair.
 *
 * A second wave is the same on both sides, but beats with the first, which makes the delay wiggle
 * about the array's curve. The error is at least as large as that wiggle. Last comes the bias that
 * remains where the group velocity bends within a filter's width. */
#include "ftan.h"

enum { FEWEST_PAIRS = 8, MOST_PAIRS = 4000, HALVINGS = 14, NEAR_NODES = 3 };

/* How many of a pair's own estimates the array's is worth. */
static const double ARRAY_WEIGHT = 1.5;

/* In ln f, on either side; and the share of its variance that counts, so that the wiggles of plain
 * noise seldom do. */
static const double WIGGLE_REACH = 0.45, WIGGLE_SHARE = 0.6;

/* Undoing the dispersion within a filter lets in more noise: sqrt(27 / 16) in the phase, and in the
 * delay as found on simulated waves. So is the share of a bend's bias that matching leaves. */
static const double PHASE_GAIN = 1.3, MATCHED_GAIN = 1.15, LEFT_BY_MATCHING = 0.5;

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

static void set_errors(const analysis *all, size_t pair, size_t j, double radians) {
    const search *plan = all->plan;
    point *at = &points_of(all, pair)[j];
    filter pass = filter_at(plan, &plan->node[j], plan->site->distance[pair]);
    bool matched = plan->site->given->match;
    double rounded = (matched ? LEFT_BY_MATCHING : 1) * plan->node[j].bend *
                     square(pass.width / pass.centre) / 2 * at->delay;
    at->error[PHASE] = (float)hypot(PHASE_GAIN * radians / TURN, rounded * pass.width / 2);
    at->error[GROUP] = (float)hypot((matched ? MATCHED_GAIN : 1) * radians * at->blur, rounded);
}

/* How far the delay at node j lies from a straight line through the run's departures from the
 * guide, in radians of noise that would do as much. */
static double wiggle_at(const analysis *all, run stretch, const double *anomaly, size_t j) {
    const node *nodes = all->plan->node;
    double n = 0, sx = 0, sy = 0, sxx = 0, sxy = 0;
    for (size_t i = stretch.first; i < stretch.end; i++) {
        double x =
            (nodes[i].frequency - nodes[j].frequency) / (nodes[i].frequency + nodes[j].frequency);
        if (fabs(2 * x) > WIGGLE_REACH) continue;
        n++;
        sx += x;
        sy += anomaly[i] - anomaly[j];
        sxx += x * x;
        sxy += x * (anomaly[i] - anomaly[j]);
    }
    double off = (sxx * sy - sx * sxy) / (n * sxx - sx * sx);
    return isfinite(off) ? off * stretch.point[j].delay / stretch.point[j].blur : 0;
}

static void estimate_run(const analysis *all, run stretch, const double *excess) {
    double anomaly[MOST_NODES], wiggle[MOST_NODES];
    for (size_t j = stretch.first; j < stretch.end; j++)
        anomaly[j] = logf(stretch.point[j].delay) - all->plan->node[j].guide;
    for (size_t j = stretch.first; j < stretch.end; j++)
        wiggle[j] = wiggle_at(all, stretch, anomaly, j);
    for (size_t j = stretch.first; j < stretch.end; j++) {
        size_t first = j > stretch.first + NEAR_NODES ? j - NEAR_NODES : stretch.first, end = first;
        double ratio = 0, wiggles = 0;
        for (; end < stretch.end && end <= j + NEAR_NODES; end++) {
            const point *near = &stretch.point[end];
            ratio += square(near->split) / (1 / square(near->snr) + excess[end]);
            wiggles += square(wiggle[end]);
        }
        double scale = (ARRAY_WEIGHT + ratio / (double)(end - first)) / (ARRAY_WEIGHT + 1);
        double variance = (1 / square(stretch.point[j].snr) + excess[j]) * fmax(scale, 1);
        set_errors(all, stretch.pair, j,
                   sqrt(fmax(variance, WIGGLE_SHARE * wiggles / (double)(end - first))));
    }
}

thrum_status estimate_errors(thrum_call *call, analysis *all) {
    double excess[MOST_NODES] = {0};
    for (size_t j = 0; j < all->nodes; j++) excess[j] = excess_variance(all, j);
    for (size_t pair = 0; pair < all->pairs; pair++)
        for (run stretch = run_before(all, pair); next_run(all, &stretch);)
            estimate_run(all, stretch, excess);
    return thrum_status_of(call);
}

double velocity_error(const analysis *all, size_t pair, size_t node, int type) {
    const point *at = &points_of(all, pair)[node];
    double error = at->error[type] / (type == PHASE ? at->cycles : at->delay);
    return sqrt(square(error) + square(LEAST_ERROR[type]));
}
