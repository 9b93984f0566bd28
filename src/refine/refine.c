// Peaks of stress have rounds of their own, once the other goals hold: what they refine may have to
// be undone, and they need no modes to be found again.
#include "refine/refine.h"

#include <math.h>
#include <string.h>

#include "refine/round.h"

static kl_status read_spaces(const kl_refiner *r, kl_arena *owner, kl_spaces *spaces) {
  return kl_spaces_read(r->ctx, owner, r->goals.nodes, r->goals.node_count, spaces);
}

static void forget_verdicts(const kl_refiner *r) {
  for (size_t g = 0; g < r->goals.count; g++)
    if (!kl_goal_is_given_up(&r->goals.items[g])) r->goals.items[g].verdict = KL_GOAL_UNCHECKED;
}

// Goals that are suspected together are followed until each is settled, and only then is the mesh
// put back: so many singular stresses cost no more rounds than one.
static kl_status run_rounds(const kl_refiner *r, bool *undone) {
  KL_SCRATCH(scratch);
  const size_t singular = kl_refiner_count(r, KL_GOAL_SINGULAR);
  kl_spaces start;
  KL_TRY(read_spaces(r, &scratch, &start));
  for (bool finished = false; !finished;) KL_TRY(kl_refiner_run_round(r, &finished));
  *undone = kl_refiner_count(r, KL_GOAL_SINGULAR) > singular;
  return *undone ? kl_spaces_apply(r->ctx, &start) : KL_OK;
}

static kl_status settle_all_but_peaks(const kl_refiner *r) {
  for (bool undone;;) {
    forget_verdicts(r);
    KL_TRY(run_rounds(r, &undone));
    if (!undone) return KL_OK;
    memset(r->tracks, 0, r->goals.count * sizeof *r->tracks);
  }
}

// Of those at corners, the worst go first.
static size_t choose_peaks(const kl_refiner *r, size_t most_at_corners, size_t *chosen) {
  const kl_goal *goals = r->goals.items;
  size_t count = 0;
  kl_refiner_leave_peaks(r);
  for (size_t g = 0; g < r->goals.count; g++) {
    if (goals[g].verdict != KL_GOAL_TOO_COARSE) continue;
    size_t worse = 0;
    for (size_t other = 0; other < r->goals.count && goals[g].is_at_corner; other++)
      worse += goals[other].verdict == KL_GOAL_TOO_COARSE && goals[other].is_at_corner &&
               goals[other].error > goals[g].error;
    if (worse < most_at_corners) chosen[count++] = g;
  }
  return count;
}

// If one proves singular, the others are left as they were found.
static kl_status follow_peaks(const kl_refiner *r, const size_t *chosen, size_t count) {
  KL_SCRATCH(scratch);
  kl_refiner own = *r;
  kl_goal *goals;
  bool undone = false;
  KL_ALLOC(r->ctx, &scratch, goals, count);
  KL_ALLOC(r->ctx, &scratch, own.tracks, count);
  for (size_t c = 0; c < count; c++) {
    goals[c] = r->goals.items[chosen[c]];
    goals[c].verdict = KL_GOAL_UNCHECKED;
    own.tracks[c] = r->tracks[chosen[c]];
  }
  own.follows_peaks = true;
  KL_TRY(kl_goals_gather(r->ctx, &scratch, goals, count, &own.goals));
  const kl_status status = run_rounds(&own, &undone);
  for (size_t c = 0; c < count; c++) {
    kl_goal *goal = &r->goals.items[chosen[c]];
    r->tracks[chosen[c]] = undone ? NULL : own.tracks[c];
    if (!undone) *goal = goals[c];
    if (goals[c].verdict != KL_GOAL_SINGULAR) continue;
    goal->verdict = KL_GOAL_SINGULAR;
    goal->remark = goals[c].remark;
    goal->error = INFINITY;
  }
  return status;
}

// `is_outdated` if the meshes have changed since other goals were judged.
static kl_status settle_peaks(const kl_refiner *r, bool *is_outdated) {
  enum { FIRST_AT_CORNERS = 2 };
  size_t *chosen;
  KL_ALLOC(r->ctx, r->scratch, chosen, r->goals.count);
  for (size_t most = FIRST_AT_CORNERS; r->accuracy.max_unknowns > 0 && !r->outcome->is_provisional;
       most = SIZE_MAX) {
    KL_SCRATCH(scratch);
    const size_t count = choose_peaks(r, most, chosen);
    if (count == 0) break;
    kl_spaces before, after;
    KL_TRY(read_spaces(r, &scratch, &before));
    KL_TRY(follow_peaks(r, chosen, count));
    KL_TRY(read_spaces(r, &scratch, &after));
    *is_outdated |= count < r->goals.count && !kl_spaces_are_equal(&before, &after);
  }
  return KL_OK;
}

