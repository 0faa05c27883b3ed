/* The elements of StationXML that are read, and the fields of kinds/inventory.h that they fill. */
#ifndef STATIONXML_RULES_H
#define STATIONXML_RULES_H

#include <stddef.h>

typedef enum action {
    ENTER,  /* its children fill the enclosing record */
    FILTER, /* the same, and its name is the stage's `filter` */
    RECORD, /* starts a record, in the list `field` of the enclosing one */
    NUMBER,
    TEXT,
    APPEND /* a number, to the array `field` of the stage */
} action;

/* `within` and `as` name the context: where a rule holds, and where its children are sought. */
typedef struct rule {
    const char *within, *element;
    action action;
    const char *field, *as;
} rule;

static const rule RULES[] = {
    {"filter", "Numerator", APPEND, "numerator", NULL},
    {"filter", "NumeratorCoefficient", APPEND, "numerator", NULL},
    {"filter", "Denominator", APPEND, "denominator", NULL},
    {"", "FDSNStationXML", ENTER, NULL, "file"},
    {"file", "Network", RECORD, "networks", "network"},
    {"network", "Station", RECORD, "stations", "station"},
    {"station", "Latitude", NUMBER, "latitude", NULL},
    {"station", "Longitude", NUMBER, "longitude", NULL},
    {"station", "Channel", RECORD, "channels", "channel"},
    {"channel", "Latitude", NUMBER, "latitude", NULL},
    {"channel", "Longitude", NUMBER, "longitude", NULL},
    {"channel", "Azimuth", NUMBER, "azimuth", NULL},
    {"channel", "Dip", NUMBER, "dip", NULL},
    {"channel", "Response", ENTER, NULL, "response"},
    {"response", "InstrumentSensitivity", ENTER, NULL, "sensitivity"},
    {"response", "Stage", RECORD, "stages", "stage"},
    {"sensitivity", "Value", NUMBER, "sensitivity", NULL},
    {"sensitivity", "Frequency", NUMBER, "sensitivity_hz", NULL},
    {"sensitivity", "InputUnits", ENTER, NULL, "unit"},
    {"unit", "Name", TEXT, "unit", NULL},
    {"stage", "PolesZeros", FILTER, NULL, "filter"},
    {"stage", "Coefficients", FILTER, NULL, "filter"},
    {"stage", "FIR", FILTER, NULL, "filter"},
    {"stage", "ResponseList", FILTER, NULL, "filter"},
    {"stage", "Polynomial", FILTER, NULL, "filter"},
    {"stage", "Decimation", ENTER, NULL, "decimation"},
    {"stage", "StageGain", ENTER, NULL, "gain"},
    {"decimation", "InputSampleRate", NUMBER, "rate_hz", NULL},
    {"decimation", "Correction", NUMBER, "correction_s", NULL},
    {"gain", "Value", NUMBER, "gain", NULL},
    {"gain", "Frequency", NUMBER, "gain_hz", NULL},
    {"filter", "InputUnits", ENTER, NULL, "unit"},
    {"filter", "PzTransferFunctionType", TEXT, "type", NULL},
    {"filter", "CfTransferFunctionType", TEXT, "type", NULL},
    {"filter", "NormalizationFactor", NUMBER, "factor", NULL},
    {"filter", "NormalizationFrequency", NUMBER, "factor_hz", NULL},
    {"filter", "Symmetry", TEXT, "symmetry", NULL},
    {"filter", "Zero", ENTER, NULL, "zero"},
    {"filter", "Pole", ENTER, NULL, "pole"},
    {"filter", "ResponseListElement", ENTER, NULL, "point"},
    {"zero", "Real", APPEND, "zero_re", NULL},
    {"zero", "Imaginary", APPEND, "zero_im", NULL},
    {"pole", "Real", APPEND, "pole_re", NULL},
    {"pole", "Imaginary", APPEND, "pole_im", NULL},
    {"point", "Frequency", APPEND, "frequency_hz", NULL},
    {"point", "Amplitude", APPEND, "amplitude", NULL},
    {"point", "Phase", APPEND, "phase_deg", NULL},
};

static const char *const ARRAYS[] = {"numerator",    "denominator", "zero_re",
                                     "zero_im",      "pole_re",     "pole_im",
                                     "frequency_hz", "amplitude",   "phase_deg"};

/* Attributes of any record, and their fields. */
static const char *const ATTRIBUTES[][2] = {
    {"code", "code"}, {"locationCode", "location"}, {"startDate", "start"}, {"endDate", "end"}};

#endif
