// Materials and laminates. Either is a stack of layers, and the section that they make.
#pragma once

#include "graph/node.h"
#include "shell/laminate.h"

typedef enum kl_material_kind { KL_ISOTROPIC, KL_ORTHOTROPIC, KL_LAMINATE } kl_material_kind;

typedef struct kl_material {
  kl_object object;
  kl_material_kind kind;
  kl_node *constants;  // a kl_ply_material; NULL for a laminate
  kl_value thickness;  // of a laminate
  size_t ply_count;
  kl_node *plies, *layers;  // a kl_ply and a kl_layer for each, from the bottom up
  kl_node *section;
  bool has_density, has_strength;  // in every ply; a core needs no strength
  bool expands;                    // every ply has an alpha
  bool *ply_has_strength;
  struct kl_stiffening *stiffening;  // NULL but for a stiffened panel, which has no `plies`
} kl_material;

typedef struct kl_material_options {
  bool isotropic;  // then only the first modulus is read
  kl_value young[2], shear, poisson;
  const kl_value *density;    // may be NULL, as may what follows
  const kl_value *expansion;  // along the fibres and across them
  const kl_value *strengths;  // Xt, Yt, Xc, Yc, S and the interaction
  const kl_value *direction;  // of the fibres, as a vector
} kl_material_options;

kl_status kl_material_create(kl_context *ctx, kl_arena *owner, const kl_material_options *options,
                             kl_material **material);

typedef struct kl_laminate_ply {
  kl_material *material;  // not a laminate
  kl_value thickness, angle;
} kl_laminate_ply;

// Angles are measured from `direction`, or if that is NULL from the one that the plies' materials
// have, if any.
kl_status kl_laminate_create(kl_context *ctx, kl_arena *owner, const kl_laminate_ply *plies,
                             size_t count, const kl_value *direction, kl_material **material);

// Only doubles. Stresses are (11, 22, 12) in the ply's axes, at its top and its bottom.
typedef struct kl_ply_reading {
  double stress[2][3];
  double measures[KL_STRESS_MEASURES];  // each at the worse of the two faces
} kl_ply_reading;

// A kl_ply_reading for each ply, from the six strains that start at entry `first` of a node.
kl_status kl_material_read_plies(kl_context *ctx, kl_arena *owner, const kl_material *material,
                                 kl_node *strains, size_t first, kl_node **readings);
