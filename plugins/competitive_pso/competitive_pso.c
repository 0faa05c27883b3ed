/* The competitive particle swarm: one swarm of n particles,
 *
 *     v <- w v + c r1 (own best - x) + c r2 (swarm's best - x),    x <- x + v,
 *
 * whose worst particles start again, at rest and anywhere, whenever it has contracted. That is
 * when, in round k of K, no particle is further from the best point than a share
 *
 *     ln(1 + 0.003 n) / max(0.2, ln(0.01 K))
 *
 * of the box's diagonal. The share of them that restarts falls as the search goes on:
 *
 *     1 / (1 + exp((k / K - competitivity + 0.5) / 0.09)).
 *
 * Luu, Noble, Gesret, Belayouni & Roux (2018), Comput. Geosci. 113, 81-93. */
#include <stdlib.h>

#include <thrum/kinds/optimizer.h>

typedef struct swarm_params {
    int64_t particles;
    double competitivity, inertia, attraction;
} swarm_params;

static const thrum_param parameters[] = {
    {THRUM_PARAM(swarm_params, particles, INTEGER), .fallback = "30", .min = 4, .max = 10000,
     .meaning = "particles in the swarm"},
    {THRUM_PARAM(swarm_params, competitivity, NUMBER), .fallback = "1", .min = 0, .max = 2,
     .meaning = "how late into the search particles restart (gamma); 0 is a plain swarm"},
    {THRUM_PARAM(swarm_params, inertia, NUMBER), .fallback = "0.7298", .min = 0, .max = 1,
     .meaning = "the share of its velocity that a particle keeps"},
    {THRUM_PARAM(swarm_params, attraction, NUMBER), .fallback = "1.49618", .flags = THRUM_POSITIVE,
     .max = 4, .meaning = "the pull of a particle's own best point, and of the swarm's"},
};

typedef struct particle {
    double *position, *velocity, *own_best;
    double own_misfit;
} particle;

typedef struct swarm {
    thrum_call *call;
    thrum_problem *problem;
    thrum_random stream;
    size_t count, rounds;
    particle *members;
    double *points, *misfits;
} swarm;

static void restart(swarm *flock, particle *one) {
    size_t n = flock->problem->dimensions;
    thrum_uniform(flock->call, &flock->stream, n, one->position);
    memset(one->velocity, 0, n * sizeof(double));
    memcpy(one->own_best, one->position, n * sizeof(double));
    one->own_misfit = INFINITY;
}

static thrum_status judge(swarm *flock, size_t count) {
    thrum_problem *problem = flock->problem;
    size_t n = problem->dimensions, bytes = n * sizeof(double);
    for (size_t i = 0; i < count; i++)
        memcpy(flock->points + i * n, flock->members[i].position, bytes);
    THRUM_TRY(problem->misfit(flock->call, problem->owner, count, flock->points, flock->misfits));
    for (size_t i = 0; i < count; i++) {
        particle *one = &flock->members[i];
        if (!(flock->misfits[i] < one->own_misfit)) continue;
        one->own_misfit = flock->misfits[i];
        memcpy(one->own_best, one->position, bytes);
        if (!(one->own_misfit < problem->best_misfit)) continue;
        problem->best_misfit = one->own_misfit;
        memcpy(problem->best, one->position, bytes);
    }
    return THRUM_OK;
}

/* A particle that would leave the box stops half-way to the wall, so that none sticks to it. */
static void fly(swarm *flock, particle *one) {
    const swarm_params *params = flock->call->params;
    for (size_t d = 0; d < flock->problem->dimensions; d++) {
        double x = one->position[d], chance[2];
        thrum_uniform(flock->call, &flock->stream, 2, chance);
        double pull =
            chance[0] * (one->own_best[d] - x) + chance[1] * (flock->problem->best[d] - x);
        double to = x + params->inertia * one->velocity[d] + params->attraction * pull;
        one->position[d] = to < 0 ? x / 2 : to > 1 ? (x + 1) / 2 : to;
        one->velocity[d] = one->position[d] - x;
    }
}

