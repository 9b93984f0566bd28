#include "deck/spots.h"

#include <string.h>

#include "base/quadrature.h"

kl_status kl_deck_footprint_of(kl_context *ctx, kl_arena *owner, const kl_model *model,
                               const kl_patch_footprint *given, kl_deck_footprint *footprint) {
  kl_point point;
  KL_TRY(kl_node_evaluate(ctx, given->numbers));
  KL_TRY(kl_model_point(ctx, owner, model, given, 0, &point));
  *footprint = (kl_deck_footprint){given->kind,
                                   point.footprint.parts,
                                   given->part_count,
                                   given->numbers->value + KL_FOOTPRINT_UV,
                                   given->numbers->value + KL_FOOTPRINT_BOUNDS,
                                   (size_t)point.footprint.bound_count};
  return KL_OK;
}

kl_status kl_deck_footprint_mark(kl_context *ctx, kl_arena *owner,
                                 const kl_deck_footprint *footprint, kl_quilt_marks *marks) {
  for (size_t p = 0; p < footprint->part_count; p++) {
    const size_t patch = footprint->parts[p].mesh;
    KL_GROW(ctx, owner, marks->all, marks->count + footprint->bound_count + 1);
    if (footprint->kind == KL_ON_POINT)
      marks->all[marks->count++] = (kl_quilt_mark){patch, .uv = footprint->uv};
    for (size_t b = 0; b < footprint->bound_count; b++)
      marks->all[marks->count++] =
          (kl_quilt_mark){patch, .plane = footprint->bounds + KL_BOUND_SIZE * b};
  }
  return KL_OK;
}

typedef struct sampler {
  kl_arena *owner;
  const kl_quad_mesh *mesh;
  const kl_deck_footprint *footprint;
  kl_footprint_part part;
  kl_grid_spots *spots;
} sampler;

static kl_status append(kl_context *ctx, const sampler *self, kl_grid_spot spot) {
  KL_GROW(ctx, self->owner, self->spots->all, self->spots->count + 1);
  spot.patch = self->part.mesh;
  self->spots->all[self->spots->count++] = spot;
  return KL_OK;
}

// How far a point is inside one of the bounds; or, for an index of bound_count, inside them all.
static double depth_of(const sampler *self, size_t index, kl_vec3 point) {
  double least = INFINITY;
  for (size_t b = 0; b < self->footprint->bound_count; b++) {
    const double *bound = self->footprint->bounds + KL_BOUND_SIZE * b;
    const kl_vec3 normal = kl_vec3_load(bound);
    if (b == index || index == self->footprint->bound_count)
      least = fmin(least, (kl_vec3_dot(normal, point) - bound[3]) / kl_vec3_norm(normal));
  }
  return least;
}

static bool is_inside(const sampler *self, kl_vec3 point, double slack) {
  return depth_of(self, self->footprint->bound_count, point) >= -slack;
}

static kl_status add_point(kl_context *ctx, const sampler *self, const double *uv, double weight) {
  const kl_quad_mesh *mesh = self->mesh;
  const kl_vec3 point = kl_quilt_patch_point(&mesh->quilt->patches[self->part.mesh], uv);
  kl_grid_spot spot = {.shapes = {1},
                       .places = {{uv[0], uv[1]}},
                       .grid_count = 1,
                       .uv = {uv[0], uv[1]},
                       .weight = weight};
  double least = INFINITY;
  for (const kl_quad *quad = mesh->quads; quad < mesh->quads + mesh->quad_count; quad++) {
    for (int i = 0; i < 4 && quad->patch == self->part.mesh; i++) {
      // The parameters tell the two lips of a slit apart.
      const double distance =
          kl_vec3_distance(mesh->grids[quad->grids[i]], point) +
          1e-3 * mesh->size * hypot(quad->uv[i][0] - uv[0], quad->uv[i][1] - uv[1]);
      if (distance < least) least = distance, spot.grids[0] = quad->grids[i];
    }
  }
  spot.point = mesh->grids[spot.grids[0]];
  return append(ctx, self, spot);
}

static bool lies_on(const kl_coedge *coedge, const kl_footprint_part *part) {
  if (!coedge->track || coedge->track->kind != KL_TRACK_BORDER) return false;
  const kl_boundary_piece *piece = &coedge->track->border;
  const kl_edge_range edges = part->trim_edges;
  if (edges.count == 0) return piece->is_side && piece->edge == part->edge;
  if (!piece->is_side) return piece->edge - edges.first < edges.count;
  // Where a trim edge runs along a side, the boundary has the side.
  const kl_track_point middle = kl_track_near(coedge->track, (coedge->t[0] + coedge->t[1]) / 2);
  const kl_trim_point nearest =
      kl_region_nearest(&coedge->track->patch->region, middle.uv[0], middle.uv[1]);
  return nearest.distance < 1e-6 && nearest.edge - edges.first < edges.count;
}

