/* Finds the fundamental. Higher modes are faster, and noise from the side only ever looks faster,
 * so it is made of the ridges that have none below them. */
#include "pick.h"

/* A ridge frays at its ends into strands that are within this factor of its velocity, and have less
 * than this share of its evidence. The share is smaller at low frequencies, where a short ridge may
 * well be all that shows of the fundamental. */
static const double STRAND_RATIO = 1.25, STRAND_EVIDENCE = 0.33, EARLY_STRAND_EVIDENCE = 0.1;

/* Leakage has less than this share of its source's evidence, is within so many lobes of k = 0, and
 * ends this factor in frequency before the source can be measured. */
static const double LEAK_EVIDENCE = 0.1, LEAK_LOBES = 2, LEAK_GAP = 1.5;

/* The speed of sound from -20 to 45 degrees C, with a little wind. */
static const thrum_range SOUND_M_S = {315, 362};
static const double SOUND_SCATTER = 0.02, SOUND_DELAY = 1.2;

static const double FAR_FASTER = 1.35, FAINT_POWER = 0.3;

int count_faster(ridge upper, ridge lower, bool *overlap) {
    int faster = 0;
    for (size_t i = 0, j = 0; i < upper.count; i++) {
        const peak *one = upper.at[i];
        while (j + 1 < lower.count && lower.at[j]->column < one->column) j++;
        if (one->column < lower.at[0]->column || one->column > lower.at[j]->column) continue;
        faster += velocity_of(one) > velocity_of(lower.at[j]) ? 1 : -1;
        *overlap = true;
    }
    return faster;
}

static bool lies_above(const picture *image, ridge upper, ridge lower, double max_rise) {
    bool overlap = false;
    int faster = count_faster(upper, lower, &overlap) - count_faster(lower, upper, &overlap);
    if (overlap) return faster >= 0;
    if (upper.at[0]->column < lower.at[0]->column)
        return branch_change(image, upper, lower, max_rise) > 0;
    return branch_change(image, lower, upper, max_rise) < 0;
}

static void drop_below_guide(const guide *path, double corridor, ridges *all) {
    size_t kept = 0;
    for (size_t i = 0; i < all->count; i++) {
        judge(all->at[i], OFF_GUIDE);
        if (guide_side(path, all->at[i], corridor) >= 0) all->at[kept++] = all->at[i];
    }
    all->count = kept;
}

static double mean_velocity(ridge self) {
    double sum = 0;
    for (size_t i = 0; i < self.count; i++) sum += velocity_of(self.at[i]);
    return sum / (double)self.count;
}

/* Sound has one velocity at all frequencies, and shows only above those at which the ground's
 * waves begin. On stiff ground it is the slowest ridge of all. */
static bool is_sound(const ridges *all, ridge self) {
    double mean = mean_velocity(self), squares = 0;
    for (size_t i = 0; i < self.count; i++) squares += pow(velocity_of(self.at[i]) / mean - 1, 2);
    bool late = false;
    for (size_t i = 0; i < all->count; i++)
        late |= SOUND_DELAY * all->at[i].at[0]->frequency < self.at[0]->frequency;
    return late && mean > SOUND_M_S.low && mean < SOUND_M_S.high &&
           sqrt(squares / (double)self.count) < SOUND_SCATTER;
}

static void drop_sound(ridges *all) {
    const ridges before = *all;
    all->count = 0;
    for (size_t i = 0; i < before.count; i++)
        if (is_sound(&before, before.at[i]))
            judge(before.at[i], SOUND);
        else
            all->at[all->count++] = before.at[i];
}

static bool is_strand_of(const picture *image, ridge self, ridge main, double max_rise) {
    const peak *start = self.at[0], *beside = main.at[0];
    bool earlier = start->column <= beside->column;
    if (self.evidence > (earlier ? EARLY_STRAND_EVIDENCE : STRAND_EVIDENCE) * main.evidence)
        return false;
    for (size_t i = 0; i < main.count && main.at[i]->column <= start->column; i++)
        beside = main.at[i];
    return lies_above(image, main, self, max_rise) &&
           velocity_of(beside) < STRAND_RATIO * fmax(velocity_of(start), mean_velocity(self));
}

static const peak *first_measured(const picture *image, ridge self) {
    size_t first = 0;
    while (first + 1 < self.count && check_limits(image, self.at[first]) == TOO_LONG) first++;
    return self.at[first];
}

/* Below the band that the ground fills, an image holds what leaks from that band's longest waves.
 * It keeps their wavenumber, and so looks like a slower mode. */
