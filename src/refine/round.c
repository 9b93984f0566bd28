#include "refine/round.h"

#include <math.h>

#include "refine/buckles.h"
#include "refine/marking.h"

// The adjoint of a stress is nearly a point load, and its error would drown that of any other. So
// goals are searched in two groups.
enum { SMOOTH, STRESSES, GROUPS };

// Of an element where a singularity is suspected. The grading leaves about four.
static const double suspect_parts = 6;

// Of the amount by which a limit is exceeded: the error that will do until the design has changed.
static const double provisional_share = 0.2;

// The goals of one kind that fail in a round.
typedef struct group {
  double *seeds;  // by goal
  double excess;  // the greatest ratio of an error to what is allowed; 0 if there are none
  kl_error_search *search;
  kl_local_error errors;
} group;

static bool is_followed(const kl_refiner *r, const kl_goal *goal) {
  return goal->verdict == KL_GOAL_TOO_COARSE && (r->follows_peaks || !goal->may_be_singular);
}

static double room_at(const kl_goal *goal, const double sides[2]) {
  return -goal->limit * (sides[0] - sides[1]) / goal->size;
}

// A limit with room to spare may be as wrong as that room, and any amount on the safe side. A peak
// of stress gets no such leave, as a singular one would use up any room in the end.
static double allowed_error(const kl_refiner *r, const kl_goal *goal) {
  const double room = room_at(goal, goal->present);
  const double better_room = fmin(room_at(goal, goal->better), room_at(goal, goal->feared));
  if (goal->limit == 0 || goal->may_be_singular || room <= r->accuracy.error)
    return r->accuracy.error;
  if (isinf(room)) return better_room >= 1 ? INFINITY : r->accuracy.error;
  return better_room >= room ? INFINITY : room;
}

// Where a finer mesh has shown a limit to be far exceeded, the design is about to change.
static double provisional_error(const kl_refiner *r) {
  double excess = 0;
  for (const kl_goal *goal = r->goals.items;
       r->outcome->has_tried && goal < r->goals.items + r->goals.count; goal++)
    if (goal->limit != 0 && !goal->may_be_singular && !kl_goal_is_given_up(goal))
      excess = fmax(excess, goal->limit * (goal->present[0] - goal->present[1]) / goal->size);
  return provisional_share * fmin(excess, 1);
}

static kl_status judge_goals(const kl_refiner *r, kl_arena *arena, const kl_comparison *comparison,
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
    if (kl_goal_is_given_up(goal)) continue;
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
    // A limit gets a margin, lest the design that answers the new mesh need yet another.
    own->excess = fmax(own->excess, goal->limit != 0 && !goal->has_stress ? 2 * excess : excess);
  }
  return KL_OK;
}

static kl_status search_richer(const kl_refiner *r, kl_arena *arena, kl_comparison *comparison,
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

static kl_status mark_group(const kl_refiner *r, kl_arena *arena, const kl_marking *marking,
                            group *own, bool *gave_up) {
  KL_TRY(kl_error_search_finish(r->ctx, arena, own->search, &own->errors));
  bool all_suspect = true;
  for (size_t g = 0; g < r->goals.count; g++) {
    if (own->seeds[g] == 0) continue;
    kl_track *track = r->tracks[g];
    kl_track_place(marking->comparison, &own->errors, track);
    KL_TRY(kl_track_judge(r->ctx, r->owner, marking->comparison, track, &r->goals.items[g]));
    *gave_up |= kl_goal_is_given_up(&r->goals.items[g]);
    const kl_sighting *seen = &track->sightings[track->count - 1];
    const bool is_suspect = kl_track_is_suspect(track) ||
                            (track->count == 1 && kl_goal_grows_at_corner(&r->goals.items[g]));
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

static kl_status try_spaces(const kl_refiner *r, const kl_spaces *present, const kl_spaces *next) {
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

size_t kl_refiner_count(const kl_refiner *r, kl_verdict verdict) {
  size_t count = 0;
  for (size_t g = 0; g < r->goals.count; g++) count += r->goals.items[g].verdict == verdict;
  return count;
}

void kl_refiner_leave_peaks(const kl_refiner *r) {
  if (kl_refiner_count(r, KL_GOAL_SINGULAR) == 0) return;
  for (kl_goal *goal = r->goals.items; goal < r->goals.items + r->goals.count; goal++)
    if (goal->verdict == KL_GOAL_TOO_COARSE && goal->may_be_singular &&
        (kl_goal_grows_at_corner(goal) || room_at(goal, goal->present) > goal->error))
      goal->verdict = KL_GOAL_LEFT;
}

// A new mesh that breaks a limit will be judged again when the design has changed. Until then it is
// enough that it agrees with the last richer spaces.
static bool needs_no_check(const kl_refiner *r) {
  double excess = 0, miss = 0;
  for (const kl_goal *goal = r->goals.items; goal < r->goals.items + r->goals.count; goal++) {
    if (!is_followed(r, goal)) continue;
    if (goal->limit == 0 || goal->has_stress) return false;
    const double sides[] = {kl_value_current(goal->sides[0]), kl_value_current(goal->sides[1])};
    excess = fmax(excess, -room_at(goal, sides));
    miss = fmax(miss, fabs(room_at(goal, sides) - room_at(goal, goal->better)));
  }
  return excess > 0 && miss <= fmax(r->accuracy.error, provisional_share * excess);
}

static bool follows_smooth_limit(const kl_refiner *r) {
  for (const kl_goal *goal = r->goals.items; goal < r->goals.items + r->goals.count; goal++)
    if (is_followed(r, goal) && goal->limit != 0 && !goal->has_stress) return true;
  return false;
}

kl_status kl_refiner_run_round(const kl_refiner *r, bool *finished) {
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
  if (gave_up) kl_refiner_leave_peaks(r);
  for (size_t g = 0; g < r->goals.count; g++) *finished &= !is_followed(r, &r->goals.items[g]);
  if (gave_up) return KL_OK;

  kl_spaces next;
  KL_TRY(kl_marking_spaces(r->ctx, &marking, &next));
  // An optimizer thins each part until it is about to buckle, whatever its modes are now.
  if (follows_smooth_limit(r))
    KL_TRY(kl_spaces_fit_buckles(r->ctx, &scratch, r->goals.nodes, r->goals.node_count,
                                 KL_RESOLVES_BUCKLES, &next));
  status = try_spaces(r, &comparison.present, &next);
  if (status != KL_OK) KL_TRY(kl_spaces_apply(r->ctx, &comparison.present));
  KL_TRY(status);
  r->outcome->is_provisional = *finished = needs_no_check(r);
  return KL_OK;
}
