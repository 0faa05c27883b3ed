#include "mseed.h"

static void discard(char *message) {
    (void)message;
}

/* libmseed prints by default, and its first use fills globals from the environment, which would
 * race between threads and let a stray variable change how files are written. Both are settled
 * here, as the plugin loads. */
__attribute__((constructor)) static void settle_libmseed(void) {
    ms_loginit(discard, NULL, discard, NULL);
    MS_PACKHEADERBYTEORDER(-1);
    MS_PACKDATABYTEORDER(-1);
}

static const thrum_param params[] = {
    {THRUM_PARAM(mseed_params, salvage, FLAG), .fallback = "false",
     .meaning = "leave out damaged records with a warning, instead of refusing their file"},
};

static const thrum_method reader = {
    .name = "mseed",
    .kind = "read",
    .summary = "miniSEED 2 and 3 recordings, and the data records of full SEED",
    .citation = "FDSN (2012), SEED Reference Manual, version 2.4; FDSN, miniSEED 3",
    .traits = "waveform",
    THRUM_PARAMS(mseed_params, params),
    .run = mseed_index,
    .eval = mseed_read,
};

THRUM_PLUGIN("mseed", THRUM_VERSION, &reader, &mseed_writer);
