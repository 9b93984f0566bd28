#include "deck/quad_mesh.h"

#include <string.h>

#include "deck/cells.h"

enum { MOST_QUADS = 2000000 };

// What keeps the mass within 0.5% and a displacement within 3%; see doc/verification.md.
static const struct fineness {
  double quads;  // of the default size, that would cover the area
  double turn;   // of a side, in degrees
  int across;    // sides along an edge, at least, with the default size
} by_order[] = {[1] = {1200, 12, 6}, [2] = {300, 22.5, 4}};

kl_quad_point kl_quad_at(const kl_quad_mesh *mesh, const kl_quad *quad, double s, double t) {
  static const double places[8][2] = {{-1, -1}, {1, -1}, {1, 1}, {-1, 1},
                                      {0, -1},  {1, 0},  {0, 1}, {-1, 0}};
  kl_quad_point at = {.uv = {0}};
  double jets[8][3] = {{0}};
  for (int i = 0; i < 4 * mesh->order; i++) {
    const double a = places[i][0], b = places[i][1];
    const double f[] = {a ? (1 + a * s) / 2 : 1 - s * s, a ? a / 2 : -2 * s},
                 g[] = {b ? (1 + b * t) / 2 : 1 - t * t, b ? b / 2 : -2 * t},
                 jet[] = {f[0] * g[0], f[1] * g[0], f[0] * g[1]};
    kl_axpy(3, 1, jet, jets[i]);
    for (int end = 0; end < 2 && i >= 4; end++) kl_axpy(3, -0.5, jet, jets[(i + end) % 4]);
  }
  for (int i = 0; i < 4 * mesh->order; i++) {
    const kl_vec3 grid = mesh->grids[quad->grids[i]];
    at.shapes[i] = jets[i][0];
    at.point = kl_vec3_step(at.point, jets[i][0], grid);
    kl_axpy(2, jets[i][0], quad->uv[i], at.uv);
    for (int d = 0; d < 2; d++) at.tangents[d] = kl_vec3_step(at.tangents[d], jets[i][1 + d], grid);
  }
  for (int d = 0; d < 2; d++) at.uv[d] = kl_clamp(at.uv[d], 0, 1);
  at.area = kl_vec3_cross(at.tangents[0], at.tangents[1]);
  return at;
}

kl_quad_point kl_quad_rule(const kl_quad_mesh *mesh, const kl_quad *quad, int index) {
  const int i = index / 3 - 1, j = index % 3 - 1;
  kl_quad_point at = kl_quad_at(mesh, quad, i * sqrt(0.6), j * sqrt(0.6));
  at.area = kl_vec3_scale((i ? 5.0 : 8.0) * (j ? 5.0 : 8.0) / 81, at.area);
  return at;
}

static kl_status add_grid(kl_context *ctx, kl_arena *owner, kl_quad_mesh *mesh, kl_vec3 point,
                          size_t *grid) {
  KL_GROW(ctx, owner, mesh->grids, mesh->grid_count + 1);
  *grid = mesh->grid_count++;
  mesh->grids[*grid] = point;
  return KL_OK;
}

// A cell's side becomes two quadrilaterals' sides.
static size_t stride_of(const kl_quad_mesh *mesh) {
  return 2 * (size_t)mesh->order;
}

static kl_status divide_edge(kl_context *ctx, kl_arena *owner, kl_quad_mesh *mesh, size_t index,
                             const kl_edge_division *division) {
  const kl_quilt_edge *edge = &mesh->quilt->edges[index];
  const size_t stride = stride_of(mesh), last = stride * (size_t)division->cells;
  kl_edge_grids *along = &mesh->edges[index];
  along->count = last + 1;
  KL_ALLOC(ctx, owner, along->grids, along->count);
  KL_ALLOC(ctx, owner, along->fractions, along->count);
  for (size_t i = 0; i < last; i++) {
    const double *ends = &division->fractions[i / stride];
    along->fractions[i] = ends[0] + (ends[1] - ends[0]) * (double)(i % stride) / (double)stride;
    along->grids[i] = edge->corners[0];
    if (i > 0 && edge->length > 0)
      KL_TRY(add_grid(ctx, owner, mesh, kl_quilt_edge_point(edge, along->fractions[i]),
                      &along->grids[i]));
  }
  along->fractions[last] = 1;
  along->grids[last] = edge->corners[1];
  return KL_OK;
}

