// A model at the current design, and its load cases, as a scene or a file.
#pragma once

#include "model/modes.h"
#include "results/sensitivity.h"
#include "view/report.h"

typedef struct kl_subject {
  kl_model *model;
  kl_state **states;  // of that model, in the script's order; there may be none
  size_t state_count;
  kl_preloaded_modes *preloaded;  // of those states
  size_t preloaded_count;
  const kl_sensitivity *sensitivity;  // may be NULL
} kl_subject;

typedef enum kl_detail {
  KL_DETAIL_FRAME,    // one of many: coarser, with only the main fields and the first modes
  KL_DETAIL_REPORT,   // everything, as far as a report has room
  KL_DETAIL_FULL,     // everything
  KL_DETAIL_SAMPLES,  // the patches' fields at the points of their sampling, with no triangles
} kl_detail;

// Solves whatever is not up to date. `scene` has only its arena so far. A subject without states is
// drawn even if it cannot be analysed, and the scene then has a warning.
kl_status kl_snapshot_take(kl_context *ctx, kl_subject subject, kl_detail detail, kl_scene *scene);

// Fails unless kl_snapshot_write knows the path's extension.
kl_status kl_snapshot_check_path(kl_context *ctx, const char *path);

kl_status kl_snapshot_write(kl_context *ctx, const char *path, kl_subject subject);
