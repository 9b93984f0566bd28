#include "model/patch.h"

#include <inttypes.h>

#include "geometry/close_knots.h"
#include "model/material.h"

// A laminate has a thickness of its own. Another scales all its plies alike.
static kl_status set_thickness(kl_context *ctx, const kl_patch_options *options, kl_patch *patch) {
  KL_SCRATCH(scratch);
  const kl_material *material = options->material;
  kl_thickness given = options->thickness;
  if (given.values && material->stiffening)
    return KL_FAIL(ctx, KL_BAD_INPUT, "a stiffened panel takes its thickness from k.stiffened");
  if (!given.values) {
    KL_TRY(kl_thickness_uniform(ctx, &scratch, material->thickness, &given));
  } else if (material->kind == KL_LAMINATE && given.values->size == 1 && !given.values->varies) {
    double own;
    KL_TRY(kl_node_evaluate(ctx, given.values));
    KL_TRY(kl_value_evaluate(ctx, material->thickness, &own));
    if (fabs(given.values->value[0] - own) > 1e-6 * own)
      kl_warn(
          ctx,
          "patch '%s' is %g thick, so the plies of its laminate, which add up to %g, are scaled",
          patch->name, given.values->value[0], own);
  }
  return kl_thickness_create(ctx, &patch->object.arena, &given, &patch->mesh->space,
                             &patch->thickness);
}

static kl_status build(kl_context *ctx, const kl_patch_options *options, kl_patch *patch) {
  kl_arena *arena = &patch->object.arena;
  for (int d = 0; d < 2; d++) {
    const int degree = options->surface->space.basis[d].degree;
    if (degree > KL_MAX_ANALYSIS_DEGREE)
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "its surface has degree %d, and the limit for analysis is %d: refit it with "
                     "k.cad.prepare",
                     degree, KL_MAX_ANALYSIS_DEGREE);
  }
  kl_geometry *coarse;
  KL_TRY(kl_geometry_merge_close_knots(ctx, arena, options->surface, &coarse));
  KL_TRY(kl_geometry_refine(ctx, arena, coarse, &options->refinement, &patch->mesh));
  KL_TRY(set_thickness(ctx, options, patch));
  patch->own_bases = coarse->space.basis;
  return KL_OK;
}

kl_status kl_patch_create(kl_context *ctx, kl_arena *owner, const kl_patch_options *options,
                          kl_patch **patch) {
  kl_patch *made;
  KL_NEW(ctx, owner, made);
  kl_arena *arena = &made->object.arena;
  const char *name = options->name ? options->name : options->surface->name;
  KL_ASSIGN_MEMORY(made->name, name && name[0] ? kl_arena_format(ctx, arena, "%s", name)
                                               : kl_arena_format(ctx, arena, "patch%" PRIu64,
                                                                 ++ctx->unnamed_patches));
  KL_TRY(kl_arena_hold(ctx, arena, options->surface));
  KL_TRY(kl_arena_hold(ctx, arena, options->material));
  KL_TRY(kl_arena_hold(ctx, arena, options->offset));
  made->offset = options->offset;
  made->design = options->surface;
  made->material = options->material;
  made->open_seam = options->open_seam;
  made->closed_seam = options->closed_seam;
  const kl_status status = build(ctx, options, made);
  if (status != KL_OK) return KL_FAIL(ctx, status, "patch '%s': %s", made->name, ctx->message);
  *patch = made;
  return KL_OK;
}

kl_status kl_patches_require_density(kl_context *ctx, kl_patch *const *patches, size_t count,
                                     const char *what) {
  for (size_t p = 0; p < count; p++)
    if (!patches[p]->material->has_density)
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "%s needs a density, and the material of patch '%s' has none", what,
                     patches[p]->name);
  return KL_OK;
}
