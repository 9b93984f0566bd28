// A lattice that is linked to a structure, with the linear structure condensed onto it.
//
// In linear theory the air feels only the incidence that a displacement adds to each panel. So one
// solve for each panel tells all that the air can learn of the structure, and every flight of one
// design then comes down to small dense matrices.
#pragma once

#include "aero/airflow.h"
#include "aero/linkage.h"
#include "structure/system.h"

typedef struct kl_elastic_wing {
  const kl_lattice *lattice;
  kl_linkage linkage;
  kl_arena *arena;

  // By reciprocity, a panel's incidence under a load is that load's work on the panel's influence.
  kl_system *stiffness;
  double *influences;   // [panel][field]
  double *flexibility;  // [panel][point's coordinate]: the influences, as motions of the lattice

  // The air at no angle of attack and a unit dynamic pressure, for divergence.
  kl_airflow level;
  double *level_slopes;  // see kl_airflow_slopes
  bool has_slopes;       // for the lattice's points, and the Mach number of `level`
} kl_elastic_wing;

// The linkage must be fitted, and `stiffness` factored.
kl_status kl_elastic_wing_condense(kl_context *ctx, kl_elastic_wing *wing, kl_system *stiffness);

// How a displacement shows in the lattice.
typedef struct kl_wing_shape {
  bool nonlinear;
  const double *displacement;
  double *frames, *motion;
  double *points;     // moved, if it is nonlinear
  double *incidence;  // NULL if it is nonlinear
} kl_wing_shape;

// `shape` starts zeroed, or comes from the same arena. `displacement` must outlast its use.
kl_status kl_wing_shape_find(kl_context *ctx, kl_arena *arena, const kl_elastic_wing *wing,
                             const double *displacement, bool nonlinear, kl_wing_shape *shape);

// From adjoints on the shape's points and its incidence, either of which may be NULL, to forces on
// its motion; the rest goes to the adjoint of the points at rest, unless that is NULL. Both are
// added to.
void kl_wing_shape_pull_back(const kl_elastic_wing *wing, const kl_wing_shape *shape,
                             const double *by_points, const double *by_incidence, double *by_motion,
                             double *rest_adjoint);

// Where the linkage is linearized for a small change of the shape, and for the whole of it.
static inline kl_pose kl_wing_pose(const kl_wing_shape *shape, double share) {
  return (kl_pose){shape->nonlinear ? shape->frames : NULL, share};
}

// Adds the derivative of the work of `forces` on the lattice's motion under `test`, from the shape,
// and of that of `by_motion` on the shape's own motion. Without a test there is only the second.
kl_status kl_wing_work_pull_back(kl_context *ctx, const kl_elastic_wing *wing,
                                 const kl_wing_shape *shape, const double *by_motion,
                                 const kl_wing_shape *test, const double *forces,
                                 double *design_adjoint, double *rest_adjoint);

// Adds to a field the load of forces on the lattice's points.
kl_status kl_elastic_wing_load(kl_context *ctx, const kl_elastic_wing *wing, kl_pose pose,
                               const double *forces, double *field);

// feedback[i][j]: the incidence of panel i under the forces that a unit incidence of panel j
// brings.
kl_status kl_elastic_wing_feedback(kl_context *ctx, const kl_elastic_wing *wing,
                                   const double *slopes, double *feedback);
