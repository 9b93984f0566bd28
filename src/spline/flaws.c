#include "spline/flaws.h"

enum {
  SPARE_DEGREES = 2,     // above the analysis's, which cost less than a refit's error
  SPANS_OF_A_CONIC = 8,  // a whole circle is written in at most so many arcs
  DENSE_SPANS = 24,      // from here on, a refit is worth trying
};

static bool is_rational(const kl_space *space) {
  for (size_t i = 0; space->weights && i < space->count; i++)
    if (space->weights[i] != 1) return true;
  return false;
}

static bool has_kink(const kl_breaks *breaks, int degree) {
  for (int s = 1; s < breaks->span_count; s++)
    if (breaks->multiplicities[s] >= degree) return true;
  return false;
}

kl_status kl_space_flaw(kl_context *ctx, const kl_space *space, int degree, kl_flaw *flaw) {
  KL_SCRATCH(scratch);
  bool high = false, rough = false, dense = false;
  for (const kl_basis *basis = space->basis; basis < space->basis + 2; basis++) {
    if (basis->degree <= 1) continue;
    kl_breaks breaks;
    KL_TRY(kl_basis_breaks(ctx, &scratch, basis, &breaks));
    const bool is_conic = breaks.span_count <= SPANS_OF_A_CONIC && is_rational(space);
    high |= basis->degree > degree + SPARE_DEGREES;
    rough |= has_kink(&breaks, basis->degree) && !is_conic;
    dense |= breaks.span_count >= DENSE_SPANS;
  }
  *flaw = high ? KL_FLAW_DEGREE : rough ? KL_FLAW_ROUGH : dense ? KL_FLAW_DENSE : KL_FLAW_NONE;
  return KL_OK;
}

kl_status kl_basis_at_density(kl_context *ctx, kl_arena *owner, const kl_basis *basis, int degree,
                              double density, kl_basis *spread) {
  KL_SCRATCH(scratch);
  kl_breaks own;
  KL_TRY(kl_basis_breaks(ctx, &scratch, basis, &own));
  KL_TRY(kl_space_check_count(ctx, own.span_count * density));
  const int spans = (int)ceil(own.span_count * density);
  double *breaks;
  KL_ALLOC(ctx, &scratch, breaks, (size_t)spans + 1);
  for (int s = 0; s < spans; s++) {
    const double place = (double)own.span_count * s / spans;
    const double *span = &own.at[(int)place];
    breaks[s] = span[0] + (place - floor(place)) * (span[1] - span[0]);
  }
  breaks[spans] = 1;
  return kl_basis_from_breaks(ctx, owner, degree, spans, breaks, NULL, spread);
}

static double between_greville_points(const kl_basis *basis, int index) {
  return (kl_basis_greville(basis, index - 1) + kl_basis_greville(basis, index)) / 2;
}

static double distance_on_grid(const kl_space *grid, kl_surface a, kl_surface b) {
  double worst = 0;
  for (int i = 1; i < grid->basis[0].count; i++) {
    for (int j = 1; j < grid->basis[1].count; j++) {
      const double u = between_greville_points(&grid->basis[0], i);
      const double v = between_greville_points(&grid->basis[1], j);
      kl_vec3 on_a, on_b;
      kl_surface_evaluate(a, u, v, 0, &on_a);
      kl_surface_evaluate(b, u, v, 0, &on_b);
      worst = fmax(worst, kl_vec3_distance(on_a, on_b));
    }
  }
  return worst;
}

double kl_surface_distance_in_parameters(kl_surface a, kl_surface b) {
  return fmax(distance_on_grid(a.space, a, b), distance_on_grid(b.space, a, b));
}
