#include "deck/cells.h"

// Of a corner of a cell: 20 degrees.
static const double least_sine = 0.34;

kl_status kl_face_add_point(kl_context *ctx, kl_face_cells *face, const double *uv, size_t *index) {
  KL_GROW(ctx, face->arena, face->points, face->point_count + 1);
  *index = face->point_count++;
  kl_face_point *made = &face->points[*index];
  *made = (kl_face_point){.grid = KL_NO_GRID, .uv = {uv[0], uv[1]}};
  kl_surface_evaluate(face->plan->chart.surface, uv[0], uv[1], 0, &made->point);
  return KL_OK;
}

typedef struct corner_angle {
  double sine, cosine;
} corner_angle;

static corner_angle angle_at(const kl_face_cells *face, const kl_face_cell *cell, int corner) {
  kl_vec3 p[4], x[3];
  double middle[2] = {0};
  for (int i = 0; i < 4; i++) {
    const kl_face_point *at = &face->points[cell->corners[(corner + i) % 4]];
    p[i] = at->point;
    kl_axpy(2, 0.25, at->uv, middle);
  }
  kl_surface_evaluate(face->plan->chart.surface, middle[0], middle[1], 1, x);
  const kl_vec3 a = kl_vec3_unit(kl_vec3_sub(p[1], p[0])),
                b = kl_vec3_unit(kl_vec3_sub(p[3], p[0]));
  return (corner_angle){
      kl_vec3_dot(kl_vec3_cross(a, b), kl_vec3_unit(kl_vec3_cross(x[KL_DU], x[KL_DV]))),
      kl_vec3_dot(a, b)};
}

kl_status kl_face_add_cell(kl_context *ctx, kl_face_cells *face, kl_face_cell cell) {
  int widest = -1;
  double least = least_sine;
  KL_GROW(ctx, face->arena, face->cells, face->cell_count + 2);
  for (int i = 0; i < 4 && cell.count == 4; i++) {
    const corner_angle angle = angle_at(face, &cell, i);
    if (angle.sine < least && (angle.cosine < 0 || angle.sine < 0)) least = angle.sine, widest = i;
  }
  if (widest < 0) face->cells[face->cell_count++] = cell;
  for (int half = 0; half < 2 && widest >= 0; half++) {
    const int first = widest + 2 * half;
    face->cells[face->cell_count++] = (kl_face_cell){
        3, {cell.corners[first % 4], cell.corners[(first + 1) % 4], cell.corners[(first + 2) % 4]}};
  }
  return KL_OK;
}

// A block's points, by column i and row j.
typedef struct block {
  kl_face_cells *face;
  size_t columns, rows;  // of cells
  size_t *points;
} block;

static size_t *point_at(const block *self, size_t i, size_t j) {
  return &self->points[i * (self->rows + 1) + j];
}

static const double *place_at(const block *self, size_t i, size_t j) {
  return self->face->points[*point_at(self, i, j)].uv;
}

static void take_outline(const block *self) {
  const size_t m = self->columns, n = self->rows, round = 2 * (m + n);
  for (size_t k = 0; k < round; k++) {
    size_t *point = k < m           ? point_at(self, k, 0)
                    : k < m + n     ? point_at(self, m, k - m)
                    : k < 2 * m + n ? point_at(self, 2 * m + n - k, n)
                                    : point_at(self, 0, round - k);
    *point = (self->face->block_start + k * self->face->stride) % self->face->loop_starts[1];
  }
}

// How far along the two sides of one direction each of their points is, on the mean.
static void find_shares(const block *self, bool of_rows, double *shares) {
  const size_t count = of_rows ? self->rows : self->columns,
               far = of_rows ? self->columns : self->rows;
  for (size_t k = 1; k <= count; k++) {
    shares[k] = shares[k - 1];
    for (size_t side = 0; side <= far; side += far) {
      const double *a = of_rows ? place_at(self, side, k - 1) : place_at(self, k - 1, side),
                   *b = of_rows ? place_at(self, side, k) : place_at(self, k, side);
      shares[k] += hypot(b[0] - a[0], b[1] - a[1]);
    }
  }
  for (size_t k = 1; k <= count; k++) shares[k] /= shares[count];
}

// Transfinite interpolation.
static void blend(const block *self, size_t i, size_t j, double s, double t, double *uv) {
  uv[0] = uv[1] = 0;
  for (size_t a = 0; a < 2; a++) {
    kl_axpy(2, a ? s : 1 - s, place_at(self, a * self->columns, j), uv);
    kl_axpy(2, a ? t : 1 - t, place_at(self, i, a * self->rows), uv);
    for (size_t b = 0; b < 2; b++)
      kl_axpy(2, -(a ? s : 1 - s) * (b ? t : 1 - t),
              place_at(self, a * self->columns, b * self->rows), uv);
  }
  for (int d = 0; d < 2; d++) uv[d] = kl_clamp(uv[d], 0, 1);
}

kl_status kl_face_fill_block(kl_context *ctx, kl_face_cells *face) {
  KL_SCRATCH(scratch);
  const size_t m = (size_t)face->plan->cells[0], n = (size_t)face->plan->cells[1],
               given = face->point_count;
  block self = {face, m, n, NULL};
  double *across, *up;
  KL_ALLOC(ctx, &scratch, self.points, (m + 1) * (n + 1));
  KL_ALLOC(ctx, &scratch, across, m + 1);
  KL_ALLOC(ctx, &scratch, up, n + 1);
  take_outline(&self);
  find_shares(&self, false, across);
  find_shares(&self, true, up);
  for (size_t i = 1; i < m; i++) {
    for (size_t j = 1; j < n; j++) {
      double uv[2];
      blend(&self, i, j, across[i], up[j], uv);
      KL_TRY(kl_face_add_point(ctx, face, uv, point_at(&self, i, j)));
    }
  }
  KL_GROW(ctx, face->arena, face->cells, m * n);
  for (size_t c = 0; c < m * n; c++) {
    const size_t i = c / n, j = c % n;
    face->cells[c] = (kl_face_cell){4,
                                    {*point_at(&self, i, j), *point_at(&self, i + 1, j),
                                     *point_at(&self, i + 1, j + 1), *point_at(&self, i, j + 1)}};
    for (int corner = 0; corner < 4; corner++) {
      if (angle_at(face, &face->cells[c], corner).sine >= least_sine) continue;
      face->point_count = given;
      return KL_OK;
    }
  }
  face->cell_count = m * n;
  return KL_OK;
}