// At a fraction `s` of the element's side that starts with grid `first`.
static kl_grid_spot edge_spot(const kl_quad_mesh *mesh, const kl_coedge *coedge, size_t first,
                              double s) {
  const double shapes[][3] = {{1 - s, s},
                              {(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1)}},
               slopes[][3] = {{-1, 1}, {4 * s - 3, 4 - 8 * s, 4 * s - 1}};
  const kl_edge_grids *along = &mesh->edges[coedge->edge];
  kl_grid_spot spot = {.grid_count = mesh->order + 1};
  for (size_t i = 0; i <= (size_t)mesh->order; i++) {
    const kl_vec3 grid = mesh->grids[spot.grids[i] = along->grids[first + i]];
    kl_coedge_place(mesh->quilt, coedge, along->fractions[first + i], spot.places[i]);
    spot.shapes[i] = shapes[mesh->order - 1][i];
    spot.point = kl_vec3_step(spot.point, spot.shapes[i], grid);
    spot.direction = kl_vec3_step(spot.direction, slopes[mesh->order - 1][i], grid);
    kl_axpy(2, spot.shapes[i], spot.places[i], spot.uv);
  }
  spot.weight = kl_vec3_norm(spot.direction);
  spot.direction = kl_vec3_unit(spot.direction);
  return spot;
}

// The bounds have broken the edges, so each is inside or outside.
static kl_status add_coedge(kl_context *ctx, const sampler *self, const kl_coedge *coedge) {
  enum { RULE = 3 };
  const kl_quad_mesh *mesh = self->mesh;
  double points[RULE], weights[RULE], middle[2];
  kl_gauss_rule(RULE, points, weights);
  kl_coedge_place(mesh->quilt, coedge, 0.5, middle);
  if (!is_inside(self, kl_quilt_patch_point(coedge->track->patch, middle), 1e-9 * mesh->size))
    return KL_OK;
  for (size_t first = 0; first + 1 < mesh->edges[coedge->edge].count;
       first += (size_t)mesh->order) {
    for (int g = 0; g < RULE; g++) {
      kl_grid_spot spot = edge_spot(mesh, coedge, first, points[g]);
      spot.weight *= weights[g];
      KL_TRY(append(ctx, self, spot));
    }
  }
  return KL_OK;
}

static kl_status add_edge(kl_context *ctx, const sampler *self) {
  const kl_quilt *quilt = self->mesh->quilt;
  const kl_footprint_part *part = &self->part;
  for (const kl_quilt_face *face = quilt->faces; face < quilt->faces + quilt->face_count; face++)
    for (size_t l = 0; l < face->loop_count && face->patch == part->mesh; l++)
      for (size_t c = 0; c < face->loops[l].count; c++)
        if (lies_on(&face->loops[l].coedges[c], part))
          KL_TRY(add_coedge(ctx, self, &face->loops[l].coedges[c]));
  const kl_quilt_patch *patch = &quilt->patches[part->mesh];
  if (part->trim_edges.count > 0 || !patch->is_pole[part->edge] ||
      !is_inside(self, patch->poles[part->edge], 0))
    return KL_OK;
  double uv[] = {0.5, 0.5};
  uv[part->edge / 2] = part->edge % 2;
  return add_point(ctx, self, uv, 0);
}

static kl_status add_quad_point(kl_context *ctx, const sampler *self, size_t quad,
                                kl_quad_point at) {
  const kl_quad_mesh *mesh = self->mesh;
  kl_grid_spot spot = {.grid_count = 4 * mesh->order,
                       .quad = quad,
                       .uv = {at.uv[0], at.uv[1]},
                       .weight = kl_vec3_norm(at.area),
                       .point = at.point,
                       .direction = kl_vec3_unit(at.area)};
  memcpy(spot.grids, mesh->quads[quad].grids, sizeof spot.grids);
  memcpy(spot.places, mesh->quads[quad].uv, sizeof spot.places);
  memcpy(spot.shapes, at.shapes, sizeof spot.shapes);
  return append(ctx, self, spot);
}