static kl_status take_loops(kl_context *ctx, const kl_quad_mesh *mesh, kl_face_cells *face) {
  KL_ALLOC(ctx, face->arena, face->loop_starts, face->face->loop_count + 1);
  for (size_t l = 0; l < face->face->loop_count; l++) {
    const kl_quilt_loop *loop = &face->face->loops[l];
    for (size_t c = 0; c < loop->count; c++) {
      const kl_coedge *coedge = &loop->coedges[c];
      const kl_edge_grids *along = &mesh->edges[coedge->edge];
      if (l == 0 && c == face->plan->sides[0]) face->block_start = face->point_count;
      KL_GROW(ctx, face->arena, face->points, face->point_count + along->count);
      for (size_t k = 0; k + 1 < along->count; k++) {
        const size_t i = coedge->reversed ? along->count - 1 - k : k;
        kl_face_point *point = &face->points[face->point_count++];
        *point = (kl_face_point){.grid = along->grids[i], .point = mesh->grids[along->grids[i]]};
        kl_coedge_place(mesh->quilt, coedge, along->fractions[i], point->uv);
      }
    }
    face->loop_starts[l + 1] = face->point_count;
  }
  return KL_OK;
}

// Splits a face's cells. The middles of sides are kept in a hash table, by the grids at their ends.
typedef struct splitter {
  kl_quad_mesh *mesh;
  kl_arena *owner;
  kl_face_cells *face;
  struct middle {
    size_t ends[2], point;  // the last is never 0
    int balance;            // how often cells run along it, less how often back, less the loops'
  } * middles;
  size_t capacity;
} splitter;

static struct middle *slot_of(const splitter *self, size_t a, size_t b) {
  a = self->face->points[a].grid, b = self->face->points[b].grid;
  const size_t low = a < b ? a : b, high = a < b ? b : a;
  for (size_t i = low * 2654435761U + high * 40503U;; i++) {
    struct middle *slot = &self->middles[i % self->capacity];
    if (slot->point == 0) slot->ends[0] = low, slot->ends[1] = high;
    if (slot->ends[0] == low && slot->ends[1] == high) return slot;
  }
}

// On the surface, near a mix of points.
static kl_status add_mix(kl_context *ctx, const splitter *self, const size_t *points,
                         const double *weights, int count, size_t *made) {
  kl_face_cells *face = self->face;
  kl_vec3 target = {0};
  double uv[2] = {0};
  for (int i = 0; i < count; i++) {
    target = kl_vec3_step(target, weights[i], face->points[points[i]].point);
    kl_axpy(2, 1.0 / count, face->points[points[i]].uv, uv);
  }
  kl_surface_approach(face->plan->chart.surface, target, uv);
  KL_TRY(kl_face_add_point(ctx, face, uv, made));
  return add_grid(ctx, self->owner, self->mesh, face->points[*made].point,
                  &face->points[*made].grid);
}

static kl_status find_middle(kl_context *ctx, const splitter *self, size_t a, size_t b,
                             size_t *middle) {
  struct middle *slot = slot_of(self, a, b);
  if (slot->point == 0)
    KL_TRY(add_mix(ctx, self, (const size_t[]){a, b}, (const double[]){0.5, 0.5}, 2, &slot->point));
  *middle = slot->point;
  return KL_OK;
}

