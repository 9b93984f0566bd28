// A round compares two analyses, finds where the goals that fail have their errors, and refines
// there. Peaks of stress have rounds of their own, once the other goals hold: what they refine may
// have to be undone, and they need no modes to be found again.
#include "refine/refine.h"

#include <math.h>
#include <string.h>

#include "refine/marking.h"
#include "refine/singularity.h"

// The adjoint of a stress is nearly a point load, and its error would drown that of any other. So
// goals are searched in two groups.
enum { SMOOTH, STRESSES, GROUPS };

// Of an element where a singularity is suspected. The grading leaves about four.
static const double suspect_parts = 6;

// Of the amount by which a limit is exceeded: the error that will do until the design has changed.
static const double provisional_share = 0.2;

typedef struct refiner {
  kl_context *ctx;
  kl_arena *owner, *scratch;
  kl_accuracy accuracy;
  kl_goals goals;
  kl_refinement_outcome *outcome;
  kl_track **tracks;   // by goal; NULL until it has failed
  bool follows_peaks;  // or else only judges them
} refiner;

// The goals of one kind that fail in a round.
typedef struct group {
  double *seeds;  // by goal
  double excess;  // the greatest ratio of an error to what is allowed; 0 if there are none
  kl_error_search *search;
  kl_local_error errors;
} group;

static bool is_followed(const refiner *r, const kl_goal *goal) {
  return goal->verdict == KL_GOAL_TOO_COARSE && (r->follows_peaks || !goal->may_be_singular);
}

static double room_at(const kl_goal *goal, const double sides[2]) {
  return -goal->limit * (sides[0] - sides[1]) / goal->size;
}

// A limit with room to spare may be as wrong as that room, and any amount on the safe side. A peak
// of stress gets no such leave, as a singular one would use up any room in the end.
static double allowed_error(const refiner *r, const kl_goal *goal) {
  const double room = room_at(goal, goal->present);
  const double better_room = fmin(room_at(goal, goal->better), room_at(goal, goal->feared));
  if (goal->limit == 0 || goal->may_be_singular || room <= r->accuracy.error)
    return r->accuracy.error;
  if (isinf(room)) return better_room >= 1 ? INFINITY : r->accuracy.error;
  return better_room >= room ? INFINITY : room;
}

static bool is_given_up(const kl_goal *goal) {
  return goal->verdict == KL_GOAL_SINGULAR || goal->verdict == KL_GOAL_UNSETTLED;
}

// Where a finer mesh has shown a limit to be far exceeded, the design is about to change.
static double provisional_error(const refiner *r) {
  double excess = 0;
  for (const kl_goal *goal = r->goals.items;
       r->outcome->has_tried && goal < r->goals.items + r->goals.count; goal++)
    if (goal->limit != 0 && !goal->may_be_singular && !is_given_up(goal))
      excess = fmax(excess, goal->limit * (goal->present[0] - goal->present[1]) / goal->size);
  return provisional_share * fmin(excess, 1);
}

static kl_status judge_goals(const refiner *r, kl_arena *arena, const kl_comparison *comparison,
                             group *groups) {
  const double provisional = provisional_error(r);
  r->outcome->is_provisional = provisional > r->accuracy.error;
  for (int k = 0; k < GROUPS; k++) KL_ALLOC(r->ctx, arena, groups[k].seeds, r->goals.count);
  for (size_t g = 0; g < r->goals.count; g++) {
    kl_goal *goal = &r->goals.items[g];
    const kl_track *track = r->tracks[g];
    if (goal->verdict == KL_GOAL_SINGULAR) goal->error = INFINITY;
    // What did not settle at an earlier design may hold at this one.
    if (goal->verdict == KL_GOAL_UNSETTLED && !track && goal->error <= allowed_error(r, goal))
      goal->verdict = KL_GOAL_HOLDS, goal->remark = NULL;
    if (is_given_up(goal)) continue;
    if (goal->verdict == KL_GOAL_TOO_COARSE && track && goal->has_stress)
      goal->error = fmax(goal->error, kl_track_least_error(track));
    const double allowed = fmax(allowed_error(r, goal), provisional);
    goal->verdict = goal->error <= allowed ? KL_GOAL_HOLDS : KL_GOAL_TOO_COARSE;
    if (goal->verdict == KL_GOAL_HOLDS || r->accuracy.max_unknowns == 0) continue;
    KL_TRY(kl_goal_find_corner(r->ctx, comparison, goal));
    if (!is_followed(r, goal)) continue;
    if (!track) KL_ALLOC(r->ctx, r->scratch, r->tracks[g], 1);
    group *own = &groups[goal->has_stress ? STRESSES : SMOOTH];
    const double change = kl_goal_change(goal),
                 excess = fmin(goal->error / allowed, 1 / r->accuracy.error);
    // So that each change counts as its excess, and none cancels another.
    own->seeds[g] = isfinite(change) && change != 0 ? excess / change : 1;
    own->excess = fmax(own->excess, excess);
  }
  return KL_OK;
}

