// A model at the current design, and its load cases, as a scene or a file.
#pragma once

#include "model/state.h"
#include "view/report.h"

typedef struct kl_subject {
  kl_model *model;
  kl_state **states;  // of that model; there may be none
  size_t state_count;
} kl_subject;

typedef enum kl_detail {
  KL_DETAIL_FRAME,  // one of many: coarser, with only the displacement and von Mises stress
  KL_DETAIL_FULL,
} kl_detail;

// Solves whatever is not up to date.
kl_status kl_snapshot_take(kl_context *ctx, kl_arena *owner, kl_subject subject, kl_detail detail,
                           kl_scene *scene);

// The model's size, in patches, intersections and unknowns.
kl_status kl_snapshot_add_facts(kl_context *ctx, kl_arena *owner, kl_model *model,
                                kl_report *report);

// ".vtu" or ".html", by the extension.
kl_status kl_snapshot_write(kl_context *ctx, const char *path, kl_subject subject);
