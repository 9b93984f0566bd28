#include "model/response.h"

#include "analysis/integrals.h"
#include "analysis/membrane.h"
#include "analysis/shear.h"
#include "base/vector.h"
#include "structure/warp.h"

typedef struct bulk_node {
  kl_node node;
  bool weighed;
} bulk_node;

static kl_status bulk_forward(kl_context *ctx, kl_node *node) {
  return kl_bulk(ctx, kl_model_of(node->inputs[0])->structure, ((bulk_node *)node)->weighed,
                 node->value);
}

static kl_status bulk_backward(kl_context *ctx, kl_node *node) {
  return kl_bulk_pull_back(ctx, kl_model_of(node->inputs[0])->structure,
                           ((bulk_node *)node)->weighed, node->adjoint, node->inputs[0]->adjoint);
}

kl_status kl_model_bulk(kl_context *ctx, kl_arena *owner, kl_model *model, bool weighed,
                        kl_node **node) {
  static const kl_node_type types[] = {{"the volume", bulk_forward, bulk_backward, false},
                                       {"the mass", bulk_forward, bulk_backward, false}};
  if (weighed)
    KL_TRY(
        kl_patches_require_density(ctx, model->given.patches, model->given.patch_count, "a mass"));
  bulk_node *self;
  KL_NEW_NODE(ctx, owner, self, &types[weighed], (kl_node *[]){&model->node}, 1, KL_BULK_SIZE);
  self->weighed = weighed;
  *node = &self->node;
  return KL_OK;
}

// The inputs of a state's response. The third, if there is one, is the load or the place.
enum { MODEL, STATE, THIRD };

typedef struct response_node {
  kl_node node;
  size_t mesh;
  double at[2];        // where the place lies on it
  const bool *chosen;  // of an energy: for each mesh; NULL for all
} response_node;

static const kl_state *state_of(const kl_node *node) {
  return (const kl_state *)node->inputs[STATE];
}

static kl_status create(kl_context *ctx, kl_arena *owner, const kl_node_type *type, kl_state *state,
                        kl_node *third, size_t size, kl_node **node) {
  kl_node *const inputs[] = {&state->model->node, &state->node, third};
  response_node *self;
  KL_NEW_NODE(ctx, owner, self, type, inputs, third ? 3 : 2, size);
  *node = &self->node;
  return KL_OK;
}

// The next mesh of an energy, counted from 1; or 0. One pass does all the meshes, if all are
// chosen.
static size_t next_mesh(const kl_node *node, size_t last, const kl_mesh **mesh) {
  const kl_structure *structure = state_of(node)->model->structure;
  const bool *chosen = ((const response_node *)node)->chosen;
  *mesh = NULL;
  if (!chosen) return last == 0;
  while (last < structure->mesh_count && !chosen[last]) last++;
  if (last == structure->mesh_count) return 0;
  *mesh = &structure->meshes[last];
  return last + 1;
}

static kl_status energy_forward(kl_context *ctx, kl_node *node) {
  const kl_state *state = state_of(node);
  const kl_mesh *mesh;
  node->value[0] = 0;
  for (size_t p = next_mesh(node, 0, &mesh); p > 0; p = next_mesh(node, p, &mesh)) {
    double energy;
    KL_TRY(kl_mesh_energy(ctx, state->model->structure, mesh, state->nonlinear, state->node.value,
                          &energy));
    node->value[0] += energy;
  }
  return KL_OK;
}

static kl_status energy_backward(kl_context *ctx, kl_node *node) {
  KL_TIMED(ctx, KL_PHASE_ADJOINT);
  const kl_state *state = state_of(node);
  const kl_mesh *mesh;
  for (size_t p = next_mesh(node, 0, &mesh); p > 0; p = next_mesh(node, p, &mesh))
    KL_TRY(kl_mesh_energy_pull_back(ctx, state->model->structure, mesh, state->nonlinear,
                                    state->node.value, node->adjoint[0],
                                    node->inputs[MODEL]->adjoint, state->node.adjoint));
  return KL_OK;
}

kl_status kl_state_energy(kl_context *ctx, kl_arena *owner, kl_state *state, kl_node **node) {
  static const kl_node_type type = {"the strain energy", energy_forward, energy_backward, false};
  return create(ctx, owner, &type, state, NULL, 1, node);
}

kl_status kl_state_patches_energy(kl_context *ctx, kl_arena *owner, kl_state *state,
                                  kl_patch *const *patches, size_t count, kl_node **node) {
  bool *chosen;
  KL_TRY(kl_state_energy(ctx, owner, state, node));
  KL_ALLOC(ctx, &(*node)->object.arena, chosen, state->model->given.patch_count);
  for (size_t i = 0, p; i < count; i++) {
    KL_TRY(kl_model_index(ctx, state->model, patches[i], "the energy", &p));
    chosen[p] = true;
  }
  ((response_node *)*node)->chosen = chosen;
  return KL_OK;
}

static kl_status compliance_forward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  node->value[0] =
      kl_dot(node->inputs[STATE]->size, node->inputs[STATE]->value, node->inputs[THIRD]->value);
  return KL_OK;
}

static kl_status compliance_backward(kl_context *ctx, kl_node *node) {
  const kl_state *state = state_of(node);
  kl_node *displacement = node->inputs[STATE], *load = node->inputs[THIRD];
  kl_axpy(load->size, node->adjoint[0], load->value, displacement->adjoint);
  kl_axpy(load->size, node->adjoint[0], displacement->value, load->adjoint);
  if (!state->nonlinear) return KL_OK;
  return kl_origins_pull_back(ctx, state->model->structure, load->value, displacement->value,
                              node->adjoint[0], node->inputs[MODEL]->adjoint);
}

