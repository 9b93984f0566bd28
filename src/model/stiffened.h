// Materials whose make-up is smeared: laminates with no order of plies, and stiffened panels.
#pragma once

#include "model/material.h"
#include "model/peak.h"

// Spreads each ply of a laminate that has just been made through its whole thickness.
kl_status kl_laminate_smear(kl_context *ctx, kl_material *laminate);

typedef struct kl_stiffened_options {
  kl_material *skin, *stiffener;
  kl_value thickness, pitch, length;
  kl_value web[2], flange[2];  // each its width and its thickness; a blade's flange is zero
  bool below;                  // or else on the normal's side
  const kl_value *direction;   // NULL for the skin's
} kl_stiffened_options;

// What a stiffened material keeps beside its section.
typedef struct kl_stiffening {
  kl_stiffened_options given;  // without the direction
  kl_node *buckling;           // the layers of kl_panel_buckle
} kl_stiffening;

// Its plies are the skin's, and then the stiffener's under the strain along it.
kl_status kl_stiffened_create(kl_context *ctx, kl_arena *owner, const kl_stiffened_options *options,
                              kl_material **material);

// Ways to fail, as bits.
enum {
  KL_FAILURE_SKIN = 1,
  KL_FAILURE_STIFFENER = 2,
  KL_FAILURE_SKIN_BUCKLING = 4,
  KL_FAILURE_PANEL_BUCKLING = 8,
  KL_FAILURE_COLUMN = 16,
  KL_FAILURE_CRIPPLING = 32,
  KL_FAILURE_CROSS_BUCKLING = 64,
  KL_FAILURE_STRENGTH = 3,
  KL_FAILURE_BUCKLING = 124,
};

// The layers whose greatest KL_TSAI_WU_RATIO is a stiffened patch's ratio of load to failure load.
// Fails with KL_BAD_INPUT if it lacks the strengths for these ways.
kl_status kl_patch_failure_layers(kl_context *ctx, kl_arena *owner, const kl_patch *patch,
                                  unsigned ways, kl_node **layers);

// The peak ratio of load to failure load, in any of these ways. Without patches, it is over those
// that are stiffened.
kl_status kl_state_failure(kl_context *ctx, kl_arena *owner, kl_state *state, unsigned ways,
                           kl_peak_options options, kl_node **node);
