/* The rules that turn a comparison into a verdict. A wrong correction is worse than none, so one
 * is made only if every test below agrees. */
#include "inspect.h"

enum { FEW_BLOCKS = 5 };

/* A station shares nothing if its share of coherent power is below WEAK_SHARE or within DEAD_ERRORS
 * of zero, is that far below DEAD_SHARE, and no phase can be measured either. */
static const double DEAD_ERRORS = 3, DEAD_SHARE = 0.15, WEAK_SHARE = 0.03;

/* Radians at the evidence's rms frequency. Ground and coupling turn sound stations by less. */
static const double LEAST_TURN = 0.5;

static const double REMOTE = 2; /* times its neighbours' spacing */

/* What a correction needs; inspect.h explains the measures. */
static const double LEAST_SIGNIFICANCE = 5, LEAST_FIT = 0.9, LEAST_CLOSURE = 0.8;
static const double LEAST_SUPPORT = 0.85;

/* The misfit, 1 - fit, must be this many times that after the correction: without it, and with
 * the next best one. */
static const double LEAST_GAIN = 4, LEAST_LEAD = 2.5;

/* Two estimates of a delay agree within this share of it, but within the range AGREED in radians.
 * The ground's delays change with frequency, and a clock's do not. */
static const double AGREED_SHARE = 0.2;
static const thrum_range AGREED = {0.15, 0.6};

/* A clock drifts if the halves of the record differ by this many radians and standard errors. */
static const double LEAST_DRIFT = 0.5, DRIFT_ERRORS = 5;
static const double LEAST_WANDER = 1.5; /* radians between single blocks */

/* Well below its own frequency a geophone seems reversed beside a broadband sensor, and nearer to
 * it mistimed. Its spectrum then tilts as well, by up to the square of frequency. */
static const double MOST_TILT = 0.4;

/* A source among the stations, or uneven ground, delays sound stations too. A shift by other than
 * whole seconds needs witnesses that are off by less than this many radians rms, and by that many
 * times less than the shift. */
static const double MOST_UNREST = 0.15, ABOVE_UNREST = 8;

static bool is_weak(const match *found) {
    return found->shared + DEAD_ERRORS * found->shared_error < WEAK_SHARE;
}

bool is_measured(const match *found) {
    return found->predicted && found->significance > LEAST_SIGNIFICANCE;
}

static bool shares_nothing(const match *found) {
    double margin = DEAD_ERRORS * found->shared_error;
    return !is_measured(found) && found->shared < fmax(margin, WEAK_SHARE) &&
           found->shared + margin < DEAD_SHARE;
}

bool is_turned(const match *found) {
    return found->sign < 0 || fabs(found->delay) * found->frequency > LEAST_TURN;
}

/* The waves' own delay to a station far outside its neighbours is a guess. */
static bool is_remote(const match *found) {
    return found->distance > REMOTE * found->spacing;
}

bool has_tilt(const match *found) {
    return fabs(found->tilt) > MOST_TILT;
}

bool is_out_of_step(const match *found) {
    return is_measured(found) && is_turned(found) && !(is_remote(found) && found->sign > 0);
}

bool is_in_step(const match *found) {
    return is_measured(found) && found->fit > LEAST_FIT && !is_turned(found);
}

bool wanders(const match *found) {
    return (found->wander.high - found->wander.low) * found->frequency > LEAST_WANDER;
}

bool drifts(const match *found) {
    return is_measured(found) && fabs(found->across_time) * found->frequency > LEAST_DRIFT &&
           fabs(found->across_time) > DRIFT_ERRORS * found->time_error;
}

/* 0 for a station that others may be compared with. Of two neighbours, the faulty one has more. */
double suspicion(const match *found) {
    if (shares_nothing(found)) return 4 - found->shared;
    if (found->shared + DEAD_ERRORS * found->shared_error < DEAD_SHARE) return 3 - found->shared;
    if (!found->predicted) return 0;
    if (is_turned(found) && found->significance > LEAST_SIGNIFICANCE / 2)
        return found->closure * (found->best_fit - found->fit);
    if (wanders(found) && !found->failing) return 0.1;
    if (found->failing || drifts(found)) return 0.01 * (double)(1 + count_blocks(found->failing));
    return 0;
}

