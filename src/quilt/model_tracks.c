#include "quilt/model_tracks.h"

#include <string.h>

#include "geometry/trim.h"
#include "quilt/cuts.h"

// A turn of more than this, 3 degrees, is a kink.
static const double least_kink = 0.05;

enum { SAMPLES = 16 };

static double thickness_of(const kl_patch *patch) {
  return kl_thickness_at(&patch->thickness, (const double[]){0.5, 0.5});
}

// At a fraction of the line on which the parameter `across` has a value.
static void on_line(int across, double value, double fraction, double *uv) {
  uv[across] = value;
  uv[1 - across] = fraction;
}

// The greatest distance between two such lines, or with a `pace` of 0 from the start of the second.
static double line_gap(const kl_quilt_patch *patch, int across, double a, double b, double pace) {
  double gap = 0, p[2], q[2];
  for (int i = 0; i <= SAMPLES; i++) {
    on_line(across, a, (double)i / SAMPLES, p);
    on_line(across, b, pace * i / SAMPLES, q);
    gap =
        fmax(gap, kl_vec3_distance(kl_quilt_patch_point(patch, p), kl_quilt_patch_point(patch, q)));
  }
  return gap;
}

static kl_status describe_patch(kl_context *ctx, kl_arena *owner, const kl_patch *given,
                                kl_quilt_patch *patch) {
  KL_TRY(kl_geometry_update(ctx, given->design));
  const kl_surface surface = kl_geometry_surface(given->design);
  const double size = kl_surface_extent(surface).size;
  patch->name = given->name;
  patch->tolerance = kl_clamp(0.25 * thickness_of(given), 1e-5 * size, 3e-4 * size);
  KL_TRY(kl_region_create(ctx, owner, surface, &patch->region));
  for (int side = 0; side < 4; side++) {
    double uv[2];
    on_line(side / 2, side % 2, 0.5, uv);
    patch->is_pole[side] = line_gap(patch, side / 2, side % 2, side % 2, 0) < patch->tolerance;
    patch->poles[side] = kl_quilt_patch_point(patch, uv);
  }
  return KL_OK;
}

typedef struct joints {
  kl_track **first_sides;
  size_t count;
} joints;

// Any (u, v) of a pole is as good as another, so an end there takes its neighbour's.
static void steady_at_poles(kl_track *track) {
  for (int end = 0; end < 2; end++) {
    kl_track_point *at = &track->points[end ? track->count - 1 : 0], *next = at + (end ? -1 : 1);
    const int pole = kl_quilt_patch_pole(track->patch, kl_quilt_patch_point(track->patch, at->uv));
    if (pole >= 0) at->uv[1 - pole / 2] = next->uv[1 - pole / 2];
  }
}

static bool keeps_to_side(const kl_track *track, kl_edge side) {
  for (size_t i = 0; i < track->count; i++)
    if (fabs(track->points[i].uv[side / 2] - side % 2) > 1e-9) return false;
  return true;
}

// Each vertex is uA, vA, uB, vB.
static kl_status add_joint(kl_context *ctx, kl_arena *owner, kl_quilt_patch *const *patches,
                           const bool *on_trim, const double *vertices, size_t count, joints *all) {
  if (count < 2) return KL_OK;
  kl_track *sides;
  KL_ALLOC(ctx, owner, sides, 2);
  for (size_t s = 0; s < 2; s++) {
    kl_track *track = &sides[s];
    *track = (kl_track){.kind = KL_TRACK_JOINT,
                        .patch = patches[s],
                        .twin = &sides[1 - s],
                        .on_trim = on_trim[s],
                        .count = count};
    KL_ALLOC(ctx, owner, track->points, count);
    for (size_t i = 0; i < 2 * count; i++)
      track->points[i / 2].uv[i % 2] = kl_clamp(vertices[4 * (i / 2) + 2 * s + i % 2], 0, 1);
    steady_at_poles(track);
    for (kl_edge side = KL_EDGE_U0; side <= KL_EDGE_V1 && !on_trim[s]; side++)
      if (keeps_to_side(track, side)) track->on_side = true, track->side = side;
  }
  KL_GROW(ctx, owner, all->first_sides, all->count + 1);
  all->first_sides[all->count++] = sides;
  return kl_track_refine(ctx, owner, sides);
}

static bool passes_seam(kl_quilt_patch *const *patches, const double *from) {
  for (size_t c = 0; c < 4; c++) {
    const kl_quilt_patch *patch = patches[c / 2];
    const double *uv = from + c / 2 * 2;
    if (fabs(from[c + 4] - from[c]) > 0.5 &&
        kl_vec3_distance(kl_quilt_patch_point(patch, uv), kl_quilt_patch_point(patch, uv + 4)) <
            patch->tolerance)
      return true;
  }
  return false;
}

