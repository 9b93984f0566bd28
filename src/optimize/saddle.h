// The second-order test. Slopes cannot tell a minimum from a saddle or a maximum, and a design that
// starts flat or symmetric stays so, since no slope leads away from it.
#pragma once

#include "optimize/search.h"

// Looks near the current design, which is stationary, for a feasible one that is clearly better.
// Gives that, differentiated, or NULL. Fails with KL_BAD_DESIGN if the neighbours that the test
// needs cannot be analysed.
kl_status kl_saddle_escape(kl_search *search, kl_trial **better);
