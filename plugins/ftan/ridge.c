/* Follows one pair's ridge of energy across the filters. Each envelope offers its few best peaks,
 * and dynamic programming takes the path that is strong, smooth and near the array's own. */
#include "pair.h"

enum { MOST_PEAKS = 4 };

/* An earlier peak merges with its mirror image at negative lags. In durations of the filter. */
static const double EARLIEST_PEAK = 1.3;

/* In durations of the filter too: from an arrival to the noise, and the least noise to measure. */
static const double CLEARANCE = 2, LEAST_NOISE = 2;

/* Shares of the lags: the noise starts no later than the first, and ends before the taper. */
static const double LATEST_NOISE = 2.0 / 3, NOISE_END = 0.95;

/* Against the lags before it: what makes a peak among the late lags an arrival. */
static const double LATE_SNR = 8;

/* Costs, in ln amplitude. A jump costs no more than this, so that a ridge can be left. */
static const double JUMP_COST = 1.5, STRAY_COST = 2;

/* The d ln U / d ln f that is usual, and the least scatter in ln U that a guide allows. */
static const double USUAL_SLOPE = 1.5, LEAST_SPREAD = 0.1;

/* Rounding limits the SNR of a trace whose late lags were set to zero. */
static const double MOST_SNR = 1e4;

typedef struct peak {
    double delay, offset; /* the offset is ln slowness, less the guide's */
    double score;         /* at first its own, then that of the best path that ends here */
    int before;
} peak;

typedef struct column {
    filter pass;
    double noise; /* rms */
    int count;
    peak peak[MOST_PEAKS];
} column;

static double noise_rms(envelope shape, double from, double to) {
    size_t first = (size_t)(from / shape.step), last = (size_t)(to / shape.step);
    double sum = 0;
    for (size_t i = first; i <= last; i++) sum += shape.power[i];
    return sqrt(sum / (double)(last + 1 - first) / 2);
}

static void offer(column *self, peak candidate) {
    int weakest = 0;
    for (int i = 1; i < self->count; i++)
        if (self->peak[i].score < self->peak[weakest].score) weakest = i;
    if (self->count < MOST_PEAKS)
        self->peak[self->count++] = candidate;
    else if (candidate.score > self->peak[weakest].score)
        self->peak[weakest] = candidate;
}

static peak rate_peak(const workspace *own, const node *at, double delay, double snr_squared) {
    peak self = {
        .delay = delay, .offset = log(delay / own->distance), .score = log1p(snr_squared) / 2};
    if (isnan(at->guide)) return self;
    self.offset -= at->guide;
    self.score -= fmin(square(self.offset / (2 * fmax(at->spread, LEAST_SPREAD))) / 2, STRAY_COST);
    return self;
}

static void find_peaks(const workspace *own, const node *at, envelope shape, thrum_range lags,
                       column *self) {
    const float *power = shape.power;
    size_t last = (size_t)fmin(lags.high / shape.step + 1, (double)shape.count - 2);
    for (size_t i = (size_t)fmax(lags.low / shape.step, 1); i <= last; i++) {
        if (!(power[i] > power[i - 1] && power[i] >= power[i + 1])) continue;
        double before = logf(power[i - 1] / power[i]), after = logf(power[i + 1] / power[i]);
        double delay = ((double)i + (before - after) / (2 * (before + after))) * shape.step;
        if (delay >= lags.low && delay <= lags.high)
            offer(self, rate_peak(own, at, delay, power[i] / square(self->noise)));
    }
}

/* Whether the strongest arrival lies among the lags that had to serve as noise. */
static bool arrives_late(envelope shape, thrum_range lags, double slowest) {
    size_t first = (size_t)(lags.low / shape.step), last = (size_t)(lags.high / shape.step);
    size_t end = (size_t)fmin(slowest / shape.step, (double)shape.count), strongest = first;
    for (size_t i = first; i < end; i++)
        if (shape.power[i] > shape.power[strongest]) strongest = i;
    return strongest > last + 1 &&
           shape.power[strongest] > square(LATE_SNR * noise_rms(shape, lags.low, lags.high));
}

static verdict fill_column(workspace *own, const node *at, column *self) {
    const search *plan = own->plan;
    *self = (column){.pass = filter_at(plan, at, own->distance)};
    double duration = self->pass.duration, slowest = own->distance / plan->velocity.low;
    double quiet = fmin(slowest + CLEARANCE * duration, LATEST_NOISE * plan->lag);
    thrum_range lags = {fmax(own->distance / plan->velocity.high, EARLIEST_PEAK * duration),
                        quiet - CLEARANCE * duration};
    if (slowest <= lags.low) return TOO_NEAR;
    if (lags.high <= lags.low || own->distance * exp(at->guide) > lags.high ||
        NOISE_END * plan->lag - quiet < LEAST_NOISE * duration)
        return SHORT_LAGS;
    envelope shape = filter_envelope(own, &self->pass);
    if (slowest > lags.high && arrives_late(shape, lags, slowest)) return SHORT_LAGS;
    self->noise = fmax(noise_rms(shape, quiet, NOISE_END * plan->lag), 1e-12);
    find_peaks(own, at, shape, lags, self);
    return self->count > 0 ? KEPT : NO_ARRIVAL;
}

static void link_columns(const column *before, column *self) {
    double usual = USUAL_SLOPE * log(self->pass.centre / before->pass.centre);
    for (peak *here = self->peak; here < self->peak + self->count; here++) {
        double best = -INFINITY;
        for (int i = 0; i < before->count; i++) {
            double change = (here->offset - before->peak[i].offset) / usual;
            double score = before->peak[i].score - fmin(square(change) / 2, JUMP_COST);
            if (score <= best) continue;
            best = score;
            here->before = i;
        }
        here->score += best;
    }
}

static int best_peak(const column *self) {
    int best = 0;
    for (int i = 1; i < self->count; i++)
        if (self->peak[i].score > self->peak[best].score) best = i;
    return best;
}

void follow_ridge(workspace *own, pick *picks) {
    const search *plan = own->plan;
    column columns[MOST_NODES];
    const column *latest = NULL;
    for (size_t j = 0; j < plan->nodes; j++) {
        picks[j].why = fill_column(own, &plan->node[j], &columns[j]);
        if (picks[j].why != KEPT) continue;
        if (latest) link_columns(latest, &columns[j]);
        latest = &columns[j];
    }
    int taken = latest ? best_peak(latest) : 0;
    for (size_t j = plan->nodes; j-- > 0;) {
        if (picks[j].why != KEPT) continue;
        const peak *chosen = &columns[j].peak[taken];
        arrival *found = &picks[j].found;
        taken = chosen->before;
        picks[j].pass = columns[j].pass;
        if (filter_arrival(own, &picks[j].pass, chosen->delay, found) && found->delay > 0)
            found->snr = fmin(found->amplitude / columns[j].noise, MOST_SNR);
        else
            picks[j].why = NO_ARRIVAL;
    }
}
