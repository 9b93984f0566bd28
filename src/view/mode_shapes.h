// The modes that have been asked of a model or its states, as fields of a scene.
#pragma once

#include "view/snapshot.h"

typedef struct kl_mode_shapes {
  size_t first_field, count;
  const double **shapes;  // NULL where a mode could not be found
} kl_mode_shapes;

// Finds them at the current design, and adds their fields. A frame shows the first of each kind.
kl_status kl_mode_shapes_add(kl_context *ctx, kl_arena *owner, kl_subject subject, kl_detail detail,
                             kl_scene *scene, kl_mode_shapes *added);

// Fills those fields, each with a greatest displacement of 1.
void kl_mode_shapes_sample(const kl_mode_shapes *added, const kl_structure *structure,
                           kl_scene *scene);
