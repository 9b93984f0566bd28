// A mesh is a patch as the analysis sees it: elements, and quadrature points in them.
#pragma once

#include "shell/lanes.h"
#include "trim/cut_rule.h"

// One parametric direction. Each element's functions are kept as polynomials, so that the basis
// costs the same few multiplications at any point, and no tables are needed.
typedef struct kl_axis {
  int degree, elements;
  double *breaks;        // elements + 1
  int *first_function;   // of each element
  double *coefficients;  // [element][function][power], for a coordinate that runs from -1 to 1
} kl_axis;

// On a trimmed mesh, see structure/trimmed_mesh.h. Faint points lie off the shell, so a response
// that looks for an extreme must pass them over. Edge points have no weight.
typedef enum kl_batch_kind { KL_BATCH_AREA, KL_BATCH_FAINT, KL_BATCH_EDGE } kl_batch_kind;

// Up to four quadrature points of one element. Spare lanes repeat a point, with no weight.
typedef struct kl_batch {
  int element[2];
  double at[2][KL_LANES];
  double weight[KL_LANES];
  kl_batch_kind kind;
  size_t first_moving_point;
} kl_batch;

typedef struct kl_mesh {
  const char *name;
  const kl_space *space;
  bool varies, section_varies;  // whether anything of it, and its section, need derivatives
  bool is_still;                // at most its thickness and its section do
  const kl_trim *trim;          // NULL if it is whole
  const double *trim_points;
  bool trim_varies;
  const kl_breaks *trim_cells;  // of each edge, for supports; NULL for a Gauss rule
  bool has_bays;                // some of its knot lines are there for joints
  bool is_warped, warp_varies;  // see structure/warp.h
  bool is_heated;               // it can take a temperature
  bool has_fibres;              // its section is not the same in every direction

  kl_axis axis[2];
  kl_batch *batches;  // element by element, in the order of the control points
  size_t batch_count;
  kl_tiling *tiling;             // if it is trimmed
  kl_rule_point *moving_points;  // if its trim varies: the points that are not on the area
  size_t moving_point_count;
  bool has_slit;  // see structure/slit.h
  double slit_at[2];

  size_t index, first_control_point, first_batch;  // within the structure
  size_t first_element, first_trim_number;
  double element_side;  // the mean, at the current design
} kl_mesh;

// Fills the axes and the batches from mesh->space.
kl_status kl_mesh_build(kl_context *ctx, kl_arena *arena, kl_mesh *mesh);

int kl_axis_element(const kl_axis *axis, double t);

static inline int kl_mesh_element_functions(const kl_mesh *mesh) {
  return (mesh->axis[0].degree + 1) * (mesh->axis[1].degree + 1);
}

static inline bool kl_element_is_dead(const kl_mesh *mesh, const int *element) {
  return mesh->tiling &&
         mesh->tiling->coverage[(size_t)element[0] * (size_t)mesh->axis[1].elements +
                                (size_t)element[1]] == KL_DEAD;
}

// The element at a point; on the line between a live and a dead one, the live one.
void kl_mesh_element(const kl_mesh *mesh, const double *at, int *element);

// Whether a point of a trimmed mesh is live.
bool kl_mesh_covers(const kl_mesh *mesh, const double *at);

// The control point, numbered within the mesh, that is `row` rows in from an edge and `along` it.
size_t kl_mesh_edge_control_point(const kl_mesh *mesh, kl_edge edge, int row, int along);

// Of the trim edges if there are any, and otherwise of the side.
static inline kl_trim_name kl_border_name(const kl_trim *trim, kl_edge side,
                                          kl_edge_range trim_edges) {
  if (trim_edges.count == 0) return (kl_trim_name){{"uv"[side / 2], "01"[side % 2]}};
  kl_trim_name name = kl_trim_edge_name(trim, trim_edges.first);
  if (trim_edges.count > 1) name.text[strcspn(name.text, ".")] = '\0';
  return name;
}

// The direction, 0 for u and 1 for v, in which an edge runs.
static inline int kl_edge_runs_along(kl_edge edge) {
  return edge <= KL_EDGE_U1 ? 1 : 0;
}

// The mean side of an element, measured on the control net `points`. If `adjoint` is not NULL,
// adds `seed` times its gradient there.
double kl_mesh_element_side(const kl_mesh *mesh, const double *points, double seed,
                            double *adjoint);
