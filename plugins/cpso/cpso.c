/* The hybrid cooperative particle swarm, CPSO-H_K.
 *
 *     v <- w v + c r1 (own best - x) + c r2 (swarm's best - x),    x <- x + v
 *
 * The dimensions are split among K sub-swarms. A particle of one is judged inside the context
 * vector, which holds the best parts of all the others. That is quick, but stalls wherever only a
 * joint move helps, so each round also moves a swarm over all dimensions, and the two sides pass
 * each other their best point.
 *
 * van den Bergh & Engelbrecht (2004), IEEE Trans. Evol. Comput. 8, 225-239. */
#include <thrum/kinds/optimizer.h>

typedef struct cpso_params {
    int64_t groups, particles, full_particles;
    double inertia, attraction;
} cpso_params;

static const thrum_param parameters[] = {
    {THRUM_PARAM(cpso_params, groups, INTEGER), .fallback = "4", .min = 1, .max = 1000,
     .meaning = "sub-swarms (K), each over neighbouring parameters; at most one for each"},
    {THRUM_PARAM(cpso_params, particles, INTEGER), .fallback = "6", .min = 4, .max = 1000,
     .meaning = "particles in each sub-swarm"},
    {THRUM_PARAM(cpso_params, full_particles, INTEGER), .fallback = "24", .min = 4, .max = 1000,
     .meaning = "particles in the swarm over all parameters"},
    {THRUM_PARAM(cpso_params, inertia, NUMBER), .fallback = "0.72", .min = 0, .max = 1,
     .meaning = "the share of its velocity that a particle keeps"},
    {THRUM_PARAM(cpso_params, attraction, NUMBER), .fallback = "1.49", .flags = THRUM_POSITIVE,
     .max = 4, .meaning = "the pull of a particle's own best point, and of its swarm's"},
};

/* Particles over the dimensions first .. first + width - 1. */
typedef struct swarm {
    size_t first, width, count;
    double *position, *velocity, *own_best; /* [count][width] */
    double *own_misfit;                     /* [count] */
    size_t leader;                          /* the particle that last improved the record */
} swarm;

/* A whole point and its misfit. */
typedef struct record {
    double *point, misfit;
} record;

typedef struct search {
    thrum_call *call;
    thrum_problem *problem;
    thrum_random stream;
    size_t left; /* of the budget */
    double *points, *misfits;
} search;

static double draw(search *run) {
    return thrum_draw(run->call, &run->stream);
}

static void scatter(search *run, swarm *flock, size_t particle) {
    for (size_t at = particle * flock->width; at < (particle + 1) * flock->width; at++) {
        flock->own_best[at] = flock->position[at] = draw(run);
        flock->velocity[at] = (draw(run) - flock->position[at]) / 2;
    }
}

static thrum_status make_swarm(search *run, size_t first, size_t width, size_t count, swarm *out) {
    double *memory = thrum_alloc(run->call, count, (3 * width + 1) * sizeof(double));
    if (!memory) return thrum_failure(run->call);
    size_t each = count * width;
    *out = (swarm){first, width, count, memory, memory + each, memory + 2 * each, memory + 3 * each,
                   0};
    for (size_t i = 0; i < count; i++) {
        scatter(run, out, i);
        out->own_misfit[i] = INFINITY;
    }
    return THRUM_OK;
}

/* Judges as many particles as the budget allows, each set into the record's point. */
static thrum_status judge(search *run, swarm *flock, record *best) {
    size_t dimensions = run->problem->dimensions, bytes = flock->width * sizeof(double);
    size_t count = thrum_least(flock->count, run->left);
    if (count == 0) return THRUM_OK;
    for (size_t i = 0; i < count; i++) {
        memcpy(run->points + i * dimensions, best->point, dimensions * sizeof(double));
        memcpy(run->points + i * dimensions + flock->first, flock->position + i * flock->width,
               bytes);
    }
    THRUM_TRY(
        run->problem->misfit(run->call, run->problem->owner, count, run->points, run->misfits));
    run->left -= count;
    for (size_t i = 0; i < count; i++) {
        if (!(run->misfits[i] < flock->own_misfit[i])) continue;
        flock->own_misfit[i] = run->misfits[i];
        memcpy(flock->own_best + i * flock->width, flock->position + i * flock->width, bytes);
        if (!(run->misfits[i] < best->misfit)) continue;
        best->misfit = run->misfits[i];
        memcpy(best->point + flock->first, flock->position + i * flock->width, bytes);
        flock->leader = i;
    }
    return THRUM_OK;
}