// In small squares, each weighed by about as much of it as is inside.
static kl_status add_ragged_quad(kl_context *ctx, const sampler *self, size_t quad) {
  enum { PARTS = 12 };
  const double width = 2.0 / PARTS;
  self->spots->is_ragged = true;
  for (int i = 0; i < PARTS; i++) {
    for (int j = 0; j < PARTS; j++) {
      kl_quad_point at = kl_quad_at(self->mesh, &self->mesh->quads[quad], (i + 0.5) * width - 1,
                                    (j + 0.5) * width - 1);
      double share = width * width;
      for (size_t b = 0; b < self->footprint->bound_count; b++) {
        const kl_vec3 normal =
            kl_vec3_unit(kl_vec3_load(self->footprint->bounds + KL_BOUND_SIZE * b));
        const double reach = width * fmax(fabs(kl_vec3_dot(normal, at.tangents[0])),
                                          fabs(kl_vec3_dot(normal, at.tangents[1])));
        share *= kl_clamp(0.5 + depth_of(self, b, at.point) / fmax(reach, 1e-100), 0, 1);
      }
      at.area = kl_vec3_scale(share, at.area);
      if (share > 0) KL_TRY(add_quad_point(ctx, self, quad, at));
    }
  }
  return KL_OK;
}

static kl_status add_quad(kl_context *ctx, const sampler *self, size_t index) {
  const kl_quad_mesh *mesh = self->mesh;
  const kl_quad *quad = &mesh->quads[index];
  const double slack = 2 * mesh->quilt->patches[quad->patch].tolerance;
  bool is_cut = false;
  for (size_t b = 0; b < self->footprint->bound_count; b++) {
    double least = INFINITY, most = -INFINITY;
    for (int i = 0; i < 4 * mesh->order; i++) {
      const double depth = depth_of(self, b, mesh->grids[quad->grids[i]]);
      least = fmin(least, depth), most = fmax(most, depth);
    }
    if (least < -slack && most > slack)
      is_cut = true;
    else if (least + most < -1e-9 * mesh->size)
      return KL_OK;
  }
  if (is_cut) return add_ragged_quad(ctx, self, index);
  for (int g = 0; g < KL_QUAD_RULE; g++)
    KL_TRY(add_quad_point(ctx, self, index, kl_quad_rule(mesh, quad, g)));
  return KL_OK;
}

kl_status kl_grid_spots_create(kl_context *ctx, kl_arena *owner, const kl_quad_mesh *mesh,
                               const kl_deck_footprint *footprint, kl_grid_spots *spots) {
  *spots = (kl_grid_spots){.count = 0};
  for (size_t p = 0; p < footprint->part_count; p++) {
    const sampler self = {owner, mesh, footprint, footprint->parts[p], spots};
    if (footprint->kind == KL_ON_POINT) KL_TRY(add_point(ctx, &self, footprint->uv, 1));
    if (footprint->kind == KL_ON_EDGE) KL_TRY(add_edge(ctx, &self));
    for (size_t q = 0; footprint->kind == KL_ON_AREA && q < mesh->quad_count; q++)
      if (mesh->quads[q].patch == self.part.mesh) KL_TRY(add_quad(ctx, &self, q));
  }
  if (spots->count > 0 || footprint->bound_count > 0) return KL_OK;
  const kl_quilt_patch *patch = &mesh->quilt->patches[footprint->parts->mesh];
  return KL_FAIL(ctx, KL_BAD_INPUT, "edge %s of patch '%s' is too short for a mesh to have it",
                 kl_border_name(patch->region.surface.trim, footprint->parts->edge,
                                footprint->parts->trim_edges)
                     .text,
                 patch->name);
}

kl_status kl_grid_shares_create(kl_context *ctx, kl_arena *owner, const kl_quad_mesh *mesh,
                                const kl_grid_spots *spots, kl_grid_shares *shares) {
  KL_SCRATCH(scratch);
  size_t *numbers;  // of each grid among the shares, from 1
  KL_ALLOC(ctx, &scratch, numbers, mesh->grid_count);
  *shares = (kl_grid_shares){.count = 0};
  for (const kl_grid_spot *spot = spots->all; spot < spots->all + spots->count; spot++) {
    for (int i = 0; i < spot->grid_count; i++) {
      size_t *number = &numbers[spot->grids[i]];
      if (*number == 0) *number = ++shares->count;
      KL_GROW(ctx, owner, shares->grids, shares->count);
      KL_GROW(ctx, owner, shares->weights, shares->count);
      shares->grids[*number - 1] = spot->grids[i];
      shares->weights[*number - 1] += spot->weight * spot->shapes[i];
    }
  }
  return KL_OK;
}
