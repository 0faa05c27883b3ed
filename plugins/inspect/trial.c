/* The order of the trial. Groups are brought into step first. Then suspects are set aside, the
 * worst of each neighbourhood first, since a fault makes its neighbours look faulty too. At last
 * each suspect is examined against stations that are beyond suspicion. */
#include "inspect.h"

enum { MOST_ROUNDS = 8, MOST_PASSES = 4 };

typedef struct trial {
    inspection *self;
    size_t *rank;  /* by clan: a larger clan has a higher one, and no two the same */
    panel *panels; /* by station */
    double *suspicion;
    bool *stale; /* its panel has changed */
} trial;

static size_t size_of(const trial *job, size_t clan) {
    return job->rank[clan] / job->self->count;
}

static void rank_clans(trial *job) {
    size_t count = job->self->count;
    for (size_t i = 0; i < count; i++) {
        job->rank[i] += count - 1 - i;
        if (count_blocks(job->self->stations[i].present) >= 2)
            job->rank[job->self->stations[i].clan] += count;
    }
}

/* The nearest two stations of a clan and of a trusted one above it; both start as NULL. */
static bool find_border(const trial *job, size_t clan, station **inside, station **outside) {
    station *stations = job->self->stations, *end = stations + job->self->count;
    double shortest = INFINITY;
    for (station *a = stations; a < end; a++)
        for (station *b = stations; a->clan == clan && b < end; b++) {
            if (!b->trusted || job->rank[b->clan] <= job->rank[clan] || !is_live(a, b, 0) ||
                fmax(fabs(a->x - b->x), fabs(a->y - b->y)) >= shortest ||
                distance_between(a, b) >= shortest)
                continue;
            shortest = distance_between(a, b);
            *inside = a;
            *outside = b;
        }
    return *inside && *outside;
}

static bool is_inside(const panel *members, const station *one) {
    for (size_t i = 0; i < members->inside; i++)
        if (members->member[i] == one) return true;
    return false;
}

/* Gives a whole clan the verdict on its panel. `was` is the first member before that. */
static thrum_status extend_verdict(thrum_call *call, const trial *job, const panel *members,
                                   const station *was, size_t host) {
    const station judged = *members->member[0];
    bool joins = judged.verdict == SOUND || judged.verdict == CORRECTED;
    station *stations = job->self->stations;
    if (judged.verdict == SOUND) *members->member[0] = *was;
    for (station *one = stations; one < stations + job->self->count; one++) {
        if (one->clan != was->clan) continue;
        if (joins) one->clan = host;
        one->trusted =
            joins || (one->trusted && judged.verdict != ASTRAY && judged.verdict != UNSTEADY);
        if (judged.verdict == SOUND) continue;
        one->verdict = judged.verdict == INCOHERENT ? APART : judged.verdict;
        one->company = size_of(job, was->clan);
        one->first = judged.first;
        one->latest = judged.latest;
        one->sighting = judged.sighting;
        if (judged.verdict != CORRECTED || is_inside(members, one)) continue;
        one->lateness += judged.lateness - was->lateness;
        one->sign *= judged.sign * was->sign;
        THRUM_TRY(load_station(call, job->self, one));
    }
    return THRUM_OK;
}

/* A clan that joins another may bring a third within reach, so this is repeated. `tried` holds
 * the length of each clan's border when it last failed. */
static thrum_status try_groups(thrum_call *call, const trial *job, double *tried) {
    for (size_t clan = 0; clan < job->self->count; clan++) {
        station *inside = NULL, *outside = NULL;
        if (size_of(job, clan) < 2 || !find_border(job, clan, &inside, &outside) ||
            distance_between(inside, outside) + 1 == tried[clan])
            continue;
        tried[clan] = distance_between(inside, outside) + 1;
        panel members = panel_between(job->self, inside, outside);
        station was = *inside;
        THRUM_TRY(examine(call, job->self, &members));
        THRUM_TRY(extend_verdict(call, job, &members, &was, outside->clan));
    }
    return THRUM_OK;
}

