#include "refine/first_mesh.h"

#include "geometry/trim.h"
#include "refine/knots.h"
#include "spline/knots.h"
#include "trim/boundary.h"
#include "trim/features.h"

// The normal turns by at most this over an element, so a right-angled bend has four.
static const double most_turn = M_PI / 8;

// Elements beside a hole, as a share of its radius; and beside an edge, of its length.
static const double curve_share = 0.5, edge_share = 0.5;

// The features may multiply a patch's control points by this, and add a few.
static const double most_growth = 2.5, spare_points = 100;

enum { STEPS = 6, LINES = 9 };

// Along one line, over what is live of one span.
static double turn_along(const kl_region *region, int direction, const double *span, double line) {
  double turn = 0;
  kl_vec3 last = {0};
  for (int step = 0; step < STEPS; step++) {
    const double t = span[0] + (span[1] - span[0]) * kl_clamp(step / (STEPS - 1.0), 0.01, 0.99);
    const double u = direction ? line : t, v = direction ? t : line;
    kl_vec3 x[3], normal = {0};
    kl_surface_evaluate(region->surface, u, v, 1, x);
    if (kl_region_contains(region, u, v)) normal = kl_vec3_cross(x[KL_DU], x[KL_DV]);
    const double sine = kl_vec3_norm(kl_vec3_cross(last, normal));
    if (sine > 0) turn += atan2(sine, kl_vec3_dot(last, normal));
    last = normal;
  }
  return turn;
}

// Cuts the spans that turn by more than is tolerated.
static kl_status follow_curvature(kl_context *ctx, kl_arena *owner, const kl_region *region,
                                  int direction, double tolerated, kl_basis *basis) {
  KL_SCRATCH(scratch);
  kl_breaks breaks;
  int *parts;
  KL_TRY(kl_basis_breaks(ctx, &scratch, basis, &breaks));
  KL_ALLOC(ctx, &scratch, parts, (size_t)breaks.span_count);
  for (int s = 0; s < breaks.span_count; s++) {
    double turn = 0;
    for (int line = 0; line < LINES; line++)
      turn = fmax(turn, turn_along(region, direction, &breaks.at[s], (line + 0.5) / LINES));
    const double most = (breaks.at[s + 1] - breaks.at[s]) / (4 * KL_SHORTEST_SPAN);
    parts[s] = turn > tolerated ? (int)fmax(1, fmin(ceil(turn / most_turn - 0.1), most)) : 1;
  }
  const kl_basis coarse = *basis;
  return kl_basis_subdivide(ctx, owner, &coarse, coarse.degree, parts, basis);
}

static kl_status demand(kl_context *ctx, kl_arena *owner, const double *from, const double *to,
                        const double *sizes, kl_demands *demands) {
  for (int d = 0; d < 2; d++)
    KL_TRY(kl_demands_add(ctx, owner, &demands[d],
                          (kl_demand){fmin(from[d], to[d]), fmax(from[d], to[d]), sizes[d]}));
  return KL_OK;
}

static kl_status demand_for_features(kl_context *ctx, kl_arena *owner, kl_surface surface,
                                     kl_demands *demands) {
  kl_features features;
  KL_TRY(kl_features_find(ctx, owner, surface, &features));
  for (const kl_feature *f = features.items; f < features.items + features.count; f++) {
    double sizes[2];
    for (int d = 0; d < 2; d++)
      sizes[d] =
          f->scale[d] *
          (f->kind == KL_NARROW_CUT ? 1.0 / (surface.space->basis[d].degree + 1) : curve_share);
    if (f->kind != KL_SHARP_CORNER) KL_TRY(demand(ctx, owner, f->low, f->high, sizes, demands));
  }
  return KL_OK;
}

// The end of a narrow face, a notch or a corner relief disturbs the shell over about its own
// length. An edge that is shorter than the wall is thick is no feature of a shell.
static kl_status demand_for_short_edges(kl_context *ctx, kl_arena *owner, const kl_region *region,
                                        double thickness, kl_demands *demands) {
  kl_boundary_piece *pieces;
  size_t count;
  KL_TRY(kl_region_boundary(ctx, owner, region, &pieces, &count));
  for (const kl_boundary_piece *piece = pieces; piece < pieces + count; piece++) {
    double at[2];
    kl_vec3 middle[3], end;
    kl_boundary_point(region->surface, piece, 0.5, at);
    kl_surface_evaluate(region->surface, at[0], at[1], 1, middle);
    double length = 0, sizes[2];
    for (int e = 0; e < 2; e++) {
      kl_surface_evaluate(region->surface, piece->at[e][0], piece->at[e][1], 0, &end);
      length += kl_vec3_distance(end, middle[KL_VALUE]);
    }
    if (length < thickness) continue;
    for (int d = 0; d < 2; d++) sizes[d] = edge_share * length / kl_vec3_norm(middle[KL_DU + d]);
    KL_TRY(demand(ctx, owner, piece->at[0], piece->at[1], sizes, demands));
  }
  return KL_OK;
}

kl_status kl_patch_grade(kl_context *ctx, kl_patch *patch) {
  KL_SCRATCH(scratch);
  KL_TRY(kl_geometry_update(ctx, patch->mesh));
  const kl_surface surface = kl_geometry_surface(patch->mesh);
  kl_region region;
  kl_demands demands[2] = {{0}};
  kl_basis curved[2], bases[2];
  double lengths[2];
  KL_TRY(kl_node_evaluate(ctx, patch->thickness.values));
  KL_TRY(kl_region_create(ctx, &scratch, surface, &region));
  KL_TRY(demand_for_features(ctx, &scratch, surface, demands));
  KL_TRY(
      demand_for_short_edges(ctx, &scratch, &region, patch->thickness.values->value[0], demands));
  kl_surface_lengths(surface, lengths);
  for (int d = 0; d < 2; d++) {
    curved[d] = surface.space->basis[d];
    // Equal parts may leave most of a turn in one of them, which is then cut again.
    for (int round = 0; round < 4; round++)
      KL_TRY(follow_curvature(ctx, &scratch, &region, d, (round ? 3 : 1) * most_turn, &curved[d]));
  }
  const double allowed = most_growth * curved[0].count * curved[1].count + spare_points;
  for (int round = 0;; round++) {
    const double least = 4 * KL_SHORTEST_SPAN * fmax(lengths[0], lengths[1]) * pow(1.5, round);
    for (int d = 0; d < 2; d++) {
      for (kl_demand *asked = demands[d].items; asked < demands[d].items + demands[d].count;
           asked++)
        asked->size = fmax(asked->size, least / lengths[d]);
      KL_TRY(kl_basis_grade(ctx, &scratch, &curved[d], &demands[d], &bases[d]));
    }
    if ((double)bases[0].count * bases[1].count <= allowed) break;
  }
  return kl_geometry_embed(ctx, &patch->object.arena, patch->mesh, bases, &patch->mesh);
}
