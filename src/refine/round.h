// A round compares two analyses, finds where the goals that fail have their errors, and refines
// there.
#pragma once

#include "refine/refine.h"
#include "refine/singularity.h"

typedef struct kl_refiner {
  kl_context *ctx;
  kl_arena *owner, *scratch;
  kl_accuracy accuracy;
  kl_goals goals;
  kl_refinement_outcome *outcome;
  kl_track **tracks;   // by goal; NULL until it has failed
  bool follows_peaks;  // or else only judges them
} kl_refiner;

// `finished` unless goals are left to follow. After a failure the spaces are as they were.
kl_status kl_refiner_run_round(const kl_refiner *r, bool *finished);

// In a box of panels most peaks lie at corners, and following them all would refine everything.
// Once a goal has proved singular the result cannot hold. So this leaves the peaks that grow at
// corners, and those that are clear of their limits.
void kl_refiner_leave_peaks(const kl_refiner *r);

size_t kl_refiner_count(const kl_refiner *r, kl_verdict verdict);
