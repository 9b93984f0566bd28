#include "quilt/track.h"

#include <string.h>

int kl_quilt_patch_pole(const kl_quilt_patch *patch, kl_vec3 point) {
  for (int side = 0; side < 4; side++)
    if (patch->is_pole[side] && kl_vec3_distance(patch->poles[side], point) <= patch->tolerance)
      return side;
  return -1;
}

kl_vec3 kl_quilt_patch_normal(const kl_quilt_patch *patch, const double *uv) {
  double at[] = {uv[0], uv[1]};
  kl_vec3 x[3];
  kl_surface_step_off_pole(patch->region.surface, 0, at);
  kl_surface_evaluate(patch->region.surface, at[0], at[1], 1, x);
  return kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV]));
}

// The Gauss-Newton step, which slides along a side that is in its way.
static void step_towards(const kl_vec3 *x, kl_vec3 target, const double *uv, double *step) {
  const kl_vec3 miss = kl_vec3_sub(target, x[KL_VALUE]);
  const double pull[] = {kl_vec3_dot(miss, x[KL_DU]), kl_vec3_dot(miss, x[KL_DV])};
  double metric[] = {kl_vec3_dot(x[KL_DU], x[KL_DU]), kl_vec3_dot(x[KL_DV], x[KL_DV])};
  const double skew = kl_vec3_dot(x[KL_DU], x[KL_DV]),
               damping = 1e-12 * (metric[0] + metric[1]) + 1e-100;
  metric[0] += damping, metric[1] += damping;
  for (int d = 0; d < 2; d++)
    step[d] =
        (metric[1 - d] * pull[d] - skew * pull[1 - d]) / (metric[0] * metric[1] - skew * skew);
  for (int d = 0; d < 2; d++) {
    if ((uv[d] > 0 || step[d] > 0) && (uv[d] < 1 || step[d] < 0)) continue;
    step[d] = 0;
    step[1 - d] = pull[1 - d] / metric[1 - d];
    return;
  }
}

void kl_surface_approach(kl_surface surface, kl_vec3 target, double *uv) {
  enum { MOST_STEPS = 12, MOST_HALVINGS = 6 };
  for (int i = 0; i < MOST_STEPS; i++) {
    kl_vec3 x[3], reached;
    double step[2], next[2];
    kl_surface_evaluate(surface, uv[0], uv[1], 1, x);
    step_towards(x, target, uv, step);
    if (!(fabs(step[0]) + fabs(step[1]) > 1e-13)) return;
    for (int halvings = 0;; halvings++) {
      if (halvings > MOST_HALVINGS) return;
      for (int d = 0; d < 2; d++) next[d] = kl_clamp(uv[d] + ldexp(step[d], -halvings), 0, 1);
      kl_surface_evaluate(surface, next[0], next[1], 0, &reached);
      if (kl_vec3_distance(reached, target) < kl_vec3_distance(x[KL_VALUE], target)) break;
    }
    memcpy(uv, next, sizeof next);
  }
}

static size_t segment_of(const kl_track *track, double t) {
  return (size_t)kl_clamp(t, 0, kl_track_end(track) - 1);
}

kl_track_point kl_track_near(const kl_track *track, double t) {
  const size_t i = segment_of(track, t);
  const kl_track_point *a = &track->points[i], *b = a + 1;
  const double f = t - (double)i;
  return (kl_track_point){{(1 - f) * a->uv[0] + f * b->uv[0], (1 - f) * a->uv[1] + f * b->uv[1]},
                          kl_vec3_step(a->point, f, kl_vec3_sub(b->point, a->point)),
                          (1 - f) * a->length + f * b->length};
}

static bool follows_edge(const kl_track *track) {
  return track->on_side || track->on_trim;
}

