// A patch: a surface with a section, refined for analysis.
#pragma once

#include "model/thickness.h"

typedef struct kl_patch {
  kl_object object;
  const char *name;     // never NULL
  kl_geometry *design;  // the surface that the user gave
  kl_geometry *mesh;  // the same surface with the same parameters, in the space that was asked for
  const kl_basis *own_bases;  // of that surface, before it was refined
  kl_thickness thickness;
  struct kl_material *material;
  kl_node *offset;   // of the mid-surface along the normal, or NULL
  bool open_seam;    // opposite edges that coincide are a slit, not a seam
  bool closed_seam;  // those within the thickness of each other are a seam too
} kl_patch;

typedef struct kl_patch_options {
  const char *name;  // NULL for the surface's name or, failing that, a number
  kl_geometry *surface;
  struct kl_material *material;
  kl_thickness thickness;  // without values, that of the material, which is then a laminate
  kl_refinement refinement;
  kl_node *offset;  // may be NULL
  bool open_seam, closed_seam;
} kl_patch_options;

kl_status kl_patch_create(kl_context *ctx, kl_arena *owner, const kl_patch_options *options,
                          kl_patch **patch);

// Fails with KL_BAD_INPUT if a patch's material has no density, which `what` needs.
kl_status kl_patches_require_density(kl_context *ctx, kl_patch *const *patches, size_t count,
                                     const char *what);
