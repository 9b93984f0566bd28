// Builds the tree: ranges of spans are halved down to single ones, and the Bezier net of each is
// then halved until it is flat. A net's hull contains its part of the surface.
#include "spline/locator.h"

#include <float.h>
#include <string.h>

#include "spline/band.h"

enum { MAX_DEPTH = 14 };

// The cosine of the angle through which a leaf's tangents may turn.
static const double flat = 0.98;

typedef struct builder {
  kl_context *ctx;
  kl_arena *owner;
  kl_locator *locator;
  kl_breaks breaks[2];
  kl_band to_bezier[2];
  int sides[2];  // of a net, whose entries are (w x, w y, w z, w)
  int max_depth;
  double *nets;  // two for each level of halving
  kl_vec3 *points;
} builder;

static kl_status add_cell(const builder *b, size_t *index) {
  KL_GROW(b->ctx, b->owner, b->locator->cells, b->locator->count + 1);
  *index = b->locator->count++;
  return KL_OK;
}

static void enclose_children(kl_cell *cells, size_t index, size_t second) {
  const kl_cell *a = &cells[index + 1], *c = &cells[second];
  cells[index] = (kl_cell){.second = second};
  for (int i = 0; i < 3; i++) {
    cells[index].low[i] = fmin(a->low[i], c->low[i]);
    cells[index].high[i] = fmax(a->high[i], c->high[i]);
  }
}

// The least cosine between the net's legs in direction `leg` that lie on one line along `along`.
static double least_cosine(const builder *b, int leg, int along) {
  const int strides[] = {b->sides[1], 1}, across = 1 - along;
  const double negligible = 1e-9 * b->locator->size + 100 * b->locator->round_off;
  double least = 1;
  for (int line = 0; line < b->sides[across] - (leg == across); line++) {
    kl_vec3 first = {0};
    bool started = false;
    for (int i = 0; i < b->sides[along] - (leg == along); i++) {
      const kl_vec3 *start = &b->points[line * strides[across] + i * strides[along]];
      const kl_vec3 step = kl_vec3_sub(start[strides[leg]], *start);
      const double length = kl_vec3_norm(step);
      if (length <= negligible) continue;
      if (!started) first = kl_vec3_scale(1 / length, step);
      started = true;
      least = fmin(least, kl_vec3_dot(first, step) / length);
    }
  }
  return least;
}

// De Casteljau's algorithm at one half.
static void halve(const builder *b, int along, const double *net, double *left, double *right) {
  const size_t strides[] = {4 * (size_t)b->sides[1], 4}, step = strides[along];
  memcpy(right, net, b->sides[0] * strides[0] * sizeof *net);
  for (int line = 0; line < b->sides[1 - along]; line++) {
    double *l = left + line * strides[1 - along], *r = right + line * strides[1 - along];
    for (int level = 0; level < b->sides[along]; level++) {
      memcpy(l + level * step, r, 4 * sizeof *r);
      for (int i = 0; i + level + 1 < b->sides[along]; i++)
        for (int c = 0; c < 4; c++) r[i * step + c] = (r[i * step + c] + r[(i + 1) * step + c]) / 2;
    }
  }
}

static void enclose_points(size_t count, const kl_vec3 *points, kl_cell *cell) {
  kl_vec3_store(cell->low, points[0]);
  kl_vec3_store(cell->high, points[0]);
  for (size_t i = 1; i < count; i++) {
    const double point[] = {points[i].x, points[i].y, points[i].z};
    for (int c = 0; c < 3; c++) {
      if (point[c] < cell->low[c]) cell->low[c] = point[c];
      if (point[c] > cell->high[c]) cell->high[c] = point[c];
    }
  }
}

static kl_status add_net(const builder *b, const double *net, kl_cell cell, int depth) {
  const size_t count = (size_t)b->sides[0] * b->sides[1];
  size_t index;
  KL_TRY(add_cell(b, &index));
  for (size_t i = 0; i < count; i++)
    b->points[i] = kl_vec3_scale(1 / net[4 * i + 3], kl_vec3_load(&net[4 * i]));
  double cosines[2];
  for (int d = 0; d < 2; d++) cosines[d] = fmin(least_cosine(b, 0, d), least_cosine(b, 1, d));
  const int along = cosines[1] < cosines[0];
  if (cosines[along] >= flat || depth == b->max_depth) {
    const kl_vec3 *p = b->points;
    enclose_points(count, p, &cell);
    cell.normal = kl_vec3_unit(kl_vec3_cross(
        kl_vec3_sub(p[count - 1], p[0]), kl_vec3_sub(p[b->sides[1] - 1], p[count - b->sides[1]])));
    if (cosines[along] < flat) cell.normal = (kl_vec3){0};
    b->locator->cells[index] = cell;
    return KL_OK;
  }
  double *left = b->nets + (size_t)(2 * depth + 2) * 4 * count, *right = left + 4 * count;
  halve(b, along, net, left, right);
  kl_cell halves[] = {cell, cell};
  halves[0].to[along] = halves[1].from[along] = (cell.from[along] + cell.to[along]) / 2;
  KL_TRY(add_net(b, left, halves[0], depth + 1));
  const size_t second = b->locator->count;
  KL_TRY(add_net(b, right, halves[1], depth + 1));
  enclose_children(b->locator->cells, index, second);
  return KL_OK;
}

