#include "quilt/cuts.h"

static kl_status add_cut(kl_context *ctx, kl_stops *stops, kl_quilt_patch *patch,
                         const double *from, const double *to, const double *fractions) {
  kl_track *cut;
  KL_ALLOC(ctx, stops->arena, cut, 1);
  *cut = (kl_track){.kind = KL_TRACK_CUT, .patch = patch, .count = 2};
  KL_ALLOC(ctx, stops->arena, cut->points, 2);
  for (int end = 0; end < 2; end++)
    for (int d = 0; d < 2; d++)
      cut->points[end].uv[d] = from[d] + fractions[end] * (to[d] - from[d]);
  KL_TRY(kl_track_refine(ctx, stops->arena, cut));
  return kl_stops_add_track(ctx, stops, cut);
}

kl_status kl_stops_cut(kl_context *ctx, kl_stops *stops, kl_quilt_patch *patch, const double *from,
                       const double *to) {
  KL_SCRATCH(scratch);
  kl_stretch *live;
  size_t count;
  KL_TRY(kl_region_clip(ctx, &scratch, &patch->region, from, to, &live, &count));
  for (size_t i = 0; i < count; i++) KL_TRY(add_cut(ctx, stops, patch, from, to, live[i].fraction));
  return KL_OK;
}

typedef struct hit {
  const kl_track *track;  // NULL at a side that has none: a pole
  kl_track_point at;
} hit;

static kl_track_point point_at(const kl_quilt_patch *patch, const double *from, const double *to,
                               double fraction) {
  kl_track_point at = {.length = 0};
  for (int d = 0; d < 2; d++) at.uv[d] = kl_clamp(from[d] + fraction * (to[d] - from[d]), 0, 1);
  at.point = kl_quilt_patch_point(patch, at.uv);
  return at;
}

// Where a ray first crosses a track, or passes the end of one.
static hit first_hit(const kl_quilt_patch *patch, const kl_track_point *from,
                     const double *direction) {
  const double ahead[] = {from->uv[0] + direction[0], from->uv[1] + direction[1]};
  double least = INFINITY;
  hit found = {.track = NULL};
  for (int d = 0; d < 2; d++)
    if (direction[d] != 0) least = fmin(least, ((direction[d] > 0) - from->uv[d]) / direction[d]);
  for (int d = 0; d < 2; d++) found.at.uv[d] = kl_clamp(from->uv[d] + least * direction[d], 0, 1);
  least *= 1.001;
  for (size_t k = 0; k < patch->track_count; k++) {
    const kl_track *track = patch->tracks[k];
    for (size_t i = 0; i < track->count; i += track->count - 1) {
      const kl_track_point *end = &track->points[i];
      const double way[] = {end->uv[0] - from->uv[0], end->uv[1] - from->uv[1]},
                   s = kl_dot(2, way, direction) / kl_dot(2, direction, direction);
      if (s <= 0 || s >= least) continue;
      const kl_track_point abreast = point_at(patch, from->uv, ahead, s);
      if (kl_track_points_meet(patch, end, &abreast, kl_track_tolerance(track)) &&
          !kl_track_points_meet(patch, end, from, kl_track_tolerance(track)))
        least = s, found = (hit){track, *end};
    }
    for (size_t i = 0; i + 1 < track->count; i++) {
      double s, t;
      if (!kl_lines_cross(from->uv, ahead, track->points[i].uv, track->points[i + 1].uv, &s, &t) ||
          s <= 0 || s >= least || fabs(t - 0.5) > 0.5 + 1e-9)
        continue;
      const kl_track_point at = kl_track_at(track, (double)i + kl_clamp(t, 0, 1));
      if (kl_track_points_meet(patch, from, &at, kl_track_tolerance(track))) continue;
      least = s;
      found = (hit){track, at};
    }
  }
  return found;
}

// A cut swerves to a stop that is near, rather than leave a short edge.
static kl_status find_end(kl_context *ctx, const kl_stops *stops, const kl_quilt_patch *patch,
                          const kl_track_point *start, const double *direction,
                          kl_track_point *end) {
  KL_SCRATCH(scratch);
  const hit found = first_hit(patch, start, direction);
  double reach = 0.15 * kl_vec3_distance(start->point, found.at.point);
  *end = found.at;
  for (size_t i = 0; found.track && i < found.track->stop_count; i++) {
    const kl_track_point *stop = &stops->all[found.track->stops[i]].at;
    const double distance = fabs(stop->length - found.at.length);
    if (distance >= reach) continue;
    kl_stretch *live;
    size_t count;
    KL_TRY(kl_region_clip(ctx, &scratch, &patch->region, start->uv, stop->uv, &live, &count));
    if (count == 1 && live->fraction[1] - live->fraction[0] > 0.999) reach = distance, *end = *stop;
  }
  return KL_OK;
}

// How well a cut keeps clear of the tracks, up to 1: about the sine of the angle at which it meets
// them, or how near it passes, in tenths of its length.
static double clearance(const kl_quilt_patch *patch, const kl_track_point *from,
                        const kl_track_point *to) {
  enum { SAMPLES = 20 };
  const double length = kl_vec3_distance(from->point, to->point);
  double least = length > patch->tolerance;
  for (int i = 1; i < SAMPLES && least > 0; i++) {
    const kl_track_point at = point_at(patch, from->uv, to->uv, (double)i / SAMPLES);
    const double room = fmin(0.1 * length, fmin(kl_vec3_distance(at.point, from->point),
                                                kl_vec3_distance(at.point, to->point)));
    for (size_t k = 0; k < patch->track_count; k++) {
      double t;
      if (kl_track_passes(patch->tracks[k], &at, room, &t))
        least = fmin(least,
                     kl_vec3_distance(at.point, kl_track_near(patch->tracks[k], t).point) / room);
    }
  }
  return least;
}

