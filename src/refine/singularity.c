#include "refine/singularity.h"

#include "model/peak.h"
#include "model/response.h"
#include "spline/curvature.h"
#include "trim/features.h"

// As elements shrink this many times, the change of a response that has a limit falls at least in
// proportion. That of a logarithm, the weakest singularity, stays as it is.
static const double shrinking = 3.5, kept_share = 0.55;

// A singular response also passes what the richer spaces said of it, by this factor.
static const double overshoot = 1.5;

// A boundary layer, of width sqrt(R t), grows in the same way until it is resolved. Elements of
// this share of the patch's width, or of the thickness, resolve any that a thin shell has.
static const double finest_share = 1.0 / 150;

// At a corner, where a singularity is to be expected, this share will do, and that of the layer's
// own width. The penalty of a joint would stop the growth on far smaller elements.
static const double corner_share = 1.0 / 20, layer_share = 0.25;

enum { SUSPECT_ROUNDS = 3 };
enum { PATIENCE = 6 };  // rounds in which an error must halve

static size_t space_of(const kl_spaces *spaces, const kl_node *model, size_t patch) {
  size_t first = 0;
  while (&spaces->items[first].model->node != model) first++;
  return first + patch;
}

static double element_at(const kl_patch_space *space, const double *uv) {
  double lengths[2];
  kl_surface_lengths(kl_geometry_surface(kl_space_patch(space)->mesh), lengths);
  return fmin(lengths[0] * kl_basis_span_length(&space->bases[0], uv[0]),
              lengths[1] * kl_basis_span_length(&space->bases[1], uv[1]));
}

static double distance_to(const kl_skin *skin, double u, double v, kl_vec3 point) {
  kl_vec3 x;
  kl_surface_evaluate(skin->surface, u, v, 0, &x);
  return kl_vec3_distance(x, point);
}

static double distance_to_corner(const kl_skins *skins, size_t patch, kl_vec3 point) {
  double least = INFINITY;
  for (size_t k = 0; k < 2 * skins->curves.count; k++) {
    const kl_joint_curve *curve = &skins->curves.items[k / 2];
    kl_real uv[2];
    kl_joint_curve_at(NULL, curve, 0, kl_real_of((double)(k % 2)), uv);
    if (curve->stops[k % 2])
      least = fmin(least,
                   distance_to(&skins->items[curve->patches[0]], uv[0].value, uv[1].value, point));
  }
  const kl_skin *skin = &skins->items[patch];
  for (int u = 0; u < 2; u++)
    for (int v = 0; v < 2; v++)
      if (skin->clamped_sides & (1U << (KL_EDGE_U0 + u) | 1U << (KL_EDGE_V0 + v)))
        least = fmin(least, distance_to(skin, u, v, point));
  return least;
}

static kl_status list_nodes(kl_context *ctx, kl_arena *owner, const kl_goal *goal, kl_node ***nodes,
                            size_t *count) {
  return kl_node_all_ancestors(ctx, owner, (kl_node *[]){goal->sides[0].node, goal->sides[1].node},
                               2, nodes, count);
}

kl_status kl_goal_find_corner(kl_context *ctx, const kl_comparison *comparison, kl_goal *goal) {
  KL_SCRATCH(scratch);
  kl_node **nodes;
  size_t count;
  KL_TRY(list_nodes(ctx, &scratch, goal, &nodes, &count));
  goal->is_at_corner = goal->may_be_singular;
  for (size_t n = 0; n < count && goal->is_at_corner; n++) {
    const kl_peak *peak = kl_peak_of(nodes[n]);
    if (!peak || !peak->stacks) continue;
    const kl_hot_spot spot = kl_peak_hot_spot(peak);
    const kl_patch_space *space =
        &comparison->present.items[space_of(&comparison->present, nodes[n]->inputs[0], spot.mesh)];
    goal->is_at_corner = distance_to_corner(&space->model->discretization->skins, spot.mesh,
                                            spot.point) <= element_at(space, spot.uv);
  }
  return KL_OK;
}

// Of several peaks, the one that the goal gains most from; its adjoint is still that of the search.
kl_status kl_track_sight(kl_context *ctx, const kl_comparison *comparison, const kl_goal *goal,
                         kl_track *track) {
  KL_SCRATCH(scratch);
  kl_node **nodes;
  size_t count;
  KL_TRY(list_nodes(ctx, &scratch, goal, &nodes, &count));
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
  seen->element = element_at(&comparison->present.items[seen->patch], seen->uv);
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

static bool is_resolved(const kl_patch *patch, const kl_sighting *seen, bool is_at_corner) {
  const kl_surface surface = kl_geometry_surface(patch->mesh);
  double lengths[2], thickness = INFINITY;
  kl_surface_lengths(surface, lengths);
  for (size_t i = 0; i < patch->thickness.values->size; i++)
    thickness = fmin(thickness, patch->thickness.values->value[i]);
  const double width = fmin(lengths[0], lengths[1]);
  kl_curvature curvature;
  if (seen->element <= fmax(thickness, finest_share * width)) return true;
  if (!is_at_corner || !kl_surface_curvature(surface, seen->uv[0], seen->uv[1], &curvature))
    return false;
  const double sharpest = fmax(fabs(curvature.principal[0]), fabs(curvature.principal[1]));
  return seen->element <= fmin(corner_share * width, layer_share * sqrt(thickness / sharpest));
}

static bool keeps_growing(const kl_track *track) {
  const kl_sighting *now = &track->sightings[track->count - 1];
  for (const kl_sighting *then = now; then-- > track->sightings;)
    if (then->element >= shrinking * now->element)
      return now->change / then->change > kept_share &&
             (now->value - then->value) / then->change > overshoot;
  return false;
}

// At a corner the peak may wander from one patch or side to the next, and so hide its growth.
static bool has_worsened(const kl_track *track) {
  const kl_sighting *now = &track->sightings[track->count - 1];
  return track->count >= SUSPECT_ROUNDS && now->error > track->sightings[0].error &&
         now->change * (now->value - track->sightings[0].value) > 0;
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
  const bool singular =
      !track->is_averaged && is_resolved(patch, seen, goal->is_at_corner) &&
      (keeps_growing(track) || stays_suspect(track) || (goal->is_at_corner && has_worsened(track)));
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
