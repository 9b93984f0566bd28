#include "geometry/prepare.h"

#include "geometry/fitting.h"
#include "geometry/query.h"
#include "geometry/reshape.h"
#include "geometry/trim.h"
#include "spline/area.h"
#include "spline/flaws.h"
#include "trim/boundary.h"

typedef struct measures {
  kl_vec3 low, high;
  double size, area;  // the first is the diagonal of that box
} measures;

static kl_status measure(kl_context *ctx, kl_geometry *face, measures *found) {
  KL_SCRATCH(scratch);
  kl_node *bounds, *area;
  KL_TRY(kl_geometry_bounds(ctx, &scratch, face, &bounds));
  KL_TRY(kl_node_evaluate(ctx, bounds));
  KL_TRY(kl_geometry_measure(ctx, &scratch, face, &area));
  KL_TRY(kl_node_evaluate(ctx, area));
  const kl_vec3 low = kl_vec3_load(bounds->value), high = kl_vec3_load(bounds->value + 3);
  *found = (measures){low, high, kl_vec3_distance(low, high), area->value[0]};
  return KL_OK;
}

static bool is_empty(const measures *face) {
  const double round_off = 1e-11 * fmax(kl_vec3_norm(face->low), kl_vec3_norm(face->high));
  return face->size <= round_off || face->area <= face->size * (1e-8 * face->size + round_off);
}

kl_status kl_face_is_empty(kl_context *ctx, kl_geometry *face, bool *empty) {
  measures found;
  KL_TRY(measure(ctx, face, &found));
  *empty = is_empty(&found);
  return KL_OK;
}

static double default_tolerance(const measures *face, double thickness) {
  const double width = face->area / face->size;
  return fmin(fmin(1e-4 * face->size, 1e-2 * width), thickness / 5);
}

// A fit's knots were chosen for its shape, however many they are.
static kl_status find_flaw(kl_context *ctx, const kl_geometry *face, int degree, kl_flaw *flaw) {
  KL_TRY(kl_space_flaw(ctx, &face->space, degree, flaw));
  if (*flaw == KL_FLAW_DENSE && face->deviation != 0) *flaw = KL_FLAW_NONE;
  return KL_OK;
}

static kl_status live_parameters(kl_context *ctx, const kl_geometry *face, double low[2],
                                 double high[2]) {
  enum { STEPS = 32 };
  KL_SCRATCH(scratch);
  kl_region region;
  kl_boundary_piece *pieces;
  size_t count;
  KL_TRY(kl_geometry_update(ctx, face));
  KL_TRY(kl_region_create(ctx, &scratch, kl_geometry_surface(face), &region));
  KL_TRY(kl_region_boundary(ctx, &scratch, &region, &pieces, &count));
  low[0] = low[1] = 1, high[0] = high[1] = 0;
  for (const kl_boundary_piece *piece = pieces; piece < pieces + count; piece++) {
    for (int step = 0; step <= STEPS; step++) {
      double at[2];
      kl_boundary_point(region.surface, piece, (double)step / STEPS, at);
      for (int d = 0; d < 2; d++) low[d] = fmin(low[d], at[d]), high[d] = fmax(high[d], at[d]);
    }
  }
  return KL_OK;
}

// Cuts a trimmed face down to the parameters that it uses, where those are under half.
static kl_status crop(kl_context *ctx, kl_arena *owner, kl_geometry **face) {
  double low[2], high[2];
  KL_TRY(live_parameters(ctx, *face, low, high));
  for (int d = 0; d < 2; d++) {
    const double margin = 0.02 * (high[d] - low[d]);
    if (high[d] - low[d] < 0.5)
      KL_TRY(kl_geometry_part(ctx, owner, *face, d, fmax(low[d] - margin, 0),
                              fmin(high[d] + margin, 1), face));
  }
  return KL_OK;
}

static kl_status resample(kl_context *ctx, kl_arena *owner, const kl_geometry *face, int degree,
                          double density, kl_geometry **fitted) {
  KL_SCRATCH(scratch);
  kl_basis bases[2];
  for (int d = 0; d < 2; d++)
    KL_TRY(kl_basis_at_density(ctx, &scratch, &face->space.basis[d], degree, density, &bases[d]));
  const kl_space space = kl_space_of(2, bases);
  kl_transfer *transfer;
  kl_node *points;
  KL_TRY(kl_space_check_count(ctx, (double)space.count));
  KL_TRY(kl_transfer_between(ctx, &scratch, &face->space, &space, &transfer));
  KL_TRY(kl_node_transfer(ctx, &scratch, transfer, face->points, &points));
  KL_TRY(kl_geometry_derive(ctx, owner, face, &space, points, fitted));
  KL_TRY(kl_node_evaluate(ctx, face->points));
  KL_TRY(kl_geometry_update(ctx, *fitted));
  (*fitted)->deviation =
      kl_surface_distance_in_parameters(kl_geometry_surface(face), kl_geometry_surface(*fitted));
  return KL_OK;
}

