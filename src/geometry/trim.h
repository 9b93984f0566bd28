// Trimming a surface with curves whose control points are values.
#pragma once

#include "geometry/geometry.h"
#include "trim/trim.h"

// Curves in parameter space (x is u, y is v), each of which starts where the last one ends.
typedef struct kl_loop {
  kl_geometry *const *curves;
  size_t count;
  bool hole;  // or outline
} kl_loop;

// The surface with these loops besides those that it has. They may run either way round.
kl_status kl_geometry_trim(kl_context *ctx, kl_arena *owner, const kl_geometry *surface,
                           const kl_loop *loops, size_t count, kl_geometry **trimmed);

kl_status kl_geometry_untrim(kl_context *ctx, kl_arena *owner, const kl_geometry *surface,
                             kl_geometry **whole);

// kl_geometry_derive keeps a surface's trim. Whoever changes the parameters then calls this on the
// new surface: its parameter i is map[i][0] u + map[i][1] v + map[i][2], in the old u and v.
kl_status kl_geometry_map_trim(kl_context *ctx, kl_geometry *derived, const double map[2][3]);

// Brings the control points up to date, and the trim's if there is one.
kl_status kl_geometry_update(kl_context *ctx, const kl_geometry *geometry);
