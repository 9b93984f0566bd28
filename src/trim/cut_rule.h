// Quadrature over the live part of an element, and its derivative as the trim moves.
//
// By Reynolds' theorem, that derivative is the integral along the trim edges of the integrand times
// their outward speed. So a rule may include points on the edges, whose weight is zero but has a
// derivative: whoever sums over the rule supplies the integrand there, and needs no derivative of
// it.
#pragma once

#include "trim/tiling.h"

typedef struct kl_rule_point {
  double at[2], weight;  // in the parameters
  size_t edge;           // the rest is for a point on an edge
  double t, outward[2];  // d(weight) = outward . d(the edge's point at t)
} kl_rule_point;

typedef struct kl_rule {
  kl_rule_point *points;
  size_t count;
} kl_rule;

enum { KL_MAX_RULE_ORDER = 64 };

// Appends points that integrate over an element as well as `order[0]` by `order[1]` Gauss points
// do over a whole one.
kl_status kl_rule_add_area(kl_context *ctx, kl_arena *owner, const kl_tiling *tiling,
                           size_t element, const int order[2], kl_rule *rule);

// The same over all of an element, live or not.
kl_status kl_rule_add_whole(kl_context *ctx, kl_arena *owner, const kl_tiling *tiling,
                            size_t element, const int order[2], kl_rule *rule);

// Appends the points on the trim edges within an element.
kl_status kl_rule_add_edges(kl_context *ctx, kl_arena *owner, const kl_tiling *tiling,
                            size_t element, const int order[2], kl_rule *rule);

// Adds the pull-back of an adjoint on a point's weight to that of the trim's control points.
void kl_rule_pull_back(const kl_trim *trim, const kl_rule_point *point, double weight_adjoint,
                       double *trim_adjoint);
