// Warnings in a scene. klua's messages name their patches in quotes, and their place as
// "(u, v) = (a, b)" on the first of those, or as "at (x, y, z)" or "near (x, y, z)"; so any of them
// can be marked.
#pragma once

#include "view/snapshot.h"

// Adds a warning, unless the scene has it, and rings its place. If it `is_fatal`, the patches that
// it names are marked too. The scene's first items are the model's patches.
kl_status kl_draw_trouble(kl_context *ctx, kl_scene *scene, const kl_model *model, const char *text,
                          bool is_fatal);

// Adds the warnings that were given as the subject was computed, and tells of a mechanism.
kl_status kl_draw_troubles_of(kl_context *ctx, kl_scene *scene, kl_subject subject);
