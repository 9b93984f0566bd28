// The knots of a mesh with bays.
#pragma once

#include "bays/skin.h"

// Each line is a knot at which the basis may kink, or at a step jump. Between them the elements are
// as many as were asked for, but crowd towards the lines. The surface's own knots stay wherever
// they are still lines of the mesh, so that there it holds the surface exactly.
kl_status kl_bay_basis(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                       const kl_skin_scale *scale, const kl_bay_grid *grid, int direction,
                       kl_basis *basis);

// Whether they give each bay as many elements.
bool kl_bay_bases_divide_alike(const kl_basis *a, const kl_basis *b);

// Whether one basis would serve for the other. With `by_bays`, knots are compared by where they lie
// in their bays.
bool kl_bay_bases_are_alike(const kl_basis *a, const kl_basis *b, bool by_bays);
