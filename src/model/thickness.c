#include "model/thickness.h"

#include "graph/arithmetic.h"
#include "spline/knots.h"

kl_status kl_thickness_uniform(kl_context *ctx, kl_arena *owner, kl_value value,
                               kl_thickness *thickness) {
  *thickness = (kl_thickness){.basis = {{.count = 1}, {.count = 1}}};
  return kl_node_pack(ctx, owner, &value, 1, &thickness->values);
}

// Takes a field's values at the mesh's Greville points as the coefficients. That keeps straight
// lines, and never overshoots.
static kl_status sample(kl_context *ctx, kl_transfer *transfer, int direction, const kl_basis *from,
                        const kl_basis *mesh) {
  KL_SCRATCH(scratch);
  double *parameters;
  KL_ALLOC(ctx, &scratch, parameters, (size_t)mesh->count);
  for (int i = 0; i < mesh->count; i++) parameters[i] = kl_basis_greville(mesh, i);
  return kl_transfer_sample(ctx, transfer, direction, from, parameters, mesh->count);
}

// Interpolation would ring at a step or a kink that the mesh does not have.
static bool is_rough(const kl_basis *field, const kl_basis *mesh) {
  return field->degree <= 1 && !kl_basis_contains(mesh, field);
}

static kl_status carry(kl_context *ctx, kl_arena *owner, const kl_space *field,
                       const kl_space *mesh, kl_transfer **transfer) {
  const kl_basis *from = field->basis, *to = mesh->basis;
  if (field->count > 1 && !is_rough(&from[0], &to[0]) && !is_rough(&from[1], &to[1]))
    return kl_transfer_between(ctx, owner, field, mesh, transfer);
  KL_TRY(kl_transfer_create(ctx, owner, (int[]){from[0].count, from[1].count, 1}, transfer));
  for (int d = 0; d < 2; d++) {
    KL_TRY(sample(ctx, *transfer, d, &from[d], &to[d]));
    if (from[d].degree > 1 && !mesh->weights)
      KL_TRY(kl_transfer_fit(ctx, *transfer, d, &to[d], NULL));
  }
  return KL_OK;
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

kl_status kl_thickness_on_mesh(kl_context *ctx, kl_arena *owner, const kl_thickness *thickness,
                               const kl_space *mesh, kl_node **coefficients) {
  KL_SCRATCH(scratch);
  kl_basis bases[2];
  for (int d = 0; d < 2; d++) {
    KL_TRY(regular_basis(ctx, &scratch, &thickness->basis[d], d, &bases[d]));
    if (bases[d].count > mesh->basis[d].count)
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "the thickness has %d values along %c, but the mesh only %d control points: "
                     "give it more elements",
                     bases[d].count, "uv"[d], mesh -> basis[d].count);
  }
  const kl_space field = kl_space_of(2, bases);
  kl_transfer *transfer;
  KL_TRY(carry(ctx, &scratch, &field, mesh, &transfer));
  return kl_node_transfer(ctx, owner, transfer, thickness->values, coefficients);
}
