// Stresses along a cut would balance the loads only as well as the mesh allows. So the part beyond
// the plane is taken as a free body, and one node gathers the field of the forces on it.
//
// Spread loads are integrated over just that part. A support, a point load or a mass counts whole
// if its footprint lies beyond. What is left is known only at the control points: the air's forces,
// and those of a footprint that lies across the plane. Each control point has the share of these
// that it has of its area.
#include "results/free_body.h"

#include "analysis/reaction.h"
#include "attachment/inertia.h"
#include "graph/arithmetic.h"
#include "load/reaction.h"
#include "results/footprints.h"
#include "results/half_load.h"

// Of the model's size: a support or a point so near the plane lies in it; and a line load.
static const double footprint_tolerance = 1e-6, load_tolerance = 1e-10;

// The values of the loads follow. The first two loads are the areas beyond and behind.
enum { MODEL, STATE, FORCES, PLANE, FIRST_VALUES };
enum { AREAS = 2 };

typedef enum side { BEYOND, ACROSS, BEHIND } side;

typedef struct role {
  enum {
    IS_CUT,
    IS_WEIGHT,
    IS_ON_A_FOOTPRINT,
    IS_SPREAD
  } kind;  // a weight is cut, but for its masses
  bool follows;
} role;

typedef struct section_node {
  kl_node node;
  kl_state *state;
  kl_load_set loads;
  role *roles;
  bool has_warned;

  // At the current design. The areas are in x, and are found only if anything lies across.
  double size;
  double *across, *areas[AREAS];
  bool is_split;
} section_node;

// One visit to every force. It adds them to `fields` or, going backward, pulls those back.
typedef struct pass {
  section_node *self;
  bool is_backward;
  double *fields[BEHIND];
} pass;

static double size_of(const kl_structure *structure) {
  double size = 0;
  for (size_t i = 0; i < structure->control_point_count; i++)
    size = fmax(size, kl_vec3_distance(kl_vec3_load(structure->design.points),
                                       kl_vec3_load(structure->design.points + 3 * i)));
  return size;
}

static double height_of(const section_node *self, kl_vec3 x) {
  const double *plane = self->node.inputs[PLANE]->value;
  return kl_vec3_dot(kl_vec3_load(plane), x) - plane[3];
}

static side side_of(kl_context *ctx, section_node *self, const kl_footprint *footprint,
                    bool is_rigid) {
  const double tolerance = footprint_tolerance * self->size;
  double low = INFINITY, high = -INFINITY;
  for (const kl_spot *spot = footprint->spots; spot < footprint->spots + footprint->spot_count;
       spot++) {
    const double height = height_of(self, kl_spot_position(self->state->model->structure, spot));
    low = fmin(low, height), high = fmax(high, height);
  }
  if (high <= tolerance) return BEHIND;
  if (low >= -tolerance) return BEYOND;
  const kl_mesh *mesh = footprint->spots[0].mesh;
  if (!self->has_warned && (is_rigid || high - low < mesh->element_side)) {
    kl_warn(ctx,
            "a section passes through a support or a point on patch '%s' that is rigid, or reaches "
            "less than an element across it, so its forces are split only roughly: move the plane "
            "to one side of it",
            mesh->name);
    self->has_warned = true;
  }
  return ACROSS;
}

static kl_status visit_term(kl_context *ctx, const pass *p, const kl_term *term,
                            const kl_deformation *at, double *field) {
  if (!p->is_backward) return term->type->force(ctx, term, at, NULL, field);
  const kl_state *state = p->self->state;
  if (at->displacement)
    KL_TRY(term->type->product(ctx, term, at, true, field, state->node.adjoint));
  return term->type->pull_back(ctx, term, at, field, state->model->node.adjoint);
}

static kl_status visit_on(kl_context *ctx, const pass *p, const kl_term *term,
                          const kl_deformation *at, side where) {
  p->self->is_split |= where == ACROSS;
  return where == BEHIND ? KL_OK : visit_term(ctx, p, term, at, p->fields[where]);
}

