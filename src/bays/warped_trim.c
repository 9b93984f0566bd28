#include "bays/warped_trim.h"

#include "spline/knots.h"

// The refined edges have so many spans to an element, and at least this degree.
static const double spans_in_an_element = 2.37;
enum { LEAST_DEGREE = 2 };

// With fewer points than this to an element, a supported edge bulges between them.
static const double cells_in_an_element = 1.13;

// In elements. Beyond the sides an edge bounds nothing, and counts for nothing.
static double distance(const kl_breaks breaks[2], const double *from, const double *to) {
  double steps[2];
  for (int d = 0; d < 2; d++)
    steps[d] = kl_spans_between(&breaks[d], kl_clamp(from[d], 0, 1), kl_clamp(to[d], 0, 1));
  return hypot(steps[0], steps[1]);
}

static void point_of(kl_surface curve, double t, double *uv) {
  kl_vec3 point;
  kl_surface_evaluate(curve, t, 0, 0, &point);
  uv[0] = point.x, uv[1] = point.y;
}

static bool is_on_a_side(kl_surface curve) {
  for (int d = 0; d < 2; d++) {
    const double side = round(kl_clamp(curve.points[d], 0, 1));
    size_t on = 0;
    for (size_t i = 0; i < curve.space->count; i++)
      on += fabs(curve.points[3 * i + d] - side) < 1e-9;
    if (on == curve.space->count) return true;
  }
  return false;
}

static kl_status refine_edge(kl_context *ctx, kl_arena *arena, kl_surface curve,
                             const kl_skin_scale *scale, kl_space *space, kl_band *band) {
  enum { CHORDS = 4 };
  KL_SCRATCH(scratch);
  const kl_basis *own = &curve.space->basis[0];
  kl_breaks breaks;
  int *parts;
  KL_TRY(kl_basis_breaks(ctx, &scratch, own, &breaks));
  KL_ALLOC(ctx, &scratch, parts, (size_t)breaks.span_count);
  for (int s = 0; s < breaks.span_count; s++) {
    double length = 0, ends[2][2];
    for (int i = 0; i <= CHORDS; i++) {
      point_of(curve, kl_after_spans(&breaks, s + (double)i / CHORDS), ends[i % 2]);
      if (i > 0) length += distance(scale->breaks, ends[0], ends[1]);
    }
    parts[s] = 1 + (int)(length * spans_in_an_element);
  }
  kl_basis fine;
  KL_TRY(
      kl_basis_subdivide(ctx, arena, own, LEAST_DEGREE, is_on_a_side(curve) ? NULL : parts, &fine));
  KL_TRY(kl_band_embed(ctx, arena, own, &fine, band));
  *space = kl_space_of(1, &fine);
  if (!curve.space->weights) return KL_OK;
  double *weights;
  KL_ALLOC(ctx, arena, weights, space->count);
  kl_band_apply(band, 1, curve.space->weights, weights);
  for (int row = 0; row < band->rows; row++)
    for (int i = 0; i < band->width; i++)
      band->entries[row * band->width + i] *=
          curve.space->weights[band->first[row] + i] / weights[row];
  space->weights = weights;
  return KL_OK;
}

kl_status kl_warped_trim_create(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                                const kl_skin_scale *scale, kl_warped_trim *warped) {
  KL_TRY(kl_trim_copy(ctx, owner, (kl_trim *)skin->surface.trim, &warped->trim));
  kl_trim *trim = warped->trim;
  KL_ALLOC(ctx, owner, warped->refinements, trim->edge_count);
  trim->point_count = 0;
  for (size_t e = 0; e < trim->edge_count; e++) {
    kl_trim_edge *edge = &trim->edges[e];
    KL_TRY(refine_edge(ctx, &trim->object.arena, kl_trim_curve(skin->surface, e), scale,
                       &edge->space, &warped->refinements[e]));
    edge->first = trim->point_count;
    trim->point_count += edge->space.count;
  }
  return KL_OK;
}

void kl_warped_trim_points(kl_scalar_tape *tape, const kl_warped_trim *warped, const kl_trim *own,
                           kl_node *points, const kl_bay_grid *grid, kl_real *mapped) {
  for (size_t e = 0; e < own->edge_count; e++) {
    const kl_band *band = &warped->refinements[e];
    for (int row = 0; row < band->rows; row++, mapped += 3) {
      kl_real uv[2] = {{0}};
      for (int i = 0; i < 2 * band->width; i++) {
        const size_t point = own->edges[e].first + (size_t)(band->first[row] + i / 2);
        uv[i % 2] = kl_real_mix(tape, 1, uv[i % 2], band->entries[row * band->width + i / 2],
                                kl_real_input(tape, points, 3 * point + (size_t)(i % 2)));
      }
      kl_bay_grid_locate(tape, grid, uv, mapped);
    }
  }
}

static kl_status cut_edge(kl_context *ctx, kl_arena *owner, kl_surface curve,
                          const kl_bay_grid *grid, const kl_breaks mesh[2], kl_breaks *cells) {
  KL_SCRATCH(scratch);
  kl_breaks lengths;  // from the edge's start to each sample
  double *samples, ends[2][2];
  int count;
  KL_TRY(kl_basis_samples(ctx, &scratch, &curve.space->basis[0], 2,
                          2 * (mesh[0].span_count + mesh[1].span_count), &samples, &count));
  lengths.span_count = count - 1;
  KL_ALLOC(ctx, &scratch, lengths.at, (size_t)count);
  for (int i = 0; i < count; i++) {
    double *here = ends[i % 2];
    kl_real at[2];
    point_of(curve, samples[i], here);
    kl_bay_grid_locate(NULL, grid, (const kl_real[]){kl_real_of(here[0]), kl_real_of(here[1])}, at);
    for (int d = 0; d < 2; d++) here[d] = at[d].value;
    if (i > 0) lengths.at[i] = lengths.at[i - 1] + distance(mesh, ends[0], ends[1]) + 1e-9;
  }
  const double length = lengths.at[count - 1];
  *cells = (kl_breaks){.span_count = 1 + (int)(length * cells_in_an_element)};
  KL_ALLOC(ctx, owner, cells->at, (size_t)cells->span_count + 1);
  for (int i = 1; i <= cells->span_count; i++)
    cells->at[i] = kl_after_spans(&(kl_breaks){count - 1, .at = samples},
                                  kl_spans_before(&lengths, length * i / cells->span_count));
  return KL_OK;
}

kl_status kl_trim_cells(kl_context *ctx, kl_arena *owner, const kl_skin *skin,
                        const kl_bay_grid *grid, const kl_space *mesh, kl_breaks **cells) {
  KL_SCRATCH(scratch);
  kl_breaks breaks[2];
  for (int d = 0; d < 2; d++) KL_TRY(kl_basis_breaks(ctx, &scratch, &mesh->basis[d], &breaks[d]));
  KL_ALLOC(ctx, owner, *cells, skin->surface.trim->edge_count);
  for (size_t e = 0; e < skin->surface.trim->edge_count; e++)
    KL_TRY(cut_edge(ctx, owner, kl_trim_curve(skin->surface, e), grid, breaks, &(*cells)[e]));
  return KL_OK;
}
