// Materials: the constants that a user gives, as a node that holds a kl_section.
#pragma once

#include "graph/node.h"
#include "shell/section.h"

typedef struct kl_material {
  kl_object object;
  kl_node *section;
  kl_node *constants;  // E, nu, density
  bool has_density;
} kl_material;

// `density` may be NULL.
kl_status kl_material_isotropic(kl_context *ctx, kl_arena *owner, kl_value young, kl_value poisson,
                                const kl_value *density, kl_material **material);
