#include "waves.h"

THRUM_PLUGIN("waves", THRUM_VERSION, &propagate_method, &green_method, &reciprocal_method,
             &references_method);
