#include "model/thickness.h"

#include "base/limits.h"
#include "graph/arithmetic.h"
#include "spline/knots.h"

kl_status kl_thickness_uniform(kl_context *ctx, kl_arena *owner, kl_value value,
                               kl_thickness *thickness) {
  *thickness = (kl_thickness){.basis = {{.count = 1}, {.count = 1}}};
  return kl_node_pack(ctx, owner, &value, 1, &thickness->values);
}

static kl_status regular_basis(kl_context *ctx, kl_arena *owner, const kl_basis *given,
                               int direction, kl_basis *basis) {
  const char *what = direction == 0 ? "the thickness: along u, " : "the thickness: along v, ";
  if (given->degree >= given->count)
    return KL_FAIL(ctx, KL_BAD_INPUT, "%sdegree %d needs at least %d values, not %d", what,
                   given->degree, given->degree + 1, given->count);
  if (!given->knots) return kl_basis_uniform(ctx, owner, given->degree, given->count, basis);
  const double *knots = given->knots, range = knots[given->count] - knots[given->degree];
  if (knots[0] != knots[given->degree] ||
      knots[given->count] != knots[given->count + given->degree])
    return KL_FAIL(ctx, KL_BAD_INPUT, "%sthe first and the last knot must each come %d times", what,
                   given->degree + 1);
  for (int i = 0; i < given->count + given->degree; i++)
    if (knots[i + 1] < knots[i] ||
        (i < given->count && knots[i + given->degree + 1] - knots[i] <= KL_KNOT_RESOLUTION * range))
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "%sthe knots must not decrease, and none may come more than %d times", what,
                     given->degree + 1);
  return kl_basis_rescale(ctx, owner, given, basis);
}

// Only where some coefficient is not positive can the field fail to be.
static kl_status require_positive(kl_context *ctx, const kl_thickness *thickness,
                                  const kl_space *space) {
  KL_TRY(kl_node_evaluate(ctx, thickness->values));
  double least = INFINITY;
  for (size_t i = 0; i < thickness->values->size; i++)
    least = fmin(least, thickness->values->value[i]);
  const int columns = space->basis[1].count;
  for (int i = 0; least <= 0 && i < (int)space->count; i++) {
    const double here = kl_thickness_at(
        thickness, (const double[]){kl_basis_greville(&space->basis[0], i / columns),
                                    kl_basis_greville(&space->basis[1], i % columns)});
    if (here <= 0)
      return KL_FAIL(ctx, KL_BAD_DESIGN, "the thickness must be positive, not %g", here);
  }
  return KL_OK;
}

kl_status kl_thickness_create(kl_context *ctx, kl_arena *owner, const kl_thickness *given,
                              const kl_space *space, kl_thickness *thickness) {
  for (int d = 0; d < 2; d++) {
    KL_TRY(regular_basis(ctx, owner, &given->basis[d], d, &thickness->basis[d]));
    if (given->basis[d].count > space->basis[d].count)
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "the thickness has %d values along %c, but the mesh only %d control points: "
                     "give it more elements",
                     given->basis[d].count, d ? 'v' : 'u', space->basis[d].count);
  }
  thickness->values = given->values;
  KL_TRY(kl_arena_hold(ctx, owner, given->values));
  return require_positive(ctx, thickness, space);
}

// The functions of one direction that live at a parameter: their values, and then their slopes.
typedef struct functions {
  int first, count;
  double values[2 * (KL_MAX_ANALYSIS_DEGREE + 1)];
} functions;

static functions functions_at(const kl_basis *basis, double t) {
  const int span = kl_basis_span(basis, t);
  functions found = {span - basis->degree, basis->degree + 1, {0}};
  kl_basis_evaluate(basis, span, t, basis->degree > 0, found.values);
  return found;
}

static size_t index_of(const kl_thickness *thickness, int row, int column) {
  return (size_t)row * (size_t)thickness->basis[1].count + (size_t)column;
}

double kl_thickness_at(const kl_thickness *thickness, const double *uv) {
  const functions u = functions_at(&thickness->basis[0], uv[0]),
                  v = functions_at(&thickness->basis[1], uv[1]);
  double sum = 0;
  for (int i = 0; i < u.count; i++)
    sum +=
        u.values[i] * kl_dot((size_t)v.count, v.values,
                             &thickness->values->value[index_of(thickness, u.first + i, v.first)]);
  return sum;
}

void kl_thickness_pull_back(const kl_thickness *thickness, const double *uv, double seed,
                            double *by_values, double *by_uv) {
  const functions u = functions_at(&thickness->basis[0], uv[0]),
                  v = functions_at(&thickness->basis[1], uv[1]);
  const size_t columns = (size_t)v.count;
  for (int i = 0; i < u.count; i++) {
    const size_t row = index_of(thickness, u.first + i, v.first);
    const double *values = &thickness->values->value[row];
    kl_axpy(columns, seed * u.values[i], v.values, &by_values[row]);
    by_uv[0] += seed * u.values[u.count + i] * kl_dot(columns, v.values, values);
    by_uv[1] += seed * u.values[i] * kl_dot(columns, v.values + v.count, values);
  }
}
