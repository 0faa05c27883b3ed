#include "traces.h"

THRUM_PLUGIN("segy", THRUM_VERSION, &segy_reader, &su_reader, &segy_writer, &su_writer);
