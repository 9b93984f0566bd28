#include "attachment/footprint.h"

#include "structure/warp.h"

typedef struct half_spaces {
  kl_surface surface;
  const double *numbers;
  int count;
  double slack;
} half_spaces;

static void measure_heights(const void *data, const double *at, double *heights) {
  const half_spaces *all = data;
  kl_vec3 x;
  kl_surface_evaluate(all->surface, at[0], at[1], 0, &x);
  for (int i = 0; i < all->count; i++) {
    const double *bound = &all->numbers[KL_BOUND_SIZE * i];
    heights[i] = kl_vec3_dot(kl_vec3_load(bound), x) - bound[3] + all->slack;
  }
}

// A piece of a mesh, as the image of the unit square or interval.
typedef struct piece {
  const kl_mesh *mesh;
  const kl_levels *levels;
  int element[2];
  kl_tile tile;
  const kl_live_curve_span *span;  // in place of the tile
  const kl_arc *arc;               // in place of both
  int order;                       // 0 for the one that integrates the basis
} piece;

static kl_surface trimmed(const kl_mesh *mesh) {
  return (kl_surface){mesh->space, NULL, mesh->trim, mesh->trim_points};
}

// The spot there, with the map's Jacobian as its weight.
static kl_spot spot_at(const piece *p, const double *unit) {
  kl_spot spot = {p->mesh, {p->element[0], p->element[1]}, .weight = 1, .span = p->span};
  if (p->span) {
    const kl_arc_point on = kl_live_curve_evaluate(trimmed(p->mesh), p->span, unit[0]);
    spot.fraction = unit[0];
    for (int d = 0; d < 2; d++) spot.at[d] = on.at[d], spot.tangent[d] = on.tangent[d];
  } else if (p->arc) {
    const double range = p->arc->t[1] - p->arc->t[0], t = p->arc->t[0] + unit[0] * range;
    const kl_arc_point on = kl_arc_evaluate(trimmed(p->mesh), p->arc, t);
    const double scale = p->mesh->trim->edges[p->arc->edge].sense * range;
    memcpy(spot.at, on.at, sizeof spot.at);
    spot.weight = 0;
    spot.on_trim = (kl_rule_point){
        .edge = p->arc->edge, .t = t, .outward = {scale * on.tangent[1], -scale * on.tangent[0]}};
  } else {
    const kl_tile *tile = &p->tile;
    const double width = tile->u[1] - tile->u[0];
    const kl_tile_line line =
        tile->lead < 0
            ? (kl_tile_line){tile->u[0] + unit[0] * width, {tile->v[0], tile->v[1]}, width}
            : kl_tile_line_at(p->mesh->tiling, tile, unit[0]);
    const double height = fmax(line.v[1] - line.v[0], 0);
    spot.at[0] = line.u;
    spot.at[1] = line.v[0] + unit[1] * height;
    spot.weight = line.rate * height;
  }
  return spot;
}

static void measure_piece(const void *data, const double *unit, double *values) {
  const piece *p = data;
  const kl_spot spot = spot_at(p, unit);
  p->levels->evaluate(p->levels->data, spot.at, values);
}

static kl_status add_spot(kl_context *ctx, kl_arena *arena, kl_spot spot, kl_footprint *footprint) {
  KL_GROW(ctx, arena, footprint->spots, footprint->spot_count + 1);
  footprint->spots[footprint->spot_count++] = spot;
  return KL_OK;
}

static kl_status add_piece(kl_context *ctx, kl_arena *arena, const piece *p,
                           kl_footprint *footprint) {
  KL_SCRATCH(scratch);
  const kl_levels levels = {p->levels->count, measure_piece, p};
  const bool is_line = p->span || p->arc;
  const bool is_oblique = p->span ? p->span->carrier.is_edge : p->arc || p->tile.lead >= 0;
  const int u = p->mesh->axis[0].degree + 1, v = p->mesh->axis[1].degree + 1;
  const int exact = is_oblique ? u + v : u > v ? u : v;
  const int order = p->order ? p->order : exact * (footprint->density > 1 ? footprint->density : 1);
  kl_level_rule rule = {.arena = &scratch};
  KL_TRY((is_line ? kl_level_rule_interval : kl_level_rule_square)(ctx, &levels, order, &rule));
  for (size_t i = 0; i < rule.count; i++) {
    const kl_level_point *point = &rule.points[i];
    if (p->arc && point->bound >= 0) continue;
    kl_spot spot = spot_at(p, point->at);
    if (p->order) kl_mesh_element(p->mesh, spot.at, spot.element);  // a cell crosses elements
    spot.bound = point->bound;
    spot.weight *= point->weight;
    for (int d = 0; d < 2; d++) spot.on_trim.outward[d] *= point->weight;
    KL_TRY(add_spot(ctx, arena, spot, footprint));
  }
  return KL_OK;
}

static kl_status add_cut_element(kl_context *ctx, kl_arena *arena, piece p, size_t element,
                                 kl_footprint *footprint) {
  const kl_tiling *tiling = p.mesh->tiling;
  if (tiling->coverage[element] == KL_WHOLE) KL_TRY(add_piece(ctx, arena, &p, footprint));
  for (size_t t = tiling->first_tile[element];
       tiling->coverage[element] == KL_CUT && t < tiling->first_tile[element + 1]; t++) {
    p.tile = tiling->tiles[t];
    KL_TRY(add_piece(ctx, arena, &p, footprint));
  }
  for (size_t a = tiling->first_arc[element];
       p.mesh->trim_varies && a < tiling->first_arc[element + 1]; a++) {
    p.arc = &tiling->arcs[a];
    KL_TRY(add_piece(ctx, arena, &p, footprint));
  }
  return KL_OK;
}

