#include "refine/goal.h"

#include <math.h>

#include "base/machine.h"
#include "model/peak.h"
#include "model/response.h"
#include "refine/buckles.h"
#include "refine/joint_ends.h"
#include "structure/slit.h"

// Where joints end, an error falls only in proportion to the elements' size, and the richer spaces
// then halve it. On a smooth shell they remove nearly all, and this errs high.
static const double error_per_change = 2;

// Measured on quartic meshes of trimmed and joined patches, with a second factor for buckling.
static const double bytes_per_unknown = 10e3;

// The richer spaces have up to this many times the unknowns.
static const double enrichment = 3;

// A model may take this share of the machine.
static const double memory_share = 0.6;

uint64_t kl_goals_mark(kl_context *ctx, const kl_goals *goals, bool (*test)(kl_node *node)) {
  const uint64_t mark = ++ctx->clock;
  for (size_t n = 0; n < goals->node_count; n++) {
    kl_node *node = goals->nodes[n];
    bool is_marked = test(node);
    for (size_t i = 0; i < node->input_count && !is_marked; i++)
      is_marked = node->inputs[i]->visited_at == mark;
    if (is_marked) node->visited_at = mark;
  }
  return mark;
}

static bool has_mark(const kl_goal *goal, uint64_t mark) {
  return (goal->sides[0].node && goal->sides[0].node->visited_at == mark) ||
         (goal->sides[1].node && goal->sides[1].node->visited_at == mark);
}

static bool is_model(kl_node *node) {
  return kl_model_of(node);
}

static bool is_stress(kl_node *node) {
  return (kl_peak_of(node) && kl_peak_of(node)->stacks) || kl_node_is_stress(node, NULL);
}

static bool is_pointwise_peak(kl_node *node) {
  return kl_peak_of(node) && kl_peak_of(node)->stacks && kl_peak_of(node)->over == 0;
}

kl_status kl_goals_gather(kl_context *ctx, kl_arena *owner, kl_goal *items, size_t count,
                          kl_goals *goals) {
  if (ctx->evaluation_depth > 0 || ctx->differentiating)
    return KL_FAIL(ctx, KL_BAD_INPUT, "the mesh cannot be changed while a value is being computed");
  kl_node **roots;
  KL_ALLOC(ctx, owner, roots, 2 * count);
  for (size_t k = 0; k < 2 * count; k++) roots[k] = items[k / 2].sides[k % 2].node;
  *goals = (kl_goals){.items = items, .count = count};
  KL_TRY(kl_node_all_ancestors(ctx, owner, roots, 2 * count, &goals->nodes, &goals->node_count));
  uint64_t mark = kl_goals_mark(ctx, goals, is_model);
  for (size_t g = 0; g < count; g++) items[g].has_model = has_mark(&items[g], mark);
  mark = kl_goals_mark(ctx, goals, is_stress);
  for (size_t g = 0; g < count; g++) items[g].has_stress = has_mark(&items[g], mark);
  mark = kl_goals_mark(ctx, goals, is_pointwise_peak);
  for (size_t g = 0; g < count; g++) items[g].may_be_singular = has_mark(&items[g], mark);
  return KL_OK;
}

size_t kl_affordable_unknowns(void) {
  return (size_t)fmin(memory_share * kl_machine_memory() / bytes_per_unknown, KL_MAX_UNKNOWNS) /
         (size_t)enrichment;
}

// A peak on the present meshes. A smooth bound lies above it by what the samples' weights make of
// it, which drifts for ever as they grow denser. So it is judged by the peak that it bounds.
typedef struct present_peak {
  double ratio;  // of the bound to the peak; 0 for a node that is no peak, or not a positive one
  double greatest, *by_patch;
} present_peak;

static kl_status read_sides(kl_context *ctx, const kl_goal *goal, double sides[2]) {
  KL_TRY(kl_value_evaluate(ctx, goal->sides[0], &sides[0]));
  return kl_value_evaluate(ctx, goal->sides[1], &sides[1]);
}

static kl_status analyse_present(kl_context *ctx, kl_arena *owner, const kl_goals *goals,
                                 present_peak *peaks) {
  for (size_t n = 0; n < goals->node_count; n++) {
    const kl_peak *peak = kl_peak_of(goals->nodes[n]);
    if (!peak) continue;
    KL_TRY(kl_node_evaluate(ctx, goals->nodes[n]));
    if (!(peak->greatest > 0)) continue;
    peaks[n] =
        (present_peak){goals->nodes[n]->value[0] / peak->greatest, .greatest = peak->greatest};
    KL_ALLOC(ctx, owner, peaks[n].by_patch, peak->structure->mesh_count);
    for (size_t b = 0; b < peak->sampling.count; b++) {
      double *own = &peaks[n].by_patch[peak->sampling.batches[b].mesh->index];
      *own = fmax(*own, peak->batch_peaks[b]);
    }
  }
  for (kl_goal *goal = goals->items; goal < goals->items + goals->count; goal++)
    KL_TRY(read_sides(ctx, goal, goal->present));
  return KL_OK;
}

// A peak that has moved to another patch may keep its size by chance, as a false one falls and the
// true one rises. The new leader has then risen by its lag as well, and may do so again.
static double lag_of(const kl_peak *richer, const present_peak *present) {
  const double tie = 1e-3,
               lag = present->greatest - present->by_patch[kl_peak_hot_spot(richer).mesh];
  return lag > tie * present->greatest ? lag : 0;
}

