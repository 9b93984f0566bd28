#include "flow/air_load.h"

#include "aero/air_term.h"
#include "aero/divergence.h"

// The subject of the load.
typedef struct air_request {
  kl_flow *flow;
  kl_wing_options wing;
} air_request;

// The values of the term: the flight, once the wing is known to bear it.
typedef struct air_node {
  kl_node node;
  kl_state_air of;
  kl_air_term term;
} air_node;

enum { FLIGHT, WING };

static bool shape_varies(kl_state_air air) {
  return kl_wing_shape_varies(air.wing) || air.rigid->given.mach_varies;
}

static kl_status air_forward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_SOLVES);
  air_node *self = (air_node *)node;
  memcpy(node->value, node->inputs[FLIGHT]->value, sizeof(kl_flight));
  self->term.solved = false;
  self->term.shape_varies = shape_varies(self->of);
  const kl_flight flight = *(const kl_flight *)node->value;
  return kl_divergence_require_below(ctx, self->term.wing, flight);
}

static kl_status air_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  kl_axpy(node->size, 1, node->adjoint, node->inputs[FLIGHT]->adjoint);
  return KL_OK;
}

static const kl_node_type air_type = {
    .name = "the flight", .forward = air_forward, .backward = air_backward};

static kl_status apply(kl_context *ctx, kl_arena *owner, const kl_patch_load *load, kl_model *model,
                       kl_term *term, kl_node **values) {
  const air_request *request = load->subject;
  kl_flow *flow = request->flow;
  kl_wing *wing;
  KL_TRY(kl_wing_find(ctx, owner, model, &request->wing, &wing));
  kl_node *const inputs[] = {flow->given.flight, &wing->node};
  air_node *self;
  KL_NEW_NODE(ctx, owner, self, &air_type, inputs, 2, flow->given.flight->size);
  kl_arena *arena = &self->node.object.arena;
  KL_TRY(kl_arena_hold(ctx, arena, flow));
  self->of = (kl_state_air){flow, wing};
  self->term = (kl_air_term){.wing = &wing->elastic,
                             .arena = arena,
                             .doubts = &flow->doubts,
                             .rest_adjoint = wing->handle->points->adjoint};
  *term = (kl_term){.type = &kl_air_term_type, .data = &self->term};
  *values = &self->node;
  return kl_airflow_init(ctx, arena, wing->elastic.lattice, flow->given.trimmed, &self->term.flow);
}

static kl_status describe(kl_context *ctx, kl_arena *owner, const kl_patch_load *load,
                          const char **text) {
  const air_request *request = load->subject;
  const kl_flow_options *given = &request->flow->given;
  KL_TRY(kl_node_evaluate(ctx, given->flight));
  const kl_flight *flight = (const kl_flight *)given->flight->value;
  KL_ASSIGN_MEMORY(*text,
                   kl_arena_format(ctx, owner, "air at q = %g, Mach %g and %s %g, on patch '%s'",
                                   flight->q, flight->mach, given->trimmed ? "a lift of" : "alpha",
                                   flight->target, request->wing.patches[0]->name));
  if (request->wing.patch_count > 1)
    KL_ASSIGN_MEMORY(*text, kl_arena_format(ctx, owner, "%s and %zu more", *text,
                                            request->wing.patch_count - 1));
  return KL_OK;
}

kl_status kl_air_load_create(kl_context *ctx, kl_arena *owner, kl_flow *flow,
                             kl_wing_options options, kl_patch_load **load) {
  static const kl_load_type type = {.apply = apply, .describe = describe};
  if (flow->given.rigid)
    return KL_FAIL(ctx, KL_BAD_INPUT, "this flow is a state's result: use one from k.aero.flow");
  if (options.patch_count == 0) return KL_FAIL(ctx, KL_BAD_INPUT, "it needs at least one patch");
  const kl_lattice *lattice = &flow->given.handle->lattice;
  kl_patch_load *made;
  air_request *request;
  KL_NEW(ctx, owner, made);
  kl_arena *arena = &made->object.arena;
  KL_ALLOC(ctx, arena, request, 1);
  KL_TRY(kl_arena_hold(ctx, arena, flow));
  KL_ASSIGN_MEMORY(options.patches,
                   kl_arena_hold_all(ctx, arena, options.patches, options.patch_count));
  KL_COPY(ctx, arena, options.rigid, options.rigid, lattice->strip_count / lattice->strips_each);
  options.handle = flow->given.handle;
  *request = (air_request){flow, options};
  made->type = &type;
  made->follows = KL_FOLLOWS_IF_LINEAR | KL_FOLLOWS_IF_NONLINEAR;
  made->subject = request;
  *load = made;
  return KL_OK;
}

kl_state_air kl_state_air_of(const kl_state *state) {
  for (size_t i = 0; i < state->followers.count; i++)
    if (state->followers.values[i]->type == &air_type)
      return ((const air_node *)state->followers.values[i])->of;
  return (kl_state_air){0};
}

