#include "bays/fit.h"

// The two functions that meet at a jump are read a hair to either side of it.
static kl_status place_sites(kl_context *ctx, kl_arena *arena, const kl_basis *basis,
                             double **sites) {
  const double hair = 1e-13;
  KL_ALLOC(ctx, arena, *sites, (size_t)basis->count);
  for (int i = 0; i < basis->count; i++) {
    const double *knots = &basis->knots[i], knot = knots[1];
    (*sites)[i] = knot != knots[basis->degree] ? kl_basis_greville(basis, i) : knot;
    if (knot == 0 || knot == 1) continue;
    if (knots[0] == knots[basis->degree]) (*sites)[i] += hair;
    if (knot == knots[basis->degree + 1]) (*sites)[i] -= hair;
  }
  return KL_OK;
}

static kl_status begin(kl_context *ctx, kl_arena *owner, const kl_space *space,
                       kl_transfer **transfer) {
  return kl_transfer_create(ctx, owner, (int[]){space->basis[0].count, space->basis[1].count, 1},
                            transfer);
}

// The denominator of a rational space at the sites.
static kl_status sample_weights(kl_context *ctx, kl_arena *owner, const kl_mesh_fit *fit,
                                const kl_space *space, double **values) {
  kl_transfer *sampling;
  KL_TRY(begin(ctx, owner, space, &sampling));
  for (int d = 0; d < 2; d++)
    KL_TRY(kl_transfer_sample(ctx, sampling, d, &space->basis[d], fit->sites[d],
                              fit->space.basis[d].count));
  KL_ALLOC(ctx, owner, *values, fit->space.count);
  return kl_transfer_apply(ctx, sampling, 1, space->weights, *values);
}

// Appends interpolation in the directions that are chosen.
static kl_status add_solves(kl_context *ctx, const kl_mesh_fit *fit, const bool chosen[2],
                            kl_transfer *transfer) {
  for (int d = 0; d < 2; d++)
    if (chosen[d]) KL_TRY(kl_transfer_fit(ctx, transfer, d, &fit->space.basis[d], fit->sites[d]));
  return KL_OK;
}

static kl_status interpolate_weights(kl_context *ctx, kl_mesh_fit *fit, const kl_space *own) {
  KL_SCRATCH(scratch);
  kl_transfer *solves;
  double *values, *weights;
  KL_TRY(sample_weights(ctx, &scratch, fit, own, &values));
  KL_TRY(begin(ctx, &scratch, &fit->space, &solves));
  KL_TRY(add_solves(ctx, fit, (const bool[]){true, true}, solves));
  KL_ALLOC(ctx, &fit->object.arena, weights, fit->space.count);
  KL_TRY(kl_transfer_apply(ctx, solves, 1, values, weights));
  for (size_t i = 0; i < fit->space.count; i++)
    if (!(weights[i] > 0)) weights[i] = values[i];
  fit->space.weights = weights;
  return KL_OK;
}

static kl_status create_interpolation(kl_context *ctx, kl_mesh_fit *fit, kl_transfer **transfer) {
  KL_SCRATCH(scratch);
  double *denominator = NULL;
  if (fit->space.weights) KL_TRY(sample_weights(ctx, &scratch, fit, &fit->space, &denominator));
  KL_TRY(begin(ctx, &fit->object.arena, &fit->space, transfer));
  KL_TRY(kl_transfer_scale(ctx, *transfer, denominator, false));
  KL_TRY(add_solves(ctx, fit, (const bool[]){true, true}, *transfer));
  return kl_transfer_scale(ctx, *transfer, fit->space.weights, true);
}

// Interpolation would ring at a step or a kink that the mesh does not have. There the values at the
// sites serve as the coefficients, which keeps straight lines and never overshoots.
static kl_status fit_thickness(kl_context *ctx, kl_mesh_fit *fit, const kl_basis *field,
                               bool is_warped) {
  if (field[0].count * field[1].count == 1) return KL_OK;
  bool is_rough = false, is_solved[2];
  for (int d = 0; d < 2; d++) {
    const bool kinks_slide = is_warped && field[d].degree == 1 && field[d].count > 2;
    is_rough |= field[d].degree <= 1 &&
                (kinks_slide || !kl_basis_contains(&fit->space.basis[d], &field[d]));
    is_solved[d] = field[d].degree > 1 && !fit->space.weights;
  }
  if (!is_rough) return create_interpolation(ctx, fit, &fit->thickness);
  KL_TRY(begin(ctx, &fit->object.arena, &fit->space, &fit->thickness));
  return add_solves(ctx, fit, is_solved, fit->thickness);
}

static bool are_same(const kl_basis *a, const kl_basis *b) {
  return a->count == b->count && kl_basis_contains(a, b) && kl_basis_contains(b, a);
}

