// Facets and pieces are bounded from samples at their corners and midpoints, with a factor of
// safety. That is tight on coarse design surfaces, where control nets are not.
#include "intersect/face.h"

#include "trim/boundary.h"

// Samples give a parabola's deviation exactly; this allows for the terms above it.
static const double SAFETY = 1.5;

// Of the face's size: sides this close are one seam, or a point. CAD files keep about eight digits.
static const double COINCIDENT = 1e-7;

// Facets along a direction: enough for a whole circle to turn 45 degrees in each, and half as many
// where the surface is ruled. A span is cut by its degree, which says how often it can turn; less
// so if there are many spans, since those are then a refinement of a simpler shape.
enum { LEAST_FACETS = 8, LEAST_RULED_FACETS = 4, MANY_SPANS = 12 };

// A piece of a trim edge is about a facet long, and sags by a share of its length that is a turn of
// 25 degrees. It is halved at least twice, since a closed curve's ends tell nothing, and at most so
// often that a corner within an edge costs a few pieces only.
static const double LONGEST_PIECE = 1.3, DEEPEST_SAG = 0.08;
enum { LEAST_HALVINGS = 2, MOST_HALVINGS = 10 };

int kl_breaks_locate(const kl_breaks *breaks, double x) {
  int low = 0, high = breaks->span_count;
  while (high - low > 1) {
    const int middle = (low + high) / 2;
    *(x < breaks->at[middle] ? &high : &low) = middle;
  }
  return low;
}

static kl_box box_around(kl_vec3 point, double reach) {
  return kl_box_inflate((kl_box){point, point}, reach);
}

static kl_vec3 middle_of(kl_vec3 a, kl_vec3 b) {
  return kl_vec3_scale(0.5, kl_vec3_add(a, b));
}

static kl_status divide(kl_context *ctx, kl_arena *owner, const kl_basis *basis, kl_breaks *grid) {
  kl_breaks spans;
  KL_TRY(kl_basis_breaks(ctx, owner, basis, &spans));
  const int least = basis->degree == 1 ? LEAST_RULED_FACETS : LEAST_FACETS;
  const int by_degree = (basis->degree + 1) / (spans.span_count < MANY_SPANS ? 2 : 4);
  const int parts = (int)kl_greater(by_degree, ceil((double)least / spans.span_count));
  *grid = (kl_breaks){.span_count = spans.span_count * parts};
  KL_ALLOC(ctx, owner, grid->at, (size_t)grid->span_count + 1);
  for (int i = 0; i < grid->span_count; i++) {
    const double *span = &spans.at[i / parts];
    grid->at[i] = span[0] + (span[1] - span[0]) * (i % parts) / parts;
  }
  grid->at[grid->span_count] = 1;
  return KL_OK;
}

// The surface at the facets' corners and midpoints.
typedef struct samples {
  int count[2];
  kl_vec3 *points;
} samples;

static kl_vec3 sample_at(const samples *s, int i, int j) {
  return s->points[(size_t)i * s->count[1] + j];
}

static double sample_parameter(const kl_breaks *grid, int i) {
  return 0.5 * (grid->at[i / 2] + grid->at[(i + 1) / 2]);
}

static kl_status take_samples(kl_context *ctx, kl_arena *owner, kl_face *face, samples *s) {
  for (int d = 0; d < 2; d++) s->count[d] = 2 * face->grid[d].span_count + 1;
  const size_t count = (size_t)s->count[0] * s->count[1];
  KL_ALLOC(ctx, owner, s->points, count);
  kl_vec3 centre = {0};
  for (int i = 0; i < s->count[0]; i++) {
    for (int j = 0; j < s->count[1]; j++) {
      kl_vec3 *point = &s->points[(size_t)i * s->count[1] + j];
      kl_surface_evaluate(face->surface, sample_parameter(&face->grid[0], i),
                          sample_parameter(&face->grid[1], j), 0, point);
      centre = kl_vec3_step(centre, 1 / (double)count, *point);
    }
  }
  for (size_t i = 0; i < count; i++)
    face->size = kl_greater(face->size, 2 * kl_vec3_distance(centre, s->points[i]));
  return KL_OK;
}

static kl_vec3 side_sample(const samples *s, int side, int along) {
  const int across = side % 2 * (s->count[side / 2] - 1);
  return side < 2 ? sample_at(s, across, along) : sample_at(s, along, across);
}

