/* Kind "optimizer": finds the least misfit inside the unit box.
 *
 * eval  a thrum_problem, on a session opened without setup: one whole search. The problem's owner
 *       sees every point tried, so it keeps the ensemble and the history. A search draws its
 *       random numbers from thrum_random_stream, so independent searches run as separate tasks.
 *       It may stop short of its budget.
 *
 * A method with the trait "appraises" also takes a problem whose `appraisal` is set. It then
 * evaluates nothing, and reads only that and `dimensions`. */
#ifndef THRUM_KINDS_OPTIMIZER_H
#define THRUM_KINDS_OPTIMIZER_H

#include "../thrum.h"

/* Draws from the probability exp(-misfit / 2), as far as the points already tried describe it. */
typedef struct thrum_appraisal {
    size_t size;
    size_t tried;
    const double *points, *misfits; /* [tried][dimensions] and [tried] */
    size_t room;
    double *draws; /* out [room][dimensions] */
    size_t drawn;  /* out: at most `room`, and possibly 0 */
} thrum_appraisal;

typedef struct thrum_problem {
    size_t size;
    size_t dimensions;   /* neighbours are the most closely coupled */
    size_t budget;       /* the most points that may be evaluated */
    const double *start; /* [dimensions]: a fair first guess, or NULL */

    /* Fills misfits[count] for points[count][dimensions]; +infinity marks a forbidden point.
     * An inversion's misfit is a sum of squares: -2 ln(probability), but for a constant.
     * Call it from one thread at a time, with large batches: it shares them out itself. */
    thrum_status (*misfit)(thrum_call *call, void *owner, size_t count, const double *points,
                           double *misfits);
    void *owner;

    double *best;       /* out [dimensions] */
    double best_misfit; /* out: +infinity if every point tried was forbidden */

    /* Least squares; `slopes` is NULL if the owner has none. At an allowed point, it fills
     * r[residuals] and J[dimensions][residuals] such that a small step s changes the misfit by
     * about |r + J's|^2 - |r|^2. Each call takes `slopes_cost` points from the budget. */
    size_t residuals, slopes_cost;
    thrum_status (*slopes)(thrum_call *call, void *owner, const double *point, double *residual,
                           double *jacobian);

    thrum_appraisal *appraisal; /* NULL in a search */
} thrum_problem;

static inline thrum_status thrum_check_problem(thrum_call *call, const thrum_problem *problem) {
    if (problem->dimensions > 0 && problem->budget > 0) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT, "a search needs a dimension and a budget");
}

#endif
