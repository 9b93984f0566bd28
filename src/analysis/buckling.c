// Thin shells have many buckling factors close together, and as many negative ones. Lanczos's
// method separates the least only if the stiffness is shifted to just below it; and Cholesky's
// method vouches for that shift, since it succeeds just when no factor has been passed.
#include "analysis/buckling.h"

#include "attachment/kernel.h"
#include "shell/frame.h"
#include "sparse/eigen.h"
#include "sparse/product.h"
#include "structure/element_loop.h"

enum { DISPLACEMENT, MODE };  // an integral's fields

typedef struct setting {
  bool nonlinear;
  double seed;
  double stiffness_seed;  // on mode . K mode, of the shells
} setting;

// Also sums the area, and the square of the strain over it.
KL_KERNEL static void softening_integrand(const void *data, kl_quadrature_point *sample) {
  enum { ROWS = 6 };
  memset(sample->tangent, 0, ROWS * ROWS * sizeof *sample->tangent);
  if (sample->batch->kind != KL_BATCH_AREA) return;
  kl_shell_response response;
  kl_frame frame;
  kl_lanes forces[KL_STRAINS];
  kl_shell_respond(&sample->point, ((const setting *)data)->nonlinear, sample->fields[DISPLACEMENT],
                   &response);
  kl_frame_of(&sample->point, &frame);
  kl_frame_delocalize(&frame, -frame.area * frame.thickness, response.stress, forces);
  for (int row = 0; row < ROWS; row++)
    for (int column = row % 3; column < ROWS; column += 3)
      sample->tangent[row * ROWS + column] = forces[row == column ? row / 3 : 2];
  sample->sums[0] += frame.area;
  for (int i = 0; i < KL_STRAINS; i++)
    sample->sums[1] += frame.area * response.strain[i] * response.strain[i];
  for (int i = 0; sample->point.temperature && i < KL_STRAINS; i++) {  // what heat cannot strain
    const kl_lanes strain = response.stress[i] / sample->point.section->stiffness[i][i];
    sample->sums[1] += frame.area * strain * strain;
  }
}

// `limit` is the factor at which the mean strain would be 1: none beyond it means anything.
static kl_status assemble(kl_context *ctx, const kl_prestate *state, kl_matrix *b, double *limit) {
  KL_TIMED(ctx, KL_PHASE_ASSEMBLY);
  double sums[KL_SUMS] = {0};
  KL_TRY(kl_integrate(
      ctx, state->structure,
      &(kl_integral){softening_integrand, &(setting){.nonlinear = state->nonlinear}, .jet = KL_JET,
                     .fields = {state->displacement}, .sums = sums, .matrix = b,
                     .tangent_first = KL_DU, .tangent_count = 2, .treats_axes_alike = true}));
  KL_TRY(kl_followers_assemble(ctx, &state->pressures,
                               &(kl_deformation){state->structure, .nonlinear = true, .factor = 1},
                               b));
  const kl_structure *structure = state->structure;
  if (state->relief)
    KL_TRY(state->inertia.type->assemble(
        ctx, &state->inertia, &(kl_deformation){structure, .nonlinear = true, .factor = 1}, b));
  const kl_deformation at = {structure, state->displacement, state->nonlinear, -1, NULL};
  for (const kl_term *term = structure->terms; term < structure->terms + structure->term_count;
       term++)
    if (term->type->stiffen) KL_TRY(term->type->stiffen(ctx, term, &at, b));
  *limit = sqrt(sums[0] / sums[1]);
  return KL_OK;
}

