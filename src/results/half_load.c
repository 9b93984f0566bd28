#include "results/half_load.h"

#include "attachment/inertia.h"
#include "graph/arithmetic.h"
#include "load/partial.h"
#include "load/placed.h"
#include "results/combination.h"

// The numbers of `first`, cut or padded with zeros to `size`, and then those of `second`.
static kl_status join(kl_context *ctx, kl_arena *owner, kl_node *first, size_t size,
                      kl_node *second, kl_node **joined) {
  KL_SCRATCH(scratch);
  kl_value *entries;
  KL_ALLOC(ctx, &scratch, entries, size + second->size);
  for (size_t i = 0; first && i < size && i < first->size; i++) entries[i] = kl_entry(first, i);
  for (size_t i = 0; i < second->size; i++) entries[size + i] = kl_entry(second, i);
  return kl_node_pack(ctx, owner, entries, size + second->size, joined);
}

// `within` has the numbers of a footprint that it is also confined to, or is NULL.
static kl_status create_footprint(kl_context *ctx, kl_arena *owner, kl_footprint_kind kind,
                                  size_t part_count, kl_node *within, kl_node *plane,
                                  kl_patch_footprint **made) {
  const size_t size = within ? within->size : KL_FOOTPRINT_BOUNDS;
  if (size >= KL_FOOTPRINT_BOUNDS + KL_MAX_BOUNDS * KL_BOUND_SIZE)
    return KL_FAIL(ctx, KL_BAD_INPUT, "a load's place has too many bounds to be cut once more");
  KL_NEW(ctx, owner, *made);
  kl_arena *arena = &(*made)->object.arena;
  (*made)->kind = kind;
  (*made)->part_count = part_count;
  KL_ALLOC(ctx, arena, (*made)->parts, part_count);
  return join(ctx, arena, within, size, plane, &(*made)->numbers);
}

bool kl_load_can_be_cut(const kl_patch_load *load) {
  const kl_load_kind kind = load->load.kind;
  return load->patch && (kind == KL_TRACTION || kind == KL_PRESSURE || kind == KL_LINE_LOAD);
}

kl_status kl_load_cut(kl_context *ctx, kl_arena *owner, kl_patch_load *load, kl_node *plane,
                      kl_patch_load **cut) {
  kl_patch_footprint *footprint;
  KL_TRY(kl_patch_load_copy(ctx, owner, load, cut));
  KL_TRY(create_footprint(ctx, owner, load->load.kind == KL_LINE_LOAD ? KL_ON_EDGE : KL_ON_AREA, 1,
                          load->footprint ? load->footprint->numbers : NULL, plane, &footprint));
  footprint->parts[0] = (kl_patch_part){load->patch, load->load.edge, load->load.trim_edges};
  return kl_load_confine(ctx, *cut, footprint);
}

// The values are a kl_acceleration, and then each mesh's density and its added mass per area.
static void record_weight(const kl_kernel *kernel, size_t index, kl_sample *sample) {
  const kl_local_surface *s =
      kl_sample_spot(sample, &((const kl_placed_kernel *)kernel)->point.footprint, index);
  const size_t own = KL_ACCELERATION_SIZE + 2 * s->spot.mesh->index;
  kl_symbol mass = kl_plus(kl_times(kl_sample_value(sample, own), s->thickness),
                           kl_sample_value(sample, own + 1));
  const kl_symbol3 x = kl_plus3(s->x[KL_VALUE], s->u[KL_VALUE]);
  kl_symbol3 field = kl_sample_values(sample, 0);
  for (size_t c = 0; c < 3; c++)
    field.c[c] = kl_plus(field.c[c], kl_dot3(kl_sample_values(sample, 3 + 3 * c), x));
  kl_sample_add3(sample, s->u[KL_VALUE], kl_times3(kl_times(mass, s->measure), field));
}

static kl_status apply_weight(kl_context *ctx, kl_arena *owner, const kl_patch_load *load,
                              kl_model *model, kl_term *term, kl_node **values) {
  return kl_placed_create(ctx, owner, model, load->footprint, load, record_weight, term, values);
}

static kl_status create_weight(kl_context *ctx, kl_arena *owner, kl_model *model,
                               kl_node *acceleration, kl_node *densities, kl_node *plane,
                               kl_patch_load **cut) {
  static const kl_load_type type = {.apply = apply_weight, .describe = kl_patch_load_describe};
  kl_patch_footprint *footprint;
  KL_TRY(
      create_footprint(ctx, owner, KL_ON_AREA, model->given.patch_count, NULL, plane, &footprint));
  for (size_t p = 0; p < footprint->part_count; p++)
    footprint->parts[p].patch = model->given.patches[p];
  KL_TRY(kl_patch_load_create(ctx, owner, NULL, KL_GRAVITY, cut));
  (*cut)->type = &type;
  KL_TRY(join(ctx, &(*cut)->object.arena, acceleration, KL_ACCELERATION_SIZE, densities,
              &(*cut)->values));
  return kl_patch_load_set_footprint(ctx, *cut, footprint);
}

static kl_status densities_forward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const kl_section *sections = kl_model_of(node->inputs[0])->structure->design.sections;
  for (size_t m = 0; m < node->size / 2; m++) {
    node->value[2 * m] = sections[m].density;
    node->value[2 * m + 1] = sections[m].added_mass;
  }
  return KL_OK;
}

static kl_status densities_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const kl_model *model = kl_model_of(node->inputs[0]);
  kl_section *sections = kl_design_view(model->structure, model->node.adjoint).sections;
  for (size_t m = 0; m < node->size / 2; m++) {
    sections[m].density += node->adjoint[2 * m];
    sections[m].added_mass += node->adjoint[2 * m + 1];
  }
  return KL_OK;
}

kl_status kl_weight_cut(kl_context *ctx, kl_arena *owner, kl_model *model, kl_node *acceleration,
                        kl_node *plane, kl_patch_load **cut) {
  static const kl_node_type type = {"a density", densities_forward, densities_backward, false};
  kl_node *densities;
  KL_NEW_NODE(ctx, owner, densities, &type, (kl_node *[]){&model->node}, 1,
              2 * model->given.patch_count);
  return create_weight(ctx, owner, model, acceleration, densities, plane, cut);
}

kl_status kl_area_cut(kl_context *ctx, kl_arena *owner, kl_model *model, kl_node *plane,
                      kl_patch_load **cut) {
  kl_node *along_x, *densities;
  double *numbers;
  KL_ALLOC(ctx, owner, numbers, 2 * model->given.patch_count);
  for (size_t p = 0; p < model->given.patch_count; p++) numbers[2 * p + 1] = 1;
  KL_TRY(kl_node_constant(ctx, owner, numbers, 2 * model->given.patch_count, &densities));
  KL_TRY(kl_node_constant(ctx, owner, (const double[]){1}, 1, &along_x));
  return create_weight(ctx, owner, model, along_x, densities, plane, cut);
}
