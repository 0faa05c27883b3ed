/* Kind "resample": the samples of a recording, on one time grid for all its stations.
 *
 * A recording is a record of class "recording":
 *
 *       stations  table  station, x_m, y_m, and latitude, longitude if they were given
 *       files     table  path, reader (the name of a waveform method of kind "read")
 *       spans     table  the columns of read.h, and int64 `station_row` and `file_row`, from 1;
 *                        one channel for each station, sorted by station_row, then by start_ns
 *       gain      optional, float64 [station]: what its samples are multiplied by
 *
 * It may also have these, which the resampler honours or passes on:
 *
 *       component    text: what was asked for, such as Z or T
 *       components   text: a letter for each component that the resampler gives; "Z" if absent
 *       other_spans  list of tables like `spans`: each station's second and third channel, if any
 *       responses    list of the records of response.h
 *       sensors      list [station] of lists of epochs. An epoch is a record {start_ns, end_ns,
 *                    responses, Z, N, E}. An absent time is open. The others have a number for each
 *                    channel: its place in `responses` from 1, and its weight in that component.
 *                    Time outside a station's epochs is a gap
 *       unit         "m/s", if the samples are no longer counts
 *       north_deg    float64 [station]: the azimuth of its north, clockwise from the y axis
 *
 * The recording of a fibre (fibre.h) has `channels` too: each station's channel in the files, from
 * 0. Every span then holds every station, and its station_row is 0.
 *
 * open  setup: record {recording, rate (Hz), origin_ns (integer)}. Sample i of the grid lies at
 *       origin_ns + i / rate. An optional `band` (Hz) is where responses must be removed exactly.
 *       An optional `pass_hz` says that nothing above it will be used, so aliases may lie there.
 * eval  a thrum_resample_batch. The station's signal is evaluated at the grid's instants, without
 *       aliasing or delay and whatever its own rate and phase, up to THRUM_RESAMPLE_PASS of the
 *       lower of the two Nyquist frequencies. A sample is NaN where there are no data, and does
 *       not depend on how the grid is cut into batches.
 * run   input: the setup, `samples` and optionally `first`; output: a gather with a trace for each
 *       station, described by the stations' columns and `start_ns`, the time of axis value 0. With
 *       several components, each station has as many traces, described only by `start_ns`. */
#ifndef THRUM_KINDS_RESAMPLE_H
#define THRUM_KINDS_RESAMPLE_H

#include "../thrum.h"

#define THRUM_RESAMPLE_PASS 0.8

typedef struct thrum_resample_batch {
    size_t size;
    size_t station; /* from 0 */
    int64_t first;  /* on the grid; may be negative */
    size_t count;
    float *samples;    /* out: [station][component][count] */
    size_t stations;   /* how many, from `station` on; 0 stands for 1 */
    size_t components; /* how many, from the first on; 0 stands for 1 */
} thrum_resample_batch;

static inline const char *thrum_components(const thrum_value *recording) {
    const thrum_value *letters = thrum_find(recording, "components");
    return letters && letters->type == THRUM_TEXT && letters->count > 0 ? letters->text : "Z";
}

static inline const char *thrum_power_unit(const thrum_value *recording) {
    return thrum_find(recording, "unit") ? "(m/s)^2/Hz" : "counts^2/Hz";
}

/* How many stations to ask for in a batch of `count` samples. A fibre's files hold its channels
 * side by side, so one costs nearly as much to read as all: as many as fit in 256 MiB. */
static inline size_t thrum_resample_group(const thrum_value *recording, size_t count) {
    const thrum_value *channels = thrum_find(recording, "channels");
    size_t fit = ((size_t)1 << 28) / sizeof(float) / (count ? count : 1);
    if (!channels || channels->count < 2 || fit < 2) return 1;
    size_t groups = (channels->count + fit - 1) / fit;
    return (channels->count + groups - 1) / groups;
}

#endif
