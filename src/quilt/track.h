// A track is a curve on one patch along which a quilt may have edges: a piece of its boundary, its
// side of a joint, or a cut. It is kept as a fine polygon, for searches, and can be evaluated
// exactly at any parameter t from 0 to count - 1.
#pragma once

#include "trim/boundary.h"

typedef struct kl_quilt_patch {
  const char *name;
  kl_region region;  // with the surface
  double tolerance;  // points on it that are nearer than this are one
  bool is_pole[4];   // of each side
  kl_vec3 poles[4];

  struct kl_track **tracks;
  size_t track_count;
} kl_quilt_patch;

// Of tracks that coincide, the one of the last kind stands for them all.
typedef enum kl_track_kind { KL_TRACK_CUT, KL_TRACK_JOINT, KL_TRACK_BORDER } kl_track_kind;

typedef struct kl_track_point {
  double uv[2];
  kl_vec3 point;
  double length;  // from the start
} kl_track_point;

typedef struct kl_track {
  kl_track_kind kind;
  kl_quilt_patch *patch;
  kl_boundary_piece border;  // of a border

  struct kl_track *twin;  // of a joint: its other side, which has the same parameters
  bool on_trim, on_side;  // of a joint: what it follows on this patch
  kl_edge side;

  kl_track_point *points;
  size_t count;

  size_t *stops;  // in order; see quilt/stops.h
  size_t stop_count, first_span;
} kl_track;

static inline kl_vec3 kl_quilt_patch_point(const kl_quilt_patch *patch, const double *uv) {
  kl_vec3 point;
  kl_surface_evaluate(patch->region.surface, uv[0], uv[1], 0, &point);
  return point;
}

kl_vec3 kl_quilt_patch_normal(const kl_quilt_patch *patch, const double *uv);

// The side that has collapsed to this point, or -1.
int kl_quilt_patch_pole(const kl_quilt_patch *patch, kl_vec3 point);

// Moves `uv` downhill, to where the surface is nearest to `target`.
void kl_surface_approach(kl_surface surface, kl_vec3 target, double *uv);

// Adds points to those whose `uv` it has, until the polygon is well within the tolerance; and
// likewise to its twin.
kl_status kl_track_refine(kl_context *ctx, kl_arena *owner, kl_track *track);

kl_track_point kl_track_at(const kl_track *track, double t);

// The same on the polygon, which is faster.
kl_track_point kl_track_near(const kl_track *track, double t);

// The parameter at a length from the start.
double kl_track_parameter(const kl_track *track, double length);

// The parameter, from `low` to `high`, at which the polygon is nearest to a point.
double kl_track_nearest(const kl_track *track, kl_vec3 point, double low, double high);

static inline double kl_track_end(const kl_track *track) {
  return (double)(track->count - 1);
}

static inline double kl_track_tolerance(const kl_track *track) {
  return fmax(track->patch->tolerance, track->twin ? track->twin->patch->tolerance : 0);
}

// Whether two points are near by a way that stays on the patch, as those across a slit are not.
bool kl_track_points_meet(const kl_quilt_patch *patch, const kl_track_point *a,
                          const kl_track_point *b, double tolerance);

// Whether a track meets a point of its patch, and at which t.
bool kl_track_passes(const kl_track *track, const kl_track_point *at, double tolerance, double *t);

// Where the line p + s (q - p) crosses the line a + t (b - a). False if they are parallel.
bool kl_lines_cross(const double *p, const double *q, const double *a, const double *b, double *s,
                    double *t);
