/* Kind "pick": dispersion curves from an image.
 *
 * run   input:  an image (image.h). It may also have `guide`, a curve table whose mode 0 is known
 *               to be near this image's, such as that of a longer gather.
 *       output: a table of class "curve" as curve.h describes, by mode and then by frequency, with
 *               the further column `power`, the attributes `wavelengths` and `dropped`, and the
 *               image's place (thrum_carry_place). An image with nothing to pick is no failure:
 *               its table has no rows, and `reason` says why. */
#ifndef THRUM_KINDS_PICK_H
#define THRUM_KINDS_PICK_H

#include "curve.h"
#include "image.h"

#endif
