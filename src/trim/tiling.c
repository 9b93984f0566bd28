#include "trim/tiling.h"

#include <stdlib.h>

// Anything thinner than this, in the parameters, has no area.
static const double thin = 1e-12;

// The span that holds a value: -1 before the grid, and span_count after it.
static int span_of(const kl_breaks *breaks, double value) {
  int low = -1, high = breaks->span_count;
  while (low < high) {
    const int middle = (low + high + 1) / 2;
    if (value < breaks->at[middle])
      high = middle - 1;
    else
      low = middle;
  }
  return low;
}

// The element on an arc's live side, or element_count if that is off the grid.
static size_t element_of(const kl_tiling *tiling, const kl_arc *arc) {
  double at[2];
  kl_arc_beside(tiling->region.surface, arc, 2 * thin, at);
  int span[2];
  for (int axis = 0; axis < 2; axis++) {
    const bool level = kl_arc_high(arc, axis) - kl_arc_low(arc, axis) < thin;
    span[axis] = span_of(&tiling->grid[axis],
                         level ? at[axis] : 0.5 * (arc->at[0][axis] + arc->at[1][axis]));
    if (span[axis] < 0 || span[axis] == tiling->grid[axis].span_count) return tiling->element_count;
  }
  return (size_t)span[0] * (size_t)tiling->grid[1].span_count + (size_t)span[1];
}

static kl_status sort_arcs(kl_context *ctx, kl_arena *owner, kl_tiling *tiling) {
  KL_SCRATCH(scratch);
  kl_arcs arcs = {tiling->region.arcs, tiling->region.arc_count};
  for (int axis = 0; axis < 2; axis++)
    KL_TRY(kl_arcs_split(ctx, &scratch, tiling->region.surface, axis, tiling->grid[axis].at,
                         (size_t)tiling->grid[axis].span_count + 1, &arcs));
  size_t *elements, *first;
  KL_ALLOC(ctx, &scratch, elements, arcs.count + 1);
  KL_ALLOC(ctx, owner, first, tiling->element_count + 3);
  KL_ALLOC(ctx, owner, tiling->arcs, arcs.count + 1);
  for (size_t a = 0; a < arcs.count; a++) {
    elements[a] = arcs.items[a].live ? element_of(tiling, &arcs.items[a]) : tiling->element_count;
    first[elements[a] + 2]++;
  }
  for (size_t e = 0; e <= tiling->element_count; e++) first[e + 2] += first[e + 1];
  for (size_t a = 0; a < arcs.count; a++) tiling->arcs[first[elements[a] + 1]++] = arcs.items[a];
  tiling->first_arc = first;
  return KL_OK;
}

kl_tile kl_tiling_element(const kl_tiling *tiling, size_t element) {
  const double *u = &tiling->grid[0].at[element / (size_t)tiling->grid[1].span_count];
  const double *v = &tiling->grid[1].at[element % (size_t)tiling->grid[1].span_count];
  return (kl_tile){.u = {u[0], u[1]}, .v = {v[0], v[1]}, .lead = -1};
}

// What bounds tiles from below or above, where a slab of the element crosses it.
typedef struct layer {
  double v;  // first, to sort by
  const kl_arc *arc;
} layer;

