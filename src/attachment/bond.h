// A bond joins one mesh to another wherever they lie on each other. Each spot of the first is tied
// to the foot of its perpendicular on the second, and the gap between them turns with both normals.
#pragma once

#include "attachment/attachment.h"

void kl_bond_record(const kl_kernel *kernel, size_t index, kl_sample *sample);

// Finds the spots and their feet. Fails with KL_BAD_DESIGN if there are none.
kl_status kl_bond_place(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                        kl_attachment *bond);
