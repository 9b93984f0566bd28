#include "model/load.h"

#include <stdio.h>

#include "attachment/inertia.h"
#include "graph/arithmetic.h"

kl_status kl_patch_load_numbers(kl_context *ctx, kl_arena *owner, const kl_patch_load *load,
                                kl_node **numbers) {
  *numbers = load->values;
  if (!load->place) return KL_OK;
  KL_SCRATCH(scratch);
  const size_t first = load->values->size, count = first + load->place->size;
  kl_value *entries;
  KL_ALLOC(ctx, &scratch, entries, count);
  for (size_t i = 0; i < count; i++)
    entries[i] = i < first ? kl_entry(load->values, i) : kl_entry(load->place, i - first);
  return kl_node_pack(ctx, owner, entries, count, numbers);
}

static kl_status apply(kl_context *ctx, kl_arena *owner, const kl_patch_load *given,
                       kl_model *model, kl_term *term, kl_node **values) {
  kl_load *load;
  KL_COPY(ctx, owner, load, &given->load, 1);
  if (given->patch)
    KL_TRY(kl_model_index(ctx, model, given->patch, "a load", &load->mesh));
  else
    KL_TRY(kl_patches_require_density(ctx, model->given.patches, model->given.patch_count,
                                      load->kind == KL_SPIN ? "a spin" : "gravity"));
  *term = (kl_term){.type = given->patch            ? &kl_load_term
                            : load->kind == KL_SPIN ? &kl_acceleration_term
                                                    : &kl_gravity_term,
                    .data = load};
  return kl_patch_load_numbers(ctx, owner, given, values);
}

kl_status kl_patch_load_set_footprint(kl_context *ctx, kl_patch_load *load,
                                      kl_patch_footprint *footprint) {
  load->footprint = footprint;
  load->place = footprint->numbers;
  return kl_arena_hold(ctx, &load->object.arena, footprint);
}

kl_status kl_patch_load_describe(kl_context *ctx, kl_arena *owner, const kl_patch_load *self,
                                 const char **text) {
  static const char *const kinds[] = {"traction",  "pressure", "gravity",
                                      "line load", "force",    [KL_SPIN] = "spin"};
  const kl_load_kind kind = self->load.kind;
  kl_node *numbers;
  KL_TRY(kl_patch_load_numbers(ctx, owner, self, &numbers));
  KL_TRY(kl_node_evaluate(ctx, numbers));
  const double *v = numbers->value;
  char size[80] = "that varies", place[80] = "";
  if (!self->load.grid && kind == KL_PRESSURE)
    snprintf(size, sizeof size, "%g", v[0]);
  else if (kind == KL_SPIN)  // the gradient's trace is twice the square of the speed
    snprintf(size, sizeof size, "at %g rad/s", sqrt(fabs(v[3] + v[7] + v[11]) / 2));
  else if (!self->load.grid)
    snprintf(size, sizeof size, "(%g, %g, %g)", v[0], v[1], v[2]);
  if (kind == KL_POINT_FORCE) snprintf(place, sizeof place, " at (%g, %g)", v[3], v[4]);
  if (kind == KL_LINE_LOAD)
    snprintf(place, sizeof place, " along edge %s",
             kl_border_name(self->patch->mesh->trim, self->load.edge, self->load.trim_edges).text);
  KL_ASSIGN_MEMORY(*text, kl_arena_format(ctx, owner, "%s%s %s%s",
                                          self->is_projected                     ? "projected "
                                          : self->follows && kind == KL_PRESSURE ? "follower "
                                                                                 : "",
                                          kinds[kind], size, place));
  if (self->patch)
    KL_ASSIGN_MEMORY(
        *text,
        kl_arena_format(
            ctx, owner, "%s on patch '%s'%s", *text, self->patch->name,
            self->footprint && self->place->size > KL_FOOTPRINT_BOUNDS ? ", within a place" : ""));
  return KL_OK;
}

kl_status kl_patch_load_create(kl_context *ctx, kl_arena *owner, kl_patch *patch, kl_load_kind kind,
                               kl_patch_load **load) {
  static const kl_load_type type = {apply, kl_patch_load_describe};
  KL_NEW(ctx, owner, *load);
  (*load)->type = &type;
  (*load)->patch = patch;
  (*load)->load.kind = kind;
  (*load)->follows = kind == KL_GRAVITY ? KL_FOLLOWS_WITH_MASSES
                     : kind == KL_SPIN  ? KL_FOLLOWER_PRESSURE
                                        : 0;
  return kl_arena_hold(ctx, &(*load)->object.arena, patch);
}

