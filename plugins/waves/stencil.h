/* The two halves of a time step, down one pillar of vectors at a time.
 *
 * The including file defines LANES, TARGET (the attribute of its functions) and SHIFTED(low, high,
 * by): the lanes of `low` from `by` on, followed by the first of `high`. All nine fields of a
 * vector lie together and neighbours along x come from shuffles, so every load is aligned and each
 * array is read straight through. */
#ifndef WAVES_STENCIL_H
#define WAVES_STENCIL_H

#include "waves.h"

typedef float vec __attribute__((vector_size(LANES * sizeof(float))));
#define LANEWISE TARGET THRUM_INLINE

enum { LINE = 64, AHEAD = 2048 }; /* bytes: of a cache line, and how far ahead to fetch */

/* What stays the same down a pillar. The arrays of two are for WHOLE and HALF positions. */
typedef struct pillar {
    vec *values;
    ptrdiff_t west, east, plane; /* to the neighbours */
    const difference (*onto)[2];
    float across[REACH];
    bool absorbs[2];
    vec *memories[3], keep[2][2], take[2][2], sponge;
    const absorber *bottom;
    size_t first_absorbing; /* level */
} pillar;

LANEWISE void find_absorbers(const field *self, size_t j, size_t block, pillar *post) {
    const medium *within = self->medium;
    const grid *mesh = &within->grid;
    const absorber *x = &within->absorbers[0], *y = &within->absorbers[1];
    size_t thick = mesh->absorbing, size = mesh->nz * MEMORIES, inner = within->first_x_block;
    size_t plane = j < thick ? j : j + 2 * thick - mesh->ny;
    post->absorbs[0] = block >= inner;
    post->absorbs[1] = j < thick || j + thick >= mesh->ny;
    const size_t at[] = {post->absorbs[0] ? (j * (mesh->blocks - inner) + block - inner) * size : 0,
                         post->absorbs[1] ? (plane * mesh->blocks + block) * size : 0,
                         (j * mesh->blocks + block) * thick * MEMORIES};
    for (size_t axis = 0; axis < 3; axis++)
        post->memories[axis] = (vec *)self->memories[axis] + at[axis];
    for (size_t half = 0; half < 2; half++) {
        post->keep[0][half] = ((const vec *)x->keep[half])[block];
        post->take[0][half] = ((const vec *)x->take[half])[block];
        post->keep[1][half] = y->keep[half][j] - (vec){0};
        post->take[1][half] = y->take[half][j] - (vec){0};
    }
    post->sponge = ((const vec *)x->sponge)[block] * y->sponge[j];
    post->bottom = &within->absorbers[2];
    post->first_absorbing = mesh->nz - thick;
}

LANEWISE void find_pillar(const field *self, size_t j, size_t block, pillar *post) {
    const grid *mesh = &self->medium->grid;
    ptrdiff_t size = (ptrdiff_t)(mesh->nz * FIELDS);
    post->plane = size * (ptrdiff_t)mesh->blocks;
    post->values = (vec *)self->values + (ptrdiff_t)j * post->plane + (ptrdiff_t)block * size;
    post->west = (block ? 0 : post->plane) - size;
    post->east = size - (block + 1 < mesh->blocks ? 0 : post->plane);
    post->onto = (const difference(*)[2])mesh->onto;
    for (size_t t = 0; t < REACH; t++) post->across[t] = self->across[t];
    find_absorbers(self, j, block, post);
}

/* The differences of field `f` at level k, onto WHOLE or HALF positions. */

LANEWISE vec along_x(const pillar *post, size_t k, int reach, int f, int onto) {
    const vec *here = post->values + k * FIELDS + f;
    vec west = here[post->west], east = here[post->east];
    const vec near[] = {SHIFTED(west, *here, LANES - 3), SHIFTED(west, *here, LANES - 2),
                        SHIFTED(west, *here, LANES - 1), *here,
                        SHIFTED(*here, east, 1),         SHIFTED(*here, east, 2),
                        SHIFTED(*here, east, 3)};
    vec slope = post->across[0] * (near[3 + onto] - near[2 + onto]);
    slope += post->across[1] * (near[4 + onto] - near[1 + onto]);
    return reach > 2 ? slope + post->across[2] * (near[5 + onto] - near[onto]) : slope;
}

LANEWISE vec along_y(const pillar *post, size_t k, int reach, int f, int onto) {
    ptrdiff_t plane = post->plane;
    const vec *near = post->values + k * FIELDS + f + onto * plane;
    vec slope = post->across[0] * (near[0] - near[-plane]);
    slope += post->across[1] * (near[plane] - near[-2 * plane]);
    return reach > 2 ? slope + post->across[2] * (near[2 * plane] - near[-3 * plane]) : slope;
}

LANEWISE vec along_z(const pillar *post, size_t k, int f, int onto) {
    const float *weight = post->onto[k][onto].weight;
    const vec *near = post->values + post->onto[k][onto].first * FIELDS + f;
    vec slope = weight[0] * near[0] + weight[1] * near[FIELDS] + weight[2] * near[2 * FIELDS] +
                weight[3] * near[3 * FIELDS];
    return k + (size_t)onto == 3 ? slope + weight[4] * near[4 * FIELDS] : slope;
}

LANEWISE vec remember(vec *memory, vec keep, vec take, vec slope) {
    *memory = keep * *memory + take * slope;
    return slope + *memory;
}

/* slopes[axis][c] is the difference along an axis that belongs to velocity c. The one along c
 * itself lands on `own` positions for x and y, and on the others for z. `set` picks the memories.
 */
