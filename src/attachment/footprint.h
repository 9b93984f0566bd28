// A footprint is where something is attached or a load acts: edges, areas or one (u, v), perhaps
// only within some half-spaces. Its spots are its quadrature points, at the current design.
#pragma once

#include "attachment/level_rule.h"
#include "structure/structure.h"

// The value is the dimension.
typedef enum kl_footprint_kind { KL_ON_POINT, KL_ON_EDGE, KL_ON_AREA } kl_footprint_kind;

typedef struct kl_footprint_part {
  size_t mesh;
  kl_edge edge;
  kl_edge_range trim_edges;  // if there are any, they stand for `edge`
} kl_footprint_part;

// A footprint's numbers: where a point that is tied to it lies, the (u, v) of KL_ON_POINT, and then
// n and d of each half-space n . x >= d.
enum { KL_FOOTPRINT_AT = 0, KL_FOOTPRINT_UV = 3, KL_FOOTPRINT_BOUNDS = 5, KL_BOUND_SIZE = 4 };
enum { KL_MAX_BOUNDS = KL_MAX_LEVELS };

typedef struct kl_spot {
  const kl_mesh *mesh;
  int element[2];
  double at[2];
  double weight;
  int bound;  // -1; or else `weight` is the derivative, by this level, of a weight that is zero

  const kl_live_curve_span *span;  // on an edge: the spot is at `fraction` of this
  double fraction, tangent[2];
  kl_rule_point on_trim;  // on an area: where a moving trim changes the weight; see trim/cut_rule.h
} kl_spot;

typedef struct kl_footprint {
  kl_footprint_kind kind;
  const kl_footprint_part *parts;
  size_t part_count;
  int bound_count;
  size_t first_number;  // among those of its term
  bool is_stiff;        // something holds it, which on a trim edge takes fewer spots
  int density;          // if above 1, it has so many times the spots in each direction
  bool varies;          // whether its numbers need derivatives

  kl_spot *spots;
  size_t spot_count;
} kl_footprint;

// Finds the spots, which last as long as `arena`. `numbers` are its term's.
kl_status kl_footprint_sample(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                              const double *numbers, kl_footprint *footprint);

// Appends the spots of a mesh's area where some functions of its coordinates are positive.
kl_status kl_footprint_add_area(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh,
                                const kl_levels *levels, kl_footprint *footprint);

// The same for one element, counted by rows.
kl_status kl_footprint_add_element(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh, int index,
                                   const kl_levels *levels, kl_footprint *footprint);

// Whether it is a point or whole sides, on which no stiffness can lock the elements.
bool kl_footprint_conforms(const kl_footprint *footprint);
