#include "results/footprints.h"

#include "load/placed.h"
#include "structure/warp.h"

kl_status kl_part_footprint(kl_context *ctx, kl_arena *owner, const kl_structure *structure,
                            kl_footprint_kind kind, kl_footprint_part part, const double *uv,
                            kl_footprint *footprint) {
  double numbers[KL_FOOTPRINT_BOUNDS] = {0};
  if (kind == KL_ON_POINT) memcpy(numbers + KL_FOOTPRINT_UV, uv, 2 * sizeof *uv);
  kl_footprint_part *parts;
  KL_COPY(ctx, owner, parts, &part, 1);
  *footprint = (kl_footprint){kind, parts, .part_count = 1};
  return kl_footprint_sample(ctx, owner, structure, numbers, footprint);
}

kl_status kl_support_footprint(kl_context *ctx, kl_arena *owner, const kl_model *model,
                               size_t support, kl_footprint *footprint) {
  const kl_attachments *attachments = model->attachments;
  for (size_t i = 0; i < attachments->count; i++) {
    if (attachments->all[i].support != support) continue;
    *footprint = attachments->all[i].placed->point.footprint;
    return KL_OK;
  }
  const kl_patch_support *given = model->given.supports[support];
  kl_footprint_part part = {0, given->support.edge, given->support.trim_edges};
  KL_TRY(kl_model_index(ctx, model, given->patch, "a support", &part.mesh));
  return kl_part_footprint(ctx, owner, model->structure,
                           given->support.kind == KL_PIN_POINT ? KL_ON_POINT : KL_ON_EDGE, part,
                           given->support.at, footprint);
}

kl_status kl_load_footprint(kl_context *ctx, kl_arena *owner, const kl_model *model,
                            const kl_patch_load *load, const kl_term *term,
                            kl_footprint *footprint) {
  if (load->footprint) {
    *footprint = ((const kl_placed_kernel *)term->data)->point.footprint;
    return KL_OK;
  }
  const kl_load *own = term->data;
  const kl_footprint_kind kind = own->kind == KL_POINT_FORCE ? KL_ON_POINT
                                 : own->kind == KL_LINE_LOAD ? KL_ON_EDGE
                                                             : KL_ON_AREA;
  return kl_part_footprint(ctx, owner, model->structure, kind,
                           (kl_footprint_part){own->mesh, own->edge, own->trim_edges},
                           kind == KL_ON_POINT ? term->values + 3 : NULL, footprint);
}

kl_vec3 kl_spot_position(const kl_structure *structure, const kl_spot *spot) {
  kl_vec3 x;
  kl_surface_evaluate(kl_mesh_field(spot->mesh, structure->design.points), spot->at[0], spot->at[1],
                      0, &x);
  return x;
}