/* Whether no wave could take so long to the nearest neighbour, nor chance move a peak so far. */
static bool is_beyond_waves(const inspection *self, const match *found, double seconds) {
    double slowest = fmax(0.2 * typical_velocity(found->distance), 30);
    return fabs(seconds) > 2 * found->distance / slowest + SEGMENT / 8.0 / self->rate;
}

/* `before` proposed the correction, and `after` was measured with it made. */
static bool is_proven(const match *before, const match *after, double seconds, double rate) {
    double samples = seconds * rate;
    double misfit = fmax(1 - after->best_fit, 0.01);
    double agreed =
        fmin(fmax(AGREED_SHARE * fabs(samples) * after->frequency, AGREED.low), AGREED.high) /
        after->frequency;
    if (samples == 0) agreed = AGREED.high / after->frequency;
    bool is_exact = remainder(seconds, 1) == 0 || (!is_remote(after) && !has_tilt(after));
    bool is_wiring = before->sign > 0 || !has_tilt(after);
    bool was_plain = !is_turned(before) ||
                     (before->support >= LEAST_SUPPORT && 1 - before->fit > LEAST_GAIN * misfit);
    return is_measured(after) && after->neighbours >= 3 && !is_turned(after) && was_plain &&
           is_exact && is_wiring && after->best_fit > LEAST_FIT && after->closure > LEAST_CLOSURE &&
           1 - after->rival > LEAST_LEAD * misfit && fabs(after->across_band) < agreed &&
           fabs(after->across_time) < agreed + 2 * after->time_error && !drifts(after) &&
           !wanders(after);
}

/* Adds to the corrections of the panel's inside, and compares again. */
static thrum_status adjust(thrum_call *call, const inspection *self, const panel *members,
                           double seconds, double sign, match *found) {
    for (size_t i = 0; i < members->inside; i++) {
        members->member[i]->lateness += seconds;
        members->member[i]->sign *= sign;
        THRUM_TRY(load_station(call, self, members->member[i]));
    }
    return match_panel(call, self, members, found);
}

/* The ground adds a little to any delay that is measured. Clocks go wrong by whole seconds, zero
 * among them, so the nearest is taken if it is within that little. */
static double rounded(const inspection *self, const match *found, double seconds) {
    double slack = LEAST_TURN / found->frequency / self->rate, whole = round(seconds);
    if (whole != 0) slack = fmin(slack / 2, 0.05);
    if (fabs(seconds - whole) <= slack) return whole;
    double digits = pow(10, ceil(log10(10 * self->rate))); /* to a tenth of a sample or finer */
    return round(seconds * digits) / digits;
}

/* So near to a whole second that it probably is one, and the ground explains the rest. */
static bool is_doubtful(const inspection *self, const match *found, double seconds) {
    double beside = fabs(seconds - round(seconds));
    return round(seconds) != 0 && beside > 0 &&
           beside < fmin(3 * LEAST_TURN / found->frequency / self->rate, 0.03);
}

/* A correction is no better than the stations that it rests on. */
static bool has_sound_witnesses(const panel *members) {
    size_t sound = 0;
    for (size_t i = members->inside; i < members->count; i++) sound += members->member[i]->vouched;
    return sound >= 3 && 2 * sound > members->count - members->inside;
}

static bool stands_out(const inspection *self, const panel *members, double seconds) {
    double squares = 0, turn = fabs(seconds) * self->rate * members->member[0]->latest.frequency;
    for (size_t i = members->inside; i < members->count; i++)
        squares += members->member[i]->turn * members->member[i]->turn;
    double unrest = sqrt(squares / (double)(members->count - members->inside));
    return remainder(seconds, 1) == 0 || (unrest < MOST_UNREST && turn > ABOVE_UNREST * unrest);
}

