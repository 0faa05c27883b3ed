/* Frequency-time images of a few pairs, for the report. */
#include "ftan.h"

enum { EXAMPLES = 4, COLUMNS = 90, ROWS = 120 };

/* The guide at any frequency, so that the image has the filters that were used. */
static node node_at(const search *plan, double frequency) {
    size_t j = 0;
    while (j + 2 < plan->nodes && plan->node[j + 1].frequency < frequency) j++;
    const node *a = &plan->node[j], *b = a + 1;
    double u = (frequency - a->frequency) / (b->frequency - a->frequency);
    return (node){.frequency = frequency,
                  .guide = (1 - u) * a->guide + u * b->guide,
                  .bend = (1 - u) * a->bend + u * b->bend};
}

/* By a parabola through the logarithms, which is exact for a Gaussian pulse. */
static float power_at(envelope shape, double lag) {
    double place = lag / shape.step, nearest = round(place), u = place - nearest;
    if (nearest + 2 > (double)shape.count) return NAN;
    size_t i = (size_t)nearest;
    double before = log(shape.power[i ? i - 1 : 1] + 1e-30), here = log(shape.power[i] + 1e-30);
    double after = log(shape.power[i + 1] + 1e-30);
    return (float)exp(here + u * (after - before) / 2 + u * u * (after + before - 2 * here) / 2);
}

static thrum_value *draw_image(workspace *own) {
    const search *plan = own->plan;
    double frequency[COLUMNS], velocity[ROWS];
    for (size_t c = 0; c < COLUMNS; c++)
        frequency[c] =
            plan->band.low * pow(plan->band.high / plan->band.low, (double)c / (COLUMNS - 1));
    for (size_t r = 0; r < ROWS; r++)
        velocity[r] = plan->velocity.low *
                      pow(plan->velocity.high / plan->velocity.low, (double)r / (ROWS - 1));
    const thrum_axis axes[] = {
        {.name = "velocity", .unit = "m/s", .count = ROWS, .values = velocity},
        {.name = "frequency", .unit = "Hz", .count = COLUMNS, .values = frequency}};
    thrum_value *image = thrum_new_array(own->call, THRUM_FLOAT32, "", 2, axes);
    for (size_t c = 0; image && c < COLUMNS; c++) {
        node at = node_at(plan, frequency[c]);
        filter pass = filter_at(plan, &at, own->distance);
        envelope shape = filter_envelope(own, &pass);
        float *column = (float *)image->data + c, peak = 0;
        for (size_t r = 0; r < ROWS; r++) {
            column[r * COLUMNS] = power_at(shape, own->distance / velocity[r]);
            peak = fmaxf(peak, column[r * COLUMNS]);
        }
        for (size_t r = 0; r < ROWS; r++) column[r * COLUMNS] /= peak;
    }
    return image;
}

static bool has_points(const analysis *all, size_t pair) {
    for (size_t j = 0; j < all->nodes; j++)
        if (all->plan->node[j].wanted && points_of(all, pair)[j].verdict[GROUP] == KEPT)
            return true;
    return false;
}

/* Pairs spread over the distances that gave a curve: typical ones, not the best. */
static size_t choose_pairs(const analysis *all, double *distances, size_t *chosen) {
    const double *distance = all->plan->site->distance;
    size_t usable = 0, count = 0;
    for (size_t pair = 0; pair < all->pairs; pair++)
        if (has_points(all, pair)) distances[usable++] = distance[pair];
    bool any = usable == 0;
    for (; any && usable < all->pairs; usable++) distances[usable] = distance[usable];
    for (size_t i = 0; i < EXAMPLES; i++) {
        double wanted = quantile(distances, usable, 0.2 + 0.25 * (double)i), miss = INFINITY;
        for (size_t pair = 0; pair < all->pairs; pair++) {
            if (fabs(distance[pair] - wanted) >= miss || !(any || has_points(all, pair))) continue;
            miss = fabs(distance[pair] - wanted);
            chosen[count] = pair;
        }
        count += count == 0 || chosen[count] != chosen[count - 1];
    }
    return count;
}

thrum_value *draw_examples(thrum_call *call, const analysis *all) {
    const survey *site = all->plan->site;
    workspace own;
    double *distances = thrum_scratch(call, all->pairs, sizeof *distances);
    if (workspace_open(call, all->plan, &own) != THRUM_OK) return NULL;
    size_t chosen[EXAMPLES] = {0}, count = choose_pairs(all, distances, chosen);
    thrum_value *list = thrum_new_list(call, count);
    for (size_t i = 0; i < count; i++) {
        thrum_value *example = thrum_new_record(call, "");
        workspace_load(&own, chosen[i]);
        thrum_set(call, example, "station_a", site->name_a[chosen[i]]);
        thrum_set(call, example, "station_b", site->name_b[chosen[i]]);
        thrum_set_number(call, example, "distance_m", own.distance);
        thrum_set(call, example, "image", draw_image(&own));
        thrum_put(call, list, i, example);
    }
    return list;
}
