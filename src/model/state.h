// A state is the node whose value is a model's displacement under some loads. Its backward step
// is the adjoint: one solve with the transposed tangent, and a pull-back of the virtual work.
#pragma once

#include "analysis/equilibrium.h"
#include "analysis/probe.h"
#include "model/load.h"

// What a state is asked for.
typedef struct kl_load_case {
  kl_patch_load *const *loads;
  size_t load_count;
  bool nonlinear;
  bool is_free;  // in free flight: see analysis/relief.h
} kl_load_case;

typedef struct kl_state {
  kl_node node;
  kl_model *model;
  const char *name;  // of its load case; may be NULL
  uint64_t made_at;  // a tick of ctx->clock, which puts load cases in the script's order
  kl_load_case given;
  bool nonlinear;
  kl_load_set loads;  // all of them
  kl_node *dead;      // the forces of those that do not follow
  kl_node *imposed;   // the displacements and temperatures that are given, or NULL
  kl_load_set followers;
  kl_equilibrium equilibrium;    // if nonlinear
  kl_load_set pressures;         // those that follow in buckling, even where the state is linear
  struct kl_mode_set *buckling;  // NULL until asked for; see model/modes.h
} kl_state;

// Nothing is solved until the node is evaluated.
kl_status kl_state_create(kl_context *ctx, kl_arena *owner, kl_model *model,
                          const kl_load_case *load_case, kl_state **state);

// NULL if the node is not a state.
kl_state *kl_state_of(kl_node *node);

// The node of all its loads' forces, at its displacement.
kl_status kl_state_load(kl_context *ctx, kl_arena *owner, kl_state *state, kl_node **load);

// Of a state in free flight: the node of the kl_acceleration whose load balances those.
kl_status kl_state_inertia(kl_context *ctx, kl_arena *owner, kl_state *state, kl_node **field);

// Valid while the state's inputs are up to date.
kl_loading kl_state_loading(const kl_state *state);

// For reading a state that is up to date at a point of the mesh `index`, in its coordinates.
static inline kl_probe kl_state_probe(const kl_state *state, size_t index, const double *at) {
  const kl_structure *structure = state->model->structure;
  return (kl_probe){structure, &structure->meshes[index], at, state->node.value, state->nonlinear};
}
