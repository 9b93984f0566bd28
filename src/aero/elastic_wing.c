#include "aero/elastic_wing.h"

#include <cblas.h>

#include "analysis/linear.h"
#include "base/blas.h"

kl_status kl_elastic_wing_load(kl_context *ctx, const kl_elastic_wing *wing, kl_pose pose,
                               const double *forces, double *field) {
  KL_SCRATCH(scratch);
  double *frames;
  KL_ALLOC(ctx, &scratch, frames, kl_frames_size(&wing->linkage));
  kl_linkage_load(&wing->linkage, pose, forces, frames);
  return kl_linkage_spread(ctx, &wing->linkage, frames, field);
}

// The loads that do the work of each panel's incidence.
static kl_status load_panels(kl_context *ctx, const kl_elastic_wing *wing, size_t size,
                             double *loads) {
  KL_SCRATCH(scratch);
  const kl_lattice *lattice = wing->lattice;
  const size_t coordinates = 3 * (size_t)lattice->point_count;
  double *unit, *forces;
  KL_ALLOC(ctx, &scratch, unit, lattice->panel_count);
  KL_ALLOC(ctx, &scratch, forces, coordinates);
  for (size_t panel = 0; panel < (size_t)lattice->panel_count; panel++) {
    memset(forces, 0, coordinates * sizeof *forces);
    unit[panel] = 1;
    kl_lattice_incidence_pull_back(lattice, wing->linkage.points, NULL, unit, NULL, forces);
    unit[panel] = 0;
    KL_TRY(kl_elastic_wing_load(ctx, wing, (kl_pose){0}, forces, &loads[panel * size]));
  }
  return KL_OK;
}

kl_status kl_elastic_wing_condense(kl_context *ctx, kl_elastic_wing *wing, kl_system *stiffness) {
  KL_TIMED(ctx, KL_PHASE_SOLVES);
  KL_SCRATCH(scratch);
  const kl_linkage *linkage = &wing->linkage;
  const size_t panels = (size_t)wing->lattice->panel_count,
               coordinates = 3 * (size_t)linkage->count,
               size = kl_structure_unknowns(linkage->structure);
  double *frames;
  KL_ALLOC(ctx, &scratch, frames, panels * kl_frames_size(linkage));
  KL_GROW(ctx, wing->arena, wing->influences, panels * size);
  KL_GROW(ctx, wing->arena, wing->flexibility, panels * coordinates);
  wing->stiffness = stiffness;
  memset(wing->influences, 0, panels * size * sizeof *wing->influences);
  KL_TRY(load_panels(ctx, wing, size, wing->influences));
  KL_TRY(kl_linear_solve_many(ctx, linkage->structure, stiffness, panels, wing->influences));
  KL_TRY(kl_linkage_gather(ctx, linkage, panels, wing->influences, frames));
  for (size_t panel = 0; panel < panels; panel++)
    kl_linkage_move(linkage, (kl_pose){0}, &frames[panel * kl_frames_size(linkage)],
                    &wing->flexibility[panel * coordinates]);
  return KL_OK;
}

kl_status kl_wing_shape_find(kl_context *ctx, kl_arena *arena, const kl_elastic_wing *wing,
                             const double *displacement, bool nonlinear, kl_wing_shape *shape) {
  const kl_linkage *linkage = &wing->linkage;
  const size_t coordinates = 3 * (size_t)linkage->count;
  KL_GROW(ctx, arena, shape->frames, kl_frames_size(linkage));
  KL_GROW(ctx, arena, shape->motion, coordinates);
  KL_GROW(ctx, arena, shape->points, coordinates);
  if (!nonlinear) KL_GROW(ctx, arena, shape->incidence, wing->lattice->panel_count);
  shape->nonlinear = nonlinear;
  shape->displacement = displacement;
  KL_TRY(kl_linkage_gather(ctx, linkage, 1, displacement, shape->frames));
  kl_linkage_move(linkage, kl_wing_pose(shape, 0.5), shape->frames, shape->motion);
  memcpy(shape->points, linkage->points, coordinates * sizeof *shape->points);
  if (nonlinear)
    kl_axpy(coordinates, 1, shape->motion, shape->points);
  else
    kl_lattice_incidence(wing->lattice, shape->points, shape->motion, shape->incidence);
  return KL_OK;
}

void kl_wing_shape_pull_back(const kl_elastic_wing *wing, const kl_wing_shape *shape,
                             const double *by_points, const double *by_incidence, double *by_motion,
                             double *rest_adjoint) {
  const size_t coordinates = 3 * (size_t)wing->linkage.count;
  if (by_points && rest_adjoint) kl_axpy(coordinates, 1, by_points, rest_adjoint);
  if (shape->nonlinear && by_points) kl_axpy(coordinates, 1, by_points, by_motion);
  if (!shape->nonlinear && by_incidence)
    kl_lattice_incidence_pull_back(wing->lattice, shape->points, shape->motion, by_incidence,
                                   rest_adjoint, by_motion);
}

kl_status kl_elastic_wing_feedback(kl_context *ctx, const kl_elastic_wing *wing,
                                   const double *slopes, double *feedback) {
  KL_USE_BLAS(ctx);
  const int n = wing->lattice->panel_count, coordinates = 3 * wing->lattice->point_count;
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, n, n, coordinates, 1, wing->flexibility,
              coordinates, slopes, coordinates, 0, feedback, n);
  return KL_OK;
}

kl_status kl_wing_work_pull_back(kl_context *ctx, const kl_elastic_wing *wing,
                                 const kl_wing_shape *shape, const double *by_motion,
                                 const kl_wing_shape *test, const double *forces,
                                 double *design_adjoint, double *rest_adjoint) {
  KL_SCRATCH(scratch);
  const kl_linkage *linkage = &wing->linkage;
  double *by_shape, *by_test;
  KL_ALLOC(ctx, &scratch, by_shape, kl_frames_size(linkage));
  KL_ALLOC(ctx, &scratch, by_test, kl_frames_size(linkage));
  const kl_pose pose = kl_wing_pose(shape, 1);
  kl_link_work works[2] = {
      {shape->displacement, shape->frames, by_motion, kl_wing_pose(shape, 0.5), by_shape}};
  kl_linkage_load(linkage, pose, by_motion, by_shape);
  if (test) {
    works[1] = (kl_link_work){test->displacement, test->frames, forces, pose, by_test};
    kl_linkage_load(linkage, pose, forces, by_test);
    if (shape->nonlinear) kl_linkage_load_rate(linkage, test->frames, forces, by_shape);
  }
  return kl_linkage_pull_back(ctx, linkage, works, test ? 2 : 1, design_adjoint, rest_adjoint);
}
