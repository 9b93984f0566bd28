// A left-looking supernodal factorization. It is not CHOLMOD's because that has no threads but its
// BLAS's, which a shell's supernodes are too small for, and needs the matrix twice over in memory.
#include "sparse/cholesky.h"

typedef struct job {
  kl_cholesky factor;
  kl_pencil matrix;
  double *signs;
  int *failed_columns;  // by panel
} job;

// Some columns of the target, and the source's rows that lie among them, transposed and with zeros
// between. So a tile of the source's rows times this goes straight into the target.
typedef struct strip {
  int column, vectors;
  int first_row;  // of the source: those before it would land above the diagonal
  double packed[KL_PANEL_COLUMNS][KL_TILE_COLUMNS] __attribute__((aligned(sizeof(kl_lanes))));
} strip;

KL_INLINE void add_matrix(const kl_matrix *matrix, double factor, const kl_panel *panel,
                          double *values) {
  for (int j = 0; j < panel->width; j++) {
    const kl_cursor at = kl_cursor_at(matrix, panel->first + j);
    for (int slot = 0, row = j; 3 * slot < at.stride; slot++) {
      while (panel->rows[row] < at.row[slot]) row++;
      const kl_rows to = kl_panel_rows(panel, values, row, 3 * j);
      KL_UNROLL
      for (int i = 0; i < 9; i++)
        to.first[i / 3 * to.stride + i % 3] +=
            factor * at.entry[i % 3 * at.stride + 3 * slot + i / 3];
    }
  }
}

// The column of the target that a scalar row of the source lies in.
KL_INLINE int column_of(const kl_panel *source, int row, const kl_panel *target) {
  return 3 * (source->rows[row / 3] - target->first) + row % 3;
}

// Packs the first `depth` columns of the source's scalar rows first ... end - 1, or of as many as
// fit. Returns the row after those.
KL_INLINE int pack(const job *work, const kl_panel *source, int depth, int first, int end,
                   const kl_panel *target, strip *into) {
  const int start = into->column = column_of(source, first, target);
  if (end > first + KL_TILE_COLUMNS) end = first + KL_TILE_COLUMNS;
  while (column_of(source, end - 1, target) >= start + KL_TILE_COLUMNS) end--;
  into->vectors = kl_vectors_for((size_t)(column_of(source, end - 1, target) + 1 - start));
  into->first_row = first / 3;
  if (end - first < KL_LANES * into->vectors)
    memset(into->packed, 0, (size_t)depth * sizeof *into->packed);
  const kl_rows from = kl_panel_rows(source, work->factor.values, 0, 0);
  for (int row = first; row < end; row++) {
    const int column = column_of(source, row, target) - start;
    const double *entries = from.first + (size_t)row * from.stride;
    for (int k = 0; k < depth; k += 3) {
      KL_UNROLL
      for (int i = 0; i < 3; i++) into->packed[k + i][column] = entries[k + i];
    }
  }
  for (int k = 0; work->signs && k < depth; k++)
    for (int column = 0; column < KL_LANES * into->vectors; column++)
      // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): each column is copied or cleared
      // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): each was packed or cleared above
      into->packed[k][column] *= work->signs[3 * source->first + k];
  return end;
}

KL_KERNEL static void subtract_strips(double *values, const kl_panel *source, int depth,
                                      const strip *strips, int strip_count,
                                      const kl_panel *target) {
  enum { CHUNK = 24 };  // block rows, which stay in the second-level cache as the strips go by
  // NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): there is at least one strip
  for (int first = strips->first_row, found = 0; first < source->height; first += CHUNK) {
    const int end = first + CHUNK < source->height ? first + CHUNK : source->height;
    int target_rows[CHUNK];
    for (int row = first; row < end; row++) {
      while (target->rows[found] < source->rows[row]) found++;
      target_rows[row - first] = found;
    }
    for (const strip *s = strips; s < strips + strip_count; s++) {
      for (int row = s->first_row > first ? s->first_row : first; row < end; row++)
        kl_multiply_tile(s->vectors, -1, (size_t)depth, kl_panel_rows(source, values, row, 0),
                         (kl_rows){(double *)s->packed, KL_TILE_COLUMNS},
                         kl_panel_rows(target, values, target_rows[row - first], s->column));
    }
  }
}

enum { TRIANGLE = 12 };  // columns that are finished at a time