kl_status kl_state_compliance(kl_context *ctx, kl_arena *owner, kl_state *state, kl_node **node) {
  static const kl_node_type type = {"the compliance", compliance_forward, compliance_backward,
                                    false};
  KL_SCRATCH(scratch);
  kl_node *load;
  KL_TRY(kl_state_load(ctx, &scratch, state, &load));
  return create(ctx, owner, &type, state, load, 1, node);
}

static kl_probe probe_of(const kl_node *node) {
  const response_node *self = (const response_node *)node;
  return kl_state_probe(state_of(node), self->mesh, self->at);
}

static kl_status locate(kl_context *ctx, kl_node *node, kl_probe *probe) {
  *probe = probe_of(node);
  return kl_mesh_locate(ctx, probe->structure, probe->mesh, node->inputs[THIRD]->value,
                        ((response_node *)node)->at);
}

static kl_probe_adjoint probe_adjoint_of(const kl_node *node, double *by_at) {
  return (kl_probe_adjoint){by_at, node->inputs[STATE]->adjoint, node->inputs[MODEL]->adjoint};
}

static void pull_back_place(const kl_node *node, const kl_probe *probe, const double *by_at) {
  kl_mesh_locate_pull_back(probe->structure, probe->mesh, probe->at, by_at,
                           node->inputs[THIRD]->adjoint, node->inputs[MODEL]->adjoint);
}

static kl_status create_probe(kl_context *ctx, kl_arena *owner, const kl_node_type *type,
                              kl_state *state, const kl_patch *patch, kl_node *at, size_t size,
                              kl_node **node) {
  KL_TRY(create(ctx, owner, type, state, at, size, node));
  return kl_model_index(ctx, state->model, patch, "the point", &((response_node *)*node)->mesh);
}

static kl_status displacement_forward(kl_context *ctx, kl_node *node) {
  kl_probe probe;
  KL_TRY(locate(ctx, node, &probe));
  kl_probe_displacement(&probe, node->value);
  return KL_OK;
}

static kl_status displacement_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const kl_probe probe = probe_of(node);
  double by_at[2] = {0};
  kl_probe_displacement_pull_back(&probe, node->adjoint, probe_adjoint_of(node, by_at));
  pull_back_place(node, &probe, by_at);
  return KL_OK;
}

kl_status kl_state_displacement(kl_context *ctx, kl_arena *owner, kl_state *state,
                                const kl_patch *patch, kl_node *at, kl_node **node) {
  static const kl_node_type type = {"a displacement", displacement_forward, displacement_backward,
                                    false};
  return create_probe(ctx, owner, &type, state, patch, at, 3, node);
}

static kl_status refuse_pole(kl_context *ctx, const kl_node *node, const kl_probe *probe) {
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "patch '%s' has no tangent plane at (u, v) = (%g, %g), or the direction of its "
                 "material is normal to it there, so it has no stress: read it a little away",
                 probe->mesh->name, node->inputs[THIRD]->value[0], node->inputs[THIRD]->value[1]);
}

static kl_status stress_forward(kl_context *ctx, kl_node *node) {
  kl_probe probe;
  KL_TRY(locate(ctx, node, &probe));
  kl_stress *stress = (kl_stress *)node->value;
  if (!kl_probe_stress(&probe, stress)) return refuse_pole(ctx, node, &probe);
  return kl_membrane_recover(ctx, &probe, NULL, stress->membrane);
}

static kl_status stress_backward(kl_context *ctx, kl_node *node) {
  const kl_probe probe = probe_of(node);
  const kl_stress *seed = (const kl_stress *)node->adjoint;
  double by_at[2] = {0};
  kl_probe_stress_pull_back(&probe, seed, probe_adjoint_of(node, by_at));
  KL_TRY(kl_membrane_recover_pull_back(ctx, &probe, seed->membrane, probe_adjoint_of(node, by_at)));
  pull_back_place(node, &probe, by_at);
  return KL_OK;
}

kl_status kl_state_stress(kl_context *ctx, kl_arena *owner, kl_state *state, const kl_patch *patch,
                          kl_node *at, kl_node **node) {
  static const kl_node_type type = {"a stress", stress_forward, stress_backward, false};
  return create_probe(ctx, owner, &type, state, patch, at, sizeof(kl_stress) / sizeof(double),
                      node);
}

static kl_status shear_forward(kl_context *ctx, kl_node *node) {
  kl_probe probe;
  KL_TRY(locate(ctx, node, &probe));
  return kl_probe_shear(&probe, node->value) ? KL_OK : refuse_pole(ctx, node, &probe);
}

static kl_status shear_backward(kl_context *ctx, kl_node *node) {
  (void)ctx;
  const kl_probe probe = probe_of(node);
  double by_at[2] = {0};
  kl_probe_shear_pull_back(&probe, node->adjoint, probe_adjoint_of(node, by_at));
  pull_back_place(node, &probe, by_at);
  return KL_OK;
}

kl_status kl_state_shear(kl_context *ctx, kl_arena *owner, kl_state *state, const kl_patch *patch,
                         kl_node *at, kl_node **node) {
  static const kl_node_type type = {"a shear force", shear_forward, shear_backward, false};
  return create_probe(ctx, owner, &type, state, patch, at, 2, node);
}

bool kl_node_is_bulk(const kl_node *node) {
  return node->type->forward == bulk_forward;
}

bool kl_node_is_stress(const kl_node *node, const size_t *patch) {
  return (node->type->forward == stress_forward || node->type->forward == shear_forward) &&
         (!patch || ((const response_node *)node)->mesh == *patch);
}