LANEWISE void absorb(const pillar *post, size_t k, int own, size_t set, vec slopes[3][3]) {
#pragma GCC unroll 2
    for (size_t axis = 0; axis < 2; axis++) {
        if (!post->absorbs[axis]) continue;
#pragma GCC unroll 3
        for (size_t c = 0; c < 3; c++) {
            int onto = c == axis ? own : !own;
            slopes[axis][c] =
                remember(post->memories[axis] + k * MEMORIES + 3 * set + c, post->keep[axis][onto],
                         post->take[axis][onto], slopes[axis][c]);
        }
    }
    if (k < post->first_absorbing) return;
#pragma GCC unroll 3
    for (size_t c = 0; c < 3; c++) {
        int onto = c == 2 ? !own : own;
        slopes[2][c] =
            remember(post->memories[2] + (k - post->first_absorbing) * MEMORIES + 3 * set + c,
                     post->bottom->keep[onto][k] - (vec){0}, post->bottom->take[onto][k] - (vec){0},
                     slopes[2][c]);
    }
}

LANEWISE void fetch_ahead(const vec *next, size_t count) {
#pragma GCC unroll 9
    for (size_t byte = 0; byte < count * sizeof(vec); byte += LINE)
        __builtin_prefetch((const char *)next + AHEAD + byte, 0, 2);
}

LANEWISE vec relaxed(const medium *within, vec *memories, vec force) {
    vec sum = within->unrelaxed * force;
    for (int m = 0; m < MECHANISMS; m++) {
        memories[m] = within->relax_keep[m] * memories[m] + within->relax_take[m] * force;
        sum += memories[m];
    }
    return sum;
}

LANEWISE void move(const field *self, size_t j, size_t block, size_t from, size_t to, int reach) {
    const medium *within = self->medium;
    pillar post;
    find_pillar(self, j, block, &post);
    size_t nz = within->grid.nz;
    const vec *buoyancy =
        (const vec *)(within->buoyancy + j * within->buoyancy_stride) + block * nz * 3;
    vec *memories = within->attenuates ? (vec *)self->relaxed +
                                             (j * within->grid.blocks + block) * nz * 3 * MECHANISMS
                                       : NULL;
    for (size_t k = from; k < to; k++) {
        vec *here = post.values + k * FIELDS, sponge = post.sponge * post.bottom->sponge[k];
        fetch_ahead(here + reach * post.plane, FIELDS);
        vec slopes[3][3] = {
            {along_x(&post, k, reach, SXX, HALF), along_x(&post, k, reach, SXY, WHOLE),
             along_x(&post, k, reach, SXZ, WHOLE)},
            {along_y(&post, k, reach, SXY, WHOLE), along_y(&post, k, reach, SYY, HALF),
             along_y(&post, k, reach, SYZ, WHOLE)},
            {along_z(&post, k, SXZ, HALF), along_z(&post, k, SYZ, HALF),
             along_z(&post, k, SZZ, WHOLE)}};
        absorb(&post, k, HALF, 0, slopes);
#pragma GCC unroll 3
        for (size_t c = 0; c < 3; c++) {
            vec force = slopes[0][c] + slopes[1][c] + slopes[2][c];
            if (memories) force = relaxed(within, memories + (k * 3 + c) * MECHANISMS, force);
            here[c] = sponge * (here[c] + buoyancy[k * 3 + c] * force);
        }
    }
}

LANEWISE void strain(const field *self, size_t j, size_t block, size_t from, size_t to, int reach) {
    const medium *within = self->medium;
    pillar post;
    find_pillar(self, j, block, &post);
    const vec *moduli = (const vec *)(within->moduli + j * within->moduli_stride) +
                        block * within->grid.nz * MODULI;
    for (size_t k = from; k < to; k++) {
        const vec *m = moduli + k * MODULI;
        fetch_ahead(m, MODULI);
        vec slopes[3][3] = {
            {along_x(&post, k, reach, VX, WHOLE), along_x(&post, k, reach, VY, HALF),
             along_x(&post, k, reach, VZ, HALF)},
            {along_y(&post, k, reach, VX, HALF), along_y(&post, k, reach, VY, WHOLE),
             along_y(&post, k, reach, VZ, HALF)},
            {along_z(&post, k, VX, WHOLE), along_z(&post, k, VY, WHOLE),
             along_z(&post, k, VZ, HALF)}};
        absorb(&post, k, WHOLE, 1, slopes);
        vec swell = m[LAMBDA] * (slopes[0][0] + slopes[1][1] + slopes[2][2]), twice = m[MU] + m[MU];
        const vec change[] = {swell + twice * slopes[0][0],
                              swell + twice * slopes[1][1],
                              swell + twice * slopes[2][2],
                              m[MU_XY] * (slopes[0][1] + slopes[1][0]),
                              m[MU_XZ] * (slopes[0][2] + slopes[2][0]),
                              m[MU_YZ] * (slopes[1][2] + slopes[2][1])};
        vec *stress = post.values + k * FIELDS + SXX, sponge = post.sponge * post.bottom->sponge[k];
#pragma GCC unroll 6
        for (size_t c = 0; c < STRESSES; c++) stress[c] = sponge * (stress[c] + change[c]);
    }
}

#define UPDATE(name, half_step, reach)                                                             \
    TARGET static void name(const field *self, size_t j, size_t from, size_t to) {                 \
        for (size_t block = 0; block < self->medium->grid.blocks; block++)                         \
            half_step(self, j, block, from, to, reach);                                            \
    }
UPDATE(move_4, move, 2)
UPDATE(move_6, move, 3)
UPDATE(strain_4, strain, 2)
UPDATE(strain_6, strain, 3)

#endif
