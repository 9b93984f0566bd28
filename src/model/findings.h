// What is suspicious about a model at the current design.
#pragma once

#include "model/model.h"

// Sentences, each of which starts with its kind: "gap: ...".
typedef struct kl_findings {
  const char **texts;
  size_t count;
} kl_findings;

kl_status kl_model_check(kl_context *ctx, kl_arena *owner, kl_model *model, kl_findings *findings);
