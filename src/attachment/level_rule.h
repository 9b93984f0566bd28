// Quadrature over the part of the unit square, or interval, where some smooth functions are all
// positive. As in Saye's method, the square is swept by lines that cross each bound once, and each
// line is cut at its roots; so the rule converges as fast as Gauss's does on a whole square.
//
// By Reynolds' theorem the integral's derivative is one along the bounds. So a rule has points on
// them too, whose weight is zero but grows with that level.
#pragma once

#include "base/memory.h"

enum { KL_MAX_LEVELS = 12, KL_MAX_LEVEL_ORDER = 32 };

typedef struct kl_levels {
  int count;
  void (*evaluate)(const void *data, const double *at, double *values);
  const void *data;
} kl_levels;

typedef struct kl_level_point {
  double at[2];
  int bound;      // the level that is zero here, or -1
  double weight;  // on a bound, its derivative by that level
} kl_level_point;

typedef struct kl_level_rule {
  kl_arena *arena;
  kl_level_point *points;
  size_t count;
} kl_level_rule;

// These replace the rule's points. Where no bound crosses, there are `order` in each direction.
kl_status kl_level_rule_square(kl_context *ctx, const kl_levels *levels, int order,
                               kl_level_rule *rule);
kl_status kl_level_rule_interval(kl_context *ctx, const kl_levels *levels, int order,
                                 kl_level_rule *rule);
