#include "model/pressure_table.h"

#include "geometry/trim.h"
#include "graph/arithmetic.h"

enum { NUMBERS, FACTOR };

static kl_status scaled_forward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  for (size_t i = 0; i < node->size; i++)
    node->value[i] = node->inputs[FACTOR]->value[0] * node->inputs[NUMBERS]->value[i];
  return KL_OK;
}

static kl_status scaled_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  node->inputs[FACTOR]->adjoint[0] +=
      kl_dot(node->size, node->adjoint, node->inputs[NUMBERS]->value);
  return KL_OK;
}

static kl_status total_forward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  memset(node->value, 0, 3 * sizeof *node->value);
  for (size_t i = 0; i < node->inputs[0]->size; i++)
    node->value[i % 3] += node->inputs[0]->value[i];
  return KL_OK;
}

static kl_status total_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  for (size_t i = 0; i < node->inputs[0]->size; i++)
    node->inputs[0]->adjoint[i] += node->adjoint[i % 3];
  return KL_OK;
}

static kl_status total_force(kl_context *ctx, kl_arena *owner, const kl_pressure_options *options,
                             kl_mapped_pressures *mapped) {
  static const kl_node_type type = {"the total force", total_forward, total_backward, true};
  KL_SCRATCH(scratch);
  kl_model *unjoined;
  kl_load_set set;
  kl_node *forces;
  KL_TRY(kl_model_of_patches(ctx, &scratch, options->patches, options->patch_count, &unjoined));
  KL_TRY(kl_load_set_apply(ctx, &scratch, unjoined, mapped->loads, options->patch_count, &set));
  KL_TRY(kl_load_sum(ctx, &scratch, unjoined, &set, NULL, NULL, false, &forces));
  KL_NEW_NODE(ctx, owner, mapped->force, &type, &forces, 1, 3);
  return kl_node_evaluate(ctx, mapped->force);
}

static kl_status begin_load(kl_context *ctx, kl_arena *owner, kl_patch *patch, kl_patch_load **load,
                            kl_pressure_target *target) {
  kl_patch_load *made;
  KL_TRY(kl_patch_load_create(ctx, owner, patch, KL_PRESSURE, &made));
  kl_load_grid *grid;
  KL_TRY(kl_load_grid_create(ctx, &made->object.arena, &patch->mesh->space, NULL, &grid));
  made->load.grid = grid;
  KL_TRY(kl_geometry_update(ctx, patch->design));
  *target = (kl_pressure_target){patch->name, kl_geometry_surface(patch->design), .grid = grid,
                                 .arena = &made->object.arena};
  *load = made;
  return kl_geometry_locator(ctx, patch->design, &target->locator);
}

static kl_status finish_load(kl_context *ctx, const kl_pressure_options *options,
                             const kl_pressure_target *targets, size_t index, kl_patch_load *load) {
  static const kl_node_type type = {"a pressure", scaled_forward, scaled_backward, true};
  KL_SCRATCH(scratch);
  const size_t count = kl_load_grid_size(load->load.grid);
  double sign = 1;
  if (options->inward)
    KL_TRY(kl_pressure_inward_sign(ctx, targets, options->patch_count, index, &sign));
  for (size_t i = 0; i < count; i++) targets[index].pressures[i] *= sign;
  kl_node *inputs[2];
  KL_TRY(kl_node_constant(ctx, &scratch, targets[index].pressures, count, &inputs[NUMBERS]));
  KL_TRY(kl_node_pack(ctx, &scratch, &options->scale, 1, &inputs[FACTOR]));
  KL_NEW_NODE(ctx, &load->object.arena, load->values, &type, inputs, 2, count);
  load->follows = options->follower ? KL_FOLLOWER_PRESSURE : 0;
  return KL_OK;
}

static void warn_of_doubts(kl_context *ctx, const char *table, const kl_pressure_target *target) {
  if (target->covered < 0.98 * target->area)
    kl_warn(
        ctx,
        "%s covers only %.0f%% of patch '%s': the rest has no point nearby, and takes the pressure "
        "of the nearest",
        table, 100 * target->covered / target->area, target->name);
  if (target->conflicting > 0.25)
    kl_warn(ctx,
            "%s seems to hold both faces of patch '%s', and their pressures are mixed: give it one "
            "face at a time, or their difference",
            table, target->name);
}

kl_status kl_pressures_map(kl_context *ctx, kl_arena *owner, const kl_pressure_options *options,
                           kl_mapped_pressures *mapped) {
  const size_t count = options->patch_count;
  kl_pressure_target *targets;
  KL_ALLOC(ctx, owner, targets, count);
  KL_ALLOC(ctx, owner, mapped->loads, count);
  for (size_t p = 0; p < count; p++)
    KL_TRY(begin_load(ctx, owner, options->patches[p], &mapped->loads[p], &targets[p]));
  const kl_cell box = kl_pressure_targets_box(targets, count);
  KL_TRY(kl_pressure_csv_convert(ctx, options->name, options->units, &box, options->csv,
                                 &mapped->factors));
  KL_TRY(kl_pressure_map(ctx, &options->csv->table, options->tolerance, targets, count,
                         &mapped->used));
  double area = 0, covered = 0;
  for (size_t p = 0; p < count; p++) {
    KL_TRY(finish_load(ctx, options, targets, p, mapped->loads[p]));
    warn_of_doubts(ctx, options->name, &targets[p]);
    area += targets[p].area;
    covered += targets[p].covered;
  }
  mapped->coverage = covered / area;
  return total_force(ctx, owner, options, mapped);
}
