/* Trade-off curves: the misfit against the map's roughness as the smoothing varies, and against its
 * size as the damping does, for fixed rays.
 *
 * A curve's corner moves with the range that is drawn, so by default the point is chosen by how
 * well it predicts what its map was made without. Left-out paths alone would reward a map for
 * taking up errors that a station's paths share, as spots around it; left-out stations alone would
 * smooth away real detail beside each. The product of the two misfits is minimised. */
#include "tomography.h"

/* The strengths that are tried, as multiples of the rays' own stiffness. */
static const double LEAST_SMOOTHING = 0.1, LEAST_DAMPING = 0.01, MOST_DAMPING = 30;
static const double SMOOTHING_STEP = 2, DAMPING_STEP = 2.5, ROUGH_STEP = 4;
/* Once the smoothing is roughly known, a curve starts this many times above it. */
static const double HEADROOM = 32;
/* A stronger point is preferred while it is within so many standard errors of the best. */
static const double TOLERATED = 0.5;
/* The weakest points take longest, so a sweep ends this many points past its best. */
enum { PAST_THE_BEST = 3, ROUGHLY_PAST = 1 };

typedef struct ladder {
    bool smoothing; /* or else damping */
    double top, bottom, step, given;
    size_t past;
} ladder;

/* The root of the diagonal of G'WG at the node that a typical piece of ray passes. */
static double stiffness(const inversion *job) {
    double sum = 0, squares = 0;
    for (size_t k = 0; k < job->survey->nodes; k++) {
        sum += job->linear.coverage[k];
        squares += job->linear.coverage[k] * job->linear.coverage[k];
    }
    return sqrt(squares / sum);
}

/* Rays hold a pattern of wavenumber k as 1 / k, and the smoothing as k^4: at the top, it outweighs
 * them even at the longest wavelength that the grid has. */
static ladder smoothing_ladder(const inversion *job, double step, size_t past) {
    double side = fmax((double)job->survey->nx, (double)job->survey->ny), unit = stiffness(job);
    double top = 4 * unit * pow(side / THRUM_PI, 2.5), known = job->strengths.smoothing;
    if (known > 0 && job->survey->settings->choose != BY_CORNER)
        top = fmin(top, fmax(HEADROOM * known, unit));
    return (ladder){true, top, LEAST_SMOOTHING * unit, step, job->survey->settings->smoothing,
                    past};
}

/* Fills the values from the strongest down. One that the user gave is always among them. */
static size_t list_rungs(ladder range, double *value) {
    size_t count = 0;
    bool placed = isnan(range.given);
    for (int k = 0; range.top / pow(range.step, k) >= range.bottom; k++) {
        double rung = thrum_two_digits(range.top / pow(range.step, k));
        if (!placed && range.given >= rung) value[count++] = range.given;
        placed |= range.given >= rung;
        if (rung != range.given) value[count++] = rung;
    }
    if (!placed) value[count++] = range.given;
    return count;
}

/* Fills blind[2][paths] with each one's miss by the maps that lack it, and that lack a station. */
static thrum_status try_point(thrum_call *call, inversion *job, trade_point *point, double *blind) {
    const survey *site = job->survey;
    linear *problem = &job->linear;
    THRUM_TRY(minimise(call, job->strengths, problem));
    THRUM_TRY(predict(call, problem));
    double fitted = 0, by_path = 0, by_station = 0, weights = 0;
    for (size_t i = 0; i < site->paths; i++) {
        const path *one = &site->path[i];
        narrow residual = problem->data[i] - problem->fitted[i], squared = residual * residual;
        double weight = weight_in_use(one);
        double ends = (squared[one->end_lane[0]] + squared[one->end_lane[1]]) / 2;
        blind[i] = residual[one->lane];
        blind[site->paths + i] = sqrt(ends);
        fitted += weight * squared[0];
        by_path += weight * squared[one->lane];
        by_station += weight * ends;
        weights += weight;
    }
    for (size_t k = 0; k < site->nodes; k++) job->before[k] = problem->x[k][0];
    strengths sums = size_and_roughness(site, job->before, 0);
    *point = (trade_point){job->strengths,
                           sqrt(sums.damping / (double)site->nodes),
                           sqrt(sums.smoothing / (double)site->nodes),
                           sqrt(fitted / weights),
                           {sqrt(by_path / weights), sqrt(by_station / weights)}};
    return THRUM_OK;
}

/* The part that one of the two blind misfits has in the choice. */
static double say_of(const survey *site, size_t test) {
    if (site->settings->choose == BY_PATHS) return test == 0;
    return site->settings->choose == BY_STATIONS ? test == 1 : 0.5;
}

static double blind_misfit(const survey *site, const trade_point *point) {
    return pow(point->blind[0], say_of(site, 0)) * pow(point->blind[1], say_of(site, 1));
}

