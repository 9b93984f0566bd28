// A conforming mesh of quadrilaterals on a quilt. Its points are *grids*, as Nastran has it.
#pragma once

#include "deck/divisions.h"

// Its corners go anticlockwise about the patch's normal. The middles of its sides follow, if the
// mesh is quadratic.
typedef struct kl_quad {
  size_t patch;
  size_t grids[8];
  double uv[8][2];
} kl_quad;

// The grids along an edge of the quilt, from corner to corner.
typedef struct kl_edge_grids {
  size_t *grids, count;
  double *fractions;
} kl_edge_grids;

typedef struct kl_quad_mesh {
  const kl_quilt *quilt;
  int order;       // 1 or 2
  double size;     // of its longest sides
  kl_vec3 *grids;  // the quilt's corners come first
  kl_quad *quads;  // patch by patch
  size_t grid_count, quad_count;
  kl_edge_grids *edges;
} kl_quad_mesh;

// A size of 0 stands for the default.
kl_status kl_quad_mesh_create(kl_context *ctx, kl_arena *owner, const kl_quilt *quilt, int order,
                              double size, kl_quad_mesh *mesh);

// A quadrilateral at (s, t), which each run from -1 to 1.
typedef struct kl_quad_point {
  double shapes[8];  // the weight of each grid
  double uv[2];
  kl_vec3 point, tangents[2], area;  // the last is along the normal
} kl_quad_point;

kl_quad_point kl_quad_at(const kl_quad_mesh *mesh, const kl_quad *quad, double s, double t);

// The 3 x 3 Gauss rule. `area` includes the point's weight.
enum { KL_QUAD_RULE = 9 };
kl_quad_point kl_quad_rule(const kl_quad_mesh *mesh, const kl_quad *quad, int index);
