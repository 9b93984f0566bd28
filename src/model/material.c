#include "model/material.h"

#include <string.h>

#include "base/vector.h"
#include "graph/arithmetic.h"

enum { STRENGTH_COUNT = 6 };

// Far above any stress in any units, while its fourth power is still finite.
static const double UNBREAKABLE = 1e50;

// An inner ply with less than this share of the stiffest one's modulus is a core.
static const double CORE_MODULUS = 0.25;

static kl_status check_elasticity(kl_context *ctx, const kl_ply_material *m, bool isotropic) {
  const double moduli[] = {m->young[0], m->young[1], m->shear};
  const char *const names[] = {isotropic ? "E" : "E1", "E2", "G12"};
  for (int i = 0; i < (isotropic ? 1 : 3); i++)
    if (moduli[i] <= 0)
      return KL_FAIL(ctx, KL_BAD_DESIGN, "a material's %s must be positive, not %g", names[i],
                     moduli[i]);
  if (isotropic && (m->poisson <= -1 || m->poisson > 0.5))
    return KL_FAIL(ctx, KL_BAD_DESIGN, "a material's nu must lie in (-1, 0.5], not %g", m->poisson);
  if (!isotropic && m->poisson * m->poisson * m->young[1] >= m->young[0])
    return KL_FAIL(ctx, KL_BAD_DESIGN,
                   "a material's nu12 must be smaller in size than sqrt(E1 / E2) = %g, not %g",
                   sqrt(m->young[0] / m->young[1]), m->poisson);
  return KL_OK;
}

static kl_status check_strength(kl_context *ctx, const kl_ply_material *m) {
  const double strengths[] = {m->tension[0], m->compression[0], m->tension[1], m->compression[1],
                              m->shear_strength};
  static const char *const names[] = {"Xt", "Xc", "Yt", "Yc", "S"};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++)
    if (strengths[i] <= 0)
      return KL_FAIL(ctx, KL_BAD_DESIGN,
                     "a material's %s must be positive, not %g: give each strength as a magnitude",
                     names[i], strengths[i]);
  if (fabs(m->interaction) >= 1)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "a material's interaction must lie in (-1, 1), not %g",
                   m->interaction);
  return KL_OK;
}

typedef struct constants_node {
  kl_node node;
  bool isotropic;
} constants_node;

static kl_status constants_forward(kl_context *ctx, kl_node *node) {
  kl_ply_material *m = memcpy(node->value, node->inputs[0]->value, sizeof *m);
  const bool isotropic = ((constants_node *)node)->isotropic;
  KL_TRY(check_elasticity(ctx, m, isotropic));
  if (m->density < 0)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "a material's density cannot be negative: %g", m->density);
  if (isotropic) m->shear = m->young[0] / (2 * (1 + m->poisson));
  return check_strength(ctx, m);
}

static kl_status constants_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  kl_axpy(node->size, 1, node->adjoint, node->inputs[0]->adjoint);
  if (!((constants_node *)node)->isotropic) return KL_OK;
  const kl_ply_material *m = (kl_ply_material *)node->value;
  kl_ply_material *adjoint = (kl_ply_material *)node->inputs[0]->adjoint;
  const double by_logarithm = ((kl_ply_material *)node->adjoint)->shear * m->shear;
  adjoint->young[0] += by_logarithm / m->young[0];
  adjoint->poisson -= by_logarithm / (1 + m->poisson);
  return KL_OK;
}

static kl_status layers_forward(kl_context *ctx, kl_node *node) {
  const kl_ply *plies = (const kl_ply *)node->inputs[0]->value;
  const size_t count = node->size / KL_LAYER_SIZE;
  double total = 0;
  for (size_t k = 0; k < count; k++) {
    total += plies[k].thickness;
    if (plies[k].thickness < 0)
      return KL_FAIL(ctx, KL_BAD_DESIGN, "the thickness of ply %zu cannot be negative: %g", k + 1,
                     plies[k].thickness);
  }
  if (total == 0) return KL_FAIL(ctx, KL_BAD_DESIGN, "a laminate's plies have no thickness");
  kl_layers_stack(count, plies, (kl_layer *)node->value);
  return KL_OK;
}

static kl_status layers_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  kl_layers_stack_pull_back(node->size / KL_LAYER_SIZE, (const kl_ply *)node->inputs[0]->value,
                            (const kl_layer *)node->adjoint, (kl_ply *)node->inputs[0]->adjoint);
  return KL_OK;
}

// The inputs of a section; there may be no direction. Those of a reading are the layers and
// strains.
enum { LAYERS, DIRECTION, STRAINS = DIRECTION };

static size_t layer_count(const kl_node *node) {
  return node->inputs[LAYERS]->size / KL_LAYER_SIZE;
}

static kl_status section_forward(kl_context *ctx, kl_node *node) {
  kl_section *section = (kl_section *)node->value;
  kl_layers_integrate(layer_count(node), (const kl_layer *)node->inputs[LAYERS]->value, section);
  if (node->input_count == DIRECTION) return KL_OK;
  memcpy(section->direction, node->inputs[DIRECTION]->value, sizeof section->direction);
  if (kl_dot(3, section->direction, section->direction) > 0) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_DESIGN, "a material's direction cannot be the zero vector");
}