static void keep_to_edge(const kl_track *track, double *uv) {
  if (track->on_side) uv[track->side / 2] = track->side % 2;
  if (!track->on_trim) return;
  const kl_trim_point nearest = kl_region_nearest(&track->patch->region, uv[0], uv[1]);
  for (int d = 0; d < 2 && isfinite(nearest.distance); d++) uv[d] = kl_clamp(nearest.at[d], 0, 1);
}

// The point of both tangent planes that is nearest to two points of a crossing.
static kl_vec3 common_point(const kl_track *const *tracks, double (*uv)[2]) {
  const double least_sine = 0.02;
  kl_vec3 x[2][3], normals[2];
  for (int s = 0; s < 2; s++) {
    kl_surface_evaluate(tracks[s]->patch->region.surface, uv[s][0], uv[s][1], 1, x[s]);
    normals[s] = kl_vec3_unit(kl_vec3_cross(x[s][KL_DU], x[s][KL_DV]));
  }
  const kl_vec3 half = kl_vec3_scale(0.5, kl_vec3_sub(x[1][KL_VALUE], x[0][KL_VALUE]));
  const double cosine = kl_vec3_dot(normals[0], normals[1]), square = 1 - cosine * cosine,
               heights[] = {-kl_vec3_dot(half, normals[0]), kl_vec3_dot(half, normals[1])};
  kl_vec3 point = kl_vec3_add(x[0][KL_VALUE], half);
  for (int s = 0; s < 2 && square > least_sine * least_sine; s++)
    point = kl_vec3_step(point, (heights[s] - cosine * heights[1 - s]) / square, normals[s]);
  return point;
}

// Between its points, a joint's polygon leaves the intersection. This leads back to it.
static void settle_joint(const kl_track *track, double t, double *found) {
  const bool twin_leads = follows_edge(track->twin) && !follows_edge(track);
  const kl_track *const tracks[] = {twin_leads ? track->twin : track,
                                    twin_leads ? track : track->twin};
  double uv[2][2];
  for (int s = 0; s < 2; s++) memcpy(uv[s], kl_track_near(tracks[s], t).uv, sizeof uv[s]);
  if (follows_edge(tracks[0])) {
    keep_to_edge(tracks[0], uv[0]);
    if (twin_leads)
      kl_surface_approach(track->patch->region.surface,
                          kl_quilt_patch_point(tracks[0]->patch, uv[0]), uv[1]);
  } else {
    for (int pass = 0; pass < 2; pass++) {
      const kl_vec3 target = common_point(tracks, uv);
      for (int s = 0; s < 2; s++)
        kl_surface_approach(tracks[s]->patch->region.surface, target, uv[s]);
    }
  }
  memcpy(found, uv[twin_leads], sizeof uv[0]);
}

kl_track_point kl_track_at(const kl_track *track, double t) {
  kl_track_point at = kl_track_near(track, t);
  if (t == floor(t)) return track->points[(size_t)t];
  if (track->kind == KL_TRACK_BORDER)
    kl_boundary_point(track->patch->region.surface, &track->border, t / kl_track_end(track), at.uv);
  if (track->twin) settle_joint(track, t, at.uv);
  at.point = kl_quilt_patch_point(track->patch, at.uv);
  return at;
}

static void measure(kl_track *track) {
  for (kl_track_point *at = track->points; at < track->points + track->count; at++) {
    at->point = kl_quilt_patch_point(track->patch, at->uv);
    at->length =
        at == track->points ? 0 : at[-1].length + kl_vec3_distance(at[-1].point, at->point);
  }
}

