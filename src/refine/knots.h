// The knots of a finer analysis space, in one direction.
#pragma once

#include "spline/space.h"

// Asks for spans no longer than `size` between two parameters. Away from there they may grow.
typedef struct kl_demand {
  double from, to, size;
} kl_demand;

typedef struct kl_demands {
  kl_demand *items;
  size_t count;
} kl_demands;

// Bending stiffness goes with the fourth power of a span, so shorter ones are lost in round-off.
#define KL_SHORTEST_SPAN 1.5e-4

kl_status kl_demands_add(kl_context *ctx, kl_arena *owner, kl_demands *demands, kl_demand demand);

// Cuts the spans that are clearly longer than is asked, by up to KL_SPAN_LEEWAY. Every knot stays.
#define KL_SPAN_LEEWAY 1.4
kl_status kl_basis_grade(kl_context *ctx, kl_arena *owner, const kl_basis *basis,
                         const kl_demands *demands, kl_basis *graded);

// The basis that another is judged by: a degree higher, with about half as many functions again,
// and graded alike. It keeps the knots of `own`, the surface's basis. The others move, so that what
// lies within an element does not keep its place there.
kl_status kl_basis_enrich(kl_context *ctx, kl_arena *owner, const kl_basis *basis,
                          const kl_basis *own, kl_basis *richer);