static kl_status search_richer(const refiner *r, kl_arena *arena, kl_comparison *comparison,
                               group *groups) {
  KL_TRY(kl_comparison_begin(r->ctx, arena, &r->goals, comparison));
  KL_TRY(judge_goals(r, arena, comparison, groups));
  for (group *own = groups; own < groups + GROUPS; own++) {
    if (own->excess == 0) continue;
    KL_TRY(kl_error_search_begin(r->ctx, arena, comparison, own->seeds, &own->search));
    for (size_t g = 0; g < r->goals.count; g++)
      if (own->seeds[g] != 0)
        KL_TRY(kl_track_sight(r->ctx, comparison, &r->goals.items[g], r->tracks[g]));
  }
  return KL_OK;
}

static kl_status mark_group(const refiner *r, kl_arena *arena, const kl_marking *marking,
                            group *own, bool *gave_up) {
  KL_TRY(kl_error_search_finish(r->ctx, arena, own->search, &own->errors));
  bool all_suspect = true;
  for (size_t g = 0; g < r->goals.count; g++) {
    if (own->seeds[g] == 0) continue;
    kl_track *track = r->tracks[g];
    kl_track_place(marking->comparison, &own->errors, track);
    KL_TRY(kl_track_judge(r->ctx, r->owner, marking->comparison, track, &r->goals.items[g]));
    *gave_up |= is_given_up(&r->goals.items[g]);
    const kl_sighting *seen = &track->sightings[track->count - 1];
    const bool is_suspect = kl_track_is_suspect(track);
    if (is_suspect)
      KL_TRY(kl_marking_add_point(r->ctx, marking, seen->patch, seen->uv,
                                  seen->element / suspect_parts));
    all_suspect &= is_suspect;
  }
  if (all_suspect) return KL_OK;  // the rest would be undone with them
  if (own->errors.total > 0)
    return kl_marking_add_errors(r->ctx, marking, &own->errors, own->excess);
  kl_marking_add_everything(marking);
  return KL_OK;
}

static kl_status try_spaces(const refiner *r, const kl_spaces *present, const kl_spaces *next) {
  if (kl_spaces_are_equal(next, present))
    return KL_FAIL(r->ctx, KL_BAD_DESIGN, "the elements are as small as round-off allows");
  size_t unknowns = kl_spaces_size(next);
  if (unknowns <= 2 * r->accuracy.max_unknowns) {
    r->outcome->has_tried = true;
    KL_TRY(kl_spaces_apply(r->ctx, next));
    KL_TRY(kl_spaces_unknowns(r->ctx, next, &unknowns));
  }
  if (unknowns > r->accuracy.max_unknowns)
    return KL_FAIL(r->ctx, KL_BAD_DESIGN,
                   "the next mesh would have %zu unknowns, and max_unknowns is %zu", unknowns,
                   r->accuracy.max_unknowns);
  const kl_status status = kl_goals_evaluate(r->ctx, &r->goals);
  return status == KL_BAD_DESIGN ? KL_FAIL(r->ctx, status, "on a finer mesh, %s", r->ctx->message)
                                 : status;
}

static size_t count_goals(const refiner *r, kl_verdict verdict) {
  size_t count = 0;
  for (size_t g = 0; g < r->goals.count; g++) count += r->goals.items[g].verdict == verdict;
  return count;
}

static bool grows_at_corner(const kl_goal *goal) {
  return goal->is_at_corner && (goal->limit < 0 ? -1 : 1) * kl_goal_change(goal) > 0;
}

// In a box of panels most peaks lie at corners, and following them all would refine everything.
// Once a goal has proved singular the result cannot hold. So the peaks that grow at corners are
// left, and those that are clear of their limits.
static void leave_peaks(const refiner *r) {
  if (count_goals(r, KL_GOAL_SINGULAR) == 0) return;
  for (kl_goal *goal = r->goals.items; goal < r->goals.items + r->goals.count; goal++)
    if (goal->verdict == KL_GOAL_TOO_COARSE && goal->may_be_singular &&
        (grows_at_corner(goal) || room_at(goal, goal->present) > goal->error))
      goal->verdict = KL_GOAL_LEFT;
}

// A new mesh that breaks a limit will be judged again when the design has changed. Until then it is
// enough that it agrees with the last richer spaces.
static bool needs_no_check(const refiner *r) {
  double excess = 0, miss = 0;
  for (const kl_goal *goal = r->goals.items; goal < r->goals.items + r->goals.count; goal++) {
    if (!is_followed(r, goal)) continue;
    if (goal->limit == 0 || goal->has_stress) return false;
    const double sides[] = {kl_value_current(goal->sides[0]), kl_value_current(goal->sides[1])};
    excess = fmax(excess, -room_at(goal, sides));
    miss = fmax(miss, fabs(room_at(goal, sides) - room_at(goal, goal->better)));
  }
  return excess > r->accuracy.error && miss <= fmax(r->accuracy.error, provisional_share * excess);
}

