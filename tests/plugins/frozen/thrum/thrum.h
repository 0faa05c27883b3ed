/* All that a plugin needs, besides the header of its kind in kinds/. */
#ifndef THRUM_THRUM_H
#define THRUM_THRUM_H

#define THRUM_VERSION "0.1.0"

#include "call.h"
#include "numeric.h"
#include "plugin.h"
#include "value.h"

#endif
