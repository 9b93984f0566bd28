// Where a model's supports and a state's loads act, as footprints with their spots. The model must
// be up to date; what is made lasts as long as `owner`, or until the design changes.
#pragma once

#include "model/state.h"

kl_status kl_support_footprint(kl_context *ctx, kl_arena *owner, const kl_model *model,
                               size_t support, kl_footprint *footprint);

// Of a load on a patch or a point, whose term has its current values.
kl_status kl_load_footprint(kl_context *ctx, kl_arena *owner, const kl_model *model,
                            const kl_patch_load *load, const kl_term *term,
                            kl_footprint *footprint);

// The whole of an area or an edge, or the point at `uv`.
kl_status kl_part_footprint(kl_context *ctx, kl_arena *owner, const kl_structure *structure,
                            kl_footprint_kind kind, kl_footprint_part part, const double *uv,
                            kl_footprint *footprint);

kl_vec3 kl_spot_position(const kl_structure *structure, const kl_spot *spot);