/* The paths are the same, so it is the scatter of their differences that counts. */
static bool predicts_as_well(const survey *site, const double *blind, const double *best,
                             const trade_point *at_best) {
    double count = 0, sum = 0, squares = 0;
    for (size_t i = 0; i < site->paths; i++) {
        double weight = weight_in_use(&site->path[i]), loss = 0;
        for (size_t test = 0, at = i; test < 2; test++, at += site->paths)
            loss += weight * say_of(site, test) * (blind[at] * blind[at] - best[at] * best[at]) /
                    (at_best->blind[test] * at_best->blind[test]);
        count += weight > 0;
        sum += loss;
        squares += loss * loss;
    }
    return sum <= TOLERATED * sqrt(fmax(squares - sum * sum / count, 0));
}

/* The point farthest from the chord, once both axes span the same length. */
static size_t find_corner(const trade_curve *curve, bool smoothing) {
    const trade_point *first = curve->point, *last = first + curve->count - 1;
    size_t corner = 0;
    double nearest = INFINITY;
    for (const trade_point *one = first; one <= last; one++) {
        double across = smoothing ? one->roughness / last->roughness : one->size / last->size;
        double sum = across + (one->misfit - last->misfit) / (first->misfit - last->misfit);
        if (sum < nearest) corner = (size_t)(one - first);
        nearest = fmin(nearest, sum);
    }
    return corner;
}

static size_t pick(const survey *site, const trade_curve *curve, ladder range, const double *blind,
                   size_t best) {
    if (site->settings->choose == BY_CORNER) return find_corner(curve, range.smoothing);
    size_t chosen = best, each = 2 * site->paths;
    while (range.smoothing && chosen > 0 &&
           predicts_as_well(site, blind + (chosen - 1) * each, blind + best * each,
                            &curve->point[best]))
        chosen--;
    return chosen;
}

/* Sets one of the job's strengths. */
static thrum_status follow(thrum_call *call, inversion *job, ladder range, trade_curve *curve) {
    const survey *site = job->survey;
    size_t room = 3 + (size_t)(log(range.top / range.bottom) / log(range.step)), best = 0;
    double *value = thrum_alloc(call, room, sizeof(double));
    double *residuals = thrum_scratch(call, room, 2 * site->paths * sizeof(double));
    *curve = (trade_curve){.chosen = room, .point = thrum_alloc(call, room, sizeof(trade_point))};
    if (!value || !residuals || !curve->point) return thrum_failure(call);
    double *varied = range.smoothing ? &job->strengths.smoothing : &job->strengths.damping;
    for (size_t k = 0, rungs = list_rungs(range, value); k < rungs; k++) {
        *varied = value[k];
        THRUM_TRY(
            try_point(call, job, &curve->point[curve->count++], residuals + k * 2 * site->paths));
        double ratio =
            blind_misfit(site, &curve->point[k]) / blind_misfit(site, &curve->point[best]);
        if (ratio < 1) best = k;
        if (value[k] == range.given) curve->chosen = k;
        if (k >= best + range.past && ratio > 1.02 && !(value[k] > range.given)) break;
    }
    if (isnan(range.given)) curve->chosen = pick(site, curve, range, residuals, best);
    *varied = value[curve->chosen];
    curve->blind = residuals + curve->chosen * 2 * site->paths;
    return THRUM_OK;
}

static void start_damping(inversion *job) {
    job->strengths.damping = job->survey->settings->damping;
    if (isnan(job->strengths.damping)) job->strengths.damping = 3 * LEAST_DAMPING * stiffness(job);
}

thrum_status estimate_strengths(thrum_call *call, inversion *job) {
    trade_curve curve;
    THRUM_TRY(linearize(call, true, job));
    start_damping(job);
    ladder range = smoothing_ladder(job, ROUGH_STEP, ROUGHLY_PAST);
    job->strengths.smoothing = range.given;
    return isnan(range.given) ? follow(call, job, range, &curve) : THRUM_OK;
}

/* Smoothing, then damping, then smoothing again, each with the other held. */
thrum_status choose_strengths(thrum_call *call, inversion *job, trade_offs *out) {
    THRUM_TRY(estimate_strengths(call, job));
    double unit = stiffness(job);
    size_t past = job->survey->settings->choose == BY_CORNER ? SIZE_MAX / 2 : PAST_THE_BEST;
    ladder damping = {false,
                      MOST_DAMPING * unit,
                      LEAST_DAMPING * unit,
                      DAMPING_STEP,
                      job->survey->settings->damping,
                      past};
    THRUM_TRY(follow(call, job, damping, &out->damping));
    return follow(call, job, smoothing_ladder(job, SMOOTHING_STEP, past), &out->smoothing);
}