static kl_status run_round(const refiner *r, bool *finished) {
  KL_SCRATCH(scratch);
  kl_comparison comparison;
  group groups[GROUPS] = {0};
  *finished = true;
  kl_status status = search_richer(r, &scratch, &comparison, groups);
  KL_TRY(kl_comparison_end(r->ctx, &comparison));
  KL_TRY(status);
  if (groups[SMOOTH].excess == 0 && groups[STRESSES].excess == 0) return KL_OK;

  kl_marking marking;
  bool gave_up = false;
  KL_TRY(kl_marking_create(r->ctx, &scratch, &comparison, &marking));
  marking.takes_buckles = groups[SMOOTH].excess > 0;
  for (group *own = groups; own < groups + GROUPS; own++)
    if (own->excess > 0) KL_TRY(mark_group(r, &scratch, &marking, own, &gave_up));
  if (gave_up) leave_peaks(r);
  for (size_t g = 0; g < r->goals.count; g++) *finished &= !is_followed(r, &r->goals.items[g]);
  if (gave_up) return KL_OK;

  kl_spaces next;
  KL_TRY(kl_marking_spaces(r->ctx, &marking, &next));
  status = try_spaces(r, &comparison.present, &next);
  if (status != KL_OK) KL_TRY(kl_spaces_apply(r->ctx, &comparison.present));
  KL_TRY(status);
  r->outcome->is_provisional = *finished = needs_no_check(r);
  return KL_OK;
}

static kl_status read_spaces(const refiner *r, kl_arena *owner, kl_spaces *spaces) {
  return kl_spaces_read(r->ctx, owner, r->goals.nodes, r->goals.node_count, spaces);
}

static void forget_verdicts(const refiner *r) {
  for (size_t g = 0; g < r->goals.count; g++)
    if (!is_given_up(&r->goals.items[g])) r->goals.items[g].verdict = KL_GOAL_UNCHECKED;
}

// Goals that are suspected together are followed until each is settled, and only then is the mesh
// put back: so many singular stresses cost no more rounds than one.
static kl_status run_rounds(const refiner *r, bool *undone) {
  KL_SCRATCH(scratch);
  const size_t singular = count_goals(r, KL_GOAL_SINGULAR);
  kl_spaces start;
  KL_TRY(read_spaces(r, &scratch, &start));
  for (bool finished = false; !finished;) KL_TRY(run_round(r, &finished));
  *undone = count_goals(r, KL_GOAL_SINGULAR) > singular;
  return *undone ? kl_spaces_apply(r->ctx, &start) : KL_OK;
}

static kl_status settle_all_but_peaks(const refiner *r) {
  for (bool undone;;) {
    forget_verdicts(r);
    KL_TRY(run_rounds(r, &undone));
    if (!undone) return KL_OK;
    memset(r->tracks, 0, r->goals.count * sizeof *r->tracks);
  }
}

// Of those at corners, the worst go first.
static size_t choose_peaks(const refiner *r, size_t most_at_corners, size_t *chosen) {
  const kl_goal *goals = r->goals.items;
  size_t count = 0;
  leave_peaks(r);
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
static kl_status follow_peaks(const refiner *r, const size_t *chosen, size_t count) {
  KL_SCRATCH(scratch);
  refiner own = *r;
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

static kl_status settle_goals(const refiner *r) {
  enum { FIRST_AT_CORNERS = 2 };
  size_t *chosen;
  KL_ALLOC(r->ctx, r->scratch, chosen, r->goals.count);
  KL_TRY(settle_all_but_peaks(r));
  for (size_t most = FIRST_AT_CORNERS; r->accuracy.max_unknowns > 0 && !r->outcome->is_provisional;
       most = SIZE_MAX) {
    KL_SCRATCH(scratch);
    const size_t count = choose_peaks(r, most, chosen);
    if (count == 0) break;
    kl_spaces before, after;
    KL_TRY(read_spaces(r, &scratch, &before));
    KL_TRY(follow_peaks(r, chosen, count));
    KL_TRY(read_spaces(r, &scratch, &after));
    if (count < r->goals.count && !kl_spaces_are_equal(&before, &after))
      KL_TRY(settle_all_but_peaks(r));
  }
  return KL_OK;
}

kl_status kl_refine(kl_context *ctx, kl_arena *owner, const kl_goals *goals, kl_accuracy accuracy,
                    kl_refinement_outcome *outcome) {
  KL_SCRATCH(scratch);
  refiner r = {ctx, owner, &scratch, accuracy, *goals, .outcome = outcome};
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
  outcome->holds = count_goals(&r, KL_GOAL_HOLDS) == goals->count;
  return kl_spaces_unknowns(ctx, &end, &outcome->unknowns);
}

static char *explain(kl_context *ctx, kl_arena *owner, const kl_goal *goal, kl_accuracy accuracy) {
  if (goal->remark) return kl_arena_format(ctx, owner, "%s %s", goal->name, goal->remark);
  if (goal->verdict == KL_GOAL_UNCHECKED)
    return kl_arena_format(ctx, owner, "%s could not be checked", goal->name);
  return kl_arena_format(ctx, owner, "%s has an error of about %.3g%% from the mesh, not %.2g%%%s",
                         goal->name, 100 * goal->error, 100 * accuracy.error,
                         goal->verdict == KL_GOAL_LEFT && grows_at_corner(goal)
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