// Each is weighed in a structure that has no other mass.
static kl_status visit_masses(kl_context *ctx, const pass *p, const kl_term *weight,
                              kl_deformation at) {
  const kl_structure *whole = at.structure;
  const kl_term term = {&kl_acceleration_term, .values = weight->values,
                        .values_adjoint = weight->values_adjoint};
  kl_structure alone = *whole;
  alone.strip_count[0] = alone.strip_count[1] = 0;
  alone.mass_count = 1;
  at.structure = &alone;
  for (size_t m = 0; m < whole->mass_count; m++) {
    alone.masses = &whole->masses[m];
    const kl_point *point = &((const kl_attachment *)alone.masses->data)->point;
    KL_TRY(visit_on(ctx, p, &term, &at, side_of(ctx, p->self, &point->footprint, point->is_rigid)));
  }
  return KL_OK;
}

static kl_status visit_load(kl_context *ctx, const pass *p, size_t index) {
  KL_SCRATCH(scratch);
  section_node *self = p->self;
  const kl_state *state = self->state;
  const role own = self->roles[index];
  const kl_patch_load *given = self->loads.given[index];
  const kl_term *term = &self->loads.terms[index];
  const kl_deformation at = {state->model->structure, own.follows ? state->node.value : NULL,
                             own.follows && state->nonlinear, 1, NULL};
  side where = own.kind == IS_SPREAD ? ACROSS : BEYOND;
  if (own.kind == IS_WEIGHT) KL_TRY(visit_masses(ctx, p, term, at));
  if (own.kind == IS_ON_A_FOOTPRINT) {
    kl_footprint footprint;
    KL_TRY(kl_load_footprint(ctx, &scratch, state->model, given, term, &footprint));
    where = side_of(ctx, self, &footprint, given->footprint && given->footprint->is_rigid);
  }
  return visit_on(ctx, p, term, &at, where);
}

static kl_status visit_supports(kl_context *ctx, const pass *p) {
  KL_SCRATCH(scratch);
  const kl_node *node = &p->self->node;
  const kl_state *state = p->self->state;
  const kl_model *model = state->model;
  bool *chosen[BEHIND + 1], any[BEHIND + 1] = {false};
  for (side s = BEYOND; s <= BEHIND; s++)
    KL_ALLOC(ctx, &scratch, chosen[s], model->given.support_count + 1);
  for (size_t i = 0; i < model->given.support_count; i++) {
    const kl_patch_attachment *attachment = model->given.supports[i]->attachment;
    kl_footprint footprint;
    KL_TRY(kl_support_footprint(ctx, &scratch, model, i, &footprint));
    const side s = side_of(ctx, p->self, &footprint, attachment && attachment->footprint->is_rigid);
    any[s] = chosen[s][i] = true;
  }
  p->self->is_split |= any[ACROSS];
  for (side s = BEYOND; s < BEHIND; s++) {
    if (!any[s]) continue;
    const kl_reaction reaction = {model->structure, state->node.value, node->inputs[FORCES]->value,
                                  state->nonlinear, chosen[s]};
    if (p->is_backward) {
      KL_TRY(kl_reaction_pull_back(ctx, &reaction, p->fields[s], model->node.adjoint,
                                   state->node.adjoint, node->inputs[FORCES]->adjoint));
    } else {
      double *forces;
      KL_ALLOC(ctx, &scratch, forces, node->size);
      KL_TRY(kl_reaction_forces(ctx, &reaction, forces));
      kl_axpy(node->size, 1, forces, p->fields[s]);
    }
  }
  return KL_OK;
}

static kl_status visit_all(kl_context *ctx, const pass *p) {
  kl_load_set_current(&p->self->loads);
  for (size_t i = AREAS; i < p->self->loads.count; i++) KL_TRY(visit_load(ctx, p, i));
  return visit_supports(ctx, p);
}

static kl_status visit_areas(kl_context *ctx, const pass *p, double *const *fields) {
  const kl_deformation at_rest = {p->self->state->model->structure, .factor = 1};
  for (size_t i = 0; i < AREAS; i++)
    KL_TRY(visit_term(ctx, p, &p->self->loads.terms[i], &at_rest, fields[i]));
  return KL_OK;
}

// Of an entry of a field. A rigid point's has no area, and is halved.
static double share_of(const section_node *self, size_t entry) {
  const double beyond = self->areas[0][entry - entry % 3],
               whole = beyond + self->areas[1][entry - entry % 3];
  return whole > 0 ? beyond / whole : 0.5;
}