kl_status kl_preload_factor(kl_context *ctx, kl_arena *arena, const kl_prestate *preload,
                            kl_modes *modes) {
  KL_SCRATCH(scratch);
  const kl_structure *structure = preload->structure;
  kl_matrix *stiffness, b;
  double limit;
  bool definite;
  if (!modes->own) KL_TRY(kl_system_create(ctx, modes->arena, &modes->own));
  KL_TRY(kl_system_begin_linear(ctx, modes->own, structure, &stiffness));
  KL_TRY(kl_matrix_like(ctx, &scratch, stiffness, &b));
  KL_TRY(assemble(ctx, preload, &b, &limit));
  KL_TRY(kl_product_prepare(ctx, arena, &b, &modes->softening));
  kl_axpy(kl_matrix_size(&b), -1, b.values, stiffness->values);
  KL_TRY(kl_system_factor(ctx, modes->own, structure, 0, &definite));
  if (definite) return KL_OK;
  return KL_FAIL(
      ctx, KL_BAD_DESIGN,
      "the preload alone buckles the structure (see patch '%s'): its buckling() is below 1",
      kl_system_failed_mesh(modes->own, structure)->name);
}

typedef struct search {
  const kl_structure *structure;
  kl_factor *stiffness, *shifted;
  kl_matrix b;
  double below, above;  // the least factor lies between; 0 and infinity until they are known
  bool factored;        // at `below`
} search;

static kl_status try_shift(kl_context *ctx, search *s, double shift) {
  KL_TRY(kl_factor_compute_shifted(ctx, s->shifted, s->stiffness, shift, &s->b, &s->factored));
  *(s->factored ? &s->below : &s->above) = shift;
  return KL_OK;
}

// `guess` is a bound on the least factor from above, and may be infinite.
static kl_status find_shift(kl_context *ctx, search *s, double guess, double limit) {
  const double margin = 0.95, close_enough = 1.15, least = 1e-14 * limit;
  const bool has_guess = guess < limit;
  s->below = 0;
  s->above = INFINITY;
  KL_TRY(try_shift(ctx, s, has_guess ? margin * guess : limit));
  if (s->factored) return KL_OK;
  double step = has_guess ? close_enough : 30;
  while (s->below == 0) {
    if (s->above < least)
      return KL_FAIL(ctx, KL_BAD_DESIGN,
                     "the stiffness is too nearly singular for buckling, at patch '%s'",
                     kl_structure_mesh_of(s->structure, kl_factor_failed_block(s->shifted))->name);
    KL_TRY(try_shift(ctx, s, s->above / step));
    step = fmin(step * step, 30);
  }
  while (s->above > 1.01 * close_enough * s->below)
    KL_TRY(try_shift(ctx, s, sqrt(s->below * s->above)));
  return s->factored ? KL_OK : try_shift(ctx, s, s->below);
}

// The state is in tension, or only bends.
static kl_status find_none(kl_modes *modes) {
  modes->count = 0;
  modes->is_complete = true;
  return KL_OK;
}

static kl_status require_found(kl_context *ctx, const kl_modes *modes, int count, double limit) {
  if (modes->count == count || modes->is_complete) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "only %d of the %d buckling factors could be found (below %.3g, where the strain "
                 "would be 100%%): ask for fewer modes, or refine the mesh",
                 modes->count, count, limit);
}

// B resists a rotation, so a shifted matrix would feel the props: there is no shift.
static kl_status solve_relieved(kl_context *ctx, const search *s, const kl_operator *b, int count,
                                double limit, kl_modes *modes) {
  KL_TRY(kl_modes_find(ctx, s->structure, s->stiffness, 0, b, count, limit, modes));
  KL_GROW(ctx, modes->arena, modes->drifts, (size_t)count * modes->size);
  memset(modes->drifts, 0, (size_t)count * modes->size * sizeof *modes->drifts);
  for (int m = 0; m < modes->count; m++)
    KL_TRY(kl_operator_apply(ctx, b, kl_mode_shape(modes, m),
                             modes->drifts + (size_t)m * modes->size));
  return require_found(ctx, modes, count, limit);
}