static void classify_sides(kl_face *face, const samples *s, bool open_seam) {
  const double reach = COINCIDENT * face->size;
  for (int side = 0; side < 4; side++) {
    bool collapsed = true, closed = !open_seam;
    for (int i = 0; i < s->count[1 - side / 2]; i++) {
      const kl_vec3 point = side_sample(s, side, i);
      collapsed &= kl_vec3_distance(point, side_sample(s, side, 0)) <= reach;
      closed &= kl_vec3_distance(point, side_sample(s, side ^ 1, i)) <= reach;
    }
    face->collapsed[side] = collapsed;
    face->closed[side / 2] = closed && !collapsed;
  }
}

static kl_vec3 quad_normal(const samples *s, int i, int j, int width) {
  return kl_vec3_unit(
      kl_vec3_cross(kl_vec3_sub(sample_at(s, i + width, j + width), sample_at(s, i, j)),
                    kl_vec3_sub(sample_at(s, i, j + width), sample_at(s, i + width, j))));
}

static kl_box bound_facet(const samples *s, int i, int j, kl_facet *facet) {
  kl_vec3 *corner = facet->corners;
  for (int c = 0; c < 4; c++) corner[c] = sample_at(s, i + c / 2 * 2, j + c % 2 * 2);
  facet->centre = sample_at(s, i + 1, j + 1);
  facet->normal = quad_normal(s, i, j, 2);
  for (int a = 0; a < 3; a++) {
    const kl_vec3 ends[2] = {middle_of(corner[a / 2 * 2], corner[(a + 1) / 2 * 2]),
                             middle_of(corner[a / 2 * 2 + 1], corner[(a + 1) / 2 * 2 + 1])};
    for (int b = 0; b < 3; b++) {
      const kl_vec3 point = sample_at(s, i + a, j + b);
      const double off = kl_vec3_distance(point, middle_of(ends[b / 2], ends[(b + 1) / 2]));
      const double height = kl_vec3_dot(kl_vec3_sub(point, facet->centre), facet->normal);
      facet->bulge = kl_greater(facet->bulge, SAFETY * off);
      facet->thickness = kl_greater(facet->thickness, SAFETY * fabs(height));
    }
  }
  // A quarter's mean normal turns half as far as the corner's.
  for (int c = 0; c < 4; c++) {
    const double turn = kl_vec3_distance(quad_normal(s, i + c / 2, j + c % 2, 1), facet->normal);
    facet->cone = kl_greater(facet->cone, 2 * SAFETY * turn);
  }
  kl_box box = box_around(corner[0], facet->bulge);
  for (int c = 1; c < 4; c++) box = kl_box_union(box, box_around(corner[c], facet->bulge));
  return box;
}

typedef struct block {
  int low[2], high[2];
} block;

static void grow_tree(kl_face *face, const samples *s, block facets, int index, int *used) {
  kl_facet_box *branch = &face->tree[index];
  const int *low = facets.low, *high = facets.high;
  if (high[0] - low[0] == 1 && high[1] - low[1] == 1) {
    branch->facet = low[0] * face->grid[1].span_count + low[1];
    kl_facet *facet = &face->facets[branch->facet];
    for (int d = 0; d < 2; d++) {
      facet->low[d] = face->grid[d].at[low[d]];
      facet->high[d] = face->grid[d].at[high[d]];
    }
    branch->box = bound_facet(s, 2 * low[0], 2 * low[1], facet);
    return;
  }
  const int d = high[1] - low[1] > high[0] - low[0];
  block halves[2] = {facets, facets};
  halves[0].high[d] = halves[1].low[d] = (low[d] + high[d]) / 2;
  branch->children = *used;
  *used += 2;
  for (int h = 0; h < 2; h++) grow_tree(face, s, halves[h], branch->children + h, used);
  branch->box =
      kl_box_union(face->tree[branch->children].box, face->tree[branch->children + 1].box);
}

// From the border's point in parameter space, and in space, at the start, the middle and the end.
static kl_status add_piece(kl_context *ctx, kl_arena *owner, kl_face *face, int border, double from,
                           double to, const kl_vec3 *known_points) {
  kl_vec3 at[3][3], points[3];
  for (int i = 0; i < 3; i++) {
    kl_border_evaluate(face, border, from + 0.5 * i * (to - from), at[i]);
    if (known_points)
      points[i] = known_points[i];
    else
      kl_surface_evaluate(face->surface, at[i]->x, at[i]->y, 0, &points[i]);
  }
  const double sag = SAFETY * kl_vec3_distance(points[1], middle_of(points[0], points[2]));
  KL_GROW(ctx, owner, face->pieces, face->piece_count + 1);
  face->pieces[face->piece_count++] = (kl_border_piece){
      .border = border,
      .t = {from, to},
      .at = {{at[0]->x, at[0]->y}, {at[2]->x, at[2]->y}},
      .ends = {points[0], points[2]},
      .sag = sag,
      .parameter_sag = SAFETY * kl_vec3_distance(*at[1], middle_of(*at[0], *at[2])),
      .box = kl_box_union(box_around(points[0], sag), box_around(points[2], sag)),
  };
  return KL_OK;
}

