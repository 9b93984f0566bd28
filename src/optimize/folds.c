// At a fold the normal turns round. It is sampled on a grid that reaches the patch's sides, where
// folds begin; a sharp turn between two samples is closed in on, to tell it from a tight bend.
#include "optimize/folds.h"

#include "trim/region.h"

enum { LEAST_SAMPLES = 24, HALVINGS = 3 };

// Cosines. A crease may be as sharp as a trailing edge, and is a fold only if it is closed flat.
static const double turned_round = -0.5, closed_flat = -0.999;

// A side may be a pole, which has no normal.
static const double inset = 1e-6;

typedef struct sample {
  double at[2];
  kl_vec3 normal;
} sample;

static sample sample_at(kl_surface surface, double u, double v) {
  sample made = {.at = {kl_clamp(u, inset, 1 - inset), kl_clamp(v, inset, 1 - inset)}};
  kl_vec3 x[3];
  kl_surface_evaluate(surface, made.at[0], made.at[1], 1, x);
  made.normal = kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV]));
  return made;
}

static bool has_crease_between(const kl_space *space, sample a, sample b) {
  for (int d = 0; d < 2; d++) {
    const kl_basis *basis = &space->basis[d];
    if (kl_basis_span(basis, b.at[d]) - kl_basis_span(basis, a.at[d]) >= basis->degree) return true;
  }
  return false;
}

static bool folds_between(const kl_region *region, sample a, sample b) {
  if (kl_vec3_dot(a.normal, b.normal) >= turned_round) return false;
  for (int n = 0; n < HALVINGS; n++) {
    const sample middle =
        sample_at(region->surface, (a.at[0] + b.at[0]) / 2, (a.at[1] + b.at[1]) / 2);
    *(kl_vec3_dot(a.normal, middle.normal) < kl_vec3_dot(middle.normal, b.normal) ? &b : &a) =
        middle;
  }
  const double least = has_crease_between(region->surface.space, a, b) ? closed_flat : turned_round;
  return kl_vec3_dot(a.normal, b.normal) < least && kl_region_contains(region, a.at[0], a.at[1]) &&
         kl_region_contains(region, b.at[0], b.at[1]);
}

static kl_status require_unfolded(kl_context *ctx, const kl_patch *patch) {
  KL_SCRATCH(scratch);
  const kl_surface surface = kl_geometry_surface(patch->design);
  kl_region region;
  double *lines[2];
  int counts[2];
  KL_TRY(kl_region_create(ctx, &scratch, surface, &region));
  for (int d = 0; d < 2; d++) {
    const kl_basis *basis = &surface.space->basis[d];
    KL_TRY(kl_basis_samples(ctx, &scratch, basis, basis->degree + 1, LEAST_SAMPLES, &lines[d],
                            &counts[d]));
  }
  sample *row;
  KL_ALLOC(ctx, &scratch, row, (size_t)counts[1]);
  for (int i = 0; i < counts[0]; i++)
    for (int j = 0; j < counts[1]; j++) {
      const sample here = sample_at(surface, lines[0][i], lines[1][j]);
      if ((i > 0 && folds_between(&region, row[j], here)) ||
          (j > 0 && folds_between(&region, row[j - 1], here)))
        return KL_FAIL(ctx, KL_BAD_DESIGN,
                       "patch '%s' folds over on itself near (u, v) = (%.2f, %.2f)", patch->name,
                       here.at[0], here.at[1]);
      row[j] = here;
    }
  return KL_OK;
}

kl_status kl_patches_require_unfolded(kl_context *ctx, kl_patch *const *patches, size_t count) {
  for (size_t p = 0; p < count; p++) KL_TRY(require_unfolded(ctx, patches[p]));
  return KL_OK;
}

static kl_status watch_patch(kl_context *ctx, kl_arena *owner, kl_patch *patch,
                             kl_fold_watch *watch) {
  if (!patch->design->points->varies) return KL_OK;
  for (size_t p = 0; p < watch->count; p++)
    if (watch->patches[p] == patch) return KL_OK;
  KL_GROW(ctx, owner, watch->patches, watch->count + 1);
  watch->patches[watch->count++] = patch;
  const kl_status status = require_unfolded(ctx, patch);
  if (status != KL_OK) return status == KL_BAD_DESIGN ? KL_OK : status;
  watch->patches[watch->count - 1] = watch->patches[watch->sound_count];
  watch->patches[watch->sound_count++] = patch;
  return KL_OK;
}

kl_status kl_fold_watch_begin(kl_context *ctx, kl_arena *owner, const kl_problem *problem,
                              kl_fold_watch *watch) {
  *watch = (kl_fold_watch){0};
  for (size_t m = 0; m < problem->model_count; m++) {
    const kl_model_options *given = &problem->models[m]->given;
    for (size_t p = 0; p < given->patch_count; p++)
      KL_TRY(watch_patch(ctx, owner, given->patches[p], watch));
  }
  return KL_OK;
}
