/* The header of a binary SAC file (SAC manual, "SAC Data File Format"): 70 floats, 40 integers and
 * 192 characters. Only the fields in use are named. */
#ifndef THRUM_SAC_H
#define THRUM_SAC_H

#include <thrum/kinds/read.h>

enum { SAC_UNDEFINED = -12345, SAC_FIELD = 8 };

enum sac_real {
    DELTA = 0,
    DEPMIN = 1,
    DEPMAX = 2,
    BEGIN = 5,
    END = 6,
    ORIGIN = 7,
    STLA = 31,
    STLO = 32,
    EVLA = 35,
    EVLO = 36,
    USER0 = 40,
    DIST = 50,
    AZ = 51,
    BAZ = 52,
    DEPMEN = 56,
    CMPAZ = 57,
    CMPINC = 58,
    SAC_REALS = 70
};

enum sac_integer {
    NZYEAR = 0,
    NZJDAY = 1,
    NZHOUR = 2,
    NZMIN = 3,
    NZSEC = 4,
    NZMSEC = 5,
    NVHDR = 6,
    NPTS = 9,
    IFTYPE = 15,
    IZTYPE = 17,
    LEVEN = 35,
    LPSPOL = 36,
    LOVROK = 37,
    LCALDA = 38,
    SAC_INTEGERS = 40
};

/* Offsets among the characters. KEVNM takes two fields. */
enum sac_text { KSTNM = 0, KEVNM = 8, KHOLE = 24, KCMPNM = 160, KNETWK = 168, SAC_TEXT = 192 };

/* Values of IFTYPE and IZTYPE. */
enum { ITIME = 1, IUNKN = 5, IB = 9, IO = 11, IXYZ = 51 };

typedef struct sac_header {
    float reals[SAC_REALS];
    int32_t integers[SAC_INTEGERS];
    char text[SAC_TEXT];
} sac_header;

_Static_assert(sizeof(sac_header) == 632, "the header has no padding");

extern const thrum_method sac_reader, sac_writer;

#endif