kl_status kl_buckling_solve(kl_context *ctx, const kl_prestate *state, kl_system *stiffness,
                            int count, kl_modes *modes) {
  KL_SCRATCH(scratch);
  search s = {.structure = state->structure, .stiffness = kl_system_factor_of(stiffness)};
  kl_eigenproblem unshifted = {.a = s.stiffness, .modes = modes->shapes};
  if (modes->size == kl_structure_unknowns(s.structure)) unshifted.guess_count = modes->count;
  double limit, greatest;
  KL_TRY(kl_factor_spare(ctx, s.stiffness, &s.shifted));
  KL_TRY(kl_matrix_like(ctx, &scratch, kl_factor_matrix(s.stiffness), &s.b));
  KL_TRY(assemble(ctx, state, &s.b, &limit));
  if (!isfinite(limit)) return find_none(modes);
  KL_TRY(kl_product_prepare(ctx, &scratch, &s.b, &unshifted.b));
  if (state->relief) return solve_relieved(ctx, &s, &unshifted.b, count, limit, modes);
  KL_TRY(kl_eigenproblem_estimate(ctx, &unshifted, &greatest));
  KL_TRY(find_shift(ctx, &s, greatest > 0 ? 1 / greatest : INFINITY, limit));
  if (s.below == limit) return find_none(modes);
  KL_TRY(kl_modes_find(ctx, s.structure, s.shifted, s.below, &unshifted.b, count, limit, modes));
  return require_found(ctx, modes, count, limit);
}

kl_status kl_buckling_asymmetry(kl_context *ctx, const kl_prestate *state, const kl_modes *modes,
                                kl_system *stiffness, double *asymmetry) {
  KL_SCRATCH(scratch);
  double *force, *change;
  KL_ALLOC(ctx, &scratch, force, modes->size);
  KL_ALLOC(ctx, &scratch, change, modes->size);
  for (int transposed = 0; transposed < 2; transposed++) {
    const kl_deformation at = {state->structure, .nonlinear = true,
                               .factor = modes->values[0] * (0.5 - transposed)};
    KL_TRY(kl_followers_product(ctx, &state->pressures, &at, transposed, modes->shapes, force));
  }
  KL_TRY(kl_system_solve(ctx, stiffness, state->structure, force, change));
  *asymmetry = sqrt(fabs(kl_dot(modes->size, force, change)) / modes->values[0]);
  return KL_OK;
}

// The membrane forces work on the mode's strains of second order.
KL_KERNEL static void pull_back_integrand(const void *data, kl_quadrature_point *sample) {
  const setting *how = data;
  const kl_triple *mode = sample->fields[MODE], *displacement = sample->fields[DISPLACEMENT];
  if (how->stiffness_seed != 0) {
    kl_triple test[KL_JET];
    for (int d = 0; d < KL_JET; d++) test[d] = kl_scale(kl_lanes_of(how->stiffness_seed), mode[d]);
    kl_shell_work_pull_back(&sample->point, false, mode, test, &sample->adjoint);
  }
  if (sample->batch->kind == KL_BATCH_FAINT) return;
  const kl_lanes second_order[KL_STRAINS] = {kl_inner(mode[KL_DU], mode[KL_DU]),
                                             kl_inner(mode[KL_DV], mode[KL_DV]),
                                             2 * kl_inner(mode[KL_DU], mode[KL_DV])};
  kl_shell_response response, seed = {0};
  kl_frame frame;
  kl_lanes local[KL_STRAINS], by_local[KL_STRAINS] = {{0}}, work = {0};
  kl_shell_respond(&sample->point, how->nonlinear, displacement, &response);
  kl_frame_of(&sample->point, &frame);
  kl_frame_localize(&frame, second_order, local);
  const kl_lanes volume = how->seed * frame.area * frame.thickness;
  for (int i = 0; i < 3; i++) {
    work += how->seed * response.stress[i] * local[i];
    seed.stress[i] = volume * local[i];
    by_local[i] = volume * response.stress[i];
  }
  seed.area = work * frame.thickness;
  sample->adjoint.thickness += work * frame.area;
  kl_frame_pull_back(&frame, local, by_local, &sample->adjoint);
  kl_shell_respond_pull_back(&sample->point, how->nonlinear, displacement, &seed, &sample->adjoint,
                             sample->forces[0]);
}