kl_status kl_load_set_apply(kl_context *ctx, kl_arena *owner, kl_model *model,
                            kl_patch_load *const *loads, size_t count, kl_load_set *set) {
  *set = (kl_load_set){.count = count};
  KL_NEW(ctx, owner, set->holder);
  kl_arena *arena = &set->holder->arena;
  KL_ASSIGN_MEMORY(set->given, kl_arena_hold_all(ctx, arena, loads, count));
  KL_ALLOC(ctx, arena, set->values, count);
  KL_ALLOC(ctx, arena, set->terms, count);
  for (size_t i = 0; i < count; i++)
    KL_TRY(loads[i]->type->apply(ctx, arena, loads[i], model, &set->terms[i], &set->values[i]));
  return KL_OK;
}

kl_status kl_load_set_select(kl_context *ctx, kl_arena *owner, const kl_load_set *all,
                             unsigned analysis, bool following, kl_load_set *set) {
  *set = (kl_load_set){.holder = all->holder};
  KL_TRY(kl_arena_hold(ctx, owner, all->holder));
  KL_ALLOC(ctx, owner, set->given, all->count);
  KL_ALLOC(ctx, owner, set->values, all->count);
  KL_ALLOC(ctx, owner, set->terms, all->count);
  for (size_t i = 0; i < all->count; i++) {
    if (((all->given[i]->follows & analysis) != 0) != following) continue;
    set->given[set->count] = all->given[i];
    set->values[set->count] = all->values[i];
    set->terms[set->count++] = all->terms[i];
  }
  return KL_OK;
}

kl_loading kl_load_set_current(const kl_load_set *set) {
  for (size_t i = 0; i < set->count; i++) {
    set->terms[i].values = set->values[i]->value;
    set->terms[i].values_adjoint = set->values[i]->varies ? set->values[i]->adjoint : NULL;
  }
  return (kl_loading){.followers = set->terms, .follower_count = set->count};
}

typedef struct sum_node {
  kl_node node;
  kl_model *model;
  kl_node *base, *displacement;
  bool nonlinear;
  kl_load_set set;
} sum_node;

static kl_deformation deformation_of(const sum_node *self) {
  return (kl_deformation){self->model->structure,
                          self->displacement ? self->displacement->value : NULL, self->nonlinear, 1,
                          NULL};
}

static kl_status sum_forward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ASSEMBLY);
  const sum_node *self = (sum_node *)node;
  const kl_structure *structure = self->model->structure;
  KL_TRY(kl_node_resize(ctx, node, kl_structure_unknowns(structure)));
  memset(node->value, 0, node->size * sizeof *node->value);
  if (self->base) kl_axpy(node->size, 1, self->base->value, node->value);
  const kl_loading loads = kl_load_set_current(&self->set);
  const kl_deformation at = deformation_of(self);
  return kl_followers_force(ctx, &loads, &at, node->value);
}

static kl_status sum_backward_together(kl_context *ctx, kl_node *node, size_t count,
                                       double *adjoints) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  const sum_node *self = (sum_node *)node;
  const kl_loading loads = kl_load_set_current(&self->set);
  const kl_deformation at = deformation_of(self);
  return kl_terms_pull_back_together(ctx, loads.followers, loads.follower_count, &at,
                                     &(kl_tests){count, adjoints, node->inputs[0]->adjoints});
}

static kl_status sum_backward_alone(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  const sum_node *self = (sum_node *)node;
  const kl_node *moved = self->displacement;
  if (self->base) kl_axpy(node->size, 1, node->adjoint, self->base->adjoint);
  const kl_loading loads = kl_load_set_current(&self->set);
  const kl_deformation at = deformation_of(self);
  if (moved) KL_TRY(kl_followers_product(ctx, &loads, &at, true, node->adjoint, moved->adjoint));
  return kl_terms_pull_back_rest(ctx, loads.followers, loads.follower_count, &at, node->adjoint,
                                 self->model->node.adjoint);
}

kl_status kl_load_sum(kl_context *ctx, kl_arena *owner, kl_model *model, const kl_load_set *set,
                      kl_node *base, kl_node *displacement, bool nonlinear, kl_node **sum) {
  static const kl_node_type type = {"the load", sum_forward, kl_node_backward_as_block, false};
  KL_SCRATCH(scratch);
  kl_node **inputs;
  size_t count = 0;
  KL_ALLOC(ctx, &scratch, inputs, set->count + 3);
  inputs[count++] = &model->node;
  if (base) inputs[count++] = base;
  if (displacement) inputs[count++] = displacement;
  for (size_t i = 0; i < set->count; i++) inputs[count++] = set->values[i];
  sum_node *self;
  KL_NEW_NODE(ctx, owner, self, &type, inputs, count, 0);
  static const kl_block_backward block = {kl_model_block_width, sum_backward_together,
                                          sum_backward_alone};
  self->node.block_backward = &block;
  self->model = model;
  self->base = base;
  self->displacement = displacement;
  self->nonlinear = nonlinear;
  *sum = &self->node;
  return kl_load_set_select(ctx, &self->node.object.arena, set, 0, false, &self->set);
}
