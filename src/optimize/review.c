#include "optimize/review.h"

#include <string.h>

#include "optimize/folds.h"

static kl_status adopt_warnings(kl_context *ctx, kl_run *run, const kl_node *node) {
  for (const char *line = node->warnings; line && *line; line = strchr(line, '\n') + 1)
    KL_TRY(kl_run_warn(ctx, run, "%.*s", (int)strcspn(line, "\n"), line));
  return KL_OK;
}

// Only a patch that was folded at the start can be.
static kl_status warn_of_folds(kl_context *ctx, kl_run *run) {
  KL_SCRATCH(scratch);
  kl_fold_watch watch;
  KL_TRY(kl_fold_watch_begin(ctx, &scratch, run->problem, &watch));
  for (size_t p = watch.sound_count; p < watch.count; p++)
    if (kl_patches_require_unfolded(ctx, &watch.patches[p], 1) == KL_BAD_DESIGN)
      KL_TRY(kl_run_warn(ctx, run, "%s, as it did at the start", ctx->message));
  return KL_OK;
}

kl_status kl_run_gather_warnings(kl_context *ctx, kl_run *run) {
  KL_SCRATCH(scratch);
  if (run->problem->model_count == 0) return KL_OK;
  kl_trial *best;
  const kl_status status = kl_trial_evaluate(ctx, &scratch, run->problem, run->variables, &best);
  if (status == KL_INTERRUPTED) atomic_store(&ctx->interrupted, false);
  if (status == KL_INTERRUPTED || status == KL_BAD_DESIGN)
    return kl_run_warn(ctx, run, "the analysis could not be repeated: %s", ctx->message);
  KL_TRY(status);
  kl_node **nodes;
  size_t count;
  KL_TRY(kl_problem_nodes(ctx, &scratch, run->problem, &nodes, &count));
  for (size_t n = 0; n < count; n++) KL_TRY(adopt_warnings(ctx, run, nodes[n]));
  return warn_of_folds(ctx, run);
}
