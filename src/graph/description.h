// A value in words, for messages and reports.
#pragma once

#include "graph/node.h"

// "the mass", "'depth'", or "an expression of the mass and a frequency".
kl_status kl_value_describe(kl_context *ctx, kl_arena *owner, kl_value value, const char **words);