// Limits belong to a design that will answer the new meshes, and be judged again then.
static kl_status settle_goals(const kl_refiner *r) {
  bool has_limits = false, is_outdated;
  for (size_t g = 0; g < r->goals.count; g++) has_limits |= r->goals.items[g].limit != 0;
  do {
    is_outdated = false;
    KL_TRY(settle_all_but_peaks(r));
    KL_TRY(settle_peaks(r, &is_outdated));
  } while (is_outdated && !has_limits);
  r->outcome->is_provisional |= is_outdated;
  return KL_OK;
}

kl_status kl_refine(kl_context *ctx, kl_arena *owner, const kl_goals *goals, kl_accuracy accuracy,
                    kl_refinement_outcome *outcome) {
  KL_SCRATCH(scratch);
  kl_refiner r = {ctx, owner, &scratch, accuracy, *goals, .outcome = outcome};
  kl_spaces start, end;
  *outcome = (kl_refinement_outcome){.only_checked = accuracy.max_unknowns == 0};
  KL_ALLOC(ctx, &scratch, r.tracks, goals->count);
  KL_TRY(read_spaces(&r, &scratch, &start));
  KL_TRY(kl_goals_evaluate(ctx, goals));
  const kl_status status = settle_goals(&r);
  if (status == KL_BAD_DESIGN || status == KL_NO_MEMORY)
    KL_ASSIGN_MEMORY(outcome->obstacle, kl_arena_format(ctx, owner, "%s", ctx->message));
  else if (status != KL_OK) {
    KL_TRY(kl_spaces_apply(ctx, &start));
    return status;
  }
  for (kl_goal *goal = goals->items; goal < goals->items + goals->count; goal++)
    if (goal->verdict == KL_GOAL_UNCHECKED) goal->error = INFINITY;
  KL_TRY(read_spaces(&r, &scratch, &end));
  outcome->changed = !kl_spaces_are_equal(&start, &end);
  outcome->holds = kl_refiner_count(&r, KL_GOAL_HOLDS) == goals->count;
  return kl_spaces_unknowns(ctx, &end, &outcome->unknowns);
}

static char *explain(kl_context *ctx, kl_arena *owner, const kl_goal *goal, kl_accuracy accuracy) {
  if (goal->remark) return kl_arena_format(ctx, owner, "%s %s", goal->name, goal->remark);
  if (goal->verdict == KL_GOAL_UNCHECKED)
    return kl_arena_format(ctx, owner, "%s could not be checked", goal->name);
  return kl_arena_format(ctx, owner, "%s has an error of about %.3g%% from the mesh, not %.2g%%%s",
                         goal->name, 100 * goal->error, 100 * accuracy.error,
                         goal->verdict == KL_GOAL_LEFT && kl_goal_grows_at_corner(goal)
                             ? ", and may be singular too, as it grows at a corner"
                             : "");
}

kl_status kl_goals_explain(kl_context *ctx, kl_arena *owner, const kl_goal *goals, size_t count,
                           kl_accuracy accuracy, const kl_refinement_outcome *outcome,
                           const char **text) {
  enum { MOST_NAMED = 2 };
  const kl_goal *worst[MOST_NAMED] = {0};
  size_t failures = 0;
  for (size_t g = 0; g < count; g++) {
    const kl_goal *goal = &goals[g];
    if (goal->verdict == KL_GOAL_HOLDS) continue;
    failures++;
    for (int k = 0; k < MOST_NAMED && goal; k++) {
      const kl_goal *held = worst[k];
      if (held && held->error >= goal->error) continue;
      worst[k] = goal;
      goal = held;
    }
  }
  *text = "";
  for (int k = 0; k < MOST_NAMED && worst[k]; k++) {
    const char *sentence;
    KL_ASSIGN_MEMORY(sentence, explain(ctx, owner, worst[k], accuracy));
    KL_ASSIGN_MEMORY(*text,
                     kl_arena_format(ctx, owner, "%s%s%s", *text, k > 0 ? "; " : "", sentence));
  }
  if (failures > MOST_NAMED)
    KL_ASSIGN_MEMORY(*text, kl_arena_format(ctx, owner, "%s; nor do %zu more hold", *text,
                                            failures - MOST_NAMED));
  if (outcome->obstacle)
    KL_ASSIGN_MEMORY(*text, kl_arena_format(ctx, owner, "%s: %s", *text, outcome->obstacle));
  return KL_OK;
}