static void warn_of_a_miss(kl_context *ctx, section_node *self) {
  const kl_structure *structure = self->state->model->structure;
  double low = INFINITY, high = -INFINITY;
  for (size_t i = 0; i < structure->control_point_count; i++) {
    const double height = height_of(self, kl_vec3_load(structure->design.points + 3 * i));
    low = fmin(low, height), high = fmax(high, height);
  }
  if (self->has_warned || fmax(low, -high) <= footprint_tolerance * self->size) return;
  kl_warn(ctx, "a section's plane misses the model by %.3g, so nothing passes through it",
          fmax(low, -high));
  self->has_warned = true;
}

static kl_status forward(kl_context *ctx, kl_node *node) {
  section_node *self = (section_node *)node;
  const kl_structure *structure = self->state->model->structure;
  KL_TRY(kl_node_resize(ctx, node, kl_structure_unknowns(structure)));
  KL_GROW(ctx, &node->object.arena, self->across, (1 + AREAS) * node->size);
  memset(self->across, 0, (1 + AREAS) * node->size * sizeof(double));
  memset(node->value, 0, node->size * sizeof(double));
  for (size_t i = 0; i < AREAS; i++) self->areas[i] = self->across + (1 + i) * node->size;
  self->size = size_of(structure);
  self->is_split = false;
  warn_of_a_miss(ctx, self);
  const pass p = {self, .fields = {node->value, self->across}};
  KL_TRY(visit_all(ctx, &p));
  if (!self->is_split) return KL_OK;
  KL_TRY(visit_areas(ctx, &p, self->areas));
  for (size_t i = 0; i < node->size; i++) node->value[i] += share_of(self, i) * self->across[i];
  return KL_OK;
}

static kl_status backward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  KL_SCRATCH(scratch);
  section_node *self = (section_node *)node;
  double *by_across, *by_areas[AREAS];
  KL_ALLOC(ctx, &scratch, by_across, node->size);
  for (size_t i = 0; i < AREAS; i++) KL_ALLOC(ctx, &scratch, by_areas[i], node->size);
  for (size_t i = 0; self->is_split && i < node->size; i++) {
    const size_t x = i - i % 3;
    const double share = share_of(self, i), whole = self->areas[0][x] + self->areas[1][x];
    by_across[i] = share * node->adjoint[i];
    if (whole <= 0) continue;
    by_areas[0][x] += node->adjoint[i] * self->across[i] * (1 - share) / whole;
    by_areas[1][x] -= node->adjoint[i] * self->across[i] * share / whole;
  }
  const pass p = {self, true, {node->adjoint, by_across}};
  KL_TRY(visit_all(ctx, &p));
  return self->is_split ? visit_areas(ctx, &p, by_areas) : KL_OK;
}

// The unit normal and the height of the plane, a hair beyond the point; times `sign`.
static kl_status create_plane(kl_context *ctx, kl_arena *owner, kl_node *point, kl_node *normal,
                              double hair, double sign, kl_node **plane) {
  kl_value length = kl_number(0), numbers[KL_BOUND_SIZE] = {[3] = kl_number(sign * hair)}, term;
  for (size_t c = 0; c < 3; c++) {
    KL_TRY(
        kl_value_apply(ctx, owner, KL_MULTIPLY, kl_entry(normal, c), kl_entry(normal, c), &term));
    KL_TRY(kl_value_apply(ctx, owner, KL_ADD, length, term, &length));
  }
  KL_TRY(kl_value_apply(ctx, owner, KL_SQRT, length, length, &length));
  KL_TRY(kl_value_apply(ctx, owner, KL_MULTIPLY, length, kl_number(sign), &length));
  for (size_t c = 0; c < 3; c++) {
    KL_TRY(kl_value_apply(ctx, owner, KL_DIVIDE, kl_entry(normal, c), length, &numbers[c]));
    KL_TRY(kl_value_apply(ctx, owner, KL_MULTIPLY, numbers[c], kl_entry(point, c), &term));
    KL_TRY(kl_value_apply(ctx, owner, KL_ADD, numbers[3], term, &numbers[3]));
  }
  return kl_node_pack(ctx, owner, numbers, KL_BOUND_SIZE, plane);
}

// The loads that the node will have, as they are gathered.
typedef struct plan {
  kl_arena *arena;
  kl_state *state;
  kl_node *plane;
  kl_patch_load **loads;
  role *roles;
  size_t count;
} plan;