// A central difference of the loads along the mode is their stiffness.
static kl_status pull_back_pressures(kl_context *ctx, const kl_structure *structure,
                                     const kl_loading *pressures, const double *shape, double seed,
                                     double *design_adjoint) {
  KL_SCRATCH(scratch);
  const size_t size = kl_structure_unknowns(structure);
  const double step = kl_small_step(structure, shape);
  double *moved, *test;
  KL_ALLOC(ctx, &scratch, moved, size);
  KL_ALLOC(ctx, &scratch, test, size);
  for (int sign = -1; sign <= 1; sign += 2) {
    for (size_t i = 0; i < size; i++) {
      moved[i] = sign * step * shape[i];
      test[i] = -sign * seed / (2 * step) * shape[i];
    }
    KL_TRY(kl_followers_pull_back(
        ctx, pressures, &(kl_deformation){structure, moved, true, 1, NULL}, test, design_adjoint));
  }
  return KL_OK;
}

// The shells' stiffness is pulled back in the same pass over the elements.
static kl_status pull_back_shape(kl_context *ctx, const kl_prestate *state, const double *shape,
                                 double seed, double stiffness_seed, double *design_adjoint,
                                 double *displacement_adjoint) {
  const kl_structure *structure = state->structure;
  const kl_deformation at = {structure, state->displacement, state->nonlinear, seed, NULL};
  for (const kl_term *term = structure->terms; term < structure->terms + structure->term_count;
       term++)
    if (term->type->stiffen)
      KL_TRY(term->type->stiffen_pull_back(ctx, term, &at, shape, design_adjoint,
                                           displacement_adjoint));
  KL_TRY(pull_back_pressures(ctx, structure, &state->pressures, shape, seed, design_adjoint));
  return kl_integrate(
      ctx, structure,
      &(kl_integral){pull_back_integrand, &(setting){state->nonlinear, seed, stiffness_seed},
                     .jet = KL_JET, .fields = {state->displacement, shape},
                     .forces = {displacement_adjoint}, .design_adjoint = design_adjoint});
}

kl_status kl_softening_pull_back(kl_context *ctx, const kl_prestate *state, const double *shape,
                                 double seed, double *design_adjoint,
                                 double *displacement_adjoint) {
  return pull_back_shape(ctx, state, shape, seed, 0, design_adjoint, displacement_adjoint);
}

kl_status kl_buckling_pull_back(kl_context *ctx, const kl_prestate *state, const kl_modes *modes,
                                int index, double seed, double *design_adjoint,
                                double *displacement_adjoint) {
  KL_SCRATCH(scratch);
  const double *shape = kl_mode_shape(modes, index), by_softening = seed * modes->values[index];
  kl_structure rest = *state->structure;  // without the shells, which come first
  rest.terms++, rest.term_count--;
  KL_TRY(kl_mode_pull_back_stiffness(ctx, &rest, modes, index, seed, design_adjoint));
  KL_TRY(
      pull_back_shape(ctx, state, shape, by_softening, seed, design_adjoint, displacement_adjoint));
  if (!state->relief) return KL_OK;
  KL_TRY(pull_back_pressures(ctx, state->structure,
                             &(kl_loading){.followers = &state->inertia, .follower_count = 1},
                             shape, by_softening, design_adjoint));
  // The mode's own inertia balances the resultant of B x, and the mean axes move with the mass.
  double *test;
  KL_ALLOC(ctx, &scratch, test, modes->size);
  kl_axpy(modes->size, -2 * by_softening, shape, test);
  return kl_relief_pull_back(ctx, state->structure, state->relief,
                             modes->drifts + (size_t)index * modes->size, test, design_adjoint);
}