static kl_status add_quad(kl_context *ctx, const splitter *self, size_t *points) {
  kl_quad_mesh *mesh = self->mesh;
  KL_GROW(ctx, self->owner, mesh->quads, mesh->quad_count + 1);
  kl_quad *quad = &mesh->quads[mesh->quad_count++];
  quad->patch = self->face->face->patch;
  for (int i = 0; i < 4 * mesh->order; i++) {
    if (i >= 4) KL_TRY(find_middle(ctx, self, points[i - 4], points[(i - 3) % 4], &points[i]));
    quad->grids[i] = self->face->points[points[i]].grid;
    memcpy(quad->uv[i], self->face->points[points[i]].uv, sizeof quad->uv[i]);
  }
  return KL_OK;
}

static void tally(const splitter *self, size_t from, size_t to, int count) {
  const size_t a = self->face->points[from].grid, b = self->face->points[to].grid;
  slot_of(self, from, to)->balance += count * ((a < b) - (a > b));
}

// Its centre is that of a quadratic element, so it gives way to a side that bulges.
static kl_status split_cell(kl_context *ctx, const splitter *self, const kl_face_cell *cell) {
  const int n = cell->count;
  size_t points[8] = {0}, centre;
  double weights[8] = {0};
  for (int i = 0; i < n; i++) {
    points[i] = cell->corners[i];
    KL_TRY(find_middle(ctx, self, cell->corners[i], cell->corners[(i + 1) % n], &points[n + i]));
    tally(self, cell->corners[i], cell->corners[(i + 1) % n], 1);
    weights[i] = n == 4 ? -0.25 : -1.0 / 9;
    weights[n + i] = n == 4 ? 0.5 : 4.0 / 9;
  }
  KL_TRY(add_mix(ctx, self, points, weights, 2 * n, &centre));
  for (int i = 0; i < n; i++)
    KL_TRY(add_quad(ctx, self,
                    (size_t[8]){points[i], points[n + i], centre, points[n + (i + n - 1) % n]}));
  return KL_OK;
}

static kl_status unmeshable(kl_context *ctx, const kl_quilt_patch *patch, kl_vec3 near) {
  return KL_FAIL(ctx, KL_BAD_DESIGN,
                 "patch '%s' has no sound mesh of this size near (%g, %g, %g): try a smaller one",
                 patch->name, near.x, near.y, near.z);
}

static kl_status split_cells(kl_context *ctx, kl_arena *owner, kl_quad_mesh *mesh,
                             kl_face_cells *face) {
  KL_SCRATCH(scratch);
  splitter self = {mesh, owner, face, NULL, 2 * (face->point_count + 16 * face->cell_count) + 1};
  KL_ALLOC(ctx, &scratch, self.middles, self.capacity);
  for (kl_face_point *point = face->points; point < face->points + face->point_count; point++)
    if (point->grid == KL_NO_GRID) KL_TRY(add_grid(ctx, owner, mesh, point->point, &point->grid));
  for (size_t l = 0; l < face->face->loop_count; l++) {
    const size_t start = face->loop_starts[l], size = face->loop_starts[l + 1] - start;
    for (size_t step = 2; step <= face->stride; step *= 2)
      for (size_t i = 0; i < size; i += step)
        slot_of(&self, start + i, start + (i + step) % size)->point = start + i + step / 2;
    for (size_t i = 0; i < size; i += face->stride)
      tally(&self, start + i, start + (i + face->stride) % size, -1);
  }
  for (size_t c = 0; c < face->cell_count; c++) KL_TRY(split_cell(ctx, &self, &face->cells[c]));
  // The cells must fill the loops exactly, or the mesh would have a crack.
  for (const struct middle *side = self.middles; side < self.middles + self.capacity; side++)
    if (side->balance != 0)
      return unmeshable(ctx, &mesh->quilt->patches[face->face->patch], mesh->grids[side->ends[0]]);
  return KL_OK;
}

static kl_status refuse_folds(kl_context *ctx, const kl_quad_mesh *mesh) {
  for (const kl_quad *quad = mesh->quads; quad < mesh->quads + mesh->quad_count; quad++) {
    const kl_quilt_patch *patch = &mesh->quilt->patches[quad->patch];
    const kl_quad_point centre = kl_quad_at(mesh, quad, 0, 0);
    kl_vec3 x[3];
    kl_surface_evaluate(patch->region.surface, centre.uv[0], centre.uv[1], 1, x);
    for (int i = 0; i < KL_QUAD_RULE; i++)
      if (!(kl_vec3_dot(kl_quad_rule(mesh, quad, i).area, kl_vec3_cross(x[KL_DU], x[KL_DV])) > 0))
        return unmeshable(ctx, patch, centre.point);
  }
  return KL_OK;
}