static bool has_contracted(const swarm *flock) {
    size_t n = flock->problem->dimensions;
    double limit =
        log1p(0.003 * (double)flock->count) / fmax(0.2, log(0.01 * (double)flock->rounds));
    for (size_t i = 0; i < flock->count; i++) {
        double squares = 0;
        for (size_t d = 0; d < n; d++)
            squares += pow(flock->members[i].position[d] - flock->problem->best[d], 2);
        if (squares >= limit * limit * (double)n) return false;
    }
    return true;
}

/* Ties go by place in memory, so that the order is the same with any qsort. */
static int worst_first(const void *a, const void *b) {
    const particle *first = a, *second = b;
    if (first->own_misfit != second->own_misfit)
        return first->own_misfit > second->own_misfit ? -1 : 1;
    return (first->position > second->position) - (first->position < second->position);
}

static void compete(swarm *flock, size_t round) {
    const swarm_params *params = flock->call->params;
    double progress = (double)round / (double)flock->rounds;
    double share = 1 / (1 + exp((progress - params->competitivity + 0.5) / 0.09));
    size_t losers = (size_t)(share * (double)(flock->count - 1));
    if (params->competitivity == 0 || losers == 0 || !has_contracted(flock)) return;
    qsort(flock->members, flock->count, sizeof(particle), worst_first);
    for (size_t i = 0; i < losers; i++) restart(flock, &flock->members[i]);
}

/* While every point has been forbidden there is nothing to fly towards. */
static thrum_status run_swarm(swarm *flock) {
    for (size_t round = 1, left = flock->problem->budget; left > 0; round++) {
        size_t count = flock->count < left ? flock->count : left;
        THRUM_TRY(judge(flock, count));
        left -= count;
        for (size_t i = 0; i < flock->count; i++)
            (flock->problem->best_misfit == INFINITY ? restart : fly)(flock, &flock->members[i]);
        compete(flock, round);
    }
    return THRUM_OK;
}

static thrum_status minimize(thrum_call *call, const void *state, void *batch) {
    (void)state;
    thrum_problem *problem = batch;
    size_t n = problem->dimensions, count = ((const swarm_params *)call->params)->particles;
    THRUM_TRY(thrum_check_problem(call, problem));
    swarm flock = {.call = call,
                   .problem = problem,
                   .stream = thrum_random_stream(call, 0),
                   .count = count,
                   .rounds = (problem->budget + count - 1) / count,
                   .members = thrum_alloc(call, count, sizeof(particle)),
                   .points = thrum_alloc(call, count, n * sizeof(double)),
                   .misfits = thrum_alloc(call, count, sizeof(double))};
    double *memory = thrum_alloc(call, count, 3 * n * sizeof(double));
    if (!flock.members || !flock.points || !flock.misfits || !memory) return thrum_failure(call);
    for (size_t i = 0; i < count; i++) {
        double *own = memory + 3 * n * i;
        flock.members[i] = (particle){own, own + n, own + 2 * n, INFINITY};
        restart(&flock, &flock.members[i]);
    }
    if (problem->start) memcpy(memory, problem->start, n * sizeof(double));
    memcpy(problem->best, memory, n * sizeof(double));
    problem->best_misfit = INFINITY;
    return run_swarm(&flock);
}

static const thrum_method competitive_pso = {
    .name = "competitive_pso",
    .kind = "optimizer",
    .summary = "Competitive particle swarm, whose worst particles restart when it contracts",
    .citation = "Luu et al. (2018), Comput. Geosci. 113, 81-93",
    THRUM_PARAMS(swarm_params, parameters),
    .eval = minimize,
};

THRUM_PLUGIN("competitive_pso", THRUM_VERSION, &competitive_pso);
