// Knots a hair apart, from a split, an insertion or a file. The sliver of an element between them
// is so stiff that round-off swamps the rest of the shell.
#pragma once

#include "geometry/geometry.h"

// The surface with each such cluster as one knot, on the same parameters; or the surface itself, if
// it has none. No point moves by more than about the sliver's width.
kl_status kl_geometry_merge_close_knots(kl_context *ctx, kl_arena *owner, kl_geometry *surface,
                                        kl_geometry **merged);
