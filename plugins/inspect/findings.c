/* Puts the verdicts into words and tables; kinds/inspect.h describes them. */
#include <stdio.h>

#include "inspect.h"

enum { MOST_PER_STATION = 5 + MOST_BLOCKS / 2, LONGEST_EVIDENCE = 320 };

static const double LEAST_CLIPPED = 0.001; /* a share of the samples that is worth a remark */

/* Radians between the halves of the record from which a drifting station does more harm than good.
 */
static const double HARMFUL_DRIFT = 1;

typedef struct finding {
    const char *station, *fault, *action;
    double shift;
    interval time;
    const thrum_value *evidence;
} finding;

typedef struct ledger {
    thrum_call *call;
    const inspection *self;
    size_t count;
    finding *rows;
} ledger;

THRUM_PRINTF(5)
static finding *note(ledger *book, const station *one, const char *fault, const char *action,
                     const char *format, ...) {
    char evidence[LONGEST_EVIDENCE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(evidence, sizeof evidence, format, arguments);
    va_end(arguments);
    finding *row = &book->rows[book->count++];
    *row = (finding){.station = one->name,
                     .fault = fault,
                     .action = action,
                     .evidence = thrum_new_text(book->call, evidence)};
    return row;
}

static void note_waveform(ledger *book, const station *one) {
    if (one->flat == 1)
        note(book, one, "flat", "leave out", "does not move in any part that was sampled");
    else if (one->flat > 0)
        note(book, one, "flat", "keep", "does not move in %.0f%% of the parts that were sampled",
             100 * one->flat);
    if (one->clipped >= LEAST_CLIPPED)
        note(book, one, "clipped", one->usable ? "keep" : "leave out",
             "is clipped: %.2g%% of the samples are at a limit", 100 * one->clipped);
}

static void note_corrections(ledger *book, const station *one) {
    const match *after = &one->latest;
    if (one->sign < 0)
        note(book, one, "reversed", "reverse",
             "moves against its neighbours, as if wired backwards: turned, it fits %zu of them by "
             "%.2f, in both halves of the record and of the band",
             after->neighbours, after->fit);
    if (one->lateness != 0)
        note(book, one, "mistimed", "shift",
             "has a clock that is %.6g s %s: corrected, it fits %zu neighbours by %.2f, in both "
             "halves of the record and of the band%s",
             fabs(one->lateness), one->lateness > 0 ? "ahead" : "behind", after->neighbours,
             after->fit,
             may_be_misplaced(book->self, one)
                 ? ". Wrong coordinates can look the same, so check them"
                 : "")
            ->shift = -one->lateness;
}

static void note_unsteady(ledger *book, const station *one) {
    const sighting *seen = &one->sighting;
    const match *found = drifts(&one->first) || wanders(&one->first) ? &one->first : &one->latest;
    if (wanders(found)) {
        note(book, one, "unsteady", "leave out",
             "has a clock that drifts or jumps: its delay varies by at least %.2g s",
             (found->wander.high - found->wander.low) / book->self->rate);
        return;
    }
    if (!drifts(found)) {
        note(book, one, "unsteady", "leave out",
             "has a clock that drifts or jumps: waves reach it from about %.3g to %.3g s late",
             seen->least, seen->most);
        return;
    }
    bool harms = fabs(found->across_time) * found->frequency > HARMFUL_DRIFT ||
                 is_turned(&one->first) || found->best_fit < 0.8;
    note(book, one, "unsteady", harms ? "leave out" : "keep",
         "has a clock that drifts or jumps: it gains about %.2g s on its neighbours from one half "
         "of the record to the other",
         found->across_time / book->self->rate);
}

static void note_mismatch(ledger *book, const station *one) {
    const match *found = &one->first;
    const char *advice =
        has_tilt(found) ? "Its spectrum differs too, so it may be another type of sensor, or loose"
                        : "That is no proof: check its wiring, clock and coordinates, and for a "
                          "source of noise nearby";
    note(book, one, "mismatched", "keep",
         "is out of step with its neighbours (fit %.2f), and would fit by %.2f if %sshifted by "
         "%.2g s. %s",
         found->fit, found->best_fit, found->sign < 0 ? "reversed and " : "",
         -found->delay / book->self->rate, advice);
}

static void note_verdict(ledger *book, const station *one) {
    double percent = 100 * fmax(one->first.shared, 0), error = 100 * one->first.shared_error;
    if (one->verdict == MISMATCHED) note_mismatch(book, one);
    if (one->verdict == UNSTEADY) note_unsteady(book, one);
    if (one->verdict == ASTRAY)
        note(book, one, "mistimed", "leave out",
             "has a clock that is about %.3g s %s, which the data cannot make exact",
             fabs(one->sighting.lag), one->sighting.lag > 0 ? "ahead" : "behind");
    if (one->verdict == INCOHERENT)
        note(book, one, "incoherent", "leave out",
             "shares no signal with its neighbours (%.1f%% of their coherent power, error %.1f%%): "
             "it is dead, off the ground, misplaced, or mistimed by over %g s",
             percent, error, book->self->max_offset);
    if (one->verdict == WEAK)
        note(book, one, "weak", "keep", "has only %.2g%% of its neighbours' coherent power",
             percent);
    if (one->verdict == APART)
        note(book, one, "incoherent", "keep",
             "is in a group of %zu that shares no signal with the stations beside it; their clock "
             "may be wrong by over %g s",
             one->company, book->self->max_offset);
}

static int64_t time_of(const inspection *self, int64_t sample) {
    return self->origin_ns + llround((double)sample / self->rate * 1e9);
}

/* The time from the good block before a run of lost ones to the good one after it. A fault may
 * reach into a block without failing it, so those two go too. */
static interval time_lost(const inspection *self, const station *one, size_t *block) {
    block_set good = one->latest.measured & ~one->latest.failing;
    interval time = {INT64_MIN, INT64_MAX};
    for (size_t b = 0; b < *block; b++)
        if (has_block(good, b)) time.start_ns = time_of(self, self->first[b]);
    while (*block < self->blocks && !has_block(good, *block)) ++*block;
    if (*block < self->blocks) time.end_ns = time_of(self, self->first[*block] + BLOCK);
    return time;
}

/* An open end becomes the end of the recording, as this station's corrected clock has it. */
static interval within_record(const inspection *self, const station *one, interval time) {
    interval all = {INT64_MAX, INT64_MIN};
    for (size_t i = 0; i < self->spans.count; i++) {
        if (self->station_row[i] != one - self->stations + 1) continue;
        interval own = span_time(&self->spans, i);
        if (own.start_ns < all.start_ns) all.start_ns = own.start_ns;
        if (own.end_ns > all.end_ns) all.end_ns = own.end_ns;
    }
    int64_t late_ns = llround(one->lateness * 1e9);
    return (interval){time.start_ns == INT64_MIN ? all.start_ns - late_ns : time.start_ns,
                      time.end_ns == INT64_MAX ? all.end_ns - late_ns : time.end_ns};
}

static void note_losses(ledger *book, const station *one) {
    const sighting *seen = &one->sighting;
    size_t lost = count_blocks(one->lost), all = count_blocks(one->present);
    for (size_t b = 0; b < book->self->blocks; b++) {
        if (!has_block(one->lost, b)) continue;
        finding *row =
            seen->blocks == 0 && isnan(seen->lag)
                ? note(book, one, "incoherent", "omit",
                       "shares no signal with its neighbours in %zu of %zu parts sampled", lost,
                       all)
                : note(book, one, "unsteady", "omit",
                       "is out of step in %zu of %zu parts sampled, when waves reach it about %.3g "
                       "s late",
                       lost, all, isnan(seen->lag) ? seen->most : seen->lag);
        row->time = within_record(book->self, one, time_lost(book->self, one, &b));
    }
}

static thrum_value *tabulate_findings(const ledger *book) {
    thrum_call *call = book->call;
    static const char *const names[] = {"station", "fault", "action"};
    thrum_value *table = thrum_new_table(call, "", book->count);
    for (size_t column = 0; column < THRUM_COUNT(names); column++) {
        thrum_value *texts = thrum_new_list(call, book->count);
        for (size_t i = 0; i < book->count; i++) {
            const char *cells[] = {book->rows[i].station, book->rows[i].fault,
                                   book->rows[i].action};
            thrum_put(call, texts, i, thrum_new_text(call, cells[column]));
        }
        thrum_set_column(call, table, names[column], texts);
    }
    double *shift = thrum_add_column(call, table, "shift_s", THRUM_FLOAT64, "s");
    int64_t *start = thrum_add_column(call, table, "start_ns", THRUM_INT64, "ns");
    int64_t *end = thrum_add_column(call, table, "end_ns", THRUM_INT64, "ns");
    thrum_value *evidence = thrum_new_list(call, book->count);
    for (size_t i = 0; shift && start && end && i < book->count; i++) {
        shift[i] = book->rows[i].shift;
        start[i] = book->rows[i].time.start_ns;
        end[i] = book->rows[i].time.end_ns;
        thrum_put(call, evidence, i, book->rows[i].evidence);
    }
    thrum_set_column(call, table, "evidence", evidence);
    return table;
}

static thrum_value *tabulate_stations(thrum_call *call, const inspection *self) {
    static const char *const names[] = {"flat_share", "clipped_share", "coherent_share", "fit",
                                        "delay_s"};
    thrum_value *table = thrum_new_table(call, "", self->count);
    thrum_set_column(call, table, "station",
                     thrum_find(thrum_find(self->recording, "stations"), "station"));
    for (size_t column = 0; column < THRUM_COUNT(names); column++) {
        double *values = thrum_add_column(call, table, names[column], THRUM_FLOAT64, "");
        for (size_t i = 0; values && i < self->count; i++) {
            const station *one = &self->stations[i];
            const match *first = &one->first,
                        *last = one->verdict == CORRECTED ? &one->latest : first;
            bool compared = first->neighbours > 0 && first->shared_error < 0.3;
            double cells[] = {one->flat, one->clipped, compared ? first->shared : NAN,
                              is_measured(first) ? first->fit : NAN,
                              is_measured(last) ? one->lateness + last->delay / self->rate : NAN};
            values[i] = cells[column];
        }
    }
    return table;
}

thrum_value *describe_inspection(thrum_call *call, const inspection *self) {
    ledger book = {call, self, 0,
                   thrum_scratch(call, self->count * MOST_PER_STATION + 1, sizeof(finding))};
    if (!book.rows) return NULL;
    for (const station *one = self->stations; one < self->stations + self->count; one++) {
        note_waveform(&book, one);
        note_corrections(&book, one);
        note_verdict(&book, one);
        note_losses(&book, one);
    }
    thrum_value *record = thrum_new_record(call, "inspection");
    thrum_set(call, record, "findings", tabulate_findings(&book));
    thrum_set(call, record, "stations", tabulate_stations(call, self));
    return record;
}
