// Where the error of some goals is made. It is the work of the displacement's error on the error of
// their adjoint, and both are known as the differences between the two meshes of a comparison. A
// mode is its own adjoint.
#pragma once

#include "refine/goal.h"

// The error in the strips of one patch: a strip is a span of its richer space, right across it.
typedef struct kl_strip_errors {
  kl_breaks breaks[2];
  double *errors[2];  // by span: what cutting that span would lessen
} kl_strip_errors;

typedef struct kl_local_error {
  kl_strip_errors *patches;  // in the order of the comparison's spaces
  double total;
  size_t worst_patch;  // where the error is densest
  double worst_at[2];
} kl_local_error;

typedef struct kl_error_search kl_error_search;

// In the richer spaces. `seeds` weighs each goal.
kl_status kl_error_search_begin(kl_context *ctx, kl_arena *owner, const kl_comparison *comparison,
                                const double *seeds, kl_error_search **search);

// Back in the present spaces.
kl_status kl_error_search_finish(kl_context *ctx, kl_arena *owner, kl_error_search *search,
                                 kl_local_error *found);