static bool has_leaked_from(const picture *image, ridge self, ridge main) {
    const peak *end = self.at[self.count - 1], *start = first_measured(image, main);
    return self.evidence < LEAK_EVIDENCE * main.evidence &&
           end->wavenumber < LEAK_LOBES * image->lobe &&
           end->frequency * LEAK_GAP < start->frequency && velocity_of(end) < velocity_of(start);
}

static void drop_strands(const picture *image, double max_rise, ridges *all) {
    const ridges before = *all;
    all->count = 0;
    for (size_t i = 0; i < before.count; i++) {
        bool strand = false;
        for (size_t j = 0; j < before.count; j++)
            strand |= is_strand_of(image, before.at[i], before.at[j], max_rise) ||
                      has_leaked_from(image, before.at[i], before.at[j]);
        judge(before.at[i], UNNUMBERED);
        if (!strand) all->at[all->count++] = before.at[i];
    }
}

/* Waves longer than the gather come out too slow where the band fades, so they show that a ridge
 * is a higher mode only if it is far faster than any of them. */
static bool may_cast_doubt(const picture *image, ridge self, ridge upper) {
    size_t measured = 0;
    double fastest = 0;
    for (size_t i = 0; i < self.count; i++) {
        measured += check_limits(image, self.at[i]) != TOO_LONG;
        fastest = fmax(fastest, velocity_of(self.at[i]));
    }
    return 2 * measured > self.count ||
           velocity_of(first_measured(image, upper)) > FAR_FASTER * fastest;
}

static bool is_lowest(const picture *image, const ridges *all, size_t which, double max_rise) {
    for (size_t i = 0; i < all->count; i++)
        if (i != which && may_cast_doubt(image, all->at[i], all->at[which]) &&
            lies_above(image, all->at[which], all->at[i], max_rise))
            return false;
    return true;
}

static double mean_power(ridge self) {
    double sum = 0;
    for (size_t i = 0; i < self.count; i++) sum += self.at[i]->power;
    return sum / (double)self.count;
}

/* A faint ridge under a stronger one may be the fundamental under a higher mode, or an artefact of
 * ground that changes under the gather. Unless the stronger one fits as a mode, neither is used. */
static bool is_overshadowed(const ridges *all, ridge self) {
    for (size_t i = 0; mean_power(self) < FAINT_POWER && i < all->count; i++) {
        bool overlap = false;
        count_faster(self, all->at[i], &overlap);
        if (overlap && all->at[i].at[0]->verdict == UNNUMBERED &&
            self.evidence < all->at[i].evidence)
            return true;
    }
    return false;
}

/* `fundamental` has room for every peak. */
static void choose_fundamental(const pick_params *params, const picture *image, const guide *path,
                               const ridges *all, ridge *fundamental) {
    for (size_t i = 0; i < all->count; i++) {
        ridge one = all->at[i];
        if (one.evidence < params->evidence) judge(one, OFF_RIDGE);
        if (one.evidence < params->evidence || !is_lowest(image, all, i, params->max_rise) ||
            guide_side(path, one, params->corridor) > 0)
            continue;
        assign(one, 0);
        memcpy(fundamental->at + fundamental->count, one.at, one.count * sizeof(peak *));
        fundamental->count += one.count;
    }
}

thrum_status number_modes(thrum_call *call, const picture *image, const thrum_value *guide_table,
                          ridges *all) {
    const pick_params *params = call->params;
    guide path;
    THRUM_TRY(guide_read(call, guide_table, &path));
    ridge fundamental = {.at = thrum_alloc(call, MOST_WAVES * image->frequencies, sizeof(peak *))};
    if (!fundamental.at) return thrum_failure(call);
    drop_below_guide(&path, params->corridor, all);
    if (image->active) drop_sound(all);
    drop_strands(image, params->max_rise, all);
    choose_fundamental(params, image, &path, all, &fundamental);
    number_higher(params, fundamental, all);
    for (size_t i = 0; i < all->count; i++)
        if (all->at[i].at[0]->verdict == KEPT && all->at[i].at[0]->mode == 0 &&
            is_overshadowed(all, all->at[i]))
            judge(all->at[i], UNNUMBERED);
    for (size_t i = 0; i < fundamental.count; i++)
        if (fabs(guide_departure(&path, fundamental.at[i])) > log1p(params->corridor))
            fundamental.at[i]->verdict = OFF_GUIDE;
    return THRUM_OK;
}
