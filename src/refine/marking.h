// A marking lists where the meshes are to be finer, and turns that into the next spaces.
#pragma once

#include "refine/local_error.h"

// For one direction of one patch.
typedef struct kl_direction_marks {
  kl_demands demands;
  bool is_spread;  // most of its strips need cutting
} kl_direction_marks;

typedef struct kl_marking {
  kl_arena *arena;
  const kl_comparison *comparison;
  kl_direction_marks (*patches)[2];  // in the order of its spaces
  bool takes_buckles;  // on every patch, lest an optimizer thin those that hide theirs
} kl_marking;

kl_status kl_marking_create(kl_context *ctx, kl_arena *owner, const kl_comparison *comparison,
                            kl_marking *marking);

// Asks for the strips that remove the most error for their unknowns, until enough is removed of an
// error that is `excess` times too large.
kl_status kl_marking_add_errors(kl_context *ctx, const kl_marking *marking,
                                const kl_local_error *errors, double excess);

// Asks for elements of some size in space, at a point where a singularity is suspected.
kl_status kl_marking_add_point(kl_context *ctx, const kl_marking *marking, size_t patch,
                               const double *uv, double size);

// Asks for the richer spaces throughout, for an error that has no place.
void kl_marking_add_everything(const kl_marking *marking);

kl_status kl_marking_spaces(kl_context *ctx, const kl_marking *marking, kl_spaces *spaces);
