// An arc is a part of a trim edge along which u and v are both monotonic. So its ends span its
// bounding box, and a line of constant u or v meets it once at most.
#pragma once

#include "trim/trim.h"

typedef struct kl_arc {
  size_t edge;
  double t[2];      // increasing
  double at[2][2];  // (u, v) at each end, exactly as the neighbouring arcs have them
  bool live;        // bounds the region: it is not within a hole, nor outside an outline or a side
  bool on_side;     // runs along a side of [0, 1] x [0, 1]
} kl_arc;

typedef struct kl_arcs {
  kl_arc *items;
  size_t count;
} kl_arcs;

static inline double kl_arc_low(const kl_arc *arc, int axis) {
  return fmin(arc->at[0][axis], arc->at[1][axis]);
}
static inline double kl_arc_high(const kl_arc *arc, int axis) {
  return fmax(arc->at[0][axis], arc->at[1][axis]);
}

// A point of an edge, and the derivative there by the edge's parameter.
typedef struct kl_arc_point {
  double at[2], tangent[2];
} kl_arc_point;

// At an end, the derivative is the one from within the arc.
kl_arc_point kl_arc_evaluate(kl_surface surface, const kl_arc *arc, double t);

// The parameter at which u (axis 0) or v (axis 1) has a value, or else that of the nearer end.
double kl_arc_solve(kl_surface surface, const kl_arc *arc, int axis, double value);

// The other coordinate there.
double kl_arc_across(kl_surface surface, const kl_arc *arc, int axis, double value);

// What crossing an arc towards greater v adds to the winding number: 1, -1 or 0. A point is live
// where that number has reached the trim's count of outlines.
int kl_arc_winding(kl_surface surface, const kl_arc *arc);

// The point at a distance from the middle of an arc, towards its live side.
void kl_arc_beside(kl_surface surface, const kl_arc *arc, double distance, double at[2]);

// Breaks all the edges into arcs that are smooth and turn little.
kl_status kl_arcs_create(kl_context *ctx, kl_arena *owner, kl_surface surface, kl_arcs *arcs);

// Breaks arcs where they cross the lines on which a coordinate has one of the increasing `values`.
kl_status kl_arcs_split(kl_context *ctx, kl_arena *owner, kl_surface surface, int axis,
                        const double *values, size_t count, kl_arcs *arcs);

// Breaks arcs where they cross each other.
kl_status kl_arcs_split_crossings(kl_context *ctx, kl_arena *owner, kl_surface surface,
                                  kl_arcs *arcs);

// A zero of `function` between a and b, where its values fa and fb have opposite signs.
typedef double (*kl_function)(const void *data, double t);
double kl_find_zero(kl_function function, const void *data, double a, double fa, double b,
                    double fb);