/* What was found of a station's group stands, unless it proves faulty by itself as well. */
static bool has_group_verdict(const station *one) {
    return one->company > 1 && one->verdict != UNJUDGED && one->verdict != SOUND;
}

static thrum_status screen_station(thrum_call *call, void *data, size_t index) {
    const trial *job = data;
    station *one = &job->self->stations[index];
    if (!one->trusted || !job->stale[index]) return THRUM_OK;
    match found;
    job->panels[index] = panel_around(job->self, one);
    THRUM_TRY(match_panel(call, job->self, &job->panels[index], &found));
    job->suspicion[index] = suspicion(&found);
    one->vouched = is_in_step(&found) && (!has_group_verdict(one) || one->verdict == CORRECTED);
    one->turn = is_measured(&found) ? fabs(found.delay) * found.frequency : 0;
    if (has_group_verdict(one)) return THRUM_OK;
    one->first = one->latest = found;
    one->verdict = is_out_of_step(&found) ? MISMATCHED : is_measured(&found) ? SOUND : UNJUDGED;
    return THRUM_OK;
}

static bool is_worst_around(const trial *job, size_t index) {
    const panel *members = &job->panels[index];
    if (!job->self->stations[index].trusted || job->suspicion[index] <= 0) return false;
    for (size_t i = 1; i < members->count; i++) {
        size_t other = (size_t)(members->member[i] - job->self->stations);
        if (job->suspicion[other] > job->suspicion[index]) return false;
    }
    return true;
}

/* Returns whether any was set aside. Trusted stations stay the majority. */
static bool set_aside_suspects(const trial *job) {
    station *stations = job->self->stations;
    size_t trusted = 0, live = 0, count = job->self->count, before;
    for (size_t i = 0; i < count; i++) {
        trusted += stations[i].trusted;
        live += count_blocks(stations[i].present) >= 2;
    }
    before = trusted;
    for (size_t i = 0; i < count && 2 * (trusted - 1) > live; i++)
        if (is_worst_around(job, i)) {
            stations[i].trusted = false;
            trusted--;
        }
    for (size_t i = 0; i < count; i++) {
        job->stale[i] = false;
        if (!stations[i].trusted) job->suspicion[i] = 0;
        for (size_t m = 1; m < job->panels[i].count; m++)
            job->stale[i] |= !job->panels[i].member[m]->trusted;
    }
    return trusted < before;
}

/* Only trusted stations are read by other tasks, and they do not change. */
static thrum_status examine_suspect(thrum_call *call, void *data, size_t index) {
    const trial *job = data;
    station *one = &job->self->stations[index];
    if (one->trusted || count_blocks(one->present) < 2) return THRUM_OK;
    const station was = *one;
    panel members = panel_around(job->self, one);
    THRUM_TRY(examine(call, job->self, &members));
    one->company = 1;
    if (has_group_verdict(&was) && (one->verdict == SOUND || one->verdict == UNJUDGED)) *one = was;
    return one->company > 1 ? THRUM_OK : examine_steadiness(call, job->self, &members);
}

thrum_status try_stations(thrum_call *call, inspection *self) {
    trial job = {self, thrum_alloc(call, self->count, sizeof(size_t)),
                 thrum_alloc(call, self->count, sizeof(panel)),
                 thrum_alloc(call, self->count, sizeof(double)),
                 thrum_alloc(call, self->count, sizeof(bool))};
    double *tried = thrum_alloc(call, self->count, sizeof(double));
    if (!job.rank || !job.panels || !job.suspicion || !job.stale || !tried)
        return thrum_failure(call);
    THRUM_TRY(find_clans(call, self));
    rank_clans(&job);
    for (size_t pass = 0; pass < MOST_PASSES; pass++) THRUM_TRY(try_groups(call, &job, tried));
    memset(job.stale, true, self->count);
    for (size_t round = 0; round < MOST_ROUNDS; round++) {
        THRUM_TRY(thrum_parallel(call, self->count, screen_station, &job));
        if (!set_aside_suspects(&job)) break;
    }
    THRUM_TRY(thrum_parallel(call, self->count, examine_suspect, &job));
    doubt_misplaced(self);
    return THRUM_OK;
}