static kl_status add_coupling(kl_context *ctx, kl_arena *owner, const kl_model *model,
                              const kl_coupling *coupling, kl_quilt_patch *patches, joints *all) {
  kl_network *network = coupling->intersection->network;
  const kl_network_curve curve = kl_network_curve_at(network, coupling->intersection->index);
  const double *vertices = kl_network_node(network)->value + curve.offset;
  kl_quilt_patch *pair[2];
  for (int s = 0; s < 2; s++) {
    size_t index;
    KL_TRY(kl_model_index(ctx, model, curve.patches[s], "a coupling", &index));
    pair[s] = &patches[index];
  }
  for (size_t first = 0, end = 1; end <= curve.vertex_count; end++) {
    if (end < curve.vertex_count && !passes_seam(pair, vertices + 4 * (end - 1))) continue;
    KL_TRY(add_joint(ctx, owner, pair, curve.on_trim, vertices + 4 * first, end - first, all));
    first = end;
  }
  return KL_OK;
}

// As in structure/support.c, which joins it.
static bool has_seam(const kl_patch *given, const kl_quilt_patch *patch, int across) {
  const double gap = line_gap(patch, across, 0, 1, 1),
               widest = given->closed_seam ? thickness_of(given)
                                           : 1e-6 * kl_surface_extent(patch->region.surface).size;
  return !given->open_seam && !patch->is_pole[across ? KL_EDGE_V0 : KL_EDGE_U0] && gap <= widest &&
         line_gap(patch, across, 0, 0.5, 1) > 4 * gap;
}

// A seam is a joint, wherever both of its sides are live.
static kl_status add_seam(kl_context *ctx, kl_arena *owner, kl_quilt_patch *patch, int across,
                          joints *all) {
  kl_stretch *live[2];
  size_t counts[2];
  for (int s = 0; s < 2; s++) {
    double from[2], to[2];
    on_line(across, s, 0, from);
    on_line(across, s, 1, to);
    KL_TRY(kl_region_clip(ctx, owner, &patch->region, from, to, &live[s], &counts[s]));
  }
  for (size_t pair = 0; pair < counts[0] * counts[1]; pair++) {
    const double *a = live[0][pair / counts[1]].fraction, *b = live[1][pair % counts[1]].fraction,
                 ends[] = {fmax(a[0], b[0]), fmin(a[1], b[1])};
    double vertices[8];
    if (ends[0] >= ends[1]) continue;
    for (size_t i = 0; i < 4; i++) on_line(across, (double)(i % 2), ends[i / 2], &vertices[2 * i]);
    KL_TRY(add_joint(ctx, owner, (kl_quilt_patch *[]){patch, patch}, (const bool[]){false, false},
                     vertices, 2, all));
  }
  return KL_OK;
}

// Where three patches meet, two gaps add at right angles.
static void widen_tolerances(const kl_track *joint) {
  double gap = 0;
  for (size_t i = 0; i < joint->count; i++) {
    const kl_vec3 point = joint->points[i].point;
    const kl_track *twin = joint->twin;
    const double low = fmax(0, (double)i - 2), high = fmin(kl_track_end(twin), (double)i + 2);
    gap =
        fmax(gap, kl_vec3_distance(
                      point, kl_track_near(twin, kl_track_nearest(twin, point, low, high)).point));
  }
  joint->patch->tolerance = fmax(joint->patch->tolerance, 1.5 * gap);
  joint->twin->patch->tolerance = fmax(joint->twin->patch->tolerance, 1.5 * gap);
}

static kl_status break_at_kinks(kl_context *ctx, kl_stops *stops, kl_track *track,
                                const kl_basis *basis) {
  const double *t = track->border.t, step = 1e-6 * kl_track_end(track);
  for (int k = basis->degree + 1; k < basis->count; k++) {
    const double at = kl_track_end(track) * (basis->knots[k] - t[0]) / (t[1] - t[0]);
    if (!(at > step && at < kl_track_end(track) - step)) continue;
    const kl_vec3 point = kl_track_at(track, at).point,
                  in = kl_vec3_unit(kl_vec3_sub(point, kl_track_at(track, at - step).point)),
                  out = kl_vec3_unit(kl_vec3_sub(kl_track_at(track, at + step).point, point));
    if (kl_vec3_distance(in, out) > least_kink) KL_TRY(kl_stops_add(ctx, stops, track, at));
  }
  return KL_OK;
}