// Factors `size` rows and columns on the diagonal, of which `signs` are those if it is not NULL.
// Returns how many pivots were good.
KL_INLINE int factor_triangle(kl_rows a, int size, double *signs) {
  for (int j = 0; j < size; j++) {
    double *own = a.first + j * a.stride, signed_row[TRIANGLE], pivot = own[j];
    for (int k = 0; k < j; k++) {
      signed_row[k] = signs ? signs[k] * own[k] : own[k];
      pivot -= signed_row[k] * own[k];
    }
    const double sign = signs && pivot < 0 ? -1 : 1;
    if (!(sign * pivot > 0)) return j;
    if (signs) signs[j] = sign;
    own[j] = 1 / sqrt(sign * pivot);
    for (int i = j + 1; i < size; i++) {
      double *row = a.first + i * a.stride, sum = row[j];
      for (int k = 0; k < j; k++) sum -= signed_row[k] * row[k];
      row[j] = sum * sign * own[j];
    }
  }
  return size;
}

// Divides the `count` rows below the triangle by its transpose, four at a time.
KL_INLINE void divide_rows(kl_rows triangle, int size, int count, const double *signs) {
  for (int first = 0; first < count; first += KL_LANES) {
    double *rows[KL_LANES];
    kl_lanes x[TRIANGLE];
    for (int lane = 0; lane < KL_LANES; lane++)
      rows[lane] = triangle.first +
                   (size_t)(size + (first + lane < count ? first + lane : first)) * triangle.stride;
    KL_UNROLL
    for (int j = 0; j < TRIANGLE; j++) {
      if (j >= size) break;
      const double *own = triangle.first + j * triangle.stride;
      kl_lanes sum = {rows[0][j], rows[1][j], rows[2][j], rows[3][j]};
      KL_UNROLL
      for (int k = 0; k < j; k++) sum -= own[k] * x[k];
      x[j] = sum * own[j];
      const kl_lanes entry = signs ? signs[j] * x[j] : x[j];
      KL_UNROLL
      for (int lane = 0; lane < KL_LANES; lane++) rows[lane][j] = entry[lane];
    }
  }
}

KL_KERNEL static bool factor_panel(kl_panel_pass *pass, const void *data, const kl_panel *panel) {
  const job *work = data;
  const int columns = 3 * panel->width;
  double *values = work->factor.values;
  strip strips[KL_PANEL_COLUMNS / KL_TILE_COLUMNS];
  memset(values + panel->offset, 0, 3 * (size_t)panel->height * (size_t)columns * sizeof *values);
  add_matrix(work->matrix.a, 1, panel, values);
  if (work->matrix.b) add_matrix(work->matrix.b, -work->matrix.shift, panel, values);
  for (const kl_update *u = panel->updates; u < panel->updates + panel->update_count; u++) {
    const kl_panel *source = &work->factor.panels->all[u->source];
    if (!kl_panel_await(pass, panel, source)) return false;
    int count = 0, row = 3 * u->first;
    do {
      row = pack(work, source, 3 * source->width, row, 3 * u->end, panel, &strips[count++]);
    } while (row < 3 * u->end);
    subtract_strips(values, source, 3 * source->width, strips, count, panel);
  }
  for (int first = 0; first < columns; first += TRIANGLE) {
    const int size = first + TRIANGLE < columns ? TRIANGLE : columns - first;
    if (first > 0) {
      pack(work, panel, first, first, first + size, panel, strips);
      subtract_strips(values, panel, first, strips, 1, panel);
    }
    const kl_rows triangle = kl_panel_rows(panel, values, first / 3, first);
    double *signs = work->signs ? work->signs + 3 * panel->first + first : NULL;
    const int good = factor_triangle(triangle, size, signs);
    work->failed_columns[panel - work->factor.panels->all] = 3 * panel->first + first + good;
    if (good < size) return false;
    divide_rows(triangle, size, 3 * panel->height - first - size, signs);
  }
  return true;
}

kl_status kl_cholesky_factor(kl_context *ctx, kl_cholesky factor, kl_pencil matrix, double *signs,
                             int *failed_place) {
  KL_SCRATCH(scratch);
  const kl_panel *stopped;
  int *failed_columns;
  KL_ALLOC(ctx, &scratch, failed_columns, (size_t)factor.panels->count);
  KL_TRY(kl_panels_pass(ctx, factor.panels, KL_FROM_LEAVES, true, factor_panel,
                        &(job){factor, matrix, signs, failed_columns}, &stopped));
  *failed_place = stopped ? failed_columns[stopped - factor.panels->all] / 3 : -1;
  return KL_OK;
}