static kl_status add_side(kl_context *ctx, kl_arena *owner, kl_face *face, const samples *s,
                          int side, double low, double high) {
  const kl_breaks *grid = &face->grid[1 - side / 2];
  for (int i = 0; i < grid->span_count && !face->collapsed[side]; i++) {
    const double from = kl_greater(grid->at[i], low), to = kl_lesser(grid->at[i + 1], high);
    if (from >= to) continue;
    const kl_vec3 points[3] = {side_sample(s, side, 2 * i), side_sample(s, side, 2 * i + 1),
                               side_sample(s, side, 2 * i + 2)};
    const bool whole = from == grid->at[i] && to == grid->at[i + 1];
    KL_TRY(add_piece(ctx, owner, face, side, from, to, whole ? points : NULL));
  }
  return KL_OK;
}

// Halves a stretch of a trim edge until it is about as short as a facet, and as straight.
static kl_status add_trim(kl_context *ctx, kl_arena *owner, kl_face *face, int border, double from,
                          double to, int depth) {
  KL_TRY(add_piece(ctx, owner, face, border, from, to, NULL));
  const kl_border_piece *piece = &face->pieces[face->piece_count - 1];
  const double du = piece->at[1][0] - piece->at[0][0], dv = piece->at[1][1] - piece->at[0][1];
  const double facets = hypot(du * face->grid[0].span_count, dv * face->grid[1].span_count);
  if (depth == MOST_HALVINGS || (depth >= LEAST_HALVINGS && facets < LONGEST_PIECE &&
                                 piece->parameter_sag <= DEEPEST_SAG * hypot(du, dv)))
    return KL_OK;
  face->piece_count--;
  KL_TRY(add_trim(ctx, owner, face, border, from, 0.5 * (from + to), depth + 1));
  return add_trim(ctx, owner, face, border, 0.5 * (from + to), to, depth + 1);
}

static kl_status add_borders(kl_context *ctx, kl_arena *owner, kl_face *face, const samples *s) {
  KL_SCRATCH(scratch);
  KL_GROW(ctx, owner, face->pieces, (size_t)s->count[0] + s->count[1]);
  if (!face->surface.trim) {
    for (int side = 0; side < 4; side++) KL_TRY(add_side(ctx, owner, face, s, side, 0, 1));
    return KL_OK;
  }
  kl_boundary_piece *boundary;
  size_t count;
  KL_TRY(kl_region_boundary(ctx, &scratch, &face->region, &boundary, &count));
  for (size_t i = 0; i < count; i++) {
    const double *t = boundary[i].t, low = kl_lesser(t[0], t[1]), high = kl_greater(t[0], t[1]);
    const int edge = (int)boundary[i].edge;
    KL_TRY(boundary[i].is_side
               ? add_side(ctx, owner, face, s, edge, low, high)
               : add_trim(ctx, owner, face, KL_FIRST_TRIM_BORDER + edge, low, high, 0));
  }
  return KL_OK;
}

kl_status kl_face_create(kl_context *ctx, kl_arena *owner, kl_surface surface,
                         const kl_space *design, bool open_seam, kl_face *face) {
  KL_SCRATCH(scratch);
  *face = (kl_face){.name = "", .surface = surface};
  KL_TRY(kl_region_create(ctx, owner, surface, &face->region));
  for (int d = 0; d < 2; d++) {
    KL_TRY(kl_basis_breaks(ctx, owner, &surface.space->basis[d], &face->elements[d]));
    KL_TRY(divide(ctx, owner, &design->basis[d], &face->grid[d]));
  }
  samples s;
  KL_TRY(take_samples(ctx, &scratch, face, &s));
  classify_sides(face, &s, open_seam);

  const block all = {.high = {face->grid[0].span_count, face->grid[1].span_count}};
  const size_t facet_count = (size_t)all.high[0] * all.high[1];
  KL_ALLOC(ctx, owner, face->facets, facet_count);
  KL_ALLOC(ctx, owner, face->tree, 2 * facet_count);
  grow_tree(face, &s, all, 0, &(int){1});
  return add_borders(ctx, owner, face, &s);
}