static kl_status section_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const kl_section *seed = (const kl_section *)node->adjoint;
  kl_layers_integrate_pull_back(layer_count(node), (const kl_layer *)node->inputs[LAYERS]->value,
                                seed, (kl_layer *)node->inputs[LAYERS]->adjoint);
  if (node->input_count > DIRECTION)
    kl_axpy(3, 1, seed->direction, node->inputs[DIRECTION]->adjoint);
  return KL_OK;
}

// Makes the nodes from the plies on. `direction` may be NULL.
static kl_status stack(kl_context *ctx, kl_material *made, const kl_laminate_ply *plies,
                       size_t count, kl_node *direction) {
  static const kl_node_type layers = {"a ply's stiffness", layers_forward, layers_backward, false},
                            section = {"a material's stiffness", section_forward, section_backward,
                                       false};
  KL_SCRATCH(scratch);
  kl_arena *arena = &made->object.arena;
  kl_value *values;
  KL_ALLOC(ctx, &scratch, values, count * KL_PLY_SIZE);
  for (size_t k = 0; k < count; k++) {
    kl_value *ply = &values[k * KL_PLY_SIZE];
    for (size_t i = 0; i < KL_PLY_MATERIAL_SIZE; i++)
      ply[i] = kl_entry(plies[k].material->constants, i);
    ply[KL_PLY_MATERIAL_SIZE] = plies[k].thickness;
    ply[KL_PLY_MATERIAL_SIZE + 1] = plies[k].angle;
  }
  made->ply_count = count;
  KL_TRY(kl_node_pack(ctx, arena, values, count * KL_PLY_SIZE, &made->plies));
  KL_NEW_NODE(ctx, arena, made->layers, &layers, &made->plies, 1, count * KL_LAYER_SIZE);
  kl_node *const inputs[] = {made->layers, direction};
  KL_NEW_NODE(ctx, arena, made->section, &section, inputs, direction ? 2 : 1, KL_SECTION_SIZE);
  return kl_node_evaluate(ctx, made->section);
}

kl_status kl_material_create(kl_context *ctx, kl_arena *owner, const kl_material_options *options,
                             kl_material **material) {
  static const kl_node_type type = {"a material's constant", constants_forward, constants_backward,
                                    false};
  KL_SCRATCH(scratch);
  kl_material *made;
  KL_NEW(ctx, owner, made);
  made->kind = options->isotropic ? KL_ISOTROPIC : KL_ORTHOTROPIC;
  made->has_density = options->density != NULL;
  made->has_strength = options->strengths != NULL;
  made->ply_has_strength = &made->has_strength;
  kl_value given[KL_PLY_MATERIAL_SIZE] = {options->young[0], options->young[!options->isotropic],
                                          options->isotropic ? kl_number(0) : options->shear,
                                          options->poisson,
                                          options->density ? *options->density : kl_number(0)};
  made->expands = options->expansion != NULL;
  for (size_t i = 0; made->expands && i < 2; i++)
    given[offsetof(kl_ply_material, expansion) / sizeof(double) + i] = options->expansion[i];
  // Without strengths a ply never fails. The last of them is the interaction.
  for (int i = 0; i < STRENGTH_COUNT; i++)
    given[KL_PLY_MATERIAL_SIZE - STRENGTH_COUNT + i] =
        options->strengths ? options->strengths[i]
                           : kl_number(i + 1 < STRENGTH_COUNT ? UNBREAKABLE : 0.5);
  kl_node *packed, *direction = NULL;
  constants_node *constants;
  KL_TRY(kl_node_pack(ctx, &scratch, given, KL_PLY_MATERIAL_SIZE, &packed));
  KL_NEW_NODE(ctx, &made->object.arena, constants, &type, &packed, 1, KL_PLY_MATERIAL_SIZE);
  constants->isotropic = options->isotropic;
  made->constants = &constants->node;
  if (options->direction) KL_TRY(kl_node_pack(ctx, &scratch, options->direction, 3, &direction));
  *material = made;
  return stack(ctx, made, &(kl_laminate_ply){made, kl_number(1), kl_number(0)}, 1, direction);
}

static kl_status inherit_direction(kl_context *ctx, const kl_laminate_ply *plies, size_t count,
                                   kl_node **direction) {
  for (size_t k = 0; k < count; k++) {
    const kl_node *section = plies[k].material->section;
    if (section->input_count == DIRECTION) continue;
    kl_node *own = section->inputs[DIRECTION], *other = *direction;
    if (other && other != own &&
        (own->varies || other->varies ||
         kl_vec3_distance(kl_vec3_load(own->value), kl_vec3_load(other->value)) > 0))
      return KL_FAIL(ctx, KL_BAD_INPUT,
                     "the plies' materials have different directions: give the laminate one, and "
                     "each ply its angle from that");
    *direction = own;
  }
  return KL_OK;
}

