#include "model/sensitivity.h"

kl_status kl_control_point_areas(kl_context *ctx, kl_arena *owner, const kl_structure *structure,
                                 const double **areas) {
  double *forces;
  KL_ALLOC(ctx, owner, forces, kl_structure_unknowns(structure));
  *areas = forces;
  for (size_t m = 0; m < structure->mesh_count; m++) {
    kl_load unit = {KL_TRACTION, .mesh = m};
    const kl_term term = {&kl_load_term, &unit, (const double[]){1, 0, 0}, NULL};
    KL_TRY(term.type->force(ctx, &term, &(kl_deformation){structure, .factor = 1}, NULL, forces));
  }
  return KL_OK;
}