kl_status kl_footprint_add_element(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh, int index,
                                   const kl_levels *levels, kl_footprint *footprint) {
  const int row = index / mesh->axis[1].elements, column = index % mesh->axis[1].elements;
  const double *u = &mesh->axis[0].breaks[row], *v = &mesh->axis[1].breaks[column];
  const piece p = {
      mesh, levels, {row, column}, .tile = {.u = {u[0], u[1]}, .v = {v[0], v[1]}, .lead = -1}};
  if (kl_element_is_dead(mesh, p.element)) return KL_OK;
  return mesh->tiling ? add_cut_element(ctx, arena, p, (size_t)index, footprint)
                      : add_piece(ctx, arena, &p, footprint);
}

kl_status kl_footprint_add_area(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh,
                                const kl_levels *levels, kl_footprint *footprint) {
  for (int e = 0; e < mesh->axis[0].elements * mesh->axis[1].elements; e++)
    KL_TRY(kl_footprint_add_element(ctx, arena, mesh, e, levels, footprint));
  return KL_OK;
}

static kl_status list_spans(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh,
                            const kl_footprint_part *part, kl_line_rule *rule) {
  if (mesh->trim) return kl_line_rule_border(ctx, arena, mesh, part->edge, part->trim_edges, rule);
  const kl_carrier side = kl_side_carrier(part->edge);
  const kl_axis *axis = &mesh->axis[side.direction];
  kl_live_curve_span *spans;
  KL_ALLOC(ctx, arena, spans, (size_t)axis->elements);
  for (int e = 0; e < axis->elements; e++)
    spans[e] = (kl_live_curve_span){side, .t = {axis->breaks[e], axis->breaks[e + 1]}};
  *rule = (kl_line_rule){.spans = spans,
                         .gauss_count = axis->degree + 1,
                         .point_count = (size_t)axis->elements * (size_t)(axis->degree + 1)};
  return KL_OK;
}

static kl_status add_edge(kl_context *ctx, kl_arena *arena, const kl_mesh *mesh,
                          const kl_footprint_part *part, const kl_levels *levels,
                          kl_footprint *footprint) {
  kl_line_rule rule;
  enum { PER_CELL = 2 };
  const bool by_cells =
      footprint->is_stiff && levels->count == 0 && part->trim_edges.count > 0 && mesh->trim_cells;
  KL_TRY(by_cells ? kl_line_rule_cells(ctx, arena, mesh, part->trim_edges, PER_CELL, &rule)
                  : list_spans(ctx, arena, mesh, part, &rule));
  for (size_t i = 0; i < rule.point_count / (size_t)rule.gauss_count; i++) {
    piece p = {mesh, levels, .span = &rule.spans[i], .order = by_cells ? PER_CELL : 0};
    const kl_spot middle = spot_at(&p, (const double[]){0.5, 0});
    kl_mesh_element(mesh, middle.at, p.element);
    KL_TRY(add_piece(ctx, arena, &p, footprint));
  }
  return KL_OK;
}

static kl_status add_point(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                           const kl_mesh *mesh, const double *uv, kl_footprint *footprint) {
  const double off_pole = 1e-6;
  kl_spot spot = {mesh, .weight = 1, .bound = -1};
  KL_TRY(kl_mesh_locate(ctx, structure, mesh, uv, spot.at));
  kl_surface_step_off_pole(kl_mesh_surface(structure, mesh), off_pole, spot.at);
  kl_mesh_element(mesh, spot.at, spot.element);
  return add_spot(ctx, arena, spot, footprint);
}

kl_status kl_footprint_sample(kl_context *ctx, kl_arena *arena, const kl_structure *structure,
                              const double *numbers, kl_footprint *footprint) {
  // A bound on the line between two elements must fall in just one of them, whatever the round-off.
  const double slack = 1e-12;
  numbers += footprint->first_number;
  footprint->spots = NULL;
  footprint->spot_count = 0;
  for (size_t i = 0; i < footprint->part_count; i++) {
    const kl_footprint_part *part = &footprint->parts[i];
    const kl_mesh *mesh = &structure->meshes[part->mesh];
    const kl_surface surface = kl_mesh_surface(structure, mesh);
    const half_spaces bounds = {surface, numbers + KL_FOOTPRINT_BOUNDS, footprint->bound_count,
                                slack * kl_surface_extent(surface).magnitude};
    const kl_levels levels = {bounds.count, measure_heights, &bounds};
    if (footprint->kind == KL_ON_POINT)
      KL_TRY(add_point(ctx, arena, structure, mesh, numbers + KL_FOOTPRINT_UV, footprint));
    else if (footprint->kind == KL_ON_EDGE)
      KL_TRY(add_edge(ctx, arena, mesh, part, &levels, footprint));
    else
      KL_TRY(kl_footprint_add_area(ctx, arena, mesh, &levels, footprint));
  }
  return KL_OK;
}

bool kl_footprint_conforms(const kl_footprint *footprint) {
  for (size_t i = 0; i < footprint->part_count; i++)
    if (footprint->parts[i].trim_edges.count > 0) return false;
  return footprint->bound_count == 0 && footprint->kind != KL_ON_AREA;
}
