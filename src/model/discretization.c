#include "model/discretization.h"

#include "base/limits.h"

typedef struct kl_asked_space {
  kl_arena arena;
  kl_space space;
} kl_asked_space;

static void finalize(kl_object *object) {
  kl_discretization *self = (kl_discretization *)object;
  kl_arena_clear(&self->trace);
  for (int i = 0; i < KL_KEPT_PLANS; i++) kl_object_release(self->kept[i].plan);
  for (size_t p = 0; self->asked && p < self->patch_count; p++)
    kl_arena_clear(&self->asked[p].arena);
}

kl_status kl_discretization_create(kl_context *ctx, kl_arena *owner, kl_patch *const *patches,
                                   size_t count, bool with_bays, kl_discretization **made) {
  KL_NEW(ctx, owner, *made);
  kl_discretization *self = *made;
  self->object.finalize = finalize;
  self->patches = patches;
  self->patch_count = count;
  self->with_bays = with_bays;
  KL_ALLOC(ctx, &self->object.arena, self->asked, count);
  KL_ALLOC(ctx, &self->object.arena, self->clamped_sides, count);
  KL_ALLOC(ctx, &self->object.arena, self->held_sides, count);
  for (size_t p = 0; p < count; p++) self->asked[p].space = patches[p]->mesh->space;
  return KL_OK;
}

kl_status kl_discretization_ask(kl_context *ctx, kl_discretization *self, size_t patch,
                                const kl_basis *bases) {
  KL_SCRATCH(spare);  // takes the old space away, of which `bases` may be a part
  kl_asked_space *asked = &self->asked[patch];
  kl_space space = self->patches[patch]->mesh->space;
  if (bases) {
    const kl_space given = kl_space_of(2, bases);
    KL_TRY(kl_space_copy(ctx, &spare, &given, &space));
  }
  const kl_arena old = asked->arena;
  *asked = (kl_asked_space){spare, space};
  spare = old;
  self->traced_at = 0;
  return KL_OK;
}

const kl_basis *kl_discretization_asked(const kl_discretization *self, size_t patch) {
  return self->asked[patch].space.basis;
}

static bool has_moving_shape(const kl_patch *patch) {
  const kl_geometry *surface = patch->mesh;
  return surface->points->varies || (surface->trim && surface->trim_points->varies);
}

static kl_skin skin_of(const kl_discretization *self, size_t index) {
  const kl_patch *patch = self->patches[index];
  const kl_node *values = patch->thickness.values;
  kl_skin skin = {.surface = kl_geometry_surface(patch->mesh),
                  .is_fit = patch->mesh->image.source != NULL,
                  .own = patch->own_bases,
                  .start = kl_discretization_asked(self, index),
                  .thickness = patch->thickness.basis,
                  .least_thickness = INFINITY,
                  .clamped_sides = self->clamped_sides[index]};
  if (patch->mesh->trim && !patch->mesh->trim_points->varies)
    skin.held_sides = self->held_sides[index];
  for (size_t i = 0; i < values->size; i++)
    if (values->value[i] > 0) skin.least_thickness = fmin(skin.least_thickness, values->value[i]);
  return skin;
}

static kl_status add_curves(kl_context *ctx, kl_discretization *self, const kl_joined *joint,
                            size_t index) {
  KL_SCRATCH(scratch);
  const kl_network_curve *curve = &joint->curve;
  const bool moves = has_moving_shape(curve->patches[0]) || has_moving_shape(curve->patches[1]);
  kl_real(*vertices)[4];
  KL_ALLOC(ctx, &scratch, vertices, curve->vertex_count);
  for (size_t i = 0; i < 4 * curve->vertex_count; i++)
    vertices[i / 4][i % 4] = kl_real_input(moves ? &self->tape : NULL,
                                           kl_network_node(joint->network), curve->offset + i);
  const kl_joint_curve whole = {.joint = index,
                                .patches = {joint->patches[0], joint->patches[1]},
                                .on_trim = {curve->on_trim[0], curve->on_trim[1]},
                                .least_points = joint->least_points};
  return kl_joint_curves_add(ctx, &self->trace, &self->tape, &whole, (const kl_real(*)[4])vertices,
                             curve->vertex_count, &self->skins.curves);
}

static kl_status trace_skins(kl_context *ctx, kl_discretization *self, const kl_joined *joints,
                             size_t joint_count) {
  self->skins = (kl_skins){.count = self->patch_count};
  KL_ALLOC(ctx, &self->trace, self->skins.items, self->patch_count);
  for (size_t p = 0; p < self->patch_count; p++) self->skins.items[p] = skin_of(self, p);
  for (size_t j = 0; j < joint_count; j++)
    if (joints[j].curve.vertex_count > 0) KL_TRY(add_curves(ctx, self, &joints[j], j));
  KL_TRY(self->tape.status);
  return kl_skins_connect(ctx, &self->trace, &self->skins);
}

static void keep(kl_discretization *self, kl_plan *plan) {
  kl_object_retain(plan);
  kl_object_release(self->kept[0].plan);
  self->kept[0] = (kl_kept_plan){plan, KL_FRESH};
  self->plan = plan;
}

