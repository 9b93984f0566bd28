#include "graph/material.h"

#include "graph/arithmetic.h"

enum { YOUNG, POISSON, DENSITY, CONSTANT_COUNT };

static const double bending_share = 1.0 / 12;

static kl_status isotropic_forward(kl_context *ctx, kl_node *node) {
  const double *constants = node->inputs[0]->value;
  const double young = constants[YOUNG], poisson = constants[POISSON];
  if (young <= 0)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "a material's E must be positive, not %g", young);
  if (poisson <= -1 || poisson > 0.5)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "a material's nu must lie in (-1, 0.5], not %g", poisson);
  if (constants[DENSITY] < 0)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "a material's density cannot be negative: %g",
                   constants[DENSITY]);
  kl_section *section = (kl_section *)node->value;
  for (int i = 0; i < 6; i += 3) {
    const double modulus = (i == 0 ? 1 : bending_share) * young / (1 - poisson * poisson);
    section->stiffness[i][i] = section->stiffness[i + 1][i + 1] = modulus;
    section->stiffness[i][i + 1] = section->stiffness[i + 1][i] = modulus * poisson;
    section->stiffness[i + 2][i + 2] = modulus * (1 - poisson) / 2;
  }
  section->density = constants[DENSITY];
  return KL_OK;
}

static kl_status isotropic_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  kl_node *constants = node->inputs[0];
  const double young = constants->value[YOUNG], poisson = constants->value[POISSON];
  const kl_section *adjoint = (const kl_section *)node->adjoint;
  for (int i = 0; i < 6; i += 3) {
    const double per_young = (i == 0 ? 1 : bending_share) / (1 - poisson * poisson);
    const double direct = adjoint->stiffness[i][i] + adjoint->stiffness[i + 1][i + 1];
    const double cross = adjoint->stiffness[i][i + 1] + adjoint->stiffness[i + 1][i];
    const double shear = adjoint->stiffness[i + 2][i + 2];
    const double by_modulus = direct + cross * poisson + shear * (1 - poisson) / 2;
    constants->adjoint[YOUNG] += by_modulus * per_young;
    constants->adjoint[POISSON] +=
        young * per_young *
        (by_modulus * 2 * poisson / (1 - poisson * poisson) + cross - shear / 2);
  }
  constants->adjoint[DENSITY] += adjoint->density;
  return KL_OK;
}

kl_status kl_material_isotropic(kl_context *ctx, kl_arena *owner, kl_value young, kl_value poisson,
                                const kl_value *density, kl_material **material) {
  static const kl_node_type type = {"a material's stiffness", isotropic_forward, isotropic_backward,
                                    false};
  kl_material *made;
  KL_NEW(ctx, owner, made);
  const kl_value constants[CONSTANT_COUNT] = {young, poisson, density ? *density : kl_number(0)};
  KL_TRY(kl_node_pack(ctx, &made->object.arena, constants, CONSTANT_COUNT, &made->constants));
  KL_NEW_NODE(ctx, &made->object.arena, made->section, &type, &made->constants, 1, KL_SECTION_SIZE);
  made->has_density = density != NULL;
  *material = made;
  return kl_node_evaluate(ctx, made->section);
}