kl_status kl_stops_cut_onward(kl_context *ctx, kl_stops *stops, kl_quilt_patch *patch,
                              const double *from, const double *direction) {
  static const double turns[] = {0, 0.3, -0.3, 0.6, -0.6, 0.9, -0.9};
  const double enough = 0.25;
  const kl_track_point start = point_at(patch, from, from, 0);
  kl_vec3 x[3];
  kl_surface_evaluate(patch->region.surface, from[0], from[1], 1, x);
  const double aspect = kl_clamp(kl_vec3_norm(x[KL_DV]) / kl_vec3_norm(x[KL_DU]), 1e-3, 1e3);
  kl_track_point best = start, end;
  double widest = -1;
  for (size_t i = 0; i < sizeof turns / sizeof *turns && widest < enough; i++) {
    const double c = cos(turns[i]), s = sin(turns[i]),
                 turned[] = {c * direction[0] - s * aspect * direction[1],
                             s / aspect * direction[0] + c * direction[1]};
    KL_TRY(find_end(ctx, stops, patch, &start, turned, &end));
    const double found = clearance(patch, &start, &end);
    if (found > widest) widest = found, best = end;
  }
  return add_cut(ctx, stops, patch, from, best.uv, (const double[]){0, 1});
}

kl_status kl_stops_mark(kl_context *ctx, kl_stops *stops, kl_quilt_patch *patch, const double *uv) {
  const kl_track_point at = {{uv[0], uv[1]}, kl_quilt_patch_point(patch, uv), 0};
  for (size_t i = 0; i < patch->track_count; i++) {
    double t;
    if (kl_track_passes(patch->tracks[i], &at, kl_track_tolerance(patch->tracks[i]), &t))
      return kl_stops_add(ctx, stops, patch->tracks[i], t);
  }
  static const double arms[4][2] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};
  for (int i = 0; i < 4; i++) KL_TRY(kl_stops_cut_onward(ctx, stops, patch, uv, arms[i]));
  return KL_OK;
}

static double height_over(const double *plane, kl_vec3 point) {
  const kl_vec3 normal = kl_vec3_load(plane);
  return (kl_vec3_dot(normal, point) - plane[3]) / kl_vec3_norm(normal);
}

// The next place, after t, where a track passes from one side of the plane to the other. One that
// only runs along it does not.
static bool next_passage(const kl_track *track, const double *plane, double *t) {
  const double noise = 1e-3 * track->patch->tolerance;
  double low = -1, side = 0;
  for (size_t i = (size_t)ceil(*t); i < track->count; i++) {
    const double height = height_over(plane, track->points[i].point);
    if (fabs(height) <= noise) continue;
    if (height * side < 0) {
      *t = (double)i;
      for (int halvings = 0; halvings < 50; halvings++) {
        const double middle = (low + *t) / 2;
        *(height_over(plane, kl_track_at(track, middle).point) * side > 0 ? &low : t) = middle;
      }
      return true;
    }
    low = (double)i, side = height;
  }
  return false;
}

// The stops of the borders that lie on the plane.
static kl_status break_borders(kl_context *ctx, kl_arena *owner, kl_stops *stops,
                               const kl_quilt_patch *patch, const double *plane,
                               kl_track_point **found, size_t *count) {
  for (size_t k = 0; k < patch->track_count; k++) {
    kl_track *track = patch->tracks[k];
    if (track->kind != KL_TRACK_BORDER) continue;
    for (double t = 0; next_passage(track, plane, &t);) KL_TRY(kl_stops_add(ctx, stops, track, t));
    KL_GROW(ctx, owner, *found, *count + track->stop_count);
    for (size_t i = 0; i + 1 < track->stop_count; i++) {
      const kl_track_point *at = &stops->all[track->stops[i]].at;
      if (fabs(height_over(plane, at->point)) <= patch->tolerance) (*found)[(*count)++] = *at;
    }
  }
  return KL_OK;
}

// Whether the plane runs between two points, and does not merely hold the patch there.
static bool is_trace(const kl_quilt_patch *patch, const double *plane, const double *from,
                     const double *to) {
  enum { SAMPLES = 8 };
  kl_vec3 x[3];
  for (int i = 1; i < SAMPLES; i++) {
    const kl_track_point at = point_at(patch, from, to, (double)i / SAMPLES);
    kl_surface_evaluate(patch->region.surface, at.uv[0], at.uv[1], 1, x);
    const kl_vec3 normal = kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV]));
    if (fabs(height_over(plane, at.point)) > patch->tolerance ||
        kl_vec3_norm(kl_vec3_cross(normal, kl_vec3_unit(kl_vec3_load(plane)))) < 0.05)
      return false;
  }
  return true;
}

kl_status kl_stops_cut_by_plane(kl_context *ctx, kl_stops *stops, kl_quilt_patch *patch,
                                const double *plane) {
  KL_SCRATCH(scratch);
  kl_track_point *ends = NULL;
  size_t count = 0, from = 0, to = 0;
  double longest = 0;
  KL_TRY(break_borders(ctx, &scratch, stops, patch, plane, &ends, &count));
  for (size_t a = 0; a < count; a++) {
    for (size_t b = 0; b < a; b++) {
      const double length = hypot(ends[a].uv[0] - ends[b].uv[0], ends[a].uv[1] - ends[b].uv[1]);
      if (length > longest && is_trace(patch, plane, ends[a].uv, ends[b].uv))
        longest = length, from = a, to = b;
    }
  }
  return ends && longest > 0 ? kl_stops_cut(ctx, stops, patch, ends[from].uv, ends[to].uv) : KL_OK;
}
