#include "quilt/stops.h"

static void merge_junctions(kl_stops *stops, size_t a, size_t b) {
  kl_sets_merge(stops->junctions, a, b);
  kl_sets_merge(stops->corners, a, b);
}

static kl_status append(kl_context *ctx, kl_stops *stops, kl_track *track, double t) {
  const size_t made = stops->count;
  KL_GROW(ctx, stops->arena, stops->all, made + 1);
  KL_GROW(ctx, stops->arena, stops->junctions, made + 1);
  KL_GROW(ctx, stops->arena, stops->corners, made + 1);
  KL_GROW(ctx, stops->arena, track->stops, track->stop_count + 1);
  stops->all[made] = (kl_stop){track, t, kl_track_at(track, t)};
  stops->junctions[made] = stops->corners[made] = stops->count++;
  size_t i = track->stop_count++;
  for (; i > 0 && stops->all[track->stops[i - 1]].t > t; i--) track->stops[i] = track->stops[i - 1];
  track->stops[i] = made;
  return KL_OK;
}

// The stop at t, which is new unless one is within the tolerance.
static kl_status stop_at(kl_context *ctx, kl_stops *stops, kl_track *track, double t,
                         double tolerance, size_t *stop) {
  const double length = kl_track_near(track, t).length;
  double least = INFINITY;
  for (size_t i = 0; i < track->stop_count; i++) {
    const double distance = fabs(stops->all[track->stops[i]].at.length - length);
    if (distance < least) least = distance, *stop = track->stops[i];
  }
  if (least <= tolerance) return KL_OK;
  *stop = stops->count;
  KL_TRY(append(ctx, stops, track, t));
  if (!track->twin) return KL_OK;
  KL_TRY(append(ctx, stops, track->twin, t));
  kl_sets_merge(stops->corners, *stop, *stop + 1);
  return KL_OK;
}

static kl_status meet(kl_context *ctx, kl_stops *stops, size_t stop, kl_track *track) {
  const kl_stop given = stops->all[stop];
  const double tolerance = fmax(kl_track_tolerance(given.track), kl_track_tolerance(track));
  double t;
  size_t other = stop;
  if (track == given.track || !kl_track_passes(track, &given.at, tolerance, &t)) return KL_OK;
  KL_TRY(stop_at(ctx, stops, track, t, tolerance, &other));
  merge_junctions(stops, stop, other);
  return KL_OK;
}

static kl_status spread(kl_context *ctx, kl_stops *stops) {
  for (; stops->spread < stops->count; stops->spread++) {
    const kl_quilt_patch *patch = stops->all[stops->spread].track->patch;
    for (size_t i = 0; i < patch->track_count; i++)
      KL_TRY(meet(ctx, stops, stops->spread, patch->tracks[i]));
  }
  return KL_OK;
}

kl_status kl_stops_add(kl_context *ctx, kl_stops *stops, kl_track *track, double t) {
  size_t stop;
  KL_TRY(stop_at(ctx, stops, track, t, kl_track_tolerance(track), &stop));
  return spread(ctx, stops);
}

// Tracks that run together cross again and again, which means nothing.
static bool runs_along_to_an_end(const kl_track *track, size_t segment, const kl_track *other,
                                 double tolerance) {
  double t;
  size_t ahead = segment + 1, behind = segment + 1;
  while (ahead < track->count && kl_track_passes(other, &track->points[ahead], tolerance, &t))
    ahead++;
  if (ahead == track->count) return true;
  while (behind > 0 && kl_track_passes(other, &track->points[behind - 1], tolerance, &t)) behind--;
  return behind == 0;
}

static kl_status break_at_crossings(kl_context *ctx, kl_stops *stops, kl_track *a, kl_track *b) {
  const double tolerance = fmax(kl_track_tolerance(a), kl_track_tolerance(b)), slack = 1e-9;
  for (size_t i = 0; i + 1 < a->count; i++) {
    for (size_t j = 0; j + 1 < b->count; j++) {
      double s, t;
      size_t on_a = 0;
      if (!kl_lines_cross(a->points[i].uv, a->points[i + 1].uv, b->points[j].uv,
                          b->points[j + 1].uv, &s, &t) ||
          fmax(fabs(s - 0.5), fabs(t - 0.5)) > 0.5 + slack)
        continue;
      if (runs_along_to_an_end(a, i, b, tolerance) || runs_along_to_an_end(b, j, a, tolerance))
        break;
      KL_TRY(stop_at(ctx, stops, a, (double)i + kl_clamp(s, 0, 1), tolerance, &on_a));
      KL_TRY(meet(ctx, stops, on_a, b));
    }
  }
  return KL_OK;
}