static kl_status plan_mesh(kl_context *ctx, kl_arena *owner, kl_arena *scratch, kl_quad_mesh *mesh,
                           int attempt, kl_face_plan *plans) {
  const kl_quilt *quilt = mesh->quilt;
  const struct fineness fineness = by_order[mesh->order];
  const int least = mesh->size > 0 ? 1 : fineness.across / 2;
  double area = 0;
  for (size_t f = 0; f < quilt->face_count; f++) {
    KL_TRY(kl_chart_create(ctx, scratch, quilt, &quilt->faces[f], &plans[f].chart));
    area += plans[f].chart.area;
  }
  if (mesh->size == 0) mesh->size = sqrt(area / fineness.quads);
  if (area > MOST_QUADS * mesh->size * mesh->size)
    return KL_FAIL(ctx, KL_BAD_INPUT, "a size of %g makes about %.2g elements, and the limit is %d",
                   mesh->size, area / mesh->size / mesh->size, MOST_QUADS);
  const double care = pow(0.7, attempt);
  const kl_cell_limits limits = {2 * mesh->size, 2 * care * fineness.turn * M_PI / 180, least,
                                 attempt > 0 ? 6 * care : 0};
  kl_edge_division *divisions;
  KL_TRY(kl_quilt_divide(ctx, scratch, quilt, limits, plans, &divisions));
  KL_COPY(ctx, owner, mesh->grids, quilt->corners, quilt->corner_count);
  mesh->grid_count = quilt->corner_count;
  KL_ALLOC(ctx, owner, mesh->edges, quilt->edge_count);
  for (size_t e = 0; e < quilt->edge_count; e++)
    KL_TRY(divide_edge(ctx, owner, mesh, e, &divisions[e]));
  return KL_OK;
}

static kl_status try_mesh(kl_context *ctx, kl_arena *owner, int attempt, kl_quad_mesh *mesh) {
  KL_SCRATCH(scratch);
  const kl_quilt *quilt = mesh->quilt;
  kl_face_plan *plans;
  kl_face_cells *faces;
  KL_ALLOC(ctx, &scratch, plans, quilt->face_count);
  KL_ALLOC(ctx, &scratch, faces, quilt->face_count);
  KL_TRY(plan_mesh(ctx, owner, &scratch, mesh, attempt, plans));
  for (size_t f = 0; f < quilt->face_count; f++) {
    faces[f] = (kl_face_cells){&quilt->faces[f], &plans[f], &scratch, .stride = stride_of(mesh)};
    KL_TRY(take_loops(ctx, mesh, &faces[f]));
    if (plans[f].is_block) KL_TRY(kl_face_fill_block(ctx, &faces[f]));
  }
  KL_TRY(kl_faces_fill_by_gmsh(ctx, faces, quilt->face_count));
  for (size_t f = 0; f < quilt->face_count; f++) KL_TRY(split_cells(ctx, owner, mesh, &faces[f]));
  return refuse_folds(ctx, mesh);
}

// Where a curved edge passes near another, its cells may have to follow it more closely.
kl_status kl_quad_mesh_create(kl_context *ctx, kl_arena *owner, const kl_quilt *quilt, int order,
                              double size, kl_quad_mesh *mesh) {
  enum { ATTEMPTS = 4 };
  kl_status status = KL_BAD_DESIGN;
  for (int attempt = 0; attempt < ATTEMPTS && status == KL_BAD_DESIGN; attempt++) {
    *mesh = (kl_quad_mesh){.quilt = quilt, .order = order, .size = size};
    status = try_mesh(ctx, owner, attempt, mesh);
  }
  return status;
}