kl_status kl_track_refine(kl_context *ctx, kl_arena *owner, kl_track *track) {
  enum { LEAST_POINTS = 9, MOST_POINTS = 1000 };
  kl_track *const tracks[] = {track, track->twin};
  const int sides = track->twin ? 2 : 1;
  for (bool is_fine = false;;) {
    for (int s = 0; s < sides; s++) measure(tracks[s]);
    if ((is_fine && track->count >= LEAST_POINTS) || track->count > MOST_POINTS) return KL_OK;
    const size_t count = 2 * track->count - 1;
    kl_track_point *finer[2];
    is_fine = true;
    for (int s = 0; s < sides; s++) {
      KL_ALLOC(ctx, owner, finer[s], count);
      for (size_t i = 0; i < count; i++) {
        finer[s][i] = kl_track_at(tracks[s], 0.5 * (double)i);
        const kl_vec3 before = kl_track_near(tracks[s], 0.5 * (double)i).point;
        is_fine &= kl_vec3_distance(finer[s][i].point, before) < 0.4 * tracks[s]->patch->tolerance;
      }
    }
    for (int s = 0; s < sides; s++) tracks[s]->points = finer[s], tracks[s]->count = count;
  }
}

double kl_track_parameter(const kl_track *track, double length) {
  size_t low = 0, high = track->count - 1;
  while (high - low > 1) {
    const size_t middle = (low + high) / 2;
    *(track->points[middle].length <= length ? &low : &high) = middle;
  }
  const double start = track->points[low].length, step = track->points[high].length - start;
  return (double)low + (step > 0 ? kl_clamp((length - start) / step, 0, 1) : 0);
}

double kl_track_nearest(const kl_track *track, kl_vec3 point, double low, double high) {
  double best = low, least = INFINITY;
  for (size_t i = segment_of(track, low); i <= segment_of(track, high); i++) {
    const kl_vec3 offset = kl_vec3_sub(point, track->points[i].point),
                  along = kl_vec3_sub(track->points[i + 1].point, track->points[i].point);
    const double square = kl_vec3_dot(along, along), start = (double)i;
    const double f = kl_clamp(square > 0 ? kl_vec3_dot(offset, along) / square : 0,
                              fmax(0, low - start), fmin(1, high - start));
    const kl_vec3 miss = kl_vec3_step(offset, -f, along);
    if (kl_vec3_dot(miss, miss) < least) least = kl_vec3_dot(miss, miss), best = start + f;
  }
  return best;
}

bool kl_track_points_meet(const kl_quilt_patch *patch, const kl_track_point *a,
                          const kl_track_point *b, double tolerance) {
  if (kl_vec3_distance(a->point, b->point) > tolerance) return false;
  const double between[] = {(a->uv[0] + b->uv[0]) / 2, (a->uv[1] + b->uv[1]) / 2};
  return kl_vec3_distance(a->point, kl_quilt_patch_point(patch, between)) <= 2 * tolerance;
}

bool kl_track_passes(const kl_track *track, const kl_track_point *at, double tolerance, double *t) {
  const double half = track->points[track->count - 1].length / 2;
  const kl_vec3 middle = kl_track_near(track, kl_track_parameter(track, half)).point;
  if (kl_vec3_distance(middle, at->point) > half + tolerance) return false;
  *t = kl_track_nearest(track, at->point, 0, kl_track_end(track));
  kl_track_point nearest = kl_track_near(track, *t);
  if (kl_track_points_meet(track->patch, at, &nearest, tolerance)) return true;
  // Round a closed patch, both ends are as near.
  *t = *t < kl_track_end(track) / 2 ? kl_track_end(track) : 0;
  nearest = kl_track_near(track, *t);
  return kl_track_points_meet(track->patch, at, &nearest, tolerance);
}

bool kl_lines_cross(const double *p, const double *q, const double *a, const double *b, double *s,
                    double *t) {
  const double d[] = {q[0] - p[0], q[1] - p[1]}, e[] = {b[0] - a[0], b[1] - a[1]},
               w[] = {a[0] - p[0], a[1] - p[1]}, area = d[0] * e[1] - d[1] * e[0];
  if (fabs(area) <= 1e-9 * (fabs(d[0]) + fabs(d[1])) * (fabs(e[0]) + fabs(e[1]))) return false;
  *s = (w[0] * e[1] - w[1] * e[0]) / area;
  *t = (w[0] * d[1] - w[1] * d[0]) / area;
  return true;
}
