/* The stencil for any processor: four lanes suit both SSE2 and NEON. */
#define LANES 4
#define TARGET
#define LANE(low, high, n) ((n) < 4 ? (low) : (high))[(n) % 4]
#define SHIFTED(low, high, by)                                                                     \
    ((vec){LANE(low, high, by), LANE(low, high, (by) + 1), LANE(low, high, (by) + 2),              \
           LANE(low, high, (by) + 3)})
#include "stencil.h"

const engine portable_engine = {LANES, {move_4, move_6}, {strain_4, strain_6}};
