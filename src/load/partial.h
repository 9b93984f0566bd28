// Tractions, pressures and line loads that act only within some half-spaces, or on the area that is
// seen along them.
#pragma once

#include "model/load.h"

// Confines one of the loads of forces/load.h to a footprint on its patch or edge.
kl_status kl_load_confine(kl_context *ctx, kl_patch_load *load, kl_patch_footprint *footprint);