static kl_status add_span(const builder *b, const int span[2]) {
  const kl_surface surface = b->locator->surface;
  const int rows = b->sides[0], columns = b->sides[1];
  const size_t row_size = 4 * (size_t)columns;
  const kl_band *by_u = &b->to_bezier[0], *by_v = &b->to_bezier[1];
  const size_t first_u = (size_t)span[0] * rows, first_v = (size_t)span[1] * columns;
  double *net = b->nets, *partial = net + rows * row_size;
  memset(net, 0, 2 * (size_t)rows * row_size * sizeof *net);
  for (int a = 0; a < rows; a++) {
    for (int c = 0; c < columns; c++) {
      const size_t i = (size_t)(by_u->first[first_u] + a) * surface.space->basis[1].count +
                       by_v->first[first_v] + c;
      const double w = surface.space->weights ? surface.space->weights[i] : 1;
      const double *p = &surface.points[3 * i], point[] = {w * p[0], w * p[1], w * p[2], w};
      for (size_t j = 0; j < (size_t)columns; j++)
        kl_axpy(4, by_v->entries[(first_v + j) * columns + c], point,
                partial + a * row_size + 4 * j);
    }
    for (int i = 0; i < rows; i++)
      kl_axpy(row_size, by_u->entries[(first_u + i) * rows + a], partial + a * row_size,
              net + i * row_size);
  }
  kl_cell cell = {0};
  for (int d = 0; d < 2; d++) {
    cell.from[d] = b->breaks[d].at[span[d]];
    cell.to[d] = b->breaks[d].at[span[d] + 1];
  }
  return add_net(b, net, cell, 0);
}

static kl_status add_spans(const builder *b, const int first[2], const int counts[2]) {
  const int along = counts[1] > counts[0];
  if (counts[along] == 1) return add_span(b, first);
  size_t index;
  KL_TRY(add_cell(b, &index));
  int start[] = {first[0], first[1]}, part[] = {counts[0], counts[1]};
  part[along] /= 2;
  KL_TRY(add_spans(b, start, part));
  const size_t second = b->locator->count;
  start[along] += part[along];
  part[along] = counts[along] - part[along];
  KL_TRY(add_spans(b, start, part));
  enclose_children(b->locator->cells, index, second);
  return KL_OK;
}

// Each span gets degree + 1 functions of its own.
static kl_status prepare_direction(builder *b, kl_arena *scratch, int direction) {
  const kl_basis *basis = &b->locator->surface.space->basis[direction];
  kl_breaks *breaks = &b->breaks[direction];
  kl_basis bezier;
  b->sides[direction] = basis->degree + 1;
  KL_TRY(kl_basis_breaks(b->ctx, scratch, basis, breaks));
  for (int s = 0; s < breaks->span_count; s++) breaks->multiplicities[s] = basis->degree + 1;
  KL_TRY(kl_basis_from_breaks(b->ctx, scratch, basis->degree, breaks->span_count, breaks->at,
                              breaks->multiplicities, &bezier));
  return kl_band_embed(b->ctx, scratch, basis, &bezier, &b->to_bezier[direction]);
}

kl_status kl_locator_build(kl_context *ctx, kl_arena *owner, kl_surface surface,
                           kl_locator *locator) {
  KL_SCRATCH(scratch);
  *locator = (kl_locator){.surface = surface, .cells = locator->cells};
  const kl_extent extent = kl_surface_extent(surface);
  locator->size = extent.size;
  locator->round_off = 4 * DBL_EPSILON * extent.magnitude;
  builder b = {.ctx = ctx, .owner = owner, .locator = locator};
  for (int d = 0; d < 2; d++) KL_TRY(prepare_direction(&b, &scratch, d));
  const int counts[] = {b.breaks[0].span_count, b.breaks[1].span_count};
  // However crumpled the surface is, the tree stays of a modest size.
  b.max_depth = (int)kl_clamp(log2(2e5 / counts[0] / counts[1]), 1, MAX_DEPTH);
  const size_t net_size = (size_t)b.sides[0] * b.sides[1];
  KL_ALLOC(ctx, &scratch, b.nets, (size_t)(2 * b.max_depth + 2) * 4 * net_size);
  KL_ALLOC(ctx, &scratch, b.points, net_size);
  return add_spans(&b, (int[]){0, 0}, counts);
}