/* A particle that would leave the box stops half-way to the wall, so that none sticks to it. */
static void fly(search *run, swarm *flock, size_t particle, const double *goal) {
    const cpso_params *params = run->call->params;
    for (size_t d = 0, at = particle * flock->width; d < flock->width; d++, at++) {
        double x = flock->position[at], pull = draw(run) * (flock->own_best[at] - x);
        pull += draw(run) * (goal[d] - x);
        double to = x + params->inertia * flock->velocity[at] + params->attraction * pull;
        flock->position[at] = to < 0 ? x / 2 : to > 1 ? (x + 1) / 2 : to;
        flock->velocity[at] = flock->position[at] - x;
    }
}

/* While every point has been forbidden there is nothing to fly towards. */
static thrum_status advance(search *run, swarm *flock, record *best) {
    THRUM_TRY(judge(run, flock, best));
    for (size_t i = 0; i < flock->count; i++) {
        if (best->misfit == INFINITY)
            scatter(run, flock, i);
        else
            fly(run, flock, i, best->point + flock->first);
    }
    return THRUM_OK;
}

/* Only the first half is ever overwritten, and never the leader, which keeps the swarm diverse. */
static void hand_over(search *run, const record *from, swarm *flock) {
    size_t half = flock->count / 2, chosen = (size_t)(draw(run) * (double)half);
    if (from->misfit == INFINITY) return;
    if (chosen == flock->leader) chosen = chosen + 1 < half ? chosen + 1 : 0;
    memcpy(flock->position + chosen * flock->width, from->point + flock->first,
           flock->width * sizeof(double));
}

static thrum_status alternate(search *run, swarm *parts, size_t groups, swarm *full,
                              record *context, record *overall) {
    while (run->left > 0) {
        THRUM_TRY(advance(run, full, overall));
        if (context->misfit == INFINITY) {
            memcpy(context->point, overall->point, full->width * sizeof(double));
            context->misfit = overall->misfit;
        }
        for (size_t k = 0; k < groups; k++) {
            hand_over(run, overall, &parts[k]);
            THRUM_TRY(advance(run, &parts[k], context));
        }
        hand_over(run, context, full);
    }
    const record *best = context->misfit < overall->misfit ? context : overall;
    memcpy(run->problem->best, best->point, full->width * sizeof(double));
    run->problem->best_misfit = best->misfit;
    return THRUM_OK;
}

static thrum_status minimize(thrum_call *call, const void *state, void *batch) {
    (void)state;
    const cpso_params *params = call->params;
    thrum_problem *problem = batch;
    size_t n = problem->dimensions, groups = thrum_least((size_t)params->groups, n);
    THRUM_TRY(thrum_check_problem(call, problem));
    size_t room = params->particles + params->full_particles;
    search run = {call,
                  problem,
                  thrum_random_stream(call, 0),
                  problem->budget,
                  thrum_alloc(call, room, n * sizeof(double)),
                  thrum_alloc(call, room, sizeof(double))};
    record context = {thrum_alloc(call, n, sizeof(double)), INFINITY};
    record overall = {thrum_alloc(call, n, sizeof(double)), INFINITY};
    swarm full, *parts = thrum_alloc(call, groups, sizeof *parts);
    if (!run.points || !run.misfits || !context.point || !overall.point || !parts)
        return thrum_failure(call);
    THRUM_TRY(make_swarm(&run, 0, n, params->full_particles, &full));
    for (size_t k = 0; k < groups; k++) {
        size_t first = k * n / groups, end = (k + 1) * n / groups;
        THRUM_TRY(make_swarm(&run, first, end - first, params->particles, &parts[k]));
    }
    if (problem->start) memcpy(full.position, problem->start, n * sizeof(double));
    memcpy(overall.point, full.position, n * sizeof(double));
    return alternate(&run, parts, groups, &full, &context, &overall);
}

static const thrum_method cpso = {
    .name = "cpso",
    .kind = "optimizer",
    .summary = "Cooperative particle swarm, alternating with a full swarm (CPSO-H_K)",
    .citation = "van den Bergh & Engelbrecht (2004), IEEE Trans. Evol. Comput. 8, 225-239",
    .traits = "default",
    THRUM_PARAMS(cpso_params, parameters),
    .eval = minimize,
};

THRUM_PLUGIN("cpso", THRUM_VERSION, &cpso);