// Doubles the knots until the fit is close. A dense face is kept unless half its knots will do; one
// of high degree must go, and takes the last fit.
static kl_status prepare_trimmed(kl_context *ctx, kl_arena *owner, int degree, double tolerance,
                                 kl_geometry **face) {
  enum { MOST_DOUBLINGS = 5, MOST_POINTS = 5000 };
  KL_SCRATCH(scratch);
  kl_flaw flaw;
  KL_TRY(crop(ctx, owner, face));
  KL_TRY(find_flaw(ctx, *face, degree, &flaw));
  if (flaw == KL_FLAW_NONE || flaw == KL_FLAW_ROUGH) return KL_OK;
  const int last = flaw == KL_FLAW_DENSE ? -1 : MOST_DOUBLINGS;
  for (int doublings = -MOST_DOUBLINGS; doublings <= last; doublings++) {
    kl_geometry *fitted;
    KL_TRY(resample(ctx, &scratch, *face, degree, ldexp(1, doublings), &fitted));
    const bool is_last = doublings == last || fitted->space.count > MOST_POINTS;
    if (fitted->deviation <= tolerance || (flaw == KL_FLAW_DEGREE && is_last))
      return kl_arena_hold(ctx, owner, *face = fitted);
  }
  return KL_OK;
}

typedef struct piece_list {
  kl_geometry **items;
  size_t count;
} piece_list;

static kl_status append(kl_context *ctx, kl_arena *owner, piece_list *list, kl_geometry *piece) {
  KL_GROW(ctx, owner, list->items, list->count + 1);
  list->items[list->count++] = piece;
  return kl_arena_hold(ctx, owner, piece);
}

static kl_status split_at_creases(kl_context *ctx, kl_arena *owner, kl_geometry *face, double angle,
                                  piece_list *pieces) {
  *pieces = (piece_list){0};
  KL_TRY(append(ctx, owner, pieces, face));
  for (int d = 0; d < 2; d++) {
    double *creases;
    int count;
    KL_TRY(kl_surface_creases(ctx, owner, kl_geometry_surface(face), d, angle, &creases, &count));
    piece_list parts = {0};
    for (size_t p = 0; p < pieces->count; p++) {
      for (int c = 0; c <= count; c++) {
        kl_geometry *part;
        KL_TRY(kl_geometry_part(ctx, owner, pieces->items[p], d, c > 0 ? creases[c - 1] : 0,
                                c < count ? creases[c] : 1, &part));
        KL_TRY(append(ctx, owner, &parts, part));
      }
    }
    *pieces = parts;
  }
  return KL_OK;
}

static kl_status prepare_whole(kl_context *ctx, kl_arena *owner, kl_geometry *face,
                               const kl_preparation *preparation, double tolerance,
                               piece_list *ready) {
  KL_SCRATCH(scratch);
  kl_flaw flaw;
  piece_list pieces;
  KL_TRY(find_flaw(ctx, face, preparation->degree, &flaw));
  if (flaw == KL_FLAW_NONE) return append(ctx, owner, ready, face);
  KL_TRY(split_at_creases(ctx, &scratch, face, preparation->crease_angle, &pieces));
  for (size_t p = 0; p < pieces.count; p++) {
    kl_geometry *piece = pieces.items[p], *refit = piece;
    bool empty;
    KL_TRY(kl_face_is_empty(ctx, piece, &empty));
    if (empty) continue;
    KL_TRY(find_flaw(ctx, piece, preparation->degree, &flaw));
    if (flaw != KL_FLAW_NONE)
      KL_TRY(kl_geometry_smooth(ctx, &scratch, piece, preparation->degree, tolerance, &refit));
    const bool is_no_gain = flaw == KL_FLAW_DENSE && refit->space.count >= piece->space.count;
    KL_TRY(append(ctx, owner, ready, is_no_gain ? piece : refit));
  }
  return KL_OK;
}

kl_status kl_face_prepare(kl_context *ctx, kl_arena *owner, kl_geometry *face,
                          const kl_preparation *preparation, kl_geometry ***pieces, size_t *count) {
  measures found;
  piece_list ready = {0};
  KL_TRY(measure(ctx, face, &found));
  if (!is_empty(&found)) {
    const double tolerance = preparation->tolerance > 0
                                 ? preparation->tolerance
                                 : default_tolerance(&found, preparation->thickness);
    if (face->trim) {
      KL_TRY(prepare_trimmed(ctx, owner, preparation->degree, tolerance, &face));
      KL_TRY(append(ctx, owner, &ready, face));
    } else {
      KL_TRY(prepare_whole(ctx, owner, face, preparation, tolerance, &ready));
    }
  }
  *pieces = ready.items;
  *count = ready.count;
  return KL_OK;
}

// Of a face's size or area: two faces that differ by less are one.
static const double likeness = 1e-5;

static bool measure_alike(const measures *a, const measures *b) {
  return fabs(a->area - b->area) <= likeness * a->area &&
         kl_vec3_distance(a->low, b->low) <= likeness * a->size &&
         kl_vec3_distance(a->high, b->high) <= likeness * a->size;
}

kl_status kl_faces_find_copies(kl_context *ctx, kl_geometry *const *faces, size_t count,
                               bool *is_copy) {
  KL_SCRATCH(scratch);
  measures *all;
  KL_ALLOC(ctx, &scratch, all, count);
  for (size_t i = 0; i < count; i++) {
    KL_TRY(measure(ctx, faces[i], &all[i]));
    kl_vec3 inner;  // off the middle, where mirror images would meet
    kl_surface_evaluate(kl_geometry_surface(faces[i]), 0.4, 0.45, 0, &inner);
    is_copy[i] = false;
    for (size_t earlier = i; earlier-- > 0 && !is_copy[i];) {
      if (!measure_alike(&all[i], &all[earlier])) continue;
      const kl_locator *locator;
      KL_TRY(kl_geometry_locator(ctx, faces[earlier], &locator));
      const kl_vec3 foot = kl_locator_closest(locator, inner).point;
      is_copy[i] = kl_vec3_distance(foot, inner) < likeness * all[i].size;
    }
  }
  return KL_OK;
}
