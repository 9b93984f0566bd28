// A patch: a surface with a section, refined for analysis.
#pragma once

#include "graph/geometry.h"

typedef struct kl_patch {
  kl_object object;
  const char *name;     // never NULL
  kl_geometry *design;  // the surface that the user gave
  kl_geometry *mesh;    // the same surface with the same parameters, in the analysis space
  kl_node *thickness;   // a coefficient for each control point of the mesh
  struct kl_material *material;
  bool open_seam;  // opposite edges that coincide are a slit, not a seam
} kl_patch;
