// The thin walls of a solid. OpenCASCADE finds them, in its own process: see cad/occt/walls.
#pragma once

#include "geometry/geometry.h"

// Places in the list of the solid's faces, from 0.
typedef struct kl_face_set {
  size_t *places, count;
} kl_face_set;

typedef struct kl_wall {
  kl_geometry *midsurface;  // with the mean thickness
  double thinnest, thickest;
  kl_face_set faces;  // on its two sides
} kl_wall;

// Material that is in no wall.
typedef struct kl_lump {
  double volume;
  kl_face_set faces;
} kl_lump;

typedef struct kl_solid {
  double volume;  // 0 if the faces are not closed
  kl_wall *walls;
  kl_lump *lumps;
  size_t wall_count, lump_count;
} kl_solid;

// At the current design. The faces may point either way, and may bound bodies that do not touch.
kl_status kl_cad_find_walls(kl_context *ctx, kl_arena *owner, kl_geometry *const *faces,
                            size_t count, kl_solid *solid);
