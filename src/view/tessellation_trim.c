// Triangles over a trimmed surface. The tiles of its tiling become trapezoids; a trapezoid that has
// a neighbour's corner on one of its sides becomes a fan, so that no crack is left between them.
#include <stdlib.h>
#include <string.h>

#include "trim/tiling.h"
#include "view/tessellation.h"

typedef struct corner {
  double at[2];
} corner;

typedef struct builder {
  kl_arena *owner, *scratch;
  const kl_grid_lines *lines;
  corner *corners;  // four for each trapezoid, anticlockwise
  size_t corner_count;
  corner *sorted[2];  // the distinct ones, by u and then v; and with u and v exchanged
  size_t distinct;
  kl_tessellation *mesh;
} builder;

static kl_status add_tile(kl_context *ctx, builder *b, const kl_tiling *tiling,
                          const kl_tile *tile) {
  const double tolerated_sag = 3e-4;
  kl_tile_line left = kl_tile_line_at(tiling, tile, 0);
  const kl_tile_line middle = kl_tile_line_at(tiling, tile, 0.5),
                     end = kl_tile_line_at(tiling, tile, 1);
  double sag = 0;
  for (int side = 0; tile->lead >= 0 && side < 2; side++) {
    const double du = end.u - left.u, dv = end.v[side] - left.v[side];
    sag = fmax(
        sag, fabs(du * (middle.v[side] - left.v[side]) - dv * (middle.u - left.u)) / hypot(du, dv));
  }
  const int steps = (int)kl_clamp(ceil(sqrt(sag / tolerated_sag)), 1, 8);
  KL_GROW(ctx, b->scratch, b->corners, b->corner_count + 4 * (size_t)steps);
  left.u = tile->u[0];
  for (int step = 1; step <= steps; step++, b->corner_count += 4) {
    kl_tile_line right = kl_tile_line_at(tiling, tile, (double)step / steps);
    if (step == steps) right.u = tile->u[1];
    const corner corners[] = {{{left.u, left.v[0]}},
                              {{right.u, right.v[0]}},
                              {{right.u, right.v[1]}},
                              {{left.u, left.v[1]}}};
    memcpy(&b->corners[b->corner_count], corners, sizeof corners);
    left = right;
  }
  return KL_OK;
}

static int compare_corners(const void *a, const void *b) {
  const double *x = a, *y = b;
  const int axis = x[0] == y[0];
  return (x[axis] > y[axis]) - (x[axis] < y[axis]);
}

static int compare_pointed(const void *a, const void *b) {
  const double x = **(double *const *)a, y = **(double *const *)b;
  return (x > y) - (x < y);
}

static const double weld_distance = 1e-7;

// Makes coordinates that are nearly equal exactly so, and lists the distinct corners.
static kl_status weld(kl_context *ctx, builder *b) {
  double **values;
  KL_ALLOC(ctx, b->scratch, values, b->corner_count);
  for (int axis = 0; axis < 2; axis++) {
    for (size_t i = 0; i < b->corner_count; i++) values[i] = &b->corners[i].at[axis];
    qsort(values, b->corner_count, sizeof *values, compare_pointed);
    for (size_t i = 0; i < b->corner_count; i++)
      *values[i] = i > 0 && *values[i] - *values[i - 1] < weld_distance
                       ? *values[i - 1]
                       : kl_clamp(*values[i], 0, 1);
  }
  KL_COPY(ctx, b->scratch, b->sorted[0], b->corners, b->corner_count);
  qsort(b->sorted[0], b->corner_count, sizeof(corner), compare_corners);
  for (size_t i = 0; i < b->corner_count; i++)
    if (i == 0 || compare_corners(&b->sorted[0][i], &b->sorted[0][b->distinct - 1]) != 0)
      b->sorted[0][b->distinct++] = b->sorted[0][i];
  KL_ALLOC(ctx, b->scratch, b->sorted[1], b->distinct);
  for (size_t i = 0; i < b->distinct; i++)
    b->sorted[1][i] = (corner){{b->sorted[0][i].at[1], b->sorted[0][i].at[0]}};
  qsort(b->sorted[1], b->distinct, sizeof(corner), compare_corners);
  return KL_OK;
}

// The place of a corner among those sorted by `axis`, its coordinates being given in that order.
static uint32_t place(const builder *b, int axis, double first, double second) {
  const corner *found = bsearch(&(corner){{first, second}}, b->sorted[axis], b->distinct,
                                sizeof(corner), compare_corners);
  return (uint32_t)(found - b->sorted[axis]);
}

