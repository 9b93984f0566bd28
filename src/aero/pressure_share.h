// Shares the points of a pressure table among surfaces. A point belongs to the nearest surface that
// it lies over, and also serves those that it continues past an edge, so that the pressure there is
// interpolated too. The cost grows with the rows plus the surfaces.
#pragma once

#include "aero/point_cloud.h"
#include "aero/pressure_map.h"
#include "trim/region.h"

// The points of a target, in its parameters stretched to about their true lengths.
typedef struct kl_pressure_face {
  kl_pressure_target *target;
  kl_region region;
  double lengths[2];
  kl_point_cloud cloud;
} kl_pressure_face;

typedef struct kl_pressure_sharing {
  kl_pressure_face *faces;
  size_t count;
  double size;       // of all the targets together
  double tolerance;  // across a surface
  double reach;      // past its edges, at most
} kl_pressure_sharing;

// Fills each face's cloud, which is not yet arranged.
kl_status kl_pressure_share(kl_context *ctx, kl_arena *owner, const kl_pressure_sharing *sharing,
                            const kl_pressure_table *table);
