// A layout is all that is chosen about one patch's mesh, and then held while the design changes:
// its bay lines, its space, and the form of its trim.
#pragma once

#include "bays/fit.h"
#include "bays/warped_trim.h"

typedef struct kl_layout {
  kl_bay_lines lines[2];
  kl_skin_scale scale;
  kl_mesh_fit *fit;
  bool has_bays;               // some line is there for a joint
  bool is_warped, moves;       // some line is not fixed; some line depends on a variable
  kl_warped_trim warped_trim;  // if it is both trimmed and warped
  kl_breaks *trim_cells;       // if it is trimmed, and has bays
  bool is_too_curved;          // for its lines, which it has given up
} kl_layout;

// Without `with_bays` the mesh is just what was asked for. The fit of `previous`, which may be
// NULL, is taken over if it is as good, so that what was built on it can stay.
kl_status kl_layout_create(kl_context *ctx, kl_arena *owner, const kl_skin *skin, bool with_bays,
                           const kl_layout *previous, kl_layout *layout);

// How well choices that were made for one design suit another.
typedef enum kl_wear {
  KL_FRESH,  // it is much the same design
  KL_SOUND,
  KL_WORN,  // new ones would be more accurate
  KL_USELESS
} kl_wear;

// At a design, of which `grid` is its grid. Raises `wear` to the layout's.
kl_status kl_layout_wear(kl_context *ctx, const kl_layout *layout, const kl_skin *skin,
                         const kl_bay_grid *grid, kl_wear *wear);

// Raises `wear` to `level` if a limit is passed.
static inline void kl_wear_raise(kl_wear *wear, kl_wear level, bool is_passed) {
  if (is_passed && level > *wear) *wear = level;
}