// In the richer spaces: the goals' feared sides, or after those the better ones.
static kl_status read_richer(kl_context *ctx, const kl_goals *goals, const present_peak *peaks,
                             bool fears) {
  for (size_t n = 0; n < goals->node_count; n++) {
    kl_node *node = goals->nodes[n];
    const kl_peak *peak = kl_peak_of(node);
    if (!peak || !(peaks[n].ratio > 0)) continue;
    KL_TRY(kl_node_evaluate(ctx, node));
    if (!(peak->greatest > 0)) continue;
    const double lag = lag_of(peak, &peaks[n]);
    if (lag > 0 && !fears) {  // so that what follows it forgets the feared value
      kl_node_invalidate(ctx, node);
      KL_TRY(kl_node_evaluate(ctx, node));
    }
    node->value[0] = peaks[n].ratio * (peak->greatest + (fears ? lag / error_per_change : 0));
  }
  for (kl_goal *goal = goals->items; goal < goals->items + goals->count; goal++)
    KL_TRY(read_sides(ctx, goal, fears ? goal->feared : goal->better));
  return KL_OK;
}

kl_status kl_goals_evaluate(kl_context *ctx, const kl_goals *goals) {
  for (size_t n = 0; n < goals->node_count; n++) KL_TRY(kl_node_evaluate(ctx, goals->nodes[n]));
  return KL_OK;
}

static double error_of(const kl_goal *goal) {
  const double change =
      fmax(fabs(kl_goal_change(goal)), fabs(kl_goal_change_to(goal, goal->feared)));
  if (change == 0 || isinf(change)) return change;
  const double own = fabs(goal->better[0] - goal->better[1]);
  return error_per_change * change / (goal->is_own_size ? fmax(own, goal->size) : goal->size);
}

// Where even the richer spaces tie a slit's banks together, the two analyses agree for no good
// reason.
static kl_status refuse_slits(kl_context *ctx, const kl_spaces *spaces) {
  for (const kl_patch_space *space = spaces->items; space < spaces->items + spaces->count;
       space++) {
    const kl_mesh *mesh = &space->model->structure->meshes[space->index];
    if (mesh->has_slit && space->is_at_limit)
      return KL_FAIL(ctx, KL_BAD_DESIGN, KL_SLIT_FORMAT, mesh->name, mesh->slit_at[0],
                     mesh->slit_at[1]);
  }
  return KL_OK;
}

static kl_status analyse_richer(kl_context *ctx, const kl_comparison *comparison,
                                const present_peak *peaks) {
  const size_t size = kl_spaces_size(&comparison->richer);
  if ((double)size > enrichment * (double)kl_affordable_unknowns())
    return KL_FAIL(ctx, KL_NO_MEMORY, "its %zu unknowns are too many for this machine's memory",
                   size);
  KL_TRY(kl_spaces_apply(ctx, &comparison->richer));
  KL_TRY(read_richer(ctx, comparison->goals, peaks, true));
  KL_TRY(read_richer(ctx, comparison->goals, peaks, false));
  return refuse_slits(ctx, &comparison->richer);
}

// To all that two meshes might miss alike.
static kl_status fit_spaces(kl_context *ctx, kl_arena *owner, const kl_goals *goals,
                            kl_spaces *spaces) {
  KL_TRY(kl_spaces_fit_features(ctx, owner, goals->nodes, goals->node_count, spaces));
  KL_TRY(kl_spaces_fit_peaks(ctx, owner, goals->nodes, goals->node_count, spaces));
  KL_TRY(kl_spaces_fit_joint_ends(ctx, owner, spaces));
  return kl_spaces_fit_buckles(ctx, owner, goals->nodes, goals->node_count, KL_SEES_BUCKLES,
                               spaces);
}

kl_status kl_comparison_begin(kl_context *ctx, kl_arena *owner, const kl_goals *goals,
                              kl_comparison *comparison) {
  *comparison = (kl_comparison){.goals = goals};
  present_peak *peaks;  // by node
  kl_spaces present;
  KL_ALLOC(ctx, owner, peaks, goals->node_count);
  KL_TRY(analyse_present(ctx, owner, goals, peaks));
  KL_TRY(kl_spaces_read(ctx, owner, goals->nodes, goals->node_count, &present));
  comparison->present = present;
  KL_TRY(kl_spaces_copy(ctx, owner, &present, &comparison->fitted));
  KL_TRY(fit_spaces(ctx, owner, goals, &comparison->fitted));
  KL_TRY(kl_spaces_copy(ctx, owner, &comparison->fitted, &comparison->richer));
  KL_TRY(kl_spaces_enrich(ctx, owner, &comparison->richer));
  const kl_status status = analyse_richer(ctx, comparison, peaks);
  if (status == KL_INTERRUPTED) return status;
  if (status != KL_OK) return KL_FAIL(ctx, status, "on a finer mesh, %s", ctx->message);
  for (kl_goal *goal = goals->items; goal < goals->items + goals->count; goal++)
    goal->error = error_of(goal);
  return KL_OK;
}

kl_status kl_comparison_end(kl_context *ctx, const kl_comparison *comparison) {
  return kl_spaces_apply(ctx, &comparison->present);
}

kl_status kl_goals_estimate(kl_context *ctx, const kl_goals *goals) {
  KL_SCRATCH(scratch);
  kl_comparison comparison;
  const kl_status status = kl_comparison_begin(ctx, &scratch, goals, &comparison);
  KL_TRY(kl_comparison_end(ctx, &comparison));
  return status;
}