kl_status kl_mesh_fit_create(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                             const kl_basis bases[2], bool is_warped, kl_mesh_fit **fit) {
  const kl_space *own = skin->surface.space, space = kl_space_of(2, bases);
  const bool is_own = !is_warped && !skin->is_fit && are_same(&bases[0], &own->basis[0]) &&
                      are_same(&bases[1], &own->basis[1]);
  KL_TRY(kl_space_check_count(ctx, (double)bases[0].count * bases[1].count));
  kl_mesh_fit *made;
  KL_NEW(ctx, owner, made);
  *fit = made;
  kl_arena *arena = &made->object.arena;
  KL_TRY(kl_space_copy(ctx, arena, is_own ? own : &space, &made->space));
  for (int d = 0; d < 2; d++)
    KL_TRY(place_sites(ctx, arena, &made->space.basis[d], &made->sites[d]));
  if (!is_own && own->weights) KL_TRY(interpolate_weights(ctx, made, own));
  if (!is_own) KL_TRY(create_interpolation(ctx, made, &made->interpolation));
  return fit_thickness(ctx, made, skin->thickness, is_warped);
}

kl_status kl_mesh_fit_places(kl_context *ctx, kl_arena *owner, kl_scalar_tape *tape,
                             const kl_mesh_fit *fit, const kl_bay_grid *grid,
                             kl_real (**places)[2]) {
  const size_t columns = (size_t)fit->space.basis[1].count;
  KL_ALLOC(ctx, owner, *places, fit->space.count);
  for (size_t i = 0; i < fit->space.count; i++)
    kl_bay_grid_place(tape, grid,
                      (const double[]){fit->sites[0][i / columns], fit->sites[1][i % columns]},
                      (*places)[i]);
  return KL_OK;
}

static kl_status fit_surface(kl_context *ctx, const kl_mesh_fit *fit, kl_surface surface,
                             const kl_real (*places)[2], double *points) {
  KL_SCRATCH(scratch);
  kl_vec3 *values;
  KL_ALLOC(ctx, &scratch, values, fit->space.count);
  for (size_t i = 0; i < fit->space.count; i++)
    kl_surface_evaluate(surface, places[i][0].value, places[i][1].value, 0, &values[i]);
  return kl_transfer_apply(ctx, fit->interpolation, 3, &values->x, points);
}

typedef struct comparison {
  kl_surface fitted;
  const kl_skin *skin;
  const kl_bay_grid *grid;
  kl_region region;
} comparison;

static double deviation_at(const comparison *job, double first, double second) {
  kl_real uv[2];
  kl_vec3 fitted, x[3];
  kl_bay_grid_place(NULL, job->grid, (const double[]){first, second}, uv);
  if (job->skin->surface.trim && !kl_region_contains(&job->region, uv[0].value, uv[1].value))
    return 0;
  kl_surface_evaluate(job->fitted, first, second, 0, &fitted);
  kl_surface_evaluate(job->skin->surface, uv[0].value, uv[1].value, 1, x);
  return fabs(kl_vec3_dot(kl_vec3_sub(fitted, x[KL_VALUE]),
                          kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV]))));
}

kl_status kl_mesh_fit_deviation(kl_context *ctx, const kl_mesh_fit *fit, const kl_skin *skin,
                                const kl_bay_grid *grid, double limit, int *const *parts,
                                double *deviation) {
  KL_SCRATCH(scratch);
  kl_real(*places)[2];
  double *points;
  kl_breaks breaks[2];
  KL_ALLOC(ctx, &scratch, points, 3 * fit->space.count);
  KL_TRY(kl_mesh_fit_places(ctx, &scratch, NULL, fit, grid, &places));
  KL_TRY(fit_surface(ctx, fit, skin->surface, (const kl_real(*)[2])places, points));
  comparison job = {{.space = &fit->space, .points = points}, skin, .grid = grid};
  KL_TRY(kl_region_create(ctx, &scratch, skin->surface, &job.region));
  for (int d = 0; d < 2; d++) {
    KL_TRY(kl_basis_breaks(ctx, &scratch, &fit->space.basis[d], &breaks[d]));
    for (int i = 0; parts && i < breaks[d].span_count; i++) parts[d][i] = 1;
  }
  *deviation = 0;
  for (int i = 0; i < breaks[0].span_count; i++) {
    for (int j = 0; j < breaks[1].span_count; j++) {
      const double *s = &breaks[0].at[i], *t = &breaks[1].at[j];
      const double middle[] = {(s[0] + s[1]) / 2, (t[0] + t[1]) / 2};
      const double here = deviation_at(&job, middle[0], middle[1]);
      *deviation = fmax(*deviation, here);
      if (!parts || here <= limit) continue;
      // The middle of an edge shows the error of the direction that it runs in.
      const double edges[] = {
          deviation_at(&job, middle[0], t[0]) + deviation_at(&job, middle[0], t[1]),
          deviation_at(&job, s[0], middle[1]) + deviation_at(&job, s[1], middle[1])};
      if (edges[0] >= edges[1] / 2) parts[0][i] = 2;
      if (edges[1] >= edges[0] / 2) parts[1][j] = 2;
    }
  }
  return KL_OK;
}
