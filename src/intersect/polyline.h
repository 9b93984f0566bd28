// A strand is a joint's nodes from one end to the other, and the equations that they obey: at each
// node those of its contact, between neighbours a distance that is a fixed share of the whole, and
// at each end a condition. With these choices held, the nodes are smooth in the design.
//
// Distances are measured in the parameters of both sheets, with a mean element as the unit.
#pragma once

#include "intersect/walk.h"

typedef struct kl_strand {
  size_t count;
  kl_contact *nodes;
  double *shares;  // count - 1, which add up to 1
  kl_condition ends[2];
  // Across a sharp turn the spacing equations may have no solution. Then each inner node keeps to a
  // plane of its own instead; otherwise this is NULL.
  kl_condition *planes;
  bool loop;
  double *needs;  // how many segments the meshes asked for in each, when it was planned

  // As of the last solution:
  double *uv;       // uA, vA, uB, vB of each node
  kl_vec3 *points;  // midway between the sheets
  double *gaps;
  double moved;  // how far the nodes went at most
  bool strayed;  // a node is further outside a sheet than the slack
} kl_strand;

// The length of one unit of parameter `coordinate` of (uA, vA, uB, vB).
static inline double kl_pair_unit(const kl_sheet_pair *pair, int coordinate) {
  const int side = coordinate / 2, direction = coordinate % 2;
  return pair->sheets[side]->elements[direction].span_count;
}

double kl_pair_distance(const kl_sheet_pair *pair, const double from[4], const double to[4]);

// Newton's method from the present nodes, which it leaves as they are unless it converges.
kl_status kl_strand_solve(kl_context *ctx, const kl_sheet_pair *pair, kl_strand *strand,
                          bool *converged);

// Gives the inner nodes planes, through where they are.
kl_status kl_strand_pin(kl_context *ctx, kl_arena *owner, const kl_sheet_pair *pair,
                        kl_strand *strand);

kl_status kl_strand_pull_back(kl_context *ctx, const kl_sheet_pair *pair, const kl_strand *strand,
                              const double *uv_adjoint, const kl_pair_adjoint *adjoint);

// A node that is on or near a rim of `side`, as a contact of that rim with a free place.
kl_contact kl_strand_edge_contact(const kl_strand *strand, size_t node, int side, int rim);

// Places as many nodes along a route as the meshes need, and solves for them. They are spaced like
// those of `previous`, if that is given and still suits.
kl_status kl_strand_plan(kl_context *ctx, kl_arena *owner, const kl_sheet_pair *pair,
                         const kl_route *route, const kl_strand *previous, kl_strand *strand);

// Whether the nodes have become far too few somewhere, or far too many.
bool kl_strand_is_worn(const kl_sheet_pair *pair, const kl_strand *strand);

// Whether a new plan would be noticeably different.
bool kl_strand_has_drifted(const kl_sheet_pair *pair, const kl_strand *strand);