static kl_status require_air(kl_context *ctx, const kl_state *state, kl_state_air *air) {
  *air = kl_state_air_of(state);
  if (air->rigid) return KL_OK;
  return KL_FAIL(ctx, KL_BAD_INPUT, "the state is not in air: give model:solve a flow:on(patches)");
}

// The lattice's points in a nonlinear state, and its panels' incidence in a linear one.
typedef struct shape_node {
  kl_node node;
  kl_state *state;
  kl_wing *wing;
  kl_wing_shape shape;
} shape_node;

static kl_status shape_forward(kl_context *ctx, kl_node *node) {
  shape_node *self = (shape_node *)node;
  kl_wing_shape *shape = &self->shape;
  KL_TRY(kl_wing_shape_find(ctx, &node->object.arena, &self->wing->elastic, self->state->node.value,
                            self->state->nonlinear, shape));
  memcpy(node->value, shape->nonlinear ? shape->points : shape->incidence,
         node->size * sizeof(double));
  return KL_OK;
}

static kl_status shape_backward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  KL_SCRATCH(scratch);
  const shape_node *self = (shape_node *)node;
  const kl_elastic_wing *wing = &self->wing->elastic;
  const kl_wing_shape *shape = &self->shape;
  const kl_node *rest = self->wing->handle->points;
  double *by_motion;
  KL_ALLOC(ctx, &scratch, by_motion, rest->size);
  kl_wing_shape_pull_back(wing, shape, shape->nonlinear ? node->adjoint : NULL, node->adjoint,
                          by_motion, rest->adjoint);
  KL_TRY(kl_elastic_wing_load(ctx, wing, kl_wing_pose(shape, 1), by_motion,
                              self->state->node.adjoint));
  if (!kl_wing_shape_varies(self->wing)) return KL_OK;
  return kl_wing_work_pull_back(ctx, wing, shape, by_motion, NULL, NULL,
                                self->state->model->node.adjoint, rest->adjoint);
}

kl_status kl_state_flow(kl_context *ctx, kl_arena *owner, kl_state *state, kl_flow **flow) {
  static const kl_node_type type = {
      .name = "the lattice's deformation", .forward = shape_forward, .backward = shape_backward};
  KL_SCRATCH(scratch);
  kl_state_air air;
  KL_TRY(require_air(ctx, state, &air));
  kl_flow_options options = air.rigid->given;
  shape_node *self;
  KL_NEW_NODE(
      ctx, &scratch, self, &type, (kl_node *[]){&state->node}, 1,
      state->nonlinear ? options.points->size : (size_t)options.handle->lattice.panel_count);
  self->state = state;
  self->wing = air.wing;
  options.rigid = air.rigid;
  *(state->nonlinear ? &options.points : &options.incidence) = &self->node;
  return kl_flow_create(ctx, owner, &options, flow);
}

typedef struct divergence_node {
  kl_node node;
  kl_state_air of;
  kl_divergence divergence;
} divergence_node;

static kl_status divergence_forward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_SOLVES);
  divergence_node *self = (divergence_node *)node;
  self->divergence.mach = ((const kl_flight *)node->inputs[FLIGHT]->value)->mach;
  KL_TRY(kl_divergence_find(ctx, &self->of.wing->elastic, &self->divergence));
  node->value[0] = self->divergence.q;
  return KL_OK;
}

static kl_status divergence_backward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  const divergence_node *self = (divergence_node *)node;
  kl_wing *wing = self->of.wing;
  return kl_divergence_pull_back(ctx, &wing->elastic, &self->divergence, node->adjoint[0],
                                 wing->model->node.adjoint,
                                 shape_varies(self->of) ? wing->handle->points->adjoint : NULL,
                                 &((kl_flight *)node->inputs[FLIGHT]->adjoint)->mach);
}

// It does not depend on the state's solution, so it has a value even where that has none.
kl_status kl_state_divergence(kl_context *ctx, kl_arena *owner, kl_state *state, kl_node **q) {
  static const kl_node_type type = {.name = "the dynamic pressure of divergence",
                                    .forward = divergence_forward,
                                    .backward = divergence_backward};
  kl_state_air air;
  KL_TRY(require_air(ctx, state, &air));
  if (state->given.is_free)
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "divergence is for a supported model, not one in free flight");
  kl_node *const inputs[] = {air.rigid->given.flight, &air.wing->node};
  divergence_node *self;
  KL_NEW_NODE(ctx, owner, self, &type, inputs, 2, 1);
  kl_arena *arena = &self->node.object.arena;
  self->node.may_be_infinite = true;
  self->of = air;
  *q = &self->node;
  KL_ALLOC(ctx, arena, self->divergence.mode, air.wing->elastic.lattice->panel_count);
  KL_ALLOC(ctx, arena, self->divergence.dual, air.wing->elastic.lattice->panel_count);
  return kl_arena_hold(ctx, arena, air.rigid);
}