/* From a coarse offset to an exact one. `*seconds` and `*sign` are what has been undone. */
static thrum_status try_correction(thrum_call *call, const inspection *self, const panel *members,
                                   double *seconds, double *sign) {
    station *one = members->member[0];
    if (*seconds != 0) THRUM_TRY(adjust(call, self, members, *seconds, 1, &one->latest));
    match before = one->latest;
    if (!is_measured(&before) || (*seconds == 0 && !is_turned(&before))) return THRUM_OK;
    double exact = rounded(self, &before, *seconds + before.delay / self->rate);
    THRUM_TRY(adjust(call, self, members, exact - *seconds, before.sign, &one->latest));
    *seconds = exact;
    *sign = before.sign;
    if (is_proven(&before, &one->latest, exact, self->rate) && !is_doubtful(self, &before, exact) &&
        stands_out(self, members, exact) && (members->inside > 1 || has_sound_witnesses(members)))
        one->verdict = CORRECTED;
    return THRUM_OK;
}

static verdict judge_uncorrected(const inspection *self, const station *one) {
    const match *found = &one->first;
    const sighting *seen = &one->sighting;
    if (drifts(found) || drifts(&one->latest) || wanders(found) || wanders(&one->latest) ||
        (seen->blocks >= 2 && is_beyond_waves(self, found, (seen->most - seen->least) / 2)))
        return UNSTEADY;
    if (is_beyond_waves(self, found, seen->lag)) return ASTRAY;
    if (shares_nothing(found)) {
        if (seen->blocks >= 2 && (seen->most - seen->least) * self->rate > SEGMENT / 8.0)
            return UNSTEADY;
        return isnan(seen->lag) || !is_remote(found) ? INCOHERENT : UNJUDGED;
    }
    if (is_out_of_step(found)) return MISMATCHED;
    if (is_weak(found)) return WEAK;
    return is_measured(found) ? SOUND : UNJUDGED;
}

/* Passes a verdict on the panel's first member. Unless it is CORRECTED, the inside is left as it
 * was. */
thrum_status examine(thrum_call *call, const inspection *self, const panel *members) {
    station *one = members->member[0];
    THRUM_TRY(match_panel(call, self, members, &one->first));
    one->latest = one->first;
    one->verdict = is_measured(&one->first) ? SOUND : UNJUDGED;
    if (is_in_step(&one->first) ? !is_weak(&one->first) && !drifts(&one->first) &&
                                      (!wanders(&one->first) || one->first.failing)
                                : isinf(one->first.shared_error))
        return THRUM_OK;
    THRUM_TRY(search_widely(call, self, members, one->first.emphasis, ~0U, &one->sighting));
    double lag = one->sighting.lag, sign = 1;
    double seconds = fabs(lag) * self->rate > SEGMENT / 8.0 ? lag : 0;
    THRUM_TRY(try_correction(call, self, members, &seconds, &sign));
    if (one->verdict == CORRECTED) return THRUM_OK;
    one->verdict = judge_uncorrected(self, one);
    if (seconds == 0 && sign > 0) return THRUM_OK;
    match unchanged;
    return adjust(call, self, members, -seconds, sign, &unchanged);
}

/* One failing block among many may be a passer-by. Two in a row, of those that tell, are a fault.
 */
static block_set lasting_failures(const match *found) {
    block_set lost = 0, previous = 0;
    if (count_blocks(found->measured) <= FEW_BLOCKS) return found->failing;
    for (size_t b = 0; b < MOST_BLOCKS; b++) {
        if (!has_block(found->measured, b)) continue;
        block_set own = found->failing & 1U << b;
        if (own && previous) lost |= own | previous;
        previous = own;
    }
    return lost;
}

/* Finds the blocks in which a station that otherwise fits does not, and where it then is. */
thrum_status examine_steadiness(thrum_call *call, const inspection *self, const panel *members) {
    station *one = members->member[0];
    bool stands = one->verdict == SOUND || one->verdict == UNJUDGED || one->verdict == WEAK;
    const match *found = stands ? &one->first : &one->latest;
    if (!stands && one->verdict != CORRECTED) return THRUM_OK;
    one->lost =
        found->fit > LEAST_FIT / 2 && has_sound_witnesses(members) ? lasting_failures(found) : 0;
    if (!one->lost) return THRUM_OK;
    return search_widely(call, self, members, found->emphasis, one->lost, &one->sighting);
}