static kl_status choose_plan(kl_context *ctx, kl_discretization *self, bool steady) {
  kl_kept_plan *kept = self->kept;
  int slot = 0;  // of the plan for these spaces, or else of the one to give up
  while (slot + 1 < KL_KEPT_PLANS && kept[slot].plan &&
         !kl_plan_is_for(kept[slot].plan, &self->skins))
    slot++;
  const kl_kept_plan left = kept[slot];
  for (int i = slot; i > 0; i--) kept[i] = kept[i - 1];
  kept[0] = left;
  self->plan = left.plan;
  const kl_plan *old = left.plan && kl_plan_is_for(left.plan, &self->skins) ? left.plan : NULL;
  if (old) KL_TRY(kl_plan_wear(ctx, old, &self->skins, &kept->wear));
  const bool is_held = old && (slot == 0 ? steady : kept->wear <= left.wear);
  const kl_wear bearable = is_held ? KL_WORN : steady ? KL_SOUND : KL_FRESH;
  if (old && kept->wear <= bearable) return KL_OK;
  KL_TRY(kl_plan_create(ctx, &self->trace, &self->skins, self->with_bays, old, &self->plan));
  if (!is_held) keep(self, self->plan);
  return KL_OK;
}

kl_status kl_discretization_renew(kl_context *ctx, kl_discretization *self, kl_wear due,
                                  bool *renewed) {
  KL_SCRATCH(scratch);
  *renewed = false;
  if (self->kept->wear < due) return KL_OK;
  kl_plan *plan = self->plan;
  if (plan == self->kept->plan)
    KL_TRY(kl_plan_create(ctx, &scratch, &self->skins, self->with_bays, self->plan, &plan));
  *renewed =
      self->kept->wear > KL_SOUND || !kl_plans_divide_alike(plan, self->plan, self->patch_count);
  if (!*renewed) return KL_OK;
  keep(self, plan);
  self->traced_at = 0;
  return KL_OK;
}

static kl_status trace_patch(kl_context *ctx, kl_discretization *self, size_t index) {
  const kl_layout *layout = kl_discretization_layout(self, index);
  const kl_geometry *surface = self->patches[index]->mesh;
  kl_traced_patch *traced = &self->traced[index];
  if (layout->fit->interpolation || layout->fit->thickness)
    KL_TRY(kl_mesh_fit_places(ctx, &self->trace, &self->tape, layout->fit, &self->grids[index],
                              &traced->places));
  if (!layout->warped_trim.trim) return KL_OK;
  KL_ALLOC(ctx, &self->trace, traced->trim_points, 3 * layout->warped_trim.trim->point_count);
  kl_warped_trim_points(&self->tape, &layout->warped_trim, surface->trim, surface->trim_points,
                        &self->grids[index], traced->trim_points);
  return KL_OK;
}

// Two on each segment, of which there are more than one to an element of the patch's own space.
static int gauss_count(const kl_discretization *self, const kl_joined *joint) {
  double fineness = 1;
  for (int i = 0; i < 4; i++) {
    const size_t patch = joint->patches[i / 2];
    fineness =
        fmax(fineness, (double)kl_basis_span_count(&kl_discretization_asked(self, patch)[i % 2]) /
                           kl_basis_span_count(&self->patches[patch]->mesh->space.basis[i % 2]));
  }
  const double asked = joint->least_points / (double)(joint->curve.vertex_count - 1);
  return (int)fmin(ceil(fmax(asked, 2 * fineness)), KL_MAX_ANALYSIS_DEGREE + 1);
}

static kl_status trace_joints(kl_context *ctx, kl_discretization *self, kl_joined *joints) {
  const kl_plan *plan = self->plan;
  kl_traced_points *points = &self->points;
  for (size_t c = 0; c < self->skins.curves.count; c++) {
    const kl_joint_curve *curve = &self->skins.curves.items[c];
    const kl_joint_sides sides = kl_plan_sides(plan, self->grids, curve);
    kl_joined *joint = &joints[curve->joint];
    if (joint->point_count == 0) joint->first_point = points->count;
    if (plan->rules)
      KL_TRY(kl_joint_rule_add_points(ctx, &self->trace, &self->tape, &plan->rules[c], curve,
                                      &sides, points));
    else
      KL_TRY(kl_joint_add_gauss_points(ctx, &self->trace, &self->tape, curve,
                                       gauss_count(self, joint), points));
    joint->point_count = points->count - joint->first_point;
  }
  return KL_OK;
}

kl_status kl_discretization_trace(kl_context *ctx, kl_discretization *self, kl_joined *joints,
                                  size_t joint_count, bool steady) {
  self->traced_at = 0;
  kl_arena_clear(&self->trace);
  self->tape = (kl_scalar_tape){ctx, .arena = &self->trace};
  self->points = (kl_traced_points){0};
  bool exist;  // as the plan is of use
  KL_TRY(trace_skins(ctx, self, joints, joint_count));
  KL_TRY(choose_plan(ctx, self, steady));
  KL_TRY(kl_plan_grids(ctx, &self->trace, &self->tape, self->plan, &self->skins, &self->grids,
                       &exist));
  KL_ALLOC(ctx, &self->trace, self->traced, self->patch_count);
  for (size_t p = 0; p < self->patch_count; p++) KL_TRY(trace_patch(ctx, self, p));
  KL_TRY(trace_joints(ctx, self, joints));
  KL_TRY(self->tape.status);
  self->traced_at = ++ctx->clock;
  return KL_OK;
}