// A core carries next to none of the stress in the plane, and fails in ways that a shell cannot
// see.
static bool is_core(const kl_laminate_ply *plies, size_t count, size_t index) {
  double stiffest = 0;
  for (size_t k = 0; k < count; k++)
    stiffest =
        fmax(stiffest, ((const kl_ply_material *)plies[k].material->constants->value)->young[0]);
  const double *own = ((const kl_ply_material *)plies[index].material->constants->value)->young;
  return index > 0 && index + 1 < count && fmax(own[0], own[1]) < CORE_MODULUS * stiffest;
}

kl_status kl_laminate_create(kl_context *ctx, kl_arena *owner, const kl_laminate_ply *plies,
                             size_t count, const kl_value *direction, kl_material **material) {
  KL_SCRATCH(scratch);
  if (count == 0) return KL_FAIL(ctx, KL_BAD_INPUT, "a laminate needs at least one ply");
  kl_material *made;
  KL_NEW(ctx, owner, made);
  made->kind = KL_LAMINATE;
  made->has_density = made->has_strength = made->expands = true;
  kl_value *thicknesses;
  KL_ALLOC(ctx, &scratch, thicknesses, count);
  KL_ALLOC(ctx, &made->object.arena, made->ply_has_strength, count);
  for (size_t k = 0; k < count; k++) {
    const kl_material *of_ply = plies[k].material;
    if (of_ply->kind == KL_LAMINATE)
      return KL_FAIL(ctx, KL_BAD_INPUT, "the material of ply %zu is itself a laminate", k + 1);
    made->has_density &= of_ply->has_density;
    made->expands &= of_ply->expands;
    KL_TRY(kl_node_evaluate(ctx, of_ply->constants));
    made->ply_has_strength[k] = of_ply->has_strength;
    thicknesses[k] = plies[k].thickness;
  }
  for (size_t k = 0; k < count && made->has_strength; k++)
    made->has_strength = made->ply_has_strength[k] || is_core(plies, count, k);
  kl_node *packed, *reference = NULL;
  KL_TRY(kl_node_pack(ctx, &scratch, thicknesses, count, &packed));
  KL_TRY(kl_node_reduce(ctx, &made->object.arena, KL_SUM, 0, packed, &made->thickness));
  KL_TRY(direction ? kl_node_pack(ctx, &scratch, direction, 3, &reference)
                   : inherit_direction(ctx, plies, count, &reference));
  *material = made;
  return stack(ctx, made, plies, count, reference);
}

typedef struct readings_node {
  kl_node node;
  size_t first;
} readings_node;

static int worse_face(const kl_layer *layer, kl_stress_measure measure, const kl_ply_reading *of) {
  return kl_layer_measure(layer, measure, of->stress[1]) >
         kl_layer_measure(layer, measure, of->stress[0]);
}

static kl_status readings_forward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const double *strain = node->inputs[STRAINS]->value + ((readings_node *)node)->first;
  for (size_t k = 0; k < layer_count(node); k++) {
    const kl_layer *layer = (const kl_layer *)node->inputs[LAYERS]->value + k;
    kl_ply_reading *reading = (kl_ply_reading *)node->value + k;
    for (int face = 0; face < 2; face++)
      kl_layer_stress(layer, face, strain, reading->stress[face]);
    for (kl_stress_measure m = 0; m < KL_STRESS_MEASURES; m++)
      reading->measures[m] =
          kl_layer_measure(layer, m, reading->stress[worse_face(layer, m, reading)]);
  }
  return KL_OK;
}

static kl_status readings_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const kl_node *strains = node->inputs[STRAINS];
  const size_t first = ((readings_node *)node)->first;
  for (size_t k = 0; k < layer_count(node); k++) {
    const kl_layer *layer = (const kl_layer *)node->inputs[LAYERS]->value + k;
    kl_layer *adjoint = (kl_layer *)node->inputs[LAYERS]->adjoint + k;
    const kl_ply_reading *reading = (const kl_ply_reading *)node->value + k;
    kl_ply_reading seed = ((const kl_ply_reading *)node->adjoint)[k];
    for (kl_stress_measure m = 0; m < KL_STRESS_MEASURES; m++) {
      const int face = worse_face(layer, m, reading);
      kl_layer_measure_pull_back(layer, m, reading->stress[face], seed.measures[m], adjoint,
                                 seed.stress[face]);
    }
    for (int face = 0; face < 2; face++)
      kl_layer_stress_pull_back(layer, face, strains->value + first, seed.stress[face], adjoint,
                                strains->adjoint + first);
  }
  return KL_OK;
}

kl_status kl_material_read_plies(kl_context *ctx, kl_arena *owner, const kl_material *material,
                                 kl_node *strains, size_t first, kl_node **readings) {
  static const kl_node_type type = {"a ply's stress", readings_forward, readings_backward, false};
  kl_node *const inputs[] = {material->layers, strains};
  readings_node *self;
  KL_NEW_NODE(ctx, owner, self, &type, inputs, 2,
              material->ply_count * sizeof(kl_ply_reading) / sizeof(double));
  self->first = first;
  *readings = &self->node;
  return KL_OK;
}