static kl_status add_borders(kl_context *ctx, kl_stops *stops, kl_quilt_patch *patch) {
  const kl_surface surface = patch->region.surface;
  kl_boundary_piece *pieces;
  size_t count;
  KL_TRY(kl_region_boundary(ctx, stops->arena, &patch->region, &pieces, &count));
  for (const kl_boundary_piece *piece = pieces; piece < pieces + count; piece++) {
    if (piece->is_side && patch->is_pole[piece->edge]) continue;
    const kl_basis *basis = piece->is_side
                                ? &surface.space->basis[kl_edge_runs_along((kl_edge)piece->edge)]
                                : kl_trim_curve(surface, piece->edge).space->basis;
    kl_track *track;
    KL_ALLOC(ctx, stops->arena, track, 1);
    *track = (kl_track){.kind = KL_TRACK_BORDER, .patch = patch, .border = *piece};
    track->count = 2 * (size_t)kl_basis_span_count(basis) + 1;
    KL_ALLOC(ctx, stops->arena, track->points, track->count);
    for (size_t i = 0; i < track->count; i++)
      kl_boundary_point(surface, piece, (double)i / kl_track_end(track), track->points[i].uv);
    KL_TRY(kl_track_refine(ctx, stops->arena, track));
    KL_TRY(kl_stops_add_track(ctx, stops, track));
    KL_TRY(break_at_kinks(ctx, stops, track, basis));
  }
  return KL_OK;
}

static kl_status cut_along(kl_context *ctx, kl_stops *stops, kl_quilt_patch *patch, int across,
                           double value) {
  double from[2], to[2];
  on_line(across, value, 0, from);
  on_line(across, value, 1, to);
  return kl_stops_cut(ctx, stops, patch, from, to);
}

static bool is_folded(const kl_quilt_patch *patch, int across, double knot) {
  for (int i = 0; i < SAMPLES; i++) {
    kl_vec3 x[3], normals[2];
    for (int s = 0; s < 2; s++) {
      double uv[2];
      on_line(across, knot + (s ? 1e-9 : -1e-9), (i + 0.5) / SAMPLES, uv);
      kl_surface_evaluate(patch->region.surface, uv[0], uv[1], 1, x);
      normals[s] = kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV]));
    }
    if (kl_vec3_distance(normals[0], normals[1]) > least_kink) return true;
  }
  return false;
}

// Along its folds; and, if it has a seam and no fold that does as well, opposite that.
static kl_status add_cuts(kl_context *ctx, kl_stops *stops, const kl_patch *given,
                          kl_quilt_patch *patch, int across) {
  const kl_basis *basis = &patch->region.surface.space->basis[across];
  bool is_cut = false;
  for (int k = basis->degree + 1; k < basis->count; k++) {
    if (basis->knots[k] == basis->knots[k - 1] || !is_folded(patch, across, basis->knots[k]))
      continue;
    KL_TRY(cut_along(ctx, stops, patch, across, basis->knots[k]));
    is_cut = true;
  }
  if (is_cut || !has_seam(given, patch, across)) return KL_OK;
  return cut_along(ctx, stops, patch, across, 0.5);
}

kl_status kl_model_lay_tracks(kl_context *ctx, kl_model *model, kl_stops *stops,
                              kl_quilt_patch *patches) {
  kl_patch *const *given = model->given.patches;
  kl_coupling **couplings;
  size_t count;
  joints all = {NULL, 0};
  KL_TRY(kl_model_couplings(ctx, stops->arena, model, &couplings, &count));
  for (size_t p = 0; p < model->given.patch_count; p++) {
    KL_TRY(describe_patch(ctx, stops->arena, given[p], &patches[p]));
    for (int across = 0; across < 2; across++)
      if (has_seam(given[p], &patches[p], across))
        KL_TRY(add_seam(ctx, stops->arena, &patches[p], across, &all));
  }
  for (size_t c = 0; c < count; c++)
    KL_TRY(add_coupling(ctx, stops->arena, model, couplings[c], patches, &all));
  for (size_t j = 0; j < all.count; j++) widen_tolerances(all.first_sides[j]);
  for (size_t p = 0; p < model->given.patch_count; p++) {
    KL_TRY(add_borders(ctx, stops, &patches[p]));
    for (int across = 0; across < 2; across++)
      KL_TRY(add_cuts(ctx, stops, given[p], &patches[p], across));
  }
  for (size_t j = 0; j < all.count; j++) KL_TRY(kl_stops_add_track(ctx, stops, all.first_sides[j]));
  return KL_OK;
}