static kl_status plan_load(kl_context *ctx, plan *p, kl_patch_load *load) {
  const kl_load_kind kind = load->load.kind;
  kl_patch_load **made = &p->loads[p->count];
  role *own = &p->roles[p->count++];
  for (size_t i = 0; i < p->state->followers.count; i++)
    own->follows |= p->state->followers.given[i] == load;
  if (kl_load_can_be_cut(load)) return kl_load_cut(ctx, p->arena, load, p->plane, made);
  if (kind == KL_GRAVITY || kind == KL_SPIN) {
    own->kind = IS_WEIGHT;
    return kl_weight_cut(ctx, p->arena, p->state->model, load->values, p->plane, made);
  }
  *made = load;
  own->kind = load->patch || load->footprint ? IS_ON_A_FOOTPRINT : IS_SPREAD;
  return KL_OK;
}

static kl_status plan_loads(kl_context *ctx, plan *p, kl_node *opposite) {
  kl_state *state = p->state;
  KL_ALLOC(ctx, p->arena, p->loads, AREAS + state->loads.count + 1);
  KL_ALLOC(ctx, p->arena, p->roles, AREAS + state->loads.count + 1);
  KL_TRY(kl_area_cut(ctx, p->arena, state->model, p->plane, &p->loads[p->count++]));
  KL_TRY(kl_area_cut(ctx, p->arena, state->model, opposite, &p->loads[p->count++]));
  for (size_t i = 0; i < state->loads.count; i++)
    if (!(state->loads.given[i]->follows & KL_IMPOSED))
      KL_TRY(plan_load(ctx, p, state->loads.given[i]));
  if (!state->given.is_free) return KL_OK;
  kl_node *field;
  KL_TRY(kl_state_inertia(ctx, p->arena, state, &field));
  p->roles[p->count].kind = IS_WEIGHT;
  return kl_weight_cut(ctx, p->arena, state->model, field, p->plane, &p->loads[p->count++]);
}

// A load that is not cut keeps the state's own term, which may hold what the solve found.
static void share_terms(const kl_state *state, kl_load_set *set) {
  for (size_t i = 0; i < set->count; i++) {
    for (size_t j = 0; j < state->loads.count; j++) {
      if (state->loads.given[j] != set->given[i]) continue;
      set->terms[i] = state->loads.terms[j];
      set->values[i] = state->loads.values[j];
    }
  }
}

kl_status kl_state_section(kl_context *ctx, kl_arena *owner, kl_state *state, kl_node *point,
                           kl_node *normal, kl_node **resultant) {
  static const kl_node_type type = {"the forces beyond a section", forward, backward, false};
  KL_SCRATCH(scratch);
  KL_TRY(kl_node_evaluate(ctx, normal));
  if (kl_dot(3, normal->value, normal->value) == 0)
    return KL_FAIL(ctx, KL_BAD_INPUT, "the normal has no direction");
  KL_TRY(kl_node_evaluate(ctx, &state->model->node));
  const double hair = load_tolerance * size_of(state->model->structure);
  plan p = {&scratch, state, .count = 0};
  kl_node *opposite, **inputs;
  kl_load_set set;
  KL_TRY(create_plane(ctx, &scratch, point, normal, hair, 1, &p.plane));
  KL_TRY(create_plane(ctx, &scratch, point, normal, hair, -1, &opposite));
  KL_TRY(plan_loads(ctx, &p, opposite));
  KL_TRY(kl_load_set_apply(ctx, &scratch, state->model, p.loads, p.count, &set));
  share_terms(state, &set);

  KL_ALLOC(ctx, &scratch, inputs, FIRST_VALUES + set.count);
  inputs[MODEL] = &state->model->node;
  inputs[STATE] = &state->node;
  inputs[PLANE] = p.plane;
  KL_TRY(kl_state_load(ctx, &scratch, state, &inputs[FORCES]));
  for (size_t i = 0; i < set.count; i++) inputs[FIRST_VALUES + i] = set.values[i];
  section_node *self;
  KL_NEW_NODE(ctx, &scratch, self, &type, inputs, FIRST_VALUES + set.count, 0);
  kl_arena *arena = &self->node.object.arena;
  self->state = state;
  self->loads = set;
  KL_TRY(kl_arena_hold(ctx, arena, set.holder));
  KL_COPY(ctx, arena, self->roles, p.roles, p.count);
  return kl_state_resultant(ctx, owner, state, &self->node, point, resultant);
}
