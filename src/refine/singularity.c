#include "refine/singularity.h"

#include "model/peak.h"
#include "model/response.h"
#include "trim/features.h"

// As elements shrink this many times, the change of a response that has a limit falls at least in
// proportion. That of a logarithm, the weakest singularity, stays as it is.
static const double shrinking = 3.5, kept_share = 0.55;

// A singular response also passes what the richer spaces said of it, by this factor.
static const double overshoot = 1.5;

// A boundary layer, of width sqrt(R t), grows in the same way until it is resolved. Elements of
// this share of the patch's width, or of the thickness, resolve any that a thin shell has.
static const double finest_share = 1.0 / 150;

enum { SUSPECT_ROUNDS = 3 };
enum { PATIENCE = 6 };  // rounds in which an error must halve

static size_t space_of(const kl_spaces *spaces, const kl_node *model, size_t patch) {
  size_t first = 0;
  while (&spaces->items[first].model->node != model) first++;
  return first + patch;
}

// Of several peaks, the one that the goal gains most from; its adjoint is still that of the search.
kl_status kl_track_sight(kl_context *ctx, const kl_comparison *comparison, const kl_goal *goal,
                         kl_track *track) {
  KL_SCRATCH(scratch);
  kl_node **nodes;
  size_t count;
  KL_TRY(kl_node_all_ancestors(
      ctx, &scratch, (kl_node *[]){goal->sides[0].node, goal->sides[1].node}, 2, &nodes, &count));
  kl_sighting *seen = &track->sightings[track->count++];
  *seen = (kl_sighting){goal->present[0] - goal->present[1], kl_goal_change(goal),
                        .error = goal->error};
  track->has_place = false;
  double greatest = -1;
  for (size_t n = 0; n < count; n++) {
    const kl_peak *peak = kl_peak_of(nodes[n]);
    if (!peak || !peak->stacks || fabs(nodes[n]->adjoint[0] * peak->greatest) <= greatest) continue;
    greatest = fabs(nodes[n]->adjoint[0] * peak->greatest);
    const kl_hot_spot spot = kl_peak_hot_spot(peak);
    seen->patch = space_of(&comparison->present, nodes[n]->inputs[0], spot.mesh);
    seen->uv[0] = spot.uv[0], seen->uv[1] = spot.uv[1];
    track->has_place = true;
    track->is_averaged = peak->over > 0;
  }
  return KL_OK;
}

void kl_track_place(const kl_comparison *comparison, const kl_local_error *errors,
                    kl_track *track) {
  kl_sighting *seen = &track->sightings[track->count - 1];
  if (!track->has_place) {
    seen->patch = errors->worst_patch;
    seen->uv[0] = errors->worst_at[0], seen->uv[1] = errors->worst_at[1];
  }
  const kl_patch_space *space = &comparison->present.items[seen->patch];
  double lengths[2];
  kl_surface_lengths(kl_geometry_surface(kl_space_patch(space)->mesh), lengths);
  seen->element = INFINITY;
  for (int d = 0; d < 2; d++)
    seen->element =
        fmin(seen->element, lengths[d] * kl_basis_span_length(&space->bases[d], seen->uv[d]));
}

static bool has_kept_change(const kl_sighting *now) {
  const kl_sighting *then = now - 1;
  return now->change * then->change > 0 && fabs(now->change) > kept_share * fabs(then->change);
}

bool kl_track_is_suspect(const kl_track *track) {
  return track->count > 1 && track->has_place && !track->is_averaged &&
         has_kept_change(&track->sightings[track->count - 1]);
}

double kl_track_least_error(const kl_track *track) {
  const double greatest_gain = kl_track_is_suspect(track) ? 3 : 16;
  const double last = track->count > 0 ? track->sightings[track->count - 1].error : 0;
  return isfinite(last) ? last / greatest_gain : 0;
}

// At a corner where several patches meet, the peak may pass from one to another as it grows.
static bool stays_suspect(const kl_track *track) {
  if (track->count <= SUSPECT_ROUNDS || !kl_track_is_suspect(track)) return false;
  for (int k = 1; k < SUSPECT_ROUNDS; k++)
    if (!has_kept_change(&track->sightings[track->count - 1 - k])) return false;
  return true;
}

static bool is_resolved(const kl_patch *patch, const kl_sighting *seen) {
  double lengths[2], thickness = INFINITY;
  kl_surface_lengths(kl_geometry_surface(patch->mesh), lengths);
  for (size_t i = 0; i < patch->thickness.values->size; i++)
    thickness = fmin(thickness, patch->thickness.values->value[i]);
  return seen->element <= fmax(thickness, finest_share * fmin(lengths[0], lengths[1]));
}

static bool keeps_growing(const kl_track *track) {
  const kl_sighting *now = &track->sightings[track->count - 1];
  for (const kl_sighting *then = now; then-- > track->sightings;)
    if (then->element >= shrinking * now->element)
      return now->change / then->change > kept_share &&
             (now->value - then->value) / then->change > overshoot;
  return false;
}

static bool has_stagnated(const kl_track *track) {
  double before = INFINITY, since = INFINITY;
  for (int k = 0; k < track->count; k++) {
    double *least = k < track->count - PATIENCE ? &before : &since;
    *least = fmin(*least, track->sightings[k].error);
  }
  return track->count > PATIENCE && !(since < before / 2);
}

kl_status kl_track_judge(kl_context *ctx, kl_arena *owner, const kl_comparison *comparison,
                         const kl_track *track, kl_goal *goal) {
  const kl_sighting *seen = &track->sightings[track->count - 1];
  const kl_patch *patch = kl_space_patch(&comparison->present.items[seen->patch]);
  const bool singular = !track->is_averaged && is_resolved(patch, seen) &&
                        (keeps_growing(track) || stays_suspect(track));
  if (!singular && !has_stagnated(track) && track->count < KL_MAX_ROUNDS) return KL_OK;
  kl_vec3 x;
  kl_surface_evaluate(kl_geometry_surface(patch->mesh), seen->uv[0], seen->uv[1], 0, &x);
  const double noise = 1e-9 * kl_surface_extent(kl_geometry_surface(patch->mesh)).size;
  const char *advice =
      track->has_place && !track->is_averaged
          ? "Limit the stress averaged over a distance, with over = length, or round the corner or "
            "spread the load"
      : singular ? "Spread the load or the support there, or read the response a little away"
                 : "Is it zero, or at a jump?";
  goal->verdict = singular ? KL_GOAL_SINGULAR : KL_GOAL_UNSETTLED;
  KL_ASSIGN_MEMORY(
      goal->remark,
      kl_arena_format(
          ctx, owner, "%s on patch '%s' at (u, v) = (%.3g, %.3g), the point (%.4g, %.4g, %.4g). %s",
          singular ? "is singular: it grows without limit as the elements shrink"
                   : "does not settle as the elements shrink; most of its error is made",
          patch->name, seen->uv[0], seen->uv[1], fabs(x.x) > noise ? x.x : 0,
          fabs(x.y) > noise ? x.y : 0, fabs(x.z) > noise ? x.z : 0, advice));
  return KL_OK;
}
