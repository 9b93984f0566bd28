// Where a response would gain from more material, or from another shape: its derivatives per area
// by the thickness and by a move along the normal. Joints and loads keep their places in (u, v).
#pragma once

#include "model/state.h"

// A response may pass through several models of the same patches, as a mass has its own.
typedef struct kl_sensitivity {
  struct kl_sensitivity_part *parts;
  size_t part_count;
} kl_sensitivity;

// Needs no variables. Fails unless the response depends on some patch of `model`.
kl_status kl_sensitivity_find(kl_context *ctx, kl_arena *owner, const kl_model *model,
                              kl_value response, kl_sensitivity *sensitivity);

// By the move and by the thickness, at a point of that model. It may be called on any thread.
void kl_sensitivity_at(const kl_sensitivity *sensitivity, const kl_probe *where, double *both);
