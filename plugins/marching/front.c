/* Fast marching on the factored eikonal equation. With T = r p, where r is the distance from the
 * source and the pace p is smooth there although T is not,
 *
 *     |p grad r + r grad p| = slowness.
 *
 * grad p is an upwind difference: of second order where two nodes behind are fixed, else of first.
 * Nodes are fixed in the order of their times. Uniform ground comes out exact, and the source needs
 * neither a node nor a finer grid.
 *
 * Sethian (1996), Proc. Natl. Acad. Sci. 93, 1591-1595, for the marching; Rawlinson & Sambridge
 * (2004), Geophys. J. Int. 156, 631-647, for the mixed order. */
#include "marching.h"

/* A rim of nodes that are never reached spares the differences every test of bounds. */
enum { RIM = 2 };
/* Besides these, a node's place is its index in the heap, from 1. */
enum { UNSEEN = 0, CLOSED = -1 };

typedef struct node {
    double time; /* infinite until it is fixed */
    double pace;
} node;

typedef struct entry {
    double time;
    int32_t i, j;
} entry;

typedef struct front {
    const thrum_traveltime_batch *batch;
    bool second_order;
    ptrdiff_t stride;
    thrum_point first, per_step; /* the first node as seen from the source; 1 / step */
    node *nodes;                 /* these two point past the rim, at the grid's first node */
    int32_t *place;
    entry *heap;
    int32_t waiting;
} front;

THRUM_INLINE void seat(front *self, int32_t place, entry item) {
    self->heap[place] = item;
    self->place[item.j * self->stride + item.i] = place;
}

THRUM_INLINE void rise(front *self, int32_t place, entry item) {
    for (; place > 1 && item.time < self->heap[place >> 1].time; place >>= 1)
        seat(self, place, self->heap[place >> 1]);
    seat(self, place, item);
}

/* Takes the hole to the bottom first: which child is the earlier then needs no branch. */
THRUM_INLINE void sink(front *self, int32_t place, entry item) {
    for (int32_t child = 2 * place; child <= self->waiting; place = child, child *= 2) {
        child += (child < self->waiting) & (self->heap[child + 1].time < self->heap[child].time);
        seat(self, place, self->heap[child]);
    }
    rise(self, place, item);
}

/* r times the derivative of T along one axis, in the direction of travel: slope p - offset. */
typedef struct derivative {
    double slope, offset;
    double behind; /* the time that it starts from; infinite if neither neighbour is fixed */
} derivative;

/* A node as one axis sees it. */
typedef struct view {
    ptrdiff_t stride;
    double away, per_step;                   /* from the source; 1 / step */
    const double *slowness, *before, *after; /* at it and its neighbours, or itself on an edge */
} view;

/* Where neither neighbour comes earlier, the wave runs almost at right angles to the axis. Taking
 * that as exact would cost half an order, so the pace is given half the slowness's own slope, as it
 * has near the source, for as long as that puts the turning point within half a step. */
THRUM_INLINE derivative unaided(view axis, double r_squared) {
    double change = (*axis.after - *axis.before) / *axis.slowness;
    double slope = fabs(axis.away + r_squared * axis.per_step * change / 4);
    return (derivative){slope * axis.per_step <= 0.5 + 1e-9 ? slope : 0, 0, INFINITY};
}

THRUM_INLINE derivative upwind(const front *self, const node *at, view axis, double r_squared) {
    bool from_below = at[-axis.stride].time < at[axis.stride].time;
    const node *near = from_below ? at - axis.stride : at + axis.stride, *far = near + (near - at);
    if (near->time == INFINITY) return unaided(axis, r_squared);
    bool smooth = self->second_order && far->time <= near->time && far->pace < 2 * near->pace;
    double scale = r_squared * axis.per_step;
    return (derivative){(from_below ? axis.away : -axis.away) + scale * (smooth ? 1.5 : 1),
                        scale * (smooth ? 2 * near->pace - 0.5 * far->pace : near->pace),
                        near->time};
}

/* The pace at which the squares of the two add up to `target`; infinite unless both are upwind. */
THRUM_INLINE double solve_pair(derivative x, derivative y, double target) {
    double norm = x.slope * x.slope + y.slope * y.slope;
    double cross = x.slope * y.offset - y.slope * x.offset, room = target * norm - cross * cross;
    if (!(room > 0)) return INFINITY;
    double pace = (x.slope * x.offset + y.slope * y.offset + sqrt(room)) / norm;
    return x.slope * pace >= x.offset && y.slope * pace >= y.offset ? pace : INFINITY;
}

/* Where the two axes disagree one of them serves alone, or at last a plain step along it. */
THRUM_INLINE double solve_node(derivative x, derivative y, view east, view north,
                               double r_squared) {
    double slowness = *east.slowness, target = slowness * slowness * r_squared;
    double pace = solve_pair(x, y, target);
    if (pace < INFINITY) return pace;
    if (x.behind < INFINITY) pace = solve_pair(x, unaided(north, r_squared), target);
    if (y.behind < INFINITY) pace = fmin(pace, solve_pair(unaided(east, r_squared), y, target));
    if (pace < INFINITY) return pace;
    return fmin(x.behind + slowness / east.per_step, y.behind + slowness / north.per_step) /
           sqrt(r_squared);
}

