#include "refine/joint_ends.h"

#include "trim/features.h"

// Of the blade's height: the elements at its end, and how far short of the side it may stop.
static const double height_share = 0.7;

static void measure(const kl_patch_space *space, double *lengths) {
  kl_surface_lengths(kl_geometry_surface(kl_space_patch(space)->mesh), lengths);
}

static kl_status grade(kl_context *ctx, kl_arena *owner, kl_basis *basis, double at, double size) {
  const kl_basis given = *basis;
  return kl_basis_grade(ctx, owner, &given, &(kl_demands){&(kl_demand){at, at, size}, 1}, basis);
}

// A web between two clamped skins is as good as clamped.
static bool is_free(const kl_patch_space *blade) {
  const kl_discretization *source = blade->model->discretization;
  const kl_skin *own = &source->skins.items[blade->index];
  int count = 0;
  for (const kl_curve_side *joint = own->joints; joint < own->joints + own->joint_count; joint++)
    count += source->clamped_sides[own->curves[joint->curve].patches[1 - joint->side]] != 0;
  return count == 1 && source->clamped_sides[blade->index] == 0;
}

// `spaces` starts at the model's first patch.
static kl_status fit_end(kl_context *ctx, kl_arena *owner, const kl_joint_curve *curve,
                         int skin_side, int end, kl_patch_space *spaces) {
  kl_patch_space *skin = &spaces[curve->patches[skin_side]];
  kl_patch_space *blade = &spaces[curve->patches[1 - skin_side]];
  const unsigned *clamped = skin->model->discretization->clamped_sides;
  if (clamped[skin->index] == 0 || !is_free(blade)) return KL_OK;
  double of_skin[2], of_blade[2];
  kl_real on_skin[2], on_blade[2];
  measure(skin, of_skin);
  measure(blade, of_blade);
  kl_joint_curve_at(NULL, curve, skin_side, kl_real_of(end), on_skin);
  kl_joint_curve_at(NULL, curve, 1 - skin_side, kl_real_of(end), on_blade);
  const int along = of_blade[1] > of_blade[0];
  const double size = height_share * of_blade[1 - along];
  for (int edge = KL_EDGE_U0; edge <= KL_EDGE_V1; edge++) {
    const int d = edge / 2;
    if (!(clamped[skin->index] >> edge & 1) ||
        fabs(on_skin[d].value - edge % 2) * of_skin[d] > size)
      continue;
    KL_TRY(grade(ctx, owner, &skin->bases[d], edge % 2, size / of_skin[d]));
    KL_TRY(grade(ctx, owner, &blade->bases[along], on_blade[along].value, size / of_blade[along]));
  }
  return KL_OK;
}

kl_status kl_spaces_fit_joint_ends(kl_context *ctx, kl_arena *owner, kl_spaces *spaces) {
  for (kl_patch_space *first = spaces->items; first < spaces->items + spaces->count;
       first += first->model->given.patch_count) {
    const kl_joint_curves *curves = &first->model->discretization->skins.curves;
    for (size_t k = 0; k < 4 * curves->count; k++)
      KL_TRY(fit_end(ctx, owner, &curves->items[k / 4], (int)(k / 2 % 2), (int)(k % 2), first));
  }
  return KL_OK;
}