// Appends the points from one corner up to, but not including, the next.
static void add_side(const builder *b, const double from[2], const double to[2], uint32_t *ring,
                     size_t *count) {
  const int axis = from[0] == to[0] ? 0 : 1;
  if (from[axis] != to[axis]) {
    ring[(*count)++] = place(b, 0, from[0], from[1]);
    return;
  }
  const uint32_t last = place(b, axis, to[axis], to[!axis]);
  for (uint32_t i = place(b, axis, from[axis], from[!axis]); i != last;
       i = i < last ? i + 1 : i - 1)
    ring[(*count)++] = place(b, 0, b->sorted[axis][i].at[axis], b->sorted[axis][i].at[!axis]);
}

static bool on_knot(const kl_grid_lines *lines, double value) {
  for (size_t i = 0; i < lines->count; i++)
    if (lines->is_knot[i] && fabs(lines->at[i] - value) < 2 * weld_distance) return true;
  return false;
}

static kl_status add_polygon(kl_context *ctx, builder *b, const uint32_t *ring, size_t count) {
  kl_tessellation *mesh = b->mesh;
  KL_GROW(ctx, b->owner, mesh->parameters, mesh->point_count + 1);
  KL_GROW(ctx, b->owner, mesh->triangles, mesh->triangle_count + count);
  KL_GROW(ctx, b->owner, mesh->segments, mesh->segment_count + count);
  const bool fan = count > 4;
  const uint32_t hub = fan ? (uint32_t)mesh->point_count++ : ring[0];
  for (size_t i = 0; i < count; i++) {
    const uint32_t from = ring[i], to = ring[(i + 1) % count];
    const double *x = mesh->parameters[from], *y = mesh->parameters[to];
    if (fan) kl_axpy(2, 1.0 / (double)count, x, mesh->parameters[hub]);
    if (from != hub && to != hub)
      memcpy(mesh->triangles[mesh->triangle_count++], (uint32_t[]){hub, from, to},
             sizeof *mesh->triangles);
    // Two polygons share each inner side, and pass it in opposite directions.
    const int axis = x[0] == y[0] ? 0 : 1;
    if (x[axis] == y[axis] && from < to && on_knot(&b->lines[axis], x[axis]))
      memcpy(mesh->segments[mesh->segment_count++], (uint32_t[]){from, to}, sizeof *mesh->segments);
  }
  return KL_OK;
}

kl_status kl_tessellate_trimmed(kl_context *ctx, kl_arena *owner, kl_surface surface,
                                const kl_grid_lines lines[2], kl_tessellation *tessellation) {
  KL_SCRATCH(scratch);
  builder b = {owner, &scratch, lines, .mesh = tessellation};
  const kl_breaks grid[] = {{(int)lines[0].count - 1, lines[0].at, NULL},
                            {(int)lines[1].count - 1, lines[1].at, NULL}};
  kl_tiling tiling;
  KL_TRY(kl_tiling_create(ctx, &scratch, surface, grid, &tiling));
  for (size_t element = 0; element < tiling.element_count; element++) {
    const kl_tile whole = kl_tiling_element(&tiling, element);
    if (tiling.coverage[element] == KL_WHOLE) KL_TRY(add_tile(ctx, &b, &tiling, &whole));
    for (size_t c = tiling.first_tile[element]; c < tiling.first_tile[element + 1]; c++)
      KL_TRY(add_tile(ctx, &b, &tiling, &tiling.tiles[c]));
  }
  if (b.corner_count == 0)
    return KL_FAIL(ctx, KL_BAD_DESIGN, "a trim leaves nothing of its surface");
  KL_TRY(weld(ctx, &b));

  *tessellation = (kl_tessellation){.point_count = b.distinct};
  KL_GROW(ctx, owner, tessellation->parameters, b.distinct);
  memcpy(tessellation->parameters, b.sorted[0], b.distinct * sizeof(corner));
  uint32_t *ring;
  KL_ALLOC(ctx, &scratch, ring, 2 * b.distinct + 4);
  for (const corner *corners = b.corners; corners < b.corners + b.corner_count; corners += 4) {
    if (corners[0].at[0] == corners[1].at[0] ||
        (corners[0].at[1] >= corners[3].at[1] && corners[1].at[1] >= corners[2].at[1]))
      continue;
    size_t count = 0;
    for (int side = 0; side < 4; side++)
      add_side(&b, corners[side].at, corners[(side + 1) % 4].at, ring, &count);
    KL_TRY(add_polygon(ctx, &b, ring, count));
  }
  return KL_OK;
}