THRUM_INLINE void update(front *self, int32_t i, int32_t j) {
    ptrdiff_t index = j * self->stride + i;
    int32_t place = self->place[index];
    if (place == CLOSED) return;
    const thrum_plane *grid = &self->batch->grid;
    ptrdiff_t nx = (ptrdiff_t)grid->nx, ny = (ptrdiff_t)grid->ny;
    node *at = self->nodes + index;
    const double *s = self->batch->slowness + j * nx + i;
    view east = {
        1, self->first.x + i * grid->step.x, self->per_step.x, s, s - (i > 0), s + (i + 1 < nx)};
    view north = {self->stride,     self->first.y + j * grid->step.y,
                  self->per_step.y, s,
                  s - (j > 0) * nx, s + (j + 1 < ny) * nx};
    double r_squared = east.away * east.away + north.away * north.away, r = sqrt(r_squared);
    derivative x = upwind(self, at, east, r_squared), y = upwind(self, at, north, r_squared);
    double pace = solve_node(x, y, east, north, r_squared);
    double earliest = x.behind < y.behind ? x.behind : y.behind;
    if (pace * r < earliest) pace = earliest / r;
    at->pace = pace;
    entry item = {pace * r, i, j};
    if (place != UNSEEN && item.time > self->heap[place].time) return sink(self, place, item);
    rise(self, place == UNSEEN ? ++self->waiting : place, item);
}

THRUM_INLINE void update_around(front *self, int32_t i, int32_t j) {
    update(self, i - 1, j);
    update(self, i + 1, j);
    update(self, i, j - 1);
    update(self, i, j + 1);
}

/* The corners of the source's cell are reached by straight rays. */
static void start(front *self) {
    const thrum_traveltime_batch *batch = self->batch;
    size_t first = cell_of(&batch->grid, batch->source).node;
    int32_t west = (int32_t)(first % batch->grid.nx), south = (int32_t)(first / batch->grid.nx);
    for (int32_t corner = 0; corner < 4; corner++) {
        int32_t i = west + corner % 2, j = south + corner / 2;
        thrum_point at = node_at(&batch->grid, (size_t)i, (size_t)j);
        double pace = straight_pace(batch, at);
        self->nodes[j * self->stride + i] =
            (node){pace * distance_between(at, batch->source), pace};
        self->place[j * self->stride + i] = CLOSED;
    }
    for (int32_t corner = 0; corner < 4; corner++)
        update_around(self, west + corner % 2, south + corner / 2);
}

THRUM_KERNEL(advance, (front self), (self)) {
    while (self.waiting > 0) {
        entry next = self.heap[1], last = self.heap[self.waiting--];
        if (self.waiting > 0) sink(&self, 1, last);
        self.nodes[next.j * self.stride + next.i].time = next.time;
        self.place[next.j * self.stride + next.i] = CLOSED;
        update_around(&self, next.i, next.j);
    }
}

static thrum_status make_front(thrum_call *call, front *self) {
    const thrum_plane *grid = &self->batch->grid;
    size_t stride = grid->nx + 2 * RIM, count = stride * (grid->ny + 2 * RIM);
    node *nodes = thrum_scratch(call, count, sizeof(node));
    int32_t *place = thrum_scratch(call, count, sizeof(int32_t));
    self->heap = thrum_scratch(call, count, sizeof(entry));
    if (!nodes || !place || !self->heap) return thrum_failure(call);
    for (size_t k = 0; k < count; k++) nodes[k] = (node){INFINITY, 0};
    for (size_t k = 0; k < count; k++) place[k] = CLOSED;
    self->stride = (ptrdiff_t)stride;
    self->nodes = nodes + RIM * stride + RIM;
    self->place = place + RIM * stride + RIM;
    for (size_t j = 0; j < grid->ny; j++)
        memset(self->place + j * stride, UNSEEN, grid->nx * sizeof(int32_t));
    self->first = (thrum_point){grid->origin.x - self->batch->source.x,
                                grid->origin.y - self->batch->source.y};
    self->per_step = (thrum_point){1 / grid->step.x, 1 / grid->step.y};
    return THRUM_OK;
}

thrum_status march(thrum_call *call, const thrum_traveltime_batch *batch, bool second_order,
                   double *pace) {
    front self = {.batch = batch, .second_order = second_order};
    THRUM_TRY(make_front(call, &self));
    start(&self);
    advance[call->simd](self);
    for (size_t j = 0; j < batch->grid.ny; j++)
        for (size_t i = 0; i < batch->grid.nx; i++)
            *pace++ = self.nodes[j * (size_t)self.stride + i].pace;
    return THRUM_OK;
}