static int compare_leading_numbers(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

typedef struct cutter {
  kl_tiling *tiling;
  kl_arena *owner;
  size_t tile_count;
  size_t first_tile;  // of the element being cut
  double *stops;      // room for two for each arc, and two more
  layer *layers;
} cutter;

static bool continues(const kl_tile *tile, const kl_tile *next) {
  for (int side = 0; side < 2; side++)
    if (tile->arc[side] != next->arc[side] ||
        (!tile->arc[side] && fabs(tile->v[side] - next->v[side]) > thin))
      return false;
  return fabs(tile->u[1] - next->u[0]) < 2 * thin;
}

static kl_status add_tile(kl_context *ctx, cutter *c, kl_tile tile) {
  for (size_t i = c->first_tile; i < c->tile_count; i++) {
    if (!continues(&c->tiling->tiles[i], &tile)) continue;
    c->tiling->tiles[i].u[1] = tile.u[1];
    return KL_OK;
  }
  KL_GROW(ctx, c->owner, c->tiling->tiles, c->tile_count + 1);
  c->tiling->tiles[c->tile_count++] = tile;
  return KL_OK;
}

// No arc ends inside the slab from u[0] to u[1], so those that cross it keep their order.
static kl_status cut_slab(kl_context *ctx, cutter *c, size_t element, const double u[2]) {
  const kl_tiling *tiling = c->tiling;
  const kl_tile whole = kl_tiling_element(tiling, element);
  const double middle = 0.5 * (u[0] + u[1]);
  size_t count = 0;
  c->layers[count++] = (layer){whole.v[0], NULL};
  for (size_t a = tiling->first_arc[element]; a < tiling->first_arc[element + 1]; a++) {
    const kl_arc *arc = &tiling->arcs[a];
    if (kl_arc_low(arc, 0) > middle || kl_arc_high(arc, 0) < middle) continue;
    const double v = kl_arc_across(tiling->region.surface, arc, 0, middle);
    const bool level = kl_arc_high(arc, 1) - kl_arc_low(arc, 1) < thin;
    c->layers[count++] = (layer){kl_clamp(v, whole.v[0], whole.v[1]), level ? NULL : arc};
  }
  qsort(c->layers + 1, count - 1, sizeof *c->layers, compare_leading_numbers);
  c->layers[count] = (layer){whole.v[1], NULL};
  for (const layer *l = c->layers; l < c->layers + count; l++)
    if (l[1].v - l[0].v > thin &&
        kl_region_contains(&tiling->region, middle, 0.5 * (l[0].v + l[1].v)))
      KL_TRY(add_tile(ctx, c,
                      (kl_tile){{u[0], u[1]}, {l[0].arc, l[1].arc}, {l[0].v, l[1].v}, .lead = -1}));
  return KL_OK;
}

// As a function of u an arc is singular where it is upright, but not as a function of its own
// parameter. So the arc that comes nearer to upright leads.
static void choose_lead(kl_surface surface, kl_tile *tile) {
  double least = INFINITY;
  for (int side = 0; side < 2; side++) {
    if (!tile->arc[side]) continue;
    double t[2], rates[2];
    for (int end = 0; end < 2; end++) {
      t[end] = kl_arc_solve(surface, tile->arc[side], 0, tile->u[end]);
      rates[end] = fabs(kl_arc_evaluate(surface, tile->arc[side], t[end]).tangent[0]);
    }
    const double evenness = fmin(rates[0], rates[1]) * fabs(t[1] - t[0]);
    if (evenness >= least) continue;
    least = evenness;
    tile->lead = side, tile->t[0] = t[0], tile->t[1] = t[1];
  }
}

static bool is_straight(kl_surface surface, const kl_arc *arc) {
  return !arc || surface.trim->edges[arc->edge].space.basis[0].degree == 1;
}

// Two curved arcs may be upright at opposite ends, so each half of their tile gets its own lead.
static kl_status finish_tiles(kl_context *ctx, cutter *c) {
  const kl_surface surface = c->tiling->region.surface;
  for (size_t i = c->first_tile, end = c->tile_count; i < end; i++) {
    const kl_tile tile = c->tiling->tiles[i];
    if (is_straight(surface, tile.arc[0]) || is_straight(surface, tile.arc[1])) continue;
    KL_GROW(ctx, c->owner, c->tiling->tiles, c->tile_count + 1);
    kl_tile *half = &c->tiling->tiles[c->tile_count++];
    *half = tile;
    half->u[0] = c->tiling->tiles[i].u[1] = 0.5 * (tile.u[0] + tile.u[1]);
  }
  for (size_t i = c->first_tile; i < c->tile_count; i++) choose_lead(surface, &c->tiling->tiles[i]);
  return KL_OK;
}

static bool fills(const kl_tile *tile, const kl_tile *whole) {
  for (int end = 0; end < 2; end++)
    if (tile->arc[end] || fabs(tile->u[end] - whole->u[end]) > 2 * thin ||
        fabs(tile->v[end] - whole->v[end]) > 2 * thin)
      return false;
  return true;
}

static kl_status cut_element(kl_context *ctx, cutter *c, size_t element) {
  kl_tiling *tiling = c->tiling;
  const kl_tile whole = kl_tiling_element(tiling, element);
  size_t count = 0;
  for (int end = 0; end < 2; end++) {
    c->stops[count++] = whole.u[end];
    for (size_t a = tiling->first_arc[element]; a < tiling->first_arc[element + 1]; a++)
      c->stops[count++] = kl_clamp(tiling->arcs[a].at[end][0], whole.u[0], whole.u[1]);
  }
  qsort(c->stops, count, sizeof *c->stops, compare_leading_numbers);
  c->first_tile = c->tile_count;
  for (size_t i = 0; i + 1 < count; i++)
    if (c->stops[i + 1] - c->stops[i] > thin) KL_TRY(cut_slab(ctx, c, element, &c->stops[i]));
  const size_t tiles = c->tile_count - c->first_tile;
  const bool filled = tiles == 1 && fills(&tiling->tiles[c->first_tile], &whole);
  tiling->coverage[element] = filled ? KL_WHOLE : tiles > 0 ? KL_CUT : KL_DEAD;
  if (filled) c->tile_count--;
  return finish_tiles(ctx, c);
}

kl_status kl_tiling_create(kl_context *ctx, kl_arena *owner, kl_surface surface,
                           const kl_breaks *grid, kl_tiling *tiling) {
  KL_SCRATCH(scratch);
  *tiling = (kl_tiling){.element_count = 1};
  for (int axis = 0; axis < 2; axis++) {
    if (grid)
      tiling->grid[axis] = grid[axis];
    else
      KL_TRY(kl_basis_breaks(ctx, owner, &surface.space->basis[axis], &tiling->grid[axis]));
    tiling->element_count *= (size_t)tiling->grid[axis].span_count;
  }
  KL_TRY(kl_region_create(ctx, owner, surface, &tiling->region));
  KL_TRY(sort_arcs(ctx, owner, tiling));
  KL_ALLOC(ctx, owner, tiling->coverage, tiling->element_count);
  KL_ALLOC(ctx, owner, tiling->first_tile, tiling->element_count + 1);
  cutter c = {.tiling = tiling, .owner = owner};
  KL_ALLOC(ctx, &scratch, c.stops, 2 * tiling->first_arc[tiling->element_count] + 2);
  KL_ALLOC(ctx, &scratch, c.layers, tiling->first_arc[tiling->element_count] + 2);
  for (size_t element = 0; element < tiling->element_count; element++) {
    if (surface.trim)
      KL_TRY(cut_element(ctx, &c, element));
    else
      tiling->coverage[element] = KL_WHOLE;
    tiling->first_tile[element + 1] = c.tile_count;
  }
  return KL_OK;
}

kl_tile_line kl_tile_line_at(const kl_tiling *tiling, const kl_tile *tile, double fraction) {
  const kl_surface surface = tiling->region.surface;
  kl_tile_line line = {.v = {tile->v[0], tile->v[1]}, .rate = tile->u[1] - tile->u[0]};
  line.u = tile->u[0] + fraction * line.rate;
  if (tile->lead < 0) return line;
  const double range = tile->t[1] - tile->t[0];
  const kl_arc_point point =
      kl_arc_evaluate(surface, tile->arc[tile->lead], tile->t[0] + fraction * range);
  line.u = point.at[0];
  line.rate = fabs(point.tangent[0] * range);
  line.v[tile->lead] = point.at[1];
  const kl_arc *other = tile->arc[!tile->lead];
  if (other) line.v[!tile->lead] = kl_arc_across(surface, other, 0, line.u);
  return line;
}