static bool has_stop_on(const kl_stops *stops, const kl_track *a, double from, double to) {
  for (size_t i = 0; i < a->stop_count; i++)
    if (stops->all[a->stops[i]].t >= from && stops->all[a->stops[i]].t <= to) return true;
  return false;
}

// Where `a` comes within the tolerance of `b` and leaves again, and nothing has broken it there.
static kl_status break_at_touches(kl_context *ctx, kl_stops *stops, kl_track *a, kl_track *b) {
  const double tolerance = fmax(kl_track_tolerance(a), kl_track_tolerance(b));
  for (size_t first = 0, end = 0; first < a->count; first = ++end) {
    double t;
    size_t stop = 0;
    while (end < a->count && kl_track_passes(b, &a->points[end], tolerance, &t)) end++;
    if (end == first || has_stop_on(stops, a, (double)first - 1, (double)end)) continue;
    KL_TRY(stop_at(ctx, stops, a, (double)(first + end - 1) / 2, tolerance, &stop));
    KL_TRY(meet(ctx, stops, stop, b));
  }
  return KL_OK;
}

// The one that bends more has the more points.
static kl_status find_touches(kl_context *ctx, kl_stops *stops, kl_track *track) {
  for (size_t i = 0; i < track->patch->track_count && track->kind != KL_TRACK_BORDER; i++) {
    kl_track *other = track->patch->tracks[i];
    if (other == track) continue;
    const bool is_finer = track->count > other->count;
    KL_TRY(break_at_touches(ctx, stops, is_finer ? track : other, is_finer ? other : track));
  }
  return KL_OK;
}

static kl_status put_on_patch(kl_context *ctx, kl_stops *stops, kl_track *track) {
  kl_quilt_patch *patch = track->patch;
  const size_t first = track->stops[0], last = track->stops[track->stop_count - 1];
  if (kl_track_points_meet(patch, &stops->all[first].at, &stops->all[last].at,
                           kl_track_tolerance(track)))
    merge_junctions(stops, first, last);
  for (size_t i = 0; i < patch->track_count; i++) {
    kl_track *other = patch->tracks[i];
    for (size_t s = 0; s < other->stop_count; s++) KL_TRY(meet(ctx, stops, other->stops[s], track));
    // The others end at the borders.
    if (track->kind != KL_TRACK_BORDER && other->kind != KL_TRACK_BORDER)
      KL_TRY(break_at_crossings(ctx, stops, track, other));
  }
  KL_GROW(ctx, stops->arena, patch->tracks, patch->track_count + 1);
  patch->tracks[patch->track_count++] = track;
  return KL_OK;
}

kl_status kl_stops_add_track(kl_context *ctx, kl_stops *stops, kl_track *track) {
  size_t stop;
  KL_TRY(stop_at(ctx, stops, track, 0, 0, &stop));
  KL_TRY(stop_at(ctx, stops, track, kl_track_end(track), kl_track_tolerance(track), &stop));
  KL_TRY(put_on_patch(ctx, stops, track));
  if (track->twin) KL_TRY(put_on_patch(ctx, stops, track->twin));
  KL_TRY(spread(ctx, stops));
  KL_TRY(find_touches(ctx, stops, track));
  if (track->twin) KL_TRY(find_touches(ctx, stops, track->twin));
  return spread(ctx, stops);
}

kl_status kl_stops_part_corners(kl_context *ctx, kl_stops *stops, const kl_quilt_patch *patch) {
  for (size_t k = 0; k < patch->track_count; k++) {
    kl_track *track = patch->tracks[k];
    for (size_t i = 0; i + 1 < track->stop_count; i++) {
      const size_t a = track->stops[i], b = track->stops[i + 1];
      if (kl_set_root(stops->corners, a) != kl_set_root(stops->corners, b)) continue;
      const double from = stops->all[a].at.length, to = stops->all[b].at.length;
      if (to - from < 6 * kl_track_tolerance(track))
        merge_junctions(stops, a, b);
      else
        KL_TRY(kl_stops_add(ctx, stops, track, kl_track_parameter(track, (from + to) / 2)));
    }
  }
  return KL_OK;
}
