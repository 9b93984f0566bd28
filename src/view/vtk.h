// Files for ParaView.
#pragma once

#include "view/scene.h"

// One unstructured grid, in binary: triangles for the surfaces and lines for the curves. Cells have
// the number of their patch or intersection, and the field data gives each number's name.
kl_status kl_vtu_write(kl_context *ctx, const char *path, const kl_scene *scene);

typedef struct kl_vtk_step {
  size_t time;
  const char *file;  // relative to the collection
} kl_vtk_step;

// A collection, which ParaView plays as an animation.
kl_status kl_pvd_write(kl_context *ctx, const char *path, const kl_vtk_step *steps, size_t count);
