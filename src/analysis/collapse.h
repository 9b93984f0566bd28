// The first critical point on the path of equilibrium from zero load.
#pragma once

#include "analysis/critical.h"

// It keeps what the search at the next design can start from. All but the arena starts zeroed.
typedef struct kl_collapse {
  kl_arena *arena;    // of whoever holds this
  double max_factor;  // beyond which nothing is sought; may be infinite

  double factor;            // the result; infinite if the structure does not collapse
  kl_critical_point point;  // if that is finite
  double taut_at;  // otherwise 0, or the factor beyond which the mesh was too coarse to search

  // A stable equilibrium shortly before the point, and the path's direction there.
  kl_iterate approach;
  double *direction;
  uint64_t approached_structure;  // its id; 0 if the next search must start from zero load
  size_t prestress_size;
  double *modes;  // the least stable ones there
  int mode_count;

  kl_iterate anchor;  // the point that the last search from zero load found
} kl_collapse;

// The structure must be held. The result's `point` refers to it and to the loading.
kl_status kl_collapse_find(kl_context *ctx, const kl_structure *structure,
                           const kl_loading *loading, kl_collapse *collapse);

// The same, from a stable equilibrium and the path's direction there, which has a length of 1.
kl_status kl_collapse_find_after(kl_context *ctx, const kl_newton *from, const double *direction,
                                 kl_collapse *collapse);
