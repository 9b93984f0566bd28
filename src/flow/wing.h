// A wing is the node that links a lattice to patches of a model, and condenses the model onto it.
// The states of all flows about one lattice share it. It has no value: those who use it add to the
// adjoints of the model and of the lattice's points themselves.
#pragma once

#include "aero/elastic_wing.h"
#include "flow/flow.h"
#include "model/model.h"

typedef struct kl_wing_options {
  kl_lattice_handle *handle;
  kl_patch *const *patches;
  size_t patch_count;
  const bool *rigid;  // for each surface: it is held by something else
} kl_wing_options;

typedef struct kl_wing {
  kl_node node;
  kl_model *model;
  kl_lattice_handle *handle;
  bool *rigid;
  kl_elastic_wing elastic;
  kl_link_window *windows;
  struct kl_window_plan *plans;  // one for each

  kl_object *fit;        // its arena holds the linkage's last fit
  uint64_t fitted_id;    // of the structure; 0 if there is no fit
  double *fitted_shape;  // its control points
} kl_wing;

// The one that there is for these, or a new one.
kl_status kl_wing_find(kl_context *ctx, kl_arena *owner, kl_model *model,
                       const kl_wing_options *options, kl_wing **wing);

// Whether the lattice or the linked patches move with the variables. The wing must be up to date.
bool kl_wing_shape_varies(const kl_wing *wing);
