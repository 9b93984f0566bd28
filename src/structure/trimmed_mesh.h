// Trimmed parts. Their cut elements have quadrature points of their own, their dead ones have
// none, and the nodes that only dead elements use are taken out. A part is cut for one position of
// its trim: when that moves, the structure is made anew.
#pragma once

#include "structure/structure.h"

// Makes the batches of a trimmed part whose axes are known.
kl_status kl_part_cut(kl_context *ctx, kl_arena *arena, kl_part *part);

void kl_structure_drop_unused_nodes(kl_structure *structure, const kl_part *part);

// Adds to `trim_adjoint` what an adjoint on the design means for the control points of a part's
// trim.
void kl_part_pull_back_trim(const kl_part *part, kl_design adjoint, double *trim_adjoint);
